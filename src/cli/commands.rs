//! The commands that print rules, or write to the database.

use std::path::Path;

use clap::CommandFactory;

use super::args::{self, Cli, GraphKind, ReportFormat};
use super::console::{self, Console};
use super::flags::{self, Files};
use super::output::{print, print_json, print_script};
use super::stats::Stats;
use crate::analysis::dot;
use crate::analysis::flow::Flow;
use crate::analysis::report::Report;
use crate::catalog::ddl;
use crate::compile::Request;
use crate::encoding::TextFile;
use crate::engines::{self, Database};
use crate::error::Result;
use crate::inputs::Inputs;
use crate::options::{Magic, Options, Target};
use crate::program::Program;
use crate::publish::PublishedTable;
use crate::rewrite::Purpose;
use crate::source::{count, one_line};
use crate::store::Store;
use crate::terminal::harmless;
use crate::texts::Texts;
use crate::{data, driver, publish, stages, starter};

/// The code of a mistake in the flags that only shows later.
pub const USAGE: &str = "usage";

/// The program, with all facts in its text.
pub fn read(files: &Files) -> Result<Program> {
    Program::of(None, &texts(files)?.written_out(), &files.parameters)
}

/// The files of a command that has a driver, with the graphs among its data files.
pub fn with_data(files: &Files, options: &Options) -> Result<Texts> {
    texts(files)?.with_data(&data::graphs(options)?, files.encoding())
}

fn texts(files: &Files) -> Result<Texts> {
    Texts::read(&files.paths, |path, warnings| match path == Path::new("-") {
        true => TextFile::standard_input(files.encoding(), warnings),
        false => TextFile::open(path, files.encoding(), warnings),
    })
}

pub fn init(args: &args::Init) -> Result<()> {
    let console = Console::new(false, false);
    let Some(path) = &args.schema else {
        let database = database(args.db.as_deref());
        return print(&driver::connect(&database, false, &Options::default(), &console, starter::of_database)?);
    };
    let mut warnings = Vec::new();
    let file = TextFile::open(path, None, &mut warnings)?.source()?;
    let target = args.target.unwrap_or_else(|| likely_target(&file.text));
    let schema = ddl::read(&file, engines::order(target, "reading of DDL")?.grammar, &mut warnings)?;
    console.warn_of(warnings)?;
    print(&starter::rules(&schema.catalog(), &schema.structure())?)
}

/// DDL without any of Postgres's own words reads the same under SQLite's grammar, which keeps the case of names.
fn likely_target(ddl: &str) -> Target {
    const WORDS: [&str; 12] = [
        "::",
        "search_path",
        "public.",
        "inherits",
        "(like ",
        "partition of",
        "create schema",
        "owner to",
        "alter table only",
        "create type",
        "$$",
        "from stdin",
    ];
    let words = one_line(&ddl.to_lowercase()).replace("( ", "(");
    if WORDS.iter().any(|word| words.contains(word)) { Target::Postgres } else { Target::Sqlite }
}

pub fn publish(args: &args::Publish) -> Result<()> {
    let options = flags::options(&args.files, Some(&args.goals), Some(&args.chase), Some(&args.data));
    let options = Options { replace: args.replace, ..options };
    let program = Program::of(None, &with_data(&args.files, &options)?, &options.parameters)?;
    let request = Request::new(&program, &options, Purpose::Answer)?;
    let console = Console::new(args.stats, options.deny_warnings);
    driver::connect(&args.data.database("driver")?, true, &options, &console, |link| {
        for PublishedTable { name, rows, added, removed } in publish::publish(link, request, &args.into)? {
            console::say(&format!(
                "Published {}: {}, {added} added, {removed} removed.",
                harmless(&name),
                count(rows, "row")
            ));
        }
        args.stats.then(|| console::say(&Stats::new(link.monitor, &program).to_string()));
        Ok(())
    })
}

pub fn database(name: Option<&Path>) -> Database {
    name.map_or_else(Database::embedded, Database::named)
}

pub fn analyze(args: &args::Analyze) -> Result<()> {
    let program = Program::of(None, &texts(&args.files)?, &args.files.parameters)?;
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
    let options = flags::options(&args.files, Some(&args.goals), None, None);
    let options = Options { selection: args.selection, no_check: args.no_check, ..options };
    // Whoever asks for the rewriting wants to see it, whether or not it pays.
    let options = Options { magic: if options.magic == Magic::Auto { Magic::On } else { options.magic }, ..options };
    let request = Request::new(&program, &options, Purpose::Print)?;
    let inputs = Inputs::from_database(&program, |id| request.needs(id), None)?;
    let compiled = request.compile(&inputs)?;
    Console::new(false, options.deny_warnings).warn_of([request.warnings(&inputs), compiled.gaps()?].concat())?;
    print(&stages::dlgp::program(&compiled))
}

pub fn convert(args: &args::Convert) -> Result<()> {
    let texts = texts(&args.files)?.written_out();
    Console::new(false, args.files.deny_warnings).warn_of(Program::unbound(texts.clone())?.warnings)?;
    print_script(&stages::convert::text(texts.translated()?))
}

pub fn materialize(args: &args::Materialize) -> Result<()> {
    let options = flags::options(&args.files, None, Some(&args.chase), Some(&args.data));
    let program = Program::of(None, &with_data(&args.files, &options)?, &options.parameters)?;
    let request = Request::new(&program, &options, Purpose::Store)?;
    let console = Console::new(args.stats, options.deny_warnings);
    driver::connect(&args.data.database("store")?, true, &options, &console, |link| {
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
