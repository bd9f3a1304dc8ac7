//! Reads a catalog from DDL, such as the output of `pg_dump --schema-only` or SQLite's `.schema`.
//!
//! Dumps hold much that no parser knows, so statements are cut apart first, and only those about
//! tables, views and indexes are parsed, piece by piece.

use std::sync::Arc;

use sqlparser::ast::{AlterTableOperation, Expr, Ident, IndexColumn, ObjectName, Statement, TableConstraint};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, Tokenizer};

use super::{Catalog, Column, Table};
use crate::diagnostic::Diagnostic;
use crate::options::Target;
use crate::select::{column_names, dialect, name_parts};
use crate::source::{SourceFile, Span};

struct Reader {
    target: Target,
    catalog: Catalog,
}

pub fn read(file: &Arc<SourceFile>, target: Target) -> Result<Catalog, Diagnostic> {
    let error = |line: u64, cause: &dyn std::fmt::Display| {
        let start = file.text.split_inclusive('\n').take((line as usize).saturating_sub(1)).map(str::len).sum();
        let end = start + file.text[start..].lines().next().map_or(0, str::len);
        Diagnostic::error("schema", format!("cannot read this DDL: {cause}")).label(file.at(Span { start, end }), "")
    };
    // A line that starts with a backslash is a command of psql.
    let lines = file.text.lines().map(|line| if line.starts_with('\\') { "" } else { line });
    let text = lines.collect::<Vec<_>>().join("\n");
    let tokens = Tokenizer::new(dialect(target), &text).tokenize_with_location();
    let mut tokens = tokens.map_err(|cause| error(cause.location.line, &cause.message))?;
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    let mut reader = Reader { target, catalog: Catalog::default() };
    for statement in tokens.split(|token| token.token == Token::SemiColon).filter(|statement| !statement.is_empty()) {
        let plain: Vec<Token> = statement.iter().map(|token| token.token.clone()).collect();
        reader.statement(&plain).map_err(|cause| error(statement[0].span.start.line, &cause))?;
    }
    if reader.catalog.tables.is_empty() {
        let error = Diagnostic::error("schema", format!("{} creates no table or view", file.name));
        return Err(error.help("--schema takes the output of `pg_dump --schema-only` or of SQLite's `.schema`"));
    }
    Ok(reader.catalog)
}

fn keyword(token: &Token) -> Keyword {
    match token {
        Token::Word(word) if word.quote_style.is_none() => word.keyword,
        _ => Keyword::NoKeyword,
    }
}

/// The comma-separated parts of the list that `tokens` starts with, and what follows it.
fn list(tokens: &[Token]) -> Option<(Vec<&[Token]>, &[Token])> {
    let (mut parts, mut depth, mut start) = (Vec::new(), 0, 1);
    for (at, token) in tokens.iter().enumerate() {
        depth += i32::from(*token == Token::LParen) - i32::from(*token == Token::RParen);
        if depth == 0 || depth == 1 && *token == Token::Comma {
            parts.extend(tokens.get(start..at).filter(|part| !part.is_empty()));
            start = at + 1;
        }
        if depth == 0 {
            return (at > 0).then(|| (parts, &tokens[start..]));
        }
    }
    None
}

