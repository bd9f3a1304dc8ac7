//! Functions and aggregates. Integers take a short way, and all else calls the views of `runtime/numbers.sql`.

use super::super::sql;
use super::Sqlite;
use crate::codegen::dialect::{Computing, Dialect, OUT_OF_RANGE, TOO_LONG, Values};
use crate::codegen::text::{column, columns, fill, indent};
use crate::program::logic::{Aggregate, Function, Requirement};

/// Writes out each `{name(arguments)}` of hand-written SQL: a small formula of its own, or else a call of a view.
pub fn with_calls(template: &str) -> String {
    let mut text = template.to_owned();
    let call_at = |text: &str, open: usize| {
        let name = text[open + 1..]
            .split('(')
            .next()
            .filter(|name| name.chars().all(|c| c.is_ascii_lowercase() || c == '_'))?;
        Some((open, open + name.len() + 2, open + text[open..].find(")}")?))
    };
    while let Some((open, first, close)) = text.rmatch_indices('{').find_map(|(open, _)| call_at(&text, open)) {
        let (name, arguments) = (&text[open + 1..first - 1], &text[first..close]);
        let call = match name {
            "is_short" => fill(sql!("is_short"), &[("x", arguments)]),
            "millionths" => fill(sql!("millionths"), &[("x", arguments)]),
            "constant" => fill(sql!("constant"), &[("x", arguments)]),
            _ => format!("(SELECT result FROM dpm_fn_{name} WHERE args = json_array({arguments}))"),
        };
        text.replace_range(open..close + 2, &call);
    }
    text
}

/// The paragraphs that make the functions.
pub fn functions() -> String {
    let texts = [("out_of_range", OUT_OF_RANGE), ("too_long", TOO_LONG)];
    with_calls(&fill(&[sql!("runtime/numbers"), sql!("runtime/order"), sql!("runtime/texts")].join("\n"), &texts))
        + "\n"
}

/// A condition under which integers give the result directly, that result, and the result for any other constants.
fn templates(function: Function, operands: usize) -> (Option<(&'static str, &'static str)>, &'static str) {
    let integer = |result: &'static str| Some(("", result));
    match function {
        Function::Add => (Some(("typeof(<a> + <b>) = 'integer'", "<a> + <b>")), "{add(<a>, <b>, 1, <rule>)}"),
        Function::Subtract => (Some(("typeof(<a> - <b>) = 'integer'", "<a> - <b>")), "{add(<a>, <b>, -1, <rule>)}"),
        Function::Multiply => (Some(("typeof(<a> * <b>) = 'integer'", "<a> * <b>")), "{multiply(<a>, <b>, <rule>)}"),
        Function::Divide => (Some(("<b> > 0 AND <a> % <b> = 0", "<a> / <b>")), "{divide(<a>, <b>, <rule>)}"),
        Function::Mod => (integer("<a> % <b>"), "{mod(<a>, <b>, <rule>)}"),
        Function::Abs => (Some(("<a> >= 0", "<a>")), "{add(0, <a>, iif(glob('-*', <a>), -1, 1), <rule>)}"),
        Function::Floor => (integer("<a>"), "{round_to(<a>, 0, -1, <rule>)}"),
        Function::Ceil => (integer("<a>"), "{round_to(<a>, 0, 1, <rule>)}"),
        Function::Round if operands == 1 => (integer("<a>"), "{round_to(<a>, 0, 0, <rule>)}"),
        Function::Round => (None, "{round_to(<a>, <b>, 0, <rule>)}"),
        Function::Least => (integer("min(<a>, <b>)"), "{extreme(json_array(<a>, <b>), 0)}"),
        Function::Greatest => (integer("max(<a>, <b>)"), "{extreme(json_array(<a>, <b>), 1)}"),
        Function::Concat => (None, "{text(<a> || <b>, <rule>)}"),
        Function::Length => (None, "length(<a>)"),
        Function::Lower => (None, "{constant(lower(<a>))}"),
        Function::Upper => (None, "{constant(upper(<a>))}"),
        Function::Trim => (None, "{constant(trim(<a>))}"),
        Function::Substr if operands == 2 => (None, "{constant(substr(<a>, max(1, min(<b>, 2e9))))}"),
        Function::Substr => {
            (None, "{constant(substr(<a>, max(1, min(<b>, 1e9)), max(0, min(<c> + min(<b>, 1) - 1, 1e9))))}")
        }
        Function::Replace => (None, "{text(replace(<a>, <b>, <c>), <rule>)}"),
        Function::Like => (None, sql!("like")),
        Function::Year => (None, "CAST(substr({day(<a>)}, 1, 4) AS INTEGER)"),
        Function::Month => (None, "CAST(substr({day(<a>)}, 6, 2) AS INTEGER)"),
        Function::Day => (None, "CAST(substr({day(<a>)}, 9, 2) AS INTEGER)"),
        Function::Date => (None, "{day(<a>)}"),
        Function::DaysBetween => (None, "(unixepoch({day(<b>)}) - unixepoch({day(<a>)})) / 86400"),
        Function::Number | Function::Summand => {
            (integer("<a>"), "iif({is_short(<a>)} OR {parts(<a>)} NOT NULL, <a>, NULL)")
        }
        Function::Tally => (None, "iif(<a> NOT NULL, 1, NULL)"),
        Function::Unsigned => {
            (integer("iif(<a> >= 0, <a>, NULL)"), "iif(glob('-*', <a>) AND {parts(<a>)} ->> 0 < 0, NULL, <a>)")
        }
    }
}

