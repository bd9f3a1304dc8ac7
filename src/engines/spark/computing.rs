//! Functions and aggregates, over the macros of `sql/spark/macros.sql`.

use super::dialect::Spark;
use super::macros::{call, filled};
use super::sql;
use crate::codegen::dialect::{Computing, OUT_OF_RANGE, TOO_LONG, Values};
use crate::codegen::text::{column, columns, indent};
use crate::program::logic::{Aggregate, Function, Requirement};

const LOWER: &str = "'abcdefghijklmnopqrstuvwxyz'";
const UPPER: &str = "'ABCDEFGHIJKLMNOPQRSTUVWXYZ'";

fn complaint(rule: &str, what: &str) -> String {
    format!("'dpm2sql: the rule at ' || {rule} || ' {what}'")
}

/// What ends a query that has a row for each value of its first `groups` columns.
pub fn grouping(groups: usize) -> String {
    if groups == 0 { "HAVING count(*) > 0".to_owned() } else { format!("GROUP BY {}", columns(0..groups)) }
}

fn calculate(function: Function, operands: &[String], rule: &str) -> Option<String> {
    let both = |name: &str| (operands, call(name, &["given[0]", "given[1]"]));
    let (numbers, formula) = match (function, operands) {
        (Function::Add, _) => both("add"),
        (Function::Subtract, _) => both("subtract"),
        (Function::Multiply, _) => both("multiply"),
        (Function::Divide, _) => both("divide"),
        (Function::Mod, _) => both("mod"),
        (Function::Round, [_, places]) => {
            let unit = format!("int(-least(greatest({}, -2100), 2100))", call("integer", &[places]));
            let rounded = call("let", &["unit", &unit, &call("round", &["given[0]", "unit"])]);
            (&operands[..1], format!("CASE WHEN {} IS NOT NULL THEN {rounded} END", call("integer", &[places])))
        }
        (Function::Round, _) => (operands, call("round", &["given[0]", "0"])),
        (Function::Abs | Function::Floor | Function::Ceil, _) => (operands, call(function.name(), &["given[0]"])),
        _ => return None,
    };
    let long =
        call("calculated", &[&format!("array({})", numbers.join(", ")), &formula, &complaint(rule, OUT_OF_RANGE)]);
    let (Function::Add | Function::Subtract, [a, b]) = (function, operands) else { return Some(long) };
    let (short, sign) = ([a, b].map(|it| call("is_short", &[it])).join(" AND "), function.name());
    Some(format!(
        "CASE WHEN {short}\n  THEN string(try_cast({a} AS BIGINT) {sign} try_cast({b} AS BIGINT))\n  ELSE {long} END"
    ))
}

impl Spark {
    /// A function that gives text, or a small integer.
    fn spell(&self, function: Function, operands: &[String], rule: &str) -> Option<String> {
        let text = |at: usize| self.text(&operands[at]);
        let (integer, day) = (|at: usize| call("integer", &[&operands[at]]), |at: usize| call("day", &[&operands[at]]));
        let (made, grown) = (
            |text: String| call("text", &[&text]),
            |text: String| call("limited", &[&text, &complaint(rule, TOO_LONG)]),
        );
        Some(match function {
            Function::Concat => grown(format!("{} || {}", text(0), text(1))),
            Function::Replace => grown(format!("replace({}, {}, {})", text(0), text(1), text(2))),
            Function::Lower => format!("translate({}, {UPPER}, {LOWER})", operands[0]),
            Function::Upper => format!("translate({}, {LOWER}, {UPPER})", operands[0]),
            Function::Trim => made(format!("trim({})", text(0))),
            Function::Substr => {
                let count = if operands.len() == 2 { "2000000000000000000".to_owned() } else { integer(2) };
                made(call("substr", &[&text(0), &integer(1), &count]))
            }
            Function::Like => format!(r"string({} LIKE replace({}, '\\', '\\\\'))", text(0), text(1)),
            Function::Length => format!("string(length({}))", text(0)),
            Function::Date => format!("string({})", day(0)),
            Function::Year | Function::Month | Function::Day => format!("string({}({}))", function.name(), day(0)),
            Function::DaysBetween => format!("string(datediff({}, {}))", day(1), day(0)),
            _ => return None,
        })
    }

