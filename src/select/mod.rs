//! Checks the SQL of a `@source`: one read-only query.

use std::ops::ControlFlow;

use sqlparser::ast::{self, Expr, ObjectName, Query, SelectItem, SetExpr, Statement, TableFactor, Visit, Visitor};
use sqlparser::dialect::{Dialect, PostgreSqlDialect, SQLiteDialect};
use sqlparser::parser::Parser;
use sqlparser::tokenizer::{Token, Tokenizer};

use crate::diagnostic::Diagnostic;
use crate::options::Target;
use crate::source::Place;

/// Keeps the syntax tree shallow enough to walk.
const MOST_TOKENS: usize = 10_000;

pub fn dialect(target: Target) -> &'static dyn Dialect {
    match target {
        Target::Sqlite => &SQLiteDialect {},
        Target::Postgres => &PostgreSqlDialect {},
    }
}

#[derive(Clone, Debug)]
pub struct Select {
    pub sql: String,
    pub place: Place,
}

impl Select {
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error("source", message).label(self.place.clone(), "")
    }
}

/// A query that has passed the checks.
pub struct Checked {
    pub query: Box<Query>,
    /// Its text, without a closing semicolon.
    text: String,
    pub names: Names,
}

pub fn check(select: &Select, target: Target) -> Result<Checked, Diagnostic> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        select.error(format!("cannot read this SQL: {cause}")).help("if the database accepts it, put it in a view")
    };
    let tokens =
        Tokenizer::new(dialect(target), &select.sql).tokenize_with_location().map_err(|cause| unreadable(&cause))?;
    if tokens.iter().filter(|token| !matches!(token.token, Token::Whitespace(_))).count() > MOST_TOKENS {
        return Err(select.error(format!("this query has over {MOST_TOKENS} tokens")).help("put it in a view"));
    }
    // Outside quotes, psql would run a backslash as one of its own commands.
    if tokens.iter().any(|token| matches!(token.token, Token::Backslash | Token::Placeholder(_))) {
        return Err(select.error("a `@source` query cannot have parameters or commands"));
    }
    let text = match tokens.iter().find(|token| token.token == Token::SemiColon) {
        Some(semicolon) => before(&select.sql, semicolon.span.start),
        None => &select.sql,
    };
    let statements = Parser::new(dialect(target)).with_tokens_with_locations(tokens).parse_statements();
    let refusal = || select.error("a `@source` must be one SELECT that only reads");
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

/// The names that a query uses. The walk breaks at anything that writes or locks.
#[derive(Default)]
pub struct Names {
    pub tables: Vec<Vec<String>>,
    pub columns: Vec<String>,
    /// Aliases and common table expressions.
    pub defined: Vec<String>,
    /// It reads from something whose columns the schema does not list.
    pub opaque: bool,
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
