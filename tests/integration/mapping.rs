//! Predicates over the user's own tables.

mod queries;
mod schemas;

use crate::support::{Db, finish, root};

#[test]
fn typed_columns_join_as_their_text() {
    const ID: &str = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";
    for db in Db::each() {
        db.sql(&format!(
            "CREATE TABLE typed (i integer, n numeric(6, 2), t text, v varchar(9), u uuid, d date, b boolean);
             INSERT INTO typed VALUES (7, 7.00, '7', '007', '{ID}', '2024-01-31', true), (-1, 1.50, 'x', 'y', NULL, NULL, false);
             CREATE TABLE word (w text); INSERT INTO word VALUES ('7'), ('1.5'), ('true'), ('{ID}'), ('2024-01-31'), ('nonsense');"
        ));
        let row = format!("7|7|7|007|{ID}|2024-01-31|true");
        assert_eq!(db.answers("?(*) :- typed(I, N, T, V, U, D, B)."), [row]);
        assert_eq!(db.answers("?(X) :- typed(X, X, X, _, _, _, _). ?(X) :- typed(X, _, _, X, _, _, _)."), ["7"]);
        let expected = [&["7"][..], &["1.5", "7"], &["7"], &[], &[ID], &["2024-01-31"], &["true"]];
        for (column, expected) in expected.into_iter().enumerate() {
            let terms =
                |own: &str| (0..7).map(|other| if other == column { own } else { "_" }).collect::<Vec<_>>().join(", ");
            assert_eq!(db.answers(&format!("?(W) :- word(W), typed({}).", terms("W"))), expected, "column {column}");
            // Only an index could take these for equal.
            for constant in expected.iter().copied().chain(["07", "nonsense"].into_iter().filter(|_| !db.is_duckdb())) {
                let answer = db.answers(&format!("? :- typed({}).", terms(&format!("{constant:?}"))));
                assert_eq!(answer, [expected.contains(&constant).to_string()], "column {column}, {constant}");
            }
        }
    }
}

#[test]
fn fractions_are_plain_decimals_on_every_engine() {
    let values = ["-0.00005", "0.3333333333333333", "100000000000000000000", "12345678901234.56", "48.85661400000001"];
    for db in Db::each() {
        let rows = values.map(|value| format!("({value}, {value})")).join(", ");
        db.sql(&format!("CREATE TABLE v (n numeric(38, 17), f double precision); INSERT INTO v VALUES {rows};"));
        assert_eq!(db.answers("?(X) :- v(X, X)."), values);
        values
            .iter()
            .for_each(|value| assert_eq!(db.answers(&format!("?(X) :- v({value}, X), v(X, {value}).")), [*value]));
    }
}

#[test]
fn a_utf16_database_is_like_any_other() {
    let db = Db::sqlite();
    db.sql("PRAGMA encoding = 'UTF-16le'; CREATE TABLE w (a text); INSERT INTO w VALUES ('Ā'), ('a'), ('a '), (NULL);");
    assert_eq!(db.answers("r(X, Y), w(Y) :- w(X). ?(X) :- r(X, Y), r(Y, Z), X > a, X < b."), ["a "]);
}

#[test]
fn a_null_is_an_unknown_value() {
    for db in Db::each() {
        db.sql(
            "CREATE TABLE boss (e text, b integer); CREATE INDEX by_b ON boss (b);
                INSERT INTO boss VALUES ('ann', NULL), ('bob', NULL), ('cy', 1), ('dee', 1);",
        );
        assert_eq!(db.answers("?(E) :- boss(E, B)."), ["ann", "bob", "cy", "dee"]);
        assert_eq!(db.answers("?(B) :- boss(E, B)."), ["1"]);
        assert_eq!(db.answers("of(B, E) :- boss(E, B). ?(F) :- of(B, ann), boss(F, B)."), ["ann"]);
        assert_eq!(db.answers("?(E) :- boss(E, B), B != 2."), ["cy", "dee"]);
        assert_eq!(
            db.answers("known(ann, 5). B = C :- boss(E, B), known(E, C). ?(E, B) :- boss(E, B), B > 1."),
            ["ann|5"]
        );
    }
}

