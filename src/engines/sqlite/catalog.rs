//! The tables and views of the main database.

use super::sql;
use crate::catalog::keys::Structure;
use crate::catalog::{Catalog, Column, Equality, PUBLISHED_MARK, STATEMENT_MARK, STORE_MARK, Table, forget_loose_key};
use crate::codegen::text::{fill, string};
use crate::connection::Engine;
use crate::error::Result;
use crate::tokens::Grammar;

/// The condition that a row of `sqlite_schema` holds our own answers.
pub fn is_result() -> String {
    format!("(instr(sql, '{PUBLISHED_MARK}') OR type = 'view' AND instr(sql, '{STATEMENT_MARK}'))")
}

pub fn read(engine: &mut dyn Engine, wanted: &dyn Fn(&str) -> bool) -> Result<Catalog> {
    let listed = format!(
        "SELECT name, type, {} FROM main.sqlite_schema WHERE type IN ('table', 'view') ORDER BY name",
        is_result()
    );
    let mut tables = Vec::new();
    for row in engine.rows(&listed)? {
        let name = row[0].clone();
        let columns = wanted(&name).then(|| columns(engine, &name)).transpose()?;
        tables.push(Table {
            schema: Some("main".to_owned()),
            name,
            visible: true,
            is_view: row[1] == "view",
            is_result: row[2] == "1",
            columns,
        });
    }
    Ok(Catalog { grammar: Grammar::Sqlite, tables, guesses_path: false })
}

fn columns(engine: &mut dyn Engine, table: &str) -> Result<Vec<Column>> {
    let column = |row: Vec<String>| Column {
        name: row[0].clone(),
        declared_type: row[1].clone(),
        nullable: row[2] == "yes",
        indexed: row[3] == "yes",
        equality: Equality::Own,
        tests_null: false,
        covers: Vec::new(),
        in_key: row[4] == "yes",
    };
    let mut columns: Vec<Column> =
        engine.rows(&fill(sql!("catalog"), &[("table", &string(table))]))?.into_iter().map(column).collect();
    forget_loose_key(&mut columns);
    Ok(columns)
}

/// The columns of a prepared query.
pub fn describe(query: &rusqlite::Statement) -> Vec<Column> {
    vec![Column::computed(String::new(), Grammar::Sqlite); query.column_count()]
}

pub fn structure(engine: &mut dyn Engine) -> Result<Structure> {
    let query = fill(sql!("structure"), &[("published", &string(PUBLISHED_MARK)), ("stored", &string(STORE_MARK))]);
    Ok(Structure::from_rows(&engine.rows(&query)?))
}
