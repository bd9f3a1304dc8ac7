//! Functions and aggregates, over the macros of `sql/duckdb/runtime/numbers.sql`.

use super::super::sql;
use super::Duckdb;
use crate::codegen::dialect::{Computing, Dialect, Values};
use crate::codegen::text::{column, columns, fill, indent};
use crate::program::logic::{Aggregate, Function, Requirement};

const LOWER: &str = "'abcdefghijklmnopqrstuvwxyz'";
const UPPER: &str = "'ABCDEFGHIJKLMNOPQRSTUVWXYZ'";

/// A number as a decimal that any count of them can be added in, or NULL if it is too long.
pub fn short(value: &str) -> String {
    fill(sql!("short"), &[("v", value)])
}

impl Duckdb {
    fn function(&self, name: &str, arguments: &[&str]) -> String {
        self.call(&format!("fn_{name}"), arguments)
    }

    /// A function of numbers, as a number that is yet to be rounded.
    fn calculate(&self, function: Function, operands: &[String]) -> Option<String> {
        let number = |at: usize| self.function("number", &[&operands[at]]);
        let cut = |unit: &str, way: &str| {
            format!(
                "invoke(lambda given: {}, {})",
                self.function("cut", &["given", unit, &format!("'{way}'")]),
                number(0)
            )
        };
        Some(match function {
            Function::Add => self.function("add", &[&number(0), &number(1)]),
            Function::Subtract => self.function("add", &[&number(0), &self.function("negated", &[&number(1)])]),
            Function::Multiply => self.function("multiply", &[&number(0), &number(1)]),
            Function::Divide => self.function("divide", &[&number(0), &number(1)]),
            Function::Mod => self.function("mod", &[&number(0), &number(1)]),
            Function::Abs => format!("struct_update({}, minus := false)", number(0)),
            Function::Round if operands.len() == 2 => {
                let places = self.function("integer", &[&operands[1]]);
                cut(
                    &format!("CASE WHEN abs({places}) > 2000 THEN -2000 * sign({places})::BIGINT ELSE -{places} END"),
                    "round",
                )
            }
            Function::Floor | Function::Ceil | Function::Round => cut("0", function.name()),
            _ => return None,
        })
    }

    /// A function that gives text, or a small integer.
    fn spell(&self, function: Function, operands: &[String]) -> Option<String> {
        let text = |at: usize| self.text(&operands[at]);
        let (integer, day) = (
            |at: usize| self.function("integer", &[&operands[at]]),
            |at: usize| self.function("day", &[&operands[at]]),
        );
        Some(match function {
            Function::Concat => format!("{} || {}", text(0), text(1)),
            Function::Lower => format!("translate({}, {UPPER}, {LOWER})", text(0)),
            Function::Upper => format!("translate({}, {LOWER}, {UPPER})", text(0)),
            Function::Trim => format!("trim({}, ' ')", text(0)),
            Function::Replace => format!("replace({}, {}, {})", text(0), text(1), text(2)),
            Function::Substr => {
                let count = if operands.len() == 2 { "2000000000000000000".to_owned() } else { integer(2) };
                self.function("substr", &[&text(0), &integer(1), &count])
            }
            Function::Like => format!("({} LIKE {})::VARCHAR", text(0), text(1)),
            Function::Length => format!("length({})::VARCHAR", text(0)),
            Function::Date => format!("{}::VARCHAR", day(0)),
            Function::Year | Function::Month | Function::Day => {
                format!("system.{}({})::VARCHAR", function.name(), day(0))
            }
            Function::DaysBetween => format!("({} - {})::VARCHAR", day(1), day(0)),
            _ => return None,
        })
    }

