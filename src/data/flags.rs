//! What the flags say about how to read one data file.

use std::path::Path;

use crate::options::{Choice, Options};
use crate::program::Predicate;

/// A flag for one file outranks one for all, and otherwise a later flag outranks an earlier one.
#[derive(Clone, Debug, Default)]
pub struct Flags {
    pub header: Option<bool>,
    pub delimiter: Option<u8>,
    pub skip_rows: usize,
    pub trim: Option<bool>,
    pub encoding: Option<String>,
    pub nulls: Vec<String>,
    pub verbatim: bool,
    /// The flag was given for this very file, so it is taken on trust.
    pub has_own_header: bool,
    pub has_own_skip_rows: bool,
}

/// Whether `scope` is the path of the file, the end of that, or the name of its predicate.
pub fn covers(scope: &str, path: &Path, predicate: &Predicate) -> bool {
    path.ends_with(scope.trim_start_matches("./"))
        || path.file_stem().is_some_and(|stem| stem == scope)
        || [predicate.name.as_str(), predicate.shown(), predicate.local_name()].contains(&scope)
}

impl Flags {
    pub fn of(path: &Path, predicate: &Predicate, options: &Options) -> Self {
        let (encoding, nulls) = (options.encoding.clone(), options.nulls.clone());
        let mut flags = Self { header: options.header, encoding, nulls, ..Self::default() };
        for setting in options.settings.iter().filter(|setting| setting.scope.is_none()) {
            flags.set(&setting.choice);
        }
        for setting in &options.settings {
            if setting.scope.as_deref().is_some_and(|scope| covers(scope, path, predicate)) {
                flags.set(&setting.choice);
                flags.has_own_header |= matches!(setting.choice, Choice::Header(_));
                flags.has_own_skip_rows |= matches!(setting.choice, Choice::SkipRows(_));
            }
        }
        flags
    }

    fn set(&mut self, choice: &Choice) {
        match choice {
            Choice::Header(header) => self.header = Some(*header),
            Choice::Delimiter(delimiter) => self.delimiter = Some(*delimiter),
            Choice::SkipRows(lines) => self.skip_rows = usize::from(*lines),
            Choice::Trim(trim) => self.trim = Some(*trim),
            Choice::Encoding(label) => self.encoding = Some(label.clone()),
            Choice::Null(text) => self.nulls.push(text.clone()),
            Choice::Verbatim => self.verbatim = true,
        }
    }
}
