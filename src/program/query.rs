//! Checks the answer list of a query.

use rustc_hash::FxHashSet;

use super::aggregates::Listed;
use super::build::fresh_name;
use super::clause::Scope;
use super::logic::{Body, Computation, Term, Var, distinct};
use super::{Column, MAX_ARITY, Unknown};
use crate::syntax::tree::{self, Literal, TermKind};

fn has_aggregate(term: &tree::Term) -> bool {
    term.parts().any(|part| part.aggregate().is_some())
}

fn default_name(term: &tree::Term, index: usize) -> String {
    match &term.kind {
        TermKind::Variable(name) | TermKind::Parameter(name) => name.clone(),
        TermKind::Aggregate(aggregate, _) => aggregate.name().to_owned(),
        _ => format!("column{}", index + 1),
    }
}

impl Scope<'_> {
    pub fn query(&mut self, answer: Option<&[tree::Column]>, body: &[Literal]) {
        let (errors, written) = (self.builder.errors.len(), answer.unwrap_or_default());
        let aggregates = || written.iter().flat_map(|column| column.term.parts()).filter_map(tree::Term::aggregate);
        self.is_counted = aggregates().any(|aggregate| aggregate.counts_matches());
        let mut body = self.body(body);
        if !self.within_limit("answer columns", written.len(), MAX_ARITY) {
            return;
        }
        let plain = |column: &tree::Column| (!has_aggregate(&column.term)).then(|| self.term(&column.term));
        let mut terms: Vec<Option<Term>> = written.iter().map(plain).collect();
        self.settle(&mut body);
        for (column, term) in written.iter().zip(&terms) {
            let is_unbound = term.as_ref().and_then(Term::var).is_some_and(|var| !body.binds(var));
            if is_unbound && self.builder.errors.len() == errors {
                let message =
                    format!("the answer variable `{}` is not in the body", &self.file.text[column.term.span.range()]);
                self.error("unbound", column.term.span, message, "every answer variable must occur in a positive atom");
            }
            let is_computed = term.as_ref().and_then(Term::var).is_some_and(|var| body.computation_of(var).is_some());
            self.check_unknown(column, is_computed || column.term.is_computed(), aggregates().next().is_some());
        }
        if aggregates().next().is_some() {
            self.group(written, &mut terms, &body);
        }

        let column = |(index, (written, term)): (usize, (&tree::Column, Term))| Column {
            name: written.name.clone().unwrap_or_else(|| default_name(&written.term, index)),
            unknown: if written.may_be_unknown && term.var().is_some() { Unknown::Kept } else { Unknown::Dropped },
            term,
            chosen_type: written.chosen_type,
        };
        let mut columns: Vec<Column> =
            written.iter().zip(terms.into_iter().flatten()).enumerate().map(column).collect();
        if answer.is_none() {
            let named = (0..self.clause.names.len()).map(Var).filter(|&var| self.clause.is_named(var));
            columns.extend(
                named.map(|var| Column::new(self.clause.names[var.0].clone(), self.unifier.resolve(&Term::Var(var)))),
            );
        }
        if self.within_limit("answer columns", columns.len(), MAX_ARITY) {
            let mut taken = FxHashSet::default();
            for Column { name, .. } in &mut columns {
                *name = fresh_name(name, |name| taken.insert(name.to_owned()));
            }
            self.goal(Some(columns), body);
        }
    }

    fn check_unknown(&mut self, column: &tree::Column, is_computed: bool, is_grouped: bool) {
        if column.may_be_unknown && is_computed {
            let help =
                "an unknown operand gives no match, so derive those rows by a second rule, with `table{column: null}`";
            self.error("syntax", column.term.span, "a computed column cannot have a `?`", help);
        } else if column.may_be_unknown && is_grouped {
            let help = "aggregate the NULLs in a query of their own, with `table{column: null}`";
            self.error(
                "aggregate",
                column.term.span,
                "a group cannot have a `?`: each unknown would be a group of its own",
                help,
            );
        }
    }

    /// Fills in the `terms` of the columns that have an aggregate. The others group, unless they are constants.
    fn group(&mut self, written: &[tree::Column], terms: &mut [Option<Term>], body: &Body) {
        let is_fixed = |term: &tree::Term| term.parts().all(|it| !matches!(it.kind, TermKind::Variable(_)));
        let mut listed = Listed { goal: self.builder.program.goals.len(), ..Listed::default() };
        for (column, term) in written.iter().zip(&mut *terms) {
            if is_fixed(&column.term) {
                *term = None;
            }
            listed.groups.extend(term.clone());
        }
        listed.groups = distinct(std::mem::take(&mut listed.groups));
        for (column, term) in written.iter().zip(terms).filter(|(_, term)| term.is_none()) {
            *term = Some(self.over_groups(&column.term, body, &mut listed));
        }
        self.builder.listed.push(listed);
    }

    /// The value of an expression that is computed once for each group.
    fn over_groups(&mut self, written: &tree::Term, body: &Body, listed: &mut Listed) -> Term {
        match &written.kind {
            TermKind::Aggregate(aggregate, argument) => {
                let (feed, result) = (self.feed(*aggregate, argument, body, written.span), self.unnamed(written.span));
                listed.aggregates.push((feed, result));
                Term::Var(result)
            }
            TermKind::Call(function, operands) => {
                let operands = operands.iter().map(|operand| self.over_groups(operand, body, listed)).collect();
                let result = self.unnamed(written.span);
                listed.computed.push(Computation::new(result, *function, operands));
                Term::Var(result)
            }
            _ => {
                let term = self.term(written);
                if term.var().is_some() && !listed.groups.contains(&term) {
                    let message = format!("`{}` has no one value in a group", &self.file.text[written.span.range()]);
                    self.error("aggregate", written.span, message, "make it a column of its own, or aggregate it");
                }
                term
            }
        }
    }
}
