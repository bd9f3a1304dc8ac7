//! A publication is a schema. A script cannot read a table's properties, so the mark is in a list beside the tables. It has a digest of
//! each one's rows, so that a table of the user's is not mistaken for an earlier one of its name.

use super::findings::Findings;
use super::macros::{call, filled};
use super::text::{name, string};
use super::waves::Share;
use super::{Writer, sql};
use crate::codegen::dialect::{PUBLISHED_FORMAT, Publication, Published};
use crate::codegen::publish::{misfit, refusals};
use crate::codegen::text::{column, comment, list, wrapped};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Result};
use crate::program::ValueType;
use crate::program::tables::TableName;

const LIST: &str = "dpm2sql_published";
/// It is `0` for no rows. A row is hashed as JSON, since `xxhash64` skips a NULL.
const DIGEST: &str =
    "SELECT concat_ws(':', count(*), bit_xor(xxhash64(to_json(struct(*), map('timeZone', 'UTC'))))) AS digest";

pub fn published_name(publication: &str, query: &str) -> TableName {
    TableName { schema: Some(publication.to_owned()), name: query.to_owned() }
}

fn type_name(kind: ValueType) -> &'static str {
    match kind {
        ValueType::Text => "STRING",
        ValueType::Integer => "BIGINT",
        ValueType::Numeric => "DOUBLE",
        ValueType::Boolean => "BOOLEAN",
        ValueType::Date => "DATE",
        ValueType::Timestamp => "TIMESTAMP_NTZ",
        ValueType::Timestamptz => "TIMESTAMP",
    }
}

/// NULL if it does not fit. A time without an offset is in UTC.
fn converted(kind: ValueType, text: &str) -> String {
    let cast = |text: &str| format!("try_cast({text} AS {})", type_name(kind));
    let value = match kind {
        ValueType::Text => return text.to_owned(),
        ValueType::Timestamp => cast(&format!("regexp_replace({text}, '(Z|[+]00(:?00)?)$', '')")),
        ValueType::Timestamptz => {
            let micros = "timestamp_micros(1000000 * at.size + int(rpad(at.digits, 6, '0')))";
            call("let", &["at", &call("instant", &[text]), micros])
        }
        ValueType::Numeric => {
            let is_kept = call("is_double", &[text]);
            format!("CASE WHEN {is_kept} THEN {} END", cast(text))
        }
        _ => cast(text),
    };
    format!("CASE WHEN {text} RLIKE '^({})\\\\z' THEN {value} END", kind.pattern())
}

fn path(table: &Published) -> String {
    name([&*table.owner, &table.name.name])
}

fn declared(table: &Published) -> String {
    list(table.columns.iter().map(|(own, kind)| format!("{} {}", name([own.as_str()]), type_name(*kind))))
}

/// The select list of `table`, with `value` for the column at a position.
fn cells(table: &Published, value: impl Fn(usize, ValueType) -> String) -> String {
    let cell =
        |(at, (own, kind)): (usize, &(String, ValueType))| format!("{} AS {}", value(at, *kind), name([own.as_str()]));
    wrapped(&table.columns.iter().enumerate().map(cell).collect::<Vec<_>>(), ", ")
}

fn has_changed(table: &Published) -> String {
    let wanted = format!("(SELECT {})", cells(table, |_, kind| format!("CAST(NULL AS {})", type_name(kind))));
    [path(table), wanted]
        .map(|rows| format!("(SELECT typeof(first(struct(*))) FROM {rows} WHERE false)"))
        .join("\n  <> ")
}

