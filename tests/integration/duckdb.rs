//! What is particular to DuckDB: its shell, its files and its loops.

use std::os::unix::fs::PermissionsExt;

use crate::support::{Db, Folder, Outcome, command, dpm2sql, finish, programs_in};

const CLOSURE: &str = "p(X, Y) :- e(X, Y). p(X, Z) :- p(X, Y), e(Y, Z). ?(Y) :- p(a, Y).";

fn with(folder: &Folder, variable: (&str, &str), arguments: &[&str]) -> Outcome {
    finish(command(folder.path(), arguments).env(variable.0, variable.1), "")
}

#[test]
fn a_shell_that_is_missing_or_old_comes_with_advice() {
    let folder = Folder::new();
    folder.write("rules.dlp", "p(a). ?(X) :- p(X).");
    let old = folder.write("old", "#!/bin/sh\necho v1.5.6; echo dpm2sql-done; cat > /dev/null\n");
    std::fs::set_permissions(&old, PermissionsExt::from_mode(0o755)).unwrap();
    let run = |shell: &str| with(&folder, ("DPM2SQL_DUCKDB", shell), &["run", "rules.dlp", "--engine", "duckdb"]);
    run("./nowhere").fails(1, &["there is no `./nowhere`", "pip install"]);
    run("./old").fails(1, &["2.0 or later", "v1.5.6", "pip install"]);
    assert!(
        with(&folder, ("DPM2SQL_DUCKDB", "./nowhere"), &["compile", "rules.dlp", "--target", "duckdb"])
            .ok()
            .contains("BEGIN;")
    );
}

#[test]
fn a_file_is_known_by_its_content_and_only_read() {
    let Some(db) = Db::duckdb() else { return };
    db.sql("CREATE TABLE e (a text, b text); INSERT INTO e VALUES ('a', 'b'), ('b', 'c');");
    let bytes = std::fs::read(&db.url).unwrap();
    let copy = db.folder.write("it's [a] copy.sqlite", &bytes);
    std::fs::set_permissions(&copy, PermissionsExt::from_mode(0o444)).unwrap();
    db.folder.write("rules.dlp", CLOSURE);
    let scratch = Folder::new();
    let arguments = ["run", "rules.dlp", "--db", copy.to_str().unwrap()];
    assert_eq!(with(&db.folder, ("TMPDIR", scratch.path().to_str().unwrap()), &arguments).ok(), "Y\nb\nc\n");
    assert_eq!(std::fs::read(&copy).unwrap(), bytes);
    assert_eq!((db.folder.path().read_dir().unwrap().count(), scratch.path().read_dir().unwrap().count()), (3, 0));
    db.folder
        .dpm2sql(&["run", "rules.dlp", "--db", "rules.dlp", "--engine", "duckdb"])
        .fails(1, &["not a DuckDB database"]);
}

#[test]
fn parquet_is_read_by_position_and_by_name() {
    let Some(db) = Db::duckdb() else { return };
    std::fs::create_dir(db.folder.path().join("da*ta")).unwrap();
    let rows = "FROM (VALUES ('a', 'b', 1.50), ('b', NULL, 2), ('b', 'c', NULL)) AS rows (here, there, cost)";
    db.sql(&format!("COPY ({rows}) TO '{}/da*ta/e.parquet'", db.folder.path().display()));
    db.folder.write("da*ta/k.csv", "a\nb\n");
    let run = |rules: &str, flags: &[&str]| {
        db.folder.write("rules.dlp", rules);
        db.folder.dpm2sql(&[&["run", "rules.dlp", "--data", "da*ta", "--format", "json"], flags].concat())
    };
    let rows = |rules: &str| run(rules, &["--engine", "duckdb"]).rows();
    assert_eq!(rows("?(X, Y, C) :- k(X), e(X, Y, C)."), ["a|b|1.5"]);
    assert_eq!(rows("?(X, sum(C)) :- e{here: X, cost: C}."), ["a|1.5", "b|2"]);
    run("?(X) :- e(X, Y).", &["--engine", "duckdb"]).fails(1, &["e.parquet", "(here, there, cost)"]);
    run("?(X) :- k(X), e(X, Y, C).", &["--deny-warnings"]).fails(1, &["only DuckDB reads da*ta/e.parquet"]);
    run("?(X) :- f(X, Y, C).", &["--data", "f=da*ta/e.parquet"]).fails(1, &["e.parquet", "--engine duckdb"]);
}

