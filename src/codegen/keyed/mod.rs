//! A whole loop as one recursive query with a key, for an engine that cannot repeat statements.
//!
//! All rows of the loop are in one relation, told apart by the tag `t`. Inside the query, `delta` has the rows that were
//! new or changed in the last round, and `recurring.delta` has all. A row's values are its key, `k1`, `k2` and so on.
//! Its other columns say what becomes of a second row with that key:
//!
//! | Column | Keeps | For |
//! |---|---|---|
//! | `id` | the first | the number of a `want` row, and that of the first row of a shape |
//! | `z1`, `z2`, ... | the first | the values of a pick, the parent of a null, the reason of a note |
//! | `v` | the last | the value of a fold |
//! | `root` | the least | what a merged null gives way to |
//! | `dead` | any | a row that a merge has replaced |
//! | `old` | the first | a row whose joins with its like were made before the loop |
//!
//! With levels the chase is monotone, so the query needs no resumptions: it is told the highest level.

mod bounds;
mod joins;
mod merges;
mod resting;
mod terms;

use super::dialect::{KeyedLoops, RESUMED, ROUND_ENDED, Stage, TOO_MANY};
use super::insert::{Moment, report_code};
use super::loops::round_limit;
use super::objects::Object;
use super::text::{column, comment, indent, list, wrapped};
use super::{Part, Writer};
use crate::plan::Action;
use crate::program::logic::{PredId, distinct};
use crate::rewrite::rules::Role;
use crate::rowstore::{Insert, Loop};

/// The tags of what is no row of a relation. Those of relations are their numbers.
const CLOCK: i64 = -1;
const SHAPE: i64 = -2;
const HOOK: i64 = -3;
const ROOT: i64 = -4;
const NOTE: i64 = -5;
/// Less the number of a generator: a row of its `want` that waits to learn whether it is the first of its shape.
const WAITING: i64 = -10;

struct Keyed<'a, 'w> {
    writer: &'w Writer<'a>,
    keyed: &'w dyn KeyedLoops,
    body: &'a Loop<'a>,
    /// The table of the result.
    name: String,
    /// The relations that are read from the query: its own, and each `want` of a generator that blocks here.
    members: Vec<PredId>,
    /// The steps of those generators.
    fires: Vec<&'a Insert<'a>>,
}

/// What a run of the query is told, as SQL.
struct Limits {
    level: String,
    /// Whether pending rows get summary nulls, and how many rows the query may hold.
    bounds: Option<(&'static str, &'static str)>,
}

fn key(index: usize) -> String {
    format!("k{}", index + 1)
}

fn union(terms: &[String]) -> String {
    terms.join("\nUNION ALL BY NAME\n")
}

impl<'a> Writer<'a> {
    pub(super) fn run_keyed(&mut self, number: usize, body: &'a Loop<'a>, keyed: &'a dyn KeyedLoops) {
        let blocks = |insert: &&Insert| insert.action == Action::InventUnlessIsomorphic;
        self.once(body.exits.iter().filter(|insert| !blocks(insert)), Moment::Before);
        self.once(&body.opening, Moment::Opening);
        let steps = body.exits.iter().chain(body.blocks.iter().flat_map(|(_, steps)| steps));
        let fires: Vec<&Insert> = steps.filter(blocks).collect();
        let wants = fires.iter().map(|fire| fire.rule.body.atoms[0].predicate);
        let members = distinct(body.blocks.iter().map(|(id, _)| *id).chain(wants));
        let name = self.dialect.settings().prefix.name(&format!("loop_{}", number + 1));
        let (parts, made) = Keyed { writer: self, keyed, body, name, members, fires }.write();
        self.parts.extend(parts);
        self.made.extend(made);
        body.bounds.iter().for_each(|bounds| self.close_bounds(bounds));
    }
}

impl Keyed<'_, '_> {
    fn write(&self) -> (Vec<Part>, Vec<Object>) {
        let (writer, name) = (self.writer, &self.name);
        let mut made = vec![Object { kind: "TABLE", name: name.clone() }];
        let tags: Vec<String> = self.members.iter().map(|&id| format!("{} {}", id.0, writer.names.stem(id))).collect();
        let remark = comment("Repeat until nothing is new. The tags:")
            + &wrapped(&tags, ", ").lines().map(|line| comment(line.trim())).collect::<String>();
        let mut pieces = match &self.body.bounds {
            Some(bounds) => self.deepen(bounds, &remark, &mut made),
            None => {
                let query =
                    self.query(&self.seed(), &Limits { level: self.body.resumptions.to_string(), bounds: None });
                vec![self.keyed.pinned(&format!("{remark}CREATE TEMP TABLE {name} AS\n{query};"))]
            }
        };
        let added = format!("(SELECT count(*) FROM {name} WHERE t >= 0) - {}", self.seed_size());
        let first = self.body.blocks.iter().flat_map(|(_, steps)| steps).chain(self.fires.iter().copied()).next();
        pieces.extend(self.keyed.report(first.map_or(0, |step| report_code(step.rule)), &added));
        for (code, column) in [(ROUND_ENDED, "rounds"), (RESUMED, "depth")] {
            pieces.extend(
                self.keyed.report(code, &format!("(SELECT nullif({column}, 0) FROM {name} WHERE t = {CLOCK})")),
            );
        }
        let notes = writer.log(|| format!("SELECT k1, z1 FROM {name} WHERE t = {NOTE}")).map(|notes| notes.text());
        let tables = self.body.blocks.iter().map(|(id, _)| self.keep(*id));
        pieces.push(Stage::Rows.of(tables.chain(notes).collect::<Vec<_>>().join("\n")));
        (pieces.into_iter().map(Part::Sql).collect(), made)
    }

