//! The views through which a script reads the user's tables in place.

use super::super::sql;
use super::computing::short;
use super::{Duckdb, string};
use crate::catalog::namesakes::Rivals;
use crate::codegen::dialect::{Computing, Dialect, Piece, SourceSpec, Sources, Stage, Stores, Values};
use crate::codegen::objects::Object;
use crate::codegen::text::{column, identifier, indent, list, path, table_name, wrapped};
use crate::inputs::Source;

/// An empty name stands for the whole row.
fn field_of(name: &str, tests_null: bool) -> String {
    match name {
        "" => "sha256(to_json(struct_pack(*COLUMNS(whole.*))))".to_owned(),
        _ if tests_null => format!("(whole.{} IS NULL)::INTEGER", identifier(name)),
        _ => format!("whole.{}", identifier(name)),
    }
}

/// The columns that are read, which have the numbers `k<n>` among all.
fn fields(spec: &SourceSpec, from: &str) -> String {
    let field = |&index: &usize| {
        spec.source.field(index).map(|(name, tests)| format!("{} AS k{}", field_of(name, tests), index + 1))
    };
    let fields: Vec<String> =
        spec.columns.iter().filter_map(field).chain(spec.columns.is_empty().then(|| "0".to_owned())).collect();
    format!("(SELECT {} FROM {from} AS whole) AS s", wrapped(&fields, ", "))
}

/// `from` with a name for each row that has a SQL NULL, which is a labelled null that is known by its column and its row.
fn with_row_names(spec: &SourceSpec, from: &str) -> String {
    let each = |shown: &str| spec.columns.iter().map(|index| format!("k{}{shown}", index + 1)).collect::<Vec<_>>();
    let (lacks, texts) = (wrapped(&each(" IS NULL"), " OR "), wrapped(&each("::VARCHAR COLLATE C"), ", "));
    format!("(\n  SELECT *, CASE WHEN {lacks} THEN sha256(to_json([{texts}])) END AS row_name\n  FROM {from}) AS s")
}

impl Duckdb {
    /// The values of the columns that are read of `s`.
    fn cells(&self, spec: &SourceSpec) -> Vec<String> {
        let raw = |index: usize| format!("s.k{}", index + 1);
        let cell = |(at, &index): (usize, &usize)| {
            let otherwise = match spec.source.columns().filter(|_| !spec.source.is_nullable(index)) {
                _ if matches!(spec.source, Source::Stored { .. }) => {
                    let (constant, null) = (format!("s.c{}", index + 1), format!("'es' || s.n{}", index + 1));
                    return format!("coalesce({}, {})", self.call("constant", &[&constant]), self.null(&null));
                }
                Some(columns) => self.fail(&string(&format!(
                    "the column {}.{} is not what this script was compiled for; compile it again",
                    spec.predicate, columns[index].name
                ))),
                None => self.null(&format!("'en{}.{}.' || s.row_name", self.0.prefix.stem(spec.view), spec.place(at))),
            };
            format!("coalesce({}, {otherwise})", self.call("value", &[&raw(index)]))
        };
        spec.columns.iter().enumerate().map(cell).collect()
    }

    /// The statements that look for the table of a predicate.
    fn find(&self, spec: &SourceSpec, rivals: &Rivals) -> String {
        let (name, spellings) = (string(spec.predicate), list(rivals.spellings.iter().map(|it| string(it))));
        let (spellings, widths) = (
            format!("[{spellings}]::VARCHAR[]"),
            format!("[{}]::INTEGER[]", list(rivals.widths.iter().map(usize::to_string))),
        );
        let find =
            self.call("find", &[&name, &spec.arity.to_string(), &spellings, &widths, &spec.is_defined().to_string()]);
        let missing = format!("WHERE starts_with(getvariable('{}'), 'SELECT')", spec.view);
        let notice = spec.notice.iter().map(|notice| self.notice("warning", &string(notice), &missing) + "\n");
        format!("SET VARIABLE {} = {find};\n{}", spec.view, notice.collect::<String>())
    }

