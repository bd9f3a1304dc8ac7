//! The plan, which is the same for every engine. `new`, `old` and `taken` say which rows of an atom a step reads.

use std::fmt::Write;

use super::Namer;
use crate::compile::Compiled;
use crate::plan::{self, Action, Closure, Loop, Rows, Step, Stratum};
use crate::program::logic::{Atom, PredId};
use crate::source::count;
use crate::terminal::harmless;

struct Page<'a> {
    namer: Namer<'a>,
    text: String,
}

pub fn text(compiled: &Compiled) -> String {
    let mut page = Page { namer: Namer::new(compiled), text: String::new() };
    plan::build(compiled).strata.iter().for_each(|stratum| page.stratum(stratum));
    page.text
}

impl Page<'_> {
    fn stratum(&mut self, stratum: &Stratum<Step>) {
        match stratum {
            Stratum::Once { relation, steps } => self.section(0, &format!("derive {}", self.names([relation])), steps),
            Stratum::Closure(closure) => self.closure(0, closure),
            Stratum::Loop(body) => self.repeat(body),
            Stratum::Goal { relation, step, closure } => {
                let is_check = self.namer.compiled.checks.iter().any(|check| check.relation == *relation);
                self.line(0, &format!("{} {}", if is_check { "check" } else { "answer" }, self.names([relation])));
                closure.iter().for_each(|closure| self.closure(1, closure));
                step.iter().for_each(|step| self.step(1, step));
            }
        }
    }

    fn closure(&mut self, depth: usize, closure: &Closure<Step>) {
        self.line(depth, &format!("close {}", self.names([&closure.relation])));
        closure.steps().for_each(|step| self.step(depth + 1, step));
    }

    fn repeat(&mut self, body: &Loop<Step>) {
        self.line(0, &format!("loop {}", self.names(body.blocks.iter().map(|(relation, _)| relation))));
        self.section(1, "first", &body.exits);
        self.section(1, &format!("take {}, and then", self.names(&body.seeded)), &body.opening);
        for (relation, steps) in &body.blocks {
            self.section(1, &format!("for the new rows of {}", self.names([relation])), steps);
        }
        if let Some(clause) = body.grows {
            self.line(
                1,
                &format!("count the rounds, for {}", harmless(&self.namer.compiled.program.clause(clause).title())),
            );
        }
        if let Some(equal) = &body.equal {
            self.line(1, &format!("at a fixpoint, merge the pairs of {}", self.names([equal])));
        }
        if let Some(stop) = &body.stop {
            self.section(1, &format!("at a fixpoint after {}, stop if", count(stop.after, "resumption")), &stop.goals);
        }
        let mut times = format!("up to {}", count(body.resumptions, "time"));
        if let Some(bounds) = &body.bounds {
            let title = format!("at a fixpoint, bound {} from above, and take that back", self.names(&bounds.watched));
            self.section(1, &title, &bounds.summarise);
            times = format!("{}, and up to {} while the bounds differ", count(body.resumptions, "time"), bounds.depth);
        }
        self.section(1, &format!("at a fixpoint, resume, {times}"), &body.resume);
    }

    fn section(&mut self, depth: usize, title: &str, steps: &[Step]) {
        if !steps.is_empty() {
            self.line(depth, title);
            steps.iter().for_each(|step| self.step(depth + 1, step));
        }
    }

    fn step(&mut self, depth: usize, step: &Step) {
        let text = self.namer.printing(step.rule, |printer| {
            let read = |(atom, rows): (&Atom, &Rows)| match rows {
                Rows::All => printer.atom(atom),
                Rows::New => format!("new {}", printer.atom(atom)),
                Rows::Old => format!("old {}", printer.atom(atom)),
                Rows::Taken => format!("taken {}", printer.atom(atom)),
            };
            let atoms = step.rule.body.atoms.iter().zip(&step.rows).map(read);
            let body = atoms.chain(printer.filters(&step.rule.body)).collect::<Vec<_>>().join(", ");
            let head = printer.atom(&step.rule.head);
            let unless = step.unless.as_ref().map(|witness| format!(", unless {}", printer.atoms(&witness.atoms)));
            match step.action {
                Action::Derive if body.is_empty() => head,
                Action::Derive => format!("{head} :- {body}{}", unless.unwrap_or_default()),
                Action::Invent => format!("invent {head} for {body}"),
                Action::InventUnlessIsomorphic => format!("invent {head} for the first of each shape of {body}"),
                Action::InventPending => format!("invent {head} for each pending {body}"),
                Action::Summarise => format!("summarise {head} for each pending {body}"),
                Action::Fold => {
                    let fold = self.namer.compiled.set.relation(step.rule.head.predicate).fold();
                    format!("take the {} {head} for each group of {body}", fold.map_or("", |it| it.function.name()))
                }
                Action::Subtotal => format!("add up {head} from {body}"),
                Action::Probe => body,
            }
        });
        self.line(depth, &text);
    }

    fn names<'r>(&self, relations: impl IntoIterator<Item = &'r PredId>) -> String {
        relations.into_iter().map(|&id| self.namer.name(id)).collect::<Vec<_>>().join(", ")
    }

    fn line(&mut self, depth: usize, text: &str) {
        _ = writeln!(self.text, "{:1$}{text}", "", 2 * depth);
    }
}
