//! A loop has one table, whose partitions are by relation and by the stamp `came`.
//!
//! A round stamps its rows with `v_tick`, which is even. What is put in between two rounds gets the odd number before that.
//! A round goes once along the flow of the rules, with one insert for each layer of relations that do not wait for each other.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::computing::grouping;
use super::rules::{Limits, union};
use super::waves::{Share, tagged};
use super::{Writer, nested};
use crate::codegen::folds::agree;
use crate::codegen::loops::round_limit;
use crate::codegen::select::{Scope, Selector};
use crate::codegen::text::{column, columns, comment, indent, list, wrapped};
use crate::plan::Action;
use crate::program::logic::{PredId, distinct};
use crate::rowstore::{Insert, Loop};
use crate::source::some_of;

/// The loop that is being written.
pub struct Cycle<'a> {
    pub body: &'a Loop<'a>,
    pub table: String,
    /// How many columns that has for values.
    pub width: usize,
    /// The variable that lists the stamps of the rows that count, if merges or bounds can leave others.
    pub live: Option<String>,
}

/// Steps, each with the relation whose new rows it starts from.
type Layer<'a> = Vec<(PredId, &'a Insert<'a>)>;

impl Cycle<'_> {
    pub fn members(&self) -> impl Iterator<Item = PredId> {
        self.body.blocks.iter().map(|(id, _)| *id)
    }

    /// A FROM and WHERE for the rows that count, of which `condition` holds.
    pub fn rows(&self, condition: &str) -> String {
        let live = self.live.iter().map(|live| format!(" AND array_contains({live}, came)"));
        format!("{} WHERE {condition}{}", self.table, live.collect::<String>())
    }

    /// Whether it raises its limit on levels as it goes.
    fn resumes(&self) -> bool {
        self.body.bounds.is_some() || self.body.stop.as_ref().is_some_and(|stop| stop.after < self.body.resumptions)
    }

    /// Each relation comes after those that it reads, unless that closes a cycle.
    fn layers(&self) -> Vec<Layer<'_>> {
        let steps: FxHashMap<PredId, &[Insert]> =
            self.body.blocks.iter().map(|(id, steps)| (*id, &steps[..])).collect();
        let (mut seen, mut finished) = (FxHashSet::default(), Vec::new());
        for start in self.body.exits.iter().map(|insert| insert.table).chain(self.members()) {
            let mut path = Vec::from_iter(seen.insert(start).then(|| (start, steps[&start].iter())));
            while let Some((id, rest)) = path.last_mut() {
                match rest.find(|step| seen.insert(step.table)) {
                    Some(step) => path.push((step.table, steps[&step.table].iter())),
                    None => {
                        finished.push(*id);
                        path.pop();
                    }
                }
            }
        }
        let (mut depths, mut done) = (FxHashMap::<PredId, usize>::default(), FxHashSet::default());
        for &id in finished.iter().rev() {
            let depth = *depths.entry(id).or_default();
            done.insert(id);
            for step in steps[&id].iter().filter(|step| !done.contains(&step.table)) {
                depths.entry(step.table).and_modify(|it| *it = (*it).max(depth + 1)).or_insert(depth + 1);
            }
        }
        let mut layers = vec![Layer::new(); depths.values().max().map_or(0, |deepest| deepest + 1)];
        for (id, steps) in &self.body.blocks {
            steps.iter().for_each(|step| layers[depths[&step.table]].push((*id, step)));
        }
        layers.retain(|layer| !layer.is_empty());
        layers
    }
}