    /// A function whose result is an operand, or a fixed value. Two that are equal in the order of `<` go by their bytes.
    fn choose(&self, function: Function, operands: &[String]) -> String {
        let first = &operands[0];
        let is_number = self.function("is_number", &[first]);
        match (function, operands) {
            (Function::Least | Function::Greatest, [a, b]) => {
                let (name, wins) = if function == Function::Least { ("least", -1) } else { ("greatest", 1) };
                let order = self.function("compare", &[a, b]);
                format!("[{b}, {name}({a}, {b}), {a}][2 + {wins} * {order}]")
            }
            (Function::Summand, _) => format!("CASE WHEN {is_number} THEN {first} ELSE '0' END"),
            (Function::Tally, _) => format!("CASE WHEN {} THEN '1' ELSE '0' END", self.is_constant(first)),
            (Function::Unsigned, _) => {
                format!("CASE WHEN NOT ({}) THEN {first} END", self.misfit(Requirement::NotNegative, first))
            }
            _ => format!("CASE WHEN {is_number} THEN {first} END"),
        }
    }
}

impl Computing for Duckdb {
    fn compute(&self, function: Function, operands: &[String], rule: &str) -> String {
        let grows = matches!(function, Function::Concat | Function::Replace);
        let mut value = match (self.calculate(function, operands), self.spell(function, operands)) {
            (Some(number), _) => self.function("rounded", &[&number, rule]),
            (_, Some(text)) => self.function("text", &[&text, if grows { rule } else { "NULL" }]),
            _ => self.choose(function, operands),
        };
        if let (Function::Add | Function::Subtract, [a, b]) = (function, operands) {
            let (short, sign) = ([a, b].map(|it| self.function("is_short", &[it])).join(" AND "), function.name());
            value = format!(
                "CASE WHEN {short}\n  THEN (try_cast({a} AS BIGINT) {sign} try_cast({b} AS BIGINT))::VARCHAR\n  ELSE {value} END"
            );
        }
        // An unknown is no number and no date in any case.
        let is_open =
            |(at, operand): &(usize, &String)| function.requirements(*at).is_empty() && !operand.starts_with('\'');
        let constants: Vec<String> =
            operands.iter().enumerate().filter(is_open).map(|(_, it)| self.is_constant(it)).collect();
        match function {
            Function::Tally => value,
            Function::Unsigned => format!("CASE WHEN {} THEN {value} END", self.is_constant(&operands[0])),
            _ if constants.is_empty() => value,
            _ => format!("CASE WHEN {}\n  THEN {value} END", constants.join(" AND ")),
        }
    }

    fn bind(&self, expression: &str, alias: &str) -> (String, String) {
        (format!("LATERAL (SELECT {} AS v) AS {alias}", indent(expression, 2).trim_start()), format!("{alias}.v"))
    }

    fn misfit(&self, requirement: Requirement, value: &str) -> String {
        let of = |name: &str| self.function(name, &[value]);
        let fails = match requirement {
            Requirement::Number => format!("NOT {}", of("is_number")),
            Requirement::NotZero => format!("{}.digits = ''", of("number")),
            Requirement::NotNegative => format!("{} AND regexp_matches({value}, '^-[0.]*[1-9]')", of("is_number")),
            Requirement::Integer => format!("{} IS NULL", of("integer")),
            Requirement::Count => format!("coalesce({}, -1) < 0", of("integer")),
            Requirement::Date => format!("{} IS NULL", of("day")),
        };
        format!("{} AND {fails}", self.is_constant(value))
    }

    fn fold(&self, function: Aggregate, groups: usize, rows: &str, rule: &str) -> String {
        let grouping =
            if groups == 0 { "HAVING count(*) > 0".to_owned() } else { format!("GROUP BY {}", columns(0..groups)) };
        let mean = self.function("divide", &["total", &self.function("of", &["false", "n::VARCHAR", "0"])]);
        let parts = [
            ("groups", (0..groups).map(|index| format!("{}, ", column(index))).collect()),
            ("result", column(groups)),
            ("rows", indent(rows, 6)),
            ("grouping", grouping),
            ("short", short("v")),
            ("value", self.function("rounded", &[if function == Aggregate::Avg { &mean } else { "total" }, rule])),
            ("function", function.name().to_owned()),
        ];
        let template = if function.is_extreme() { sql!("extreme") } else { sql!("sum") };
        self.fill(template, &parts.each_ref().map(|(name, text)| (*name, text.as_str())))
    }

    fn fail(&self, message: &str) -> String {
        format!("{}::VARCHAR", self.call("fail", &[message]))
    }
}
