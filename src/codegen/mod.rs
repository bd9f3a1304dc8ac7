//! From a plan to one SQL script.
//!
//! A script is a list of parts. In its engine's frame, it runs in the shell. The driver runs the same parts, except
//! those that only a shell needs: it opens the transaction, reads the results and rolls back by itself.

pub mod answers;
mod bounds;
pub mod checks;
mod contents;
pub mod dialect;
pub mod doubts;
pub mod folds;
pub mod inputs;
pub mod insert;
mod keyed;
pub mod loops;
pub mod maximal;
mod merge;
pub mod names;
mod nulls;
pub mod objects;
pub mod publish;
pub mod query;
mod script;
pub mod select;
pub mod shapes;
pub mod single;
pub mod store;
mod strata;
pub mod text;
pub mod trace;
pub mod watches;

use rustc_hash::{FxHashMap, FxHashSet};

use self::dialect::{Dialect, Looping, Loops, MakeDialect, Numbers, Piece, Publication, Settings, SourceSpec, Stage};
use self::names::{Names, Prefix};
use self::objects::Object;
pub use self::script::{Answers, Findings, Part, Script};
use crate::compile::Compiled;
use crate::error::Result;
use crate::options::Target;
use crate::plan::{self};
use crate::program::logic::PredId;
use crate::rewrite::nulls::{Kind, Nulls};
use crate::rowstore::indexes::{self, Indexes};
use crate::rowstore::{self, Join, Layout, Loop};
use crate::tokens::Grammar;

/// What kind of script is wanted.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub target: Target,
    pub grammar: Grammar,
    pub dialect: MakeDialect,
    /// It reports to the driver as it runs.
    pub watched: bool,
    pub output: Output<'a>,
    /// Its columns are typed, so it gains from numbers only if they stand for all values.
    pub numbers_all: bool,
    /// The driver numbers the values of the data files.
    pub numbers_files: bool,
    /// The numbers of the program's constants, if they have any.
    pub numbers: Option<&'a Numbers>,
}

impl Order<'_> {
    /// For SQL that is no part of a script.
    pub fn plain_dialect(self) -> Box<dyn Dialect> {
        (self.dialect)(Settings::default())
    }
}

/// What a script leaves.
#[derive(Clone, Copy)]
pub enum Output<'a> {
    Answers,
    /// The chase, under this name.
    Store(&'a str),
    Publication(&'a Publication),
}

impl<'a> Output<'a> {
    pub fn publication(self) -> Option<&'a Publication> {
        if let Self::Publication(publication) = self { Some(publication) } else { None }
    }
}

/// Its methods are spread over the modules here, one job each.
struct Writer<'a> {
    compiled: &'a Compiled<'a>,
    layout: &'a Layout<'a>,
    dialect: &'a dyn Dialect,
    names: &'a Names,
    specs: Vec<SourceSpec<'a>>,
    answers: Vec<Answers>,
    /// The answers go into working tables, and are not the script's result.
    holds_answers: bool,
    findings: Findings,
    indexes: Indexes,
    nulls: Nulls,
    blocking: Nulls,
    /// The number of each table of the loop that is being written.
    slots: FxHashMap<PredId, usize>,
    /// That loop, if it repeats statements.
    current: Option<(&'a Loop<'a>, &'a dyn Loops)>,
    analyzed: FxHashSet<PredId>,
    made: Vec<Object>,
    parts: Vec<Part>,
}

pub fn generate(compiled: &Compiled, order: Order) -> Result<Script> {
    let set = &compiled.set;
    let dialect = (order.dialect)(Settings {
        prefix: Prefix::avoiding(compiled.program),
        watched: order.watched,
        max_facts: compiled.options.max_facts.filter(|_| order.watched),
        contents: contents::of(compiled, order.numbers_files),
        numbers: order.numbers.cloned(),
        single: false,
    });
    let layout = rowstore::lower(compiled, plan::build(compiled), matches!(dialect.looping(), Looping::Rounds(_)));
    let runtime = dialect.runtime();
    let read: FxHashSet<PredId> = layout.joins().flat_map(Join::relations).collect();
    let names = Names::new(set, &dialect.settings().prefix, &runtime, |id| {
        layout.tables.contains_key(&id) || read.contains(&id)
    });

    let publication = order.output.publication();
    let mut writer = Writer::new(compiled, &layout, &*dialect, &names, order.watched || publication.is_some());
    publication.inspect(|publication| writer.refuse_publication(publication));
    writer.write(order.grammar)?;
    let undecided = writer.list_undecided();
    publication.inspect(|publication| writer.type_answers(publication));
    let store = if let Output::Store(name) = order.output { Some(writer.store(name)) } else { None };
    writer.finish();
    writer.add_runtime(&runtime, store.as_ref());
    let title = writer.title(order);
    let Writer { parts, answers, findings, made, .. } = writer;
    Ok(Script {
        title,
        parts,
        strata: layout.strata.len(),
        dialect,
        names,
        answers,
        undecided,
        findings,
        made,
        store,
        publication: publication.cloned(),
    })
}

