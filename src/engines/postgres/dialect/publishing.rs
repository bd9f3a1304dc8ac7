//! A publication is a schema. Only rows are written, so readers are never held up.

use super::super::sql;
use super::{Postgres, anonymous, string};
use crate::catalog::PUBLISHED_MARK;
use crate::codegen::dialect::{Dialect, PUBLISHED_FORMAT, Piece, Published, Publishing, Stage};
use crate::codegen::text::{column, fill, identifier, indent, list, path};
use crate::manifest::hash;
use crate::program::ValueType;
use crate::program::tables::TableName;

/// The number of the advisory lock under which one name is published.
fn key(publication: &str) -> String {
    (hash(&format!("dpm2sql publish {publication}")) >> 1).to_string()
}

/// The start of the block that publishes.
pub fn turn(publication: &str) -> String {
    fill(sql!("publish/turn"), &[("key", &key(publication))])
}

impl Publishing for Postgres {
    fn type_name(&self, kind: ValueType) -> &'static str {
        match kind {
            ValueType::Integer => "bigint",
            ValueType::Timestamp => "timestamp without time zone",
            ValueType::Timestamptz => "timestamp with time zone",
            _ => kind.name(),
        }
    }

    /// A cast would also take `now`, a local date, or a time whose offset it then drops.
    fn fits(&self, kind: ValueType, text: &str) -> String {
        format!("{text} ~ '^({})$'", kind.pattern())
    }

    /// A time without an offset is in UTC, whatever the session's zone.
    fn converted(&self, kind: ValueType, text: &str) -> String {
        match kind {
            ValueType::Text => text.to_owned(),
            ValueType::Numeric => format!("trim_scale({text}::numeric)"),
            ValueType::Timestamptz => format!(
                "CASE WHEN {text} ~ ':.*[Z+-]' THEN {text}::timestamptz ELSE {text}::timestamp AT TIME ZONE 'UTC' END"
            ),
            _ => format!("{text}::{}", self.type_name(kind)),
        }
    }

    fn published_name(&self, publication: &str, query: &str) -> TableName {
        TableName { schema: Some(publication.to_owned()), name: query.to_owned() }
    }

    fn state(&self, table: &Published) -> String {
        let columns =
            list(table.columns.iter().map(|(name, kind)| string(&format!("{name} {}", self.type_name(*kind)))));
        let (name, format) = (string(&path(&table.name)), PUBLISHED_FORMAT.to_string());
        fill(
            sql!("publish/state"),
            &[("columns", &columns), ("name", &name), ("mark", PUBLISHED_MARK), ("format", &format)],
        )
    }

    fn queue(&self, publication: &str) -> Option<[String; 2]> {
        let wait = format!("DO $$ BEGIN PERFORM pg_advisory_lock({}); END $$;", key(publication));
        Some([wait, anonymous(&turn(publication))])
    }

    fn prepare(&self, published: &Published, replaces: bool) -> Vec<Piece> {
        let (table, schema) = (path(&published.name), identifier(published.name.schema.as_deref().unwrap_or_default()));
        let columns =
            published.columns.iter().map(|(name, kind)| format!("{} {}", identifier(name), self.type_name(*kind)));
        let parts = [
            ("schema_name", string(&schema)),
            ("schema", schema),
            ("name", string(&table)),
            ("table", table.clone()),
            ("columns", list(columns)),
            ("mark", PUBLISHED_MARK.to_owned()),
            ("format", PUBLISHED_FORMAT.to_string()),
        ];
        let create = fill(sql!("publish/create"), &parts.each_ref().map(|(name, text)| (*name, text.as_str())));
        let drop = replaces.then(|| {
            let seize = indent(&fill(sql!("seize"), &[("objects", &table)]), 2);
            format!("IF {} = 'changed' THEN\n{seize}\n  DROP TABLE {table};\nEND IF;", self.state(published))
        });
        drop.into_iter().chain([create]).map(|text| Stage::Block.of(text)).collect()
    }

    /// Rows are compared as text, where NULL equals NULL and a hash join is possible. If a policy would hide rows, it fails.
    fn update(&self, published: &Published, _: Option<&str>) -> [String; 2] {
        let (table, new) = (path(&published.name), self.helper(&format!("new_{}", published.index)));
        let names = || published.columns.iter().map(|(name, _)| identifier(name));
        let (old, fresh) = (
            list(names().map(|name| format!("was.{name}"))),
            list((0..names().count()).map(|at| format!("now.{}", column(at)))),
        );
        [
            format!(
                "SET LOCAL row_security = off; ANALYZE {new};\nDELETE FROM {table} AS was WHERE NOT EXISTS (\n  \
                 SELECT FROM {new} AS now WHERE ROW({fresh})::text = ROW({old})::text);"
            ),
            format!("INSERT INTO {table} ({0})\nSELECT * FROM {new} EXCEPT SELECT {0} FROM {table};", list(names())),
        ]
    }
}
