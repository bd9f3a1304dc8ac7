//! The query for the rows that some rules give one relation. Its columns are `c1` and so on, or else `unit`.

use super::computing::grouping;
use super::macros::filled;
use super::{Writer, nested, sql};
use crate::codegen::dialect::Values;
use crate::codegen::folds::{agree, as_terms, whole};
use crate::codegen::insert::{describe, known_head};
use crate::codegen::query::Query;
use crate::codegen::select::{Scope, Selector, blame};
use crate::codegen::shapes::SUMMARY_LEVEL;
use crate::codegen::text::{column, columns, list, wrapped};
use crate::plan::Action;
use crate::program::logic::{Aggregate, PredId};
use crate::rewrite::rules::Role;
use crate::rowstore::Insert;

/// What a generator that blocks is told, as SQL.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// The highest level that a row may go up to.
    pub highest: &'a str,
    /// A loop can be in a summary.
    pub summarises: bool,
    /// It has fired before, and has kept its shapes.
    pub repeats: bool,
}

impl Limits<'_> {
    pub const ONCE: Self = Self { highest: "0", summarises: false, repeats: false };
}

pub fn named(values: &[String]) -> String {
    let named: Vec<String> =
        values.iter().enumerate().map(|(at, value)| format!("{value} AS {}", column(at))).collect();
    if named.is_empty() { "0 AS unit".to_owned() } else { wrapped(&named, ", ") }
}

pub fn union(queries: &[String]) -> String {
    queries.join("\nUNION ALL\n")
}