#[test]
fn sources_tables_facts_and_rules_add_up() {
    for db in Db::each() {
        db.sql("CREATE TABLE \"Staff\" (id integer, dept text, active boolean); CREATE TABLE works (wrong integer);
                INSERT INTO \"Staff\" VALUES (1, 'a', true), (2, 'b', false); CREATE VIEW dept AS SELECT dept FROM \"Staff\";");
        let rules = r#"@source works 'SELECT id, dept FROM "Staff" WHERE active; -- only these'.
            @source works "VALUES (3, 'c;')". works(4, d). works(5, D) :- <http://e/x#DEPT>(D), staff(2, D, false).
            ?(E, D) :- works(E, D)."#;
        assert_eq!(db.answers(rules), ["1|a", "3|c;", "4|d", "5|b"]);
    }
}

#[test]
fn an_exact_name_wins_and_a_doubtful_one_is_refused() {
    for db in Db::each() {
        db.sql("CREATE TABLE \"Pet\" (name text); INSERT INTO \"Pet\" VALUES ('rex');");
        assert_eq!(db.answers("?(X) :- <Pet>(X). ?(X, X) :- pet(X)."), ["rex"]);
        assert_eq!(db.run("?(X) :- <Pet>(X). ?(X) :- <Pet>(X, Y).", &[]).rows(), ["rex"]);
        for doubtful in ["?(X) :- pet(X), <PET>(X).", "?(X) :- <a:Pet>(X), <b:Pet>(X)."] {
            db.run(doubtful, &[]).fails(1, &["matches several predicates", "@source"]);
            assert!(db.shell(&db.script(doubtful, &[]), true).err.contains("it is not clear which"));
        }
    }
}

#[test]
fn a_wrong_width_names_both_sides() {
    for db in Db::each() {
        db.sql("CREATE TABLE edge (src text, dst text, cost integer)");
        let rules = "?(X) :- edge(X, Y).";
        db.run(rules, &[]).fails(1, &["table `edge` has 3 columns", "predicate `edge` has 2", "src, dst, cost"]);
        let script = db.shell(&db.script(rules, &[]), true);
        assert!(
            script.status != 0 && script.err.contains("(src, dst, cost), but the predicate edge has 2"),
            "{script:?}"
        );
        db.run("@source p \"SELECT * FROM edge\". ?(X) :- p(X).", &[]).fails(1, &["has 3 columns", "`p` has 1"]);
        db.run("@source p \"SELECT nope FROM edge\". ?(X) :- p(X).", &[]).fails(1, &["nope", "rules.dlp:1"]);
    }
}

#[test]
fn a_dump_of_the_schema_is_as_good_as_the_database() {
    for db in Db::each_with_shell() {
        let read = |name: &str| std::fs::read_to_string(root().join("examples/hr").join(name)).unwrap();
        let extras = match db.is_postgres() {
            true => "CREATE TYPE mood AS ENUM ('ok'); CREATE SCHEMA other; CREATE TABLE other.mentors (id bigserial, m mood[]);
                     CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$;
                     CREATE TRIGGER t BEFORE INSERT ON \"Mentors\" FOR EACH ROW EXECUTE FUNCTION f(); COMMENT ON SCHEMA other IS 'a;b';",
            false if db.is_duckdb() => "CREATE TYPE mood AS ENUM ('ok'); CREATE SCHEMA other; CREATE SEQUENCE ids;
                     CREATE TABLE other.mentors (id bigint DEFAULT nextval('ids'), m mood[], s STRUCT(a INT, b MAP(INT, TEXT)));
                     CREATE MACRO f(x) AS x || ';';",
            false => "CREATE TABLE log (id INTEGER PRIMARY KEY AUTOINCREMENT, untyped, [odd name] UNSIGNED BIG INT) ;
                      CREATE TRIGGER t AFTER INSERT ON Mentors BEGIN INSERT INTO log (untyped) VALUES (1); END;",
        };
        db.sql(&format!(
            "{}{}{extras} CREATE VIEW heads_of AS SELECT \"HeadId\", id FROM \"Department\";",
            read("schema.sql"),
            read("data.sql")
        ));
        let dump = match db.is_postgres() {
            true => finish(std::process::Command::new("pg_dump").args(["--schema-only", &db.url]), "").ok(),
            false if db.is_duckdb() => db.exported_schema(),
            false => db.shell(".schema", true).ok(),
        };
        db.folder.write("schema.sql", dump);
        let rules = read("rules.dlp") + "?(H) :- heads_of(H, 10).";
        assert_eq!(db.sql(&db.script(&rules, &["--schema", "schema.sql"])), db.answers(&rules));

        let mistakes = "@source a 'SELECT id FROM nowhere'. @source b 'SELECT e.nope FROM \"Employee\" e'. ? :- a(X), b(X), mentors(X), heads_of(X).";
        db.folder.write("mistakes.dlp", mistakes);
        let outcome = db.folder.dpm2sql(&["compile", "mistakes.dlp", "--target", db.target, "--schema", "schema.sql"]);
        let words =
            ["`Mentors` has 2 columns", "no table or view `nowhere`", "column `nope`", "`heads_of` has 2 columns"];
        outcome.fails(1, &words[..db.pick([4, 4, 1])]);
    }
}

