//! The statements for one rule: a plain insert, or one that invents nulls behind an isomorphism check.

use super::Writer;
use super::dialect::Statement;
use super::nulls::Firing;
use super::query::Query;
use super::select::{Scope, Selector, value};
use super::text::{columns, comment, indent, list};
use crate::compile::Compiled;
use crate::plan::Action;
use crate::program::logic::PredId;
use crate::program::print::Printer;
use crate::rewrite::rules::{PlainRule, Role, RuleSet};
use crate::rowstore::{Closure, Insert};
use crate::source::one_line;

/// A long rule becomes many statements, and each quotes only this many bytes of it.
const LONGEST_QUOTE: usize = 400;

/// How an insert avoids adding a row twice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guard {
    /// The table has its unique index.
    Key,
    /// The table is empty or may hold repeats.
    First,
    Except,
}

/// When an insert runs, as a loop sees it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Before,
    Opening,
    InLoop,
}

/// The user's rule, and below it the rewritten one if that reads differently.
pub fn describe(compiled: &Compiled, rule: &PlainRule) -> String {
    let (program, set) = (compiled.program, &compiled.set);
    let clause = rule.clause.map(|clause| program.clause(clause));
    let name = |id: PredId| set.relation(id).name.clone();
    let general: Vec<String> = (1..=rule.unused_var().0).map(|n| format!("X{n}")).collect();
    let printer = Printer::new(&name, clause.map_or(&general, |clause| &clause.names));
    let rewritten = printer.rule(&printer.atom(&rule.head), &rule.body);
    let Some(clause) = clause else { return comment(&format!("Stored rows: {rewritten}")) };
    let text = clause.place.text();
    let end = text.floor_char_boundary(LONGEST_QUOTE);
    let written = comment(&format!("{}: {}{}", clause.place, &text[..end], if end < text.len() { " ..." } else { "" }));
    if let Some(form) = set.form_of(rule) {
        return written + &comment(&format!("with {} more of its form, as: {rewritten}", form.rules.len() - 1));
    }
    let squeezed = |text: &str| text.replace(' ', "");
    match set.relation(rule.head.predicate).is_goal()
        || squeezed(&one_line(&text[..end])).ends_with(&squeezed(&rewritten))
    {
        true => written,
        false => written + &comment(&format!("as: {rewritten}")),
    }
}

/// The join of `insert`, and the values of its head but for any nulls that it invents.
pub fn known_head(scope: &dyn Scope, set: &RuleSet, insert: &Insert, closure: Option<PredId>) -> (Query, Vec<String>) {
    let (query, terms) = (Selector::new(scope, closure).query(&insert.join), &insert.rule.head.terms);
    let known = if insert.action == Action::Derive { terms.len() } else { set.relation(insert.table).key() };
    let values = terms[..known].iter().map(|term| value(scope.dialect().values(), &query, term)).collect();
    (query, values)
}

