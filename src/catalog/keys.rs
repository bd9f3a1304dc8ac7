//! How tables hang together.

use crate::program::tables::TableName;

/// Every name here has its schema.
#[derive(Default)]
pub struct Structure {
    pub keys: Vec<Key>,
    /// Partitions, the engine's own tables, and what dpm2sql has stored or published.
    pub parts: Vec<TableName>,
}

#[derive(Clone, Debug)]
pub struct Key {
    pub table: TableName,
    pub columns: Vec<String>,
    pub is_primary: bool,
    /// What a foreign key points to. No columns mean the primary key.
    pub references: Option<(TableName, Vec<String>)>,
}

impl Structure {
    /// A row has a kind, a schema, a table, what tells the key from others, a column, and the schema, table and column
    /// that it points to. The kind is `primary`, `unique`, `foreign` or `part`. The rows of one key come in order.
    pub fn from_rows(rows: &[Vec<String>]) -> Self {
        let name = |schema: &String, name: &String| TableName { schema: Some(schema.clone()), name: name.clone() };
        let mut structure = Self::default();
        for rows in rows.chunk_by(|a, b| a[..4] == b[..4]) {
            let (first, table) = (&rows[0], name(&rows[0][1], &rows[0][2]));
            let column = |at: usize| rows.iter().map(|row| row[at].clone()).filter(|name| !name.is_empty()).collect();
            let references = (first[0] == "foreign").then(|| (name(&first[5], &first[6]), column(7)));
            match first[0].as_str() {
                "part" => structure.parts.push(table),
                kind => {
                    structure.keys.push(Key { table, columns: column(4), is_primary: kind == "primary", references })
                }
            }
        }
        structure
    }
}