/// Reading any row beyond the first ten fails, so a scan cannot go unnoticed.
#[test]
fn a_constant_is_looked_up_through_the_index() {
    for db in Db::row_stores() {
        let trap = if db.is_postgres() {
            "CASE WHEN n < 10 THEN true ELSE n / 0 = 1 END"
        } else {
            "iif(n < 10, 1, json(n || 'x'))"
        };
        for (key, prefix) in [("integer", ""), ("text", "n"), ("varchar(20)", "n")] {
            db.sql(&format!(
                "DROP VIEW IF EXISTS edge; DROP TABLE IF EXISTS big; CREATE TABLE big (n integer, src {key}, dst {key});
                 INSERT INTO big WITH RECURSIVE c (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM c WHERE n < 50000)
                 SELECT n, CAST('{prefix}' || n AS {key}), CAST('{prefix}' || ((n + 1) % 3) AS {key}) FROM c;
                 CREATE INDEX by_src ON big (src); ANALYZE big; CREATE VIEW edge AS SELECT src, dst FROM big WHERE {trap};"
            ));
            let rules =
                format!("path(X, Y) :- edge(X, Y). path(X, Z) :- path(X, Y), edge(Y, Z). ?(Y) :- path({prefix}0, Y).");
            let expected = [0, 1, 2].map(|n| format!("{prefix}{n}"));
            assert_eq!(db.run(&rules, &[]).rows(), expected, "{key}");
            assert_eq!(db.sql(&db.script(&rules, &[])), expected, "{key}");
            let one_way = format!(
                "?(Y) :- edge({prefix}0, Y), not back(Y). back(X) :- into(X, {prefix}0). @source into 'SELECT * FROM edge'."
            );
            assert_eq!(db.run(&one_way, &[]).rows(), expected[1..2], "{key}");
            assert_eq!(db.run(&rules, &["--magic", "off"]).status, 1, "the trap does not work");
        }
    }
}

#[test]
fn integer_columns_stay_integers_while_the_schema_holds() {
    for db in Db::row_stores() {
        db.sql("CREATE TABLE edge (a integer NOT NULL, b bigint NOT NULL); CREATE INDEX i ON edge (a); INSERT INTO edge VALUES (1, 9), (9, 10), (10, -3);");
        let rules =
            "edge(0, 1). edge(X, Z) :- edge(X, Y), edge(Y, Z). ?(Y) :- edge(0, Y), Y < 10, Y != 1, not edge(Y, 1).";
        assert_eq!(db.answers(rules), ["-3", "9"]);
        db.run(&format!("{rules} ! :- edge(X, -3), X > 9."), &[]).fails(3, &["edge(10, -3)"]);
        if db.is_postgres() {
            let script = db.dpm2sql("compile", rules, &[]).ok();
            db.sql("ALTER TABLE edge ALTER b TYPE numeric");
            db.shell(&script, true).fails(3, &["not what this script was compiled for"]);
        }
    }
}

#[test]
fn an_undefined_predicate_gets_a_notice() {
    for db in Db::each() {
        let rules = "person(ann). ?(X) :- persno(X).";
        let run = db.run(rules, &[]);
        assert!(
            run.err.contains("`persno/1` has no rules, facts or table") && run.err.contains("did you mean `person/1`?"),
            "{run:?}"
        );
        let script = db.shell(&(db.script(rules, &[]) + "SELECT * FROM dpm2sql_notices;"), true);
        assert_eq!(script.err.contains("WARNING"), db.is_postgres());
        assert_eq!(script.lines(), ["warning|persno/1 has no rules, facts or table"]);
    }
}
