//! What a script is run for: answers, violations, and whether anything may be missing.

use super::dialect::{Dialect, Statement};
use super::insert::report_code;
use super::names::user_names;
use super::text::{chain, column, columns, comment, identifier, list};
use super::{Answers, Part, Writer};
use crate::compile::Compiled;
use crate::plan::{Closure, Insert};
use crate::program::logic::{PredId, Term, distinct};
use crate::program::print::application;
use crate::rewrite::{Check, Purpose};

/// How many matches of a violated constraint are kept.
const WITNESSES: usize = 3;

pub fn answer_tables(compiled: &Compiled, dialect: &dyn Dialect) -> Vec<Answers> {
    let queries = || compiled.goals.iter().enumerate().filter(|(_, goal)| goal.goal.is_query());
    let tables = user_names(queries().map(|(_, goal)| format!("ans_{}", goal.goal.name)));
    let answers = queries().zip(tables).map(|((index, goal), table)| {
        let columns =
            if goal.goal.columns().is_empty() { vec!["answer".to_owned()] } else { user_names(goal.goal.columns()) };
        let (table, columns) = (identifier(&table), columns.iter().map(|column| identifier(column)).collect());
        Answers { goal: index, query: format!("SELECT * FROM {}", dialect.table(&table)), table, columns }
    });
    answers.collect()
}

