//! Writes the strata in order, each with the tables and indexes that it is the first to need.

use super::dialect::{Index, Looping, Stage, TableSpec};
use super::insert::{Guard, Moment};
use super::objects::Object;
use super::text::comment;
use super::{Part, Writer};
use crate::compile::Compiled;
use crate::plan::Action;
use crate::program::ClauseId;
use crate::program::logic::{PredId, distinct};
use crate::rewrite::rules::Role;
use crate::rowstore::{Insert, Stratum};
use crate::source::some_of;

/// An index on a table this narrow carries the other columns too, so that the table need not be read.
const WIDEST_COVERED: usize = 4;
/// How many rules one statement applies.
const MOST_GATHERED: usize = 100;

/// The comment that says what the first column of a pool means, or whose rules the rows of a form are.
fn legend(compiled: &Compiled, id: PredId) -> String {
    const IN_A_LINE: usize = 4;
    let (set, relation) = (&compiled.set, compiled.set.relation(id));
    let place =
        |clause: &Option<ClauseId>| clause.map_or("stored rows".to_owned(), |it| compiled.program.clause(it).title());
    let (title, entries): (&str, Vec<String>) = match relation.form() {
        Some(form) => ("The constants of these rules:", distinct(form.rules.iter().map(place))),
        None => ("The rows of these relations, by c1:", set.tagged(id)),
    };
    let lines = entries.chunks(IN_A_LINE).map(|entries| format!("  {}", entries.join(", ")));
    (!entries.is_empty()).then(|| title.to_owned()).into_iter().chain(lines).map(|line| comment(&line)).collect()
}

