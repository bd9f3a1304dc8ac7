//! CREATE and ALTER for tables, views and indexes. Where the columns are in doubt, they become unknown.
//!
//! A function here gives `None` if its statement cannot be read.

use super::schema::Schema;
use crate::catalog::{Column, Equality, queries};
use crate::select::mark_labels;
use crate::tokens::{Cursor, Grammar, Kind};

const SERIALS: &str = "smallserial serial bigserial serial2 serial4 serial8";
const AFTER_SQLITE_TYPE: &str = "constraint primary not null unique check default collate references generated as";

fn is_constraint(mut element: Cursor) -> bool {
    element.at("constraint primary unique check foreign not") || element.eat("exclude") && element.at("( using")
}

impl Schema {
    /// `rest` follows the word TABLE or VIEW, and `modifiers` precede it.
    pub(super) fn create_table(&mut self, modifiers: Cursor, is_view: bool, mut rest: Cursor) -> Option<()> {
        let is_optional = rest.eat("if not exists");
        let path = rest.path(self.grammar)?;
        if is_optional && self.find_in(&self.home(&path), &path.name).is_some() {
            return Some(());
        }
        let elements = rest.group().map(Cursor::list);
        let query = rest.after("as");
        let has_others = rest.at("inherits") || elements.iter().flatten().any(|element| self.is_like(*element));
        let columns = match (query, &elements) {
            (Some(query), _) => self.query_columns(query, elements.as_deref(), is_view),
            (None, Some(elements)) if !has_others => {
                let columns = elements.iter().filter(|element| !element.is_empty() && !is_constraint(**element));
                Some(columns.map(|element| self.column(*element)).collect::<Option<_>>()?)
            }
            _ => None,
        };
        let is_foreign = modifiers.has("foreign");
        let index = self.add(path, is_foreign || is_view && !modifiers.has("materialized"), columns);
        self.entries[index].is_foreign = is_foreign;
        elements.iter().flatten().for_each(|element| self.add_keys(index, *element, is_constraint(*element)));
        for constraint in elements.into_iter().flatten().filter(|element| is_constraint(*element)) {
            self.constrain(index, constraint);
        }
        if rest.eat("inherits") {
            rest.group()?.list().into_iter().for_each(|parent| self.adopt(parent, index));
        } else if rest.eat("partition of") {
            self.entries[index].is_partition = true;
            self.adopt(rest, index);
        }
        Some(())
    }

    fn is_like(&self, element: Cursor) -> bool {
        self.grammar == Grammar::Postgres && element.at("like")
    }

    fn adopt(&mut self, mut parent: Cursor, child: usize) {
        if let Some(parent) = parent.path(self.grammar).and_then(|path| self.find(&path)) {
            self.entries[parent].children.push(child);
        }
    }

    /// The columns of a view or of CREATE TABLE AS, if each has a name of its own.
    fn query_columns(&self, query: Cursor, names: Option<&[Cursor]>, is_view: bool) -> Option<Vec<Column>> {
        let mut tokens = query.0.to_vec();
        mark_labels(&mut tokens);
        // A view of SQLite or DuckDB follows later changes of its tables.
        let is_sqlite = self.grammar != Grammar::Postgres;
        if is_sqlite
            && is_view
            && tokens.windows(2).any(|pair| pair[0].is_any("select distinct , .") && pair[1].is("*"))
        {
            return None;
        }
        let mut query = Cursor(&tokens);
        let query = query.until(|mut ahead| ahead.eat("with no data") || ahead.eat("with data"));
        let mut columns = queries::columns(self, query)?;
        for (column, mut name) in columns.iter_mut().zip(names.into_iter().flatten().copied()) {
            column.name = name.name(self.grammar)?;
        }
        for column in &mut columns {
            column.indexed = false;
            if is_sqlite {
                column.declared_type.clear();
            }
        }
        let is_own = |at: usize| {
            !columns[at].name.is_empty()
                && !columns[..at].iter().any(|other| self.is_same(&other.name, &columns[at].name))
        };
        (0..columns.len()).all(is_own).then_some(columns)
    }

    fn column(&self, mut definition: Cursor) -> Option<Column> {
        let name = definition.name(self.grammar)?;
        let is_key = definition.has("primary key");
        let (declared_type, equality, never_null) = match self.grammar {
            Grammar::Postgres => {
                let read = self.types.read(definition, &self.search_order());
                let is_implied = is_key || definition.at(SERIALS) || definition.has("as identity");
                (read.base, read.equality, is_implied || definition.has("not null"))
            }
            _ => {
                let words = definition.until(|ahead| ahead.at(AFTER_SQLITE_TYPE) || ahead.at("("));
                let words: Vec<&str> = words.map(|word| &*word.value).collect();
                let is_computed = definition.has("as") && !definition.has("stored");
                let declared = words.join(" ");
                let is_row_number = declared.eq_ignore_ascii_case("integer") && !definition.has("desc");
                let is_bound = is_key && (is_row_number || self.grammar == Grammar::Duckdb);
                (declared, Equality::Own, is_bound || definition.has("not null") && !is_computed)
            }
        };
        Some(Column {
            covers: Vec::new(),
            in_key: false,
            name,
            declared_type,
            equality,
            nullable: !never_null,
            indexed: is_key || definition.has("unique"),
            tests_null: false,
        })
    }