impl<'a> Writer<'a> {
    fn new(
        compiled: &'a Compiled<'a>,
        layout: &'a Layout<'a>,
        dialect: &'a dyn Dialect,
        names: &'a Names,
        holds_answers: bool,
    ) -> Self {
        let mut writer = Self {
            compiled,
            layout,
            dialect,
            names,
            specs: Vec::new(),
            answers: answers::tables(compiled, dialect, holds_answers),
            holds_answers,
            findings: Findings::default(),
            indexes: Indexes::default(),
            nulls: Nulls::new(&compiled.set, Kind::Any),
            blocking: Nulls::new(&compiled.set, Kind::Blocking),
            slots: FxHashMap::default(),
            current: None,
            analyzed: FxHashSet::default(),
            made: Vec::new(),
            parts: Vec::new(),
        };
        let has_key = |id: PredId| layout.tables[&id].tracked || writer.has_key_first(id);
        writer.indexes =
            indexes::choose(layout, &compiled.set, dialect.appetite(), compiled.profile.is_traced, has_key);
        writer
    }

    fn write(&mut self, grammar: Grammar) -> Result<()> {
        let strata = &self.layout.strata;
        let first_answer = strata.len() - self.answers.len();
        self.create_trace();
        self.sources(grammar)?;
        self.facts();
        self.create_undecided();
        (0..first_answer).for_each(|number| self.stratum(number, &strata[number]));
        self.doubts();
        self.checks();
        (first_answer..strata.len()).for_each(|number| self.stratum(number, &strata[number]));
        self.pending();
        self.omissions();
        Ok(())
    }

    fn finish(&mut self) {
        let set = &self.compiled.set;
        let check =
            self.dialect.check_snapshot().filter(|_| set.rules.iter().any(|rule| set.source_atom(rule).is_some()));
        let warnings = self.dialect.show("warning").filter(|_| self.may_warn());
        self.parts.extend(warnings.into_iter().chain(check).map(Part::Shell));
    }

    /// Whether anything so far records a warning.
    fn may_warn(&self) -> bool {
        let opening = self.dialect.notice("warning", "\0", "");
        let opening = opening.split('\0').next().unwrap_or_default();
        let is_missed = |spec: &SourceSpec| spec.guesses.iter().any(|guess| guess.notice.is_some());
        self.parts.iter().filter_map(Part::piece).any(|piece| piece.text.contains(opening))
            || self.specs.iter().any(is_missed)
    }

    /// Puts the hand-written objects that anything mentions before all other parts.
    fn add_runtime(&mut self, runtime: &str, store: Option<&store::Store>) {
        let loads = self.parts.iter().any(|part| matches!(part, Part::Load(_)));
        // The driver makes constants of the cells that it loads.
        let loaded = self.dialect.values().constant(if loads { "\u{1}" } else { "" });
        let pieces = self.parts.iter().filter_map(Part::piece).map(|piece| piece.text.as_str());
        let kept = store.into_iter().flat_map(|store| &store.objects).map(|object| object.create.as_str());
        let others = self.findings.violations.iter().chain([&loaded]).map(String::as_str);
        let needed = objects::needed(runtime, &self.dialect.settings().prefix, pieces.chain(kept).chain(others));
        self.made.splice(0..0, needed.iter().flat_map(|paragraph| objects::made_by(paragraph)));
        let runtime = (!needed.is_empty()).then(|| Stage::Setup.of(needed.join("\n")));
        self.parts.splice(0..0, self.dialect.tuning().into_iter().chain(runtime).map(Part::Sql));
    }

    fn table(&self, relation: PredId) -> String {
        self.dialect.table(self.names.of(relation))
    }

    /// Makes a table for the generator's own use, and gives its name.
    fn create_helper(&mut self, stem: &str, columns: &str) -> String {
        let name = self.dialect.settings().prefix.name(stem);
        self.sql(Stage::Setup.of(format!("CREATE TEMP TABLE {name} ({columns});")));
        self.made.push(Object { kind: "TABLE", name });
        self.dialect.helper(stem)
    }

    fn sql(&mut self, piece: Piece) {
        self.parts.extend((!piece.text.is_empty()).then_some(Part::Sql(piece)));
    }

    fn shell(&mut self, piece: Piece) {
        self.parts.push(Part::Shell(piece));
    }

    fn heading(&mut self, title: &str) {
        self.shell(Stage::Remark.of(text::comment(&format!("==== {title} ====")).trim_end()));
    }
}
