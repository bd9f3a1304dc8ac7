//! What `init` prints: a rule file for a database, to start from.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::catalog::keys::{Key, Structure};
use crate::catalog::named::matching;
use crate::catalog::{Catalog, Column, Table};
use crate::diagnostic::Diagnostic;
use crate::driver::Link;
use crate::error::Result;
use crate::program::logic::distinct;
use crate::program::print::sql_name;
use crate::program::tables::TableName;
use crate::program::{MAX_ARITY, fresh_name};

const WIDTH: usize = 110;

const HEAD: &str = "\
% A rule for each table, and one query. Take out the columns and the rules that you do not need.
% Remove the `% ` before a key or a foreign key to have it checked: `dpm2sql check` lists all violations.
";

/// A table with the names that the file gives it.
struct Entry<'a> {
    table: &'a Table,
    full_name: TableName,
    written: TableName,
    predicate: String,
    /// With the variable of each.
    columns: Vec<(&'a Column, String)>,
}

/// The words of `OrderID`, `order_id` or `Order Details`, in lower case.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for character in name.chars() {
        if character.is_alphanumeric() {
            if !previous.is_alphanumeric() || previous.is_lowercase() && character.is_uppercase() {
                words.push(String::new());
            }
            words
                .last_mut()
                .into_iter()
                .for_each(|word| word.extend(character.to_lowercase().filter(|c| c.is_alphanumeric())));
        }
        previous = character;
    }
    words
}

fn variable(column: &str) -> String {
    let capital = |word: &String| {
        word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect::<String>()
    };
    let name: String = words(column).iter().map(capital).collect();
    if name.starts_with(char::is_uppercase) && !["Null", "True", "False"].contains(&&*name) {
        name
    } else {
        format!("Column{name}")
    }
}

fn predicate(table: &TableName) -> String {
    let name = table.schema.iter().chain([&table.name]).flat_map(|part| words(part)).collect::<Vec<_>>().join("_");
    let is_legal = name.starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase())
        && !["not", "true", "false"].contains(&&*name);
    if is_legal { name } else { format!("table_{name}") }
}

/// `parts` in lines that each start with `lead`.
fn statement(parts: &[String], lead: &str) -> String {
    let (mut out, mut line) = (lead.to_owned(), 0);
    for (number, part) in parts.iter().enumerate() {
        if number > 0 && line + part.len() >= WIDTH {
            _ = write!(out, "\n{lead}    ");
            line = 4;
        } else if number > 0 {
            out.push(' ');
        }
        out += part;
        line += part.len() + 1;
    }
    out + "\n"
}

/// `open item, item close` as parts between which a line may break.
fn listed(open: &str, items: impl IntoIterator<Item = String>, close: &str) -> Vec<String> {
    let mut parts: Vec<String> = items.into_iter().map(|item| item + ",").collect();
    parts.first_mut().into_iter().for_each(|first| first.insert_str(0, open));
    parts.last_mut().into_iter().for_each(|last| last.replace_range(last.len() - 1.., close));
    parts
}

impl Entry<'_> {
    fn atom<'n>(&self, fields: impl Iterator<Item = (&'n str, String)>, close: &str) -> Vec<String> {
        listed(
            &format!("{}{{", self.written),
            fields.map(|(column, term)| format!("{}: {term}", sql_name(column))),
            close,
        )
    }

    fn variables(&self) -> impl Iterator<Item = String> + '_ {
        self.columns.iter().map(|(_, variable)| variable.clone())
    }

    fn rule(&self) -> String {
        let head = listed(&format!("{}(", self.predicate), self.variables(), ") :-");
        let body = self.atom(self.columns.iter().map(|(column, variable)| (&*column.name, variable.clone())), "}.");
        statement(&[head, body].concat(), "")
    }

    fn query(&self) -> String {
        let answers = self
            .columns
            .iter()
            .map(|(column, variable)| format!("{variable}{}", if column.nullable { "?" } else { "" }));
        let body = listed(&format!("{}(", self.predicate), self.variables(), ").");
        statement(&[listed(&format!("[all_{}] ?(", self.predicate), answers, ") :-"), body].concat(), "")
    }

    /// The places of the columns with these `names`, if it has them all.
    fn places(&self, names: &[String]) -> Option<Vec<usize>> {
        let own: Vec<&str> = self.columns.iter().map(|(column, _)| &*column.name).collect();
        names
            .iter()
            .map(|name| matching(name, &own).first().copied())
            .collect::<Option<_>>()
            .filter(|_| !names.is_empty())
    }

    fn label(&self, places: &[usize], kind: &str) -> String {
        let columns: Vec<String> = places.iter().flat_map(|&at| words(&self.columns[at].0.name)).collect();
        format!("[{}_{}_{kind}]", self.predicate, columns.join("_"))
    }

    /// Two rows that agree in the key agree in every other column.
    fn key(&self, key: &Key) -> Option<String> {
        let places = self.places(&key.columns).filter(|places| places.len() < self.columns.len())?;
        let other = |at: usize| format!("{}{}", self.columns[at].1, if places.contains(&at) { "" } else { "_b" });
        let rest = (0..self.columns.len()).filter(|at| !places.contains(at));
        let equalities = listed("", rest.map(|at| format!("{} = {}", self.columns[at].1, other(at))), " :-");
        let open = format!("{}(", self.predicate);
        let atoms = [listed(&open, self.variables(), "),"), listed(&open, (0..self.columns.len()).map(other), ").")];
        Some(statement(&[vec![self.label(&places, "key")], equalities, atoms.concat()].concat(), "% "))
    }

    /// It also names the row's own `primary` key, so that each bad row is a violation.
    fn foreign_key(&self, key: &Key, primary: &[String], target: &Self, targets: &[String]) -> Option<String> {
        let (places, targets) = (self.places(&key.columns)?, target.places(targets)?);
        let shown = distinct([self.places(primary).unwrap_or_default(), places.clone()].concat());
        let own = self.atom(shown.iter().map(|&at| (&*self.columns[at].0.name, self.columns[at].1.clone())), "},");
        let pairs =
            targets.iter().zip(&places).map(|(&to, &from)| (&*target.columns[to].0.name, self.columns[from].1.clone()));
        let mut missing = target.atom(pairs, "}.");
        missing[0].insert_str(0, "not ");
        Some(statement(&[vec![format!("{} ! :-", self.label(&places, "exists"))], own, missing].concat(), "% "))
    }
}

