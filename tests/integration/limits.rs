//! Programs and values beyond what the engines take at once.

use crate::support::Db;

fn list(range: std::ops::Range<usize>, item: impl Fn(usize) -> String) -> String {
    range.map(item).collect::<Vec<_>>().join(", ")
}

#[test]
fn a_body_may_be_longer_than_a_join() {
    let (facts, body) =
        (list(0..102, |n| format!("e({n}, {})", n + 1)), list(0..100, |n| format!("p(X{n}, X{})", n + 1)));
    let rules =
        format!("{facts}. p(X, Y) :- e(X, Y). p(X, Y) :- far(X, Y). far(X0, X100) :- {body}. ?(X, Y) :- far(X, Y).");
    Db::each().for_each(|db| assert_eq!(db.answers(&rules), ["0|100", "1|101", "2|102"]));
}

#[test]
fn an_atom_may_be_wider_than_an_index() {
    let (values, all, shifted) =
        (list(0..250, |n| format!("c{n}")), list(0..250, |n| format!("X{n}")), list(1..251, |n| format!("X{n}")));
    let rules = format!("w({values}). w({shifted}) :- w({all}). ?(X0, X248) :- w({all}).");
    Db::each().for_each(|db| assert_eq!(db.answers(&rules), ["c0|c248", "c1|c249"]));
}

#[test]
fn beyond_the_stated_limits_comes_a_refusal() {
    let db = Db::sqlite();
    db.run(&format!("p({}).", list(0..251, |n| n.to_string())), &[]).fails(1, &["251 columns", "limit is 250"]);
    db.run(&format!("? :- {}.", list(0..1001, |n| format!("p(X{n})"))), &[])
        .fails(1, &["1001 literals", "limit is 1000"]);
    db.run(&format!("p({}a{}).", "f(".repeat(100_000), ")".repeat(100_000)), &[]).fails(1, &["function terms"]);
    db.run(&format!("@source p \"SELECT {}1\". ? :- p(X).", "(".repeat(5000)), &[])
        .fails(1, &["brackets do not balance"]);
    db.run(&format!("@source p \"SELECT {}1\". ? :- p(X).", "1 + ".repeat(50_000)), &[])
        .fails(1, &["over 10000 tokens"]);
}

#[test]
fn a_loop_may_take_thousands_of_rounds() {
    let rules = format!(
        "{}. even(0). odd(Y) :- even(X), e(X, Y). even(Y) :- odd(X), e(X, Y). ?() :- even(X), X > 8999.",
        list(0..9000, |n| format!("e({n}, {})", n + 1))
    );
    Db::each().for_each(|db| assert_eq!(db.sql(&db.script(&rules, &["--magic", "off"])), ["true"]));
}

#[test]
fn a_value_may_be_longer_than_an_index_entry() {
    let mut random = fastrand::Rng::with_seed(1);
    let long: String = std::iter::repeat_with(|| random.alphanumeric()).take(6000).collect();
    for db in Db::each() {
        db.sql(&format!("CREATE TABLE stored (a text, b text); INSERT INTO stored VALUES ('{long}', '{long}x'), ('{long}y', 'other');"));
        let rules = format!(
            "e(a, \"{long}\"). e(X, Y) :- stored(X, Y). e(X, Z) :- e(X, Y), e(Y, Z). ?(Y) :- e(a, Y), Y > \"{long}\"."
        );
        assert_eq!(db.answers(&rules), [format!("{long}x")]);
        db.folder.write("e.csv", format!("{long}x,{long}z\n"));
        assert_eq!(db.run(&rules, &["--data", "e.csv"]).rows(), [format!("{long}x"), format!("{long}z")]);
    }
}

#[test]
fn names_stay_apart_whatever_sql_would_fold_or_cut() {
    let long = "p".repeat(80);
    let rules = format!(
        "aB(1). ab(2). ab(3, 3). {long}a(4). {long}b(5). select(6). state(7). dpm_ab(8). level1(9). text(a). text(X) :- text(X), box(X). box(X) :- text(X). ?(X, k) :- box(X), text(X), text(Y).
         [Q] ?(Xa, XA) :- aB(Xa), ab(XA). [q] ?(X) :- {long}b(X). [{long}1] ?(X) :- select(X), ab(Y, Y).
         [{long}2] ?(X, Y, Z) :- state(X), dpm_ab(Y), level1(Z), {long}a(4)."
    );
    Db::each().for_each(|db| assert_eq!(db.answers(&rules), ["1|2", "5", "6", "7|8|9", "a|k"]));
}

#[test]
fn a_key_over_a_large_group_is_linear() {
    let rules = "t(k, V), seen(X, V) :- n(X). t(k, one). A = B :- t(K, A), t(K, B). ?(V) :- seen(X, V).";
    for db in Db::each() {
        db.folder.write("n.csv", (0..3000).map(|n| format!("{n}\n")).collect::<String>());
        let json = db.run(rules, &["--data", "n.csv", "--stats"]).json();
        assert_eq!(json["queries"][0]["rows"], serde_json::json!([["one"]]));
        assert!(json["stats"]["derived_facts"].as_u64().unwrap() < 10 * 3000, "{}", json["stats"]);
    }
}

#[test]
fn a_merge_wakes_the_rules_that_read_an_invented_value() {
    let rules = "e(a). k(a, c). good(c, d). r(X, Y) :- e(X). Y = Z :- r(X, Y), k(X, Z).
                 k(Y, Z) :- r(X, Y), good(Y, Z). ?(Y, Z) :- k(Y, Z).";
    Db::each().for_each(|db| assert_eq!(db.answers(rules), ["a|c", "c|d"]));
}

#[test]
fn endless_merging_still_ends() {
    let rules = "r(a, b, c). r(Y, Z, W), s(W) :- r(X, Y, V). W = c :- s(W). ?(X) :- r(X, Y, c), r(Y, Z, c).";
    Db::each().for_each(|db| assert_eq!(db.answers(rules), ["a", "b"]));
}
