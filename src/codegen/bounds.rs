//! The phases by which a loop bounds its watched relations from above.
//!
//! The one row of `dpm_bounds` has the stage. At a fixpoint of the `chase`, the loop marks its rows and starts a
//! `summary`. At the fixpoint of that it notes what is undecided and takes the rows back, and is then `ready` to resume.
//! Either stage is also taken back as soon as it has added more rows than it has `room` for.

use super::dialect::{Phase, RESUMED, Stage, Statement, TableSpec};
use super::objects::Object;
use super::query::Query;
use super::select::Selector;
use super::text::{chain, column, columns, comment, indent, list, wrapped};
use super::{Part, Writer};
use crate::plan::Bounds;
use crate::program::logic::PredId;
use crate::rewrite::nulls::{Kind, Nulls};
use crate::rewrite::watches::{Reach, Subject, Watch};
use crate::rowstore::fans::fans;
use crate::rowstore::{Insert, Loop, Table};

/// Resumptions that nothing asks for may take a loop to this many times its first rows, or to `LEAST_ROWS`.
const MOST_GROWTH: u32 = 10;
/// A summary may add this many times the rows that it starts from, or `LEAST_ROWS`.
const MOST_SUMMARY_GROWTH: u32 = 4;
const LEAST_ROWS: u32 = 150_000;
const UNLIMITED: &str = "1000000000000000";

fn remarked(remark: &str, sql: String) -> Statement {
    Statement { comment: comment(remark), ..Statement::plain(sql) }
}

