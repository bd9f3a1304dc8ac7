//! Finds the table of a predicate, and says when one that looks meant for it is not read.

use rustc_hash::FxHashMap;

use super::namesakes::Namesakes;
use super::{Catalog, Table};
use crate::diagnostic::Diagnostic;
use crate::program::logic::PredId;
use crate::program::{Predicate, Program};
use crate::source::{count, some_of};
use crate::tokens::Grammar;

/// A name that a server has cut keeps at least this many bytes, in any encoding.
const SHORTEST_CUT: usize = 60;

pub struct Matcher<'a> {
    program: &'a Program,
    namesakes: Namesakes<'a>,
    /// By their name in lower case.
    tables: FxHashMap<String, Vec<&'a Table>>,
    /// Those whose name may have been cut.
    long: Vec<&'a Table>,
    guesses_path: bool,
}

impl<'a> Matcher<'a> {
    pub fn new(program: &'a Program, catalog: &'a Catalog) -> Self {
        let mut tables = FxHashMap::<String, Vec<&Table>>::default();
        for table in &catalog.tables {
            tables.entry(table.name.to_lowercase()).or_default().push(table);
        }
        let is_long = |table: &&Table| catalog.grammar == Grammar::Postgres && table.name.len() >= SHORTEST_CUT;
        let long = catalog.tables.iter().filter(is_long).collect();
        Self {
            program,
            namesakes: Namesakes::of_tables(program, catalog.grammar),
            tables,
            long,
            guesses_path: catalog.guesses_path,
        }
    }

    /// One that `is_defined` by rules or facts reads no result of ours, which may well be its own.
    pub fn table(
        &self,
        id: PredId,
        is_defined: bool,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<&'a Table>, Diagnostic> {
        let predicate = self.program.predicate(id);
        let named = self.tables.get(&self.namesakes.name(id).to_lowercase()).into_iter().flatten();
        let named = named.filter(|table| !(is_defined && table.is_result));
        let (visible, hidden): (Vec<&Table>, Vec<&Table>) = named.partition(|table| table.visible);
        if visible.is_empty() {
            warnings.extend(unread(predicate, &hidden, "it is not known to be on the search_path"));
            let name = predicate.local_name().to_lowercase();
            let is_cut = |table: &&Table| hidden.is_empty() && name.starts_with(&table.name.to_lowercase());
            let cut: Vec<&Table> = self.long.iter().copied().filter(is_cut).collect();
            warnings.extend(unread(predicate, &cut, "its name is shorter, and Postgres may have cut it"));
            return Ok(None);
        }
        let Some(table) = matching_table(self.program, id, &self.namesakes, &visible)? else { return Ok(None) };
        let may_come_first =
            |other: &&Table| self.guesses_path && other.name == table.name && other.schema != table.schema;
        let shadowed: Vec<&Table> = visible.into_iter().chain(hidden).filter(may_come_first).collect();
        warnings.extend(unread(predicate, &shadowed, &format!("`{}` is taken to come first", shown(table))));
        Ok(Some(table))
    }
}

fn shown(table: &Table) -> String {
    table.schema.iter().chain([&table.name]).map(String::as_str).collect::<Vec<_>>().join(".")
}

fn remedy(predicate: &Predicate, table: &str) -> String {
    format!("say what to read: `@source {} \"SELECT ... FROM {table}\".`", predicate.shown())
}

fn unread(predicate: &Predicate, tables: &[&Table], why: &str) -> Option<Diagnostic> {
    let names: Vec<String> = tables.iter().map(|table| format!("`{}`", shown(table))).collect();
    let message = format!("`{}` does not read the table {}", predicate.signature(), some_of(&names));
    let warning = Diagnostic::warning("unread-table", message).label(predicate.place.clone(), why);
    Some(warning.help(remedy(predicate, &shown(tables.first()?))))
}

fn matching_table<'a>(
    program: &Program,
    id: PredId,
    namesakes: &Namesakes,
    candidates: &[&'a Table],
) -> Result<Option<&'a Table>, Diagnostic> {
    let predicate = program.predicate(id);
    let remedy = remedy(predicate, "...");
    let names: Vec<&str> = candidates.iter().map(|table| table.name.as_str()).collect();
    let chosen = namesakes.choose(id, &names, "table", &remedy)?;
    let Some(&table) = candidates.iter().find(|table| Some(table.name.as_str()) == chosen) else { return Ok(None) };
    let Some(columns) = table.columns.as_ref().filter(|columns| columns.len() != predicate.arity) else {
        return Ok(Some(table));
    };
    if namesakes.rivals(id).widths.contains(&columns.len()) {
        return Ok(None);
    }
    let message = format!(
        "the table `{}` has {}, but the predicate `{}` has {}",
        table.name,
        count(columns.len(), "column"),
        predicate.shown(),
        predicate.arity
    );
    let columns: Vec<&str> = columns.iter().map(|column| column.name.as_str()).collect();
    let error = Diagnostic::error("width", message).label(predicate.place.clone(), "columns are matched by position");
    Err(error.note(format!("the table's columns: {}", columns.join(", "))).help(remedy))
}
