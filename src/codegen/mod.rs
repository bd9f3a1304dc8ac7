//! From a plan to one SQL script.
//!
//! A script is a list of parts. Printed, it runs in the engine's shell. The driver runs the same parts, except
//! those that only frame it for a shell: it opens the transaction, reads the results and rolls back by itself.

pub mod dialect;
mod goals;
mod inputs;
mod insert;
mod integers;
mod merge;
pub mod names;
mod select;
mod store;
mod strata;
pub mod text;
pub mod trace;

use rustc_hash::{FxHashMap, FxHashSet};

use self::dialect::{Created, Dialect, Features, NOTICES, Settings};
use self::names::{Names, Prefix};
use crate::compile::Compiled;
use crate::error::Result;
use crate::inputs::Source;
use crate::options::Target;
use crate::plan::indexes::{self, Indexes};
use crate::plan::{self, Plan, Stratum};
use crate::program::logic::{PredId, Test, distinct};
use crate::rewrite::nulls::{Kind, Nulls};

pub struct Script {
    pub parts: Vec<Part>,
    pub dialect: Box<dyn Dialect>,
    pub names: Names,
    pub answers: Vec<Answers>,
    pub strata: usize,
    /// Drops the working tables.
    pub cleanup: String,
}

pub enum Part {
    Sql(String),
    /// For the shell only.
    Shell(String),
    /// A stratum starts.
    Stratum(usize),
    /// The table of this relation is ready for the rows of its data files.
    Load(PredId),
    /// The violations are in their tables.
    Checks,
}

/// Where the answers to a query are left. The names are quoted.
pub struct Answers {
    pub goal: usize,
    pub table: String,
    pub columns: Vec<String>,
    /// The query for the answers. Unless its rows must be counted as they come, it is the one that would fill the
    /// table, and the driver does without that.
    pub query: String,
}

impl Script {
    pub fn text(&self) -> String {
        let parts = self.parts.iter().filter_map(|part| match part {
            Part::Sql(text) | Part::Shell(text) => Some(text.as_str()),
            _ => None,
        });
        parts.collect::<Vec<_>>().join("\n\n") + "\n"
    }
}

/// Its methods are spread over the modules here, one job each.
struct Writer<'a> {
    compiled: &'a Compiled<'a>,
    plan: &'a Plan<'a>,
    dialect: &'a dyn Dialect,
    names: &'a Names,
    answers: Vec<Answers>,
    indexes: Indexes,
    nulls: Nulls,
    unfrozen: Nulls,
    /// The number of each table of the loop that is being written.
    slots: FxHashMap<PredId, usize>,
    analyzed: FxHashSet<PredId>,
    created: Created,
    parts: Vec<Part>,
}

impl Writer<'_> {
    fn table(&self, relation: PredId) -> String {
        self.dialect.table(self.names.of(relation))
    }

    fn slot_of(&self, relation: PredId) -> Option<(usize, String)> {
        Some((*self.slots.get(&relation)?, self.table(relation)))
    }

    fn sql(&mut self, text: String) {
        self.parts.extend((!text.is_empty()).then_some(Part::Sql(text)));
    }

    fn shell(&mut self, text: String) {
        self.parts.push(Part::Shell(text));
    }

    fn heading(&mut self, title: &str) {
        self.shell(text::comment(&format!("==== {title} ====")).trim_end().to_owned());
    }
}

/// A `watched` script reports to the driver as it runs. With a `store`, the script keeps the chase under that name.
pub fn generate(compiled: &Compiled, target: Target, watched: bool, store: Option<&str>) -> Result<Script> {
    let set = &compiled.set;
    let plan = plan::build(compiled);
    let max_facts = compiled.options.max_facts.filter(|_| watched);
    let dialect = dialect::dialect(
        target,
        Settings {
            prefix: Prefix::avoiding(compiled.program),
            watched,
            max_facts,
            integers: integers::all_integers(compiled),
        },
    );
    let sources = distinct(set.rules.iter().filter_map(|rule| Some(set.source_atom(rule)?.predicate)));
    let names = Names::new(set, &dialect.settings().prefix, |id| {
        plan.tables.contains_key(&id) || set.relation(id).source().is_some()
    });
    let answers = goals::answer_tables(compiled, &*dialect);
    let first_answer = plan.strata.len() - answers.len();

    let features = features(compiled, &plan, &sources);
    let mut writer = Writer {
        compiled,
        plan: &plan,
        dialect: &*dialect,
        names: &names,
        answers,
        indexes: Indexes::default(),
        nulls: Nulls::new(set, Kind::Any),
        unfrozen: Nulls::new(set, Kind::Unfrozen),
        slots: FxHashMap::default(),
        analyzed: FxHashSet::default(),
        created: Created::default(),
        parts: Vec::new(),
    };

    writer.indexes =
        indexes::choose(&plan, set, dialect.appetite(), |id| plan.tables[&id].tracked || writer.has_key_first(id));

    let results: Vec<String> =
        writer.answers.iter().map(|answers| answers.table.clone()).chain([NOTICES.to_owned()]).collect();
    writer.shell(writer.title(target, store));
    writer.shell(dialect.forget(&results));
    writer.shell(dialect.begin());
    writer.sql(dialect.runtime(features));
    writer.sql(writer.create_trace().unwrap_or_default());
    writer.sources(&sources, target)?;
    writer.facts();
    (0..first_answer).for_each(|number| writer.stratum(number, &plan.strata[number]));
    writer.checks();
    (first_answer..plan.strata.len()).for_each(|number| writer.stratum(number, &plan.strata[number]));
    writer.pending();
    store.into_iter().for_each(|store| writer.store(store));
    writer.heading("The end");
    let cleanup =
        text::comment("Leave only the answers and the notices.") + &dialect.cleanup(features, &writer.created);
    writer.shell(dialect.finish(features, &cleanup, store.is_some()));
    let Writer { mut parts, answers, .. } = writer;
    parts
        .extend(answers.iter().map(|answers| Part::Shell(format!("SELECT * FROM {};", dialect.table(&answers.table)))));
    Ok(Script { parts, strata: plan.strata.len(), dialect, names, answers, cleanup })
}

fn features(compiled: &Compiled, plan: &Plan, sources: &[PredId]) -> Features {
    let set = &compiled.set;
    let loops =
        || plan.strata.iter().filter_map(|stratum| if let Stratum::Loop(body) = stratum { Some(body) } else { None });

    let sources = || sources.iter().filter_map(|&id| set.relation(id).source());
    Features {
        loops: loops().next().is_some(),
        shapes: !plan.blocked.is_empty(),
        merges: loops().any(|body| body.equal.is_some()),
        comparisons: set.rules.iter().any(|rule| rule.body.tests.iter().any(Test::orders)),
        sources: sources().next().is_some(),
        named_sources: sources().any(|source| matches!(source, Source::Named(_))),
        lookups: plan.strata.iter().flat_map(Stratum::inserts).any(|(insert, _)| insert.join.lookup.is_some()),
    }
}
