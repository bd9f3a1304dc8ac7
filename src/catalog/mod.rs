//! What is known about the user's tables, from a live database or from DDL.

pub mod ddl;
pub mod namesakes;
pub mod select;

#[derive(Clone, Debug, Default)]
pub struct Catalog {
    pub tables: Vec<Table>,
}

/// A table or a view.
#[derive(Clone, Debug)]
pub struct Table {
    pub schema: Option<String>,
    pub name: String,
    /// Whether its bare name finds it.
    pub visible: bool,
    pub is_view: bool,
    /// `None` where DDL does not tell, as for a view over `*`.
    pub columns: Option<Vec<Column>>,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub declared_type: String,
    pub nullable: bool,
    /// Whether an index starts with it.
    pub indexed: bool,
}

impl Table {
    pub fn column(&self, index: usize) -> Option<&Column> {
        self.columns.as_ref()?.get(index)
    }
}
