//! What an ontology gives a program beyond rules: its vocabulary, what was dropped, and graphs that are not in its text.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::build::Builder;
use super::logic::PredId;
use super::print::predicate_name;
use super::{Predicate, Program};
use crate::diagnostic::Diagnostic;
use crate::rdf::assertions::{Asserted, Assertions};
use crate::source::{Place, SourceFile, Span, count, one_line};
use crate::syntax::ontology::{AUXILIARY, Dropped, Signature, Sort, THING, UNTYPED};

/// How many examples of each kind a warning gives.
const EXAMPLES: usize = 3;

/// The facts that one graph has of one predicate.
#[derive(Clone, Debug)]
pub struct Streamed {
    pub facts: Asserted,
    /// The number that the graph's first blank node has among the unknowns of all facts.
    pub first_unknown: usize,
    /// It came through `--data`.
    pub is_data: bool,
}

#[derive(Clone, Debug)]
pub struct Omission {
    pub dropped: Dropped<PredId>,
    pub place: Place,
}

impl Omission {
    /// Whether it only leaves values unchecked that no RDF or OWL file has.
    pub fn is_untyped(&self) -> bool {
        self.dropped.kind == UNTYPED
    }

    /// As in `pizza.owl:12: Pizza SubClassOf ...`.
    pub fn title(&self) -> String {
        format!("{}: {}", self.place, one_line(&self.dropped.axiom))
    }

    pub fn directive(&self, program: &Program) -> String {
        let spelt =
            |id: PredId| format!("{}/{}", predicate_name(&program.predicate(id).name), program.predicate(id).arity);
        self.dropped.clone().map(spelt).directive()
    }
}

impl Builder {
    fn named(&mut self, file: &Arc<SourceFile>, it: &Signature) -> PredId {
        self.predicate(&it.name, it.arity, || file.at(it.span))
    }

    pub(super) fn declare(&mut self, file: &Arc<SourceFile>, sort: Sort, names: &[Signature]) {
        for name in names {
            let id = self.named(file, name);
            let known = &mut self.program.predicates[id.0].sort;
            *known = Some(known.map_or(sort, |known| known.min(sort)));
        }
    }

    pub(super) fn omit(&mut self, file: &Arc<SourceFile>, dropped: Dropped<Signature>, span: Span) {
        let dropped = dropped.map(|name| self.named(file, &name));
        self.program.dropped.push(Omission { dropped, place: file.at(span) });
    }

    pub(super) fn stream(&mut self, file: &Arc<SourceFile>, graph: &Arc<Assertions>, is_data: bool) {
        for facts in graph.all() {
            let id = self.predicate(facts.predicate(), facts.arity, || file.at(Span::default()));
            self.program.predicates[id.0].streamed.push(Streamed { facts, first_unknown: self.unknowns, is_data });
        }
        self.unknowns += graph.blanks;
    }
}

impl Predicate {
    /// Whether an ontology has it, so that it is no typo even if nothing defines it.
    pub fn is_declared(&self) -> bool {
        self.sort.is_some() || self.name.starts_with(AUXILIARY)
    }
}

impl Program {
    /// Each kind of what was dropped, with one part of each axiom.
    pub(crate) fn dropped_by_kind(&self) -> IndexMap<&str, Vec<&Omission>> {
        let (mut kinds, mut seen) = (IndexMap::<&str, Vec<&Omission>>::new(), IndexSet::new());
        // The files may repeat what a store has.
        let is_stored = |it: &&Omission| self.stored.as_ref().is_some_and(|stored| Arc::ptr_eq(stored, &it.place.file));
        let given: IndexSet<&str> =
            self.dropped.iter().filter(|it| !is_stored(it)).map(|it| &*it.dropped.axiom).collect();
        for it in self.dropped.iter().filter(|it| !is_stored(it) || !given.contains(&*it.dropped.axiom)) {
            if seen.insert((&it.dropped.kind, &it.dropped.axiom, &it.place.file.name, it.place.line())) {
                kinds.entry(&it.dropped.kind).or_default().push(it);
            }
        }
        kinds
    }

    /// The `@vocabulary` directives for the predicates that `is_listed` accepts.
    pub(crate) fn vocabulary(&self, is_listed: impl Fn(PredId) -> bool) -> String {
        let line = |it: &Predicate| Some(format!("@vocabulary {} {}.\n", it.sort?.keyword(), predicate_name(&it.name)));
        self.predicate_ids().filter(|&id| is_listed(id)).filter_map(|id| line(self.predicate(id))).collect()
    }
}