#[test]
fn a_loop_that_outgrows_memory_says_so() {
    let Some(db) = Db::duckdb() else { return };
    db.sql("CREATE TABLE n AS FROM range(100000); CREATE TABLE e AS SELECT range, range + 1 FROM n;");
    db.folder
        .write("rules.dlp", "p(X, Y) :- e(X, Y). q(X, Y) :- p(X, Y). p(X, Z) :- q(X, Y), p(Y, Z). ?(X) :- p(X, X).");
    let outcome = with(&db.folder, ("DPM2SQL_DUCKDB_MEMORY", "60MB"), &["run", "rules.dlp", "--db", &db.url]);
    outcome.fails(1, &["Out of Memory", "must fit in memory"]);
}

/// A scan of all rows so far would make each round cost as much as the whole table.
#[test]
fn every_join_in_a_loop_is_a_lookup() {
    let Some(db) = Db::duckdb() else { return };
    let mut lookups = 0;
    for path in [programs_in("tests/programs"), programs_in("examples"), programs_in("examples/paper")].concat() {
        let script = dpm2sql(&["compile", &path, "--target", "duckdb"]).ok();
        let explained = script.split_inclusive(";\n").flat_map(|statement| {
            let plain = statement.find("CREATE TEMP TABLE dpm_loop").filter(|_| statement.contains("USING KEY"));
            let bounded =
                statement.find("CREATE OR REPLACE TEMP TABLE dpm_loop").filter(|_| statement.contains("_chase("));
            plain
                .or(bounded)
                .map(|at| format!("EXPLAIN (FORMAT json) {}", &statement[at..]))
                .into_iter()
                .chain([statement.to_owned()])
        });
        let plans = db.shell(&explained.collect::<String>(), true).out;
        assert!(!plans.contains("REC_REC_CTE_SCAN"), "{path}");
        lookups += plans.matches("KEY_JOIN").count();
    }
    assert!(lookups >= 10, "{lookups}");
}

#[test]
fn an_export_keeps_what_is_ours() {
    let (Some(db), Some(copy)) = (Db::duckdb(), Db::duckdb()) else { return };
    db.sql("CREATE TABLE e (a text, b text); INSERT INTO e VALUES ('a', 'b'), ('b', 'c');");
    db.dpm2sql("materialize", CLOSURE, &["--into", "kb"]).ok();
    db.dpm2sql("publish", CLOSURE, &["--into", "out"]).ok();
    let folder = db.folder.path().join("export");
    db.sql(&format!("EXPORT DATABASE '{}'", folder.display()));
    copy.sql(&format!("IMPORT DATABASE '{}'", folder.display()));
    assert!(copy.dpm2sql("publish", CLOSURE, &["--into", "out"]).err.contains("2 rows, 0 added"));
    assert_eq!(copy.run(CLOSURE, &["--from", "kb"]).rows(), ["b", "c"]);
    assert!(!copy.folder.dpm2sql(&["drop", "kb", "--db", &copy.url]).err.contains("not ours"));
}

#[test]
fn each_type_gives_its_constant() {
    let Some(db) = Db::duckdb() else { return };
    let values = [
        ("170141183460469231731687303715884105727::HUGEINT", "170141183460469231731687303715884105727"),
        ("0.1::FLOAT", "0.1"),
        ("1e21::DOUBLE", "1000000000000000000000"),
        ("-0.0::DOUBLE", "0"),
        ("'-inf'::DOUBLE", "-Infinity"),
        ("10.500::DECIMAL(9, 3)", "10.5"),
        ("true", "true"),
        ("'A'::VARCHAR COLLATE NOCASE", "A"),
        ("'\\x00a'::BLOB", "\\x0061"),
        ("DATE '2024-02-29'", "2024-02-29"),
        ("TIMESTAMPTZ '2024-01-31 10:00:00+02'", "2024-01-31 08:00:00+00"),
        ("[1, 2]", "[1, 2]"),
        ("'b'::ENUM('b', 'a')", "b"),
    ];
    let columns: Vec<String> = (0..values.len()).map(|at| format!("{} AS c{at}", values[at].0)).collect();
    db.sql(&format!("CREATE TABLE t AS SELECT {}", columns.join(", ")));
    let variables = (0..values.len()).map(|at| format!("X{at}")).collect::<Vec<_>>().join(", ");
    let (rules, row) = (format!("?({variables}) :- t({variables})."), values.map(|(_, text)| text).join("|"));
    assert_eq!(db.run(&rules, &[]).rows(), [&*row]);
    let script = db.script(&rules, &[]);
    assert_eq!(
        db.sql(&format!("SET TimeZone = 'Asia/Tokyo';\n{script}SELECT current_setting('TimeZone');")),
        [&*row, "Asia/Tokyo"]
    );
}

