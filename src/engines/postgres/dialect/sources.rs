//! The views through which a script reads the user's tables in place.

use super::super::sql;
use super::{Cell, Postgres, string};
use crate::catalog::Equality;
use crate::catalog::namesakes::Rivals;
use crate::codegen::dialect::{Dialect, GuessSpec, Piece, SourceSpec, Sources, Stage, Stores, TableSpec, Tables};
use crate::codegen::objects::Object;
use crate::codegen::text::{column, comment, identifier, indent, list, table_name, wrapped};
use crate::inputs::Source;
use crate::program::tables::Named;
use crate::rowstore::Table;

/// The types whose cast to text no setting changes.
const PLAIN_TYPES: [&str; 8] =
    ["smallint", "integer", "bigint", "text", "character varying", "character", "uuid", "boolean"];

pub fn is_plain(spec: &SourceSpec, index: usize) -> bool {
    spec.source.columns().is_some_and(|columns| PLAIN_TYPES.contains(&columns[index].declared_type.as_str()))
}

/// The column `name` as its index has it. `None` unless `=` is known to work on that.
pub fn key(spec: &SourceSpec, index: usize, name: &str) -> Option<String> {
    let column = &spec.source.columns()?[index];
    let has_index = column.indexed && matches!(spec.source, Source::Table(table) if !table.is_view);
    match column.equality {
        Equality::Own => Some(name.to_owned()),
        Equality::OfBase => Some(format!("{name}::{}", column.declared_type)),
        Equality::Unknown if has_index => Some(name.to_owned()),
        Equality::Unknown | Equality::Missing => None,
    }
}

pub fn title(spec: &SourceSpec, index: usize) -> String {
    match (spec.source, spec.source.columns()) {
        (Source::Table(table), Some(columns)) => format!("{}.{}", table.name, columns[index].name),
        _ => format!("{} of {}", index + 1, spec.predicate),
    }
}

/// `IS NULL` would also hold of a composite value whose parts are all NULL.
pub fn field_of(column: &str, tests_null: bool) -> String {
    if column.is_empty() {
        sql!("whole_row").trim_end().to_owned()
    } else if tests_null {
        format!("({} IS NOT DISTINCT FROM NULL)::int", identifier(column))
    } else {
        identifier(column)
    }
}

/// `table` under the name that the field for the whole row gives it, if there is that field.
pub fn aliased(spec: &SourceSpec, table: String) -> String {
    if (0..spec.arity).any(|index| spec.source.is_row(index)) { table + " AS whole" } else { table }
}

pub fn names_in_order(spec: &SourceSpec) -> Vec<String> {
    (1..=spec.arity).map(|number| format!("k{number}")).collect()
}

fn query(columns: Vec<String>, from: &str) -> String {
    let columns = if columns.is_empty() { "0 AS unit".to_owned() } else { columns.join(",\n  ") };
    format!("SELECT\n  {columns}\nFROM {from}")
}

fn view(spec: &SourceSpec, query: &str) -> String {
    format!("CREATE TEMP VIEW {} AS {query};", spec.view)
}

impl Postgres {
    /// The query for the values of `from`, whose columns are called `names`.
    pub(super) fn known(&self, spec: &SourceSpec, from: &str, names: &[String]) -> String {
        let texts = spec.columns.iter().map(|&index| format!("{}::text COLLATE \"C\"", names[index]));
        let mut columns = Vec::new();
        for (at, &index) in spec.columns.iter().enumerate() {
            let place = string(&format!("{}.{}", self.settings.prefix.stem(spec.view), spec.place(at)));
            let unknown: Vec<String> = [place].into_iter().chain(texts.clone()).collect();
            let cell = Cell {
                column: names[index].clone(),
                title: title(spec, index),
                is_plain: is_plain(spec, index),
                unknown: spec.source.is_nullable(index).then_some(&unknown),
            };
            let value = self.values.read(&cell);
            if spec.sought.contains(&at) {
                let key = key(spec, index, &cell.column).unwrap_or_else(|| self.values.text(&value));
                columns.push(format!("{key} AS k{}", at + 1));
            }
            columns.push(format!("{value} AS {}", column(at)));
        }
        query(columns, from)
    }

    /// Has the view of `relation` made when the script runs.
    fn unknown(&self, spec: &SourceSpec, relation: &str) -> String {
        let numbers = |indexes: &[usize]| list(indexes.iter().map(|index| (index + 1).to_string()));
        let (view, predicate, arity) = (spec.view, self.values.prose(spec.predicate), spec.arity);
        let (chosen, sought) = (numbers(spec.columns), numbers(&spec.sought));
        let source = self.helper("source");
        let places = list((0..spec.columns.len()).map(|at| spec.place(at).to_string()));
        let places = if matches!(spec.source, Source::Fields(_)) { format!(", '{{{places}}}'") } else { String::new() };
        format!("CALL {source}('{view}', {relation}, {predicate}, {arity}, '{{{chosen}}}', '{{{sought}}}'{places});")
    }

    /// Has the columns found by their names when the script runs.
    fn fields(&self, spec: &SourceSpec, named: &Named, views: &mut Vec<String>) -> String {
        let rows = format!("{}__rows", spec.view);
        let schema = named.table().schema.as_deref().map_or("NULL".to_owned(), string);
        let spellings = list(named.spellings.iter().map(|spelling| string(&spelling.name)));
        let columns = list(named.fields.iter().map(|field| string(&field.column)));
        let tests = list(
            (1..).zip(&named.fields).filter(|(_, field)| field.tests_null).map(|(n, _): (usize, _)| n.to_string()),
        );
        let (fields, view) = (self.helper("fields"), self.unknown(spec, &format!("'{}'::regclass", self.table(&rows))));
        views.push(rows.clone());
        format!(
            "CALL {fields}('{rows}', {schema}, ARRAY[{spellings}]::name[], ARRAY[{columns}]::name[], '{{{tests}}}');\n{view}"
        )
    }

