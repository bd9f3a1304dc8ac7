//! The commands that answer: `run`, `check` and `explain`.

use std::io::IsTerminal;

use super::args::{self, Answering, Format, ProofFormat};
use super::commands::with_data;
use super::console::{self, Console};
use super::flags::{self, Files};
use super::output::{Printer, print, print_json};
use super::stats::Stats;
use super::watchdog;
use crate::compile::Request;
use crate::diagnostic::Diagnostic;
use crate::driver::{self, Link, Observer};
use crate::engines::Database;
use crate::error::{Error, ErrorKind, Result};
use crate::inputs::Inputs;
use crate::options::Options;
use crate::program::Program;
use crate::proof::{self, Explanation, render};
use crate::rewrite::Purpose;
use crate::source::{count, one_line};
use crate::store::Store;

/// What a command answers from.
struct Job<'a> {
    files: &'a Files,
    database: Database,
    store: Option<&'a str>,
    options: Options,
    console: Console,
    purpose: Purpose,
    /// Makes the program that is asked.
    prepare: fn(Program) -> Program,
}

impl Job<'_> {
    /// Mistakes in the rules are found before the database is asked, unless a store has some of the rules.
    fn run<T>(&self, work: impl FnOnce(&mut Link, Request, &Inputs) -> Result<T>) -> Result<T> {
        watchdog::start(&self.options);
        let (options, texts) = (&self.options, with_data(self.files, &self.options)?);
        let Some(name) = self.store else {
            let program = (self.prepare)(Program::of(None, &texts, &options.parameters)?);
            let request = Request::new(&program, options, self.purpose)?;
            return driver::connect(&self.database, false, options, &self.console, |link| {
                let inputs = link.inputs(&request)?;
                work(link, request, &inputs)
            });
        };
        driver::connect(&self.database, false, options, &self.console, |link| {
            let store = Store::open(link, name)?;
            let program = (self.prepare)(store.program(&texts, &options.parameters)?);
            let options = Options { selection: store.selection(), ..options.clone() };
            let mut request = Request::new(&program, &options, self.purpose)?;
            let inputs = store.resume(link, &mut request)?;
            work(link, request, &inputs)
        })
    }
}

impl Answering {
    fn job(&self) -> Result<Job<'_>> {
        let options = flags::options(&self.files, Some(&self.goals), Some(&self.chase), Some(&self.data));
        let options = Options { undecided: self.undecided, ..options };
        Ok(Job {
            files: &self.files,
            database: self.data.database(if self.from.is_some() { "store" } else { "driver" })?,
            store: self.from.as_deref(),
            console: Console::new(self.stats, options.deny_warnings),
            options,
            purpose: Purpose::Answer,
            prepare: |program| program,
        })
    }

    /// Gives the number of rows of each query.
    fn print(&self, link: &mut Link, request: &Request, inputs: &Inputs, are_violations: bool) -> Result<Vec<usize>> {
        link.observer.check_warnings()?;
        let format = self.format.unwrap_or(if std::io::stdout().is_terminal() { Format::Table } else { Format::Csv });
        let titled =
            are_violations || self.undecided || request.goals.iter().filter(|goal| goal.is_query()).count() > 1;
        let mut printer = Printer::new(format, titled, self.escape_formulas, are_violations);
        link.answer(request, inputs, &mut printer)?;
        let stats = self.stats.then(|| Stats::new(link.monitor, request.program));
        let counts = printer.finish(stats.as_ref().and_then(|stats| serde_json::to_value(stats).ok()))?;
        stats.filter(|_| format != Format::Json).inspect(|stats| console::say(&stats.to_string()));
        Ok(counts)
    }
}

pub fn run(args: &Answering) -> Result<()> {
    args.job()?.run(|link, mut request, inputs| {
        request.counts_unknowns = true;
        args.print(link, &request, inputs, false).map(drop)
    })
}

pub fn check(args: &Answering) -> Result<()> {
    let mut job = Job { prepare: |program| program.listing_violations(), ..args.job()? };
    job.options.no_check = true;
    job.run(|link, request, inputs| {
        let counts = args.print(link, &request, inputs, true)?;
        let mut errors = Vec::new();
        for (goal, violations) in request.goals.iter().zip(counts).filter(|(_, violations)| *violations > 0) {
            let (name, place) = (one_line(&goal.name), &request.program.clause(goal.clause).place);
            errors.push(Diagnostic::error(
                "violation",
                format!("`{name}` at {place} has {}", count(violations, "violation")),
            ));
        }
        if errors.is_empty() { Ok(()) } else { Err(Error::new(ErrorKind::Violation, errors)) }
    })
}

/// The cells of one row of CSV.
fn cells(row: &str) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(row.as_bytes());
    reader.records().flatten().next().map_or(Vec::new(), |record| record.iter().map(str::to_owned).collect())
}

pub fn explain(args: &args::Explain) -> Result<()> {
    let options = flags::options(&args.files, Some(&args.goals), Some(&args.chase), Some(&args.data));
    let answer = args.answer.as_deref().map(cells).or((!options.queries.is_empty()).then(Vec::new));
    let job = Job {
        files: &args.files,
        database: args.data.database("`explain`")?,
        store: args.from.as_deref(),
        console: Console::new(false, options.deny_warnings),
        options,
        purpose: Purpose::Prove,
        prepare: |program| program,
    };
    job.run(|link, request, inputs| {
        let program = request.program;
        let explanation = proof::explain(link, request, inputs, answer.as_deref())?;
        job.console.check_warnings()?;
        show(explanation, program, args.format)
    })
}

fn show(explanation: Explanation, program: &Program, format: ProofFormat) -> Result<()> {
    let (proofs, violated) = match explanation {
        Explanation::Answer(proof) => (vec![proof], false),
        Explanation::Violations(proofs) => (proofs, true),
        Explanation::NoAnswer(why_not, error) => {
            match format {
                ProofFormat::Text => print(&why_not.text(program)),
                ProofFormat::Json => print_json(&why_not.json(program)),
                ProofFormat::Dot => print(&why_not.dot(program)),
            }?;
            return Err(error.into());
        }
    };
    match format {
        ProofFormat::Text => print(&render::texts(&proofs, program)),
        ProofFormat::Json => print_json(&render::json(&proofs, program)),
        ProofFormat::Dot => print(&render::dot(&proofs, program)),
    }?;
    if proofs.is_empty() {
        console::say("No constraint is violated. To prove an answer, give --query and --answer.");
    } else if violated {
        let message = format!("the data violates {}", count(proofs.len(), "constraint"));
        return Err(Error::new(ErrorKind::Violation, vec![Diagnostic::error("violation", message)]));
    }
    Ok(())
}
