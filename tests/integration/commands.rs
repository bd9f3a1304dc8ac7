//! Output formats, statistics, proofs and the small comforts of the command line.

mod guards;

use std::io::Read;
use std::process::{Command, Stdio};

use serde_json::json;

use crate::support::{Db, Folder, command, dpm2sql, finish, snapshot};

#[test]
fn each_format_keeps_values_whole() {
    let folder = Folder::new();
    folder.write("rules.dlp", r#"p("a,\"b\"", "t\tu\\"). p("漢", ""). [all] ?(X, Y) :- p(X, Y). [any] ? :- p(X, Y)."#);
    let run = |flags: &[&str]| folder.dpm2sql(&[&["run", "rules.dlp"], flags].concat());
    assert_eq!(run(&["--query", "all"]).ok(), "X,Y\n\"a,\"\"b\"\"\",t\tu\\\n漢,\"\"\n");
    assert_eq!(run(&["--format", "tsv"]).ok(), "# all\nX\tY\na,\"b\"\tt\\tu\\\\\n漢\t\n\n# any\ntrue\n");
    assert_eq!(
        run(&["--format", "table", "--query", "all"]).ok(),
        "X      Y\n─────  ─────\na,\"b\"  t\\tu\\\n漢\n(2 rows, complete)\n"
    );
    let any = json!({"name": "any", "columns": [], "rows": [[]], "complete": true, "guarantee": "no-blocking-rule", "resumptions": 0});
    assert_eq!(run(&["--format", "json", "--query", "any"]).json(), json!({"queries": [any]}));
    run(&["--query", "none"]).fails(1, &["no query named `none`", "all, any"]);
    run(&["--format", "xml"]).fails(2, &["invalid value"]);
}

#[test]
fn stats_count_the_rows_of_each_rule() {
    let rules = "e(1, 2). e(2, 3). e(3, 4). [join] e(X, Z) :- e(X, Y), e(Y, Z), X != Z. [q] ?(X) :- e(X, 4).";
    for db in Db::each() {
        let stats = &db.run(rules, &["--stats", "--magic", "off"]).json()["stats"];
        let rows = |name: &str| {
            stats["rules"]
                .as_array()
                .unwrap()
                .iter()
                .find(|rule| rule["rule"].as_str().unwrap().starts_with(name))
                .unwrap()["rows"]
                .clone()
        };
        assert_eq!(json!([rows("(stored"), rows("[join]"), rows("[q]"), stats["derived_facts"]]), json!([3, 3, 3, 9]));
        assert!(db.dpm2sql("run", rules, &["--stats"]).err.contains("[join] rules.dlp:1"));
    }
}

#[test]
fn a_constant_keeps_any_closure_linear() {
    let edges: String = (0..200).map(|n| format!("e({n}, {}). ", n + 1)).collect();
    for step in ["p(X, Y), e(Y, Z)", "e(X, Y), p(Y, Z)", "p(X, Y), p(Y, Z)"] {
        for query in ["p(100, Y)", "p(Y, 100)"] {
            let rules = format!("{edges} p(X, Y) :- e(X, Y). p(X, Z) :- {step}. ?(Y) :- {query}.");
            let [auto, on, off] =
                ["auto", "on", "off"].map(|magic| Db::sqlite().run(&rules, &["--stats", "--magic", magic]).json());
            let facts = |run: &serde_json::Value| run["stats"]["derived_facts"].as_u64().unwrap();
            assert!(facts(&auto) < 500 && facts(&on) < 500 && facts(&off) > 20_000, "{step}, {query}");
            assert!(auto["queries"] == off["queries"] && off["queries"][0]["rows"].as_array().unwrap().len() == 100);
        }
    }
}

#[test]
fn the_rewriting_and_a_proof_are_as_reviewed() {
    let rewrite = |sips: &str| dpm2sql(&["rewrite", "examples/paper/jointly-weakly-sticky.dlp", "--sips", sips]).ok();
    snapshot("commands", "rewrite", &format!("{}\n{}", rewrite("full"), rewrite("partial")));
    let explain =
        |format: &str| dpm2sql(&["explain", "tests/programs/key.dlp", "--answer", "cy", "--format", format]).ok();
    snapshot("commands", "explain", &format!("{}\n{}", explain("text"), explain("dot")));
    let missing = dpm2sql(&["explain", "tests/programs/key.dlp", "--answer", "ann"]);
    assert!(missing.status == 1 && missing.err.contains("`q1(ann)` is not a certain answer"), "{missing:?}");
    dpm2sql(&["explain", "tests/programs/key.dlp", "--answer", "a,b"]).fails(1, &["1 column", "2 values"]);
}

#[test]
fn a_proof_may_be_deep_and_rest_on_tables_and_files() {
    for db in Db::each() {
        db.sql("CREATE TABLE start (place text, note text); INSERT INTO start VALUES ('0|%', NULL);");
        db.folder
            .write("e.csv", "0|%,1\n".to_owned() + &(1..300).map(|n| format!("{n},{}\n", n + 1)).collect::<String>());
        let rules = "at(X) :- start(X, N). at(Y) :- at(X), e(X, Y). ?(X) :- at(X).";
        let text = db.dpm2sql("explain", rules, &["--data", "e.csv", "--answer", "300"]).ok();
        assert!(text.lines().all(|line| line.chars().count() < 130) && text.matches("(a row of e.csv)").count() == 300);
        assert!(
            text.contains("start(\"0|%\", _:n1)  (a row of the table start)")
                && text.contains("_:n1 is a NULL in a source row")
        );
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    folder.write("rules.dlp", (0..400).map(|n| format!("n({n}). ")).collect::<String>() + "?(X, Y) :- n(X), n(Y).");
    let mut child =
        command(folder.path(), &["run", "rules.dlp"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

/// `script` gives the command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_colour_progress_and_a_table() {
    if !crate::support::has("script") {
        return;
    }
    let folder = Folder::new();
    folder.write("quick.dlp", "p(a). ?(X) :- p(X), not typo(X).");
    folder.write("slow.dlp", "m(a). l(X, Y), r(X, Z), m(Y), m(Z) :- m(X). ? :- l(X, Y), r(X, Y).");
    let on_terminal = |arguments: &str, no_colour: &str| {
        let line = format!("stty cols 100 rows 24; {} run {arguments}", env!("CARGO_BIN_EXE_dpm2sql"));
        finish(
            Command::new("script")
                .args(["-qc", &line, "/dev/null"])
                .current_dir(folder.path())
                .env("TERM", "xterm")
                .env("NO_COLOR", no_colour),
            "",
        )
        .out
    };
    assert!(on_terminal("quick.dlp", "").contains("\x1b[1m") && !on_terminal("quick.dlp", "1").contains("\x1b[1m"));
    assert!(on_terminal("quick.dlp", "1").contains("(1 row, complete)"));
    folder.write("wide.dlp", format!("p(1, \"{}\"). ?(A, B) :- p(A, B).", "word ".repeat(60)));
    let wide = on_terminal("wide.dlp", "1");
    let is_row = |line: &&str| line.contains("word");
    assert!(wide.matches("word").count() == 60 && wide.lines().filter(is_row).all(|line| line.len() <= 100), "{wide}");
    let progress = on_terminal("slow.dlp --resumptions 60 --timeout 1", "1");
    assert!(["stratum ", "round ", "resumption ", " facts"].iter().all(|word| progress.contains(word)), "{progress}");
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    for name in ["compile", "run", "analyze", "rewrite", "explain", "materialize", "drop", "completions"] {
        assert!(dpm2sql(&[name, "--help"]).ok().split("Example").nth(1).unwrap().contains(&format!("dpm2sql {name}")));
    }
    assert!(dpm2sql(&["completions", "bash"]).ok().contains("--require-complete"));
}
