//! Expressions and aggregates: what the random programs do not reach.

use crate::support::{Db, Folder};

const ENDLESS: &str = "n(0).\n[up] n(X + 1) :- n(X).\n?(X) :- n(X).";

#[test]
fn a_cycle_that_does_not_end_fails_with_its_rule() {
    for db in Db::each() {
        let words = ["[up] rules.dlp:2", "after 10000 rounds", "--max-rounds"];
        db.run(ENDLESS, &[]).fails(1, &words);
        let select = (!db.is_duckdb()).then(|| db.dpm2sql("compile", ENDLESS, &["--emit", "select"]).ok());
        let select = select.map(|select| format!("SELECT count(*) FROM ({select}) AS answers;"));
        for sql in select.into_iter().chain([db.script(ENDLESS, &[])]) {
            let outcome = db.shell(&sql, true);
            assert!(outcome.status != 0 && outcome.out.is_empty() && outcome.err.contains(words[0]), "{outcome:?}");
        }
        let bounded = "n(0). n(X + 1) :- n(X), X < 20. m(0). m(X + 1) :- m(X), n(X). ?(max(X)) :- m(X).";
        assert_eq!(db.run(bounded, &["--max-rounds", "21"]).rows(), ["21"]);
        // DuckDB allows as many rounds for each relation of the loop.
        let few = db.pick(["19", "19", "5"]);
        db.run(bounded, &["--max-rounds", few]).fails(1, &[&format!("after {few} rounds")]);
        for growth in ["n(X * X) :- n(X).", "n(X / 1000) :- n(X)."] {
            db.run(&format!("n(2).\n{growth} ?(X) :- n(X)."), &[]).fails(1, &["rules.dlp:2", "1e900"]);
        }
        db.run("n(a).\nn(X || X) :- n(X). ? :- n(b).", &[]).fails(1, &["rules.dlp:2", "10,000,000 characters"]);
        db.run(
            "d(a, 0). e(a, a, -1).\nd(Y, min(D + W)) :- d(X, D), e(X, Y, W). ?(D) :- d(_, D).",
            &["--max-rounds", "50"],
        )
        .fails(1, &["rules.dlp:2", "after 50 rounds"]);
    }
}

#[test]
fn only_such_cycles_have_their_rounds_counted() {
    let chain: String = (0..30).map(|n| format!("e({n}, {}, 60). ", n + 1)).collect();
    let programs = [
        ("r(0). r(Y) :- r(X), e(X, Y, W), W + 1 > 0. ?(max(X)) :- r(X).", "30"),
        ("r(0). r(Y) :- r(X), Y = X + 1, e(_, Y, _). ?(max(X)) :- r(X).", "30"),
        ("c(0). s(Z, sum(W)) :- c(Y), e(Y, Z, W). c(Z) :- s(Z, S), S > 50. ?(count(*)) :- c(_).", "31"),
        ("w(0, 99). w(Y, max(least(C, W))) :- w(X, C), e(X, Y, W). ?(C) :- w(30, C).", "60"),
        // The demand for `v` walks along the chain, and all that is computed takes two rounds.
        (
            "v(X, 0) :- e(X, _, _). v(X, N + 1) :- v(X, N), N < 1, v(X, 0), e(X, Y, _), v(Y, 0). ?(N) :- v(0, N), N > 0.",
            "1",
        ),
    ];
    for db in Db::each() {
        for (rules, answer) in programs {
            assert_eq!(
                db.run(&(chain.clone() + rules), &["--max-rounds", "4", "--magic", "on"]).rows(),
                [answer],
                "{rules}"
            );
        }
    }
}

