//! A query as one `SELECT` with common table expressions, which creates nothing.
//!
//! That is possible unless the query needs a blocking rule, a merge, or recursion that is not linear or has an aggregate. A null is then
//! named after its rule and its frontier, so nothing has to be looked up or counted.

mod obstacles;
mod tables;

use self::obstacles::Obstacles;
use self::tables::Tables;
use super::dialect::{Dialect, Piece, Settings};
use super::names::{Prefix, user_names};
use super::select::value;
use super::text::{column, comment, identifier, indent, list, wrapped};
use super::{Order, checks, doubts, insert, maximal};
use crate::compile::{Compiled, CompiledGoal, Request};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result};
use crate::inputs::Inputs;
use crate::options::spelling;
use crate::plan::{self, Doubt, Step};
use crate::program::ClauseId;
use crate::program::logic::PredId;
use crate::rewrite::nulls::{Kind, Nulls};
use crate::rewrite::{Check, Purpose};
use crate::rowstore::Audit;

/// Each text is one statement, without a semicolon.
pub struct Statements {
    /// For each query, the index of its goal and its statement.
    pub answers: Vec<(usize, String)>,
    /// For each check that can be made, its index and the query for some matches, as `Findings` has them.
    pub violations: Vec<(usize, String)>,
    /// For each audit, its clause, its doubt and the query for a doubtful value, or for no row.
    pub doubts: Vec<(ClauseId, Doubt, String)>,
    /// What pins the settings, for whoever can send more than one statement.
    pub settings: Vec<Piece>,
    /// About the checks that cannot be made, and the values that may differ from a script's.
    pub warnings: Vec<Diagnostic>,
}

/// Who runs the statements.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reader {
    /// Gets only the answers' statement, which therefore fails by itself on a violation.
    User,
    Driver,
}

/// Magic sets can tie relations into recursion that is not linear. Then the rules are taken as they were written.
pub fn generate<'a>(
    request: &Request<'a>,
    inputs: &'a Inputs,
    order: Order,
    reader: Reader,
) -> Result<(Compiled<'a>, Statements)> {
    let mut compiled = request.compile_for(Purpose::SelectOnDemand, inputs)?;
    if !Obstacles::new(&compiled, &plan::build(&compiled)).is_clear() {
        compiled = request.compile_for(Purpose::Select, inputs)?;
    }
    let statements = write(&compiled, order, reader)?;
    if request.options.require_complete && !statements.warnings.is_empty() {
        return Err(Error::new(ErrorKind::Incomplete, statements.warnings).map(Diagnostic::into_error));
    }
    Ok((compiled, statements))
}

fn write(compiled: &Compiled, order: Order, reader: Reader) -> Result<Statements> {
    let plan = plan::build(compiled);
    let obstacles = Obstacles::new(compiled, &plan);
    let queries = || compiled.goals.iter().enumerate().filter(|(_, goal)| goal.goal.is_query());
    Error::check(queries().filter_map(|(_, goal)| obstacles.refusal(goal)).collect())?;

    let settings = Settings { prefix: Prefix::avoiding(compiled.program), single: true, ..Settings::default() };
    let dialect = (order.dialect)(settings);
    let nulls = Nulls::new(&compiled.set, Kind::Any);
    let names = tables::names(compiled, &*dialect);
    let tables = Tables::new(compiled, &plan, &*dialect, &names, &nulls, order.grammar)?;
    let (checks, unchecked): (Vec<_>, Vec<_>) =
        compiled.checks.iter().enumerate().partition(|(_, check)| !obstacles.hinder(check.relation));
    let mut statements = Statements {
        answers: Vec::new(),
        violations: Vec::new(),
        doubts: Vec::new(),
        settings: dialect.before_reading(&tables.sources),
        warnings: unchecked.iter().filter_map(|(_, check)| obstacles.warning(check)).collect(),
    };
    statements.warnings.extend_from_slice(&tables.warnings);
    let writer = Writer { compiled, dialect: &*dialect, tables: &tables };
    if reader == Reader::User {
        statements.warnings.extend(compiled.omission_warnings(|_| false));
        let checks: Vec<&Check> = checks.iter().map(|(_, check)| *check).collect();
        let titled = |goal: &CompiledGoal| title(goal, order, &statements.warnings) + &writer.answer(goal, &checks);
        statements.answers = queries().map(|(index, goal)| (index, titled(goal))).collect();
        return Ok(statements);
    }
    statements.answers = queries().map(|(index, goal)| (index, writer.answer(goal, &[]))).collect();
    statements.violations =
        checks.iter().filter_map(|(index, check)| Some((*index, writer.violation(check)?))).collect();
    let audited = plan.audits.iter().filter(|audit| !obstacles.hinder(audit.relation));
    statements.doubts = audited.filter_map(|audit| writer.doubt(&tables.joiner.audit(audit.clone()))).collect();
    Ok(statements)
}

fn title(goal: &CompiledGoal, order: Order, warnings: &[Diagnostic]) -> String {
    let extent = if goal.omission.is_none() { "all " } else { "" };
    let about =
        format!("Generated by dpm2sql for {}: {extent}certain answers to {}.", spelling(order.target), goal.goal.name);
    comment(&about)
        + &warnings.iter().map(|warning| comment(&format!("Warning: {}.", warning.message()))).collect::<String>()
}

