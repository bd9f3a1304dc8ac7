//! What the catalogs say of tables, live and from DDL.

use std::process::Command;

use crate::support::{Db, Outcome, finish};

fn compile(db: &Db, schema: &str, rules: &str) -> Outcome {
    db.folder.write("schema.sql", schema);
    db.folder.write("rules.dlp", rules);
    db.folder.dpm2sql(&["compile", "rules.dlp", "--target", db.target, "--schema", "schema.sql"])
}

fn dump(db: &Db) -> String {
    if db.is_postgres() { finish(Command::new("pg_dump").arg(&db.url), "").ok() } else { db.shell(".dump", true).ok() }
}

/// The live catalog, `schema` and a full dump must all lead to the `expected` answers, without a warning.
#[track_caller]
fn assert_read(db: &Db, schema: &str, rules: &str, expected: &[&str]) {
    db.sql(schema);
    assert_eq!(db.run(rules, &[]).rows(), expected);
    for ddl in [schema, &dump(db)] {
        let script = compile(db, ddl, rules);
        assert_eq!(script.err, "");
        assert_eq!(db.sql(&script.ok()), expected, "{ddl}");
    }
}

fn union_of(tables: &str) -> String {
    tables.split(' ').map(|table| format!("r(X) :- <{table}>(X). ")).collect::<String>() + "?(X) :- r(X)."
}

#[test]
fn every_kind_of_postgres_table_is_read() {
    let Some(db) = Db::postgres() else { return };
    let long = "é".repeat(40);
    let schema = format!(
        r#"\set unused 'it''s;'
        CREATE UNLOGGED TABLE fast (x text); INSERT INTO fast VALUES ('a');
        COMMENT ON TABLE fast IS 'in
\\server';
        CREATE TABLE copied (x text);
COPY copied FROM stdin;
it's /*
\.
        CREATE TABLE whole (x int) PARTITION BY LIST (x); CREATE TABLE part PARTITION OF whole DEFAULT; INSERT INTO whole VALUES (1);
        CREATE TYPE shape AS (x int); CREATE TABLE typed OF shape; INSERT INTO typed VALUES (2);
        CREATE TABLE base (x int); CREATE TABLE heir () INHERITS (base); INSERT INTO heir VALUES (3);
        CREATE MATERIALIZED VIEW kept AS SELECT 4 AS x WITH DATA; CREATE TABLE made (y) AS SELECT 5; SELECT 6 AS x INTO chosen;
        CREATE TABLE old (w text, x int); ALTER TABLE old RENAME TO new; ALTER TABLE new DROP w, ADD z int; ALTER TABLE new DROP COLUMN x;
        ALTER TABLE new RENAME z TO y; INSERT INTO new VALUES (7);
        CREATE TABLE again (x int, y int); DROP TABLE IF EXISTS again, never; CREATE TABLE again (x int); INSERT INTO again VALUES (8);
        CREATE SCHEMA s CREATE TABLE moved (x int); ALTER TABLE s.moved SET SCHEMA public; INSERT INTO moved VALUES (9);
        CREATE TABLE ÉCOLE (X text); INSERT INTO ÉCOLE VALUES ('b'); CREATE TABLE {long} (x text); INSERT INTO {long} VALUES ('c');"#
    );
    let rules = union_of(&format!("fast copied part typed heir kept made chosen new again moved École {long}"));
    assert_read(&db, &schema, &rules, &["1", "2", "3", "4", "5", "6", "7", "8", "9", "a", "b", "c", "it's /*"]);
}

