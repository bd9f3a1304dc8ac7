//! A relation that grows along paths of another gets there in logarithmically many rounds.
//!
//! If it has all that is fewer than `s` steps from its first rows, one stride of exactly `s` steps gives it all that is fewer than
//! `2s`. The strides are then joined with themselves. Once they stop doubling, only new rows take one, until there are none.

use super::loops::Cycle;
use super::macros::filled;
use super::rules::{named, union};
use super::waves::Share;
use super::{Writer, sql};
use crate::codegen::dialect::Values;
use crate::codegen::insert::describe;
use crate::codegen::select::Scope;
use crate::codegen::text::{column, indent};
use crate::program::logic::{Atom, PredId, Term, distinct};
use crate::rowstore::Insert;

/// The strides may have this many times the rows of the steps.
const MOST_STRIDES: usize = 4;
/// A search from some nodes is mostly over sooner, and doubling works on all of them.
const ROUNDS_OF_A_SEARCH: usize = 8;

/// The rule `p(.., Z, ..) :- p(.., Y, ..), e(Y, Z).`, or the same with `e(Z, Y)`. The other columns may have constants.
struct Walk {
    steps: PredId,
    /// The column of `p` that moves.
    moving: usize,
    /// The column of `e` that it moves from.
    from: usize,
}

fn walk(insert: &Insert) -> Option<Walk> {
    let (head, body) = (&insert.rule.head, &insert.rule.body);
    let has_no_repeat = |atom: &Atom| distinct(atom.vars()).len() == atom.vars().count();
    let is_plain =
        !body.has_filters() && insert.join.unless.is_empty() && body.atoms.iter().chain([head]).all(has_no_repeat);
    let (own, steps) = match &body.atoms[..] {
        [a, b] if is_plain && a.predicate == head.predicate => (a, b),
        [a, b] if is_plain => (b, a),
        _ => return None,
    };
    let differing: Vec<usize> = (0..head.terms.len()).filter(|&at| own.terms.get(at) != head.terms.get(at)).collect();
    let (&[moving], [_, _]) = (&differing[..], &steps.terms[..]) else { return None };
    let goes = |from: &usize| steps.terms[*from] == own.terms[moving] && steps.terms[1 - from] == head.terms[moving];
    let is_linear = own.predicate == head.predicate && steps.predicate != head.predicate;
    let from = (0..2).find(goes).filter(|_| is_linear && steps.is_general())?;
    Some(Walk { steps: steps.predicate, moving, from })
}

impl Writer<'_> {
    /// The loop, if it is of this kind.
    pub(super) fn doubling(&mut self, cycle: &Cycle) -> Option<String> {
        let [(id, steps)] = &cycle.body.blocks[..] else { return None };
        let ([step], true) = (&steps[..], cycle.live.is_none() && self.is_plain(*id)) else { return None };
        let Walk { steps, moving, from } = walk(step)?;
        let (name, tag, strides) =
            (self.table(*id), self.names.stem(*id).to_owned(), format!("{}__strides", self.table(*id)));
        let first = format!(
            "SELECT {} FROM {} WHERE v_stride = 1",
            if from == 0 { "c1, c2" } else { "c2 AS c1, c1 AS c2" },
            self.table(steps)
        );
        let later = format!("SELECT c1, c2 FROM {}", cycle.rows(&format!("t = '{tag}__strides' AND came = v_stride")));
        self.definitions.add(&strides, union(&[first, later]));

        let cell = |at: usize| if at == moving { "stride.c2".to_owned() } else { format!("own.{}", column(at)) };
        let fixed = |(at, term): (usize, &Term)| {
            Some(format!(" AND own.{} = {}", column(at), self.spark.constant(term.text()?)))
        };
        let fixed: String = step.rule.head.terms.iter().enumerate().filter_map(fixed).collect();
        let rows = format!(
            "{}SELECT {} FROM {name} AS own JOIN {strides} AS stride ON stride.c1 = own.{}\nWHERE (own.came = v_tick OR v_stride = v_tick){fixed}",
            describe(self.compiled, step.rule),
            named(&(0..self.width(*id)).map(cell).collect::<Vec<_>>()),
            column(moving)
        );
        let query = format!(
            "SELECT DISTINCT one.c1, two.c2 FROM {strides} AS one JOIN {strides} AS two ON two.c1 = one.c2 WHERE v_doubles"
        );
        let doubled = Share { tag: format!("{tag}__strides"), width: 2, query };
        let insert = self.insert(cycle, &[self.share(*id, rows)], &[doubled], true, "v_tick + 1");

        let copies_steps = |exit: &Insert| {
            exit.rule
                .body
                .lone_atom()
                .is_some_and(|atom| atom.predicate == steps && atom.is_general() && self.width(*id) > 1)
        };
        let start = if cycle.body.exits.iter().any(copies_steps) { 1 } else { 1 + ROUNDS_OF_A_SEARCH };
        let parts = [
            ("from", start.to_string()),
            ("strides", strides),
            ("steps", self.table(steps)),
            ("most", MOST_STRIDES.to_string()),
        ];
        let doubles = indent(&self.scalar(&filled(sql!("affordable"), &parts)), 4).trim_start().to_owned();
        let parts =
            [("name", tag), ("table", cycle.table.clone()), ("doubles", doubles), ("insert", indent(&insert, 4))];
        Some(filled(sql!("doubling"), &parts))
    }
}
