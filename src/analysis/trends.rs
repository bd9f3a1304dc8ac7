//! How the values of a rule move while the aggregates of its cycle improve.
//!
//! A loop keeps what it has derived from a value that is later improved. That is right only if the better value would
//! have matched too, and given a result that is at least as good.

use rustc_hash::FxHashMap;

use crate::program::logic::{Aggregate, Atom, Body, Computation, Function, Operator, Term, Test, Var};
use crate::program::{Program, Rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Trend {
    Rises,
    Falls,
}

impl Trend {
    fn of(aggregate: Aggregate) -> Self {
        if aggregate == Aggregate::Min { Self::Falls } else { Self::Rises }
    }

    fn reversed(self) -> Self {
        if self == Self::Rises { Self::Falls } else { Self::Rises }
    }

    fn verb(self) -> &'static str {
        if self == Self::Rises { "rises" } else { "falls" }
    }
}

#[derive(Default)]
pub struct Trends {
    moving: FxHashMap<Var, Trend>,
    /// The computations and their operands that must not be negative for all this to hold.
    pub unsigned: Vec<(usize, usize)>,
}

/// A use of a moving value that is refused.
pub struct Misuse {
    /// `None` if a constant stands in its place.
    pub var: Option<Var>,
    pub is_in_head: bool,
    pub why: String,
    pub help: &'static str,
}

const AFTER: &str = "use it so in a rule outside the cycle, where it is final";

fn misuse(var: Var, why: impl Into<String>) -> Misuse {
    Misuse { var: Some(var), is_in_head: false, why: why.into(), help: AFTER }
}

impl Trends {
    /// `is_running` tells which atoms of the body are on the cycle of the head.
    pub fn new(program: &Program, rule: &Rule, is_running: impl Fn(&Atom) -> bool) -> Result<Self, Misuse> {
        let (mut trends, body) = (Self::default(), &rule.body);
        for atom in body.atoms.iter().filter(|atom| is_running(atom)) {
            let Some(aggregation) = &program.predicate(atom.predicate).aggregation else { continue };
            let why = "it is tested for one value, which it may pass";
            let var = atom.terms[aggregation.column].var().ok_or(Misuse {
                var: None,
                is_in_head: false,
                why: why.to_owned(),
                help: AFTER,
            })?;
            if body.vars().filter(|&other| other == var).count() > 1 || body.computation_of(var).is_some() {
                return Err(misuse(var, why));
            }
            trends.moving.insert(var, Trend::of(aggregation.function));
        }
        for (index, computation) in body.computed.iter().enumerate() {
            trends.compute(body, index, computation)?;
        }
        body.tests.iter().try_for_each(|test| trends.test(test))?;
        if let Some(var) = body.negated.iter().flat_map(Atom::vars).find(|&var| trends.moves(var)) {
            return Err(misuse(var, "it stands under `not`"));
        }
        let conclusion = rule.head.iter().try_for_each(|atom| trends.conclude(program, rule, atom));
        conclusion.map_err(|misuse| Misuse { is_in_head: true, ..misuse })?;
        Ok(trends)
    }

    pub fn moves(&self, var: Var) -> bool {
        self.moving.contains_key(&var)
    }

    fn of(&self, term: &Term) -> Option<Trend> {
        self.moving.get(&term.var()?).copied()
    }

    fn compute(&mut self, body: &Body, index: usize, computation: &Computation) -> Result<(), Misuse> {
        let Computation { result, function, operands, .. } = computation;
        let Some(var) = computation.inputs().find(|&var| self.moves(var)) else { return Ok(()) };
        let (left, right) = (self.of(&operands[0]), operands.get(1).and_then(|term| self.of(term)));
        let agreed = |a: Option<Trend>, b: Option<Trend>| a.or(b).filter(|_| a.is_none() || b.is_none() || a == b);
        let mut scaled = |trend: Option<Trend>, factor: usize| match operands[factor].text() {
            Some(text) if text.starts_with('-') => trend.map(Trend::reversed),
            Some(_) => trend,
            None => trend.inspect(|_| self.unsigned.push((index, factor))),
        };
        let trend = match (function, left, right) {
            (Function::Add | Function::Least | Function::Greatest, ..) => agreed(left, right),
            (Function::Subtract, ..) => agreed(left, right.map(Trend::reversed)),
            (Function::Floor | Function::Ceil | Function::Round, _, None) => left,
            (Function::Multiply | Function::Divide, _, None) => scaled(left, 1),
            (Function::Multiply, None, _) => scaled(right, 0),
            (Function::Multiply, ..) => agreed(scaled(left, 1), scaled(right, 0)),
            _ => None,
        };
        let trend = trend
            .ok_or_else(|| misuse(var, format!("the result of `{}` can then move either way", function.name())))?;
        let is_bound_only_here =
            |&own: &Var| !body.reads(own) && body.computed.iter().filter(|it| it.result == *result).count() == 1;
        let own = result.var().filter(is_bound_only_here);
        self.moving.insert(
            own.ok_or_else(|| misuse(var, "a result of it is tested for one value, which it may pass"))?,
            trend,
        );
        Ok(())
    }

    fn test(&self, test: &Test) -> Result<(), Misuse> {
        let Test::Compare(left, operator, right) = test else { return Ok(()) };
        let safe = match operator {
            _ if test.is_not_null() => return Ok(()),
            Operator::Greater | Operator::GreaterOrEqual => Some(Trend::Rises),
            Operator::Less | Operator::LessOrEqual => Some(Trend::Falls),
            Operator::Equal | Operator::NotEqual => None,
        };
        for (term, safe) in [(left, safe), (right, safe.map(Trend::reversed))] {
            if let Some((var, trend)) = term.var().zip(self.of(term)).filter(|(_, trend)| Some(*trend) != safe) {
                return Err(misuse(var, format!("it {}, so this `{operator}` can stop holding", trend.verb())));
            }
        }
        Ok(())
    }

    fn conclude(&self, program: &Program, rule: &Rule, atom: &Atom) -> Result<(), Misuse> {
        let predicate = program.predicate(atom.predicate);
        let name = predicate.shown();
        for (column, var) in atom.columns() {
            let Some(&trend) = self.moving.get(&var) else { continue };
            let aggregation = predicate.aggregation.as_ref().filter(|it| it.column == column);
            match aggregation.filter(|_| rule.aggregate != Some(Aggregate::CountDistinct)) {
                Some(aggregation) if Trend::of(aggregation.function) == trend => {}
                Some(aggregation) => {
                    let function = aggregation.function.name();
                    return Err(misuse(
                        var,
                        format!("it {}, which makes the `{function}` of `{name}` worse", trend.verb()),
                    ));
                }
                None => {
                    let help = "put `min` around a value that falls, and `max` around one that rises";
                    return Err(Misuse {
                        help,
                        ..misuse(var, format!("`{name}` would keep each value that it passes through"))
                    });
                }
            }
        }
        Ok(())
    }
}
