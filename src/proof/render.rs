//! A proof as text, JSON or DOT.

use std::fmt::Write;

use serde_json::{Value, json};

use super::why_not::{Attempt, WhyNot};
use super::{Proof, Reason, Step};
use crate::analysis::dot::{preamble, quoted};
use crate::program::{ClauseId, Program};
use crate::source::count;
use crate::terminal::harmless;

/// Below this depth a branch is drawn as a tree of its own, so that lines stay short.
const DEEPEST: usize = 24;

impl Step {
    fn clause(&self) -> Option<ClauseId> {
        match self.reason {
            Reason::Rule(clause) | Reason::Query(clause) | Reason::Violation(clause) => Some(clause),
            Reason::Aggregate(clause, ..) | Reason::Contribution(clause) => Some(clause),
            Reason::Stored(_) | Reason::Merge => None,
        }
    }

    fn why(&self, program: &Program) -> String {
        match (&self.reason, self.clause()) {
            (Reason::Stored(origin), _) => origin.clone(),
            (Reason::Aggregate(_, function, _), _) if function.is_extreme() => {
                format!("the {} of its contributions", function.name())
            }
            (Reason::Aggregate(_, function, total), _) => {
                format!("the {} of {}", function.name(), count(*total, "contribution"))
            }
            (_, Some(clause)) => format!("by {}", program.clause(clause).title()),
            (_, None) => "by merging equal values".to_owned(),
        }
    }
}

enum Line<'a> {
    Step(usize),
    Condition(&'a str),
}

pub fn texts(proofs: &[Proof], program: &Program) -> String {
    proofs.iter().map(|proof| text(proof, program)).collect::<Vec<_>>().join("\n")
}

fn text(proof: &Proof, program: &Program) -> String {
    let mut out = String::new();
    let mut write = |line: String| _ = writeln!(out, "{}", harmless(&line));
    let mut drawn = vec![false; proof.steps.len()];
    let mut roots = std::collections::VecDeque::from([0]);
    while let Some(root) = roots.pop_front() {
        if root > 0 {
            write(String::new());
        }
        // Each line with what is drawn before it, what is drawn before its premises, and its depth.
        let mut stack = vec![(Line::Step(root), String::new(), String::new(), 0)];
        while let Some((line, lead, below, depth)) = stack.pop() {
            let index = match line {
                Line::Step(index) => index,
                Line::Condition(condition) => {
                    write(format!("{lead}{condition}"));
                    continue;
                }
            };
            let step = &proof.steps[index];
            let is_repeat = std::mem::replace(&mut drawn[index], true) && depth > 0;
            if !step.premises.is_empty() && (is_repeat || depth == DEEPEST) {
                roots.extend((!is_repeat).then_some(index));
                let place = if roots.contains(&index) { "below" } else { "above" };
                write(format!("{lead}{}  (proved {place})", step.text));
                continue;
            }
            write(format!("{lead}{}  ({})", step.text, step.why(program)));
            let lines = step
                .premises
                .iter()
                .map(|&premise| Line::Step(premise))
                .chain(step.conditions.iter().map(|text| Line::Condition(text)));
            for (from_last, line) in lines.rev().enumerate() {
                let (branch, trunk) = if from_last == 0 { ("└─ ", "   ") } else { ("├─ ", "│  ") };
                stack.push((line, format!("{below}{branch}"), format!("{below}{trunk}"), depth + 1));
            }
        }
    }
    if !proof.nulls.is_empty() {
        write(String::new());
    }
    proof.nulls.iter().for_each(|null| write(format!("{} is {}", null.name, null.origin)));
    out
}

fn rule_json(id: ClauseId, program: &Program) -> Value {
    let clause = program.clause(id);
    json!({"label": clause.label, "file": clause.place.file.name, "line": clause.place.line(), "text": clause.text()})
}

pub fn json(proofs: &[Proof], program: &Program) -> Value {
    let rule = |id: ClauseId| rule_json(id, program);
    let step = |(id, step): (usize, &Step)| {
        let value = |value: &String| value.strip_prefix('=').map_or_else(|| json!({"null": value[1..]}), Value::from);
        let (reason, source) = match &step.reason {
            Reason::Stored(origin) => ("stored", Some(origin)),
            Reason::Rule(_) => ("rule", None),
            Reason::Merge => ("merge", None),
            Reason::Aggregate(..) => ("aggregate", None),
            Reason::Contribution(_) => ("contribution", None),
            Reason::Query(_) => ("query", None),
            Reason::Violation(_) => ("violation", None),
        };
        json!({
            "id": id,
            "text": step.text,
            "predicate": step.predicate,
            "values": step.values.iter().map(value).collect::<Vec<_>>(),
            "reason": reason,
            "rule": step.clause().map(rule),
            "source": source,
            "aggregate": if let Reason::Aggregate(_, function, _) = step.reason { Some(function.name()) } else { None },
            "premises": step.premises,
            "conditions": step.conditions,
        })
    };
    let proof = |proof: &Proof| {
        let nulls =
            proof.nulls.iter().map(|it| json!({"name": it.name, "rule": it.rule.map(rule), "origin": it.origin}));
        json!({"steps": proof.steps.iter().enumerate().map(step).collect::<Vec<_>>(), "nulls": nulls.collect::<Vec<_>>()})
    };
    json!({"proofs": proofs.iter().map(proof).collect::<Vec<_>>()})
}

