//! The commands and their flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};

use super::settings::{Settings, scoped};
use crate::emit::Emit;
use crate::options::{Choice, MAX_RESUMPTIONS, Magic, Options, Selection, Setting, Sips, Target};
use crate::store::check_name;

/// Certain answers under existential rules (Datalog±), computed inside SQLite or Postgres
#[derive(Parser)]
#[command(
    name = "dpm2sql",
    version,
    max_term_width = 110,
    after_help = "\
Examples:
  dpm2sql init --db hr.db > rules.dlp
  dpm2sql run rules.dlp --data csv/
  dpm2sql run rules.dlp --db postgres://localhost/hr --format json
  dpm2sql compile rules.dlp --target postgres -o answers.sql
  dpm2sql analyze rules.dlp

Exit status: 0 done; 1 bad input or a database error; 2 bad usage; 3 a constraint is violated;
4 completeness was required and cannot be promised; 130 interrupted."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a SQL script that answers the queries by itself in sqlite3 or psql
    #[command(after_help = "\
Examples:
  dpm2sql compile rules.dlp --target sqlite | sqlite3 -bail hr.db
  dpm2sql compile rules.dlp --target postgres --schema schema.sql -o answers.sql
  psql -Xq -v ON_ERROR_STOP=1 -f answers.sql hr
  dpm2sql compile rules.dlp --db postgres:///hr --query bosses --emit select")]
    Compile(Compile),
    /// Answer the queries
    #[command(after_help = "\
Examples:
  dpm2sql run rules.dlp queries.dlp --data csv/ --header
  dpm2sql run rules.dlp --data csv/ --header=people.csv --delimiter 'pay.csv=;' --null NULL
  dpm2sql run rules.dlp --db hr.db --query managers --format csv
  dpm2sql run rules.dlp --db 'host=db.example.org dbname=hr sslmode=verify-full' --timeout 5m")]
    Run(Answering),
    /// Print a rule file to start from, with a rule for each table
    #[command(after_help = "Examples:\n  dpm2sql init --db hr.db > rules.dlp\n  dpm2sql init --schema schema.sql")]
    Init(Init),
    /// List every violation of every constraint and equality rule
    #[command(mut_arg("no_check", |flag| flag.hide(true)), after_help = "\
Examples:
  dpm2sql check rules.dlp --db hr.db
  dpm2sql check rules.dlp --data csv/ --query no_orphans --format json")]
    Check(Answering),
    /// Keep the answers to each query in an ordinary table
    #[command(after_help = "Example:\n  dpm2sql publish rules.dlp --db postgres:///hr --into reports")]
    Publish(Publish),
    /// Show the classes of the rules, and each query's resumptions and guarantee
    #[command(after_help = "\
Examples:
  dpm2sql analyze rules.dlp
  dpm2sql analyze rules.dlp --graph dependency | dot -Tsvg > graph.svg")]
    Analyze(Analyze),
    /// Print the rules after the MagicD+ rewriting, as DLGP
    #[command(after_help = "Example:\n  dpm2sql rewrite rules.dlp --query managers --sips partial")]
    Rewrite(Rewrite),
    /// Show why a row is an answer or why not, or without --query, why constraints are violated
    #[command(after_help = "\
Examples:
  dpm2sql explain rules.dlp --db hr.db --query manages --answer ann,bob
  dpm2sql explain rules.dlp --db hr.db --format dot | dot -Tsvg > violation.svg")]
    Explain(Explain),
    /// Keep the chase in the database, with a view for each predicate
    #[command(after_help = "\