impl Sqlite {
    /// Fills `<a>`, `<b>`, `<c>` and `<rule>` last, since they may hold the user's text.
    pub(super) fn applied(&self, template: &str, operands: &[String], rule: &str) -> String {
        let names = ["a", "b", "c"].into_iter().zip(operands.iter().map(String::as_str)).chain([("rule", rule)]);
        let marked = ["a", "b", "c", "rule"]
            .iter()
            .fold(with_calls(template), |text, name| text.replace(&format!("<{name}>"), &format!("{{{name}}}")));
        self.fill(&marked, &names.collect::<Vec<_>>())
    }
}

impl Computing for Sqlite {
    fn compute(&self, function: Function, operands: &[String], rule: &str) -> String {
        let (integers, others) = templates(function, operands.len());
        let is_literal = |operand: &&String| operand.starts_with('\'') || operand.parse::<i64>().is_ok();
        let mut cases = Vec::new();
        if let Some((condition, result)) = integers {
            let open = operands.iter().filter(|operand| operand.parse::<i64>().is_err());
            let typed = open.map(|operand| format!("typeof({operand}) = 'integer'"));
            let conditions: Vec<String> =
                typed.chain((!condition.is_empty()).then(|| self.applied(condition, operands, rule))).collect();
            cases.push((conditions, self.applied(result, operands, rule)));
        }
        let mut conditions: Vec<String> = operands
            .iter()
            .filter(|it| !is_literal(it))
            .map(|it| format!("typeof({it}) IN ('text', 'integer')"))
            .collect();
        for (at, operand) in operands.iter().enumerate() {
            let whole =
                function.requirements(at).iter().filter(|it| matches!(it, Requirement::Integer | Requirement::Count));
            conditions.extend(whole.map(|&requirement| format!("NOT ({})", self.misfit(requirement, operand))));
        }
        cases.push((conditions, self.applied(others, operands, rule)));
        let case = |(conditions, result): (Vec<String>, String)| {
            format!(
                "WHEN {} THEN {result}",
                if conditions.is_empty() { "1".to_owned() } else { conditions.join(" AND ") }
            )
        };
        let value = format!("CASE {} END", cases.into_iter().map(case).collect::<Vec<_>>().join("\n  "));
        if matches!(function, Function::Summand | Function::Tally) { format!("coalesce({value}, 0)") } else { value }
    }

    /// SQLite has no LATERAL, but the argument of a table-valued function may read the tables before it.
    fn bind(&self, expression: &str, alias: &str) -> (String, String) {
        (
            format!("json_each(json_quote(\n  {})) AS {alias}", indent(expression, 2).trim_start()),
            format!("{alias}.atom"),
        )
    }

    fn misfit(&self, requirement: Requirement, value: &str) -> String {
        let template = match requirement {
            Requirement::Number => "typeof(<a>) = 'text' AND NOT {is_short(<a>)} AND {parts(<a> || '')} IS NULL",
            Requirement::NotZero => {
                "(<a> = 0 OR typeof(<a>) = 'text' AND <a> * 1.0 = 0 AND {parts(<a> || '')} ->> 0 = 0)"
            }
            Requirement::NotNegative => "typeof(<a>) <> 'blob' AND glob('-*', <a>) AND {parts(<a> || '')} ->> 0 < 0",
            Requirement::Integer => {
                "(typeof(<a>) = 'text' OR typeof(<a>) = 'integer' AND NOT (<a> > -1e18 AND <a> < 1e18))"
            }
            Requirement::Count => "(typeof(<a>) = 'text' OR typeof(<a>) = 'integer' AND NOT (<a> >= 0 AND <a> < 1e18))",
            Requirement::Date => "typeof(<a>) IN ('text', 'integer') AND {day(<a> || '')} IS NULL",
        };
        self.applied(template, &[value.to_owned()], "")
    }

    fn fold(&self, function: Aggregate, groups: usize, rows: &str, rule: &str) -> String {
        let (template, flag) = match function {
            Aggregate::Min => (sql!("extreme"), "0"),
            Aggregate::Max => (sql!("extreme"), "1"),
            Aggregate::Avg => (sql!("sum"), "n"),
            Aggregate::Count | Aggregate::CountDistinct | Aggregate::Sum => (sql!("sum"), "1"),
        };
        let grouping =
            if groups == 0 { "HAVING count(*) > 0".to_owned() } else { format!("GROUP BY {}", columns(0..groups)) };
        let parts = [
            ("groups", (0..groups).map(|index| format!("{}, ", column(index))).collect()),
            ("function", function.name().to_owned()),
            ("flag", flag.to_owned()),
            ("result", column(groups)),
            ("rows", indent(rows, 4)),
            ("grouping", grouping),
            ("rule", rule.to_owned()),
        ];
        self.fill(&with_calls(template), &parts.each_ref().map(|(name, text)| (*name, text.as_str())))
    }

    fn fail(&self, message: &str) -> String {
        format!("json_extract('{{}}', {} || {message})", self.string("dpm2sql: "))
    }
}
