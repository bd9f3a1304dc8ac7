//! Removes rules that cannot matter, and relations that only pass rows along.

use rustc_hash::FxHashMap;

use super::nulls::{Kind, Nulls};
use super::rules::{Guard, PlainRule, Role, RuleSet};
use crate::program::logic::{Atom, Body, PredId, Term, Unifier, Var, distinct};

/// Each round shortens every chain of copies, so a few leave little to gain.
const MOST_ROUNDS: usize = 12;

/// Drops repeats, tautologies, rules that read an empty relation and rules that no root depends on.
pub fn sweep(set: &mut RuleSet) {
    for rule in &mut set.rules {
        rule.body.atoms = distinct(std::mem::take(&mut rule.body.atoms));
    }
    set.rules = distinct(std::mem::take(&mut set.rules));
    set.rules.retain(|rule| !rule.body.atoms.contains(&rule.head));

    let readers = set.by_body();
    let mut filled = vec![false; set.relations.len()];
    let unconditional = set.rules.iter().filter(|rule| rule.body.atoms.is_empty()).map(|rule| rule.head.predicate);
    let mut stack: Vec<PredId> = set.ids().filter(|&id| set.relation(id).is_stored()).chain(unconditional).collect();
    let can_fire = |rule: &PlainRule, filled: &[bool]| rule.body.atoms.iter().all(|atom| filled[atom.predicate.0]);
    while let Some(id) = stack.pop() {
        if !std::mem::replace(&mut filled[id.0], true) {
            let rules = readers.successors(id.0).iter().map(|&index| &set.rules[index]);
            stack.extend(rules.filter(|rule| can_fire(rule, &filled)).map(|rule| rule.head.predicate));
        }
    }
    set.rules.retain(|rule| can_fire(rule, &filled));
    set.rules.iter_mut().for_each(|rule| rule.body.negated.retain(|atom| filled[atom.predicate.0]));
    set.equal = set.equal.filter(|equal| filled[equal.0]);
    if set.equal.is_none() {
        set.entangled.clear();
    }

    let needed = set.dependencies(true).reach(set.roots.iter().chain(&set.equal).map(|root| root.0));
    set.rules.retain(|rule| needed[rule.head.predicate.0]);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// MagicD+ is still to come. It needs the rules around a generator, and those that load rows, as they are.
    BeforeMagic,
    Final,
}