/// Data files go to DuckDB as numbers where they can, and as text under a blocking rule or a comparison.
#[test]
fn files_give_the_same_rows_as_on_sqlite() {
    let Some(db) = Db::duckdb() else { return };
    let odd = [
        "a",
        "",
        "\"\"\"\"",
        "\"x,\ny\"",
        "\u{10ffff}z",
        "dpm2sql-done",
        "\"\ndpm2sql-done\n\"",
        "NULL",
        "\\N",
        "'",
        "1152921504606846976",
    ];
    for copies in [1, 3] {
        let rows = (0..copies * odd.len())
            .map(|at| format!("{},{}\n", odd[at % odd.len()], odd[(at * 2 + at / 11 + 1) % odd.len()]));
        db.folder.write("e.csv", rows.collect::<String>());
        for more in ["", "p(X, Z) :- e(X, Y), Y > a.", "p(Y, Z) :- p(X, Y)."] {
            db.folder.write("rules.dlp", format!("{CLOSURE} {more} ?(X, Y?) :- p(X, Y)."));
            let run = |engine: &str| {
                db.folder.dpm2sql(&["run", "rules.dlp", "--data", "e.csv", "--no-header", "--engine", engine]).ok()
            };
            assert_eq!(run("duckdb"), run("sqlite"), "{copies} {more}");
        }
    }
}

/// The stand-in for the shell keeps what it is sent.
#[test]
fn duckdb_reads_a_plain_file_by_itself() {
    let Some(db) = Db::duckdb() else { return };
    let spy = db.folder.write("spy", "#!/bin/sh\ntee sent.sql | duckdb \"$@\"\n");
    std::fs::set_permissions(&spy, PermissionsExt::from_mode(0o755)).unwrap();
    db.folder.write("rules.dlp", "?(Y?, X?) :- e{there: Y, here: X}, X >= \" \".");
    let rows: String = (0..400).map(|n| format!("#a{n} ;é'\\{n};{n}\n")).collect();
    for (last, is_plain) in [
        ("", true),
        ("NULL; x;0\n", true),
        ("a;b;1", false),
        ("a;;1\n", false),
        ("\"a\";b;1\n", false),
        (" ; ; \n", false),
        ("a;b;1\r\n", false),
        ("\u{10ffff}z;b;1\n", false),
    ] {
        db.folder.write("e.csv", format!("here;there;n\n{rows}{last}"));
        let run = |engine: &str| {
            with(&db.folder, ("DPM2SQL_DUCKDB", "./spy"), &["run", "rules.dlp", "--data", "e.csv", "--engine", engine])
        };
        let (ours, theirs) = (run("duckdb"), run("sqlite"));
        assert_eq!((ours.err.clone(), ours.ok()), (theirs.err.clone(), theirs.ok()), "{last:?}");
        assert_eq!(
            std::fs::read_to_string(db.folder.path().join("sent.sql")).unwrap().contains("/e.csv'"),
            is_plain,
            "{last:?}"
        );
    }
}

#[test]
fn a_macro_of_the_user_never_changes_an_answer() {
    let Some(db) = Db::duckdb() else { return };
    let rules = "p(\"2024-03-01\"). ?(year(D), length(D)) :- p(D).";
    db.sql("CREATE MACRO year(d) AS 'FY'; CREATE SCHEMA other; CREATE MACRO other.length(x) AS 99;");
    assert_eq!(db.answers(rules), ["2024|10"]);
    db.sql("CREATE MACRO length(x) AS 99;");
    db.run(rules, &[]).fails(1, &["the macro length hides"]);
    db.shell(&db.script(rules, &[]), true).fails(1, &["the macro length hides"]);
}

#[test]
fn a_schema_cannot_have_the_name_of_the_file() {
    let Some(db) = Db::duckdb() else { return };
    let before = db.dump();
    for command in ["publish", "materialize"] {
        db.dpm2sql(command, "p(a). ?(X) :- p(X).", &["--into", &db.name]).fails(1, &["choose another"]);
    }
    assert_eq!(db.dump(), before);
}
