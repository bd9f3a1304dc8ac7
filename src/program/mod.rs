//! The checked program: predicates, facts, rules, equality rules, queries and constraints.
//!
//! Here every variable that must be bound is bound, `=` has left the bodies, and the size limits hold.

mod aggregates;
mod build;
mod checks;
mod clause;
mod computed;
mod goal;
pub mod logic;
pub mod ontology;
mod parameters;
pub mod print;
mod query;
mod slips;
pub mod tables;
mod top;
mod typos;

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

pub use self::aggregates::Aggregation;
pub use self::build::fresh_name;
pub use self::goal::{Column, Goal, Unknown};
use self::logic::{Aggregate, Atom, Body, PredId, Term, Var, connected, distinct};
use self::ontology::{Omission, Streamed};
use self::tables::Named;
use crate::diagnostic::Diagnostic;
use crate::encoding::TextFile;
use crate::error::Result;
use crate::select::Select;
use crate::source::{Place, SourceFile, Span, count, one_line};
use crate::syntax::ontology::Sort;
pub use crate::syntax::tree::ValueType;
pub use crate::syntax::{MAX_ARITY, MAX_LITERALS};
use crate::texts::Texts;

/// The predicate that tests that no rule invented a value.
pub const GIVEN: &str = "dpm2sql:given";

/// Rules, facts, constraints and queries, parsed and checked.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub(crate) predicates: Vec<Predicate>,
    pub(crate) clauses: Vec<Clause>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) equalities: Vec<Equality>,
    pub(crate) goals: Vec<Goal>,
    pub(crate) top: Option<String>,
    pub(crate) dropped: Vec<Omission>,
    /// Its queries stand for constraints.
    pub(crate) lists_violations: bool,
    /// The columns in which facts had variables, where the rows of a store now stand for those facts.
    pub(crate) stored_unknowns: Vec<(PredId, usize)>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// Each use of a parameter that has no value yet.
    parameters: Vec<(String, Place)>,
    texts: Texts,
    /// A store's own text, which comes first and has no typos to warn of.
    stored: Option<Arc<SourceFile>>,
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub name: String,
    pub arity: usize,
    /// Its name where it first occurs.
    pub place: Place,
    pub facts: Vec<Fact>,
    /// Its facts in graphs that a driver loads.
    pub streamed: Vec<Streamed>,
    /// What it is in an ontology.
    pub sort: Option<Sort>,
    /// It belongs to an ontology, and a table of its name is a coincidence.
    pub ignores_namesake: bool,
    /// Its `@source` queries.
    pub selects: Vec<Select>,
    /// It stands for the atoms in braces over one table.
    pub named: Option<Named>,
    /// A rule derives it from the table of its name, read in braces.
    pub is_selection: bool,
    pub aggregation: Option<Aggregation>,
    /// It stands for an aggregate in an answer list. Such predicates, and their rules, come after all others.
    pub is_local: bool,
}

impl Predicate {
    fn new(name: String, arity: usize, place: Place) -> Self {
        Self {
            name,
            arity,
            place,
            facts: Vec::new(),
            streamed: Vec::new(),
            sort: None,
            ignores_namesake: false,
            selects: Vec::new(),
            named: None,
            is_selection: false,
            aggregation: None,
            is_local: false,
        }
    }

    /// Whether a table or a file of its name feeds it, column by column.
    pub fn reads_by_position(&self) -> bool {
        self.named.is_none() && !self.is_selection && !self.is_local && !self.ignores_namesake
    }

    /// Whether a fact of it has a variable or a blank node in this column.
    pub fn has_unknown(&self, column: usize) -> bool {
        self.facts.iter().any(|fact| matches!(fact.values[column], Value::Unknown(_)))
            || self.streamed.iter().any(|it| it.facts.table().has_blanks[column])
    }

    /// An atom as the user would write it.
    pub fn atom(&self, arguments: impl IntoIterator<Item = String>) -> String {
        match &self.named {
            Some(named) => named.atom(arguments),
            None => print::application(self.shown(), arguments),
        }
    }