    /// A function whose result is an operand, or a fixed value. Two that are equal in the order of `<` go by their bytes.
    fn choose(&self, function: Function, operands: &[String]) -> String {
        let (first, is_number) = (&operands[0], call("is_number", &[&operands[0]]));
        match (function, operands) {
            (Function::Least | Function::Greatest, [a, b]) => {
                let (name, wins) = (function.name(), if function == Function::Least { -1 } else { 1 });
                let choices = format!("array({b}, if({a} IS NULL OR {b} IS NULL, NULL, {name}({a}, {b})), {a})");
                format!("{choices}[1 + {wins} * {}]", call("compare", &[a, b]))
            }
            (Function::Summand, _) => format!("if({is_number}, {first}, '0')"),
            (Function::Tally, _) => format!("if({}, '1', '0')", self.is_constant(first)),
            (Function::Unsigned, _) => {
                format!("CASE WHEN NOT ({}) THEN {first} END", self.misfit(Requirement::NotNegative, first))
            }
            _ => format!("CASE WHEN {is_number} THEN {first} END"),
        }
    }
}

impl Computing for Spark {
    fn compute(&self, function: Function, operands: &[String], rule: &str) -> String {
        let value = calculate(function, operands, rule).or_else(|| self.spell(function, operands, rule));
        let value = value.unwrap_or_else(|| self.choose(function, operands));
        // An unknown is no number and no date in any case.
        let is_open = |(at, operand): &(usize, &String)| {
            (function.requirements(*at).is_empty() || function == Function::Unsigned) && !operand.starts_with('\'')
        };
        let constants: Vec<String> =
            operands.iter().enumerate().filter(is_open).map(|(_, it)| self.is_constant(it)).collect();
        if function == Function::Tally || constants.is_empty() {
            return value;
        }
        format!("CASE WHEN {}\n  THEN {value} END", constants.join(" AND "))
    }

    /// Spark would copy a plain column's expression into every place that reads it.
    fn bind(&self, expression: &str, alias: &str) -> (String, String) {
        let expression = indent(expression, 2);
        (format!("LATERAL (SELECT explode(array({})) AS v) AS {alias}", expression.trim_start()), format!("{alias}.v"))
    }

    fn misfit(&self, requirement: Requirement, value: &str) -> String {
        let of = |name: &str| call(name, &[value]);
        let fails = match requirement {
            Requirement::Number => format!("NOT {}", of("is_number")),
            Requirement::NotZero => format!("{} AND NOT {value} RLIKE '^[+-]?[0.]*[1-9]'", of("is_number")),
            Requirement::NotNegative => format!("{} AND {value} RLIKE '^-[0.]*[1-9]'", of("is_number")),
            Requirement::Integer => format!("{} IS NULL", of("integer")),
            Requirement::Count => format!("coalesce({}, -1) < 0", of("integer")),
            Requirement::Date => format!("{} IS NULL", of("day")),
        };
        format!("{} AND {fails}", self.is_constant(value))
    }

    fn fold(&self, function: Aggregate, groups: usize, rows: &str, rule: &str) -> String {
        let parts = [
            ("groups", (0..groups).map(|index| format!("{}, ", column(index))).collect()),
            ("result", column(groups)),
            ("rows", indent(rows, 6)),
            ("grouping", grouping(groups)),
            ("value", if function == Aggregate::Avg { call("divide", &["total", "n"]) } else { "total".to_owned() }),
            ("complaint", complaint(rule, OUT_OF_RANGE)),
            ("function", function.name().to_owned()),
        ];
        filled(if function.is_extreme() { sql!("extreme") } else { sql!("sum") }, &parts)
    }

    fn fail(&self, message: &str) -> String {
        format!("raise_error('dpm2sql: ' || {message})")
    }
}
