//! What can stand in the way of answers: violations, and a chase that was cut short.

use rustc_hash::FxHashSet;

use super::dialect::{Stage, Values};
use super::query::Query;
use super::select::{Aliases, Scope, Selector, value};
use super::text::{column, columns, indent, list, wrapped};
use super::watches::with_undecided;
use super::{Part, Writer};
use crate::compile::Compiled;
use crate::program::logic::{PredId, Term};
use crate::rewrite::Check;
use crate::rewrite::rules::PlainRule;
use crate::rowstore::{Closure, Insert, Join};

/// How many matches of a violated constraint are kept.
pub const WITNESSES: usize = 3;

/// The query for the matches of a check, and the values of its head.
/// A large body is first asked whether it has any, which costs far less.
pub fn matches(scope: &dyn Scope, rule: &PlainRule, join: &Join, closure: Option<PredId>) -> (Query, Vec<String>) {
    let dialect = scope.dialect();
    let mut selector = Selector::new(scope, closure);
    let mut query = selector.query(join);
    if !rule.head.vars().all(|var| query.values.contains_key(&var)) {
        let any = dialect.first_rows(&selector.query(join).select("1"), 1);
        query.conditions.insert(0, format!("EXISTS (\n{})", indent(&any, 4)));
        selector.bind_all(&mut query, join, WITNESSES);
    }
    let head = rule.head.terms.iter().map(|term| value(dialect.values(), &query, term)).collect();
    (query, head)
}

pub fn violated(compiled: &Compiled, check: &Check) -> String {
    let clause = compiled.program.clause(check.clause);
    match &check.name {
        Some(name) => format!("the constraint {name} at {} is violated", clause.place),
        None => format!("the equality rule {} is violated", clause.title()),
    }
}

/// The text of the error for a row of the check's table.
pub fn message(compiled: &Compiled, values: &dyn Values, check: &Check) -> String {
    let program = compiled.program;
    let mut message = vec![values.prose(&violated(compiled, check))];
    for (index, atom) in check.body.atoms.iter().enumerate() {
        let predicate = program.predicate(atom.predicate);
        let names = &program.clause(check.clause).names;
        let slot = |(at, term): (usize, &Term)| match term {
            Term::Var(var) if names[var.0].is_empty() => String::new(),
            Term::Const(text) if predicate.tests_null(at) => text.to_string(),
            _ => "\0".to_owned(),
        };
        let slots: Vec<String> = atom.terms.iter().enumerate().map(slot).collect();
        let pattern = predicate.atom(slots.clone());
        let pattern = format!("{}{pattern}", if index == 0 { " by " } else { ", " });
        let filled = atom.terms.iter().zip(&slots).filter(|(_, slot)| *slot == "\0");
        let mut shown = filled.map(|(term, _)| shown(values, check, term));
        message.extend(pattern.split('\0').flat_map(|text| [Some(values.prose(text)), shown.next()]).flatten());
    }
    wrapped(&message, " || ")
}

fn shown(values: &dyn Values, check: &Check, term: &Term) -> String {
    match (term, check.vars.iter().position(|&var| Term::Var(var) == *term).map(column)) {
        (Term::Const(text), _) => values.prose(text),
        (_, Some(value)) => {
            format!("CASE WHEN {} THEN {} ELSE '_' END", values.is_constant(&value), values.text(&value))
        }
        (_, None) => "'...'".to_owned(),
    }
}

