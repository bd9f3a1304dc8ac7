//! Random expressions and aggregates over values at the edges of what the engines hold.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::super::model::{Match, is_null};
use super::super::scale;
use super::oracle::{Facts, Node, Rule, answers};
use crate::support::Db;
use crate::support::spark::{Spark, labelled};

const NUMBERS: &str = "0 -0 0.0 -0.000 1 -1 2 7 7.0 007 +5 .5 5. 0.1 0.2 2.5 -2.5 1.005 19.99 1e3 1E-2 -25e-1 0e5 1e30 3e-30 \
    9007199254740993 9223372036854775807 -9223372036854775808 9223372036854775808 4611686018427387903.5 999999999999999.5 \
    0.9999999999999999 1.00000000000000000001 0.333333333333333 99999999.999999 100000000 9999999999 10000000000";
const TEXTS: [&str; 16] = [
    "",
    " 1",
    "1 ",
    "1e",
    "1.2.3",
    "--1",
    "NaN",
    "0x10",
    "a",
    "A%",
    "a_c",
    "abc",
    "[a]*?",
    " Zoë's \\ 😀 ",
    "ÉÈ",
    "{\"a\":1}",
];
const DATES: [&str; 8] = [
    "2024-02-29",
    "2023-02-29",
    "1900-03-01",
    "0001-01-01",
    "2024-03-01 09:30:00",
    "2024-03-01T00:30:00+02",
    "2024-02-29T23:00:00Z",
    "2024-03-01 00:00:00",
];

const ARITHMETIC: [&str; 11] = [
    "(# + #)",
    "(# - #)",
    "(# * #)",
    "(# / #)",
    "mod(#, #)",
    "abs(#)",
    "floor(#)",
    "ceil(#)",
    "round(#)",
    "round(#, @)",
    "(0 - #)",
];
const OTHERS: [&str; 16] = [
    "least(#, #)",
    "greatest(#, #)",
    "(# || #)",
    "length(#)",
    "lower(#)",
    "upper(#)",
    "trim(#)",
    "substr(#, @, @)",
    "substr(#, @)",
    "substr(#, #, #)",
    "replace(#, #, #)",
    "year(#)",
    "month(#)",
    "day(#)",
    "date(#)",
    "days_between(#, #)",
];

const AGGREGATES: [&str; 9] = [
    "count(*)",
    "count(distinct A)",
    "sum(#)",
    "sum(A)",
    "avg(#)",
    "min(A)",
    "max(B)",
    "max(#)",
    "round(sum(A) / count(*), 2)",
];

fn digits(random: &mut Rng, most: usize) -> String {
    let alphabet = ["0123456789", "09", "9"][random.usize(..3)];
    (0..random.usize(1..=most)).map(|_| random.choice(alphabet.chars().collect::<Vec<_>>()).unwrap()).collect()
}

/// A quarter of the rows have anything, and a quarter have dates.
fn value(random: &mut Rng, row: usize) -> String {
    let most = [2, 8, 19, 40][random.usize(..4)];
    match (row % 4, random.u8(..8)) {
        (0, 0) => format!("_{}", random.u64(..)),
        (0, 1..=6) => TEXTS[random.usize(..TEXTS.len())].to_owned(),
        (1, 0..7) => DATES[random.usize(..DATES.len())].to_owned(),
        (_, 0..4 | 7) => random.choice(NUMBERS.split_whitespace().collect::<Vec<_>>()).unwrap().to_owned(),
        (_, 4) => digits(random, most),
        _ => format!("{}{}.{}", ["", "-"][random.usize(..2)], digits(random, most), digits(random, most)),
    }
}

fn filled(form: &str, random: &mut Rng, depth: usize) -> String {
    let part = |c: char| match c {
        '#' if depth > 0 && random.u8(..3) == 0 => {
            filled(ARITHMETIC[random.usize(..ARITHMETIC.len())], random, depth - 1)
        }
        '#' => ["A", "B", "C", "A", "B", "3"][random.usize(..6)].to_owned(),
        '@' => random.i32(-2..5).to_string(),
        _ => c.to_string(),
    };
    form.chars().map(part).collect()
}

