//! SQLite has no loop. A round is a trigger, which a tower of other triggers fires for as long as there is work.

use super::super::sql;
use super::Sqlite;
use crate::codegen::dialect::ROUND_ENDED;
use crate::codegen::dialect::{
    Block, Computing, Dialect, LoopSpec, Loops, MERGED, Phase, Piece, Stage, Statement, Statements, TableSpec,
};
use crate::codegen::text::{columns, comment, indent, wrapped};
use crate::plan::Rows;

/// The function through which a watched script reports to the driver.
pub const REPORT_FUNCTION: &str = "dpm2sql_report";
/// A trigger keeps all its cursors open until it ends, and each write visits them all.
/// So in a round, a merge or a resumption of more statements, groups of this many get a trigger of their own.
const MOST_IN_ONE_TRIGGER: usize = 24;
/// Each statement of a merge has about ten cursors.
const MOST_OF_A_MERGE: usize = 4;

/// The triggers of one loop, besides its round.
#[derive(Default)]
struct Triggers {
    creates: Vec<String>,
    drops: Vec<String>,
}

impl Sqlite {
    fn report(&self, code: Option<i64>) -> String {
        let code = code.filter(|_| self.0.watched);
        let rows = |code: i64| if code < 0 { "0" } else { "changes()" };
        code.map_or(String::new(), |code| format!("\nSELECT {REPORT_FUNCTION}({code}, {});", rows(code)))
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
        triggers.creates.push(self.fill(sql!("apart"), &[("number", &number), ("statements", &indent(statements, 2))]));
        triggers.drops.push(self.fill("DROP VIEW temp.dpm_do_{number};", &[("number", &number)]));
        self.fill("INSERT INTO dpm_do_{number} SELECT 1{rows};", &[("number", &number), ("rows", rows)])
    }

    /// Runs `statements` in order, from a tree of triggers.
    fn in_groups(&self, mut statements: Vec<String>, triggers: &mut Triggers) -> String {
        while statements.len() > MOST_IN_ONE_TRIGGER {
            let fire = |group: &[String]| self.apart(&group.join("\n\n"), "", triggers);
            statements = statements.chunks(MOST_IN_ONE_TRIGGER).map(fire).collect();
        }
        statements.join("\n\n")
    }

    /// Gives what runs `phase` if it is `due` and its own condition holds. `counts` updates the loop's state.
    fn phase(&self, phase: &Phase, due: &str, counts: &str, triggers: &mut Triggers) -> String {
        let mut statements: Vec<String> = phase.statements.iter().map(|it| self.statement(it).text).collect();
        if statements.len() > MOST_IN_ONE_TRIGGER && phase.report == Some(MERGED) {
            statements =
                statements.chunks(MOST_OF_A_MERGE).map(|group| self.apart(&group.join("\n\n"), "", triggers)).collect();
        }
        let statements = self.in_groups(statements, triggers);
        let wake = self.fill("UPDATE dpm_loop SET busy = 1{counts};", &[("counts", counts)]);
        // SQLite would evaluate the condition first, if it were just another term.
        let rows = self.fill(" FROM dpm_loop WHERE iif({due}, {when}, 0)", &[("due", due), ("when", &phase.when)]);
        self.apart(&format!("{wake}\n{statements}{}", self.report(phase.report)), &rows, triggers)
    }

    fn after_round(&self, spec: &LoopSpec, triggers: &mut Triggers) -> String {
        let mut calls = Vec::new();
        if let Some((most, message)) = &spec.limit {
            let count = "UPDATE dpm_rounds SET n = iif(n < {most}, n + 1, {fail}) WHERE (SELECT busy FROM dpm_loop);";
            let fail = self.fail(&format!("{message} || substr(n, 1, 0)"));
            calls.push(self.fill(count, &[("most", &most.to_string()), ("fail", &fail)]));
        }
        calls.extend(spec.resume.iter().map(|_| self.fill(sql!("ended"), &[("most", &spec.resumptions.to_string())])));
        calls.extend(spec.interruption.iter().map(|phase| self.phase(phase, "1", "", triggers)));
        calls.extend(spec.phases.iter().map(|phase| self.phase(phase, "NOT busy", "", triggers)));
        let counts = ", resumed = resumed + 1, just_resumed = 1";
        calls.extend(spec.resume.iter().map(|phase| self.phase(phase, "NOT busy", counts, triggers)));
        calls.iter().map(|call| format!("\n{}", indent(call, 2))).collect()
    }
}

impl Statements for Sqlite {
    fn stamp(&self, _: bool) -> Option<(&'static str, &'static str)> {
        None
    }

    fn statement(&self, statement: &Statement) -> Piece {
        Stage::Rows.of(statement.text() + &self.report(statement.report))
    }
}

impl Loops for Sqlite {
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

    fn resumed(&self) -> String {
        self.fill("(SELECT resumed FROM dpm_loop)", &[])
    }

    fn mark(&self) -> String {
        self.fill("UPDATE dpm_marks SET kept = taken", &[])
    }

    fn is_after_mark(&self, alias: &str, slot: usize) -> String {
        format!("{alias}.rowid > (SELECT kept FROM {} WHERE n = {slot})", self.helper("marks"))
    }

    fn growth(&self) -> String {
        self.fill("(SELECT sum(taken - kept) FROM dpm_marks)", &[])
    }

    fn rewind(&self, shrink: bool) -> Option<String> {
        (!shrink).then(|| self.fill("UPDATE dpm_marks SET taken = kept", &[]))
    }

    fn hook(&self, equal: &str) -> String {
        self.fill(sql!("hook"), &[("equal", equal)])
    }

    /// The new row is numbered before the old one goes, so its number is the highest.
    fn replace(&self, spec: &TableSpec, query: &str) -> String {
        format!("INSERT OR REPLACE INTO {} ({})\n{query}", spec.name, columns(0..spec.stored))
    }

    fn among(&self, column: &str, query: &str) -> String {
        format!("{column} IN ({query})")
    }

    fn repeat(&self, spec: &LoopSpec) -> Vec<Piece> {
        let mut triggers = Triggers::default();
        let round = indent(&self.round(&spec.blocks, &mut triggers), 2);
        let at_fixpoint = self.after_round(spec, &mut triggers);
        triggers.creates.insert(0, self.fill(sql!("loop"), &[("round", &round), ("at_fixpoint", &at_fixpoint)]));
        triggers.drops.insert(0, self.fill("DROP TRIGGER temp.dpm_on_round;", &[]));
        let run = [if spec.limit.is_some() { "UPDATE dpm_rounds SET n = 0;\n" } else { "" }, sql!("run_loop")].concat();
        vec![
            Stage::Setup.of(triggers.creates.join("\n")),
            Stage::Rows.of(self.fill(&run, &[])),
            Stage::Setup.of(triggers.drops.join("\n")),
        ]
    }
}
