//! Bounds. A summary adds its rows to the table of the loop, and is taken back by forgetting their stamps. Those stamps are then
//! the upper bound, so nothing is copied. A merge only adds rows too, so a summary may merge any nulls.

use super::findings::Findings;
use super::loops::Cycle;
use super::macros::filled;
use super::rules::named;
use super::waves::selected;
use super::{Writer, nested, sql};
use crate::codegen::query::{Keep, Query};
use crate::codegen::select::{Scope, Selector};
use crate::codegen::text::{column, comment, indent, list, wrapped};
use crate::codegen::watches::{self, LEAST_ROWS, MOST_GROWTH, MOST_SUMMARY_GROWTH, blanks, undecided_cells};
use crate::plan::Bounds;
use crate::program::logic::{PredId, Var, distinct};
use crate::rewrite::watches::{Depth, Reach};
use crate::rowstore::fans::fans;
use crate::rowstore::{Insert, Join};

impl Cycle<'_> {
    /// How many rows of relations count.
    pub fn size(&self) -> String {
        format!("(SELECT count(*) FROM {})", self.rows("NOT contains(t, '__')"))
    }
}

impl Writer<'_> {
    /// How many matches `fan` has, without going through them.
    fn matches_of(&self, mut fan: Join) -> String {
        let last = Join { scans: fan.scans.split_off(fan.scans.len() - 1), ..Join::default() };
        let sides = [fan, last].map(|join| Selector::new(self, None).query(&join));
        let keys: Vec<Var> = sides[0].values.keys().copied().filter(|var| sides[1].values.contains_key(var)).collect();
        let names = list(keys.iter().map(|var| format!("x{}", var.0)));
        let [before, last] = sides.map(|side| {
            nested(&format!(
                "SELECT {names}, count(*) AS n FROM {} GROUP BY {names}",
                nested(&side.listing(&keys, &[], Keep::All))
            ))
        });
        format!("SELECT sum(double(one.n) * other.n) FROM {before} AS one JOIN {last} AS other USING ({names})")
    }

    /// What keeps `inserts` from running in a summary that they would swamp.
    pub(super) fn guard_fans(&self, inserts: &[&Insert]) -> Option<String> {
        let all = inserts.iter().flat_map(|insert| fans(&self.compiled.set, &self.blocking, &insert.join));
        let check = |matches: String| {
            format!("IF {} > v_room THEN\n  SET v_room = -1;\n  LEAVE rounds;\nEND IF;", self.scalar(&matches))
        };
        let checks: Vec<String> = distinct(all.map(|fan| self.matches_of(fan))).into_iter().map(check).collect();
        let remark = comment("Rows that share a summary null multiply here, so give up if there are too many.");
        checks
            .first()
            .map(|_| format!("{remark}IF v_stage = 'summary' THEN\n{}\nEND IF;\n", indent(&checks.join("\n"), 2)))
    }

    /// The name of the rows of `id` that the last model has and the chase lacks. An unknown is NULL there.
    pub(super) fn between(&self, id: PredId) -> String {
        format!("{}__undecided", self.table(id))
    }

    /// A relation without columns has at most one row, which is undecided from the start.
    fn define_between(&mut self, cycle: &Cycle, id: PredId, model: &str) {
        let (set, width, name) = (&self.compiled.set, self.width(id), self.table(id));
        let (cells, tag) = (selected(width), self.names.stem(id));
        let mut upper =
            format!("SELECT {cells} FROM {} WHERE t = '{tag}' AND array_contains({model}, came)", cycle.table);
        upper.extend((width == 0).then(|| format!("\nUNION ALL SELECT 0 WHERE {model} IS NULL")));
        let mut rows = Query { from: vec![format!("FROM {} AS w", nested(&upper))], ..Query::default() };
        let (cells, blanks) = (undecided_cells(set, &self.spark, id, &mut rows), blanks(set, id));
        let upper = rows.select(&named(&cells));
        // Each row of the chase stands for itself with every pattern of unknowns that the model has.
        let open = (0..width).filter(|&at| blanks[at]);
        let pattern = list(open.map(|at| format!("{0} IS NULL AS {0}", column(at))));
        let cell = |at: usize| match blanks[at] {
            true => format!("CASE WHEN NOT pattern.{0} THEN sure.{0} END", column(at)),
            false => format!("sure.{}", column(at)),
        };
        let mut sure = format!("SELECT {} FROM {name} AS sure", named(&(0..width).map(cell).collect::<Vec<_>>()));
        sure.extend(
            (!pattern.is_empty())
                .then(|| format!("\nCROSS JOIN (SELECT DISTINCT {pattern} FROM {}) AS pattern", nested(&upper))),
        );
        self.definitions.add(&self.between(id), format!("{upper}\nEXCEPT\n{sure}"));
    }

    /// The whole loop, from its declarations, its rounds, the insert for its pending rows, and any `merge`.
    pub(super) fn deepen(
        &mut self,
        cycle: &Cycle,
        bounds: &Bounds<Insert>,
        parts: [&str; 3],
        merge: Option<(String, String)>,
    ) -> String {
        let ([variables, rounds, resume], live) = (parts, cycle.live.clone().unwrap_or_default());
        let (model, undecided) = (live.replace("live", "model"), live.replace("live", "undecided"));
        self.variables.extend([format!("DECLARE {model} ARRAY<INT>;"), format!("DECLARE {undecided} ARRAY<BIGINT>;")]);
        let (mut counts, mut open, mut wanted, mut must) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let watches =
            bounds.watched.iter().filter_map(|&id| Some((id, self.compiled.set.relation(id).watch.as_ref()?.depth)));
        for (index, (id, Depth { resumptions, reach })) in watches.collect::<Vec<_>>().into_iter().enumerate() {
            self.define_between(cycle, id, &model);
            self.undecided.push((id, format!("{undecided}[{index}]")));
            let is_sure = (reach == Reach::Sufficient).then(|| format!(" WHEN v_resumed >= {resumptions} THEN 0"));
            let is_known = if self.width(id) == 0 { "true".to_owned() } else { format!("{model} IS NOT NULL") };
            counts.push(format!(
                "CASE{} WHEN {is_known} THEN (SELECT count(*) FROM {}) END",
                is_sure.unwrap_or_default(),
                self.between(id)
            ));
            open.push(format!("coalesce({undecided}[{index}], 1) > 0"));
            let may = format!("{} AND v_resumed < {resumptions}", open[index]);
            wanted.push(if reach == Reach::Limited { format!("{may} AND v_held < v_most") } else { may.clone() });
            must.extend((reach != Reach::Limited).then_some(may));
        }
        let clash = cycle.body.equal.map(|equal| {
            let pairs = |stamps: &str| {
                format!(
                    "SELECT c1, c2 FROM {} WHERE {} AND array_contains({stamps}, came)",
                    cycle.table,
                    self.is_among([equal])
                )
            };
            format!("if(EXISTS (\n        {}\n        EXCEPT {}), {model}, {live})", pairs(&live), pairs("v_kept"))
        });
        let any = |conditions: &[String]| {
            if conditions.is_empty() { "false".to_owned() } else { wrapped(conditions, " OR ") }
        };
        let parts = [
            ("variables", indent(variables, 2)),
            ("rounds", indent(rounds, 4)),
            ("resume", indent(resume, 6)),
            (
                "merge",
                merge.map(|(when, then)| format!("\n    ELSEIF {when} THEN\n{}", indent(&then, 6))).unwrap_or_default(),
            ),
            ("size", cycle.size()),
            ("unless_clash", clash.iter().map(|_| " unless it equates two constants").collect()),
            ("verdict", clash.unwrap_or(live.clone())),
            (
                "counts",
                indent(&self.scalar(&format!("SELECT array({})", counts.join(",\n  "))), 6).trim_start().to_owned(),
            ),
            ("open", any(&open)),
            ("wanted", any(&wanted)),
            ("must", any(&must)),
            ("growth", MOST_GROWTH.to_string()),
            ("summary_growth", MOST_SUMMARY_GROWTH.to_string()),
            ("rows", LEAST_ROWS.to_string()),
            ("live", live),
            ("model", model),
            ("undecided", undecided),
        ];
        filled(sql!("bounds"), &parts)
    }

    /// The expression for `message` with the number of undecided rows, or for NULL if the bounds of `id` have met.
    pub(super) fn if_open(&self, id: PredId, message: &str) -> Option<String> {
        let (_, count) = self.undecided.iter().find(|(watched, _)| *watched == id)?;
        let message = watches::with_undecided(&self.spark, message, count);
        Some(format!("CASE WHEN coalesce({count}, 1) > 0 THEN {message} END"))
    }

    /// Fails before anything reads a negated or aggregated relation whose bounds have not met.
    pub(super) fn close_bounds(&mut self, bounds: &Bounds<Insert>) {
        let refusals = bounds.watched.iter().filter_map(|&id| self.if_open(id, &watches::refusal(self.compiled, id)?));
        self.fail_with(&Findings { expressions: refusals.collect(), ..Findings::default() });
    }
}
