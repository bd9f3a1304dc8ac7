//! Aggregates. Each is a column of a predicate, which all rules and facts of that predicate feed.
//!
//! `?(K, sum(V)) :- p(K, V).` becomes `q1_sum(K, sum(V)) :- p(K, V).` and `?(K, S) :- q1_sum(K, S).`

use rustc_hash::FxHashSet;

use super::build::fresh_name;
use super::clause::Scope;
use super::logic::{Aggregate, Atom, Body, Computation, PredId, Term, Var, distinct};
use super::tables::Field;
use super::{ClauseId, Predicate, Program, Rule};
use crate::diagnostic::Diagnostic;
use crate::graph::Graph;
use crate::source::{Place, Span};
use crate::syntax::tree::{self, Literal};

#[derive(Clone, Debug)]
pub struct Aggregation {
    pub function: Aggregate,
    pub column: usize,
    /// Where it is first written.
    pub clause: ClauseId,
    pub place: Place,
}

impl Aggregation {
    /// Whether each match of `rule` contributes. A plain rule adds its value to a count.
    pub fn counts(&self, rule: &Rule) -> bool {
        !self.function.is_extreme() && rule.aggregate != Some(Aggregate::CountDistinct)
    }
}

/// One aggregate as it is written.
pub struct Feed {
    function: Aggregate,
    place: Place,
    value: Term,
    /// What its argument computes.
    computed: Vec<Computation>,
}

/// The aggregates of one answer list.
#[derive(Default)]
pub struct Listed {
    pub goal: usize,
    pub groups: Vec<Term>,
    /// Each with the variable for its result.
    pub aggregates: Vec<(Feed, Var)>,
    /// What the answer list computes from those.
    pub computed: Vec<Computation>,
}

impl Feed {
    /// `head` has all terms but the value.
    fn rule(&self, clause: ClauseId, mut head: Atom, column: usize, mut body: Body) -> (Rule, Aggregation) {
        head.terms.insert(column, self.value.clone());
        body.computed.extend_from_slice(&self.computed);
        let rule = Rule { aggregate: Some(self.function), ..Rule::new(clause, vec![head], body) };
        (rule, Aggregation { function: self.function, column, clause, place: self.place.clone() })
    }
}

impl Scope<'_> {
    /// A sum skips what it cannot compute, but keeps the group.
    pub fn feed(&mut self, function: Aggregate, argument: &tree::Term, body: &Body, span: Span) -> Feed {
        let (value, mut extended) = (self.term(argument), body.clone());
        let left_out = self.settle(&mut extended);
        if let Some(var) = value.var().filter(|var| !extended.binds(*var) && !left_out.contains(var)) {
            self.unbound(var, argument.span);
        }
        let mut computed = extended.computed.split_off(body.computed.len());
        computed.iter_mut().for_each(|computation| computation.is_optional = function == Aggregate::Sum);
        Feed { function, place: self.file.at(span), value, computed }
    }

    pub fn aggregating_rule(&mut self, head: &tree::Atom, body: &[Literal]) {
        let mut written = head.terms.iter().enumerate().filter_map(|(column, term)| match &term.kind {
            tree::TermKind::Aggregate(function, argument) => Some((column, *function, argument, term.span)),
            _ => None,
        });
        let Some((column, function, argument, span)) = written.next() else { return };
        if let Some((.., span)) = written.next() {
            let help = "give each a predicate of its own; an answer list may have several";
            return self.error("aggregate", span, "a predicate can have only one aggregate column", help);
        }
        self.is_counted = function.counts_matches();
        let mut body = self.body(body);
        let predicate = self.builder.predicate(&head.predicate, head.terms.len(), || self.file.at(head.name_span));
        let groups = head.terms.iter().filter(|term| term.aggregate().is_none()).map(|term| self.term(term));
        let groups = Atom { predicate, terms: groups.collect() };
        self.settle(&mut body);
        let (rule, aggregation) = self.feed(function, argument, &body, span).rule(self.id, groups, column, body);
        self.builder.program.rules.push(rule);
        self.declare(predicate, aggregation);
    }

    /// A count is a sum of ones, so those two go together.
    fn declare(&mut self, predicate: PredId, new: Aggregation) {
        let predicate = &mut self.builder.program.predicates[predicate.0];
        let known = predicate.aggregation.get_or_insert_with(|| new.clone());
        let are_sums = [known.function, new.function].iter().all(|it| matches!(it, Aggregate::Count | Aggregate::Sum));
        if known.column != new.column || known.function != new.function && !are_sums {
            let error =
                Diagnostic::error("aggregate", format!("`{}` has two different aggregates", predicate.place.text()));
            let error = error.label(new.place, "").label(known.place.clone(), "the first is here");
            self.builder
                .errors
                .push(error.help("all rules of a predicate feed one aggregate; name the other one apart"));
        } else if new.function == Aggregate::Sum {
            known.function = Aggregate::Sum;
        }
    }
}

