//! The one result of a script.

use super::rules::{named, union};
use super::text::{name, string};
use super::{Writer, nested};
use crate::codegen::answers::column_names;
use crate::codegen::dialect::{Queries, Values};
use crate::codegen::insert::describe;
use crate::codegen::maximal;
use crate::codegen::text::{column, comment, list, wrapped};
use crate::compile::CompiledGoal;

impl<'a> Writer<'a> {
    pub(super) fn queries(&self) -> Vec<&'a CompiledGoal> {
        self.compiled.goals.iter().filter(|goal| goal.goal.is_query()).collect()
    }

    /// The query for the answers to `goal`, as texts in `c1` and so on.
    pub(super) fn answers(&self, goal: &CompiledGoal) -> String {
        let answer = goal.goal.answer_columns();
        let Some(insert) = self.goal(goal.relation) else {
            let nothing = format!("SELECT {} WHERE false", named(&vec!["''".to_owned(); answer.len()]));
            return comment("Its body can never hold.")
                + if answer.is_empty() { "SELECT 'false' AS c1" } else { &nothing };
        };
        let (about, (query, head)) = (describe(self.compiled, insert.rule), self.head(insert));
        if head.is_empty() {
            return format!(
                "{about}SELECT string(count(*) > 0) AS c1 FROM {}",
                nested(&self.spark.first_rows(&query.select("1"), 1))
            );
        }
        let cell = |(column, value): (_, &String)| maximal::cell(&self.spark, column, value, self.spark.text(value));
        let cells: Vec<String> = answer.iter().zip(&head).map(cell).collect();
        let rows = query.select(&format!("{}{}", if insert.repeats { "DISTINCT " } else { "" }, named(&cells)));
        about + &maximal::rows(&self.spark, answer, &rows).unwrap_or(rows)
    }

    fn undecided_rows(&self, goal: &CompiledGoal) -> Option<String> {
        let is_bounded = |id: &_| self.undecided.iter().any(|(watched, _)| watched == id);
        let id = goal.watch.filter(is_bounded).filter(|_| goal.has_upper_bound())?;
        let mut cells: Vec<String> = (0..self.width(id)).map(|at| self.spark.text(&column(at))).collect();
        cells.extend(cells.is_empty().then(|| "'true'".to_owned()));
        Some(format!("SELECT {} FROM {}", named(&cells), self.between(id)))
    }

    /// The result of a script that has no answers to give.
    pub(super) fn give_warnings(&mut self) {
        let warnings = if self.warnings.is_empty() { "CAST(array() AS ARRAY<STRING>)" } else { "v_warnings" };
        self.statements.push(format!("SELECT explode({warnings}) AS warning;"));
    }

    /// The rows of several queries are told apart by a first column.
    pub(super) fn give_answers(&mut self) {
        let (queries, lists_undecided) = (self.queries(), self.compiled.options.undecided);
        let rows = match &queries[..] {
            [only] if !lists_undecided => {
                let names = column_names(&only.goal);
                let cells =
                    names.iter().enumerate().map(|(at, it)| format!("{} AS {}", column(at), name([it.as_str()])));
                format!("SELECT {} FROM {}", wrapped(&cells.collect::<Vec<_>>(), ", "), nested(&self.answers(only)))
            }
            _ => {
                let width = |goal: &CompiledGoal| goal.goal.columns().len().max(1);
                let widest = queries.iter().map(|goal| width(goal)).fold(1, usize::max);
                let labelled = |goal: &CompiledGoal, stem: &str, rows: String| {
                    let cell = |at: usize| {
                        if at < width(goal) { column(at) } else { format!("string(NULL) AS {}", column(at)) }
                    };
                    let label = string(&format!("{stem}{}", goal.goal.name));
                    format!("SELECT {label} AS query, {} FROM {}", list((0..widest).map(cell)), nested(&rows))
                };
                let undecided = |goal: &&CompiledGoal| Some(labelled(goal, "undecided_", self.undecided_rows(goal)?));
                let undecided = queries.iter().filter(|_| lists_undecided).filter_map(undecided);
                union(
                    &queries
                        .iter()
                        .map(|goal| labelled(goal, "", self.answers(goal)))
                        .chain(undecided)
                        .collect::<Vec<_>>(),
                )
            }
        };
        self.statements.push(format!("{}{};", comment("==== The answers ===="), self.definitions.before(&rows)));
    }
}
