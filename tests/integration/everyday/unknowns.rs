//! Unknowns in answers, and what is said of those that are left out.

use super::staffed;

#[test]
fn a_row_with_an_unknown_is_kept_on_request() {
    for db in staffed() {
        let rules = "?(E, B?, P?) :- staff{id: E, boss: B, pay: P}.";
        assert_eq!(db.answers(rules), ["1||25.86", "2|1|9.91", "3|2|"]);
        assert_eq!(db.run(rules, &[]).json()["queries"][0]["rows"][0], serde_json::json!(["1", null, "25.86"]));
        let both = r#"p(a, ""). p(b, U). ?(X, Y?) :- p(X, Y)."#;
        assert_eq!(db.dpm2sql("run", both, &[]).ok(), "X,Y\na,\"\"\nb,\n");
        assert_eq!(db.sql(&(db.script(both, &[]) + "SELECT count(\"Y\") FROM ans_q1;")), ["1", "a|", "b|"]);
    }
}

#[test]
fn a_row_gives_way_only_to_one_that_says_more() {
    for db in staffed() {
        let rules =
            "p(a, 1, U). p(a, V, 2). p(a, W, Z). p(b, 1, 2). p(b, 1, U). p(c, U, V). ?(K, X?, Y?) :- p(K, X, Y).";
        assert_eq!(db.answers(rules), ["a|1|", "a||2", "b|1|2", "c||"]);
        let endless = "up(E, B) :- staff{id: E, boss: B}. up(B, C) :- up(E, B). ?(E?, C?) :- up(E, B), up(B, C).";
        assert_eq!(db.answers(endless), ["1|", "2|", "3|1"]);
    }
}

#[test]
fn the_driver_says_which_rows_it_leaves_out() {
    for db in staffed() {
        let rules = "paid(E, P) :- staff{id: E, pay: P}. ?(E, Pay) :- paid(E, Pay).";
        let outcome = db.run(rules, &["--deny-warnings"]);
        assert!(
            ["1 row in which `Pay` is unknown", "`staff.pay`", "`Pay?`"].iter().all(|it| outcome.err.contains(it)),
            "{outcome:?}"
        );
        assert_eq!(outcome.rows(), ["1|25.86", "2|9.91"]);
        for quiet in [
            "?(P) :- staff{pay: P}, P is not null.",
            "?(P) :- staff{id: 1, pay: P}.",
            "p(E, X) :- staff{id: E}. ?(X) :- p(_, X).",
        ] {
            assert_eq!(db.run(quiet, &[]).err, "", "{quiet}");
        }
        db.folder.write("extra.csv", "k,v\na,\nb,1\n");
        assert!(db.run("?(K, V) :- extra{k: K, v: V}.", &["--data", "extra.csv"]).err.contains("`extra.v`"));
    }
}

#[test]
fn a_null_that_decides_a_negation_gets_a_warning() {
    for db in staffed() {
        let top = "?(E) :- staff{id: E}, not boss(E, _).";
        let outcome = db.run(&format!("boss(E, B) :- staff{{id: E, boss: B}}.\n{top}"), &[]);
        assert!(outcome.err.contains("`staff.boss`") && outcome.err.contains("add `B is not null`"), "{}", outcome.err);
        assert_eq!(outcome.rows(), [""; 0]);
        let mended = format!("boss(E, B) :- staff{{id: E, boss: B}}, B is not null. {top}");
        assert_eq!(db.run(&mended, &["--deny-warnings"]).rows(), ["1"]);
        let direct = db.dpm2sql("compile", "?(E) :- staff{id: E}, not staff{id: E, boss: _}.", &[]).err;
        assert!(direct.contains("has(E) :- staff{id: E, boss: Value}, Value is not null."), "{direct}");
        for quiet in
            ["?(E) :- staff{id: E}, not staff{boss: E, id: _}.", "p(1). ?(E) :- p(E), not staff(_, _, E, _, _, _)."]
        {
            assert_eq!(db.run(quiet, &[]).err, "", "{quiet}");
        }
    }
}
