//! The report of `analyze` as text.

use std::fmt::Write;

use super::report::{Details, Edge, GoalReport, MOST_RULES_IN_DETAIL, Position, Report};
use crate::source::count;
use crate::terminal::{harmless, harmless_lines};

/// How much of a list is shown when the details are left out.
const SAMPLE: usize = 10;

struct Page {
    text: String,
    abridged: bool,
}

impl Page {
    fn section(&mut self, title: &str, lines: impl IntoIterator<Item = String>) {
        _ = writeln!(self.text, "\n{title}");
        let mut lines = lines.into_iter().peekable();
        if lines.peek().is_none() {
            self.text.push_str("  none\n");
        }
        for line in lines.by_ref().take(if self.abridged { SAMPLE } else { usize::MAX }) {
            _ = writeln!(self.text, "  {}", harmless_lines(&line));
        }
        if lines.peek().is_some() {
            _ = writeln!(self.text, "  and {} more", lines.count());
        }
    }
}

impl Report {
    pub fn text(&self, colour: bool) -> String {
        let counts: Vec<String> =
            self.counts.iter().map(|(what, n)| format!("{}: {n}", what.replace('_', " "))).collect();
        let mut page = Page { text: counts.join(", ") + "\n", abridged: false };
        let verdict = |(class, member): (&&str, &bool)| format!("{class:<16} {}", if *member { "yes" } else { "no" });
        page.section("Classes", self.classes.iter().map(verdict));
        page.section("Queries", self.queries.iter().map(goal_lines));
        for kind in &self.dropped {
            let axioms =
                kind.axioms.iter().map(|it| harmless(&format!("{}:{}: {}", it.file, it.line, it.axiom)).into_owned());
            page.section(&format!("Dropped: {} × {}", kind.count, harmless(&kind.kind)), axioms);
        }
        page.abridged = self.details.is_none();
        if !self.constraints.is_empty() {
            page.section("Constraints", self.constraints.iter().map(goal_lines));
        }
        if !self.equality_rules.is_empty() {
            page.section("Checks of equality rules", self.equality_rules.iter().map(goal_lines));
        }
        page.section(
            &format!("Blocking rules under --selection {}", self.selection),
            self.blocking_rules.iter().cloned(),
        );

        let gaps = self
            .queries
            .iter()
            .chain(&self.constraints)
            .chain(&self.equality_rules)
            .filter_map(|goal| goal.witness.as_ref());
        let witnesses = self.refusals.iter().chain(&self.endless).chain(gaps).chain(self.witnesses.values());
        for drawn in crate::program::logic::distinct(witnesses.map(|witness| witness.0.render(colour))) {
            _ = writeln!(page.text, "\n{drawn}");
        }

        let width = self.positions.iter().map(|position| position.position.chars().count()).max().unwrap_or(0).min(40);
        let position = |position: &Position| {
            let rank = position.rank.map_or("infinite rank".to_owned(), |rank| format!("finite rank {rank}"));
            let kind = if position.finite_existential { "finite-existential" } else { "not finite-existential" };
            format!("{:<width$}  {rank}, {kind}", position.position)
        };
        page.section("Positions", self.positions.iter().map(position));
        match &self.details {
            Some(details) => details.write(&mut page),
            None => {
                _ = writeln!(page.text, "\nWith over {MOST_RULES_IN_DETAIL} rules, graphs and whole lists need --full.")
            }
        }
        page.text
    }
}

fn goal_lines(goal: &GoalReport) -> String {
    let mut lines = format!("{}: {}", harmless(&goal.name), goal.summary);
    if goal.has_omission {
        lines += "\n    A run can be complete all the same if no such axiom applies to its data.";
    } else if !goal.complete {
        let empty = goal.complete_if_empty.join(" and ");
        let or_empty = if empty.is_empty() { empty } else { format!(", or with no rows of {empty}") };
        _ = write!(lines, "\n    A run is complete all the same if its bounds meet or its chase ends{or_empty}.");
    }
    if goal.may_not_end {
        lines += "\n    It depends on a cycle that may not end. If that does not, a run fails and gives no answers.";
    }
    lines
}

impl Details {
    fn write(&self, page: &mut Page) {
        let edge = |edge: &Edge| format!("{} {} {}", edge.from, if edge.special { "=>" } else { "->" }, edge.to);
        page.section("Dependency graph (=> is a special edge)", self.dependency_graph.iter().map(edge));
        let marked =
            self.marked_variables.iter().map(|marked| format!("{}: {}", marked.rule, marked.variables.join(", ")));
        page.section("Marked variables", marked);
        let targets = self.target_sets.iter().map(|set| format!("{}: {}", set.variable, set.positions.join(", ")));
        page.section("Target sets", targets);
        page.section("Existential dependency graph", self.existential_graph.iter().map(edge));
        let selections =
            self.selections.iter().map(|(name, rules)| format!("{name:<7} {}", count(rules.len(), "blocking rule")));
        page.section("Selection functions", selections);
    }
}
