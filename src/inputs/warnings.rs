//! What is doubtful about the way predicates are fed.

use super::{File, Input, Inputs, Source};
use crate::catalog::Table;
use crate::diagnostic::Diagnostic;
use crate::program::logic::PredId;
use crate::program::{Predicate, Program};
use crate::source::{count, some_of};
use crate::syntax::ontology::UNTYPED;

impl Inputs {
    /// The warnings about what feeds the `needed` predicates.
    pub fn warnings(&self, program: &Program, needed: impl Fn(PredId) -> bool) -> Vec<Diagnostic> {
        let others = [self.undefined(program, needed), self.read_twice(program), self.untyped(program)];
        self.warnings.iter().cloned().chain(others.into_iter().flatten()).collect()
    }

    /// Tells that the datatypes of an ontology do not apply to the values of tables and CSV files.
    fn untyped(&self, program: &Program) -> Option<Diagnostic> {
        let has_cells =
            |input: &Input| !input.sources.is_empty() || input.files.iter().any(|it| matches!(it, File::Rows(_)));
        let kinds = program.dropped_by_kind();
        let all = kinds.get(UNTYPED).filter(|_| self.by_predicate.iter().any(has_cells))?;
        let message =
            format!("values from tables are not checked against the datatypes of {}", count(all.len(), "axiom"));
        Some(Diagnostic::remark("dropped", message).note(format!("such as {}", all[0].title())))
    }

    /// Warns of a table that a predicate in braces and another one read, since they would not share its unknowns.
    fn read_twice(&self, program: &Program) -> Option<Diagnostic> {
        let sources =
            || program.predicate_ids().flat_map(|id| self.of(id).sources.iter().map(move |source| (id, source)));
        let nullable = |table: &Table| -> Vec<String> {
            table.columns.iter().flatten().filter(|column| column.nullable).map(|column| column.name.clone()).collect()
        };
        let overlap = |(a, first): (PredId, &Source), (b, second): (PredId, &Source)| match (first, second) {
            (Source::Table(first), Source::Table(second)) => {
                (&first.schema, &first.name) == (&second.schema, &second.name)
                    && nullable(first).iter().any(|name| nullable(second).contains(name))
            }
            (Source::Fields(named), Source::Fields(_) | Source::Named(_)) => {
                let schema = program.predicate(b).named.as_ref().and_then(|other| other.table().schema.as_ref());
                (named.table().schema.is_none() || schema.is_none())
                    && program.predicate(a).local_name().to_lowercase()
                        == program.predicate(b).local_name().to_lowercase()
            }
            _ => false,
        };
        let mut named = sources().filter(|(id, _)| program.predicate(*id).named.is_some());
        let (a, b) = named.find_map(|a| Some((a.0, sources().find(|&b| a.0 != b.0 && overlap(a, b))?.0)))?;
        let warning =
            Diagnostic::warning("read-twice", "a NULL of this table does not join with itself across these two atoms")
                .label(program.predicate(a).place.clone(), "it is read in one way here")
                .label(program.predicate(b).place.clone(), "and in another here");
        Some(warning.help("read it in braces everywhere, and always with or always without its schema"))
    }

    /// Warns of the `needed` predicates that nothing defines, since these are usually typos.
    fn undefined(&self, program: &Program, needed: impl Fn(PredId) -> bool) -> Option<Diagnostic> {
        const MOST_LABELS: usize = 3;
        let defined = self.defined(program);
        let undefined: Vec<&Predicate> = program
            .predicate_ids()
            .filter(|&id| needed(id) && !defined[id.0] && !program.predicate(id).is_declared())
            .map(|id| program.predicate(id))
            .collect();
        let names: Vec<String> = undefined.iter().map(|predicate| format!("`{}`", predicate.signature())).collect();
        let verb = if names.len() == 1 { "has" } else { "have" };
        let mut warning =
            Diagnostic::warning("undefined", format!("{} {verb} no rules, facts or table", some_of(&names)));
        for predicate in undefined.iter().filter(|_| undefined.len() <= MOST_LABELS) {
            let label = self.suggestion(program, &defined, predicate).unwrap_or("this is always false".to_owned());
            warning = warning.label(predicate.place.clone(), label);
        }
        (!undefined.is_empty()).then_some(warning)
    }

    /// The defined predicate or the table whose name is nearest, if it is near enough for a typo.
    fn suggestion(&self, program: &Program, defined: &[bool], predicate: &Predicate) -> Option<String> {
        let name = predicate.local_name().to_lowercase();
        let allowed = name.len().min(8) / 4;
        let distance = |other: &str| {
            let distance = (other.len().abs_diff(name.len()) <= 4 * allowed)
                .then(|| strsim::osa_distance(&other.to_lowercase(), &name));
            distance.filter(|&distance| distance <= allowed)
        };
        let predicates = program.predicates.iter().zip(defined).filter(|(_, defined)| **defined);
        let predicates = predicates
            .filter_map(|(other, _)| Some((distance(other.local_name())?, format!("`{}`", other.signature()))));
        let tables =
            self.table_names.iter().filter_map(|table| Some((distance(table)?, format!("the table `{table}`"))));
        let (_, nearest) = predicates.chain(tables).min_by_key(|(distance, _)| *distance)?;
        Some(format!("did you mean {nearest}?"))
    }
}
