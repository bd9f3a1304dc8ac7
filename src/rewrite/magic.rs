//! MagicD+ on the generator normal form: every rule gets a guard that says which rows are in demand.
//!
//! Only magic relations carry adornments, so each null keeps its one birthplace. A demand that binds an
//! existential column only looks the null up; any other goes on to the rule's `want`.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Task;
use super::adornment::{Adornment, Menu, Mode};
use super::nulls::{Kind, Nulls};
use super::order::ordered;
use super::rules::{Guard, PlainRule, Relation, Role, RuleSet};
use super::sizes::Sizes;
use crate::graph::{Components, Graph};
use crate::options::{Magic, Sips};
use crate::program::MAX_ARITY;
use crate::program::logic::{Atom, Body, PredId, Term, Test, Var, distinct};

/// A pass can find a general demand after it has served specific ones; the next starts from the general.
const MOST_PASSES: usize = 4;
/// A longer prefix of a body is stored, if several demands start with it.
const LONGEST_PREFIX: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bindings {
    All,
    /// Values that do not stem from a constant are listed only if they can be invented nulls, and only if such
    /// nulls can breed others. Otherwise a list would be about as long as what it saves, unless it narrows a closure.
    Selective,
}

/// What all passes share.
pub struct Context<'a> {
    set: &'a RuleSet,
    bindings: Bindings,
    sips: Sips,
    by_head: Graph,
    cycles: Components,
    sizes: Sizes,
    invented: Nulls,
    /// Some rule can invent a null from a null.
    breeds: bool,
    /// Relations that must be derived whole, since equality rules read them.
    merging: Vec<bool>,
    /// Relations under a negation or a fold that get no listed demand, since that would make them depend on what lies above.
    negated: Vec<bool>,
    /// The columns whose values are known only when the work is done.
    computed: FxHashSet<(PredId, usize)>,
}

/// The rules that serve some roots. New relations are numbered after those of the rule set.
pub struct Rewritten {
    pub rules: Vec<PlainRule>,
    pub relations: Vec<Relation>,
    /// The kinds of demand that it lists, by the names that `RuleSet::applied` gives them.
    pub applied: Vec<&'static str>,
}

impl<'a> Context<'a> {
    /// With `lists_negated`, a negated relation that needs no generator is demanded like any other.
    /// So is such a fold, unless it is to be `whole`. The result is right if it can still be stratified.
    pub fn new(set: &'a RuleSet, task: &Task, lists_negated: bool, whole: &[PredId]) -> Self {
        let dependencies = set.dependencies(true);
        let invents = dependencies
            .reversed()
            .reach(set.ids().filter(|&id| set.relation(id).generator().is_some()).map(|id| id.0));
        let negated = set.rules.iter().flat_map(|rule| &rule.body.negated).map(|atom| atom.predicate.0);
        let negated = negated.filter(|&relation| !lists_negated || invents[relation]);
        let folds = set.ids().filter(|&id| set.relation(id).fold().is_some() && invents[id.0]);
        let negated = dependencies.reach(negated.chain(folds.chain(whole.iter().copied()).map(|id| id.0)));
        let invented = Nulls::new(set, Kind::Invented);
        let breeds = set.ids().any(|id| matches!(set.role(id), Role::Want) && invented.in_relation(id));
        let pairs = set.ids().filter(|&id: &PredId| matches!(set.role(id), Role::Equal));
        let merging = set.dependencies(false).reach(pairs.map(|id: PredId| id.0));
        Self {
            set,
            bindings: if task.options.magic == Magic::On { Bindings::All } else { Bindings::Selective },
            sips: task.options.sips,
            cycles: dependencies.components(),
            sizes: Sizes::new(set, &dependencies, task),
            by_head: set.by_head(),
            invented,
            breeds,
            merging,
            negated,
            computed: computed_columns(set),
        }
    }

    pub fn rewrite(&self, roots: &[PredId]) -> Rewritten {
        let mut pass = self.pass(roots, Menu::default());
        for _ in 1..MOST_PASSES {
            let Some(menu) = Menu::most_general(pass.demands.keys()) else { break };
            pass = self.pass(roots, menu);
        }
        pass.out
    }

