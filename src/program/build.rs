//! Gathers the statements of all files into one program.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::logic::PredId;
use super::typos::Typos;
use super::{MAX_ARITY, Predicate, Program, clause, top};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::select::{self, Select};
use crate::source::{Place, SourceFile};
use crate::syntax::{self, tree};

/// More errors or warnings than these are not worth reading, or the time to draw them.
const MOST_PROBLEMS: usize = 100;

#[derive(Default)]
pub struct Builder {
    pub program: Program,
    pub errors: Vec<Diagnostic>,
    /// How many variables the facts have had so far.
    pub unknowns: usize,
    by_name: FxHashMap<String, Vec<PredId>>,
}

/// `stored` is a store's own text, which comes first and has no typos to warn of.
pub fn build(
    stored: Option<&Arc<SourceFile>>,
    files: &[Arc<SourceFile>],
    warnings: Vec<Diagnostic>,
) -> Result<Program> {
    let mut builder = Builder::default();
    builder.program.warnings = warnings;
    let mut selects = Vec::new();
    let mut top_place = None;
    let mut typos = Typos::default();
    for file in stored.into_iter().chain(files) {
        let is_stored = stored.is_some_and(|stored| Arc::ptr_eq(stored, file));
        let earlier = builder.errors.len();
        let errors = syntax::parse(file, |statement| match statement.kind {
            tree::Kind::Source { predicate, sql, sql_span } => {
                selects.push((predicate, Select { sql, place: file.at(sql_span) }));
            }
            tree::Kind::Top(name) => {
                top_place = Some(file.at(statement.span));
                builder.program.top = Some(name);
            }
            _ => {
                if !is_stored {
                    typos.inspect(file, &statement.kind);
                }
                clause::add(&mut builder, file, statement);
            }
        });
        if errors.iter().any(|error| error.code() == "unknown-syntax") {
            builder.errors.truncate(earlier);
        }
        builder.errors.extend(errors);
        builder.errors[earlier..].sort_by_key(|error| error.labels().first().map(|(place, _)| place.span.start));
    }
    for (name, select) in selects {
        if let Err(error) = builder.attach(&name, select) {
            builder.errors.push(error);
        }
    }
    builder.errors.truncate(MOST_PROBLEMS);
    Error::check(builder.errors)?;
    let mut program = builder.program;
    program.warnings.extend(typos.warnings(&program));
    name_goals(&mut program);
    program.warnings.truncate(MOST_PROBLEMS);
    if let Some(place) = top_place {
        top::expand(&mut program, &place);
    }
    Ok(program)
}

impl Builder {
    pub fn predicate(&mut self, name: &str, arity: usize, place: impl Fn() -> Place) -> PredId {
        let predicates = &mut self.program.predicates;
        let known = self.by_name.get(name).and_then(|ids| ids.iter().find(|id| predicates[id.0].arity == arity));
        if let Some(&id) = known {
            return id;
        }
        if arity > MAX_ARITY {
            let message = format!("this predicate has {arity} columns; the limit is {MAX_ARITY}");
            self.errors.push(Diagnostic::error("limit", message).label(place(), "").help("split it around a key"));
        }
        let id = PredId(predicates.len());
        predicates.push(Predicate {
            name: name.to_owned(),
            arity,
            place: place(),
            facts: Vec::new(),
            selects: Vec::new(),
        });
        self.by_name.entry(name.to_owned()).or_default().push(id);
        id
    }

    /// Gives a `@source` to the predicate of its name and width.
    fn attach(&mut self, name: &str, select: Select) -> Result<(), Diagnostic> {
        let width = select::width(&select)?;
        let Some(ids) = self.by_name.get(name) else {
            let warning = Diagnostic::warning("unused", format!("no rule or query uses `{name}`"));
            self.program.warnings.push(warning.label(select.place, "this `@source` is not read"));
            return Ok(());
        };
        let predicates = &mut self.program.predicates;
        let fitting: Vec<_> =
            ids.iter().filter(|id| width.is_none_or(|width| predicates[id.0].arity == width)).collect();
        match (fitting.as_slice(), width) {
            ([id], _) => {
                predicates[id.0].selects.push(select);
                Ok(())
            }
            (_, Some(width)) => Err(predicates[ids[0].0].wrong_width(&select, width)),
            (_, None) => Err(Diagnostic::error("source", format!("`{name}` is used with several arities"))
                .label(select.place, "the width of this query does not tell which is meant")
                .help("list the columns instead of `*`")),
        }
    }
}

/// Names unlabelled goals by position. Query names end up distinct, and a label outranks a position.
fn name_goals(program: &mut Program) {
    let mut names = UniqueNames::default();
    let (mut queries, mut constraints) = (0, 0);
    let mut order = Vec::new();
    for (index, goal) in program.goals.iter_mut().enumerate() {
        let label = program.clauses[goal.clause.0].label.clone();
        let (letter, position) = if goal.is_query() { ('q', &mut queries) } else { ('c', &mut constraints) };
        *position += 1;
        if goal.is_query() {
            order.push((label.is_none(), index));
        }
        goal.name = label.unwrap_or_else(|| format!("{letter}{position}"));
    }
    order.sort_unstable();
    for (_, index) in order {
        let goal = &mut program.goals[index];
        let name = names.claim(&goal.name);
        if name != goal.name {
            let warning = Diagnostic::warning("name-taken", format!("another query is named `{}`", goal.name));
            let place = program.clauses[goal.clause.0].place.clone();
            program.warnings.push(warning.label(place, format!("this one is called `{name}`")));
            goal.name = name;
        }
    }
}

/// Hands out names as [`fresh_name`] does, without trying again the numbers that a name has had.
#[derive(Default)]
pub struct UniqueNames {
    taken: FxHashSet<String>,
    last_numbers: FxHashMap<String, usize>,
}

impl UniqueNames {
    pub fn claim(&mut self, name: &str) -> String {
        let mut candidate = name.to_owned();
        while !self.taken.insert(candidate.clone()) {
            let number = self.last_numbers.entry(name.to_owned()).or_insert(1);
            *number += 1;
            candidate = format!("{name}_{number}");
        }
        candidate
    }
}

/// The first of `name`, `name_2`, `name_3`, ... that `claim` accepts.
pub fn fresh_name(name: &str, mut claim: impl FnMut(&str) -> bool) -> String {
    let mut candidate = name.to_owned();
    let mut number = 1;
    while !claim(&candidate) {
        number += 1;
        candidate = format!("{name}_{number}");
    }
    candidate
}
