//! `explain` for a row that is no answer, and from a store.

use super::staffed;
use crate::support::snapshot;

const RULES: &str = r#"[direct] above(E, B) :- staff{id: E, boss: B}.
[further] above(E, C) :- above(E, B), staff{id: B, boss: C}.
[some] above(E, X) :- staff{id: E, active: false}.
[rich] ?(E, B) :- staff{id: E, pay: P}, above(E, B), P < 20, not staff{id: B, active: true}.
"#;

#[test]
fn it_shows_how_far_each_rule_got() {
    for db in staffed() {
        let explain = |row: &str, format: &str| {
            db.dpm2sql("explain", RULES, &["--query", "rich", "--answer", row, "--format", format])
        };
        let texts = ["2,3", "2,1", "1,2", "3,2", "9,1"].map(|row| {
            let outcome = explain(row, "text");
            assert!(outcome.status == 1 && outcome.err.contains("is not a certain answer"), "{outcome:?}");
            outcome.out
        });
        snapshot("examples", "why-not", &texts.join("\n"));
        let json: serde_json::Value = serde_json::from_str(&explain("2,3", "json").out).unwrap();
        let query = &json["why_not"]["attempts"][0];
        assert_eq!((&query["fails"], &query["attempts"]), (&"above(2, 3)".into(), &serde_json::json!([1, 2, 3])));
        assert!(explain("2,3", "dot").out.contains("a2 -> a0"));
    }
}

#[test]
fn it_works_from_a_store() {
    for db in staffed() {
        db.dpm2sql("materialize", RULES, &["--into", "kb"]).ok();
        db.sql("DELETE FROM staff");
        let explain = |row: &str| {
            db.dpm2sql("explain", "[q] ?(E, B) :- above(E, B).", &["--from", "kb", "--query", "q", "--answer", row])
        };
        assert!(explain("3,1").ok().contains("above(3, 1)  (a row of the store kb)"));
        let missing = explain("1,3");
        assert!(
            missing.status == 1 && missing.out.contains("[further]") && missing.out.contains("not in the store kb"),
            "{missing:?}"
        );
    }
}
