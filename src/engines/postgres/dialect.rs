//! How a script says things in Postgres.

use super::sql;
use crate::codegen::dialect::{Created, Dialect, Features, LoopSpec, MERGED, RESUMED, ROUND_ENDED, STORE_MARK};
use crate::codegen::dialect::{Settings, SourceSpec, Statement, TableSpec};
use crate::codegen::text::{self, column, columns, identifier, indent, list};
use crate::inputs::Source;
use crate::plan::Rows;
use crate::plan::indexes::Appetite;
use crate::program::logic::Operator;

/// How the notices start through which a watched script reports to the driver.
pub const REPORT_NOTICE: &str = "dpm2sql-report";
/// An index entry holds 2,704 bytes: this many values, none longer than the 300 bytes beyond which it is boxed.
const WIDEST_INDEX: usize = 8;
/// Each dropped table takes several locks until its transaction ends.
const DROPS_AT_ONCE: usize = 100;

pub struct Postgres(pub Settings);

/// Whether a constant stands as its digest. `dpm_value` makes the same test in SQL.
pub fn is_boxed(text: &str) -> bool {
    text.len() > 300 || text.starts_with(['\u{1}', '\u{2}'])
}

/// A `DO` statement whose quotes nothing in `block` can close.
fn anonymous(block: &str) -> String {
    let mut tag = String::from("$dpm$");
    while block.contains(&tag) {
        tag.insert(1, '_');
    }
    format!("DO {tag}\n{block} {tag};")
}

impl Postgres {
    fn fill(&self, template: &str, values: &[(&str, &str)]) -> String {
        self.0.prefix.fill(template, values)
    }

    fn call(&self, function: &str, arguments: &str) -> String {
        format!("pg_temp.{}({arguments})", self.0.prefix.name(function))
    }

    fn report(&self, code: i64, rows: &str) -> String {
        if self.0.watched { format!("\nRAISE NOTICE '{REPORT_NOTICE} {code} %', {rows};") } else { String::new() }
    }

    /// A statement inside a `DO` block.
    fn in_block(&self, statement: &Statement) -> String {
        let Statement { comment, sql, .. } = statement;
        let (mut text, grew) = match statement.report.filter(|_| self.0.watched) {
            None => (statement.text(), "FOUND"),
            Some(code) if self.0.max_facts.is_some() => {
                let counted = self
                    .fill("RETURNING nextval('pg_temp.dpm_budget'))\nSELECT count(*) INTO added FROM counted;", &[]);
                (format!("{comment}WITH counted AS ({sql}\n{counted}{}", self.report(code, "added")), "added > 0")
            }
            Some(code) => (
                format!("{}\nGET DIAGNOSTICS added = ROW_COUNT;{}", statement.text(), self.report(code, "added")),
                "added > 0",
            ),
        };
        if let Some((slot, table)) = &statement.grows {
            let size = self.call("resize", &format!("'{table}', sizes[{slot}]"));
            text += &format!("\nIF {grew} THEN grown[{slot}] := true; sizes[{slot}] := {size}; END IF;");
        }
        if statement.reads_source && statement.grows.is_some() {
            // The user's table may have no index.
            let set = |state: &str| format!("SET LOCAL enable_hashjoin = {state}; SET LOCAL enable_seqscan = {state};");
            text = format!("{}\n{text}\n{}", set("on"), set("off"));
        }
        text
    }

    fn statements(&self, statements: &[Statement]) -> String {
        statements.iter().map(|statement| self.in_block(statement)).collect::<Vec<_>>().join("\n\n")
    }

