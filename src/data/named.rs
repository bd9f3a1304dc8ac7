//! A data file that is read by the names in its header.

use std::path::Path;

use super::flags::Flags;
use super::layout::{self, DELIMITERS, Wanted};
use super::rows::DataFile;
use crate::catalog::named::{column, matching};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::program::tables::Named;

/// The cell of a row that an argument reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pick {
    pub cell: usize,
    pub tests_null: bool,
}

impl Pick {
    /// All cells at once.
    pub const ROW: Self = Self { cell: usize::MAX, tests_null: false };
}

/// The header tells the delimiter and the width.
pub fn open(
    path: &Path,
    wanted: Wanted,
    named: &Named,
    flags: &Flags,
    warnings: &mut Vec<Diagnostic>,
) -> Result<DataFile> {
    if flags.has_own_header && flags.header == Some(false) {
        let error = Diagnostic::error(
            "data",
            format!("{} is read by its columns' names, so it needs a header", path.display()),
        );
        return Err(error.label(wanted.predicate.place.clone(), "").into());
    }
    let flags = Flags { header: Some(true), has_own_header: true, ..flags.clone() };
    let mut file = layout::blank(path, &wanted, &flags, warnings)?;
    let rows = layout::sample(&file);
    let is_declared = layout::follow_declaration(&mut file, &rows) || flags.delimiter.is_some();
    if !is_declared {
        let fit = |&delimiter: &u8| {
            let names = header(&DataFile { delimiter, ..file.clone() }).unwrap_or_default();
            let names: Vec<&str> = names.iter().map(String::as_str).collect();
            let found = named
                .fields
                .iter()
                .filter(|field| !field.is_row() && !matching(&field.column, &names).is_empty())
                .count();
            (found, names.len(), delimiter == file.delimiter)
        };
        file.delimiter = DELIMITERS.into_iter().max_by_key(fit).unwrap_or(file.delimiter);
    }
    let names = header(&file)?;
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let (mut picks, mut errors) = (Vec::new(), Vec::new());
    for field in &named.fields {
        if field.is_row() {
            picks.push(Pick::ROW);
            continue;
        }
        match column(field, &field.column, &names, &format!("the header of {}", file.name())) {
            Ok(cell) => picks.push(Pick { cell, tests_null: field.tests_null }),
            Err(error) => errors.push(error.help("the first row must name the columns; --skip-rows skips a title")),
        }
    }
    Error::check(errors)?;
    let is_joined = |cell: usize| {
        picks.iter().zip(&wanted.joined).any(|(pick, &joined)| pick.cell == cell && joined && !pick.tests_null)
    };
    file.joined = (0..names.len()).map(is_joined).collect();
    (file.width, file.has_empty_cells, file.picks) = (names.len(), vec![true; names.len()], Some(picks));
    let rows = layout::sample(&file)?;
    layout::settle(file, rows, warnings)
}

fn header(file: &DataFile) -> Result<Vec<String>> {
    let first = layout::sample(file)?.into_iter().next().unwrap_or_default();
    Ok(first.iter().map(|name| name.trim().to_owned()).collect())
}