impl<'a> Writer<'a> {
    pub(super) fn spec(&self, id: PredId) -> TableSpec<'_> {
        let (relation, table) = (self.compiled.set.relation(id), self.layout.tables[&id]);
        let stored = self.layout.stored(id, &self.compiled.set);
        let merges = |equal: PredId| self.compiled.strata.together(equal.0, id.0);
        TableSpec {
            name: self.names.of(id),
            table,
            stored,
            computed: if table.fused { self.namer().invented(id, "id") } else { Vec::new() },
            key: self.indexes.key_orders.get(&id).cloned().unwrap_or_else(|| (0..relation.key()).collect()),
            shrinks: table.tracked && self.compiled.set.equal.is_some_and(merges),
        }
    }

    /// Whether inserts into a keyed table can count on its unique index from the start.
    pub(super) fn has_key_first(&self, id: PredId) -> bool {
        self.layout.tables[&id].keyed
            && (self.dialect.keys_first() || matches!(self.compiled.set.role(id), Role::Pick { .. }))
    }

    pub(super) fn create_table(&mut self, id: PredId) -> String {
        self.made.push(Object { kind: "TABLE", name: self.names.of(id).to_owned() });
        let spec = self.spec(id);
        let key = self.has_key_first(id).then(|| self.dialect.create_key(&spec)).flatten();
        [legend(self.compiled, id) + &self.dialect.create_table(&spec)]
            .into_iter()
            .chain(key)
            .collect::<Vec<_>>()
            .join("\n")
    }

    /// Creates the indexes that the stratum is the first to use, on its own tables or on the others.
    pub(super) fn create_indexes(&self, number: usize, own: &[PredId], on_own: bool) -> Vec<String> {
        let indexes = self.indexes.by_stratum.get(&number).into_iter().flatten();
        let create = |(id, columns): &(PredId, Vec<usize>)| {
            let relation = self.compiled.set.relation(*id);
            let covered = relation.arity <= WIDEST_COVERED && !self.layout.tables[id].fused;
            let covered = if covered { (0..relation.arity).collect() } else { Vec::new() };
            self.dialect.create_index(&Index { table: self.names.of(*id), columns, covered })
        };
        indexes.filter(|(id, _)| own.contains(id) == on_own).filter_map(create).collect()
    }

    /// Gathers statistics on the tables, other than its `own` empty ones, that the planner is about to join freely.
    pub(super) fn analyze<'i>(&mut self, inserts: impl Iterator<Item = &'i Insert<'i>>, own: &[PredId]) -> Vec<String> {
        let joins = inserts.filter(|insert| insert.rule.body.all_atoms().count() > 1 || !insert.join.unless.is_empty());
        let read = joins.flat_map(|insert| insert.join.relations());
        let fresh: Vec<PredId> = read
            .filter(|id| self.layout.tables.contains_key(id) && !own.contains(id) && self.analyzed.insert(*id))
            .collect();
        Vec::from_iter(self.dialect.analyze(&fresh.into_iter().map(|id| self.names.of(id)).collect::<Vec<_>>()))
    }

    pub(super) fn stratum(&mut self, number: usize, stratum: &'a Stratum<'a>) {
        let own: Vec<PredId> = match stratum {
            Stratum::Once { relation, .. } => vec![*relation],
            Stratum::Closure(closure) => vec![closure.relation],
            Stratum::Loop(body) => body.blocks.iter().map(|(table, _)| *table).collect(),
            Stratum::Goal { relation, .. } => {
                Vec::from_iter(self.layout.tables.contains_key(relation).then_some(*relation))
            }
        };
        let title = match stratum {
            Stratum::Goal { relation, .. } if own.is_empty() => {
                format!("Answers to {}", self.compiled.set.relation(*relation).name)
            }
            _ => format!(
                "Stratum {}: {}",
                number + 1,
                some_of(&own.iter().map(|&id| self.names.of(id).to_owned()).collect::<Vec<_>>())
            ),
        };
        self.parts.push(Part::Stratum(number));
        self.heading(&title);
        let tables: Vec<String> = own.iter().map(|&id| self.create_table(id)).collect();
        let first: Vec<&Insert> = match stratum {
            Stratum::Loop(body) => body.exits.iter().collect(),
            _ => stratum.steps().into_iter().map(|(insert, _)| insert).collect(),
        };
        let preparation =
            [tables, self.create_indexes(number, &own, false), self.analyze(first.into_iter(), &own)].concat();
        self.setup(preparation);
        match stratum {
            Stratum::Once { steps, .. } => self.once(steps, Moment::Before),
            Stratum::Closure(closure) => self.sql(self.dialect.statement(&self.closure(closure))),
            Stratum::Goal { relation, step, closure } => self.goal(*relation, step.as_ref(), closure.as_ref()),
            Stratum::Loop(body) => match self.dialect.looping() {
                Looping::Rounds(loops) => self.run_loop(number, body, &own, loops),
                Looping::Keyed(keyed) => self.run_keyed(number, body, keyed),
            },
        }
    }

    pub(super) fn setup(&mut self, statements: Vec<String>) {
        self.sql(Stage::Setup.of(statements.join("\n")));
    }

    /// Whether `insert` may share its statement with others for the same table, since nothing follows each by itself.
    fn is_gathered(&self, insert: &Insert) -> bool {
        let is_followed = self.dialect.settings().watched || self.compiled.profile.is_traced;
        self.dialect.joins_in_bulk()
            && !is_followed
            && insert.action == Action::Derive
            && !self.has_key_first(insert.table)
    }

    pub(super) fn once<'i>(&mut self, inserts: impl IntoIterator<Item = &'i Insert<'i>>, moment: Moment) {
        let (mut started, mut inserts) = (rustc_hash::FxHashSet::default(), inserts.into_iter().peekable());
        while let Some(insert) = inserts.next() {
            if let Role::Subtotals { summand } = self.compiled.set.role(insert.table) {
                self.subtotals(insert, *summand);
                continue;
            }
            let guard = match started.insert(insert.table) && moment == Moment::Before {
                _ if self.has_key_first(insert.table) => Guard::Key,
                true => Guard::First,
                false => Guard::Except,
            };
            let is_alike =
                |other: &&Insert| other.table == insert.table && self.is_gathered(insert) && self.is_gathered(other);
            let others: Vec<&Insert> = std::iter::from_fn(|| inserts.next_if(is_alike)).take(MOST_GATHERED).collect();
            let statements = match others.is_empty() {
                true => self.insert(insert, guard, moment),
                false => vec![self.gather(&[&[insert], &others[..]].concat(), guard, moment)],
            };
            statements.iter().for_each(|statement| self.sql(self.dialect.statement(statement)));
        }
    }
}
