//! Runs the binary and the engines' shells, each test in a folder and a database of its own.

pub mod cluster;
mod db;
mod programs;
pub mod spark;
pub mod spark_process;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

pub use self::db::{Db, psql};
pub use self::programs::{has, skip};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The `.dlp` files of a folder, relative to the root of the project.
pub fn programs_in(folder: &str) -> Vec<String> {
    let names = root().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut paths: Vec<String> =
        names.filter(|name| name.ends_with(".dlp")).map(|name| format!("{folder}/{name}")).collect();
    assert!(!paths.is_empty());
    paths.sort();
    paths
}

/// Compares `text` with the file `snapshots/<folder>/<name>.snap`.
pub fn snapshot(folder: &str, name: &str, text: &str) {
    let path = root().join("snapshots").join(folder);
    insta::with_settings!({snapshot_path => path, prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!(name, text);
    });
}

#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Outcome {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, 0, "{}", self.err);
        self.out
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// It failed with this status, printed no result, and said all of `words`.
    #[track_caller]
    pub fn fails(&self, status: i32, words: &[&str]) {
        assert!(
            self.status == status && self.out.is_empty() && words.iter().all(|word| self.err.contains(word)),
            "{self:#?}"
        );
    }

    /// The lines that it printed, sorted.
    #[track_caller]
    pub fn lines(self) -> Vec<String> {
        let mut lines: Vec<String> = self.ok().lines().map(str::to_owned).collect();
        lines.sort();
        lines
    }

    /// The rows of all queries in JSON, as `lines` gives those of a script.
    #[track_caller]
    pub fn rows(self) -> Vec<String> {
        let mut lines = Vec::new();
        for query in self.json()["queries"].as_array().unwrap() {
            let rows: Vec<Vec<Option<String>>> = serde_json::from_value(query["rows"].clone()).unwrap();
            let rows: Vec<Vec<String>> =
                rows.into_iter().map(|row| row.into_iter().map(Option::unwrap_or_default).collect()).collect();
            match query["columns"].as_array().unwrap().is_empty() {
                true => lines.push((!rows.is_empty()).to_string()),
                false => lines.extend(
                    rows.iter().flat_map(|row| row.join("|").split('\n').map(str::to_owned).collect::<Vec<_>>()),
                ),
            }
        }
        lines.sort();
        lines
    }
}

pub fn finish(command: &mut Command, input: &str) -> Outcome {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || _ = stdin.write_all(input.as_bytes()));
        ended(child)
    })
}

pub fn ended(child: Child) -> Outcome {
    let output = child.wait_with_output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    Outcome { status: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
}

pub fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dpm2sql"));
    command.current_dir(folder).args(arguments);
    command
}

/// Runs the binary in the root of the project.
pub fn dpm2sql(arguments: &[&str]) -> Outcome {
    finish(&mut command(root(), arguments), "")
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn dpm2sql(&self, arguments: &[&str]) -> Outcome {
        finish(&mut command(self.path(), arguments), "")
    }
}
