//! A script is one `DO` block, so no setting of `psql` can make it run on after an error, or fill in a variable.

use super::super::catalog::is_result;
use super::super::sql;
use super::texts::{difference, instant};
use super::{Postgres, anonymous};
use crate::codegen::dialect::{Dialect, Frame, NOTICES, Outline, Piece, Publishing, Sources, Stage, Tables};
use crate::codegen::objects::Object;
use crate::codegen::text::{ascii, comment, indent, wrapped};

/// Each dropped table takes several locks until its transaction ends.
const DROPS_AT_ONCE: usize = 100;
/// Those that depend on others come first.
const DROP_ORDER: [&str; 4] = ["VIEW", "TABLE", "SEQUENCE", "ROUTINE"];

/// The server converts comments too, and fails on a character that its encoding lacks.
fn ascii_comments(sql: &str) -> String {
    if sql.is_ascii() {
        return sql.to_owned();
    }
    let lines =
        sql.split('\n').map(|line| if line.trim_start().starts_with("--") { ascii(line) } else { line.to_owned() });
    lines.collect::<Vec<_>>().join("\n")
}

impl Postgres {
    fn drops(&self, made: &[Object], verb: &str) -> Vec<String> {
        let mut drops = Vec::new();
        for kind in DROP_ORDER {
            let of_kind = made.iter().rev().filter(|object| object.kind == kind);
            let names: Vec<String> = of_kind.map(|object| self.table(&object.name)).collect();
            drops.extend(
                names.chunks(DROPS_AT_ONCE).map(|names| format!("DROP {kind}{verb} {};", wrapped(names, ", "))),
            );
        }
        drops
    }

    /// Commits, and drops in several transactions. Chaining them keeps a pooler from passing the connection on.
    fn commit_and_drop(&self, made: &[Object]) -> Vec<String> {
        let batch = |drop: String| format!("SET LOCAL client_min_messages = warning;\n{drop}\nCOMMIT AND CHAIN;");
        let batches = self.drops(made, " IF EXISTS").into_iter().map(batch);
        ["COMMIT AND CHAIN;".to_owned()].into_iter().chain(batches).chain(["COMMIT;".to_owned()]).collect()
    }
}

impl Frame for Postgres {
    fn runtime(&self) -> String {
        let instants = self.fill(sql!("instants"), &[]);
        let parts = [
            ("most", self.settings.max_facts.unwrap_or(1).clamp(1, i64::MAX.unsigned_abs()).to_string()),
            ("instant", instant("t").replace('\n', "\n  ")),
            ("compare", difference("x", "y", &instants).replace('\n', "\n    ")),
            ("is_result", is_result("pg_class.oid")),
            ("whole_row", sql!("whole_row").trim_end().to_owned()),
            ("a", self.values.text("a")),
            ("b", self.values.text("b")),
        ];
        let files = [
            sql!("runtime/values"),
            sql!("runtime/sources"),
            sql!("runtime/fields"),
            sql!("runtime/compare"),
            sql!("runtime/chase"),
        ];
        self.fill(&files.join("\n"), &parts.each_ref().map(|(name, text)| (*name, text.as_str())))
            + "\n\n"
            + self.routines().trim_end()
    }

    fn tuning(&self) -> Option<Piece> {
        Some(Stage::Block.of(sql!("tuning").trim_end()))
    }

    fn show(&self, level: &str) -> Option<Piece> {
        Some(Stage::Block.of(if level == "error" { sql!("raise") } else { sql!("warn") }.trim_end()))
    }

    fn check_snapshot(&self) -> Option<Piece> {
        Some(Stage::Block.of(self.fill(sql!("check_snapshot"), &[("torn", &indent(self.torn()?, 2))])))
    }

    fn script(&self, outline: &Outline) -> String {
        let mut block = outline.publication.map(|it| super::publishing::turn(&it.name) + "\n").unwrap_or_default();
        block += &format!("CREATE TEMP TABLE {NOTICES} (level text, message text);");
        let mut separator = "\n";
        for piece in &outline.pieces {
            block += separator;
            block += &piece.text;
            separator = if piece.stage == Stage::Remark { "\n" } else { "\n\n" };
        }
        for (table, replaces) in
            outline.publication.iter().flat_map(|it| it.tables.iter().map(|table| (table, it.replaces)))
        {
            let statements =
                self.prepare(table, replaces).into_iter().map(|piece| piece.text).chain(self.update(table, None));
            block += &format!(
                "\n\n{}{}",
                comment(&format!("Publish {}.", table.name)),
                statements.collect::<Vec<_>>().join("\n")
            );
        }
        let mut end = "COMMIT;".to_owned();
        if outline.made.len() > DROPS_AT_ONCE {
            end = self.commit_and_drop(outline.made).join("\n");
        } else if !outline.made.is_empty() {
            block +=
                &format!("\n\n-- Leave only the answers and the notices.\n{}", self.drops(outline.made, "").join("\n"));
        }
        block += "\nSET LOCAL dpm2sql.done = yes;";

        let results: Vec<String> =
            outline.answers.iter().chain(&outline.others).chain([&NOTICES]).map(|name| self.table(name)).collect();
        let forget = |names: &[String]| format!("DROP TABLE IF EXISTS {}; COMMIT AND CHAIN;", wrapped(names, ", "));
        let lexing = sql!("lexing").trim_end();
        let wait = outline
            .publication
            .and_then(|it| self.queue(&it.name))
            .map(|[wait, _]| format!("{wait} COMMIT AND CHAIN;"));
        let forget =
            results.chunks(DROPS_AT_ONCE).map(forget).chain(wait).collect::<Vec<_>>().join(&format!("\n{lexing}\n"));
        let select = |name: &&str| {
            format!("SELECT * FROM {} WHERE current_setting('dpm2sql.done', true) = 'yes';\n", self.table(name))
        };
        let parts = [
            ("title", outline.title),
            ("begin", sql!("begin").trim_end()),
            ("lexing", lexing),
            ("forget", &forget),
            ("block", &anonymous(&block)),
            ("answers", &outline.answers.iter().map(select).collect::<String>()),
            ("end", &end),
        ];
        ascii_comments(&self.fill(sql!("script"), &parts)) + "\n"
    }

    fn standalone(&self, piece: &Piece) -> String {
        let text = ascii_comments(&piece.text);
        if piece.stage == Stage::Block { anonymous(&text) } else { text }
    }

    fn forget(&self, made: &[Object]) -> String {
        self.drops(made, " IF EXISTS").join("\n")
    }

    fn commit(&self, made: &[Object]) -> Vec<String> {
        self.commit_and_drop(made)
    }
}
