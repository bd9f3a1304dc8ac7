//! Gathers the statements of all files into one program.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::aggregates::{self, Listed};
use super::logic::PredId;
use super::tables::{self, Tables};
use super::typos::Typos;
use super::{MAX_ARITY, Predicate, Program, clause, ontology, top};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::select::{self, Select};
use crate::source::{Place, SourceFile};
use crate::syntax::{self, tree};
use crate::texts::{Texts, Translated};

/// More errors or warnings than these are not worth reading, or the time to draw them.
const MOST_PROBLEMS: usize = 100;

#[derive(Default)]
pub struct Builder {
    pub program: Program,
    pub errors: Vec<Diagnostic>,
    /// How many variables the facts have had so far.
    pub unknowns: usize,
    pub tables: Tables,
    pub parameters: Vec<(String, String)>,
    /// The aggregates of answer lists.
    pub listed: Vec<Listed>,
    by_name: FxHashMap<String, Vec<PredId>>,
}

/// A parameter that is not among `parameters` stands as its own text, and is listed in the program.
pub(super) fn build(stored: Option<Arc<SourceFile>>, texts: Texts, parameters: &[(String, String)]) -> Result<Program> {
    let mut builder = Builder { parameters: parameters.to_vec(), ..Builder::default() };
    builder.program.warnings.clone_from(&texts.warnings);
    let mut selects = Vec::new();
    let mut top_place = None;
    let mut typos = Typos::default();
    let own = stored.iter().map(|file| Translated { file: Arc::clone(file), graph: None });
    for Translated { file, graph } in own.chain(texts.translated()?.iter().cloned()) {
        let file = &file;
        let is_stored = stored.as_ref().is_some_and(|stored| Arc::ptr_eq(stored, file));
        let earlier = builder.errors.len();
        let errors = syntax::parse(file, is_stored, |statement| match statement.kind {
            tree::Kind::Source { predicate, sql, sql_span } => {
                selects.push((predicate, Select { sql, place: file.at(sql_span) }));
            }
            tree::Kind::Top(name) => {
                top_place = Some(file.at(statement.span));
                builder.program.top = Some(name);
            }
            tree::Kind::Stored(atom) => builder.seal(file, &atom),
            tree::Kind::Vocabulary(sort, names) => builder.declare(file, sort, &names),
            tree::Kind::Dropped(dropped) => builder.omit(file, *dropped, statement.span),
            _ => {
                if !is_stored && !file.is_translation() {
                    typos.inspect(file, &statement);
                }
                clause::add(&mut builder, file, statement);
            }
        });
        graph.into_iter().for_each(|(graph, is_data)| builder.stream(file, &graph, is_data));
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
    if builder.errors.is_empty() {
        builder.errors = aggregates::check_feeders(&builder.program);
    }
    builder.errors.truncate(MOST_PROBLEMS);
    if !builder.errors.is_empty() {
        builder.errors.splice(0..0, typos.habits());
    }
    Error::check(builder.errors)?;
    let mut program = Program { texts, stored, ..builder.program };
    aggregates::tell_rows_apart(&mut program, &builder.listed);
    tables::pad(&mut program);
    tables::mark_selections(&mut program);
    program.warnings.extend(typos.warnings(&program));
    name_goals(&mut program);
    program.warnings.truncate(MOST_PROBLEMS);
    if let Some(place) = ontology::settle(&mut program)?.or(top_place) {
        top::expand(&mut program, &place, !builder.listed.is_empty());
    }
    aggregates::give_predicates(&mut program, builder.listed);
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
        predicates.push(Predicate::new(name.to_owned(), arity, place()));
        self.by_name.entry(name.to_owned()).or_default().push(id);
        id
    }

    fn seal(&mut self, file: &Arc<SourceFile>, atom: &tree::Atom) {
        let Some(braces) = &atom.braces else { return };
        match self.tables.place(&mut self.program, file, atom, braces, false) {
            Ok((id, _)) => self.program.predicates[id.0].named.iter_mut().for_each(|named| named.is_sealed = true),
            Err(error) => self.errors.push(error),
        }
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
