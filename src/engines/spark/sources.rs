//! Reading the user's tables in place, through temporary views that are named after the run.
//!
//! Only Spark knows which tables exist. `v_found` gets the number of each source that does.

use super::macros::{call, filled};
use super::text::{name, string};
use super::{Writer, nested, sql};
use crate::codegen::dialect::{SourceSpec, Values};
use crate::codegen::inputs::source_specs;
use crate::codegen::text::{column, comment, list, wrapped};
use crate::error::Result;
use crate::inputs::Source;
use crate::program::tables::Named;
use crate::source::count;
use crate::tokens::Grammar;

/// The options under which a row's JSON tells any two times apart.
const EXACT_TIMES: &str =
    "map('timestampFormat', 'yyyy-MM-dd HH:mm:ss.SSSSSS XXXXX', 'timestampNTZFormat', 'yyyy-MM-dd HH:mm:ss.SSSSSS')";

fn view(suffix: &str) -> String {
    format!("IDENTIFIER('dpm2sql_' || v_run || '_{suffix}')")
}

fn raw(indexes: impl IntoIterator<Item = usize>) -> Vec<String> {
    indexes.into_iter().map(|index| format!("k{}", index + 1)).collect()
}

/// The fields that are read of a table in braces.
fn fields(spec: &SourceSpec, named: &Named) -> String {
    let field = |&index: &usize| {
        let value = match spec.source.field(index)? {
            ("", _) => format!("sha2(to_json(struct(*), {EXACT_TIMES}), 256)"),
            (column, true) => format!("int({} IS NULL)", name(["whole", column])),
            (column, false) => name(["whole", column]),
        };
        Some(format!("{value} AS k{}", index + 1))
    };
    let fields: Vec<String> =
        ["0 AS unit".to_owned()].into_iter().chain(spec.columns.iter().filter_map(field)).collect();
    let table = name(named.table().schema.iter().chain([&named.table().name]).map(String::as_str));
    format!("SELECT {} FROM {table} AS whole", wrapped(&fields, ", "))
}

/// The statements and the lists that all sources add to.
#[derive(Default)]
struct Gathered {
    statements: Vec<String>,
    /// The rows that `sql/spark/views.sql` goes through.
    rows: Vec<String>,
    /// The sources that must be there.
    certain: Vec<String>,
    /// The views that are made whatever is found.
    views: Vec<String>,
    unions: Vec<String>,
    warnings: Vec<String>,
}

impl Gathered {
    /// The texts are SQL. `origin` gives a FROM clause, or NULL if there is only the `complaint`.
    fn row(&mut self, number: &str, origin: &str, columns: &[usize], unless_published: &str, complaint: &str) {
        let places = list(columns.iter().map(|index| (index + 1).to_string()));
        self.rows.push(format!(
            "({number}, {origin}, CAST(array({places}) AS ARRAY<INT>), {unless_published},\n    {complaint})"
        ));
    }

    /// The table of a predicate, which has a `notice` unless it has rules or facts.
    fn probe(
        &mut self,
        number: &str,
        (predicate, arity): (&str, usize),
        columns: &[usize],
        notice: &Option<String>,
        is_contested: bool,
    ) {
        self.statements.push(filled(sql!("probe"), &[("table", name([predicate])), ("number", number.to_owned())]));
        let own = if notice.is_none() { string(&predicate.to_lowercase()) } else { "string(NULL)".to_owned() };
        let (origin, complaint) = match is_contested {
            true => (
                "string(NULL)".to_owned(),
                format!("it is not clear which predicate the table {predicate} feeds: use @source"),
            ),
            false => (
                string(&format!("{} AS s ({})", name([predicate]), list(raw(0..arity)))),
                format!(
                    "the table {predicate} does not have {}, as the predicate of that name does",
                    count(arity, "column")
                ),
            ),
        };
        self.row(number, &origin, columns, &own, &string(&format!("dpm2sql: {complaint}")));
        let warning = |notice: &String| format!("if(array_contains(v_found, {number}), NULL, {})", string(notice));
        self.warnings.extend(notice.iter().map(warning));
    }

    /// A source that must be there.
    fn certain(&mut self, spec: &SourceSpec, query: &str) {
        let number = spec.relation.0.to_string();
        self.statements.push(format!(
            "{}CREATE TEMP VIEW {} AS\n{query};",
            spec.comment,
            view(&format!("{number}_raw"))
        ));
        self.row(
            &number,
            &format!("'dpm2sql_' || v_run || '_{number}_raw'"),
            spec.columns,
            "string(NULL)",
            "string(NULL)",
        );
        self.views.push(format!("'{number}_raw'"));
        self.certain.push(number);
    }

