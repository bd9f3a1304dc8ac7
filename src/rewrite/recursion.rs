//! Two common kinds of recursion that would otherwise derive far more than they need.

use rustc_hash::FxHashSet;

use super::rules::{Guard, PlainRule, Relation, Role, RuleSet};
use crate::program::logic::{Atom, Body, PredId, Term, Var};

/// With `p(X, Z) :- p(X, Y), p(Y, Z).` a path is found once for every node on it. Instead the other rules of `p`
/// derive `steps`, and `p` grows by one of those at a time.
pub fn linearize_transitivity(set: &mut RuleSet) {
    let by_head = set.by_head();
    for id in set.ids() {
        let rules = by_head.successors(id.0);
        let Some((index, second)) = rules.iter().find_map(|&index| Some((index, second_hop(&set.rules[index])?)))
        else {
            continue;
        };
        let steps = set.add(Relation::new(format!("{}_steps", set.relation(id).name), 2, Role::Derived));
        rules.iter().filter(|&&other| other != index).for_each(|&other| set.rules[other].head.predicate = steps);
        set.rules[index].body.atoms[second].predicate = steps;
        let PlainRule { head, clause, .. } = set.rules[index].clone();
        set.rules.push(PlainRule::new(head.clone(), Body::of(vec![Atom { predicate: steps, ..head }]), clause));
        set.note("transitivity");
    }
}

/// Which body atom is `p(Y, Z)`, if `rule` says that `p` is transitive.
fn second_hop(rule: &PlainRule) -> Option<usize> {
    let is_pair = |atom: &Atom| atom.predicate == rule.head.predicate && atom.terms.len() == 2 && atom.is_general();
    let atoms = &rule.body.atoms;
    if atoms.len() != 2 || rule.body.has_filters() || !atoms.iter().chain([&rule.head]).all(is_pair) {
        return None;
    }
    (0..2).find(|&second| {
        let (first, second) = (&atoms[1 - second].terms, &atoms[second].terms);
        [&first[0], &first[1], &second[1]] == [&rule.head.terms[0], &second[0], &rule.head.terms[1]]
    })
}

/// Asked for `p(a, Z)`, the rule `p(X, Z) :- magic(X), e(X, Y), p(Y, Z).` derives the answers of every node that `a`
/// reaches. But `magic` already lists those nodes, so the other rules can give their rows straight to `a`.
/// From then on their guard decides what is true.
pub fn factor_tail_recursion(set: &mut RuleSet) {
    let (by_head, readers) = (set.by_head(), set.by_body());
    let mut needless = FxHashSet::default();
    for id in set.ids().filter(|&id| matches!(set.role(id), Role::Derived)).collect::<Vec<_>>() {
        let rules = |id: PredId| by_head.successors(id.0).iter().map(|&index| &set.rules[index]);
        let first = rules(id).find_map(|rule| rule.body.atoms.first()).map(|guard| guard.predicate);
        let Some(magic) = first.filter(|&first| matches!(set.role(first), Role::Demand)) else { continue };
        let outside =
            readers.successors(id.0).iter().map(|&index| &set.rules[index]).filter(|rule| rule.head.predicate != id);
        let reads: Vec<&Atom> =
            outside.flat_map(|rule| rule.body.all_atoms()).filter(|atom| atom.predicate == id).collect();
        let Some(seed) = sole_seed(set.relation(magic), rules(id).collect(), rules(magic).collect(), &reads) else {
            continue;
        };
        for &index in by_head.successors(id.0) {
            let rule = &mut set.rules[index];
            needless.extend(rule.body.atoms.iter().any(|atom| atom.predicate == id).then_some(index));
            seed.iter().for_each(|(column, value)| rule.head.terms[*column] = value.clone());
            rule.guard = Guard::Deciding;
        }
        set.note("tail-recursion");
    }
    let rules = std::mem::take(&mut set.rules).into_iter().enumerate();
    set.rules = rules.filter(|(index, _)| !needless.contains(index)).map(|(_, rule)| rule).collect();
}

/// The bound columns with their constants, if all `reads` of a relation ask for these, and `magic` grows from them by
/// exactly the steps of its tail-recursive `rules`.
fn sole_seed(
    magic: &Relation,
    rules: Vec<&PlainRule>,
    magic_rules: Vec<&PlainRule>,
    reads: &[&Atom],
) -> Option<Vec<(usize, Term)>> {
    let (seeds, steps): (Vec<&PlainRule>, Vec<&PlainRule>) =
        magic_rules.into_iter().partition(|rule| rule.body == Body::default());
    let ([seed], false) = (&seeds[..], steps.is_empty()) else { return None };
    let bound = |atom: &Atom| Atom {
        predicate: seed.head.predicate,
        terms: magic.columns.iter().filter_map(|&column| atom.terms.get(column).cloned()).collect(),
    };
    let mut recursive_steps = FxHashSet::default();
    for rule in rules {
        let mut rest = rule.body.clone();
        let calls: Vec<Atom> = rest.atoms.extract_if(.., |atom| atom.predicate == rule.head.predicate).collect();
        if rule.guard != Guard::Optional || rest.atoms.first() != Some(&bound(&rule.head)) {
            return None;
        }
        for call in &calls {
            let free = |atom: &Atom| {
                (0..atom.terms.len())
                    .filter(|column| !magic.columns.contains(column))
                    .map(|column| atom.terms[column].clone())
                    .collect()
            };
            let passed = Atom { predicate: call.predicate, terms: free(call) };
            let is_untouched = |var: Var| !rest.vars().chain(rest.filter_vars()).any(|other| other == var);
            if calls.len() > 1
                || passed.terms != free(&rule.head)
                || !passed.is_general()
                || !passed.vars().all(is_untouched)
            {
                return None;
            }
            recursive_steps.insert((bound(call), rest.clone()));
        }
    }
    let is_exact = recursive_steps == steps.iter().map(|rule| (rule.head.clone(), rule.body.clone())).collect();
    (is_exact && reads.iter().all(|atom| bound(atom) == seed.head))
        .then(|| magic.columns.iter().copied().zip(seed.head.terms.clone()).collect())
}
