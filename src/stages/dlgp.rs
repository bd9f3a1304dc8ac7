//! Prints rewritten rules as a DLGP program that gives the same answers.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::compile::Compiled;
use crate::program::logic::{Atom, PredId};
use crate::program::print::{Printer, application, constant, predicate_name, sql_name, string};
use crate::program::{ClauseId, Column, Predicate, Program, Unknown, Value, fresh_name};
use crate::rewrite::rules::{PlainRule, Role};
use crate::source::{count, one_line};
use crate::syntax::ontology::Dropped;
use crate::terminal::harmless;

pub fn program(compiled: &Compiled) -> String {
    let (program, set) = (compiled.program, &compiled.set);
    let mut taken: FxHashSet<String> =
        program.predicates.iter().map(|predicate| predicate.local_name().to_lowercase()).collect();
    // A rewritten rule may no longer show that its predicate is not to read the table of its name.
    let own_name = |predicate: &Predicate| match predicate.is_selection {
        true => {
            predicate_name(&fresh_name(&format!("{}_rows", predicate.name), |name| taken.insert(name.to_lowercase())))
        }
        false => predicate_name(&predicate.name),
    };
    let predicates: Vec<String> = program.predicates.iter().map(own_name).collect();
    let names = set.relations.iter().map(|relation| match relation.predicate {
        Some(predicate) => predicates[predicate.0].clone(),
        None => {
            let plain = relation.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            predicate_name(&fresh_name(&plain, |name| taken.insert(name.to_lowercase())))
        }
    });
    let names: Vec<String> = names.collect();
    let name = |id: PredId| names[id.0].clone();

    let resumptions = compiled.resumptions();
    let mut out = format!("% Needs {}: run with --resumptions {resumptions}\n", count(resumptions, "resumption"));
    for goal in &compiled.goals {
        _ = writeln!(out, "% {}: {}.", one_line(&goal.goal.name), one_line(&goal.summary()));
    }
    let needed = set
        .rules
        .iter()
        .flat_map(|rule| rule.body.all_atoms())
        .filter_map(|atom| set.relation(atom.predicate).predicate);
    let needed: FxHashSet<PredId> = needed.collect();
    out += &program.vocabulary(|id| needed.contains(&id));
    // The rewritten rules no longer show what each axiom reaches.
    if compiled.omission_notices().next().is_some() || compiled.goals.iter().any(|goal| goal.omission.is_some()) {
        for it in program.dropped.iter().filter(|it| !it.is_untyped()) {
            let dropped = Dropped { reads: Vec::new(), derives: Vec::new(), derives_all: true, ..it.dropped.clone() };
            _ = writeln!(out, "{}", dropped.map(|_| String::new()).directive());
        }
    }
    stored_rows(program, &predicates, &needed, &mut out);

    // Stored rows are the predicate's own again. Equality rules and aggregates are printed as they were written.
    let is_folded = |atom: &Atom| matches!(set.role(atom.predicate), Role::Terms(_) | Role::Fold(_));
    let folding = set.rules.iter().filter(|rule| rule.body.atoms.iter().chain([&rule.head]).any(is_folded));
    let folding: FxHashSet<ClauseId> = folding.filter_map(|rule| rule.clause).collect();
    let is_printed = |rule: &&PlainRule| {
        let copies_rows = rule.body.atoms.iter().any(|atom| set.relation(atom.predicate).is_stored());
        let head = set.relation(rule.head.predicate);
        let is_rewritten =
            rule.clause.is_some_and(|clause| !folding.contains(&clause) || matches!(head.role, Role::Demand));
        !copies_rows && is_rewritten && !head.is_goal() && !matches!(head.role, Role::Equal | Role::Pick { .. })
    };
    let mut rules: Vec<&PlainRule> = set.rules.iter().filter(is_printed).collect();
    rules.sort_by_key(|rule| rule.clause);
    for group in rules.chunk_by(|a, b| a.clause == b.clause) {
        let clause = group[0].clause.map(|clause| program.clause(clause));
        let printer = Printer::new(&name, clause.map_or(&[], |clause| &clause.names)).with_braces(program);
        _ = writeln!(out, "\n% {}", clause.map(|clause| clause.text()).unwrap_or_default());
        group.iter().for_each(|rule| _ = writeln!(out, "{}", printer.rule(&printer.atom(&rule.head), &rule.body)));
    }

    out.push('\n');
    for rule in program.rules.iter().filter(|rule| folding.contains(&rule.clause)) {
        let printer = Printer::new(&name, &program.clause(rule.clause).names).with_braces(program);
        _ = writeln!(out, "{}", printer.written(program, rule));
    }
    for equality in &program.equalities {
        let printer = Printer::new(&name, &program.clause(equality.clause).names).with_braces(program);
        let head = format!("{} = {}", printer.term(&equality.left), printer.term(&equality.right));
        _ = writeln!(out, "{}", printer.rule(&head, &equality.body));
    }
    for goal in compiled.goals.iter().filter(|goal| !goal.is_equality).map(|goal| &goal.goal) {
        let printer = Printer::new(&name, &program.clause(goal.clause).names).with_braces(program);
        let head = if goal.is_query() {
            application("?", goal.answer_columns().iter().enumerate().map(|(at, column)| answer(&printer, at, column)))
        } else {
            "!".into()
        };
        _ = writeln!(out, "[{}] {}", harmless(&goal.name).replace(']', " "), printer.rule(&head, &goal.body));
    }
    out
}

fn answer(printer: &Printer, at: usize, column: &Column) -> String {
    let mark = if column.unknown == Unknown::Kept { "?" } else { "" };
    let chosen = column.chosen_type.map(|kind| format!("::{}", kind.name())).unwrap_or_default();
    let term = printer.term(&column.term);
    let is_implied =
        column.name == if column.term.var().is_some() { term.clone() } else { format!("column{}", at + 1) };
    format!(
        "{term}{mark}{chosen}{}",
        if is_implied { String::new() } else { format!(" as {}", sql_name(&column.name)) }
    )
}

/// The `@source` queries and the facts of the `needed` predicates. Facts that share a variable stay one statement.
fn stored_rows(program: &Program, names: &[String], needed: &FxHashSet<PredId>, out: &mut String) {
    let mut with_unknowns = Vec::new();
    for id in program.predicate_ids().filter(|id| needed.contains(id)) {
        let (predicate, name) = (program.predicate(id), &names[id.0]);
        predicate.selects.iter().for_each(|select| _ = write!(out, "\n@source {name} {}.", string(&select.sql)));
        for fact in &predicate.facts {
            let values = fact.values.iter().map(|value| match value {
                Value::Const(text) => constant(text),
                Value::Unknown(number) => format!("N{number}"),
            });
            let atom = application(name, values);
            match fact.values.iter().any(|value| matches!(value, Value::Unknown(_))) {
                true => with_unknowns.push(((&fact.place.file.name, fact.place.span.start), atom)),
                false => _ = write!(out, "\n{atom}."),
            }
        }
    }
    with_unknowns.sort_by_key(|(statement, _)| *statement);
    for statement in with_unknowns.chunk_by(|(a, _), (b, _)| a == b) {
        _ = write!(out, "\n{}.", statement.iter().map(|(_, atom)| atom.as_str()).collect::<Vec<_>>().join(", "));
    }
    if !out.ends_with('\n') {
        out.push('\n');
    }
}
