//! Works out a data file's delimiter from its first rows, and stops where the file could be read two ways.

use std::ops::ControlFlow;
use std::path::Path;

use csv::StringRecord;
use rustc_hash::FxHashMap;

use super::rows::DataFile;
use crate::catalog::namesakes::Rivals;
use crate::diagnostic::Diagnostic;
use crate::encoding::TextFile;
use crate::error::Result;
use crate::options::Options;
use crate::program::logic::PredId;
use crate::program::{Predicate, Program};

const SAMPLE_ROWS: usize = 30;
const DELIMITERS: [u8; 4] = *b",;\t|";

/// Words that end column names far more often than values.
const COLUMN_WORDS: &str = "id name key code type kind label title value date year age amount price count number \
    source target src dst from to parent child subject object predicate person employee emp dept department \
    company owner city country status description email manager user";

pub struct Wanted<'a> {
    pub predicate: &'a Predicate,
    pub rivals: Rivals,
    pub words: &'a [&'a str],
}

/// For each predicate, the variables that the rules use with it: likely names of its columns.
pub struct Hints<'a>(FxHashMap<PredId, Vec<&'a str>>);

impl<'a> Hints<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut words = FxHashMap::<_, Vec<_>>::default();
        for (clause, body) in program.bodies() {
            for atom in body.all_atoms() {
                let names = atom.vars().map(|var| program.clause(clause).names[var.0].as_str());
                words
                    .entry(atom.predicate)
                    .or_default()
                    .extend(names.filter(|name| name.matches(char::is_alphabetic).count() > 1));
            }
        }
        Self(words)
    }

    pub fn of(&self, predicate: PredId) -> &[&'a str] {
        self.0.get(&predicate).map_or(&[], Vec::as_slice)
    }
}

/// Gives `None` for a file whose width shows that it is meant for a predicate of the same name.
pub fn detect(
    path: &Path,
    wanted: &Wanted,
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<DataFile>> {
    let width = wanted.predicate.arity;
    let is_tsv =
        path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("tsv") || ending.eq_ignore_ascii_case("tab"));
    let mut file = DataFile {
        text: TextFile::open(path, options.encoding.as_deref(), warnings)?,
        signature: wanted.predicate.signature(),
        width,
        delimiter: options.delimiter.unwrap_or(if is_tsv { b'\t' } else { b',' }),
        skipped_lines: options.skip_rows,
        header: options.header == Some(true),
        trim: options.trim == Some(true),
        is_empty: false,
        has_empty_cells: vec![true; width],
    };
    let mut rows = sample(&file);
    if let Some(declared) = rows.as_deref().ok().and_then(<[_]>::first).and_then(declared_delimiter) {
        file.delimiter = options.delimiter.unwrap_or(declared);
        file.skipped_lines += 1;
        rows = sample(&file);
    } else if options.delimiter.is_none() && width > 1 && !(is_tsv && fit(&rows, width).0) {
        file.delimiter = best_delimiter(&file)?;
        rows = sample(&file);
    }
    let rows = rows?;
    let all_fit = |width: usize| rows.iter().all(|row| DataFile::fits(row, width));
    if !all_fit(width) && wanted.rivals.widths.iter().any(|&other| all_fit(other)) {
        return Ok(None);
    }
    check_start(&file, &rows, wanted, options, warnings)?;
    Ok(Some(DataFile { is_empty: rows.len() <= usize::from(file.header), ..file }))
}

/// Whether all rows have `width` cells, how many do, and how many are split at all.
fn fit(rows: &Result<Vec<StringRecord>>, width: usize) -> (bool, usize, usize) {
    let rows = rows.as_deref().unwrap_or_default();
    let fitting = rows.iter().filter(|row| DataFile::fits(row, width)).count();
    (fitting > 0 && fitting == rows.len(), fitting, rows.iter().filter(|row| row.len() > 1).count())
}

/// The delimiter under which the first rows fit best. Fails if they fit under two, as `ann;1,5` does.
fn best_delimiter(file: &DataFile) -> Result<u8, Diagnostic> {
    let mut fits =
        DELIMITERS.map(|delimiter| (fit(&sample(&DataFile { delimiter, ..file.clone() }), file.width), delimiter));
    fits.sort_by_key(|&(fit, delimiter)| std::cmp::Reverse((fit, delimiter == file.delimiter)));
    let [(_, best), ((true, ..), other), ..] = fits else { return Ok(fits[0].1) };
    let [best, other] = [best, other].map(|delimiter| char::from(delimiter).escape_default());
    let message = format!(
        "{}: the rows have {} cells whether they are split at `{best}` or at `{other}`",
        file.name(),
        file.width
    );
    Err(Diagnostic::error("data", message).help("say which with --delimiter"))
}