/// The errors for the rules that would invent a group or a value of an aggregate.
pub fn check_feeders(program: &Program) -> Vec<Diagnostic> {
    let error = |rule: &Rule| {
        let aggregated = rule.head.iter().filter(|atom| program.predicate(atom.predicate).aggregation.is_some());
        let (atom, var) = aggregated
            .flat_map(|atom| atom.vars().map(move |var| (atom, var)))
            .find(|(_, var)| !rule.body.binds(*var))?;
        let (clause, name) = (program.clause(rule.clause), program.predicate(atom.predicate).shown());
        let message = format!("`{}` is not in the body, but `{name}` has an aggregate", clause.names[var.0]);
        Some(Diagnostic::error("aggregate", message).label(clause.place_of(var), "a null cannot be invented here"))
    };
    program.rules.iter().filter_map(error).collect()
}

/// Gives the field for whole rows to each table that a count or a sum depends on. Two rows that differ only in a
/// column that no rule names are two matches, and their NULLs two unknowns.
pub fn tell_rows_apart(program: &mut Program, listed: &[Listed]) {
    let is_counted = |it: &&Listed| it.aggregates.iter().any(|(feed, _)| feed.function.counts_matches());
    let in_queries = listed.iter().filter(is_counted).flat_map(|it| &program.goals[it.goal].body.atoms);
    let counted = program.counted(in_queries.map(|atom| atom.predicate));
    for (predicate, _) in program.predicates.iter_mut().zip(counted).filter(|(_, is_counted)| *is_counted) {
        if let Some(named) = &mut predicate.named
            && !named.is_sealed
            && !named.fields.iter().any(Field::is_row)
        {
            named.fields.push(Field::row(predicate.place.clone()));
            predicate.arity += 1;
        }
    }
}

impl Program {
    /// For each predicate, whether the number of its rows can matter to an aggregate, or it is one of `more`.
    pub(crate) fn counted(&self, more: impl Iterator<Item = PredId>) -> Vec<bool> {
        let heads = self.rules.iter().flat_map(|rule| rule.head.iter().map(move |atom| (rule, atom.predicate)));
        let counts =
            |(rule, id): &(&Rule, PredId)| self.predicate(*id).aggregation.as_ref().is_some_and(|it| it.counts(rule));
        let roots: Vec<usize> = heads.filter(counts).map(|(_, id)| id).chain(more).map(|id| id.0).collect();
        let mut edges = Vec::new();
        for rule in self.rules.iter().filter(|_| !roots.is_empty()) {
            for head in distinct(rule.head.iter().map(|atom| atom.predicate.0)) {
                edges.extend(rule.body.atoms.iter().map(|atom| (head, atom.predicate.0)));
            }
        }
        Graph::new(self.predicates.len(), &edges).reach(roots)
    }
}

/// Gives each aggregate of an answer list a predicate and a rule, and has the query read those.
pub fn give_predicates(program: &mut Program, listed: Vec<Listed>) {
    let predicates = program.predicates.iter().filter(|_| !listed.is_empty());
    let mut taken: FxHashSet<String> = predicates.map(|predicate| predicate.local_name().to_lowercase()).collect();
    for Listed { goal, groups, aggregates, computed } in listed {
        let goal = &mut program.goals[goal];
        let body = std::mem::replace(&mut goal.body, Body { computed, ..Body::default() });
        for (feed, result) in aggregates {
            let mut atom = Atom { predicate: PredId(program.predicates.len()), terms: groups.clone() };
            let (rule, aggregation) = feed.rule(goal.clause, atom.clone(), groups.len(), body.clone());
            let name = format!("{}_{}", goal.name.replace(':', "_"), feed.function.name());
            let name = fresh_name(&name, |name| taken.insert(name.to_lowercase()));
            let predicate = Predicate::new(name, groups.len() + 1, feed.place);
            program.predicates.push(Predicate { aggregation: Some(aggregation), is_local: true, ..predicate });
            program.rules.push(rule);
            atom.terms.push(Term::Var(result));
            goal.body.atoms.push(atom);
        }
    }
}
