//! Checks one statement and adds it to the program.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::build::Builder;
use super::logic::{Atom, Body, Computation, Operator, PredId, Term, Test, Unifier, Var, distinct};
use super::tables::{IS_NULL, LEFT_OUT};
use super::{Clause, ClauseId, Column, Equality, Fact, GIVEN, Goal, MAX_ARITY, MAX_LITERALS, Rule, Value};
use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Span};
use crate::syntax::tree::{self, Kind, Literal, Statement, TermKind};

/// The variables of one statement.
pub struct Scope<'a> {
    pub builder: &'a mut Builder,
    pub file: &'a Arc<SourceFile>,
    pub id: ClauseId,
    pub clause: Clause,
    vars: FxHashMap<String, Var>,
    pub unifier: Unifier,
    /// What the expressions read so far compute, until it is moved into a body.
    pub computed: Vec<Computation>,
    /// An aggregate counts the matches of the body.
    pub is_counted: bool,
    /// An atom was refused, so what it would have bound is not known.
    has_refused_atom: bool,
}

pub fn add(builder: &mut Builder, file: &Arc<SourceFile>, statement: Statement) {
    let place = file.at(statement.span);
    let clause = Clause::new(statement.label, place);
    let id = ClauseId(builder.program.clauses.len());
    let mut scope = Scope {
        builder,
        file,
        id,
        clause,
        vars: FxHashMap::default(),
        unifier: Unifier::default(),
        computed: Vec::new(),
        has_refused_atom: false,
        is_counted: false,
    };
    match statement.kind {
        Kind::Fact(head) if terms_of(&head).any(tree::Term::is_computed) => {
            scope.refuse_codes(&head);
            scope.rule(&head, &[]);
        }
        Kind::Fact(head) => {
            if !scope.fact(&head) {
                return;
            }
        }
        Kind::Rule { head, body } => scope.rule(&head, &body),
        Kind::Constraint(body) => {
            let body = scope.body(&body);
            scope.goal(None, body);
        }
        Kind::Query { answer, body } => scope.query(answer.as_deref(), &body),
        Kind::Source { .. } | Kind::Top(_) | Kind::Stored(_) | Kind::Vocabulary(..) | Kind::Dropped(_) => return,
    }
    let Scope { builder, mut clause, unifier, .. } = scope;
    for (var, _) in &mut clause.occurrences {
        *var = unifier.resolve(&Term::Var(*var)).var().unwrap_or(*var);
    }
    builder.program.clauses.push(clause);
}

pub fn terms_of(literals: &[Literal]) -> impl Iterator<Item = &tree::Term> {
    literals.iter().flat_map(Literal::terms)
}

