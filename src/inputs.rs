//! Where the stored rows of each predicate come from, besides the facts in the rule files.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::catalog::namesakes::{Namesakes, Rivals};
use crate::catalog::{Catalog, Column, Table, ddl, queries};
use crate::data::DataFile;
use crate::diagnostic::Diagnostic;
use crate::encoding::TextFile;
use crate::error::{Error, Result};
use crate::options::Target;
use crate::program::logic::PredId;
use crate::program::{Predicate, Program};
use crate::select::Select;
use crate::source::{SourceFile, count, some_of};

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
        let mut tables = FxHashMap::<String, Vec<&Table>>::default();
        for table in catalog.iter().flat_map(|catalog| &catalog.tables).filter(|table| table.visible) {
            tables.entry(table.name.to_lowercase()).or_default().push(table);
        }
        let mut inputs = Self::none(program);
        let mut errors = Vec::new();
        for id in program.predicate_ids().filter(|&id| needed(id)) {
            let predicate = program.predicate(id);
            let sources = &mut inputs.by_predicate[id.0].sources;
            if !predicate.selects.is_empty() {
                let query = |select: &Select| Source::Select(Query { select: select.clone(), columns: None });
                sources.extend(predicate.selects.iter().map(query));
            } else if predicate.arity == 0 {
                continue;
            } else if catalog.is_none() {
                sources.push(Source::Named(namesakes.rivals(id)));
            } else if let Some(candidates) = tables.get(&predicate.local_name().to_lowercase()) {
                match matching_table(program, id, &namesakes, candidates) {
                    Ok(table) => sources.extend(table.cloned().map(Source::Table)),
                    Err(error) => errors.push(error),
                }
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
        target: Target,
    ) -> Result<Self> {
        let mut warnings = Vec::new();
        let text = TextFile::open(path, encoding, &mut warnings)?.text()?;
        let catalog = ddl::read(&SourceFile::new(&path.to_string_lossy(), &text), target)?;
        let inputs = Self::from_database(program, &needed, Some(&catalog));
        let mut errors = inputs.as_ref().err().map_or(Vec::new(), |error| error.diagnostics().to_vec());
        for predicate in program.predicate_ids().filter(|&id| needed(id)).map(|id| program.predicate(id)) {
            let check = |query: &Select| queries::check_schema(query, predicate, &catalog, target).err();
            errors.extend(predicate.selects.iter().filter_map(check));
        }
        Error::check(errors)?;
        Ok(Self { warnings, ..inputs? })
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
            let similar = program.predicates.iter().zip(&defined).find(|(other, defined)| {
                **defined
                    && strsim::osa_distance(other.local_name(), predicate.local_name())
                        <= predicate.local_name().len().min(8) / 4
            });
            let label = similar
                .map_or("this is always false".into(), |(other, _)| format!("did you mean `{}`?", other.signature()));
            warning = warning.label(predicate.place.clone(), label);
        }
        (!undefined.is_empty()).then_some(warning)
    }
}

fn matching_table<'a>(
    program: &Program,
    id: PredId,
    namesakes: &Namesakes,
    candidates: &[&'a Table],
) -> Result<Option<&'a Table>, Diagnostic> {
    let predicate = program.predicate(id);
    let remedy = format!("say what to read: `@source {} \"SELECT ... FROM ...\".`", predicate.shown());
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
