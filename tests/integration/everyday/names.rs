//! Atoms in braces, parameters, standard input, and hints for habits from SQL.

use super::staffed;
use crate::support::{Db, Folder, command, finish};

#[test]
fn columns_go_by_name_and_a_new_one_breaks_nothing() {
    for db in staffed() {
        let rules = r#"?(N, B) :- Staff{BOSS: B, "full name": N}, staff{id: B, active: true}."#;
        assert_eq!(db.answers(rules), ["Bob|1"]);
        let scripts = [db.script(rules, &[]), db.dpm2sql("compile", rules, &[]).ok()];
        db.sql("ALTER TABLE staff ADD email text");
        scripts.iter().for_each(|script| assert_eq!(db.sql(script), ["Bob|1"]));
        assert_eq!(db.answers("? :- staff{}."), ["true"]);
        let schema = if db.is_postgres() { "public" } else { "main" };
        assert_eq!(db.answers(&format!("?(E) :- {schema}.staff{{id: E}}, not {schema}.staff{{boss: E}}.")), ["3"]);
        assert_eq!(db.answers("staff(E) :- staff{id: E, boss: 1}. ?(E) :- staff(E)."), ["2"]);
    }
}

#[test]
fn null_asks_for_the_cell_even_after_a_merge() {
    for db in staffed() {
        assert_eq!(db.answers("?(E) :- staff{id: E, boss: null}."), ["1"]);
        assert_eq!(db.answers("?(E) :- staff{id: E, pay: P}, P is not null, not staff{id: E, hired: NULL}."), ["1"]);
        let merged = "B = 3 :- staff{id: 1, boss: B}. ?(E, B) :- staff{id: E, boss: B, boss: null}.";
        assert_eq!(db.answers(merged), ["1|3"]);
    }
}

#[test]
fn one_cell_is_one_unknown_under_any_spelling() {
    for db in staffed() {
        db.sql("INSERT INTO staff (id, \"Full Name\") VALUES (4, 'Di')");
        let rules =
            r#"?(E, N) :- staff{id: E, boss: B, pay: _}, STAFF{"Full Name": N, Boss: B}, staff{id: E, boss: null}."#;
        assert_eq!(db.answers(rules), ["1|Ann", "4|Di"]);
        let mixed = "?(E) :- staff{id: E, boss: B}, staff(_, _, B, _, _, _).";
        assert!(db.run(mixed, &[]).err.contains("[read-twice]"));
    }
}

#[test]
fn a_wrong_name_is_an_error_with_the_nearest_right_one() {
    for db in staffed() {
        let (column, table) = ("?(N) :- staff{fullname: N}.", "?(N) :- stafff{id: N}.");
        db.run(column, &[]).fails(1, &["no column `fullname`", "did you mean `Full Name`", "rules.dlp:1:15"]);
        db.run(table, &[]).fails(1, &["no table", "did you mean `staff`"]);
        db.folder.write("schema.sql", super::STAFF);
        db.folder.write("rules.dlp", column);
        let with_ddl = ["compile", "rules.dlp", "--target", db.target, "--schema", "schema.sql"];
        db.folder.dpm2sql(&with_ddl).fails(1, &["did you mean `Full Name`"]);
        let ours = ["no column fullname, only (id, Full Name", "no table or view stafff"];
        let duckdb = ["a column named \"fullname\"", "stafff does not exist"];
        for (rules, words) in [column, table].into_iter().zip(db.pick([ours, ours, duckdb])) {
            let outcome = db.shell(&db.script(rules, &[]), true);
            assert!(outcome.out.is_empty() && outcome.err.contains(words), "{outcome:?}");
        }
        db.run("staff{id: X} :- p(X).", &[]).fails(1, &["stands only in a body"]);
        db.run("?(X) :- staff{id: X, id: Y}.", &[]).fails(1, &["named twice"]);
    }
}

