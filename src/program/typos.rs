//! Warns of statements that are valid, but hardly what was meant: a misspelt variable, or a variable in lower case.
//!
//! Either one silently changes a rule: it breaks a join, invents a value, or makes a constant. Each statement is
//! judged as it is read, and a suspicion is dropped at the end if the rest of the program explains it.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::logic::Term as Checked;
use super::slips::{self, Slip};
use super::{Program, Value};
use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Span};
use crate::syntax::habits::{NULL_HINT, SCHEMA_HINT};
use crate::syntax::tree::{self, Column, Kind, Literal, Operator, Term, TermKind};

const MOST_WARNINGS: usize = 20;
/// Names are compared in pairs. A statement with more than these was not written by hand.
const MOST_NAMES: usize = 100;

#[derive(Default)]
pub struct Typos {
    suspicions: Vec<(Diagnostic, Excuse)>,
    /// The variables that some statement binds and uses again.
    established: FxHashSet<String>,
    /// What looks like SQL. These are shown beside errors too, since they often are the cause.
    habits: Vec<Diagnostic>,
}

/// What would clear a suspicion.
enum Excuse {
    None,
    /// Both variables are established, so they are two words.
    Established([String; 2]),
    /// A fact has this constant.
    Stated(String),
}

/// A variable, or a constant that is written as a bare word, with its occurrences in one statement.
struct Name<'a> {
    text: &'a str,
    /// Its first occurrence.
    span: Span,
    /// The number of the literal of each occurrence.
    literals: SmallVec<[usize; 4]>,
    in_body: bool,
}

impl Name<'_> {
    fn occurs_once(&self) -> bool {
        self.literals.len() == 1
    }

    /// Whether, as a variable, it carries no value from one place to another.
    fn is_loose(&self) -> bool {
        self.occurs_once() || !self.in_body
    }

    /// Who writes two names side by side sees that they differ.
    fn stands_beside(&self, other: &Self) -> bool {
        self.literals.iter().any(|literal| other.literals.binary_search(literal).is_ok())
    }
}

type Names<'a> = IndexMap<&'a str, Name<'a>, FxBuildHasher>;

struct Statement<'a> {
    file: &'a Arc<SourceFile>,
    variables: Names<'a>,
    words: Names<'a>,
    literals: usize,
}

impl<'a> Statement<'a> {
    fn add_literals(&mut self, literals: &'a [Literal], in_body: bool) {
        for literal in literals {
            match literal {
                Literal::Atom(atom) | Literal::Negated(atom) => self.add(&atom.terms, in_body),
                Literal::NotNull(term) => self.add([term], in_body),
                Literal::Comparison(left, _, right) => [left, right].into_iter().for_each(|it| self.add([it], in_body)),
            }
        }
    }

    fn add(&mut self, terms: impl IntoIterator<Item = &'a Term>, in_body: bool) {
        self.literals += 1;
        for term in terms.into_iter().flat_map(Term::parts) {
            let written = &self.file.text[term.span.range()];
            let (names, text) = match &term.kind {
                TermKind::Variable(name) => (&mut self.variables, name.as_str()),
                TermKind::Constant(_) if is_bare_word(written) => (&mut self.words, written),
                _ => continue,
            };
            let name = names.entry(text).or_insert(Name { text, span: term.span, literals: SmallVec::new(), in_body });
            name.literals.push(self.literals);
        }
    }

    fn warning(&self, message: String, name: &Name, label: &str) -> Diagnostic {
        Diagnostic::warning("typo", message).label(self.file.at(name.span), label)
    }
}

fn is_bare_word(written: &str) -> bool {
    written.starts_with(char::is_alphabetic)
        && written.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !["true", "false"].contains(&written)
}