    fn pass(&self, roots: &[PredId], menu: Menu) -> Pass<'_> {
        let out = Rewritten { rules: Vec::new(), relations: Vec::new(), applied: Vec::new() };
        let mut pass = Pass { context: self, menu, demands: IndexMap::default(), out };
        for &root in roots.iter().chain(&self.set.equal).chain(&self.set.entangled) {
            pass.demand(root, vec![Mode { bound: false, given: false }; self.set.relation(root).arity]);
        }
        let mut served = 0;
        while let Some(((relation, adornment), &magic)) = pass.demands.get_index(served) {
            pass.serve(*relation, &adornment.clone(), magic);
            served += 1;
        }
        pass
    }

    fn rules_of(&self, relation: PredId) -> impl Iterator<Item = &'a PlainRule> {
        self.by_head.successors(relation.0).iter().map(|&index| &self.set.rules[index])
    }
}

fn computed_columns(set: &RuleSet) -> FxHashSet<(PredId, usize)> {
    let mut computed = FxHashSet::default();
    for PlainRule { head, body, .. } in &set.rules {
        let results = head.columns().filter(|&(_, var)| body.computation_of(var).is_some() && !body.reads(var));
        computed.extend(results.map(|(column, _)| (head.predicate, column)));
        computed.extend(set.relation(head.predicate).fold().map(|_| (head.predicate, head.terms.len() - 1)));
    }
    computed
}

struct Pass<'a> {
    context: &'a Context<'a>,
    menu: Menu,
    /// Each demand with its magic relation. One that binds no column needs none.
    demands: IndexMap<(PredId, Adornment), Option<PredId>, FxBuildHasher>,
    out: Rewritten,
}