#[test]
fn every_kind_of_sqlite_table_is_read() {
    let schema = ".headers off
# it's a comment
        CREATE TABLE 'quoted' ('x y' NOT NULL); INSERT INTO quoted VALUES (1);
        CREATE TABLE [bracket] ([it's;]); INSERT INTO bracket VALUES (2); CREATE TABLE `tick` (like); INSERT INTO tick VALUES (3);
        CREATE TRIGGER t AFTER INSERT ON tick BEGIN SELECT 1; SELECT CASE 1 WHEN 1 THEN 2 END; END;
        CREATE VIRTUAL TABLE words USING fts5(x, tokenize = 'porter'); INSERT INTO words VALUES (4);
        CREATE TABLE old (w, x); ALTER TABLE OLD RENAME TO new; ALTER TABLE new DROP w; INSERT INTO new VALUES (5);
        CREATE TABLE made AS SELECT 2 * 3; CREATE VIEW seen AS SELECT x + 2 FROM new;";
    let rules = union_of("quoted bracket tick words new made seen");
    let Some(db) = Db::sqlite_with_shell() else { return };
    assert_read(&db, schema, &rules, &["1", "2", "3", "4", "5", "6", "7"]);
}

#[test]
fn a_table_off_the_search_path_is_read_or_reported() {
    let Some(db) = Db::postgres() else { return };
    let schema =
        "CREATE SCHEMA app; SET search_path TO app; CREATE TABLE banned (id int); INSERT INTO banned VALUES (2);";
    db.sql(schema);
    let rules = "who(1). who(2). banned(9). ?(X) :- who(X), not banned(X).";
    assert_eq!(db.sql(&compile(&db, schema, rules).ok()), ["1"]);
    db.dpm2sql("materialize", "who(1).", &["--into", "kept"]).ok();
    for outcome in [db.run(rules, &[]), compile(&db, &dump(&db), rules)] {
        assert!(outcome.err.contains("`banned/1` does not read the table `app.banned`"), "{outcome:?}");
        assert!(!outcome.err.contains("kept"), "{outcome:?}");
    }

    db.sql("CREATE TABLE banned (id int); INSERT INTO banned VALUES (1);");
    assert!(compile(&db, &dump(&db), rules).err.contains("`public.banned` is taken to come first"));
    let script = compile(&db, &(dump(&db) + "ALTER DATABASE d SET search_path TO 'app', 'public';"), rules);
    assert_eq!(script.err, "");
    assert_eq!(db.sql(&script.ok()), ["1"]);
}

#[test]
fn ddl_that_can_hide_a_table_is_reported() {
    let Some(db) = Db::postgres() else { return };
    for hiding in
        ["\\i more.sql", "DO $$ BEGIN CREATE TABLE p (x int); END $$;", "IMPORT FOREIGN SCHEMA a FROM SERVER b INTO c;"]
    {
        let outcome = compile(&db, &format!("CREATE TABLE t (x int);\n{hiding}\n"), "p(1). ?(X) :- p(X).");
        assert!(outcome.err.contains("warning[schema]") && outcome.err.contains("schema.sql:2"), "{outcome:?}");
    }
}

#[test]
fn not_null_counts_only_where_it_is_enforced() {
    let Some(db) = Db::postgres() else { return };
    let schema = "CREATE TABLE g (a int, b text GENERATED ALWAYS AS (CASE WHEN a IS NOT NULL THEN 'a' END) STORED);
        INSERT INTO g VALUES (1), (NULL);
        CREATE TABLE parent (x text NOT NULL); CREATE TABLE heir () INHERITS (parent); ALTER TABLE heir ALTER x DROP NOT NULL;
        INSERT INTO heir VALUES ('b'), (NULL);
        CREATE TABLE later (x text NOT NULL); ALTER TABLE later ALTER COLUMN x DROP NOT NULL; INSERT INTO later VALUES ('c'), (NULL);
        CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
        CREATE TABLE whole (x text NOT NULL) PARTITION BY LIST (x);
        CREATE FOREIGN TABLE far PARTITION OF whole DEFAULT SERVER files OPTIONS (program 'echo d; echo', format 'csv');";
    assert_read(&db, schema, &(union_of("parent later whole far") + "r(X) :- g(_, X)."), &["a", "b", "c", "d"]);
}

#[test]
fn the_nearest_table_is_suggested() {
    for db in Db::each() {
        let schema = "CREATE TABLE employees (x int); CREATE TABLE employer (x int);";
        db.sql(schema);
        let rules = "?(X) :- emplyees(X).";
        for outcome in [db.run(rules, &[]), compile(&db, schema, rules)] {
            assert!(outcome.err.contains("did you mean the table `employees`?"), "{outcome:?}");
        }
    }
}
