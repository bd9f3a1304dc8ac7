//! The statements that copy a finished chase into a store. `store::format` describes what they make.

use super::Writer;
use super::names::user_names;
use super::text::{column, comment, identifier, list};
use crate::inputs::Source;
use crate::program::logic::PredId;
use crate::store::format::{FORMAT, MANIFEST_TABLE, Manifest, OWN_PREFIX, fired_table, rows_table};

impl Writer<'_> {
    pub(super) fn store(&mut self, store: &str) {
        let (compiled, dialect) = (self.compiled, self.dialect);
        let (program, set) = (compiled.program, &compiled.set);
        let view_name = |id: PredId| {
            let name = program.predicate(id).local_name();
            if name.is_empty() || name.to_ascii_lowercase().starts_with(OWN_PREFIX) {
                format!("_{name}")
            } else {
                name.to_owned()
            }
        };
        let views = user_names(program.predicate_ids().map(view_name));
        let generators = self.plan.tables.keys().filter_map(|&id| Some((id, set.relation(id).generator()?)));
        let generators: Vec<_> = generators.collect();
        let manifest = Manifest::new(
            program,
            compiled.options.selection,
            views,
            generators.iter().map(|(_, generator)| generator.piece).collect(),
        );

        self.heading(&format!("The store {store}"));
        self.sql(dialect.open_store(store, &[manifest.tables(), manifest.views()].concat()));
        for (id, entry) in program.predicate_ids().zip(&manifest.predicates) {
            let table = dialect.store_object(store, &rows_table(id.0));
            let names = compiled.inputs.of(id).sources.iter().find_map(|source| match source {
                Source::Table(table) => {
                    Some(user_names(table.columns.as_ref()?.iter().map(|column| column.name.clone())))
                }
                _ => None,
            });
            let named = |index: usize| match names.as_ref().map(|names| &names[index]).filter(|name| !name.is_empty()) {
                Some(name) => format!("{} AS {}", column(index), identifier(name)),
                None => column(index),
            };
            let columns =
                if entry.arity == 0 { "'true' AS holds".to_owned() } else { list((0..entry.arity).map(named)) };
            let view = dialect.create_store_view(
                &dialect.store_object(store, &entry.view),
                &format!("SELECT {columns}\nFROM {table}"),
            );
            self.sql(format!(
                "{}{}\n{view}",
                comment(&program.predicate(id).signature()),
                self.export(&table, id, entry.arity)
            ));
        }
        for (id, generator) in generators {
            let table = dialect.store_object(store, &fired_table(generator.piece));
            let about = comment(&format!("Where the rule at {} has fired.", program.clause(generator.clause).place));
            self.sql(about + &self.export(&table, id, generator.frontier));
        }
        let finished = format!("CASE WHEN EXISTS (SELECT 1 FROM {}) THEN 0 ELSE 1 END", dialect.helper("pending"));
        self.sql(format!(
            "CREATE TABLE {} AS\nSELECT {FORMAT} AS format, {} AS resumptions,\n  \
             {finished} AS finished,\n  {} AS manifest;",
            dialect.store_object(store, MANIFEST_TABLE),
            compiled.resumptions(),
            dialect.exported(&dialect.string(&manifest.to_json()))
        ));
    }

    /// Copies the first `width` columns of a relation, each as a constant `c<n>` or the name of a null `n<n>`.
    fn export(&self, table: &str, relation: PredId, width: usize) -> String {
        let dialect = self.dialect;
        let is_filled = self.plan.tables.contains_key(&relation);
        let pair = |index: usize| {
            let value = format!("t.{}", column(index));
            let side = |test: String, text: String| {
                dialect.exported(&if is_filled {
                    format!("CASE WHEN {test} THEN {text} END")
                } else {
                    "NULL".to_owned()
                })
            };
            format!(
                "\n  {} AS {},\n  {} AS n{}",
                side(dialect.is_constant(&value), dialect.text(&value)),
                column(index),
                side(dialect.is_null(&value), dialect.null_name(&value)),
                index + 1
            )
        };
        let columns =
            if width == 0 { " 0 AS unit".to_owned() } else { (0..width).map(pair).collect::<Vec<_>>().join(",") };
        let rows = if is_filled { format!("FROM {} AS t", self.table(relation)) } else { "WHERE 1 = 0".to_owned() };
        format!("CREATE TABLE {table} AS SELECT{columns}\n{rows};")
    }
}