    fn source(&self, spec: &SourceSpec, created: &mut Created) -> String {
        let dialect: &dyn Dialect = self;
        let regclass = |name: String| format!("{}::regclass", self.string(&name));
        let mut statements = Vec::new();
        created.views.push(spec.view.to_owned());
        let relation = match spec.source {
            Source::Named(rivals) => {
                let spellings = list(rivals.spellings.iter().map(|spelling| self.string(spelling)));
                let widths = list(rivals.widths.iter().map(usize::to_string));
                let arguments = format!(
                    "{}, {}, ARRAY[{spellings}]::text[], '{{{widths}}}'",
                    self.string(spec.predicate),
                    spec.arity
                );
                let found = self.call("find", &arguments);
                let missing = format!("WHERE {found} IS NULL");
                statements
                    .extend(spec.notice.iter().map(|notice| dialect.notice("warning", &self.string(notice), &missing)));
                found
            }
            Source::Table(table) => regclass(text::table_name(table)),
            Source::Select(_) => {
                let (stored, keys) = (format!("{}__rows", spec.view), list((1..=spec.arity).map(|n| format!("k{n}"))));
                let select = spec.select.as_deref().unwrap_or_default();
                statements.push(format!("CREATE TEMP VIEW {stored} ({keys}) AS (\n{select}\n);"));
                created.views.push(stored.clone());
                regclass(self.table(&stored))
            }
            Source::Stored { store, table } => {
                let values = spec.columns.iter().enumerate().map(|(at, &index)| {
                    let (known, unknown) =
                        (self.call("value", &column(index)), self.null(&format!("'es' || n{}", index + 1)));
                    format!(
                        ", {} AS k{}, coalesce({known}, {unknown}) COLLATE \"C\" AS {}",
                        column(index),
                        at + 1,
                        column(at)
                    )
                });
                let values: String = values.collect();
                return format!(
                    "CREATE TEMP VIEW {} AS\nSELECT 0 AS unit{values}\nFROM {};",
                    spec.view,
                    self.store_object(store, table)
                );
            }
        };
        let chosen = list(spec.columns.iter().map(|index| (index + 1).to_string()));
        let arguments =
            format!("'{}', {relation}, {}, {}, '{{{chosen}}}'", spec.view, self.string(spec.predicate), spec.arity);
        statements.push(format!("CALL {};", self.call("source", &arguments)));
        statements.join("\n")
    }

    /// Runs `statements` without the notices about what does not exist.
    fn quietly(statements: &[String]) -> String {
        let each = statements
            .iter()
            .map(|statement| format!("BEGIN; SET LOCAL client_min_messages = warning;\n{statement}\nCOMMIT;"));
        each.collect::<Vec<_>>().join("\n")
    }

    fn drops(&self, kind: &str, names: &[String]) -> Vec<String> {
        let drop = |names: &[String]| {
            let lines = names.chunks(3).map(|line| list(line.iter().map(|name| self.table(name))));
            format!("DROP {kind} IF EXISTS {};", lines.collect::<Vec<_>>().join(",\n  "))
        };
        names.chunks(DROPS_AT_ONCE).map(drop).collect()
    }
}

impl Dialect for Postgres {
    fn settings(&self) -> &Settings {
        &self.0
    }

    fn string(&self, text: &str) -> String {
        if !text.contains(|c: char| c == '\\' || c.is_ascii_control()) {
            return text::string(text);
        }
        let escaped = text.chars().map(|c| match c {
            '\\' => r"\\".to_owned(),
            _ if c.is_ascii_control() => format!("\\x{:02x}", u32::from(c)),
            _ => c.to_string(),
        });
        format!("E{}", text::string(&escaped.collect::<String>()))
    }

    fn constant(&self, text: &str) -> String {
        match is_boxed(text) {
            _ if self.0.integers => format!("'{text}'::bigint"),
            true => self.call("box", &self.string(text)),
            false => self.string(text),
        }
    }

    fn null(&self, name: &str) -> String {
        format!("chr(1) || {name}")
    }

    fn null_name(&self, value: &str) -> String {
        if self.0.integers { "NULL".to_owned() } else { format!("substr({value}, 2)") }
    }

    fn text(&self, value: &str) -> String {
        if self.0.integers { format!("CAST({value} AS text)") } else { self.call("text", value) }
    }

    fn is_constant(&self, value: &str) -> String {
        if self.0.integers { "true".to_owned() } else { format!("ascii({value}) <> 1") }
    }

    fn is_null(&self, value: &str) -> String {
        format!("ascii({value}) = 1")
    }

    fn is_given(&self, value: &str) -> String {
        if self.0.integers {
            "true".to_owned()
        } else {
            format!("(ascii({value}) <> 1 OR starts_with({value}, chr(1) || 'e'))")
        }
    }

    fn is_unfrozen(&self, value: &str) -> String {
        self.fill("starts_with({value}, (SELECT watermark FROM pg_temp.dpm_state))", &[("value", value)])
    }

    fn compare(&self, left: &str, operator: Operator, right: &str) -> String {
        match self.0.integers {
            true => format!("{left} {operator} {right}"),
            false => format!("{} {operator} 0", self.call("compare", &format!("{left}, {right}"))),
        }
    }

    fn quoted(&self, value: &str) -> String {
        format!("'=' || {value}")
    }

    fn fingerprint(&self, parts: &[String]) -> String {
        self.call("digest", &format!("ARRAY[{}]::text[]", parts.join(", ")))
    }

    fn typed(&self, value: &str) -> String {
        if self.0.integers { value.to_owned() } else { format!("{value} COLLATE \"C\"") }
    }

