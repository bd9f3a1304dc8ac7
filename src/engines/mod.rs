//! One folder for each engine: its dialect, its connection and its catalog queries.

pub mod postgres;
pub mod sqlite;
