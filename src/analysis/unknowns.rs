//! Where the NULLs of tables and the empty cells of files can go, and the surprises that they cause there.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::inputs::{Inputs, Source};
use crate::program::logic::{Atom, Body, PredId, Term, Var, distinct};
use crate::program::print::Printer;
use crate::program::{ClauseId, Program, Rule};

type Position = (PredId, usize);

pub struct Unknowns<'a> {
    program: &'a Program,
    inputs: &'a Inputs,
    /// The positions that can hold one.
    reached: FxHashSet<Position>,
    by_head: FxHashMap<PredId, Vec<&'a Rule>>,
}

/// A stored column that can hold an unknown, with the variable through which it leaves its atom.
struct Origin {
    position: Position,
    clause: ClauseId,
    var: Var,
}

impl<'a> Unknowns<'a> {
    pub fn new(program: &'a Program, inputs: &'a Inputs) -> Self {
        let mut unknowns = Self { program, inputs, reached: FxHashSet::default(), by_head: FxHashMap::default() };
        let positions = program.predicate_ids().flat_map(|id| (0..program.predicate(id).arity).map(move |at| (id, at)));
        let seeds: Vec<Position> = positions.filter(|&position| unknowns.is_seed(position)).collect();
        let mut open = distinct(seeds.iter().map(|(id, _)| *id));
        unknowns.reached.extend(seeds);
        let mut readers = FxHashMap::<PredId, Vec<&Rule>>::default();
        for rule in program.rules.iter().filter(|_| !open.is_empty()) {
            rule.body.atoms.iter().for_each(|atom| readers.entry(atom.predicate).or_default().push(rule));
            rule.head.iter().for_each(|atom| unknowns.by_head.entry(atom.predicate).or_default().push(rule));
        }
        while let Some(changed) = open.pop() {
            for rule in readers.get(&changed).into_iter().flatten() {
                for (atom, (column, var)) in rule.head.iter().flat_map(|atom| atom.columns().map(move |it| (atom, it)))
                {
                    let aggregation = program.predicate(atom.predicate).aggregation.as_ref();
                    if aggregation.is_none_or(|it| it.column != column)
                        && unknowns.in_var(&rule.body, var)
                        && unknowns.reached.insert((atom.predicate, column))
                    {
                        open.push(atom.predicate);
                    }
                }
            }
        }
        unknowns
    }

    /// Only what a catalog or a file tells counts, since anything at all can be NULL in an unseen table.
    fn is_seed(&self, (id, column): Position) -> bool {
        let input = self.inputs.of(id);
        if self.program.predicate(id).aggregation.as_ref().is_some_and(|it| it.column == column) {
            return false;
        }
        self.inputs.stored_unknowns.contains(&(id, column))
            || input.files.iter().any(|file| file.may_be_unknown(column))
            || input.sources.iter().any(|source| source.columns().is_some() && source.is_nullable(column))
    }

