//! The text of a value and the order of two values, whatever the settings, the encoding and the type.

use crate::support::{Db, finish, psql};

/// An empty Postgres database in another encoding.
fn encoded(encoding: &str) -> Option<Db> {
    let db = Db::postgres()?;
    let server = db.url.replace(&format!("dbname={}", db.name), "dbname=postgres");
    let create = format!("CREATE DATABASE {0} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0", db.name);
    psql(&server, &[], &format!("DROP DATABASE {}; {create}", db.name)).ok();
    Some(db)
}

/// The warnings about comparisons, which the driver and a script must both give or not give.
fn doubts(db: &Db, rules: &str) -> String {
    let run = db.run(rules, &[]);
    let notices = db.sql(&(db.script(rules, &[]) + "SELECT message FROM dpm2sql_notices;")).join("\n");
    assert_eq!(run.err.contains("[comparison]"), notices.contains("ordered as text"), "{run:?} {notices}");
    assert_eq!(run.status, 0, "{run:?}");
    run.err
}

#[test]
fn no_setting_of_the_server_changes_a_value() {
    let Some(db) = Db::postgres() else { return };
    db.sql(
        r"CREATE DOMAIN price AS numeric(9, 2); CREATE DOMAIN net AS price;
        CREATE TABLE t (a timestamptz, b float8, c interval, d bytea, e date, f timestamptz[], g net, h text);
        INSERT INTO t VALUES ('2024-01-31 10:00+00', 0.1::float8 + 0.2, '1 day 2 hours', '\x00ff', '2024-02-01',
          '{2024-01-31 10:00+00}', 7, E'a\\b');",
    );
    for setting in [
        "TimeZone = 'Asia/Tokyo'",
        "extra_float_digits = -3",
        "IntervalStyle = iso_8601",
        "bytea_output = escape",
        "DateStyle = 'German'",
        "standard_conforming_strings = off",
        "quote_all_identifiers = on",
        "client_min_messages = error",
    ] {
        db.sql(&format!("ALTER DATABASE {} SET {setting}", db.name));
    }
    let row = r#"2024-01-31 10:00:00+00|0.30000000000000004|1 day 02:00:00|\x00ff|2024-02-01|{"2024-01-31 10:00:00+00"}|7|a\b"#;
    assert_eq!(db.answers("?(*) :- t(A, B, C, D, E, F, G, H)."), [row]);
    assert_eq!(db.answers(r#"?(G) :- t("2024-01-31 10:00:00+00", _, _, "\\x00ff", _, _, G, "a\\b")."#), ["7"]);
}

#[test]
fn no_setting_of_the_sqlite_shell_changes_a_value() {
    let db = Db::sqlite();
    db.sql("CREATE TABLE t (name text, active boolean); INSERT INTO t VALUES ('Ann', 1);");
    let pragmas =
        "PRAGMA case_sensitive_like = on; PRAGMA recursive_triggers = on; PRAGMA reverse_unordered_selects = on;";
    for rules in ["?(N, A) :- t(N, A).", r#"@source p "SELECT * FROM t WHERE name LIKE 'ann'". ?(N, A) :- p(N, A)."#] {
        assert_eq!(db.sql(&format!("{pragmas}\n{}", db.script(rules, &[]))), ["Ann|true"]);
    }
}

#[test]
fn a_server_may_have_any_encoding() {
    for (encoding, word, other) in
        [("LATIN1", "é", "ÿ"), ("EUC_JP", "山", "田"), ("WIN1252", "ÿ", "€"), ("SQL_ASCII", "é", "山")]
    {
        let Some(db) = encoded(encoding) else { return };
        let long = word.repeat(160);
        db.sql(&format!("CREATE TABLE doc (id int, title text); INSERT INTO doc VALUES (1, '{long}'), (2, '{other}'), (3, '{word}');"));
        assert_eq!(
            db.answers(&format!("[a→b] d(X) :- doc(X, \"{long}\"). [c→d] ! :- d(9). ?(X) :- d(X).")),
            ["1"],
            "{encoding}"
        );
        assert_eq!(db.answers("?(T) :- doc(2, T), doc(3, U), U < T."), [other], "{encoding}");
        db.folder.write("wanted.csv", format!("{long}\n"));
        assert_eq!(db.run("?(X) :- doc(X, T), wanted(T).", &["--data", "wanted.csv", "--no-header"]).rows(), ["1"]);
        db.dpm2sql("materialize", "[a→b] d(X) :- doc(X, _).", &["--into", "kb"]).ok();

        let script = db.script(&format!("[{word}] ?(T) :- doc(3, T)."), &[]);
        let mut shell = std::process::Command::new("psql");
        assert_eq!(
            finish(shell.args(["-XqAt", &db.url]).env("PGCLIENTENCODING", "SQL_ASCII"), &script).lines(),
            [word]
        );
    }
}

#[test]
fn binary_values_are_their_hexadecimal_text() {
    let keys = ["ff00aa", "0001", "0002", "000001", "61a9"];
    let utf16 = Db::sqlite();
    utf16.sql("PRAGMA encoding = 'UTF-16be'; CREATE TABLE first (a);");
    for db in Db::each().chain([utf16]) {
        let literal = |hex: &str| if db.is_postgres() { format!(r"'\x{hex}'") } else { format!("x'{hex}'") };
        let rows: Vec<String> = keys.iter().zip(0..).map(|(hex, n)| format!("({}, {n}, NULL)", literal(hex))).collect();
        db.sql(&format!(
            "CREATE TABLE u (id bytea PRIMARY KEY, n int, unknown text); INSERT INTO u VALUES {};",
            rows.join(", ")
        ));
        let mut expected: Vec<String> = keys.iter().map(|hex| format!(r"\x{hex}")).collect();
        expected.sort();
        assert_eq!(db.answers("?(I) :- u(I, _, _)."), expected);
        assert_eq!(db.answers(r#"?(N) :- u("\\xff00aa", N, _)."#), ["0"]);
        assert_eq!(db.answers(r#"w(a, "\\x000001"). v(I, N) :- u(I, N, _). ?(N) :- w(a, I), v(I, N)."#), ["3"]);
        assert_eq!(db.answers("?(I) :- u(I, _, U), u(J, _, U), I != J."), [""; 0]);
        assert_eq!(
            db.answers("r(I, Z) :- u(I, _, _). r(I, Z), s(I, Y, Z) :- r(I, Y). ?(I) :- s(I, _, Y), s(I, Y, _)."),
            expected
        );
    }
}

#[test]
fn a_sqlite_blob_of_plain_text_is_that_text_and_a_nul_is_binary() {
    let db = Db::sqlite();
    db.sql("CREATE TABLE t (v PRIMARY KEY, n); INSERT INTO t VALUES (CAST('größe 1' AS BLOB), 1), ('a' || char(0) || 'b', 2), ('a' || char(0) || 'c', 3);");
    db.sql("INSERT INTO t VALUES (CAST(x'63e92e' AS TEXT), 4), (char(65533), 5);");
    assert_eq!(db.answers("?(V) :- t(V, _)."), [r"\x610062", r"\x610063", r"\x63e92e", "größe 1", "\u{fffd}"]);
    assert_eq!(db.answers(r#"?(N) :- t("\\x63e92e", N)."#), ["4"]);
    assert_eq!(db.answers(r#"?(N) :- t("größe 1", N). ?(N) :- t("\\x610063", N)."#), ["1", "3"]);
}

#[test]
fn an_empty_cell_is_an_unknown_in_a_utf16_database() {
    for encoding in ["UTF-16le", "UTF-16be"] {
        let db = Db::sqlite();
        db.sql(&format!("PRAGMA encoding = '{encoding}'; CREATE TABLE first (a);"));
        db.folder.write("p.csv", "a,\nb,\n");
        let rules = "r(K, Z) :- p(K, _). q(U, Z), o(U, K) :- p(K, U). q(Z, E) :- q(_, Z). ?(K) :- o(U, K), q(U, Z).";
        db.dpm2sql("materialize", rules, &["--into", "kb", "--data", "p.csv", "--no-header"]).ok();
        assert_eq!(db.run("?(K, L) :- p(K, U), p(L, U), q(U, _).", &["--from", "kb"]).rows(), ["a|a", "b|b"]);
    }
}

#[test]
fn iso_dates_and_times_compare_as_instants() {
    // In order, with equal instants in one group.
    let dates: [&[&str]; 7] = [
        &["1969-12-31T23:59:59.5Z"],
        &["2024-02-29", "2024-02-29T00:00", "2024-02-28 23:00:00-01", "2024-02-29t05:30:00.000+0530"],
        &["2024-02-29 00:00:00.000000001"],
        &["2024-02-29T00:00:00.1z", "2024-02-29 00:00:00.10 +00:00"],
        &["2024-10-27 02:30:00+02", "2024-10-27T00:30:00"],
        &["2024-10-27 02:10:00+01", "2024-10-27T01:10Z"],
        &["2024-10-28"],
    ];
    let times: [&[&str]; 3] = [&["10:00:00+02", "08:00"], &["08:00:00.5"], &["07:30-01:00"]];
    let others = [
        "2023-02-29T01:00",
        "2024-02-29T24:00",
        "2024-02-29T1:00:00",
        "2024-02-29T00:00:60",
        "2024-02-29T00:00+15",
        "2024-02",
    ];
    let rank = |groups: &[&[&str]], text: &str| groups.iter().position(|group| group.contains(&text));
    let all = [dates.concat(), times.concat(), others.to_vec()].concat();
    let order = |a: &str, b: &str| {
        let ranks = rank(&dates, a).zip(rank(&dates, b)).or(rank(&times, a).zip(rank(&times, b)));
        ranks.map_or(a.cmp(b), |(a, b)| a.cmp(&b))
    };
    let facts: String = all.iter().map(|text| format!("v({text:?}). ")).collect();
    for db in Db::each() {
        let mut expected: Vec<String> = all
            .iter()
            .flat_map(|a| all.iter().filter(|b| order(a, b).is_le()).map(move |b| format!("{a}|{b}")))
            .collect();
        expected.sort();
        assert_eq!(db.answers(&format!("{facts} ?(A, B) :- v(A), v(B), A <= B.")), expected);
        let mut later: Vec<&str> = all.iter().copied().filter(|a| order(a, "2024-10-27T00:30:00").is_gt()).collect();
        later.sort();
        assert_eq!(db.answers(&format!("{facts} ?(A) :- v(A), A > \"2024-10-27T00:30:00\".")), later);
    }
}

#[test]
fn a_comparison_that_text_may_get_wrong_gives_a_warning() {
    let doubtful = [
        ("n/a", "1000"),
        ("1,200.50", "1000"),
        ("31/01/2024", "2024-06-01"),
        ("31.01.2024", "01.12.2024"),
        ("Jan 31, 2024", "Feb 1, 2024"),
        ("31-Jan-2024", "01-Feb-2024"),
        ("$5,000.00", "$900.00"),
        ("10 days", "9 days"),
        ("100:00:00", "09:00:00"),
        ("P10D", "P9D"),
        ("9:30 PM", "10:30 PM"),
    ];
    let sound = [
        ("7", "1.5e3"),
        ("ann", "Bob"),
        ("n12", "n3"),
        ("2024-01-31 10:00:00+00", "2024-06"),
        ("10:00", "09:30:00"),
        ("0eebc99-9c0b-4ef8", "1eebc99-9c0b-4ef8"),
        ("2024/01/31", "2024/12/01"),
        ("mary 2nd", "may"),
    ];
    for db in Db::each() {
        let warning =
            |(a, b): (&str, &str)| doubts(&db, &format!("p({a:?}). p(U). q({b:?}). ?(X) :- p(X), q(Y), X < Y."));
        doubtful
            .into_iter()
            .for_each(|pair| assert!(warning(pair).contains(&format!("\"{}\" is ordered", pair.0)), "{pair:?}"));
        sound.into_iter().for_each(|pair| assert_eq!(warning(pair), "", "{pair:?}"));

        // Only the pairs that the rule meets count, in recursion too.
        let attributes = "is(a, age, 30). is(a, name, ann). numeric(age). ?(X) :- is(X, K, V), V > 18";
        assert_eq!(doubts(&db, &format!("{attributes}, numeric(K).")), "");
        assert!(doubts(&db, &format!("{attributes}.")).contains("\"ann\""));
        assert!(doubts(&db, "e(1, 2). e(2, x). r(1). r(Y) :- r(X), e(X, Y), Y < 5. ?(X) :- r(X).").contains("\"x\""));
    }
}

#[test]
fn so_do_enums_intervals_and_money() {
    let Some(db) = Db::postgres() else { return };
    db.sql(
        "CREATE TYPE level AS ENUM ('low', 'mid', 'high'); CREATE TABLE t (l level, i interval, m money);
            INSERT INTO t VALUES ('low', '9 days', 900), ('high', '10 days', 5000);",
    );
    assert!(doubts(&db, "?(L) :- t(L, _, _), L > mid.").contains("ordered as text"));
    assert!(doubts(&db, "?(I) :- t(_, I, _), t(_, J, _), I < J.").contains(" days\""));
    assert!(doubts(&db, "?(M) :- t(_, _, M), M > 1000.").contains("\"$"));
    assert_eq!(doubts(&db, "?(L) :- t(L, \"9 days\", _), L < mid."), "");
}

/// Reading any row but the one that is asked for fails.
#[test]
fn a_lookup_uses_the_index_whatever_the_type() {
    let Some(db) = Db::postgres() else { return };
    let labels: Vec<String> = (1..=2000).map(|n| format!("'l{n}'")).collect();
    db.sql(&format!(
        "CREATE TYPE label AS ENUM ({}); CREATE DOMAIN tag AS label; CREATE DOMAIN id AS int NOT NULL;",
        labels.join(", ")
    ));
    for (kind, value) in [
        ("char(9)", "n"),
        ("bytea", "int4send(n)"),
        ("inet", "'10.0.0.0'::inet + n"),
        ("interval", "n * interval '1s'"),
        ("jsonb", "to_jsonb(n)"),
        ("int[]", "ARRAY[n, 1]"),
        ("tag", "'l' || n"),
        ("id", "n"),
    ] {
        db.sql(&format!(
            "DROP TABLE IF EXISTS big CASCADE; CREATE TABLE big AS SELECT ({value})::{kind} AS k, n FROM generate_series(1, 2000) AS n;
             CREATE INDEX ON big (k); ANALYZE big;
             CREATE VIEW t AS SELECT * FROM big WHERE CASE WHEN n = 7 THEN true ELSE n / 0 = 1 END;"
        ));
        let rules =
            format!("?(N) :- t({:?}, N). ?(N) :- t(\"no such\", N).", db.sql("SELECT k::text FROM big WHERE n = 7")[0]);
        assert_eq!(db.run(&rules, &[]).rows(), ["7"], "{kind}");
        assert_eq!(db.sql(&db.script(&rules, &[])), ["7"], "{kind}");
        assert!(!db.dpm2sql("compile", &rules, &[]).ok().contains("EXECUTE"), "{kind}");
    }
    db.sql("CREATE TABLE odd (j json, r regclass, p point); INSERT INTO odd VALUES ('[1]', 'big', '(1,2)');");
    assert_eq!(
        db.answers("?(R) :- odd(\"[1]\", R, _). ?(J) :- odd(J, gone, _). ?(J) :- odd(J, _, \"(1,2)\")."),
        ["[1]", "big"]
    );
    assert!(!db.dpm2sql("compile", "?(R) :- odd(\"[1]\", R, _).", &[]).ok().contains("EXECUTE"));
}
