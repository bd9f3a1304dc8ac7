//! Functions and aggregates, over `numeric`, `text` and `date`.
//!
//! The formulas of `sql/postgres/routines` are functions in a script, and subqueries in one statement.

use super::super::sql;
use super::Postgres;
use super::texts::{instant, is_number};
use crate::codegen::dialect::{Computing, Dialect, OUT_OF_RANGE, Operand, TOO_LONG};
use crate::codegen::text::{column, columns, fill, indent, list};
use crate::program::logic::{Aggregate, Function, Operator, Requirement};

struct Routine {
    name: &'static str,
    /// Each with its type. One of the type `value` is given as a value, and seen as its text.
    parameters: &'static [(&'static str, &'static str)],
    /// A formula of the type `value` gives the text of a constant.
    result: &'static str,
    /// A comment, and then the formula.
    file: &'static str,
}

const VALUE: &str = "value";
const T: &[(&str, &str)] = &[("t", VALUE)];
const NUMBER: Routine = Routine { name: "number", parameters: T, result: "numeric", file: sql!("routines/number") };
const INTEGER: Routine = Routine { name: "integer", parameters: T, result: "bigint", file: sql!("routines/integer") };
const DAY: Routine = Routine { name: "day", parameters: T, result: "date", file: sql!("routines/day") };
const RANK: Routine = Routine { name: "rank", parameters: T, result: "numeric[]", file: sql!("routines/rank") };
const CHARACTERS: Routine =
    Routine { name: "characters", parameters: T, result: "text", file: sql!("routines/characters") };
const QUOTIENT: Routine = Routine {
    name: "quotient",
    parameters: &[("a", "numeric"), ("b", "numeric")],
    result: "numeric",
    file: sql!("routines/quotient"),
};
const ROUNDED: Routine = Routine {
    name: "rounded",
    parameters: &[("x", "numeric"), ("rule", "text")],
    result: VALUE,
    file: sql!("routines/rounded"),
};
const TEXT: Routine = Routine {
    name: "text",
    parameters: &[("t", "text"), ("rule", "text")],
    result: VALUE,
    file: sql!("routines/text"),
};

fn sql_type(kind: &str) -> &str {
    if kind == VALUE { "text" } else { kind }
}

impl Postgres {
    /// The comment and the formula of a routine.
    fn formula(&self, routine: &Routine) -> (&'static str, String) {
        let (comment, formula) = routine.file.split_once('\n').unwrap_or_default();
        let of_rule = |what: &str| self.fail(&format!("'the rule at ' || rule || ' {what}'"));
        let parts = [
            ("is_number", is_number("t")),
            ("instant", instant("t").replace('\n', "\n    ")),
            ("time", instant("('2000-01-01 ' || t)").replace('\n', "\n    ")),
            ("out_of_range", of_rule(OUT_OF_RANGE)),
            ("too_long", of_rule(TOO_LONG)),
            ("no_characters", self.fail("'a SQL_ASCII database cannot count characters beyond ASCII' || left(t, 0)")),
        ];
        (comment, fill(formula, &parts.each_ref().map(|(name, text)| (*name, text.as_str()))))
    }

    /// The paragraphs that make the routines.
    pub(super) fn routines(&self) -> String {
        let create = |routine: &Routine| {
            let (comment, formula) = self.formula(routine);
            let own = |(name, kind): &(&str, &str)| {
                if *kind == VALUE { "v text".to_owned() } else { format!("{name} {kind}") }
            };
            let mut variables = String::new();
            variables.extend(
                (routine.parameters == T).then(|| format!("t text COLLATE \"C\" := {}; ", self.values.text("v"))),
            );
            let result = if routine.result == VALUE { self.values.of_text("result") } else { "result".to_owned() };
            let (name, parameters, kind) = (
                self.helper(&format!("fn_{}", routine.name)),
                list(routine.parameters.iter().map(own)),
                sql_type(routine.result),
            );
            format!(
                "{comment}\nCREATE FUNCTION {name}({parameters}) RETURNS {kind} LANGUAGE plpgsql STABLE AS $$\n\
                 DECLARE {variables}result {kind} :=\n{};\nBEGIN RETURN {result}; END $$;\n",
                indent(&formula, 2)
            )
        };
        let routines = [NUMBER, INTEGER, DAY, RANK, CHARACTERS, QUOTIENT, ROUNDED, TEXT].each_ref().map(create);
        format!("{}\n\n{}", self.fill(sql!("runtime/fail"), &[]), routines.join("\n"))
    }

