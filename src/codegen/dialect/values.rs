//! How constants and labelled nulls stand in SQL.

use crate::program::logic::Operator;

/// What the values of a script can be. An engine may choose a simpler representation for fewer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Contents {
    /// Only integers of 64 bits, and no null.
    Integers,
    /// Nulls, and constants that the program itself lists, all short and printable.
    Listed,
    #[default]
    Any,
}

/// One side of a comparison.
#[derive(Clone, Copy)]
pub struct Operand<'a> {
    pub value: &'a str,
    /// Its text, if it is a constant of the rule.
    pub known: Option<&'a str>,
}

impl Operand<'_> {
    /// Whether it is unknown, or has the look of an ISO date or time.
    pub fn may_be_instant(&self) -> bool {
        let looks = |text: &[u8]| text.get(2) == Some(&b':') || text.len() >= 10 && text[4] == b'-' && text[7] == b'-';
        self.known.is_none_or(|text| looks(text.as_bytes()))
    }

    pub fn may_be_number(&self) -> bool {
        self.known
            .is_none_or(|text| !self.may_be_instant() && text.bytes().all(|byte| b"0123456789+-.eE".contains(&byte)))
    }
}

/// A representation of values. An argument called `value` is an SQL expression in that representation.
pub trait Values {
    /// A SQL string, on one line.
    fn string(&self, text: &str) -> String;
    /// The same for a message, whose characters the database may lack.
    fn prose(&self, text: &str) -> String;
    /// The value of a constant.
    fn constant(&self, text: &str) -> String;
    /// The labelled null whose name is the text of the expression `name`.
    fn null(&self, name: &str) -> String;
    /// The unknown with this number among the variables of facts.
    fn unknown(&self, number: usize) -> String {
        self.null(&format!("'ef{number}'"))
    }
    /// Where nulls are numbers and have no names, that of the column `column` for the row `id` of any `want`.
    fn numbered_null(&self, _id: &str, _column: usize) -> Option<String> {
        None
    }
    /// The name of a null, as text.
    fn null_name(&self, value: &str) -> String;
    /// The text of a constant.
    fn text(&self, value: &str) -> String;
    fn is_constant(&self, value: &str) -> String;
    fn is_null(&self, value: &str) -> String;
    fn is_given(&self, value: &str) -> String;
    /// Whether it is a null that a blocking rule invented.
    fn is_blocking(&self, value: &str) -> String;
    /// The greatest of some integers.
    fn greatest(&self, integers: &[String]) -> String {
        format!("greatest({})", integers.join(", "))
    }
    fn as_text(&self, expression: &str) -> String {
        format!("CAST({expression} AS text)")
    }
    /// An integer as five digits.
    fn digits(&self, integer: &str) -> String {
        format!("lpad({}, 5, '0')", self.as_text(integer))
    }
    /// One of `<`, `<=`, `>` and `>=`.
    fn compare(&self, left: Operand, operator: Operator, right: Operand) -> String;
    /// A query for one `value`: a text that some pair `l, r` of the query `pairs` may order wrongly, or NULL.
    /// The query `operands` lists, as `v`, the text of every constant that can be in a pair.
    /// `None` if the representation holds no such text.
    fn doubt(&self, operands: &str, pairs: &str) -> Option<String>;
    /// A value as a part of a shape: never the same as another value or a `?1`.
    fn quoted(&self, value: &str) -> String;
    /// Text that tells any two lists of such parts apart, and is short enough for an index.
    fn fingerprint(&self, parts: &[String]) -> String;
    /// `value` in the exact type of a working column.
    fn typed(&self, value: &str) -> String;

    /// Any value as text for the driver: `=` and a constant, or `_` and the name of a null.
    fn portable(&self, value: &str) -> String {
        let (constant, null) = (self.text(value), self.null_name(value));
        format!("CASE WHEN {} THEN '=' || {constant} ELSE '_' || {null} END", self.is_constant(value))
    }
}
