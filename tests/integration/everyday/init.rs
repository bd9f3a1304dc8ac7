//! `init`.

use super::STAFF;
use crate::support::{Db, snapshot};

const MORE: &str = r#"
    CREATE TABLE "Order Details" ("OrderID" integer NOT NULL, "2nd" text NOT NULL UNIQUE, seller integer, "null" text, "Größe" real,
      PRIMARY KEY ("OrderID", "2nd"), FOREIGN KEY (seller) REFERENCES staff (id));
    CREATE TABLE order_details (id integer, "ID_" integer);
    CREATE TABLE "not" (x integer);
    CREATE VIEW bosses AS SELECT boss FROM staff;"#;

#[test]
fn the_file_runs_as_it_is_and_so_do_its_checks() {
    for db in Db::each() {
        db.sql(&format!("{STAFF}{MORE}"));
        db.dpm2sql("materialize", "p(1).", &["--into", "kb"]).ok();
        db.dpm2sql("publish", "?(X) :- staff{id: X}.", &["--into", "out"]).ok();
        let rules = db.folder.dpm2sql(&["init", "--db", &db.url]).ok();
        snapshot("examples", &format!("init@{}", db.target), &rules);
        db.run(&rules, &["--deny-warnings"]).ok();

        db.folder.write("schema.sql", format!("{STAFF}{MORE}"));
        let sorted = |text: &str| {
            text.to_lowercase()
                .lines()
                .filter(|line| line.contains('{'))
                .map(String::from)
                .collect::<std::collections::BTreeSet<_>>()
        };
        let from_ddl = db.folder.dpm2sql(&["init", "--schema", "schema.sql"]).ok();
        assert_eq!(sorted(&from_ddl).len(), sorted(&rules).len(), "{from_ddl}");
        assert_eq!(from_ddl.matches("% [").count(), rules.matches("% [").count(), "{from_ddl}");

        let checks = rules.replace("\n% [", "\n[").replace("\n%     ", "\n    ");
        db.dpm2sql("check", &checks, &["--deny-warnings"]).ok();
        if db.is_duckdb() {
            // It cannot be made to break a key.
            continue;
        }
        let unchecked = if db.is_postgres() { "SET session_replication_role = replica;" } else { "" };
        db.sql(&format!("{unchecked} INSERT INTO \"Order Details\" (\"OrderID\", \"2nd\", seller) VALUES (1, 'a', 9), (2, 'b', 9), (3, 'c', NULL);"));
        let broken = db.dpm2sql("check", &checks, &[]);
        assert!(
            broken.status == 3 && broken.err.contains("seller_exists") && broken.err.contains("2 violations"),
            "{broken:?}"
        );
    }
}

#[test]
fn what_it_cannot_read_is_named() {
    let db = Db::sqlite();
    db.sql("CREATE TABLE kept (a); CREATE TABLE gone (a); CREATE VIEW bad AS SELECT * FROM gone; DROP TABLE gone;");
    let rules = db.folder.dpm2sql(&["init", "--db", &db.url]).ok();
    assert!(rules.contains("kept{a: A}") && rules.contains("% Left out: main.bad"), "{rules}");
    db.folder.write("schema.sql", "CREATE TABLE a (x int); CREATE TABLE b ( LIKE a );");
    assert!(db.folder.dpm2sql(&["init", "--schema", "schema.sql"]).ok().contains("% Left out: public.b"));
}

#[test]
fn an_empty_database_is_an_error() {
    let db = Db::sqlite();
    db.folder.dpm2sql(&["init", "--db", &db.url]).fails(1, &["no table"]);
}
