//! Values as `bigint`, for a program whose values are all integers. It has no labelled null.

use super::texts::Texts;
use super::{Cell, Representation};
use crate::codegen::dialect::{Operand, Values};
use crate::program::logic::Operator;

/// What is no value is written as for text.
pub struct Integers(pub Texts);

impl Values for Integers {
    fn string(&self, text: &str) -> String {
        self.0.string(text)
    }

    fn prose(&self, text: &str) -> String {
        self.0.prose(text)
    }

    fn constant(&self, text: &str) -> String {
        format!("{}::bigint", self.string(text))
    }

    fn null(&self, _: &str) -> String {
        "NULL::bigint".to_owned()
    }

    fn null_name(&self, _: &str) -> String {
        "NULL".to_owned()
    }

    fn text(&self, value: &str) -> String {
        format!("{value}::text")
    }

    fn is_constant(&self, _: &str) -> String {
        "true".to_owned()
    }

    fn is_null(&self, _: &str) -> String {
        "false".to_owned()
    }

    fn is_given(&self, _: &str) -> String {
        "true".to_owned()
    }

    fn is_blocking(&self, _: &str) -> String {
        "false".to_owned()
    }

    fn compare(&self, left: Operand, operator: Operator, right: Operand) -> String {
        format!("{} {operator} {}", left.value, right.value)
    }

    fn doubt(&self, _: &str, _: &str) -> Option<String> {
        None
    }

    fn quoted(&self, value: &str) -> String {
        self.text(value)
    }

    fn fingerprint(&self, parts: &[String]) -> String {
        self.0.fingerprint(parts)
    }

    fn typed(&self, value: &str) -> String {
        value.to_owned()
    }
}

impl Representation for Integers {
    fn column_type(&self) -> &'static str {
        "bigint"
    }

    fn of_text(&self, text: &str) -> String {
        format!("{text}::bigint")
    }

    fn read(&self, cell: &Cell) -> String {
        self.0.call("integer", &format!("{}, {}", self.prose(&cell.title), cell.column))
    }

    fn lookup(&self) -> &'static str {
        "{column} IN (\n{keys})"
    }
}
