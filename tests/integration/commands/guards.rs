//! What the output may not do: come with a denied warning, act on a terminal or a spreadsheet, or outlast a timeout.

use std::process::{Command, Stdio};

use dpm2sql::{Database, Options, Program, Target};

use crate::support::{Db, Folder, command, ended, finish};

#[test]
fn a_denied_warning_leaves_no_result() {
    let typo = "p(1, a). r(Id, Name) :- p(Id, Nmae). ?(I) :- r(I, N).";
    let commands: [&[&str]; 5] = [
        &["run"],
        &["analyze"],
        &["rewrite"],
        &["explain", "--answer", "1"],
        &["compile", "--target", "sqlite", "-o", "out.sql"],
    ];
    let folder = Folder::new();
    folder.write("rules.dlp", typo);
    for words in commands {
        folder.dpm2sql(&[words, &["rules.dlp", "--deny-warnings"]].concat()).fails(1, &["Nmae", "--deny-warnings"]);
    }
    assert!(!folder.path().join("out.sql").exists());

    let (program, mut options) = (Program::parse("rules.dlp", typo).unwrap(), Options::default());
    options.deny_warnings = true;
    assert_eq!(program.compile(Target::Sqlite, &options).unwrap_err().diagnostics()[0].code(), "typo");
    assert_eq!(program.run(&Database::embedded(), &options).unwrap_err().diagnostics()[0].code(), "typo");
}

#[test]
fn a_late_warning_is_denied_too() {
    for db in Db::each() {
        let (rules, before) = ("q(X) :- p(X, Y). ?(X) :- q(X).", db.dump());
        db.folder.write("p.csv", "1,a\n".repeat(30_000) + "2,NULL\n");
        let flags = ["--data", "p.csv", "--deny-warnings"];
        db.dpm2sql("run", rules, &flags).fails(1, &["p.csv:30001"]);
        db.dpm2sql("materialize", rules, &[&flags[..], &["--into", "kb"]].concat()).fails(1, &["p.csv:30001"]);
        assert_eq!(db.dump(), before);
        assert_eq!(db.run(rules, &[&flags[..], &["--null", "NULL"]].concat()).rows(), ["1", "2"]);
    }
}

const ACTIVE: &str = "\x1b[31m\u{9b}\x7f\x07\u{202e}";

#[track_caller]
fn assert_harmless(text: &str) {
    let is_spelt_out = text.contains("31m") || text.contains(r"\u{9b}");
    assert!(is_spelt_out && !text.contains(['\x1b', '\u{9b}', '\x7f', '\x07', '\u{202e}']), "{text:?}");
}

/// A program with escape codes in every kind of name, and the name of its file.
fn hostile(folder: &Folder) -> String {
    let name = format!("{ACTIVE}.dlp");
    let rules =
        "<p#>(\"#\"). [rule#] <e#>(X, Y), <p#>(Y) :- <p#>(X). [query#] ?(X) :- <e#>(X, Y). [other#] ? :- <u#>(X).";
    folder.write(&name, rules.replace('#', ACTIVE));
    name
}

#[cfg(unix)]
#[test]
fn no_escape_code_gets_out() {
    let folder = Folder::new();
    let (name, query) = (hostile(&folder), format!("query{ACTIVE}"));
    let explain = |format: &'static str| vec!["explain", "--query", &query, "--answer", ACTIVE, "--format", format];
    let commands = [
        vec!["run", "--format", "table", "--stats"],
        vec!["run", "--format", "json", "--stats"],
        vec!["run", "--data", ACTIVE],
        vec!["run", "--format", ACTIVE],
        vec!["analyze"],
        vec!["analyze", "--format", "json"],
        vec!["analyze", "--graph", "dependency"],
        vec!["analyze", "--graph", "existential"],
        vec!["rewrite"],
        explain("text"),
        explain("json"),
        explain("dot"),
    ];
    for words in commands {
        let outcome = folder.dpm2sql(&[&words[..], &[&name]].concat());
        assert_harmless(&(outcome.out + &outcome.err));
    }
    assert_eq!(folder.dpm2sql(&["run", &name, "--query", &query]).ok(), format!("X\n{ACTIVE}\n"));
    folder.write("rewritten.dlp", folder.dpm2sql(&["rewrite", &name]).ok());
    assert_eq!(folder.dpm2sql(&["run", "rewritten.dlp", "--format", "json"]).rows(), [ACTIVE, "false"]);
}

/// `script` gives the command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn data_formats_are_harmless_on_a_terminal() {
    if !crate::support::has("script") {
        return;
    }
    let folder = Folder::new();
    hostile(&folder);
    for words in ["run --format csv", "run --format tsv", "compile --target sqlite"] {
        let line = format!("TERM=dumb {} {words} ./*.dlp", env!("CARGO_BIN_EXE_dpm2sql"));
        assert_harmless(
            &finish(Command::new("script").args(["-qc", &line, "/dev/null"]).current_dir(folder.path()), "").out,
        );
    }
}

#[test]
fn formulas_can_be_escaped() {
    let folder = Folder::new();
    folder.write("rules.dlp", r#"?("=1+1", "-5", "-1.5e3", "-5+A1", " @x", "+inf", "a;=1", "\"=1\"", "\tb", a) :- ."#);
    let row = |format: &str| {
        let out = folder.dpm2sql(&["run", "rules.dlp", "--escape-formulas", "--format", format]).ok();
        out.lines().nth(1).unwrap().to_owned()
    };
    assert_eq!(row("csv"), "'=1+1,-5,-1.5e3,'-5+A1,' @x,'+inf,\"a;=1\",\"'\"\"=1\"\"\",\"'\tb\",a");
    assert_eq!(row("tsv"), "'=1+1\t-5\t-1.5e3\t'-5+A1\t' @x\t'+inf\ta;=1\t'\"=1\"\t\\tb\ta");
}

#[test]
fn a_table_takes_a_very_long_value() {
    let (folder, long) = (Folder::new(), "a".repeat(70_000));
    folder.write("rules.dlp", format!("p({long}, 1). p(b, 2). ?(X, Y) :- p(X, Y)."));
    assert!(folder.dpm2sql(&["run", "rules.dlp", "--format", "table"]).ok().contains(&format!("{long}  1\n")));
}

#[test]
fn a_timeout_acts_while_no_one_reads() {
    let folder = Folder::new();
    folder.write("rules.dlp", format!("p({}). q(a) :- p(X). ?(X) :- p(X). [why] ? :- q(a).", "a".repeat(500_000)));
    for words in [&["run"][..], &["run", "--format", "table"], &["explain", "--query", "why"]] {
        let mut command = command(folder.path(), &[words, &["rules.dlp", "--timeout", "1"]].concat());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let _unread = child.stdout.take();
        ended(child).fails(1, &["--timeout"]);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_acts_while_no_one_reads() {
    use std::io::Read;
    let folder = Folder::new();
    folder.write("rules.dlp", format!("p({}). ?(X) :- p(X).", "a".repeat(500_000)));
    let mut child =
        command(folder.path(), &["run", "rules.dlp"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut out = child.stdout.take().unwrap();
    out.read_exact(&mut [0]).unwrap();
    finish(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]), "").ok();
    ended(child).fails(130, &["interrupted"]);
}
