//! What each kind of axiom becomes.

use super::Translator;
use super::gaps::{self, unbounded};
use super::normal::{Atomic, Normal};
use super::statement::{Atom, Body, Head, Term, Test};
use crate::owl::document::auxiliary;
use crate::owl::model::{Axiom, Class, Role, Trait, Value};
use crate::syntax::ontology::Sort;

/// Nested `exactly` doubles an expression at each level.
const LARGEST_EXPRESSION: usize = 100_000;
/// More disjoint classes than this share one constraint, since there would be one for each pair.
const MOST_PAIRED: usize = 3;

impl Translator<'_> {
    pub(super) fn axiom(&mut self, axiom: &Axiom) {
        let is_small = axiom.parts().classes.iter().all(|class| class.size() <= LARGEST_EXPRESSION);
        if is_small.then(|| self.translate(axiom)).flatten().is_none() {
            self.drop(unbounded(gaps::UNREAD, &Body::default()));
        }
    }

    pub(super) fn normal(&self, class: &Class) -> Option<Normal> {
        Normal::of(class, self.signature)
    }

    fn normals(&self, all: &[Class]) -> Option<Vec<Normal>> {
        all.iter().map(|class| self.normal(class)).collect()
    }

    /// `None` if it is no axiom of OWL 2.
    fn translate(&mut self, axiom: &Axiom) -> Option<()> {
        let is_annotation = |role: &Role| self.signature.sort_of(role) == Sort::Annotation;
        match axiom {
            Axiom::Domain(role, _) | Axiom::Range(role, _) if is_annotation(role) => {}
            Axiom::SubRole(chain, sup) if matches!(&chain[..], [role] if is_annotation(role) && !is_annotation(sup)) => {
            }
            Axiom::Equivalent(all) if let Some((name, range)) = self.signature.definition(all) => {
                self.signature.is_defined_as(name, range).then_some(())?;
            }
            Axiom::SubClass(sub, sup) => self.include(self.normal(sub)?, &self.normal(sup)?),
            Axiom::Members(name, class) => self.include(Normal::Is(Atomic::Class(name.clone())), &self.normal(class)?),
            Axiom::Equivalent(all) => {
                let all = self.normals(all)?;
                // Through a name, no Horn half hangs on an expression that a body cannot match.
                let hub = all.iter().find(|class| matches!(class, Normal::Is(Atomic::Class(_)))).or(all.first())?;
                for other in all.iter().filter(|other| *other != hub) {
                    self.include(hub.clone(), other);
                    self.include(other.clone(), hub);
                }
            }
            Axiom::Disjoint(all) => self.disjoint(&self.normals(all)?),
            Axiom::Domain(role, class) => self.include(Normal::at_least(1, role, Normal::ALL), &self.normal(class)?),
            Axiom::Range(role, class) => self.everything(Class::Only(role.clone(), class.clone().into()))?,
            Axiom::SubRole(chain, sup) => self.chain(chain, sup),
            Axiom::EquivalentRoles(all) => {
                all.iter()
                    .zip(all.iter().cycle().skip(1))
                    .for_each(|(sub, sup)| self.chain(std::slice::from_ref(sub), sup));
            }
            Axiom::DisjointRoles(all) => pairs(all).for_each(|(first, second)| self.disjoint_roles(first, second)),
            Axiom::Trait(kind, role) => self.with_trait(*kind, role)?,
            Axiom::Key(class, key) => self.key(&self.normal(class)?, key),
            Axiom::Same(all) => all.windows(2).for_each(|pair| self.same(&pair[0], &pair[1])),
            Axiom::Different(all) => self.different(all),
            Axiom::Denial(from, role, to) => {
                let mut body = Body::default();
                let (from, to) = (body.value(from), body.value(to));
                body.atoms.extend(Atom::role(role, &from, &to));
                self.rule(Head::Never, body);
            }
            Axiom::Rule { head, body } => self.swrl(head, body)?,
            Axiom::Import(iri) if (self.is_imported)(iri) => {}
            Axiom::Import(_) => self.drop(unbounded(gaps::IMPORT, &Body::default())),
            Axiom::Unread(_) => return None,
        }
        Some(())
    }

    fn include(&mut self, sub: Normal, sup: &Normal) {
        for case in sub.disjuncts() {
            let (mut body, mut member) = Body::start();
            let mut opposite = case.negated();
            if let Normal::Is(Atomic::One(value)) = &case {
                body = Body::default();
                (member, opposite) = (body.value(value), Normal::NONE);
            }
            self.imply(body, &member, Normal::or([opposite, sup.clone()]));
        }
    }

    fn everything(&mut self, class: Class) -> Option<()> {
        self.normal(&class).map(|class| self.include(Normal::ALL, &class))
    }

    fn disjoint(&mut self, all: &[Normal]) {
        if all.len() <= MOST_PAIRED || !all.iter().all(|class| self.matchable(class).1) {
            return pairs(all).for_each(|(first, second)| self.include(first.clone(), &second.negated()));
        }
        let name = auxiliary("among", all);
        for (number, class) in (1..).zip(all) {
            let ((mut body, member), class) = (Body::start(), self.matchable(class).0);
            self.require(&mut body, &member, &class);
            self.rule(Head::Atoms(vec![Atom::pair(&name, &member, &Term::Text(format!("{number}")))]), body);
        }
        let (mut body, member) = Body::start();
        let [first, second] = [(); 2].map(|()| body.step(&Role::named(name.clone()), &member));
        body.compare(&first, "!=", &second);
        self.rule(Head::Never, body);
    }

    fn chain(&mut self, chain: &[Role], sup: &Role) {
        let (mut body, start) = Body::start();
        let end = chain.iter().fold(start.clone(), |from, role| body.step(role, &from));
        self.rule(Head::Atoms(Atom::role(sup, &start, &end).into_iter().collect()), body);
    }

    fn disjoint_roles(&mut self, first: &Role, second: &Role) {
        let (mut body, from) = Body::start();
        let to = body.step(first, &from);
        body.atoms.extend(Atom::role(second, &from, &to));
        self.rule(Head::Never, body);
    }

    fn with_trait(&mut self, kind: Trait, role: &Role) -> Option<()> {
        match kind {
            Trait::Functional => self.everything(Class::AtMost(1, role.clone(), Class::ALL.into()))?,
            Trait::InverseFunctional => {
                self.include(Normal::ALL, &Normal::AtMost(1, role.inverse(), Normal::ALL.into()))
            }
            Trait::Reflexive => self.everything(Class::HasSelf(role.clone()))?,
            Trait::Irreflexive => self.include(Normal::Is(Atomic::Loop(role.clone())), &Normal::NONE),
            Trait::Symmetric => self.chain(&[role.inverse()], role),
            Trait::Asymmetric => self.disjoint_roles(role, &role.inverse()),
            Trait::Transitive => self.chain(&[role.clone(), role.clone()], role),
        }
        Some(())
    }

    /// A key speaks of names only, and those differ. So two that share it are a violation.
    fn key(&mut self, class: &Normal, key: &[Role]) {
        let ((mut body, first), (class, is_whole)) = (Body::start(), self.matchable(class));
        let second = body.var();
        for role in key {
            let value = body.step(role, &first);
            body.atoms.extend(Atom::role(role, &second, &value));
            body.tests
                .extend((self.signature.sort_of(role) == Sort::ObjectProperty).then_some(Test::IsConstant(value)));
        }
        if !is_whole {
            self.drop(unbounded(gaps::CONDITION, &body));
        }
        [&first, &second].into_iter().for_each(|member| self.require(&mut body, member, &class));
        body.compare(&first, "!=", &second);
        self.rule(Head::Never, body);
    }

    fn same(&mut self, first: &Value, second: &Value) {
        let mut body = Body::default();
        match (body.value(first), body.value(second)) {
            _ if first == second => {}
            (first, second) if !body.atoms.is_empty() => self.rule(Head::Equal(first, second), body),
            _ => self.drop(unbounded(gaps::SAME, &body)),
        }
    }

    /// Names differ anyway, unless one is listed twice.
    fn different(&mut self, all: &[Value]) {
        let (blanks, names): (Vec<&Value>, Vec<&Value>) =
            all.iter().partition(|value| matches!(value, Value::Blank(_)));
        if rustc_hash::FxHashSet::from_iter(&names).len() < names.len() {
            self.rule(Head::Never, Body::default());
        }
        let one = |value: &Value| Normal::Is(Atomic::One(value.clone()));
        if !blanks.is_empty() {
            self.disjoint(&all.iter().map(one).collect::<Vec<_>>());
        }
    }
}

fn pairs<T>(all: &[T]) -> impl Iterator<Item = (&T, &T)> {
    all.iter().enumerate().flat_map(move |(index, first)| all[index + 1..].iter().map(move |second| (first, second)))
}
