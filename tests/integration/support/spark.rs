//! The one Spark that all tests share, each in a session of its own.

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use super::spark_process::{self, Process, Rows};
use super::{Folder, Outcome, skip};

/// Tiny tables are not worth compiling code for, or planning again.
const QUICK: [&str; 5] = [
    "spark.driver.extraJavaOptions=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    "spark.sql.codegen.wholeStage=false",
    "spark.sql.codegen.factoryMode=NO_CODEGEN",
    "spark.sql.adaptive.enabled=false",
    "spark.driver.memory=2g",
];

pub struct Spark {
    pub process: MutexGuard<'static, Process>,
    pub folder: Folder,
}

pub fn lines(rows: &Rows) -> Vec<String> {
    let line =
        |row: &Vec<Option<String>>| row.iter().map(|cell| cell.as_deref().unwrap_or("")).collect::<Vec<_>>().join("|");
    let mut lines: Vec<String> = rows.iter().map(line).collect();
    lines.sort();
    lines
}

impl Spark {
    /// A script takes seconds here, so the long tests run only if `DPM2SQL_TEST_ENGINES` names Spark.
    pub fn is_thorough() -> bool {
        std::env::var("DPM2SQL_TEST_ENGINES").is_ok_and(|chosen| chosen.contains("spark"))
    }

    pub fn session() -> Option<Self> {
        static SHARED: LazyLock<Option<Mutex<Process>>> =
            LazyLock::new(|| spark_process::is_installed().then(|| Mutex::new(Process::start(&QUICK))));
        if std::env::var_os("DPM2SQL_TEST_ENGINES").is_some() && !Self::is_thorough() {
            return None;
        }
        let Some(shared) = &*SHARED else { return (skip("pyspark or Java is not installed"), None).1 };
        let mut process = shared.lock().unwrap_or_else(PoisonError::into_inner);
        process.new_session();
        Some(Self { process, folder: Folder::new() })
    }

    #[track_caller]
    pub fn sql(&mut self, statement: &str) -> Vec<String> {
        lines(&self.process.run(statement).unwrap_or_else(|error| panic!("{error}")))
    }

    pub fn compile(&self, rules: &str, flags: &[&str]) -> Outcome {
        self.folder.write("rules.dlp", rules);
        self.folder.dpm2sql(&[&["compile", "rules.dlp", "--target", "spark"], flags].concat())
    }

    #[track_caller]
    pub fn run(&mut self, rules: &str, flags: &[&str]) -> Result<Rows, String> {
        let script = self.compile(rules, flags).ok();
        self.process.run(&script)
    }

    #[track_caller]
    pub fn answers(&mut self, rules: &str, flags: &[&str]) -> Vec<String> {
        lines(&self.run(rules, flags).unwrap_or_else(|error| panic!("{error}\n{rules}")))
    }

    /// The script fails, and says `why`.
    #[track_caller]
    pub fn fails(&mut self, rules: &str, flags: &[&str], why: &str) {
        let outcome = self.run(rules, flags);
        assert!(outcome.as_ref().is_err_and(|error| error.contains(why)), "{outcome:?}");
    }

    /// Those of the last script.
    pub fn warnings(&mut self) -> String {
        self.sql("SELECT message FROM dpm2sql_notices").join("\n")
    }
}

/// The rows under `label` in the result of several queries, with their first `width` columns.
pub fn labelled(rows: &Rows, label: &str, width: usize) -> Vec<Vec<String>> {
    let own = rows.iter().filter(|row| row[0].as_deref() == Some(label));
    own.map(|row| row[1..=width].iter().map(|cell| cell.clone().unwrap_or_default()).collect()).collect()
}
