//! The tables and views of the database, and the columns of a query. Only SELECTs are sent, so a standby will do.

use rustc_hash::FxHashMap;

use super::sql;
use crate::catalog::keys::Structure;
use crate::catalog::{Catalog, Column, Equality, PUBLISHED_MARK, STATEMENT_MARK, STORE_MARK, Table, forget_loose_key};
use crate::codegen::text::{column, columns, fill, list, string};
use crate::connection::Engine;
use crate::error::Result;
use crate::tokens::Grammar;

/// The condition that the relation `oid` holds our own answers.
pub fn is_result(oid: &str) -> String {
    fill(sql!("is_result"), &[("oid", oid), ("published", PUBLISHED_MARK), ("statement", STATEMENT_MARK)])
}

pub fn read(engine: &mut dyn Engine, wanted: &dyn Fn(&str) -> bool) -> Result<Catalog> {
    let listed =
        engine.rows(&fill(sql!("catalog"), &[("mark", &string(STORE_MARK)), ("is_result", &is_result("c.oid"))]))?;
    let is_read = |row: &Vec<String>| wanted(&row[2]);
    let mut columns = table_columns(engine, &list(listed.iter().filter(|row| is_read(row)).map(|row| row[0].clone())))?;
    let table = |row: &Vec<String>| Table {
        schema: Some(row[1].clone()),
        name: row[2].clone(),
        visible: row[4] == "true",
        is_view: row[3] == "view",
        is_result: row[5] == "true",
        columns: is_read(row).then(|| columns.remove(&row[0]).unwrap_or_default()),
    };
    Ok(Catalog { grammar: Grammar::Postgres, tables: listed.iter().map(table).collect(), guesses_path: false })
}

/// The columns of each table in a list of OIDs.
fn table_columns(engine: &mut dyn Engine, tables: &str) -> Result<FxHashMap<String, Vec<Column>>> {
    let mut columns = FxHashMap::<String, Vec<Column>>::default();
    if tables.is_empty() {
        return Ok(columns);
    }
    let rows = engine.rows(&fill(sql!("catalog_columns"), &[("tables", tables)]))?;
    let types: Vec<String> = rows.iter().map(|row| row[2].clone()).collect();
    for (row, typed) in rows.iter().zip(of_types(engine, &types)?) {
        let indexed = row[4] == "true" && matches!(typed.equality, Equality::Own | Equality::OfBase);
        let column =
            Column { name: row[1].clone(), nullable: row[3] != "true", indexed, in_key: row[5] == "true", ..typed };
        columns.entry(row[0].clone()).or_default().push(column);
    }
    columns.values_mut().for_each(|columns| forget_loose_key(columns));
    Ok(columns)
}

/// For each OID of a type, a column of that type and without a name.
fn of_types(engine: &mut dyn Engine, types: &[String]) -> Result<Vec<Column>> {
    let rows = engine.rows(&fill(sql!("catalog_types"), &[("types", &types.join(", "))]))?;
    let column = |oid: &String| {
        let mut column = Column::computed(String::new(), Grammar::Postgres);
        if let Some(row) = rows.iter().find(|row| row[0] == *oid) {
            column.declared_type.clone_from(&row[1]);
            column.equality = match row[2].as_str() {
                "own" => Equality::Own,
                "base" => Equality::OfBase,
                _ => Equality::Missing,
            };
        }
        column
    };
    Ok(types.iter().map(column).collect())
}

/// The columns of a query. `None` if it is valid but this role cannot run it, which need not stop a compilation.
pub fn describe(engine: &mut dyn Engine, select: &str) -> Result<Option<Vec<Column>>> {
    engine.execute("SAVEPOINT dpm2sql_source")?;
    let Ok(types) = result_types(engine, select) else {
        engine.execute("ROLLBACK TO dpm2sql_source; RELEASE dpm2sql_source")?;
        return Ok(None);
    };
    engine.execute("RELEASE dpm2sql_source")?;
    of_types(engine, &types).map(Some)
}

/// Asks about the row of NULLs that an outer join makes, so the query is planned but not run. The protocol's own
/// description of a statement would hide domains.
fn result_types(engine: &mut dyn Engine, select: &str) -> Result<Vec<String>> {
    let nulls = |alias: &str| format!("(SELECT) AS one LEFT JOIN (\n{select}\n) AS {alias} ON false");
    let width = engine.rows(&format!("SELECT json_object_keys(to_json(ROW(s.*))) FROM {}", nulls("s")))?.len();
    if width == 0 {
        return Ok(Vec::new());
    }
    let types = list((0..width).map(|index| format!("pg_typeof({})::oid::text", column(index))));
    Ok(engine.rows(&format!("SELECT {types} FROM {}", nulls(&format!("s ({})", columns(0..width)))))?.concat())
}

pub fn structure(engine: &mut dyn Engine) -> Result<Structure> {
    let query = fill(sql!("structure"), &[("published", &string(PUBLISHED_MARK)), ("stored", &string(STORE_MARK))]);
    Ok(Structure::from_rows(&engine.rows(&query)?))
}
