//! Numbers for the values of data files, which an engine joins much faster than long text.
//!
//! The script only ever tests such values for equality, so it need not know: the driver numbers them on the way
//! in and spells them out in the answers. The constants of the program stand for themselves, unless
//! the engine needs numbers for all.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::codegen::dialect::Numbers;
use crate::codegen::text::as_integer;
use crate::compile::Compiled;
use crate::connection::RowVisitor;
use crate::error::Result;
use crate::program::Value;
use crate::program::logic::Test;

/// How many values are tried before the hash table.
const NEAR: usize = 3;

/// The values lie end to end in the order they came. Files tend to repeat that order, so lookups stay in the cache.
#[derive(Default)]
pub struct Dictionary {
    text: String,
    /// Where each value ends: the constants of the program, and then the numbered values.
    ends: Vec<usize>,
    /// The hash and the index of each value.
    table: HashTable<(u64, usize)>,
    constants: usize,
    /// The first number. It is above every integer of the program.
    first: i64,
}

impl Dictionary {
    /// `None` if the script looks at the text of values, or reads any from the database. With `numbers_all`, also if
    /// it looks at the names of nulls.
    pub fn new(compiled: &Compiled, numbers_all: bool) -> Option<Self> {
        let set = &compiled.set;
        if set.computes()
            || numbers_all && !set.blocked().is_empty()
            || set.rules.iter().any(|rule| set.source_atom(rule).is_some() || rule.body.tests.iter().any(Test::orders))
        {
            return None;
        }
        let values =
            compiled.program.predicates.iter().flat_map(|predicate| &predicate.facts).flat_map(|fact| &fact.values);
        let in_facts = values.filter_map(|value| if let Value::Const(text) = value { Some(&**text) } else { None });
        let (mut dictionary, mut largest) = (Self::default(), 0);
        for text in set.constants().chain(in_facts) {
            dictionary.index(text);
            largest = largest.max(as_integer(text).unwrap_or(0));
        }
        if numbers_all {
            return Some(dictionary);
        }
        (largest < i64::MAX / 2).then(|| Self { constants: dictionary.ends.len(), first: largest + 1, ..dictionary })
    }

    /// The number of each value so far, where all have one.
    pub fn numbers(&self) -> Numbers {
        Numbers::new(
            (0..self.ends.len()).filter_map(|index| Some((self.value(index)?.to_owned(), index as i64))).collect(),
        )
    }

    fn value(&self, index: usize) -> Option<&str> {
        let end = *self.ends.get(index)?;
        self.text.get(index.checked_sub(1).map_or(0, |before| self.ends[before])..end)
    }

    fn index(&mut self, text: &str) -> usize {
        let hash = FxBuildHasher.hash_one(text);
        if let Some(&(_, index)) =
            self.table.find(hash, |&(other, index)| other == hash && self.value(index) == Some(text))
        {
            return index;
        }
        self.table.insert_unique(hash, (hash, self.ends.len()), |&(hash, _)| hash);
        self.text.push_str(text);
        self.ends.push(self.text.len());
        self.ends.len() - 1
    }

    /// The number of a value, unless it stands for itself. `last` is kept for each column, whose next value tends to be the
    /// same, or to have come soon after it.
    pub fn number(&mut self, text: &str, last: &mut usize) -> Option<i64> {
        *last =
            (*last..*last + NEAR).find(|&index| self.value(index) == Some(text)).unwrap_or_else(|| self.index(text));
        Some(self.first + i64::try_from(last.checked_sub(self.constants)?).ok()?)
    }

    fn index_of(&self, text: &str) -> Option<usize> {
        Some(self.constants + usize::try_from(as_integer(text)?.checked_sub(self.first)?).ok()?)
            .filter(|&index| index < self.ends.len())
    }

    pub fn spell<'a>(&'a self, text: &'a str) -> &'a str {
        self.index_of(text).and_then(|index| self.value(index)).unwrap_or(text)
    }
}

/// Rows that wait to be spelt out. Each value is a miss of the cache, and in one loop many of those overlap.
pub struct Queue<'a> {
    dictionary: &'a Dictionary,
    width: usize,
    indexes: Vec<usize>,
}

impl<'a> Queue<'a> {
    const CELLS: usize = 1024;

    pub fn new(dictionary: &'a Dictionary, width: usize) -> Self {
        Self { dictionary, width, indexes: Vec::new() }
    }

    /// Takes `row`, if all its values are numbers.
    pub fn takes(&mut self, row: &[Option<&str>]) -> bool {
        let before = self.indexes.len();
        self.indexes.extend(row.iter().map_while(|cell| self.dictionary.index_of((*cell)?)));
        let is_whole = self.indexes.len() == before + self.width;
        self.indexes.truncate(if is_whole { usize::MAX } else { before });
        is_whole
    }

    pub fn is_full(&self) -> bool {
        self.indexes.len() >= Self::CELLS
    }

    pub fn flush(&mut self, visit: RowVisitor) -> Result<()> {
        let cells: Vec<Option<&str>> = self.indexes.drain(..).map(|index| self.dictionary.value(index)).collect();
        cells.chunks(self.width).try_for_each(visit)
    }
}

/// The constant that a value of a script stands for.
pub fn spell<'a>(dictionary: Option<&'a Dictionary>, value: &'a str) -> &'a str {
    dictionary.map_or(value, |dictionary| dictionary.spell(value))
}