    /// Whether this argument only tells whether a cell is NULL.
    pub fn tests_null(&self, argument: usize) -> bool {
        self.named.as_ref().is_some_and(|named| named.fields[argument].tests_null)
    }

    /// Whether this argument is a value of the user's, and not a test for NULL or what tells rows apart.
    pub fn is_value(&self, argument: usize) -> bool {
        !self.tests_null(argument) && !self.named.as_ref().is_some_and(|named| named.fields[argument].is_row())
    }

    /// Whether it is a count or a sum without a group, which has a row whatever the data.
    pub fn is_total(&self) -> bool {
        self.arity == 1 && self.aggregation.as_ref().is_some_and(|it| it.function.adds())
    }

    /// The name that tables and data files go by: of an IRI, the last part.
    pub fn local_name(&self) -> &str {
        if let Some(named) = &self.named {
            return &named.table().name;
        }
        let is_iri = self.name.contains(':');
        let last = self.name.rsplit(['#', '/', ':']).next();
        last.filter(|last| is_iri && !last.is_empty()).unwrap_or(&self.name)
    }

    /// The name as the user wrote it.
    pub fn shown(&self) -> &str {
        if self.is_local { &self.name } else { self.place.text() }
    }

    /// As in `edge/2`.
    pub fn signature(&self) -> String {
        if self.named.is_some() {
            format!("{}{{...}}", self.shown())
        } else {
            format!("{}/{}", self.shown(), self.arity)
        }
    }

    /// The error for a `@source` of another `width`.
    pub fn wrong_width(&self, select: &Select, width: usize) -> Diagnostic {
        let message = format!("this query has {}, but `{}` has {}", count(width, "column"), self.shown(), self.arity);
        select.error(message).label(self.place.clone(), "the predicate is used here")
    }
}

#[derive(Clone, Debug)]
pub struct Fact {
    pub values: Vec<Value>,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Const(Arc<str>),
    /// A variable of a fact, numbered through the whole program.
    Unknown(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClauseId(pub usize);

/// A statement other than a fact, as the user wrote it. Whatever is made from it points back here.
#[derive(Clone, Debug)]
pub struct Clause {
    pub label: Option<String>,
    pub place: Place,
    /// The name of each variable. One for a column that an atom in braces leaves out has an empty name.
    pub names: Vec<String>,
    /// The variables that stand for the value of an expression.
    pub unnamed: Vec<Var>,
    /// Where the variables stand in the body, and then in the head.
    pub occurrences: Vec<(Var, Span)>,
    /// Made for a directive, not written by the user.
    pub implied: bool,
}

impl Clause {
    fn new(label: Option<String>, place: Place) -> Self {
        Self { label, place, names: Vec::new(), unnamed: Vec::new(), occurrences: Vec::new(), implied: false }
    }

    pub fn places_of(&self, var: Var) -> impl Iterator<Item = Place> + '_ {
        self.occurrences.iter().filter(move |(other, _)| *other == var).map(|(_, span)| self.place.file.at(*span))
    }

    /// Whether the user gave it a name.
    pub fn is_named(&self, var: Var) -> bool {
        !["", "_"].contains(&self.names[var.0].as_str()) && !self.unnamed.contains(&var)
    }

    /// A variable as the user wrote it, or the expression that it stands for.
    pub fn shown(&self, var: Var) -> String {
        if self.unnamed.contains(&var) { one_line(self.place_of(var).text()) } else { self.names[var.0].clone() }
    }

    pub fn place_of(&self, var: Var) -> Place {
        self.places_of(var).next().unwrap_or_else(|| self.place.clone())
    }

    /// As in `[label] rules.dlp:3`.
    pub fn title(&self) -> String {
        match &self.label {
            Some(label) => format!("[{label}] {}", self.place),
            None => self.place.to_string(),
        }
    }

    pub fn text(&self) -> String {
        one_line(self.place.text())
    }
}

/// A tuple-generating rule. A variable that only the head has is existential.
#[derive(Clone, Debug)]
pub struct Rule {
    pub clause: ClauseId,
    pub head: Vec<Atom>,
    pub body: Body,
    /// What is written around a term of the head, which then has one atom. Its predicate tells the column.
    pub aggregate: Option<Aggregate>,
}

impl Rule {
    pub fn new(clause: ClauseId, head: Vec<Atom>, body: Body) -> Self {
        Self { clause, head, body, aggregate: None }
    }

