//! A publication is a schema.

use super::super::catalog::over_relations;
use super::super::sql;
use super::{Duckdb, string};
use crate::catalog::PUBLISHED_MARK;
use crate::codegen::dialect::{Computing, Dialect, PUBLISHED_FORMAT, Piece, Published, Publishing, Stage};
use crate::codegen::text::{column, identifier, list, path, wrapped};
use crate::program::ValueType;
use crate::program::tables::TableName;

impl Publishing for Duckdb {
    fn type_name(&self, kind: ValueType) -> &'static str {
        match kind {
            ValueType::Text => "VARCHAR",
            ValueType::Integer => "BIGINT",
            ValueType::Numeric => "DOUBLE",
            ValueType::Boolean => "BOOLEAN",
            ValueType::Date => "DATE",
            ValueType::Timestamp => "TIMESTAMP",
            ValueType::Timestamptz => "TIMESTAMP WITH TIME ZONE",
        }
    }

    fn fits(&self, kind: ValueType, text: &str) -> String {
        let converts = format!("{text} IS NULL OR try_cast({text} AS {}) IS NOT NULL", self.type_name(kind));
        format!("regexp_full_match({text}, '{}') AND ({converts})", kind.pattern())
    }

    /// A time without an offset is in UTC. A number that a `DOUBLE` would change is refused.
    fn converted(&self, kind: ValueType, text: &str) -> String {
        let cast = format!("{text}::{}", self.type_name(kind));
        match kind {
            ValueType::Text => text.to_owned(),
            ValueType::Timestamptz => {
                format!(
                    "CASE WHEN regexp_matches({text}, ':.*[Z+-]') THEN {cast} ELSE {text}::TIMESTAMP AT TIME ZONE 'UTC' END"
                )
            }
            ValueType::Numeric => {
                let differs = self.call("fn_compare", &[text, &format!("{cast}::VARCHAR")]);
                let why =
                    format!("'a DOUBLE cannot hold ' || {text} || '; publish its column as text, with ?(X::text)'");
                format!(
                    "CASE WHEN {} AND {differs} <> 0\n  THEN {}::DOUBLE ELSE {cast} END",
                    self.call("fn_is_number", &[text]),
                    self.fail(&why)
                )
            }
            _ => cast,
        }
    }

    fn published_name(&self, publication: &str, query: &str) -> TableName {
        TableName { schema: Some(publication.to_owned()), name: query.to_owned() }
    }

    fn state(&self, table: &Published) -> String {
        let columns =
            list(table.columns.iter().map(|(name, kind)| string(&format!("{name} {}", self.type_name(*kind)))));
        let (schema, name, format) = (string(&table.owner), string(&table.name.name), PUBLISHED_FORMAT.to_string());
        let parts = [
            ("columns", &*columns),
            ("schema", &schema),
            ("name", &name),
            ("mark", PUBLISHED_MARK),
            ("format", &format),
        ];
        over_relations(sql!("published"), &parts)
    }

    fn queue(&self, _: &str) -> Option<[String; 2]> {
        None
    }

    /// An export keeps no comment, so the mark is in a check.
    fn prepare(&self, published: &Published, replaces: bool) -> Vec<Piece> {
        let table = path(&published.name);
        let columns = list(
            published.columns.iter().map(|(name, kind)| format!("{} {}", identifier(name), self.type_name(*kind))),
        );
        vec![Stage::Lasting.of(format!(
            "CREATE SCHEMA IF NOT EXISTS {};\nCREATE {} {table} ({columns},\n  CHECK ('{PUBLISHED_MARK}{PUBLISHED_FORMAT}' <> ''));",
            identifier(&published.owner),
            if replaces { "OR REPLACE TABLE" } else { "TABLE IF NOT EXISTS" },
        ))]
    }

    fn update(&self, published: &Published, _: Option<&str>) -> [String; 2] {
        let (table, new) = (path(&published.name), self.helper(&format!("new_{}", published.index)));
        let names = || published.columns.iter().map(|(name, _)| identifier(name));
        let same: Vec<String> = names()
            .enumerate()
            .map(|(at, name)| format!("now.{} IS NOT DISTINCT FROM was.{name}", column(at)))
            .collect();
        [
            format!(
                "DELETE FROM {table} AS was WHERE NOT EXISTS (\n  SELECT 1 FROM {new} AS now WHERE {});",
                wrapped(&same, " AND ")
            ),
            format!("INSERT INTO {table} ({0})\nSELECT * FROM {new} EXCEPT SELECT {0} FROM {table};", list(names())),
        ]
    }
}
