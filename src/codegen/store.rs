//! The statements that copy a finished chase into a store. `manifest` describes what they make.

use super::Writer;
use super::dialect::Stage;
use super::names::user_names;
use super::text::{ascii, column, comment, identifier, list};
use crate::catalog::Column;
use crate::inputs::Source;
use crate::manifest::{FORMAT, MANIFEST_TABLE, Manifest, OWN_PREFIX, fired_table, rows_table};
use crate::program::logic::PredId;

/// A shell makes all the objects. The driver fills those again that an earlier store has in the same shape.
pub struct Store {
    pub name: String,
    pub manifest: Manifest,
    /// Each comes after those that it reads.
    pub objects: Vec<StoreObject>,
}

pub struct StoreObject {
    pub name: String,
    pub content: Content,
    pub create: String,
    /// For a table, the query for its rows. For a view, its quoted columns.
    pub shape: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// Of the manifest's predicate with this index.
    Rows(usize),
    View(usize),
    Fired,
    Manifest,
}

impl Store {
    pub fn object_names(&self) -> Vec<&str> {
        self.objects.iter().map(|object| object.name.as_str()).collect()
    }
}

impl Writer<'_> {
    pub(super) fn store(&mut self, store: &str) -> Store {
        let (program, set) = (self.compiled.program, &self.compiled.set);
        let generators = self.layout.tables.keys().filter_map(|&id| Some((id, set.relation(id).generator()?)));
        let generators: Vec<_> = generators.collect();
        let pieces = generators.iter().map(|(_, generator)| generator.piece).collect();
        let views = user_names(program.stored_ids().map(|id| view_name(program.predicate(id).local_name())));
        let manifest = Manifest::new(program, self.compiled.options.selection, views, pieces);

        let table = |about: String, name: String, content: Content, rows: String| {
            let create =
                format!("{}CREATE TABLE {} AS {rows};", comment(&about), self.dialect.store_object(store, &name));
            StoreObject { name, content, create, shape: rows }
        };
        let mut objects = Vec::new();
        for (id, entry) in program.predicate_ids().zip(&manifest.predicates) {
            let about = program.predicate(id).signature();
            objects.push(table(about, rows_table(id.0), Content::Rows(id.0), self.export(id, entry.arity)));
            objects.push(self.view(store, id, &entry.view));
        }
        for (id, generator) in generators {
            let about = format!("Where the rule at {} has fired.", program.clause(generator.clause).place);
            objects.push(table(
                about,
                fired_table(generator.piece),
                Content::Fired,
                self.export(id, generator.frontier),
            ));
        }
        let about = "What the store was made from.".to_owned();
        objects.push(table(about, MANIFEST_TABLE.to_owned(), Content::Manifest, self.manifest_row(&manifest)));

        self.heading(&format!("The store {store}"));
        let creates = objects.iter().map(|object| object.create.clone());
        self.dialect
            .create_store(store)
            .into_iter()
            .chain(creates)
            .for_each(|create| self.shell(Stage::Lasting.of(create)));
        Store { name: store.to_owned(), manifest, objects }
    }

    /// Its columns are named as in the predicate's table.
    fn view(&self, store: &str, id: PredId, name: &str) -> StoreObject {
        let of_table = |source: &Source| match source {
            Source::Table(table) => {
                let name = |it: &Column| match it.tests_null {
                    true => format!("{}_is_null", it.name),
                    false if !it.covers.is_empty() => "whole_row".to_owned(),
                    false => it.name.clone(),
                };
                Some(user_names(table.columns.as_ref()?.iter().map(name)))
            }
            _ => None,
        };
        let known = self.compiled.inputs.of(id).sources.iter().find_map(of_table).unwrap_or_default();
        let named = |index: usize| {
            let name = known.get(index).filter(|name| !name.is_empty()).cloned().unwrap_or_else(|| column(index));
            (column(index), identifier(&name))
        };
        let mut columns: Vec<(String, String)> = (0..self.compiled.program.predicate(id).arity).map(named).collect();
        if columns.is_empty() {
            columns.push(("'true'".to_owned(), identifier("holds")));
        }
        let selected = list(columns.iter().map(|(value, name)| format!("{value} AS {name}")));
        let query = format!("SELECT {selected}\nFROM {}", self.dialect.store_object(store, &rows_table(id.0)));
        let create = self.dialect.create_store_view(&self.dialect.store_object(store, name), &query);
        let shape = list(columns.into_iter().map(|(_, name)| name));
        StoreObject { name: name.to_owned(), content: Content::View(id.0), create, shape }
    }

    /// The JSON is kept to ASCII, which a database of any encoding can hold.
    fn manifest_row(&self, manifest: &Manifest) -> String {
        let dialect = self.dialect;
        format!(
            "SELECT {FORMAT} AS format, {} AS resumptions,\n  \
             CASE WHEN EXISTS (SELECT 1 FROM {}) THEN 0 ELSE 1 END AS finished,\n  {} AS manifest",
            self.compiled.resumptions(),
            dialect.helper("pending"),
            dialect.exported(&dialect.values().string(&ascii(&manifest.to_json())))
        )
    }

    /// The first `width` columns of a relation, each as a constant `c<n>` or the name of a null `n<n>`.
    fn export(&self, relation: PredId, width: usize) -> String {
        let values = self.dialect.values();
        let is_filled = self.layout.tables.contains_key(&relation);
        let side = |test: String, text: String| {
            self.dialect.exported(&if is_filled {
                format!("CASE WHEN {test} THEN {text} END")
            } else {
                "NULL".to_owned()
            })
        };
        let pair = |index: usize| {
            let value = format!("t.{}", column(index));
            let constant = side(values.is_constant(&value), values.text(&value));
            let null = side(values.is_null(&value), values.null_name(&value));
            format!("\n  {constant} AS {},\n  {null} AS n{}", column(index), index + 1)
        };
        let columns =
            if width == 0 { " 0 AS unit".to_owned() } else { (0..width).map(pair).collect::<Vec<_>>().join(",") };
        let rows = if is_filled { format!("FROM {} AS t", self.table(relation)) } else { "WHERE 1 = 0".to_owned() };
        format!("SELECT{columns}\n{rows}")
    }
}

fn view_name(predicate: &str) -> String {
    if predicate.is_empty() || predicate.to_ascii_lowercase().starts_with(OWN_PREFIX) {
        return format!("_{predicate}");
    }
    predicate.to_owned()
}
