//! Where the stored rows of each predicate come from, besides the facts in the rule files.

mod file;
mod source;
mod warnings;

use rustc_hash::FxHashMap;

pub use self::file::File;
pub use self::source::{Guess, Query, Source};
use crate::catalog::ddl::Schema;
use crate::catalog::matching::Matcher;
use crate::catalog::namesakes::Namesakes;
use crate::catalog::queries::{self, Scope};
use crate::catalog::{Catalog, Column, Size, Table};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::program::logic::PredId;
use crate::program::tables::{Named, TableName};
use crate::program::{Predicate, Program};
use crate::select::{self, Select};
use crate::tokens::{Cursor, Grammar};

/// The values of files of up to this many bytes in all may be kept in memory beside any database.
const SMALL_FILES: u64 = 64 << 20;

#[derive(Clone, Debug, Default)]
pub struct Input {
    pub files: Vec<File>,
    pub sources: Vec<Source>,
    /// Of its one table, if the engine has been asked.
    pub size: Option<Size>,
}

#[derive(Clone, Debug, Default)]
pub struct Inputs {
    pub by_predicate: Vec<Input>,
    /// When a stored chase goes on: for each piece of a rule, the frontiers that it has fired for.
    pub fired: FxHashMap<usize, Source>,
    /// The columns of predicates in braces in which a store has an unknown.
    pub stored_unknowns: Vec<(PredId, usize)>,
    /// What came up while the tables were matched.
    warnings: Vec<Diagnostic>,
    /// Every table that a predicate could have read, to suggest one for a typo.
    table_names: Vec<String>,
    /// The error for each predicate in braces that has no table, unless it gets a file.
    missing: Vec<(PredId, Diagnostic)>,
}

impl Inputs {
    pub fn has_only_small_files(&self) -> bool {
        self.by_predicate.iter().flat_map(|input| &input.files).map(File::bytes).sum::<u64>() <= SMALL_FILES
    }

    /// Only the program's own graphs.
    pub fn none(program: &Program) -> Self {
        let input = |it: &Predicate| Input {
            files: it.streamed.iter().cloned().map(File::Triples).collect(),
            ..Input::default()
        };
        Self { by_predicate: program.predicates.iter().map(input).collect(), ..Self::default() }
    }

    /// Gives each `needed` predicate its `@source` queries, or else the table of its name.
    /// Without a catalog, the script looks for that table when it runs.
    pub fn from_database(
        program: &Program,
        needed: impl Fn(PredId) -> bool,
        catalog: Option<&Catalog>,
    ) -> Result<Self> {
        let namesakes =
            Namesakes::new(program, |predicate| predicate.selects.is_empty() && predicate.reads_by_position());
        let matcher = catalog.map(|catalog| Matcher::new(program, catalog));
        let mut inputs = Self::none(program);
        let visible = catalog.iter().flat_map(|catalog| &catalog.tables).filter(|table| table.visible);
        inputs.table_names = visible.map(|table| table.name.clone()).collect();
        let (defined, mut errors) = (inputs.defined(program), Vec::new());
        for id in program.predicate_ids().filter(|&id| needed(id)) {
            let predicate = program.predicate(id);
            let sources = &mut inputs.by_predicate[id.0].sources;
            if let Some(named) = &predicate.named {
                match catalog.map_or(Ok(Some(Source::Fields(named.clone()))), |it| by_name(it, predicate, named)) {
                    Ok(Some(source)) => sources.push(source),
                    Ok(None) => inputs.missing.extend(catalog.map(|catalog| (id, catalog.lacks(predicate, named)))),
                    Err(more) => errors.extend(more),
                }
            } else if !predicate.selects.is_empty() {
                let query = |select: &Select| Source::Select(Query { select: select.clone(), columns: None });
                sources.extend(predicate.selects.iter().map(query));
            } else if predicate.arity == 0 || !predicate.reads_by_position() {
                continue;
            } else if let Some(matcher) = &matcher {
                match matcher.table(id, defined[id.0], &mut inputs.warnings) {
                    Ok(table) => sources.extend(table.cloned().map(Source::Table)),
                    Err(error) => errors.push(error),
                }
            } else {
                sources.push(Source::Named(namesakes.rivals(id)));
            }
        }
        Error::check(errors)?;
        Ok(inputs)
    }