impl Reader {
    fn parser(&self, tokens: &[Token]) -> Parser<'static> {
        Parser::new(dialect(self.target)).with_tokens(tokens.to_vec())
    }

    fn name(&self, ident: &Ident) -> String {
        let folds = self.target == Target::Postgres && ident.quote_style.is_none();
        if folds { ident.value.to_lowercase() } else { ident.value.clone() }
    }

    /// The schema and the name.
    fn qualified(&self, name: &ObjectName) -> (Option<String>, String) {
        let mut parts: Vec<String> = name_parts(name).map(|part| self.name(part)).collect();
        let name = parts.pop().unwrap_or_default();
        (parts.pop(), name)
    }

    fn table(&mut self, name: &ObjectName) -> Option<&mut Table> {
        let (schema, name) = self.qualified(name);
        let folds = self.target == Target::Sqlite;
        self.catalog.tables.iter_mut().find(|table| {
            let in_schema = table.schema == schema || table.visible && is_visible(schema.as_deref());
            in_schema && (table.name == name || folds && table.name.eq_ignore_ascii_case(&name))
        })
    }

    fn statement(&mut self, tokens: &[Token]) -> Result<(), ParserError> {
        use Keyword::{CREATE, INDEX, TABLE, VIEW};
        let object = tokens.iter().take(5).position(|token| matches!(keyword(token), TABLE | VIEW | INDEX));
        let Some(object) = object else { return Ok(()) };
        match (keyword(&tokens[0]), keyword(&tokens[object])) {
            (CREATE, kind @ (TABLE | VIEW)) => self.create(&tokens[object + 1..], kind == VIEW)?,
            (CREATE, INDEX) | (Keyword::ALTER, TABLE) => {
                // What cannot be parsed here sets owners, storage and the like.
                self.parser(tokens).parse_statement().into_iter().for_each(|statement| self.amend(&statement));
            }
            _ => {}
        }
        Ok(())
    }

    /// `tokens` follow the word TABLE or VIEW.
    fn create(&mut self, tokens: &[Token], is_view: bool) -> Result<(), ParserError> {
        let mut parser = self.parser(tokens);
        _ = parser.parse_keywords(&[Keyword::IF, Keyword::NOT, Keyword::EXISTS]);
        let (schema, name) = self.qualified(&parser.parse_object_name(false)?);
        let rest = &tokens[parser.index().min(tokens.len())..];
        let mut table = Table { visible: is_visible(schema.as_deref()), schema, name, is_view, columns: None };
        match list(rest) {
            Some((_, [next, ..])) if keyword(next) == Keyword::INHERITS => {}
            Some((parts, _)) => self.elements(&parts, &mut table)?,
            None if rest.first() == Some(&Token::LParen) => {
                return Err(ParserError::ParserError("a `(` is never closed".into()));
            }
            None => {
                let query = rest.iter().position(|token| keyword(token) == Keyword::AS).map(|at| &rest[at + 1..]);
                let names = query.and_then(|query| column_names(&*self.parser(query).parse_query().ok()?));
                let column = |name: String| Column { indexed: false, ..Column::computed(name, self.target) };
                table.columns = names.map(|names| names.into_iter().map(column).collect());
            }
        }
        self.catalog.tables.push(table);
        Ok(())
    }

    fn elements(&self, parts: &[&[Token]], table: &mut Table) -> Result<(), ParserError> {
        use Keyword::{CHECK, CONSTRAINT, FOREIGN, LIKE, PRIMARY, UNIQUE};
        let is_constraint = |part: &[Token]| {
            let excludes = keyword(&part[0]) == Keyword::EXCLUDE
                && part.get(1).is_some_and(|next| *next == Token::LParen || keyword(next) == Keyword::USING);
            excludes || matches!(keyword(&part[0]), CONSTRAINT | PRIMARY | UNIQUE | CHECK | FOREIGN)
        };
        if parts.iter().any(|part| keyword(&part[0]) == LIKE) {
            return Ok(());
        }
        let columns = parts.iter().filter(|part| !is_constraint(part)).map(|part| self.column(part));
        table.columns = Some(columns.collect::<Result<_, _>>()?);
        for part in parts.iter().filter(|part| is_constraint(part)) {
            if let Ok(Some(constraint)) = self.parser(part).parse_optional_table_constraint() {
                mark_indexed(table, key_of(&constraint));
            }
        }
        Ok(())
    }

    fn column(&self, tokens: &[Token]) -> Result<Column, ParserError> {
        let name = self.name(&self.parser(tokens).parse_identifier()?);
        let options: Vec<Keyword> =
            tokens[1..].iter().take_while(|token| keyword(token) != Keyword::CHECK).map(keyword).collect();
        Ok(Column {
            name,
            has_equality: (self.target == Target::Sqlite).then_some(true),
            declared_type: tokens.get(1).map(Token::to_string).unwrap_or_default(),
            nullable: !options.windows(2).any(|pair| pair == [Keyword::NOT, Keyword::NULL]),
            indexed: options.contains(&Keyword::PRIMARY) || options.contains(&Keyword::UNIQUE),
        })
    }

    fn amend(&mut self, statement: &Statement) {
        match statement {
            Statement::CreateIndex(index) if index.predicate.is_none() => {
                self.table(&index.table_name).into_iter().for_each(|table| mark_indexed(table, &index.columns));
            }
            Statement::AlterTable(alter) => {
                let Some(table) = self.table(&alter.name) else { return };
                for operation in &alter.operations {
                    match operation {
                        AlterTableOperation::AddConstraint { constraint, .. } => {
                            mark_indexed(table, key_of(constraint))
                        }
                        AlterTableOperation::AddColumn { .. }
                        | AlterTableOperation::DropColumn { .. }
                        | AlterTableOperation::RenameColumn { .. } => table.columns = None,
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }
}

fn is_visible(schema: Option<&str>) -> bool {
    matches!(schema, None | Some("public" | "main"))
}

fn key_of(constraint: &TableConstraint) -> &[IndexColumn] {
    match constraint {
        TableConstraint::PrimaryKey(key) => &key.columns,
        TableConstraint::Unique(key) => &key.columns,
        _ => &[],
    }
}

fn mark_indexed(table: &mut Table, index: &[IndexColumn]) {
    if let Some(Expr::Identifier(first)) = index.first().map(|first| &first.column.expr) {
        let columns = table.columns.iter_mut().flatten();
        columns
            .filter(|column| column.name.eq_ignore_ascii_case(&first.value))
            .for_each(|column| column.indexed = true);
    }
}
