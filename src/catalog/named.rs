//! Finds the table and the columns that atoms in braces name: exactly, or else ignoring case.

use super::{Catalog, Column, Equality, Table};
use crate::diagnostic::Diagnostic;
use crate::program::Predicate;
use crate::program::tables::{Field, Named, TableName};
use crate::source::some_of;
use crate::tokens::{Grammar, POSTGRES_NAME_BYTES};

/// The places among `names` that `wanted` can mean.
pub fn matching(wanted: &str, names: &[&str]) -> Vec<usize> {
    let places =
        |is_meant: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&at| is_meant(names[at])).collect::<Vec<_>>();
    let (exact, folded) = (places(&|name| name == wanted), wanted.to_lowercase());
    if exact.is_empty() { places(&|name| name.to_lowercase() == folded) } else { exact }
}

/// The name that differs least from `wanted`, if it is near enough to be meant.
pub fn nearest<'a>(wanted: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let plain =
        |name: &str| name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect::<String>();
    let wanted = plain(wanted);
    let distance = |name: &str| {
        let name = plain(name);
        let distance = strsim::osa_distance(&name, &wanted);
        let is_part = name.contains(&wanted) || wanted.contains(&name);
        (is_part || distance <= wanted.len().div_ceil(2)).then_some(distance)
    };
    names
        .into_iter()
        .filter_map(|name| Some((distance(name)?, name)))
        .min_by_key(|(distance, _)| *distance)
        .map(|it| it.1)
}

/// The place of `field` among the `columns` of `owner`.
pub fn column(field: &Field, wanted: &str, columns: &[&str], owner: &str) -> Result<usize, Diagnostic> {
    let quoted =
        |names: &mut dyn Iterator<Item = &str>| some_of(&names.map(|name| format!("`{name}`")).collect::<Vec<_>>());
    match matching(wanted, columns)[..] {
        [place] => Ok(place),
        [] => {
            let hint = nearest(wanted, columns.iter().copied()).map(|name| format!("did you mean `{name}`?"));
            Err(Diagnostic::error("column", format!("{owner} has no column `{}`", field.column))
                .label(field.place.clone(), hint.unwrap_or_default())
                .note(format!("its columns: {}", columns.join(", "))))
        }
        ref places => {
            let rivals = quoted(&mut places.iter().map(|&place| columns[place]));
            Err(Diagnostic::error("ambiguous", format!("in {owner}, `{}` can be any of {rivals}", field.column))
                .label(field.place.clone(), ""))
        }
    }
}

impl Catalog {
    /// The name as the engine keeps it.
    pub fn kept<'a>(&self, name: &'a str) -> &'a str {
        if self.grammar == Grammar::Postgres { &name[..name.floor_char_boundary(POSTGRES_NAME_BYTES)] } else { name }
    }

    /// DDL need not say in which schema a table is.
    pub fn schema_of<'a>(&self, table: &'a Table) -> &'a str {
        table.schema.as_deref().unwrap_or(self.grammar.default_schema())
    }

    fn find(&self, wanted: &TableName) -> Vec<&Table> {
        let among = |tables: Vec<&'_ Table>, wanted: &str, name: &dyn Fn(&Table) -> String| {
            let names: Vec<String> = tables.iter().map(|table| name(table)).collect();
            matching(self.kept(wanted), &names.iter().map(String::as_str).collect::<Vec<_>>())
        };
        let mut tables: Vec<&Table> =
            self.tables.iter().filter(|table| table.visible || wanted.schema.is_some()).collect();
        if let Some(schema) = &wanted.schema {
            let places = among(tables.clone(), schema, &|table| self.schema_of(table).to_owned());
            tables = places.into_iter().map(|place| tables[place]).collect();
        }
        among(tables.clone(), &wanted.name, &|table| table.name.clone())
            .into_iter()
            .map(|place| tables[place])
            .collect()
    }

    /// The table of a predicate in braces. Of namesakes in several schemas, the first is listed first.
    pub fn table_named(&self, predicate: &Predicate, named: &Named) -> Result<Option<&Table>, Diagnostic> {
        let found: Vec<&Table> = named.spellings.iter().flat_map(|spelling| self.find(spelling)).collect();
        let Some(&first) = found.first() else { return Ok(None) };
        let Some(other) = found.iter().find(|other| other.name != first.name) else { return Ok(Some(first)) };
        let message = format!("the tables `{}` and `{}` differ only in case", first.name, other.name);
        let help = "rules can read one of them in braces, spelt exactly, and the other through a `@source`";
        Err(Diagnostic::error("ambiguous", message).label(predicate.place.clone(), "").help(help))
    }

    /// The error for a predicate in braces that has no table.
    pub fn lacks(&self, predicate: &Predicate, named: &Named) -> Diagnostic {
        let hint = nearest(&named.table().name, self.tables.iter().map(|table| table.name.as_str())).and_then(|name| {
            let table = self.tables.iter().filter(|table| table.name == name).max_by_key(|table| table.visible)?;
            let schema = (!table.visible).then(|| self.schema_of(table).to_owned());
            Some(format!("did you mean `{}`?", TableName { schema, name: name.to_owned() }))
        });
        let error = Diagnostic::error("table", format!("there is no table, view or data file `{}`", named.table()));
        let error = error.label(predicate.place.clone(), hint.unwrap_or_default());
        if self.tables.is_empty() { error.help("name a database with --db, or a file with --data") } else { error }
    }

    /// `table` with one column for each field, if its columns are known.
    pub fn projected(&self, table: &Table, named: &Named) -> Option<Result<Table, Vec<Diagnostic>>> {
        let columns = table.columns.as_ref()?;
        let names: Vec<&str> = columns.iter().map(|column| column.name.as_str()).collect();
        let (mut chosen, mut errors) = (Vec::new(), Vec::new());
        for field in &named.fields {
            if field.is_row() {
                chosen.push(Column::row_of(columns));
                continue;
            }
            match column(field, self.kept(&field.column), &names, &format!("`{}`", table.name)) {
                Ok(place) if field.tests_null => chosen.push(Column::test_of(&columns[place].name)),
                Ok(place) => chosen.push(columns[place].clone()),
                Err(error) => errors.push(error),
            }
        }
        Some(if errors.is_empty() { Ok(Table { columns: Some(chosen), ..table.clone() }) } else { Err(errors) })
    }
}

impl Column {
    /// 1 where the column `name` is NULL, and 0 elsewhere.
    pub fn test_of(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            declared_type: "integer".to_owned(),
            nullable: false,
            indexed: false,
            equality: Equality::Own,
            tests_null: true,
            covers: Vec::new(),
            in_key: false,
        }
    }

    /// One value for each distinct row of `columns`.
    fn row_of(columns: &[Self]) -> Self {
        Self {
            declared_type: "text".to_owned(),
            tests_null: false,
            covers: columns.iter().map(|column| column.name.clone()).collect(),
            in_key: columns.iter().any(|column| column.in_key),
            ..Self::test_of("")
        }
    }
}
