//! The terms of the recursive query that apply rules: plain ones, generators and folds.

use indexmap::IndexMap;

use super::{Keyed, Limits, NOTE, SHAPE, WAITING, key};
use crate::codegen::folds::as_terms;
use crate::codegen::insert::describe;
use crate::codegen::query::Query;
use crate::codegen::select::{blame, value};
use crate::codegen::shapes::SUMMARY_LEVEL;
use crate::codegen::text::{column, comment, indent, list, wrapped};
use crate::plan::Action;
use crate::program::logic::{Aggregate, Atom, PredId};
use crate::rowstore::Insert;

impl Keyed<'_, '_> {
    pub(super) fn terms(&self, limits: &Limits) -> Vec<String> {
        let steps = self.body.blocks.iter().flat_map(|(_, steps)| steps);
        let steps =
            steps.filter(|step| step.action != Action::InventUnlessIsomorphic).chain(self.fires.iter().copied());
        let terms = |step: &Insert| {
            let mut terms = match (step.action, self.writer.compiled.set.relation(step.table).fold()) {
                (_, Some(fold)) => self.fold(step, fold.function),
                (Action::InventUnlessIsomorphic, _) => self.fire_by_shape(step, limits),
                (Action::Invent, _) => self.fire(step, self.wants(step), self.fresh(step.table, "new.id")),
                _ => {
                    let query = self.join(step);
                    let head =
                        step.rule.head.terms.iter().map(|term| value(self.writer.dialect.values(), &query, term));
                    self.derive(step, &query, &head.collect::<Vec<_>>())
                }
            };
            terms[0].insert_str(0, &describe(self.writer.compiled, step.rule));
            terms
        };
        let (mut all, mut resting) = (Vec::new(), IndexMap::<PredId, Vec<String>>::new());
        for step in steps {
            (if self.rests(step.table) { resting.entry(step.table).or_default() } else { &mut all })
                .extend(terms(step));
        }
        resting.iter().map(|(&id, terms)| self.unless_resting(id, terms)).chain(all).collect()
    }

    /// The notes that the query `rows` gives, if there is a log.
    pub(super) fn notes(&self, rows: impl FnOnce() -> String) -> Option<String> {
        let rows = self.writer.compiled.profile.is_traced.then(rows)?;
        Some(format!("SELECT {NOTE} AS t, k1, z1 FROM (\n{}) AS note (k1, z1)", indent(&rows, 2)))
    }

    fn derive(&self, step: &Insert, query: &Query, head: &[String]) -> Vec<String> {
        let (writer, mut row) = (self.writer, self.row(step.table, head));
        row.extend(self.is_numbered(step.table).then(|| writer.dialect.fill("nextval('dpm_rows') AS id", &[])));
        let noted = || writer.noted((&step.table.0.to_string(), head), &writer.flat_reason(step.rule, query));
        // All cores remove repeats this way, where the query would use one.
        let repeats = step.repeats && step.join.scans.len() > 1 && !self.is_numbered(step.table);
        [query.select(&format!("{}{}", if repeats { "DISTINCT " } else { "" }, wrapped(&row, ", ")))]
            .into_iter()
            .chain(self.notes(|| query.select(&noted())))
            .collect()
    }

    /// A merge keeps the lesser of two nulls. That must be the older, or each could make a rule fire again for ever.
    fn age(&self, id: &str) -> String {
        if self.body.equal.is_some() { format!(" || lpad(CAST({id} AS text), 13, '0') || '.'") } else { String::new() }
    }

    fn fresh(&self, generator: PredId, id: &str) -> Vec<String> {
        let writer = self.writer;
        if self.body.equal.is_none() || writer.dialect.settings().numbers.is_some() {
            return writer.namer().invented(generator, id);
        }
        let blocks = writer.compiled.set.relation(generator).generator().is_some_and(|generator| generator.blocking);
        let start = format!("'{}'{} || '", if blocks { "r00000." } else { "f" }, self.age(id));
        writer.namer().named(generator, &start, &format!("CAST({id} AS text)"))
    }

    /// `rows` of the `want` of `step`, which is `alias` there.
    fn with_frontier(step: &Insert, mut rows: Query, alias: &str) -> Query {
        let want: &Atom = &step.rule.body.atoms[0];
        rows.values = want.columns().map(|(index, var)| (var, format!("{alias}.{}", key(index)))).collect();
        rows
    }

    fn wants(&self, step: &Insert) -> Query {
        Self::with_frontier(step, self.new_rows(step.rule.body.atoms[0].predicate.0), "new")
    }

    fn fire(&self, step: &Insert, wants: Query, nulls: Vec<String>) -> Vec<String> {
        let frontier =
            step.rule.body.atoms[0].terms.iter().map(|term| value(self.writer.dialect.values(), &wants, term));
        self.derive(step, &wants, &frontier.chain(nulls).collect::<Vec<_>>())
    }

