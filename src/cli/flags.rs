//! The groups of flags that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};

use super::commands::USAGE;
use super::settings::{Settings, scoped};
use crate::diagnostic::Diagnostic;
use crate::engines::{Database, not_for_spark};
use crate::options::{Choice, MAX_RESUMPTIONS, Magic, Options, Selection, Setting, Sips, Target, spelling};

#[derive(Args)]
pub struct Files {
    /// Rules (DLGP or ChaseBench's syntax), OWL, RDF and SPARQL; together they form one program. `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    pub paths: Vec<PathBuf>,
    /// The encoding of files without a byte-order mark, or of one data file [default: UTF-8, or failing that Windows-1252]
    #[arg(long = "encoding", value_name = "[FILE=]NAME")]
    encodings: Vec<String>,
    /// The value of $NAME in the rules (repeatable)
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parameter)]
    pub parameters: Vec<(String, String)>,
    /// Fail on any warning, with no result and no change
    #[arg(long)]
    pub deny_warnings: bool,
}

impl Files {
    /// The encoding that is given for all files.
    pub fn encoding(&self) -> Option<&str> {
        self.encodings.iter().map(|text| scoped(text)).rfind(|(scope, _)| scope.is_none()).map(|(_, label)| label)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reasoning")]
pub struct Goals {
    /// Answer only this query (repeatable)
    #[arg(long = "query", value_name = "NAME")]
    pub queries: Vec<String>,
    /// Whether to derive only what the queries need, with MagicD+
    #[arg(long, value_enum, default_value_t)]
    pub magic: Magic,
    /// How MagicD+ passes bindings through a body
    #[arg(long, value_enum, default_value_t)]
    pub sips: Sips,
}

#[derive(Args)]
#[command(next_help_heading = "Reasoning")]
pub struct Chase {
    /// Which existential rules pass through the isomorphism check
    #[arg(long, value_enum, default_value_t)]
    pub selection: Selection,
    /// Resume the chase this often [default: as often as the queries need, or until their bounds meet]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(..=i64::from(MAX_RESUMPTIONS)))]
    pub resumptions: Option<u32>,
    /// Fail if a cycle that computes new values has not ended after this many rounds [default: 10000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    pub max_rounds: Option<u32>,
    /// Exit with status 4 rather than give answers that may be incomplete
    #[arg(long)]
    pub require_complete: bool,
    /// Skip the constraints
    #[arg(long)]
    pub no_check: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Data")]
pub struct Data {
    /// A SQLite or DuckDB file, or a Postgres URL or key=value string [default: an empty database]
    #[arg(long, value_name = "DB")]
    pub db: Option<PathBuf>,
    /// The engine of that empty database [default: sqlite]
    #[arg(long, value_enum)]
    pub engine: Option<Target>,
    /// A folder of <predicate>.csv, .tsv or, for DuckDB, .parquet files and of .ttl, .nt or .rdf graphs; one such file; or predicate=file (repeatable)
    #[arg(long, value_name = "PATH")]
    pub data: Vec<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    /// Stop after this long: seconds, or a number with ms, s, m or h
    #[arg(long, value_name = "TIME", value_parser = duration, help_heading = "Limits")]
    timeout: Option<Duration>,
    /// Stop after deriving more facts than this
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_facts: Option<u64>,
}

impl Data {
    /// `feature` is what the command is to an engine that lacks it.
    pub fn database(&self, feature: &str) -> Result<Database, Diagnostic> {
        let named = self.db.as_deref().map(Database::named);
        match (named, self.engine) {
            (_, Some(Target::Spark)) => Err(not_for_spark(feature)),
            (Some(named), Some(engine))
                if named.target() != engine && !(engine == Target::Duckdb && named.target() == Target::Sqlite) =>
            {
                Err(Diagnostic::error(USAGE, format!("--engine is {}, but --db is not", spelling(engine))))
            }
            (_, Some(Target::Duckdb)) => Ok(Database::duckdb(self.db.as_deref())),
            (None, Some(Target::Postgres)) => Err(Diagnostic::error(USAGE, "name the Postgres server with --db")),
            (named, _) => Ok(named.unwrap_or_default()),
        }
    }
}

fn parameter(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE")?;
    Ok((name.trim_start_matches('$').to_owned(), value.to_owned()))
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let units = [("ms", 0.001), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("", 1.0)];
    let seconds = units.iter().find_map(|(unit, scale)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * scale));
    let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).filter(|time| !time.is_zero());
    time.ok_or("use a positive time such as 30, 1.5s, 500ms, 5m or 2h")
}

/// Gathers the groups of flags that a command has.
pub fn options(files: &Files, goals: Option<&Goals>, chase: Option<&Chase>, data: Option<&Data>) -> Options {
    let mut options = Options {
        encoding: files.encoding().map(str::to_owned),
        deny_warnings: files.deny_warnings,
        parameters: files.parameters.clone(),
        ..Options::default()
    };
    if let Some(&Goals { ref queries, magic, sips }) = goals {
        options = Options { queries: queries.clone(), magic, sips, ..options };
    }
    if let Some(&Chase { selection, resumptions, max_rounds, require_complete, no_check }) = chase {
        options = Options { selection, resumptions, max_rounds, require_complete, no_check, ..options };
    }
    let Some(data) = data else { return options };
    let mut settings = data.settings.0.clone();
    settings.extend(files.encodings.iter().map(|text| {
        let (scope, label) = scoped(text);
        Setting { scope, choice: Choice::Encoding(label.to_owned()) }
    }));
    Options { data: data.data.clone(), settings, timeout: data.timeout, max_facts: data.max_facts, ..options }
}