    /// Gives the view that has the columns `k<n>` of `spec`.
    fn add(&mut self, spec: &SourceSpec) -> String {
        let number = spec.relation.0.to_string();
        match spec.source {
            Source::Named(rivals) => {
                self.probe(&number, (spec.predicate, spec.arity), spec.columns, &spec.notice, !rivals.are_none());
                return format!(
                    "IDENTIFIER('dpm2sql_' || v_run || if(array_contains(v_found, {number}), '_{number}', '_none'))"
                );
            }
            Source::Guessed { width, .. } => {
                let columns: Vec<usize> = spec.columns[1..].iter().map(|index| index - 1).collect();
                spec.guesses
                    .iter()
                    .for_each(|it| self.probe(it.tag, (it.predicate, *width), &columns, &it.notice, false));
                let parts = [
                    (
                        "nothing",
                        list(raw(spec.columns.iter().copied()).iter().map(|it| format!("string(NULL) AS {it}"))),
                    ),
                    ("tags", wrapped(&spec.guesses.iter().map(|it| it.tag.to_owned()).collect::<Vec<_>>(), ", ")),
                    ("columns", raw(columns).iter().map(|it| format!(", {it}")).collect()),
                    ("number", number.clone()),
                ];
                self.unions.push(filled(sql!("guessed"), &parts));
                self.views.push(format!("'{number}'"));
            }
            Source::Fields(named) => self.certain(spec, &fields(spec, named)),
            _ => {
                let names = list(raw(0..spec.arity.max(1)));
                let query = nested(spec.select.as_deref().unwrap_or_default());
                self.certain(spec, &format!("SELECT * FROM {query} AS s ({names})"));
            }
        }
        view(&number)
    }
}

impl Writer<'_> {
    /// A SQL NULL is a labelled null that is known by its column and its row.
    fn read_source(&self, spec: &SourceSpec, view: &str) -> String {
        let (all, number) = (raw(spec.columns.iter().copied()), spec.relation.0);
        let cell = |(at, own): (usize, &String)| {
            let unknown = self.spark.null(&format!("'en{number}.{}.' || row_name", spec.place(at)));
            let value = if spec.source.is_nullable(spec.columns[at]) {
                format!("coalesce({own}, {unknown})")
            } else {
                own.clone()
            };
            format!("{value} AS {}", column(at))
        };
        if all.is_empty() {
            return format!("SELECT unit FROM {view}");
        }
        let lacks = wrapped(&all.iter().map(|own| format!("{own} IS NULL")).collect::<Vec<_>>(), " OR ");
        let row = self.spark.id(&all.iter().map(|own| format!("coalesce('=' || {own}, '')")).collect::<Vec<_>>());
        let cells: Vec<String> = all.iter().enumerate().map(cell).collect();
        let rows = format!("SELECT *, CASE WHEN {lacks} THEN {row} END AS row_name\nFROM {view}");
        format!("{}SELECT {} FROM {}", spec.comment, wrapped(&cells, ", "), nested(&rows))
    }

    /// Gives the statement that drops their views.
    pub(super) fn sources(&mut self) -> Result<Option<String>> {
        let specs = source_specs(self.compiled, &self.names, self.layout.joins(), Grammar::Spark)?;
        let Some(widest) = specs.iter().map(|spec| spec.arity).max() else { return Ok(None) };
        let mut all = Gathered::default();
        for spec in &specs {
            let query = self.read_source(spec, &all.add(spec));
            self.definitions.add(spec.view, query);
        }
        self.variables.push(format!("DECLARE v_found ARRAY<INT> DEFAULT array({});", all.certain.join(", ")));
        let nothing =
            list(raw(0..widest).iter().map(|own| format!("string(NULL) AS {own}")).chain(["0 AS unit".to_owned()]));
        all.statements.push(format!("CREATE TEMP VIEW {} AS SELECT {nothing} WHERE false;", view("none")));
        all.views.push("'none'".to_owned());
        let value = string(&format!(", {} AS #", call("value", &["#"])));
        self.statements.push(comment("==== Sources ====") + &all.statements.join("\n"));
        self.statements.push(filled(sql!("views"), &[("sources", all.rows.join(",\n  ")), ("value", value)]));
        self.statements.extend(all.unions);
        self.warnings.expressions = all.warnings;
        let views = format!("CAST(v_found AS ARRAY<STRING>) || array({})", wrapped(&all.views, ", "));
        Ok(Some(filled(sql!("forget"), &[("views", views)])))
    }
}
