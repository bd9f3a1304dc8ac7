//! The tables and views of the database that is open.

use super::sql;
use crate::catalog::keys::Structure;
use crate::catalog::{Catalog, Column, Equality, PUBLISHED_MARK, Table};
use crate::codegen::text::{fill, list, string};
use crate::connection::Engine;
use crate::error::Result;
use crate::tokens::Grammar;

/// Fills in the query for all tables and views, and the condition that one of them holds our own answers.
pub fn over_relations(template: &str, values: &[(&str, &str)]) -> String {
    let is_result = format!("coalesce(contains(sql, '{PUBLISHED_MARK}'), false)");
    fill(template, &[&[("relations", sql!("relations").trim_end()), ("is_result", &is_result)], values].concat())
}

pub fn empty() -> Catalog {
    Catalog { grammar: Grammar::Duckdb, tables: Vec::new(), guesses_path: false }
}

pub fn column(name: &str, kind: &str) -> Column {
    let column = Column::computed(name.to_owned(), Grammar::Duckdb);
    Column { declared_type: kind.to_owned(), indexed: false, equality: Equality::Own, ..column }
}

pub fn read(engine: &mut dyn Engine, wanted: &dyn Fn(&str) -> bool) -> Result<Catalog> {
    let listed = engine.rows(&over_relations(sql!("catalog"), &[]))?;
    let numbers = list(listed.iter().filter(|row| wanted(&row[2])).map(|row| row[0].clone()));
    let columns = if numbers.is_empty() {
        Vec::new()
    } else {
        engine.rows(&fill(sql!("catalog_columns"), &[("tables", &numbers)]))?
    };
    let table = |row: &Vec<String>| {
        let is_view = row[3] == "view";
        let own = |it: &Vec<String>| Column {
            nullable: is_view || it[3] == "true",
            in_key: it[4] == "true",
            ..column(&it[1], &it[2])
        };
        let columns = wanted(&row[2]).then(|| columns.iter().filter(|it| it[0] == row[0]).map(own).collect());
        Table {
            schema: Some(row[1].clone()),
            name: row[2].clone(),
            visible: row[1] == "main",
            is_view,
            is_result: row[4] == "true",
            columns,
        }
    };
    Ok(Catalog { tables: listed.iter().map(table).collect(), ..empty() })
}

pub fn structure(engine: &mut dyn Engine) -> Result<Structure> {
    Ok(Structure::from_rows(
        &engine.rows(&over_relations(sql!("structure"), &[("published", &string(PUBLISHED_MARK))]))?,
    ))
}
