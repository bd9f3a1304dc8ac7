//! Values as text, or as numbers where the driver has numbered them all. Either way nulls sort after constants, and an
//! unknown of the input before an invented null.

use std::borrow::Cow;

use super::super::sql;
use super::Duckdb;
use crate::codegen::dialect::{Dialect, Operand, Settings, Values};
use crate::codegen::text::{self, indent, list};
use crate::program::logic::Operator;

const MARK: char = char::MAX;
/// The variables of facts, then the empty cells of files, then what rules invent.
const FIRST_NULL: i64 = 1 << 60;
const FIRST_CELL: i64 = FIRST_NULL + (1 << 50);
const FIRST_INVENTED: i64 = 1 << 61;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Representation {
    Texts,
    Numbers,
}

impl Representation {
    pub fn of(settings: &Settings) -> Self {
        if settings.numbers.is_some() { Self::Numbers } else { Self::Texts }
    }

    pub fn column_type(self) -> &'static str {
        if self == Self::Numbers { "BIGINT" } else { "VARCHAR" }
    }

    /// A constant as `dpm_constant` gives it.
    pub fn escaped(text: &str) -> Cow<'_, str> {
        text.strip_prefix(MARK).map_or(text.into(), |rest| format!("{MARK}\u{1}{rest}").into())
    }

    /// The unknown of a data file, whose `name` ends in its number.
    pub fn loaded_null(self, name: &str) -> String {
        match self {
            Self::Texts => format!("{MARK}{name}"),
            Self::Numbers => {
                (FIRST_CELL + name.trim_start_matches(char::is_alphabetic).parse().unwrap_or(0)).to_string()
            }
        }
    }
}

/// A SQL string on one line.
pub fn string(text: &str) -> String {
    if !text.contains(|c: char| c.is_ascii_control()) {
        return text::string(text);
    }
    let parts = text.split_inclusive(|c: char| c.is_ascii_control()).flat_map(|part| {
        let control = part.chars().next_back().filter(char::is_ascii_control);
        let plain = Some(&part[..part.len() - usize::from(control.is_some())]).filter(|plain| !plain.is_empty());
        plain.map(text::string).into_iter().chain(control.map(|c| format!("chr({})", u32::from(c))))
    });
    format!("concat({})", list(parts))
}

impl Duckdb {
    /// The test `name` of a text, or else that a number is on the `side` of `bound`.
    fn test(&self, name: &str, value: &str, side: &str, bound: i64) -> String {
        if self.0.numbers.is_some() { format!("{value} {side} {bound}") } else { self.call(name, &[value]) }
    }
}

impl Values for Duckdb {
    fn string(&self, text: &str) -> String {
        string(text)
    }

    fn prose(&self, text: &str) -> String {
        string(text)
    }

    /// A text that the driver has not numbered equals no value.
    fn constant(&self, text: &str) -> String {
        match &self.0.numbers {
            Some(numbers) => numbers.get(text).copied().unwrap_or(-1).to_string(),
            None => string(&Representation::escaped(text)),
        }
    }

    fn null(&self, name: &str) -> String {
        self.call("null", &[name])
    }

    fn unknown(&self, number: usize) -> String {
        if self.0.numbers.is_some() {
            (FIRST_NULL + number as i64).to_string()
        } else {
            self.null(&format!("'ef{number}'"))
        }
    }

    fn numbered_null(&self, id: &str, column: usize) -> Option<String> {
        self.0.numbers.as_ref().map(|_| format!("{} + 256 * {id}", FIRST_INVENTED + column as i64))
    }

    fn null_name(&self, value: &str) -> String {
        if self.0.numbers.is_some() { self.text(value) } else { format!("substr({value}, 2)") }
    }

    fn text(&self, value: &str) -> String {
        if self.0.numbers.is_some() { format!("CAST({value} AS VARCHAR)") } else { self.call("text", &[value]) }
    }

    fn is_constant(&self, value: &str) -> String {
        self.test("is_constant", value, "<", FIRST_NULL)
    }

    fn is_null(&self, value: &str) -> String {
        self.test("is_null", value, ">=", FIRST_NULL)
    }

    fn is_given(&self, value: &str) -> String {
        self.test("is_given", value, "<", FIRST_INVENTED)
    }

    /// Values are not numbered where a row can be left pending.
    fn is_blocking(&self, value: &str) -> String {
        self.call("is_blocking", &[value])
    }

    fn compare(&self, left: Operand, operator: Operator, right: Operand) -> String {
        format!("{} {operator} 0", self.call("fn_compare", &[left.value, right.value]))
    }

    fn doubt(&self, operands: &str, pairs: &str) -> Option<String> {
        Some(self.fill(sql!("doubt"), &[("operands", &indent(operands, 4)), ("pairs", &indent(pairs, 2))]))
    }

    fn quoted(&self, value: &str) -> String {
        format!("'=' || {value}")
    }

    fn fingerprint(&self, parts: &[String]) -> String {
        format!("sha256(to_json([{}]))", parts.join(", "))
    }

    fn typed(&self, value: &str) -> String {
        if self.0.numbers.is_some() { format!("CAST({value} AS BIGINT)") } else { value.to_owned() }
    }
}