/// Whether a function has constants for all operands, and no result.
fn misfits(node: &Node, found: &Match) -> bool {
    let has_operands = node.parts.iter().all(|part| part.value(found).is_some_and(|value| !is_null(&value)));
    has_operands && node.value(found).is_none() || node.parts.iter().any(|part| misfits(part, found))
}

/// The rows of `v`: a number, a group, and three values.
fn rows(random: &mut Rng) -> BTreeSet<Vec<String>> {
    let mut row = |n: usize| {
        [n.to_string(), format!("g{}", n % 12)].into_iter().chain([0; 3].map(|_| value(random, n))).collect()
    };
    (0..96).map(&mut row).collect()
}

fn load(db: &Db, random: &mut Rng) -> Facts {
    let rows = rows(random);
    let cell =
        |value: &String| if is_null(value) { "NULL".to_owned() } else { format!("'{}'", value.replace('\'', "''")) };
    let tuples: Vec<String> =
        rows.iter().map(|row| format!("({})", row.iter().map(cell).collect::<Vec<_>>().join(", "))).collect();
    db.sql(&format!(
        "DROP TABLE IF EXISTS v; CREATE TABLE v (n text, g text, a text, b text, c text); INSERT INTO v VALUES {};",
        tuples.join(",\n")
    ));
    Facts::from([("v".to_owned(), rows)])
}

/// Asks `queries` at once, by the driver and by a script, and one of them as one SELECT. Returns the warnings.
fn compare(db: &Db, facts: &Facts, queries: &[String], chosen: usize) -> String {
    let text: String = queries.iter().map(|query| format!("{query}.\n")).collect();
    let lines = |query: &String| {
        Vec::from_iter(BTreeSet::from_iter(answers(&Rule::parse(query), facts).iter().map(|row| row.join("|"))))
    };
    let run = db.run(&text, &[]);
    let (warnings, json) = (run.err.clone(), run.json());
    for (query, given) in queries.iter().zip(json["queries"].as_array().unwrap()) {
        let rows: BTreeSet<Vec<String>> = serde_json::from_value(given["rows"].clone()).unwrap();
        let expected = answers(&Rule::parse(query), facts);
        let (more, less): (Vec<_>, Vec<_>) =
            (rows.difference(&expected).collect(), expected.difference(&rows).collect());
        assert!(more.is_empty() && less.is_empty(), "{} {query}: {more:?} for {less:?} of {facts:?}", db.target);
    }
    let mut all: Vec<String> = queries.iter().flat_map(lines).collect();
    all.sort();
    assert_eq!(db.sql(&db.script(&text, &[])), all, "{} script of {text}", db.target);
    if db.is_duckdb() {
        return warnings;
    }
    let select = db.dpm2sql("compile", &text, &["--emit", "select", "--query", &format!("q{}", chosen + 1)]).ok();
    assert_eq!(db.sql(&(select + ";")), lines(&queries[chosen]), "{} one SELECT of {}", db.target, queries[chosen]);
    warnings
}

#[test]
fn every_function_is_exact_and_warns_of_what_it_cannot_take() {
    for db in Db::each() {
        for seed in 0..db.pick([2, 1, 1]) * scale() as u64 {
            let random = &mut Rng::with_seed(seed);
            let facts = load(&db, random);
            let forms: Vec<&str> = ARITHMETIC.into_iter().chain(OTHERS).collect();
            for forms in forms.chunks(9) {
                let mut queries: Vec<String> =
                    forms.iter().map(|form| format!("?(N, {}) :- v(N, G, A, B, C)", filled(form, random, 2))).collect();
                let test = ["# like #", "# < #", "# >= # / #", "# = abs(#)"][random.usize(..4)];
                queries.push(format!("?(N) :- v(N, G, A, B, C), {}", filled(test, random, 1)));
                let warnings = compare(&db, &facts, &queries, random.usize(..queries.len()));
                for (line, query) in (1..).zip(&queries[..forms.len()]) {
                    let found = |row: &Vec<String>| {
                        ["N", "G", "A", "B", "C"].map(str::to_owned).into_iter().zip(row.clone()).collect()
                    };
                    let is_due = facts["v"].iter().any(|row| misfits(&Rule::parse(query).head.parts[1], &found(row)));
                    let is_given = warnings
                        .split("warning[")
                        .any(|it| it.starts_with("operand") && it.contains(&format!("rules.dlp:{line}:")));
                    assert_eq!(is_given, is_due, "{} {query}\n{warnings}", db.target);
                }
            }
        }
    }
}

