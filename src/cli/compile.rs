//! The command `compile`.

use std::path::Path;

use super::args::Compile;
use super::commands::{USAGE, database, read};
use super::console::Console;
use super::flags;
use super::output::print_script;
use crate::catalog::ddl;
use crate::codegen::Output;
use crate::compile::Request;
use crate::diagnostic::Diagnostic;
use crate::driver::Observer;
use crate::emit::{self, Emit};
use crate::error::{Error, Result};
use crate::inputs::Inputs;
use crate::options::{Options, Target, spelling};
use crate::rewrite::Purpose;
use crate::{driver, engines, stages};

pub fn run(args: &Compile) -> Result<()> {
    let emit = args.emit.unwrap_or_default();
    let target = target(args, emit)?;
    let output = output(args)?;
    if emit == Emit::Select && (args.into.is_some() || args.publish.is_some()) {
        return Err(Diagnostic::error(USAGE, "one SELECT creates nothing, so it takes no --into or --publish").into());
    }
    let program = read(&args.files)?;
    let program = if args.check { program.listing_violations() } else { program };
    let options = flags::options(&args.files, Some(&args.goals), Some(&args.chase), None);
    let options = Options {
        replace: args.replace,
        no_check: options.no_check || args.check,
        undecided: args.undecided,
        scratch: args.scratch.clone(),
        scratch_location: args.scratch_location.clone(),
        ..options
    };
    let purpose = if args.into.is_some() { Purpose::Store } else { engines::purpose(target) };
    let request = Request::new(&program, &options, purpose)?;
    let console = Console::new(false, options.deny_warnings);
    let inputs = inputs(args, &request, target, &console)?;
    let written = match emit {
        Emit::Script if let Some(name) = &args.publish => emit::publication(&request, &inputs, target, name),
        Emit::Script => {
            emit::script(&request, &inputs, target, args.into.as_deref().map_or(Output::Answers, Output::Store))
        }
        Emit::Select => emit::select(&request, inputs, target),
        Emit::Rules => emit::text(&request, &inputs, |compiled| Ok(stages::rules::text(compiled))),
        Emit::Plan => emit::text(&request, &inputs, |compiled| Ok(stages::plan::text(compiled))),
    }?;
    console.warn_of(written.warnings)?;
    match output {
        Some(path) => std::fs::write(path, written.sql).map_err(|cause| Error::file("write", path, cause)),
        None => print_script(&written.sql),
    }
}

/// The stages are the same for every engine, so they need a target only to read DDL.
fn target(args: &Compile, emit: Emit) -> Result<Target, Diagnostic> {
    let of_database = database(args.db.as_deref()).target();
    let needs_target = args.schema.is_some() || matches!(emit, Emit::Script | Emit::Select);
    match (args.target, &args.db) {
        (Some(Target::Spark), Some(_)) => Err(engines::not_for_spark("--db")),
        (target, _) if target != Some(Target::Spark) && (args.scratch.is_some() || args.scratch_location.is_some()) => {
            Err(Diagnostic::error(USAGE, "only --target spark has a scratch schema"))
        }
        (Some(target), Some(_)) if target != of_database => {
            Err(Diagnostic::error(USAGE, format!("--target is {}, but --db is not", spelling(target))))
        }
        (None, None) if needs_target => Err(Diagnostic::error(USAGE, "name the dialect with --target")),
        (target, _) => Ok(target.unwrap_or(of_database)),
    }
}

/// The file to write, which must be none that is read.
fn output(args: &Compile) -> Result<Option<&Path>, Diagnostic> {
    let Some(path) = args.output.as_deref().filter(|path| *path != Path::new("-")) else { return Ok(None) };
    let mut inputs =
        args.files.paths.iter().chain(&args.schema).chain(&args.db).filter_map(|path| path.canonicalize().ok());
    if path.canonicalize().is_ok_and(|path| inputs.any(|input| input == path)) {
        return Err(Diagnostic::error(
            USAGE,
            format!("the script would overwrite {}, which is an input", path.display()),
        ));
    }
    Ok(Some(path))
}

fn inputs(args: &Compile, request: &Request, target: Target, console: &Console) -> Result<Inputs> {
    let (program, options) = (request.program, request.options);
    let needed = |id| request.needs(id);
    let inputs = match (&args.db, &args.schema) {
        (Some(db), _) => {
            driver::connect(&database(Some(db)), false, options, console, |link| link.tables(program, &needed))
        }
        (_, Some(path)) => {
            let mut warnings = Vec::new();
            let grammar = engines::order(target, "reading of DDL")?.grammar;
            let schema = ddl::open(path, options.encoding.as_deref(), grammar, &mut warnings)?;
            warnings.into_iter().for_each(|warning| console.warn(warning));
            Inputs::from_schema(program, needed, &schema)
        }
        (None, None) => Inputs::from_database(program, needed, None),
    }?;
    inputs.require_tables().map(|()| inputs)
}
