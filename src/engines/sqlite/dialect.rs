//! How a script says things in SQLite.

use super::sources;
use super::sql;
use crate::codegen::dialect::{
    Created, Dialect, Features, LoopSpec, MERGED, NOTICES, RESUMED, ROUND_ENDED, STORE_MARK,
};
use crate::codegen::dialect::{Settings, SourceSpec, Statement, TableSpec};
use crate::codegen::text::{self, chain, column, columns, identifier, indent, list};
use crate::plan::Rows;
use crate::plan::indexes::{Appetite, extended};
use crate::program::logic::Operator;

/// The function through which a watched script reports to the driver.
pub const REPORT_FUNCTION: &str = "dpm2sql_report";
const LOOP_LEVELS: usize = 7;

pub struct Sqlite(pub Settings);

/// The integer that is written exactly as `text`.
pub fn as_integer(text: &str) -> Option<i64> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_canonical = text == "0" || digits.starts_with(|c| matches!(c, '1'..='9'));
    is_canonical.then(|| text.parse().ok())?
}

impl Sqlite {
    pub fn fill(&self, template: &str, values: &[(&str, &str)]) -> String {
        self.0.prefix.fill(template, values)
    }

    fn report(&self, code: Option<i64>) -> String {
        code.filter(|_| self.0.watched)
            .map_or(String::new(), |code| format!("\nSELECT {REPORT_FUNCTION}({code}, changes());"))
    }

    fn statements(&self, statements: &[Statement]) -> String {
        statements.iter().map(|statement| self.statement(statement)).collect::<Vec<_>>().join("\n\n")
    }
}

impl Dialect for Sqlite {
    fn settings(&self) -> &Settings {
        &self.0
    }

    fn string(&self, text: &str) -> String {
        let mut marker = String::from("~");
        while text.contains(&marker) {
            marker.push('~');
        }
        let breaks = [('\n', format!("[{marker}n]")), ('\r', format!("[{marker}r]"))];
        let present = || breaks.iter().filter(|(character, _)| text.contains(*character));
        let marked = present().fold(text.to_owned(), |text, (character, mark)| text.replace(*character, mark));
        present().fold(text::string(&marked), |sql, (character, mark)| {
            format!("replace({sql}, '{mark}', char({}))", u32::from(*character))
        })
    }

    fn constant(&self, text: &str) -> String {
        as_integer(text).map_or_else(|| self.string(text), |_| text.to_owned())
    }

    fn null(&self, name: &str) -> String {
        format!("CAST({name} AS BLOB)")
    }

    fn null_name(&self, value: &str) -> String {
        self.text(value)
    }

    fn text(&self, value: &str) -> String {
        format!("CAST({value} AS TEXT)")
    }

    fn is_constant(&self, value: &str) -> String {
        format!("+{value} < x''")
    }

    fn is_null(&self, value: &str) -> String {
        format!("+{value} >= x''")
    }

    fn is_given(&self, value: &str) -> String {
        format!("+{value} < CAST('f' AS BLOB)")
    }

    fn is_unfrozen(&self, value: &str) -> String {
        self.fill("+{value} >= (SELECT watermark FROM dpm_state)", &[("value", value)])
    }

    fn compare(&self, left: &str, operator: Operator, right: &str) -> String {
        self.fill(sql!("compare"), &[("left", left), ("operator", operator.symbol()), ("right", right)])
    }

    fn quoted(&self, value: &str) -> String {
        format!("quote({value})")
    }

    fn fingerprint(&self, parts: &[String]) -> String {
        chain(parts, " || ',' || ")
    }

    fn typed(&self, value: &str) -> String {
        value.to_owned()
    }

    fn table(&self, name: &str) -> String {
        name.to_owned()
    }

    fn appetite(&self) -> Appetite {
        Appetite { always: true, widest: 2000 }
    }

    fn keys_first(&self) -> bool {
        true
    }

