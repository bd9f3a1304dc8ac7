//! Programs as plain data, apart from anything in the crate.

use std::collections::BTreeMap;
use std::fmt;

/// A variable starts with a capital, a null with `_`, and anything else is a constant.
pub type Term = String;
pub type Match = BTreeMap<Term, Term>;

pub fn is_variable(term: &str) -> bool {
    term.starts_with(char::is_uppercase)
}

pub fn is_null(term: &str) -> bool {
    term.starts_with('_')
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    pub predicate: String,
    pub terms: Vec<Term>,
}

pub fn value(term: &Term, found: &Match) -> Term {
    found.get(term).unwrap_or(term).clone()
}

impl Atom {
    pub fn under(&self, found: &Match) -> Self {
        Self { predicate: self.predicate.clone(), terms: self.terms.iter().map(|term| value(term, found)).collect() }
    }

    /// `found`, extended so that this atom becomes `fact`.
    pub fn matches(&self, fact: &Atom, found: &Match) -> Option<Match> {
        let pairs = || self.terms.iter().zip(&fact.terms);
        if self.predicate != fact.predicate
            || pairs().any(|(term, held)| found.get(term).is_some_and(|known| known != held))
        {
            return None;
        }
        let mut found = found.clone();
        let fits = pairs().all(|(term, held)| {
            if is_variable(term) { found.entry(term.clone()).or_insert(held.clone()) == held } else { term == held }
        });
        fits.then_some(found)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Body {
    pub atoms: Vec<Atom>,
    pub negated: Vec<Atom>,
    pub comparisons: Vec<(Term, &'static str, Term)>,
}

impl Body {
    pub fn variables(&self) -> Vec<Term> {
        let terms: std::collections::BTreeSet<_> = self.atoms.iter().flat_map(|atom| &atom.terms).collect();
        terms.into_iter().filter(|term| is_variable(term)).cloned().collect()
    }
}

/// With an empty head and no equality it is a constraint.
#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub head: Vec<Atom>,
    pub equality: Option<(Term, Term)>,
    pub body: Body,
}

#[derive(Clone, Debug, Default)]
pub struct Case {
    pub facts: Vec<Atom>,
    /// Rule `n` has the label `r<n>`.
    pub rules: Vec<Rule>,
    pub answer: Vec<Term>,
    pub query: Body,
    /// The answer variables and the body of each.
    pub more_queries: Vec<(Vec<Term>, Body)>,
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // An atom in braces is all in its predicate.
        match self.predicate.ends_with('}') {
            true => f.write_str(&self.predicate),
            false => write!(f, "{}({})", self.predicate, joined(&self.terms)),
        }
    }
}

impl fmt::Display for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let negated = self.negated.iter().map(|atom| format!("not {atom}"));
        let comparisons = self.comparisons.iter().map(|(left, operator, right)| format!("{left} {operator} {right}"));
        f.write_str(&joined(self.atoms.iter().map(Atom::to_string).chain(negated).chain(comparisons)))
    }
}

impl Case {
    pub fn facts_text(&self) -> String {
        self.facts.iter().map(|fact| format!("{fact}.\n")).collect()
    }

    pub fn rules_text(&self) -> String {
        let rule = |(number, rule): (usize, &Rule)| {
            let head = rule.equality.as_ref().map_or(joined(&rule.head), |(left, right)| format!("{left} = {right}"));
            format!("[r{number}] {} :- {}.\n", if head.is_empty() { "!" } else { &head }, rule.body)
        };
        self.rules.iter().enumerate().map(rule).collect()
    }

    pub fn query_text(&self) -> String {
        let more = self.more_queries.iter().map(|(answer, body)| format!("?({}) :- {body}.\n", joined(answer)));
        format!("[q] ?({}) :- {}.\n{}", joined(&self.answer), self.query, more.collect::<String>())
    }

    /// The constraints and the queries.
    pub fn goals_text(&self) -> String {
        let constraints = self.rules.iter().filter(|rule| rule.head.is_empty() && rule.equality.is_none());
        constraints.map(|rule| format!("! :- {}.\n", rule.body)).collect::<String>() + &self.query_text()
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.facts_text(), self.rules_text(), self.query_text())
    }
}
