//! Checks a `@source` against DDL.

use sqlparser::ast::{SelectItem, SetExpr};

use super::Catalog;
use crate::diagnostic::Diagnostic;
use crate::options::Target;
use crate::program::Predicate;
use crate::select::{Checked, Select, check};

/// Names that a query can use as columns although no table declares them.
const IMPLICIT_COLUMNS: [&str; 9] =
    ["rowid", "oid", "_rowid_", "ctid", "xmin", "xmax", "tableoid", "current_schema", "current_role"];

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
            None => return Err(select.error(format!("the schema has no table or view `{}`", parts.join(".")))),
        }
    }
    let Some(columns) = columns else { return Ok(()) };
    let exists = |name: &str| {
        let tables = names.tables.iter().flatten().map(String::as_str);
        let mut known = columns.iter().map(|column| column.name.as_str()).chain(IMPLICIT_COLUMNS).chain(tables);
        is_defined(name) || known.any(|known| same(known, name))
    };
    if let Some(name) = names.columns.iter().find(|name| !exists(name)) {
        return Err(select.error(format!("no table of this query has a column `{name}`")));
    }
    let is_whole_table = names.tables.len() == 1
        && matches!(&*query.body, SetExpr::Select(select) if matches!(select.projection[..], [SelectItem::Wildcard(_)]));
    match is_whole_table && columns.len() != predicate.arity {
        true => Err(predicate.wrong_width(select, columns.len())),
        false => Ok(()),
    }
}