    fn create_table(&self, spec: &TableSpec) -> String {
        let TableSpec { name, table, stored, .. } = spec;
        let mut parts = Vec::new();
        // Row numbers mark deltas and name nulls, so none may be used twice.
        parts.extend(
            (table.numbered || spec.shrinks)
                .then(|| format!("id INTEGER PRIMARY KEY{}", if spec.shrinks { " AUTOINCREMENT" } else { "" })),
        );
        parts.extend(spec.key.is_empty().then(|| "unit DEFAULT 0".to_owned()));
        parts.extend((0..*stored).map(column));
        parts.extend(
            spec.computed.iter().enumerate().map(|(index, value)| format!("{} AS ({value})", column(stored + index))),
        );
        let key = if spec.key.is_empty() { "unit".to_owned() } else { columns(spec.key.iter().copied()) };
        // The driver counts rows with a hook that sees only tables with row numbers.
        let has_rowid = !table.keyed || table.tracked || table.numbered || self.0.max_facts.is_some();
        parts.extend(table.keyed.then(|| format!("{} ({key})", if has_rowid { "UNIQUE" } else { "PRIMARY KEY" })));
        format!("CREATE TEMP TABLE {name} ({}){};", list(parts), if has_rowid { "" } else { " WITHOUT ROWID" })
    }

    fn create_key(&self, _: &TableSpec) -> Option<String> {
        None
    }

    fn create_index(&self, table: &str, indexed: &[usize], others: &[usize]) -> String {
        let numbers: Vec<String> = indexed.iter().map(|column| (column + 1).to_string()).collect();
        let covering = columns(extended(indexed, others.iter().copied()));
        format!("CREATE INDEX temp.{table}__{} ON {table} ({covering});", numbers.join("_"))
    }

    fn analyze(&self, _: &str) -> Option<String> {
        None
    }

    fn create_answers(&self, table: &str, columns: &[String]) -> String {
        format!("CREATE TEMP TABLE {table} ({});", list(columns.iter().map(|column| format!("{column} TEXT"))))
    }

    fn insert_new(&self, table: &str, columns: &str, query: &str) -> String {
        format!("INSERT OR IGNORE INTO {table} ({columns})\n{query}")
    }

    fn stamp(&self, _: bool) -> Option<(&'static str, &'static str)> {
        None
    }

    fn open_loop(&self, tables: &[(String, bool)]) -> Option<String> {
        let marks = tables.iter().zip(1..).map(|((table, seeded), slot): (_, usize)| match seeded {
            true => format!("\n  ({slot}, (SELECT coalesce(max(rowid), 0) FROM {table}))"),
            false => format!("({slot}, 0)"),
        });
        Some(
            self.fill("INSERT INTO dpm_marks (n, taken) VALUES {marks};", &[("marks", &list(marks))])
                .replace(" \n", "\n"),
        )
    }

    fn rows(&self, alias: &str, slot: usize, rows: Rows) -> Option<String> {
        let mark = |name: &str| {
            self.fill("(SELECT {name} FROM dpm_marks WHERE n = {slot})", &[("name", name), ("slot", &slot.to_string())])
        };
        match rows {
            Rows::All => None,
            Rows::New => {
                Some(format!("{alias}.rowid > {}\n  AND {alias}.rowid <= {}", mark("taken_before"), mark("taken")))
            }
            Rows::Old => Some(format!("+{alias}.rowid <= {}", mark("taken_before"))),
            Rows::Taken => Some(format!("+{alias}.rowid <= {}", mark("taken"))),
        }
    }

    fn lookup(&self, _: &str, alias: &str, column: usize, keys: &str) -> String {
        self.fill(sql!("lookup"), &[("column", &format!("{alias}.k{}", column + 1)), ("keys", &indent(keys, 4))])
    }

    fn freeze(&self) -> String {
        self.fill(sql!("freeze"), &[])
    }

    fn hook(&self, equal: &str) -> String {
        self.fill(sql!("hook"), &[("equal", equal)])
    }

    fn statement(&self, statement: &Statement) -> String {
        statement.text() + &self.report(statement.report)
    }

    fn repeat(&self, spec: &LoopSpec) -> String {
        let blocks = spec.blocks.iter().zip(1..).map(|((table, statements), slot): (_, usize)| {
            let take = self.fill(sql!("take"), &[("table", table), ("slot", &slot.to_string())]);
            let take = Statement {
                comment: text::comment(&format!("Take the new rows of {table}.")),
                ..Statement::plain(take)
            };
            self.statements(&[&[take], &statements[..]].concat())
        });
        let round = blocks.collect::<Vec<_>>().join("\n\n") + &self.report(Some(ROUND_ENDED));
        let (mut at_fixpoint, mut triggers, mut drops) = (String::new(), String::new(), String::new());
        let mut phase = |name: &str, call: String, trigger: &str, statements: String| {
            at_fixpoint += &format!("\n{}", indent(&call, 2));
            triggers += &format!("\n{}", self.fill(trigger, &[("statements", &indent(&statements, 2))]));
            drops += &self.fill("\nDROP TRIGGER temp.dpm_on_{name};", &[("name", name)]);
        };
        if let Some((condition, statements)) = &spec.merge {
            let call = self.fill(sql!("at_fixpoint_merge"), &[("condition", condition)]);
            phase("merge", call, sql!("on_merge"), self.statements(statements) + &self.report(Some(MERGED)));
        }
        if spec.resumptions > 0 {
            let statements = self.statements(&spec.resume) + &self.report(Some(RESUMED));
            phase("resume", self.fill(sql!("at_fixpoint_resume"), &[]), sql!("on_resume"), statements);
        }

        let (round, resumptions) = (indent(&round, 2), spec.resumptions.to_string());
        let parts = [
            ("round", &round),
            ("at_fixpoint", &at_fixpoint),
            ("triggers", &triggers),
            ("resumptions", &resumptions),
            ("drops", &drops),
        ];
        self.fill(sql!("loop"), &parts.map(|(name, text)| (name, text.as_str())))
    }

