//! Takes the expressions of one statement apart into computations of one function each.

use rustc_hash::FxHashSet;

use super::MAX_LITERALS;
use super::clause::{Scope, terms_of};
use super::logic::{Body, Computation, Function, Term, Var};
use crate::source::Span;
use crate::syntax::tree::{self, Literal, TermKind};

impl Scope<'_> {
    /// A variable for the value of what is written at `span`.
    pub fn unnamed(&mut self, span: Span) -> Var {
        let var = Var(self.clause.names.len());
        self.clause.unnamed.push(var);
        self.clause.names.push(format!("Value{}", self.clause.unnamed.len()));
        self.clause.occurrences.push((var, span));
        var
    }

    pub fn call(&mut self, function: Function, operands: &[tree::Term], span: Span) -> Term {
        let operands = operands.iter().map(|operand| self.term(operand)).collect();
        let result = self.unnamed(span);
        self.computed.push(Computation::new(result, function, operands));
        Term::Var(result)
    }

    pub fn misplaced_aggregate(&mut self, span: Span) -> Term {
        let message = "an aggregate must be a whole column of a head of one atom, or stand in an answer list";
        let help = "give it a rule of its own, as in `total(K, sum(V)) :- p(K, V).`, and read that predicate here";
        self.error("aggregate", span, message, help);
        Term::Const("0".into())
    }

    /// Moves the computations into `body`, each after those that it needs.
    /// Reports the operands that nothing binds, and returns the variables of what it has left out for that.
    pub fn settle(&mut self, body: &mut Body) -> Vec<Var> {
        let mut waiting = std::mem::take(&mut self.computed);
        if waiting.is_empty() {
            return Vec::new();
        }
        waiting.iter_mut().for_each(|it| self.unifier.apply(it.operands.iter_mut().chain([&mut it.result])));
        let left_out = |waiting: &[Computation]| waiting.iter().flat_map(Computation::vars).collect();
        if !self.within_limit("operations", body.computed.len() + waiting.len(), MAX_LITERALS) {
            return left_out(&waiting);
        }
        let mut bound: FxHashSet<Var> = body.bound_vars().collect();
        while let Some(next) = waiting.iter().position(|it| it.inputs().all(|var| bound.contains(&var))) {
            bound.extend(waiting[next].result.var());
            body.computed.push(waiting.remove(next));
        }
        let unbound = || waiting.iter().flat_map(Computation::inputs).filter(|var| !bound.contains(var));
        let is_computed = |var: &Var| waiting.iter().any(|it| it.result == Term::Var(*var));
        let cause = unbound().find(|var| !is_computed(var)).or(unbound().find(|var| self.clause.is_named(*var)));
        if let Some(var) = cause.or(unbound().next()) {
            self.unbound(var, self.clause.place_of(var).span);
        }
        left_out(&waiting)
    }

    /// In a fact, `555-1234` and `1/2` are more likely codes that lack their quotes.
    pub fn refuse_codes(&mut self, literals: &[Literal]) {
        for term in terms_of(literals) {
            if let TermKind::Call(Function::Subtract | Function::Divide, operands) = &term.kind
                && operands[0].span.end + 1 == operands[1].span.start
            {
                let help = "put a code or a date in double quotes, or write blanks around the operator";
                self.error("syntax", term.span, "this fact would hold the result of a calculation", help);
            }
        }
    }
}
