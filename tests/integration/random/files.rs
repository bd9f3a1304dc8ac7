//! Rows from data files, whose values the driver numbers where no rule looks at their text.

use std::collections::BTreeMap;

use super::data::Tables;
use super::model::is_variable;
use super::routes::{Bench, settings};
use super::{Verdict, passes, scale};

const RULES: &str = "p(X, Y) :- e(X, Y); [p(X, Z) :- p(X, Y) & e(Y, Z)|p(Y, W) :- f(Y, X) & p(X, Z) & p(Z, W)|p(Y, X) :- p(X, Y) & k(X)];
    [|||p(X, E) :- k(X);|p(X, E) & f(E, X) :- k(X); Y = Z :- p(X, Y) & e(X, Z);|p(Y, E) :- p(X, Y);]
    [?(X, Y) :- p(X, Y)|?(X, Y) :- p(X, Y) & X:!=:Y|?(Y) :- p(#1, Y)|?(X) :- p(X, Y) & p(Y, Z) & k(Z)|?(X, Y) :- f(X, Y) & not e(X, Y)];";

#[test]
fn files_are_as_good_as_facts() {
    for mut bench in Bench::each() {
        // A line of empty cells is no row.
        let trials = passes::trials(RULES).map(|(trial, _)| trial);
        let trials =
            trials.filter(|trial| trial.case.facts.iter().all(|fact| !fact.terms.iter().all(|term| is_variable(term))));
        let (mut plain, mut inventing) = (0, 0);
        for (number, trial) in trials.take(20 * scale()).enumerate() {
            let mut files = BTreeMap::<&str, String>::new();
            for fact in &trial.case.facts {
                let cells: Vec<&str> =
                    fact.terms.iter().map(|term| if is_variable(term) { "" } else { term }).collect();
                *files.entry(&fact.predicate).or_default() += &(cells.join(",") + "\n");
            }
            let mut loaded = bench.load(&trial, &Tables::default());
            files.iter().for_each(|(name, rows)| _ = loaded.db.folder.write(&format!("{number}/{name}.csv"), rows));
            (loaded.text, loaded.sql) = (trial.case.rules_text() + &trial.case.query_text(), format!("{files:?}\n"));
            let run = loaded.run(&[&settings(number)[..], &["--data", &number.to_string(), "--no-header"]].concat());
            if run.verdict == Verdict::Complete && run.json["queries"][0]["guarantee"] == "no-blocking-rule" {
                *(if loaded.text.contains(", E)") { &mut inventing } else { &mut plain }) += 1;
            }
        }
        assert!(plain >= 4 && inventing >= 2, "{plain} and {inventing}");
    }
}
