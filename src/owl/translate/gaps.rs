//! What is dropped: its kinds, where it applies, and all that it could have added.

use super::Translator;
use super::normal::{Atomic, Normal};
use super::statement::{Atom, Body, Name, Statement, Term};
use crate::owl::model::Role;
use crate::syntax::ontology::Dropped;

pub const CHOICE: &str = "a choice between cases, as from `or` on the right or `not` on the left";
pub const CONDITION: &str = "a condition that no rule can test, as from `only` or a count on the left";
pub const LIMIT: &str = "an upper limit that leaves open which values are the same";
pub const SAME: &str = "`owl:sameAs` between names, which are taken to differ";
pub const IMPORT: &str = "an import that is not among the files or in a catalog";
pub const DATATYPE: &str = "a data range that the values cannot be tested against";
pub const VALUE: &str = "what follows from the range of an unknown data value";
pub const SWRL: &str = "a SWRL rule with more than classes, properties and comparisons";
pub const UNREAD: &str = "words of OWL that form no axiom of OWL 2 DL, or one that is too large";

fn distinct(names: Vec<Name>) -> Vec<Name> {
    indexmap::IndexSet::<Name>::from_iter(names).into_iter().collect()
}

pub type Gap = Dropped<Name>;

fn name(role: &Role) -> Option<Name> {
    Atom::role(role, &Term::Var(0), &Term::Var(0)).map(|atom| atom.name())
}

/// A gap of no effect yet, which applies where `body` holds.
pub fn gap(kind: &str, body: &Body) -> Gap {
    let reads = body.atoms.iter().map(Atom::name).collect();
    Gap { kind: kind.to_owned(), axiom: String::new(), reads, derives: Vec::new(), derives_all: false, forbids: false }
}

/// One that could say anything.
pub fn unbounded(kind: &str, body: &Body) -> Gap {
    Gap { derives_all: true, forbids: true, ..gap(kind, body) }
}

/// Adds the predicates that have facts wherever `class` holds.
fn add_needs(gap: &mut Gap, class: &Normal) {
    match class {
        Normal::Is(Atomic::Class(class)) => gap.reads.push((class.clone(), 1)),
        Normal::Is(Atomic::Loop(role)) | Normal::HasValues(_, role, _) => gap.reads.extend(name(role)),
        Normal::AtLeast(_, role, filler) => {
            gap.reads.extend(name(role));
            add_needs(gap, filler);
        }
        Normal::And(parts) => parts.iter().for_each(|part| add_needs(gap, part)),
        _ => {}
    }
}

/// Adds all that it could take to make `class` hold.
pub fn add_effects(gap: &mut Gap, class: &Normal) {
    match class {
        Normal::Is(Atomic::Class(class)) => gap.derives.push((class.clone(), 1)),
        Normal::Is(Atomic::Loop(role)) => gap.derives.extend(name(role)),
        Normal::And(parts) | Normal::Or(parts) => {
            gap.forbids |= *class == Normal::NONE;
            parts.iter().for_each(|part| add_effects(gap, part));
        }
        Normal::AtLeast(n, role, filler) => {
            gap.derives.extend(name(role));
            gap.forbids |= *n > 1;
            gap.derives_all |= name(role).is_none();
            add_effects(gap, filler);
        }
        Normal::AtMost(0, _, filler) => add_effects(gap, &filler.negated()),
        Normal::HasValues(_, role, _) => {
            gap.derives.extend(name(role));
            gap.forbids = true;
        }
        Normal::IsNot(_) | Normal::FewValues(0, ..) => gap.forbids = true,
        Normal::Is(Atomic::One(_)) | Normal::AtMost(..) | Normal::FewValues(..) => {
            (gap.derives_all, gap.forbids) = (true, true);
        }
    }
}

impl Translator<'_> {
    pub(super) fn drop(&mut self, gap: Gap) {
        let derives = if gap.derives_all { Vec::new() } else { distinct(gap.derives) };
        if gap.derives_all || gap.forbids || !derives.is_empty() {
            self.add(Statement::Dropped(Gap {
                axiom: self.origin.label.to_string(),
                reads: distinct(gap.reads),
                derives,
                ..gap
            }));
        }
    }

    /// Drops that one of the `cases` holds where `body` does.
    pub(super) fn drop_cases(&mut self, kind: &str, body: &Body, cases: &[Normal]) {
        let mut gap = gap(kind, body);
        for case in cases {
            add_needs(&mut gap, &case.negated());
            add_effects(&mut gap, case);
        }
        self.drop(gap);
    }
}