/// Whether `word` is one of `x`, `y`, `z`, `x1`, ...
fn is_placeholder(word: &str) -> bool {
    word.strip_prefix(['x', 'y', 'z', 'X', 'Y', 'Z']).is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

const CONSTANT_HELP: &str =
    "a variable starts with a capital, or in ChaseBench's syntax with `?`; if a constant is meant, put it in quotes";

impl Typos {
    pub fn inspect(&mut self, file: &Arc<SourceFile>, written: &tree::Statement) {
        let kind = &written.kind;
        self.habits.extend(qualified_name(file, written));
        let (head, answer, body): (&[Literal], &[Column], _) = match kind {
            Kind::Rule { head, body } => (head, &[], body),
            Kind::Constraint(body) => (&[], &[], body),
            Kind::Query { answer, body } => (&[], answer.as_deref().unwrap_or_default(), body),
            Kind::Fact(_)
            | Kind::Source { .. }
            | Kind::Top(_)
            | Kind::Stored(_)
            | Kind::Vocabulary(..)
            | Kind::Dropped(_) => return,
        };
        let mut statement = Statement { file, variables: Names::default(), words: Names::default(), literals: 0 };
        statement.add_literals(body, true);
        statement.add_literals(head, false);
        answer.iter().for_each(|column| statement.add([&column.term], false));
        self.nulls(&statement);
        for variable in statement.variables.values().filter(|it| !it.is_loose() && it.text.len() > 1) {
            if !self.established.contains(variable.text) {
                self.established.insert(variable.text.to_owned());
            }
        }
        if body.is_empty() || statement.variables.len() + statement.words.len() > MOST_NAMES {
            return;
        }
        let earlier = self.suspicions.len();
        self.misspelt_variables(&statement);
        if self.suspicions.len() == earlier {
            self.idle_equalities(&statement, head);
            // A Boolean query about a few things is common, and a rule or an answer about them is not.
            let is_boolean = matches!(kind, Kind::Query { .. }) && answer.is_empty();
            self.constants_for_variables(&statement, statement.variables.is_empty() && !is_boolean);
        }
    }

    /// `p(X, TRUE)`, `p(X, NULL)` and `B != null`
    fn nulls(&mut self, statement: &Statement) {
        let truths = ["TRUE", "True", "FALSE", "False"];
        if let Some(variable) = statement.variables.values().find(|it| truths.contains(&it.text) && it.occurs_once()) {
            let warning = statement.warning(
                format!("`{}` is a variable here", variable.text),
                variable,
                "this matches any value",
            );
            self.habits.push(warning.help(format!("write `{}`", variable.text.to_lowercase())));
        }
        if let Some(variable) = statement.variables.values().find(|it| ["NULL", "Null"].contains(&it.text)) {
            let message = format!("`{}` is a variable here", variable.text);
            self.habits.push(statement.warning(message, variable, "this matches any value").help(NULL_HINT));
        } else if let Some(word) = statement.words.get("null").filter(|word| word.in_body) {
            let warning = statement.warning("`null` is a constant here".to_owned(), word, "this is the text \"null\"");
            self.suspicions.push((warning.help(NULL_HINT), Excuse::Stated("null".to_owned())));
        }
    }

    pub fn habits(&self) -> impl Iterator<Item = Diagnostic> {
        self.habits.iter().take(MOST_WARNINGS).cloned()
    }

    /// `r(Id, Name) :- p(Id, Nmae).`
    fn misspelt_variables(&mut self, statement: &Statement) {
        let variables = || statement.variables.values().filter(|variable| !variable.text.starts_with('_'));
        for (index, first) in variables().enumerate() {
            for second in variables().skip(index + 1) {
                let is_loose = first.is_loose() || second.is_loose();
                let excuse = match slips::between(first.text, second.text) {
                    Some(Slip::Swap) if is_loose || !first.stands_beside(second) => Excuse::None,
                    Some(_) if first.stands_beside(second) => continue,
                    Some(Slip::Case) if is_loose || first.text.len() > 1 => Excuse::None,
                    Some(Slip::Letter) if is_loose => Excuse::Established([first.text.into(), second.text.into()]),
                    _ => continue,
                };
                let (odd, other) =
                    if first.literals.len() < second.literals.len() { (first, second) } else { (second, first) };
                let message = format!("`{}` and `{}` are different variables", odd.text, other.text);
                let warning = statement
                    .warning(message, odd, effect(odd))
                    .label(statement.file.at(other.span), effect(other))
                    .help("spell them alike; if two are meant, make their names less alike, or start one with `_`");
                self.suspicions.push((warning, excuse));
            }
        }
    }

    /// `B = D :- boss(E, B), boss(E, C).`
    fn idle_equalities(&mut self, statement: &Statement, head: &[Literal]) {
        for literal in head {
            let Literal::Comparison(left, Operator::Equal, right) = literal else { continue };
            let unbound = [left, right].into_iter().find_map(|term| match &term.kind {
                TermKind::Variable(name) => statement.variables.get(name.as_str()).filter(|it| it.occurs_once()),
                _ => None,
            });
            if let Some(variable) = unbound {
                let message = format!("this equality has no effect, since `{}` is not in the body", variable.text);
                self.suspicions.push((statement.warning(message, variable, "this can be any value"), Excuse::None));
            }
        }
    }

    /// `r(x, y) :- u(x).` and `r(Id, name) :- p(Id, Name).`
    fn constants_for_variables(&mut self, statement: &Statement, is_ground: bool) {
        for word in statement.words.values() {
            let is_twin = |variable: &&Name| {
                let is_loose = variable.occurs_once() || word.text.len() == 1 && !variable.in_body;
                variable.text.eq_ignore_ascii_case(word.text)
                    && (is_placeholder(word.text) || is_loose && !variable.stands_beside(word))
            };
            let twin = statement.variables.values().find(is_twin);
            if twin.is_none() && (word.occurs_once() || !is_ground && !is_placeholder(word.text)) {
                continue;
            }
            let message = format!("`{}` is a constant, but is used like a variable", word.text);
            let mut warning = statement.warning(message, word, "this stands only for itself");
            if let Some(twin) = twin {
                warning = warning.label(statement.file.at(twin.span), "this is a variable");
            }
            return self.suspicions.push((warning.help(CONSTANT_HELP), Excuse::Stated(word.text.to_owned())));
        }
    }

    /// The suspicions that `program` does not explain.
    pub fn warnings(self, program: &Program) -> Vec<Diagnostic> {
        let stated = std::cell::LazyCell::new(|| stated_constants(program));
        let stands = |(_, excuse): &(Diagnostic, Excuse)| match excuse {
            Excuse::None => true,
            Excuse::Established(names) => !names.iter().all(|name| self.established.contains(name)),
            Excuse::Stated(word) => !stated.contains(word.as_str()),
        };
        let suspicions = self.suspicions.into_iter().filter(stands).map(|(warning, _)| warning);
        self.habits.into_iter().chain(suspicions).take(MOST_WARNINGS).collect()
    }
}

/// In `q(X) :- hr.staff(X).` the first dot ends the rule.
fn qualified_name(file: &Arc<SourceFile>, statement: &tree::Statement) -> Option<Diagnostic> {
    let (Kind::Rule { body, .. } | Kind::Query { body, .. } | Kind::Constraint(body)) = &statement.kind else {
        return None;
    };
    let (Literal::Atom(last) | Literal::Negated(last)) = body.last()? else { return None };
    let end = statement.span.end;
    let runs_on =
        last.name_span.end + 1 == end && file.text[end..].starts_with(|c: char| c.is_alphabetic() || c == '"');
    let place = file.at(Span { start: last.name_span.start, end });
    let warning = Diagnostic::warning("typo", "this dot ends the statement");
    runs_on.then(|| warning.label(place, "what follows it is read as another one").help(SCHEMA_HINT))
}

fn effect(variable: &Name) -> &'static str {
    match (variable.in_body, variable.occurs_once()) {
        (false, _) => "this is not in the body, so its value is invented",
        (true, true) => "this occurs only here",
        (true, false) => "",
    }
}

/// The constants of facts and of rules without a body, each without its `@base`.
fn stated_constants(program: &Program) -> FxHashSet<&str> {
    let facts = program.predicates.iter().flat_map(|predicate| &predicate.facts).flat_map(|fact| &fact.values);
    let in_facts = facts.filter_map(|value| if let Value::Const(text) = value { Some(&**text) } else { None });
    let heads = program.rules.iter().filter(|rule| rule.body.atoms.is_empty()).flat_map(|rule| &rule.head);
    let terms = heads.flat_map(|atom| &atom.terms);
    let in_heads = terms.filter_map(|term| if let Checked::Const(text) = term { Some(&**text) } else { None });
    in_facts.chain(in_heads).filter_map(|text| text.rsplit(['/', '#', ':']).next()).collect()
}