/// A predicate may have the name of its own table, but of no other.
fn entries<'a>(catalog: &'a Catalog, structure: &Structure) -> Vec<Entry<'a>> {
    let mut taken: FxHashSet<String> = catalog.tables.iter().map(|table| table.name.to_lowercase()).collect();
    let (mut entries, mut predicates) = (Vec::<Entry>::new(), FxHashSet::default());
    for table in &catalog.tables {
        let full_name = TableName { schema: Some(catalog.schema_of(table).to_owned()), name: table.name.clone() };
        let is_first = |entry: &Entry| entry.written.schema.is_some() || entry.table.name != table.name;
        let schema = full_name.schema.clone().filter(|_| !table.visible || !entries.iter().all(is_first));
        let written = TableName { schema, name: table.name.clone() };
        let is_twin = |entry: &Entry| entry.written.to_string().to_lowercase() == written.to_string().to_lowercase();
        let columns = table.columns.as_deref().unwrap_or_default();
        if structure.parts.contains(&full_name) || columns.is_empty() || entries.iter().any(is_twin) {
            continue;
        }
        let is_own = |name: &str| name == table.name.to_lowercase();
        let predicate = fresh_name(&predicate(&written), |name| {
            (taken.insert(name.to_owned()) || is_own(name)) && predicates.insert(name.to_owned())
        });
        let mut variables = FxHashSet::default();
        let named = |column: &'a Column| {
            (column, fresh_name(&variable(&column.name), |name| variables.insert(name.to_lowercase())))
        };
        entries.push(Entry {
            table,
            full_name,
            written,
            predicate,
            columns: columns.iter().take(MAX_ARITY).map(named).collect(),
        });
    }
    entries
}

pub fn of_database(link: &mut Link) -> Result<String> {
    let catalog = link.engine.catalog(&|_| true).or_else(|_| readable_tables(link))?;
    rules(&catalog, &link.engine.structure()?)
}

/// A SQLite view can be broken, and then has no columns to tell.
fn readable_tables(link: &mut Link) -> Result<Catalog> {
    let mut catalog = link.engine.catalog(&|_| false)?;
    for (index, table) in catalog.tables.iter_mut().enumerate() {
        link.monitor.check()?;
        let read = link.engine.catalog(&|name| name == table.name).ok();
        table.columns = read.and_then(|read| read.tables.into_iter().nth(index)?.columns);
    }
    Ok(catalog)
}

pub fn rules(catalog: &Catalog, structure: &Structure) -> Result<String> {
    let entries = entries(catalog, structure);
    let first = entries.iter().find(|entry| !entry.table.is_view).or(entries.first());
    let first = first.ok_or_else(|| Diagnostic::error("table", "there is no table to write a rule for"))?;
    let primary = |entry: &Entry| {
        let key = structure.keys.iter().find(|key| key.is_primary && key.table == entry.full_name);
        key.map_or(&[][..], |key| &key.columns)
    };
    let mut out = HEAD.to_owned();
    for entry in &entries {
        _ = write!(out, "\n{}", entry.rule());
        let mut keys: Vec<&Key> = structure.keys.iter().filter(|key| key.table == entry.full_name).collect();
        keys.sort_by_key(|key| (key.references.is_some(), entry.places(&key.columns)));
        let check = |key: &Key| {
            let Some((table, columns)) = &key.references else { return entry.key(key) };
            let is_meant = |other: &&Entry| {
                other.full_name.schema == table.schema && other.table.name.eq_ignore_ascii_case(&table.name)
            };
            let target = entries.iter().find(is_meant)?;
            entry.foreign_key(key, primary(entry), target, if columns.is_empty() { primary(target) } else { columns })
        };
        out.extend(distinct(keys.into_iter().filter_map(check)));
    }
    for table in catalog.tables.iter().filter(|table| !entries.iter().any(|entry| std::ptr::eq(entry.table, *table))) {
        let name = TableName { schema: Some(catalog.schema_of(table).to_owned()), name: table.name.clone() };
        let why = if table.columns.is_some() {
            "has no column, or differs from another only in case"
        } else {
            "has columns that are not known"
        };
        out.extend((!structure.parts.contains(&name)).then(|| format!("\n% Left out: {name} {why}.\n")));
    }
    Ok(format!("{out}\n{}", first.query()))
}