    fn table(&self, name: &str) -> String {
        format!("pg_temp.{name}")
    }

    fn appetite(&self) -> Appetite {
        Appetite { always: false, widest: WIDEST_INDEX }
    }

    fn keys_first(&self) -> bool {
        self.0.max_facts.is_some()
    }

    fn create_table(&self, spec: &TableSpec) -> String {
        let value = |index: usize| {
            format!("{} {}", column(index), if self.0.integers { "bigint" } else { "text COLLATE \"C\"" })
        };
        let mut parts = Vec::new();
        parts.extend(spec.table.numbered.then(|| self.fill("id bigint DEFAULT nextval('pg_temp.dpm_rows')", &[])));
        parts.extend(spec.table.tracked.then(|| "came bigint DEFAULT 0".to_owned()));
        parts.extend(spec.key.is_empty().then(|| "unit int DEFAULT 0".to_owned()));
        parts.extend((0..spec.stored).map(value));
        let computed = spec.computed.iter().zip(spec.stored..);
        parts.extend(
            computed
                .map(|(expression, index)| format!("\n  {} GENERATED ALWAYS AS ({expression}) STORED", value(index))),
        );
        format!("CREATE TEMP TABLE {} ({});", spec.name, list(parts).replace(" \n", "\n"))
    }

    fn create_key(&self, spec: &TableSpec) -> Option<String> {
        let key = match spec.key.len() {
            0 => "unit".to_owned(),
            1..=WIDEST_INDEX => columns(spec.key.iter().copied()),
            _ => self.fingerprint(&spec.key.iter().copied().map(column).collect::<Vec<_>>()),
        };
        let (name, table) = (spec.name, self.table(spec.name));
        let by_round = spec.table.tracked.then(|| format!("\nCREATE INDEX {name}__came ON {table} (came);"));
        Some(format!("CREATE UNIQUE INDEX {name}__key ON {table} ({key});{}", by_round.unwrap_or_default()))
    }

    fn create_index(&self, table: &str, indexed: &[usize], _: &[usize]) -> String {
        format!("CREATE INDEX ON {} ({});", self.table(table), columns(indexed.iter().copied()))
    }

    fn analyze(&self, table: &str) -> Option<String> {
        Some(format!("ANALYZE {};", self.table(table)))
    }

    fn create_answers(&self, table: &str, columns: &[String]) -> String {
        format!("CREATE TEMP TABLE {table} ({});", list(columns.iter().map(|column| format!("{column} text"))))
    }

    fn insert_new(&self, table: &str, columns: &str, query: &str) -> String {
        format!("INSERT INTO {table} ({columns})\n{query}\nON CONFLICT DO NOTHING")
    }

    fn stamp(&self, in_loop: bool) -> Option<(&'static str, &'static str)> {
        Some(("came", if in_loop { "tick" } else { "1" }))
    }

    fn open_loop(&self, _: &[(String, bool)]) -> Option<String> {
        None
    }

    fn rows(&self, alias: &str, slot: usize, rows: Rows) -> Option<String> {
        // Adding 0 keeps the planner on the index of the join.
        match rows {
            Rows::All => None,
            Rows::New => Some(format!("{alias}.came >= since AND {alias}.came < tick")),
            Rows::Old => Some(format!("{alias}.came + 0 < since")),
            Rows::Taken => Some(format!("{alias}.came + 0 < taken[{slot}]")),
        }
    }

    fn lookup(&self, view: &str, alias: &str, column: usize, keys: &str) -> String {
        let key = format!("k{}", column + 1);
        let (column, view, keys) = (format!("{alias}.{key}"), self.table(view), indent(keys, 4));
        let template = if self.0.integers { "{column} IN (\n{keys})" } else { sql!("lookup") };
        self.fill(template, &[("column", &column), ("view", &view), ("key", &key), ("keys", &keys)])
    }

    fn freeze(&self) -> String {
        self.fill(sql!("freeze"), &[])
    }

    fn hook(&self, equal: &str) -> String {
        self.fill(sql!("hook"), &[("equal", equal)])
    }

    fn statement(&self, statement: &Statement) -> String {
        match self.0.watched && statement.report.is_some() {
            true => anonymous(&format!("DECLARE added bigint;\nBEGIN\n{}\nEND", indent(&self.in_block(statement), 2))),
            false => statement.text(),
        }
    }