impl Scope<'_> {
    pub fn error(&mut self, code: &'static str, span: Span, message: impl Into<String>, help: &str) {
        self.builder.errors.push(Diagnostic::error(code, message).label(self.file.at(span), "").help(help));
    }

    pub fn within_limit(&mut self, what: &str, size: usize, limit: usize) -> bool {
        if size > limit {
            let start = self.clause.place.span.start;
            let first = self.clause.place.text().chars().next().map_or(0, char::len_utf8);
            let message = format!("this statement has {size} {what}; the limit is {limit}");
            self.error("limit", Span { start, end: start + first }, message, "split it into several");
        }
        size <= limit
    }

    pub fn term(&mut self, term: &tree::Term) -> Term {
        let fresh = Var(self.clause.names.len());
        let (var, name) = match &term.kind {
            TermKind::Constant(text) => return Term::Const(text.as_str().into()),
            TermKind::Null => return Term::Const(IS_NULL.into()),
            TermKind::Parameter(name) => return self.parameter(name, term.span),
            TermKind::Call(function, operands) => return self.call(*function, operands, term.span),
            TermKind::Aggregate(..) => return self.misplaced_aggregate(term.span),
            TermKind::Anonymous => (fresh, "_"),
            TermKind::Variable(name) => (*self.vars.entry(name.clone()).or_insert(fresh), name.as_str()),
        };
        if var == fresh {
            self.clause.names.push(name.to_owned());
        }
        self.clause.occurrences.push((var, term.span));
        self.unifier.resolve(&Term::Var(var))
    }

    fn parameter(&mut self, name: &str, span: Span) -> Term {
        if let Some((_, value)) = self.builder.parameters.iter().find(|(given, _)| given == name) {
            return Term::Const(value.as_str().into());
        }
        self.builder.program.parameters.push((name.to_owned(), self.file.at(span)));
        Term::Const(format!("${name}").into())
    }

    /// The atom, and its terms in the order in which they are written.
    fn body_atom(&mut self, atom: &tree::Atom, is_counted: bool) -> (Atom, Vec<Term>) {
        for term in atom.terms.iter().filter(|term| matches!(term.kind, TermKind::Call(..))) {
            let help = "put a variable here, and bind it with `=`, as in `p(Y), Y = X + 1`";
            self.error("syntax", term.span, "an expression cannot stand in an atom of a body", help);
            self.has_refused_atom = true;
        }
        let Some(braces) = &atom.braces else {
            let atom = self.atom(atom);
            let terms = atom.terms.clone();
            return (atom, terms);
        };
        for (_, span) in braces.columns.iter().filter(|(name, _)| name.is_empty()) {
            self.error("syntax", *span, "this column has no name", "read it by position, or through a `@source`");
        }
        let written: Vec<Term> = atom.terms.iter().map(|term| self.term(term)).collect();
        let placed = self.builder.tables.place(&mut self.builder.program, self.file, atom, braces, is_counted);
        let (predicate, arguments) = placed.unwrap_or_else(|error| {
            self.builder.errors.push(error);
            (PredId(0), (0..written.len()).collect())
        });
        let mut terms = vec![LEFT_OUT; arguments.iter().max().map_or(0, |last| last + 1)];
        arguments.iter().zip(&written).for_each(|(&argument, term)| terms[argument] = term.clone());
        (Atom { predicate, terms }, written)
    }

    pub fn atom(&mut self, atom: &tree::Atom) -> Atom {
        let predicate = self.builder.predicate(&atom.predicate, atom.terms.len(), || self.file.at(atom.name_span));
        Atom { predicate, terms: atom.terms.iter().map(|term| self.term(term)).collect() }
    }

    pub fn body(&mut self, literals: &[Literal]) -> Body {
        let mut body = Body::default();
        if !self.within_limit("literals in its body", literals.len(), MAX_LITERALS) {
            return body;
        }
        let mut must_be_bound = Vec::new();
        for literal in literals {
            match literal {
                Literal::Atom(atom) if atom.predicate == GIVEN && atom.terms.len() == 1 && atom.braces.is_none() => {
                    let term = self.term(&atom.terms[0]);
                    must_be_bound.push((term.clone(), atom.terms[0].span));
                    body.tests.push(Test::Given(term));
                }
                Literal::Atom(atom) => body.atoms.push(self.body_atom(atom, self.is_counted).0),
                Literal::NotNull(written) => {
                    let term = self.term(written);
                    must_be_bound.push((term.clone(), written.span));
                    body.tests.push(Test::not_null(term));
                }
                Literal::Negated(written) => {
                    let (atom, terms) = self.body_atom(written, false);
                    let terms = terms.iter().zip(&written.terms);
                    let named = terms.filter(|(_, written)| !matches!(written.kind, TermKind::Anonymous));
                    must_be_bound.extend(named.map(|(term, written)| (term.clone(), written.span)));
                    body.negated.push(atom);
                }
                Literal::Comparison(left, operator, right) => {
                    let (first, second) = (self.term(left), self.term(right));
                    must_be_bound.extend([(first.clone(), left.span), (second.clone(), right.span)]);
                    let (kept, replaced) = if left.is_computed() { (&second, &first) } else { (&first, &second) };
                    if *operator != Operator::Equal || !self.unifier.unify(kept, replaced) {
                        body.tests.push(Test::Compare(first, *operator, second));
                    }
                }
            }
        }
        self.unifier.apply(body.terms_mut());
        let unbound = self.settle(&mut body);
        // A variable that is not bound joins these once it is reported.
        let mut settled: FxHashSet<Var> =
            if must_be_bound.is_empty() { FxHashSet::default() } else { body.bound_vars().chain(unbound).collect() };
        for (term, span) in must_be_bound {
            if let Some(var) = self.unifier.resolve(&term).var().filter(|&var| settled.insert(var)) {
                self.unbound(var, span);
            }
        }
        body
    }

    pub fn unbound(&mut self, var: Var, span: Span) {
        if self.has_refused_atom {
            return;
        }
        let message = format!("no positive atom binds the variable `{}`", self.clause.names[var.0]);
        self.error("unbound", span, message, "add an atom that lists its values; under `not`, `_` is any value");
    }

    /// The atoms of a head, and its equalities between terms that `body` binds. Its expressions join `body`.
    fn head(&mut self, literals: &[Literal], body: &mut Body) -> (Vec<Atom>, Vec<(Term, Term)>) {
        let (mut atoms, mut equalities) = (Vec::new(), Vec::new());
        for literal in literals {
            match literal {
                Literal::Atom(atom) if atom.braces.is_some() => {
                    let help = "derive a predicate of your own from it: `p(X) :- table{column: X}.`";
                    self.error("head", atom.span, "an atom in braces reads a table, so it stands only in a body", help);
                }
                Literal::Atom(atom) => atoms.push(self.atom(atom)),
                Literal::NotNull(term) => {
                    self.error("head", term.span, "`is not null` cannot be concluded", "move it into the body");
                }
                Literal::Comparison(left, Operator::Equal, right) => {
                    let (left, right) = (self.term(left), self.term(right));
                    self.settle(body);
                    let is_existential = |term: &Term| term.var().is_some_and(|var| !body.binds(var));
                    match (is_existential(&left), is_existential(&right)) {
                        (_, true) => drop(self.unifier.unify(&left, &right)),
                        (true, _) => drop(self.unifier.unify(&right, &left)),
                        _ if left != right => equalities.push((left, right)),
                        _ => {}
                    }
                }
                Literal::Comparison(left, operator, right) => {
                    let span = Span { start: left.span.start, end: right.span.end };
                    let help = "to require it, write a constraint that forbids the opposite: `! :- ...`";
                    self.error("head", span, format!("`{operator}` cannot be concluded"), help);
                }
                Literal::Negated(atom) => {
                    let help = "to forbid something, write a constraint: `! :- p(X), q(X).`";
                    self.error("head", atom.span, "`not` cannot be concluded", help);
                }
            }
        }
        self.settle(body);
        self.unifier.apply(atoms.iter_mut().flat_map(|atom| &mut atom.terms));
        (atoms, equalities)
    }

    fn add_equalities(&mut self, equalities: Vec<(Term, Term)>, body: &Body) {
        let rules =
            equalities.into_iter().map(|(left, right)| Equality { clause: self.id, left, right, body: body.clone() });
        self.builder.program.equalities.extend(rules);
    }

    /// Returns whether the statement equates two constants, and so must be kept as a clause.
    fn fact(&mut self, literals: &[Literal]) -> bool {
        let is_variable = |term: &tree::Term| matches!(term.kind, TermKind::Variable(_) | TermKind::Anonymous);
        let equates_variables = |literal: &&Literal| matches!(literal, Literal::Comparison(left, _, right) if is_variable(left) && is_variable(right));
        if !self.within_limit(
            "equalities of variables",
            literals.iter().filter(equates_variables).count(),
            MAX_LITERALS,
        ) {
            return false;
        }
        let (atoms, equalities) = self.head(literals, &mut Body::default());
        for atom in atoms {
            let values = atom.terms.into_iter().map(|term| match term {
                Term::Const(text) => Value::Const(text),
                Term::Var(var) => Value::Unknown(self.builder.unknowns + var.0),
            });
            let fact = Fact { values: values.collect(), place: self.clause.place.clone() };
            self.builder.program.predicates[atom.predicate.0].facts.push(fact);
        }
        self.builder.unknowns += self.clause.names.len();
        let equates = !equalities.is_empty();
        self.add_equalities(equalities, &Body::default());
        equates
    }

    fn rule(&mut self, head: &[Literal], body: &[Literal]) {
        if let [Literal::Atom(atom)] = head
            && atom.braces.is_none()
            && atom.terms.iter().any(|term| term.aggregate().is_some())
        {
            return self.aggregating_rule(atom, body);
        }
        let mut body = self.body(body);
        if !self.within_limit("atoms in its head", head.len(), MAX_LITERALS) {
            return;
        }
        let (head, equalities) = self.head(head, &mut body);
        self.add_equalities(equalities, &body);
        if head.len() > 1 {
            self.within_limit("variables in its head", distinct(head.iter().flat_map(Atom::vars)).len(), MAX_ARITY);
        }
        if !head.is_empty() {
            self.builder.program.rules.push(Rule::new(self.id, head, body));
        }
    }

    pub fn goal(&mut self, answer: Option<Vec<Column>>, body: Body) {
        self.builder.program.goals.push(Goal { clause: self.id, name: String::new(), answer, body });
    }
}
