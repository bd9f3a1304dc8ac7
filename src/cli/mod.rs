//! The command line.

mod answers;
mod args;
mod cells;
mod commands;
mod compile;
mod console;
mod flags;
mod output;
mod settings;
mod stats;
mod table;
mod watchdog;

use std::process::ExitCode;

use clap::Parser;

use self::args::{Cli, Command};
use crate::error::{Error, ErrorKind};
use crate::terminal::{harmless_lines, is_active};

const USAGE_STATUS: u8 = 2;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let command = match Cli::try_parse() {
        Ok(cli) => cli.command,
        Err(error) => return refuse(&error),
    };
    let done = match command {
        Command::Compile(args) => compile::run(&args),
        Command::Run(args) => answers::run(&args),
        Command::Check(args) => answers::check(&args),
        Command::Init(args) => commands::init(&args),
        Command::Publish(args) => commands::publish(&args),
        Command::Analyze(args) => commands::analyze(&args),
        Command::Rewrite(args) => commands::rewrite(&args),
        Command::Convert(args) => commands::convert(&args),
        Command::Explain(args) => answers::explain(&args),
        Command::Materialize(args) => commands::materialize(&args),
        Command::Drop(args) => commands::drop(&args),
        Command::Completions { shell } => commands::completions(shell),
    };
    let Err(error) = done else { return ExitCode::SUCCESS };
    if has_code(&error, output::CLOSED_PIPE) {
        return ExitCode::SUCCESS;
    }
    error.diagnostics().iter().for_each(console::show);
    ExitCode::from(status(&error))
}

/// Shows help or a mistake in the arguments, which the message may quote.
fn refuse(error: &clap::Error) -> ExitCode {
    if !error.use_stderr() || !std::env::args_os().any(|argument| argument.to_string_lossy().contains(is_active)) {
        error.exit();
    }
    console::say(harmless_lines(&error.render().to_string()).trim_end());
    ExitCode::from(USAGE_STATUS)
}

fn has_code(error: &Error, code: &str) -> bool {
    error.diagnostics().iter().any(|diagnostic| diagnostic.code() == code)
}

fn status(error: &Error) -> u8 {
    match error.kind() {
        _ if has_code(error, "interrupted") => console::INTERRUPTED_STATUS,
        _ if has_code(error, commands::USAGE) => USAGE_STATUS,
        ErrorKind::Input | ErrorKind::Database | ErrorKind::Stopped => 1,
        ErrorKind::Violation => 3,
        ErrorKind::Incomplete => 4,
    }
}
