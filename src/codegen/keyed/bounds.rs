//! Bounds, where a loop is one query: that is run again for each depth, and once more from there with summary nulls.
//! A summary never touches the chase, so it may merge any nulls.

use super::{CLOCK, Keyed, Limits, union};
use crate::codegen::dialect::{Piece, Stage};
use crate::codegen::objects::Object;
use crate::codegen::query::Query;
use crate::codegen::text::{column, indent, list, wrapped};
use crate::codegen::watches::{LEAST_ROWS, MOST_GROWTH, MOST_SUMMARY_GROWTH, UNLIMITED, undecided_cells};
use crate::plan::Bounds;
use crate::program::logic::PredId;
use crate::rowstore::Insert;

/// The script has a line for each depth that is tried, so beyond this it tries fewer.
const EACH_DEPTH_UP_TO: u32 = 32;

fn depths(least: u32, most: u32) -> Vec<u32> {
    let next = |&depth: &u32| (depth < most).then(|| most.min(depth + 1 + depth.saturating_sub(EACH_DEPTH_UP_TO) / 4));
    std::iter::successors(Some(least), next).collect()
}

impl Keyed<'_, '_> {
    /// The rows of `id` that the last model has and the chase lacks.
    fn between(&self, id: PredId) -> String {
        let (writer, upper) = (self.writer, format!("{}_upper", self.name));
        let mut rows = Query { from: vec![format!("FROM ({}) AS w", self.rows_in(&upper, id))], ..Query::default() };
        let cells = undecided_cells(&writer.compiled.set, writer.dialect.values(), id, &mut rows);
        let sure = writer.covering(id, &format!("({})", self.rows_in(&self.name, id)), &cells);
        rows.conditions.push(format!("NOT {}", sure.exists("")));
        let cells =
            [writer.tag(id)].into_iter().chain(cells).enumerate().map(|(at, cell)| format!("{cell} AS {}", column(at)));
        rows.select(&format!("DISTINCT {}", list(cells)))
    }

    /// The condition that the rows `tried` equate two constants which the chase does not.
    fn clash(&self) -> String {
        let Some(equal) = self.body.equal else { return "false".to_owned() };
        let constants = self.writer.dialect.values().is_constant("greatest(c1, c2)");
        format!(
            "EXISTS (FROM ({} EXCEPT {}) WHERE {constants})",
            self.rows_in("tried", equal),
            self.rows_in(&self.name, equal)
        )
    }

    pub(super) fn deepen(&self, bounds: &Bounds<Insert>, remark: &str, made: &mut Vec<Object>) -> Vec<Piece> {
        let (writer, name, [setup, summarise, resume]) = (self.writer, &self.name, self.keyed.deepening());
        let is_boolean = |id: PredId| writer.compiled.set.relation(id).arity == 0;
        let booleans = bounds.watched.iter().filter(|&&id| is_boolean(id)).map(|id| format!("SELECT {} AS t", id.0));
        let limits = Limits { level: "highest".to_owned(), bounds: Some(("summary", "room")) };
        let parts = [
            ("loop", name.clone()),
            ("clock", CLOCK.to_string()),
            ("seed", indent(&self.aligned(&self.seed()), 2)),
            ("query", self.query(&[format!("FROM {name} WHERE t <> {CLOCK}")], &limits)),
            ("booleans", indent(&self.aligned(&booleans.collect::<Vec<_>>()), 2)),
            ("between", indent(&union(&bounds.watched.iter().map(|&id| self.between(id)).collect::<Vec<_>>()), 2)),
            ("watches", writer.watch_rows(bounds, |id| if is_boolean(id) { "true" } else { "false" })),
            ("tags", wrapped(&bounds.watched.iter().map(|id| id.0.to_string()).collect::<Vec<_>>(), ", ")),
            ("clash", self.clash()),
            ("least", self.body.resumptions.to_string()),
            ("unlimited", UNLIMITED.to_owned()),
            ("rows", LEAST_ROWS.to_string()),
            ("growth", MOST_GROWTH.to_string()),
            ("summary_growth", MOST_SUMMARY_GROWTH.to_string()),
        ];
        let setup = writer.dialect.fill(setup, &parts.each_ref().map(|(name, text)| (*name, text.as_str())));
        let mut statements = vec![format!("{remark}{setup}")];
        let depths = depths(self.body.resumptions, bounds.depth);
        for (index, depth) in depths.iter().map(u32::to_string).enumerate() {
            let next = depths.get(index + 1).map(u32::to_string);
            let fill = |template: &str| {
                writer
                    .dialect
                    .fill(template, &[("loop", name), ("depth", &depth), ("next", next.as_deref().unwrap_or_default())])
            };
            statements.extend([fill(summarise)].into_iter().chain(next.iter().map(|_| fill(resume))));
        }
        let objects = [
            ("MACRO TABLE", "chase"),
            ("TABLE", "upper"),
            ("VIEW", "between"),
            ("VIEW", "watches"),
            ("MACRO TABLE", "model"),
            ("MACRO TABLE", "deeper"),
            ("MACRO", "summarise"),
            ("MACRO", "resume"),
        ];
        made.extend(objects.map(|(kind, stem)| Object { kind, name: format!("{name}_{stem}") }));
        let keep = "INSERT INTO dpm_watches BY NAME FROM {loop}_watches;\nINSERT INTO dpm_undecided BY NAME FROM {loop}_between;";
        vec![self.keyed.pinned(&statements.join("\n")), Stage::Rows.of(writer.dialect.fill(keep, &[("loop", name)]))]
    }
}
