//! The phases by which a loop bounds its watched relations from above.
//!
//! The one row of `dpm_bounds` has the stage. At a fixpoint of the `chase`, the loop marks its rows and starts a
//! `summary`. At the fixpoint of that it notes what is undecided and takes the rows back, and is then `ready` to resume.
//! Either stage is also taken back as soon as it has added more rows than it has `room` for.

use super::Writer;
use super::dialect::{Loops, Phase, RESUMED, Stage, Statement};
use super::query::Query;
use super::select::Selector;
use super::text::{chain, column, columns, comment, indent, list, wrapped};
use super::watches::{LEAST_ROWS, MOST_GROWTH, MOST_SUMMARY_GROWTH, UNLIMITED, blanks, undecided_cells};
use crate::plan::Bounds;
use crate::program::logic::PredId;
use crate::rewrite::watches::Reach;
use crate::rowstore::fans::fans;
use crate::rowstore::{Insert, Loop};

fn remarked(remark: &str, sql: String) -> Statement {
    Statement { comment: comment(remark), ..Statement::plain(sql) }
}

impl Writer<'_> {
    fn state(&self, column: &str) -> String {
        format!("(SELECT {column} FROM {})", self.dialect.helper("bounds"))
    }

    /// The condition that the loop is in a summary, or with `is` false, that it is not.
    pub(super) fn in_summary(&self, is: bool) -> String {
        format!("{} {} 'summary'", self.state("stage"), if is { "=" } else { "<>" })
    }

    /// A relation without columns has at most one row, which is undecided from the start.
    pub(super) fn open_bounds(&mut self, bounds: &Bounds<Insert>) {
        let (dialect, is_boolean) = (self.dialect, |id: PredId| self.compiled.set.relation(id).arity == 0);
        let rows = self.watch_rows(bounds, |id| if is_boolean(id) { "1" } else { "NULL" });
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

    pub(super) fn take_back(&self, body: &Loop, tables: &[PredId], loops: &dyn Loops) -> Phase {
        let dialect = self.dialect;
        let delete = |id: &PredId| {
            let is_new = loops.is_after_mark(self.names.of(*id), self.slots[id]);
            Statement::plain(format!("DELETE FROM {} WHERE {is_new}", self.table(*id)))
        };
        let next = "stage = CASE stage WHEN 'summary' THEN 'ready' ELSE 'done' END";
        let next = format!("UPDATE {} SET {next}, room = {UNLIMITED}", dialect.helper("bounds"));
        let mut statements = vec![remarked("Take back all rows since the mark.", next)];
        statements.extend(tables.iter().map(delete).chain(loops.rewind(body.equal.is_some()).map(Statement::plain)));
        Phase { when: format!("{} > {}", loops.growth(), self.state("room")), statements, report: None }
    }

    /// A summary may merge its own nulls away. Any other merge could not be taken back, and two constants cannot merge.
    pub(super) fn clash(&self, equal: PredId, loops: &dyn Loops) -> Phase {
        let (dialect, is_own) = (self.dialect, |side: &str| self.namer().is_summary(&format!("pair.{side}")));
        let (is_new, pairs) = (loops.is_after_mark("pair", self.slots[&equal]), self.table(equal));
        let clashes =
            format!("SELECT 1 FROM {pairs} AS pair WHERE {is_new}\n  AND NOT ({} OR {})", is_own("c1"), is_own("c2"));
        let give_up = format!("UPDATE {} SET room = -1", dialect.helper("bounds"));
        let statements = vec![remarked("The summary equates values of the chase, so it is no model.", give_up)];
        Phase { when: format!("{} AND EXISTS ({clashes})", self.in_summary(true)), statements, report: None }
    }

    fn record_rows(&self, id: PredId, loops: &dyn Loops) -> Statement {
        let from = vec![format!("FROM {} AS w", self.table(id))];
        let is_new = |alias: &str| loops.is_after_mark(alias, self.slots[&id]);
        let mut rows = Query { from, conditions: vec![is_new("w")], ..Query::default() };
        let cells = undecided_cells(&self.compiled.set, self.dialect.values(), id, &mut rows);
        let blanks = blanks(&self.compiled.set, id);
        if blanks.contains(&true) {
            let mut old = self.covering(id, &self.table(id), &cells);
            old.conditions.push(format!("NOT ({})", is_new("sure")));
            rows.conditions.push(format!("NOT {}", old.exists("")));
        }
        let rows = rows.select(&format!("DISTINCT {}", list([self.tag(id)].into_iter().chain(cells))));
        let (table, columns) = (self.dialect.helper("undecided"), columns(0..=blanks.len()));
        Statement::plain(format!("INSERT INTO {table} ({columns})\n{rows}"))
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

    pub(super) fn record(&self, bounds: &Bounds<Insert>, loops: &dyn Loops) -> Phase {
        let forget = format!("DELETE FROM {} WHERE {}", self.dialect.helper("undecided"), self.own(bounds, "c1"));
        let mut statements =
            vec![remarked("The summary is a model, so only the rows that it added can be missing.", forget)];
        statements.extend(bounds.watched.iter().map(|&id| self.record_rows(id, loops)));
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
        let (blanks, name) = (blanks(&self.compiled.set, id), self.dialect.settings().prefix.name("undecided"));
        let cells: Vec<String> = (1..=blanks.len()).map(|index| format!("{name}.{}", column(index))).collect();
        let (table, found) = (self.dialect.helper("undecided"), self.covering(id, &self.table(id), &cells).exists(""));
        Statement::plain(format!("DELETE FROM {table} WHERE c1 = {} AND {found}", self.tag(id)))
    }

    pub(super) fn summarise(
        &self,
        body: &Loop,
        bounds: &Bounds<Insert>,
        tables: &[PredId],
        loops: &dyn Loops,
    ) -> Phase {
        let (dialect, resumed) = (self.dialect, loops.resumed());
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
        statements
            .extend([remarked("Start a summary, unless all bounds have met.", start), Statement::plain(loops.mark())]);
        statements.extend(self.in_loop(&bounds.summarise));
        let is_due = (body.resumptions > 0).then(|| format!(" AND {resumed} >= {}", body.resumptions));
        let when = format!("{} = 'chase'{}", self.state("stage"), is_due.unwrap_or_default());
        Phase { when, statements, report: None }
    }

    /// A merge cannot be taken back, so a loop that has any minds its growth only between resumptions.
    pub(super) fn deepen(&self, body: &Loop, bounds: &Bounds<Insert>, loops: &dyn Loops) -> Phase {
        let (state, resumed) = (self.dialect.helper("bounds"), loops.resumed());
        let has_room = format!(" AND {resumed} < depth\n    AND (reach <> 'limited' OR {})", self.state("held < most"));
        let (is_ready, is_wanted) = (format!("{} = 'ready'", self.state("stage")), self.any_open(bounds, &has_room));
        let must = self.any_open(bounds, &format!(" AND {resumed} <= depth AND reach <> 'limited'"));
        let room = match body.equal {
            Some(_) => UNLIMITED.to_owned(),
            None => format!("CASE WHEN stage = 'chase' OR {must}\n  THEN {UNLIMITED} ELSE most - held END"),
        };
        let start = [format!("UPDATE {state} SET stage = 'chase', room = {room}"), loops.mark()].map(Statement::plain);
        let is_due = (body.resumptions > 0).then(|| format!("{resumed} < {} OR ", body.resumptions));
        Phase {
            when: format!("{}{is_ready}\n  AND {is_wanted}", is_due.unwrap_or_default()),
            statements: start.into_iter().chain(self.in_loop(&body.resume)).collect(),
            report: Some(RESUMED),
        }
    }
}
