//! The order of the strata. A relation that is read once is derived where it is read. Any others that do not wait for each
//! other are a wave, which one statement writes into one table. Its column `t` has the name of each row's relation.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::rules::{Limits, named, union};
use super::{Writer, nested};
use crate::codegen::inputs::fact_rows;
use crate::codegen::text::{column, columns, comment, list, wrapped};
use crate::program::logic::{PredId, distinct};
use crate::rewrite::rules::Role;
use crate::rowstore::{Insert, Stratum};
use crate::source::some_of;

/// A query that is put in its reader's place may have this many scans and functions, with those that are put in its own.
/// Spark gives up on a statement whose names it cannot resolve in a hundred passes.
const HEAVIEST_INLINED: usize = 20;
/// More facts are stored, unless they are read once.
const MOST_INLINED_FACTS: usize = 20;
/// The time to plan a statement grows faster than its size.
const MOST_IN_A_WAVE: usize = 60;

/// Rows for a table that several relations share.
pub struct Share {
    pub tag: String,
    pub width: usize,
    pub query: String,
}

/// The rows of all `shares`, each with `width` columns and its tag.
pub fn tagged(shares: &[Share], width: usize) -> String {
    let padded = |share: &Share| {
        let cell = |at: usize| if at < share.width { column(at) } else { format!("'' AS {}", column(at)) };
        format!("SELECT {}, '{}' AS t FROM {}", list((0..width).map(cell)), share.tag, nested(&share.query))
    };
    union(&shares.iter().map(padded).collect::<Vec<_>>())
}

pub fn selected(width: usize) -> String {
    if width == 0 { named(&[]) } else { columns(0..width) }
}

/// Whether no step gives a row twice, and a constant in some column tells their rows apart.
fn are_disjoint_sets(steps: &[Insert]) -> bool {
    let tells_apart = |at: usize| {
        let constants: Option<Vec<&str>> = steps.iter().map(|step| step.rule.head.terms[at].text()).collect();
        constants.is_some_and(|constants| distinct(constants).len() == steps.len())
    };
    steps.iter().all(|step| !step.repeats) && (0..steps[0].rule.head.terms.len()).any(tells_apart)
}

impl<'a> Writer<'a> {
    pub(super) fn share(&self, id: PredId, query: String) -> Share {
        Share { tag: self.names.stem(id).to_owned(), width: self.width(id), query }
    }

    /// Has `id` read from `rows`, a FROM clause, with the columns `more`.
    pub(super) fn define(&mut self, id: PredId, more: &str, rows: &str) {
        let (width, mut cells) = (self.width(id), selected(self.width(id)));
        if self.layout.tables[&id].fused {
            let nulls = self.namer().invented(id, &self.spark.id(&(0..width).map(column).collect::<Vec<_>>()));
            cells.extend(nulls.iter().zip(width..).map(|(null, at)| format!(", {null} AS {}", column(at))));
        }
        self.definitions.add(self.names.of(id), format!("SELECT {cells}{more} FROM {rows}"));
    }

    /// How often each relation is read, where two stands for any more.
    fn reads(&self) -> FxHashMap<PredId, usize> {
        let (layout, mut reads) = (self.layout, FxHashMap::<PredId, usize>::default());
        let steps = layout.strata.iter().flat_map(Stratum::steps).map(|(insert, repeats)| (&insert.join, repeats));
        for (join, repeats) in steps.chain(layout.audits.iter().map(|audit| (&audit.join, true))) {
            join.relations().into_iter().for_each(|id| *reads.entry(id).or_default() += 1 + usize::from(repeats));
        }
        reads.extend(layout.blocked.iter().flat_map(|(&generator, &want)| [(generator, 2), (want, 2)]));
        reads
    }

