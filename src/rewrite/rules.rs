//! The rule set that every rewriting pass takes and gives: relations, and rules with one head atom.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::nulls::{Kind, Nulls};
use super::watches::Watch;
use crate::graph::Graph;
use crate::inputs::Source;
use crate::program::ClauseId;
use crate::program::logic::{Aggregate, Atom, Body, Computation, PredId, Term, Test, Var, distinct};

#[derive(Clone, Debug, Default)]
pub struct RuleSet {
    pub relations: Vec<Relation>,
    pub rules: Vec<PlainRule>,
    /// The relations that are wanted for their own sake.
    pub roots: Vec<PredId>,
    /// The relation of pairs to merge, if there are equality rules.
    pub equal: Option<PredId>,
    /// Relations that may share a null through a fact or a store, so that a merge must rewrite them all.
    /// A swept set without merges has none.
    pub entangled: Vec<PredId>,
    pub early_stops: Vec<EarlyStop>,
    /// If there are pools, where the nulls of each relation could come from without them.
    pub lineage: Option<Arc<Graph>>,
    /// The names of the optimisations that have changed the rules, in the order in which they first did.
    pub applied: Vec<&'static str>,
}

/// A loop that has resumed `after` times may stop at any fixpoint at which the rule of each of `goals` has a match.
/// Those rules read only relations of the loop and of earlier strata, and negate only the latter. The loop merges nothing.
#[derive(Clone, Debug)]
pub struct EarlyStop {
    pub batch: usize,
    /// A member of the loop. It is known once the strata are final.
    pub generator: Option<PredId>,
    /// The relations of Boolean queries and constraints. Rows left pending do not make these incomplete.
    pub goals: Vec<PredId>,
    pub after: u32,
}

impl EarlyStop {
    pub fn rules<'a>(&self, set: &'a RuleSet) -> impl Iterator<Item = &'a PlainRule> + use<'a> {
        let goals: FxHashSet<PredId> = self.goals.iter().copied().collect();
        set.rules.iter().filter(move |rule: &&PlainRule| goals.contains(&rule.head.predicate))
    }
}

#[derive(Clone, Debug)]
pub struct Relation {
    pub name: String,
    pub arity: usize,
    pub role: Role,
    /// The predicate whose rows it holds.
    pub predicate: Option<PredId>,
    /// For a relation of stored rows, the columns that are read. For a magic relation, those that it binds.
    pub columns: Vec<usize>,
    /// For a pool, the relations whose rows it holds. Its first column has their numbers.
    pub members: Vec<PredId>,
    /// Its rows are bounded from above too, if it depends on a blocking rule.
    pub watch: Option<Watch>,
}

#[derive(Clone, Debug)]
pub enum Role {
    /// The rows of facts and data files, with whether each column may hold an unknown.
    Facts {
        nullable: Vec<bool>,
    },
    /// Rows in the database. A rule reads one only to copy it: alone, or under a guard, which ends up optional.
    Source(Source),
    Listed(Listed),
    Derived,
    /// The frontiers for which an existential rule's body holds.
    Want,
    Generator(Generator),
    /// A magic predicate, or a join on the way to one.
    Demand,
    /// Part of the body of a rule.
    Partial,
    /// Keeps the first row for each value of its first `key` columns.
    Pick {
        key: usize,
    },
    /// What an aggregate ranges over: a group, what tells the terms of a group apart, and a value.
    Terms(ClauseId),
    /// Its one rule reads the terms, and it keeps one value for each group, in its last column.
    Fold(Fold),
    /// The rows of a source, added up for each value of the columns that its rule keeps. Without a summand, counted.
    Subtotals {
        summand: Option<usize>,
    },
    /// The matches of a goal or of a negated atom, for the sake of their bounds.
    Watched,
    Equal,
    Answer,
    Violation,
}

/// Rows of constants that the compiler has put together.
#[derive(Clone, Debug)]
pub struct Listed {
    pub rows: Vec<Vec<Arc<str>>>,
    /// For the table of a form, the rule that each row stands for. A pool of facts has none.
    pub rules: Vec<Option<ClauseId>>,
}

#[derive(Clone, Debug)]
pub struct Fold {
    /// A count is a sum here.
    pub function: Aggregate,
    /// The user's rules put it on a cycle. Any other must be alone in its stratum.
    pub is_recursive: bool,
    /// Whose aggregate it is. The fold that keeps the best term of each match has none.
    pub predicate: Option<PredId>,
}

/// A null-generator table: at most one row for each frontier, followed by its fresh nulls.
#[derive(Clone, Debug)]
pub struct Generator {
    pub piece: usize,
    pub clause: ClauseId,
    pub frontier: usize,
    pub existentials: Vec<Var>,
    pub blocking: bool,
    /// Generators of one batch resume together.
    pub batch: usize,
    pub resumptions: u32,
}

