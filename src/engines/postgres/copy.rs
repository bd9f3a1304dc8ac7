//! Loads the rows of data files with `COPY`.

use std::io::Write;

use super::client::Client;
use super::dialect::may_be_boxed;
use super::failure::Failure;
use crate::codegen::dialect::Dialect;
use crate::codegen::text::{column, columns};
use crate::connection::{Batch, Cell};
use crate::error::{Error, Result};

pub fn load(
    client: &mut Client,
    failed: &dyn Fn(Failure) -> Error,
    dialect: &dyn Dialect,
    table: &str,
    width: usize,
    batches: &mut dyn Iterator<Item = Result<Batch>>,
) -> Result<()> {
    let table = dialect.table(table);
    let mut copy = client.copy_in(&format!("COPY {table} ({}) FROM STDIN", columns(0..width))).map_err(failed)?;
    let mut has_boxes = vec![false; width];
    for batch in batches {
        let Batch { text, cells, .. } = batch?;
        let mut out = Vec::with_capacity(text.len() + cells.len());
        for (cell, index) in cells.iter().zip((0..width).cycle()) {
            has_boxes[index] |= copy_cell(cell, &text, &mut out);
            out.push(if index + 1 == width { b'\n' } else { b'\t' });
        }
        copy.send(out).map_err(failed)?;
    }
    copy.finish().map_err(failed)?;
    for name in (0..width).filter(|&index| has_boxes[index]).map(column) {
        let boxed = format!("{}(substr({name}, 2))", dialect.helper("constant"));
        client.batch_execute(&format!("UPDATE {table} SET {name} = {boxed} WHERE {name} ^@ chr(2)")).map_err(failed)?;
    }
    Ok(())
}

/// Appends a cell in COPY's text format. Returns whether it is a constant that the server may have to box.
fn copy_cell(cell: &Cell, text: &str, out: &mut Vec<u8>) -> bool {
    let (marker, content) = match cell {
        Cell::Number(number) => return write!(out, "{number}").is_err(),
        Cell::Null(name) => (Some(1), &text[name.clone()]),
        Cell::Text(range) => (may_be_boxed(&text[range.clone()]).then_some(2), &text[range.clone()]),
    };
    out.extend(marker);
    for byte in content.bytes() {
        match byte {
            b'\\' => out.extend(br"\\"),
            b'\t' => out.extend(br"\t"),
            b'\n' => out.extend(br"\n"),
            b'\r' => out.extend(br"\r"),
            _ => out.push(byte),
        }
    }
    marker == Some(2)
}
