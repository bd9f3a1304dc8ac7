//! Where the stored rows of each predicate come from, besides the facts in the rule files.

use rustc_hash::FxHashMap;

use crate::catalog::ddl::Schema;
use crate::catalog::matching::Matcher;
use crate::catalog::namesakes::{Namesakes, Rivals};
use crate::catalog::queries::{self, Scope};
use crate::catalog::{Catalog, Column, Table};
use crate::data::DataFile;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::program::logic::PredId;
use crate::program::tables::{Named, TableName};
use crate::program::{Predicate, Program};
use crate::select::{self, Select};
use crate::source::some_of;
use crate::tokens::Cursor;

/// Rows that stay in the database and are read in place.
#[derive(Clone, Debug)]
pub enum Source {
    /// The table of the predicate's name, if there is one when the script runs.
    Named(Rivals),
    /// For a predicate in braces, it has just the columns of the fields.
    Table(Table),
    /// The table of a predicate in braces, whose columns are found when the script runs.
    Fields(Named),
    Select(Query),
    /// A table of a stored chase.
    Stored {
        store: String,
        table: String,
    },
}

/// A `@source` query, with its columns if they are known. Their names mean nothing.
#[derive(Clone, Debug)]
pub struct Query {
    pub select: Select,
    pub columns: Option<Vec<Column>>,
}

impl Source {
    /// One for each argument of the predicate, if they are known.
    pub fn columns(&self) -> Option<&[Column]> {
        match self {
            Self::Table(table) => table.columns.as_deref(),
            Self::Select(query) => query.columns.as_deref(),
            Self::Named(_) | Self::Fields(_) | Self::Stored { .. } => None,
        }
    }

    /// Whether looking rows up by `column` may be fast.
    pub fn may_be_indexed(&self, column: usize) -> bool {
        match self {
            _ if self.tests_null(column) => false,
            Self::Table(table) => table.is_view || table.column(column).is_none_or(|column| column.indexed),
            Self::Named(_) | Self::Fields(_) | Self::Select(_) => true,
            Self::Stored { .. } => false,
        }
    }

    pub fn is_nullable(&self, column: usize) -> bool {
        !self.tests_null(column) && self.columns().and_then(|columns| columns.get(column)).is_none_or(|it| it.nullable)
    }

    pub fn tests_null(&self, column: usize) -> bool {
        self.field(column).is_some_and(|(_, tests_null)| tests_null)
    }

    /// The name of a column of a table, and whether it is only tested for NULL.
    pub fn field(&self, column: usize) -> Option<(&str, bool)> {
        match self {
            Self::Table(table) => table.column(column).map(|column| (&*column.name, column.tests_null)),
            Self::Fields(named) => named.fields.get(column).map(|field| (&*field.column, field.tests_null)),
            Self::Named(_) | Self::Select(_) | Self::Stored { .. } => None,
        }
    }

    /// Whether two arguments read one column, under two spellings.
    pub fn is_same_column(&self, a: usize, b: usize) -> bool {
        match (self, self.field(a), self.field(b)) {
            (Self::Fields(_), Some((a, false)), Some((b, false))) => a.to_lowercase() == b.to_lowercase(),
            (_, first, second) => a == b || first.is_some() && first == second,
        }
    }

