//! The tables that DDL has made so far, and how a name finds one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::Types;
use crate::catalog::keys::{Key, Structure};
use crate::catalog::queries::Scope;
use crate::catalog::{Catalog, Column, Table, forget_loose_key};
use crate::program::tables::TableName;
use crate::tokens::{Grammar, Path};

pub struct Entry {
    pub table: Table,
    pub is_foreign: bool,
    pub is_partition: bool,
    /// The tables that inherit from it or are its partitions.
    pub children: Vec<usize>,
    /// Their `table` is filled in at the end.
    pub keys: Vec<Key>,
}

pub struct Schema {
    pub(super) grammar: Grammar,
    /// Dropped tables stay here, and only leave `by_name`.
    pub(super) entries: Vec<Entry>,
    /// By the name in lower case.
    by_name: FxHashMap<String, Vec<usize>>,
    pub(super) types: Types,
    pub(super) functions: FxHashSet<String>,
    /// The `search_path` at this point of the file. Empty until it is set.
    pub(super) path: Vec<String>,
    /// The schemas in which a script is taken to find bare names, the likeliest first.
    pub(super) searched: Vec<String>,
    /// Whether the DDL has set that for the database.
    pub(super) knows_searched: bool,
    pub(super) stores: Vec<String>,
}

impl Schema {
    pub(super) fn new(grammar: Grammar) -> Self {
        Self {
            grammar,
            entries: Vec::new(),
            by_name: FxHashMap::default(),
            types: Types::default(),
            functions: FxHashSet::default(),
            path: Vec::new(),
            searched: vec![grammar.default_schema().to_owned()],
            knows_searched: false,
            stores: Vec::new(),
        }
    }

    pub(super) fn is_same(&self, a: &str, b: &str) -> bool {
        a == b || self.grammar != Grammar::Postgres && a.eq_ignore_ascii_case(b)
    }

    pub(super) fn schema_of(&self, index: usize) -> &str {
        self.entries[index].table.schema.as_deref().unwrap_or(self.grammar.default_schema())
    }

    /// The schema in which `path` would be created.
    pub(super) fn home(&self, path: &Path) -> String {
        path.qualifier.as_ref().or(self.path.first()).map_or(self.grammar.default_schema(), String::as_str).to_owned()
    }

    /// The schemas in which a bare name is looked for at this point.
    pub(super) fn search_order(&self) -> Vec<String> {
        [&self.path[..], &self.searched].concat()
    }

    fn namesakes(&self, name: &str) -> impl Iterator<Item = usize> {
        self.by_name.get(&name.to_ascii_lowercase()).into_iter().flatten().copied()
    }

    pub(super) fn find_in(&self, schema: &str, name: &str) -> Option<usize> {
        self.namesakes(name).find(|&index| {
            self.is_same(&self.entries[index].table.name, name) && self.is_same(self.schema_of(index), schema)
        })
    }

    pub(super) fn find(&self, path: &Path) -> Option<usize> {
        match &path.qualifier {
            Some(schema) => self.find_in(schema, &path.name),
            None => self.search_order().iter().find_map(|schema| self.find_in(schema, &path.name)),
        }
    }

    /// The tables that a query can mean. It runs under a `search_path` that DDL seldom tells.
    fn candidates(&self, path: &Path) -> Vec<usize> {
        if let Some(index) = path.qualifier.as_ref().and_then(|schema| self.find_in(schema, &path.name)) {
            return vec![index];
        }
        let is_meant = |index: &usize| {
            let table = &self.entries[*index].table;
            self.is_same(&table.name, &path.name) && (path.qualifier.is_none() || table.schema.is_none())
        };
        self.namesakes(&path.name).filter(is_meant).collect()
    }

    /// Replaces a table of the same name.
    pub(super) fn add(&mut self, path: Path, is_view: bool, columns: Option<Vec<Column>>) -> usize {
        if let Some(replaced) = self.find_in(&self.home(&path), &path.name) {
            self.remove(replaced);
        }
        let (index, schema) = (self.entries.len(), path.qualifier.or(self.path.first().cloned()));
        self.by_name.entry(path.name.to_ascii_lowercase()).or_default().push(index);
        let table = Table { schema, name: path.name, visible: false, is_view, is_result: false, columns };
        self.entries.push(Entry {
            table,
            is_foreign: false,
            is_partition: false,
            children: Vec::new(),
            keys: Vec::new(),
        });
        index
    }

