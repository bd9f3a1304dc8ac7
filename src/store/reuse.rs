//! Answers new queries from a store, which is only read.

use std::collections::BTreeSet;
use std::sync::Arc;

use clap::ValueEnum;

use super::{Store, error};
use crate::analysis::needs::{Needs, columns_of_unknowns};
use crate::compile::{Request, StoredChase};
use crate::diagnostic::Diagnostic;
use crate::driver::Link;
use crate::error::Result;
use crate::inputs::{Inputs, Source};
use crate::manifest::{StoredPredicate, digest_of_inputs, fired_table, rows_table, statements};
use crate::options::Selection;
use crate::program::logic::{Atom, Body, PredId};
use crate::program::print::{application, predicate_name};
use crate::program::tables::Field;
use crate::program::{Clause, ClauseId, Equality, Fact, Predicate, Program, Rule, Value};
use crate::source::{Place, SourceFile};
use crate::texts::Texts;

impl Store {
    pub fn selection(&self) -> Selection {
        Selection::from_str(&self.manifest.selection, false).unwrap_or_default()
    }

    /// The stored rules with the queries and constraints of the files, which may repeat the whole stored program.
    pub fn program(&self, texts: &Texts, parameters: &[(String, String)]) -> Result<Program> {
        let (mut program, mut stored) = self.read("", texts, parameters)?;
        if let Some(top) = &program.top {
            (program, stored) = self.read(&self.declarations(top), texts, parameters)?;
        }
        let (top, is_stored) = (program.top.clone(), |place: &Place| Arc::ptr_eq(&place.file, &stored));
        let is_data = |predicate: &&mut Predicate| Some(&predicate.name) != top.as_ref();
        for predicate in program.predicates.iter_mut().filter(is_data) {
            predicate.facts.retain(|fact: &Fact| !is_stored(&fact.place));
        }
        self.compare(&program, &stored)?;

        let is_kept = |clause: &Clause| is_stored(&clause.place) || clause.implied;
        program.rules.retain(|rule: &Rule| {
            is_kept(&program.clauses[rule.clause.0]) || program.predicates[rule.head[0].predicate.0].is_local
        });
        program.equalities.retain(|equality: &Equality| is_kept(&program.clauses[equality.clause.0]));
        program.stored_unknowns = self.unknowns(&program);
        for predicate in program.predicates.iter_mut().filter(is_data) {
            if self.position(predicate).is_some() {
                predicate.facts.clear();
                predicate.streamed.clear();
                predicate.selects.clear();
            }
        }
        Ok(program)
    }

    /// The program of the stored rules, `more` statements and the files, and the text of the first two.
    fn read(&self, more: &str, texts: &Texts, parameters: &[(String, String)]) -> Result<(Program, Arc<SourceFile>)> {
        let stored = SourceFile::new(&format!("(store {})", self.name), &format!("{}{more}", self.manifest.rules));
        Ok((Program::of(Some(stored.clone()), texts, parameters)?, stored))
    }

    /// `top` is true of the values of all stored predicates, even those that no rule names. These facts name them.
    fn declarations(&self, top: &str) -> String {
        let declare = |predicate: &StoredPredicate| {
            application(&predicate_name(&predicate.name), vec!["0".to_owned(); predicate.arity]) + ".\n"
        };
        let has_values = |predicate: &&StoredPredicate| {
            predicate.arity > 0 && predicate.name != top && !predicate.name.ends_with("{}")
        };
        self.manifest.predicates.iter().filter(has_values).map(declare).collect()
    }

    /// Refuses files that have other rules or facts than the `stored` ones.
    fn compare(&self, program: &Program, stored: &Arc<SourceFile>) -> Result<()> {
        let is_stored = |clause: ClauseId| Arc::ptr_eq(&program.clause(clause).place.file, stored);
        let (ours, theirs): (Vec<_>, Vec<_>) =
            statements(program, false).into_iter().partition(|(clause, _)| is_stored(*clause));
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
        let digest = digest_of_inputs(program, |predicate| self.position(predicate).is_some());
        if digest.is_some_and(|digest| digest != self.manifest.inputs) {
            return Err(refuse("facts or `@source` queries").into());
        }
        Ok(())
    }

