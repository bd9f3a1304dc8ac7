//! `publish`, through the driver and as a script.

use super::staffed;
use crate::support::{Db, Outcome};

const PAY: &str = r#"[pay] ?(Id, Name, Pay?, Hired?, Active?) :- staff{id: Id, "Full Name": Name, pay: Pay, hired: Hired, active: Active}."#;

fn table(db: &Db, query: &str) -> String {
    db.object("out", query)
}

/// Publishes through the driver, by a script, or by a script in a shell that runs on after an error.
fn publish(db: &Db, route: usize, rules: &str, flags: &[&str]) -> Outcome {
    if route == 0 {
        return db.dpm2sql("publish", rules, &[&["--into", "out"], flags].concat());
    }
    db.shell(&db.dpm2sql("compile", rules, &[&["--publish", "out"], flags].concat()).ok(), route == 1)
}

fn routes() -> impl Iterator<Item = (Db, usize)> {
    let dbs = |route: usize| Db::each_with_shell().inspect(super::add_staff).map(move |db| (db, route));
    // The last route asks more of a script than the second, and DuckDB is slow to start.
    (0..3).flat_map(dbs).filter(|(db, route)| !db.is_duckdb() || *route != 1)
}

#[test]
fn columns_have_their_names_and_types() {
    for (db, route) in routes() {
        assert_eq!(publish(&db, route, &format!("{PAY} [any] ? :- staff{{id: 1}}."), &[]).ok(), "");
        let pay = table(&db, "pay");
        let query =
            format!(r#"SELECT max("Pay"), sum("Id"), count("Hired"), count(*) FILTER (WHERE "Active") FROM {pay}"#);
        assert_eq!(db.sql(&query), ["25.86|6|2|1"]);
        assert_eq!(db.sql(&format!("SELECT count(*) FROM {} WHERE answer", table(&db, "any"))), ["1"]);
        let standard = "SELECT data_type FROM information_schema.columns WHERE table_name = 'pay'";
        let (query, types) = db.pick([
            ("SELECT type FROM pragma_table_info('out_pay')", "BOOLEAN DATE INTEGER NUMERIC TEXT"),
            (standard, "bigint boolean date numeric text"),
            (standard, "BIGINT BOOLEAN DATE DOUBLE VARCHAR"),
        ]);
        assert_eq!(db.sql(query).join(" "), types);
    }
}

#[test]
fn a_type_is_shared_or_chosen_and_never_bends_a_value() {
    for (db, route) in routes() {
        let rules = r#"v(X) :- staff{id: X}. v(X) :- staff{pay: X}. w(X) :- v(X). w(a). t("2024-01-31T10:00Z"). t("2024-02-01").
            [v] ?(X) :- v(X). [w] ?(X) :- w(X). [n] ?(X::integer) :- w(X), X < 3, staff{id: X}. [t] ?(X::timestamptz) :- t(X)."#;
        publish(&db, route, rules, &[]).ok();
        let most = |query: &str| db.sql(&format!("SELECT max(\"X\") FROM {}", table(&db, query))).concat();
        assert_eq!([most("v"), most("w"), most("n")], ["25.86", "a", "2"]);
        assert!(most("t").starts_with("2024-02-01"));
        let before = db.dump();
        for (value, kind) in
            [("1.5", "integer"), ("a", "numeric"), ("yes", "boolean"), ("\"01/02/2024\"", "date"), ("now", "timestamp")]
        {
            let failed = publish(&db, route, &format!("p({value}). [x] ?(X::{kind}) :- p(X)."), &[]);
            assert!(failed.err.contains(&format!("is {kind}, but has the value")), "{failed:?}");
        }
        let merged = "P = lots :- staff{id: 3, pay: P}. [x] ?(P) :- staff{pay: P}.";
        assert!(publish(&db, route, merged, &[]).err.contains("has the value lots"));
        assert_eq!(db.dump(), before);
    }
}

#[test]
fn only_the_difference_is_written_and_what_is_attached_stays() {
    for (db, route) in routes() {
        publish(&db, route, PAY, &[]).ok();
        // DuckDB numbers its rows anew when it packs them.
        let (pay, identity) = (table(&db, "pay"), db.pick(["rowid", "xmin", "rowid IS NOT NULL"]));
        db.sql(&format!("CREATE UNIQUE INDEX mine ON {pay} (\"Id\"); CREATE VIEW seen AS SELECT \"Name\" FROM {pay};"));
        let untouched = || db.sql(&format!("SELECT {identity} FROM {pay} WHERE \"Id\" = 3"));
        let before = untouched();
        db.sql("UPDATE staff SET \"Full Name\" = 'Ada' WHERE id = 1; INSERT INTO staff (id, \"Full Name\") VALUES (4, 'Di');");
        let outcome = publish(&db, route, PAY, &[]);
        assert!(route > 0 || outcome.err.contains("4 rows, 2 added, 1 removed"), "{outcome:?}");
        assert_eq!((db.sql("SELECT * FROM seen").join(" "), untouched()), ("Ada Bob Cy Di".to_owned(), before));
        db.sql("DELETE FROM staff");
        publish(&db, route, PAY, &[]).ok();
        assert_eq!(db.sql("SELECT count(*) FROM seen"), ["0"]);
    }
}

#[test]
fn a_failure_or_a_violation_leaves_the_old_rows() {
    for (db, route) in routes() {
        let rules = format!("{PAY} [ids] ?(E) :- staff{{id: E}}. ! :- staff{{id: 9}}.");
        publish(&db, route, &rules, &[]).ok();
        db.sql(&format!("CREATE UNIQUE INDEX mine ON {} ((\"E\" % 4))", table(&db, "ids")));
        // The first breaks the index of the second table, after the first table is written.
        for id in [5, 9] {
            db.sql(&format!("INSERT INTO staff (id, \"Full Name\") VALUES ({id}, 'New')"));
            let before = db.dump();
            assert_ne!(publish(&db, route, &rules, &[]).err, "");
            assert_eq!(db.dump(), before, "{} {route} {id}", db.target);
        }
    }
}

#[test]
fn changed_columns_need_replace_and_a_table_of_the_user_is_never_written() {
    for (db, route) in routes() {
        publish(&db, route, PAY, &[]).ok();
        db.sql(&format!("CREATE TABLE {0} (\"E\" bigint); INSERT INTO {0} VALUES (7);", table(&db, "mine")));
        let (before, narrow) = (db.dump(), "[pay] ?(E) :- staff{id: E}.");
        assert!(publish(&db, route, narrow, &[]).err.contains("--replace"));
        let foreign = publish(&db, route, "[mine] ?(E) :- staff{id: E}.", &["--replace"]);
        assert!(foreign.err.contains("did not publish it"), "{foreign:?}");
        assert_eq!(db.dump(), before);
        publish(&db, route, narrow, &["--replace"]).ok();
        assert_eq!(db.sql(&format!("SELECT * FROM {}", table(&db, "pay"))), ["1", "2", "3"]);
    }
}

/// Format 1, as `docs/publishing.md` specifies it.
#[test]
fn a_table_of_format_1_is_ours_and_one_of_a_later_format_is_left() {
    for db in staffed() {
        for (query, format) in [("old", 1), ("later", 12)] {
            let (name, mark) = (table(&db, query), format!("published by dpm2sql, format {format}"));
            db.sql(&db.pick([
                format!("CREATE TABLE {name} (/* {mark}, as out */ \"E\" INTEGER);"),
                format!("CREATE SCHEMA IF NOT EXISTS out; CREATE TABLE {name} (\"E\" bigint); COMMENT ON TABLE {name} IS 'Ids, {mark}.';"),
                format!("CREATE SCHEMA IF NOT EXISTS out; CREATE TABLE {name} (\"E\" bigint, CHECK ('{mark}' <> ''));"),
            ]));
        }
        assert!(publish(&db, 0, "[old] ?(E) :- staff{id: E}.", &[]).err.contains("3 added"));
        publish(&db, 0, "[later] ?(E) :- staff{id: E}.", &["--replace"]).fails(1, &["newer dpm2sql"]);
    }
}

#[test]
fn rules_never_read_what_they_publish() {
    for db in staffed() {
        let (name, own) = db.pick([("out", "out_boss"), ("public", "boss"), ("main", "boss")]);
        let rules = format!("{own}(B) :- staff{{boss: B}}, B is not null. [boss] ?(B::integer) :- {own}(B).");
        let blind = db.script(&rules, &["--publish", name]);
        db.dpm2sql("publish", &rules, &["--into", name]).ok();
        db.sql("UPDATE staff SET boss = 1 WHERE id = 3");
        db.sql(&blind);
        assert_eq!(db.sql(&format!("SELECT * FROM {own}")), ["1"]);
        db.sql("UPDATE staff SET boss = NULL");
        assert_eq!(db.answers(&rules), [""; 0]);
        let dump = if db.is_postgres() {
            db.dump()
        } else if db.is_duckdb() {
            vec![db.exported_schema()]
        } else {
            db.sql("SELECT replace(sql, char(10), ' ') || ';' FROM sqlite_schema")
        };
        db.folder.write("schema.sql", dump.join("\n"));
        assert_eq!(db.sql(&db.script(&rules, &["--schema", "schema.sql"])), [""; 0]);
        assert_eq!(db.answers(&format!("?(B) :- {own}{{B: B}}.")), ["1"]);
        db.dpm2sql("publish", &rules, &["--into", name]).ok();
        assert_eq!(db.sql(&format!("SELECT count(*) FROM {own}")), ["0"]);
    }
}

#[test]
fn it_harms_no_table_through_a_foreign_key_or_a_shared_name() {
    for db in staffed() {
        publish(&db, 0, "[eu_ids] ?(E) :- staff{id: E}.", &[]).ok();
        let other = db.dpm2sql("publish", "[ids] ?(E) :- staff{id: E, boss: 1}.", &["--into", "out_eu"]);
        assert_eq!(other.err.contains("did not publish it under this name"), db.is_sqlite());
        let ids = table(&db, "eu_ids");
        // DuckDB has no such keys.
        if !db.is_duckdb() {
            db.sql(&format!("CREATE UNIQUE INDEX mine ON {ids} (\"E\"); CREATE TABLE notes (e bigint REFERENCES {ids} (\"E\") ON DELETE CASCADE);"));
            publish(&db, 0, "[eu_ids] ?(E) :- staff{id: E}.", &[]).fails(1, &["ON DELETE"]);
        }
        let long = publish(&db, 0, "p(9007199254740993.5). [x] ?(X::numeric) :- p(X).", &[]);
        assert_eq!(long.err.contains(db.pick(["has the value", "has the value", "cannot hold"])), !db.is_postgres());
    }
}

#[test]
fn several_at_once_take_turns() {
    for db in staffed() {
        db.folder.write("both.dlp", "[a] ?(E) :- staff{id: E}. [b] ?(B) :- staff{boss: B}, B is not null.");
        let script = db.folder.dpm2sql(&["compile", "both.dlp", "--db", &db.url, "--publish", "out"]).ok();
        std::thread::scope(|scope| {
            for number in 0..6 {
                let (db, script) = (&db, &script);
                scope.spawn(move || match number % 2 == 1 && db.is_postgres() {
                    true => db.shell(script, true).ok(),
                    false => db.folder.dpm2sql(&["publish", "both.dlp", "--db", &db.url, "--into", "out"]).ok(),
                });
            }
        });
        assert_eq!(db.sql(&format!("SELECT * FROM {}", table(&db, "a"))), ["1", "2", "3"]);
    }
}

#[test]
fn on_postgres_readers_neither_wait_nor_hold_it_up_and_grants_stay() {
    let Some(db) = Db::postgres() else { return };
    db.sql(super::STAFF);
    publish(&db, 0, PAY, &[]).ok();
    db.sql("GRANT SELECT ON out.pay TO PUBLIC; DELETE FROM staff WHERE id = 3;");
    // `while_held` commits as soon as anything waits, so a wait would show as a lock that is gone.
    let outcome = db.while_held("SELECT count(*) FROM out.pay", || {
        publish(&db, 0, PAY, &[]).ok();
        db.shell("SELECT count(*) FROM pg_locks WHERE relation = 'out.pay'::regclass", true)
    });
    assert_eq!(outcome.lines(), ["1"]);
    assert_eq!(db.sql("SELECT count(*), has_table_privilege('public', 'out.pay', 'SELECT') FROM out.pay"), ["2|t"]);
    db.sql("ALTER TABLE out.pay ENABLE ROW LEVEL SECURITY");
    publish(&db, 0, "[pay] ?(E) :- staff{id: E}.", &["--replace"]).fails(1, &["row security"]);
}
