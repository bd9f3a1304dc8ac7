//! The CSV and TSV files of `--data`: which predicate each feeds, how it is laid out, and its rows.

mod audit;
mod flags;
mod header;
mod joined;
mod layout;
mod named;
mod plain;
mod quotes;
mod rows;
mod spelling;
mod totals;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use self::flags::Flags;
pub use self::named::Pick;
pub use self::plain::Plain;
pub use self::rows::DataFile;
use crate::catalog::namesakes::Namesakes;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::program::logic::{PredId, distinct};
use crate::program::{Predicate, Program};
use crate::texts::GRAPH_ENDINGS;

const ENDINGS: [&str; 3] = ["csv", "tsv", "tab"];

/// The files that feed predicates.
#[derive(Default)]
pub struct Files {
    pub texts: Vec<(PredId, DataFile)>,
    /// These are for the engine to read.
    pub parquet: Vec<(PredId, PathBuf)>,
}

fn is_parquet(path: &Path) -> bool {
    ends_in(path, &["parquet"])
}

fn ends_in(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|ending| endings.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

/// The graphs that `--data` names. They feed predicates by their own IRIs, so they are read with the rules.
pub fn graphs(options: &Options) -> Result<Vec<PathBuf>> {
    let mut graphs = Vec::new();
    for argument in options.data.iter().filter(|argument| argument.exists()) {
        graphs.extend(files_in(argument, &mut Vec::new())?.into_iter().filter(|path| ends_in(path, &GRAPH_ENDINGS)));
    }
    Ok(graphs)
}

/// Opens the files that feed the `needed` predicates. In a folder, those of Parquet count only if it `takes_parquet`.
pub fn open(
    program: &Program,
    needed: impl Fn(PredId) -> bool,
    options: &Options,
    takes_parquet: bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Files> {
    let namesakes = Namesakes::new(program, Predicate::reads_by_position);
    let assigned = assign(program, &namesakes, &needed, options, takes_parquet, warnings)?;
    check_scopes(program, &assigned, options)?;
    if assigned.is_empty() {
        return Ok(Files::default());
    }
    let joined = joined::positions(program);
    let (mut opened, mut errors) = (Vec::new(), Vec::new());
    let (parquet, texts): (Vec<_>, Vec<_>) =
        assigned.into_iter().filter(|(id, _)| needed(*id)).partition(|(_, path)| is_parquet(path));
    for (id, path) in texts {
        let predicate = program.predicate(id);
        let joined = (0..predicate.arity).map(|column| joined.contains(&(id, column))).collect();
        let wanted = layout::Wanted { predicate, rivals: namesakes.rivals(id), joined };
        let flags = Flags::of(&path, predicate, options);
        let file = match &predicate.named {
            Some(named) => named::open(&path, wanted, named, &flags, warnings).map(Some),
            None => layout::detect(&path, wanted, &flags, warnings),
        };
        match file {
            Ok(file) => opened.extend(file.map(|file| (id, file))),
            Err(error) => errors.extend_from_slice(error.diagnostics()),
        }
    }
    errors.extend(header::check(program, &opened, warnings));
    Error::check(errors)?;
    Ok(Files { texts: opened, parquet })
}

/// The predicates that the files feed. Only for a `needed` predicate is it settled which of several files is meant.
fn assign(
    program: &Program,
    namesakes: &Namesakes,
    needed: impl Fn(PredId) -> bool,
    options: &Options,
    takes_parquet: bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<(PredId, PathBuf)>> {
    let mut assigned: Vec<(PredId, PathBuf)> = Vec::new();
    let mut by_name = FxHashMap::<PredId, Vec<(String, PathBuf)>>::default();
    let mut unmatched = Vec::new();
    let in_braces = |id: PredId| Some((program.predicate(id).named.as_ref()?.table().name.to_lowercase(), id));
    let named: Vec<(String, PredId)> = program.predicate_ids().filter_map(in_braces).collect();
    for argument in &options.data {
        if let Some((name, path)) =
            argument.to_str().filter(|_| !argument.exists()).and_then(|text| text.split_once('='))
        {
            let called = predicates_called(program, name);
            assigned.extend(called.iter().map(|&id| (id, PathBuf::from(path))));
            unmatched.extend(called.is_empty().then(|| argument.display().to_string()));
            continue;
        }
        let (paths, is_folder) = (files_in(argument, warnings)?, argument.is_dir());
        for path in paths.iter().filter(|path| !ends_in(path, &GRAPH_ENDINGS)).cloned() {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            let in_braces = named.iter().filter(|(name, _)| *name == stem.to_lowercase()).map(|(_, id)| id);
            let readers: Vec<PredId> = namesakes.named(&stem).iter().chain(in_braces).copied().collect();
            if is_folder && is_parquet(&path) && !takes_parquet {
                let has_twin = paths.iter().any(|other| *other != path && other.file_stem() == path.file_stem());
                let warning = Diagnostic::warning("unmatched-file", format!("only DuckDB reads {}", path.display()));
                warnings.extend(
                    (!has_twin && readers.iter().any(|&id| needed(id))).then(|| warning.help("add --engine duckdb")),
                );
                continue;
            }
            unmatched.extend(readers.is_empty().then(|| path.display().to_string()));
            readers.into_iter().for_each(|id| by_name.entry(id).or_default().push((stem.clone(), path.clone())));
        }
    }
    for id in program.predicate_ids() {
        let Some(files) = by_name.get(&id) else { continue };
        if !needed(id) {
            assigned.extend(files.iter().map(|(_, path)| (id, path.clone())));
            continue;
        }
        let stems: Vec<&str> = files.iter().map(|(stem, _)| stem.as_str()).collect();
        let competing =
            if program.predicate(id).named.is_some() { &Namesakes::new(program, |_| false) } else { namesakes };
        let chosen = competing.choose(id, &stems, "file", "say which with `--data predicate=file.csv`")?;
        assigned
            .extend(files.iter().filter(|(stem, _)| Some(stem.as_str()) == chosen).map(|(_, path)| (id, path.clone())));
    }
    if !unmatched.is_empty() {
        let warning = Diagnostic::warning(
            "unmatched-file",
            format!("no predicate matches {}", crate::source::some_of(&unmatched)),
        );
        warnings.push(warning.help("name a file after its predicate, or use `--data predicate=file.csv`"));
    }

    Ok(distinct(assigned))
}

/// Fails on a flag for one file that names none, since its file would be read without it.
fn check_scopes(program: &Program, assigned: &[(PredId, PathBuf)], options: &Options) -> Result<()> {
    let is_idle = |scope: &&str| !assigned.iter().any(|(id, path)| flags::covers(scope, path, program.predicate(*id)));
    let scopes = distinct(options.settings.iter().filter_map(|setting| setting.scope.as_deref()));
    let error = |scope: &str| {
        Diagnostic::error("data", format!("a flag is given for `{scope}`, but no data file goes by that name"))
            .help("name the file or its predicate, as in --header=people.csv or --null people=NULL")
    };
    Error::check(scopes.into_iter().filter(is_idle).map(error).collect())
}

/// The predicates with this whole name, or failing that, this local name.
fn predicates_called(program: &Program, name: &str) -> Vec<PredId> {
    let readers = || program.predicate_ids().filter(|&id| !program.predicate(id).is_selection);
    let whole = |id: &PredId| [program.predicate(*id).name.as_str(), program.predicate(*id).shown()].contains(&name);
    let found: Vec<PredId> = readers().filter(whole).collect();
    match found.is_empty() {
        true => readers().filter(|&id| program.predicate(id).local_name() == name).collect(),
        false => found,
    }
}

/// The data files of a folder, or the file itself.
fn files_in(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Vec<PathBuf>> {
    let failed = |cause: std::io::Error| Error::file("read", path, cause);
    if !path.metadata().map_err(failed)?.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    for entry in path.read_dir().map_err(failed)? {
        let file = entry.map_err(failed)?.path();
        let hidden = file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        if !hidden && (ends_in(&file, &ENDINGS) || ends_in(&file, &GRAPH_ENDINGS[..3]) || is_parquet(&file)) {
            files.push(file);
        }
    }
    if files.is_empty() {
        warnings.push(Diagnostic::warning(
            "unmatched-file",
            format!("{} holds no .csv, .tsv, .ttl, .nt or .rdf file", path.display()),
        ));
    }
    files.sort();
    Ok(files)
}
