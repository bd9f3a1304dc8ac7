//! Values as `text`. A labelled null starts with `chr(1)`, and a boxed constant with `chr(2)`.

use super::super::sql;
use super::{Cell, Representation, string};
use crate::codegen::dialect::{Operand, Values};
use crate::codegen::names::Prefix;
use crate::codegen::text::{ascii, fill, indent};
use crate::program::logic::Operator;

/// `dpm_constant` boxes a constant of more bytes than this, in the server's encoding.
const LONGEST_UNBOXED: usize = 300;
const LONGEST_CHARACTER: usize = 4;

pub struct Texts {
    pub prefix: Prefix,
    /// Whether any constant can be boxed.
    pub boxes: bool,
}

/// Whether only the server can tell how a constant stands.
pub fn may_be_boxed(text: &str) -> bool {
    let longest = || text.chars().map(|c| if c.is_ascii() { 1 } else { LONGEST_CHARACTER }).sum::<usize>();
    text.starts_with(['\u{1}', '\u{2}'])
        || text.len() > LONGEST_UNBOXED
        || !text.is_ascii() && longest() > LONGEST_UNBOXED
}

pub fn is_number(text: &str) -> String {
    fill(sql!("is_number"), &[("v", text)])
}

pub fn instant(text: &str) -> String {
    fill(sql!("instant"), &[("v", text)])
}

/// The sign of the difference of two texts. `instants` is that of two ISO dates or times, and NULL for any others.
pub fn difference(left: &str, right: &str, instants: &str) -> String {
    let (left_is_number, right_is_number) = (is_number(left), is_number(right));
    let numbers = [("left_is_number", left_is_number.as_str()), ("right_is_number", &right_is_number)];
    fill(sql!("compare"), &[&numbers[..], &[("instants", instants), ("left", left), ("right", right)]].concat())
}

impl Texts {
    pub fn call(&self, function: &str, arguments: &str) -> String {
        format!("pg_temp.{}({arguments})", self.prefix.name(function))
    }
}

impl Values for Texts {
    fn string(&self, text: &str) -> String {
        string(text)
    }

    fn prose(&self, text: &str) -> String {
        string(&ascii(text))
    }

    fn constant(&self, text: &str) -> String {
        if may_be_boxed(text) { self.call("constant", &string(text)) } else { string(text) }
    }

    fn null(&self, name: &str) -> String {
        format!("chr(1) || {name}")
    }

    fn null_name(&self, value: &str) -> String {
        format!("substr({value}, 2)")
    }

    fn text(&self, value: &str) -> String {
        if self.boxes { self.call("text", value) } else { value.to_owned() }
    }

    fn is_constant(&self, value: &str) -> String {
        self.call("is_constant", value)
    }

    fn is_null(&self, value: &str) -> String {
        self.call("is_null", value)
    }

    fn is_given(&self, value: &str) -> String {
        self.call("is_given", value)
    }

    fn is_blocking(&self, value: &str) -> String {
        self.call("is_blocking", value)
    }

    fn compare(&self, left: Operand, operator: Operator, right: Operand) -> String {
        format!("{} {operator} 0", self.call("compare", &format!("{}, {}", left.value, right.value)))
    }

    fn doubt(&self, operands: &str, pairs: &str) -> Option<String> {
        let (operands, pairs) = (indent(operands, 4), indent(pairs, 4));
        Some(fill(sql!("doubt"), &[("is_number", &is_number("v")), ("operands", &operands), ("pairs", &pairs)]))
    }

    fn quoted(&self, value: &str) -> String {
        format!("'=' || {value}")
    }

    fn fingerprint(&self, parts: &[String]) -> String {
        self.call("digest", &format!("ARRAY[{}]::text[]", parts.join(", ")))
    }

    fn typed(&self, value: &str) -> String {
        format!("{value} COLLATE \"C\"")
    }
}

impl Representation for Texts {
    fn column_type(&self) -> &'static str {
        "text COLLATE \"C\""
    }

    fn of_text(&self, text: &str) -> String {
        self.call("constant", text)
    }

    fn read(&self, cell: &Cell) -> String {
        let title = self.prose(&cell.title);
        let otherwise = match cell.unknown {
            Some(parts) => self.call("unknown", &format!("ARRAY[{}]", parts.join(", "))),
            None => self.call("changed", &format!("{title}, {}", cell.column)),
        };
        self.typed(&format!("coalesce({}, {otherwise})", self.call("value", &cell.column)))
    }

    fn lookup(&self) -> &'static str {
        sql!("lookup")
    }
}
