//! Pools and forms, crossed with the other passes. Two programs of one template run as one, so that most rules have
//! another of their form, beside a cycle that is long enough to have them pooled.

use super::model::{Atom, Body, Case};
use super::routes::{Bench, settings};
use super::{Trial, Verdict, lines, passes, scale};

/// How many pairs SQLite gets of each template, and how many Postgres.
const COUNTS: [usize; 2] = [3, 1];

fn renamed(mut case: Case) -> Case {
    let rename = |atom: &mut Atom| atom.predicate += "2";
    let in_body = |body: &mut Body| body.atoms.iter_mut().chain(&mut body.negated).for_each(rename);
    case.facts.iter_mut().for_each(rename);
    for rule in &mut case.rules {
        rule.head.iter_mut().for_each(rename);
        in_body(&mut rule.body);
    }
    in_body(&mut case.query);
    case.more_queries.iter_mut().for_each(|(_, body)| in_body(body));
    case
}

fn paired(mut trial: Trial, other: Trial) -> Trial {
    let case = renamed(other.case);
    trial.case.facts.extend(case.facts);
    trial.case.rules.extend(case.rules);
    trial.case.more_queries.extend([(case.answer, case.query)].into_iter().chain(case.more_queries));
    trial.more_expected.extend([other.expected].into_iter().chain(other.more_expected));
    trial
}

/// It derives one fact, and its constraint holds.
pub fn long_cycle() -> String {
    let rules = (0..160).map(|n| format!("z{}(X) :- z{n}(Y), zr(X, Y).\n", (n + 1) % 160));
    format!("z0(2). zr(1, 2).\n{}! :- z5(X).\n", rules.collect::<String>())
}

/// Returns how many runs had pools, and in how many of those a query was open.
pub fn cross(template: &str, times: usize) -> (usize, usize) {
    let is_plain = |trial: &Trial| !trial.chase.violated && trial.case.rules.iter().all(|rule| rule.equality.is_none());
    let mut trials = passes::trials(template).take(400 * times * scale()).filter(|(trial, _)| is_plain(trial));
    let (mut number, mut pooled, mut open) = (template.len(), 0, 0);
    for mut bench in Bench::each() {
        // DuckDB is slow to start, so by default it gets only the templates that are tried most.
        let count = bench.db.pick([COUNTS[0] * times, COUNTS[1] * times, times]) * scale() / bench.db.pick([1, 1, 2]);
        for _ in 0..count {
            let (Some((first, tables)), Some((second, _))) = (trials.next(), trials.next()) else { break };
            let trial = paired(first, second);
            let mut loaded = bench.load(&trial, &tables);
            number += 1;
            let flags = settings(number);
            let apart = loaded.run(&flags);
            loaded.text += &long_cycle();
            let run = loaded.run(&flags);
            assert!(
                !apart.applied("pools") && run.verdict <= apart.verdict,
                "{flags:?}\n{}{}",
                loaded.sql,
                loaded.text
            );
            pooled += usize::from(run.applied("pools"));
            open += usize::from(run.applied("pools") && run.verdict == Verdict::Open);
            if number % 4 == 1 {
                loaded.compare_with_store(number);
            }
            if run.verdict == Verdict::Complete && number % 2 == 0 {
                let script = loaded.db.script(&loaded.text, &[&flags[..], &["--query", "q"]].concat());
                let mut printed = loaded.db.sql(&script);
                printed.sort();
                assert_eq!(
                    printed,
                    lines(&trial.case.answer, &trial.expected),
                    "{flags:?}\n{}{}",
                    loaded.sql,
                    loaded.text
                );
            }
        }
    }
    (pooled, open)
}

/// Each generator of a pool has its own pending rows, so one query can be open while the chase of another has ended.
#[test]
fn pools_with_rules_of_no_class() {
    let rules = "p(X, Y) :- e(X, Y); [p(Y, E) :- p(X, Y)|p(Y, E) & c(E) :- p(X, Y) & k(Y)|p(X, E) & k(E) :- k(X)];
        q(X) :- p(X, Y) & [p(Y, Z)|p(Y, X)|p(Y, Y)] & p(X, W) [|& c(Y)|& c(W)]; q(X) :- p(X, Y) & q(Y); [|q(X) :- p(X, X);|q(X) :- p(X, X);] [k(X) :- q(X)|c(X) :- q(X)|p(X, X) :- q(X) & f(X, #1)];
        n(X) :- f(X, Y) & not e([X, Y|Y, X|X, #2]); [?(X) :- q(X)|?(X) :- q(X) & n(X)|?(X, Y) :- p(X, Y) & q(Y)];";
    let (pooled, open) = cross(rules, 8);
    assert!(pooled >= 20 && open >= 3 && pooled - open >= 3, "{pooled} had pools, and {open} of them stayed open");
}
