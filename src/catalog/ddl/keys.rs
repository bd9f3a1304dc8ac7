//! The keys and foreign keys that DDL declares.

use super::schema::Schema;
use crate::catalog::keys::Key;
use crate::program::tables::TableName;
use crate::tokens::Cursor;

impl Schema {
    /// `element` is a constraint of the table, or else the definition of a column.
    pub(super) fn add_keys(&mut self, index: usize, mut element: Cursor, is_constraint: bool) {
        let grammar = self.grammar;
        let names = |list: Option<Cursor>| -> Vec<String> {
            list.map_or(Vec::new(), Cursor::list).into_iter().filter_map(|mut item| item.name(grammar)).collect()
        };
        let (is_primary, is_unique) = (element.has("primary key"), element.has("unique"));
        let references = element.after("references").and_then(|mut rest| {
            let path = rest.path(grammar)?;
            Some((TableName { schema: path.qualifier, name: path.name }, names(rest.group())))
        });
        let columns = if is_constraint {
            element.until(|ahead| ahead.at("("));
            names(element.group())
        } else {
            element.name(grammar).into_iter().collect()
        };
        let key = Key { table: self.full_name(index), columns, is_primary, references: None };
        let keys = &mut self.entries[index].keys;
        keys.extend((is_primary || is_unique).then(|| key.clone()));
        keys.extend(references.map(|references| Key { is_primary: false, references: Some(references), ..key }));
    }
}
