//! Tests through the binary and the library, on the real engines.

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
mod ontologies;
mod pools;
mod programs;
mod random;
mod scripts;
mod single;
mod spark;
mod store;
mod support;
mod trust;
mod values;