impl Writer<'_> {
    pub(super) fn head(&self, insert: &Insert) -> (Query, Vec<String>) {
        known_head(self, &self.compiled.set, insert, None)
    }

    /// Whether the rows that `rules` gives must still be compared with all others of the relation.
    pub(super) fn is_plain(&self, id: PredId) -> bool {
        self.layout.tables[&id].fused
            || !matches!(self.compiled.set.role(id), Role::Generator(_) | Role::Fold(_) | Role::Pick { .. })
    }

    /// The condition that `id` has no row with the key of the row `alias`.
    pub(super) fn lacks(&self, id: PredId, alias: &str) -> String {
        let (from, key) = (vec![format!("FROM {} AS known", self.table(id))], self.compiled.set.relation(id).key());
        format!("NOT {}", Query { from, conditions: agree("known", alias, key), ..Query::default() }.exists(""))
    }

    /// `inserts` are all for one relation.
    pub(super) fn rules(&mut self, inserts: &[&Insert], limits: Limits) -> String {
        let (id, relation) = (inserts[0].table, self.compiled.set.relation(inserts[0].table));
        let mut queries = Vec::new();
        for insert in inserts {
            let query = match (relation.fold(), insert.action) {
                (Some(fold), _) if limits.repeats => self.improvements(insert, fold.function),
                (Some(fold), _) => whole(self, insert.rule, fold.function),
                (_, Action::InventUnlessIsomorphic) => self.fire_by_shape(insert, limits),
                (_, Action::InventPending | Action::Summarise) => self.fire_pending(insert, limits),
                _ => self.apply(insert, limits),
            };
            queries.push(describe(self.compiled, insert.rule) + &query);
        }
        let Role::Pick { key } = relation.role else { return union(&queries) };
        let least = |at: usize| format!("min(struct({})).{1} AS {1}", columns(key..relation.arity), column(at));
        let values = list((0..relation.arity).map(|at| if at < key { column(at) } else { least(at) }));
        let is_new = if limits.repeats { format!("WHERE {}\n", self.lacks(id, "found")) } else { String::new() };
        format!("SELECT {values} FROM {} AS found\n{is_new}{}", nested(&union(&queries)), grouping(key))
    }

    fn apply(&self, insert: &Insert, limits: Limits) -> String {
        let (mut query, mut values) = self.head(insert);
        if insert.action == Action::Invent {
            query.conditions.extend(self.after_merges(insert, &query, limits));
            values.extend(self.namer().invented(insert.table, &self.spark.id(&values)));
        }
        query.select(&named(&values))
    }

    /// A merge can make a row of a `want` new that the generator has.
    fn after_merges(&self, insert: &Insert, query: &Query, limits: Limits) -> Option<String> {
        (limits.repeats && self.compiled.set.equal.is_some()).then(|| self.lacks(insert.table, &query.first))
    }

    /// The rows of `query`, which reads a `want`, each with its `id` and its `level`.
    fn with_levels(&self, insert: &Insert, query: &Query) -> String {
        let row = self.namer().want_row(insert, &format!("{}.c", query.first));
        query.select(&format!(
            "{},\n  {} AS id,\n  {} AS level",
            named(&row.values),
            self.spark.id(&row.values),
            self.namer().level(&row)
        ))
    }

    /// The row of the generator for a row `want` whose nulls are `born` on a level, or else are those of a summary.
    fn fired(&self, insert: &Insert, limits: Limits) -> String {
        let (namer, id) = (self.namer(), insert.table);
        let row = namer.want_row(insert, "want.c");
        let mut nulls = namer.named(id, &format!("'r' || {} || '.", self.spark.digits("born")), "id");
        if limits.summarises {
            let shared = namer.named(id, &format!("'s{SUMMARY_LEVEL}."), &namer.summary_shape(&row));
            nulls =
                nulls.iter().zip(shared).map(|(own, shared)| format!("if(born IS NULL, {shared},\n  {own})")).collect();
        }
        named(&[row.values, nulls].concat())
    }

    fn fires(limits: Limits) -> String {
        format!("born IS NOT NULL{}", if limits.summarises { " OR v_stage = 'summary'" } else { "" })
    }

    fn fire_by_shape(&mut self, insert: &Insert, limits: Limits) -> String {
        let (mut query, name) = (self.head(insert).0, self.table(insert.table));
        query.conditions.extend(self.after_merges(insert, &query, limits));
        let (namer, wants) = (self.namer(), format!("{name}__wants"));
        let row = namer.want_row(insert, "c");
        let shape = format!("CASE WHEN {}\n  THEN {} END", namer.has_level(&row), namer.level_shape(&row, "level"));
        self.definitions
            .add(&wants, format!("SELECT *, {shape} AS shape\nFROM {}", nested(&self.with_levels(insert, &query))));
        let unseen = format!("\n    LEFT ANTI JOIN {name}__shapes AS seen ON seen.c1 = shape");
        let parts = [
            ("row", self.fired(insert, limits)),
            ("in_summary", if limits.summarises { " WHEN v_stage = 'summary' THEN NULL\n   " } else { "" }.to_owned()),
            ("highest", limits.highest.to_owned()),
            ("wants", wants),
            ("unseen", if limits.repeats { unseen } else { String::new() }),
            ("fires", Self::fires(limits)),
        ];
        filled(sql!("fire"), &parts)
    }

    /// The shapes that `fire_by_shape` has met.
    pub(super) fn shapes(&self, generator: PredId) -> String {
        format!("SELECT shape AS c1 FROM {}__wants WHERE shape IS NOT NULL", self.table(generator))
    }

    fn fire_pending(&self, insert: &Insert, limits: Limits) -> String {
        let mut query = self.head(insert).0;
        query.conditions.push(self.lacks(insert.table, &query.first));
        let outside = if limits.summarises { "v_stage <> 'summary' AND " } else { "" };
        let born = format!("CASE WHEN {outside}level < {} THEN level + 1 END", limits.highest);
        let rows = nested(&format!("SELECT *, {born} AS born FROM {}", nested(&self.with_levels(insert, &query))));
        format!("SELECT {} FROM {rows} AS want\nWHERE {}", self.fired(insert, limits), Self::fires(limits))
    }

    /// The groups whose value the new terms change. A sum is taken anew from all terms of such a group, since it is rounded.
    /// For the others, the value so far stands for the old terms.
    fn improvements(&self, insert: &Insert, function: Aggregate) -> String {
        let terms = &insert.rule.body.atoms[0];
        let (groups, width) = (insert.rule.head.terms.len() - 1, terms.terms.len());
        let new = Selector::new(self, None).query(&insert.join);
        let mut touches = new.clone();
        touches.conditions.extend(agree(&new.first, "known", groups));
        let touched = |id: PredId, width: usize| {
            format!(
                "SELECT {} FROM {} AS known\nWHERE {}",
                as_terms("known", groups, width),
                self.table(id),
                touches.exists("")
            )
        };
        let rows = match function.is_extreme() {
            true => union(&[new.select(&as_terms(&new.first, groups, width)), touched(insert.table, groups + 1)]),
            false => touched(terms.predicate, width),
        };
        let folded = self.dialect().fold(function, groups, &rows, &blame(self, insert.rule.clause));
        let same = wrapped(&agree("known", "folded", groups + 1), " AND ");
        format!(
            "SELECT * FROM {} AS folded\nLEFT ANTI JOIN {} AS known ON {same}",
            nested(&folded),
            self.table(insert.table)
        )
    }
}
