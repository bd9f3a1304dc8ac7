//! What follows from the range of an invented data value: a rule where that is sure, and a gap where it depends on the value.

use indexmap::IndexSet;

use super::Translator;
use super::gaps::{self, Gap, gap};
use super::statement::{Atom, Head};
use super::values::{Use, Uses};
use crate::error::Result;
use crate::owl::ranges::{FEW, Range};
use crate::rdf::names::Iri;

impl Use {
    /// The atom of a test or a source, said of the member of `other`.
    fn atom_for(&self, other: &Self) -> Atom {
        Atom::class(&self.body.atoms[0].predicate, &other.member)
    }

    /// The gap for when its value may be more than an unknown.
    fn open(&self, forbids: bool) -> Gap {
        Gap { derives: vec![(self.property.clone(), 2)], forbids, ..gap(gaps::VALUE, &self.body) }
    }
}

impl Translator<'_> {
    pub(super) fn settle_values(&mut self) -> Result<()> {
        let uses = std::mem::take(&mut self.uses);
        for (index, source) in uses.sources.iter().enumerate() {
            let above = self.signature.above(&source.property);
            let on_it =
                |all: &'_ [Use]| all.iter().filter(|it| above.contains(&it.property)).cloned().collect::<Vec<_>>();
            let (tests, checks, limits) = (on_it(&uses.tests), on_it(&uses.checks), on_it(&uses.limits));
            self.origin = source.origin.clone();
            if source.range.size() <= FEW {
                self.drop(source.open(false));
            }
            self.meet_tests(source, &source.range, &tests, &[]);
            checks.iter().for_each(|check| self.meet_check(source, check));
            self.origin = source.origin.clone();
            self.meet_limits(source, &limits)?;
            uses.sources[..index].iter().for_each(|other| self.meet_source(source, &above, other, &uses));
        }
        uses.checks.into_iter().try_for_each(|check| self.check(check))
    }

    /// For a value in `range` where the body of `source` holds. Those that one of the `settled` ranges passes are left out.
    fn meet_tests(&mut self, source: &Use, range: &Range, tests: &[Use], settled: &[&Range]) {
        let mut undecided = Vec::new();
        for test in tests.iter().filter(|test| !settled.iter().any(|range| range.is_within(&test.range))) {
            match range.is_within(&test.range) {
                true => self.rule(Head::Atoms(vec![test.atom_for(source)]), source.body.clone()),
                false => undecided.extend((!range.is_apart_from(&test.range)).then_some(test)),
            }
        }
        if !range.escapes(&undecided.iter().map(|test| &test.range).collect::<Vec<_>>()) {
            let derives = undecided.iter().map(|test| test.body.atoms[0].name()).collect();
            self.drop(Gap { derives, ..gap(gaps::VALUE, &source.body) });
        }
    }

    fn meet_check(&mut self, source: &Use, check: &Use) {
        self.origin = check.origin.clone();
        let mut body = check.body.clone();
        body.atoms.push(source.atom_for(check));
        if source.range.is_apart_from(&check.range) {
            self.rule(Head::Never, body);
        } else if !source.range.is_within(&check.range) {
            self.drop(Gap { reads: gap("", &body).reads, ..source.open(true) });
        }
    }

    /// The value may be one that is given, which must then be in its range.
    fn meet_limits(&mut self, source: &Use, limits: &[Use]) -> Result<()> {
        for limit in limits.iter().filter(|limit| !source.range.is_apart_from(&limit.range)) {
            let declared = self.signature.declared_range(&limit.property);
            // Only then does the equality rule merge unknowns.
            let merges = declared.is_within(&limit.range);
            let is_no_narrower = declared.intersect(&limit.range).is_some_and(|all| all.is_within(&source.range));
            if is_no_narrower && (merges || source.count == 1 && limit.property == source.property) {
                continue;
            } else if merges && self.signature.functional.contains(&limit.property) {
                self.check(Use { property: limit.property.clone(), ..source.clone() })?;
            } else {
                self.drop(source.open(true));
            }
        }
        Ok(())
    }

    /// Under one functional property, two unknowns are one value.
    fn meet_source(&mut self, source: &Use, above: &IndexSet<Iri>, other: &Use, uses: &Uses) {
        let others = self.signature.above(&other.property);
        if !above.intersection(&others).any(|name| self.signature.functional.contains(name)) {
            return;
        }
        let mut both = source.clone();
        both.body.atoms.push(other.atom_for(source));
        let is_convex = source.range.0.len() == 1 && other.range.0.len() == 1;
        match source.range.intersect(&other.range) {
            Some(range) if range.0.is_empty() => self.rule(Head::Never, both.body),
            Some(range) if is_convex && range.size() > FEW => {
                let is_on_either = |test: &&Use| above.contains(&test.property) || others.contains(&test.property);
                let tests: Vec<Use> = uses.tests.iter().filter(is_on_either).cloned().collect();
                let settled = if source.property == other.property { &[&source.range, &other.range][..] } else { &[] };
                self.meet_tests(&both, &range, &tests, settled);
            }
            _ => {
                self.drop(both.open(true));
                self.drop(Use { body: both.body, ..other.clone() }.open(true));
            }
        }
    }
}