#[test]
fn on_postgres_an_exact_name_comes_first_and_any_schema_will_do() {
    let Some(db) = Db::postgres() else { return };
    db.sql(
        r#"CREATE SCHEMA "Sales"; CREATE TYPE pair AS (a int, b int); CREATE TABLE "Sales"."Order Details" ("Ab" int, "aB" int, p pair);
        INSERT INTO "Sales"."Order Details" VALUES (1, 2, ROW(NULL, NULL)), (3, 4, NULL);"#,
    );
    assert_eq!(db.answers(r#"?(X) :- sales."order details"{aB: X, p: null}."#), ["4"]);
    assert_eq!(db.run(r#"?(X, Y) :- sales."Order Details"{aB: X, Ab: Y}."#, &[]).rows(), ["2|1", "4|3"]);
    db.run(r#"?(X) :- sales."Order Details"{ab: X}."#, &[]).fails(1, &["`Ab`, `aB`"]);
    db.run(r#"?(X) :- "Order Details"{Ab: X}."#, &[]).fails(1, &[r#"did you mean `Sales."Order Details"`"#]);
}

/// The view fails on any row but the one that is sought.
#[test]
fn a_lookup_by_name_uses_the_index() {
    for db in Db::row_stores() {
        let fail = if db.is_postgres() { "n / 0 = 1" } else { "json_extract('{}', n || '')" };
        db.sql(&format!(
            "CREATE TABLE big (n integer, k text, extra text); CREATE INDEX big_k ON big (k);
             WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 3000) INSERT INTO big SELECT n, 'k' || n, NULL FROM r;
             ANALYZE; CREATE VIEW t AS SELECT * FROM big WHERE CASE WHEN n = 7 THEN true ELSE {fail} END;"
        ));
        let rules = "?(N) :- t{extra: null, N: N, K: k7}.";
        assert_eq!(db.run(rules, &[]).rows(), ["7"]);
        assert_eq!(db.sql(&db.script(rules, &[])), ["7"]);
    }
}

#[test]
fn a_file_is_read_by_its_header() {
    let folder = Folder::new();
    folder.write("data/People.csv", "Id;Remark;Full Name;boss\n1;N/A;Ann, A.;\n2;;Bob;1\n");
    let run = |rules: &str, flags: &[&str]| {
        folder.write("rules.dlp", rules);
        folder
            .dpm2sql(&[&["run", "rules.dlp", "--data", "data", "--format", "json", "--deny-warnings"], flags].concat())
    };
    assert_eq!(run(r#"?(N) :- people{"full name": N, boss: null}."#, &[]).rows(), ["Ann, A."]);
    assert_eq!(run("?(A, B) :- people{id: A, boss: X}, people{id: B, Boss: X}.", &[]).rows(), ["1|1", "2|2"]);
    run("?(N) :- people{name: N}.", &[]).fails(1, &["header of data/People.csv", "did you mean `Full Name`"]);
    run("?(N) :- people{id: N}.", &["--no-header=People.csv"]).fails(1, &["needs a header"]);
}

#[test]
fn a_store_keeps_the_columns_that_were_named() {
    for db in staffed() {
        let rules = "boss(E, B) :- staff{id: E, boss: B}. top(E) :- staff{id: E, boss: null}.";
        db.dpm2sql("materialize", rules, &["--into", "kb"]).ok();
        db.sql("UPDATE staff SET boss = 1, \"Full Name\" = 'New' WHERE id = 3");
        let stored = db.run("?(E) :- boss(E, B), staff{ID: E, boss: B}, B != 1.", &["--from", "kb", "--deny-warnings"]);
        assert_eq!(stored.rows(), ["3"]);
        assert!(db.run("?(B) :- boss(_, B).", &["--from", "kb"]).err.contains("leaves out 1 row"));
        assert_eq!(db.run(&format!("{rules} ?(E) :- top(E)."), &["--from", "kb"]).rows(), ["1"]);
        let live = db.run(r#"?(N) :- boss(E, 2), staff{id: E, "Full Name": N}."#, &["--from", "kb"]);
        assert!(live.err.contains("as it is now") && live.rows() == ["New"]);
    }
}

#[test]
fn the_rewritten_rules_keep_their_braces() {
    for db in staffed() {
        db.folder.write("first.dlp", "up(E, B) :- staff{id: E, boss: B, hired: H}, H is not null. ?(B, P?) :- up(3, B), staff{id: B, pay: P}, not staff{id: B, boss: null}.");
        assert_eq!(db.run(&db.folder.dpm2sql(&["rewrite", "first.dlp"]).ok(), &[]).rows(), ["2|9.91"]);
    }
}

#[test]
fn a_parameter_is_a_constant_whatever_its_text() {
    for db in staffed() {
        let rules =
            r#"p("'; --$x", 5). p(N, E) :- staff{"Full Name": N, id: E}. ?(E, $limit) :- p($who, E), E < $limit."#;
        for (who, row) in [("who=Bob", "2|10"), ("who='; --$x", "5|10")] {
            let flags = ["--param", who, "--param", "limit=10"];
            assert_eq!(db.run(rules, &flags).rows(), [row]);
            assert_eq!(db.sql(&db.script(rules, &flags)), [row]);
        }
        db.run(rules, &["--param", "who=a"]).fails(1, &["`$limit` has no value", "--param limit=VALUE"]);
        db.run("? :- staff{id: 1}.", &["--param", "x=1"]).fails(1, &["`$x`", "no rule uses it"]);
    }
}

#[test]
fn rules_can_come_from_standard_input() {
    let folder = Folder::new();
    folder.write("facts.dlp", "p(10). p(9). p(b).");
    let run = |input: &str| finish(&mut command(folder.path(), &["run", "facts.dlp", "-", "--format", "table"]), input);
    assert_eq!(run("?(X) :- p(X).").ok(), "X\n──\n9\n10\nb\n(3 rows, complete)\n");
    run("?(X) :- p(Y).").fails(1, &["<stdin>:1"]);
}

#[test]
fn a_constant_that_no_value_is_spelt_like_gets_a_warning() {
    for db in staffed() {
        for (body, meant) in
            [("staff{pay: 9.910}", "9.91"), ("staff{active: 1}", "true"), ("staff{pay: P}, P != 40.00", "40")]
        {
            assert!(db.run(&format!("? :- {body}."), &[]).err.contains(&format!("write `{meant}`")), "{body}");
        }
        assert_eq!(db.run(r#"? :- staff{id: 1, "Full Name": "1.50", pay: P, boss: null}, P < 40.00."#, &[]).err, "");
    }
}

#[test]
fn habits_from_sql_get_a_hint() {
    let db = Db::sqlite();
    for (rules, status, hint) in [
        ("p('it''s').", 1, "not doubled"),
        ("?(X) :- p(X) AND q(X).", 1, "write `,` for AND"),
        ("?(X) :- p(X)\n  and q(X).", 1, "write `,` for AND"),
        ("?(X) :- p(X), X <> 1.", 1, "`!=`"),
        ("?(X) :- p(X), X IS NULL.", 1, "column: null"),
        ("?(X) :- p(X), NOT q(X).", 1, "lower case"),
        ("-- people\np(a).", 1, "`%`"),
        ("?(X) :- hr.staff(X).", 1, "schema.table{"),
        ("q(X) :- hr.staff(X). ?(X) :- q(X).", 0, "schema.table{"),
        ("p(a, b). ?(X) :- p(X, NULL).", 0, "`NULL` is a variable"),
        ("p(a, b). ?(X) :- p(X, Y), Y != NULL.", 1, "is not null"),
        ("p(a, b). ?(X) :- p(X, TRUE).", 0, "write `true`"),
        ("p(a, b). ?(X) :- p(X, null).", 0, "`null` is a constant"),
    ] {
        let outcome = db.run(rules, &[]);
        assert!(outcome.status == status && outcome.err.contains(hint), "{rules}: {outcome:#?}");
    }
}