impl Relation {
    pub fn new(name: impl Into<String>, arity: usize, role: Role) -> Self {
        Self { name: name.into(), arity, role, predicate: None, columns: Vec::new(), members: Vec::new(), watch: None }
    }

    pub fn listed(&self) -> Option<&Listed> {
        match &self.role {
            Role::Listed(listed) => Some(listed),
            _ => None,
        }
    }

    /// Its rows, if it is the table of a form.
    pub fn form(&self) -> Option<&Listed> {
        self.listed().filter(|listed| !listed.rules.is_empty())
    }

    pub fn generator(&self) -> Option<&Generator> {
        match &self.role {
            Role::Generator(generator) => Some(generator),
            _ => None,
        }
    }

    pub fn fold(&self) -> Option<&Fold> {
        match &self.role {
            Role::Fold(fold) => Some(fold),
            _ => None,
        }
    }

    pub fn source(&self) -> Option<&Source> {
        match &self.role {
            Role::Source(source) => Some(source),
            _ => None,
        }
    }

    pub fn is_stored(&self) -> bool {
        matches!(self.role, Role::Facts { .. } | Role::Source(_) | Role::Listed(_))
    }

    pub fn is_goal(&self) -> bool {
        matches!(self.role, Role::Answer | Role::Violation)
    }

    /// How many of the first columns determine a row.
    pub fn key(&self) -> usize {
        match &self.role {
            Role::Generator(generator) => generator.frontier,
            Role::Pick { key } => *key,
            Role::Fold(_) => self.arity - 1,
            _ => self.arity,
        }
    }
}

/// Plain Datalog, except for the rules that fill a generator, a fold or subtotals.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PlainRule {
    pub head: Atom,
    pub body: Body,
    /// What the user wrote. A rule that copies stored rows has `None`.
    pub clause: Option<ClauseId>,
    pub guard: Guard,
    /// Its witness, where pools keep that from being read off the other rules.
    pub unless: Option<Body>,
}

/// What the first atom of a body is to its rule. A pass that moves or removes that atom resets this.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Guard {
    /// An atom like the others.
    None,
    /// It lists the rows in demand. The head is true without it, so it may be dropped or matched loosely.
    Optional,
    /// It lists a demand, but the head is true only if it matches, exactly and in every column.
    Deciding,
}

impl PlainRule {
    pub fn new(head: Atom, body: Body, clause: Option<ClauseId>) -> Self {
        Self { head, body, clause, guard: Guard::None, unless: None }
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let witness = self.unless.iter().flat_map(|witness| &witness.atoms);
        let in_atoms = self.body.all_atoms().chain([&self.head]).chain(witness).flat_map(|atom| &atom.terms);
        in_atoms
            .chain(self.body.tests.iter().flat_map(Test::terms))
            .chain(self.body.computed.iter().flat_map(Computation::terms))
    }

    pub fn atoms_mut(&mut self) -> impl Iterator<Item = &mut Atom> {
        let witness = self.unless.iter_mut().flat_map(|witness| &mut witness.atoms);
        [&mut self.head].into_iter().chain(self.body.all_atoms_mut()).chain(witness)
    }

    pub fn unused_var(&self) -> Var {
        Var(self.terms().filter_map(Term::var).map(|var| var.0 + 1).max().unwrap_or(0))
    }
}

impl RuleSet {
    pub fn add(&mut self, relation: Relation) -> PredId {
        self.relations.push(relation);
        PredId(self.relations.len() - 1)
    }

    /// Records that the optimisation `name` has changed the rules.
    pub fn note(&mut self, name: &'static str) {
        if !self.applied.contains(&name) {
            self.applied.push(name);
        }
    }

    pub fn relation(&self, id: PredId) -> &Relation {
        &self.relations[id.0]
    }

    pub fn role(&self, id: PredId) -> &Role {
        &self.relation(id).role
    }

    pub fn ids(&self) -> impl Iterator<Item = PredId> + use<> {
        (0..self.relations.len()).map(PredId)
    }

    /// The tag and the name of each relation in the pool `id`.
    pub fn tagged(&self, id: PredId) -> Vec<String> {
        self.relation(id).members.iter().map(|&member| format!("{} {}", member.0, self.relation(member).name)).collect()
    }

    /// Every constant of the rules, with repeats.
    pub fn constants(&self) -> impl Iterator<Item = &str> {
        let listed = self.relations.iter().filter_map(Relation::listed).flat_map(|listed| listed.rows.iter().flatten());
        self.rules.iter().flat_map(PlainRule::terms).filter_map(Term::text).chain(listed.map(|text| &**text))
    }

