//! Answers new queries from a store, which is only read.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::ValueEnum;

use super::format::{digest_of_inputs, fired_table, rows_table, statements};
use super::{Store, error};
use crate::compile::Request;
use crate::diagnostic::Diagnostic;
use crate::driver::Link;
use crate::error::Result;
use crate::inputs::{Inputs, Source};
use crate::options::Selection;
use crate::program::{ClauseId, Predicate, Program};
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
        let digest = digest_of_inputs(&program, |predicate| self.position(predicate).is_some());
        if digest.is_some_and(|digest| digest != self.manifest.inputs) {
            return Err(refuse("facts or `@source` queries").into());
        }

        let kept: Vec<bool> = (0..program.clauses.len())
            .map(|index| is_stored(ClauseId(index)) || program.clauses[index].implied)
            .collect();
        program.rules.retain(|rule| kept[rule.clause.0]);
        program.equalities.retain(|equality| kept[equality.clause.0]);
        let is_replaced = |predicate: &&mut Predicate| {
            self.position(predicate).is_some() && Some(&predicate.name) != program.top.as_ref()
        };
        for predicate in program.predicates.iter_mut().filter(is_replaced) {
            predicate.facts.clear();
            predicate.selects.clear();
        }
        Ok(program)
    }

    /// The number of a predicate in the store.
    fn position(&self, predicate: &Predicate) -> Option<usize> {
        self.manifest
            .predicates
            .iter()
            .position(|stored| stored.name == predicate.name && stored.arity == predicate.arity)
    }

    /// Makes `request` go on from the store. No stored rule reads a predicate that the store lacks, so such a
    /// predicate has its rows from the database as it is now.
    pub fn resume(&self, link: &mut Link, request: &mut Request) -> Result<Inputs> {
        let program = request.program;
        let positions: Vec<Option<usize>> =
            program.predicates.iter().map(|predicate| self.position(predicate)).collect();
        let mut inputs = link.tables(program, &|id| request.needs(id) && positions[id.0].is_none())?;
        let source = |table: String| Source::Stored { store: self.name.clone(), table };
        for (position, input) in positions.iter().zip(&mut inputs.by_predicate) {
            input.sources.extend(position.map(|position| source(rows_table(position))));
        }
        inputs.fired = self.manifest.fired.iter().map(|&piece| (piece, source(fired_table(piece)))).collect();
        // `@top` is true of the query's values too, whose chase starts only now.
        request.head_start = Some(self.head_start).filter(|_| !program.clauses.iter().any(|clause| clause.implied));
        request.warnings(&inputs).into_iter().for_each(|warning| link.observer.warn(warning));
        Ok(inputs)
    }
}
