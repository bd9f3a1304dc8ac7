//! What `--stats` reports.

use std::fmt;

use serde::Serialize;

use crate::connection::monitor::Monitor;
use crate::program::Program;
use crate::source::count;
use crate::terminal::harmless;

#[derive(Serialize)]
pub struct Stats {
    /// The rows written to working tables: magic, generator and answer tables too, but not the input.
    derived_facts: u64,
    /// The rows read from data files.
    loaded_facts: u64,
    rounds: u64,
    resumptions: u64,
    seconds: f64,
    /// The optimisations that changed the rules.
    passes: Vec<&'static str>,
    /// Slowest first.
    rules: Vec<RuleStats>,
}

#[derive(Serialize)]
struct RuleStats {
    rule: String,
    text: String,
    rows: u64,
    seconds: f64,
}

impl Stats {
    pub fn new(monitor: &Monitor, program: &Program) -> Self {
        let progress = monitor.progress();
        let rules = progress.work.iter().map(|(clause, &(rows, time))| {
            let clause = clause.and_then(|clause| program.clauses.get(clause.0));
            let (rule, text) =
                clause.map_or(("(stored rows)".to_owned(), String::new()), |clause| (clause.title(), clause.text()));
            RuleStats { rule, text, rows, seconds: time.as_secs_f64() }
        });
        let merges = RuleStats {
            rule: "(merging nulls)".to_owned(),
            text: String::new(),
            rows: 0,
            seconds: progress.merging.as_secs_f64(),
        };
        let mut rules: Vec<RuleStats> = rules.chain((!progress.merging.is_zero()).then_some(merges)).collect();
        rules.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
        Self {
            derived_facts: progress.facts,
            loaded_facts: progress.loaded,
            rounds: progress.total_rounds,
            resumptions: progress.resumption,
            seconds: monitor.started.elapsed().as_secs_f64(),
            passes: progress.passes.clone(),
            rules,
        }
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.passes.is_empty() {
            write!(f, "\nPasses: {}", self.passes.join(", "))?;
        }
        writeln!(f, "\n{:>9} {:>11}  rule", "seconds", "rows")?;
        for rule in &self.rules {
            let text: String = rule.text.chars().take(80).collect();
            writeln!(
                f,
                "{}",
                format!("{:>9.3} {:>11}  {}  {text}", rule.seconds, rule.rows, harmless(&rule.rule)).trim_end()
            )?;
        }
        let (rounds, resumptions) = (count(self.rounds, "round"), count(self.resumptions, "resumption"));
        write!(f, "{:>9.3} {:>11}  derived in all, in {rounds} and {resumptions}", self.seconds, self.derived_facts)
    }
}