    /// The table of the rules that `rule` stands for, if there are several.
    pub fn form_of(&self, rule: &PlainRule) -> Option<&Listed> {
        self.relation(rule.body.atoms.last()?.predicate).form()
    }

    /// The relations that have a watch, and rules.
    pub fn watched(&self) -> Vec<PredId> {
        let heads = self.rules.iter().map(|rule| rule.head.predicate);
        distinct(heads.filter(|&id| self.relation(id).watch.is_some()))
    }

    pub fn has_negation(&self) -> bool {
        self.rules.iter().any(|rule: &PlainRule| !rule.body.negated.is_empty())
    }

    /// Whether a rule has an expression or an aggregate.
    pub fn computes(&self) -> bool {
        self.rules
            .iter()
            .any(|rule| !rule.body.computed.is_empty() || self.relation(rule.head.predicate).fold().is_some())
    }

    /// The user's statement that `rule` serves. Stored rows that feed an aggregate serve that.
    pub fn clause_of(&self, rule: &PlainRule) -> Option<ClauseId> {
        rule.clause.or(if let Role::Terms(clause) = self.role(rule.head.predicate) { Some(*clause) } else { None })
    }

    /// From each relation to the indexes of the rules that derive it.
    pub fn by_head(&self) -> Graph {
        let edges: Vec<_> = self.rules.iter().enumerate().map(|(index, rule)| (rule.head.predicate.0, index)).collect();
        Graph::new(self.relations.len(), &edges)
    }

    /// From each relation to the indexes of the rules that read it, once for each atom.
    pub fn by_body(&self) -> Graph {
        let rules = self.rules.iter().enumerate();
        let edges: Vec<_> =
            rules.flat_map(|(index, rule)| rule.body.all_atoms().map(move |atom| (atom.predicate.0, index))).collect();
        Graph::new(self.relations.len(), &edges)
    }

    /// From each relation to those it is derived from. Unless it goes `through_negation`, it leads only where a null
    /// can come from, and so through a fold only if its groups can have one.
    pub fn dependencies(&self, through_negation: bool) -> Graph {
        let (mut edges, nulls) = (Vec::new(), std::cell::LazyCell::new(|| Nulls::new(self, Kind::Any)));
        let passes = |id: PredId| through_negation || self.relation(id).fold().is_none() || nulls.in_relation(id);
        for rule in self.rules.iter().filter(|rule| passes(rule.head.predicate)) {
            let read = rule.body.atoms.iter().chain(rule.body.negated.iter().filter(|_| through_negation));
            edges.extend(read.map(|atom| (rule.head.predicate.0, atom.predicate.0)));
        }
        edges.extend(self.equal.iter().flat_map(|equal| self.entangled.iter().map(|other| (equal.0, other.0))));
        Graph::new(self.relations.len(), &edges)
    }

    /// For each relation, whether the equality rules depend on it.
    pub fn merging(&self) -> Vec<bool> {
        self.dependencies(false).reach(self.equal.map(|equal| equal.0))
    }

    /// For each relation, whether a merge must rewrite it. A generator is spared if its frontier holds no null
    /// and all its rows have gone on to relations that are rewritten.
    pub fn rewritten(&self) -> Vec<bool> {
        let (merging, nulls, readers) = (self.merging(), Nulls::new(self, Kind::Any), self.by_body());
        let is_spared = |id: PredId| {
            let mut heads = readers.successors(id.0).iter().map(|&index| self.rules[index].head.predicate);
            self.relation(id)
                .generator()
                .is_some_and(|generator| !(0..generator.frontier).any(|column| nulls.in_column(id, column)))
                && heads.all(|head| merging[head.0])
        };
        self.ids()
            .map(|id| merging[id.0] && nulls.in_relation(id) && !self.relation(id).is_stored() && !is_spared(id))
            .collect()
    }

    /// Each generator that can leave rows pending, with its `want`: it is blocking, and gets nulls of such rules.
    pub fn blocked(&self) -> BTreeMap<PredId, PredId> {
        let blocking = Nulls::new(self, Kind::Blocking);
        let fires = self
            .rules
            .iter()
            .filter(|rule| self.relation(rule.head.predicate).generator().is_some_and(|generator| generator.blocking));
        fires
            .map(|rule| (rule.head.predicate, rule.body.atoms[0].predicate))
            .filter(|(_, want)| blocking.in_relation(*want))
            .collect()
    }

    /// The atom that `rule` reads from the database.
    pub fn source_atom<'a>(&self, rule: &'a PlainRule) -> Option<&'a Atom> {
        rule.body.atoms.iter().find(|atom| self.relation(atom.predicate).source().is_some())
    }
}
