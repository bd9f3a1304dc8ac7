//! What any loop with bounds leaves, and how that is read: `dpm_watches` and `dpm_undecided`.

use super::dialect::{Stage, TableSpec, Values};
use super::objects::Object;
use super::query::Query;
use super::text::{column, comment, wrapped};
use super::{Part, Writer};
use crate::compile::Compiled;
use crate::plan::Bounds;
use crate::program::logic::PredId;
use crate::rewrite::nulls::{Kind, Nulls};
use crate::rewrite::rules::RuleSet;
use crate::rewrite::watches::{Subject, Watch};
use crate::rowstore::{Insert, Table};

/// Resumptions that nothing asks for may take a loop to this many times its first rows, or to `LEAST_ROWS`.
pub const MOST_GROWTH: u32 = 10;
/// A summary may add this many times the rows that it starts from, or `LEAST_ROWS`.
pub const MOST_SUMMARY_GROWTH: u32 = 4;
pub const LEAST_ROWS: u32 = 150_000;
pub const UNLIMITED: &str = "1000000000000000";

/// For each column of a watched relation, whether a null there stands for any value.
pub fn blanks(set: &RuleSet, id: PredId) -> Vec<bool> {
    match set.relation(id).watch.as_ref().map(|watch| &watch.subject) {
        Some(Subject::Goal(optional)) => optional.clone(),
        _ => {
            let invented = Nulls::new(set, Kind::Invented);
            (0..set.relation(id).arity).map(|column| invented.in_column(id, column)).collect()
        }
    }
}

/// What a row `w` of `id` stands for among the undecided. Keeps `rows` to those that count.
pub fn undecided_cells(set: &RuleSet, values: &dyn Values, id: PredId, rows: &mut Query) -> Vec<String> {
    let is_goal = matches!(set.relation(id).watch.as_ref(), Some(Watch { subject: Subject::Goal(_), .. }));
    let cell = |(index, is_blank): (usize, bool)| {
        let cell = format!("w.{}", column(index));
        let is_constant = values.is_constant(&cell);
        rows.conditions.extend((is_goal && !is_blank).then(|| is_constant.clone()));
        if is_blank { format!("CASE WHEN {is_constant} THEN {cell} END") } else { cell }
    };
    blanks(set, id).into_iter().enumerate().map(cell).collect()
}

/// `message`, and how many rows are `undecided`, unless that expression is NULL.
pub fn with_undecided(values: &dyn Values, message: &str, undecided: &str) -> String {
    let count = format!("'; at most ' || {undecided} || CASE {undecided} WHEN 1 THEN ' row is' ELSE ' rows are' END");
    format!("{}\n  || coalesce({count} || ' undecided', '')", values.prose(message))
}

/// Why the run must fail unless the bounds of `id` meet, if it is negated or aggregated.
pub fn refusal(compiled: &Compiled, id: PredId) -> Option<String> {
    let Subject::Read(number) = compiled.set.relation(id).watch.as_ref()?.subject else { return None };
    let read = &compiled.reads[number];
    Some(format!("{}: {}", compiled.program.clause(read.clause).place, read.refusal(compiled.program)?.message()))
}

impl Writer<'_> {
    pub(super) fn watch(&self, id: PredId) -> Option<&Watch> {
        self.compiled.set.relation(id).watch.as_ref()
    }

    /// The rows of `dpm_undecided` that are those of `id`.
    pub(super) fn undecided_of(&self, id: PredId) -> String {
        format!("FROM {} AS u WHERE u.c1 = {}", self.dialect.helper("undecided"), self.tag(id))
    }

    pub(super) fn tag(&self, id: PredId) -> String {
        self.dialect.values().string(&id.0.to_string())
    }

    /// Makes the table of the undecided rows of all watches. An unknown is NULL there.
    pub(super) fn create_undecided(&mut self) {
        let watched = self.layout.bounded().map(|id| self.compiled.set.relation(id).arity);
        let Some(widest) = watched.max() else { return };
        let name = self.dialect.settings().prefix.name("undecided");
        let (table, stored) = (Table::default(), widest + 1);
        let spec = TableSpec { name: &name, table, stored, computed: Vec::new(), key: vec![0], shrinks: false };
        let remark = comment("The rows between the bounds of each watched relation, whose number is c1.");
        self.sql(Stage::Setup.of(remark + &self.dialect.create_table(&spec)));
        self.made.push(Object { kind: "TABLE", name });
        let texts = ["watch", "resumptions", "depth"].map(|name| format!("CAST({name} AS text)")).join(", ");
        let watches = self.dialect.helper("watches");
        self.findings.endings = Some(format!("SELECT {texts}, coalesce(CAST(undecided AS text), '') FROM {watches}"));
    }

    /// Fails before anything reads a negated or aggregated relation whose bounds have not met.
    pub(super) fn close_bounds(&mut self, bounds: &Bounds<Insert>) {
        let (compiled, dialect) = (self.compiled, self.dialect);
        let notice = |&id: &PredId| {
            let message = with_undecided(dialect.values(), &refusal(compiled, id)?, "undecided");
            Some(dialect.notice("error", &message, &self.if_open(id)))
        };
        let notices: Vec<String> = bounds.watched.iter().filter_map(notice).collect();
        if !notices.is_empty() {
            self.shell(Stage::Rows.of(notices.join("\n")));
            self.parts.extend(dialect.show("error").map(Part::Shell).into_iter().chain([Part::Reads]));
        }
    }

    /// A FROM and WHERE with one row if the bounds of `id` have not met.
    pub(super) fn if_open(&self, id: PredId) -> String {
        format!("FROM {} WHERE watch = {} AND coalesce(undecided, 1) > 0", self.dialect.helper("watches"), self.tag(id))
    }

    /// The rows of `id` in `table` that say as much as `cells`, in which a blank is NULL.
    pub(super) fn covering(&self, id: PredId, table: &str, cells: &[String]) -> Query {
        let blanks = blanks(&self.compiled.set, id);
        let agrees = |(index, cell): (usize, &String)| match blanks[index] {
            true => format!("({cell} IS NULL OR sure.{} = {cell})", column(index)),
            false => format!("sure.{} = {cell}", column(index)),
        };
        let from = vec![format!("FROM {table} AS sure")];
        Query { from, conditions: cells.iter().enumerate().map(agrees).collect(), ..Query::default() }
    }

    /// For each watch its number, its depth, its reach and `last`, as rows of `VALUES`.
    pub(super) fn watch_rows(&self, bounds: &Bounds<Insert>, last: impl Fn(PredId) -> &'static str) -> String {
        let row = |&id: &PredId| {
            let depth = self.watch(id)?.depth;
            let reach = ["limited", "chosen", "sufficient"][depth.reach as usize];
            Some(format!("({}, {}, '{reach}', {})", self.tag(id), depth.resumptions, last(id)))
        };
        wrapped(&bounds.watched.iter().filter_map(row).collect::<Vec<_>>(), ", ")
    }
}