#[test]
fn analyze_shows_a_cycle_that_may_not_end() {
    let folder = Folder::new();
    let analyze = |rules: &str| {
        (folder.write("r.dlp", rules), folder.dpm2sql(&["analyze", "r.dlp", "--format", "json"]).json()).1
    };
    let report = analyze(&format!("{ENDLESS} ?(X) :- other(X)."));
    assert_eq!(report["endless"][0]["places"][0]["text"], "X + 1");
    assert_eq!([0, 1].map(|at| report["queries"][at]["may_not_end"].as_bool()), [Some(true), Some(false)]);
    assert!(report["classes"].as_object().unwrap().values().all(|member| member == false), "{report}");
    let merging = analyze("p(X, Z) :- q(X). Z = X + 1 :- p(X, Z). q(Z) :- p(X, Z), Z is not null. q(0). ?(X) :- q(X).");
    assert_eq!(merging["queries"][0]["may_not_end"], true);
    folder.dpm2sql(&["run", "r.dlp", "--max-rounds", "30"]).fails(1, &["after 30 rounds"]);
    let finite = analyze("m(X + 1) :- n(X). ?(X) :- m(X).");
    assert_eq!((&finite["endless"][0], &finite["classes"]["weakly-acyclic"]), (&serde_json::Value::Null, &true.into()));
    assert_eq!(
        analyze("t(sum(X)) :- t(X), X < 5. ?(X) :- t(X).")["refusals"][0]["message"],
        "`X` is not final yet in this rule"
    );
}

#[test]
fn a_negative_term_or_factor_on_a_cycle_is_an_error() {
    let facts = "e(a, b, 2). e(b, c, -3). n(a, 1).\n";
    for db in Db::each() {
        for aggregate in ["sum(W)", "sum(Q * W)", "max(Q * W)"] {
            let rules = format!("{facts}n(Y, {aggregate}) :- n(X, Q), e(X, Y, W). ?(Q) :- n(c, Q).");
            db.run(&rules, &[]).fails(1, &["\"-3\" is negative", "rules.dlp:2"]);
            let script = db.shell(&db.script(&rules, &[]), true);
            assert!(script.status != 0 && script.out.is_empty() && script.err.contains("is negative"), "{script:?}");
            assert_eq!(db.answers(&rules.replace("W). ?", "W), W >= 0. ?").replace("n(c,", "n(b,")), ["2"]);
        }
        assert_eq!(db.answers(&format!("{facts}?(sum(W)) :- e(_, _, W).")), ["-1"]);
    }
}

#[test]
fn a_warning_names_the_rule_and_a_value_unless_a_test_rules_that_out() {
    let facts = "p(a, 4). p(b, U). p(c, four). p(d, 0). keep(a). keep(d).\n";
    for db in Db::each() {
        let warnings = |query: &str| db.run(&format!("{facts}{query}"), &[]).err;
        let both = warnings("?(8 / V) :- p(_, V).");
        assert!(
            ["\"four\" is not a number", "\"0\" would be a division by zero", "rules.dlp:2"]
                .iter()
                .all(|it| both.contains(it)),
            "{both}"
        );
        assert_eq!(warnings("?(8 / V) :- p(K, V), keep(K), V != 0."), "");
        assert_eq!(warnings("?(R) :- p(K, V), keep(K), R = 8 / V, abs(V) > 0."), "");
        assert!(warnings("?(K) :- p(_, V), W = V + 4, p(K, W).").contains("\"four\" is not a number"));
        assert!(warnings("?(sum(V)) :- p(_, V).").contains("\"four\" is not a number"));
        assert!(warnings("?(max(V)) :- p(_, V).").contains("\"four\" is ordered as text"));
        db.run(&format!("{facts}?(V + 1) :- p(_, V)."), &["--deny-warnings"]).fails(1, &["is not a number"]);
        let script = db.script(&format!("{facts}?(V + 1) :- p(_, V)."), &[]);
        assert!(db.sql(&(script + "SELECT message FROM dpm2sql_notices;"))[0].starts_with("\"four\" is not a number"));
    }
}

