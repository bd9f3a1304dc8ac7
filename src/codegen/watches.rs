//! What any loop with bounds leaves, and how that is read: `dpm_watches` and `dpm_undecided`.

use super::dialect::{Stage, TableSpec};
use super::objects::Object;
use super::query::Query;
use super::text::{column, comment, wrapped};
use super::{Part, Writer};
use crate::plan::Bounds;
use crate::program::logic::PredId;
use crate::rewrite::nulls::{Kind, Nulls};
use crate::rewrite::watches::{Subject, Watch};
use crate::rowstore::{Insert, Table};

/// Resumptions that nothing asks for may take a loop to this many times its first rows, or to `LEAST_ROWS`.
pub const MOST_GROWTH: u32 = 10;
/// A summary may add this many times the rows that it starts from, or `LEAST_ROWS`.
pub const MOST_SUMMARY_GROWTH: u32 = 4;
pub const LEAST_ROWS: u32 = 150_000;
pub const UNLIMITED: &str = "1000000000000000";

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
            let Subject::Read(number) = self.watch(id)?.subject else { return None };
            let read = &compiled.reads[number];
            let (error, place) = (read.refusal(compiled.program)?, &compiled.program.clause(read.clause).place);
            let message = self.with_undecided(&format!("{place}: {}", error.message()));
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

    /// The text for that row.
    pub(super) fn with_undecided(&self, message: &str) -> String {
        let count = "'; at most ' || undecided || CASE undecided WHEN 1 THEN ' row is' ELSE ' rows are' END";
        format!("{}\n  || coalesce({count} || ' undecided', '')", self.dialect.values().prose(message))
    }

    /// For each column of a watched relation, whether a null there stands for any value.
    pub(super) fn blanks(&self, id: PredId) -> Vec<bool> {
        match self.watch(id).map(|watch| &watch.subject) {
            Some(Subject::Goal(optional)) => optional.clone(),
            _ => {
                let invented = Nulls::new(&self.compiled.set, Kind::Invented);
                (0..self.compiled.set.relation(id).arity).map(|column| invented.in_column(id, column)).collect()
            }
        }
    }

    /// The rows of `id` in `table` that say as much as `cells`, in which a blank is NULL.
    pub(super) fn covering(&self, id: PredId, table: &str, cells: &[String]) -> Query {
        let blanks = self.blanks(id);
        let agrees = |(index, cell): (usize, &String)| match blanks[index] {
            true => format!("({cell} IS NULL OR sure.{} = {cell})", column(index)),
            false => format!("sure.{} = {cell}", column(index)),
        };
        let from = vec![format!("FROM {table} AS sure")];
        Query { from, conditions: cells.iter().enumerate().map(agrees).collect(), ..Query::default() }
    }

    /// What a row `w` of `id` stands for among the undecided. Keeps `rows` to those that count.
    pub(super) fn undecided_cells(&self, id: PredId, rows: &mut Query) -> Vec<String> {
        let is_goal = matches!(self.watch(id), Some(Watch { subject: Subject::Goal(_), .. }));
        let cell = |(index, is_blank): (usize, bool)| {
            let cell = format!("w.{}", column(index));
            let is_constant = self.dialect.values().is_constant(&cell);
            rows.conditions.extend((is_goal && !is_blank).then(|| is_constant.clone()));
            if is_blank { format!("CASE WHEN {is_constant} THEN {cell} END") } else { cell }
        };
        self.blanks(id).into_iter().enumerate().map(cell).collect()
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
