//! Numbers for the values of data files, which SQLite joins much faster than long text.
//!
//! The script only ever tests such values for equality, so it need not know: the driver numbers them on the way
//! in and spells them out in the answers. The constants of the program stand for themselves.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::codegen::sqlite::as_integer;
use crate::compile::Compiled;
use crate::program::Value;
use crate::program::logic::{Term, Test};

pub struct Dictionary {
    /// The constants of the program, and then the numbered values.
    values: IndexSet<Box<str>, FxBuildHasher>,
    constants: usize,
    /// The first number. It is above every integer of the program.
    first: i64,
}

impl Dictionary {
    /// `None` if the script looks at the text of values, or reads any from the database.
    pub fn new(compiled: &Compiled) -> Option<Self> {
        let (set, mut values) = (&compiled.set, IndexSet::<Box<str>, FxBuildHasher>::default());
        for rule in &set.rules {
            if set.source_atom(rule).is_some() || rule.body.tests.iter().any(Test::orders) {
                return None;
            }
            for term in rule.terms() {
                values.extend(if let Term::Const(text) = term { Some(Box::from(&**text)) } else { None });
            }
        }
        for value in
            compiled.program.predicates.iter().flat_map(|predicate| &predicate.facts).flat_map(|fact| &fact.values)
        {
            values.extend(if let Value::Const(text) = value { Some(Box::from(&**text)) } else { None });
        }
        let largest = values.iter().filter_map(|value| as_integer(value)).max().unwrap_or(0).max(0);
        (largest < i64::MAX / 2).then(|| Self { constants: values.len(), first: largest + 1, values })
    }

    /// The number of a value, unless it stands for itself.
    pub fn number(&mut self, text: &str) -> Option<i64> {
        let index = self.values.get_index_of(text).unwrap_or_else(|| self.values.insert_full(text.into()).0);
        Some(self.first + i64::try_from(index.checked_sub(self.constants)?).ok()?)
    }

    pub fn spell<'a>(&'a self, text: &'a str) -> &'a str {
        let index = as_integer(text).and_then(|number| usize::try_from(number.checked_sub(self.first)?).ok());
        index.and_then(|index| self.values.get_index(self.constants + index)).map_or(text, |value| value)
    }
}
