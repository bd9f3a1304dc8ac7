//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::flags::{Chase, Data, Files, Goals};
use crate::emit::Emit;
use crate::options::{Selection, Target};
use crate::store::check_name;

/// Certain answers under existential rules (Datalog±), computed inside SQLite, Postgres, DuckDB or Spark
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
  dpm2sql run onto.owl data.ttl query.rq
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
    /// Write a SQL script that answers the queries by itself in sqlite3, psql, duckdb or spark-sql
    #[command(after_help = "\
Examples:
  dpm2sql compile rules.dlp --target sqlite | sqlite3 -bail hr.db
  dpm2sql compile rules.dlp --target postgres --schema schema.sql -o answers.sql
  psql -Xq -v ON_ERROR_STOP=1 -f answers.sql hr
  dpm2sql compile rules.dlp --target spark --publish reports -o answers.sql
  dpm2sql compile rules.dlp --db postgres:///hr --query bosses --emit select")]
    Compile(Compile),
    /// Answer the queries
    #[command(after_help = "\
Examples:
  dpm2sql run rules.dlp queries.dlp --data csv/ --header
  dpm2sql run rules.dlp --data csv/ --header=people.csv --delimiter 'pay.csv=;' --null NULL
  dpm2sql run rules.dlp --data parquet/ --engine duckdb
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
    /// Print any input as DLGP: ontologies, graphs, SPARQL queries or rules
    #[command(mut_arg("parameters", |flag| flag.hide(true)), after_help = "Example:\n  dpm2sql convert onto.owl query.rq > rules.dlp")]
    Convert(Convert),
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
    /// Also leave the rows that may be missing from each query's answers, in the table undecided_<query>
    #[arg(long, conflicts_with_all = ["into", "publish"])]
    pub undecided: bool,
    /// For Spark: how the name of the schema for working tables starts [default: dpm2sql]
    #[arg(long, value_name = "[CATALOG.]NAME")]
    pub scratch: Option<String>,
    /// For Spark: the folder in which that schema gets a folder of its own
    #[arg(long, value_name = "URI")]
    pub scratch_location: Option<String>,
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
    /// After answers that may be incomplete, list the rows that may be missing
    #[arg(long)]
    pub undecided: bool,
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
    /// A SQLite or DuckDB file, or a Postgres URL or key=value string
    #[arg(long, value_name = "DB", required_unless_present = "schema")]
    pub db: Option<PathBuf>,
    /// DDL, such as the output of `pg_dump --schema-only` or `.schema`
    #[arg(long, value_name = "DDL", conflicts_with = "db")]
    pub schema: Option<PathBuf>,
    /// The dialect of the DDL [default: told from its words]
    #[arg(long, value_enum, conflicts_with = "db")]
    pub target: Option<Target>,
}

#[derive(Args)]
pub struct Publish {
    #[command(flatten)]
    pub files: Files,
    /// The tables are NAME.query in Postgres and DuckDB, and NAME_query in SQLite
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
pub struct Convert {
    #[command(flatten)]
    pub files: Files,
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
    /// The name of the store: a schema in Postgres and DuckDB, a prefix of names in SQLite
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
    /// A SQLite or DuckDB file, or a Postgres URL or key=value string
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
