//! Works out a data file's delimiter from its first rows, and stops where the file could be read two ways.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use csv::StringRecord;

use super::flags::Flags;
use super::header;
use super::rows::DataFile;
use crate::catalog::namesakes::Rivals;
use crate::diagnostic::Diagnostic;
use crate::encoding::TextFile;
use crate::error::Result;
use crate::program::Predicate;

const SAMPLE_ROWS: usize = 30;
/// A sample of two rows or more ends once it has this many bytes.
const SAMPLE_BYTES: usize = 1 << 20;
pub const DELIMITERS: [u8; 4] = *b",;\t|";

pub struct Wanted<'a> {
    pub predicate: &'a Predicate,
    pub rivals: Rivals,
    /// For each column, whether the rules test its values for equality.
    pub joined: Vec<bool>,
}

/// The file as the flags and its ending describe it.
pub fn blank(path: &Path, wanted: &Wanted, flags: &Flags, warnings: &mut Vec<Diagnostic>) -> Result<DataFile> {
    let width = wanted.predicate.arity;
    Ok(DataFile {
        text: TextFile::open(path, flags.encoding.as_deref(), warnings)?,
        signature: wanted.predicate.signature(),
        width,
        picks: None,
        flags: flags.clone(),
        delimiter: flags.delimiter.unwrap_or(if is_tsv(path) { b'\t' } else { b',' }),
        skipped_lines: flags.skip_rows,
        sample: Arc::default(),
        joined: wanted.joined.clone(),
        is_audited: Arc::default(),
        is_empty: false,
        has_empty_cells: vec![true; width],
    })
}

fn is_tsv(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("tsv") || ending.eq_ignore_ascii_case("tab"))
}

/// Whether the file starts with a line that names its delimiter, which is then skipped.
pub fn follow_declaration(file: &mut DataFile, rows: &Result<Vec<StringRecord>>) -> bool {
    let Some(declared) = rows.as_ref().ok().and_then(|rows| declared_delimiter(rows.first()?)) else { return false };
    file.delimiter = file.flags.delimiter.unwrap_or(declared);
    file.skipped_lines += 1;
    true
}

/// Gives `None` for a file whose width shows that it is meant for a predicate of the same name.
pub fn detect(path: &Path, wanted: Wanted, flags: &Flags, warnings: &mut Vec<Diagnostic>) -> Result<Option<DataFile>> {
    let width = wanted.predicate.arity;
    let mut file = blank(path, &wanted, flags, warnings)?;
    let mut rows = sample(&file);
    if follow_declaration(&mut file, &rows) {
        rows = sample(&file);
    } else if flags.delimiter.is_none() && width > 1 && !(fit(&rows, width).0 && (is_tsv(path) || has_no_rival(&rows)))
    {
        file.delimiter = best_delimiter(&file)?;
        rows = sample(&file);
    }
    let rows = rows?;
    let all_fit = |width: usize| rows.iter().all(|row| DataFile::fits(row, width));
    if !all_fit(width) && wanted.rivals.widths.iter().any(|&other| all_fit(other)) {
        return Ok(None);
    }
    settle(file, rows, warnings).map(Some)
}

/// Checks the first `rows` of a file whose delimiter and width are known.
pub fn settle(mut file: DataFile, rows: Vec<StringRecord>, warnings: &mut Vec<Diagnostic>) -> Result<DataFile> {
    check_start(&file, &rows)?;
    file.is_empty = rows.len() <= usize::from(file.has_header());
    file.sample = rows.into();
    warnings.extend(check_skipped(&file));
    Ok(file)
}

/// Whether all rows have `width` cells, how many do, and how many are split at all.
fn fit(rows: &Result<Vec<StringRecord>>, width: usize) -> (bool, usize, usize) {
    let rows = rows.as_deref().unwrap_or_default();
    let fitting = rows.iter().filter(|row| DataFile::fits(row, width)).count();
    (fitting > 0 && fitting == rows.len(), fitting, rows.iter().filter(|row| row.len() > 1).count())
}

/// Whether no cell holds a delimiter. Trying each one takes longer than reading a small file.
fn has_no_rival(rows: &Result<Vec<StringRecord>>) -> bool {
    rows.iter().flatten().all(|row| !row.as_slice().bytes().any(|byte| DELIMITERS[1..].contains(&byte)))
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

pub fn sample(file: &DataFile) -> Result<Vec<StringRecord>> {
    let (mut rows, mut bytes) = (Vec::new(), 0);
    file.records(|row| {
        rows.push(row.clone());
        bytes += row.as_slice().len() + row.len();
        let is_enough = rows.len() == SAMPLE_ROWS || rows.len() > 1 && bytes > SAMPLE_BYTES;
        Ok(if is_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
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

/// Fails on a title or padding that no flag has settled.
fn check_start(file: &DataFile, rows: &[StringRecord]) -> Result<(), Diagnostic> {
    let Some((first, later)) = rows.split_first() else { return Ok(()) };
    let fits = |row: &StringRecord| DataFile::fits(row, file.width);
    let filled = |row: &StringRecord| row.iter().filter(|cell| !cell.is_empty()).count();
    let start = match fits(first) {
        false => rows.iter().position(fits).filter(|&start| rows[start..].iter().all(fits)),
        true => {
            let is_padded_title =
                filled(first) == 1 && first[0].contains(' ') && later.iter().all(|row| filled(row) > 1);
            (is_padded_title && !later.is_empty() && file.picks.is_none() && file.flags.header != Some(false))
                .then_some(1)
        }
    };
    if let Some(start) = start.filter(|&start| !(file.has_header() && start == 1 && !fits(first) && first.len() > 1)) {
        let lines = file.line_of(&rows[start]) - 1;
        let error =
            if fits(first) { file.error(first, "this row looks like a title") } else { file.wrong_width(first) };
        return Err(error.help(format!("if the table starts below a title, pass --skip-rows {lines}, or for this file alone --skip-rows {}={lines}", file.scope())));
    }
    if let Some(ragged) = rows.iter().skip(usize::from(file.has_header())).find(|row| !fits(row)) {
        return Err(file.wrong_width(ragged));
    }
    let is_padded = |row: &StringRecord| row.iter().skip(1).all(|cell| cell.starts_with(' '));
    if file.flags.trim.is_none() && file.width > 1 && rows.iter().all(is_padded) {
        let error = file.error(first, "every delimiter is followed by a space");
        return Err(error.help("pass --trim to drop the spaces around cells, or --no-trim to keep them"));
    }
    Ok(())
}

/// Warns if a `--skip-rows` that was meant for another file drops a row of this one.
fn check_skipped(file: &DataFile) -> Option<Diagnostic> {
    if file.flags.skip_rows == 0 || file.flags.has_own_skip_rows {
        return None;
    }
    let whole = DataFile { skipped_lines: 0, ..file.clone() };
    let rows = sample(&whole).ok()?;
    let last = rows.iter().take_while(|row| whole.line_of(row) <= file.flags.skip_rows).last()?;
    let help = "to skip lines of one file only, pass --skip-rows FILE=N";
    header::is_like_rows(last, file).then(|| whole.warning(last, "this row is skipped, but looks like data").help(help))
}
