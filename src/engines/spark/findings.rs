//! Errors and warnings. Each is an expression for a text or NULL, and one statement works out many of them.

use super::rules::named;
use super::text::string;
use super::{Writer, nested};
use crate::codegen::insert::describe;
use crate::codegen::query::Query;
use crate::codegen::select::Scope;
use crate::codegen::text::{list, wrapped};
use crate::codegen::{checks, doubts};
use crate::compile::CompiledGoal;
use crate::program::logic::{PredId, distinct};
use crate::rowstore::{Insert, Stratum};

/// How many of them one statement has.
const MOST_AT_ONCE: usize = 50;

impl<'a> Writer<'a> {
    /// The one rule of a query or a check, unless its body can never hold.
    pub(super) fn goal(&self, goal: PredId) -> Option<&'a Insert<'a>> {
        self.layout.strata.iter().rev().find_map(|stratum| match stratum {
            Stratum::Goal { relation, step, .. } if *relation == goal => step.as_ref(),
            _ => None,
        })
    }

    /// Leaves the work if there is any of these `errors`.
    pub(super) fn fail_with(&mut self, errors: &[String]) {
        for errors in errors.chunks(MOST_AT_ONCE) {
            let all = self.scalar(&format!("SELECT concat_ws(chr(10),\n{})", errors.join(",\n")));
            self.statements.push(format!("SET v_error = {all};\nIF v_error <> '' THEN LEAVE work; END IF;"));
        }
    }

    /// What the audits find, of those that are `errors` or of the others.
    fn doubts(&self, errors: bool) -> Vec<String> {
        let audits = self.layout.audits.iter().filter(|audit| doubts::is_error(audit.about.doubt) == errors);
        distinct(audits.filter_map(|audit| {
            let message = doubts::message(self, (audit.about.clause, audit.about.doubt), "min(value)");
            Some(format!("(SELECT {message} FROM {})", nested(&doubts::search(self, audit)?)))
        }))
    }

    pub(super) fn find_errors(&mut self) {
        let mut errors = self.doubts(true);
        for check in &self.compiled.checks {
            let Some(insert) = self.goal(check.relation) else { continue };
            let (query, head) = checks::matches(self, insert.rule, &insert.join, None);
            let (message, first) =
                (checks::message(self.compiled, &self.spark, check), query.select(&named(&head)) + "\nLIMIT 1");
            errors.push(format!("{}(SELECT {message} FROM {})", describe(self.compiled, insert.rule), nested(&first)));
        }
        self.fail_with(&errors);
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
        let boolean = self.goal(goal.relation).filter(|_| goal.goal.is_query() && goal.goal.columns().is_empty());
        conditions.extend(boolean.map(|insert| format!("NOT {}", self.head(insert).0.exists(""))));
        let message =
            goal.watch.and_then(|id| self.if_open(id, gap.message())).unwrap_or_else(|| string(gap.message()));
        Some(format!("CASE WHEN {}\n  THEN {message} END", wrapped(&conditions, " AND ")))
    }

    /// Gathers them in `v_warnings`.
    pub(super) fn find_warnings(&mut self) {
        let gaps = self.compiled.goals.iter().filter_map(|goal| self.gap(goal)).collect();
        self.warnings = [self.warnings.clone(), self.doubts(false), gaps].concat();
        if self.warnings.is_empty() {
            return;
        }
        self.variables.push("DECLARE v_warnings ARRAY<STRING> DEFAULT array();".to_owned());
        for warnings in self.warnings.chunks(MOST_AT_ONCE) {
            let all = self
                .scalar(&format!("SELECT array_union(v_warnings, array_compact(array(\n{})))", warnings.join(",\n")));
            self.statements.push(format!("SET v_warnings = {all};"));
        }
        if self.compiled.options.deny_warnings {
            self.fail_with(&["v_warnings".to_owned()]);
        }
    }
}
