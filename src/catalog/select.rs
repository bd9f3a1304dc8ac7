//! Checks the SQL of a `@source`: one read-only query, of the right width, over tables that exist.

use std::ops::ControlFlow;

use sqlparser::ast::{self, Expr, ObjectName, Query, SelectItem, SetExpr, Statement, TableFactor, Visit, Visitor};
use sqlparser::dialect::{Dialect, PostgreSqlDialect, SQLiteDialect};
use sqlparser::parser::Parser;
use sqlparser::tokenizer::{Token, Tokenizer};

use super::Catalog;
use crate::diagnostic::Diagnostic;
use crate::options::Target;
use crate::program::{Predicate, Select};
use crate::source::count;

/// Keeps the syntax tree shallow enough to walk.
const MOST_TOKENS: usize = 10_000;

/// Names that a query can use as columns although no table declares them.
const IMPLICIT_COLUMNS: [&str; 9] =
    ["rowid", "oid", "_rowid_", "ctid", "xmin", "xmax", "tableoid", "current_schema", "current_role"];

pub fn dialect(target: Target) -> &'static dyn Dialect {
    match target {
        Target::Sqlite => &SQLiteDialect {},
        Target::Postgres => &PostgreSqlDialect {},
    }
}

fn error(select: &Select, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("source", message).label(select.place.clone(), "")
}

pub fn wrong_width(select: &Select, width: usize, predicate: &Predicate) -> Diagnostic {
    let message =
        format!("this query has {}, but `{}` has {}", count(width, "column"), predicate.shown(), predicate.arity);
    error(select, message).label(predicate.place.clone(), "the predicate is used here")
}

/// A query that has passed the checks.
struct Checked {
    query: Box<Query>,
    /// Its text, without a closing semicolon.
    text: String,
    names: Names,
}

fn check(select: &Select, target: Target) -> Result<Checked, Diagnostic> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        error(select, format!("cannot read this SQL: {cause}")).help("if the database accepts it, put it in a view")
    };
    let tokens =
        Tokenizer::new(dialect(target), &select.sql).tokenize_with_location().map_err(|cause| unreadable(&cause))?;
    if tokens.iter().filter(|token| !matches!(token.token, Token::Whitespace(_))).count() > MOST_TOKENS {
        return Err(error(select, format!("this query has over {MOST_TOKENS} tokens")).help("put it in a view"));
    }
    // Outside quotes, psql would run a backslash as one of its own commands.
    if tokens.iter().any(|token| matches!(token.token, Token::Backslash | Token::Placeholder(_))) {
        return Err(error(select, "a `@source` query cannot have parameters or commands"));
    }
    let text = match tokens.iter().find(|token| token.token == Token::SemiColon) {
        Some(semicolon) => before(&select.sql, semicolon.span.start),
        None => &select.sql,
    };
    let statements = Parser::new(dialect(target)).with_tokens_with_locations(tokens).parse_statements();
    let refusal = || error(select, "a `@source` must be one SELECT that only reads");
    let Ok([Statement::Query(query)]) = <[Statement; 1]>::try_from(statements.map_err(|cause| unreadable(&cause))?)
    else {
        return Err(refusal());
    };
    let mut names = Names::default();
    if query.visit(&mut names).is_break() || text.trim().is_empty() {
        return Err(refusal());
    }
    Ok(Checked { query, text: text.trim().to_owned(), names })
}

fn before(text: &str, location: sqlparser::tokenizer::Location) -> &str {
    let line: usize = text.split_inclusive('\n').take(location.line as usize - 1).map(str::len).sum();
    let column: usize = text[line..].chars().take(location.column as usize - 1).map(char::len_utf8).sum();
    &text[..line + column]
}

/// Checks the query in whichever dialect reads it, and gives its number of columns if it shows.
pub fn width(select: &Select) -> Result<Option<usize>, Diagnostic> {
    let checked = check(select, Target::Postgres).or_else(|error| check(select, Target::Sqlite).map_err(|_| error))?;
    Ok(column_names(&checked.query).map(|names| names.len()))
}

/// The text to put into a script for `target`.
pub fn text(select: &Select, target: Target) -> Result<String, Diagnostic> {
    Ok(check(select, target)?.text)
}

/// The name of each result column, empty for an expression; `None` if there is a `*`.
pub fn column_names(query: &Query) -> Option<Vec<String>> {
    let mut body = &*query.body;
    loop {
        body = match body {
            SetExpr::Query(inner) => &inner.body,
            SetExpr::SetOperation { left, .. } => left,
            SetExpr::Values(values) => return Some(vec![String::new(); values.rows.first()?.len()]),
            SetExpr::Select(select) => return select.projection.iter().map(column_name).collect(),
            _ => return None,
        };
    }
}

