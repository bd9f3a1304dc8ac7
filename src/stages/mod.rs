//! The stages of the compiler as text: `rewrite`, and `compile --emit rules|plan`.

pub mod convert;
pub mod dlgp;
pub mod plan;
pub mod rules;

use rustc_hash::FxHashSet;

use crate::compile::Compiled;
use crate::program::fresh_name;
use crate::program::logic::PredId;
use crate::program::print::{Printer, predicate_name};
use crate::rewrite::rules::PlainRule;

/// Writes rewritten rules, with a distinct name for each relation that they mention.
struct Namer<'a> {
    compiled: &'a Compiled<'a>,
    names: Vec<String>,
}

impl<'a> Namer<'a> {
    fn new(compiled: &'a Compiled<'a>) -> Self {
        let set = &compiled.set;
        let atoms = set.rules.iter().flat_map(|rule| rule.body.all_atoms().chain([&rule.head]));
        let used: FxHashSet<PredId> = atoms.map(|atom| atom.predicate).chain(set.roots.iter().copied()).collect();
        let mut taken = FxHashSet::default();
        let mut name =
            |id: PredId| predicate_name(&fresh_name(&set.relation(id).name, |name| taken.insert(name.to_owned())));
        Self {
            compiled,
            names: set.ids().map(|id| if used.contains(&id) { name(id) } else { String::new() }).collect(),
        }
    }

    fn name(&self, relation: PredId) -> &str {
        &self.names[relation.0]
    }

    /// Calls `write` with a printer that knows the variables of `rule`.
    fn printing<T>(&self, rule: &PlainRule, write: impl FnOnce(&Printer) -> T) -> T {
        let general: Vec<String> = (1..=rule.unused_var().0).map(|number| format!("X{number}")).collect();
        let variables = rule.clause.map_or(&general, |clause| &self.compiled.program.clause(clause).names);
        write(&Printer::new(&|id: PredId| self.name(id).to_owned(), variables))
    }
}