pub fn dot(proofs: &[Proof], program: &Program) -> String {
    let mut out = preamble("proof", "BT");
    for (number, proof) in proofs.iter().enumerate() {
        for (id, step) in proof.steps.iter().enumerate() {
            let label = [step.text.clone(), step.why(program)]
                .into_iter()
                .chain(step.conditions.iter().cloned())
                .collect::<Vec<_>>()
                .join("\n");
            let shade =
                if matches!(step.reason, Reason::Stored(_)) { ", style=filled, fillcolor=\"#eeeeee\"" } else { "" };
            _ = writeln!(out, "  p{number}s{id} [label={}{shade}];", quoted(&label));
            step.premises.iter().for_each(|premise| _ = writeln!(out, "  p{number}s{premise} -> p{number}s{id};"));
        }
        let nulls: Vec<String> = proof.nulls.iter().map(|null| format!("{} is {}", null.name, null.origin)).collect();
        if !nulls.is_empty() {
            _ = writeln!(out, "  p{number}nulls [shape=note, style=\"\", label={}];", quoted(&nulls.join("\n")));
        }
    }
    out + "}\n"
}

impl WhyNot {
    pub fn text(&self, program: &Program) -> String {
        let mut lines = vec![format!("{} is no answer", self.claim)];
        self.draw(&[0], "", program, &mut lines);
        lines.iter().map(|line| format!("{}\n", harmless(line))).collect()
    }

    /// The search goes only a few rules deep.
    fn draw(&self, attempts: &[usize], lead: &str, program: &Program, lines: &mut Vec<String>) {
        for (number, attempt) in (1..).zip(attempts.iter().map(|&index| &self.attempts[index])) {
            let (branch, trunk) = if number == attempts.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            let remark = attempt.remark.as_ref().map(|remark| format!("  ({remark})")).unwrap_or_default();
            let own_remark = if attempt.failed.is_none() { &remark } else { "" };
            lines.push(format!("{lead}{branch}by {}{own_remark}", program.clause(attempt.clause).title()));
            let held = attempt.matched.iter().map(|literal| format!("holds: {literal}"));
            let literals: Vec<String> =
                held.chain(attempt.failed.iter().map(|literal| format!("fails: {literal}{remark}"))).collect();
            for (number, literal) in (1..).zip(&literals) {
                lines.push(format!("{lead}{trunk}{}{literal}", if number == literals.len() { "└─ " } else { "├─ " }));
            }
            self.draw(&attempt.rules, &format!("{lead}{trunk}   "), program, lines);
        }
    }

    pub fn json(&self, program: &Program) -> Value {
        let attempt = |(id, attempt): (usize, &Attempt)| {
            let Attempt { clause, matched, failed, remark, rules } = attempt;
            json!({"id": id, "rule": rule_json(*clause, program), "holds": matched, "fails": failed, "remark": remark, "attempts": rules})
        };
        let attempts: Vec<Value> = self.attempts.iter().enumerate().map(attempt).collect();
        json!({"proofs": [], "why_not": {"claim": self.claim, "attempts": attempts}})
    }

    pub fn dot(&self, program: &Program) -> String {
        let mut out = preamble("why_not", "BT");
        for (id, attempt) in self.attempts.iter().enumerate() {
            let held = attempt.matched.iter().map(|literal| format!("holds: {literal}"));
            let failed = attempt.failed.iter().map(|literal| format!("fails: {literal}"));
            let title = [program.clause(attempt.clause).title()].into_iter();
            let label: Vec<String> = title.chain(held).chain(failed).chain(attempt.remark.clone()).collect();
            _ = writeln!(out, "  a{id} [label={}];", quoted(&label.join("\n")));
            attempt.rules.iter().for_each(|rule| _ = writeln!(out, "  a{rule} -> a{id};"));
        }
        out + "}\n"
    }
}
