//! The command line.

mod args;
mod commands;
mod console;
mod output;
mod stats;

use std::process::ExitCode;

use clap::Parser;

use self::args::{Cli, Command};
use crate::error::ErrorKind;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let done = match Cli::parse().command {
        Command::Compile(args) => commands::compile(&args),
        Command::Run(args) => commands::run(&args),
        Command::Analyze(args) => commands::analyze(&args),
        Command::Rewrite(args) => commands::rewrite(&args),
        Command::Explain(args) => commands::explain(&args),
        Command::Materialize(args) => commands::materialize(&args),
        Command::Drop(args) => commands::drop(&args),
        Command::Completions { shell } => commands::completions(shell),
    };
    let Err(error) = done else { return ExitCode::SUCCESS };
    let has_code = |code: &str| error.diagnostics().iter().any(|diagnostic| diagnostic.code() == code);
    if has_code(output::CLOSED_PIPE) {
        return ExitCode::SUCCESS;
    }
    error.diagnostics().iter().for_each(console::show);
    ExitCode::from(match error.kind() {
        _ if has_code("interrupted") => console::INTERRUPTED_STATUS,
        _ if has_code(commands::USAGE) => 2,
        ErrorKind::Input | ErrorKind::Database | ErrorKind::Stopped => 1,
        ErrorKind::Violation => 3,
        ErrorKind::Incomplete => 4,
    })
}
