//! Where the stored rows of each predicate come from, besides the facts in the rule files.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::catalog::ddl::{self, Schema};
use crate::catalog::matching::Matcher;
use crate::catalog::namesakes::{Namesakes, Rivals};
use crate::catalog::queries::{self, Scope};
use crate::catalog::{Catalog, Column, Table};
use crate::data::DataFile;
use crate::diagnostic::Diagnostic;
use crate::encoding::TextFile;
use crate::error::{Error, Result};
use crate::program::logic::PredId;
use crate::program::{Predicate, Program};
use crate::select::{self, Select};
use crate::source::{SourceFile, some_of};
use crate::tokens::{Cursor, Grammar};

/// Rows that stay in the database and are read in place.
#[derive(Clone, Debug)]
pub enum Source {
    /// The table of the predicate's name, if there is one when the script runs.
    Named(Rivals),
    Table(Table),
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
            Self::Named(_) | Self::Stored { .. } => None,
        }
    }

    /// Whether looking rows up by `column` may be fast.
    pub fn may_be_indexed(&self, column: usize) -> bool {
        match self {
            Self::Table(table) => table.is_view || table.column(column).is_none_or(|column| column.indexed),
            Self::Named(_) | Self::Select(_) => true,
            Self::Stored { .. } => false,
        }
    }

    pub fn is_nullable(&self, column: usize) -> bool {
        self.columns().and_then(|columns| columns.get(column)).is_none_or(|column| column.nullable)
    }

    pub fn describe(&self, predicate: &Predicate) -> String {
        match self {
            Self::Named(_) => format!("the table or view {}, if there is one", predicate.local_name()),
            Self::Table(table) => format!("the {} {}", if table.is_view { "view" } else { "table" }, table.name),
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
        let namesakes = Namesakes::new(program, |predicate| predicate.selects.is_empty());
        let matcher = catalog.map(|catalog| Matcher::new(program, catalog));
        let mut inputs = Self::none(program);
        let visible = catalog.iter().flat_map(|catalog| &catalog.tables).filter(|table| table.visible);
        inputs.table_names = visible.map(|table| table.name.clone()).collect();
        let mut errors = Vec::new();
        for id in program.predicate_ids().filter(|&id| needed(id)) {
            let predicate = program.predicate(id);
            let sources = &mut inputs.by_predicate[id.0].sources;
            if !predicate.selects.is_empty() {
                let query = |select: &Select| Source::Select(Query { select: select.clone(), columns: None });
                sources.extend(predicate.selects.iter().map(query));
            } else if predicate.arity == 0 {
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

    /// The same for the tables that the DDL at `path` creates, against which the `@source` queries are checked.
    pub fn from_schema(
        program: &Program,
        needed: impl Fn(PredId) -> bool,
        path: &Path,
        encoding: Option<&str>,
        grammar: Grammar,
    ) -> Result<Self> {
        let mut warnings = Vec::new();
        let text = TextFile::open(path, encoding, &mut warnings)?.text()?;
        let schema = ddl::read(&SourceFile::new(&path.to_string_lossy(), &text), grammar, &mut warnings)?;
        let inputs = Self::from_database(program, &needed, Some(&schema.catalog()));
        let mut errors = inputs.as_ref().err().map_or(Vec::new(), |error| error.diagnostics().to_vec());
        let mut described = Vec::new();
        for predicate in program.predicate_ids().filter(|&id| needed(id)).map(|id| program.predicate(id)) {
            for select in &predicate.selects {
                match described_by(&schema, select, predicate) {
                    Ok(columns) => described.push(columns),
                    Err(error) => errors.push(error),
                }
            }
        }
        Error::check(errors)?;
        let mut inputs = inputs?;
        inputs.queries_mut().zip(described).for_each(|((_, query), columns)| query.columns = columns);
        inputs.warnings.splice(..0, warnings);
        Ok(inputs)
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
        self.warnings.iter().cloned().chain(self.undefined(program, needed)).collect()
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
