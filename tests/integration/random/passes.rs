//! Each optimisation on its own pattern and on near misses, over typed tables with rows of derived predicates too,
//! and from stores. `template` explains the notation.

use fastrand::Rng;

use super::data::{self, NUMBERS, Tables, WORDS};
use super::model::is_variable;
use super::routes::{Bench, Loaded, Run};
use super::{Trial, Verdict, pools, scale, spark, template};

/// How many programs SQLite gets of each template, and how many Postgres and DuckDB.
const COUNTS: [usize; 3] = [10, 1, 1];

pub fn trials(template: &str) -> impl Iterator<Item = (Trial, Tables)> {
    let first_seed = template.bytes().fold(0, |seed: u32, byte| seed.wrapping_mul(31).wrapping_add(byte.into()));
    (u64::from(first_seed)..).filter_map(move |seed| {
        let mut random = Rng::with_seed(seed);
        let values = if random.bool() { NUMBERS } else { WORDS };
        let mut constants = values;
        if random.u8(..3) == 0 {
            random.shuffle(&mut constants);
        }
        let mut case = template::parse(&template::expand(template, &constants, &mut random));
        let tables = data::fill(&mut case, values, &mut random);
        let trial = Trial::of(case, [4, 6])?;
        // Answers and consistent data test more.
        let is_dull = trial.expected.is_empty() || trial.chase.violated;
        (!is_dull || random.u8(..4) == 0).then_some((trial, tables))
    })
}

/// Hands `check` the programs of `template` on each engine, `times` as many as usual. It returns whether those so far
/// have shown enough. Until they have, SQLite gets more, up to a limit.
pub fn each_program(template: &str, times: usize, mut check: impl FnMut(usize, &Loaded) -> bool) {
    const PATIENCE: usize = 5;
    spark::cross(template);
    let mut trials = trials(template).enumerate();
    for mut bench in Bench::each() {
        let count = bench.db.pick(COUNTS) * times * scale();
        for (done, (number, (trial, tables))) in (1..).zip(trials.by_ref()) {
            if check(number, &bench.load(&trial, &tables)) && done >= count {
                break;
            }
            assert!(done < PATIENCE * count, "too few programs had the pattern, or too few missed it");
        }
    }
}

/// Checks the programs of `template`. Several must have `fired` the optimisation under `flags`, and some must not.
fn explore(template: &str, flags: &[&str], fired: impl Fn(&Loaded, &Run) -> bool) {
    let (mut hits, mut misses) = (0, 0);
    each_program(template, 1, |number, loaded| {
        let run = loaded.run(flags);
        if !matches!(run.verdict, Verdict::Violated | Verdict::Refused) {
            *(if fired(loaded, &run) { &mut hits } else { &mut misses }) += 1;
        }
        if number % 3 != number / 3 % 3 {
            loaded.compare_with_store(number);
        }
        if !loaded.db.is_duckdb() {
            loaded.compare_with_select(flags);
        }
        hits >= 3 && misses >= 1
    });
    assert!(template.contains("{Y = Z") || pools::cross(template, 1).0 > 0, "no program had pools");
}

fn explore_pass(pass: &str, template: &str) {
    explore(template, &[], |_, run| run.applied(pass));
}

/// Makes the chase infinite, so that a store must be resumed and all rules run again on its rows.
const DEEP: &str = "[|g(Y, E) :- g(X, Y); ?(X) :- g(X, A) & g(A, B) & g(B, C) & g(C, D);]";

