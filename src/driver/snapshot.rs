//! Keeps a run to one state of the data, although a table that is truncated or rewritten escapes the snapshot.
//!
//! A table cannot change so once the transaction has touched it. So it is enough to ask afterwards whether each
//! table that was touched is still the one that the snapshot knows.

use super::Link;
use crate::codegen::text::table_name;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};
use crate::inputs::{Inputs, Source};
use crate::source::some_of;

/// How often a transaction is started before the run gives up.
const ATTEMPTS: usize = 4;

impl Link<'_> {
    /// Starts the transaction again, with `first` as its first statements from now on.
    pub fn restart_with(&mut self, first: Vec<String>) -> Result<()> {
        self.first_statements = first;
        self.last_statement.iter().try_for_each(|statement| self.engine.execute(statement))?;
        self.engine.restart()?;
        self.first_statements.iter().try_for_each(|statement| self.engine.execute(statement))
    }

    /// Waits for any other publication of this name, and starts the transaction again after it.
    pub fn take_turn(&mut self, publication: &str) -> Result<()> {
        let Some([wait, go_on]) = self.dialect.queue(publication) else { return Ok(()) };
        self.last_statement = Some(wait);
        self.restart_with(vec![go_on])
    }

    /// What has been read must stay valid, so the transaction can no longer be started again.
    pub fn pin(&mut self) {
        self.is_pinned = true;
    }

    /// Finds the inputs and touches their tables, in a new transaction if one was replaced under this one.
    pub(super) fn settled(&mut self, find: impl Fn(&mut Self) -> Result<Inputs>) -> Result<Inputs> {
        let mut attempts = if self.is_pinned { 1 } else { ATTEMPTS };
        loop {
            let inputs = find(self)?;
            self.touch(&inputs)?;
            attempts -= 1;
            match self.check_snapshot() {
                Err(error) if attempts > 0 && error.diagnostics()[0].code() == "snapshot" => {
                    self.restart_with(self.first_statements.clone())?;
                }
                checked => return checked.map(|()| inputs),
            }
        }
    }

    fn touch(&mut self, inputs: &Inputs) -> Result<()> {
        if self.dialect.torn().is_none() {
            return Ok(());
        }
        let touches = inputs.by_predicate.iter().flat_map(|input| &input.sources).filter_map(|source| match source {
            Source::Table(table) => Some(format!("SELECT 'row' FROM {} LIMIT 0;", table_name(table))),
            _ => None,
        });
        self.engine.execute(&touches.collect::<String>())
    }

    /// Fails if the transaction has touched a table that is not as its snapshot has it.
    pub fn check_snapshot(&mut self) -> Result<()> {
        let Some(query) = self.dialect.torn() else { return Ok(()) };
        let mut tables: Vec<String> = self.engine.rows(query)?.into_iter().map(|row| format!("`{}`", row[0])).collect();
        tables.sort();
        tables.dedup();
        if tables.is_empty() {
            return Ok(());
        }
        let message = format!("{} was truncated, rewritten or replaced during the run", some_of(&tables));
        let error = Diagnostic::error("snapshot", message).note("a snapshot does not cover that").help("run it again");
        Err(Error::new(ErrorKind::Database, vec![error]))
    }
}
