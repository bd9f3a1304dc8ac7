//! What is looked at once all is derived: values that a comparison may have ordered wrongly, operands that a
//! function could not take, and equal rows that an aggregate took for one. None can be reported by the statement that meets it.

use rustc_hash::FxHashMap;

use crate::compile::Compiled;
use crate::inputs::Source;
use crate::program::ClauseId;
use crate::program::logic::{Atom, Body, Computation, Function, Operator, PredId, Requirement, Term, Test, distinct};
use crate::rewrite::rules::{PlainRule, Role, RuleSet};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Audit {
    pub clause: ClauseId,
    /// The head of the rule.
    pub relation: PredId,
    /// The rule's body, without what the values in doubt would fail.
    pub body: Body,
    pub doubt: Doubt,
    /// The two sides of a comparison, the operands that have the requirement, or a predicate's name and its row.
    pub terms: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Doubt {
    Order,
    Operand(Requirement),
    Repeats,
}

pub fn all(compiled: &Compiled) -> Vec<Audit> {
    let (set, mut audits) = (&compiled.set, repeats(compiled));
    // A watch without columns only repeats the body of its goal.
    let repeats_goal = |head: &Atom| head.terms.is_empty() && matches!(set.role(head.predicate), Role::Watched);
    for rule in set.rules.iter().filter(|rule| !repeats_goal(&rule.head)) {
        let Some(clause) = set.clause_of(rule) else { continue };
        let found = orders(rule).chain(extremes(set, rule)).chain(operands(rule));
        audits.extend(found.map(|(body, doubt, terms)| Audit {
            clause,
            relation: rule.head.predicate,
            body,
            doubt,
            terms,
        }));
    }
    distinct(audits)
}

/// SQL would count each of two equal rows, and here they are one fact. That shows where a sum or a count reads a file,
/// or a table that is not known to have a key.
fn repeats(compiled: &Compiled) -> Vec<Audit> {
    let (program, set) = (compiled.program, &compiled.set);
    let is_taken = |id: PredId| set.relations.iter().any(|it| it.fold().is_some_and(|fold| fold.predicate == Some(id)));
    let counting = program.rules.iter().filter(|rule| {
        program.aggregation_of(rule).is_some_and(|it| it.counts(rule)) && is_taken(rule.head[0].predicate)
    });
    let counted: FxHashMap<PredId, ClauseId> =
        counting.flat_map(|rule| rule.body.atoms.iter().map(|atom| (atom.predicate, rule.clause))).collect();
    let audit = |(rule, atom): (&PlainRule, &Atom)| {
        let stored = set.relation(atom.predicate);
        let (predicate, &clause) = (stored.predicate?, counted.get(&stored.predicate?)?);
        let has_key = |source: &Source| source.columns().is_some_and(|all| all.iter().any(|column| column.in_key));
        let (row, mut body) = match &stored.role {
            Role::Facts { .. } if !compiled.inputs.of(predicate).files.is_empty() => {
                let row = Atom::general(atom.predicate, stored.arity);
                (row.clone(), Body::of(vec![row]))
            }
            Role::Source(source) if !has_key(source) && !matches!(source, Source::Stored { .. }) => {
                (atom.clone(), rule.body.clone())
            }
            _ => return None,
        };
        body.tests.clear();
        let name = Term::Const(program.predicate(predicate).shown().into());
        let terms = [name].into_iter().chain(distinct(row.vars()).into_iter().map(Term::Var)).collect();
        Some(Audit { clause, relation: rule.head.predicate, body, doubt: Doubt::Repeats, terms })
    };
    let rules = set.rules.iter().filter(|_| !counted.is_empty());
    rules.flat_map(|rule| rule.body.atoms.iter().map(move |atom| (rule, atom))).filter_map(audit).collect()
}

type Found = (Body, Doubt, Vec<Term>);

/// `X <= X` only says that `X` is a constant.
fn orders(rule: &PlainRule) -> impl Iterator<Item = Found> {
    let compared = rule.body.tests.iter().filter(|test| test.orders()).map(|test| test.terms().cloned().collect());
    let chosen = rule.body.computed.iter().filter(|it| matches!(it.function, Function::Least | Function::Greatest));
    compared.chain(chosen.map(|it| it.operands.clone())).map(|sides| {
        let mut body = rule.body.clone();
        body.tests.retain(|test| !test.orders());
        (body, Doubt::Order, sides)
    })
}

/// Each term of a `min` or a `max` has lost against the value of its group.
fn extremes(set: &RuleSet, rule: &PlainRule) -> Option<Found> {
    set.relation(rule.head.predicate).fold().filter(|fold| fold.function.is_extreme() && fold.predicate.is_some())?;
    let (mut best, own) = (rule.head.clone(), Term::Var(rule.unused_var()));
    let value = std::mem::replace(best.terms.last_mut()?, own.clone());
    Some((Body::of(vec![rule.body.atoms[0].clone(), best]), Doubt::Order, vec![value, own]))
}

fn operands(rule: &PlainRule) -> Vec<Found> {
    let mut doubted = Vec::new();
    for computation in &rule.body.computed {
        for (at, operand) in computation.operands.iter().enumerate() {
            let open = computation.function.requirements(at).iter().filter(|&&it| !is_sure(&rule.body, operand, it));
            doubted.extend(open.map(|&requirement| (requirement, operand.clone())));
        }
    }
    let of = |requirement: Requirement| {
        let terms = doubted.iter().filter(|(other, _)| *other == requirement).map(|(_, term)| term.clone());
        (forgiving(rule), Doubt::Operand(requirement), distinct(terms))
    };
    distinct(doubted.iter().map(|(requirement, _)| *requirement)).into_iter().map(of).collect()
}

fn is_sure(body: &Body, operand: &Term, requirement: Requirement) -> bool {
    let Some(var) = operand.var() else {
        let number = operand.text().filter(|text| text.len() < 10).and_then(|text| text.parse::<f64>().ok());
        let is_plain = |number: &f64| number.is_finite() && Some(&*number.to_string()) == operand.text();
        return number.filter(is_plain).is_some_and(|number| match requirement {
            Requirement::Number => true,
            Requirement::NotZero => number != 0.0,
            Requirement::Integer | Requirement::Count => number.is_sign_positive() && number.fract() == 0.0,
            Requirement::NotNegative => number >= 0.0,
            Requirement::Date => false,
        });
    };
    body.computation_of(var).is_some_and(|it| match (it.function, requirement) {
        (Function::Unsigned, Requirement::Number) => is_sure(body, &it.operands[0], requirement),
        (function, Requirement::Number) => function.gives_number(),
        (function, Requirement::Date) => function == Function::Date,
        _ => false,
    })
}

/// The body in which a match stands whatever fails to be computed. An atom that only a result leads to is left out.
fn forgiving(rule: &PlainRule) -> Body {
    let (mut body, mut unused) = (rule.body.clone(), rule.unused_var());
    let is_joined = |atom: &Atom| atom.vars().any(|var| rule.body.computation_of(var).is_some());
    let mut short = Body::of(body.atoms.iter().filter(|atom| !is_joined(atom)).cloned().collect());
    let is_enough = body.computed.iter().all(|it| {
        let is_ready = it.inputs().all(|var| short.binds(var));
        short.computed.push(it.clone());
        is_ready
    });
    if is_enough {
        body.tests.retain(|test| test.vars().all(|var| short.binds(var)));
        body.negated.retain(|atom| atom.vars().all(|var| short.binds(var) || !rule.body.binds(var)));
        body.atoms = short.atoms;
    }
    for Computation { mut result, function, operands, .. } in std::mem::take(&mut body.computed) {
        if result.var().is_none_or(|var| body.binds(var)) {
            let own = Term::Var(unused);
            unused.0 += 1;
            body.tests.push(Test::Compare(own.clone(), Operator::Equal, std::mem::replace(&mut result, own)));
        }
        body.computed.push(Computation { result, function, operands, is_optional: true });
    }
    body
}