/// Decides which predicates read tables, and warns of what was dropped. Gives a place if `owl:Thing` becomes the top.
pub(super) fn settle(program: &mut Program) -> Result<Option<Place>, Diagnostic> {
    program.warnings.extend(summary(program).into_iter().chain(near_misses(program)));
    let mut is_used = vec![false; program.predicates.len()];
    let heads = program.rules.iter().flat_map(|rule| &rule.head);
    heads
        .chain(program.bodies().flat_map(|(_, body)| body.all_atoms()))
        .for_each(|atom| is_used[atom.predicate.0] = true);
    let has_mapping = program.predicates.iter().any(|it| it.named.is_some() || !it.selects.is_empty());
    for (it, &is_used) in program.predicates.iter_mut().zip(&is_used) {
        let is_only_data = !is_used && (!it.facts.is_empty() || !it.streamed.is_empty());
        it.ignores_namesake = it.name.starts_with(AUXILIARY) || it.sort.is_some() && (has_mapping || is_only_data);
    }
    let Some(first) = program.predicates.iter().find(|it| it.sort.is_some()) else { return Ok(None) };
    let thing =
        program.predicates.iter().zip(is_used).find(|(it, is_used)| *is_used && it.name == THING && it.arity == 1);
    match (&program.top, thing) {
        (None, thing) => {
            let place = thing.map_or(first, |(it, _)| it).place.clone();
            program.top = Some(THING.to_owned());
            Ok(Some(place))
        }
        (Some(top), Some((thing, _))) if top != THING => {
            let error =
                Diagnostic::error("unsupported", "a program has one top, and that of an ontology is `owl:Thing`");
            Err(error.label(thing.place.clone(), "").help(format!("use it in place of `@top {}`", predicate_name(top))))
        }
        _ => Ok(None),
    }
}

fn summary(program: &Program) -> Option<Diagnostic> {
    let mut kinds = program.dropped_by_kind();
    kinds.shift_remove(UNTYPED);
    let axioms: IndexSet<String> = kinds.values().flatten().map(|it| it.title()).collect();
    let verb = if axioms.len() == 1 { "is" } else { "are" };
    let warning =
        Diagnostic::warning("dropped", format!("{} {verb} dropped, wholly or in part", count(axioms.len(), "axiom")));
    let note = |warning: Diagnostic, (kind, all): (&&str, &Vec<&Omission>)| {
        let examples: String = all.iter().take(EXAMPLES).map(|it| format!("\n  {}", it.title())).collect();
        warning.note(format!("{} × {}{examples}", all.len(), one_line(kind)))
    };
    (!kinds.is_empty()).then(|| kinds.iter().fold(warning, note).help("`dpm2sql analyze` lists them all"))
}

/// Warns of each IRI that rules derive and nothing reads, if the ontology has nearly that name.
fn near_misses(program: &Program) -> Vec<Diagnostic> {
    const MOST_TRIED: usize = 100;
    let declared: Vec<&Predicate> = program.predicates.iter().filter(|it| it.sort.is_some()).collect();
    if declared.is_empty() {
        return Vec::new();
    }
    let read: IndexSet<PredId> =
        program.bodies().flat_map(|(_, body)| body.all_atoms()).map(|it| it.predicate).collect();
    let derived: IndexSet<PredId> = program.rules.iter().flat_map(|rule| &rule.head).map(|it| it.predicate).collect();
    let idle = derived
        .difference(&read)
        .map(|&id| program.predicate(id))
        .filter(|it| !it.is_declared() && it.name.contains(':'));
    let warning = |predicate: &Predicate| {
        let name = predicate.local_name().to_lowercase();
        let distance = |it: &Predicate| strsim::osa_distance(&it.local_name().to_lowercase(), &name);
        let meant = declared.iter().min_by_key(|it| distance(it)).filter(|it| distance(it) <= name.len().min(8) / 4)?;
        let message = format!("`{}` is not in the ontology, and nothing reads it", predicate.signature());
        let label = format!("did you mean `{}/{}`?", predicate_name(&meant.name), meant.arity);
        Some(Diagnostic::warning("typo", message).label(predicate.place.clone(), label))
    };
    idle.take(MOST_TRIED).filter_map(warning).collect()
}
