//! The rules as the last pass leaves them, stratum by stratum.

use std::fmt::Write;

use super::Namer;
use crate::compile::Compiled;
use crate::inputs::Source;
use crate::program::logic::{Atom, PredId, distinct};
use crate::rewrite::rules::{PlainRule, Role};
use crate::terminal::harmless;

pub fn text(compiled: &Compiled) -> String {
    let (set, namer) = (&compiled.set, Namer::new(compiled));
    let passes = if set.applied.is_empty() { "none".to_owned() } else { set.applied.join(", ") };
    let mut out = format!("% Passes that changed the rules: {passes}\n");
    for id in distinct(set.rules.iter().flat_map(|rule| rule.body.all_atoms()).map(|atom| atom.predicate)) {
        origin(compiled, id)
            .into_iter()
            .for_each(|origin| _ = writeln!(out, "% {}: {}", namer.name(id), harmless(&origin)));
    }
    let by_head = set.by_head();
    for members in &compiled.strata.members {
        let rules = members.iter().flat_map(|&member| by_head.successors(member)).map(|&index| &set.rules[index]);
        let lines: String = rules.map(|rule| line(&namer, rule)).collect();
        if !lines.is_empty() {
            _ = write!(out, "\n{lines}");
        }
    }
    out
}

/// What a relation holds, if no rule tells.
fn origin(compiled: &Compiled, id: PredId) -> Option<String> {
    let (program, relation) = (compiled.program, compiled.set.relation(id));
    let predicate = relation.predicate.map(|predicate| program.predicate(predicate));
    if !relation.members.is_empty() {
        return Some(format!("the rows of {}", compiled.set.tagged(id).join(", ")));
    }
    let rows = match &relation.role {
        Role::Listed(form) => {
            let rows: Vec<String> = form.rows.iter().map(|row| format!("({})", row.join(", "))).collect();
            return Some(format!("the constants of the rules of one form: {}", rows.join(", ")));
        }
        Role::Facts { .. } => format!("the facts of {}", predicate?.signature()),
        Role::Source(Source::Guessed { width, .. }) => return Some(format!("the tables of width {width}, by tag")),
        Role::Source(source) => source.describe(predicate?),
        Role::Generator(generator) => {
            let kind = if generator.blocking { "blocking rule" } else { "rule" };
            return Some(format!("the nulls of the {kind} {}", program.clause(generator.clause).title()));
        }
        Role::Fold(fold) => return Some(format!("the {} of the last column, for each group", fold.function.name())),
        Role::Subtotals { .. } => return Some("for each group, a sum and a number that tells it apart".to_owned()),
        _ => return None,
    };
    let numbers: Vec<String> = relation.columns.iter().map(|column| (column + 1).to_string()).collect();
    Some(if numbers.len() == predicate?.arity { rows } else { format!("columns ({}) of {rows}", numbers.join(", ")) })
}

fn line(namer: &Namer, rule: &PlainRule) -> String {
    let head: &Atom = &rule.head;
    let text = namer.printing(rule, |printer| printer.rule(&printer.atom(head), &rule.body));
    let place = rule.clause.map(|clause| format!("  % {}", namer.compiled.program.clause(clause).place));
    format!("{text}{}\n", harmless(&place.unwrap_or_default()))
}