    /// A row bids for its shape, and learns in the next round whether it was the first.
    fn fire_by_shape(&self, step: &Insert, limits: &Limits) -> Vec<String> {
        let (writer, row) = (self.writer, self.writer.namer().want_row(step, "new.k"));
        let (values, has_level, waiting) =
            (writer.dialect.values(), writer.namer().has_level(&row), WAITING - step.table.0 as i64);
        let levels: Vec<String> =
            row.open.iter().map(|&index| writer.namer().level_of(&row.values[index], 0)).collect();
        let levelled = |mut rows: Query| {
            rows.conditions.push(has_level.clone());
            format!("FROM (\n{}) AS new", indent(&rows.select(&format!("*, {} AS level", values.greatest(&levels))), 2))
        };
        let shape = format!("'{},' || {}", step.table.0, writer.namer().level_shape(&row, "new.level"));
        let frontier = list((0..row.values.len()).map(key));

        let mut plain = self.wants(step);
        plain.conditions.push(format!("NOT {has_level}"));
        let mut terms = self.fire(step, plain, self.fresh(step.table, "new.id"));
        let bids = levelled(self.wants(step));
        terms.push(format!(
            "{}SELECT {SHAPE} AS t, id, {shape} AS k1\n{bids}",
            comment("Bid for the shape, and wait a round.")
        ));
        terms.push(format!("SELECT {waiting} AS t, id, {frontier}\n{bids}"));

        let asking = format!(
            "SELECT {SHAPE} AS t, id, level, {frontier}, {shape} AS shape\n{}",
            levelled(self.new_rows(waiting))
        );
        let decided = format!(
            "SELECT asking.* REPLACE (CASE WHEN seen.id = asking.id AND level < {SUMMARY_LEVEL} THEN level\n    \
             WHEN level < {} THEN level + 1 END AS level)\nFROM (\n{}) AS asking\n\
             JOIN recurring.delta AS seen ON seen.t = asking.t AND seen.k1 = asking.shape",
            limits.level,
            indent(&asking, 2)
        );
        let mut rows = Query { from: vec![format!("FROM (\n{}) AS new", indent(&decided, 2))], ..Query::default() };
        let start = format!("'r' || {} || '.'{} || '", values.digits("new.level"), self.age("new.id"));
        let mut nulls = writer.namer().named(step.table, &start, "CAST(new.id AS text)");
        rows.conditions.push(format!(
            "new.level IS NOT NULL{}",
            limits.bounds.map(|it| format!(" OR {}", it.0)).unwrap_or_default()
        ));
        if limits.bounds.is_some() {
            let summaries =
                writer.namer().named(step.table, &format!("'s{SUMMARY_LEVEL}."), &writer.namer().summary_shape(&row));
            let either = |(own, shared): (String, String)| {
                format!("CASE WHEN new.level IS NULL THEN {shared}\n  ELSE {own} END")
            };
            nulls = nulls.into_iter().zip(summaries).map(either).collect();
        }
        let first = terms.len();
        terms.extend(self.fire(step, Self::with_frontier(step, rows, "new"), nulls));
        terms[first]
            .insert_str(0, &comment("The first of a shape stays on its level, and the others go one up if they may."));
        terms
    }

    /// A sum is taken anew from all terms of a group that has a new one. For the others, the value so far stands for the old.
    fn fold(&self, step: &Insert, function: Aggregate) -> Vec<String> {
        let (writer, terms) = (self.writer, &step.rule.body.atoms[0]);
        let (groups, width) = (step.rule.head.terms.len() - 1, terms.terms.len());
        let new = format!("({})", self.rows_in("delta", terms.predicate));
        let of_changed = |id: PredId, last: usize| {
            let keys: Vec<String> =
                (0..groups).map(|at| format!("found.{} = changed.{}", key(at), column(at))).collect();
            let own = |at: usize| format!("changed.{}", column(at));
            format!(
                "SELECT {} FROM (SELECT DISTINCT {} FROM {new}) AS changed\nJOIN recurring.delta AS found ON {}",
                list((0..groups).map(own).chain([format!("found.{} AS v", self.place(id, last))])),
                list([format!("{} AS t", id.0)].into_iter().chain((0..groups).map(column))),
                wrapped(&[vec!["found.t = changed.t".to_owned()], keys].concat(), " AND "),
            )
        };
        let rows = match function.is_extreme() {
            true => format!(
                "SELECT {} FROM {new} AS term\nUNION ALL\n{}",
                as_terms("term", groups, width),
                of_changed(step.table, groups)
            ),
            false => of_changed(terms.predicate, width - 1),
        };
        let folded = writer.dialect.fold(function, groups, &rows, &blame(writer, step.rule.clause));
        let row = self.row(step.table, &(0..=groups).map(column).collect::<Vec<_>>());
        let all = format!("({})", self.rows_in("recurring.delta", terms.predicate));
        let notes = self.notes(|| writer.fold_notes(step.rule, &folded, &all));
        [format!("SELECT {} FROM (\n{})", list(row), indent(&folded, 2))].into_iter().chain(notes).collect()
    }
}
