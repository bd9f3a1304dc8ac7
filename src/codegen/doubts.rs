//! Looks for the values that the audits of a plan doubt.
//!
//! An ordering comparison may take as text what stands for something else: a word against a number, a date in a local
//! spelling, an interval, an amount of money, the label of an enum. And a function gives no match for an operand of the
//! wrong kind. First each column in doubt is read once. Only if it holds such a value is the rule's body searched for one.
//! Stored rows that are counted are searched for two that are equal.

use super::Writer;
use super::dialect::Stage;
use super::query::Query;
use super::select::{Scope, Selector, value};
use super::text::{column, comment, indent, list, wrapped};
use crate::diagnostic::Diagnostic;
use crate::plan::{Audit, Doubt};
use crate::program::logic::{Function, Requirement, Term, distinct};
use crate::program::print::string;
use crate::program::{Clause, ClauseId};
use crate::rowstore;

/// A warning shows this many bytes of a value.
const LONGEST_SHOWN: usize = 80;

/// The table and the column from which the body reads `term`.
fn origin(scope: &dyn Scope, audit: &Audit, term: &Term) -> Option<(String, String)> {
    let mut columns = audit.body.atoms.iter().flat_map(|atom| atom.columns().map(move |found| (atom, found)));
    let (atom, (index, _)) = columns.find(|(_, (_, var))| Some(*var) == term.var())?;
    Some((scope.table(atom.predicate), column(index)))
}

/// The query for at most one doubtful `value`, which may be NULL.
pub fn search(scope: &dyn Scope, audit: &rowstore::Audit) -> Option<String> {
    let query = Selector::new(scope, None).query(&audit.join);
    match audit.about.doubt {
        Doubt::Order => disorder(scope, &audit.about, query),
        Doubt::Operand(requirement) => Some(misfit(scope, &audit.about, requirement, query)),
        Doubt::Repeats => Some(repeats(scope, &audit.about, &query)),
    }
}

fn disorder(scope: &dyn Scope, audit: &Audit, mut query: Query) -> Option<String> {
    let values = scope.dialect().values();
    let fixed = |text: &str| format!("SELECT {} AS v", values.typed(&values.string(text)));
    // Any number will do for one that is computed, since a warning shows the other side.
    let stand_in = |term: &Term| match term {
        Term::Const(text) => Some(text.to_string()),
        Term::Var(var) => {
            let computation = audit.body.computation_of(*var).filter(|_| !audit.body.reads(*var));
            computation.is_some_and(|it| it.function.gives_number()).then(|| "0".to_owned())
        }
    };
    let operand = |term: &Term| match (origin(scope, audit, term), stand_in(term)) {
        (Some((table, own)), _) => {
            format!("SELECT {} AS v FROM {table} WHERE {}", values.text(&own), values.is_constant(&own))
        }
        (None, Some(text)) => fixed(&text),
        (None, None) => query.select(&format!("{} AS v", values.text(&value(values, &query, term)))),
    };
    let operands = distinct(audit.terms.iter().map(operand)).join("\nUNION ALL ");
    let [left, right] = [&audit.terms[0], &audit.terms[1]].map(|term| match term {
        Term::Const(text) => values.string(text),
        Term::Var(var) => {
            query.conditions.push(values.is_constant(&query.values[var]));
            stand_in(term).map_or_else(|| values.text(&query.values[var]), |text| values.string(&text))
        }
    });
    values.doubt(&operands, &query.select(&format!("{left} AS l, {right} AS r")))
}

fn misfit(scope: &dyn Scope, audit: &Audit, requirement: Requirement, mut query: Query) -> String {
    let (dialect, values) = (scope.dialect(), scope.dialect().values());
    let in_column = |term: &Term| {
        // `unsigned` passes on all that is no number.
        let passed =
            term.var().and_then(|var| audit.body.computation_of(var)).filter(|it| it.function == Function::Unsigned);
        let (table, own) = origin(scope, audit, passed.map_or(term, |it| &it.operands[0]))?;
        Some(format!("EXISTS (SELECT 1 FROM {table} WHERE {})", dialect.misfit(requirement, &own)))
    };
    let is_worthwhile = audit.terms.iter().map(in_column).collect::<Option<Vec<String>>>();
    let operands: Vec<String> = audit.terms.iter().map(|term| value(values, &query, term)).collect();
    let misfits: Vec<String> = operands.iter().map(|operand| dialect.misfit(requirement, operand)).collect();
    let case = |(operand, misfit): (&String, &String)| format!("WHEN {misfit}\n  THEN {} ", values.text(operand));
    let culprit = match &operands[..] {
        [only] => values.text(only),
        _ => format!("CASE {}END", operands.iter().zip(&misfits).map(case).collect::<String>()),
    };
    query.conditions.push(format!("({})", wrapped(&misfits, " OR ")));
    let first = dialect.first_rows(&query.select(&format!("{culprit} AS value")), 1);
    match is_worthwhile {
        Some(tests) => {
            format!("SELECT CASE WHEN {} THEN (\n{}\n) END AS value", wrapped(&tests, " OR "), indent(&first, 2))
        }
        None => first,
    }
}

