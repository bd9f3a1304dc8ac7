//! SQLite has no loop. A round is a trigger, which a tower of other triggers fires for as long as there is work.

use super::super::sql;
use super::Sqlite;
use crate::codegen::dialect::{Block, Computing, Dialect, LoopSpec, Loops, Piece, Stage, Statement};
use crate::codegen::dialect::{MERGED, RESUMED, ROUND_ENDED};
use crate::codegen::text::{comment, indent, wrapped};
use crate::plan::Rows;

/// The function through which a watched script reports to the driver.
pub const REPORT_FUNCTION: &str = "dpm2sql_report";
/// A trigger keeps all its cursors open until it ends, and each write visits them all.
/// So in a round, a merge or a resumption of more statements, groups of this many get a trigger of their own.
const MOST_IN_ONE_TRIGGER: usize = 24;

/// The triggers of one loop, besides its round.
#[derive(Default)]
struct Triggers {
    creates: Vec<String>,
    drops: Vec<String>,
}

impl Sqlite {
    fn report(&self, code: Option<i64>) -> String {
        let code = code.filter(|_| self.0.watched);
        code.map_or(String::new(), |code| format!("\nSELECT {REPORT_FUNCTION}({code}, changes());"))
    }

    fn statements(&self, statements: &[Statement]) -> String {
        statements.iter().map(|statement| self.statement(statement).text).collect::<Vec<_>>().join("\n\n")
    }

    fn take(&self, block: &Block, slot: usize) -> String {
        let take = self.fill(sql!("take"), &[("table", &block.table), ("slot", &slot.to_string())]);
        format!("{}{take};", comment(&format!("Take the new rows of {}.", block.table)))
    }

    fn round(&self, blocks: &[Block], triggers: &mut Triggers) -> String {
        let is_short = blocks.iter().map(|block| block.statements.len()).sum::<usize>() <= MOST_IN_ONE_TRIGGER;
        let mut parts = Vec::new();
        for (block, slot) in blocks.iter().zip(1..) {
            parts.push(self.take(block, slot));
            let has_delta =
                self.fill(" FROM dpm_marks WHERE n = {slot} AND taken > taken_before", &[("slot", &slot.to_string())]);
            for statements in block.statements.chunks(MOST_IN_ONE_TRIGGER).map(|group| self.statements(group)) {
                parts.push(if is_short { statements } else { self.apart(&statements, &has_delta, triggers) });
            }
        }
        let round = if is_short { parts.join("\n\n") } else { self.in_groups(parts, triggers) };
        round + &self.report(Some(ROUND_ENDED))
    }

    /// Puts `statements` into a trigger, and gives what fires it for each of `rows`, which may be blank.
    fn apart(&self, statements: &str, rows: &str, triggers: &mut Triggers) -> String {
        let number = (triggers.creates.len() + 1).to_string();
        triggers
            .creates
            .push(self.fill(sql!("on_take"), &[("number", &number), ("statements", &indent(statements, 2))]));
        triggers.drops.push(self.fill("DROP VIEW temp.dpm_take_{number};", &[("number", &number)]));
        self.fill("INSERT INTO dpm_take_{number} SELECT 1{rows};", &[("number", &number), ("rows", rows)])
    }

    /// Runs `statements` in order, from a tree of triggers.
    fn in_groups(&self, mut statements: Vec<String>, triggers: &mut Triggers) -> String {
        while statements.len() > MOST_IN_ONE_TRIGGER {
            let fire = |group: &[String]| self.apart(&group.join("\n\n"), "", triggers);
            statements = statements.chunks(MOST_IN_ONE_TRIGGER).map(fire).collect();
        }
        statements.join("\n\n")
    }

