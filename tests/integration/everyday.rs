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
    INSERT INTO staff VALUES (1, 'Ann', NULL, 25.86, '2020-01-31', true);
    INSERT INTO staff VALUES (2, 'Bob', 1, 9.91, NULL, false);
    INSERT INTO staff VALUES (3, 'Cy', 2, NULL, '2021-02-01', NULL);"#;

/// One database of each engine with the table `staff`.
fn staffed() -> impl Iterator<Item = Db> {
    Db::each().inspect(add_staff)
}

/// DuckDB changes no row that a foreign key refers to, so there it has none.
fn staff(db: &Db) -> String {
    if db.is_duckdb() { STAFF.replace(" REFERENCES staff", "") } else { STAFF.to_owned() }
}

fn add_staff(db: &Db) {
    db.sql(&staff(db));
}