fn repeats(scope: &dyn Scope, audit: &Audit, query: &Query) -> String {
    let (dialect, values) = (scope.dialect(), scope.dialect().values());
    let (name, row) = (values.prose(audit.terms[0].text().unwrap_or_default()), &audit.terms[1..]);
    let cells = row.iter().enumerate().map(|(at, term)| format!("{} AS {}", value(values, query, term), column(at)));
    let rows = indent(&query.select(&list(cells.chain(["0 AS unit".to_owned()]))), 2);
    let groups = list((0..row.len()).map(column).chain(["unit".to_owned()]));
    dialect.first_rows(
        &format!("SELECT {name} AS value FROM (\n{rows}\n) AS stored GROUP BY {groups} HAVING count(*) > 1"),
        1,
    )
}

/// What follows the value in a message.
fn complaint(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::Order => "is ordered as text, which may be wrong for it",
        Doubt::Repeats => "has rows that are equal in every column, and they are counted once",
        Doubt::Operand(Requirement::Number) => "is not a number, and was passed over",
        Doubt::Operand(Requirement::NotZero) => "would be a division by zero, and was passed over",
        Doubt::Operand(Requirement::Integer) => "is not an integer, and was passed over",
        Doubt::Operand(Requirement::Count) => "is not a count of characters, and was passed over",
        Doubt::Operand(Requirement::Date) => "is not an ISO date, and was passed over",
        Doubt::Operand(Requirement::NotNegative) => {
            "is negative, which no term or factor of a recursive aggregate may be"
        }
    }
}

pub fn warning(clause: &Clause, doubt: Doubt, value: &str) -> Diagnostic {
    let message = format!("{} {}", string(&value[..value.floor_char_boundary(LONGEST_SHOWN)]), complaint(doubt));
    let convert = "convert such values, or leave them out, in a `@source` query or in the file";
    match doubt {
        Doubt::Order => Diagnostic::warning("comparison", message)
            .label(clause.place.clone(), "in a comparison here")
            .note("only two numbers, two ISO dates or two ISO times compare by their value")
            .help(convert),
        Doubt::Repeats => Diagnostic::warning("equal-rows", message)
            .label(clause.place.clone(), "an aggregate here ranges over them")
            .help("to count each, add a column that tells them apart; to count them once, read them through a rule"),
        Doubt::Operand(requirement) => Diagnostic::warning("operand", message)
            .label(clause.place.clone(), "nothing is computed from it here")
            .help(if requirement == Requirement::NotZero {
                "if that is meant, add a test such as `X != 0`"
            } else {
                convert
            }),
    }
}

/// The text of a notice about the expression `value`.
pub fn message(scope: &dyn Scope, (clause, doubt): (ClauseId, Doubt), value: &str) -> String {
    let complaint = format!(" {}, by the rule at {}", complaint(doubt), scope.program().clause(clause).place);
    format!("'\"' || {value} || '\"' || {}", scope.dialect().values().prose(&complaint))
}

pub fn is_error(doubt: Doubt) -> bool {
    doubt == Doubt::Operand(Requirement::NotNegative)
}

impl Writer<'_> {
    pub(super) fn doubts(&mut self) {
        let found = |audit: &rowstore::Audit| Some(((audit.about.clause, audit.about.doubt), search(self, audit)?));
        let searches = distinct(self.layout.audits.iter().filter_map(found));
        if searches.is_empty() {
            return;
        }
        let only_orders = searches.iter().all(|((_, doubt), _)| *doubt == Doubt::Order);
        self.heading(if only_orders {
            "Was anything compared as text that is not ordered so?"
        } else {
            "Was any value of the wrong kind, or passed over?"
        });
        let table = self.create_helper("doubts", "doubt int, value text");
        let doubts: Vec<(ClauseId, Doubt)> = distinct(searches.iter().map(|(doubt, _)| *doubt));
        for (number, &(clause, doubt)) in doubts.iter().enumerate() {
            let value = if is_error(doubt) {
                self.dialect.fail(&message(self, (clause, doubt), "value"))
            } else {
                "value".to_owned()
            };
            for (_, search) in searches.iter().filter(|(other, _)| *other == (clause, doubt)) {
                let about = comment(&self.compiled.program.clause(clause).place.to_string());
                let rows = format!(
                    "SELECT {number}, {value} FROM (\n{}\n) AS found WHERE value IS NOT NULL",
                    indent(search, 2)
                );
                self.sql(Stage::Rows.of(format!("{about}INSERT INTO {table} {rows};")));
            }
        }
        for (number, &doubt) in doubts.iter().enumerate().filter(|(_, (_, doubt))| !is_error(*doubt)) {
            let rows = format!("FROM {table} WHERE doubt = {number} GROUP BY doubt");
            self.shell(Stage::Rows.of(self.dialect.notice("warning", &message(self, doubt, "min(value)"), &rows)));
        }
        let query = format!("SELECT CAST(doubt AS text), min(value) FROM {table} GROUP BY doubt ORDER BY doubt");
        self.findings.doubts = Some((query, doubts));
    }
}