impl<'a> Writer<'a> {
    /// The least stamp of the rows of `id` that the insert being written has not seen.
    pub(super) fn since(&self, id: PredId) -> &'static str {
        if self.earlier.contains(&id) { "v_tick - 1" } else { "v_tick - 2" }
    }

    pub(super) fn is_among(&self, ids: impl IntoIterator<Item = PredId>) -> String {
        among(&ids.into_iter().map(|id| self.names.stem(id)).collect::<Vec<_>>())
    }

    pub(super) fn run_loop(&mut self, body: &'a Loop<'a>) {
        let (table, members) = (self.new_table("loop"), body.blocks.iter().map(|(id, _)| *id));
        // Strides and hooks need two columns.
        let width = members.map(|id| self.width(id)).fold(2, usize::max);
        let live = (body.equal.is_some() || body.bounds.is_some()).then(|| format!("v_live_{}", self.tables));
        self.variables.extend(live.iter().map(|live| format!("DECLARE {live} ARRAY<INT> DEFAULT array(1, 2);")));
        let cycle = Cycle { body, table, width, live };
        cycle.members().for_each(|id| self.define_member(&cycle, id));

        let names: Vec<String> = cycle.members().map(|id| self.names.stem(id).to_owned()).collect();
        let values = list((0..width).map(|at| format!("{} STRING", column(at))));
        self.statements.push(format!(
            "{}CREATE TABLE {} ({values}, t STRING, came INT)\nUSING parquet PARTITIONED BY (t, came);",
            comment(&format!("==== Repeat until nothing is new: {} ====", some_of(&names))),
            cycle.table,
        ));
        let least = body.stop.as_ref().filter(|_| body.bounds.is_none()).map_or(u32::MAX, |stop| stop.after);
        let least = least.min(body.resumptions).to_string();
        // A rule need not fire where another has given it a witness.
        let reads_loop =
            |insert: &&Insert| insert.join.relations().iter().any(|id| cycle.members().any(|it| it == *id));
        let (later, first): (Vec<&Insert>, Vec<&Insert>) = body.exits.iter().partition(reads_loop);
        for (exits, repeats) in [(first, false), (later, true)].into_iter().filter(|(exits, _)| !exits.is_empty()) {
            let insert = self.add_rows(&cycle, exits, Limits { highest: &least, summarises: false, repeats }, "1");
            self.statements.push(insert);
        }
        let block = self.doubling(&cycle).unwrap_or_else(|| self.repeat(&cycle, &least));
        self.statements.push(block);
        body.bounds.iter().for_each(|bounds| self.close_bounds(bounds));
    }

    /// A fold gets a row for each value that a group has had, and only the last counts.
    fn define_member(&mut self, cycle: &Cycle, id: PredId) {
        let (name, tag) = (self.table(id), self.names.stem(id).to_owned());
        let (rows, relation) = (cycle.rows(&format!("t = '{tag}'")), self.compiled.set.relation(id));
        if relation.fold().is_some() {
            let (groups, value) = (relation.key(), column(relation.key()));
            let keys: String = (0..groups).map(|at| format!("{}, ", column(at))).collect();
            let last = format!("SELECT {keys}max_by({value}, came) AS {value}, max(came) AS came FROM {rows}");
            return self.definitions.add(&name, format!("{last} {}", grouping(groups)));
        }
        self.define(id, ", came", &rows);
        if self.layout.blocked.contains_key(&id) {
            let shapes = cycle.rows(&format!("t = '{tag}__shapes'"));
            self.definitions.add(&format!("{name}__shapes"), format!("SELECT c1 FROM {shapes}"));
        }
    }

    /// The statement that adds what `inserts` give, with this `stamp`.
    pub(super) fn add_rows(&mut self, cycle: &Cycle, inserts: Vec<&Insert>, limits: Limits, stamp: &str) -> String {
        let mut by_table = IndexMap::<PredId, Vec<&Insert>>::new();
        inserts.into_iter().for_each(|insert| by_table.entry(insert.table).or_default().push(insert));
        let (mut plain, mut new) = (Vec::new(), Vec::new());
        for (id, inserts) in by_table {
            let rows = self.rules(&inserts, limits);
            (if self.is_plain(id) { &mut plain } else { &mut new }).push(self.share(id, rows));
            if inserts[0].action == Action::InventUnlessIsomorphic && limits.repeats {
                plain.push(Share { tag: format!("{}__shapes", self.names.stem(id)), width: 1, query: self.shapes(id) });
            }
        }
        self.insert(cycle, &plain, &new, limits.repeats, stamp)
    }

    /// The rows of `plain` may repeat each other, and if it `has_rows`, those of the table.
    pub(super) fn insert(&self, cycle: &Cycle, plain: &[Share], new: &[Share], has_rows: bool, stamp: &str) -> String {
        let mut parts = Vec::new();
        if let Some(widest) = plain.iter().map(|share| share.width).max() {
            let mut rows = format!("SELECT DISTINCT * FROM {} AS found", nested(&tagged(plain, cycle.width)));
            if has_rows {
                let known = cycle.rows(&among(&plain.iter().map(|share| &*share.tag).collect::<Vec<_>>()));
                let same = [vec!["known.t = found.t".to_owned()], agree("known", "found", widest)].concat();
                rows += &format!("\nLEFT ANTI JOIN (SELECT * FROM {known}) AS known\n  ON {}", wrapped(&same, " AND "));
            }
            parts.push(rows);
        }
        parts.extend((!new.is_empty()).then(|| tagged(new, cycle.width)));
        let rows = format!("SELECT {}, t, {stamp} FROM {}", columns(0..cycle.width), nested(&union(&parts)));
        format!("INSERT INTO {}\n{};", cycle.table, self.definitions.before(&rows))
    }

    /// The condition that `layer` has not seen all rows that it starts from.
    fn has_news(&self, cycle: &Cycle, layer: &Layer) -> String {
        let (forth, back): (Vec<PredId>, Vec<PredId>) =
            distinct(layer.iter().map(|(id, _)| *id)).into_iter().partition(|id| self.earlier.contains(id));
        let new =
            |ids: Vec<PredId>| Some(format!("{1} AND came >= {0}", self.since(*ids.first()?), self.is_among(ids)));
        let either: Vec<String> = [forth, back].into_iter().filter_map(new).collect();
        format!("EXISTS (SELECT 1 FROM {})", cycle.rows(&format!("({})", either.join(" OR "))))
    }

    /// Runs rounds up to a fixpoint.
    fn rounds(&mut self, cycle: &Cycle, limits: Limits) -> Option<String> {
        let (layers, mut statements, mut read_back) = (cycle.layers(), Vec::new(), Vec::new());
        layers.first()?;
        if let Some(clause) = cycle.body.grows {
            let (most, message) = round_limit(self.compiled, &self.spark, clause, "new values");
            statements.push(format!(
                "IF v_rounds > {most} THEN\n  SET (v_error) = (SELECT {message});\n  LEAVE work;\nEND IF;"
            ));
        }
        for layer in &layers {
            let inserts: Vec<&Insert> = layer.iter().map(|(_, insert)| *insert).collect();
            let guard = cycle.body.bounds.as_ref().and_then(|_| self.guard_fans(&inserts));
            let insert = guard.unwrap_or_default() + &self.add_rows(cycle, inserts, limits, "v_tick");
            statements.push(match layers.len() {
                1 => insert,
                _ => format!("IF {} THEN\n{}\nEND IF;", self.has_news(cycle, layer), indent(&insert, 2)),
            });
            read_back.extend(layer.iter().map(|(id, _)| *id).filter(|id| !self.earlier.contains(id)));
            self.earlier.extend(layer.iter().map(|(_, insert)| insert.table));
        }
        self.earlier.clear();
        let mut next = vec![("v_tick".to_owned(), "v_tick + 2".to_owned())];
        next.extend(cycle.live.iter().map(|live| (live.clone(), format!("{live} || array(v_tick + 1, v_tick + 2)"))));
        next.extend(cycle.body.grows.map(|_| ("v_rounds".to_owned(), "v_rounds + 1".to_owned())));
        let (variables, values): (Vec<String>, Vec<String>) = next.into_iter().unzip();
        statements.push(match &variables[..] {
            [only] => format!("SET {only} = {};", values[0]),
            _ => format!("SET ({}) = (SELECT {});", list(variables), list(values)),
        });
        let news =
            cycle.rows(&format!("(came = v_tick - 1 OR came = v_tick - 2 AND {})", self.is_among(distinct(read_back))));
        let has_room =
            cycle.body.bounds.iter().map(|_| format!("\n  AND (v_room IS NULL OR {} <= v_room)", cycle.size()));
        Some(format!(
            "rounds: WHILE EXISTS (SELECT 1 FROM {news}){} DO\n{}\nEND WHILE rounds;",
            has_room.collect::<String>(),
            indent(&statements.join("\n"), 2)
        ))
    }

    /// With levels the chase is monotone. So it goes to the `least` that it needs at once, and resumes only to go beyond that.
    fn repeat(&mut self, cycle: &Cycle, least: &str) -> String {
        let body = cycle.body;
        let highest = if cycle.resumes() { "v_resumed" } else { least };
        let limits = Limits { highest, summarises: body.bounds.is_some(), repeats: true };
        let mut variables = vec!["DECLARE v_tick INT DEFAULT 2;".to_owned()];
        variables.extend(cycle.resumes().then(|| format!("DECLARE v_resumed INT DEFAULT {least};")));
        variables.extend(body.grows.map(|_| "DECLARE v_rounds BIGINT DEFAULT 0;".to_owned()));
        let (variables, rounds) = (variables.join("\n"), self.rounds(cycle, limits).unwrap_or_default());
        let mut phases = Vec::from_iter(self.merge(cycle));
        if let Some(bounds) = &body.bounds {
            let resume = self.add_rows(cycle, bounds.summarise.iter().collect(), limits, "v_tick - 1");
            return self.deepen(cycle, bounds, [&variables, &rounds, &resume], phases.pop());
        }
        if let Some(stop) = body.stop.as_ref().filter(|_| cycle.resumes()) {
            let holds: Vec<String> =
                stop.goals.iter().map(|goal| Selector::new(self, None).query(&goal.join).exists("")).collect();
            let settled = self.scalar(&format!("SELECT {}", wrapped(&holds, " AND ")));
            let resume = self.add_rows(cycle, body.resume.iter().collect(), limits, "v_tick - 1");
            let when = format!("v_resumed < {} AND NOT {settled}", body.resumptions);
            phases.push((when, format!("SET v_resumed = v_resumed + 1;\n{resume}")));
        }
        let phases: String =
            phases.iter().map(|(when, then)| format!("IF {when} THEN\n{}\nELSE", indent(then, 2))).collect();
        let chase = format!(
            "chase: LOOP\n{}\nEND LOOP chase;",
            indent(&format!("{rounds}\n{phases}\n  LEAVE chase;\nEND IF;"), 2)
        );
        format!(
            "BEGIN\n{}\nEND;",
            indent(&format!("{variables}\n{}", if phases.is_empty() { rounds } else { chase }), 2)
        )
    }
}

/// The condition that a row has one of these tags.
pub fn among(tags: &[&str]) -> String {
    match tags {
        [] => "false".to_owned(),
        [only] => format!("t = '{only}'"),
        _ => format!("t IN ({})", wrapped(&tags.iter().map(|tag| format!("'{tag}'")).collect::<Vec<_>>(), ", ")),
    }
}