impl Pass<'_> {
    fn add(&mut self, relation: Relation) -> PredId {
        self.out.relations.push(relation);
        PredId(self.context.set.relations.len() + self.out.relations.len() - 1)
    }

    /// Demands rows of `relation`. Returns the magic relation and the columns to list in it, if there are any.
    fn demand(&mut self, relation: PredId, mut modes: Vec<Mode>) -> Option<(PredId, Vec<usize>)> {
        let context = self.context;
        if context.set.relation(relation).is_stored() {
            return None;
        }
        for (column, mode) in modes.iter_mut().enumerate() {
            mode.bound &= !context.merging[relation.0] && !context.negated[relation.0];
            mode.bound &= !context.computed.contains(&(relation, column));
            mode.given = mode.given && !context.merging[relation.0] || !context.invented.in_column(relation, column);
        }
        let adornment = self.menu.serve(relation, Adornment(modes));
        let columns: Vec<usize> = adornment.bound_columns().collect();
        let key = (relation, adornment);
        if !self.demands.contains_key(&key) {
            let name = format!("magic_{}_{}", context.set.relation(relation).name, key.1);
            let magic = Relation { columns: columns.clone(), ..Relation::new(name, columns.len(), Role::Demand) };
            let magic = (!columns.is_empty()).then(|| self.add(magic));
            self.demands.insert(key.clone(), magic);
        }
        Some((self.demands[&key]?, columns))
    }

    fn serve(&mut self, relation: PredId, adornment: &Adornment, magic: Option<PredId>) {
        let context = self.context;
        for rule in context.rules_of(relation) {
            let bound_terms = || adornment.bound_columns().map(|column| rule.head.terms[column].clone()).collect();
            let guard = magic.map(|predicate| Atom { predicate, terms: bound_terms() });
            let mut modes = FxHashMap::<Var, Mode>::default();
            for (column, var) in rule.head.columns() {
                let (mode, known) = (adornment.0[column], modes.entry(var).or_insert(adornment.0[column]));
                *known = Mode { bound: known.bound || mode.bound, given: known.given || mode.given };
            }
            let read =
                rule.body.lone_atom().map(|atom| (atom.predicate, context.set.relation(atom.predicate).generator()));
            let Some((table, Some(generator))) = read else {
                self.guard(rule, guard, &modes);
                continue;
            };
            let existentials = || generator.existentials.iter().filter_map(|var| modes.get(var));
            if context.merging[table.0] {
                self.demand(table, vec![Mode { bound: false, given: false }; context.set.relation(table).arity]);
            } else if existentials().any(|mode| mode.given) {
                continue;
            } else if !existentials().any(|mode| mode.bound) {
                let guard = guard.filter(|_| !context.negated[table.0]);
                for fire in context.rules_of(table) {
                    self.out.rules.push(fire.clone());
                    context
                        .rules_of(fire.body.atoms[0].predicate)
                        .for_each(|want| self.guard(want, guard.clone(), &modes));
                }
            }
            // A generator holds only what some demand asked for, so this rule needs no guard.
            self.out.rules.push(rule.clone());
        }
    }

    /// Adds `rule` under `guard`, and demands what its body reads. `modes` tell about the variables of its head.
    fn guard(&mut self, rule: &PlainRule, guard: Option<Atom>, modes: &FxHashMap<Var, Mode>) {
        let context = self.context;
        let mut body = rule.body.clone();
        let mut given = FxHashSet::default();
        for var in distinct(rule.body.vars()) {
            let may_be_invented = context.invented.in_var(&rule.body, var);
            let mode = modes.get(&var).filter(|mode| mode.given);
            body.tests.extend((may_be_invented && mode.is_some()).then_some(Test::Given(Term::Var(var))));
            given.extend((!may_be_invented || mode.is_some()).then_some(var));
        }
        let mut bound: FxHashSet<Var> = guard.iter().flat_map(Atom::vars).collect();
        let is_below = |atom: &Atom| !context.cycles.together(atom.predicate.0, rule.head.predicate.0);
        body.atoms = ordered(body.atoms, bound.clone(), |atom| {
            let unanchored = atom.vars().filter(|var| !given.contains(var)).count();
            (
                unanchored < atom.terms.len(),
                context.set.relation(atom.predicate).is_stored(),
                std::cmp::Reverse(unanchored),
                !(is_below(atom) && context.sizes.is_closure(atom.predicate)),
            )
        });

        let mut selective: FxHashSet<Var> = bound.clone();
        let mut prefix = Vec::from_iter(guard.clone());
        let atoms: Vec<Atom> = body.all_atoms().cloned().collect();
        for (index, atom) in atoms.iter().enumerate() {
            let starts = atoms[..index.min(body.atoms.len())]
                .iter()
                .filter(|start| is_below(atom) && context.sizes.narrows(start.predicate, atom.predicate));
            let is_started = |var: Var| starts.clone().any(|start| start.has(var));
            let is_news = context.bindings == Bindings::Selective
                && atom.vars().any(|var| is_started(var) && !selective.contains(&var));
            let mode = |term: &Term| match term.var() {
                None => Mode { bound: true, given: true },
                Some(var) => {
                    let pays = context.bindings == Bindings::All
                        || selective.contains(&var)
                        || is_started(var)
                        || context.breeds && !given.contains(&var);
                    Mode { bound: bound.contains(&var) && pays, given: given.contains(&var) }
                }
            };
            if let Some((magic, columns)) = self.demand(atom.predicate, atom.terms.iter().map(mode).collect()) {
                let head = Atom {
                    predicate: magic,
                    terms: columns.iter().map(|&column| atom.terms[column].clone()).collect(),
                };
                self.out.applied.push(if index < body.atoms.len() { "magic" } else { "magic-under-negation" });
                self.out.applied.extend(is_news.then_some("start-sets"));
                let later = &atoms[index..];
                if prefix.len() > LONGEST_PREFIX && later.len() > 1 {
                    let kept = distinct(later.iter().flat_map(Atom::vars).filter(|var| bound.contains(var)));
                    let name = format!("magic_{}_step{index}", context.set.relation(rule.head.predicate).name);
                    let stored = self.add(Relation::new(name, kept.len().min(MAX_ARITY), Role::Demand));
                    let stored = Atom::of(stored, kept.into_iter().take(MAX_ARITY));
                    self.derive(stored.clone(), &prefix, &body.tests, rule);
                    bound = stored.vars().collect();
                    prefix = vec![stored];
                    self.out.applied.push("magic-prefixes");
                }
                // A demand for constants alone holds whatever came before.
                let needs_prefix = head.vars().next().is_some();
                self.derive(head, if needs_prefix { &prefix } else { &[] }, &body.tests, rule);
            }
            if context.sips == Sips::Full && index < body.atoms.len() {
                if atom.terms.iter().any(|term| term.var().is_none_or(|var| selective.contains(&var))) {
                    selective.extend(atom.vars());
                }
                bound.extend(atom.vars());
                prefix.push(atom.clone());
            }
        }
        // The terms of a group are there whole or not at all, so a fold needs no guard.
        if context.set.relation(rule.head.predicate).fold().is_some() {
            return self.out.rules.push(rule.clone());
        }
        let kind = if guard.is_some() { Guard::Optional } else { Guard::None };
        body.atoms.splice(0..0, guard);
        self.out.rules.push(PlainRule { body, guard: kind, ..rule.clone() });
    }

    /// Adds `head :- atoms`, with those of `tests` that the atoms bind.
    fn derive(&mut self, head: Atom, atoms: &[Atom], tests: &[Test], origin: &PlainRule) {
        let mut body = Body::of(atoms.to_vec());
        body.tests = tests.iter().filter(|test| test.vars().all(|var| body.binds(var))).cloned().collect();
        self.out.rules.push(PlainRule::new(head, body, origin.clause));
    }
}
