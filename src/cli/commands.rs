//! What each command does.

use std::io::IsTerminal;
use std::path::Path;

use clap::CommandFactory;

use super::args::{self, Cli, Files, Format, GraphKind, ProofFormat, ReportFormat};
use super::console::{self, Console};
use super::output::{Printer, print, print_json};
use super::stats::Stats;
use super::watchdog;
use crate::analysis::dot;
use crate::analysis::flow::Flow;
use crate::analysis::report::Report;
use crate::compile::Request;
use crate::diagnostic::Diagnostic;
use crate::driver::{self, Link, Observer};
use crate::engines::Database;
use crate::error::{Error, ErrorKind, Result};
use crate::inputs::Inputs;
use crate::options::{Magic, Options};
use crate::program::Program;
use crate::proof::{self, Explanation, render};
use crate::rewrite::Purpose;
use crate::source::count;
use crate::stages;
use crate::store::Store;

/// The code of a mistake in the flags that only shows later.
pub const USAGE: &str = "usage";

pub fn read(files: &Files) -> Result<Program> {
    Program::read(None, &files.paths, files.encoding())
}

pub fn database(name: Option<&Path>) -> Database {
    name.map_or_else(Database::embedded, Database::named)
}

pub fn run(args: &args::Run) -> Result<()> {
    let options = args::options(&args.files, Some(&args.goals), Some(&args.chase), Some(&args.data));
    watchdog::start(&options);
    let (database, console) = (database(args.data.db.as_deref()), Console::new(args.stats, options.deny_warnings));
    let answer = |link: &mut Link, request: &Request, inputs: &Inputs| {
        console.check_warnings()?;
        let format = args.format.unwrap_or(if std::io::stdout().is_terminal() { Format::Table } else { Format::Csv });
        let titled = request.goals.iter().filter(|goal| goal.is_query()).count() > 1;
        let mut printer = Printer::new(format, titled, args.escape_formulas);
        link.answer(request, inputs, &mut printer)?;
        let stats = args.stats.then(|| Stats::new(link.monitor, request.program));
        printer.finish(stats.as_ref().and_then(|stats| serde_json::to_value(stats).ok()))?;
        stats.filter(|_| format != Format::Json).inspect(|stats| console::say(&stats.to_string()));
        Ok(())
    };
    let Some(name) = &args.from else {
        let program = read(&args.files)?;
        let request = Request::new(&program, &options, Purpose::Answer)?;
        return driver::connect(&database, false, &options, &console, |link| {
            link.inputs(&request).and_then(|inputs| answer(link, &request, &inputs))
        });
    };
    driver::connect(&database, false, &options, &console, |link| {
        let store = Store::open(link, name)?;
        let program = store.program(&args.files.paths, options.encoding.as_deref())?;
        let options = Options { selection: store.selection(), ..options.clone() };
        let mut request = Request::new(&program, &options, Purpose::Answer)?;
        let inputs = store.resume(link, &mut request)?;
        answer(link, &request, &inputs)
    })
}

pub fn analyze(args: &args::Analyze) -> Result<()> {
    let program = read(&args.files)?;
    Console::new(false, args.files.deny_warnings).warn_of(program.warnings.clone())?;
    let report = || Report::new(&program, args.selection, args.full);
    match (args.graph, args.format) {
        (Some(GraphKind::Dependency), _) => print(&dot::dependency(&Flow::new(&program, &program.rules))),
        (Some(GraphKind::Existential), _) => print(&dot::existential(&Flow::new(&program, &program.rules))),
        (None, ReportFormat::Text) => print(&report().text(console::has_colour(&std::io::stdout()))),
        (None, ReportFormat::Json) => print_json(&report()),
    }
}

pub fn rewrite(args: &args::Rewrite) -> Result<()> {
    let program = read(&args.files)?;
    let options = args::options(&args.files, Some(&args.goals), None, None);
    let options = Options { selection: args.selection, no_check: args.no_check, ..options };
    // Whoever asks for the rewriting wants to see it, whether or not it pays.
    let options = Options { magic: if options.magic == Magic::Auto { Magic::On } else { options.magic }, ..options };
    let request = Request::new(&program, &options, Purpose::Print)?;
    let inputs = Inputs::from_database(&program, |id| request.needs(id), None)?;
    let compiled = request.compile(&inputs)?;
    Console::new(false, options.deny_warnings)
        .warn_of([request.warnings(&inputs), compiled.gaps(|_| true)?].concat())?;
    print(&stages::dlgp::program(&compiled))
}

/// The cells of one row of CSV.
fn cells(row: &str) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(row.as_bytes());
    reader.records().flatten().next().map_or(Vec::new(), |record| record.iter().map(str::to_owned).collect())
}

pub fn explain(args: &args::Explain) -> Result<()> {
    let options = args::options(&args.files, Some(&args.goals), Some(&args.chase), Some(&args.data));
    watchdog::start(&options);
    let program = read(&args.files)?;
    let request = Request::new(&program, &options, Purpose::Prove)?;
    let answer = args.answer.as_deref().map(cells).or((!options.queries.is_empty()).then(Vec::new));
    let console = Console::new(false, options.deny_warnings);
    let explanation = driver::connect(&database(args.data.db.as_deref()), false, &options, &console, |link| {
        proof::explain(link, request, answer.as_deref())
    })?;
    console.check_warnings()?;
    let (proofs, violated) = match explanation {
        Explanation::Answer(proof) => (vec![proof], false),
        Explanation::Violations(proofs) => (proofs, true),
    };
    match args.format {
        ProofFormat::Text => {
            print(&proofs.iter().map(|proof| render::text(proof, &program)).collect::<Vec<_>>().join("\n"))
        }
        ProofFormat::Json => print_json(&render::json(&proofs, &program)),
        ProofFormat::Dot => print(&render::dot(&proofs, &program)),
    }?;
    if proofs.is_empty() {
        console::say("No constraint is violated. To prove an answer, give --query and --answer.");
    } else if violated {
        let message = format!("the data violates {}", count(proofs.len(), "constraint"));
        return Err(Error::new(ErrorKind::Violation, vec![Diagnostic::error("violation", message)]));
    }
    Ok(())
}

pub fn materialize(args: &args::Materialize) -> Result<()> {
    let program = read(&args.files)?;
    let options = args::options(&args.files, None, Some(&args.chase), Some(&args.data));
    let request = Request::new(&program, &options, Purpose::Store)?;
    let console = Console::new(args.stats, options.deny_warnings);
    driver::connect(&database(args.data.db.as_deref()), true, &options, &console, |link| {
        let made = Store::materialize(link, &request, &args.into)?;
        let extent = if made.finished {
            "the whole chase".to_owned()
        } else {
            format!("the chase after {}", count(made.resumptions, "resumption"))
        };
        console::say(&format!("Stored {extent} as `{}`, with {}.", args.into, count(program.predicates.len(), "view")));
        args.stats.then(|| console::say(&Stats::new(link.monitor, &program).to_string()));
        Ok(())
    })
}

pub fn drop(args: &args::Drop) -> Result<()> {
    let console = Console::new(false, args.deny_warnings);
    driver::connect(&Database::named(&args.db), true, &Options::default(), &console, |link| {
        Store::drop(link, &args.name)
    })?;
    console::say(&format!("Dropped the store `{}`.", args.name));
    Ok(())
}

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "dpm2sql", &mut script);
    print(&String::from_utf8_lossy(&script))
}
