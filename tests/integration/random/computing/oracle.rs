//! Reads programs that compute, and evaluates them naively: each cycle from scratch, again and again, until it stays.

use std::collections::{BTreeMap, BTreeSet};

use super::super::model::{Match, is_null, is_variable};
use super::values::{call, compare, fold};

pub type Facts = BTreeMap<String, BTreeSet<Vec<String>>>;
const AGGREGATES: [&str; 6] = ["count", "distinct", "sum", "min", "max", "avg"];
const LEVELS: [&[&str]; 4] = [&["=", "!=", "<", "<=", ">", ">=", "like"], &["||"], &["+", "-"], &["*", "/"]];
const DEEPEST_NULL: usize = 3;

/// A variable, a constant, an atom, a function, an aggregate or a test.
#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    pub parts: Vec<Node>,
}

/// The head of a query is an atom of its own name.
pub struct Rule {
    pub head: Node,
    body: Vec<Node>,
}

/// Operators have blanks around them, and text has none inside. An atom in braces names the columns `c0` to `c2`.
struct Reader {
    tokens: Vec<String>,
    blanks: usize,
}

impl Reader {
    fn new(text: &str) -> Self {
        let spaced = "(){},:".chars().fold(text.replace(":-", "<-"), |text, c| text.replace(c, &format!(" {c} ")));
        Self { tokens: spaced.split_whitespace().rev().map(str::to_owned).collect(), blanks: 0 }
    }

    fn eat(&mut self, among: &[&str]) -> Option<String> {
        self.tokens.pop_if(|token| among.contains(&token.as_str()))
    }

    fn blank(&mut self) -> Node {
        self.blanks += 1;
        Node { name: format!("Blank{}", self.blanks), parts: Vec::new() }
    }

    fn list(&mut self) -> Vec<Node> {
        let mut nodes = vec![self.node(0)];
        while self.eat(&[","]).is_some() {
            nodes.push(self.node(0));
        }
        nodes
    }

    fn node(&mut self, level: usize) -> Node {
        let Some(operators) = LEVELS.get(level) else { return self.leaf() };
        let mut left = self.node(level + 1);
        while let Some(name) = self.eat(operators) {
            left = Node { name, parts: vec![left, self.node(level + 1)] };
        }
        left
    }

    fn leaf(&mut self) -> Node {
        let mut node = Node { name: self.tokens.pop().unwrap(), parts: Vec::new() };
        match node.name.as_str() {
            "_" => return self.blank(),
            "*" => node.name = "1".to_owned(),
            "not" | "distinct" => node.parts.push(self.node(1)),
            "(" => return (self.node(0), self.eat(&[")"]).unwrap()).0,
            _ if self.eat(&["("]).is_some() => node.parts = (self.list(), self.eat(&[")"]).unwrap()).0,
            _ if self.eat(&["{"]).is_some() => {
                node.parts = (0..3).map(|_| self.blank()).collect();
                while self.eat(&["}"]).is_none() {
                    let column: usize =
                        (self.eat(&[","]), self.tokens.pop().unwrap(), self.eat(&[":"])).1[1..].parse().unwrap();
                    node.parts[column] = self.leaf();
                }
            }
            _ => {}
        }
        node.parts.pop_if(|part| part.name == "distinct" && node.name == "count").unwrap_or(node)
    }
}

impl Rule {
    /// Without its full stop.
    pub fn parse(text: &str) -> Self {
        let mut reader = Reader::new(text);
        let head = reader.node(0);
        let body = if reader.eat(&["<-"]).is_some() { reader.list() } else { Vec::new() };
        assert!(reader.tokens.is_empty(), "{text}");
        Self { head, body }
    }

    fn reads(&self) -> impl Iterator<Item = &String> {
        self.body
            .iter()
            .filter(|it| !it.is_test())
            .map(|it| if it.name == "not" { &it.parts[0].name } else { &it.name })
    }

    /// Atoms come before the tests and negations that need them.
    fn matches(&self, facts: &Facts) -> Vec<Match> {
        let extend =
            |found: Vec<Match>, literal: &Node| found.iter().flat_map(|found| literal.extend(found, facts)).collect();
        self.body.iter().fold(vec![Match::new()], extend)
    }
}

impl Node {
    fn is_test(&self) -> bool {
        LEVELS[0].contains(&self.name.as_str())
    }

    fn is_aggregate(&self) -> bool {
        AGGREGATES.contains(&self.name.as_str())
    }