impl Writer<'_> {
    /// Keeps the first matches of a check.
    pub(super) fn violation(&mut self, insert: &Insert, closure: Option<&Closure>) {
        let dialect = self.dialect;
        let (query, head) = matches(self, insert.rule, &insert.join, closure.map(|closure| closure.relation));
        let (targets, head) =
            if head.is_empty() { ("unit".to_owned(), "0".to_owned()) } else { (columns(0..head.len()), list(head)) };
        let rows = dialect.first_rows(&(self.with(closure) + &query.select(&head)), WITNESSES);
        let sql = format!("INSERT INTO {} ({targets})\n{rows}", self.table(insert.table));
        self.sql(self.goal_statement(Some(insert), closure, sql));
    }

    /// Turns all violations into errors at once.
    pub(super) fn checks(&mut self) {
        let mut errors = Vec::new();
        for check in &self.compiled.checks {
            let table = self.table(check.relation);
            let values = (0..check.vars.len()).map(|index| self.dialect.values().portable(&column(index)));
            self.findings.violations.push(format!("SELECT {} FROM {table}", list(values.chain(["'end'".to_owned()]))));
            let message = message(self.compiled, self.dialect.values(), check);
            errors.push(self.dialect.notice("error", &message, &format!("FROM {table} LIMIT 1")));
        }
        if !errors.is_empty() {
            self.shell(Stage::Rows.of(errors.join("\n")));
            self.parts.extend(self.dialect.show("error").map(Part::Shell));
        }
        self.parts.push(Part::Checks);
    }

    /// The condition that a Boolean query is false. One that is true lacks nothing.
    fn is_false(&self, goal: usize) -> Option<String> {
        let answers =
            self.answers.iter().find(|it| it.goal == goal && self.compiled.goals[goal].goal.columns().is_empty())?;
        Some(format!(
            "EXISTS (SELECT 1 FROM {} WHERE {} = 'false')",
            self.dialect.table(&answers.table),
            answers.columns[0]
        ))
    }

    /// Warns of what the axioms that were dropped could change.
    pub(super) fn omissions(&mut self) {
        let (compiled, dialect) = (self.compiled, self.dialect);
        let of_goals = compiled
            .goals
            .iter()
            .enumerate()
            .filter_map(|(index, it)| Some((it.omission_notice()?, self.is_false(index))));
        let notices: Vec<_> = of_goals.chain(compiled.omission_notices().map(|it| (it.to_owned(), None))).collect();
        for (message, condition) in notices {
            let rows = format!("WHERE {}", condition.as_deref().unwrap_or("1 = 1"));
            self.shell(Stage::Rows.of(dialect.notice("warning", &dialect.values().prose(&message), &rows)));
        }
    }

    /// Lists the generators that have rows pending, where that matters, and warns of the goals they leave open.
    pub(super) fn pending(&mut self) {
        let (compiled, dialect) = (self.compiled, self.dialect);
        let open = || compiled.goals.iter().filter(|goal| goal.assessment.guarantee.is_err());
        let stores = compiled.profile.stores_chase;
        if open().next().is_none() && !stores {
            return;
        }
        self.heading("Did the chase end by itself?");
        let table = self.create_helper("pending", "generator int");
        self.findings.pending = Some(format!("SELECT CAST(generator AS text) FROM {table}"));
        let watched: FxHashSet<PredId> = open().flat_map(|goal| goal.generators.iter().copied()).collect();
        let members = |id: PredId| &compiled.set.relation(id).members;
        let is_watched = |id: PredId| stores || [id].iter().chain(members(id)).any(|id| watched.contains(id));
        for (&generator, &want) in self.layout.blocked.iter().filter(|(id, _)| is_watched(**id)) {
            let alias = Aliases::default().next(self.names.stem(want));
            let rows = format!("FROM {} AS {alias}\n  WHERE {}", self.table(want), self.is_pending(generator, &alias));
            let found = match members(generator).is_empty() {
                true => format!("{} WHERE EXISTS (SELECT 1 {rows})", generator.0),
                false => format!("DISTINCT CAST({} AS int) {rows}", dialect.values().text(&format!("{alias}.c1"))),
            };
            self.sql(Stage::Rows.of(format!("INSERT INTO {table} SELECT {found};")));
        }
        let bounded: FxHashSet<PredId> = self.layout.bounded().collect();
        for (index, goal) in compiled.goals.iter().enumerate() {
            let generators = list(goal.generators.iter().map(|generator| generator.0.to_string()));
            if let Some(gap) = goal.gap().filter(|_| !generators.is_empty()) {
                let (message, start) = match goal.watch.filter(|id| bounded.contains(id) && goal.has_upper_bound()) {
                    Some(watch) => {
                        (with_undecided(dialect.values(), gap.message(), "undecided"), self.if_open(watch) + "\n  AND")
                    }
                    None => (dialect.values().prose(gap.message()), "WHERE".to_owned()),
                };
                let pending = format!("{start} EXISTS (SELECT 1 FROM {table} WHERE generator IN ({generators}))");
                let rows =
                    self.is_false(index).map_or(pending.clone(), |is_false| format!("{pending}\n  AND {is_false}"));
                self.shell(Stage::Rows.of(dialect.notice("warning", &message, &rows)));
            }
        }
    }
}
