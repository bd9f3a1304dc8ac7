//! A loop is a block of PL/pgSQL.

use super::super::sql;
use super::Postgres;
use crate::codegen::dialect::{Block, Dialect, LoopSpec, Loops, Piece, Stage, Statement, Tables};
use crate::codegen::dialect::{MERGED, RESUMED, ROUND_ENDED};
use crate::codegen::text::{indent, list};
use crate::plan::Rows;

/// How the warnings start through which a watched script reports to the driver.
pub const REPORT_NOTICE: &str = "dpm2sql-report";

impl Postgres {
    /// `INFO` reaches the client whatever its settings, and stays out of the server's log.
    fn report(&self, code: i64, rows: &str) -> String {
        if self.settings.watched { format!("\nRAISE INFO '{REPORT_NOTICE} {code} %', {rows};") } else { String::new() }
    }

    /// A statement, and the condition afterwards that it added a row.
    fn counted(&self, statement: &Statement) -> (String, &'static str) {
        let Some(code) = statement.report.filter(|_| self.settings.watched) else { return (statement.text(), "FOUND") };
        let Statement { comment, sql, .. } = statement;
        let text = if self.settings.max_facts.is_some() {
            let count =
                self.fill("RETURNING nextval('pg_temp.dpm_budget'))\nSELECT count(*) INTO added FROM counted;", &[]);
            format!("{comment}WITH counted AS ({sql}\n{count}")
        } else {
            format!("{}\nGET DIAGNOSTICS added = ROW_COUNT;", statement.text())
        };
        (text + &self.report(code, "added"), "added > 0")
    }

    fn in_loop(&self, statement: &Statement) -> String {
        let (mut text, grew) = self.counted(statement);
        let Some(slot) = statement.grows else { return text };
        text += &format!(" IF {grew} THEN grown[{slot}] := true; END IF;");
        if !statement.reads_source {
            return text;
        }
        // The user's table may have no index.
        let set = |state: &str| format!("SET LOCAL enable_hashjoin = {state}; SET LOCAL enable_seqscan = {state};");
        format!("{}\n{text}\n{}", set("on"), set("off"))
    }

    fn statements(&self, statements: &[Statement]) -> String {
        statements.iter().map(|statement| self.in_loop(statement)).collect::<Vec<_>>().join("\n\n")
    }

    fn block(&self, block: &Block, slot: usize) -> String {
        let statements = indent(&self.statements(&block.statements), 2);
        let statements = if statements.is_empty() { statements } else { format!("\n{statements}") };
        let (slot, table) = (slot.to_string(), self.table(&block.table));
        self.fill(
            sql!("block"),
            &[("slot", &slot), ("name", &block.table), ("table", &table), ("statements", &statements)],
        )
    }

    fn at_fixpoint(&self, spec: &LoopSpec) -> String {
        let mut text = String::new();
        if let Some((condition, statements)) = &spec.merge {
            let statements = indent(&(self.statements(statements) + &self.report(MERGED, "0")), 2);
            text += "\n\n";
            text += &self.fill(sql!("at_fixpoint_merge"), &[("condition", condition), ("statements", &statements)]);
        }
        if spec.resumptions > 0 {
            let statements = self.statements(&spec.resume) + &self.report(RESUMED, "0");
            text += "\n\n";
            text.extend(spec.settled.iter().map(|settled| format!("EXIT WHEN {settled};\n")));
            text += &self.fill(sql!("at_fixpoint_resume"), &[("statements", &statements)]);
        }
        text
    }
}

impl Loops for Postgres {
    fn stamp(&self, in_loop: bool) -> Option<(&'static str, &'static str)> {
        Some(("came", if in_loop { "tick" } else { "1" }))
    }

    fn open_loop(&self, _: &[(String, bool)]) -> Option<Piece> {
        None
    }

    fn rows(&self, alias: &str, slot: usize, rows: Rows) -> Option<String> {
        // Adding 0 keeps the planner on the index of the join.
        match rows {
            Rows::All => None,
            Rows::New => Some(format!("{alias}.came BETWEEN since AND tick - 1")),
            Rows::Old => Some(format!("{alias}.came + 0 < since")),
            Rows::Taken => Some(format!("{alias}.came + 0 < taken[{slot}]")),
        }
    }

    fn freeze(&self) -> String {
        self.fill(sql!("freeze"), &[])
    }

    fn hook(&self, equal: &str) -> String {
        self.fill(sql!("hook"), &[("equal", equal)])
    }

    fn statement(&self, statement: &Statement) -> Piece {
        if !self.settings.watched || statement.report.is_none() {
            return Stage::Rows.of(statement.text());
        }
        Stage::Block.of(format!("DECLARE added bigint;\nBEGIN\n{}\nEND;", indent(&self.counted(statement).0, 2)))
    }

    fn repeat(&self, spec: &LoopSpec) -> Vec<Piece> {
        let blocks: Vec<String> = spec.blocks.iter().zip(1..).map(|(block, slot)| self.block(block, slot)).collect();
        let mut round = blocks.join("\n\n") + &self.report(ROUND_ENDED, "0");
        let mut variables = String::new();
        if let Some((most, message)) = &spec.limit {
            variables += &format!("\n  rounds_left bigint := {most};");
            round = format!("{}\n{round}", self.fill(sql!("count_round"), &[("message", message)]));
        }
        variables.extend((spec.resumptions > 0).then(|| format!("\n  resumptions_left int := {};", spec.resumptions)));
        variables.extend(self.settings.watched.then_some("\n  added bigint;"));
        let parts = [
            ("tables", spec.blocks.len().to_string()),
            ("taken", list(spec.blocks.iter().map(|block| u8::from(block.seeded).to_string()))),
            ("variables", variables),
            ("round", indent(&round, 4)),
            ("at_fixpoint", indent(&self.at_fixpoint(spec), 4)),
        ];
        vec![Stage::Block.of(self.fill(sql!("loop"), &parts.each_ref().map(|(name, text)| (*name, text.as_str()))))]
    }
}