Examples:
  dpm2sql materialize rules.dlp --db hr.db --into kb --resumptions 2
  dpm2sql run queries.dlp --db hr.db --from kb")]
    Materialize(Materialize),
    /// Remove a stored chase
    #[command(after_help = "Example:\n  dpm2sql drop kb --db hr.db")]
    Drop(Drop),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(dpm2sql completions bash)")]
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Files {
    /// Rule files in DLGP or ChaseBench's syntax; together they form one program. `-` is standard input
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
    /// Resume the chase this often [default: as often as the queries need]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(..=i64::from(MAX_RESUMPTIONS)))]
    pub resumptions: Option<u32>,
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
    /// A SQLite file, or a Postgres URL or key=value string [default: an empty, embedded SQLite]
    #[arg(long, value_name = "DB")]
    pub db: Option<PathBuf>,
    /// A folder of <predicate>.csv and .tsv files, one such file, or predicate=file (repeatable)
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

#[derive(Args)]
pub struct Compile {
    #[command(flatten)]
    pub files: Files,
    /// The dialect of the script [default: that of --db]
    #[arg(long, value_enum, required_unless_present_any = ["db", "emit"])]
    pub target: Option<Target>,
    /// What to write [default: script]
    #[arg(long, value_enum, value_name = "WHAT")]
    pub emit: Option<Emit>,
    /// Write the script to this file
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Check the rules against this DDL, such as the output of `pg_dump --schema-only` or `.schema`
    #[arg(long, value_name = "DDL", conflicts_with = "db")]
    pub schema: Option<PathBuf>,
    /// Check the rules against the tables of this database
    #[arg(long, value_name = "DB")]
    pub db: Option<PathBuf>,
    /// Make the script store the chase under this name, as `materialize` does
    #[arg(long, value_name = "NAME", value_parser = check_name, conflicts_with = "queries")]
    pub into: Option<String>,
    /// Make the script keep the answers in tables under this name, as `publish` does
    #[arg(long, value_name = "NAME", value_parser = check_name, conflicts_with = "into")]
    pub publish: Option<String>,
    /// Let it make a published table anew
    #[arg(long, requires = "publish")]
    pub replace: bool,
    /// List the violations in place of the answers, as `check` does
    #[arg(long, conflicts_with_all = ["into", "no_check"])]
    pub check: bool,
    #[command(flatten)]
    pub goals: Goals,
    #[command(flatten)]
    pub chase: Chase,
}

#[derive(Args)]
pub struct Answering {
    #[command(flatten)]
    pub files: Files,
    /// How to print the answers [default: table on a terminal, otherwise csv]
    #[arg(long, value_enum)]
    pub format: Option<Format>,
    /// Make CSV and TSV safe to open in a spreadsheet: put ' before each value that could be a formula
    #[arg(long)]
    pub escape_formulas: bool,
    /// Report the time and the rows of each rule
    #[arg(long)]
    pub stats: bool,
    /// Answer from the chase that is stored under this name
    #[arg(long, value_name = "NAME", value_parser = check_name, requires = "db", conflicts_with_all = ["data", "selection"])]
    pub from: Option<String>,
    #[command(flatten)]
    pub data: Data,
    #[command(flatten)]
    pub goals: Goals,
    #[command(flatten)]
    pub chase: Chase,
}

#[derive(Args)]
pub struct Init {
    /// A SQLite file, or a Postgres URL or key=value string
    #[arg(long, value_name = "DB", required_unless_present = "schema")]
    pub db: Option<PathBuf>,
    /// DDL, such as the output of `pg_dump --schema-only` or `.schema`
    #[arg(long, value_name = "DDL", conflicts_with = "db")]
    pub schema: Option<PathBuf>,
    /// The dialect of the DDL [default: the one that reads more of it]
    #[arg(long, value_enum, conflicts_with = "db")]
    pub target: Option<Target>,
}

#[derive(Args)]
pub struct Publish {
    #[command(flatten)]
    pub files: Files,
    /// The tables are NAME.query in Postgres, and NAME_query in SQLite
    #[arg(long, value_name = "NAME", value_parser = check_name, requires = "db")]
    pub into: String,
    /// Make a table anew if its columns have changed
    #[arg(long)]
    pub replace: bool,
    /// Report the time and the rows of each rule
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub data: Data,
    #[command(flatten)]
    pub goals: Goals,
    #[command(flatten)]
    pub chase: Chase,
}

#[derive(Args)]
pub struct Analyze {
    #[command(flatten)]
    pub files: Files,
    /// How to print the report
    #[arg(long, value_enum, default_value = "text")]
    pub format: ReportFormat,
    /// Print this graph for Graphviz instead
    #[arg(long, value_enum, conflicts_with = "format")]
    pub graph: Option<GraphKind>,
    /// Which existential rules pass through the isomorphism check
    #[arg(long, value_enum, default_value_t)]
    pub selection: Selection,
    /// List the graphs and target sets even of a very large program
    #[arg(long)]
    pub full: bool,
}

#[derive(Args)]
pub struct Rewrite {
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub goals: Goals,
    /// Which existential rules pass through the isomorphism check
    #[arg(long, value_enum, default_value_t)]
    pub selection: Selection,
    /// Leave the constraints out
    #[arg(long)]
    pub no_check: bool,
}

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub files: Files,
    /// The row to explain, as a row of CSV; a Boolean query needs none
    #[arg(long, value_name = "ROW", allow_hyphen_values = true)]
    pub answer: Option<String>,
    /// How to print the proof
    #[arg(long, value_enum, default_value = "text")]
    pub format: ProofFormat,
    /// Explain from the chase that is stored under this name
    #[arg(long, value_name = "NAME", value_parser = check_name, requires = "db", conflicts_with_all = ["data", "selection"])]
    pub from: Option<String>,
    #[command(flatten)]
    pub data: Data,
    #[command(flatten)]
    pub goals: Goals,
    #[command(flatten)]
    pub chase: Chase,
}

#[derive(Args)]
pub struct Materialize {
    #[command(flatten)]
    pub files: Files,
    /// The name of the store: a schema in Postgres, a prefix of names in SQLite
    #[arg(long, value_name = "NAME", value_parser = check_name, requires = "db")]
    pub into: String,
    /// Report the time and the rows of each rule
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub data: Data,
    #[command(flatten)]
    pub chase: Chase,
}

#[derive(Args)]
pub struct Drop {
    /// The name of the store
    #[arg(value_parser = check_name)]
    pub name: String,
    /// A SQLite file, or a Postgres URL or key=value string
    #[arg(long, value_name = "DB")]
    pub db: PathBuf,
    /// Fail on any warning, with no result and no change
    #[arg(long)]
    pub deny_warnings: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Tsv,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ReportFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum GraphKind {
    Dependency,
    Existential,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ProofFormat {
    Text,
    Json,
    Dot,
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
    if let Some(&Chase { selection, resumptions, require_complete, no_check }) = chase {
        options = Options { selection, resumptions, require_complete, no_check, ..options };
    }
    let Some(data) = data else { return options };
    let mut settings = data.settings.0.clone();
    settings.extend(files.encodings.iter().map(|text| {
        let (scope, label) = scoped(text);
        Setting { scope, choice: Choice::Encoding(label.to_owned()) }
    }));
    Options { data: data.data.clone(), settings, timeout: data.timeout, max_facts: data.max_facts, ..options }
}
