//! Errors and warnings. One statement looks for many of them.
//!
//! A script loses the message of whatever fails in a scalar subquery. So these searches are joined, and run as main queries.

use super::rules::named;
use super::text::string;
use super::{Writer, nested};
use crate::codegen::dialect::Queries;
use crate::codegen::insert::describe;
use crate::codegen::query::Query;
use crate::codegen::select::Scope;
use crate::codegen::text::{list, wrapped};
use crate::codegen::{checks, doubts};
use crate::compile::CompiledGoal;
use crate::program::logic::{PredId, distinct};
use crate::rowstore::{Insert, Stratum};

const MOST_SEARCHES_AT_ONCE: usize = 50;

/// Each gives a text or NULL.
#[derive(Clone, Default)]
pub struct Findings {
    pub expressions: Vec<String>,
    /// Queries for one row with the column `message`.
    pub searches: Vec<String>,
}

impl Findings {
    pub fn is_empty(&self) -> bool {
        self.expressions.is_empty() && self.searches.is_empty()
    }

    /// The queries that pass all their texts, as arguments, to what `gather` makes of them.
    fn queries(&self, gather: impl Fn(String) -> String) -> Vec<String> {
        let known =
            (!self.expressions.is_empty()).then(|| format!("SELECT {}", gather(self.expressions.join(",\n  "))));
        let joined = |searches: &[String]| {
            let tables =
                searches.iter().zip(1..).map(|(search, number)| format!("{} AS found{number}", nested(search)));
            let messages: Vec<String> = (1..=searches.len()).map(|number| format!("found{number}.message")).collect();
            format!("SELECT {} FROM {}", gather(wrapped(&messages, ", ")), list(tables))
        };
        known.into_iter().chain(self.searches.chunks(MOST_SEARCHES_AT_ONCE).map(joined)).collect()
    }
}

impl<'a> Writer<'a> {
    /// The one rule of a query or a check, unless its body can never hold.
    pub(super) fn goal(&self, goal: PredId) -> Option<&'a Insert<'a>> {
        self.layout.strata.iter().rev().find_map(|stratum| match stratum {
            Stratum::Goal { relation, step, .. } if *relation == goal => step.as_ref(),
            _ => None,
        })
    }

    /// Leaves the work if there is any of these `errors`.
    pub(super) fn fail_with(&mut self, errors: &Findings) {
        let queries = errors.queries(|texts| format!("nullif(concat_ws(chr(10), v_error, {texts}), '')"));
        let sets: String = queries.iter().map(|query| format!("SET (v_error) = {};\n", self.scalar(query))).collect();
        self.statements.extend((!errors.is_empty()).then(|| sets + "IF v_error <> '' THEN LEAVE work; END IF;"));
    }

    /// The searches of the audits that give `errors`, or of the others.
    fn doubts(&self, errors: bool) -> Vec<String> {
        let audits = self.layout.audits.iter().filter(|audit| doubts::is_error(audit.about.doubt) == errors);
        distinct(audits.filter_map(|audit| {
            let message = doubts::message(self, (audit.about.clause, audit.about.doubt), "min(value)");
            Some(format!("SELECT {message} AS message FROM {}", nested(&doubts::search(self, audit)?)))
        }))
    }

    pub(super) fn find_errors(&mut self) {
        let mut searches = self.doubts(true);
        for check in &self.compiled.checks {
            let Some(insert) = self.goal(check.relation) else { continue };
            let (query, head) = checks::matches(self, insert.rule, &insert.join, None);
            let (about, message) =
                (describe(self.compiled, insert.rule), checks::message(self.compiled, &self.spark, check));
            let first = nested(&self.spark.first_rows(&query.select(&named(&head)), 1));
            searches.push(format!("{about}SELECT min({message}) AS message FROM {first}"));
        }
        self.fail_with(&Findings { searches, ..Findings::default() });
    }

    /// The condition that one of the generators of `goal` has a row pending, if any can.
    fn is_pending(&self, goal: &CompiledGoal) -> Option<String> {
        let pending = |(&generator, &want): (&PredId, &PredId)| {
            let members = &self.compiled.set.relation(generator).members;
            let tags = list(members.iter().filter(|id| goal.generators.contains(id)).map(|id| format!("'{}'", id.0)));
            let own = (!tags.is_empty()).then(|| format!("want.c1 IN ({tags})"));
            (own.is_some() || goal.generators.contains(&generator)).then(|| {
                let conditions = own.into_iter().chain([self.lacks(generator, "want")]).collect();
                Query { from: vec![format!("FROM {} AS want", self.table(want))], conditions, ..Query::default() }
                    .exists("")
            })
        };
        let pending: Vec<String> = self.layout.blocked.iter().filter_map(pending).collect();
        pending.first().map(|_| format!("({})", wrapped(&pending, " OR ")))
    }

    /// A Boolean query that is true lacks nothing, and nor does a goal whose chase has ended by itself.
    fn gap(&self, goal: &CompiledGoal) -> Option<String> {
        let (gap, mut conditions) = (goal.gap()?, vec![self.is_pending(goal)?]);
        conditions.extend(self.is_false(goal));
        let bounded = goal.watch.filter(|_| goal.has_upper_bound());
        let message = bounded.and_then(|id| self.if_open(id, gap.message())).unwrap_or_else(|| string(gap.message()));
        Some(format!("SELECT CASE WHEN {}\n  THEN {message} END AS message", wrapped(&conditions, " AND ")))
    }

    fn is_false(&self, goal: &CompiledGoal) -> Option<String> {
        let boolean = self.goal(goal.relation).filter(|_| goal.goal.is_query() && goal.goal.columns().is_empty())?;
        Some(format!("NOT {}", self.head(boolean).0.exists("")))
    }

    fn omission(&self, goal: &CompiledGoal) -> Option<String> {
        let (message, condition) = (string(&goal.omission_notice()?), self.is_false(goal).unwrap_or("true".to_owned()));
        Some(format!("SELECT CASE WHEN {condition}\n  THEN {message} END AS message"))
    }

    /// Gathers them in `v_warnings`.
    pub(super) fn find_warnings(&mut self) {
        let gaps =
            self.compiled.goals.iter().flat_map(|goal| [self.gap(goal), self.omission(goal)]).flatten().collect();
        self.warnings.expressions.extend(self.compiled.omission_notices().map(string));
        self.warnings.searches = [self.doubts(false), gaps].concat();
        if self.warnings.is_empty() {
            return;
        }
        self.variables.push("DECLARE v_warnings ARRAY<STRING> DEFAULT array();".to_owned());
        for query in self.warnings.queries(|texts| format!("array_union(v_warnings, array_compact(array({texts})))")) {
            self.statements.push(format!("SET (v_warnings) = {};", self.scalar(&query)));
        }
        if self.compiled.options.deny_warnings {
            self.fail_with(&Findings { expressions: vec!["v_warnings".to_owned()], ..Findings::default() });
        }
    }
}
