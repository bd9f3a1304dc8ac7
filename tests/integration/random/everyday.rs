//! Columns by name, `?`, parameters, `check` and `publish`, crossed with each other and with every route.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::Value;

use super::data::Tables;
use super::model::{Atom, Body, Case, Term, is_variable};
use super::oracle::Chase;
use super::routes::{self, Bench};
use super::{Trial, passes, scale};
use crate::support::{Db, Outcome};

const TEMPLATES: [&str; 3] = [
    "p(X, Y) :- e(X, Y); [|p(X, Z) :- p(X, Y) & e(Y, Z);|p(X, E) :- k(X);|p(Y, E) :- p(X, Y);] [|! :- p(X, Y) & f(Y, X);]
     [?(X, Y) :- p(X, Y)|?(X) :- p(X, Y) & t(Y, Z, W)|?(Y) :- p(#1, Y) & f(Y, Z)|?(X) :- t(X, Y, Z) & t(W, Y, V) & not k(X)];",
    "m(X, E) :- k(X); m(X, Y) :- t(X, Y, Z); [Y = Z :- m(X, Y) & m(X, Z)|Y = Z :- m(X, Y) & f(X, Z)|Y = Z :- t(X, Y, V) & t(X, Z, W)];
     [?(X, Y) :- m(X, Y)|?(X) :- m(X, Y) & m(Z, Y)|?(X, Y) :- t(X, Y, Z) & e(Y, W)];",
    "q(X, Y, E) :- e(X, Y); q(X, E, Z) :- f(X, Z); [|q(X, Y, Z) :- t(X, Y, Z);] [|! :- q(X, Y, Z) & k(Y) & not f(X, X) & X:<=:X;]
     [?(X) :- q(X, Y, Z)|?(Y) :- q(#1, Y, Z)|?(X) :- q(X, Y, Z) & q(W, Y, V)];",
];

/// `atom` in braces, with its columns in any order and case, and mostly without those that say nothing.
fn in_braces(atom: &Atom, is_idle: &dyn Fn(&Term) -> bool, random: &mut Rng) -> Atom {
    let mut fields: Vec<(usize, &Term)> = atom.terms.iter().enumerate().collect();
    fields.retain(|(_, term)| !is_idle(term) || random.u8(..4) == 0);
    random.shuffle(&mut fields);
    let fields: Vec<String> =
        fields.iter().map(|(at, term)| format!("{}{at}: {term}", ["c", "C"][random.usize(..2)])).collect();
    let table = if random.bool() { atom.predicate.clone() } else { atom.predicate.to_uppercase() };
    Atom { predicate: format!("{table}{{{}}}", fields.join(", ")), terms: Vec::new() }
}

/// The rules with every table read by name. A table of a derived predicate is read by a rule of its own.
fn by_name(case: &Case, tables: &Tables, answer: &[Term], random: &mut Rng) -> (String, Body) {
    let heads = || case.rules.iter().flat_map(|rule| &rule.head);
    let is_derived = |name: &str| heads().any(|head| head.predicate == name);
    let mut convert = |body: &Body, outputs: Vec<&Term>| {
        let compared = body.comparisons.iter().flat_map(|(left, _, right)| [left, right]);
        let terms = body.atoms.iter().chain(&body.negated).flat_map(|atom| &atom.terms);
        let uses: Vec<&Term> = terms.chain(compared).chain(outputs).collect();
        let is_idle = |term: &Term| is_variable(term) && uses.iter().filter(|other| **other == term).count() == 1;
        let mut body = body.clone();
        for atom in body.atoms.iter_mut().chain(&mut body.negated) {
            if tables.has(&atom.predicate) && !is_derived(&atom.predicate) {
                *atom = in_braces(atom, &is_idle, random);
            }
        }
        body
    };
    let mut named = case.clone();
    for (rule, written) in named.rules.iter_mut().zip(&case.rules) {
        let sides = written.equality.iter().flat_map(|(left, right)| [left, right]);
        let is_check = written.head.is_empty() && written.equality.is_none();
        let shown = written.body.atoms.iter().filter(|_| is_check).chain(&written.head).flat_map(|atom| &atom.terms);
        rule.body = convert(&written.body, shown.chain(sides).collect());
    }
    let query = convert(&case.query, answer.iter().collect());
    let arities: BTreeMap<&str, usize> = heads().map(|head| (&*head.predicate, head.terms.len())).collect();
    let selections = arities.into_iter().filter(|(name, _)| tables.has(name)).map(|(name, arity)| {
        let atom = Atom { predicate: name.to_owned(), terms: (0..arity).map(|at| format!("V{at}")).collect() };
        format!("{atom} :- {}.\n", in_braces(&atom, &|_| false, random))
    });
    (tables.facts_text(case) + &named.rules_text() + &selections.collect::<String>(), query)
}

fn lines(query: &Value) -> Vec<String> {
    let rows: Vec<Vec<Option<String>>> = serde_json::from_value(query["rows"].clone()).unwrap();
    let mut lines: Vec<String> = rows
        .into_iter()
        .map(|row| row.into_iter().map(Option::unwrap_or_default).collect::<Vec<_>>().join("|"))
        .collect();
    lines.sort();
    lines
}

/// A trial in the everyday language.
struct Day<'a> {
    db: &'a Db,
    trial: &'a Trial,
    text: String,
    flags: Vec<String>,
    expected: Vec<String>,
}

impl<'a> Day<'a> {
    /// `None` unless the answers are the same at two depths.
    fn new(db: &'a Db, trial: &'a Trial, tables: &Tables, number: usize) -> Option<Self> {
        let (case, mut random) = (&trial.case, Rng::with_seed(number as u64));
        let mut answer = case.answer.clone();
        answer.extend(case.query.variables().into_iter().filter(|it| !case.answer.contains(it) && random.bool()));
        let optional: Vec<bool> = answer.iter().map(|_| random.u8(..3) > 0).collect();
        let expected = trial.chase.fullest(&answer, &optional, &case.query)?;
        (Chase::run(case, 4)?.fullest(&answer, &optional, &case.query)? == expected).then_some(())?;

        let (rules, query) = by_name(case, tables, &answer, &mut random);
        let marked = answer
            .iter()
            .zip(&optional)
            .map(|(name, &is_optional)| format!("{name}{}", ["", "?"][usize::from(is_optional)]));
        let mut query = format!("[q] ?({}) :- {query}.\n", marked.collect::<Vec<_>>().join(", "));
        let mut flags: Vec<String> = routes::settings(number).into_iter().map(str::to_owned).collect();
        if let Some(constant) = case.query.atoms.iter().flat_map(|atom| &atom.terms).find(|term| !is_variable(term)) {
            let given = query.replace(&format!("({constant},"), "($p,");
            flags.extend((given != query).then(|| format!("--param=p={constant}")));
            query = given;
        }
        Some(Self { db, trial, text: rules + &query, flags, expected })
    }

    fn dpm2sql(&self, command: &str, more: &[&str]) -> Outcome {
        self.db.dpm2sql(
            command,
            &self.text,
            &[&self.flags.iter().map(String::as_str).collect::<Vec<_>>(), more].concat(),
        )
    }

    /// Every route gives the expected rows.
    fn compare(&self) {
        let (db, flags) = (self.db, self.flags.iter().map(String::as_str).collect::<Vec<_>>());
        let script = db.script(&self.text, &flags);
        assert_eq!(db.sql(&script), self.expected, "a script without a catalog");
        let select = self.dpm2sql("compile", &["--emit", "select"]);
        if !select.err.contains("[select]") {
            assert_eq!(db.sql(&(select.ok() + ";")), self.expected, "one SELECT");
        }
        // DuckDB prints a whole DOUBLE with a fraction.
        let columns = if db.is_duckdb() {
            "regexp_replace(COLUMNS(*)::text, '^([78])[.]0$', if(typeof(COLUMNS(*)) = 'DOUBLE', '\\1', '\\0'))"
        } else {
            "*"
        };
        let published = format!("SELECT {columns} FROM {}", db.object("out", "q"));
        self.dpm2sql("publish", &["--into", "out", "--replace"]).ok();
        assert_eq!(db.sql(&published), self.expected, "publish");
        db.sql(&db.script(&self.text, &[&flags[..], &["--publish", "out", "--replace"]].concat()));
        assert_eq!(db.sql(&published), self.expected, "a script that publishes");
        let making = [&flags[..2], &flags[6..], &["--into", "kb"]].concat();
        if db.dpm2sql("materialize", &self.text, &making).status == 0 {
            let stored = db.run(&self.text, &[&flags[2..], &["--from", "kb"]].concat());
            assert_eq!(lines(&stored.json()["queries"][0]), self.expected, "from a store");
        }
    }

    /// `check` lists the matches of each constraint, and finds an equality rule violated if the naive chase does.
    fn check(&self) {
        let outcome = self.dpm2sql("check", &["--format", "json"]);
        let json: Value = serde_json::from_str(&outcome.out).unwrap();
        let queries = json["queries"].as_array().unwrap();
        if queries.iter().any(|query| query["complete"] != true) {
            return;
        }
        assert_eq!(outcome.status, if self.trial.chase.violated { 3 } else { 0 }, "{outcome:?}");
        let rules = &self.trial.case.rules;
        for query in queries.iter().filter(|_| rules.iter().all(|rule| rule.equality.is_none())) {
            let rule = &rules[query["name"].as_str().unwrap()[1..].parse::<usize>().unwrap()];
            let columns: Vec<Term> = serde_json::from_value(query["columns"].clone()).unwrap();
            let expected = self.trial.chase.fullest(&columns, &vec![true; columns.len()], &rule.body).unwrap();
            assert_eq!((lines(query), &query["count"]), (expected.clone(), &expected.len().into()));
        }
    }
}

#[test]
fn every_route_agrees_with_the_naive_chase() {
    for mut bench in Bench::each() {
        let count = bench.db.pick([25, 3, 1]) * scale();
        let mut seen = BTreeMap::<&str, usize>::new();
        for (number, (trial, tables)) in TEMPLATES.iter().flat_map(|it| passes::trials(it).take(count)).enumerate() {
            let loaded = bench.load(&trial, &tables);
            let Some(day) = Day::new(loaded.db, &trial, &tables, number) else { continue };
            println!("{}{:?}\n{}", loaded.sql, day.flags, day.text);
            let run = day.dpm2sql("run", &["--format", "json"]);
            if run.err.contains("[negation]") {
                continue;
            }
            day.check();
            let shown = [
                ("violation", trial.chase.violated),
                (
                    "unknown",
                    !trial.chase.violated && day.expected.iter().any(|line| line.split('|').any(str::is_empty)),
                ),
                ("left out", run.err.contains("[left-out]")),
                ("parameter", day.flags.len() > 6),
            ];
            shown.into_iter().filter(|(_, holds)| *holds).for_each(|(what, _)| *seen.entry(what).or_default() += 1);
            if trial.chase.violated {
                assert!(run.status == 3 || run.err.contains("violations of"), "{run:?}");
            } else if let query @ Value::Object(_) = &run.json()["queries"][0]
                && query["complete"] == true
            {
                assert_eq!(lines(query), day.expected);
                day.compare();
            }
        }
        assert!(!bench.db.is_sqlite() || seen.len() == 4 && seen["unknown"] >= 10, "{seen:?}");
    }
}
