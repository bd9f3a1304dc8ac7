//! Programs of no class of the paper. `routes` checks that the naive chase's answers lie between the bounds; these
//! make sure that each way to completeness is taken, and that some programs stay open.

use std::collections::BTreeMap;

use super::data::Tables;
use super::passes::each_program;
use super::routes::{Bench, Loaded, Run, settings};
use super::{Verdict, lines, pools, trials};

/// How often the first query ended in each way.
#[derive(Default, Debug)]
struct Endings(BTreeMap<String, usize>);

impl Endings {
    fn add(&mut self, run: &Run) {
        let query = &run.json["queries"][0];
        let unsettled = match run.verdict {
            Verdict::Violated => "violated",
            Verdict::Refused => "refused",
            _ if query.get("undecided").is_some() => "undecided",
            _ => "unbounded",
        };
        let deepened = (query["guarantee"] == "bounds-meet" && query["resumptions"] != 0).then_some("deepened");
        let copied = run.applied("separate-chases").then_some("separate");
        for ending in [query["guarantee"].as_str().unwrap_or(unsettled)].into_iter().chain(deepened).chain(copied) {
            *self.0.entry(ending.to_owned()).or_default() += 1;
        }
    }

    fn has(&self, least: &[(&str, usize)]) -> bool {
        least.iter().all(|(ending, least)| self.0.get(*ending).is_some_and(|count| count >= least))
    }
}

/// Runs under the settings that `number` picks, and now and then from a store or as a script.
fn try_routes(loaded: &Loaded, number: usize, endings: &mut Endings) {
    let flags = if number.is_multiple_of(2) { Vec::new() } else { settings(number / 2) };
    let run = loaded.run(&flags);
    endings.add(&run);
    if number % 5 == 1 {
        loaded.compare_with_store(number);
    } else if number % 5 == 2 {
        loaded.run(&[&flags[..], &["--resumptions", ["0", "1"][number / 5 % 2]]].concat());
    } else if number % 5 == 3 && run.verdict == Verdict::Complete {
        let script = loaded.db.script(&loaded.text, &[&flags[..], &["--query", "q"]].concat());
        let expected = lines(&loaded.trial.case.answer, &loaded.trial.expected);
        assert_eq!(loaded.db.sql(&script), expected, "{flags:?}\n{}{}", loaded.sql, loaded.text);
    }
}

fn explore(template: &str, least: &[(&str, usize)]) {
    let mut endings = Endings::default();
    each_program(template, 3, |number, loaded| {
        try_routes(loaded, number, &mut endings);
        endings.has(least)
    });
}

#[test]
fn arbitrary_programs_without_a_guarantee() {
    let mut endings = Endings::default();
    let mut programs =
        trials(12 << 20, 2000, false).zip(trials(13 << 20, 2000, true)).flat_map(<[_; 2]>::from).filter(|trial| {
            let program = dpm2sql::Program::parse("random.dlp", &trial.case.to_string()).unwrap();
            let script = program.compile(dpm2sql::Target::Sqlite, &dpm2sql::Options::default());
            trial.chase.cut && script.is_ok_and(|it| it.sql.contains("dpm_watches") || it.sql.contains("are dyadic"))
        });
    for mut bench in Bench::each() {
        let count = bench.db.pick([90, 3, 1]);
        for (number, trial) in programs.by_ref().take(count * super::scale()).enumerate() {
            try_routes(&bench.load(&trial, &Tables::default()), number, &mut endings);
        }
    }
    assert!(endings.has(&[("bounds-meet", 20), ("deepened", 3), ("dyadic", 2), ("undecided", 1)]), "{endings:?}");
}

const CHAIN: &str = "p(X, Y) :- e(X, Y); [p(Y, E) :- p(X, Y)|p(Y, E) & c(E) :- p(X, Y) & c(Y); c(X) :- k(X)|p(X, E) & c(E) :- c(X); c(X) :- k(X)];";

#[test]
fn joins_that_lose_a_null() {
    let rules = "q(X) :- [p(X, Y) & p(Y, Z)|p(X, Y) & p(Y, X)|p(X, X)|p(X, Y) & p(Y, Z) & p(Z, W) & c(W)|p(X, Y) & p(Z, Y) & k(Z)];
        [|q(X) :- p(X, Y) & q(Y);|q(X) :- p(X, Y) & q(Y);|c(Y) :- q(X) & f(X, Y);] [||||! :- q(#3) & k(#3);]
        [?(X) :- q(X)|?(X) :- p(X, Y) & q(Y)|?(X, Y) :- q(X) & f(X, Y)|?() :- q(#2)];";
    let template = format!("{CHAIN} {rules}");
    explore(&template, &[("bounds-meet", 8), ("deepened", 2), ("undecided", 2)]);
    assert!(pools::cross(&template, 2).0 > 0);
}

#[test]
fn side_queries_that_feed_their_own_chase() {
    let rules = "p(X, E) & c(E) :- [c(X)|c(X) & d(Z)]; c(X) :- k(X); [|t(X, F) :- p(X, Y);|t(Y, F) :- p(X, Y);]
        d(X) :- {f(X, V)|c(X)} & p(X, Y) & p(Y, Z) [|& p(Z, W)|& t(Y, W)|& p(V, Z)];
        c(Y) :- d(X) & e(X, Y); [|p(Y, X) :- p(X, Y) & d(Z) & f(Z, Z);] [?(X) :- d(X)|?(X) :- d(X) & p(X, A) & p(A, B)];";
    explore(rules, &[("dyadic", 12)]);
    assert!(pools::cross(rules, 1).0 > 0);
}

#[test]
fn negation_of_what_has_no_guarantee() {
    let rules = "q(X) :- [p(X, Y) & p(Y, Z)|p(X, Y) & p(Y, X)|p(X, Y) & p(Y, Z) & c(Z)]; [|q(X) :- p(X, Y) & q(Y);]
        n(X) :- f(X, Y) & X:<=:X & not [q(X)|q(X)|p(X, X)];
        [?(X) :- n(X)|?(X, Y) :- n(X) & q(Y)|?(X) :- n(X) & p(X, Y) & q(Y)|?(X) :- k(X) & X:<=:X & not n(X)];";
    let template = format!("{CHAIN} {rules}");
    explore(&template, &[("separate", 3), ("refused", 1), ("no-blocking-rule", 5)]);
    assert!(pools::cross(&template, 2).0 > 0);
}

#[test]
fn equality_rules_over_an_endless_chase() {
    let rules = "p(X, E) & c(E) :- c(X); c(X) :- k(X); [|p(X, F) & d(F) :- c(X);|p(X, Y) :- e(X, Y) & k(X) & k(Y);]
        [Y = Z :- p(X, Y) & p(X, Z)|Y = Z :- p(X, Y) & p(X, Z)|X = Y :- p(X, Z) & p(Y, Z)|Y = Z :- p(X, Y) & f(X, Z) & d(Y)];
        [?(X) :- p(X, Y) & d(Y) & c(Y)|?(X, Y) :- p(X, Y)|?(X) :- p(X, Y) & p(Y, Z) & d(Z)|?(X) :- c(X)];";
    explore(rules, &[("bounds-meet", 10), ("unbounded", 1)]);
}
