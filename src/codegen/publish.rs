//! Gives the answers their types, and finds what stands in the way of publishing them.

use super::dialect::{Publication, Published, Stage};
use super::text::{column, list, wrapped};
use super::{Part, Writer};
use crate::program::{Unknown, ValueType};

/// For each state in which `table` is not to be written, why not and what to do.
pub fn refusals(
    type_name: &dyn Fn(ValueType) -> &'static str,
    table: &Published,
    replaces: bool,
) -> Vec<(&'static str, String, &'static str)> {
    let name = &table.name;
    let columns = list(table.columns.iter().map(|(name, kind)| format!("{name} {}", type_name(*kind))));
    let mut refusals = vec![
        (
            "foreign",
            format!("{name} exists, and dpm2sql did not publish it under this name"),
            "publish under another name, or give the query another label",
        ),
        ("newer", format!("{name} was published in a format that this dpm2sql does not know"), "use a newer dpm2sql"),
        (
            "guarded",
            format!("the columns of {name} have changed, and a new table would lack its row security"),
            "drop it, publish again, and set its policies up again",
        ),
    ];
    let help = "a changed row is deleted and inserted again, so give that key no ON DELETE action";
    refusals.push(("cascading", format!("a foreign key would pass each delete from {name} on to another table"), help));
    let help = "pass --replace to make the table anew, which loses its indexes, grants and any column of yours";
    refusals
        .extend((!replaces).then(|| ("changed", format!("the columns of {name} would change to ({columns})"), help)));
    refusals
}

/// What the message about a value that is not of its column's type starts with.
pub fn misfit(table: &Published, name: &str, kind: ValueType) -> String {
    format!("the column {name} of {} is {}, but has the value ", table.name, kind.name())
}

impl Writer<'_> {
    /// Comes first, so that no chase is run in vain.
    pub(super) fn refuse_publication(&mut self, publication: &Publication) {
        let dialect = self.dialect;
        let notice = |table: &Published| {
            let case = |(state, why, help): (&str, String, &str)| {
                format!("\n  WHEN '{state}' THEN {}", dialect.values().prose(&format!("{why}: {help}")))
            };
            let cases: String =
                refusals(&|kind| dialect.type_name(kind), table, publication.replaces).into_iter().map(case).collect();
            let rows = format!(
                "FROM (SELECT CASE {}{cases}\nEND AS why) AS refusal WHERE why IS NOT NULL",
                dialect.state(table)
            );
            dialect.notice("error", "why", &rows)
        };
        self.heading("May these tables be written?");
        publication.tables.iter().for_each(|table| self.shell(Stage::Setup.of(notice(table))));
        self.parts.extend(dialect.show("error").map(Part::Shell));
    }

    /// Fills a temporary table with the new rows of each published one.
    pub(super) fn type_answers(&mut self, publication: &Publication) {
        self.heading(&format!("The rows to publish as {}", publication.name));
        publication.tables.iter().for_each(|table| self.find_misfits(table));
        if !self.findings.misfits.is_empty() {
            self.parts.extend(self.dialect.show("error").map(Part::Shell));
            self.parts.push(Part::Misfits);
        }
        for table in &publication.tables {
            let dialect = self.dialect;
            let typed = table
                .columns
                .iter()
                .enumerate()
                .map(|(at, (_, kind))| format!("{} {}", column(at), dialect.type_name(*kind)));
            let new = self.create_helper(&format!("new_{}", table.index), &list(typed));
            let answers = &self.answers[table.index];
            let values: Vec<String> =
                table.columns.iter().enumerate().map(|(at, (_, kind))| dialect.converted(*kind, &column(at))).collect();
            let counted = self.compiled.goals[answers.goal].goal.answer_columns().iter().enumerate();
            let counted = counted.filter(|(_, it)| matches!(it.unknown, Unknown::Counted(_)));
            let known: Vec<String> = counted.map(|(at, _)| format!("{} IS NOT NULL", column(at))).collect();
            let only = if known.is_empty() { String::new() } else { format!(" WHERE {}", wrapped(&known, " AND ")) };
            let (values, answers) = (wrapped(&values, ", "), dialect.table(&answers.table));
            self.sql(Stage::Rows.of(format!("INSERT INTO {new}\nSELECT DISTINCT {values} FROM {answers}{only};")));
        }
    }

    /// A type that the sources share can be trusted, unless a merge has put another value into an unknown's place.
    fn find_misfits(&mut self, table: &Published) {
        let (dialect, answers) = (self.dialect, &self.answers[table.index]);
        let goal = &self.compiled.goals[answers.goal].goal;
        let merges = !self.compiled.program.equalities.is_empty();
        let mut found = Vec::new();
        for (at, (written, (name, kind))) in goal.answer_columns().iter().zip(&table.columns).enumerate() {
            if *kind != ValueType::Text && (merges || written.chosen_type.is_some()) {
                let message = format!("{} || {}", dialect.values().prose(&misfit(table, name, *kind)), column(at));
                let fits = dialect.fits(*kind, &column(at));
                found.push((message, format!("FROM {} WHERE NOT ({fits}) LIMIT 1", dialect.table(&answers.table))));
            }
        }
        for (message, rows) in found {
            self.findings.misfits.push(format!("SELECT {message} {rows}"));
            self.shell(Stage::Rows.of(dialect.notice("error", &message, &rows)));
        }
    }
}