    fn call(&self, routine: &Routine, arguments: &[&str]) -> String {
        if !self.settings.single {
            return format!("{}({})", self.helper(&format!("fn_{}", routine.name)), arguments.join(", "));
        }
        let argument = |((name, kind), argument): (&(&str, &str), &&str)| match *kind {
            VALUE => format!("{} COLLATE \"C\" AS {name}", self.values.text(argument)),
            _ => format!("({argument})::{kind} AS {name}"),
        };
        let formula = format!("({})", self.formula(routine).1);
        let result = if routine.result == VALUE { self.values.of_text(&formula) } else { formula };
        let arguments = list(routine.parameters.iter().zip(arguments).map(argument));
        format!("(SELECT {}\n  FROM (SELECT {arguments} OFFSET 0) AS arguments)", indent(&result, 2).trim_start())
    }

    /// A function of numbers, as a `numeric` that is yet to be rounded.
    fn calculate(&self, function: Function, operands: &[String]) -> Option<String> {
        let number = |at: usize| self.call(&NUMBER, &[&operands[at]]);
        let day = |at: usize| self.call(&DAY, &[&operands[at]]);
        Some(match function {
            Function::Add | Function::Subtract | Function::Multiply => {
                format!("{} {} {}", number(0), function.name(), number(1))
            }
            Function::Divide => self.call(&QUOTIENT, &[&number(0), &number(1)]),
            Function::Mod => format!("mod({}, nullif({}, 0))", number(0), number(1)),
            Function::Round if operands.len() == 2 => {
                format!("round({}, {})", number(0), clamped(&self.call(&INTEGER, &[&operands[1]]), 2000))
            }
            Function::Abs | Function::Floor | Function::Ceil | Function::Round => {
                format!("{}({})", function.name(), number(0))
            }
            Function::Length => format!("length({})", self.call(&CHARACTERS, &[&operands[0]])),
            Function::Year | Function::Month | Function::Day => format!("extract({} FROM {})", function.name(), day(0)),
            Function::DaysBetween => format!("{} - {}", day(1), day(0)),
            _ => return None,
        })
    }

    /// A function that gives text.
    fn spell(&self, function: Function, operands: &[String]) -> Option<String> {
        let text = |at: usize| format!("{} COLLATE \"C\"", self.values.text(&operands[at]));
        let (characters, integer) =
            (|at: usize| self.call(&CHARACTERS, &[&operands[at]]), |at: usize| self.call(&INTEGER, &[&operands[at]]));
        Some(match function {
            Function::Concat => format!("{} || {}", text(0), text(1)),
            Function::Lower | Function::Upper | Function::Trim => format!("{}({})", function.name(), text(0)),
            Function::Replace => format!("replace({}, {}, {})", text(0), text(1), text(2)),
            Function::Substr if operands.len() == 2 => {
                format!("substr({}, {})", characters(0), clamped(&integer(1), 1_000_000_000))
            }
            Function::Substr => {
                fill(sql!("substr"), &[("text", &characters(0)), ("from", &integer(1)), ("count", &integer(2))])
            }
            Function::Like => format!("({} COLLATE \"C\" LIKE {} ESCAPE '')::text", characters(0), text(1)),
            Function::Date => format!("to_char({}::timestamp, 'YYYY-MM-DD')", self.call(&DAY, &[&operands[0]])),
            _ => return None,
        })
    }

    /// A function whose result is an operand, or a fixed value. Two that are equal in the order of `<` go by their bytes.
    fn choose(&self, function: Function, operands: &[String]) -> String {
        let (values, first) = (&self.values, &operands[0]);
        let number = || self.call(&NUMBER, &[first]);
        let (zero, one) = (values.constant("0"), values.constant("1"));
        match (function, operands) {
            (Function::Least | Function::Greatest, [a, b]) => {
                let operator = if function == Function::Least { Operator::Less } else { Operator::Greater };
                let wins = |a: &str, b: &str| {
                    values.compare(Operand { value: a, known: None }, operator, Operand { value: b, known: None })
                };
                let bytes = format!("{} COLLATE \"C\" {operator} {}", values.text(a), values.text(b));
                format!(
                    "CASE WHEN {} THEN {a} WHEN {} THEN {b}\n  WHEN {bytes} THEN {a} ELSE {b} END",
                    wins(a, b),
                    wins(b, a)
                )
            }
            (Function::Summand, _) => format!("CASE WHEN {} IS NULL THEN {zero} ELSE {first} END", number()),
            (Function::Tally, _) => format!("CASE WHEN {} THEN {one} ELSE {zero} END", values.is_constant(first)),
            (Function::Unsigned, _) => format!("CASE WHEN ({} < 0) IS NOT TRUE THEN {first} END", number()),
            _ => format!("CASE WHEN {} IS NOT NULL THEN {first} END", number()),
        }
    }
}

