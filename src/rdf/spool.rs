//! One temporary file, in which all graphs of a program keep their facts. It is made when it is first needed.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

#[derive(Debug, Default)]
pub struct Spool(Mutex<Option<File>>);

impl Spool {
    fn with_file<T>(&self, work: impl FnOnce(&mut File) -> io::Result<T>) -> io::Result<T> {
        let done = match &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(file) => work(file),
            none => tempfile::tempfile().and_then(|file| work(none.insert(file))),
        };
        done.map_err(|cause| io::Error::other(format!("the temporary file for its facts failed: {cause}")))
    }

    /// Gives where they are.
    pub fn put(&self, bytes: &[u8]) -> io::Result<Range<u64>> {
        self.with_file(|file| {
            let start = file.seek(SeekFrom::End(0))?;
            file.write_all(bytes).map(|()| start..start + bytes.len() as u64)
        })
    }

    pub fn fetch(&self, range: &Range<u64>, bytes: &mut Vec<u8>) -> io::Result<()> {
        bytes.resize((range.end - range.start) as usize, 0);
        self.with_file(|file| file.seek(SeekFrom::Start(range.start)).and_then(|_| file.read_exact(bytes)))
    }
}