/// Sets `v_error` if a table may not be written.
fn refuse(publication: &Publication) -> String {
    let of_table = |table: &Published| {
        let refusals = refusals(&type_name, table, publication.replaces);
        let why = |state: &str| {
            refusals.iter().find(|it| it.0 == state).map(|(_, why, help)| string(&format!("{why}: {help}")))
        };
        let foreign = format!(
            "{} exists, and has rows that dpm2sql did not publish: drop it, or publish under another name",
            table.name
        );
        let parts = [
            ("table", path(table)),
            ("list", name([&*table.owner, LIST])),
            ("name", string(&table.name.name.to_lowercase())),
            ("format", PUBLISHED_FORMAT.to_string()),
            ("digest", DIGEST.to_owned()),
            ("foreign", string(&foreign)),
            ("newer", why("newer").unwrap_or_default()),
            (
                "changed",
                why("changed")
                    .map(|why| format!("\n      WHEN {}\n      THEN {why}", has_changed(table)))
                    .unwrap_or_default(),
            ),
        ];
        filled(sql!("publish/refuse"), &parts)
    };
    comment("May these tables be written?") + &publication.tables.iter().map(of_table).collect::<Vec<_>>().join("\n")
}

impl Writer<'_> {
    /// Comes first, so that no chase is run in vain.
    pub(super) fn check_publication(&mut self, publication: &Publication) -> Result<()> {
        let is_word = |name: &str| name != LIST && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let odd = self.queries().into_iter().zip(&publication.tables).filter(|(_, table)| !is_word(&table.name.name));
        let errors = odd.map(|(goal, table)| {
            Diagnostic::error("publish", format!("Spark cannot have the table {}", table.name))
                .label(self.compiled.program.clause(goal.goal.clause).place.clone(), "")
                .help("give the query another label, of letters, digits and `_`")
        });
        Error::check(errors.collect())?;
        self.statements.push(format!("{}\n{}", refuse(publication), super::frame::RAISE));
        Ok(())
    }

    /// Nothing is written before all answers are known to fit.
    pub(super) fn publish(&mut self, publication: &Publication) {
        let share = |(goal, table): (_, &Published)| Share {
            tag: format!("answers_{}", table.index + 1),
            width: table.columns.len(),
            query: self.answers(goal),
        };
        let shares: Vec<Share> = self.queries().into_iter().zip(&publication.tables).map(share).collect();
        let answers = self.create(&shares);
        let (mut misfits, mut entries, mut writes) = (Vec::new(), Vec::new(), Vec::new());
        for (table, Share { tag, .. }) in publication.tables.iter().zip(&shares) {
            let (rows, path) = (format!("FROM {answers} WHERE t = '{tag}'"), path(table));
            for (at, (own, kind)) in table.columns.iter().enumerate().filter(|(_, (_, kind))| *kind != ValueType::Text)
            {
                let (about, value) = (string(&misfit(table, own, *kind)), column(at));
                misfits.push(format!(
                    "SELECT {about} || min({value}) AS message {rows}\n  AND {} IS NULL",
                    converted(*kind, &value)
                ));
            }
            let typed = format!("SELECT DISTINCT {} {rows}", cells(table, |at, kind| converted(kind, &column(at))));
            let own = string(&table.name.name.to_lowercase());
            entries.push(format!("SELECT {own}, {PUBLISHED_FORMAT}, digest FROM ({DIGEST}\n  FROM ({typed}))"));
            let create = format!("CREATE TABLE IF NOT EXISTS {path} ({});", declared(table));
            let anew = publication
                .replaces
                .then(|| format!("IF {} THEN\n  DROP TABLE {path};\n  {create}\nEND IF;\n", has_changed(table)));
            writes.push(format!("{create}\n{}INSERT OVERWRITE {path}\n{typed};", anew.unwrap_or_default()));
        }
        self.fail_with(&Findings { searches: misfits, ..Findings::default() });
        let (schema, list) = (name([&*publication.name]), name([&*publication.name, LIST]));
        self.statements.push(format!("{}\nIF v_error <> '' THEN LEAVE work; END IF;", refuse(publication)));
        self.statements.push(format!(
            "{}CREATE SCHEMA IF NOT EXISTS {schema};\nCREATE TABLE IF NOT EXISTS {list} (name STRING, format INT, digest STRING);\n\
             INSERT INTO {list}\n{};",
            comment(&format!("==== Publish as {} ====", publication.name)),
            super::rules::union(&entries)
        ));
        self.statements.extend(writes);
    }
}