impl Writer<'_> {
    fn watch(&self, id: PredId) -> Option<&Watch> {
        self.compiled.set.relation(id).watch.as_ref()
    }

    fn state(&self, column: &str) -> String {
        format!("(SELECT {column} FROM {})", self.dialect.helper("bounds"))
    }

    /// The condition that the loop is in a summary, or with `is` false, that it is not.
    pub(super) fn in_summary(&self, is: bool) -> String {
        format!("{} {} 'summary'", self.state("stage"), if is { "=" } else { "<>" })
    }

    /// The rows of `dpm_undecided` that are those of `id`.
    pub(super) fn undecided_of(&self, id: PredId) -> String {
        format!("FROM {} AS u WHERE u.c1 = {}", self.dialect.helper("undecided"), self.tag(id))
    }

    fn tag(&self, id: PredId) -> String {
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

    /// A relation without columns has at most one row, which is undecided from the start.
    pub(super) fn open_bounds(&mut self, bounds: &Bounds<Insert>) {
        let (dialect, is_boolean) = (self.dialect, |id: PredId| self.compiled.set.relation(id).arity == 0);
        let row = |&id: &PredId| {
            let depth = self.watch(id)?.depth;
            let reach = ["limited", "chosen", "sufficient"][depth.reach as usize];
            let undecided = if is_boolean(id) { "1" } else { "NULL" };
            Some(format!("({}, {}, '{reach}', {undecided})", self.tag(id), depth.resumptions))
        };
        let rows = wrapped(&bounds.watched.iter().filter_map(row).collect::<Vec<_>>(), ", ");
        let mut statements = vec![
            format!("UPDATE {} SET stage = 'chase', room = {UNLIMITED}, most = NULL;", dialect.helper("bounds")),
            format!("INSERT INTO {} (watch, depth, reach, undecided) VALUES {rows};", dialect.helper("watches")),
        ];
        let booleans: Vec<String> =
            bounds.watched.iter().filter(|&&id| is_boolean(id)).map(|&id| format!("({})", self.tag(id))).collect();
        if !booleans.is_empty() {
            statements.push(format!(
                "INSERT INTO {} (c1) VALUES {};",
                dialect.helper("undecided"),
                wrapped(&booleans, ", ")
            ));
        }
        self.sql(Stage::Rows.of(statements.join("\n")));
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

    /// Keeps `query`, the join of `insert`, from running in a summary that it would swamp. Gives what must run first.
    pub(super) fn guard_fans(&self, insert: &Insert, query: &mut Query) -> Vec<Statement> {
        let (bounds, room) = (self.dialect.helper("bounds"), self.state("room"));
        let guard = |fan| {
            let beyond = indent(&Selector::new(self, None).query(&fan).select("1"), 4);
            let is_larger = format!("(\n{beyond}\n    LIMIT 1 OFFSET {room}) IS NOT NULL");
            let sql = format!(
                "UPDATE {bounds} SET room = -1\nWHERE CASE WHEN stage = 'summary' AND room >= 0 THEN {is_larger} END"
            );
            remarked("Rows that share a summary null multiply here, so give up if there are too many.", sql)
        };
        let guards: Vec<Statement> =
            fans(&self.compiled.set, &self.blocking, &insert.join).into_iter().map(guard).collect();
        query.conditions.extend((!guards.is_empty()).then(|| format!("{room} >= 0")));
        guards
    }

    pub(super) fn take_back(&self, body: &Loop, tables: &[PredId]) -> Phase {
        let dialect = self.dialect;
        let delete = |id: &PredId| {
            let is_new = dialect.is_after_mark(self.names.of(*id), self.slots[id]);
            Statement::plain(format!("DELETE FROM {} WHERE {is_new}", self.table(*id)))
        };
        let next = "stage = CASE stage WHEN 'summary' THEN 'ready' ELSE 'done' END";
        let next = format!("UPDATE {} SET {next}, room = {UNLIMITED}", dialect.helper("bounds"));
        let mut statements = vec![remarked("Take back all rows since the mark.", next)];
        statements.extend(tables.iter().map(delete).chain(dialect.rewind(body.equal.is_some()).map(Statement::plain)));
        Phase { when: format!("{} > {}", dialect.growth(), self.state("room")), statements, report: None }
    }

    /// A summary may merge its own nulls away. Any other merge could not be taken back, and two constants cannot merge.
    pub(super) fn clash(&self, equal: PredId) -> Phase {
        let (dialect, is_own) = (self.dialect, |side: &str| self.is_summary(&format!("pair.{side}")));
        let (is_new, pairs) = (dialect.is_after_mark("pair", self.slots[&equal]), self.table(equal));
        let clashes =
            format!("SELECT 1 FROM {pairs} AS pair WHERE {is_new}\n  AND NOT ({} OR {})", is_own("c1"), is_own("c2"));
        let give_up = format!("UPDATE {} SET room = -1", dialect.helper("bounds"));
        let statements = vec![remarked("The summary equates values of the chase, so it is no model.", give_up)];
        Phase { when: format!("{} AND EXISTS ({clashes})", self.in_summary(true)), statements, report: None }
    }

    /// For each column of a watched relation, whether a null there stands for any value.
    fn blanks(&self, id: PredId) -> Vec<bool> {
        match self.watch(id).map(|watch| &watch.subject) {
            Some(Subject::Goal(optional)) => optional.clone(),
            _ => {
                let invented = Nulls::new(&self.compiled.set, Kind::Invented);
                (0..self.compiled.set.relation(id).arity).map(|column| invented.in_column(id, column)).collect()
            }
        }
    }

    /// The rows of `id` that say as much as `cells`, in which a blank is NULL.
    fn covering(&self, id: PredId, blanks: &[bool], cells: &[String]) -> Query {
        let agrees = |(index, cell): (usize, &String)| match blanks[index] {
            true => format!("({cell} IS NULL OR sure.{} = {cell})", column(index)),
            false => format!("sure.{} = {cell}", column(index)),
        };
        let from = vec![format!("FROM {} AS sure", self.table(id))];
        Query { from, conditions: cells.iter().enumerate().map(agrees).collect(), ..Query::default() }
    }

    fn record_rows(&self, id: PredId) -> Statement {
        let (values, blanks) = (self.dialect.values(), self.blanks(id));
        let is_goal = matches!(self.watch(id), Some(Watch { subject: Subject::Goal(_), .. }));
        let from = vec![format!("FROM {} AS w", self.table(id))];
        let mut rows =
            Query { from, conditions: vec![self.dialect.is_after_mark("w", self.slots[&id])], ..Query::default() };
        let mut cells = Vec::new();
        for (index, &is_blank) in blanks.iter().enumerate() {
            let cell = format!("w.{}", column(index));
            rows.conditions.extend((is_goal && !is_blank).then(|| values.is_constant(&cell)));
            cells.push(if is_blank {
                format!("CASE WHEN {} THEN {cell} END", values.is_constant(&cell))
            } else {
                cell
            });
        }
        if blanks.contains(&true) {
            let mut old = self.covering(id, &blanks, &cells);
            old.conditions.push(format!("NOT ({})", self.dialect.is_after_mark("sure", self.slots[&id])));
            rows.conditions.push(format!("NOT {}", old.exists("")));
        }
        let rows = rows.select(&format!("DISTINCT {}", list([self.tag(id)].into_iter().chain(cells))));
        Statement::plain(format!(
            "INSERT INTO {} ({})\n{rows}",
            self.dialect.helper("undecided"),
            columns(0..=blanks.len())
        ))
    }

    fn own(&self, bounds: &Bounds<Insert>, column: &str) -> String {
        format!("{column} IN ({})", wrapped(&bounds.watched.iter().map(|&id| self.tag(id)).collect::<Vec<_>>(), ", "))
    }

    /// `also` is a further condition on the watches whose count is renewed.
    fn recount(&self, bounds: &Bounds<Insert>, also: &str) -> Statement {
        let (watches, undecided) = (self.dialect.helper("watches"), self.dialect.helper("undecided"));
        let count = format!("(SELECT count(*) FROM {undecided} WHERE c1 = watch)");
        Statement::plain(format!("UPDATE {watches} SET undecided = {count}\nWHERE {}{also}", self.own(bounds, "watch")))
    }

    pub(super) fn record(&self, bounds: &Bounds<Insert>) -> Phase {
        let forget = format!("DELETE FROM {} WHERE {}", self.dialect.helper("undecided"), self.own(bounds, "c1"));
        let mut statements =
            vec![remarked("The summary is a model, so only the rows that it added can be missing.", forget)];
        statements.extend(bounds.watched.iter().map(|&id| self.record_rows(id)));
        statements.push(self.recount(bounds, ""));
        statements.push(Statement::plain(format!("UPDATE {} SET room = -1", self.dialect.helper("bounds"))));
        Phase { when: self.in_summary(true), statements, report: None }
    }

    /// The condition that the bounds of some watch differ, of which `also` holds.
    fn any_open(&self, bounds: &Bounds<Insert>, also: &str) -> String {
        let (watches, own) = (self.dialect.helper("watches"), self.own(bounds, "watch"));
        format!("EXISTS (SELECT 1 FROM {watches} WHERE {own} AND coalesce(undecided, 1) > 0{also})")
    }

    fn prune(&self, id: PredId) -> Statement {
        let (blanks, name) = (self.blanks(id), self.dialect.settings().prefix.name("undecided"));
        let cells: Vec<String> = (1..=blanks.len()).map(|index| format!("{name}.{}", column(index))).collect();
        let (table, found) = (self.dialect.helper("undecided"), self.covering(id, &blanks, &cells).exists(""));
        Statement::plain(format!("DELETE FROM {table} WHERE c1 = {} AND {found}", self.tag(id)))
    }

    pub(super) fn summarise(&self, body: &Loop, bounds: &Bounds<Insert>, tables: &[PredId]) -> Phase {
        let (dialect, resumed) = (self.dialect, self.dialect.resumed());
        let (state, watches, own) = (dialect.helper("bounds"), dialect.helper("watches"), self.own(bounds, "watch"));
        let mut statements: Vec<Statement> = bounds.watched.iter().map(|&id| self.prune(id)).collect();
        statements[0].comment = comment("What the chase has found is no longer undecided.");
        statements.push(self.recount(bounds, " AND undecided > 0"));
        let mut settle = format!("UPDATE {watches} SET resumptions = {resumed}");
        if bounds.watched.iter().any(|&id| self.watch(id).is_some_and(|it| it.depth.reach == Reach::Sufficient)) {
            settle += &format!(
                ",\n  undecided = CASE WHEN reach = 'sufficient' AND depth <= {resumed} THEN 0 ELSE undecided END"
            );
        }
        statements.push(Statement::plain(format!("{settle}\nWHERE {own}")));

        let counts: Vec<String> =
            tables.iter().map(|&id| format!("(SELECT count(*) FROM {})", self.table(id))).collect();
        let room = |times: u32| dialect.values().greatest(&[format!("{times} * held"), LEAST_ROWS.to_string()]);
        let start = format!(
            "UPDATE {state} SET most = coalesce(most, {}), room = {},\n  stage = CASE WHEN {} THEN 'summary' ELSE 'done' END",
            room(MOST_GROWTH),
            room(MOST_SUMMARY_GROWTH),
            self.any_open(bounds, "")
        );
        statements.push(Statement::plain(format!("UPDATE {state} SET held = {}", chain(&counts, " + "))));
        statements.extend([
            remarked("Start a summary, unless all bounds have met.", start),
            Statement::plain(dialect.mark()),
        ]);
        statements.extend(self.in_loop(&bounds.summarise));
        let is_due = (body.resumptions > 0).then(|| format!(" AND {resumed} >= {}", body.resumptions));
        let when = format!("{} = 'chase'{}", self.state("stage"), is_due.unwrap_or_default());
        Phase { when, statements, report: None }
    }

    /// A merge cannot be taken back, so a loop that has any minds its growth only between resumptions.
    pub(super) fn deepen(&self, body: &Loop, bounds: &Bounds<Insert>) -> Phase {
        let (state, resumed) = (self.dialect.helper("bounds"), self.dialect.resumed());
        let has_room = format!(" AND {resumed} < depth\n    AND (reach <> 'limited' OR {})", self.state("held < most"));
        let (is_ready, is_wanted) = (format!("{} = 'ready'", self.state("stage")), self.any_open(bounds, &has_room));
        let must = self.any_open(bounds, &format!(" AND {resumed} <= depth AND reach <> 'limited'"));
        let room = match body.equal {
            Some(_) => UNLIMITED.to_owned(),
            None => format!("CASE WHEN stage = 'chase' OR {must}\n  THEN {UNLIMITED} ELSE most - held END"),
        };
        let start =
            [format!("UPDATE {state} SET stage = 'chase', room = {room}"), self.dialect.mark()].map(Statement::plain);
        let is_due = (body.resumptions > 0).then(|| format!("{resumed} < {} OR ", body.resumptions));
        Phase {
            when: format!("{}{is_ready}\n  AND {is_wanted}", is_due.unwrap_or_default()),
            statements: start.into_iter().chain(self.in_loop(&body.resume)).collect(),
            report: Some(RESUMED),
        }
    }
}