    /// How many of the first values of a relation are the key of its rows here.
    fn width(&self, id: PredId) -> usize {
        let relation = self.writer.compiled.set.relation(id);
        if relation.generator().is_some() { relation.arity } else { relation.key() }
    }

    /// The column that has the value number `index` of a relation.
    fn place(&self, id: PredId, index: usize) -> String {
        match index.checked_sub(self.width(id)) {
            None => key(index),
            Some(_) if self.writer.compiled.set.relation(id).fold().is_some() => "v".to_owned(),
            Some(beside) => format!("z{}", beside + 1),
        }
    }

    fn is_numbered(&self, id: PredId) -> bool {
        matches!(self.writer.compiled.set.role(id), Role::Want)
    }

    /// The select list that makes `values` a row of `id`.
    fn row(&self, id: PredId, values: &[String]) -> Vec<String> {
        let values = values.iter().enumerate().map(|(index, value)| format!("{value} AS {}", self.place(id, index)));
        [format!("{} AS t", id.0)].into_iter().chain(values).collect()
    }

    /// The condition that no merge has replaced the row `alias`.
    fn is_live(&self, alias: &str) -> Option<String> {
        self.body.equal.map(|_| format!("{alias}.dead IS NULL"))
    }

    /// The query for the rows of `id` in `state`, with the columns of its table.
    fn rows_in(&self, state: &str, id: PredId) -> String {
        let arity = self.writer.compiled.set.relation(id).arity;
        let mut columns: Vec<String> =
            (0..arity).map(|at| format!("{} AS {}", self.place(id, at), column(at))).collect();
        columns.extend(
            (arity == 0)
                .then(|| "0 AS unit".to_owned())
                .into_iter()
                .chain(self.is_numbered(id).then(|| "id".to_owned())),
        );
        let differ = (self.body.equal == Some(id)).then(|| "k1 <> k2".to_owned());
        let conditions: Vec<String> =
            [format!("t = {}", id.0)].into_iter().chain(self.is_live("s")).chain(differ).collect();
        format!("SELECT {} FROM {state} AS s WHERE {}", list(columns), conditions.join(" AND "))
    }

    fn has_clock(&self) -> bool {
        self.body.grows.is_some() || self.body.bounds.is_some() || self.writer.dialect.settings().watched
    }

    fn keys(&self) -> usize {
        self.members.iter().map(|&id| self.width(id)).fold(1, usize::max)
    }

    /// How many columns keep the first value.
    fn firsts(&self) -> usize {
        let (compiled, merges) = (self.writer.compiled, self.body.equal.is_some());
        let picks = self.members.iter().filter(|&&id| matches!(compiled.set.role(id), Role::Pick { .. }));
        picks
            .map(|&id| compiled.set.relation(id).arity - self.width(id))
            .fold(usize::from(merges || compiled.profile.is_traced), usize::max)
    }

    /// Each column with its type, and the aggregate that it has unless it is of the key.
    fn columns(&self) -> Vec<(String, &'static str, &'static str)> {
        let (value, merges) = (self.keyed.value_type(), self.body.equal.is_some());
        let folds = self.members.iter().any(|&id| self.writer.compiled.set.relation(id).fold().is_some());
        let optional = [
            (self.members.iter().any(|&id| self.is_numbered(id)), "id", "BIGINT", "first"),
            (folds, "v", value, "last"),
            (merges, "root", value, "min"),
            (merges, "dead", "BOOLEAN", "bool_or"),
            (self.marks_old(), "old", "BOOLEAN", "first"),
        ];
        let clock = ["rounds", "held", "depth"].map(|name| (self.has_clock(), name, "BIGINT", "last"));
        let optional = optional.into_iter().chain(clock).filter(|it| it.0).map(|it| (it.1.to_owned(), it.2, it.3));
        let keys = (0..self.keys()).map(|index| (key(index), value, ""));
        let firsts = (1..=self.firsts()).map(|number| (format!("z{number}"), value, "first"));
        [("t".to_owned(), "INTEGER", "")].into_iter().chain(keys).chain(firsts).chain(optional).collect()
    }