    /// The same for the tables that some DDL creates, against which the `@source` queries are checked.
    pub fn from_schema(program: &Program, needed: impl Fn(PredId) -> bool, schema: &Schema) -> Result<Self> {
        let inputs = Self::from_database(program, &needed, Some(&schema.catalog()));
        let mut errors = inputs.as_ref().err().map_or(Vec::new(), |error| error.diagnostics().to_vec());
        let mut described = Vec::new();
        for predicate in program.predicate_ids().filter(|&id| needed(id)).map(|id| program.predicate(id)) {
            for select in &predicate.selects {
                match described_by(schema, select, predicate) {
                    Ok(columns) => described.push(columns),
                    Err(error) => errors.push(error),
                }
            }
        }
        Error::check(errors)?;
        let mut inputs = inputs?;
        inputs.queries_mut().zip(described).for_each(|((_, query), columns)| query.columns = columns);
        Ok(inputs)
    }

    /// Has a predicate read `table` too, by position or by name.
    pub fn add_table(&mut self, program: &Program, id: PredId, table: Table, grammar: Grammar) -> Result<()> {
        let (predicate, catalog) =
            (program.predicate(id), Catalog { grammar, tables: Vec::new(), guesses_path: false });
        let names: Vec<&str> = table.columns.iter().flatten().map(|column| column.name.as_str()).collect();
        if predicate.named.is_none() && names.len() != predicate.arity {
            let message = format!(
                "{} has the columns ({}), but it is to feed {}",
                table.name,
                names.join(", "),
                predicate.signature()
            );
            return Err(Diagnostic::error("data", message).label(predicate.place.clone(), "").into());
        }
        match predicate.named.as_ref().and_then(|named| catalog.projected(&table, named)).unwrap_or(Ok(table)) {
            Ok(table) => self.by_predicate[id.0].sources.push(Source::Table(table)),
            Err(errors) => Error::check(errors)?,
        }
        self.missing.retain(|(other, _)| *other != id);
        Ok(())
    }

    /// Fails if an atom in braces has nothing to read.
    pub fn require_tables(&self) -> Result<()> {
        let missing = self.missing.iter().filter(|(id, _)| self.of(*id).files.is_empty());
        Error::check(missing.map(|(_, error)| error.clone()).collect())
    }

    /// Each `@source` query that is read, with the predicate that it feeds.
    pub fn queries_mut(&mut self) -> impl Iterator<Item = (PredId, &mut Query)> {
        self.by_predicate.iter_mut().enumerate().flat_map(|(index, input)| {
            input.sources.iter_mut().filter_map(move |source| match source {
                Source::Select(query) => Some((PredId(index), query)),
                _ => None,
            })
        })
    }

    pub fn of(&self, predicate: PredId) -> &Input {
        &self.by_predicate[predicate.0]
    }

    pub fn may_have_rows(&self, program: &Program, id: PredId) -> bool {
        !(program.predicate(id).facts.is_empty() && self.of(id).files.is_empty() && self.of(id).sources.is_empty())
    }

    /// For each predicate, whether it has rules or may have stored rows.
    pub fn defined(&self, program: &Program) -> Vec<bool> {
        let mut defined: Vec<bool> = program.predicate_ids().map(|id| self.may_have_rows(program, id)).collect();
        program.rules.iter().flat_map(|rule| &rule.head).for_each(|atom| defined[atom.predicate.0] = true);
        defined
    }
}

/// What a predicate in braces reads.
fn by_name(catalog: &Catalog, predicate: &Predicate, named: &Named) -> Result<Option<Source>, Vec<Diagnostic>> {
    let Some(table) = catalog.table_named(predicate, named).map_err(|error| vec![error])? else { return Ok(None) };
    let projected = catalog.projected(table, named).transpose()?;
    let exact = TableName { schema: table.schema.clone(), name: table.name.clone() };
    Ok(Some(projected.map_or_else(|| Source::Fields(Named { spellings: vec![exact], ..named.clone() }), Source::Table)))
}

/// Checks a `@source` against DDL, and gives its columns if they show.
fn described_by(schema: &Schema, select: &Select, predicate: &Predicate) -> Result<Option<Vec<Column>>, Diagnostic> {
    let tokens = select::check(select, schema.grammar())?;
    if let Some(mistake) = queries::mistake(schema, &tokens) {
        return Err(select.error(mistake));
    }
    match queries::columns(schema, Cursor(&tokens)) {
        Some(columns) if columns.len() != predicate.arity => Err(predicate.wrong_width(select, columns.len())),
        columns => Ok(columns),
    }
}
