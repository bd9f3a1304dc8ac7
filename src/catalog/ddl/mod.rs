//! Reads a catalog from DDL: the output of `pg_dump` or of SQLite's `.schema` and `.dump`, or a migration.
//!
//! The statements about tables are played in order, and the others are passed over. One that can create a table
//! unseen gets a warning.

mod keys;
mod schema;
mod statements;
mod tables;
mod types;

use std::sync::Arc;

use self::schema::Entry;
pub use self::schema::Schema;
use self::statements::{Piece, Statements};
use super::{Equality, PUBLISHED_MARK, STATEMENT_MARK, STORE_MARK};
use crate::diagnostic::Diagnostic;
use crate::encoding::TextFile;
use crate::source::{Place, SourceFile, Span};
use crate::tokens::{Cursor, Grammar, Kind, Lexer, Path, Token, pair_brackets};

const MODIFIERS: &str = "or replace global local temp temporary unlogged foreign materialized recursive virtual unique";

/// Plays the DDL file at `path`.
pub fn open(
    path: &std::path::Path,
    encoding: Option<&str>,
    grammar: Grammar,
    warnings: &mut Vec<Diagnostic>,
) -> crate::error::Result<Schema> {
    let text = TextFile::open(path, encoding, warnings)?.text()?;
    Ok(read(&SourceFile::new(&path.to_string_lossy(), &text), grammar, warnings)?)
}

pub fn read(file: &Arc<SourceFile>, grammar: Grammar, warnings: &mut Vec<Diagnostic>) -> Result<Schema, Diagnostic> {
    let error = |at: usize, cause: &str| {
        Diagnostic::error("schema", format!("cannot read this DDL: {cause}")).label(rest_of_line(file, at), "")
    };
    let (mut schema, mut statements) = (Schema::new(grammar), Statements::new(&file.text, grammar));
    let mut unfollowed = Vec::new();
    while let Some(piece) = statements.next().map_err(|unreadable| error(unreadable.at, unreadable.cause))? {
        match piece {
            Piece::Command(at) => unfollowed.push(at),
            Piece::Statement(mut tokens) => {
                let Some(at) = tokens.first().map(|first| first.start) else { continue };
                let (known, text) = (schema.entries.len(), &file.text[at..tokens.last().map_or(at, Token::end)]);
                if !pair_brackets(&mut tokens) {
                    if creates_table(Cursor(&tokens)) {
                        return Err(error(at, "a `(` is never closed"));
                    }
                } else if hides_tables(Cursor(&tokens)) || schema.statement(Cursor(&tokens)).is_none() {
                    unfollowed.push(at);
                }
                for Entry { table, .. } in &mut schema.entries[known..] {
                    table.is_result = text.contains(if table.is_view { STATEMENT_MARK } else { PUBLISHED_MARK });
                }
            }
        }
    }
    if schema.entries.is_empty() {
        let error = Diagnostic::error("schema", format!("{} creates no table or view", file.name));
        return Err(error.help("--schema takes the output of `pg_dump --schema-only` or of SQLite's `.schema`"));
    }
    warnings.extend(unfollowed.into_iter().map(|at| {
        Diagnostic::warning("schema", "--schema cannot tell what this does to the tables")
            .label(rest_of_line(file, at), "a table that it creates is not read")
            .help("compile with --db, or with a dump of the schema")
    }));
    Ok(schema)
}

fn rest_of_line(file: &Arc<SourceFile>, start: usize) -> Place {
    file.at(Span { start, end: start + file.text[start..].lines().next().map_or(0, str::len) })
}

fn creates_table(mut statement: Cursor) -> bool {
    let creates = statement.eat("create");
    statement.pass(MODIFIERS);
    creates && statement.at("table view")
}

/// Whether the tables after this statement depend on more than its text shows.
fn hides_tables(statement: Cursor) -> bool {
    let mentions_tables = |body: &Token| {
        let body = body.value.to_ascii_lowercase();
        let words: Vec<&str> =
            body.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        words.windows(2).any(|pair| matches!(pair[1], "table" | "view") && !matches!(pair[0], "alter" | "on"))
            || words.windows(2).any(|pair| pair == ["rename", "to"])
    };
    statement.at("import rollback abort") || statement.at("do") && statement.0.iter().any(mentions_tables)
}

impl Schema {
    /// `None` if it is about tables and cannot be read.
    fn statement(&mut self, mut statement: Cursor) -> Option<()> {
        let verb = statement.next()?;
        if verb.is_any("create alter drop") {
            let modifiers = statement.until(|ahead| !ahead.at(MODIFIERS));
            let Some(object) = statement.next() else { return Some(()) };
            return match &*verb.text.to_ascii_lowercase() {
                "create" => self.create(modifiers, object, statement),
                "alter" => self.alter_object(object, statement),
                _ => self.drop(object, statement),
            };
        }
        if verb.is_any("set reset") {
            statement.pass("session local");
            if statement.eat("search_path") || statement.eat("schema") {
                self.set_path(self.schemas(statement));
            }
        } else if verb.is_any("select with") {
            self.select(statement);
        } else if statement.eat("on schema") && statement.0.last().is_some_and(|text| text.value == STORE_MARK) {
            self.stores.extend(statement.name(self.grammar));
        } else if statement.eat("on table")
            && statement.0.last().is_some_and(|text| text.value.contains(PUBLISHED_MARK))
        {
            let table = self.find(&statement.path(self.grammar)?);
            table.into_iter().for_each(|index| self.entries[index].table.is_result = true);
        } else if statement.eat("into sqlite_schema") || statement.eat("into sqlite_master") {
            // This is how `.dump` writes a virtual table.
            let row = statement.after("values")?.group()?.list();
            let name = row.get(1)?.0.first()?.name(self.grammar)?;
            self.add(Path { qualifier: None, name }, false, None);
        }
        Some(())
    }