#[test]
fn so_is_every_aggregate() {
    for db in Db::each() {
        for seed in 0..db.pick([2, 1, 1]) * scale() as u64 {
            let random = &mut Rng::with_seed(seed + 1000);
            let facts = load(&db, random);
            let query = |form: &&str| {
                format!(
                    "?({}{}) :- v(N, G, A, B, C)",
                    ["G, ", "G, ", "N, ", ""][random.usize(..4)],
                    filled(form, random, 1)
                )
            };
            let queries: Vec<String> = AGGREGATES.iter().map(query).collect();
            compare(&db, &facts, &queries, random.usize(..queries.len()));
        }
    }
}

/// By default one form of each kind, and otherwise all.
#[test]
fn on_spark_too() {
    let Some(mut spark) = Spark::session() else { return };
    for seed in 0..scale() as u64 {
        let random = &mut Rng::with_seed(seed + 2000);
        let facts = Facts::from([("v".to_owned(), rows(random))]);
        let cell = |value: &String| match is_null(value) {
            true => "NULL".to_owned(),
            false => format!("'{}'", value.replace('\\', r"\\").replace('\'', r"\'")),
        };
        let tuples = facts["v"].iter().map(|row| format!("({})", row.iter().map(cell).collect::<Vec<_>>().join(", ")));
        spark.sql(&format!("CREATE OR REPLACE TEMP VIEW v AS VALUES {}", tuples.collect::<Vec<_>>().join(", ")));
        let mut ask = |forms: &[&str], shape: &str| -> Vec<String> {
            let forms = if Spark::is_thorough() { forms } else { &forms[3..4] };
            forms.iter().map(|form| shape.replace('$', &filled(form, random, 1))).collect()
        };
        let queries = [
            ask(&ARITHMETIC, "?(N, $) :- v(N, G, A, B, C)"),
            ask(&OTHERS, "?(N, $) :- v(N, G, A, B, C)"),
            ask(&["# like #", "# >= # / #", "# = abs(#)", "A < B"], "?(N, G) :- v(N, G, A, B, C), $"),
            ask(&AGGREGATES, "?(G, $) :- v(N, G, A, B, C)"),
        ];
        for queries in queries.concat().chunks(8) {
            let text: String = queries.iter().map(|query| format!("{query}.\n")).collect();
            let rows = spark.run(&text, &["--undecided"]).unwrap_or_else(|error| panic!("{error}\n{text}"));
            let warnings = spark.warnings();
            for (line, query) in (1..).zip(queries) {
                let (found, rule) = (BTreeSet::from_iter(labelled(&rows, &format!("q{line}"), 2)), Rule::parse(query));
                let expected = answers(&rule, &facts);
                let (more, less) = (&found - &expected, &expected - &found);
                assert!(more.is_empty() && less.is_empty(), "{query}: {more:?} for {less:?} of {facts:?}");
                if query.ends_with("C)") && query.starts_with("?(N") {
                    let bound = |row: &Vec<String>| {
                        ["N", "G", "A", "B", "C"].map(str::to_owned).into_iter().zip(row.clone()).collect()
                    };
                    let is_due = facts["v"].iter().any(|row| misfits(&rule.head.parts[1], &bound(row)));
                    let is_given = warnings.contains(&format!("passed over, by the rule at rules.dlp:{line}"));
                    assert!(is_given == is_due || query.contains(", G) :-"), "{query}\n{warnings}");
                }
            }
        }
    }
}
