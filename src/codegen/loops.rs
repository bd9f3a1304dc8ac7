//! Writes a loop: its rounds, and what it does at a fixpoint.

use super::dialect::{Block, LoopSpec, Loops, Phase, Piece, RESUMED, Statement, Values};
use super::insert::{Guard, Moment};
use super::select::Selector;
use super::text::{comment, wrapped};
use super::{Part, Writer};
use crate::compile::Compiled;
use crate::options::DEFAULT_MAX_ROUNDS;
use crate::plan::Stop;
use crate::program::ClauseId;
use crate::program::logic::PredId;
use crate::rowstore::{Insert, Loop};
use crate::source::count;

/// The most rounds of a loop in which `clause` computes `what`, and the SQL string for the error after them.
pub fn round_limit(compiled: &Compiled, values: &dyn Values, clause: ClauseId, what: &str) -> (u32, String) {
    let most = compiled.options.max_rounds.unwrap_or(DEFAULT_MAX_ROUNDS);
    let (title, rounds) = (compiled.program.clause(clause).title(), count(most, "round"));
    (
        most,
        values
            .prose(&format!("the rule {title} still computes {what} after {rounds}; bound it, or raise --max-rounds")),
    )
}

impl<'a> Writer<'a> {
    pub(super) fn run_loop(&mut self, number: usize, body: &'a Loop<'a>, own: &[PredId], loops: &'a dyn Loops) {
        self.once(&body.exits, Moment::Before);
        let indexes = self.create_indexes(number, own, true);
        let is_early = self.dialect.appetite().always || self.compiled.profile.is_traced;
        let (early, late) = if is_early { (indexes, Vec::new()) } else { (Vec::new(), indexes) };
        let statistics = self.analyze(body.opening.iter(), &[]);
        self.setup([early, statistics].concat());
        let seeded: Vec<_> = own.iter().map(|id| (self.names.of(*id).to_owned(), body.seeded.contains(id))).collect();
        self.parts.extend(loops.open_loop(&seeded).map(Part::Sql));
        self.once(&body.opening, Moment::Opening);
        let unkeyed = own.iter().filter(|&&id| !self.has_key_first(id));
        self.setup(unkeyed.filter_map(|&id| self.dialect.create_key(&self.spec(id))).chain(late).collect());

        self.slots = own.iter().copied().zip(1..).collect();
        self.current = Some((body, loops));
        body.bounds.iter().for_each(|bounds| self.open_bounds(bounds));
        self.repeat(body, own, loops).into_iter().for_each(|piece| self.sql(piece));
        body.bounds.iter().for_each(|bounds| self.close_bounds(bounds));
        (self.slots, self.current) = Default::default();
        own.iter().for_each(|id| _ = self.analyzed.remove(id));
    }

    pub(super) fn in_loop(&self, inserts: &[Insert]) -> Vec<Statement> {
        inserts.iter().flat_map(|insert| self.insert(insert, Guard::Key, Moment::InLoop)).collect()
    }

    /// Whether the statements that are being written are those of a loop with bounds.
    pub(super) fn has_bounds(&self) -> bool {
        self.current.is_some_and(|(body, _)| body.bounds.is_some())
    }

    fn settled(&self, stop: &Stop<Insert>, loops: &dyn Loops) -> String {
        let enough = format!("{} >= {}", loops.resumed(), stop.after);
        let holds = stop.goals.iter().map(|goal| Selector::new(self, None).query(&goal.join).exists(""));
        wrapped(&[enough].into_iter().chain(holds).collect::<Vec<_>>(), " AND ")
    }

    fn resume(&self, body: &Loop, loops: &dyn Loops) -> Phase {
        let unsettled = body.stop.iter().map(|stop| format!(" AND NOT ({})", self.settled(stop, loops)));
        let when = format!("{} < {}{}", loops.resumed(), body.resumptions, unsettled.collect::<String>());
        Phase { when, statements: self.in_loop(&body.resume), report: Some(RESUMED) }
    }

    fn repeat(&self, body: &Loop, tables: &[PredId], loops: &dyn Loops) -> Vec<Piece> {
        let block = |(table, inserts): &(PredId, Vec<Insert>)| Block {
            table: self.names.of(*table).to_owned(),
            seeded: body.seeded.contains(table),
            statements: self.in_loop(inserts),
        };
        let mut spec = LoopSpec {
            blocks: body.blocks.iter().map(block).collect(),
            interruption: None,
            phases: body.equal.iter().map(|&equal| self.merge(equal, tables, loops)).collect(),
            resume: (body.resumptions > 0 && body.bounds.is_none()).then(|| self.resume(body, loops)),
            resumptions: body.resumptions,
            limit: body.grows.map(|clause| round_limit(self.compiled, self.dialect.values(), clause, "new values")),
        };
        if let Some(bounds) = &body.bounds {
            spec.interruption = Some(self.take_back(body, tables, loops));
            spec.phases.splice(0..0, body.equal.map(|equal| self.clash(equal, loops)));
            spec.phases.extend([self.record(bounds, loops), self.summarise(body, bounds, tables, loops)]);
            (spec.resume, spec.resumptions) =
                ((bounds.depth > 0).then(|| self.deepen(body, bounds, loops)), bounds.depth);
        }
        let resumptions =
            (spec.resumptions > 0).then(|| format!(", with up to {}", count(spec.resumptions, "resumption")));
        let mut pieces = loops.repeat(&spec);
        pieces[0]
            .text
            .insert_str(0, &comment(&format!("Repeat until nothing is new{}.", resumptions.unwrap_or_default())));
        pieces
    }
}
