//! `check`.

use super::staffed;

const RULES: &str = "
    [unpaid] ! :- staff{id: E, boss: B, pay: null}.
    [fine] ! :- staff{id: E, boss: E}.
    [big] ! :- n(A), n(B), A < B.
    [one_kind] K = L :- kind(E, K), kind(E, L).
    kind(1, a). kind(1, b). kind(1, U). kind(2, a). n(1). n(2). n(3). n(4). n(5).
    ?(E) :- staff{id: E}.";

#[test]
fn every_violation_is_listed_and_counted() {
    for db in staffed() {
        let outcome = db.dpm2sql("check", RULES, &["--format", "json"]);
        let json: serde_json::Value = serde_json::from_str(&outcome.out).unwrap();
        let counts: Vec<String> = json["queries"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| format!("{} {}", it["name"].as_str().unwrap(), it["count"]))
            .collect();
        assert_eq!(
            (outcome.status, &counts[..]),
            (3, &["unpaid 1", "fine 0", "big 10", "one_kind 1"].map(String::from)[..])
        );
        assert!(outcome.err.contains("`big` at rules.dlp:4 has 10 violations") && !outcome.err.contains("`fine`"));
        assert_eq!(db.dpm2sql("check", RULES, &["--query", "one_kind"]).out, "# one_kind\nE,K,L\n1,a,b\n");
        assert_eq!(
            db.dpm2sql("check", RULES, &["--query", "fine", "--format", "table"]).ok(),
            "fine\n(0 violations, complete)\n"
        );
        assert_eq!(db.sql(&db.script(RULES, &["--check", "--query", "unpaid"])), ["3|2"]);
    }
}

#[test]
fn a_key_is_one_check_and_each_pair_of_rows_one_violation() {
    for db in staffed() {
        let rules = "r(1, a, y). r(1, b, x). r(2, a, U). r(2, b, V). r(3, a, x). r(3, U, x). A = C, B = D :- r(K, A, B), r(K, C, D).";
        assert_eq!(db.dpm2sql("check", rules, &[]).out, "# e1\nK,A,B,C,D\n1,a,y,b,x\n2,a,,b,\n");
    }
}

#[test]
fn a_violation_with_an_unknown_counts() {
    for db in staffed() {
        let outcome = db.dpm2sql("check", "! :- staff{id: E, boss: B}, E < 3.", &[]);
        assert_eq!((outcome.status, &*outcome.out), (3, "# c1\nE,B\n1,\n2,1\n"));
        let stopped = db.run("[low] ! :- staff{id: E, boss: null}, E < 3. ?(P) :- staff{pay: P}.", &[]);
        stopped.fails(3, &["by staff{id: 1, boss: null}, 1 < 3"]);
        assert!(
            db.shell(&db.script("! :- staff{id: E, boss: null}. ?(P) :- staff{pay: P}.", &[]), true)
                .err
                .contains("staff{id: 1, boss: null}")
        );
    }
}