    fn forget(&self, results: &[String]) -> String {
        results.iter().map(|table| format!("DROP TABLE IF EXISTS temp.{table};")).collect::<Vec<_>>().join("\n")
    }

    fn begin(&self) -> String {
        self.fill(sql!("begin"), &[])
    }

    fn runtime(&self, features: Features) -> String {
        let parts = [
            (true, sql!("runtime")),
            (features.shapes, sql!("shapes")),
            (features.merges, sql!("merges")),
            (features.loops, sql!("loops")),
            (features.named_sources, sql!("fallback")),
        ];
        parts.iter().filter(|(used, _)| *used).map(|(_, part)| self.fill(part, &[])).collect::<Vec<_>>().join("\n\n")
    }

    fn sources(&self, specs: &[SourceSpec], created: &mut Created) -> Vec<String> {
        sources::sources(self, specs, created)
    }

    fn cleanup(&self, features: Features, created: &Created) -> String {
        let own = |used: bool, stems: &str| {
            stems.split(' ').filter(|_| used).map(|stem| self.0.prefix.name(stem)).collect::<Vec<_>>()
        };
        let levels: Vec<String> = (1..=LOOP_LEVELS).rev().map(|level| format!("level{level}")).collect();
        let views = [
            created.views.clone(),
            own(features.loops, &levels.join(" ")),
            own(features.loops, "round merge resume 64"),
        ];
        let helpers = [
            own(features.loops, "marks"),
            own(features.shapes, "shapes"),
            own(features.merges, "hooks roots"),
            own(true, "state"),
        ];
        let views = views.concat().into_iter().map(|view| format!("DROP VIEW IF EXISTS temp.{view};"));
        let tables = created
            .tables
            .iter()
            .cloned()
            .chain(helpers.concat())
            .map(|table| format!("DROP TABLE IF EXISTS temp.{table};"));
        views.chain(tables).collect::<Vec<_>>().join("\n")
    }

    /// An error comes after the clean-up, so that the connection can run the script again; but before a commit.
    fn finish(&self, features: Features, cleanup: &str, stores: bool) -> String {
        let raise = self.fill(sql!("raise"), &[]);
        let close = self.fill(sql!("commit"), &[])
            + &self.fill(if features.named_sources { "\nDETACH dpm_absent;" } else { "" }, &[]);
        match stores {
            true => format!("{raise}\n{}\n\n{cleanup}\n{close}", self.fill(sql!("store_guard"), &[])),
            false => format!("{cleanup}\n{close}\n\n{raise}"),
        }
    }

    fn store_object(&self, store: &str, object: &str) -> String {
        format!("main.{}", identifier(&format!("{store}_{object}")))
    }

    fn open_store(&self, store: &str, objects: &[String]) -> String {
        let names = list(objects.iter().map(|object| self.string(&format!("{store}_{object}"))));
        let taken = format!("FROM main.sqlite_schema WHERE name COLLATE NOCASE IN ({names})");
        let notice = format!("INSERT INTO {NOTICES} SELECT 'error', 'the name ' || name || ' is taken'\n{taken};");
        format!("{notice}\n{}", self.fill(sql!("raise"), &[]))
    }

    fn exported(&self, text: &str) -> String {
        self.text(text)
    }

    /// A view that names its own database cannot be read once the file is attached under another name.
    fn create_store_view(&self, name: &str, query: &str) -> String {
        format!("CREATE VIEW {name} AS /* {STORE_MARK} */\n{};", query.replace("\nFROM main.", "\nFROM "))
    }
}
