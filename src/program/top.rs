//! `@top t` makes `t(X)` true of everything.

use super::logic::{Atom, Body, PredId, Term, Var, distinct};
use super::{Clause, ClauseId, Fact, Predicate, Program, Rule, Value};
use crate::source::Place;
use crate::syntax::ontology::THING;

/// Drops `t(X)` from a body that binds `X` anyway. If one is left, adds the rules that list every value.
pub fn expand(program: &mut Program, place: &Place, has_listed_aggregates: bool) {
    let is_top =
        |id: &PredId| Some(&program.predicate(*id).name) == program.top.as_ref() && program.predicate(*id).arity == 1;
    let Some(top) = program.predicate_ids().find(is_top) else { return };
    // What an ontology calls a thing is no literal, and nothing that only tables or other rules speak of.
    let is_thing = program.top.as_deref() == Some(THING) && program.predicates.iter().any(|it| it.sort.is_some());
    let counts = |predicate: &Predicate, column: usize| match is_thing {
        true => predicate.sort.is_some_and(|sort| sort.has_things(column)),
        false => predicate.is_value(column),
    };
    let constants = constants(program, counts);
    let has_things =
        |it: &Predicate| it.sort.is_some_and(|sort| sort.has_things(0)) && it.facts.len() + it.streamed.len() > 0;
    // OWL has at least one thing. An unknown one would have every negation and aggregate over all things refused.
    let needs_one = is_thing
        && !program.predicates.iter().any(|it| has_things(it) || it.aggregation.is_some())
        && !has_listed_aggregates
        && program.bodies().all(|(_, body)| body.negated.is_empty());

    let rules = program.rules.iter_mut().map(|rule| &mut rule.body);
    let equalities = program.equalities.iter_mut().map(|equality| &mut equality.body);
    for body in rules.chain(equalities).chain(program.goals.iter_mut().map(|goal| &mut goal.body)) {
        let bound: Vec<Var> = body.atoms.iter().filter(|atom| atom.predicate != top).flat_map(Atom::vars).collect();
        body.atoms.retain(|atom| atom.predicate != top || atom.vars().any(|var| !bound.contains(&var)));
    }
    if !program.bodies().any(|(_, body)| body.all_atoms().any(|atom| atom.predicate == top)) {
        return;
    }

    let facts = constants.into_iter().map(|value| Fact { values: vec![value], place: place.clone() });
    program.predicates[top.0].facts.extend(facts);
    let clause = ClauseId(program.clauses.len());
    let widest = program.predicates.iter().map(|predicate| predicate.arity).max().unwrap_or(0);
    let names = (1..=widest).map(|column| format!("X{column}")).collect();
    program.clauses.push(Clause { names, implied: true, ..Clause::new(None, place.clone()) });
    program.rules.extend(needs_one.then(|| Rule::new(clause, vec![Atom::general(top, 1)], Body::default())));
    for id in program.predicate_ids().filter(|&id| id != top) {
        let atom = Atom::general(id, program.predicate(id).arity);
        for var in atom.vars().filter(|var| counts(&program.predicates[id.0], var.0)) {
            program.rules.push(Rule::new(clause, vec![Atom::of(top, [var])], Body::of(vec![atom.clone()])));
        }
    }
}

/// The constants in the atoms of rules and goals.
fn constants(program: &Program, counts: impl Fn(&Predicate, usize) -> bool) -> Vec<Value> {
    let heads = program.rules.iter().flat_map(|rule| &rule.head);
    let atoms = heads.chain(program.bodies().flat_map(|(_, body)| body.all_atoms()));
    let terms = atoms.flat_map(|atom| {
        let is_value = |(at, _): &(usize, &Term)| counts(program.predicate(atom.predicate), *at);
        atom.terms.iter().enumerate().filter(is_value)
    });
    let texts = terms.filter_map(|(_, term)| match term {
        Term::Const(text) => Some(text.clone()),
        Term::Var(_) => None,
    });
    distinct(texts).into_iter().map(Value::Const).collect()
}
