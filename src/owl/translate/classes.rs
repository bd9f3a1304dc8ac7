//! From "this body implies that class" to rules. What is not Horn is dropped, but for its Horn part.

use super::Translator;
use super::gaps;
use super::normal::{Atomic, Normal};
use super::statement::{Atom, Body, Head, Statement, Term};
use crate::owl::document::auxiliary;
use crate::owl::model::{Class, Role, Value};
use crate::rdf::names::Iri;

/// A body counts this many different names at most. Its cost grows with that power.
const MOST_COUNTED: u32 = 3;

impl Translator<'_> {
    /// The widest part of `class` that a body can match, and whether that is all of it.
    pub(super) fn matchable(&self, class: &Normal) -> (Normal, bool) {
        let all = |parts: &[Normal]| -> (Vec<Normal>, bool) {
            let (parts, are_whole): (_, Vec<bool>) = parts.iter().map(|part| self.matchable(part)).unzip();
            (parts, !are_whole.contains(&false))
        };
        match class {
            Normal::Is(_) => (class.clone(), true),
            // Names differ, but an unknown may be any of them.
            Normal::IsNot(Atomic::One(Value::Name(_))) => (class.clone(), false),
            Normal::And(parts) => {
                let (parts, is_whole) = all(parts);
                (Normal::and(parts), is_whole)
            }
            Normal::Or(parts) => {
                let (parts, is_whole) = all(parts);
                (Normal::or(parts), is_whole)
            }
            Normal::AtLeast(n @ ..=MOST_COUNTED, role, filler) => {
                let (filler, is_whole) = self.matchable(filler);
                (Normal::at_least(*n, role, filler), is_whole && *n == 1)
            }
            Normal::HasValues(n @ ..=MOST_COUNTED, role, range) if self.covers(role, range) => {
                (Normal::at_least(*n, role, Normal::ALL), *n == 1)
            }
            Normal::HasValues(1, role, range) if self.can_test(role, range) => (class.clone(), true),
            _ => (Normal::NONE, false),
        }
    }

    /// Adds to `body` that `member` is in `class`, which is matchable.
    pub(super) fn require(&mut self, body: &mut Body, member: &Term, class: &Normal) {
        match class {
            Normal::Is(Atomic::Class(name) | Atomic::One(Value::Blank(name))) => {
                body.atoms.push(Atom::class(name, member))
            }
            Normal::Is(Atomic::Loop(role)) => body.atoms.extend(Atom::role(role, member, member)),
            Normal::Is(Atomic::One(value)) | Normal::IsNot(Atomic::One(value)) => {
                let value = body.value(value);
                body.compare(member, if matches!(class, Normal::Is(_)) { "=" } else { "!=" }, &value);
            }
            Normal::And(parts) => parts.iter().for_each(|part| self.require(body, member, part)),
            Normal::AtLeast(1, role, filler) if let Normal::Is(Atomic::One(value)) = &**filler => {
                let value = body.value(value);
                body.atoms.extend(Atom::role(role, member, &value));
            }
            Normal::AtLeast(n, role, filler) => {
                let mut earlier = Vec::new();
                for _ in 0..*n {
                    let next = body.step(role, member);
                    match *n == 1 || is_plain(filler) {
                        true => self.require(body, &next, filler),
                        false => body.atoms.push(Atom::class(&self.name_of_condition(filler), &next)),
                    }
                    earlier.iter().for_each(|other| body.compare(other, "!=", &next));
                    earlier.push(next);
                }
            }
            Normal::HasValues(_, role, range) => self.require_value(body, member, role, range),
            _ => body.atoms.push(Atom::class(&self.name_of_condition(class), member)),
        }
    }

    /// A predicate that holds wherever `class` does, which is matchable.
    fn name_of_condition(&mut self, class: &Normal) -> Iri {
        let name = auxiliary("if", class);
        if self.defined.insert(name.clone()) {
            for case in class.clone().disjuncts() {
                let (mut body, member) = Body::start();
                if let Normal::Is(Atomic::One(value @ (Value::Name(_) | Value::Literal(_)))) = &case {
                    self.add(Statement::Fact(Atom::class(&name, &body.value(value))));
                    continue;
                }
                self.require(&mut body, &member, &case);
                self.rule(Head::Atoms(vec![Atom::class(&name, &member)]), body);
            }
        }
        name
    }

    /// A predicate whose members are in `class`.
    fn name_of_conclusion(&mut self, class: Normal) -> Iri {
        let name = auxiliary("then", &class);
        if self.defined.insert(name.clone()) {
            let (body, member) = Body::of(&name);
            self.imply(body, &member, class);
        }
        name
    }

    /// Says that wherever `body` holds, `member` is in `class`.
    pub(super) fn imply(&mut self, mut body: Body, member: &Term, class: Normal) {
        if class == Normal::ALL {
            return;
        }
        // `not A or B` is `B :- A`. A case whose opposite can be matched goes into the body.
        let (mut cases, mut opposites) = (Vec::new(), Vec::new());
        for case in class.disjuncts() {
            match self.matchable(&case.negated()) {
                (opposite, true) => self.require(&mut body, member, &opposite),
                (opposite, false) => {
                    cases.push(case);
                    opposites.push(opposite);
                }
            }
        }
        if cases.len() > 1 {
            let kind = [gaps::DATATYPE, gaps::CONDITION]
                .into_iter()
                .find(|kind| cases.iter().any(|it| obstacle(it) == Some(kind)));
            self.drop_cases(kind.unwrap_or(gaps::CHOICE), &body, &cases);
            // The Horn part: if all cases but one are known to fail, that one holds.
            let mut is_left = opposites.iter().map(|opposite| *opposite == Normal::NONE);
            cases.retain(|_| is_left.next() == Some(true));
            if cases.len() > 1 {
                return;
            }
            opposites.iter().filter(|it| **it != Normal::NONE).for_each(|it| self.require(&mut body, member, it));
        }
        match cases.pop() {
            Some(case) => self.conclude(body, member, case),
            None => self.rule(Head::Never, body),
        }
    }

    /// The same for a class that is no union.
    fn conclude(&mut self, mut body: Body, member: &Term, class: Normal) {
        match class {
            Normal::Is(Atomic::One(value)) => {
                let value = body.value(&value);
                self.rule(Head::Equal(member.clone(), value), body);
            }
            Normal::AtMost(0, role, filler) => {
                let next = body.step(&role, member);
                self.imply(body, &next, filler.negated());
            }
            Normal::AtMost(n, ref role, ref filler) => {
                let (filler, is_whole) = self.matchable(filler);
                if n > 1 || !is_whole {
                    self.drop_cases(gaps::LIMIT, &body, std::slice::from_ref(&class));
                }
                self.limit(body, member, n, role, &filler);
            }
            Normal::FewValues(n, role, range) => self.limit_values(body, member, n, &role, &range),
            class => {
                let (facts, others): (Vec<Normal>, Vec<Normal>) = class.conjuncts().into_iter().partition(is_head);
                let (mut own, mut atoms) = (body.clone(), Vec::new());
                facts.into_iter().for_each(|part| self.head(&mut own, &mut atoms, member, part));
                self.rule(Head::Atoms(atoms), own);
                others.into_iter().for_each(|part| self.imply(body.clone(), member, part));
            }
        }
    }

    /// The Horn part of "at most `n`", for a `filler` that is matchable.
    pub(super) fn limit(&mut self, mut body: Body, member: &Term, n: u32, role: &Role, filler: &Normal) {
        if *filler == Normal::NONE || n >= MOST_COUNTED {
            return;
        } else if n > 1 {
            self.require(&mut body, member, &Normal::at_least(n + 1, role, filler.clone()));
            return self.rule(Head::Never, body);
        }
        let [first, second] = [(); 2].map(|()| {
            let next = body.step(role, member);
            self.require(&mut body, &next, filler);
            next
        });
        self.rule(Head::Equal(first, second), body);
    }

    /// Adds the `atoms` that put `member` in `class`.
    fn head(&mut self, body: &mut Body, atoms: &mut Vec<Atom>, member: &Term, class: Normal) {
        match class {
            Normal::Is(Atomic::Class(name)) => atoms.push(Atom::class(&name, member)),
            Normal::Is(Atomic::Loop(role)) => atoms.extend(Atom::role(&role, member, member)),
            Normal::AtLeast(1, role, filler) => {
                let mut parts = filler.conjuncts();
                let named = parts.iter().position(|part| matches!(part, Normal::Is(Atomic::One(_))));
                let next = match named.map(|at| parts.remove(at)) {
                    Some(Normal::Is(Atomic::One(value))) => body.value(&value),
                    _ => body.existential(),
                };
                atoms.extend(Atom::role(&role, member, &next));
                let (facts, others): (Vec<Normal>, Vec<Normal>) = parts.into_iter().partition(is_head);
                facts.into_iter().for_each(|part| self.head(body, atoms, &next, part));
                if !others.is_empty() {
                    self.head(body, atoms, &next, Normal::and(others));
                }
            }
            Normal::AtLeast(_, role, filler) => {
                let filler = if is_plain(&filler) {
                    *filler
                } else {
                    Normal::Is(Atomic::Class(self.name_of_conclusion(*filler)))
                };
                for next in self.two(body, atoms, member, &role) {
                    filler.clone().conjuncts().into_iter().for_each(|part| self.head(body, atoms, &next, part));
                }
            }
            Normal::HasValues(n, role, range) => self.give_values(body, atoms, member, n, &role, &range),
            class => atoms.push(Atom::class(&self.name_of_conclusion(class), member)),
        }
    }

    /// Invents two values that must not merge. A Horn axiom can only merge all values or none, so more would add nothing.
    pub(super) fn two(&mut self, body: &mut Body, atoms: &mut Vec<Atom>, member: &Term, role: &Role) -> [Term; 2] {
        let (name, pair) = (auxiliary("apart", &self.origin.label), [body.existential(), body.existential()]);
        atoms.extend(
            pair.iter()
                .filter_map(|next| Atom::role(role, member, next))
                .chain([Atom::pair(&name, &pair[0], &pair[1])]),
        );
        let (mut merged, one) = Body::start();
        merged.atoms.push(Atom::pair(&name, &one, &one));
        self.rule(Head::Never, merged);
        pair
    }
}

/// Whether it takes at most one atom.
fn is_plain(class: &Normal) -> bool {
    *class == Normal::ALL || matches!(class, Normal::Is(Atomic::Class(_)))
}

/// Whether atoms of a head can say it.
fn is_head(class: &Normal) -> bool {
    matches!(class, Normal::Is(Atomic::Class(_) | Atomic::Loop(_)) | Normal::AtLeast(..) | Normal::HasValues(..))
}

/// Why the opposite of a case cannot be matched, if it was meant as a condition.
fn obstacle(case: &Normal) -> Option<&'static str> {
    match case {
        Normal::FewValues(0, ..) | Normal::HasValues(_, _, Class::Not(_)) => Some(gaps::DATATYPE),
        Normal::IsNot(_) | Normal::AtMost(..) | Normal::FewValues(..) => Some(gaps::CONDITION),
        Normal::AtLeast(_, _, filler) => obstacle(filler),
        Normal::And(parts) => parts.iter().find_map(obstacle),
        _ => None,
    }
}
