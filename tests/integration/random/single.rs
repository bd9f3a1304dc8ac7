//! One more route for a trial: each query as one SELECT, by itself and through the driver.

use super::model::{Case, is_variable};
use super::routes::Loaded;
use super::{Rows, Verdict, lines};

/// Whether it has no equality rule, no recursive rule that invents, and no rule that reads its own recursion twice.
/// One SELECT must then be possible.
pub fn is_plainly_linear(case: &Case) -> bool {
    let feeds = |from: &str, to: &str| {
        let mut reached = vec![from.to_owned()];
        for _ in &case.rules {
            for rule in &case.rules {
                if rule.body.atoms.iter().chain(&rule.body.negated).any(|atom| reached.contains(&atom.predicate)) {
                    reached.extend(rule.head.iter().map(|atom| atom.predicate.clone()));
                }
            }
        }
        reached.iter().any(|predicate| predicate == to)
    };
    case.rules.iter().all(|rule| {
        let is_recursive = |name: &str| rule.head.iter().any(|head| feeds(&head.predicate, name));
        let calls = rule.body.atoms.iter().filter(|atom| is_recursive(&atom.predicate)).count();
        let (known, mut terms) = (rule.body.variables(), rule.head.iter().flat_map(|atom| &atom.terms));
        let invents = terms.any(|term| is_variable(term) && !known.contains(term));
        rule.equality.is_none() && calls <= usize::from(!invents)
    })
}

impl Loaded<'_> {
    /// Whether every query could be one SELECT. Those that could must give exactly the expected answers.
    pub fn compare_with_select(&self, flags: &[&str]) -> bool {
        let (trial, case) = (self.trial, &self.trial.case);
        let answers = [&case.answer].into_iter().chain(case.more_queries.iter().map(|(answer, _)| answer));
        let expected: Vec<&Rows> = [&trial.expected].into_iter().chain(&trial.more_expected).collect();
        let mut is_possible = true;
        for (number, (answer, expected)) in answers.zip(expected).enumerate() {
            let query = if number == 0 { "q".to_owned() } else { format!("q{}", number + 1) };
            let flags = [flags, &["--emit", "select", "--query", &query]].concat();
            let compiled = self.db.dpm2sql("compile", &self.text, &flags);
            let context = self.context(&flags, &compiled);
            if compiled.status == 1 && (compiled.err.contains("[select]") || compiled.err.contains("[negation]")) {
                assert!(compiled.err.contains("[negation]") || !is_plainly_linear(case), "{context}");
                is_possible = false;
                continue;
            }
            assert_eq!(compiled.status, 0, "{context}");
            let outcome = self.db.shell(&format!("{};", compiled.out), true);
            if trial.chase.violated {
                let is_told = outcome.err.contains("is violated") || compiled.err.contains("is not checked");
                assert!(is_told, "a violation is missed: {outcome:?}\n{context}");
            } else {
                assert_eq!(outcome.status, 0, "{}\n{context}", outcome.err);
                assert_eq!(outcome.lines(), lines(answer, expected), "{context}");
            }
        }
        if is_possible && self.db.is_postgres() {
            let verdict = self.run_read_only(flags).verdict;
            assert!(verdict == Verdict::Complete || trial.chase.violated, "{verdict:?}\n{}", self.text);
        }
        is_possible
    }
}
