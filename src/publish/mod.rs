//! Keeps the answers to queries in ordinary tables.

mod write;

pub use self::write::{PublishedTable, publish};
use crate::analysis::types::Types;
use crate::codegen::dialect::{Publication, Published};
use crate::codegen::names::user_names;
use crate::compile::Request;
use crate::diagnostic::Diagnostic;
use crate::engines;
use crate::error::Result;
use crate::inputs::Inputs;
use crate::options::Target;
use crate::program::tables::TableName;
use crate::program::{Goal, ValueType};
use crate::store::check_name;

/// The tables that a request publishes, before it is known what feeds it.
pub struct Destination<'a> {
    name: &'a str,
    tables: Vec<(&'a Goal, TableName)>,
}

impl<'a> Destination<'a> {
    /// A table's name does not depend on which other queries are asked.
    pub fn new(request: &Request<'a>, target: Target, name: &'a str) -> Result<Self> {
        check_name(name)
            .map_err(|help| Diagnostic::error("publish", format!("`{name}` cannot be published to")).help(help))?;
        let queries = || request.program.goals.iter().filter(|goal| goal.is_query());
        let names = user_names(queries().map(|query| query.name.clone()));
        let asked =
            queries().zip(names).filter(|(query, _)| request.goals.iter().any(|goal| goal.clause == query.clause));
        let tables: Vec<_> =
            asked.map(|(query, table)| (query, engines::published_name(target, name, &table))).collect();
        if tables.is_empty() {
            let error = Diagnostic::error("no-query", "there is no query to publish");
            return Err(error.help("add one, such as `[staff] ?(X) :- p(X).`").into());
        }
        Ok(Self { name, tables })
    }

    /// `inputs` must still have the empty tables, or a column's type would change with the data.
    pub fn publication(&self, request: &Request, inputs: &Inputs) -> Publication {
        let types = Types::new(request.program, inputs);
        let is_blind =
            inputs.by_predicate.iter().flat_map(|input| &input.sources).any(|source| source.columns().is_none());
        let published = |(index, (query, name)): (usize, &(&Goal, TableName))| {
            let mut columns: Vec<_> = user_names(query.columns()).into_iter().zip(types.of_answers(query)).collect();
            let mut written = columns.iter().zip(query.answer_columns());
            let is_guessed =
                is_blind && written.any(|((_, kind), it)| *kind == ValueType::Text && it.chosen_type.is_none());
            columns.extend(columns.is_empty().then(|| ("answer".to_owned(), ValueType::Boolean)));
            Published { index, name: name.clone(), owner: self.name.to_owned(), columns, is_guessed }
        };
        let tables = self.tables.iter().enumerate().map(published).collect();
        Publication { name: self.name.to_owned(), replaces: request.options.replace, tables }
    }
}

pub fn guess_warning(publication: &Publication, target: Target) -> Option<Diagnostic> {
    let table = publication.tables.iter().find(|table| table.is_guessed)?;
    let message = format!("the types of the sources are not known, so columns of {} are text", table.name);
    let catalog = if target == Target::Spark { "" } else { "give a catalog with --db or --schema, or " };
    Some(Diagnostic::warning("no-catalog", message).help(format!("{catalog}choose types: `?(X::integer)`")))
}
