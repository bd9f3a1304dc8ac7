//! Programs that compute, with near misses, crossed with tables, magic, negation, merges, stores and every route.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::Value;

use super::super::model::{Match, is_null};
use super::super::routes::settings;
use super::super::scale;
use super::super::template::expand;
use super::oracle::{self, Facts, Rule};
use super::values::{Fraction, fold};
use crate::support::spark::{Spark, labelled};
use crate::support::{Db, Outcome};

/// `e` has edges with a weight, `s` has sales with a number, a seller and an amount, and `k` has some nodes.
/// Rules end in `;`. Of `[a|b]` one is chosen, `~` stands for `||`, `«` and `»` for braces, and `#` is a node.
const TEMPLATES: [&str; 7] = [
    "u(X, X) :- k(X); u(Y, M) :- u(X, M), e(X, Y, _); [|r(#, 5);|r(X, 0) :- k(X);|V = W :- s(_, X, V), e(X, X, W);|X = Y :- s(N, X, _), e(Y, _, N);]
     r(M, [sum(V)|sum(V)|sum(V * 2)|count(*)|count(distinct V)|min(V)|max(V + 1)|avg(V)]) :- u(X, M), [s(_, X, V)|s«c1: X, c2: V»][||, V > 1|, not k(X)];
     [?(M, R) :- r(M, R)|?(R) :- r(#, R)|?(Y, R) :- e(#, Y, _), r(Y, R)|?(X) :- k(X), not r(X, 0)|?(M) :- r(#, R), r(M, Q), Q >= R|?(max(R), count(*)) :- r(_, R)];",
    "t([sum(V)|count(*)|max(V)]) :- s(_, [#|_], V); [|t(1);|t(W) :- e(#, _, W);] g(X, [sum(V)|count(*)]) :- [s(_, X, V)|s«c1: X, c2: V»];
     [?(T) :- t(T)|?(X, V / T) :- g(X, V), t(T)|?(X, count(*), sum(V)) :- s(_, X, V)|?(count(*), sum(V)) :- g(_, V)|?(N, T) :- s(N, X, _), g(X, T)];
     [|?(V, count(*)) :- s«c2: V»;|?(count(*)) :- s«c1: #»;|?(Y, sum(V)) :- s(_, X, V), e(X, Y, _);]",
    "[d(#, 0)|d(X, 1) :- k(X)]; d(Y, [min(D + W)|min(D + W)|min(greatest(D, W))|min(D * W + 1)|max(least(D, W))|min(W - D)|max(D + W)|min(abs(D - W))]) :-
       d(X, D), e(X, Y, W)[|||, D < 4|, D > 1|, not k(Y)|, D != 2|, s(D, _, _)]; [||d(X, V) :- s(_, X, V), k(X);|near(X) :- d(X, D), D <= 2; d(X, 2) :- near(Y), e(X, Y, _);]
     [?(X, D) :- d(X, D)|?(D) :- d(#, D)|?(X) :- d(X, D), D > 1|?(Y, D) :- e(#, Y, _), d(Y, D)|?(sum(D)) :- d(_, D)|?(X) :- k(X), not d(X, 1)];",
    "c(X, X) :- k(X); h(X, Z, [sum(W)|sum(W)|count(*)|count(distinct Y)|max(W)]) :- c(X, Y), e(Y, Z, W);
     c(X, Z) :- h(X, Z, S), [S > 1|S >= 2|2 * S > 3|S < 3|S = 2|S > 1, not k(Z)|s(_, Z, V), S > V];
     [?(X, Z) :- c(X, Z)|?(Z) :- c(#, Z)|?(Z, S) :- h(#, Z, S)|?(X, S) :- h(X, #, S)|?(X, count(*)) :- c(X, _)|?(Y) :- c(#, X), c(X, Y)];",
    "n(A, A, 1) :- k(A); n(A, C, [sum(Q * W)|sum(Q * W)|sum(Q)|sum(Q + W)|sum(W - Q)|sum(Q / 2)]) :- n(A, B, Q), e(B, C, W), [B < C|B < C|B != C];
     [|n(A, C, count(*)) :- n(A, C, _), s(_, C, _);|n(A, C, sum(P * Q)) :- n(A, B, P), n(B, C, Q), A < B, B < C;|m(B, Q) :- n(#, B, Q); n(B, B, Q) :- m(B, Q);]
     [?(C, Q) :- n(#, C, Q)|?(A, C, Q) :- n(A, C, Q)|?(A, Q) :- n(A, #, Q)|?(A, max(Q)) :- n(A, _, Q)];",
    "l(X, 0) :- k(X); [l(Y, D + 1) :- l(X, D), e(X, Y, _), [D < 3|X < Y]|l(Y, F) :- l(X, D), e(X, Y, W), F = D + W, F <= 4|l(Y, D ~ X) :- l(X, D), e(X, Y, _), length(D) < 3|
      l(Y, N) :- l(X, D), N = D + 1, s(N, Y, _)]; [|! :- l(X, D), l(X, F), D = F + 9;|l(X, floor(D / 2)) :- l(X, D), not k(X);]
     [?(X, D) :- l(X, D)|?(D) :- l(#, D)|?(X) :- l(X, 2)|?(X) :- l(X, D), F = D + 1, not l(X, F)|?(X, Y) :- l(X, D), F = 2 * D, l(Y, F)|?(X, min(D)) :- l(X, D)];",
    "o(X) :- k(X); p(X, Y) :- o(X); [o(Y) :- p(X, Y);|] p(X, Y) :- e(X, Y, _);
     a(X, [count(distinct Y)|max(Y)|count(distinct X)|count(*)|min(length(Y))]) :- p(X, Y)[|, p(Y, Z)|, p(Y, Z), p(Z, U)]; [|q(X, Z) :- a(X, _); q(Y, Z) :- q(X, Y);]
     [?(X, A) :- a(X, A)|?(A) :- a(#, A)|?(count(distinct X)) :- p(X, Y), p(Y, Z)|?(count(*)) :- a(_, _)|?(X) :- a(X, A), p(X, Y), p(Y, Z)];",
];

/// What may be refused, and why.
const REFUSALS: [&str; 5] =
    ["is not final yet", "no certain number", "no guarantee", "is negative", "the negated variable"];

struct Trial {
    /// The rules, and the facts that are in no table.
    rules: String,
    queries: String,
    tables: Vec<(&'static str, String)>,
    /// Their rows.
    stored: Facts,
    /// `None` if an equality rule or a constraint is violated.
    expected: Option<Vec<BTreeSet<Vec<String>>>>,
}

fn node(random: &mut Rng) -> String {
    ["a", "b", "c", "d", "f"][random.usize(..5)].to_owned()
}

fn data(random: &mut Rng) -> Facts {
    let mut unknowns = 0;
    let mut maybe = |random: &mut Rng, value: &str| {
        unknowns += 1;
        if random.u8(..10) == 0 { format!("_{unknowns}") } else { value.to_owned() }
    };
    let amount = |random: &mut Rng| {
        ["1", "1", "2", "2", "3", "0", "0.5", "1.25", "0.0000001", "-1"]
            [random.usize(..9) + usize::from(random.u8(..4) == 0)]
    };
    let edges = BTreeSet::from_iter((0..8).map(|_| vec![node(random), node(random), amount(random).to_owned()]));
    let sale = |n: usize| {
        let (seller, value) = (node(random), amount(random));
        vec![n.to_string(), maybe(random, &seller), maybe(random, value)]
    };
    let sales = (0..9).map(sale).collect();
    Facts::from([
        ("e".to_owned(), edges),
        ("s".to_owned(), sales),
        ("k".to_owned(), (0..2).map(|_| vec![node(random)]).collect()),
    ])
}

/// A table with types, and perhaps a key.
fn table(name: &str, rows: &BTreeSet<Vec<String>>, random: &mut Rng) -> String {
    let number = ["numeric(18, 7)", "numeric(18, 7)", "double precision", "text"][random.usize(..4)];
    let columns = match (name, random.u8(..4) > 0) {
        ("s", true) => format!("c0 integer PRIMARY KEY, c1 text, c2 {number}"),
        ("s", false) => format!("c0 integer, c1 text, c2 {number}"),
        ("e", true) => format!("c0 text NOT NULL, c1 text NOT NULL, c2 {number} NOT NULL, PRIMARY KEY (c0, c1, c2)"),
        ("e", false) => format!("c0 text, c1 text, c2 {number}"),
        _ => "c0 text".to_owned(),
    };
    let cell = |value: &String| if is_null(value) { "NULL".to_owned() } else { format!("'{value}'") };
    let copies = if columns.contains("KEY") { 1 } else { 2 };
    let rows = rows.iter().cycle().take(rows.len() * copies);
    let tuples: Vec<String> =
        rows.map(|row| format!("({})", row.iter().map(cell).collect::<Vec<_>>().join(", "))).collect();
    let index = if name == "k" { String::new() } else { format!("CREATE INDEX {name}1 ON {name} (c1);") };
    format!("CREATE TABLE {name} ({columns}); {index} INSERT INTO {name} VALUES {};\n", tuples.join(", "))
}

impl Trial {
    /// `None` if the naive evaluation does not come to rest.
    fn new(template: &str, random: &mut Rng) -> Option<Self> {
        let text: String = expand(template, &[], random)
            .chars()
            .map(|c| if c == '#' { node(random) } else { c.to_string() })
            .collect();
        let text = text.replace('~', "||").replace('«', "{").replace('»', "}");
        let statements: Vec<String> = text
            .split(';')
            .map(|it| it.split_whitespace().collect::<Vec<_>>().join(" "))
            .filter(|it| !it.is_empty())
            .collect();
        let parsed: Vec<Rule> = statements.iter().map(|it| Rule::parse(it)).collect();
        let named = |is_meant: &dyn Fn(&str) -> bool| {
            parsed.iter().filter(|rule| is_meant(&rule.head.name)).collect::<Vec<_>>()
        };
        let mut facts = data(random);
        let (mut rules, mut tables) = (String::new(), Vec::new());
        for name in ["e", "s", "k"] {
            if random.u8(..4) > 0 || text.contains(&format!("{name}{{")) {
                tables.push((name, table(name, &facts[name], random)));
            } else {
                rules.extend(facts[name].iter().map(|row| format!("{name}({}).\n", row.join(", "))));
            }
        }
        // One table is read in one way, so that its NULLs join.
        let by_name = |it: &String| if text.contains("s{") { in_braces(it) } else { it.clone() } + ".\n";
        rules.extend(statements.iter().filter(|it| !it.starts_with('?')).map(by_name));
        let queries = statements.iter().filter(|it| it.starts_with('?')).map(by_name).collect();

        let (stored, mut expected) = (facts.clone(), None);
        if oracle::merge(&named(&|name| name == "="), &mut facts) {
            let facts = oracle::evaluate(&named(&|name| !["=", "?"].contains(&name)), &facts, 25)?;
            let is_violated = facts.get("!").is_some_and(|rows| !rows.is_empty());
            expected = (!is_violated)
                .then(|| named(&|name| name == "?").iter().map(|query| oracle::answers(query, &facts)).collect());
        }
        Some(Self { rules, queries, tables, stored, expected })
    }

    fn load(&self, db: &Db) {
        let tables: String = self.tables.iter().map(|(_, sql)| sql.as_str()).collect();
        println!("{}\n{tables}{}{}", db.target, self.rules, self.queries);
        db.sql(&format!(
            "BEGIN; DROP TABLE IF EXISTS e; DROP TABLE IF EXISTS s; DROP TABLE IF EXISTS k; {tables} COMMIT;"
        ));
    }

    fn lines(&self, queries: usize) -> Vec<String> {
        let mut lines: Vec<String> =
            self.expected.iter().flatten().take(queries).flatten().map(|row| row.join("|")).collect();
        lines.sort();
        lines
    }

    /// The JSON of a run that gave what was expected, or else why it rightly gave nothing.
    fn judge(&self, outcome: Outcome) -> Result<Value, &'static str> {
        if let Some(reason) = REFUSALS.into_iter().find(|reason| outcome.status == 1 && outcome.err.contains(reason)) {
            return Err(reason);
        }
        let Some(expected) = &self.expected else { return (outcome.fails(3, &[]), Err("violated")).1 };
        let json = outcome.json();
        for (query, expected) in json["queries"].as_array().unwrap().iter().zip(expected) {
            let rows: Vec<Vec<String>> = serde_json::from_value(query["rows"].clone()).unwrap();
            assert_eq!((BTreeSet::from_iter(rows.clone()), rows.len()), (expected.clone(), expected.len()));
        }
        Ok(json)
    }

    /// One of the other ways to the same answers. Returns its name, unless it is not open to this program.
    fn follow_route(&self, db: &Db, number: usize) -> Option<&'static str> {
        let (text, flags) = (self.rules.clone() + &self.queries, settings(number / 6));
        let dpm2sql = |command: &str, more: &[&str]| db.dpm2sql(command, &text, &[&flags, more].concat());
        let first = &self.expected.as_ref()?[0];
        match number % 6 {
            0 => {
                db.folder.write("rules.dlp", &text);
                let script =
                    db.folder.dpm2sql(&[&["compile", "rules.dlp", "--target", db.target], &flags[..]].concat());
                let script = Some(db.shell(&script.ok(), true)).filter(|it| !it.err.contains("is negative"))?;
                (assert_eq!(script.lines(), self.lines(2)), Some("script")).1
            }
            1 => {
                let select = Some(dpm2sql("compile", &["--emit", "select", "--query", "q1", "--max-rounds", "100"]))
                    .filter(|it| !it.err.contains("[select]"))?;
                let select = db.shell(&(select.ok() + ";"), true);
                // Only these rules can come back to a value.
                let may_return = ["floor(D / 2)", "F = D + W"].iter().any(|it| text.contains(it));
                let select = Some(select).filter(|it| !(may_return && it.err.contains("old ones again")))?;
                (assert_eq!(select.lines(), self.lines(1)), Some("select")).1
            }
            2 => {
                let made = db.dpm2sql(
                    "materialize",
                    if text.contains("s{") { &text } else { &self.rules },
                    &["--into", "kb", flags[0], flags[1]],
                );
                Some(made).filter(|made| !REFUSALS.iter().any(|reason| made.err.contains(reason)))?.ok();
                let repeated = if number % 12 == 2 { &text } else { &self.queries };
                self.judge(db.run(repeated, &[&flags[2..], &["--from", "kb"]].concat())).map(|_| "store").ok()
            }
            3 => {
                db.folder.write("rules.dlp", &text);
                let rewritten = db.folder.dpm2sql(&["rewrite", "rules.dlp"]).ok();
                let resumptions =
                    rewritten.split(|c: char| !c.is_ascii_digit()).find(|number| !number.is_empty()).unwrap();
                println!("{rewritten}");
                self.judge(db.run(&rewritten, &["--resumptions", resumptions])).map(|_| "rewrite").ok()
            }
            4 => {
                Some(dpm2sql("publish", &["--into", "out", "--replace", "--query", "q1"]))
                    .filter(|it| !it.err.contains("is negative"))?
                    .ok();
                let published = format!("@source out 'SELECT * FROM {}'.", db.object("out", "q1"));
                let columns = ["A", "B", "C"][..first.first()?.len()].join(", ");
                (
                    assert_eq!(
                        db.run(&format!("{published} ?({columns}) :- out({columns})."), &[]).rows(),
                        self.lines(1)
                    ),
                    Some("publish"),
                )
                    .1
            }
            _ => {
                let answer = format!("--answer={}", first.last()?.join(","));
                let proof = Some(dpm2sql("explain", &["--query", "q1", &answer, "--format", "json"]))
                    .filter(|it| !it.err.contains("is negative"))?;
                let (other, steps) = (dpm2sql("explain", &["--query", "q1", &format!("{answer}9")]), proof.json());
                assert!(other.status == 1 && other.out.contains("fails: "), "{other:?}");
                Some(if replay(steps["proofs"][0]["steps"].as_array().unwrap()) {
                    "proof of an aggregate"
                } else {
                    "proof"
                })
            }
        }
    }
}

fn in_braces(statement: &str) -> String {
    let Some((before, after)) = statement.split_once(" s(") else { return statement.to_owned() };
    let (terms, rest) = after.split_once(')').unwrap();
    let fields: Vec<String> =
        terms.split(", ").enumerate().filter(|(_, it)| *it != "_").map(|(at, it)| format!("c{at}: {it}")).collect();
    format!("{before} s{{{}}}{}", fields.join(", "), in_braces(rest))
}

/// Each computed value follows from its operands, each aggregate from its contributions, and no step from itself.
/// Returns whether there is an aggregate.
fn replay(steps: &[Value]) -> bool {
    let premises = |step: &Value| {
        step["premises"].as_array().unwrap().iter().map(|at| at.as_u64().unwrap() as usize).collect::<Vec<_>>()
    };
    let mut proved = BTreeSet::new();
    while let Some(next) =
        (0..steps.len()).find(|at| !proved.contains(at) && premises(&steps[*at]).iter().all(|it| proved.contains(it)))
    {
        proved.insert(next);
    }
    assert_eq!(proved.len(), steps.len(), "{steps:?}");
    for step in steps {
        for condition in
            step["conditions"].as_array().unwrap().iter().filter_map(Value::as_str).filter(|it| it.contains(" = "))
        {
            let sides = Rule::parse(condition).head.parts;
            assert_eq!(sides[0].value(&Match::new()), sides[1].value(&Match::new()), "{condition}");
        }
        if step["reason"] == "aggregate" {
            let terms: Vec<&str> =
                premises(step).into_iter().map(|at| steps[at]["values"][0].as_str().unwrap()).collect();
            let value = fold(step["aggregate"].as_str().unwrap(), &terms);
            assert_eq!(value.as_deref(), step["values"].as_array().unwrap().last().unwrap().as_str(), "{step}");
            assert!(step["aggregate"] != "sum" || terms.iter().all(|term| Fraction::parse(term).is_some()), "{step}");
        }
    }
    steps.iter().any(|step| step["reason"] == "aggregate")
}

#[test]
fn every_route_agrees_with_the_naive_evaluation() {
    for db in Db::each() {
        let (mut seen, mut routes) = (BTreeMap::<String, usize>::new(), 0);
        let count = db.pick([24, 6, 2]) * scale() as u64;
        for (kind, seed) in (0..TEMPLATES.len()).flat_map(|kind| (0..count).map(move |seed| (kind, seed))) {
            let random = &mut Rng::with_seed(seed + 1000 * kind as u64 + db.pick([0, 500, 750]));
            let Some(trial) = Trial::new(TEMPLATES[kind], random) else { continue };
            trial.load(&db);
            let text = trial.rules.clone() + &trial.queries;
            let mut found = Vec::new();
            for magic in ["auto", ["on", "off"][random.usize(..2)]] {
                match trial.judge(db.run(&text, &["--stats", "--magic", magic])) {
                    Ok(json) => found.extend(
                        json["stats"]["passes"]
                            .as_array()
                            .unwrap()
                            .iter()
                            .map(|pass| pass.as_str().unwrap().to_owned())
                            .chain([kind.to_string()]),
                    ),
                    Err(reason) => found.push(reason.to_owned()),
                }
            }
            if !found.iter().any(|it| REFUSALS.contains(&it.as_str())) {
                routes += 1;
                found.extend(trial.follow_route(&db, routes).map(str::to_owned));
            }
            found.into_iter().for_each(|it| *seen.entry(it).or_default() += 1);
        }
        let wanted = [
            "0",
            "1",
            "2",
            "3",
            "4",
            "5",
            "6",
            "magic",
            "subtotals",
            "script",
            "select",
            "store",
            "rewrite",
            "publish",
            "proof of an aggregate",
            REFUSALS[0],
        ];
        assert!(wanted[..db.pick([wanted.len(), wanted.len(), 7])].iter().all(|it| seen.contains_key(*it)), "{seen:?}");
        assert!(
            !db.is_sqlite() || [REFUSALS[1], REFUSALS[3], "violated"].iter().all(|it| seen.contains_key(*it)),
            "{seen:?}"
        );
    }
}

/// By default one recursive aggregate, and otherwise some of every template.
#[test]
fn so_does_spark() {
    let Some(mut spark) = Spark::session() else { return };
    let (templates, count) = if Spark::is_thorough() { (&TEMPLATES[..], 2 * scale()) } else { (&TEMPLATES[3..4], 1) };
    for template in templates {
        let trials = (template.len() as u64..).filter_map(|seed| Trial::new(template, &mut Rng::with_seed(seed)));
        let mut answered = 0;
        for (number, trial) in trials.enumerate().take(20 * count) {
            let (text, flags) =
                (trial.rules.clone() + &trial.queries, [settings(number), vec!["--undecided"]].concat());
            let script = spark.compile(&text, &flags);
            if answered == count || REFUSALS.iter().any(|reason| script.status == 1 && script.err.contains(reason)) {
                continue;
            }
            spark.process.new_session();
            for (name, _) in &trial.tables {
                let cell = |value: &String| if is_null(value) { "NULL".to_owned() } else { format!("'{value}'") };
                let rows = trial.stored[*name].iter().map(|row| row.iter().map(cell).collect::<Vec<_>>().join(", "));
                let columns = if *name == "k" { "c0" } else { "c0, c1, c2" };
                spark.sql(&format!(
                    "CREATE TEMP VIEW {name} ({columns}) AS VALUES ({})",
                    rows.collect::<Vec<_>>().join("), (")
                ));
            }
            match (spark.process.run(&script.ok()), &trial.expected) {
                (Err(error), _) if REFUSALS.iter().any(|reason| error.contains(reason)) => {}
                (Err(error), None) if error.contains("is violated") => {}
                (Ok(rows), Some(expected)) => {
                    for (number, expected) in (1..).zip(expected) {
                        let width = expected.first().map_or(1, Vec::len);
                        let found = labelled(&rows, &format!("q{number}"), width);
                        assert_eq!(found, Vec::from_iter(expected.clone()), "{flags:?} {:?}\n{text}", trial.stored);
                    }
                    answered += 1;
                }
                (result, _) => panic!("{result:?} {flags:?} {:?}\n{text}", trial.stored),
            }
        }
        assert_eq!(answered, count);
    }
}