    fn named(&self, spec: &SourceSpec, rivals: &Rivals) -> String {
        let spellings = list(rivals.spellings.iter().map(|spelling| string(spelling)));
        let widths = list(rivals.widths.iter().map(usize::to_string));
        let (find, predicate) = (self.helper("find"), string(spec.predicate));
        let found = format!(
            "{find}({predicate}, {}, ARRAY[{spellings}]::name[], '{{{widths}}}', {})",
            spec.arity,
            spec.is_defined()
        );
        let missing = format!("WHERE {found} IS NULL");
        let notice = spec.notice.iter().map(|notice| self.notice("warning", &self.values.prose(notice), &missing));
        notice.chain([self.unknown(spec, &found)]).collect::<Vec<_>>().join("\n")
    }

    fn guessed(&self, spec: &SourceSpec) -> (Vec<Piece>, Vec<Object>) {
        let (table, stored) = (Table::default(), spec.columns.len());
        let create = self.create_table(&TableSpec {
            name: spec.view,
            table,
            stored,
            computed: Vec::new(),
            key: vec![0],
            shrinks: false,
        });
        let array =
            |write: &dyn Fn(&GuessSpec) -> String| wrapped(&spec.guesses.iter().map(write).collect::<Vec<_>>(), ", ");
        let call = format!(
            "CALL {}('{}', {}, '{{{}}}', ARRAY[{}],\n  ARRAY[{}]::name[],\n  ARRAY[{}]::text[]);",
            self.helper("guessed"),
            spec.view,
            spec.arity - 1,
            list(spec.columns[1..].iter().map(usize::to_string)),
            array(&|it| string(it.tag)),
            array(&|it| string(it.predicate)),
            array(&|it| it.notice.as_ref().map_or("NULL".to_owned(), |notice| self.values.prose(notice))),
        );
        let remark = comment("The tables of these predicates are read as one, where there are any.");
        (
            vec![Stage::Setup.of(format!("{remark}{create}\n{call}"))],
            vec![Object { kind: "TABLE", name: spec.view.to_owned() }],
        )
    }

    fn select(&self, spec: &SourceSpec, views: &mut Vec<String>) -> String {
        let query = indent(spec.select.as_deref().unwrap_or_default(), 2);
        let names = names_in_order(spec);
        if spec.source.columns().is_some() {
            let aliases = if names.is_empty() { String::new() } else { format!(" ({})", names.join(", ")) };
            return view(spec, &self.known(spec, &format!("(\n{query}\n) AS s{aliases}"), &names));
        }
        let rows = format!("{}__rows", spec.view);
        let relation = format!("'{}'::regclass", self.table(&rows));
        views.push(rows.clone());
        format!("CREATE TEMP VIEW {rows} ({}) AS (\n{query}\n);\n{}", names.join(", "), self.unknown(spec, &relation))
    }

    pub(super) fn stored(&self, spec: &SourceSpec, table: &str) -> String {
        let mut columns = Vec::new();
        for (at, &index) in spec.columns.iter().enumerate() {
            let constant = self.values.of_text(&column(index));
            let null = self.values.null(&format!("'es' || n{}", index + 1));
            columns.extend(spec.sought.contains(&at).then(|| format!("{} AS k{}", column(index), at + 1)));
            columns.push(format!("coalesce({constant}, {null}) COLLATE \"C\" AS {}", column(at)));
        }
        query(columns, table)
    }
}

impl Sources for Postgres {
    fn before_reading(&self, _: &[SourceSpec]) -> Vec<Piece> {
        vec![Stage::Block.of(sql!("reading").trim_end())]
    }

    fn after_sources(&self, _: &[SourceSpec]) -> Option<Piece> {
        None
    }

    fn source(&self, spec: &SourceSpec) -> (Vec<Piece>, Vec<Object>) {
        let mut views = Vec::new();
        let sql = match spec.source {
            Source::Named(rivals) => self.named(spec, rivals),
            Source::Table(table) => match &table.columns {
                Some(columns) => {
                    let names: Vec<String> =
                        columns.iter().map(|column| field_of(&column.name, column.tests_null)).collect();
                    view(spec, &self.known(spec, &aliased(spec, table_name(table)), &names))
                }
                None => self.unknown(spec, &format!("{}::regclass", string(&table_name(table)))),
            },
            Source::Guessed { .. } => return self.guessed(spec),
            Source::Fields(named) => self.fields(spec, named, &mut views),
            Source::Select(..) => self.select(spec, &mut views),
            Source::Stored { store, table } => view(spec, &self.stored(spec, &self.store_object(store, table))),
        };
        views.push(spec.view.to_owned());
        spec.made_by(&sql, views)
    }

    fn lookup(&self, view: &str, alias: &str, column: usize, keys: &str, _: Option<&str>) -> String {
        let key = format!("k{}", column + 1);
        let (column, view, keys) = (format!("{alias}.{key}"), self.table(view), indent(keys, 4));
        self.fill(self.values.lookup(), &[("column", &column), ("view", &view), ("key", &key), ("keys", &keys)])
    }

    fn subtotals(&self, spec: &SourceSpec, keys: &[usize], summand: Option<usize>, sums: &str) -> [String; 2] {
        super::subtotals::queries(self, spec, keys, summand, sums)
    }

    fn torn(&self) -> Option<&'static str> {
        Some(sql!("torn").trim_end())
    }
}