impl Writer<'_> {
    /// The join of `insert`, and the values of its head.
    pub(super) fn head(&self, insert: &Insert, closure: Option<PredId>) -> (Query, Vec<String>) {
        let (query, mut values) = known_head(self, &self.compiled.set, insert, closure);
        if insert.action == Action::Invent {
            values.extend(self.namer().invented(insert.table, &format!("{}.id", query.first)));
        }
        (query, values)
    }

    pub(super) fn insert(&self, insert: &Insert, guard: Guard, moment: Moment) -> Vec<Statement> {
        if let Some(fold) = self.compiled.set.relation(insert.table).fold() {
            return self.fold(insert, fold.function, moment);
        }
        let (mut query, values) = self.head(insert, None);
        let mut statements = if self.has_bounds() { self.guard_fans(insert, &mut query) } else { Vec::new() };
        let (first, firings) = match insert.action {
            Action::InventUnlessIsomorphic | Action::InventPending | Action::Summarise => {
                self.firings(insert, query, moment)
            }
            _ => (None, vec![Firing { remark: "", query, nulls: Vec::new() }]),
        };
        statements.extend(first);
        for Firing { remark, query, nulls } in firings {
            let values = [values.clone(), nulls].concat();
            statements.extend(self.trace(insert, &query, &values));
            let comment = if remark.is_empty() { String::new() } else { comment(remark) };
            statements.push(Statement { comment, ..self.add_rows(insert, &query, values, guard, moment) });
        }
        statements[0].comment.insert_str(0, &describe(self.compiled, insert.rule));
        statements
    }

    /// The columns that an insert of `values` fills, their values, and what a row of the table would have given for them.
    fn targets(&self, mut values: Vec<String>, moment: Moment) -> [String; 3] {
        let mut targets = columns(0..values.len());
        if values.is_empty() {
            (targets, values) = ("unit".to_owned(), vec!["0".to_owned()]);
        }
        let mut known = targets.clone();
        if let Some((column, value)) = self.dialect.stamp(moment == Moment::InLoop).filter(|_| moment != Moment::Before)
        {
            (targets, known) = (format!("{targets}, {column}"), format!("{known}, {value}"));
            values.push(value.to_owned());
        }
        [targets, list(values), known]
    }

    /// One statement for several plain rules of a table.
    pub(super) fn gather(&self, inserts: &[&Insert], guard: Guard, moment: Moment) -> Statement {
        let (table, mut terms, mut rest) = (self.table(inserts[0].table), Vec::new(), Default::default());
        for insert in inserts {
            let (query, values) = self.head(insert, None);
            let [targets, values, known] = self.targets(values, moment);
            terms.push(describe(self.compiled, insert.rule) + &query.select(&values));
            rest = (targets, known);
        }
        let except =
            if guard == Guard::Except { format!("\nEXCEPT SELECT {} FROM {table}", rest.1) } else { String::new() };
        Statement::plain(format!("INSERT INTO {table} ({})\n{}{except}", rest.0, terms.join("\nUNION\n")))
    }

    fn add_rows(&self, insert: &Insert, query: &Query, values: Vec<String>, guard: Guard, moment: Moment) -> Statement {
        let (dialect, table, [targets, values, known]) =
            (self.dialect, self.table(insert.table), self.targets(values, moment));
        let distinct = if insert.repeats && self.layout.tables[&insert.table].keyed { "DISTINCT " } else { "" };
        let is_dense = moment == Moment::InLoop && dialect.hashes_repeats() && self.is_dense(insert);
        let sql = match guard {
            Guard::Key if is_dense => {
                dialect.insert_new(&table, &targets, &query.select(&format!("DISTINCT {values}")))
            }
            Guard::Key => dialect.insert_new(&table, &targets, &query.select(&values)),
            Guard::First => {
                format!("INSERT INTO {table} ({targets})\n{}", query.select(&format!("{distinct}{values}")))
            }
            Guard::Except => format!(
                "INSERT INTO {table} ({targets})\n{}\nEXCEPT SELECT {known} FROM {table}",
                query.select(&values)
            ),
        };
        Statement {
            comment: String::new(),
            sql,
            grows: self.slots.get(&insert.table).copied().filter(|_| moment == Moment::InLoop),
            report: Some(report_code(insert.rule)),
            reads_source: self.compiled.set.source_atom(insert.rule).is_some(),
            is_dense,
        }
    }

    /// Whether `insert` pairs the values of two relations of the loop, which it may do through many others.
    fn is_dense(&self, insert: &Insert) -> bool {
        let (scans, head) = (&insert.join.scans, &insert.rule.head);
        let pairs = !scans.iter().any(|scan| head.vars().all(|var| scan.atom.has(var)));
        let is_unkeyed = |id: PredId| self.compiled.set.relation(id).key() == self.compiled.set.relation(id).arity;
        let calls =
            scans.iter().map(|scan| scan.atom.predicate).filter(|id| self.slots.contains_key(id) && is_unkeyed(*id));
        insert.repeats && insert.action == Action::Derive && pairs && calls.count() > 1
    }

    /// `WITH RECURSIVE dpm_closure AS (...)` and a line break, if there is a closure.
    pub(super) fn with(&self, closure: Option<&Closure>) -> String {
        let Some(closure) = closure else { return String::new() };
        let term = |insert: &Insert| {
            let (query, values) = self.head(insert, Some(closure.relation));
            describe(self.compiled, insert.rule)
                + &query.select(&list(values.iter().map(|value| self.dialect.values().typed(value))))
        };
        let mut terms = closure.steps().map(term).collect::<Vec<_>>().join("\nUNION\n");
        if closure.step.rule.head.terms.len() > 1 {
            terms += self.dialect.by_first_column();
        }
        let (name, arity) =
            (self.dialect.settings().prefix.name("closure"), self.compiled.set.relation(closure.relation).arity);
        format!("WITH RECURSIVE {name} ({}) AS (\n{}\n)\n", columns(0..arity), indent(&terms, 2))
    }

    pub(super) fn closure(&self, closure: &Closure) -> Statement {
        let relation = self.compiled.set.relation(closure.relation);
        let (table, name) = (self.table(closure.relation), self.dialect.settings().prefix.name("closure"));
        let sql = format!(
            "INSERT INTO {table} ({})\n{}SELECT * FROM {name}",
            columns(0..relation.arity),
            self.with(Some(closure))
        );
        let kind = if matches!(relation.role, Role::Demand) { "demand" } else { "relation" };
        let comment = comment(&format!("The {kind} {} is linearly recursive, so one query derives it.", relation.name));
        Statement { comment, report: Some(report_code(closure.step.rule)), ..Statement::plain(sql) }
    }
}

pub fn report_code(rule: &PlainRule) -> i64 {
    rule.clause.map_or(0, |clause| i64::try_from(clause.0 + 1).unwrap_or(0))
}
