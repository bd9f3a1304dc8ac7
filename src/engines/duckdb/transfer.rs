//! Rows on their way to the shell and from it.

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

use super::dialect::{Representation, string};
use crate::codegen::text::{column, list};
use crate::connection::{Batch, Cell, Row};
use crate::data::Plain;
use crate::error::{Error, Result};

/// The cells of a record of CSV. Every value is quoted, so NULL is an empty cell.
pub fn cells(record: &str) -> Row<Option<Cow<'_, str>>> {
    let (mut cells, mut rest) = (Row::new(), record);
    loop {
        let mut cell = None;
        while let Some((part, after)) = rest.strip_prefix('"').and_then(|quoted| quoted.split_once('"')) {
            cell = Some(cell.map_or(Cow::Borrowed(part), |start: Cow<str>| format!("{start}\"{part}").into()));
            rest = after;
        }
        cells.push(cell);
        let Some(after) = rest.strip_prefix(',') else { return cells };
        rest = after;
    }
}

/// As CSV.
pub fn write_rows(
    file: &mut impl Write,
    batch: &Batch,
    width: usize,
    representation: Representation,
) -> std::io::Result<()> {
    let mut buffer = itoa::Buffer::new();
    for (index, cell) in batch.cells.iter().enumerate() {
        match cell {
            Cell::Number(number) => file.write_all(buffer.format(*number).as_bytes())?,
            Cell::Null(name) => file.write_all(representation.loaded_null(&batch.text[name.clone()]).as_bytes())?,
            Cell::Text(range) => {
                let text = Representation::escaped(&batch.text[range.clone()]);
                let text = if text.contains('"') { text.replace('"', "\"\"").into() } else { text };
                ["\"", &text, "\""].iter().try_for_each(|part| file.write_all(part.as_bytes()))?;
            }
        }
        file.write_all(if (index + 1) % width == 0 { b"\n" } else { b"," })?;
    }
    Ok(())
}

/// As the rows of a `VALUES`.
pub fn literals(batch: &Batch, width: usize, representation: Representation) -> String {
    let literal = |cell: &Cell| match cell {
        Cell::Number(number) => number.to_string(),
        Cell::Null(name) => string(&representation.loaded_null(&batch.text[name.clone()])),
        Cell::Text(range) => string(&Representation::escaped(&batch.text[range.clone()])),
    };
    list(batch.cells.chunks(width).map(|row| format!("({})", list(row.iter().map(literal)))))
}

/// A path for a function that would take it for a pattern.
pub fn pattern(path: &Path) -> String {
    let literal = |c: char| if "*?[".contains(c) { format!("[{c}]") } else { c.to_string() };
    string(&path.to_string_lossy().chars().map(literal).collect::<String>())
}

fn read_csv(path: &Path, width: usize, kind: &str, options: &str) -> String {
    let types = list((0..width).map(|at| format!("'{}': '{kind}'", column(at))));
    format!(
        "FROM read_csv({}, columns = {{{types}}}, auto_detect = false, new_line = '\\n', compression = 'none',\n  \
         hive_partitioning = false, {options})",
        pattern(path)
    )
}

/// The query for what `write_rows` has written, in lines of up to `longest` bytes of text.
pub fn read_copy(path: &Path, width: usize, representation: Representation, longest: usize) -> String {
    let options = "header = false, delim = ',', quote = '\"', escape = '\"', allow_quoted_nulls = false";
    read_csv(path, width, representation.column_type(), &format!("{options}, max_line_size = {}", longest + (1 << 16)))
}

pub fn read_plain(file: &Plain) -> Result<String> {
    let path = file.path.canonicalize().map_err(|cause| Error::file("read", &file.path, cause))?;
    let options = format!(
        "header = {}, delim = {}, quote = '', escape = ''",
        file.has_header,
        string(&char::from(file.delimiter).to_string())
    );
    Ok(format!(
        "SELECT {} {}",
        list(file.cells.iter().copied().map(column)),
        read_csv(&path, file.width, "VARCHAR", &options)
    ))
}
