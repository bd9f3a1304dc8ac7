//! To add a test, put a program into `tests/programs`, or one that must be refused into `tests/errors`.

use sqlparser::dialect::{Dialect, PostgreSqlDialect, SQLiteDialect};
use sqlparser::parser::Parser;
use sqlparser::tokenizer::{Token, Tokenizer};

use crate::support::{Db, dpm2sql, programs_in, snapshot};

const TARGETS: [&str; 4] = ["sqlite", "postgres", "duckdb", "spark"];

fn name(path: &str) -> &str {
    path.rsplit('/').next().unwrap().trim_end_matches(".dlp")
}

/// The head of a script and its strata. What lies around them is the same in every script, and the walk-through has it.
fn particular(script: &str) -> String {
    let head = script.split("\n-- It ").next().unwrap().split("\n-- Warnings are").next().unwrap();
    let end = ["-- ==== The end", "-- TRUNCATE and", "-- Leave only the answers", "-- ==== Leave only"]
        .iter()
        .find_map(|mark| script.find(mark))
        .unwrap();
    let start = script.find("-- ==== Facts").or(script.find("END FOR;\n").map(|at| at + 10)).unwrap();
    format!("{head}\n\n{}", &script[start..end])
}

#[test]
fn the_sql_is_as_reviewed() {
    for path in programs_in("tests/programs") {
        for target in TARGETS {
            let script = dpm2sql(&["compile", &path, "--target", target]).ok();
            assert_eq!(script, dpm2sql(&["compile", &path, "--target", target]).ok(), "the bytes vary");
            snapshot("programs", &format!("{}@{target}", name(&path)), &particular(&script));
        }
    }
    for target in &TARGETS[..3] {
        let flags = ["--target", target, "--schema", "examples/hr/schema.sql", "--query", "bosses", "--no-check"];
        snapshot(
            "examples",
            &format!("hr@{target}"),
            &dpm2sql(&[&["compile", "examples/hr/rules.dlp"], &flags[..]].concat()).ok(),
        );
    }
    let flags =
        ["--target", "spark", "--param", "who=Dee", "--publish", "reports", "--scratch-location", "s3a://lake/tmp"];
    snapshot("examples", "chart@spark", &dpm2sql(&[&["compile", "examples/shop/chart.dlp"], &flags[..]].concat()).ok());
}

#[test]
fn the_plans_are_as_reviewed() {
    for path in programs_in("tests/programs") {
        snapshot("programs", &format!("{}@plan", name(&path)), &dpm2sql(&["compile", &path, "--emit", "plan"]).ok());
    }
    let flags = ["--schema", "examples/hr/schema.sql", "--target", "postgres", "--emit", "rules"];
    snapshot("examples", "hr@rules", &dpm2sql(&[&["compile", "examples/hr/rules.dlp"], &flags[..]].concat()).ok());
}

#[test]
fn engines_scripts_and_driver_agree_on_the_result() {
    let dbs: Vec<Db> = Db::each().collect();
    for (folder, snapshots) in
        [("tests/programs", "programs"), ("examples", "examples"), ("examples/paper", "examples")]
    {
        for path in programs_in(folder) {
            let table = dpm2sql(&["run", &path, "--format", "table"]);
            snapshot(
                snapshots,
                &format!("{}@result", name(&path)),
                &format!("{}{}status {}", table.err, table.out, table.status),
            );
            let expected = (table.status == 0).then(|| dpm2sql(&["run", &path, "--format", "json"]).rows());
            for db in &dbs {
                let script = db.shell(&dpm2sql(&["compile", &path, "--target", db.target]).ok(), true);
                let run =
                    |magic: &&str| dpm2sql(&["run", &path, "--db", &db.url, "--magic", magic, "--format", "json"]);
                let runs: Vec<_> = ["auto", "on", "off"][..db.pick([3, 1, 1])].iter().map(run).collect();
                match &expected {
                    Some(rows) => {
                        assert_eq!(&script.lines(), rows, "{path} as a script on {}", db.target);
                        runs.into_iter().for_each(|run| assert_eq!(&run.rows(), rows, "{path} on {}", db.target));
                    }
                    None => {
                        assert!(script.status != 0 && script.out.is_empty(), "{path}: {script:?}");
                        runs.iter().for_each(|run| run.fails(table.status, &[&table.err]));
                    }
                }
            }
        }
    }
}

/// Parses each statement that reads or writes rows, or makes a table, view or index. Returns how many there were.
fn parse_statements(dialect: &dyn Dialect, sql: &str) -> usize {
    let mut tokens = Tokenizer::new(dialect, sql).tokenize().unwrap();
    tokens.retain(|token| !matches!(token, Token::Whitespace(_)));
    let mut parsed = 0;
    for statement in tokens.split(|token| *token == Token::SemiColon) {
        let words: Vec<String> = statement.iter().map(Token::to_string).collect();
        let has = |word: &str| words.iter().take(4).any(|other| other == word);
        if let [_, Token::DollarQuotedString(block)] = statement {
            parsed += parse_statements(dialect, &block.value);
        } else if !["FUNCTION", "PROCEDURE", "FOR", "ATTACH", "ROUTINE", "DECLARE", "EXIT"].into_iter().any(has) {
            // In a trigger or a block, the first statement follows BEGIN or THEN.
            let opens = |at: usize| {
                if has("TRIGGER") || has("IF") { at > 0 && ["BEGIN", "THEN"].contains(&&*words[at - 1]) } else { true }
            };
            let is_verb = |at: usize| ["INSERT", "UPDATE", "DELETE", "SELECT", "CREATE", "DROP"].contains(&&*words[at]);
            if let Some(start) = (0..words.len()).find(|&at| is_verb(at) && opens(at)) {
                let result = Parser::new(dialect).with_tokens(statement[start..].to_vec()).parse_statements();
                parsed += result.unwrap_or_else(|error| panic!("{error}: {}", words.join(" "))).len();
            }
        }
    }
    parsed
}

#[test]
fn an_independent_parser_reads_the_sql() {
    for path in [programs_in("tests/programs"), programs_in("examples"), programs_in("examples/hr")].concat() {
        for (target, dialect) in [("sqlite", &SQLiteDialect {} as &dyn Dialect), ("postgres", &PostgreSqlDialect {})] {
            let script = dpm2sql(&["compile", &path, "--target", target]).ok();
            // The parser does not know that SQLite's CROSS JOIN takes a condition.
            let script = script
                .replace("CROSS JOIN dpm_", "JOIN dpm_")
                .replace("CROSS JOIN (", "JOIN (")
                .replace("NOT MATERIALIZED", "");
            let inserts = script.lines().filter(|line| line.trim_start().starts_with("INSERT ")).count();
            assert!(inserts > 0 && parse_statements(dialect, &script) > inserts, "{path}");
        }
    }
}

#[test]
fn refusals_are_as_reviewed() {
    for path in programs_in("tests/errors") {
        let outcome = dpm2sql(&["compile", &path, "--target", "postgres"]);
        outcome.fails(1, &["error["]);
        snapshot("errors", name(&path), &outcome.err);
    }
}
