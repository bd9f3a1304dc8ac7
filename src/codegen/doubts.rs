//! Looks for values that an ordering comparison took as text although they stand for something else:
//! a word against a number, a date in a local spelling, an interval, an amount of money, the label of an enum.
//!
//! First each side's column is read once. Only if it holds such a value is the rule's body searched for one.

use super::Writer;
use super::dialect::{Stage, Values};
use super::query::Query;
use super::select::Selector;
use super::text::{column, comment, indent};
use crate::diagnostic::Diagnostic;
use crate::program::Clause;
use crate::program::logic::{PredId, Term, distinct};
use crate::program::print::string;
use crate::rowstore::Audit;

/// The query for one doubtful `value`, or NULL. `query` is the audit's join, and `table` names a relation.
pub fn search(
    values: &dyn Values,
    audit: &Audit,
    mut query: Query,
    table: &dyn Fn(PredId) -> String,
) -> Option<String> {
    let operand = |term: &Term| {
        let mut columns = audit.rule.body.atoms.iter().flat_map(|atom| atom.columns().map(move |found| (atom, found)));
        let Some((atom, (index, _))) = columns.find(|(_, (_, var))| Some(*var) == term.var()) else {
            return format!("SELECT {} AS v", values.typed(&values.string(term.text().unwrap_or_default())));
        };
        let own = column(index);
        format!("SELECT {} AS v FROM {} WHERE {}", values.text(&own), table(atom.predicate), values.is_constant(&own))
    };
    let operands = distinct(audit.sides.map(operand)).join("\nUNION ALL ");
    let [left, right] = audit.sides.map(|term| match term {
        Term::Const(text) => values.string(text),
        Term::Var(var) => {
            query.conditions.push(values.is_constant(&query.values[var]));
            values.text(&query.values[var])
        }
    });
    values.doubt(&operands, &query.select(&format!("{left} AS l, {right} AS r")))
}

const DOUBT: &str = "is ordered as text, which may be wrong for it";
/// A warning shows this many bytes of a value.
const LONGEST_SHOWN: usize = 80;

pub fn warning(clause: &Clause, value: &str) -> Diagnostic {
    let value = string(&value[..value.floor_char_boundary(LONGEST_SHOWN)]);
    Diagnostic::warning("comparison", format!("{value} {DOUBT}"))
        .label(clause.place.clone(), "in a comparison here")
        .note("only two numbers, two ISO dates or two ISO times compare by their value")
        .help("convert such values, or leave them out, in a `@source` query or in the file")
}

impl Writer<'_> {
    pub(super) fn doubts(&mut self) {
        let (program, values) = (self.compiled.program, self.dialect.values());
        let found = |audit: &Audit| {
            let query = Selector::new(self, None).query(&audit.join);
            Some((audit.rule.clause?, search(values, audit, query, &|id| self.table(id))?))
        };
        let searches = distinct(self.layout.audits.iter().filter_map(found));
        if searches.is_empty() {
            return;
        }
        self.heading("Was anything compared as text that is not ordered so?");
        let table = self.create_helper("doubts", "clause int, value text");
        self.findings.doubts =
            Some(format!("SELECT CAST(clause AS text), min(value) FROM {table} GROUP BY clause ORDER BY clause"));
        for (id, search) in &searches {
            let about = comment(&program.clause(*id).place.to_string());
            let rows =
                format!("SELECT {}, value FROM (\n{}\n) AS found WHERE value IS NOT NULL", id.0, indent(search, 2));
            self.sql(Stage::Rows.of(format!("{about}INSERT INTO {table} {rows};")));
        }
        for id in distinct(searches.iter().map(|(id, _)| *id)) {
            let message = format!(
                "'\"' || min(value) || '\"' || {}",
                values.prose(&format!(" {DOUBT}, by the rule at {}", program.clause(id).place))
            );
            let rows = format!("FROM {table} WHERE clause = {} GROUP BY clause", id.0);
            self.shell(Stage::Rows.of(self.dialect.notice("warning", &message, &rows)));
        }
    }
}