    fn create(&mut self, modifiers: Cursor, object: &Token, mut rest: Cursor) -> Option<()> {
        if object.is_any("table view") {
            return self.create_table(modifiers, object.is("view"), rest);
        }
        if object.is("index") {
            self.create_index(rest);
        } else if object.is("schema") && rest.has("create") {
            return self.create_schema(rest);
        } else if object.is_any("function aggregate") {
            self.functions.insert(rest.path(self.grammar)?.name);
        } else if object.is_any("type domain") {
            let path = rest.path(self.grammar)?;
            if object.is("type") {
                self.types.create(&self.home(&path), &path.name, rest);
            } else {
                rest.eat("as");
                let base = self.types.read(rest, &self.search_order());
                self.types.create_domain(&self.home(&path), &path.name, base);
            }
        }
        Some(())
    }

    /// `CREATE SCHEMA s CREATE TABLE ... CREATE VIEW ...`
    fn create_schema(&mut self, mut rest: Cursor) -> Option<()> {
        rest.eat("authorization");
        let name = rest.name(self.grammar)?;
        let outer = std::mem::replace(&mut self.path, vec![name]);
        let mut read = Some(());
        rest.until(|ahead| ahead.at("create"));
        while rest.eat("create") {
            let mut element = rest.until(|ahead| ahead.at("create grant"));
            let modifiers = element.until(|ahead| !ahead.at(MODIFIERS));
            read = element.next().and_then(|object| self.create(modifiers, object, element)).and(read);
            rest.until(|ahead| ahead.at("create"));
        }
        self.path = outer;
        read
    }

    fn alter_object(&mut self, object: &Token, mut rest: Cursor) -> Option<()> {
        if object.is_any("table view") {
            return self.alter_table(rest);
        }
        if object.is("database") {
            if let Some(value) = rest.after("set search_path") {
                (self.searched, self.knows_searched) = (self.schemas(value), true);
            }
        } else if object.is("schema") {
            if let Some(mut new) = rest.after("rename to") {
                let (tables, new) = (self.tables_in(&rest.name(self.grammar)?), new.name(self.grammar)?);
                tables.into_iter().for_each(|index| self.entries[index].table.schema = Some(new.clone()));
            }
        } else if object.is_any("type domain") && (rest.has("rename to") || rest.has("set schema")) {
            let stale = self.types.forget(&rest.path(self.grammar)?.name);
            for column in self.entries.iter_mut().flat_map(|entry| &mut entry.table.columns).flatten() {
                if stale.iter().any(|name| name == column.declared_type.trim_end_matches("[]")) {
                    (column.declared_type, column.equality) = (String::new(), Equality::Unknown);
                }
            }
        }
        Some(())
    }

    fn drop(&mut self, object: &Token, mut rest: Cursor) -> Option<()> {
        rest.eat("if exists");
        for mut name in rest.list().into_iter().filter(|_| object.is_any("table view schema")) {
            let path = name.path(self.grammar)?;
            let dropped =
                if object.is("schema") { self.tables_in(&path.name) } else { Vec::from_iter(self.find(&path)) };
            dropped.into_iter().for_each(|index| self.remove(index));
        }
        Some(())
    }

    /// `SELECT ... INTO` creates a table, and `set_config` can set the path.
    fn select(&mut self, query: Cursor) {
        if let Some(mut into) = query.after("into").filter(|_| !query.has("insert") && !query.has("merge")) {
            into.pass("temp temporary unlogged table");
            into.path(self.grammar).map(|path| self.add(path, false, None));
        }
        let arguments = query.after("set_config").and_then(|mut call| call.group());
        if let Some(Cursor([setting, _, value, ..])) = arguments
            && setting.value == "search_path"
        {
            let mut lexer = Lexer::new(&value.value, self.grammar);
            let names: Vec<Token> = std::iter::from_fn(|| lexer.token().ok()?).collect();
            self.set_path(self.schemas(Cursor(&names)));
        }
    }

    fn tables_in(&self, schema: &str) -> Vec<usize> {
        (0..self.entries.len()).filter(|&index| self.schema_of(index) == schema).collect()
    }

    /// The schemas that a value of `search_path` lists and a table can be created in.
    fn schemas(&self, value: Cursor) -> Vec<String> {
        let name = |token: &Token| match token.kind {
            Kind::String => Some(token.value.to_string()),
            _ => token.name(self.grammar).filter(|_| !token.is_any("to default")),
        };
        value.filter_map(name).filter(|name| !["", "$user", "pg_catalog", "pg_temp"].contains(&name.as_str())).collect()
    }

    /// Whoever sets a path to create tables is taken to read them under it too.
    fn set_path(&mut self, path: Vec<String>) {
        for schema in &path {
            if !self.knows_searched && !self.searched.contains(schema) {
                self.searched.push(schema.clone());
            }
        }
        self.path = path;
    }
}
