//! A relation that is symmetric and transitive would find each pair once for every member of its class, and a demand
//! for some pairs would reach all. Instead its other rules derive `links`, in both directions, and it grows by one of those at a time.
//!
//! Relations that copy each other are one here. Since they are symmetric, the direction of an atom does not matter.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rules::{PlainRule, Relation, Role, RuleSet};
use crate::graph::Graph;
use crate::program::logic::{Atom, Body, Operator, PredId, Term, Test, Var, distinct};

fn pair(atom: &Atom) -> Option<(Var, Var)> {
    let [Term::Var(first), Term::Var(second)] = atom.terms[..] else { return None };
    (first != second).then_some((first, second))
}

/// The relation that `rule` copies, and whether it turns the pairs around.
fn copied(rule: &PlainRule) -> Option<(PredId, bool)> {
    let atom = rule.body.lone_atom()?;
    let ((x, y), read) = (pair(&rule.head)?, pair(atom)?);
    (read == (x, y) || read == (y, x)).then_some((atom.predicate, read != (x, y)))
}

/// If `rule` joins two pairs and keeps their far ends: whether it asks those to differ.
fn bridge(rule: &PlainRule) -> Option<bool> {
    let ([one, other], (x, z)) = (&rule.body.atoms[..], pair(&rule.head)?) else { return None };
    pair(one).and(pair(other))?;
    let middle = one.vars().find(|&var| other.has(var) && var != x && var != z)?;
    let is_apart = |test: &Test| {
        matches!(test, Test::Compare(_, Operator::NotEqual, _))
            && distinct(test.vars()).len() == 2
            && test.vars().all(|var| var != middle)
    };
    let is_plain =
        rule.body.negated.is_empty() && rule.body.computed.is_empty() && rule.body.tests.iter().all(is_apart);
    is_plain.then_some(!rule.body.tests.is_empty())
}

/// `rule` with its variables numbered as they come in its body, and its head turned around if asked.
fn canonical(rule: &PlainRule, turns: bool) -> (Atom, Body) {
    let (mut head, mut body, mut numbers) = (rule.head.clone(), rule.body.clone(), FxHashMap::default());
    if turns {
        head.terms.reverse();
    }
    for term in body.terms_mut().chain(&mut head.terms) {
        let next = Var(numbers.len());
        term.var().into_iter().for_each(|var| *term = Term::Var(*numbers.entry(var).or_insert(next)));
    }
    (head, body)
}

/// Relations that copy each other, and the indexes of their rules.
struct Family {
    members: Vec<PredId>,
    copies: Vec<usize>,
    bridges: Vec<usize>,
    others: Vec<usize>,
}

impl Family {
    /// Whether copies lead from a pair to its reverse, or each other rule has a twin for the reverse.
    fn is_symmetric(&self, set: &RuleSet) -> bool {
        let place = |id: PredId| self.members.iter().position(|&member| member == id).unwrap_or(0);
        let edges = |&index: &usize| {
            let rule = &set.rules[index];
            copied(rule).into_iter().flat_map(move |(read, turns)| {
                [0, 1]
                    .map(|side| (2 * place(read) + side, 2 * place(rule.head.predicate) + (side ^ usize::from(turns))))
            })
        };
        let sides = Graph::new(2 * self.members.len(), &self.copies.iter().flat_map(edges).collect::<Vec<_>>());
        let all = |turns: bool| {
            self.others.iter().map(|&index| canonical(&set.rules[index], turns)).collect::<FxHashSet<_>>()
        };
        sides.reach([0])[1] || all(false) == all(true)
    }
}

