//! Finds the loops that need not resume to the end.
//!
//! A Boolean query that has a match is true, and a constraint that has one is violated, whatever else is derived. So if
//! only such goals ask for the last resumptions of a batch, its loop may stop once each of them has a match.

use super::batches::{Batch, Root};
use super::rules::{EarlyStop, PlainRule, RuleSet};
use super::strata;
use crate::graph::Components;
use crate::program::logic::{Atom, PredId};

/// Lists the stops that the goals allow. `strata` then puts what they read into their loops where it can.
pub fn propose(set: &mut RuleSet, batches: &[Batch], floor: u32) {
    // A loop with bounds has its own way to stop.
    let has_reads = set.watched().iter().any(|id: &PredId| !set.roots.contains(id));
    let has_bounds = |batch: &Batch| has_reads || batch.roots.iter().any(|root: &Root| root.watch.is_some());
    for (number, batch) in batches.iter().enumerate().filter(|(_, batch)| !has_bounds(batch)) {
        let (boolean, others): (Vec<&Root>, Vec<&Root>) = batch.roots.iter().partition(|root: &&Root| root.is_boolean);
        let after = others.iter().map(|root: &&Root| root.resumptions).fold(floor, u32::max);
        // Without a guarantee, any resumption can add an answer or show that the chase has ended.
        if after < batch.resumptions && others.iter().all(|root: &&Root| root.has_guarantee) {
            let waiting = boolean.into_iter().filter(|root: &&Root| root.resumptions > after || !root.has_guarantee);
            let goals = waiting.map(|root: &Root| root.relation).collect();
            set.early_stops.push(EarlyStop { batch: number, generator: None, goals, after });
        }
    }
}

/// Keeps the stops that the final `strata` allow, each with the goals that its loop can change.
pub fn confirm(set: &mut RuleSet, strata: &Components) {
    for mut stop in std::mem::take(&mut set.early_stops) {
        let Some(generator) = strata::sole_loop(set, strata, stop.batch) else { continue };
        let is_in_loop = |atom: &Atom| strata.together(atom.predicate.0, generator.0);
        let rules: Vec<&PlainRule> = stop.rules(set).collect();
        if !strata::can_test(set, strata, generator, &rules) {
            continue;
        }
        let changing = rules.iter().filter(|rule: &&&PlainRule| rule.body.atoms.iter().any(is_in_loop));
        stop.goals = changing.map(|rule: &&PlainRule| rule.head.predicate).collect::<Vec<PredId>>();
        stop.generator = Some(generator);
        if !stop.goals.is_empty() {
            set.early_stops.push(stop);
            set.note("early-stop");
        }
    }
}