pub fn simplify(set: &mut RuleSet, stage: Stage) {
    sweep(set);
    for _ in 0..MOST_ROUNDS {
        let mut changed = false;
        for pass in [merge_inverses, inline_copies, forward_single_uses] {
            if pass(set, stage) {
                sweep(set);
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
}

fn is_removable(set: &RuleSet, id: PredId) -> bool {
    matches!(set.role(id), Role::Derived | Role::Demand | Role::Partial) && !set.entangled.contains(&id)
}

/// The body atom of a rule that copies rows, at most changing the order of the columns.
fn copied(rule: &PlainRule) -> Option<&Atom> {
    let atom = rule.body.lone_atom()?;
    let same_columns = atom.terms.len() == rule.head.terms.len() && rule.head.vars().all(|var| atom.has(var));
    (same_columns && atom.is_general() && rule.head.is_general()).then_some(atom)
}

/// Gives `term` as it reads when the general atom `pattern` stands for `atom`.
fn translation(pattern: &Atom, atom: &Atom) -> impl Fn(&Term) -> Term + use<> {
    let terms: FxHashMap<Var, Term> = pattern.vars().zip(atom.terms.iter().cloned()).collect();
    move |term| term.var().and_then(|var| terms.get(&var)).unwrap_or(term).clone()
}

/// `atom`, over the head of the copy rule `rule`, as an atom over its body.
fn through(rule: &PlainRule, atom: &Atom) -> Atom {
    let body = &rule.body.atoms[0];
    Atom { predicate: body.predicate, terms: body.terms.iter().map(translation(&rule.head, atom)).collect() }
}

/// `p(X, Y) :- q(Y, X).` with `q(X, Y) :- p(Y, X).` need one table.
fn merge_inverses(set: &mut RuleSet, _: Stage) -> bool {
    let is_candidate = |rule: &&PlainRule| {
        copied(rule).is_some_and(|atom| is_removable(set, atom.predicate) && is_removable(set, rule.head.predicate))
    };
    let pair = |rule: &PlainRule| (rule.head.predicate, rule.body.atoms[0].predicate);
    let copies: FxHashMap<_, _> = set.rules.iter().filter(is_candidate).map(|rule| (pair(rule), rule)).collect();
    let mut touched = vec![false; set.relations.len()];
    let mut replacements = FxHashMap::default();
    for rule in set.rules.iter().filter(is_candidate) {
        let (head, body) = pair(rule);
        let undoes = |back: &&PlainRule| through(back, &rule.body.atoms[0]) == rule.head;
        if head > body && !touched[head.0] && !touched[body.0] && copies.get(&(body, head)).is_some_and(undoes) {
            (touched[head.0], touched[body.0]) = (true, true);
            replacements.insert(head, rule.clone());
        }
    }
    for rule in &mut set.rules {
        for atom in rule.body.all_atoms_mut().chain([&mut rule.head]) {
            if let Some(copy) = replacements.get(&atom.predicate) {
                *atom = through(copy, atom);
            }
        }
    }
    if !replacements.is_empty() {
        set.note("inverses");
    }
    !replacements.is_empty()
}

/// Reads the original in place of a relation that is only a copy, and the values in place of a single seed.
fn inline_copies(set: &mut RuleSet, stage: Stage) -> bool {
    let (by_head, readers, merging) = (set.by_head(), set.by_body(), set.merging());
    let nulls = Nulls::new(set, Kind::Any);
    let only_scanned = |id: PredId| {
        let mut rules = readers.successors(id.0).iter().map(|&index| &set.rules[index]);
        rules.all(|rule| {
            rule.body.lone_atom().is_some_and(Atom::is_general) && !set.relation(rule.head.predicate).is_goal()
        })
    };
    let can_read = |id: PredId, original: PredId| match set.role(original) {
        // A merge rewrites the copy.
        Role::Facts { .. } | Role::Source(_) if merging[id.0] && nulls.in_relation(id) => false,
        Role::Source(_) => stage == Stage::Final && only_scanned(id),
        // A merge changes the nulls of a generator in place, so no join would see them as new.
        Role::Generator(_) => stage == Stage::Final && !merging[original.0],
        _ => true,
    };
    let mut definitions = FxHashMap::default();
    for id in set.ids().filter(|&id| is_removable(set, id)) {
        let &[index] = by_head.successors(id.0) else { continue };
        let rule = &set.rules[index];
        let is_seed = rule.body == Body::default() && matches!(set.role(id), Role::Demand);
        if is_seed || copied(rule).is_some_and(|atom| can_read(id, atom.predicate)) {
            definitions.insert(id, rule.clone());
        }
    }
    // Whether a source can stand in for a copy was decided for its direct readers only.
    let reads_source = |rule: &PlainRule| set.source_atom(rule).is_some();
    let postponed: Vec<PredId> =
        definitions.values().filter_map(|rule| Some(rule.body.atoms.first()?.predicate)).collect();
    for id in postponed {
        if definitions.get(&id).is_some_and(reads_source) {
            definitions.remove(&id);
        }
    }
    set.rules.retain_mut(|rule| {
        if definitions.contains_key(&rule.head.predicate) {
            return false;
        }
        for atom in rule.body.all_atoms_mut() {
            while let Some(copy) = definitions.get(&atom.predicate).filter(|copy| !copy.body.atoms.is_empty()) {
                *atom = through(copy, atom);
            }
        }
        if rule.body.atoms.first().is_some_and(|guard: &Atom| definitions.contains_key(&guard.predicate)) {
            rule.guard = Guard::None;
        }
        let (mut unifier, mut possible) = (Unifier::default(), true);
        rule.body.atoms.retain(|atom| {
            let Some(seed) = definitions.get(&atom.predicate) else { return true };
            possible &= seed.head.terms.iter().zip(&atom.terms).all(|(value, term)| unifier.unify(value, term));
            false
        });
        unifier.apply(rule.body.terms_mut().chain(&mut rule.head.terms));
        possible
    });
    for (name, atoms) in [("copies", 1), ("seeds", 0)] {
        if definitions.values().any(|rule: &PlainRule| rule.body.atoms.len() == atoms) {
            set.note(name);
        }
    }
    !definitions.is_empty()
}

/// When only `q(X) :- p(X).` reads `p`, the rules of `p` derive `q` directly.
fn forward_single_uses(set: &mut RuleSet, stage: Stage) -> bool {
    let readers = set.by_body();
    let mut touched = vec![false; set.relations.len()];
    let mut forwards = FxHashMap::default();
    for id in set.ids().filter(|&id| is_removable(set, id)) {
        let &[index] = readers.successors(id.0) else { continue };
        let reader = &set.rules[index];
        let target = reader.head.predicate;
        let accepts = is_removable(set, target) || stage == Stage::Final && matches!(set.role(target), Role::Want);
        let passes_on = reader.body.lone_atom().is_some_and(Atom::is_general);
        if accepts && passes_on && target != id && !touched[id.0] && !forwards.contains_key(&target) {
            touched[target.0] = true;
            forwards.insert(id, reader.clone());
        }
    }
    for rule in &mut set.rules {
        let Some(reader) = forwards.get(&rule.head.predicate) else { continue };
        if rule.clause.is_none() && copied(rule).is_some() {
            // Now it is the user's rule that reads the stored rows.
            let body = Body::of(vec![through(rule, &reader.body.atoms[0])]);
            *rule = PlainRule::new(reader.head.clone(), body, reader.clause);
        } else {
            let terms = reader.head.terms.iter().map(translation(&reader.body.atoms[0], &rule.head)).collect();
            rule.head = Atom { predicate: reader.head.predicate, terms };
        }
    }
    if !forwards.is_empty() {
        set.note("forwarding");
    }
    !forwards.is_empty()
}
