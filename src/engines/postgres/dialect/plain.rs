//! Values as `text` that needs no function and no table, for one statement: `=` and a constant, or `_` and the name
//! of a labelled null. Nothing is indexed, so nothing is too long.

use super::super::sql;
use super::texts::{Texts, difference, instant};
use super::{Cell, Representation};
use crate::codegen::dialect::{Operand, Values};
use crate::codegen::text::fill;
use crate::program::logic::Operator;

/// What is no value is written as for a script.
pub struct Plain(pub Texts);

impl Values for Plain {
    fn string(&self, text: &str) -> String {
        self.0.string(text)
    }

    fn prose(&self, text: &str) -> String {
        self.0.prose(text)
    }

    fn constant(&self, text: &str) -> String {
        self.string(&format!("={text}"))
    }

    fn null(&self, name: &str) -> String {
        format!("('_' || {name})")
    }

    fn null_name(&self, value: &str) -> String {
        self.text(value)
    }

    fn text(&self, value: &str) -> String {
        format!("substr({value}, 2)")
    }

    fn is_constant(&self, value: &str) -> String {
        format!("left({value}, 1) <> '_'")
    }

    fn is_null(&self, value: &str) -> String {
        format!("left({value}, 1) = '_'")
    }

    fn is_given(&self, value: &str) -> String {
        format!("left({value}, 2) <> '_f'")
    }

    /// One statement has no blocking rule.
    fn is_blocking(&self, _: &str) -> String {
        "false".to_owned()
    }

    fn compare(&self, left: Operand, operator: Operator, right: Operand) -> String {
        let instants = fill(sql!("select/instants"), &[("instant", &instant("t").replace('\n', "\n  "))]);
        let may_be_instants = left.may_be_instant() && right.may_be_instant();
        let difference = difference("x", "y", if may_be_instants { &instants } else { "NULL::int" });
        let parts = [
            ("difference", difference.as_str()),
            ("operator", operator.symbol()),
            ("left", left.value),
            ("right", right.value),
        ];
        fill(sql!("select/compare"), &parts)
    }

    fn doubt(&self, operands: &str, pairs: &str) -> Option<String> {
        self.0.doubt(operands, pairs)
    }

    fn quoted(&self, value: &str) -> String {
        value.to_owned()
    }

    fn fingerprint(&self, parts: &[String]) -> String {
        format!("encode(sha256(convert_to(ARRAY[{}]::text[]::text, 'UTF8')), 'base64')", parts.join(", "))
    }

    fn typed(&self, value: &str) -> String {
        self.0.typed(value)
    }
}

impl Representation for Plain {
    fn column_type(&self) -> &'static str {
        self.0.column_type()
    }

    fn of_text(&self, text: &str) -> String {
        format!("'=' || {text}")
    }

    fn read(&self, cell: &Cell) -> String {
        let template = if cell.is_plain { "{column}::text" } else { sql!("select/value") };
        let otherwise = match cell.unknown {
            Some(parts) => self.null(&format!("'e' || ROW({})::text", parts.join(", "))),
            None => {
                let message = self.prose(&format!("dpm2sql: the column {} has a NULL; compile this again", cell.title));
                format!("concat({message}, {})::int::text", cell.column)
            }
        };
        self.typed(&format!("coalesce({}, {otherwise})", self.of_text(&fill(template, &[("column", &cell.column)]))))
    }

    fn lookup(&self) -> &'static str {
        self.0.lookup()
    }
}