    /// The union of `terms`, with all columns in their order.
    fn aligned(&self, terms: &[String]) -> String {
        let blanks: Vec<String> =
            self.columns().iter().map(|(name, kind, _)| format!("NULL::{kind} AS {name}")).collect();
        union(&[&[format!("SELECT {} WHERE false", wrapped(&blanks, ", "))], terms].concat())
    }

    /// The rows that the tables have before the loop.
    fn seed(&self) -> Vec<String> {
        let rows = |&id: &PredId| {
            let values: Vec<String> = (0..self.writer.compiled.set.relation(id).arity).map(column).collect();
            let number = self.is_numbered(id).then(|| "id".to_owned());
            let old = (self.marks_old() && self.body.seeded.contains(&id))
                .then(|| "nullif(came = 0, false) AS old".to_owned());
            let row: Vec<String> = self.row(id, &values).into_iter().chain(number).chain(old).collect();
            format!("SELECT {} {}", wrapped(&row, ", "), self.starting_rows(id))
        };
        let filled = distinct(self.body.exits.iter().chain(&self.body.opening).map(|insert| insert.table));
        let is_outside = |id: &PredId| !self.body.blocks.iter().any(|(own, _)| own == id);
        self.members.iter().filter(|id| filled.contains(id) || is_outside(id)).map(rows).collect()
    }

    /// The next row of the clock, which counts the rounds and the rows for as long as there are any.
    fn tick(&self, limits: &Limits) -> String {
        let (compiled, dialect) = (self.writer.compiled, self.writer.dialect);
        let (mut rounds, mut held) = ("max(rounds) + 1".to_owned(), "max(held) + count(*) FILTER (t >= 0)".to_owned());
        if let Some(clause) = self.body.grows {
            // A round here goes from one relation to the next, and not once around the cycle.
            let (most, message) = round_limit(compiled, dialect.values(), clause, "new values");
            let most = (u64::from(most) + 1) * self.members.len() as u64;
            rounds = format!("CASE WHEN {rounds} > {most} THEN {}::BIGINT ELSE {rounds} END", dialect.fail(&message));
        }
        if let Some(most) = dialect.settings().max_facts {
            let new = format!("{held} - {}", self.seed_size());
            held = format!(
                "CASE WHEN {new} > {most} THEN {}::BIGINT ELSE {held} END",
                dialect.fail(&format!("'{}'", TOO_MANY))
            );
        }
        if let Some((_, room)) = limits.bounds {
            held = format!("CASE WHEN (SELECT count(*) FROM found) > 4 * {room} THEN {room} + 1 ELSE {held} END");
        }
        format!(
            "SELECT {CLOCK} AS t, {rounds} AS rounds,\n  {held} AS held,\n  max(depth) AS depth FROM delta HAVING count(*) > 1"
        )
    }

    fn seed_size(&self) -> String {
        let sizes = self.members.iter().map(|&id| format!("(SELECT count(*) {})", self.starting_rows(id)));
        format!("list_sum([{}])", list(sizes))
    }

    fn query(&self, seed: &[String], limits: &Limits) -> String {
        let (mut seed, mut terms) = (seed.to_vec(), self.terms(limits));
        let mut tables =
            Vec::from_iter(self.body.equal.map(|_| format!("stale AS MATERIALIZED (\n{})", indent(&self.stale(), 2))));
        terms.extend(self.body.equal.iter().flat_map(|&equal| self.merges(equal)));
        if self.has_clock() {
            seed.push(format!("SELECT {CLOCK} AS t, 0 AS rounds, 0 AS held, {} AS depth", limits.level));
            terms.extend(limits.bounds.is_none().then(|| self.tick(limits)));
        }
        if let Some((_, room)) = limits.bounds {
            let found = indent(&self.aligned(&terms), 2);
            tables.push(format!("found AS MATERIALIZED (\n  FROM (\n{}\n  ) LIMIT 4 * {room} + 1)", indent(&found, 2)));
            tables.push(format!("clock AS MATERIALIZED (\n{})", indent(&self.tick(limits), 2)));
            terms =
                vec![format!("SELECT found.* FROM found, clock WHERE clock.held <= {room}"), "FROM clock".to_owned()];
        }
        let with = if tables.is_empty() { String::new() } else { format!("WITH {}\n", tables.join(",\n")) };
        let columns = self.columns();
        let role = |(name, _, keeps): &(String, &str, &str)| {
            if keeps.is_empty() { name.clone() } else { format!("{keeps}({name})") }
        };
        format!(
            "WITH RECURSIVE delta ({}) USING KEY ({}) AS (\n  FROM (\n{}\n  ) UNION (\n{}\n  )\n)\nFROM delta",
            wrapped(&columns.iter().map(|it| it.0.clone()).collect::<Vec<_>>(), ", "),
            wrapped(&columns.iter().map(role).collect::<Vec<_>>(), ", "),
            indent(&self.aligned(&seed), 4),
            indent(&(with + &self.aligned(&terms)), 4),
        )
    }
}