struct Writer<'a> {
    compiled: &'a Compiled<'a>,
    dialect: &'a dyn Dialect,
    tables: &'a Tables<'a>,
}

impl Writer<'_> {
    /// The answers to `goal`. The statement fails if one of `checks` has a match.
    fn answer(&self, goal: &CompiledGoal, checks: &[&Check]) -> String {
        let roots: Vec<PredId> = checks.iter().map(|check| check.relation).chain([goal.relation]).collect();
        let mut tables = self.tables.needed_by(&roots);
        let errors: Vec<String> =
            checks.iter().filter_map(|check| self.error(check)).chain(self.tables.hazards(&roots)).collect();
        let mut rows = self.rows(goal);
        if !errors.is_empty() {
            let (name, errors) = (self.dialect.settings().prefix.name("errors"), tables::union(&errors, "UNION ALL"));
            let settings = self.tables.selects.settings_query().filter(|(name, _)| errors.contains(name));
            tables.extend(settings.map(|(name, query)| tables::define(&name, "", &query)));
            tables.push(
                comment("Any row here makes the statement fail.")
                    + &tables::define(&format!("{name} (message)"), "", &errors),
            );
            rows = format!("{rows}\n{}", self.tables.selects.fail_with(&name));
        }
        self.statement(&tables, &rows)
    }

    fn rows(&self, goal: &CompiledGoal) -> String {
        let (values, step) = (self.dialect.values(), self.tables.goal(goal.relation));
        let names = goal.goal.columns();
        let named =
            |value: &str, name: &String| format!("{} AS {}", self.tables.selects.answer(value), identifier(name));
        let about = step.map(|step| insert::describe(self.compiled, step.rule)).unwrap_or_default();
        if names.is_empty() {
            let holds = step.map_or("1 = 0".to_owned(), |step| self.exists(step));
            return format!("{about}SELECT CASE WHEN {holds} THEN 'true' ELSE 'false' END AS answer");
        }
        let names = user_names(names);
        let Some(step) = step else {
            return format!("SELECT {}\nWHERE 1 = 0", list(names.iter().map(|name| named(&values.constant(""), name))));
        };
        let query = self.tables.query(step);
        let head = step.rule.head.terms.iter().map(|term| value(values, &query, term));
        let answer = goal.goal.answer_columns();
        let cells = head
            .zip(answer)
            .map(|(value, column)| maximal::cell(values, column, &value, self.tables.selects.answer(&value)));
        let cells: Vec<String> =
            cells.zip(&names).map(|(cell, name)| format!("{cell} AS {}", identifier(name))).collect();
        let rows = query.select(&format!("DISTINCT {}", wrapped(&cells, ", ")));
        let Some(rows) = maximal::rows(self.dialect, answer, &rows) else { return about + &rows };
        let named = names.iter().enumerate().map(|(at, name)| format!("{} AS {}", column(at), identifier(name)));
        format!("{about}SELECT {} FROM (\n{}\n) AS answers", list(named), indent(&rows, 2))
    }

    fn exists(&self, step: &Step) -> String {
        format!("EXISTS (\n{})", indent(&self.dialect.first_rows(&self.tables.query(step).select("1"), 1), 2))
    }

    fn error(&self, check: &Check) -> Option<String> {
        let message = self.dialect.values().prose(&checks::violated(self.compiled, check));
        Some(format!("SELECT {message} WHERE {}", self.exists(self.tables.goal(check.relation)?)))
    }

    fn violation(&self, check: &Check) -> Option<String> {
        let (values, step) = (self.dialect.values(), self.tables.goal(check.relation)?);
        let (query, head) = checks::matches(self.tables, step.rule, &self.tables.joiner.join(step), None);
        let columns = head.iter().map(|value| values.portable(value)).chain(["'end'".to_owned()]);
        let rows = self.dialect.first_rows(&query.select(&list(columns)), checks::WITNESSES);
        Some(self.statement(&self.tables.needed_by(&[check.relation]), &format!("SELECT * FROM (\n{rows}\n) AS found")))
    }

    fn doubt(&self, audit: &Audit) -> Option<(ClauseId, Doubt, String)> {
        let search = doubts::search(self.tables, audit)?;
        let read: Vec<PredId> = audit.about.body.all_atoms().map(|atom| atom.predicate).collect();
        let rows = format!("SELECT value FROM (\n{search}\n) AS found WHERE value IS NOT NULL");
        Some((audit.about.clause, audit.about.doubt, self.statement(&self.tables.needed_by(&read), &rows)))
    }

    fn statement(&self, tables: &[String], rows: &str) -> String {
        let tables = [&self.tables.selects.functions(&(tables.concat() + rows)), tables].concat();
        let with = if tables.is_empty() { String::new() } else { format!("WITH RECURSIVE\n{}\n", tables.join(",\n")) };
        self.dialect.standalone(&super::dialect::Stage::Setup.of(with + rows))
    }
}
