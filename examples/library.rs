//! Answers a query from Rust, and compiles it for Postgres.
//!
//!     cargo run --example library [SQLITE_FILE]

use dpm2sql::{Database, Options, Program, Target};

const RULES: &str = "
    employee(ann).  manager_of(cy, bob).
    manager_of(M, E), employee(M) :- employee(E).
    [managed] ?(Employee) :- manager_of(M, Employee).
";

fn main() -> dpm2sql::Result<()> {
    let program = Program::parse("staff.dlp", RULES)?;
    let database = std::env::args_os().nth(1).map_or_else(Database::embedded, Database::sqlite);
    let mut options = Options::default();
    options.require_complete = true;

    let results = program.run(&database, &options)?;
    results.warnings.iter().for_each(|warning| eprintln!("{warning}"));
    for answers in &results.queries {
        println!("{} {:?}: {:?}", answers.name, answers.columns, answers.rows);
    }

    let script = program.compile(Target::Postgres, &options)?;
    println!("As a script for psql it has {} lines.", script.sql.lines().count());
    Ok(())
}
