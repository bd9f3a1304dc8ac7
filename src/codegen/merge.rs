//! One merge: every null that equals a lesser value gives way to the least, in all tables of a loop at once.
//!
//! Pairs that this leaves apart are rewritten like any row and wait for the next merge. Each merge at least
//! halves the groups that are still to be joined.

use super::Writer;
use super::dialect::{Loops, MERGED, Phase, Statement};
use super::text::{column, columns, comment};
use crate::program::logic::PredId;
use crate::rewrite::rules::Role;

impl Writer<'_> {
    pub(super) fn merge(&self, equal: PredId, tables: &[PredId], loops: &dyn Loops) -> Phase {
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
            Statement::plain(loops.hook(&pairs)),
            Statement::plain(follow),
        ];
        statements.extend(self.trace_hooks(equal));
        // A resumption can bring other tables into the loop. Their nulls never merge, but they may hold some that do.
        for &table in tables {
            let mut rewriting = self.rewrite(table, loops);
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

    /// The condition that `column` of `id` holds a merged null. An index finds those rows, and the nulls of one generator
    /// sort together, so most merged nulls are not even looked up.
    fn is_stale(&self, id: PredId, column: &str, loops: &dyn Loops) -> String {
        let (values, table, roots) = (self.dialect.values(), self.table(id), self.dialect.helper("roots"));
        let nulls = format!("FROM {table} WHERE {column} BETWEEN {} AND {}", values.null("''"), values.null("'t'"));
        let merged = format!(
            "SELECT child FROM {roots}\n  WHERE child BETWEEN (SELECT min({column}) {nulls})\n    AND (SELECT max({column}) {nulls})"
        );
        loops.among(column, &merged)
    }

    /// A changed key makes a new row, which the loop then takes like any other.
    fn rewrite(&self, id: PredId, loops: &dyn Loops) -> Vec<Statement> {
        let (dialect, relation) = (self.dialect, self.compiled.set.relation(id));
        let (table, roots, name) = (self.table(id), dialect.helper("roots"), self.names.of(id));
        let open = self.layout.merged_columns(id, &self.compiled.set, &self.nulls);
        let own = |index: usize| format!("{name}.{}", column(index));
        let replaced = |index: usize| match open.contains(&index) {
            true => format!("coalesce((SELECT root FROM {roots} WHERE child = {0}), {0})", own(index)),
            false => own(index),
        };
        let stored = self.layout.stored(id, &self.compiled.set);
        let (old, new): (Vec<String>, Vec<String>) = (0..stored).map(|index| (own(index), replaced(index))).unzip();
        let stamp = dialect.stamp(true).map(|(column, value)| (format!(", {column}"), format!(", {value}")));
        let (stamp, time) = stamp.unwrap_or_default();
        // A proof shows only the user's facts being merged. These rows then come back from those.
        let comes_back = self.compiled.profile.is_traced && matches!(relation.role, Role::Want | Role::Partial);

        let mut statements = Vec::new();
        for &index in open.iter().rev() {
            let is_stale = self.is_stale(id, &column(index), loops);
            let rows = format!("FROM {table}\nWHERE {is_stale}");
            statements.extend(self.trace_merge(id, &new, &old, &rows).filter(|_| !comes_back));
            if index >= relation.key() {
                let update = format!("UPDATE {table} SET {} = {}\nWHERE {is_stale}", column(index), new[index]);
                statements.push(Statement::plain(update));
                continue;
            } else if !comes_back {
                let query = format!("SELECT {}{time}\n{rows}", new.join(",\n  "));
                let insert = dialect.insert_new(&table, &(columns(0..stored) + &stamp), &query);
                statements.push(Statement { grows: self.slots.get(&id).copied(), ..Statement::plain(insert) });
            }
            statements.push(Statement::plain(format!("DELETE {rows}")));
        }
        statements
    }
}