pub fn linearize(set: &mut RuleSet) {
    let is_plain = |id: PredId| matches!(set.role(id), Role::Derived);
    let copies = set.rules.iter().filter_map(|rule| Some((rule.head.predicate, copied(rule)?.0)));
    let copies: Vec<_> =
        copies.filter(|&(head, read)| is_plain(head) && is_plain(read)).map(|(head, read)| (head.0, read.0)).collect();
    let (kin, by_head) = (Graph::new(set.relations.len(), &copies).components(), set.by_head());
    let blocks = set.relations.iter().filter_map(Relation::generator).any(|generator| generator.blocking);
    let mut needless = FxHashSet::default();
    for members in kin
        .members
        .iter()
        .filter(|members| matches!(set.role(PredId(members[0])), Role::Derived))
        .cloned()
        .collect::<Vec<_>>()
    {
        let mut family = Family {
            members: members.iter().copied().map(PredId).collect(),
            copies: Vec::new(),
            bridges: Vec::new(),
            others: Vec::new(),
        };
        for &index in members.iter().flat_map(|&member| by_head.successors(member)) {
            let rule = &set.rules[index];
            let is_inside = rule.body.atoms.iter().all(|atom| family.members.contains(&atom.predicate));
            match (is_inside && copied(rule).is_some(), is_inside && bridge(rule).is_some()) {
                (true, _) => family.copies.push(index),
                (_, true) => family.bridges.push(index),
                _ => family.others.push(index),
            }
        }
        let widest = family.bridges.iter().copied().min_by_key(|&index| bridge(&set.rules[index]));
        // A rule that invents must see all pairs, or it would miss that it need not. Then a chase that ends might not.
        let invents = |&index: &usize| {
            set.rules[index].body.atoms.iter().any(|atom| set.relation(atom.predicate).generator().is_some())
        };
        if let Some(widest) =
            widest.filter(|_| family.is_symmetric(set) && !(blocks && family.others.iter().any(invents)))
        {
            rewrite(set, &family, widest);
            needless.extend(family.copies.into_iter().chain(family.bridges));
        }
    }
    let rules = std::mem::take(&mut set.rules).into_iter().enumerate();
    set.rules = rules.filter(|(index, _)| !needless.contains(index)).map(|(_, rule)| rule).collect();
}

fn rewrite(set: &mut RuleSet, family: &Family, widest: usize) {
    let rule = set.rules[widest].clone();
    let (whole, ends) = (rule.head.predicate, distinct(rule.head.vars()));
    let (x, z, unused) = (ends[0], ends[1], rule.unused_var());
    let y = rule.body.vars().find(|var| !ends.contains(var)).unwrap_or(unused);
    let name = set.relation(whole).name.clone();
    let [steps, links] =
        ["steps", "links"].map(|kind| set.add(Relation::new(format!("{name}_{kind}"), 2, Role::Derived)));
    family.others.iter().for_each(|&index| set.rules[index].head.predicate = steps);
    let mut add = |head: PredId, atoms: &[(PredId, Var, Var)], tests: Vec<Test>| {
        let atoms = atoms.iter().map(|&(id, from, to)| Atom::of(id, [from, to])).collect();
        set.rules.push(PlainRule::new(Atom::of(head, [x, z]), Body { tests, ..Body::of(atoms) }, rule.clause));
    };
    add(links, &[(steps, x, z)], Vec::new());
    add(links, &[(steps, z, x)], Vec::new());
    add(whole, &[(links, x, z)], Vec::new());
    add(whole, &[(whole, x, y), (links, y, z)], rule.body.tests.clone());
    // Only constants differ, so the rule above would stop at a null, over which the user's rule can step.
    if !rule.body.tests.is_empty() {
        let apart = Test::Compare(Term::Var(y), Operator::NotEqual, Term::Var(z));
        add(
            whole,
            &[(whole, x, y), (links, y, unused), (links, unused, z)],
            [rule.body.tests.clone(), vec![apart]].concat(),
        );
    }
    family
        .members
        .iter()
        .filter(|&&member| member != whole)
        .for_each(|&member| add(member, &[(whole, x, z)], Vec::new()));
    set.note("equivalence");
}
