//! The answers to the queries.

use super::dialect::{Dialect, Piece, Stage, Statement};
use super::insert::{describe, report_code};
use super::names::user_names;
use super::objects::Object;
use super::text::{column, comment, identifier, indent, list};
use super::{Answers, Writer, maximal};
use crate::compile::Compiled;
use crate::program::logic::PredId;
use crate::program::{Column, Goal};
use crate::rowstore::{Closure, Insert};

pub fn column_names(goal: &Goal) -> Vec<String> {
    user_names(Some(goal.columns()).filter(|names| !names.is_empty()).unwrap_or(vec!["answer".to_owned()]))
}

fn headings(goal: &Goal) -> Vec<String> {
    column_names(goal).iter().map(|name| identifier(name)).collect()
}

pub fn tables(compiled: &Compiled, dialect: &dyn Dialect, are_working: bool) -> Vec<Answers> {
    let queries = || compiled.goals.iter().enumerate().filter(|(_, goal)| goal.goal.is_query());
    let tables = user_names(queries().map(|(_, goal)| format!("ans_{}", goal.goal.name)));
    let answers = queries().zip(tables).map(|((index, goal), table)| {
        let names = headings(&goal.goal);
        // The driver may share its connection with a script that left its answers there.
        let (table, columns) = match are_working {
            true => {
                (dialect.settings().prefix.name(&format!("answers_{index}")), (0..names.len()).map(column).collect())
            }
            false => (identifier(&table), names),
        };
        let query = format!("SELECT * FROM {}", dialect.table(&table));
        Answers { goal: index, query, table, columns, reads_sources: false, undecided: None }
    });
    answers.collect()
}

impl Writer<'_> {
    /// Answers a query, or looks for the matches of a check.
    pub(super) fn goal(&mut self, relation: PredId, insert: Option<&Insert>, closure: Option<&Closure>) {
        if let Some(trace) = insert.and_then(|insert| self.trace_goal(insert)) {
            self.sql(Stage::Rows.of(trace.text()));
        }
        let index = self.answers.iter().position(|answers| self.compiled.goals[answers.goal].relation == relation);
        match (index, insert) {
            (Some(index), _) => self.answer(index, insert, closure),
            (None, Some(insert)) => self.violation(insert, closure),
            (None, None) => {}
        }
    }

    /// The statement of a goal, with the rule that it stands for.
    pub(super) fn goal_statement(&self, insert: Option<&Insert>, closure: Option<&Closure>, sql: String) -> Piece {
        let comment =
            insert.map_or_else(|| comment("Its body can never hold."), |insert| describe(self.compiled, insert.rule));
        let report = closure.map(|closure| &closure.step).or(insert).map(|insert| report_code(insert.rule));
        self.dialect.statement(&Statement { comment, report, ..Statement::plain(sql) })
    }

    fn answer(&mut self, index: usize, insert: Option<&Insert>, closure: Option<&Closure>) {
        let Answers { goal, table, columns, .. } = &self.answers[index];
        let is_boolean = self.compiled.goals[*goal].goal.columns().is_empty();
        let create = Stage::Setup.of(self.dialect.create_answers(table, columns));
        let query = match insert {
            Some(insert) => {
                let answer = self.compiled.goals[*goal].goal.answer_columns();
                let rows = self.with(closure) + &self.rows(answer, insert, closure);
                maximal::rows(self.dialect, answer, &rows).unwrap_or(rows)
            }
            None if is_boolean => "SELECT 'false'".to_owned(),
            None => format!("SELECT {} WHERE 1 = 0", list(columns.iter().map(|_| "''".to_owned()))),
        };
        let fill = self.goal_statement(insert, closure, format!("INSERT INTO {}\n{query}", self.dialect.table(table)));
        if self.holds_answers {
            self.made.push(Object { kind: "TABLE", name: table.clone() });
            self.sql(create);
            self.sql(fill);
            return;
        }
        let inserts = closure.into_iter().flat_map(Closure::steps).chain(insert);
        self.answers[index].reads_sources =
            inserts.into_iter().any(|it| self.compiled.set.source_atom(it.rule).is_some());
        self.answers[index].query = query;
        self.shell(create);
        self.shell(fill);
    }

    /// Lists the undecided rows of each query that has bounds, and gives the tables that a shell is left with.
    pub(super) fn list_undecided(&mut self) -> Vec<String> {
        let (compiled, dialect) = (self.compiled, self.dialect);
        let names =
            user_names(self.answers.iter().map(|it| format!("undecided_{}", compiled.goals[it.goal].goal.name)));
        let mut tables = Vec::new();
        for (index, name) in names.iter().enumerate().filter(|_| compiled.options.undecided) {
            let (goal, table) = (&compiled.goals[self.answers[index].goal], identifier(name));
            let is_open = |id: &PredId| goal.has_upper_bound() && self.layout.bounded().any(|it| it == *id);
            let cells =
                (1..=goal.goal.answer_columns().len()).map(|at| dialect.values().text(&format!("u.{}", column(at))));
            let cells = Some(list(cells)).filter(|cells| !cells.is_empty()).unwrap_or("'true'".to_owned());
            let query = goal.watch.filter(is_open).map(|id| format!("SELECT {cells} {}", self.undecided_of(id)));
            self.shell(Stage::Setup.of(dialect.create_answers(&table, &headings(&goal.goal))));
            query
                .iter()
                .for_each(|rows| self.shell(Stage::Rows.of(format!("INSERT INTO {}\n{rows};", dialect.table(&table)))));
            self.answers[index].undecided = query;
            tables.push(table);
        }
        tables
    }

    fn rows(&self, answer: &[Column], insert: &Insert, closure: Option<&Closure>) -> String {
        let values = self.dialect.values();
        let (query, head) = self.head(insert, closure.map(|closure| closure.relation));
        if head.is_empty() {
            let found = indent(&self.dialect.first_rows(&query.select("1"), 1), 2);
            return format!("SELECT CASE WHEN EXISTS (\n{found}\n) THEN 'true' ELSE 'false' END");
        }
        let text = |at: usize, value: &str| maximal::cell(values, &answer[at], value, values.text(value));
        let texts: Vec<String> = head.iter().enumerate().map(|(at, value)| text(at, value)).collect();
        if !insert.repeats {
            return query.select(&list(texts));
        } else if texts == head {
            return query.select(&format!("DISTINCT {}", list(head)));
        }
        let named = list(head.iter().enumerate().map(|(index, value)| format!("{value} AS {}", column(index))));
        let rows = indent(&query.select(&format!("DISTINCT {named}")), 2);
        format!("SELECT {} FROM (\n{rows}\n) AS found", list((0..head.len()).map(|index| text(index, &column(index)))))
    }
}
