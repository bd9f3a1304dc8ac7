//! Functions and aggregates. `docs/computing.md` says what each gives, which is the same on every engine.
//!
//! A result that is too large to hold is an error. `rule` is the SQL string of the place that it names.

use crate::program::logic::{Aggregate, Function, Requirement};

/// What follows "the rule at ..." in those errors.
pub const OUT_OF_RANGE: &str = "computes a number that is not between 1e-900 and 1e900 in size";
pub const TOO_LONG: &str = "computes a text of over 10,000,000 characters";

pub trait Computing {
    /// The value of a function, or SQL NULL if it has none. Each operand is a column or a literal, and may be SQL NULL.
    fn compute(&self, function: Function, operands: &[String], rule: &str) -> String;
    /// What to join in order to evaluate `expression` once for each row before it, and the column that then has its value.
    fn bind(&self, expression: &str, alias: &str) -> (String, String);
    /// The condition that `value` is a constant that lacks what is required.
    fn misfit(&self, requirement: Requirement, value: &str) -> String;
    /// `rows` has the columns `c1` to `c<groups>`, and `v`. This has a row for each group, with its value in the next column.
    /// A count is a sum here, and the terms of a sum or an average are numbers.
    fn fold(&self, function: Aggregate, groups: usize, rows: &str, rule: &str) -> String;
    /// An expression of the type `text` that fails its statement with the expression `message`, which must read a column.
    fn fail(&self, message: &str) -> String;
}
