//! The driver reads what the `sqlite3` shell reads, and finds the same there.

use std::os::unix::fs::PermissionsExt;

use crate::support::cluster::unprivileged;
use crate::support::{Db, finish};

const NUMBERS: &str = "(NULL), (0), (1), (-1), (2), (8), (1000), (0.3), (-0.75), (2.5), (45.25), (0.1 + 0.2), (1e20),
    (1.5e-7), ('7'), (' 2.0 '), ('3x'), ('x'), (x'31')";
const DECIMALS: &str = "(NULL), (''), ('0'), ('-0.0'), ('1'), ('-1'), ('1.0'), ('.50'), ('007.10'), ('-99.99'), (0.1),
    ('1e3'), ('25e-4'), ('-1.25E+1'), ('12345678901234567890.123'), (' +1,000'), (3)";
const WORDS: &str = "(NULL), (''), ('a'), ('AB'), ('xb'), ('aab'), ('a%'), ('a_b'), ('é'), ('a' || char(10) || 'b'),
    ('a9'), ('a10'), ('a010'), ('a]'), ('a b'), ('a\\'), (12), (0.1 + 0.2), (x'61')";
const PATTERNS: &str = r"(NULL), (''), ('a'), ('^a|b'), ('b$'), ('^a{2}b'), ('^a{,1}b'), ('^(a|x)+b$'), ('a.b'),
    ('[]x]'), ('^[^a-z]'), ('\d\d'), ('\bb'), ('\w\s\w'), ('\u00e9'), ('\x61'), ('a\nb'), ('^.$'), ('0\.3$'), ('^a?$')";
const WILDCARDS: &str =
    "(NULL), ('%'), ('a%'), ('A_'), ('a%%'), ('a__b'), ('%__%'), ('a\\%'), ('a*'), ('[a-x]?'), (x'61')";

/// Each of `expressions` has the same type and value in the driver and in the shell, for each `a` and `b`.
#[track_caller]
fn agree(expressions: &[String], a: &str, b: &str) {
    let Some(db) = Db::sqlite_with_shell() else { return };
    let select = |expression: &String| {
        let value = format!("iif(typeof({expression}) = 'real', ieee754({expression}), quote({expression}))");
        format!(
            "SELECT '{}' AS e, quote(a) || ' ' || quote(b) AS of, {value} AS v FROM a, b",
            expression.replace('\'', "''")
        )
    };
    let selects: Vec<String> = expressions.iter().map(select).collect();
    db.sql(&format!(
        "CREATE TABLE a (a); INSERT INTO a VALUES {a}; CREATE TABLE b (b); INSERT INTO b VALUES {b};
         CREATE VIEW results AS {}; CREATE TABLE expected AS SELECT * FROM results;",
        selects.join(" UNION ALL ")
    ));
    let pairs = "SELECT e, v, row_number() OVER () FROM";
    let rules = format!(
        "@source got '{pairs} results'. @source wanted '{pairs} expected'. @source input 'SELECT rowid, of FROM expected'.
         ?(E, Of, Got, Wanted) :- got(E, Got, N), wanted(E, Wanted, N), input(N, Of), Got != Wanted."
    );
    assert_eq!(db.run(&rules, &[]).rows(), [""; 0]);
    let count = db.run("@source n 'SELECT count(*) FROM results'. ?(N) :- n(N).", &[]).rows();
    assert_eq!(count, db.sql("SELECT count(*) FROM expected"));
}

fn calls(names: &str, arguments: &str) -> Vec<String> {
    names.split_whitespace().map(|name| format!("{name}({arguments})")).collect()
}

fn each(expressions: &[&str]) -> Vec<String> {
    expressions.iter().map(|&expression| expression.to_owned()).collect()
}

#[test]
fn math_is_the_shell_s() {
    let unary = "ceil ceiling floor trunc sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh sqrt exp ln log
        log10 log2 degrees radians ieee754 ieee754_mantissa ieee754_exponent ieee754_to_blob sha3 lsmode soundex";
    let others = each(&["pi()", "a || ''", "sha3(a, 512)", "ieee754_from_blob(ieee754_to_blob(a))", "lsmode(16877)"]);
    agree(&[calls(unary, "a"), others].concat(), NUMBERS, "(0)");
    agree(&calls("pow power atan2 mod log ieee754", "a, b"), NUMBERS, "(NULL), (0), (-3), (0.5), (10), ('2'), ('2x')");
}

#[test]
fn decimals_are_the_shell_s() {
    let others = each(&[
        "decimal(a)",
        "a < b COLLATE decimal",
        "(SELECT decimal_sum(x) FROM (SELECT a AS x UNION ALL SELECT b UNION ALL SELECT '0.5'))",
        "(SELECT group_concat(s) FROM (SELECT decimal_sum(a) OVER (ROWS 1 PRECEDING) AS s FROM a))",
    ]);
    agree(&[calls("decimal_add decimal_sub decimal_mul decimal_cmp", "a, b"), others].concat(), DECIMALS, DECIMALS);
}

