//! Whether a list of demanded values is worth making for a closure, which can have the square of its input's rows.
//!
//! A needless list costs a constant factor, and a missing one can cost that square. So it is made unless the counts of
//! rows show it to be about as long as that input.

use super::Task;
use super::rules::{PlainRule, Relation, Role, RuleSet};
use crate::catalog::Size;
use crate::graph::Graph;
use crate::program::logic::PredId;

pub struct Sizes {
    is_closure: Vec<bool>,
    /// Of the largest stored relation that each is derived from.
    sizes: Vec<Size>,
}

fn stored(relation: &Relation, task: &Task) -> Size {
    let Some(id) = relation.predicate.filter(|_| relation.is_stored()) else { return Size::default() };
    let input = task.inputs.of(id);
    if let Role::Source(_) = relation.role {
        return input.size.unwrap_or(Size::UNKNOWN);
    }
    let in_files: u64 = input.files.iter().map(|file| file.estimated_rows()).sum();
    Size { at_least: in_files + task.program.predicate(id).facts.len() as u64, may_be_more: false }
}

impl Sizes {
    /// `dependencies` are those of `set`.
    pub fn new(set: &RuleSet, dependencies: &Graph, task: &Task) -> Self {
        let components = dependencies.components();
        let mut sizes: Vec<Size> = set.relations.iter().map(|relation| stored(relation, task)).collect();
        for members in components.members.iter().rev() {
            let read =
                members.iter().flat_map(|&member| dependencies.successors(member).iter().copied().chain([member]));
            let size = read.map(|id| sizes[id]).fold(Size::default(), |a, b| Size {
                at_least: a.at_least.max(b.at_least),
                may_be_more: a.may_be_more || b.may_be_more,
            });
            members.iter().for_each(|&member| sizes[member] = size);
        }
        let multiplies = |PlainRule { head, body, .. }: &&PlainRule| {
            let is_covered = body.atoms.iter().any(|atom| head.vars().all(|var| atom.has(var) || !body.reads(var)));
            !is_covered && body.atoms.iter().any(|atom| components.together(atom.predicate.0, head.predicate.0))
        };
        let wide =
            dependencies.edges().filter(|&(head, _)| set.relations[head].arity > 1).map(|(head, read)| (read, head));
        let closures = set.rules.iter().filter(multiplies).map(|rule| rule.head.predicate.0);
        Self { is_closure: Graph::new(sizes.len(), &wide.collect::<Vec<_>>()).reach(closures), sizes }
    }

    /// Whether it is one, or has several columns and is derived from one.
    pub fn is_closure(&self, id: PredId) -> bool {
        self.is_closure[id.0]
    }

    /// Whether `closure` should be derived only for the values of `start`.
    pub fn narrows(&self, start: PredId, closure: PredId) -> bool {
        let (few, many) = (self.sizes[start.0], self.sizes[closure.0]);
        self.is_closure(closure) && (many.may_be_more || 2 * few.at_least < many.at_least)
    }
}
