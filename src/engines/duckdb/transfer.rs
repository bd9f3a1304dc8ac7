//! Rows on their way to the shell and from it.

use std::borrow::Cow;
use std::io::Write;

use super::dialect::{Representation, string};
use crate::codegen::text::list;
use crate::connection::{Batch, Cell, Row};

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