    fn head_vars(&self, in_body: bool) -> Vec<Var> {
        distinct(self.head.iter().flat_map(Atom::vars).filter(|&var| self.body.binds(var) == in_body))
    }

    /// The variables of both head and body, in the order of the head.
    pub fn frontier(&self) -> Vec<Var> {
        self.head_vars(true)
    }

    pub fn existentials(&self) -> Vec<Var> {
        self.head_vars(false)
    }

    /// The equivalent rules whose head atoms are held together by existential variables.
    pub fn pieces(&self) -> impl Iterator<Item = Rule> + '_ {
        let heads = connected(&self.head, |var| !self.body.binds(var));
        heads
            .into_iter()
            .map(|head| Rule { aggregate: self.aggregate, ..Rule::new(self.clause, head, self.body.clone()) })
    }
}

#[derive(Clone, Debug)]
pub struct Equality {
    pub clause: ClauseId,
    pub left: Term,
    pub right: Term,
    pub body: Body,
}

impl Program {
    /// Parses rules, an ontology, a graph or a SPARQL query. Messages call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        build::build(None, Texts::of(name, text)?, &[])
    }

    /// Reads several files as one program.
    pub fn from_files(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let open = |path: &Path, warnings: &mut _| TextFile::open(path, None, warnings);
        Self::unbound(Texts::read(paths, open)?)
    }

    /// Its parameters have no values yet.
    pub(crate) fn unbound(texts: Texts) -> Result<Self> {
        build::build(None, texts, &[])
    }

    /// The program of the files of a command, after the text of a store if there is one.
    pub(crate) fn of(stored: Option<Arc<SourceFile>>, texts: &Texts, parameters: &[(String, String)]) -> Result<Self> {
        let program = build::build(stored, texts.clone(), &[])?;
        Ok(match program.with_parameters(parameters)? {
            Cow::Owned(bound) => bound,
            Cow::Borrowed(_) => program,
        })
    }

    pub(crate) fn texts(&self) -> &Texts {
        &self.texts
    }

    pub(crate) fn predicate(&self, id: PredId) -> &Predicate {
        &self.predicates[id.0]
    }

    pub(crate) fn predicate_ids(&self) -> impl Iterator<Item = PredId> + use<> {
        (0..self.predicates.len()).map(PredId)
    }

    /// The predicates that a store has.
    pub(crate) fn stored_ids(&self) -> impl Iterator<Item = PredId> + use<> {
        (0..self.predicates.partition_point(|predicate| !predicate.is_local)).map(PredId)
    }

    /// The aggregate that a piece of a rule feeds.
    pub(crate) fn aggregation_of(&self, piece: &Rule) -> Option<&Aggregation> {
        self.predicate(piece.head[0].predicate).aggregation.as_ref().filter(|_| piece.head.len() == 1)
    }

    /// Whether it belongs to a query.
    pub(crate) fn is_local(&self, rule: &Rule) -> bool {
        self.predicate(rule.head[0].predicate).is_local
    }

    pub(crate) fn clause(&self, id: ClauseId) -> &Clause {
        &self.clauses[id.0]
    }

    pub(crate) fn pieces(&self) -> Vec<Rule> {
        self.rules.iter().flat_map(Rule::pieces).collect()
    }

    /// Every body of the program, with the clause it belongs to.
    pub(crate) fn bodies(&self) -> impl Iterator<Item = (ClauseId, &Body)> {
        let rules = self.rules.iter().map(|rule| (rule.clause, &rule.body));
        let equalities = self.equalities.iter().map(|equality| (equality.clause, &equality.body));
        rules.chain(equalities).chain(self.goals.iter().map(|goal| (goal.clause, &goal.body)))
    }
}
