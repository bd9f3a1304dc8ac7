//! A publication is the tables whose names start with its own. A value keeps its text, but for numbers and Booleans.

use super::super::sql;
use super::Sqlite;
use crate::catalog::PUBLISHED_MARK;
use crate::codegen::dialect::{Dialect, PUBLISHED_FORMAT, Piece, Published, Publishing, Stage, Values};
use crate::codegen::text::{chain, column, columns, fill, identifier, list};
use crate::program::ValueType;
use crate::program::tables::TableName;

impl Sqlite {
    /// Whether the table has just its new rows.
    pub(super) fn is_up_to_date(&self, published: &Published) -> String {
        let (table, new) = (identifier(&published.name.name), self.helper(&format!("new_{}", published.index)));
        format!(
            "NOT EXISTS (SELECT * FROM main.{table} EXCEPT SELECT * FROM {new})\n  \
             AND NOT EXISTS (SELECT * FROM {new} EXCEPT SELECT * FROM main.{table})"
        )
    }
}

impl Publishing for Sqlite {
    fn type_name(&self, kind: ValueType) -> &'static str {
        match kind {
            ValueType::Integer => "INTEGER",
            ValueType::Numeric => "NUMERIC",
            ValueType::Boolean => "BOOLEAN",
            ValueType::Date => "DATE",
            ValueType::Timestamp | ValueType::Timestamptz => "TIMESTAMP",
            ValueType::Text => "TEXT",
        }
    }

    /// A comparison with a number turns the text into one only if all of it is one. A real keeps few digits.
    fn fits(&self, kind: ValueType, text: &str) -> String {
        let is_date = format!("date(substr({text}, 1, 10), '+0 days') IS substr({text}, 1, 10)");
        match kind {
            ValueType::Integer => format!("CAST({text} AS INTEGER) = {text} AND {text} NOT GLOB '*[.eE]*'"),
            ValueType::Numeric => {
                let digits = format!("length(trim(replace(replace({text}, '.', ''), '-', ''), '0'))");
                format!(
                    "CAST({text} AS NUMERIC) = {text} AND (CAST({text} AS INTEGER) || '' = {text}\n  \
                     OR abs(CAST({text} AS REAL)) < iif({digits} <= 15, 1e308, iif({digits} <= 17, 1e15, 0)))"
                )
            }
            ValueType::Boolean => format!("{text} IN ('true', 'false', '1', '0')"),
            ValueType::Date => format!("length({text}) = 10 AND {is_date}"),
            ValueType::Timestamp | ValueType::Timestamptz => {
                format!(
                    "{text} IS NULL OR {is_date} AND julianday(iif({text} GLOB '*:*[+-][0-9][0-9]', {text} || ':00', {text})) IS NOT NULL"
                )
            }
            ValueType::Text => "1".to_owned(),
        }
    }

    /// A column's affinity makes the numbers.
    fn converted(&self, kind: ValueType, text: &str) -> String {
        match kind {
            ValueType::Boolean => format!("CASE {text} WHEN 'true' THEN 1 WHEN 'false' THEN 0 ELSE {text} END"),
            _ => text.to_owned(),
        }
    }

    fn published_name(&self, publication: &str, query: &str) -> TableName {
        TableName { schema: None, name: format!("{publication}_{query}") }
    }

    fn state(&self, table: &Published) -> String {
        let columns =
            self.string(&list(table.columns.iter().map(|(name, kind)| format!("{name} {}", self.type_name(*kind)))));
        let (name, format) = (self.string(&table.name.name), PUBLISHED_FORMAT.to_string());
        fill(
            sql!("publish/state"),
            &[
                ("columns", &columns),
                ("name", &name),
                ("owner", &table.owner),
                ("mark", PUBLISHED_MARK),
                ("format", &format),
            ],
        )
    }

    /// A transaction that writes holds the whole file.
    fn queue(&self, _: &str) -> Option<[String; 2]> {
        None
    }

    fn prepare(&self, published: &Published, replaces: bool) -> Vec<Piece> {
        let table = identifier(&published.name.name);
        let typed = list(
            published.columns.iter().map(|(name, kind)| format!("{} {}", identifier(name), self.type_name(*kind))),
        );
        let drop = replaces.then(|| format!("DROP TABLE IF EXISTS main.{table};"));
        let create = format!(
            "CREATE TABLE IF NOT EXISTS main.{table} (/* {PUBLISHED_MARK}{PUBLISHED_FORMAT}, as {} */ {typed});",
            published.owner
        );
        drop.into_iter().chain([create]).map(|text| Stage::Lasting.of(text)).collect()
    }

    fn update(&self, published: &Published, only_if: Option<&str>) -> [String; 2] {
        let (table, new) = (identifier(&published.name.name), self.helper(&format!("new_{}", published.index)));
        let names: Vec<String> = published.columns.iter().map(|(name, _)| identifier(name)).collect();
        let same: Vec<String> =
            names.iter().enumerate().map(|(at, name)| format!("now.{} IS was.{name}", column(at))).collect();
        let only_if = only_if.unwrap_or("1");
        [
            format!(
                "CREATE INDEX temp.{new}__rows ON {new} ({});\nDELETE FROM main.{table} AS was WHERE {only_if}\n  \
                 AND NOT EXISTS (SELECT 1 FROM {new} AS now WHERE {});",
                columns(0..names.len()),
                chain(&same, " AND ")
            ),
            format!(
                "INSERT INTO main.{table} ({0})\nSELECT * FROM {new} WHERE {only_if} EXCEPT SELECT {0} FROM main.{table};",
                names.join(", ")
            ),
        ]
    }
}
