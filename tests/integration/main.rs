//! Tests through the binary and the library, on real SQLite and a real Postgres.

mod analysis;
mod bounds;
mod commands;
mod computing;
mod connections;
mod docs;
mod duckdb;
mod everyday;
mod files;
mod language;
mod limits;
mod mapping;
mod pools;
mod programs;
mod random;
mod scripts;
mod single;
mod store;
mod support;
mod trust;
mod values;
