//! A loop is a block of PL/pgSQL.

use super::super::sql;
use super::Postgres;
use crate::codegen::dialect::ROUND_ENDED;
use crate::codegen::dialect::{
    Dialect, LoopSpec, Loops, Phase, Piece, Stage, Statement, Statements, TableSpec, Tables,
};
use crate::codegen::text::{column, columns, indent, list};
use crate::plan::Rows;

/// How the warnings start through which a watched script reports to the driver.
pub const REPORT_NOTICE: &str = "dpm2sql-report";

impl Postgres {
    /// `INFO` reaches the client whatever its settings, and stays out of the server's log.
    fn report(&self, code: i64, rows: &str) -> String {
        if self.settings.watched { format!("\nRAISE INFO '{REPORT_NOTICE} {code} %', {rows};") } else { String::new() }
    }

    /// A statement, and the condition afterwards that it added a row. If it `is_counted`, `added` says how many.
    fn counted(&self, statement: &Statement, is_counted: bool) -> (String, &'static str) {
        let code = statement.report.filter(|_| self.settings.watched);
        let Statement { comment, sql, .. } = statement;
        let text = if code.is_some() && self.settings.max_facts.is_some() {
            let count =
                self.fill("RETURNING nextval('pg_temp.dpm_budget'))\nSELECT count(*) INTO added FROM counted;", &[]);
            format!("{comment}WITH counted AS ({sql}\n{count}")
        } else if code.is_some() || is_counted {
            format!("{}\nGET DIAGNOSTICS added = ROW_COUNT;", statement.text())
        } else {
            return (statement.text(), "FOUND");
        };
        (text + &code.map(|code| self.report(code, "added")).unwrap_or_default(), "added > 0")
    }

    fn in_loop(&self, statement: &Statement, spec: &LoopSpec) -> String {
        let is_counted = spec.interruption.is_some() && statement.grows.is_some();
        let (mut text, grew) = self.counted(statement, is_counted);
        let Some(slot) = statement.grows else { return text };
        let count = if is_counted { " growth := growth + added;" } else { "" };
        text += &format!(" IF {grew} THEN grown[{slot}] := true;{count} END IF;");
        if statement.is_dense {
            let set =
                |state: &str| format!("SET LOCAL enable_sort = {state}; SET LOCAL enable_incremental_sort = {state};");
            return format!("{}\n{text}\n{}", set("off"), set("on"));
        } else if !statement.reads_source {
            return text;
        }
        // The user's table may have no index.
        let set = |state: &str| format!("SET LOCAL enable_hashjoin = {state}; SET LOCAL enable_seqscan = {state};");
        format!("{}\n{text}\n{}", set("on"), set("off"))
    }

    fn statements(&self, statements: &[Statement], spec: &LoopSpec) -> String {
        statements.iter().map(|statement| self.in_loop(statement, spec)).collect::<Vec<_>>().join("\n\n")
    }

    fn block(&self, spec: &LoopSpec, slot: usize) -> String {
        let block = &spec.blocks[slot - 1];
        let statements = indent(&self.statements(&block.statements, spec), 2);
        let statements = if statements.is_empty() { statements } else { format!("\n{statements}") };
        let (slot, table) = (slot.to_string(), self.table(&block.table));
        self.fill(
            sql!("block"),
            &[("slot", &slot), ("name", &block.table), ("table", &table), ("statements", &statements)],
        )
    }

    /// The statements of `phase` stand between `first` and `last`. PL/pgSQL would end a bare condition at any `THEN`.
    fn phase(&self, phase: &Phase, spec: &LoopSpec, first: &str, last: &str) -> String {
        let report = phase.report.map(|code| self.report(code, "0")).unwrap_or_default();
        let body = format!("{first}{}{report}{last}\nCONTINUE;", self.statements(&phase.statements, spec));
        format!("\n\nIF ({}) THEN\n{}\nEND IF;", phase.when, indent(&body, 2))
    }

    fn at_fixpoint(&self, spec: &LoopSpec) -> String {
        let ended = format!("\n{}", self.fill(sql!("ended"), &[("most", &spec.resumptions.to_string())]));
        let resume = spec.resume.iter().map(|phase| self.phase(phase, spec, "resumed := resumed + 1;\n", &ended));
        spec.phases.iter().map(|phase| self.phase(phase, spec, "", "")).chain(resume).collect()
    }
}

impl Statements for Postgres {
    fn stamp(&self, in_loop: bool) -> Option<(&'static str, &'static str)> {
        Some(("came", if in_loop { "tick" } else { "1" }))
    }

    fn statement(&self, statement: &Statement) -> Piece {
        if !self.settings.watched || statement.report.is_none() {
            return Stage::Rows.of(statement.text());
        }
        Stage::Block.of(format!("DECLARE added bigint;\nBEGIN\n{}\nEND;", indent(&self.counted(statement, false).0, 2)))
    }
}

impl Loops for Postgres {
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

    fn resumed(&self) -> String {
        "resumed".to_owned()
    }

    fn mark(&self) -> String {
        "tick := tick + 1; kept := tick; growth := 0".to_owned()
    }

    fn is_after_mark(&self, alias: &str, _: usize) -> String {
        format!("{alias}.came >= kept")
    }

    fn growth(&self) -> String {
        "growth".to_owned()
    }

    fn rewind(&self, _: bool) -> Option<String> {
        None
    }

    fn hook(&self, equal: &str) -> String {
        self.fill(sql!("hook"), &[("equal", equal)])
    }

    fn replace(&self, spec: &TableSpec, query: &str) -> String {
        let (table, value, key) = (self.table(spec.name), column(spec.stored - 1), self.key(spec));
        format!(
            "INSERT INTO {table} ({}, came)\nSELECT *, tick FROM (\n{}\n) AS changed\n\
             ON CONFLICT ({key}) DO UPDATE SET {value} = excluded.{value}, came = excluded.came",
            columns(0..spec.stored),
            indent(query, 2)
        )
    }

    fn among(&self, column: &str, query: &str) -> String {
        format!("{column} = ANY (ARRAY({query}))")
    }

    fn repeat(&self, spec: &LoopSpec) -> Vec<Piece> {
        let blocks: Vec<String> = (1..=spec.blocks.len()).map(|slot| self.block(spec, slot)).collect();
        let mut round = blocks.join("\n\n") + &self.report(ROUND_ENDED, "0");
        round.extend(spec.interruption.iter().map(|phase| self.phase(phase, spec, "", "")));
        let mut variables = String::new();
        if let Some((most, message)) = &spec.limit {
            variables += &format!("\n  rounds_left bigint := {most};");
            round = format!("{}\n{round}", self.fill(sql!("count_round"), &[("message", message)]));
        }
        variables.extend((spec.resume.is_some() || spec.interruption.is_some()).then_some("\n  resumed int := 0;"));
        variables.extend(spec.interruption.iter().map(|_| "\n  kept bigint; growth bigint := 0;"));
        variables.extend((self.settings.watched || spec.interruption.is_some()).then_some("\n  added bigint;"));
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