#[test]
fn patterns_and_orders_are_the_shell_s() {
    agree(&each(&["a REGEXP b", "regexpi(b, a)"]), WORDS, PATTERNS);
    let like = ["a LIKE b", "a GLOB b", "a LIKE b ESCAPE '\\'", "a LIKE b ESCAPE '%'", "a LIKE b ESCAPE '_'"];
    agree(&each(&like), WORDS, WILDCARDS);
    agree(&each(&["a < b COLLATE uint", "a = b COLLATE uint"]), WORDS, WORDS);
}

#[test]
fn series_are_the_shell_s() {
    let series = |arguments: &str| format!("(SELECT group_concat(value) FROM generate_series({arguments}))");
    let endless = "(SELECT value FROM generate_series(a) LIMIT 1 OFFSET 2)".to_owned();
    let numbers = "(NULL), (0), (1), (-4), (10), (2.5), ('7'), ('3x')";
    agree(&[series("a, b"), series("1, 11, b"), endless], numbers, numbers);
}

#[test]
fn virtual_tables_and_archives_are_read() {
    let Some(db) = Db::sqlite_with_shell() else { return };
    db.sql(
        "CREATE VIRTUAL TABLE old USING fts4(t); CREATE VIRTUAL TABLE new USING fts5(t);
         CREATE VIRTUAL TABLE box USING rtree(id, low, high); CREATE TABLE made (n, root AS (sqrt(n)));
         CREATE TABLE packed AS SELECT sqlar_compress(CAST(printf('%.99c', 'z') AS BLOB)) AS data;
         INSERT INTO old VALUES ('red fox'); INSERT INTO new VALUES ('red hen');
         INSERT INTO box VALUES (5, 0, 2); INSERT INTO made VALUES (9);
         CREATE VIEW v AS SELECT t FROM old WHERE t MATCH 'red' UNION ALL SELECT t FROM new('red')
           UNION ALL SELECT id FROM box WHERE low < 1 UNION ALL SELECT root FROM made
           UNION ALL SELECT length(sqlar_uncompress(data, 99)) FROM packed;",
    );
    assert_eq!(db.answers("?(X) :- v(X)."), ["3", "5", "99", "red fox", "red hen"]);
}

#[test]
fn what_touches_files_is_refused_by_name() {
    let db = Db::sqlite();
    for (name, from) in [("readfile", ""), ("edit", ""), ("load_extension", ""), ("fsdir", "name FROM")] {
        db.run(&format!("@source p \"SELECT {from} {name}('absent')\". ?(X) :- p(X)."), &[])
            .fails(1, &[name, "left out"]);
    }
}

#[test]
fn a_view_may_quote_a_string_as_a_name_but_a_source_may_not() {
    let db = Db::sqlite();
    db.sql(r#"CREATE TABLE u (n, s); INSERT INTO u VALUES ('ann', 'on'); CREATE VIEW v AS SELECT n FROM u WHERE s = "on";"#);
    assert_eq!(db.answers("?(X) :- v(X)."), ["ann"]);
    assert_eq!(db.answers(r#"@source p 'SELECT "n" FROM "v"'. ?(X) :- p(X)."#), ["ann"]);
    db.run(r#"@source p 'SELECT "on" FROM v'. ?(X) :- p(X)."#, &[]).fails(1, &["no such column: on"]);
}

/// The rows are in the order of `uint`, which is then given a name that nobody knows.
#[test]
fn an_unknown_collation_is_read_but_never_trusted() {
    let Some(db) = Db::sqlite_with_shell() else { return };
    db.sql(
        "CREATE TABLE p (n TEXT COLLATE uint, v); CREATE INDEX i ON p (n);
         CREATE TABLE w (n TEXT COLLATE uint PRIMARY KEY, v) WITHOUT ROWID;
         INSERT INTO p SELECT 'a' || value, value FROM generate_series(1, 200); INSERT INTO w SELECT * FROM p;
         PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, 'uint', '\"Local ized\"');",
    );
    for table in ["p", "w"] {
        let read = |query: &str| db.run(&format!("@source s \"{query}\". ?(V) :- s(a100, V)."), &[]);
        assert_eq!(read(&format!("SELECT n COLLATE BINARY, v FROM {table}")).rows(), ["100"]);
        read(&format!("SELECT n, v FROM {table} WHERE n = 'a100'")).fails(1, &["no such collation", "Local ized"]);
    }
}

#[test]
fn a_wal_file_is_read_in_a_read_only_folder() {
    let db = Db::sqlite();
    db.sql("PRAGMA journal_mode = WAL; CREATE TABLE p (x); INSERT INTO p VALUES ('a');");
    db.folder.write("rules.dlp", "?(X) :- p(X).");
    // Another user may have no way to the folder in which the binary is built.
    let binary = db.folder.path().join("dpm2sql");
    finish(std::process::Command::new("cp").arg(env!("CARGO_BIN_EXE_dpm2sql")).arg(&binary), "").ok();
    let mut run = unprivileged(&binary, db.folder.path());
    std::fs::set_permissions(db.folder.path(), PermissionsExt::from_mode(0o555)).unwrap();
    let outcome = finish(run.args(["run", "rules.dlp", "--db", "test.db"]), "");
    std::fs::set_permissions(db.folder.path(), PermissionsExt::from_mode(0o755)).unwrap();
    assert_eq!(outcome.ok(), "X\na\n");
}