impl Writer<'_> {
    pub(super) fn goal(&mut self, relation: PredId, insert: Option<&Insert>, closure: Option<&Closure>) {
        let dialect = self.dialect;
        let with = closure.map_or(String::new(), |closure| self.with_closure(closure) + "\n");
        let head = insert.map(|insert| (insert, self.head(insert, closure.map(|closure| closure.relation))));
        if let Some(trace) = head.as_ref().and_then(|(insert, (query, values))| self.trace(insert, query, values)) {
            self.sql(trace.text());
        }
        let statement = |insert: Option<&Insert>, sql: String| {
            let comment =
                insert.map_or_else(|| comment("Its body can never hold."), |insert| self.describe(insert.rule));
            let report = closure.map(|closure| &closure.step).or(insert).map(|insert| report_code(insert.rule));
            dialect.statement(&Statement { comment, report, ..Statement::plain(sql) })
        };
        let Some(index) =
            self.answers.iter().position(|answers| self.compiled.goals[answers.goal].relation == relation)
        else {
            let Some((insert, (query, values))) = head else { return };
            let (targets, values) = if values.is_empty() {
                ("unit".to_owned(), "0".to_owned())
            } else {
                (columns(0..values.len()), list(values))
            };
            let rows = query.select(&format!("DISTINCT {values}"));
            return self.sql(statement(
                Some(insert),
                format!("INSERT INTO {} ({targets})\n{with}{rows}\nLIMIT {WITNESSES}", self.table(relation)),
            ));
        };

        let no_error = format!("NOT EXISTS (SELECT 1 FROM {} WHERE level = 'error')", dialect.notices());
        let rows = match head {
            _ if self.compiled.set.relation(relation).arity == 0 => {
                let truth = head.map_or("'false'".to_owned(), |(_, (query, _))| {
                    format!("CASE WHEN {} THEN 'true' ELSE 'false' END", query.exists())
                });
                Some(format!("SELECT {truth}\nWHERE {no_error}"))
            }
            None => None,
            Some((insert, (mut query, values))) => {
                query.conditions.push(no_error);
                Some(match insert.repeats {
                    true => {
                        let named = list(
                            values.iter().enumerate().map(|(index, value)| format!("{value} AS {}", column(index))),
                        );
                        let rows = super::text::indent(&query.select(&format!("DISTINCT {named}")), 2);
                        format!(
                            "SELECT {}\nFROM (\n{rows}\n) AS found",
                            list((0..values.len()).map(|index| dialect.text(&column(index))))
                        )
                    }
                    false => query.select(&list(values.iter().map(|value| dialect.text(value)))),
                })
            }
        };
        let answers = &self.answers[index];
        let create = dialect.create_answers(&answers.table, &answers.columns);
        let Some(query) = rows.map(|rows| with + &rows) else { return self.sql(create) };
        let filled = format!(
            "{create}\n{}",
            statement(insert, format!("INSERT INTO {}\n{query}", dialect.table(&answers.table)))
        );
        if dialect.settings().watched {
            self.sql(filled);
        } else {
            self.answers[index].query = query;
            self.shell(filled);
        }
    }

    /// Turns violations into errors. The driver reads them itself.
    pub(super) fn checks(&mut self) {
        for check in &self.compiled.checks {
            let clause = self.compiled.program.clause(check.clause);
            let subject = match &check.name {
                Some(name) => format!("the constraint {name} at {}", clause.place),
                None => format!("the equality rule {}", clause.title()),
            };
            let mut message = vec![self.dialect.string(&format!("{subject} is violated"))];
            for (index, atom) in check.body.atoms.iter().enumerate() {
                let name = self.compiled.program.predicate(atom.predicate).shown();
                let pattern = application(name, atom.terms.iter().map(|_| "\0".to_owned()));
                let pattern = format!("{}{pattern}", if index == 0 { " by " } else { ", " });
                let mut values = atom.terms.iter().map(|term| self.shown(check, term));
                message.extend(
                    pattern.split('\0').flat_map(|text| [Some(self.dialect.string(text)), values.next()]).flatten(),
                );
            }
            let rows = format!("FROM {} LIMIT 1", self.table(check.relation));
            self.shell(self.dialect.notice("error", &chain(&message, "\n  || "), &rows));
        }
        self.parts.push(Part::Checks);
    }

    fn shown(&self, check: &Check, term: &Term) -> String {
        let dialect = self.dialect;
        match (term, check.vars.iter().position(|&var| Term::Var(var) == *term).map(column)) {
            (Term::Const(text), _) => dialect.string(text),
            (_, Some(value)) => {
                format!("CASE WHEN {} THEN {} ELSE '_' END", dialect.is_constant(&value), dialect.text(&value))
            }
            (_, None) => "'...'".to_owned(),
        }
    }

    /// Lists the generators that have rows pending, where that matters, and warns of the goals they leave open.
    pub(super) fn pending(&mut self) {
        let (compiled, dialect) = (self.compiled, self.dialect);
        let open = || compiled.goals.iter().filter(|goal| goal.assessment.guarantee.is_err());
        let stores = compiled.purpose == Purpose::Store;
        if open().next().is_none() && !stores {
            return;
        }
        self.heading("Did the chase end by itself?");
        let (name, table) = (dialect.settings().prefix.name("pending"), dialect.helper("pending"));
        let watched = distinct(open().flat_map(|goal| goal.generators.iter().flatten().copied()));
        let notes = self.plan.blocked.iter().filter(|(generator, _)| stores || watched.contains(generator)).map(
            |(&generator, &want)| {
                let rows = format!("SELECT 1 FROM {} AS t1\n  WHERE {}", self.table(want), self.is_pending(generator));
                format!("\nINSERT INTO {table} SELECT {} WHERE EXISTS (\n  {rows});", generator.0)
            },
        );
        self.sql(format!("CREATE TEMP TABLE {name} (generator int);{}", notes.collect::<String>()));
        self.created.tables.push(name);
        for goal in open() {
            let generators = list(goal.generators.iter().flatten().map(|generator| generator.0.to_string()));
            if let Some(gap) = goal.gap().filter(|_| !generators.is_empty()) {
                let rows = format!("WHERE EXISTS (SELECT 1 FROM {table} WHERE generator IN ({generators}))");
                self.shell(dialect.notice("warning", &dialect.string(gap.message()), &rows));
            }
        }
    }
}
