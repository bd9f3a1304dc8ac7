//! A day's work on a schema: columns by name, unknowns, parameters, `init`, `check`, `publish` and "why not".

mod check;
mod init;
mod library;
mod names;
mod publish;
mod unknowns;
mod why_not;

use crate::support::Db;

const STAFF: &str = r#"
    CREATE TABLE staff (id integer PRIMARY KEY, "Full Name" text NOT NULL, boss integer REFERENCES staff, pay numeric(6, 2), hired date, active boolean);
    INSERT INTO staff VALUES (1, 'Ann', NULL, 25.86, '2020-01-31', true), (2, 'Bob', 1, 9.91, NULL, false), (3, 'Cy', 2, NULL, '2021-02-01', NULL);"#;

/// One database of each engine with the table `staff`.
fn staffed() -> impl Iterator<Item = Db> {
    Db::each().inspect(|db| _ = db.sql(STAFF))
}