fn sample(file: &DataFile) -> Result<Vec<StringRecord>> {
    let mut rows = Vec::new();
    file.records(|row| {
        rows.push(row.clone());
        Ok(if rows.len() < SAMPLE_ROWS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    })?;
    Ok(rows)
}

/// Excel's first line `sep=;`.
fn declared_delimiter(first: &StringRecord) -> Option<u8> {
    match first.as_slice().strip_prefix("sep=")?.as_bytes() {
        [] if first.len() == 2 => Some(b','),
        [delimiter] => Some(*delimiter),
        _ => None,
    }
}

/// Fails on a title, a header or padding that no flag has settled.
fn check_start(
    file: &DataFile,
    rows: &[StringRecord],
    wanted: &Wanted,
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    let Some((first, later)) = rows.split_first() else { return Ok(()) };
    let fits = |row: &StringRecord| DataFile::fits(row, file.width);
    let filled = |row: &StringRecord| row.iter().filter(|cell| !cell.is_empty()).count();
    let start = match fits(first) {
        false => rows.iter().position(fits).filter(|&start| rows[start..].iter().all(fits)),
        true => {
            let is_padded_title =
                filled(first) == 1 && first[0].contains(' ') && later.iter().all(|row| filled(row) > 1);
            (is_padded_title && !later.is_empty() && options.header != Some(false)).then_some(1)
        }
    };
    if let Some(start) = start.filter(|&start| !(file.header && start == 1 && !fits(first) && first.len() > 1)) {
        let lines = file.line_of(&rows[start]) - 1;
        let error =
            if fits(first) { file.error(first, "this row looks like a title") } else { file.wrong_width(first) };
        return Err(error.help(format!("if the table starts below a title, pass --skip-rows {lines}")));
    }
    if let Some(ragged) = rows.iter().skip(usize::from(file.header)).find(|row| !fits(row)) {
        return Err(file.wrong_width(ragged));
    }
    let is_padded = |row: &StringRecord| row.iter().skip(1).all(|cell| cell.starts_with(' '));
    if options.trim.is_none() && file.width > 1 && rows.iter().all(is_padded) {
        let error = file.error(first, "every delimiter is followed by a space");
        return Err(error.help("pass --trim to drop the spaces around cells, or --no-trim to keep them"));
    }
    if options.header.is_none() && !later.is_empty() {
        let help = "pass --header to skip the first row of each file, or --no-header to read it as data";
        match header_signs(first, later, wanted) {
            0 => {}
            signs if signs * 2 > file.width || signs > 1 => {
                return Err(file.error(first, "this row looks like column names").help(help));
            }
            _ => {
                let message = format!("the first row of {} is read as data, but may be column names", file.name());
                warnings.push(Diagnostic::warning("data", message).help(help));
            }
        }
    }
    Ok(())
}

/// How many cells of the first row look more like the name of their column than like a value in it.
fn header_signs(first: &StringRecord, later: &[StringRecord], wanted: &Wanted) -> usize {
    let cells = || first.iter().take(wanted.predicate.arity).enumerate();
    let below = |column: usize| later.iter().map(move |row| &row[column]).filter(|cell| !cell.is_empty());
    let could_be_name = |(column, cell): (usize, &str)| {
        cell.starts_with(char::is_alphabetic) && cell.len() <= 64 && below(column).all(|value| value != cell)
    };
    if !cells().all(could_be_name) {
        return 0;
    }
    let is_number = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit() || c == '-');
    let is_column_word = |cell: &str| {
        let known = COLUMN_WORDS.split_whitespace().chain(wanted.words.iter().copied());
        let last = cell.rsplit(['_', ' ']).next().unwrap_or(cell);
        known
            .chain([wanted.predicate.local_name()])
            .any(|word| word.eq_ignore_ascii_case(last) || word.eq_ignore_ascii_case(cell))
    };
    let is_sign = |&(column, cell): &(usize, &str)| {
        let over_numbers = cell.len() > 1 && below(column).next().is_some() && below(column).all(is_number);
        over_numbers || is_column_word(cell) && !below(column).any(is_column_word)
    };
    cells().filter(is_sign).count()
}