    fn repeat(&self, spec: &LoopSpec) -> String {
        let blocks = spec.blocks.iter().zip(1..).map(|((table, statements), slot): (_, usize)| {
            let statements = if statements.is_empty() {
                String::new()
            } else {
                format!("\n\n{}", indent(&self.statements(statements), 2))
            };
            let block = self.fill(sql!("block"), &[("slot", &slot.to_string()), ("statements", &statements)]);
            text::comment(&format!("Take the new rows of {table}.")) + &block
        });
        let round = blocks.collect::<Vec<_>>().join("\n\n") + &self.report(ROUND_ENDED, "0");
        let mut at_fixpoint = String::new();
        if let Some((condition, statements)) = &spec.merge {
            let statements = indent(&(self.statements(statements) + &self.report(MERGED, "0")), 2);
            at_fixpoint += &format!(
                "\n\n{}",
                self.fill(sql!("at_fixpoint_merge"), &[("condition", condition), ("statements", &statements)])
            );
        }
        if spec.resumptions > 0 {
            let statements = self.statements(&spec.resume) + &self.report(RESUMED, "0");
            at_fixpoint += &format!("\n\n{}", self.fill(sql!("at_fixpoint_resume"), &[("statements", &statements)]));
        }
        let block = self.fill(
            sql!("loop"),
            &[
                ("tables", &spec.blocks.len().to_string()),
                ("taken", &list(spec.seeded.iter().map(|&seeded| u8::from(seeded).to_string()))),
                ("resumptions", &spec.resumptions.to_string()),
                ("variables", if self.0.watched { "\n  added bigint;" } else { "" }),
                ("round", &indent(&round, 4)),
                ("at_fixpoint", &indent(&at_fixpoint, 4)),
            ],
        );
        format!("{}{}\n{}", sql!("planner_pinned"), anonymous(&block), sql!("planner_free").trim_end())
    }

    fn forget(&self, results: &[String]) -> String {
        Self::quietly(&self.drops("TABLE", results))
    }

    fn begin(&self) -> String {
        self.fill(sql!("begin"), &[])
    }

    fn runtime(&self, features: Features) -> String {
        let texts = !self.0.integers;
        let parts = [
            (true, sql!("runtime")),
            (texts, sql!("values")),
            (!texts, sql!("integers")),
            (features.loops, sql!("loops")),
            (features.shapes, sql!("shapes")),
            (features.merges, sql!("merges")),
            (texts && features.comparisons, sql!("compare")),
            (texts && features.sources, sql!("sources")),
            (features.named_sources, sql!("find")),
            (texts && features.lookups, sql!("key")),
            (self.0.max_facts.is_some(), "CREATE TEMP SEQUENCE dpm_budget MINVALUE 0 START 1 MAXVALUE {most};"),
        ];
        let most = self.0.max_facts.unwrap_or(1).clamp(1, i64::MAX.unsigned_abs()).to_string();
        parts
            .iter()
            .filter(|(used, _)| *used)
            .map(|(_, part)| self.fill(part, &[("most", &most)]))
            .collect::<Vec<_>>()
            .join("\n\n")
    }

    fn sources(&self, specs: &[SourceSpec], created: &mut Created) -> Vec<String> {
        specs.iter().map(|spec| self.source(spec, created)).collect()
    }

    fn cleanup(&self, _: Features, created: &Created) -> String {
        let own = |stems: &str| stems.split(' ').map(|stem| self.0.prefix.name(stem)).collect::<Vec<_>>();
        let tables = [created.tables.clone(), own("state shapes hooks roots boxes")].concat();
        let routines = own("resize source find key compare text value box unpack pack digest");
        let drops = [
            self.drops("VIEW", &created.views),
            self.drops("TABLE", &tables),
            self.drops("SEQUENCE", &own("rows")),
            self.drops("ROUTINE", &routines),
        ];
        Self::quietly(&drops.concat())
    }

    fn finish(&self, _: Features, cleanup: &str, _: bool) -> String {
        format!("{}\nCOMMIT;\n\n{cleanup}", self.fill(sql!("raise"), &[]))
    }

    fn store_object(&self, store: &str, object: &str) -> String {
        format!("{}.{}", identifier(store), identifier(object))
    }

    fn open_store(&self, store: &str, _: &[String]) -> String {
        format!("CREATE SCHEMA {0};\nCOMMENT ON SCHEMA {0} IS '{STORE_MARK}';", identifier(store))
    }

    fn exported(&self, text: &str) -> String {
        format!("CAST({text} AS text) COLLATE \"default\"")
    }

    fn create_store_view(&self, name: &str, query: &str) -> String {
        format!("CREATE VIEW {name} AS\n{query};\nCOMMENT ON VIEW {name} IS '{STORE_MARK}';")
    }
}
