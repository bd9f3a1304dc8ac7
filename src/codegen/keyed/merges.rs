//! Merges, inside the recursive query. They wait for no fixpoint.
//!
//! A null is hooked once, to the first lesser value that it equals, and its root only ever moves up along those hooks.
//! A row that holds a hooked null is marked dead, and comes again with the roots in their place. So does a pair, which
//! is how a null that equals two values makes those equal.

use super::{HOOK, Keyed, ROOT, key};
use crate::codegen::text::{comment, indent, list, wrapped};
use crate::codegen::trace::{self, record};
use crate::program::logic::{PredId, distinct};
use crate::rewrite::rules::Role;

impl Keyed<'_, '_> {
    /// The columns that a rewritten row keeps as they are.
    fn carried(&self) -> Vec<String> {
        let number = self.members.iter().any(|&id| self.is_numbered(id)).then(|| "id".to_owned());
        (1..=self.firsts()).map(|number| format!("z{number}")).chain(number).collect()
    }

    /// The rows to replace, each with the new values `n1`, `n2` and so on.
    pub(super) fn stale(&self) -> String {
        let (writer, keys) = (self.writer, list((0..self.keys()).map(key)));
        let open = |&id: &PredId| (0..self.width(id)).filter(move |&at| writer.nulls.in_column(id, at));
        let mut open = distinct(self.members.iter().flat_map(open).chain([0]));
        open.sort_unstable();
        let hits = |&at: &usize| {
            let (own, is_null) = (key(at), writer.dialect.values().is_null(&key(at)));
            [
                format!(
                    "SELECT new.* EXCLUDE (tag) REPLACE (up.root AS root), {at} AS place\nFROM (SELECT *, {ROOT} AS tag FROM delta \
                     WHERE t >= 0 AND dead IS NULL AND {is_null}) AS new\nJOIN recurring.delta AS up ON up.t = new.tag AND up.k1 = new.{own}"
                ),
                format!(
                    "SELECT held.* REPLACE (new.root AS root), {at} FROM (FROM delta WHERE t = {ROOT}) AS new\n\
                     JOIN recurring.delta AS held ON held.{own} = new.k1 WHERE held.t >= 0 AND held.dead IS NULL"
                ),
            ]
        };
        let new =
            (0..self.keys()).map(|at| format!("coalesce(min(root) FILTER (place = {at}), {}) AS n{}", key(at), at + 1));
        let columns: Vec<String> =
            self.carried().iter().map(|name| format!("first({name}) AS {name}")).chain(new).collect();
        let hits = open.iter().flat_map(hits).collect::<Vec<_>>().join("\nUNION ALL\n");
        format!("SELECT t, {keys}, {}\nFROM (\n{}\n) GROUP BY t, {keys}", wrapped(&columns, ", "), indent(&hits, 2))
    }

    pub(super) fn merges(&self, equal: PredId) -> Vec<String> {
        let (writer, set) = (self.writer, &self.writer.compiled.set);
        let pairs = format!(
            "FROM (SELECT greatest(k1, k2) AS child, min({{'parent': least(k1, k2), 'one': k1, 'other': k2}}) AS pair\n  \
             FROM delta WHERE t = {} AND dead IS NULL AND k1 <> k2 AND {} GROUP BY child)",
            equal.0,
            writer.dialect.values().is_null("greatest(k1, k2)")
        );
        // A proof shows only the user's facts being merged. These rows then come back from those.
        let comes_back =
            |id: &PredId| writer.compiled.profile.is_traced && matches!(set.role(*id), Role::Want | Role::Partial);
        let skipped = list(self.members.iter().filter(|id| comes_back(id)).map(|id| id.0.to_string()));
        let skipped = if skipped.is_empty() { skipped } else { format!(" WHERE t NOT IN ({skipped})") };
        let new = (0..self.keys()).map(|at| format!("n{} AS {}", at + 1, key(at)));
        let mut terms = vec![
            format!(
                "{}SELECT {HOOK} AS t, child AS k1, pair.parent AS z1\n{pairs}",
                comment("Merge: hook each null, and find its root.")
            ),
            format!("SELECT {ROOT} AS t, k1, z1 AS root FROM delta WHERE t = {HOOK}"),
            format!(
                "SELECT new.t, new.k1, up.root FROM (FROM delta WHERE t = {ROOT}) AS new\n\
                 JOIN recurring.delta AS up ON up.t = new.t AND up.k1 = new.root"
            ),
            format!(
                "{}SELECT t, {}, true AS dead FROM stale",
                comment("Replace the rows that hold one."),
                list((0..self.keys()).map(key))
            ),
            format!("SELECT t, {} FROM stale{skipped}", wrapped(&new.chain(self.carried()).collect::<Vec<_>>(), ", ")),
        ];
        let reason = record(writer.dialect, trace::HOOK, &["pair.parent", "pair.one", "pair.other"].map(str::to_owned));
        terms.extend(
            self.notes(|| format!("SELECT {}\n{pairs}", writer.noted((trace::HOOK, &["child".to_owned()]), &reason))),
        );
        for &id in self.members.iter().filter(|id| !comes_back(id)) {
            let (old, new): (Vec<String>, Vec<String>) =
                (0..self.width(id)).map(|at| (key(at), format!("n{}", at + 1))).unzip();
            let noted = || writer.noted((&id.0.to_string(), &new), &record(writer.dialect, trace::MERGED, &old));
            terms.extend(self.notes(|| format!("SELECT {} FROM stale WHERE t = {}", noted(), id.0)));
        }
        terms
    }
}
