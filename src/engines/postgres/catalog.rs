//! The tables and views on the `search_path`.

use super::sql;
use crate::catalog::{Catalog, Column, Table};
use crate::driver::engine::Engine;
use crate::error::Result;

pub fn read(engine: &mut dyn Engine, wanted: &dyn Fn(&str) -> bool) -> Result<Catalog> {
    let rows = engine.rows(sql!("catalog"))?;
    let column = |row: &Vec<String>| Column {
        name: row[3].clone(),
        declared_type: row[4].clone(),
        nullable: row[5] == "yes",
        indexed: row[6] == "yes",
    };
    let table = |rows: &[Vec<String>]| Table {
        schema: Some(rows[0][0].clone()),
        name: rows[0][1].clone(),
        visible: true,
        is_view: rows[0][2] == "view",
        columns: wanted(&rows[0][1]).then(|| rows.iter().map(column).collect()),
    };
    Ok(Catalog { tables: rows.chunk_by(|a, b| a[1] == b[1]).map(table).collect() })
}