    fn column_mut(&mut self, index: usize, name: &str) -> Option<&mut Column> {
        let at =
            self.entries[index].table.columns.as_ref()?.iter().position(|column| self.is_same(&column.name, name))?;
        self.entries[index].table.columns.as_mut()?.get_mut(at)
    }

    fn constrain(&mut self, index: usize, mut constraint: Cursor) {
        if constraint.eat("constraint") {
            constraint.next();
        }
        let is_primary = constraint.at("primary");
        if !is_primary && !constraint.at("unique") {
            return;
        }
        constraint.until(|ahead| ahead.at("( using"));
        let keys = constraint.group().map_or(Vec::new(), Cursor::list);
        keys.first().inspect(|first| self.mark_indexed(index, **first));
        let grammar = self.grammar;
        for mut key in keys.into_iter().filter(|_| is_primary && grammar != Grammar::Sqlite) {
            if let Some(column) = key.name(grammar).and_then(|name| self.column_mut(index, &name)) {
                column.nullable = false;
            }
        }
    }

    /// `key` is the first of an index.
    fn mark_indexed(&mut self, index: usize, mut key: Cursor) {
        let name = key.name(self.grammar);
        let is_plain = !key.at("collate") && key.all(|token| token.kind != Kind::Symbol || token.is("."));
        if let Some(column) = name.filter(|_| is_plain).and_then(|name| self.column_mut(index, &name)) {
            column.indexed = column.equality != Equality::Missing;
        }
    }

    /// `rest` follows the word INDEX.
    pub(super) fn create_index(&mut self, rest: Cursor) -> Option<()> {
        let mut rest = rest.after("on")?;
        rest.eat("only");
        let index = self.find(&rest.path(self.grammar)?)?;
        let serves_equality = !rest.eat("using") || rest.next()?.is_any("btree hash");
        let first = *rest.group()?.list().first()?;
        if serves_equality && !rest.has("where") {
            self.mark_indexed(index, first);
        }
        Some(())
    }

    /// `rest` follows the word TABLE or VIEW.
    pub(super) fn alter_table(&mut self, mut rest: Cursor) -> Option<()> {
        rest.eat("if exists");
        if self.grammar == Grammar::Postgres {
            rest.eat("only");
        }
        let Some(index) = self.find(&rest.path(self.grammar)?) else { return Some(()) };
        rest.eat("*");
        rest.list().into_iter().try_for_each(|action| self.alter(index, action))
    }

    fn alter(&mut self, index: usize, mut action: Cursor) -> Option<()> {
        let grammar = self.grammar;
        if action.eat("rename to") {
            self.rename(index, action.name(grammar)?);
        } else if action.eat("set schema") {
            self.entries[index].table.schema = Some(action.name(grammar)?);
        } else if action.eat("inherit") {
            self.adopt(action, index);
        } else if action.eat("attach partition") {
            if let Some(child) = self.find(&action.path(grammar)?) {
                self.entries[child].is_partition = true;
                self.entries[index].children.push(child);
            }
        } else if action.at("add drop rename alter") {
            let verb = action.next()?;
            if !is_constraint(action) {
                action.eat("column");
                return self.alter_column(index, &verb.text.to_ascii_lowercase(), action);
            }
            if verb.is("add") {
                self.add_keys(index, action, true);
                self.constrain(index, action);
            }
        }
        Some(())
    }

    fn alter_column(&mut self, index: usize, verb: &str, mut action: Cursor) -> Option<()> {
        let grammar = self.grammar;
        _ = action.eat("if not exists") || action.eat("if exists");
        let definition = action;
        let name = action.name(grammar)?;
        match verb {
            "add" if self.column_mut(index, &name).is_some() => {}
            "add" => {
                let column = self.column(definition)?;
                self.add_keys(index, definition, false);
                self.entries[index].table.columns.iter_mut().for_each(|columns| columns.push(column.clone()));
            }
            "drop" => {
                let name = self.column_mut(index, &name).map(|column| column.name.clone());
                let columns = self.entries[index].table.columns.iter_mut();
                columns.for_each(|columns| columns.retain(|column| Some(&column.name) != name.as_ref()));
            }
            "rename" => {
                let new = action.after("to")?.name(grammar)?;
                self.column_mut(index, &name).into_iter().for_each(|column| column.name.clone_from(&new));
                // SQLite renames it in the views as well.
                let views = self.entries.iter_mut().filter(|entry| grammar == Grammar::Sqlite && entry.table.is_view);
                views.for_each(|view| view.table.columns = None);
            }
            _ if action.eat("type") || action.eat("set data type") => {
                let read = self.types.read(action, &self.search_order());
                if let Some(column) = self.column_mut(index, &name) {
                    (column.declared_type, column.equality) = (read.base, read.equality);
                }
            }
            _ if action.has("not null") => {
                self.column_mut(index, &name).into_iter().for_each(|column| column.nullable = !action.at("set"));
            }
            _ => return Some(()),
        }
        self.descendants(index).into_iter().for_each(|below| self.entries[below].table.columns = None);
        Some(())
    }
}
