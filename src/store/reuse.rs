//! Answers new queries from a store, which is only read.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::ValueEnum;
use rustc_hash::FxHashMap;

use super::format::{digest_of_inputs, fired_table, rows_table, statements};
use super::{Store, error};
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::inputs::{Inputs, Source};
use crate::options::Selection;
use crate::program::{ClauseId, Program};
use crate::source::SourceFile;

impl Store {
    pub fn selection(&self) -> Selection {
        Selection::from_str(&self.manifest.selection, false).unwrap_or_default()
    }

    /// The stored rules with the queries and constraints of the files, which may repeat the whole stored program.
    pub fn program(&self, paths: &[PathBuf], encoding: Option<&str>) -> Result<Program> {
        let stored = SourceFile::new(&format!("(store {})", self.name), &self.manifest.rules);
        let mut program = Program::read(Some(stored.clone()), paths, encoding)?;
        let is_stored = |clause: ClauseId| std::sync::Arc::ptr_eq(&program.clause(clause).place.file, &stored);
        let (ours, theirs): (Vec<_>, Vec<_>) =
            statements(&program, false).into_iter().partition(|(clause, _)| is_stored(*clause));
        let texts = |rules: &[(ClauseId, String)]| rules.iter().map(|(_, text)| text.clone()).collect::<BTreeSet<_>>();
        let (our_texts, their_texts) = (texts(&ours), texts(&theirs));
        let added = theirs
            .iter()
            .find(|(_, text)| !our_texts.contains(text))
            .map(|(clause, _)| (*clause, "the store has no such rule"));
        let missing = ours.iter().find(|(_, text)| !theirs.is_empty() && !their_texts.contains(text));
        let refuse = |what: &str| -> Diagnostic {
            error(format!("these are other {what} than the store `{}` was made from", self.name))
                .help("give only queries, or materialize again")
        };
        if let Some((clause, label)) = added.or(missing.map(|(clause, _)| (*clause, "the files lack this stored rule")))
        {
            return Err(refuse("rules").label(program.clause(clause).place.clone(), label).into());
        }
        if digest_of_inputs(&program).is_some_and(|digest| digest != self.manifest.inputs) {
            return Err(refuse("facts or `@source` queries").into());
        }

        let kept: Vec<bool> = (0..program.clauses.len())
            .map(|index| is_stored(ClauseId(index)) || program.clauses[index].implied)
            .collect();
        program.rules.retain(|rule| kept[rule.clause.0]);
        program.equalities.retain(|equality| kept[equality.clause.0]);
        for predicate in program.predicates.iter_mut().filter(|predicate| Some(&predicate.name) != program.top.as_ref())
        {
            predicate.facts.clear();
            predicate.selects.clear();
        }
        Ok(program)
    }

    pub fn inputs(&self, program: &Program) -> Inputs {
        let source = |table: String| Source::Stored { store: self.name.clone(), table };
        let stored = self.manifest.predicates.iter().enumerate();
        let stored: FxHashMap<_, _> =
            stored.map(|(index, predicate)| ((&predicate.name, predicate.arity), index)).collect();
        let mut inputs = Inputs::none(program);
        for (predicate, input) in program.predicates.iter().zip(&mut inputs.by_predicate) {
            input
                .sources
                .extend(stored.get(&(&predicate.name, predicate.arity)).map(|&index| source(rows_table(index))));
        }
        inputs.fired = self.manifest.fired.iter().map(|&piece| (piece, source(fired_table(piece)))).collect();
        inputs
    }
}
