//! From checked rules to the generator normal form, keeping only the rules and columns in use.
//!
//! `h1(X, Z), h2(Z) :- body.` becomes `want(X) :- body.`, `gen(X, Z) :- want(X).`,
//! `h1(X, Z) :- gen(X, Z).` and `h2(Z) :- gen(X, Z).`
//! The relation of a predicate has the predicate's number, and stored rows enter it by a rule.

use rustc_hash::FxHashMap;

use super::aggregate::Aggregator;
use super::rules::{Generator, PlainRule, Relation, Role, RuleSet};
use super::usage::Usage;
use super::{Task, simplify};
use crate::inputs::{Input, Source};
use crate::program::logic::{Atom, Body, PredId, Term, Test, Var, distinct};
use crate::program::{ClauseId, Goal, Program, Rule, Unknown};

pub struct Normalizer<'a> {
    pub(super) task: &'a Task<'a>,
    program: &'a Program,
    pub(super) aggregators: FxHashMap<PredId, Aggregator>,
    usage: &'a Usage,
    pub set: RuleSet,
    /// The relations that hold the rows of a store while nulls in them may merge.
    kept: Vec<PredId>,
}

impl<'a> Normalizer<'a> {
    pub fn new(task: &'a Task<'a>, usage: &'a Usage) -> Self {
        let program = task.program;
        let mut set = RuleSet::default();
        for id in program.predicate_ids() {
            let columns = usage.kept(id).unwrap_or_default();
            let name = program.predicate(id).local_name();
            set.add(Relation { predicate: Some(id), ..Relation::new(name, columns.len(), Role::Derived) });
        }
        let mut normalizer = Self { task, program, aggregators: FxHashMap::default(), usage, set, kept: Vec::new() };
        for id in program.predicate_ids() {
            let Some(columns) = usage.kept(id) else { continue };
            if columns.len() < program.predicate(id).arity {
                normalizer.set.note("unused-columns");
            }
            let input = task.inputs.of(id);
            let target = task.aggregation(id).map_or(id, |aggregation| normalizer.aggregator(id, aggregation));
            normalizer.load_facts(target, id, input, &columns);
            for source in &input.sources {
                match task.stored_nulls.get(&id).filter(|_: &&Vec<bool>| task.merges) {
                    Some(nulls) => normalizer.load_unmerged(id, source, &columns, nulls),
                    None => normalizer.load(target, Some(id), "source", &columns, Role::Source(source.clone())),
                }
            }
        }
        normalizer
    }

    fn load_facts(&mut self, target: PredId, id: PredId, input: &Input, columns: &[usize]) {
        let predicate = self.program.predicate(id);
        let in_facts = |column: usize| predicate.has_unknown(column);
        if !predicate.facts.is_empty() || !input.files.is_empty() {
            let in_files = |column: usize| input.files.iter().any(|file| file.may_be_unknown(column));
            let nullable = columns.iter().map(|&column: &usize| in_facts(column) || in_files(column)).collect();
            self.load(target, Some(id), "facts", columns, Role::Facts { nullable });
        }
        if columns.iter().copied().any(in_facts) {
            self.set.entangled.push(target);
        }
    }

    /// Loads rows of a store whose `nulls` may yet merge. They get a relation of their own, which a merge can rewrite
    /// without waiting for the rules of the predicate. Tests say which columns are free of nulls, since that decides
    /// what may be negated below an equality rule.
    fn load_unmerged(&mut self, id: PredId, source: &Source, columns: &[usize], nulls: &[bool]) {
        let name = format!("stored_{}", self.set.relation(id).name);
        let kept = self.set.add(Relation::new(name, columns.len(), Role::Derived));
        let load = self.set.rules.len();
        self.load(kept, Some(id), "source", columns, Role::Source(source.clone()));
        let constants = (0..columns.len()).filter(|&at: &usize| !nulls[columns[at]]);
        self.set.rules[load].body.tests = constants.map(|at: usize| Test::Constant(Term::Var(Var(at)))).collect();
        let body = Body::of(vec![Atom::general(kept, columns.len())]);
        self.set.rules.push(PlainRule::new(Atom::general(id, columns.len()), body, None));
        if columns.iter().any(|&column: &usize| nulls[column]) {
            self.kept.push(kept);
        }
    }

    /// Adds a relation of stored rows, and the rule that copies them to `target`.
    fn load(&mut self, target: PredId, predicate: Option<PredId>, prefix: &str, columns: &[usize], role: Role) {
        let owner = predicate.filter(|id| self.aggregators.contains_key(id)).unwrap_or(target);
        let name = format!("{prefix}_{}", self.set.relation(owner).name);
        let stored =
            self.set.add(Relation { predicate, columns: columns.to_vec(), ..Relation::new(name, columns.len(), role) });
        let body = Body::of(vec![Atom::general(stored, columns.len())]);
        self.set.rules.push(PlainRule::new(Atom::general(target, columns.len()), body, None));
    }

    /// Any table of a store may share nulls with any other, so a merge must rewrite them all. The exception is what
    /// lies under a negation below the equality rules: if a merge could reach that, there would be no store.
    pub fn finish(mut self) -> RuleSet {
        if self.kept.is_empty() {
            return self.set;
        }
        simplify::sweep(&mut self.set);
        let mut set = self.set;
        let dependencies = set.dependencies(true);
        let below = dependencies.reach(set.equal.map(|equal: PredId| equal.0));
        let rules = set.rules.iter().filter(|rule: &&PlainRule| below[rule.head.predicate.0]);
        let negated = rules.flat_map(|rule: &PlainRule| &rule.body.negated).map(|atom: &Atom| atom.predicate.0);
        let is_negated = dependencies.reach(negated);
        set.entangled.extend(self.kept.into_iter().filter(|kept: &PredId| !is_negated[kept.0]));
        set
    }

    /// `body` over the relations. Negation is about constants, so it gains tests that say so.
    pub fn body(&self, body: &Body) -> Body {
        let project = |atoms: &[Atom]| atoms.iter().filter_map(|atom| self.usage.project(atom)).collect();
        let negated = body.negated.iter().flat_map(Atom::vars).filter(|&var| body.binds(var));
        let tests = body.tests.iter().cloned().chain(negated.map(|var| Test::Constant(Term::Var(var))));
        Body {
            atoms: project(&body.atoms),
            negated: project(&body.negated),
            tests: distinct(tests),
            computed: body.computed.clone(),
        }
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

    /// Answers are constants, unless their column says otherwise. A `staged` join goes through a working table, where its rows are counted as they come.
    pub fn query(&mut self, goal: &Goal, staged: bool) -> PredId {
        let vars = distinct(goal.answer_vars());
        let mut body = self.body(&goal.body);
        let tests =
            goal.answer_columns().iter().filter(|column| column.term.var().is_some()).filter_map(|column| match column
                .unknown
            {
                Unknown::Dropped => Some(Test::Constant(column.term.clone())),
                Unknown::Counted(_) => Some(Test::Given(column.term.clone())),
                Unknown::Kept => None,
            });
        body.tests = distinct(body.tests.into_iter().chain(tests));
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
        } else if self.aggregators.contains_key(&head[0].predicate) {
            return self.feed(piece, rule);
        }
        let clause = rule.clause;
        let projected = Rule::new(clause, head, self.piece_body(piece, rule).0);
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
