//! Reads the data files on a second thread, while the database takes in what has been read.

use std::fmt::Write;
use std::ops::ControlFlow;
use std::sync::mpsc::{Receiver, SyncSender};

use super::Observer;
use super::dictionary::Dictionary;
use crate::compile::Compiled;
use crate::connection::{Batch, Cell};
use crate::data::Pick;
use crate::error::Result;
use crate::program::logic::PredId;
use crate::program::tables::IS_NULL;

const CELLS_PER_BATCH: usize = 20_000;
const BYTES_PER_BATCH: usize = 1 << 20;
pub const BATCHES_AHEAD: usize = 32;

/// `None` ends the rows of one relation.
pub type Message = Option<Result<Batch>>;

/// Sends the rows of each of `relations` in turn, and tells `observer` what is doubtful in them.
/// A relation of no columns gets one cell, if it has a row. If it `passes_files`, a plain file is only checked.
pub fn read(
    compiled: &Compiled,
    relations: &[PredId],
    mut dictionary: Option<&mut Dictionary>,
    passes_files: bool,
    observer: &dyn Observer,
    sender: &SyncSender<Message>,
) {
    // An unknown is named after the number of its cell among all that are read.
    let mut cells = 0;
    for relation in relations.iter().map(|&id| compiled.set.relation(id)) {
        let (mut batch, mut lasts) = (Batch::default(), vec![0; relation.columns.len()]);
        for file in relation.predicate.iter().flat_map(|&predicate| &compiled.inputs.of(predicate).files) {
            let (plain, mut passed) = (passes_files.then(|| file.as_plain(&relation.columns)).flatten(), 0);
            let warnings = file.load(compiled.profile.stores_chase, |row| {
                if plain.is_some() {
                    passed += 1;
                    return ControlFlow::Continue(());
                }
                for (pick, last) in relation.columns.iter().map(|&column| file.pick(column)).zip(&mut lasts) {
                    if pick == Pick::ROW {
                        let start = batch.text.len();
                        // An unknown is in no other row.
                        match row.iter().any(|cell| file.is_unknown(cell)) {
                            true => _ = write!(batch.text, "u{cells}"),
                            false => batch.text.push_str(&digest(row.iter())),
                        }
                        batch.cells.push(Cell::Text(start..batch.text.len()));
                        continue;
                    }
                    let (mut cell, start) = (&row[pick.cell], batch.text.len());
                    let is_unknown = file.is_unknown(cell);
                    if pick.tests_null {
                        cell = if is_unknown { IS_NULL } else { "0" };
                    }
                    batch.cells.push(if is_unknown && !pick.tests_null {
                        _ = write!(batch.text, "ed{}", cells + pick.cell);
                        Cell::Null(start..batch.text.len())
                    } else if let Some(number) =
                        dictionary.as_mut().and_then(|dictionary| dictionary.number(cell, last))
                    {
                        Cell::Number(number)
                    } else {
                        batch.text.push_str(cell);
                        Cell::Text(start..batch.text.len())
                    });
                }
                cells += row.len();
                batch.cells.extend((relation.arity == 0 && batch.cells.is_empty()).then_some(Cell::Number(0)));
                let is_full = batch.cells.len() >= CELLS_PER_BATCH || batch.text.len() >= BYTES_PER_BATCH;
                if is_full && sender.send(Some(Ok(std::mem::take(&mut batch)))).is_err() {
                    return ControlFlow::Break(());
                }
                ControlFlow::Continue(())
            });
            let read = warnings.and_then(|warnings| {
                warnings.into_iter().for_each(|warning| observer.warn(warning));
                observer.check_warnings()
            });
            if let Err(error) = read {
                _ = sender.send(Some(Err(error)));
                return;
            }
            plain
                .into_iter()
                .for_each(|plain| _ = sender.send(Some(Ok(Batch { file: Some((plain, passed)), ..Batch::default() }))));
        }
        if sender.send(Some(Ok(batch))).and_then(|()| sender.send(None)).is_err() {
            return;
        }
    }
}

/// A short text that tells a row from any other.
fn digest<'a>(cells: impl Iterator<Item = &'a str>) -> String {
    let mut context = ring::digest::Context::new(&ring::digest::SHA256);
    for cell in cells {
        context.update(&cell.len().to_le_bytes());
        context.update(cell.as_bytes());
    }
    context.finish().as_ref()[..16].iter().fold(String::from("r"), |mut text, byte| {
        _ = write!(text, "{byte:02x}");
        text
    })
}

/// The batches of the next relation.
pub fn next_relation(receiver: &Receiver<Message>) -> impl Iterator<Item = Result<Batch>> + '_ {
    receiver.iter().map_while(|message| message).fuse()
}