    fn positions(body: &Body, var: Var) -> impl Iterator<Item = Position> + '_ {
        body.atoms.iter().flat_map(move |atom| {
            atom.columns().filter(move |&(_, other)| other == var).map(|(column, _)| (atom.predicate, column))
        })
    }

    fn in_var(&self, body: &Body, var: Var) -> bool {
        let is_screened = || body.screens(var) || body.negated.iter().any(|atom| atom.has(var));
        body.reads(var) && Self::positions(body, var).all(|position| self.reached.contains(&position)) && !is_screened()
    }

    /// Follows `var` of `clause`, which stands at `positions`, back to the stored columns.
    fn origins(&self, clause: ClauseId, var: Var, positions: impl Iterator<Item = Position>) -> Vec<Origin> {
        let mut open: Vec<Origin> = positions.map(|position| Origin { position, clause, var }).collect();
        let (mut seen, mut origins) = (FxHashSet::default(), Vec::new());
        while let Some(origin) = open.pop() {
            let (id, column) = origin.position;
            if !self.reached.contains(&origin.position) || !seen.insert(origin.position) {
                continue;
            }
            for rule in self.by_head.get(&id).into_iter().flatten() {
                let vars =
                    rule.head.iter().filter(|atom| atom.predicate == id).filter_map(|atom| atom.terms[column].var());
                for var in vars.filter(|&var| self.in_var(&rule.body, var)) {
                    let origin = |position: Position| Origin { position, clause: rule.clause, var };
                    open.extend(Self::positions(&rule.body, var).map(origin));
                }
            }
            origins.extend(self.is_seed(origin.position).then_some(origin));
        }
        origins.sort_by_key(|origin| origin.position);
        origins
    }

    fn describe(&self, (id, column): Position) -> String {
        let (predicate, input) = (self.program.predicate(id), self.inputs.of(id));
        match (&input.sources[..], &predicate.named) {
            ([source @ Source::Table(table), ..], _) if let Some(columns) = source.columns() => {
                format!("`{}.{}`", table.name, columns[column].name)
            }
            (_, Some(named)) => format!("`{}.{}`", named.table().name, named.fields[column].column),
            _ => format!("column {} of `{}`", column + 1, predicate.shown()),
        }
    }

    /// The stored columns whose unknowns `var` can take.
    pub fn sources_of(&self, clause: ClauseId, body: &Body, var: Var) -> Vec<String> {
        let positions = Self::positions(body, var).filter(|_| self.in_var(body, var));
        distinct(self.origins(clause, var, positions).into_iter().map(|origin| self.describe(origin.position)))
    }

    /// Warns of each `not p(X, _)` of `body` that a row with a NULL makes false.
    pub fn negations(&self, clause: ClauseId, body: &Body) -> Vec<Diagnostic> {
        let warning = |atom: &Atom| {
            let mut blanks = deciding_blanks(self.program, clause, atom).into_iter();
            let (var, origin) = blanks.find_map(|(column, var)| {
                Some((var, self.origins(clause, var, [(atom.predicate, column)].into_iter()).into_iter().next()?))
            })?;
            let message = format!("a NULL in {} counts as some value here", self.describe(origin.position));
            let warning = Diagnostic::warning("null", message)
                .label(self.program.clause(clause).place_of(var), "a row with a NULL matches this, so the `not` fails");
            Some(self.with_remedy(warning, atom, var, &origin))
        };
        body.negated.iter().filter_map(warning).collect()
    }

    fn with_remedy(&self, warning: Diagnostic, negated: &Atom, blank: Var, origin: &Origin) -> Diagnostic {
        let (program, clause) = (self.program, self.program.clause(origin.clause));
        if origin.position.0 != negated.predicate || origin.var != blank {
            let help = format!(
                "if NULL means that there is none, add `{} is not null` to that rule",
                clause.names[origin.var.0]
            );
            return warning.label(clause.place_of(origin.var), "the NULL enters here").help(help);
        }
        let mut names = clause.names.clone();
        names[blank.0] = "Value".to_owned();
        let name = |id: PredId| program.predicate(id).shown().to_owned();
        let printer = Printer::with_values(&name, names).with_braces(program);
        let others =
            negated.terms.iter().filter(|term| term.var().is_some_and(|var| var != blank && clause.is_named(var)));
        let head = crate::program::print::application("has", others.map(|term: &Term| printer.term(term)));
        warning.help(format!(
            "if NULL means that there is none, add `{head} :- {}, Value is not null.` and negate that",
            printer.atom(negated)
        ))
    }
}

/// The `_` of a negated atom that ask whether there is a value. Among several over one table, they only skip columns.
pub fn deciding_blanks(program: &Program, clause: ClauseId, atom: &Atom) -> Vec<(usize, Var)> {
    let blanks: Vec<_> = atom.columns().filter(|(_, var)| program.clause(clause).names[var.0] == "_").collect();
    let is_derived = || program.rules.iter().flat_map(|rule| &rule.head).any(|head| head.predicate == atom.predicate);
    let decide = blanks.len() <= 1 || program.predicate(atom.predicate).named.is_some() || is_derived();
    if decide { blanks } else { Vec::new() }
}
