//! Values as text. A labelled null is `chr(1)` and its name, which ends in a hash of what it was invented for. So every
//! attempt of a task invents the same one.

use super::macros::{call, filled};
use super::sql;
use super::text::string;
use crate::codegen::dialect::{Operand, Queries, Settings, Values};
use crate::codegen::text::indent;
use crate::program::logic::Operator;

#[derive(Default)]
pub struct Spark(Settings);

impl Spark {
    /// What stands for a row that has these values.
    pub fn id(&self, values: &[String]) -> String {
        if values.is_empty() { "''".to_owned() } else { self.fingerprint(values) }
    }
}

impl Queries for Spark {
    fn settings(&self) -> &Settings {
        &self.0
    }

    fn values(&self) -> &dyn Values {
        self
    }

    fn materialized(&self) -> &'static str {
        ""
    }

    fn joins_in_bulk(&self) -> bool {
        true
    }
}

impl Values for Spark {
    fn string(&self, text: &str) -> String {
        string(text)
    }

    fn prose(&self, text: &str) -> String {
        string(text)
    }

    fn constant(&self, text: &str) -> String {
        if text.starts_with(['\u{1}', '\u{2}']) { string(&format!("\u{2}{text}")) } else { string(text) }
    }

    fn null(&self, name: &str) -> String {
        format!("(chr(1) || {name})")
    }

    fn null_name(&self, value: &str) -> String {
        format!("substr({value}, 2)")
    }

    fn text(&self, value: &str) -> String {
        format!("if(ascii({value}) = 2, substr({value}, 2), {value})")
    }

    fn is_constant(&self, value: &str) -> String {
        format!("ascii({value}) <> 1")
    }

    fn is_null(&self, value: &str) -> String {
        format!("ascii({value}) = 1")
    }

    fn is_given(&self, value: &str) -> String {
        format!("({value} < chr(1) || 'f' OR {value} >= chr(2))")
    }

    fn is_blocking(&self, value: &str) -> String {
        format!("({value} BETWEEN chr(1) || 'r' AND chr(1) || 't')")
    }

    fn as_text(&self, expression: &str) -> String {
        format!("string({expression})")
    }

    fn compare(&self, left: Operand, operator: Operator, right: Operand) -> String {
        format!("{} {operator} 0", call("compare", &[left.value, right.value]))
    }

    fn doubt(&self, operands: &str, pairs: &str) -> Option<String> {
        Some(filled(sql!("doubt"), &[("operands", indent(operands, 4)), ("pairs", indent(pairs, 2))]))
    }

    fn quoted(&self, value: &str) -> String {
        format!("'=' || {value}")
    }

    fn fingerprint(&self, parts: &[String]) -> String {
        let parts: Vec<String> = parts.iter().map(|part| format!("hex({part})")).collect();
        format!("sha2(concat_ws(',', {}), 256)", parts.join(", "))
    }

    fn typed(&self, value: &str) -> String {
        value.to_owned()
    }
}