    fn has_aggregate(&self) -> bool {
        self.is_aggregate() || self.parts.iter().any(Self::has_aggregate)
    }

    /// `None` for an unbound variable, and for what cannot be computed.
    pub fn value(&self, found: &Match) -> Option<String> {
        if self.parts.is_empty() {
            return if is_variable(&self.name) {
                found.get(&self.name).cloned()
            } else {
                Some(self.name.trim_matches('"').to_owned())
            };
        }
        let operands =
            self.parts.iter().map(|part| part.value(found).filter(|it| !is_null(it))).collect::<Option<Vec<_>>>()?;
        call(&self.name, &operands.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn extend(&self, found: &Match, facts: &Facts) -> Vec<Match> {
        let bind = |mut found: Match, (term, value): (&Self, &String)| match term.value(&found) {
            None if term.parts.is_empty() => Some((found.insert(term.name.clone(), value.clone()), found).1),
            known => (known.as_ref() == Some(value)).then_some(found),
        };
        let side = |at: usize| self.parts[at].value(found);
        let constant = |at: usize| side(at).filter(|value| !is_null(value));
        let holds = match self.name.as_str() {
            "=" => return Vec::from_iter(side(1).and_then(|value| bind(found.clone(), (&self.parts[0], &value)))),
            "not" => {
                let is_known =
                    self.parts[0].parts.iter().filter_map(|term| term.value(found)).all(|value| !is_null(&value));
                is_known && self.parts[0].extend(found, facts).is_empty()
            }
            "like" => self.value(found).is_some_and(|truth| truth == "true"),
            "!=" => constant(0).zip(constant(1)).is_some_and(|(a, b)| a != b),
            name if self.is_test() => constant(0)
                .zip(constant(1))
                .is_some_and(|(a, b)| name.contains(['<', '=', '>'][(compare(&a, &b) as i8 + 1) as usize])),
            name => {
                let rows = facts.get(name).into_iter().flatten();
                return rows.filter_map(|row| self.parts.iter().zip(row).try_fold(found.clone(), bind)).collect();
            }
        };
        Vec::from_iter(holds.then(|| found.clone()))
    }

    /// The constants that this aggregate, or this plain term in the place of one, gets from `matches`.
    fn terms(&self, matches: &[Match]) -> Vec<String> {
        let argument = if self.is_aggregate() { &self.parts[0] } else { self };
        matches.iter().filter_map(|found| argument.value(found)).filter(|value| !is_null(value)).collect()
    }

    /// The value of an answer column for the `matches` of one group.
    fn over(&self, matches: &[Match]) -> Option<String> {
        if self.is_aggregate() {
            return folded(&self.name, &[], &self.terms(matches));
        } else if !self.has_aggregate() {
            return self.value(matches.first().unwrap_or(&Match::new()));
        }
        let operands = self.parts.iter().map(|part| part.over(matches)).collect::<Option<Vec<_>>>()?;
        call(&self.name, &operands.iter().map(String::as_str).collect::<Vec<_>>())
    }
}

/// `plain` are the terms of facts and of rules without the aggregate.
fn folded(function: &str, plain: &[String], own: &[String]) -> Option<String> {
    let ones = vec!["1".to_owned(); BTreeSet::from_iter(own).len()];
    let own = if function == "distinct" { &ones } else { own };
    fold(function, &plain.iter().chain(own).map(String::as_str).collect::<Vec<_>>())
}

fn groups(terms: &[&Node], matches: Vec<Match>) -> BTreeMap<Vec<String>, Vec<Match>> {
    let mut groups = BTreeMap::<_, Vec<Match>>::from_iter(terms.is_empty().then(Default::default));
    for found in matches {
        let key = terms.iter().map(|term| term.value(&found)).collect::<Option<Vec<String>>>();
        key.filter(|key| !key.iter().any(|value| value.starts_with("_rule")))
            .into_iter()
            .for_each(|key| groups.entry(key).or_default().push(found.clone()));
    }
    groups
}

/// The rows of one predicate, given its stored rows and its rules.
fn derive(stored: &BTreeSet<Vec<String>>, rules: &[&Rule], facts: &Facts) -> BTreeSet<Vec<String>> {
    let aggregate =
        rules.iter().find_map(|rule| rule.head.parts.iter().enumerate().find(|(_, part)| part.is_aggregate()));
    let Some((column, Node { name: function, .. })) = aggregate else {
        let row = |head: &Node, found: Match| {
            let known: Vec<String> = head.parts.iter().filter_map(|part| part.value(&found)).collect();
            let null = Some(format!("_rule{}({})", head.name, known.join(",")))
                .filter(|it| it.matches('(').count() <= DEEPEST_NULL);
            head.parts
                .iter()
                .map(|part| part.value(&found).or(null.clone().filter(|_| part.parts.is_empty())))
                .collect::<Option<_>>()
        };
        let derived =
            rules.iter().flat_map(|rule| rule.matches(facts).into_iter().filter_map(|found| row(&rule.head, found)));
        return derived.chain(stored.iter().cloned()).collect();
    };
    let mut terms = BTreeMap::<Vec<String>, [Vec<String>; 2]>::new();
    for mut row in stored.iter().cloned() {
        let value = row.remove(column);
        terms.entry(row).or_default()[0].extend((!is_null(&value)).then_some(value));
    }
    for rule in rules {
        let mut keys: Vec<&Node> = rule.head.parts.iter().collect();
        let value = keys.remove(column);
        let mut matches = rule.matches(facts);
        // Only a sum keeps the group of a match for which it can compute nothing.
        let argument = if value.is_aggregate() { &value.parts[0] } else { value };
        matches.retain(|found| value.name == "sum" || argument.value(found).is_some());
        for (key, matches) in groups(&keys, matches) {
            terms.entry(key).or_default()[usize::from(value.is_aggregate())].extend(value.terms(&matches));
        }
    }
    let row = |(mut row, [plain, own]): (Vec<String>, [Vec<String>; 2])| {
        Some((row.insert(column, folded(function, &plain, &own)?), row).1)
    };
    terms.into_iter().filter_map(row).collect()
}

/// Equality rules read only stored rows. `false` if one equates two constants.
pub fn merge(equalities: &[&Rule], facts: &mut Facts) -> bool {
    let pair = |rule: &Rule, found: &Match| [0, 1].map(|side| rule.head.parts[side].value(found));
    loop {
        let pairs = equalities.iter().flat_map(|rule| rule.matches(facts).into_iter().map(|found| pair(rule, &found)));
        let Some(mut pair) = pairs.filter_map(|[a, b]| Some([a?, b?])).find(|[a, b]| a != b) else { return true };
        pair.sort_by_key(|value| !is_null(value));
        if !is_null(&pair[0]) {
            return false;
        }
        let merged = |row: &Vec<String>| {
            row.iter().map(|value| if *value == pair[0] { &pair[1] } else { value }.clone()).collect()
        };
        facts.values_mut().for_each(|rows| *rows = rows.iter().map(merged).collect());
    }
}

/// `None` if some cycle has not come to rest after so many `rounds`.
pub fn evaluate(rules: &[&Rule], stored: &Facts, rounds: usize) -> Option<Facts> {
    let below = |name: &String| {
        let mut found = BTreeSet::from([name.clone()]);
        for rule in rules.iter().cycle().take(rules.len().pow(2)) {
            if found.contains(&rule.head.name) {
                found.extend(rule.reads().cloned());
            }
        }
        (found.len(), found)
    };
    let mut cycles = BTreeMap::<_, BTreeSet<&String>>::new();
    rules.iter().for_each(|rule| _ = cycles.entry(below(&rule.head.name)).or_default().insert(&rule.head.name));
    let mut facts = stored.clone();
    for cycle in cycles.values() {
        cycle.iter().for_each(|name| _ = facts.remove(*name));
        (0..rounds).find(|_| {
            let rows = |name: &&String| {
                let own: Vec<&Rule> = rules.iter().copied().filter(|rule| rule.head.name == **name).collect();
                ((*name).clone(), derive(&stored.get(*name).cloned().unwrap_or_default(), &own, &facts))
            };
            let next: Facts = facts.clone().into_iter().chain(cycle.iter().map(rows)).collect();
            std::mem::replace(&mut facts, next) == facts
        })?;
    }
    Some(facts)
}

pub fn answers(query: &Rule, facts: &Facts) -> BTreeSet<Vec<String>> {
    let (columns, matches) = (&query.head.parts, query.matches(facts));
    let keys: Vec<&Node> = columns.iter().filter(|column| !column.has_aggregate()).collect();
    let groups = if keys.len() == columns.len() {
        matches.into_iter().map(|it| vec![it]).collect()
    } else {
        Vec::from_iter(groups(&keys, matches).into_values())
    };
    let row =
        |matches: &Vec<Match>| columns.iter().map(|column| column.over(matches).filter(|it| !is_null(it))).collect();
    groups.iter().filter_map(row).collect()
}
