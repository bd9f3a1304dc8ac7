//! Runs each workload beside its baseline, checks that the answers agree, and prints a table.
//!
//!     cargo run --release --example bench -- [SCENARIOS]
//!
//! `docs/performance.md` explains the method.

mod aggregates;
#[path = "../../tests/integration/support/cluster.rs"]
#[expect(dead_code, reason = "the tests use more of it")]
mod cluster;
mod databases;
mod measure;
mod nemo;
mod recursive;
mod scenarios;
mod spark;
#[path = "../../tests/integration/support/spark_process.rs"]
#[expect(dead_code, reason = "the tests use more of it")]
mod spark_process;
mod triples;
mod workloads;

use std::path::PathBuf;
use std::process::{Command, ExitCode};

use clap::Parser;

use self::cluster::Cluster;
use self::workloads::Bench;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Args {
    /// The folder that holds `chasebench`, `ontologies` and `oxford`; without it only the generated graphs are run
    scenarios: Option<PathBuf>,
    /// Run only the workloads whose name contains this, or one of several parts between `|`
    #[arg(long, default_value = "")]
    only: String,
    /// How often to run each job
    #[arg(long, default_value_t = 5)]
    runs: usize,
    /// Make this other build of dpm2sql the baseline of every row
    #[arg(long, value_name = "BINARY")]
    against: Option<PathBuf>,
}

fn main() -> Result<ExitCode> {
    let argument = |number: usize| std::env::args().nth(number).ok_or("an argument is missing");
    match std::env::var(measure::ROLE).as_deref() {
        Ok("dpm2sql") => return Ok(dpm2sql::cli_main()),
        Ok("sql") => databases::print_rows(&argument(1)?, &argument(2)?)?,
        Ok("parse") => drop(dpm2sql::Program::from_files(&[argument(1)?])?),
        _ => bench(Args::parse())?,
    }
    Ok(ExitCode::SUCCESS)
}

fn bench(args: Args) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let cluster = Cluster::start(|_| String::new());
    let mut engines = vec![("SQLite", scratch.path().join("bench.db").display().to_string())];
    let mut empty = vec![("SQLite", "--engine=sqlite".to_owned())];
    match &cluster {
        Some(cluster) => {
            let url = |database: &str| {
                format!("postgres://postgres@/{database}?host={}&port={}", cluster.folder().display(), cluster.port)
            };
            engines.push(("Postgres", url("postgres")));
            empty.push(("Postgres", format!("--db={}", url("template1"))));
        }
        None => eprintln!("No Postgres server is installed, so its rows are left out."),
    }
    match Command::new("duckdb").arg("--version").output() {
        Ok(_) => empty.push(("DuckDB", "--engine=duckdb".to_owned())),
        Err(_) => eprintln!("`duckdb` is not on the PATH, so its rows are left out."),
    }
    let Args { scenarios, only, runs, against } = args;
    let bench = Bench { runs: runs.max(1), only, against, scratch: scratch.path().to_owned(), engines, empty };

    println!("| Workload | dpm2sql | Baseline | Its time and memory | Ratio |\n|---|---|---|---|---|");
    if let Some(root) = &scenarios {
        bench.scaling(root)?;
        match nemo::is_installed() || bench.against.is_some() {
            true => bench.against_nemo(root)?,
            false => eprintln!("`nmo` is not on the PATH, so the comparison with Nemo is left out."),
        }
        bench.magic(root)?;
        bench.oxford(root)?;
        bench.analysis(root)?;
    }
    bench.triples()?;
    bench.recursive()?;
    bench.idle_rows()?;
    bench.closures()?;
    bench.grouped_sums()?;
    bench.recursive_aggregates()?;
    bench.rounds()?;
    bench.many_rules()?;
    bench.reachability()?;
    bench.spark(scenarios.as_deref())
}
