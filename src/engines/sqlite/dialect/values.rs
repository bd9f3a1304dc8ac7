//! A constant is an INTEGER if that is how it reads, and otherwise TEXT. A labelled null is a BLOB.

use rustc_hash::FxHashSet;

use super::super::sql;
use super::Sqlite;
use crate::codegen::dialect::{Operand, Values};
use crate::codegen::text::{self, as_integer, chain, fill, indent};
use crate::program::logic::Operator;

/// Of a function.
const MOST_ARGUMENTS: usize = 100;

/// A short text that `text` lacks, to stand for its line breaks until `replace` puts them back.
fn marker(text: &str) -> String {
    let taken: FxHashSet<&str> = text.split("[~").skip(1).filter_map(|rest| rest.split(['n', 'r']).next()).collect();
    let number = (0..=taken.len()).map(|number| number.to_string()).find(|number| !taken.contains(number.as_str()));
    format!("~{}", number.unwrap_or_default())
}

impl Values for Sqlite {
    fn string(&self, text: &str) -> String {
        if !text.contains(['\n', '\r']) {
            return text::string(text);
        }
        let marker = marker(text);
        let breaks = [('\n', format!("[{marker}n]")), ('\r', format!("[{marker}r]"))];
        let present = || breaks.iter().filter(|(character, _)| text.contains(*character));
        let marked = present().fold(text.to_owned(), |text, (character, mark)| text.replace(*character, mark));
        present().fold(text::string(&marked), |sql, (character, mark)| {
            format!("replace({sql}, '{mark}', char({}))", u32::from(*character))
        })
    }

    fn prose(&self, text: &str) -> String {
        self.string(text)
    }

    fn constant(&self, text: &str) -> String {
        as_integer(text).map_or_else(|| self.string(text), |_| text.to_owned())
    }

    fn null(&self, name: &str) -> String {
        format!("CAST({name} AS BLOB)")
    }

    fn null_name(&self, value: &str) -> String {
        self.text(value)
    }

    fn text(&self, value: &str) -> String {
        format!("CAST({value} AS TEXT)")
    }

    fn is_constant(&self, value: &str) -> String {
        format!("typeof({value}) <> 'blob'")
    }

    fn is_null(&self, value: &str) -> String {
        format!("typeof({value}) = 'blob'")
    }

    fn is_given(&self, value: &str) -> String {
        format!("+{value} < CAST('f' AS BLOB)")
    }

    fn is_blocking(&self, value: &str) -> String {
        format!("+{value} >= CAST('r' AS BLOB)")
    }

    fn greatest(&self, integers: &[String]) -> String {
        match integers {
            [only] => only.clone(),
            _ if integers.len() <= MOST_ARGUMENTS => format!("max({})", integers.join(", ")),
            _ => self.greatest(&integers.chunks(MOST_ARGUMENTS).map(|some| self.greatest(some)).collect::<Vec<_>>()),
        }
    }

    fn digits(&self, integer: &str) -> String {
        format!("printf('%05d', {integer})")
    }

    /// Text compares bytewise. RTRIM does that in UTF-8 whatever the encoding, and `char(1)` leaves it nothing to trim.
    fn compare(&self, left: Operand, operator: Operator, right: Operand) -> String {
        let operands = [("left", left.value), ("operator", operator.symbol()), ("right", right.value)];
        let bytes = fill(sql!("compare_bytes"), &operands);
        let variables = [left, right].into_iter().filter(|operand| operand.known.is_none());
        let mut cases: Vec<String> =
            variables.map(|operand| format!("WHEN {} THEN 0", self.is_null(operand.value))).collect();
        if left.may_be_number() && right.may_be_number() {
            cases.push(fill(sql!("compare_numbers"), &operands));
        }
        if left.may_be_instant() && right.may_be_instant() {
            cases.push(fill(sql!("compare_instants"), &[&operands[..], &[("bytes", bytes.as_str())]].concat()));
        }
        if cases.is_empty() { bytes } else { format!("CASE {}\nELSE {bytes} END", cases.join("\n")) }
    }

    fn doubt(&self, operands: &str, pairs: &str) -> Option<String> {
        Some(fill(sql!("doubt"), &[("operands", &indent(operands, 4)), ("pairs", &indent(pairs, 4))]))
    }

    fn quoted(&self, value: &str) -> String {
        format!("quote({value})")
    }

    fn fingerprint(&self, parts: &[String]) -> String {
        chain(parts, " || ',' || ")
    }

    fn typed(&self, value: &str) -> String {
        value.to_owned()
    }
}
