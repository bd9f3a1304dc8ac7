//! One merge: every null that equals a lesser value gives way to the least, in all tables of a loop at once.
//!
//! Pairs that this leaves apart are rewritten like any row and wait for the next merge. Each merge at least
//! halves the groups that are still to be joined.

use super::Writer;
use super::dialect::{MERGED, Phase, Statement};
use super::text::{chain, column, columns, comment, list};
use crate::program::logic::PredId;
use crate::rewrite::rules::Role;

impl Writer<'_> {
    pub(super) fn merge(&self, equal: PredId, tables: &[PredId]) -> Phase {
        let dialect = self.dialect;
        let (pairs, hooks, roots) = (self.table(equal), dialect.helper("hooks"), dialect.helper("roots"));
        let follow = format!(
            "INSERT INTO {roots} (child, root)\nWITH RECURSIVE tree (child, root) AS (\n  \
             SELECT h.child, h.parent FROM {hooks} AS h\n  \
             WHERE NOT EXISTS (SELECT 1 FROM {hooks} AS above WHERE above.child = h.parent)\n  UNION ALL\n  \
             SELECT h.child, tree.root FROM tree CROSS JOIN {hooks} AS h WHERE h.parent = tree.child\n)\n\
             SELECT child, root FROM tree"
        );
        let mut statements = vec![
            Statement {
                comment: comment("Merge: find what each null is to be replaced by."),
                ..Statement::plain(format!("DELETE FROM {hooks}"))
            },
            Statement::plain(format!("DELETE FROM {roots}")),
            Statement::plain(dialect.hook(&pairs)),
            Statement::plain(follow),
        ];
        statements.extend(self.trace_hooks(equal));
        // A resumption can bring other tables into the loop. Their nulls never merge, but they may hold some that do.
        for &table in tables {
            let mut rewriting = self.rewrite(table);
            if let Some(first) = rewriting.first_mut() {
                first.comment = comment(&format!("Replace the merged nulls in {}.", self.names.of(table)));
            }
            statements.extend(rewriting);
        }
        statements.push(Statement::plain(format!("DELETE FROM {pairs} WHERE c1 = c2")));
        let [first, second] = ["c1", "c2"].map(|side| dialect.values().is_null(side));
        let when = format!("EXISTS (SELECT 1 FROM {pairs} WHERE {first} OR {second})");
        Phase { when, statements, report: Some(MERGED) }
    }

    /// A changed key makes a new row, which the loop then takes like any other.
    fn rewrite(&self, id: PredId) -> Vec<Statement> {
        let (dialect, relation) = (self.dialect, self.compiled.set.relation(id));
        let (table, roots, name) = (self.table(id), dialect.helper("roots"), self.names.of(id));
        let own = |index: usize| format!("{name}.{}", column(index));
        let open =
            |range: std::ops::Range<usize>| range.filter(|&index| self.nulls.in_column(id, index)).collect::<Vec<_>>();
        let root = |index: usize| format!("(SELECT root FROM {roots} WHERE child = {})", own(index));
        let replaced = |index: usize| match self.nulls.in_column(id, index) {
            true => format!("coalesce({}, {})", root(index), own(index)),
            false => own(index),
        };
        // The nulls of one generator sort together, so this spares most rows the probe.
        let range = format!("(SELECT min(child) FROM {roots}) AND (SELECT max(child) FROM {roots})");
        let is_stale = |indexes: &[usize]| {
            let merged = |&index: &usize| {
                format!("({} BETWEEN {range}) IS TRUE\n  AND {}", own(index), dialect.has(&roots, "child", &own(index)))
            };
            chain(&indexes.iter().map(merged).collect::<Vec<_>>(), "\n  OR ")
        };
        let stored = if self.layout.tables[&id].fused { relation.key() } else { relation.arity };
        let (in_key, beside_key) = (open(0..relation.key()), open(relation.key()..stored));
        let delete =
            (!in_key.is_empty()).then(|| Statement::plain(format!("DELETE FROM {table}\nWHERE {}", is_stale(&in_key))));
        // A proof shows only the user's facts being merged. These rows then come back from those.
        if self.compiled.profile.is_traced && matches!(relation.role, Role::Want | Role::Partial) {
            return Vec::from_iter(delete);
        }

        if in_key.is_empty() && beside_key.is_empty() {
            return Vec::new();
        }
        let mut values: Vec<String> = (0..stored).map(replaced).collect();
        let rows = format!("FROM {table}\nWHERE {}", is_stale(&open(0..stored)));
        let mut statements =
            Vec::from_iter(self.trace_merge(id, &values, &(0..stored).map(own).collect::<Vec<_>>(), &rows));
        if !beside_key.is_empty() {
            let assignments = list(beside_key.iter().map(|&index| format!("{} = {}", column(index), replaced(index))));
            statements
                .push(Statement::plain(format!("UPDATE {table}\nSET {assignments}\nWHERE {}", is_stale(&beside_key))));
        }
        if let Some(delete) = delete {
            let mut targets = columns(0..stored);
            if let Some((column, value)) = dialect.stamp(true) {
                targets = format!("{targets}, {column}");
                values.push(value.to_owned());
            }
            let query = format!("SELECT {}\nFROM {table}\nWHERE {}", values.join(",\n  "), is_stale(&in_key));
            let grows = self.slots.get(&id).copied();
            statements.extend([
                Statement { grows, ..Statement::plain(dialect.insert_new(&table, &targets, &query)) },
                delete,
            ]);
        }
        statements
    }
}