    fn at_fixpoint(&self, spec: &LoopSpec, triggers: &mut Triggers) -> String {
        let mut calls = String::new();
        if let Some((most, message)) = &spec.limit {
            let count = "UPDATE dpm_rounds SET n = iif(n < {most}, n + 1, {fail}) WHERE (SELECT busy FROM dpm_loop);";
            let fail = self.fail(&format!("{message} || substr(n, 1, 0)"));
            calls += &format!("\n  {}", self.fill(count, &[("most", &most.to_string()), ("fail", &fail)]));
        }
        let mut phase = |name: &str, call: String, trigger: &str, statements: &[Statement], code: i64| {
            let statements = self.in_groups(statements.iter().map(|it| self.statement(it).text).collect(), triggers)
                + &self.report(Some(code));
            calls += &format!("\n{}", indent(&call, 2));
            triggers.creates.push(self.fill(trigger, &[("statements", &indent(&statements, 2))]));
            triggers.drops.push(self.fill("DROP TRIGGER temp.dpm_on_{name};", &[("name", name)]));
        };
        if let Some((condition, statements)) = &spec.merge {
            let call = self.fill(sql!("at_fixpoint_merge"), &[("condition", condition)]);
            phase("merge", call, sql!("on_merge"), statements, MERGED);
        }
        if spec.resumptions > 0 {
            let unsettled = spec.settled.as_ref().map(|settled| format!(" AND NOT ({settled})")).unwrap_or_default();
            let call = self.fill(sql!("at_fixpoint_resume"), &[("unsettled", &unsettled)]);
            phase("resume", call, sql!("on_resume"), &spec.resume, RESUMED);
        }
        calls
    }
}

impl Loops for Sqlite {
    fn stamp(&self, _: bool) -> Option<(&'static str, &'static str)> {
        None
    }

    fn open_loop(&self, tables: &[(String, bool)]) -> Option<Piece> {
        let mark = |((table, seeded), slot): (&(String, bool), usize)| match seeded {
            true => format!("({slot}, (SELECT coalesce(max(rowid), 0) FROM {table}))"),
            false => format!("({slot}, 0)"),
        };
        let marks = wrapped(&tables.iter().zip(1..).map(mark).collect::<Vec<_>>(), ", ");
        Some(Stage::Rows.of(self.fill("INSERT INTO dpm_marks (n, taken) VALUES\n  {marks};", &[("marks", &marks)])))
    }

    fn rows(&self, alias: &str, slot: usize, rows: Rows) -> Option<String> {
        let mark = |name: &str| format!("(SELECT {name} FROM {} WHERE n = {slot})", self.helper("marks"));
        match rows {
            Rows::All => None,
            Rows::New => {
                Some(format!("{alias}.rowid > {}\n  AND {alias}.rowid <= {}", mark("taken_before"), mark("taken")))
            }
            Rows::Old => Some(format!("+{alias}.rowid <= {}", mark("taken_before"))),
            Rows::Taken => Some(format!("+{alias}.rowid <= {}", mark("taken"))),
        }
    }

    fn freeze(&self) -> String {
        self.fill(sql!("freeze"), &[])
    }

    fn hook(&self, equal: &str) -> String {
        self.fill(sql!("hook"), &[("equal", equal)])
    }

    fn statement(&self, statement: &Statement) -> Piece {
        Stage::Rows.of(statement.text() + &self.report(statement.report))
    }

    fn repeat(&self, spec: &LoopSpec) -> Vec<Piece> {
        let mut triggers = Triggers::default();
        let round = indent(&self.round(&spec.blocks, &mut triggers), 2);
        let at_fixpoint = self.at_fixpoint(spec, &mut triggers);
        triggers.creates.insert(0, self.fill(sql!("loop"), &[("round", &round), ("at_fixpoint", &at_fixpoint)]));
        triggers.drops.insert(0, self.fill("DROP TRIGGER temp.dpm_on_round;", &[]));
        let run = [if spec.limit.is_some() { "UPDATE dpm_rounds SET n = 0;\n" } else { "" }, sql!("run_loop")].concat();
        vec![
            Stage::Setup.of(triggers.creates.join("\n")),
            Stage::Rows.of(self.fill(&run, &[("resumptions", &spec.resumptions.to_string())])),
            Stage::Setup.of(triggers.drops.join("\n")),
        ]
    }
}
