//! Has the engine add up a table's rows where they lie, rather than copy each into a term.
//!
//! In `revenue(M, sum(T)) :- under(E, M), sale(_, E, T).` the rest of the body sees only the `E` of a sale. So the
//! subtotals for each `E` give the same sum. That needs a key, since equal rows are one match.

use super::rules::{PlainRule, Relation, Role, RuleSet};
use crate::catalog::Column;
use crate::inputs::Source;
use crate::program::logic::{Aggregate, Atom, Body, Function, PredId, Term, Var};

/// An atom whose rows can be added up, by the columns of its source.
struct Candidate {
    at: usize,
    source: PredId,
    keys: Vec<usize>,
    /// Without one, rows are counted.
    summand: Option<usize>,
}

pub fn take(set: &mut RuleSet) {
    let (by_head, readers, merging) = (set.by_head(), set.by_body(), set.merging());
    let source_of = |set: &RuleSet, id: PredId| {
        let &[index] = by_head.successors(id.0) else { return None };
        let (rule, source) = (&set.rules[index], set.rules[index].body.lone_atom()?);
        let is_copy = source.is_general() && source.terms == rule.head.terms && !merging[id.0];
        (is_copy && set.relation(source.predicate).source().is_some()).then_some(source.predicate)
    };
    for index in 0..set.rules.len() {
        let rule = &set.rules[index];
        if !matches!(set.role(rule.head.predicate), Role::Terms(_)) {
            continue;
        }
        let mut folds =
            readers.successors(rule.head.predicate.0).iter().map(|&reader| set.rules[reader].head.predicate);
        let is_summed =
            |id: PredId| set.relation(id).fold().is_some_and(|it| it.function == Aggregate::Sum && !it.is_recursive);
        let Some(groups) = folds.find(|&id| is_summed(id)).map(|id| set.relation(id).key()) else { continue };
        let candidate = |at: usize| candidate(set, rule, groups, at, source_of(set, rule.body.atoms[at].predicate)?);
        if let Some(candidate) = (0..rule.body.atoms.len()).find_map(candidate) {
            replace(set, index, groups, candidate);
            set.note("subtotals");
        }
    }
}

/// The variable that is summed, or `None` for a count. Fails for anything else.
fn summand(rule: &PlainRule) -> Option<Option<Var>> {
    match rule.head.terms.last()? {
        Term::Const(text) => (&**text == "1").then_some(None),
        Term::Var(var) => {
            let computation = rule.body.computation_of(*var).filter(|it| it.function == Function::Summand)?;
            computation.operands[0].var().map(Some)
        }
    }
}

fn candidate(set: &RuleSet, rule: &PlainRule, groups: usize, at: usize, source: PredId) -> Option<Candidate> {
    let relation = set.relation(source);
    let Some(Source::Table(table)) = relation.source() else { return None };
    let columns: Vec<&Column> = relation.columns.iter().map(|&index| table.column(index)).collect::<Option<_>>()?;
    let (atom, summed) = (&rule.body.atoms[at], summand(rule)?);
    let uses = |var: Var| {
        let in_groups = rule.head.terms[..groups].iter().filter_map(Term::var);
        rule.body.vars().chain(rule.body.filter_vars()).chain(in_groups).filter(|&other| other == var).count()
    };
    let summand = match summed {
        Some(summed) => Some(atom.columns().find(|&(_, var)| var == summed && uses(var) == 2)?.0),
        None => None,
    };
    let is_key = |&column: &usize| Some(column) != summand && atom.terms[column].var().is_none_or(|var| uses(var) > 1);
    let keys: Vec<usize> = (0..columns.len()).filter(is_key).collect();
    let is_finer = |column: usize| columns[column].in_key && !keys.contains(&column) && Some(column) != summand;
    let fits =
        keys.iter().all(|&key| columns[key].groups_as_text()) && summand.is_none_or(|at| columns[at].holds_numbers());
    (fits && (0..columns.len()).any(is_finer)).then_some(Candidate { at, source, keys, summand })
}

/// A subtotal has its keys, its value, and a number that tells it from the others.
fn replace(set: &mut RuleSet, index: usize, groups: usize, Candidate { at, source, keys, summand }: Candidate) {
    let (old, arity) = (set.rules[index].body.atoms[at].clone(), set.relation(source).arity);
    let name = format!("subtotals_{}", set.relation(old.predicate).name);
    let subtotals = set.add(Relation::new(name, keys.len() + 2, Role::Subtotals { summand }));
    let head = Atom::of(subtotals, keys.iter().copied().chain([arity, arity + 1]).map(Var));
    set.rules.push(PlainRule::new(head, Body::of(vec![Atom::general(source, arity)]), None));

    let rule = &mut set.rules[index];
    let unused = rule.unused_var();
    let value = summand.map_or(Term::Var(unused), |column| old.terms[column].clone());
    if let (None, Some(count)) = (summand, rule.head.terms.last_mut()) {
        count.clone_from(&value);
    }
    let is_idle = |column: &usize| !keys.contains(column) && Some(*column) != summand;
    let idle: Vec<&Term> = (0..arity).filter(is_idle).map(|column| &old.terms[column]).collect();
    for witness in rule.head.terms[groups..].iter_mut().filter(|term| idle[1..].contains(&&**term)) {
        *witness = Term::Const("0".into());
    }
    let terms = keys.iter().map(|&key| old.terms[key].clone()).chain([value, idle[0].clone()]).collect();
    rule.body.atoms[at] = Atom { predicate: subtotals, terms };
}
