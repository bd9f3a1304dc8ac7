//! What can be known from the rules alone: graphs, the marking, classes, blocking rules and the guarantee.

pub mod aggregates;
pub mod classes;
pub mod dot;
mod dyadic;
pub mod endless;
pub mod exact;
pub mod flow;
pub mod guarantee;
mod joins;
pub mod needs;
pub mod negation;
pub mod omissions;
mod ranks;
pub mod report;
mod report_text;
pub mod trends;
pub mod types;
pub mod unknowns;
mod wards;
