//! Reads the data files on a second thread, while the database takes in what has been read.

use std::fmt::Write;
use std::ops::ControlFlow;
use std::sync::mpsc::{Receiver, SyncSender};

use super::Observer;
use super::dictionary::Dictionary;
use crate::compile::Compiled;
use crate::connection::{Batch, Cell};
use crate::data::{DataFile, Pick};
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::inputs::File;
use crate::program::logic::PredId;
use crate::program::ontology::Streamed;
use crate::program::tables::IS_NULL;
use crate::rdf::assertions::Node;

const CELLS_PER_BATCH: usize = 20_000;
const BYTES_PER_BATCH: usize = 1 << 20;
pub const BATCHES_AHEAD: usize = 32;

/// `None` ends the rows of one relation.
pub type Message = Option<Result<Batch>>;

/// The rows of one relation on their way.
struct Loader<'a> {
    batch: Batch,
    dictionary: Option<&'a mut Dictionary>,
    /// For each column, the value that the dictionary last found there.
    lasts: Vec<usize>,
    sender: &'a SyncSender<Message>,
    /// An unknown is named after the number of its cell among all that are read.
    cells: usize,
}

/// Sends the rows of each of `relations` in turn, and tells `observer` what is doubtful in them.
/// A relation of no columns gets one cell, if it has a row. If it `passes_files`, a plain file is only checked.
pub fn read(
    compiled: &Compiled,
    relations: &[PredId],
    dictionary: Option<&mut Dictionary>,
    passes_files: bool,
    observer: &dyn Observer,
    sender: &SyncSender<Message>,
) {
    let mut loader = Loader { batch: Batch::default(), dictionary, lasts: Vec::new(), sender, cells: 0 };
    for relation in relations.iter().map(|&id| compiled.set.relation(id)) {
        loader.lasts = vec![0; relation.columns.len()];
        for file in relation.predicate.iter().flat_map(|&predicate| &compiled.inputs.of(predicate).files) {
            let warnings = match file {
                File::Rows(file) => loader.rows(file, &relation.columns, compiled.profile.stores_chase, passes_files),
                File::Triples(triples) => loader.triples(triples, &relation.columns).map(|()| Vec::new()),
            };
            let read = warnings.and_then(|warnings| {
                warnings.into_iter().for_each(|warning| observer.warn(warning));
                observer.check_warnings()
            });
            if let Err(error) = read {
                _ = sender.send(Some(Err(error)));
                return;
            }
        }
        if sender.send(Some(Ok(std::mem::take(&mut loader.batch)))).and_then(|()| sender.send(None)).is_err() {
            return;
        }
    }
}

impl Loader<'_> {
    fn rows(
        &mut self,
        file: &DataFile,
        columns: &[usize],
        is_stored: bool,
        passes_files: bool,
    ) -> Result<Vec<Diagnostic>> {
        let (plain, mut passed) = (passes_files.then(|| file.as_plain(columns)).flatten(), 0);
        let warnings = file.load(is_stored, |row| {
            if plain.is_some() {
                passed += 1;
                return ControlFlow::Continue(());
            }
            for (at, pick) in columns.iter().map(|&column| file.pick(column)).enumerate() {
                if pick == Pick::ROW {
                    // An unknown is in no other row.
                    let has_unknown = row.iter().any(|cell| file.is_unknown(cell));
                    self.text(&if has_unknown { format!("u{}", self.cells) } else { digest(row.iter()) });
                    continue;
                }
                match (file.is_unknown(&row[pick.cell]), pick.tests_null) {
                    (true, false) => self.unknown("ed", self.cells + pick.cell),
                    (is_unknown, true) => self.constant(at, if is_unknown { IS_NULL } else { "0" }),
                    (false, false) => self.constant(at, &row[pick.cell]),
                }
            }
            self.cells += row.len();
            self.end_row()
        })?;
        if let Some(plain) = plain {
            _ = self.sender.send(Some(Ok(Batch { file: Some((plain, passed)), ..Batch::default() })));
        }
        Ok(warnings)
    }

    /// A blank node gets the name that it has as the variable of a fact.
    fn triples(&mut self, triples: &Streamed, columns: &[usize]) -> Result<()> {
        triples.facts.each(|nodes, _| {
            for (at, &column) in columns.iter().enumerate() {
                match nodes[column] {
                    Node::Name(text) | Node::Literal(text, _) => self.constant(at, text),
                    Node::Blank(number) => self.unknown("ef", triples.first_unknown + number),
                }
            }
            self.end_row()
        })
    }

    fn constant(&mut self, at: usize, text: &str) {
        match self.dictionary.as_mut().and_then(|dictionary| dictionary.number(text, &mut self.lasts[at])) {
            Some(number) => self.batch.cells.push(Cell::Number(number)),
            None => self.text(text),
        }
    }

    fn text(&mut self, text: &str) {
        let start = self.batch.text.len();
        self.batch.text.push_str(text);
        self.batch.cells.push(Cell::Text(start..self.batch.text.len()));
    }

    fn unknown(&mut self, kind: &str, number: usize) {
        let start = self.batch.text.len();
        _ = write!(self.batch.text, "{kind}{number}");
        self.batch.cells.push(Cell::Null(start..self.batch.text.len()));
    }

    /// Breaks if nobody takes the rows any more.
    fn end_row(&mut self) -> ControlFlow<()> {
        let batch = &mut self.batch;
        batch.cells.extend((self.lasts.is_empty() && batch.cells.is_empty()).then_some(Cell::Number(0)));
        let is_full = batch.cells.len() >= CELLS_PER_BATCH || batch.text.len() >= BYTES_PER_BATCH;
        match is_full && self.sender.send(Some(Ok(std::mem::take(batch)))).is_err() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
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