    /// The columns in which the stored facts have variables, as the manifest says or else the files that repeat them.
    fn unknowns(&self, program: &Program) -> Vec<(PredId, usize)> {
        let Some(listed) = &self.manifest.unknowns else {
            let is_stored = |&(id, _): &(PredId, usize)| self.position(program.predicate(id)).is_some();
            return columns_of_unknowns(program).into_iter().filter(is_stored).collect();
        };
        let mut columns = Vec::new();
        for id in program.predicate_ids().filter(|_: &PredId| !listed.is_empty()) {
            let predicate = program.predicate(id);
            let Some(position) = self.position(predicate) else { continue };
            let own = (0..predicate.arity).filter(|&column: &usize| listed.contains(&(position, column)));
            columns.extend(own.map(|column: usize| (id, column)));
        }
        columns
    }

    /// Warns if the store has the table of a predicate in braces, but not all of these columns.
    fn lacks_columns(&self, program: &Program, predicate: &Predicate) -> Option<Diagnostic> {
        let table = predicate.named.as_ref()?.table();
        let mut sealed =
            program.predicates.iter().filter_map(|other| other.named.as_ref()).filter(|named| named.is_sealed);
        let stored =
            sealed.find(|named| named.table().to_string().to_lowercase() == table.to_string().to_lowercase())?;
        let message = format!("the store `{}` has only `{}`", self.name, stored.declaration());
        let label = "so this reads the table as it is now, and its NULLs do not join with the stored ones";
        Some(
            Diagnostic::warning("store", message)
                .label(predicate.place.clone(), label)
                .help("materialize again with this query among the files"),
        )
    }

    /// The number of a predicate in the store.
    fn position(&self, predicate: &Predicate) -> Option<usize> {
        self.manifest
            .predicates
            .iter()
            .position(|stored| stored.name == predicate.name && stored.arity == predicate.arity && !predicate.is_local)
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
        inputs.require_tables()?;
        let is_live = |id: &PredId| request.needs(*id) && positions[id.0].is_none();
        let live =
            program.predicate_ids().filter(is_live).filter_map(|id| self.lacks_columns(program, program.predicate(id)));
        live.for_each(|warning| link.observer.warn(warning));
        inputs.fired = self.manifest.fired.iter().map(|&piece| (piece, source(fired_table(piece)))).collect();
        request.warnings(&inputs).into_iter().for_each(|warning| link.observer.warn(warning));

        // `@top` is true of the query's values too, whose chase starts only now.
        let has_top = program.clauses.iter().any(|clause: &Clause| clause.implied);
        if has_top {
            self.check_top(link, request)?;
        }
        let may_merge = !program.equalities.is_empty() && (has_top || !self.head_start.finished);
        // Files that repeat the facts show their variables. If they show none, caution costs little.
        let hides_unknowns =
            self.manifest.unknowns.is_none() && !self.manifest.inputs.is_empty() && program.stored_unknowns.is_empty();
        let head_start = (!has_top).then_some(self.head_start);
        let mut stored = StoredChase { is_read: true, head_start, hides_unknowns, ..StoredChase::default() };
        for id in program.predicate_ids().filter(|&id: &PredId| request.needs(id)) {
            let Some(position) = positions[id.0] else { continue };
            let table = link.dialect.store_object(&self.name, &rows_table(position));
            if link.engine.rows(&format!("SELECT 'row' FROM {table} LIMIT 1"))?.is_empty() {
                inputs.by_predicate[id.0].sources.clear();
            } else if program.predicate(id).arity > 0 && (may_merge || program.predicate(id).named.is_some()) {
                let nulls = null_columns(link, &table, program.predicate(id).arity)?;
                let unknowns = (0..nulls.len()).filter(|&at| nulls[at] && program.predicate(id).named.is_some());
                inputs.stored_unknowns.extend(unknowns.map(|at| (id, at)));
                stored.null_columns.extend(may_merge.then_some((id, nulls)));
            }
        }
        self.blurs_rows(request, &inputs).into_iter().for_each(|warning| link.observer.warn(warning));
        request.stored = stored;
        Ok(inputs)
    }