fn column_name(item: &SelectItem) -> Option<String> {
    match item {
        SelectItem::ExprWithAlias { alias: name, .. } | SelectItem::UnnamedExpr(Expr::Identifier(name)) => {
            Some(name.value.clone())
        }
        SelectItem::UnnamedExpr(Expr::CompoundIdentifier(parts)) => parts.last().map(|name| name.value.clone()),
        SelectItem::UnnamedExpr(_) => Some(String::new()),
        _ => None,
    }
}

/// Checks the tables, the columns and the width of a query against DDL.
pub fn check_schema(
    select: &Select,
    predicate: &Predicate,
    catalog: &Catalog,
    target: Target,
) -> Result<(), Diagnostic> {
    let Checked { query, names, .. } = check(select, target)?;
    let same = |a: &str, b: &str| a.to_lowercase() == b.to_lowercase();
    let is_defined = |name: &str| names.defined.iter().any(|defined| same(defined, name));
    let mut columns = Some(Vec::new()).filter(|_| !names.opaque);
    for parts in &names.tables {
        let (schema, name) = (parts.iter().rev().nth(1), &parts[parts.len() - 1]);
        let table = catalog.tables.iter().find(|table| {
            let in_schema = schema.zip(table.schema.as_ref()).is_none_or(|(asked, has)| same(asked, has));
            in_schema && same(&table.name, name)
        });
        let is_system = ["pg_", "sqlite_", "information_schema"].iter().any(|prefix| parts[0].starts_with(prefix));
        match table {
            Some(table) => {
                columns = columns.zip(table.columns.as_ref()).map(|(all, more)| [all, more.clone()].concat())
            }
            None if is_defined(name) || is_system => columns = None,
            None => return Err(error(select, format!("the schema has no table or view `{}`", parts.join(".")))),
        }
    }
    let Some(columns) = columns else { return Ok(()) };
    let exists = |name: &str| {
        let tables = names.tables.iter().flatten().map(String::as_str);
        let mut known = columns.iter().map(|column| column.name.as_str()).chain(IMPLICIT_COLUMNS).chain(tables);
        is_defined(name) || known.any(|known| same(known, name))
    };
    if let Some(name) = names.columns.iter().find(|name| !exists(name)) {
        return Err(error(select, format!("no table of this query has a column `{name}`")));
    }
    let is_whole_table = names.tables.len() == 1
        && matches!(&*query.body, SetExpr::Select(select) if matches!(select.projection[..], [SelectItem::Wildcard(_)]));
    match is_whole_table && columns.len() != predicate.arity {
        true => Err(wrong_width(select, columns.len(), predicate)),
        false => Ok(()),
    }
}

/// The names that a query uses. The walk breaks at anything that writes or locks.
#[derive(Default)]
struct Names {
    tables: Vec<Vec<String>>,
    columns: Vec<String>,
    /// Aliases and common table expressions.
    defined: Vec<String>,
    /// It reads from something whose columns the schema does not list.
    opaque: bool,
}

pub fn name_parts(name: &ObjectName) -> impl Iterator<Item = &ast::Ident> {
    name.0.iter().filter_map(|part| part.as_ident())
}

impl Visitor for Names {
    type Break = ();

    fn pre_visit_statement(&mut self, _: &Statement) -> ControlFlow<()> {
        ControlFlow::Break(())
    }

    fn pre_visit_query(&mut self, query: &Query) -> ControlFlow<()> {
        self.defined
            .extend(query.with.iter().flat_map(|with| &with.cte_tables).map(|cte| cte.alias.name.value.clone()));
        if query.locks.is_empty() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn pre_visit_select(&mut self, select: &ast::Select) -> ControlFlow<()> {
        let aliased = select.projection.iter().filter(|item| matches!(item, SelectItem::ExprWithAlias { .. }));
        self.defined.extend(aliased.filter_map(column_name));
        if select.into.is_none() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn pre_visit_table_factor(&mut self, factor: &TableFactor) -> ControlFlow<()> {
        match factor {
            TableFactor::Table { name, alias, args: None, .. } if name_parts(name).next().is_some() => {
                self.tables.push(name_parts(name).map(|part| part.value.clone()).collect());
                self.defined.extend(alias.iter().map(|alias| alias.name.value.clone()));
                self.opaque |= alias.as_ref().is_some_and(|alias| !alias.columns.is_empty());
            }
            _ => self.opaque = true,
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_expr(&mut self, expr: &Expr) -> ControlFlow<()> {
        match expr {
            Expr::Identifier(name) => self.columns.push(name.value.clone()),
            Expr::CompoundIdentifier(parts) => self.columns.extend(parts.last().map(|name| name.value.clone())),
            _ => {}
        }
        ControlFlow::Continue(())
    }
}