/// A `bigint` as an `int` of at most this size. NULL stays NULL.
fn clamped(integer: &str, most: u32) -> String {
    format!("int8larger(-{most}, int8smaller({most}, {integer}))::int")
}

impl Computing for Postgres {
    fn compute(&self, function: Function, operands: &[String], rule: &str) -> String {
        let grows = matches!(function, Function::Concat | Function::Replace);
        let value = match (self.calculate(function, operands), self.spell(function, operands)) {
            (Some(number), _) => self.call(&ROUNDED, &[&number, rule]),
            (_, Some(text)) => self.call(&TEXT, &[&text, if grows { rule } else { "NULL" }]),
            _ => self.choose(function, operands),
        };
        // An unknown is no number and no date in any case.
        let is_open =
            |(at, operand): &(usize, &String)| function.requirements(*at).is_empty() && !operand.starts_with('\'');
        let constants: Vec<String> =
            operands.iter().enumerate().filter(is_open).map(|(_, it)| self.values.is_constant(it)).collect();
        match function {
            Function::Tally => value,
            Function::Unsigned => format!("CASE WHEN {} THEN {value} END", self.values.is_constant(&operands[0])),
            _ if constants.is_empty() => value,
            _ => format!("CASE WHEN {}\n  THEN {value} END", constants.join(" AND ")),
        }
    }

    fn bind(&self, expression: &str, alias: &str) -> (String, String) {
        let value = self.values.typed(indent(expression, 2).trim_start());
        (format!("LATERAL (SELECT {value} AS v OFFSET 0) AS {alias}"), format!("{alias}.v"))
    }

    fn misfit(&self, requirement: Requirement, value: &str) -> String {
        let (routine, fails) = match requirement {
            Requirement::Number => (&NUMBER, "IS NULL"),
            Requirement::NotZero => (&NUMBER, "= 0"),
            Requirement::NotNegative => (&NUMBER, "< 0"),
            Requirement::Integer => (&INTEGER, "IS NULL"),
            Requirement::Count => (&INTEGER, ">= 0 IS NOT TRUE"),
            Requirement::Date => (&DAY, "IS NULL"),
        };
        format!("{} AND {} {fails}", self.values.is_constant(value), self.call(routine, &[value]))
    }

    fn fold(&self, function: Aggregate, groups: usize, rows: &str, rule: &str) -> String {
        let grouping =
            if groups == 0 { "HAVING count(*) > 0".to_owned() } else { format!("GROUP BY {}", columns(0..groups)) };
        let exact = if function == Aggregate::Avg { self.call(&QUOTIENT, &["total", "n"]) } else { "total".to_owned() };
        let parts = [
            ("groups", (0..groups).map(|index| format!("{}, ", column(index))).collect()),
            ("result", column(groups)),
            ("rows", indent(rows, 4)),
            ("grouping", grouping),
            ("text", self.values.text("v")),
            ("value", self.values.typed(&self.call(&ROUNDED, &[&exact, rule]))),
            ("rank", self.call(&RANK, &["v"])),
            ("order", if function == Aggregate::Max { " DESC" } else { "" }.to_owned()),
        ];
        fill(
            if function.is_extreme() { sql!("extreme") } else { sql!("sum") },
            &parts.each_ref().map(|(name, text)| (*name, text.as_str())),
        )
    }

    /// Text that is no number is the one error that a plain query can word.
    fn fail(&self, message: &str) -> String {
        match self.settings.single {
            true => format!("('dpm2sql: ' || {message})::int::text"),
            false => format!("{}({message})", self.helper("fn_fail")),
        }
    }
}