    /// One query over those of many tables that exist. Each has its own types, so its values are made before they meet.
    fn guess(&self, spec: &SourceSpec) -> String {
        let notice = |notice: &Option<String>| notice.as_deref().map_or("NULL::VARCHAR".to_owned(), string);
        let names: Vec<String> = spec
            .guesses
            .iter()
            .map(|it| format!("('{}', {}, {})", it.tag, string(it.predicate), notice(&it.notice)))
            .collect();
        let values = (1..spec.columns.len()).map(|at| format!("{}(k{})", self.helper("value"), spec.columns[at]));
        let parts = [
            ("view", spec.view.to_owned()),
            ("names", wrapped(&names, ", ")),
            (
                "nothing",
                string(&format!(
                    "SELECT {} WHERE false",
                    list(spec.columns.iter().map(|_| "NULL::VARCHAR".to_owned()))
                )),
            ),
            (
                "values",
                string(&Some(list(values)).filter(|it| !it.is_empty()).map(|it| format!(", {it}")).unwrap_or_default()),
            ),
            ("width", (spec.arity - 1).to_string()),
            ("columns", list((1..spec.arity).map(|number| format!("k{number}")))),
        ];
        self.fill(sql!("guessed"), &parts.each_ref().map(|(name, text)| (*name, text.as_str()))) + "\n"
    }
}

impl Sources for Duckdb {
    fn before_reading(&self, _: &[SourceSpec]) -> Vec<Piece> {
        vec![Stage::Setup.of("SET TimeZone = 'UTC';")]
    }

    fn after_sources(&self, _: &[SourceSpec]) -> Option<Piece> {
        None
    }

    fn source(&self, spec: &SourceSpec) -> (Vec<Piece>, Vec<Object>) {
        let (view, all, mut cells) = (spec.view, spec.stored_columns(), self.cells(spec));
        let found = format!("query(getvariable('{view}')) AS s");
        // A union needs as many columns on both sides.
        let checked = |from: &str| {
            format!(
                "(FROM {from} UNION ALL SELECT {} WHERE false) AS s ({all})",
                list(vec!["NULL".to_owned(); spec.arity])
            )
        };
        let (first, from) = match spec.source {
            Source::Named(rivals) => (self.find(spec, rivals), format!("{found} ({all})")),
            Source::Guessed { .. } => {
                let value = |cell: &String, index: usize| {
                    cell.replacen(&self.call("value", &[&format!("s.k{}", index + 1)]), &format!("s.k{}", index + 1), 1)
                };
                cells = cells.iter().zip(spec.columns).map(|(cell, &index)| value(cell, index)).collect();
                (
                    self.guess(spec),
                    format!("{found} ({})", list(spec.columns.iter().map(|index| format!("k{}", index + 1)))),
                )
            }
            Source::Table(table) if table.columns.is_some() => (String::new(), fields(spec, &table_name(table))),
            Source::Table(table) => (String::new(), checked(&table_name(table))),
            Source::Fields(named) => (String::new(), fields(spec, &path(named.table()))),
            Source::Select(_) => {
                (String::new(), checked(&format!("(\n{}\n)", indent(spec.select.as_deref().unwrap_or_default(), 2))))
            }
            Source::Stored { store, table } => (String::new(), format!("{} AS s", self.store_object(store, table))),
        };
        let mut columns: Vec<String> =
            cells.iter().enumerate().map(|(at, cell)| format!("{cell} AS {}", column(at))).collect();
        columns.extend(columns.is_empty().then(|| "0 AS unit".to_owned()));
        let from =
            if cells.iter().any(|cell| cell.contains("s.row_name")) { with_row_names(spec, &from) } else { from };
        let create = format!("{first}CREATE TEMP VIEW {view} AS SELECT\n  {}\nFROM {from};", columns.join(",\n  "));
        let (pieces, mut made) = spec.made_by(&create, vec![view.to_owned()]);
        made.extend((!first.is_empty()).then(|| Object { kind: "VARIABLE", name: view.to_owned() }));
        made.extend((!spec.guesses.is_empty()).then(|| Object { kind: "TABLE", name: format!("{view}__names") }));
        (pieces, made)
    }

    /// A scan is quick here, and has no index to use.
    fn lookup(&self, _: &str, alias: &str, position: usize, keys: &str, _: Option<&str>) -> String {
        format!("{alias}.{} IN (\n{})", column(position), indent(keys, 2))
    }

    fn subtotals(&self, spec: &SourceSpec, keys: &[usize], summand: Option<usize>, sums: &str) -> [String; 2] {
        let (view, keys): (&str, String) = (spec.view, keys.iter().map(|&at| format!("{}, ", column(at))).collect());
        let term = summand.map_or("1".to_owned(), |at| short(&column(at)));
        let others =
            summand.map(|at| format!("\n  UNION ALL SELECT {keys}{} FROM {view} WHERE {term} IS NULL", column(at)));
        [
            format!("SELECT {keys}sum({term}) AS total FROM {view} GROUP BY ALL"),
            format!(
                "SELECT *, (row_number() OVER ())::VARCHAR FROM (\n  SELECT {keys}total::VARCHAR FROM {sums} WHERE total IS NOT NULL{})",
                others.unwrap_or_default()
            ),
        ]
    }

    fn torn(&self) -> Option<&'static str> {
        None
    }
}