    pub fn describe(&self, predicate: &Predicate) -> String {
        match self {
            Self::Named(_) => format!("the table or view {}, if there is one", predicate.local_name()),
            Self::Table(table) => format!("the {} {}", if table.is_view { "view" } else { "table" }, table.name),
            Self::Fields(named) => format!("the table or view {}", named.table()),
            Self::Select(query) => format!("the @source at {}", query.select.place),
            Self::Stored { store, .. } => format!("the store {store}"),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Input {
    pub files: Vec<DataFile>,
    pub sources: Vec<Source>,
}

#[derive(Clone, Debug, Default)]
pub struct Inputs {
    pub by_predicate: Vec<Input>,
    /// When a stored chase goes on: for each piece of a rule, the frontiers that it has fired for.
    pub fired: FxHashMap<usize, Source>,
    /// What came up while the tables were matched.
    warnings: Vec<Diagnostic>,
    /// Every table that a predicate could have read, to suggest one for a typo.
    table_names: Vec<String>,
    /// The error for each predicate in braces that has no table, unless it gets a file.
    missing: Vec<(PredId, Diagnostic)>,
}

impl Inputs {
    pub fn none(program: &Program) -> Self {
        Self { by_predicate: vec![Input::default(); program.predicates.len()], ..Self::default() }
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
        let mut errors = Vec::new();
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
            } else if predicate.arity == 0 || predicate.is_selection {
                continue;
            } else if let Some(matcher) = &matcher {
                match matcher.table(id, &mut inputs.warnings) {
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

    /// The same for the `catalog` of some DDL, against whose `schema` the `@source` queries are checked.
    pub fn from_schema(
        program: &Program,
        needed: impl Fn(PredId) -> bool,
        schema: &Schema,
        catalog: &Catalog,
    ) -> Result<Self> {
        let inputs = Self::from_database(program, &needed, Some(catalog));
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

    /// The warnings about what feeds the `needed` predicates.
    pub fn warnings(&self, program: &Program, needed: impl Fn(PredId) -> bool) -> Vec<Diagnostic> {
        self.warnings.iter().cloned().chain(self.undefined(program, needed)).chain(self.read_twice(program)).collect()
    }

    /// Warns of a table that a predicate in braces and another one read, since they would not share its unknowns.
    fn read_twice(&self, program: &Program) -> Option<Diagnostic> {
        let sources =
            || program.predicate_ids().flat_map(|id| self.of(id).sources.iter().map(move |source| (id, source)));
        let nullable = |table: &Table| -> Vec<String> {
            table.columns.iter().flatten().filter(|column| column.nullable).map(|column| column.name.clone()).collect()
        };
        let overlap = |(a, first): (PredId, &Source), (b, second): (PredId, &Source)| match (first, second) {
            (Source::Table(first), Source::Table(second)) => {
                (&first.schema, &first.name) == (&second.schema, &second.name)
                    && nullable(first).iter().any(|name| nullable(second).contains(name))
            }
            (Source::Fields(named), Source::Fields(_) | Source::Named(_)) => {
                let schema = program.predicate(b).named.as_ref().and_then(|other| other.table().schema.as_ref());
                (named.table().schema.is_none() || schema.is_none())
                    && program.predicate(a).local_name().to_lowercase()
                        == program.predicate(b).local_name().to_lowercase()
            }
            _ => false,
        };
        let mut named = sources().filter(|(id, _)| program.predicate(*id).named.is_some());
        let (a, b) = named.find_map(|a| Some((a.0, sources().find(|&b| a.0 != b.0 && overlap(a, b))?.0)))?;
        let warning =
            Diagnostic::warning("read-twice", "a NULL of this table does not join with itself across these two atoms")
                .label(program.predicate(a).place.clone(), "it is read in one way here")
                .label(program.predicate(b).place.clone(), "and in another here");
        Some(warning.help("read it in braces everywhere, and always with or always without its schema"))
    }

    /// Warns of the `needed` predicates that nothing defines, since these are usually typos.
    fn undefined(&self, program: &Program, needed: impl Fn(PredId) -> bool) -> Option<Diagnostic> {
        const MOST_LABELS: usize = 3;
        let defined = self.defined(program);
        let undefined: Vec<&Predicate> = program
            .predicate_ids()
            .filter(|&id| needed(id) && !defined[id.0])
            .map(|id| program.predicate(id))
            .collect();
        let names: Vec<String> = undefined.iter().map(|predicate| format!("`{}`", predicate.signature())).collect();
        let verb = if names.len() == 1 { "has" } else { "have" };
        let mut warning =
            Diagnostic::warning("undefined", format!("{} {verb} no rules, facts or table", some_of(&names)));
        for predicate in undefined.iter().filter(|_| undefined.len() <= MOST_LABELS) {
            let label = self.suggestion(program, &defined, predicate).unwrap_or("this is always false".to_owned());
            warning = warning.label(predicate.place.clone(), label);
        }
        (!undefined.is_empty()).then_some(warning)
    }

    /// The defined predicate or the table whose name is nearest, if it is near enough for a typo.
    fn suggestion(&self, program: &Program, defined: &[bool], predicate: &Predicate) -> Option<String> {
        let name = predicate.local_name().to_lowercase();
        let allowed = name.len().min(8) / 4;
        let distance = |other: &str| {
            let distance = (other.len().abs_diff(name.len()) <= 4 * allowed)
                .then(|| strsim::osa_distance(&other.to_lowercase(), &name));
            distance.filter(|&distance| distance <= allowed)
        };
        let predicates = program.predicates.iter().zip(defined).filter(|(_, defined)| **defined);
        let predicates = predicates
            .filter_map(|(other, _)| Some((distance(other.local_name())?, format!("`{}`", other.signature()))));
        let tables =
            self.table_names.iter().filter_map(|table| Some((distance(table)?, format!("the table `{table}`"))));
        let (_, nearest) = predicates.chain(tables).min_by_key(|(distance, _)| *distance)?;
        Some(format!("did you mean {nearest}?"))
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