#[test]
fn transitivity() {
    let rules = "p(X, Y) :- e(X, Y); [|p(Y, X) :- p(X, Y);|p(X, E) :- k(X);|p(X, X) :- k(X);|Y = Z :- p(X, Y) & f(X, Z);]
        {p(X, Z)|p(Z, X)|p(X, X)|p(X, Y)} :- {p(X, Y) & p(Y, Z)|p(X, Y) & p(Z, Y)|p(Y, Z) & p(X, Y) & X:!=:Z|p(X, Y) & p(Y, Z) & k(Y)};
        [?(X, Y) :- p(X, Y)|?(Y) :- p(#1, Y)|?(X) :- p(X, #2)|?(X) :- p(X, Y) & p(Y, X)];";
    explore_pass("transitivity", &format!("{rules} {DEEP}"));
}

#[test]
fn equivalences() {
    let rules = "p(X, Y) :- e(X, Y); [||p(X, E) :- k(X);|q(X, Y) :- f(X, Y); p(X, Y) :- q(Y, X); q(X, Y) :- p(Y, X);|Y = Z :- p(X, Y) & f(X, Z);|p(X, Z) :- p(X, Y) & f(Y, Z);]
        {[p(Y, X) :- p(X, Y)|p(Y, X) :- p(X, Y)|p(X, Y) :- e(Y, X)|s(Y, X) :- p(X, Y); p(X, Y) :- s(X, Y)]|p(Y, X) :- p(X, Y) & k(X)|s(Y, X) :- p(X, Y); p(Y, X) :- s(X, Y)};
        [p(X, Z)|p(Z, X)] :- {[p(X, Y) & p(Y, Z)|p(X, Y) & p(Z, Y)|p(Y, X) & p(Y, Z)] [|& X:!=:Z]|p(X, Y) & p(Y, Z) & X:!=:Y|p(X, Y) & p(Y, Z) & k(Y)};
        [?(X, Y) :- p(X, Y)|?(Y) :- p(#1, Y)|?(X) :- p(X, #2)|?(X) :- p(X, X)|?(X, Y) :- f(X, Y) & X:<=:X & Y:<=:Y & not p(X, Y)];";
    explore_pass("equivalence", &format!("{rules} {DEEP}"));
}

#[test]
fn partial_joins() {
    let rules = "p(X, Y) :- e(X, Y); [||p(X, E) :- k(X);|p(Y, E) :- p(X, Y);|Y = Z :- p(X, Y) & f(X, Z);]
        {[p(Y, W) :- f(Y, X) & p(X, Z) & p(Z, W)|p(Z, W) :- f(Y, X) & p(Y, Z) & p(X, W)] [|& k(Y)|& Z:!=:W]|p(Y, W) :- f(Y, X) & p(X, Z) & p(Z, W) & X:!=:W|p(Y, Z) :- f(Y, X) & p(X, Z) & p(Z, W)};
        [?(X, Y) :- p(X, Y)|?(Y) :- p(#1, Y)|?(X) :- p(X, #2)|?(X) :- p(X, Y) & p(Y, X)];";
    explore_pass("partial-joins", &format!("{rules} {DEEP}"));
}

#[test]
fn start_sets() {
    let rules = "p(X, Y) :- t(X, Y, V); [||p(X, E) :- k(X);|p(Y, E) :- p(X, Y);|s(X) :- k(X);]
        {[p(X, Z) :- p(X, Y) & t(Y, Z, V)|p(X, Z) :- t(X, Y, V) & p(Y, Z)|p(X, Z) :- p(X, Y) & p(Y, Z)]|p(X, Y) :- p(Y, X) & k(X)};
        [?(X, Y) :- s(X) & p(X, Y)|?(X) :- p(X, Y) & s(Y)|?(X, Y) :- s(X) & p(X, Y) & not k(Y)|?(Y) :- s(X) & p(X, Z) & p(Z, Y)];";
    explore_pass("start-sets", &format!("{rules} {DEEP}"));
}

#[test]
fn tail_recursion() {
    let rules = "[|p(X, Y) :- e(X, Y);|p(X, Y) :- f(Y, X);|p(X, X) :- k(X);|p(#2, Y) :- k(Y);|p(X, Y) :- f(X, Y) & not k(Y);]
        p(X, Z) :- {e(X, Y) & p(Y, Z)|e(X, Y) & p(Y, Z) & k(Z)|e(X, Y) & p(Z, Y)|e(X, Y) & p(Y, Z) & X:!=:Z|e(X, Y) & p(Y, Z) & not k(Y)};
        [||p(X, Z) :- f(X, Y) & k(Y) & p(Y, Z);]
        {[?(Z) :- p(#1, Z)|?(Z) :- p(#3, Z)|?(Z) :- k(Z) & p(#1, Y) & f(Y, Z)]|?(Z) :- p(#1, Z) & p(#2, Z)|?(X, Z) :- k(X) & p(X, Z)};";
    explore_pass("tail-recursion", &format!("{rules} {DEEP}"));
}

#[test]
fn tail_recursion_on_two_columns() {
    let rules =
        "p(X, Y, Z) :- [e(X, Y, V, W) & p(V, W, Z)|f(X, V) & p(V, Y, Z)|f(X, V) & p(Y, V, Z)] {|& k(Z)|& Z:!=:Y};
        [||p(X, Y, Z) :- t(X, Y, Z);|p(X, X, Z) :- f(X, Z);] {?(Z) :- p(#1, [#1|#2], Z)|?(Y, Z) :- p(#1, Y, Z)};";
    explore_pass("tail-recursion", &format!("{rules} {DEEP}"));
}

#[test]
fn merged_inverses() {
    let rules =
        "p(X, Y) :- q(Y, X); {q(X, Y) :- p(Y, X)|q(X, Y) :- p(X, Y)|q(X, Y) :- p(Y, X) & k(X)|q(X, X) :- p(X, X)};
        [|q(X, E) :- k(X);|p(X, Z) :- q(Y, X) & e(Y, Z);|Y = Z :- p(X, Y) & q(Z, X);|q(Y, E) :- p(Y, X);]
        [?(X, Y) :- p(X, Y)|?(X, Y) :- q(X, Y) & p(X, #1)|?(X, Y) :- e(X, Y) & not q(X, Y) & p(X, Z)];";
    explore_pass("inverses", &format!("{rules} {DEEP}"));
}

#[test]
fn inlined_copies() {
    let rules = "d(X, Y) :- [e(X, Y) & k(X)|e(X, Z) & e(Z, Y)]; [|d(X, E) :- k(X);|Y = Z :- c(X, Y) & f(X, Z);]
        {c(X, Y) :- [d(X, Y)|d(Y, X)]|c(X, X) :- d(X, X)|c(X, Y) :- d(X, Y) & X:!=:Y|c(X, #1) :- d(X, Y)};
        [?(X, Y) :- c(X, Y) & d(Y, Z)|?(X, Y) :- c(X, Y) & c(Y, X)|?(X, Y) :- d(X, Y) & not c(Y, X)];";
    explore(&format!("{rules} {DEEP}"), &["--magic", "off"], |_, run| run.applied("copies"));
}

#[test]
fn inlined_seeds() {
    let rules = "[p(X, Y) :- e(X, Y) & k(Y)|p(X, X) :- k(X)|p(#2, Y) :- k(Y)|p(X, Y) :- e(X, Y) & X:<:Y|p(X, Y) :- e(X, Y) & not k(X)];
        [|p(X, E) & k(E) :- f(X, Y);] {?(Y) :- p([#1|#3], Y)|?(X, Y) :- p(X, Y)|?(Y) :- p(#1, Y) & p(#2, Y)};";
    explore_pass("seeds", &format!("{rules} {DEEP}"));
}

#[test]
fn forwarding() {
    let rules = "p(X, Y) :- e(X, Y) & k(X); p(X, [Y|Y|E|#1]) :- f(Y, X);
        [q(X, Y)|q(Y, X)|q(X, X)|q(#2, Y)] :- {p(X, Y)|p(X, Y) & k(Y)|p(X, Y) & p(Y, X)|p(X, Y) & X:!=:Y};
        q(X, Z) :- q(X, Y) & e(Y, Z); [?(X, Y) :- q(X, Y)|?(Y) :- q(#1, Y)|?(X) :- k(X) & not q(X, X)];";
    explore(&format!("{rules} {DEEP}"), &["--magic", "off"], |_, run| run.applied("forwarding"));
}

#[test]
fn unused_columns() {
    let rules = "[p(X, Y, Z) :- t(X, Y, Z)|p(X, Y, E) & k(E) :- e(X, Y)|p(X, E, E) :- k(X)|p(Y, Z, E) :- p(X, Y, Z)];
        [|Z = W :- p(X, Y, Z) & e(X, W);|! :- p(X, X, X) & k(X);]
        {?(X) :- p(X, Y, Z) [|& k(Y)|& k(Z)]|?(X, Y) :- p(X, Y, Z) & p(Z, V, W)|?(X, Y, Z) :- p(X, Y, Z)|?(X) :- p(X, Y, Y)};";
    explore_pass("unused-columns", rules);
}

#[test]
fn magic_with_stored_prefixes() {
    let rules = "d(X, Y) :- e(X, Y) [|& X:!=:Y]; [d(X, E) :- k(X)|d(Y, E) :- d(X, Y)|d(X, Y) :- f(Y, X)];
        p(X, V) :- {d(X, Y) & d(Y, Z) & f(Z, W) & d(W, V) [& k(V)|& d(V, X)|& not k(V) & V:<=:V]|d(X, V)|d(X, Y) & d(Y, V)} [||& X:<=:V];
        [?(V) :- p(#1, V)|?(X) :- p(X, #2)|?(X, V) :- k(X) & p(X, V)];";
    explore(rules, &["--magic", "on"], |_, run| run.applied("magic-prefixes"));
}

#[test]
fn magic_under_negation() {
    let rules = "d(X, Y) :- e(X, Y); [|d(X, Z) :- d(X, Y) & e(Y, Z);|d(X, Z) :- e(X, Y) & d(Y, Z);] {|d(X, E) :- k(X);}
        n(X, Y) :- f(X, Y) & not [d(X, Y)|d(Y, X)|d(#1, Y)|d(Y, Y)]; {|n(X, Z) :- n(X, Y) & n(Y, Z) & not d(Z, X) & Z:<=:Z & X:<=:X;}
        {?(Y) :- n(#1, Y)|?(X, Y) :- n(X, Y)|?(Y) :- n(#1, Y) & d(Y, Z)};";
    explore_pass("magic-under-negation", &format!("{rules} {DEEP}"));
}

#[test]
fn batches() {
    let rules = "p(Y, E) :- p(X, Y); p(X, Y) :- e(X, Y); [|q(X, Y) :- p(X, Y) & k(X);|q(Y, X) :- p(X, Y);] {|Y = Z :- f(X, Y) & f(X, Z);}
        ?(X) :- p(X, A) & p(A, B) & p(B, C) & p(C, D); {[?() :- p(A, B) & q(B, C)|?() :- p(A, A)|! :- q(A, A) & k(A)]|?() :- p(#1, A)};";
    explore_pass("batches", rules);
}

#[test]
fn early_stops() {
    let rules = "p(Y, E) :- p(X, Y); p(X, Y) :- e(X, Y); q(X, Y) :- p(X, Y) [|& k(X)]; [||p(X, Z) :- p(X, Y) & f(Y, Z);]
        {?(X) :- p(X, A)|?(X) :- p(X, A) & p(A, B) & p(B, C) & p(C, D)}; {|Y = Z :- q(X, Y) & f(X, Z);}
        [?() :- q(#1, A) & p(A, B) & p(B, C)|?() :- k(X) & p(X, A) & q(A, B) & not f(X, X)|! :- q(#3, A) & q(A, B) & q(B, C)];";
    explore_pass("early-stop", rules);
}

#[test]
fn lookups() {
    let rules = "[p(X, Y) :- e(X, Y)|p(X, Z) :- p(X, Y) & e(Y, Z)|p(X, Z) :- f(X, Y) & e(Y, Z)|p(X, Y) :- t(X, Y, Y)];
        {[?(Z) :- p(#1, Y) & f(Y, Z)|?(Z) :- f(#1, Y) & p(Y, Z)|?(Y) :- f(#3, Y) & not p(Y, Y)]|?(X, Y) :- p(X, Y)};";
    explore_pass("lookups", &format!("{rules} {DEEP}"));
}

#[test]
fn narrowing() {
    let rules = "[|t(X, Y, E) :- e(X, Y);|Y = Z :- t(X, Y, W) & e(X, Z);] q(X, Y, Z) :- t(X, Y, Z) & k(Y);
        ?(X) :- {t(X, Y, Z)|t(X, X, Z)|t(X, #1, Z)} & q(X, V, W) [|& not k(X)|& V:!=:X]; ?(X, Y, Z) :- q(X, Y, Z);";
    explore(rules, &["--magic", "off"], |_, run| run.applied("narrowing"));
}

#[test]
fn long_bodies() {
    let rules = "[|d(X, Y) :- p(Y, X);|d(X, E) :- k(X);] d(X, Y) :- e(X, Y);
        p(A, [D|F|B]) :- d(A, B) & k(A) & e(B, C) & k(C) & d(C, D) & e(D, F) {& e(F, G) & k(G) & [d(G, A)|k(H)|d(#1, G)]|} [|& A:!=:F|& B:<=:D];
        [?(X, Y) :- p(X, Y)|?(Y) :- p(#1, Y)];";
    explore_pass("long-bodies", rules);
}

#[test]
fn picks_of_equality_rules() {
    let rules = "m(X, E) & o(E) :- k(X); [|m(X, E) :- e(X, Y);|m(Y, E) :- m(X, Y) & k(Y);] w(X, Z) :- m(X, Y) & e(Y, Z);
        {Y = Z :- [m(X, Y) & m(X, Z)|m(X, Y) & f(X, Z)|m(X, Y) & f(X, Z) & Z:!=:#1|m(X, Y) & e(X, W) & m(W, Z)]|Y = Z :- m(Y, Z)|Y = #1 :- m(X, Y)};
        [?(X, Y) :- m(X, Y)|?(X, Y) :- w(X, Y)|?(X) :- o(X)|?(X, Z) :- m(X, Y) & m(Z, Y)];";
    explore_pass("picks", &format!("{rules} {DEEP}"));
}

/// Where every frontier has a witness, the first rule derives nothing.
#[test]
fn witnesses() {
    let rules = "p(X, E) & c(E) :- k(X) & d(X); d(X) :- e(X, Z); k(Y) :- p(X, Y) & c(Y) & f(X, Z);
        {p(X, Y) & c(Y) :- e(X, Y)|p(X, Y) :- e(X, Y)|p(Y, X) & c(X) :- e(X, Y)|p(X, Y) & c(X) :- e(X, Y)};
        [?(X) :- p(X, Y) & c(Y)|?(X, Z) :- p(X, Y) & c(Y) & p(Z, Y)];";
    explore(rules, &["--magic", "off"], |loaded, run| {
        let firsts = |name: &'static str| {
            let facts = loaded.trial.case.facts.iter().filter(move |fact| fact.predicate == name);
            facts.map(|fact| &fact.terms[0]).filter(|value| !is_variable(value))
        };
        firsts("k").any(|value| firsts("e").any(|other| other == value)) && run.rows_of("r0") == 0
    });
}

#[test]
fn closures() {
    let rules = "p(X, Y) :- e(X, Y); [||p(X, E) :- k(X);] {|p(X, Z) :- f(X, Y) & p(Y, Z);}
        p(X, Z) :- [p(X, Y) & e(Y, Z)|p(Y, X) & e(Y, Z)|p(X, Y) & e(Y, Z) & not k(Z)|p(X, Y) & e(Y, Z) & X:!=:Z] {|& p(Z, W)};
        [?(X, Y) :- p(X, Y)|?(X, Y) :- p(X, Y)|?(Y) :- p(#1, Y)|?(X) :- p(X, X)|?(X, Y) :- p(X, Y) & k(Y)];";
    explore(rules, &[], |loaded, _| loaded.db.dpm2sql("compile", &loaded.text, &[]).ok().contains("dpm_closure"));
}

/// The programs whose blocking rules, equality gaps and strata depend on more than the rules of one query.
#[test]
fn resumed_stores() {
    let template = "s(Y, E) :- s(X, Y) [|& k(Y)|& f(X, Z)]; [t(Y, F) :- s(X, Y)|t(Y, F) & u(F) :- s(X, Y)|t(X, F) & u(F) :- e(X, Y)];
        [|u(E) & v(X, E) :- u(X);|u(Y) :- s(X, Y);] [|n(X) :- k(X) & not e(X, X);|n(X) :- k(X) & X:<=:X & not t(X, #1);]
        [|X = Y :- e(X, Y) & k(X) & k(Y)|Y = Z :- t(X, Y) & f(X, Z)|Y = Z :- s(X, Y) & s(Y, W) & f(X, Z)|Y = Z :- f(X, Y) & t(X, Z) & not k(X) & X:<=:X];
        [?(X) :- s(X, Y) & t(Y, F)|?(X) :- s(X, A) & s(A, B) & s(B, C) & t(C, D)|?(X) :- u(X)|?(X) :- t(X, F) & u(F)|?(X) :- n(X)];
        [|?(X) :- s(X, A) & s(A, B) & s(B, C);]";
    let mut resumed = 0;
    each_program(template, 3, |number, loaded| {
        resumed += usize::from(loaded.compare_with_store(number).is_some_and(|run| run.rows_of("r0") > 0));
        resumed >= 5
    });
}