    pub(super) fn remove(&mut self, index: usize) {
        let namesakes = self.by_name.entry(self.entries[index].table.name.to_ascii_lowercase()).or_default();
        namesakes.retain(|&other| other != index);
    }

    pub(super) fn rename(&mut self, index: usize, name: String) {
        self.remove(index);
        self.by_name.entry(name.to_ascii_lowercase()).or_default().push(index);
        self.entries[index].table.name = name;
    }

    /// The tables below this one, at any depth.
    pub(super) fn descendants(&self, index: usize) -> FxHashSet<usize> {
        let (mut found, mut open) = (FxHashSet::default(), vec![index]);
        while let Some(parent) = open.pop() {
            open.extend(self.entries[parent].children.iter().filter(|&&child| found.insert(child)));
        }
        found
    }

    /// NOT NULL binds neither a foreign table nor an heir that is no partition.
    fn enforces_not_null(&self, index: usize) -> bool {
        let is_bound = |below: &usize| self.entries[*below].is_partition && !self.entries[*below].is_foreign;
        !self.entries[index].is_foreign && self.descendants(index).iter().all(is_bound)
    }

    pub(super) fn full_name(&self, index: usize) -> TableName {
        TableName { schema: Some(self.schema_of(index).to_owned()), name: self.entries[index].table.name.clone() }
    }

    pub fn structure(&self) -> Structure {
        let mut structure = Structure::default();
        let mut left: Vec<usize> = self.by_name.values().flatten().copied().collect();
        left.sort_unstable();
        for index in left {
            let (entry, table) = (&self.entries[index], self.full_name(index));
            let is_internal = entry.table.name.starts_with("sqlite_") || entry.table.name.contains("dpm2sql_");
            structure.parts.extend(
                (entry.is_partition || is_internal || entry.table.is_result && !entry.table.is_view)
                    .then(|| table.clone()),
            );
            for mut key in entry.keys.iter().cloned() {
                if let Some((target, _)) = &mut key.references {
                    let path = Path { qualifier: target.schema.clone(), name: target.name.clone() };
                    self.find(&path).into_iter().for_each(|found| *target = self.full_name(found));
                }
                structure.keys.push(Key { table: table.clone(), ..key });
            }
        }
        structure
    }

    /// The tables that are left, with those that a bare name finds first in front.
    pub fn catalog(&self) -> Catalog {
        let rank = |index: usize| self.searched.iter().position(|schema| self.is_same(schema, self.schema_of(index)));
        let mut left: Vec<usize> = self.by_name.values().flatten().copied().collect();
        left.retain(|&index| rank(index).is_some() || !self.stores.iter().any(|store| store == self.schema_of(index)));
        left.sort_by_key(|&index| (rank(index), index));
        let table = |index: usize| {
            let mut table = self.entries[index].table.clone();
            let first = || self.searched.iter().find_map(|schema| self.find_in(schema, &table.name));
            table.visible = rank(index).is_some() && (!self.knows_searched || first() == Some(index));
            if !self.enforces_not_null(index) {
                table.columns.iter_mut().flatten().for_each(|column| column.nullable = true);
            }
            let key = self.entries[index].keys.iter().rfind(|key| key.is_primary).map_or(&[][..], |key| &key.columns);
            if let Some(columns) = &mut table.columns {
                columns.iter_mut().for_each(|it| it.in_key = key.iter().any(|name| self.is_same(name, &it.name)));
                forget_loose_key(columns);
            }
            table
        };
        let guesses_path = self.grammar == Grammar::Postgres && !self.knows_searched;
        Catalog { grammar: self.grammar, tables: left.into_iter().map(table).collect(), guesses_path }
    }
}

impl Scope for Schema {
    fn grammar(&self) -> Grammar {
        self.grammar
    }

    fn has_table(&self, path: &Path) -> bool {
        !self.candidates(path).is_empty()
    }

    fn columns(&self, path: &Path) -> Option<&[Column]> {
        let [index] = self.candidates(path)[..] else { return None };
        self.entries[index].table.columns.as_deref()
    }

    fn has_function(&self, name: &str) -> bool {
        self.functions.contains(name)
    }
}
