//! A naive chase in memory, cut at a depth. It blocks nothing, rewrites nothing and merges one pair at a time.

use std::collections::{BTreeMap, BTreeSet};

use super::model::{Atom, Body, Case, Match, Term, is_null, is_variable, value};

const MOST_FACTS: usize = 400;
const MOST_MATCHES: usize = 5000;

#[derive(Default)]
pub struct Chase {
    pub facts: BTreeSet<Atom>,
    /// Whether the depth kept a rule from firing.
    pub cut: bool,
    pub violated: bool,
    depths: BTreeMap<Term, usize>,
    fired: BTreeSet<(usize, Vec<Term>)>,
}

pub fn compares(left: &str, operator: &str, right: &str) -> bool {
    let order = match (left.parse::<f64>(), right.parse::<f64>()) {
        (Ok(left), Ok(right)) => left.total_cmp(&right),
        _ => left.cmp(right),
    };
    match operator {
        "=" => left == right,
        _ if is_null(left) || is_null(right) => false,
        "!=" => left != right,
        "<" => order.is_lt(),
        "<=" => order.is_le(),
        ">" => order.is_gt(),
        _ => order.is_ge(),
    }
}

impl Chase {
    /// `None` if it grows too large. Only the rules of the `top` layer may negate, and nothing they derive.
    pub fn run(case: &Case, depth: usize) -> Option<Self> {
        let mut chase = Self::default();
        for (index, fact) in case.facts.iter().enumerate() {
            let unknowns = fact
                .terms
                .iter()
                .filter(|term| is_variable(term))
                .map(|term| (term.clone(), format!("_{term}{index}")));
            chase.facts.insert(fact.under(&unknowns.collect()));
        }
        for negates in [false, true] {
            while chase.round(case, depth, negates)? {}
        }
        Some(chase)
    }

    fn round(&mut self, case: &Case, depth: usize, negates: bool) -> Option<bool> {
        let before = self.facts.len();
        self.cut = false;
        for (number, rule) in case.rules.iter().enumerate().filter(|(_, rule)| negates || rule.body.negated.is_empty())
        {
            for mut found in self.matches(&rule.body)? {
                if let Some((left, right)) = &rule.equality {
                    match (value(left, &found), value(right, &found)) {
                        (left, right) if left == right => {}
                        (null, other) | (other, null) if is_null(&null) => {
                            self.merge(null, other);
                            return Some(true);
                        }
                        _ => self.violated = true,
                    }
                    continue;
                }
                self.violated |= rule.head.is_empty();
                let terms = rule.head.iter().flat_map(|atom| &atom.terms).filter(|term| is_variable(term));
                let (frontier, existentials): (Vec<&Term>, Vec<&Term>) =
                    terms.partition(|term| found.contains_key(*term));
                let frontier: Vec<Term> = frontier.into_iter().map(|term| value(term, &found)).collect();
                let level = 1 + frontier.iter().filter_map(|term| self.depths.get(term)).max().unwrap_or(&0);
                if !existentials.is_empty() && level > depth && !self.fired.contains(&(number, frontier.clone())) {
                    self.cut = true;
                } else if self.fired.insert((number, frontier)) {
                    for variable in existentials {
                        let null = found.entry(variable.clone()).or_insert(format!("_{}", self.depths.len()));
                        self.depths.insert(null.clone(), level);
                    }
                    self.facts.extend(rule.head.iter().map(|atom| atom.under(&found)));
                }
            }
            if self.facts.len() > MOST_FACTS || self.depths.len() > MOST_FACTS {
                return None;
            }
        }
        Some(self.facts.len() > before)
    }

    fn merge(&mut self, null: Term, other: Term) {
        let replacement = Match::from([(null, other)]);
        self.facts = self.facts.iter().map(|fact| fact.under(&replacement)).collect();
        let replaced = |terms: &Vec<Term>| terms.iter().map(|term| value(term, &replacement)).collect();
        self.fired = self.fired.iter().map(|(rule, frontier)| (*rule, replaced(frontier))).collect();
    }

    fn matches(&self, body: &Body) -> Option<Vec<Match>> {
        let mut matches = vec![Match::new()];
        for atom in &body.atoms {
            let facts: Vec<&Atom> = self.facts.iter().filter(|fact| fact.predicate == atom.predicate).collect();
            let extended =
                matches.iter().flat_map(|found| facts.iter().filter_map(move |fact| atom.matches(fact, found)));
            matches =
                Some(extended.take(MOST_MATCHES).collect::<Vec<_>>()).filter(|matches| matches.len() < MOST_MATCHES)?;
        }
        matches.retain(|found| {
            let is_absent = |atom: Atom| !atom.terms.iter().any(|term| is_null(term)) && !self.facts.contains(&atom);
            body.negated.iter().all(|atom| is_absent(atom.under(found)))
                && body
                    .comparisons
                    .iter()
                    .all(|(left, operator, right)| compares(&value(left, found), operator, &value(right, found)))
        });
        Some(matches)
    }

    /// The answers as sorted lines, where an `optional` column may be empty unless another answer fills it.
    pub fn fullest(&self, answer: &[Term], optional: &[bool], query: &Body) -> Option<Vec<String>> {
        let row = |found: &Match| {
            let cells = answer.iter().zip(optional).map(|(term, &is_optional)| match value(term, found) {
                null if is_null(&null) => is_optional.then(String::new),
                constant => Some(constant),
            });
            cells.collect::<Option<Vec<_>>>()
        };
        let rows: BTreeSet<Vec<Term>> = self.matches(query)?.iter().filter_map(row).collect();
        let gives_way = |row: &Vec<Term>| {
            rows.iter()
                .any(|other| other != row && row.iter().zip(other).all(|(own, more)| own.is_empty() || own == more))
        };
        let lines: BTreeSet<String> = rows.iter().filter(|row| !gives_way(row)).map(|row| row.join("|")).collect();
        Some(lines.into_iter().collect())
    }

    pub fn answers(&self, answer: &[Term], query: &Body) -> Option<BTreeSet<Vec<Term>>> {
        let matches = self.matches(query)?;
        let rows = matches.iter().map(|found| answer.iter().map(|term| value(term, found)).collect::<Vec<_>>());
        Some(rows.filter(|row| !row.iter().any(|term| is_null(term))).collect())
    }
}
