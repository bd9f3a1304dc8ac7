//! From checked rules to the generator normal form, keeping only the rules and columns in use.
//!
//! `h1(X, Z), h2(Z) :- body.` becomes `want(X) :- body.`, `gen(X, Z) :- want(X).`,
//! `h1(X, Z) :- gen(X, Z).` and `h2(Z) :- gen(X, Z).`
//! The relation of a predicate has the predicate's number, and stored rows enter it by a rule.

use super::rules::{Generator, PlainRule, Relation, Role, RuleSet};
use super::usage::Usage;
use crate::inputs::{Inputs, Source};
use crate::program::logic::{Atom, Body, PredId, Term, Test, Var, distinct};
use crate::program::{ClauseId, Goal, Program, Rule, Value};

pub struct Normalizer<'a> {
    program: &'a Program,
    usage: &'a Usage,
    pub set: RuleSet,
}

impl<'a> Normalizer<'a> {
    pub fn new(program: &'a Program, inputs: &Inputs, usage: &'a Usage) -> Self {
        let mut set = RuleSet::default();
        for id in program.predicate_ids() {
            let columns = usage.kept(id).unwrap_or_default();
            let name = program.predicate(id).local_name();
            set.add(Relation { predicate: Some(id), ..Relation::new(name, columns.len(), Role::Derived) });
        }
        let mut normalizer = Self { program, usage, set };
        for id in program.predicate_ids() {
            let Some(columns) = usage.kept(id) else { continue };
            let (predicate, input) = (program.predicate(id), inputs.of(id));
            if columns.len() < predicate.arity {
                normalizer.set.note("unused-columns");
            }
            let in_facts =
                |column: usize| predicate.facts.iter().any(|fact| matches!(fact.values[column], Value::Unknown(_)));
            if !predicate.facts.is_empty() || !input.files.is_empty() {
                let in_files = |column: usize| input.files.iter().any(|file| file.has_empty_cells[column]);
                let nullable = columns.iter().map(|&column| in_facts(column) || in_files(column)).collect();
                normalizer.load(id, Some(id), "facts", &columns, Role::Facts { nullable });
            }
            for source in &input.sources {
                normalizer.load(id, Some(id), "source", &columns, Role::Source(source.clone()));
            }
            let is_stored_chase = input.sources.iter().any(|source| matches!(source, Source::Stored { .. }));
            if is_stored_chase || columns.iter().any(|&column| in_facts(column)) {
                normalizer.set.entangled.push(id);
            }
        }
        normalizer
    }

    /// Adds a relation of stored rows, and the rule that copies them to `target`.
    fn load(&mut self, target: PredId, predicate: Option<PredId>, prefix: &str, columns: &[usize], role: Role) {
        let name = format!("{prefix}_{}", self.set.relation(target).name);
        let stored =
            self.set.add(Relation { predicate, columns: columns.to_vec(), ..Relation::new(name, columns.len(), role) });
        let body = Body::of(vec![Atom::general(stored, columns.len())]);
        self.set.rules.push(PlainRule::new(Atom::general(target, columns.len()), body, None));
    }

    /// `body` over the relations. Negation is about constants, so it gains tests that say so.
    pub fn body(&self, body: &Body) -> Body {
        let project = |atoms: &[Atom]| atoms.iter().filter_map(|atom| self.usage.project(atom)).collect();
        let negated = body.negated.iter().flat_map(Atom::vars).filter(|&var| body.binds(var));
        let tests = body.tests.iter().cloned().chain(negated.map(|var| Test::Constant(Term::Var(var))));
        Body { atoms: project(&body.atoms), negated: project(&body.negated), tests: distinct(tests) }
    }

    pub fn push(&mut self, head: Atom, body: Body, clause: ClauseId) {
        self.set.rules.push(PlainRule::new(head, body, Some(clause)));
    }

    /// Adds a relation that is wanted for its own sake, with its one rule.
    pub fn root(&mut self, relation: Relation, terms: Vec<Term>, body: Body, clause: ClauseId) -> PredId {
        let predicate = self.set.add(relation);
        self.set.roots.push(predicate);
        self.push(Atom { predicate, terms }, body, clause);
        predicate
    }

    /// Answers are constants. A `staged` join goes through a working table, where its rows are counted as they come.
    pub fn query(&mut self, goal: &Goal, staged: bool) -> PredId {
        let vars = distinct(goal.answer_vars());
        let mut body = self.body(&goal.body);
        body.tests = distinct(body.tests.into_iter().chain(vars.iter().map(|&var| Test::Constant(Term::Var(var)))));
        if staged && body.atoms.len() > 1 && !vars.is_empty() {
            let stage = Atom::of(self.set.add(Relation::new(goal.name.clone(), vars.len(), Role::Partial)), vars);
            self.push(stage.clone(), std::mem::replace(&mut body, Body::of(vec![stage])), goal.clause);
        }
        let terms: Vec<Term> = goal.answer_terms().cloned().collect();
        self.root(Relation::new(goal.name.clone(), terms.len(), Role::Answer), terms, body, goal.clause)
    }

    /// A short name for a clause, for the names of its relations.
    pub fn tag(&self, clause: ClauseId) -> String {
        self.program.clause(clause).label.clone().unwrap_or_else(|| format!("r{}", clause.0 + 1))
    }

    /// `fired` lists the frontiers that a stored chase has fired the rule for.
    pub fn rule(&mut self, piece: usize, rule: &Rule, blocking: bool, fired: Option<&Source>) {
        let head: Vec<Atom> = rule.head.iter().filter_map(|atom| self.usage.project(atom)).collect();
        if head.is_empty() {
            return;
        }
        let clause = rule.clause;
        let projected = Rule { clause, head, body: self.body(&rule.body) };
        let unfired = fired.map(|source| self.fired(rule, source));
        for mut part in projected.pieces() {
            let (frontier, existentials) = (part.frontier(), part.existentials());
            if existentials.is_empty() {
                self.push(part.head.remove(0), part.body, clause);
                continue;
            }
            part.body.negated.extend(unfired.clone());
            let tag = self.tag(clause);
            let want = self.set.add(Relation::new(format!("want_{tag}"), frontier.len(), Role::Want));
            let want = Atom::of(want, frontier.iter().copied());
            let columns: Vec<Var> = frontier.iter().chain(&existentials).copied().collect();
            let generator =
                Generator { piece, clause, frontier: frontier.len(), existentials, blocking, batch: 0, resumptions: 0 };
            let generator =
                self.set.add(Relation::new(format!("gen_{tag}"), columns.len(), Role::Generator(generator)));
            let generator = Atom::of(generator, columns);
            self.push(want.clone(), part.body, clause);
            self.push(generator.clone(), Body::of(vec![want]), clause);
            for atom in part.head {
                self.push(atom, Body::of(vec![generator.clone()]), clause);
            }
        }
    }

    fn fired(&mut self, rule: &Rule, source: &Source) -> Atom {
        let frontier = rule.frontier();
        let fired =
            self.set.add(Relation::new(format!("fired_{}", self.tag(rule.clause)), frontier.len(), Role::Derived));
        self.load(fired, None, "source", &Vec::from_iter(0..frontier.len()), Role::Source(source.clone()));
        Atom::of(fired, frontier)
    }
}
