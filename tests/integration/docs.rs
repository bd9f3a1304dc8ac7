//! Runs the `console` blocks of the README and the docs, and compares what they print.

use std::path::Path;
use std::process::Command;

use crate::support::{Db, finish, root};

/// Each command of a page with the output below it.
fn commands(page: &str) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(root().join(page)).unwrap();
    let blocks = text.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
    let command = |entry: &str| {
        let (command, output) = entry.split_once('\n').unwrap_or((entry, ""));
        (command.to_owned(), output.trim_end().to_owned())
    };
    blocks.flat_map(|block| block.split("\n$ ").skip(1)).map(command).collect()
}

fn follow(page: &str, db: &Db) {
    let binaries = Path::new(env!("CARGO_BIN_EXE_dpm2sql")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    _ = std::os::unix::fs::symlink(root().join("examples"), db.folder.path().join("examples"));
    let shell = db.pick(["sqlite3 -bail", "psql -XqAt -v ON_ERROR_STOP=1", "duckdb -bail -list -noheader"]);
    let commands = commands(page);
    assert!(!commands.is_empty(), "{page}");
    for (command, expected) in commands {
        let mut sh = Command::new("sh");
        sh.args(["-c", &format!("exec 2>&1; {command}")]).current_dir(db.folder.path());
        sh.envs([("PATH", &*path), ("DB", &db.url), ("TARGET", db.target), ("SQL", shell)]);
        assert_eq!(finish(&mut sh, "").out.trim_end(), expected, "{page} on {}: {command}", db.target);
    }
}

#[test]
fn the_walk_through_works_on_every_engine() {
    Db::each_with_shell().for_each(|db| follow("docs/walkthrough.md", &db));
}

#[test]
fn so_do_the_pages_for_all_engines() {
    for page in ["docs/bounds.md", "docs/from-sql.md", "docs/recipes.md", "docs/computing.md", "docs/ontologies.md"] {
        Db::each_with_shell().for_each(|db| follow(page, &db));
    }
    Db::each_with_shell().filter(|db| !db.is_duckdb()).for_each(|db| follow("docs/select.md", &db));
}

#[test]
fn the_other_pages_show_what_happens() {
    for page in ["README.md", "docs/analysis.md", "docs/proofs.md", "docs/sql.md"] {
        Db::sqlite_with_shell().iter().for_each(|db| follow(page, db));
    }
}
