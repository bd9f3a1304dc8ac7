//! Batches: groups of goals that share their derived relations, and so their resumptions.

use rustc_hash::FxHashMap;

use super::Task;
use super::magic::{self, Rewritten};
use super::rules::{Relation, Role, RuleSet};
use crate::program::logic::PredId;

/// A relation that is wanted for its own sake, and what it asks of the chase.
#[derive(Clone, Copy, Debug)]
pub struct Root {
    pub relation: PredId,
    pub resumptions: u32,
    /// These resumptions make it complete.
    pub has_guarantee: bool,
    /// It is a Boolean query or a constraint, so one match settles it.
    pub is_boolean: bool,
    /// It is a goal with no constant and no answer variable, so it demands nulls wherever they are.
    pub is_unanchored: bool,
    /// The relation that has its bounds. That is a root too.
    pub watch: Option<PredId>,
}

#[derive(Clone, Debug)]
pub struct Batch {
    pub roots: Vec<Root>,
    pub resumptions: u32,
}

impl Batch {
    /// It gets as many resumptions as any of its roots asks for, and at least `floor`.
    pub fn new(roots: Vec<Root>, floor: u32) -> Self {
        let resumptions = roots.iter().map(|root: &Root| root.resumptions).fold(floor, u32::max);
        Self { roots, resumptions }
    }

    pub fn has(&self, relation: PredId) -> bool {
        self.roots.iter().any(|root: &Root| root.relation == relation)
    }

    /// The chase of an unanchored goal doubles with each resumption. So if other goals need more resumptions than
    /// these do, they get a batch to themselves.
    pub fn split(&self, floor: u32) -> Vec<Self> {
        let (unanchored, others) = self.roots.iter().partition(|root: &&Root| root.is_unanchored);
        let apart = Self::new(unanchored, floor);
        if apart.roots.is_empty() || apart.resumptions == self.resumptions {
            return vec![self.clone()];
        }
        vec![Self::new(others, floor), apart]
    }

    /// Makes `relation`, if it is a generator, resume with this batch, which has the number `number`.
    pub fn enlist(&self, number: usize, relation: &mut Relation) {
        if let Role::Generator(generator) = &mut relation.role {
            generator.batch = number;
            generator.resumptions = self.resumptions;
        }
    }
}

/// Replaces the rules by those that MagicD+ gives for each batch.
pub fn demand(set: &mut RuleSet, batches: &[Batch], task: &Task, lists_negated: bool, whole: &[PredId]) {
    let context = magic::Context::new(set, task, lists_negated, whole);
    let rewrite = |batch: &Batch| {
        let roots = batch.roots.iter().flat_map(|root: &Root| [root.relation].into_iter().chain(root.watch));
        context.rewrite(&roots.collect::<Vec<_>>())
    };
    let rewritten: Vec<Rewritten> = batches.iter().map(rewrite).collect();
    let known = set.relations.len();
    set.rules.clear();
    for (number, (batch, rewritten)) in batches.iter().zip(rewritten).enumerate() {
        absorb(set, known, rewritten, number, batch);
    }
}

/// Adds the rules of a batch, which were written for a set of `known` relations.
/// Batches after the first share only stored rows with it.
fn absorb(set: &mut RuleSet, known: usize, rewritten: Rewritten, number: usize, batch: &Batch) {
    rewritten.applied.iter().for_each(|name: &&'static str| set.note(name));
    if number > 0 {
        set.note("batches");
    }
    let mut renamed = FxHashMap::default();
    for mut rule in rewritten.rules {
        for atom in rule.body.all_atoms_mut().chain([&mut rule.head]) {
            atom.predicate = *renamed.entry(atom.predicate).or_insert_with_key(|&id: &PredId| {
                let own = match id.0.checked_sub(known) {
                    Some(new) => set.add(rewritten.relations[new].clone()),
                    None if number == 0 || set.relation(id).is_stored() || set.roots.contains(&id) => id,
                    None => set.add(set.relation(id).clone()),
                };
                batch.enlist(number, &mut set.relations[own.0]);
                own
            });
        }
        set.rules.push(rule);
    }
}