#[test]
fn a_comparison_with_a_computed_value_warns_as_any_other() {
    let facts = r#"p("1,200.50", 100, "2021-03-01"). "#;
    for db in Db::each() {
        let warnings = |test: &str| db.run(&format!("{facts} ?(L) :- p(A, L, D), {test}."), &[]).err;
        for test in ["A > L * 2", "L * 2 < A", "A > 100 * 2", "X = L * 2, A > X", "least(A, L + 1) != 0"] {
            assert!(warnings(test).contains("\"1,200.50\" is ordered as text"), "{test}");
        }
        for test in ["D > 31 / 01 / 2021", r#"date(D) > "31/01/2021""#, r#"year(D) > "2021-06-01""#, "date(D) > L"] {
            assert!(warnings(test).contains("is ordered as text"), "{test}");
        }
        assert_eq!(warnings(r#"L * 2 > L, date(D) < "2022-01-01", year(D) > L + 1"#), "");
    }
}

#[test]
fn equal_rows_that_are_counted_once_get_a_warning() {
    const WARNING: &str = "has rows that are equal in every column";
    for db in Db::each() {
        db.sql(
            "CREATE TABLE t (id int PRIMARY KEY, g text, x int); CREATE VIEW v AS SELECT g, x FROM t;
             INSERT INTO t VALUES (1, 'a', 5), (2, 'a', 5), (3, 'b', 5);",
        );
        db.folder.write("f.csv", "g,x\na,5\na,5\n,3\n,3\n");
        let (view, file) = (&[][..], &["--data", "f.csv", "--header"][..]);
        let cases = [
            ("?(sum(X)) :- v{x: X}.", view, "10", true),
            ("?(count(*)) :- v(_, _).", view, "2", true),
            ("?(count(*)) :- v(a, 5).", view, "1", true),
            ("@source s \"SELECT x FROM t\". ?(avg(X)) :- s(X).", view, "5", true),
            ("k(b). s(G, sum(X)) :- v(G, X). ?(S) :- k(G), s(G, S).", view, "5", false),
            ("?(sum(X)) :- t{x: X}.", view, "15", false),
            ("?(max(X), count(distinct G)) :- v(G, X).", view, "5|2", false),
            ("once(G, X) :- v(G, X). ?(sum(X)) :- once(_, X).", view, "10", false),
            ("?(sum(X)) :- f{x: X}.", file, "11", true),
            ("?(sum(X)) :- f{g: _, x: X}.", file, "11", true),
            ("?(sum(X)) :- f(_, X).", file, "11", true),
        ];
        for (rules, flags, row, warns) in cases {
            let outcome = db.run(rules, &[flags, &["--magic", "on"]].concat());
            assert_eq!(outcome.err.contains(WARNING), warns, "{rules} {outcome:?}");
            assert_eq!(outcome.rows(), [row], "{rules}");
        }
        let script = db.script("?(sum(X)) :- v(_, X).", &[]);
        assert!(db.sql(&(script + "SELECT message FROM dpm2sql_notices;")).concat().contains(WARNING));
    }
}

#[test]
fn a_constant_reaches_into_the_group() {
    let sales: String =
        (0..300).map(|n| format!("sale({n}, {}, 2). boss({n}, {}). ", n % 100, n % 100 + 1000)).collect();
    let rules = sales
        + "under(E, M) :- boss(E, M). revenue(M, sum(T)) :- under(E, M), sale(_, E, T). ?(R) :- revenue(1007, R).";
    for db in Db::each() {
        let facts = |magic: &str| {
            let json = db.run(&rules, &["--stats", "--magic", magic]).json();
            assert_eq!(json["queries"][0]["rows"][0][0], "6");
            json["stats"]["derived_facts"].as_u64().unwrap()
        };
        assert!(facts("auto") < 20 && facts("off") > 400, "{} and {}", facts("auto"), facts("off"));
    }
}

#[test]
fn a_round_touches_only_the_groups_that_changed() {
    let chain: String = (0..200).map(|n| format!("e({n}, {}, 1). ", n + 1)).collect();
    for aggregate in ["min(D + W)", "sum(D + W)"] {
        let rules = format!("{chain} d(0, 0). d(Y, {aggregate}) :- d(X, D), e(X, Y, W). ?(max(D)) :- d(_, D).");
        for db in Db::each() {
            let json = db.run(&rules, &["--stats", "--max-facts", "2000"]).json();
            assert_eq!(json["queries"][0]["rows"][0][0], "200");
        }
    }
}

#[test]
fn subtotals_agree_with_the_terms_on_odd_rows() {
    for db in Db::each() {
        let (odd, names) = if !db.is_sqlite() {
            ("'NaN'), (7, 'b', 1, 'Infinity'", "text")
        } else {
            ("'many'), (7, 'b', 1.5, x'31'", "text COLLATE NOCASE")
        };
        let number = db.pick(["numeric", "numeric", "double"]);
        db.sql(&format!(
            "CREATE TABLE t (id integer PRIMARY KEY, g {names}, n bigint, x {number});
             INSERT INTO t VALUES (1, 'a', 9223372036854775807, 0.1), (2, 'a', 9223372036854775807, 0.2), (3, 'A', -1, 0.0000001),
               (4, NULL, 5, 5), (5, NULL, 5, 5), (8, 'c', NULL, NULL), (6, 'b', 1, {odd});"
        ));
        let (whole, odd) = if !db.is_sqlite() { ("b|2", "b|0") } else { ("b|2.5", "b|1") };
        let cases = [
            ("?(G, sum(N)) :- t{g: G, n: N}.", vec!["A|-1", "a|18446744073709600000", whole, "c|0"]),
            ("?(G, sum(X)) :- t(_, G, _, X).", vec!["A|0.0000001", "a|0.3", odd, "c|0"]),
            ("s(G, sum(X)) :- t{g: G, x: X}. ?(I, S) :- s(G, S), t{id: I, g: G}, S > 1.", vec!["4|5", "5|5"]),
            ("?(count(*)) :- t{}.", vec!["8"]),
            ("k(z). ?(K, count(*)) :- k(K), t{g: none}.", vec![]),
        ];
        for (rules, rows) in cases {
            assert_eq!(db.answers(rules), rows, "{} {rules}", db.target);
            let passes = &db.run(rules, &["--stats", "--magic", "off"]).json()["stats"]["passes"];
            assert!(passes.as_array().unwrap().contains(&"subtotals".into()), "{rules}: {passes}");
        }
    }
}

#[test]
fn columns_that_no_rule_names_tell_rows_apart() {
    for db in Db::each() {
        db.sql("CREATE TABLE t (id int, g text, x int); INSERT INTO t VALUES (1, NULL, 5), (2, NULL, 5), (3, 'a', 5), (3, 'a', 5);");
        assert_eq!(db.answers("?(count(*), sum(X)) :- t{x: X}."), ["3|15"]);
        assert_eq!(db.answers("g(G) :- t{g: G}. ?(count(*)) :- g(_)."), ["3"]);
        assert_eq!(db.answers("g(G) :- t(_, G, _). ?(count(*)) :- g(_)."), ["3"]);
        db.folder.write("f.csv", "id,x\n1,5\n2,5\n2,5\n");
        assert_eq!(db.run("?(count(*), sum(X)) :- f{x: X}.", &["--data", "f.csv"]).rows(), ["2|10"]);

        db.dpm2sql("materialize", "g(G) :- t{g: G}.", &["--into", "kb"]).ok();
        assert!(db.run("?(count(*)) :- g(_).", &["--from", "kb"]).err.contains("count as one"));
        let live = db.run("?(count(*)) :- t{g: _}.", &["--from", "kb"]);
        assert!(live.err.contains("reads the table as it is now"), "{live:?}");
        assert_eq!(live.rows(), ["3"]);
    }
}

#[test]
fn all_rules_facts_and_rows_feed_one_column() {
    for db in Db::each() {
        db.sql("CREATE TABLE n (v int, k text); INSERT INTO n VALUES (10, 'a');");
        let rules = "n(0, c). f(a, 1). f(a, 2). f(b, 2). g(a, 2). n(count(distinct V), K) :- f(K, V). n(count(distinct V), K) :- g(K, V).";
        assert_eq!(db.dpm2sql("run", &format!("{rules} ?(K, N) :- n(N, K)."), &[]).ok(), "K,N\na,12\nb,1\nc,0\n");
        assert_eq!(
            db.answers(
                "f(a, 1). f(a, 2). m(K, V), seen(K) :- f(K, V). m(K, count(*)) :- f(K, _). ?(K, M) :- m(K, M), seen(K)."
            ),
            ["a|5"]
        );
        assert_eq!(
            db.answers("f(a, 1). ?(all, count(*) + 1, K) :- f(K, 1). ?(all, count(*)) :- f(b, _)."),
            ["all|0", "all|2|a"]
        );
    }
}

#[test]
fn computed_columns_have_names_and_types() {
    let rules = "p(a, 2, \"2024-01-31 10:00\"). [q] ?(K, count(*), sum(V) as \"In All\", V / 4, date(D) as Day, length(K)::text) :- p(K, V, D).";
    for db in Db::each() {
        assert_eq!(db.dpm2sql("run", rules, &[]).ok(), "K,count,In All,column4,Day,column6\na,1,2,0.5,2024-01-31,1\n");
        db.dpm2sql("publish", rules, &["--into", "out"]).ok();
        let (query, types) = match db.is_postgres() {
            true => (
                "SELECT string_agg(format_type(atttypid, NULL), ' ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = 'out.q'::regclass AND attnum > 0",
                "text bigint numeric numeric date text",
            ),
            false if db.is_duckdb() => (
                "SELECT string_agg(lower(type), ' ' ORDER BY cid) FROM pragma_table_info('out.q')",
                "varchar bigint double double date varchar",
            ),
            false => (
                "SELECT lower(group_concat(type, ' ')) FROM pragma_table_info('out_q')",
                "text integer numeric numeric date text",
            ),
        };
        assert_eq!(db.sql(query), [types]);
    }
}

#[test]
fn names_of_functions_are_still_predicates_and_constants() {
    let rules = "length(a). sum(a, like). count(as). p(X) :- length(X), sum(X, like), count(as). ?(X, length(X)) :- p(X), length(X) = 1, X not like \"b%\".";
    for db in Db::each() {
        assert_eq!(db.answers(rules), ["a|1"]);
        assert_eq!(
            db.answers("p(3). p(1 + 1). ?(X-1, -X, 2 - -1, (X + 1) * 2) :- p(X), (X + 1) * 2 > 6."),
            ["2|-3|3|8"]
        );
        let length = db.pick([120, 120, 30]);
        let long: Vec<String> = (0..length).map(|n| format!("V{} = V{n} + 1", n + 1)).collect();
        assert_eq!(db.answers(&format!("p(0). ?(V{length}) :- p(V0), {}.", long.join(", "))), [length.to_string()]);
        let wide = "a, b, c, d, e, f, g, h, i";
        assert_eq!(
            db.answers(&format!(
                "w({wide}, 3). w({wide}, min(greatest(N - 1, 0))) :- w({wide}, N). ?(N) :- w({wide}, N)."
            )),
            ["0"]
        );
        let text = "x".repeat(400);
        assert_eq!(
            db.answers(&format!("p({text}). q({text}{text}). ?(length(Y)) :- p(X), Y = X || X, q(Y).")),
            ["800"]
        );
    }
    let folder = Folder::new();
    folder.write("deep.dlp", format!("p(X) :- q(X), {}X{} > 1.", "(".repeat(100_000), ")".repeat(100_000)));
    folder.dpm2sql(&["run", "deep.dlp"]).fails(1, &["over 40 operations"]);
}
