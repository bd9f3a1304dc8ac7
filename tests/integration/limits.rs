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
    for db in Db::each() {
        let rows = if db.is_duckdb() { db.run(&rules, &[]).rows() } else { db.answers(&rules) };
        assert_eq!(rows, ["0|100", "1|101", "2|102"]);
    }
}

#[test]
fn an_atom_may_be_wider_than_an_index() {
    for db in Db::each() {
        // The shape of a wide row takes long to plan, and DuckDB has no index.
        let width = db.pick([250, 250, 40]);
        let variables = |from: usize| list(from..width + from, |n| format!("X{n}"));
        let (values, all, shifted, last) = (list(0..width, |n| format!("c{n}")), variables(0), variables(1), width - 2);
        let rules = format!("w({values}). w({shifted}) :- w({all}). ?(X0, X{last}) :- w({all}).");
        let rows = if db.is_postgres() { db.run(&rules, &[]).rows() } else { db.answers(&rules) };
        assert_eq!(rows, [format!("c0|c{last}"), format!("c1|c{}", last + 1)]);
    }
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

/// Each of these has a dozen rows, and 12^8 or more matches. The timeout only ends a test that would never end.
#[test]
fn a_constraint_or_a_proof_needs_one_match() {
    let facts: String = (0..12).map(|n| format!("e(a, {n}). ")).collect();
    let star = |atoms: usize| list(0..atoms, |n| format!("e(X, Y{n})"));
    for db in Db::each() {
        for atoms in [8, 12] {
            let (star, limit) = (star(atoms), ["--timeout", "100"]);
            let rules = format!("{facts} s(X) :- {star}. ?(X) :- s(X), {star}.");
            let proof = db.dpm2sql("explain", &rules, &["--query", "q1", "--answer", "a", "--timeout", "100"]).ok();
            assert_eq!(proof.matches("e(a, ").count(), 2 * atoms);
            let violated = format!("{facts} ! :- {star}.");
            db.run(&violated, &limit).fails(3, &["by e(a, "]);
            assert_eq!(db.dpm2sql("explain", &violated, &limit).status, 3);
        }
        let satisfied = format!("{facts} f(b, b). ! :- {}, e(X, Z), f(Z, _). ? :- e(a, 0).", star(6));
        assert_eq!(db.run(&satisfied, &["--timeout", "100"]).rows(), ["true"]);
    }
}

#[test]
fn a_true_boolean_query_stops_resuming() {
    let rules = |last: &str| {
        format!(
            "u(a). p(X, E), u(E) :- u(X). p(X, Z) :- p(X, Y), p(Y, Z). ? :- p(A, B), p(A, C), p(D, C), p(D, {last})."
        )
    };
    for db in Db::each() {
        let found = db.run(&rules("B"), &["--stats"]);
        assert_eq!(found.err, "");
        let found = found.json();
        assert_eq!((&found["queries"][0]["complete"], &found["stats"]["resumptions"]), (&true.into(), &0.into()));
        assert_eq!(db.sql(&(db.script(&rules("B"), &[]) + "SELECT * FROM dpm2sql_notices;")), ["true"]);
        let open = db.run(&rules("D"), &["--stats", "--resumptions", "2"]).json();
        assert_eq!((&open["queries"][0]["complete"], &open["stats"]["resumptions"]), (&false.into(), &2.into()));
    }
}

#[test]
fn a_long_recursive_body_over_few_rows_is_little_work() {
    let rules = format!(
        "e(a, b). e(b, a). e(X0, X61) :- {}. ?(Y) :- e(a, Y).",
        list(0..61, |n| format!("e(X{n}, X{})", n + 1))
    );
    for db in Db::each() {
        assert_eq!(db.run(&rules, &["--timeout", "100"]).rows(), ["b"]);
        assert_eq!(db.sql(&db.script(&rules, &[])), ["b"]);
    }
}

#[test]
fn any_text_may_surround_a_line_break() {
    let text = format!("[~0n][~1r]{}\\n[~n]", "~".repeat(100_000));
    let rules = format!("p(\"{text}\"). q(\"{text}\"). ?(X) :- p(X), q(X).");
    Db::each().for_each(|db| assert_eq!(db.answers(&rules).concat().len(), text.len() - 2));
}

#[test]
fn a_closure_is_derived_for_a_small_start_table_only() {
    let rules = "path(X, Y) :- edge(X, Y). path(X, Z) :- path(X, Y), edge(Y, Z). ?(X, Y) :- path(X, Y), start(X).";
    for db in Db::each() {
        let edges = list(0..60, |n| format!("({n}, {})", n + 1));
        db.sql(&format!(
            "CREATE TABLE edge (a int, b int); INSERT INTO edge VALUES {edges}; CREATE TABLE start (a int);"
        ));
        let stats = |rows: &str| {
            db.sql(&format!("INSERT INTO start {rows}; ANALYZE;"));
            db.run(rules, &["--stats"]).json()["stats"].clone()
        };
        assert!(stats("VALUES (58)")["derived_facts"].as_u64().unwrap() < 100, "{}", db.target);
        assert!(!stats("SELECT a FROM edge")["passes"].to_string().contains("start-sets"), "{}", db.target);
    }
}
