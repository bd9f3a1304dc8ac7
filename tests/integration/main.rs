//! Tests through the binary and the library, on real SQLite and a real Postgres.

mod random;
mod support;
