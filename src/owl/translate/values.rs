//! Restrictions on data properties.
//!
//! A constant is its text, so a body tests a range by comparisons, and the literals of the files are checked against
//! ranges in `literals`. An invented value has no text: what follows for it is worked out from the ranges, in `unknowns`.

use super::gaps::{self, Gap, gap};
use super::normal::Normal;
use super::statement::{Atom, Body, Head, Term, Test};
use super::{Origin, Translator};
use crate::owl::document::auxiliary;
use crate::owl::model::{Class, Role, Value};
use crate::owl::ranges::{Piece, Range};
use crate::rdf::literal;
use crate::rdf::names::Iri;

/// A restriction of the values of `property` to `range`, on the `member` for which `body` holds.
#[derive(Clone)]
pub struct Use {
    pub property: Iri,
    pub range: Range,
    pub body: Body,
    pub member: Term,
    pub origin: Origin,
    /// How many values a source has at least.
    pub count: u32,
}

#[derive(Default)]
pub struct Uses {
    /// "Some value", in a body. Its `body` is the one atom that stands for it, as with the next.
    pub tests: Vec<Use>,
    /// "Some value", in a head.
    pub sources: Vec<Use>,
    /// "Only such values".
    pub checks: Vec<Use>,
    /// "At most one such value".
    pub limits: Vec<Use>,
}

fn single(range: &Class) -> Option<&Value> {
    if let Class::OneOf(values) = range { values.first().filter(|_| values.len() == 1) } else { None }
}

impl Translator<'_> {
    fn usage(&self, role: &Role, range: Range, (body, member): (Body, Term)) -> Use {
        Use { property: role.name.clone(), range, body, member, origin: self.origin.clone(), count: 1 }
    }

    /// Whether every value that `role` may have is in `range`.
    pub(super) fn covers(&self, role: &Role, range: &Class) -> bool {
        self.signature.range(range).is_some_and(|range| self.signature.declared_range(&role.name).is_within(&range))
    }

    /// A test sees only text, so it would take `"5"` for a number, or a date for a string, if the files had both.
    pub(super) fn can_test(&self, role: &Role, range: &Class) -> bool {
        let (asserted, literals) = self.signature.values(&role.name);
        let datatypes =
            || asserted.iter().flat_map(|it| &it.table().datatypes).chain(literals.iter().map(|it| &it.datatype));
        let fits = |piece: &Piece| {
            !matches!(piece, Piece::Span(span) if span.narrowed.is_some())
                && datatypes().all(|datatype| piece.family() == Some(literal::family(datatype)))
        };
        Atom::role(role, &Term::Var(0), &Term::Var(0)).is_some()
            && (single(range).is_some() || self.signature.range(range).is_some_and(|range| range.0.iter().all(fits)))
    }

    /// Adds to `body` that `member` has a value in `range`, which can be tested.
    pub(super) fn require_value(&mut self, body: &mut Body, member: &Term, role: &Role, range: &Class) {
        if let Some(value) = single(range) {
            let value = body.value(value);
            return body.atoms.extend(Atom::role(role, member, &value));
        }
        let name = auxiliary("has", (role, range));
        body.atoms.push(Atom::class(&name, member));
        let Some(range) = self.signature.range(range).filter(|_| self.defined.insert(name.clone())) else { return };
        for piece in &range.0 {
            let (mut body, member) = Body::start();
            let value = body.step(role, &member);
            test(&mut body, &value, piece);
            self.rule(Head::Atoms(vec![Atom::class(&name, &member)]), body);
        }
        self.uses.tests.push(self.usage(role, range, Body::of(&name)));
    }

    /// Adds the `atoms` that give `member` at least `n` values in `range`.
    pub(super) fn give_values(
        &mut self,
        body: &mut Body,
        atoms: &mut Vec<Atom>,
        member: &Term,
        n: u32,
        role: &Role,
        range: &Class,
    ) {
        if let Some(value) = single(range).filter(|_| n == 1) {
            return atoms.extend(Atom::role(role, member, &body.value(value)));
        }
        match n {
            1 => atoms.extend(Atom::role(role, member, &body.existential())),
            _ => drop(self.two(body, atoms, member, role)),
        }
        let name = auxiliary("gets", (n, role, range));
        atoms.push(Atom::class(&name, member));
        if !self.defined.insert(name.clone()) {
            return;
        }
        let (own, declared) = (self.signature.range(range), self.signature.declared_range(&role.name));
        let (body, member) = Body::of(&name);
        match own.and_then(|own| own.intersect(&declared)) {
            Some(range) if range.0.is_empty() => self.rule(Head::Never, body),
            Some(range) if range.size() >= u128::from(n) => {
                self.uses.sources.push(Use { count: n, ..self.usage(role, range, (body, member)) })
            }
            _ => self.drop(Gap { derives: vec![(role.name.clone(), 2)], forbids: true, ..gap(gaps::VALUE, &body) }),
        }
    }

    /// Says that wherever `body` holds, `member` has at most `n` values in `range`.
    pub(super) fn limit_values(&mut self, body: Body, member: &Term, n: u32, role: &Role, range: &Class) {
        let whole = [Normal::FewValues(n, role.clone(), range.clone())];
        if let (0, Class::Not(allowed)) = (n, range) {
            return match self.signature.range(allowed) {
                Some(allowed) if Range::any().is_within(&allowed) => {}
                Some(allowed) => self.uses.checks.push(self.usage(role, allowed, (body, member.clone()))),
                None => self.drop_cases(gaps::DATATYPE, &body, &whole),
            };
        }
        let covers = self.covers(role, range);
        match self.signature.range(range).filter(|range| n == 1 && (covers || range.0.len() == 1)) {
            Some(limited) if covers || self.can_test(role, range) => {
                self.uses.limits.push(self.usage(role, limited.clone(), (body.clone(), member.clone())));
                let mut body = body;
                let values = [body.step(role, member), body.step(role, member)];
                values.iter().filter(|_| !covers).for_each(|value| test(&mut body, value, &limited.0[0]));
                let [first, second] = values;
                self.rule(Head::Equal(first, second), body);
            }
            _ => {
                self.drop_cases(if n > 1 { gaps::LIMIT } else { gaps::DATATYPE }, &body, &whole);
                self.limit(body, member, n, role, &if covers { Normal::ALL } else { Normal::NONE });
            }
        }
    }
}

/// Adds to `body` that `value` is a constant in `piece`.
fn test(body: &mut Body, value: &Term, piece: &Piece) {
    match piece {
        Piece::Value(literal) => body.compare(value, "=", &Term::Text(literal.text.clone())),
        Piece::Span(span) if literal::is_numeric(&span.family) => {
            match span.is_integral {
                true => body.compare(&Term::Call("floor", value.clone().into()), ">=", value),
                false => body.require_number(value),
            }
            for (end, operators) in span.ends.iter().zip([[">", ">="], ["<", "<="]]) {
                end.iter().for_each(|end| {
                    body.compare(value, operators[usize::from(end.is_included)], &Term::Text(end.number.clone()))
                });
            }
        }
        _ => body.tests.push(Test::IsConstant(value.clone())),
    }
}
