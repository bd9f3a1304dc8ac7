//! Expressions and aggregates, compared with exact fractions and a naive evaluation.

mod functions;
mod oracle;
mod programs;
mod values;