    /// Writes all but the goals.
    pub(super) fn derive(&mut self) {
        let (layout, reads) = (self.layout, self.reads());
        let is_read_once = |id: PredId| reads.get(&id).is_none_or(|&reads| reads < 2);
        // For each relation, the wave after which it can be read, and the weight of reading it.
        let mut ready = FxHashMap::<PredId, (usize, usize)>::default();
        let mut stored = Vec::new();
        let has_facts = |id: &PredId| matches!(self.compiled.set.role(*id), Role::Facts { .. } | Role::Listed(_));
        for id in layout.tables.keys().copied().filter(has_facts).collect::<Vec<_>>() {
            let (count, query) = self.facts(id);
            if count <= MOST_INLINED_FACTS || is_read_once(id) {
                self.definitions.add(self.names.of(id), query);
            } else {
                ready.insert(id, (1, 1));
                stored.push((id, query));
            }
        }
        let mut waves = BTreeMap::from([(0, Vec::<(&Stratum, bool)>::new())]);
        for stratum in &layout.strata {
            let read: Vec<PredId> = stratum.steps().iter().flat_map(|(insert, _)| insert.join.relations()).collect();
            let of_read = || read.iter().map(|id| ready.get(id).copied().unwrap_or((0, 1)));
            let functions: usize = stratum.steps().iter().map(|(insert, _)| insert.join.computed.len()).sum();
            let weight = 2 + functions + of_read().map(|(_, weight)| weight).sum::<usize>();
            let wave = of_read().map(|(wave, _)| wave).max().unwrap_or(0);
            let (own, is_inlined) = match stratum {
                Stratum::Once { relation, .. } => {
                    (vec![*relation], is_read_once(*relation) && weight <= HEAVIEST_INLINED)
                }
                Stratum::Loop(body) => (body.blocks.iter().map(|(id, _)| *id).collect(), false),
                Stratum::Closure(_) | Stratum::Goal { .. } => continue,
            };
            ready.extend(own.into_iter().map(|id| (id, if is_inlined { (wave, weight) } else { (wave + 1, 1) })));
            waves.entry(wave).or_default().push((stratum, is_inlined));
        }
        for strata in waves.into_values() {
            for (stratum, is_inlined) in strata {
                match stratum {
                    Stratum::Once { relation, steps } if is_inlined => {
                        let rows = nested(&self.once(steps));
                        self.define(*relation, "", &rows);
                    }
                    Stratum::Once { relation, steps } => stored.push((*relation, self.once(steps))),
                    Stratum::Loop(body) => self.run_loop(body),
                    Stratum::Closure(_) | Stratum::Goal { .. } => {}
                }
            }
            std::mem::take(&mut stored).chunks(MOST_IN_A_WAVE).for_each(|wave| self.store(wave));
        }
    }

    /// How many there are, and the query for them.
    fn facts(&self, id: PredId) -> (usize, String) {
        let (rows, width) = (fact_rows(self.compiled, &self.spark, id), self.width(id));
        let query = match rows.is_empty() {
            true => format!("SELECT {} WHERE false", named(&vec!["''".to_owned(); width])),
            false if width == 0 => format!("SELECT {}", named(&[])),
            false => format!("SELECT * FROM VALUES {} AS facts ({})", wrapped(&rows, ", "), columns(0..width)),
        };
        (rows.len(), query)
    }

    fn once(&mut self, steps: &[Insert]) -> String {
        let (id, rows) = (steps[0].table, self.rules(&steps.iter().collect::<Vec<_>>(), Limits::ONCE));
        let repeats = self.layout.tables[&id].keyed && self.is_plain(id) && !are_disjoint_sets(steps);
        if repeats { format!("SELECT DISTINCT * FROM {}", nested(&rows)) } else { rows }
    }

    fn store(&mut self, wave: &[(PredId, String)]) {
        let shares: Vec<Share> = wave.iter().map(|(id, query)| self.share(*id, query.clone())).collect();
        let table = self.create(&shares);
        for ((id, _), share) in wave.iter().zip(&shares) {
            self.define(*id, "", &format!("{table} WHERE t = '{}'", share.tag));
        }
    }

    /// Makes a table of `shares`, and names it.
    pub(super) fn create(&mut self, shares: &[Share]) -> String {
        let (table, width) = (self.new_table("wave"), shares.iter().map(|share| share.width).fold(1, usize::max));
        let title =
            comment(&format!("==== {} ====", some_of(&shares.iter().map(|it| it.tag.clone()).collect::<Vec<_>>())));
        let partitions = if shares.len() > 1 { " PARTITIONED BY (t)" } else { "" };
        let rows = self.definitions.before(&tagged(shares, width));
        self.statements.push(format!("{title}CREATE TABLE {table} USING parquet{partitions} AS\n{rows};"));
        table
    }
}
