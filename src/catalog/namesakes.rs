//! Decides which table or data file belongs to a predicate: by exact name, or else ignoring case.

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::program::logic::PredId;
use crate::program::{Predicate, Program};
use crate::tokens::Grammar;
use crate::tokens::POSTGRES_NAME_BYTES;

/// The predicates of a program, grouped by their local name in lower case.
pub struct Namesakes<'a> {
    program: &'a Program,
    groups: FxHashMap<String, Vec<PredId>>,
    /// The bytes after which a name is cut.
    longest: usize,
}

/// The other predicates that could claim the table of one predicate.
#[derive(Clone, Debug, Default)]
pub struct Rivals {
    /// Their local names, where these differ in case.
    pub spellings: Vec<String>,
    /// Their arities, where the local name is the same.
    pub widths: Vec<usize>,
    /// Whether any of them has another arity.
    pub mixed_widths: bool,
}

impl Rivals {
    pub fn are_none(&self) -> bool {
        self.spellings.is_empty() && self.widths.is_empty()
    }
}

impl<'a> Namesakes<'a> {
    /// Only the predicates that `competes` accepts are taken into account.
    pub fn new(program: &'a Program, competes: impl Fn(&Predicate) -> bool) -> Self {
        Self::cut_at(usize::MAX, program, competes)
    }

    /// The predicates that can read a table of `grammar`, under the names that it would give their tables.
    pub fn of_tables(program: &'a Program, grammar: Grammar) -> Self {
        let longest = if grammar == Grammar::Postgres { POSTGRES_NAME_BYTES } else { usize::MAX };
        Self::cut_at(longest, program, |predicate| predicate.selects.is_empty() && predicate.reads_by_position())
    }

    fn cut_at(longest: usize, program: &'a Program, competes: impl Fn(&Predicate) -> bool) -> Self {
        let mut namesakes = Self { program, groups: FxHashMap::default(), longest };
        for id in program.predicate_ids().filter(|&id| competes(program.predicate(id))) {
            namesakes.groups.entry(namesakes.name(id).to_lowercase()).or_default().push(id);
        }
        namesakes
    }

    /// The name that the table or file of a predicate has.
    pub fn name(&self, id: PredId) -> &'a str {
        let name = self.program.predicate(id).local_name();
        &name[..name.floor_char_boundary(self.longest)]
    }

    pub fn named(&self, name: &str) -> &[PredId] {
        self.groups.get(&name.to_lowercase()).map_or(&[], Vec::as_slice)
    }

    pub fn rivals(&self, id: PredId) -> Rivals {
        let name = self.name(id);
        let mut rivals = Rivals::default();
        for &other in self.named(name).iter().filter(|&&other| other != id) {
            let arity = self.program.predicate(other).arity;
            rivals.mixed_widths |= arity != self.program.predicate(id).arity;
            match self.name(other) {
                same if same == name => rivals.widths.push(arity),
                spelling => rivals.spellings.push(spelling.to_owned()),
            }
        }
        rivals
    }

    /// Which of `names`, all equal to the predicate's but for case, is meant for it. `kind` says what they name.
    pub fn choose<'n>(
        &self,
        id: PredId,
        names: &[&'n str],
        kind: &str,
        remedy: &str,
    ) -> Result<Option<&'n str>, Diagnostic> {
        let predicate = self.program.predicate(id);
        let rivals = self.rivals(id);
        let exact = names.iter().copied().find(|name| *name == self.name(id));
        let loose: Vec<&str> =
            names.iter().copied().filter(|name| !rivals.spellings.iter().any(|rival| rival == name)).collect();
        let Some(name) = exact.or(loose.first().copied()) else { return Ok(None) };
        let is_contested = exact.is_none() && rivals.spellings.iter().any(|rival| !names.contains(&rival.as_str()));
        let problem = if exact.is_none() && loose.iter().any(|other| *other != name) {
            format!("the {kind}s `{}` differ only in case", loose.join("` and `"))
        } else if is_contested || rivals.widths.contains(&predicate.arity) {
            format!("the {kind} `{name}` matches several predicates")
        } else {
            return Ok(Some(name));
        };
        let label = format!("it is not clear what feeds `{}`", predicate.signature());
        Err(Diagnostic::error("ambiguous", problem).label(predicate.place.clone(), label).help(remedy))
    }
}
