//! Stand-ins for the collations that only the file's own application has.
//!
//! With one, SQLite reads a table or a view that names the collation. It cannot know the order, so the first time it
//! is asked for it, the statement fails. An index that was built in that order is thus scanned, but never searched.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use rusqlite::Connection;

use super::tokens::{tokens, unquoted};
use crate::error::{Error, Result};

#[derive(Default)]
pub struct StandIns {
    /// The first collation that was asked for an order.
    asked: Arc<OnceLock<String>>,
}

impl StandIns {
    /// Adds one for each unknown collation in `definition`, a statement of the schema.
    pub fn add(&self, connection: &Connection, definition: &str) -> rusqlite::Result<()> {
        let pairs = tokens(definition).zip(tokens(definition).skip(1));
        let names: BTreeSet<String> =
            pairs.filter(|(word, _)| word.eq_ignore_ascii_case("collate")).map(|(_, name)| unquoted(name)).collect();
        for name in names {
            if ["binary", "nocase", "rtrim", "uint", "decimal"].contains(&name.to_ascii_lowercase().as_str()) {
                continue;
            }
            let (asked, statement, own_name) =
                (Arc::clone(&self.asked), connection.get_interrupt_handle(), name.clone());
            connection.create_collation(name.as_str(), move |left: &str, right: &str| {
                if left != right {
                    asked.get_or_init(|| own_name.clone());
                    statement.interrupt();
                }
                left.cmp(right)
            })?;
        }
        Ok(())
    }

    pub fn check(&self) -> Result<()> {
        let Some(name) = self.asked.get() else { return Ok(()) };
        let error = Error::database(format!("SQLite: no such collation sequence: {name}"));
        let help = "only the file's application knows that order: read the table in a @source, with COLLATE BINARY";
        Err(error.map(|problem| problem.help(help)))
    }
}
