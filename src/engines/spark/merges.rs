//! One merge: every null that equals a lesser value gives way to the least, in all relations of a loop at once.

use super::loops::Cycle;
use super::macros::filled;
use super::{Writer, sql};
use crate::codegen::text::{column, columns, list, wrapped};
use crate::program::logic::PredId;

impl Writer<'_> {
    /// The condition that there is something to merge, and the statements that do it.
    pub(super) fn merge(&self, cycle: &Cycle) -> Option<(String, String)> {
        let (equal, all) = (self.names.stem(cycle.body.equal?), || 0..cycle.width);
        let roots = format!("(SELECT c1, c2 FROM {} WHERE t = 'roots__' AND came = v_tick)", cycle.table);
        let key = |at: usize| {
            let is_beside = |id: &PredId| (self.compiled.set.relation(*id).key()..self.width(*id)).contains(&at);
            let others: Vec<PredId> = cycle.members().filter(is_beside).collect();
            if others.is_empty() { column(at) } else { format!("if({}, '', {})", self.is_among(others), column(at)) }
        };
        let each = |text: &dyn Fn(String) -> String| all().map(|at| text(column(at))).collect::<Vec<String>>();
        // A constant has no root, and gets a key that spreads its rows over the tasks.
        let spread = format!("string(hash({}))", list(each(&|c| format!("own.{c}"))));
        let join = |c: String| {
            format!("LEFT JOIN {roots} AS root_{c}\n      ON root_{c}.c1 = if(ascii(own.{c}) = 1, own.{c}, {spread})")
        };
        let parts = [
            ("table", cycle.table.clone()),
            ("padding", ", ''".repeat(cycle.width - 2)),
            ("equal", equal.to_owned()),
            ("live", cycle.live.clone()?),
            ("kept", wrapped(&each(&|c| format!("kept.{c}")), ", ")),
            ("columns", columns(all())),
            ("found", list(each(&|c| format!("root_{c}.c2")))),
            ("replaced", wrapped(&each(&|c| format!("coalesce(root_{c}.c2, own.{c}) AS {c}")), ", ")),
            ("joins", each(&join).join("\n    ")),
            ("keys", wrapped(&all().map(key).collect::<Vec<_>>(), ", ")),
            ("roots", roots.clone()),
        ];
        let pairs = cycle.rows(&format!("t = '{equal}' AND c1 <> c2 AND (ascii(c1) = 1 OR ascii(c2) = 1)"));
        Some((format!("EXISTS (SELECT 1 FROM {pairs})"), filled(sql!("merge"), &parts)))
    }
}