    /// Warns if a query counts what comes from a table whose stored rows share their unknowns.
    fn blurs_rows(&self, request: &Request, inputs: &Inputs) -> Option<Diagnostic> {
        let counted = request.program.counted(std::iter::empty());
        let is_blurred = |id: &PredId| {
            let named = request.program.predicate(*id).named.as_ref();
            counted[id.0] && named.is_some_and(|named| !named.fields.iter().any(Field::is_row))
        };
        let table = request.program.predicate(inputs.stored_unknowns.iter().map(|(id, _)| *id).find(is_blurred)?);
        let message = format!(
            "in the store `{}`, rows of `{}` that differ only in other columns count as one",
            self.name,
            table.shown()
        );
        Some(Diagnostic::warning("store", message).help("materialize again with this query among the files"))
    }

    /// New values make `@top` true of more, and that can take back what a stored rule derived from a negation or an aggregate.
    fn check_top(&self, link: &mut Link, request: &Request) -> Result<()> {
        let program = request.program;
        let is_top = |predicate: &Predicate| Some(&predicate.name) == program.top.as_ref() && predicate.arity == 1;
        let Some(top) = program.predicates.iter().position(is_top).map(PredId) else { return Ok(()) };
        let above_top = Needs::new(program, &program.rules, true).graph.reversed().reach([top.0]);
        let is_needed = |rule: &&Rule| rule.head.iter().any(|atom: &Atom| request.needs(atom.predicate));
        let rules = program.rules.iter().filter(is_needed).map(|rule: &Rule| (rule.clause, &rule.body));
        let equalities = program.equalities.iter().map(|equality: &Equality| (equality.clause, &equality.body));
        let negates_top =
            |(_, body): &(ClauseId, &Body)| body.negated.iter().any(|atom: &Atom| above_top[atom.predicate.0]);
        let is_folded =
            |atom: &Atom| program.predicate(atom.predicate).aggregation.is_some() && above_top[atom.predicate.0];
        let folding = program
            .rules
            .iter()
            .filter(is_needed)
            .find(|rule| !program.is_local(rule) && rule.head.iter().any(is_folded));
        let negating = rules.chain(equalities).find(negates_top).map(|(clause, _)| clause);
        let Some(clause) = negating.or(folding.map(|rule| rule.clause)) else { return Ok(()) };
        if self.has_all_values(link, program, program.predicate(top))? {
            return Ok(());
        }
        let error = error(format!("the files give `@top` values that the store `{}` has not seen", self.name))
            .label(program.clause(clause).place.clone(), "they could undo what this rule has derived");
        Err(error.help("materialize again with these queries among the files, or run without --from").into())
    }

    /// Whether `top` was true of every value of `program` when the store was made.
    fn has_all_values(&self, link: &mut Link, program: &Program, top: &Predicate) -> Result<bool> {
        let is_new =
            |predicate: &Predicate| predicate.arity > 0 && !predicate.is_local && self.position(predicate).is_none();
        let was_top = self.manifest.rules.starts_with(&format!("@top {}\n", predicate_name(&top.name)));
        let Some(position) = self.position(top).filter(|_: &usize| was_top && !program.predicates.iter().any(is_new))
        else {
            return Ok(false);
        };
        let table = link.dialect.store_object(&self.name, &rows_table(position));
        let rows = link.engine.rows(&format!("SELECT c1 FROM {table} WHERE c1 IS NOT NULL"))?;
        let known: BTreeSet<String> = rows.into_iter().flatten().collect();
        Ok(top
            .facts
            .iter()
            .all(|fact: &Fact| !matches!(&fact.values[0], Value::Const(text) if !known.contains(&**text))))
    }
}

/// For each value of a stored table, whether some row has a labelled null there.
fn null_columns(link: &mut Link, table: &str, arity: usize) -> Result<Vec<bool>> {
    let counts: Vec<String> = (1..=arity).map(|column: usize| format!("CAST(count(n{column}) AS text)")).collect();
    let rows = link.engine.rows(&format!("SELECT {} FROM {table}", counts.join(", ")))?;
    Ok(rows.iter().flatten().map(|count: &String| count != "0").collect())
}
