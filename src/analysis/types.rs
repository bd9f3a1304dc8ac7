//! The type that all sources of an answer column share.

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::inputs::Inputs;
use crate::program::logic::{Aggregate, Body, Function, Operator, PredId, Term, Test};
use crate::program::{ClauseId, Goal, Program, Value, ValueType};

/// For each position that can hold a constant, a type that has them all.
pub struct Types(FxHashMap<(PredId, usize), ValueType>);

/// The narrowest type that has the values of both.
fn widened(a: ValueType, b: ValueType) -> ValueType {
    match (a, b) {
        _ if a == b => a,
        (ValueType::Integer, ValueType::Numeric) | (ValueType::Numeric, ValueType::Integer) => ValueType::Numeric,
        _ => ValueType::Text,
    }
}

/// The type whose value reads as `text` again.
fn of_constant(text: &str) -> ValueType {
    const EXACT_DIGITS: usize = 15;
    if text.parse::<i64>().is_ok_and(|number| number.to_string() == text) {
        ValueType::Integer
    } else if text.len() <= EXACT_DIGITS
        && text.contains('.')
        && text.parse::<f64>().is_ok_and(|it| it.to_string() == text)
    {
        ValueType::Numeric
    } else if ["true", "false"].contains(&text) {
        ValueType::Boolean
    } else if is_date(text) {
        ValueType::Date
    } else {
        ValueType::Text
    }
}

fn is_date(text: &str) -> bool {
    let numbers: Vec<u32> = text.splitn(3, '-').filter_map(|part| part.parse().ok()).collect();
    let [year @ 1..=9999, month @ 1..=12, day @ 1..=31] = numbers[..] else { return false };
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let days = [31, 28 + u32::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month as usize - 1];
    day <= days && text.len() == 10 && text == format!("{year:04}-{month:02}-{day:02}")
}

impl Types {
    /// A data file, and a table whose columns are not known, hold text.
    pub fn new(program: &Program, inputs: &Inputs) -> Self {
        let mut types = Self(FxHashMap::default());
        for id in program.predicate_ids() {
            let (predicate, input) = (program.predicate(id), inputs.of(id));
            if predicate.is_total() {
                types.widen(program, (id, 0), ValueType::Integer);
            }
            for at in 0..predicate.arity {
                let stored = input
                    .sources
                    .iter()
                    .map(|source| source.columns().map_or(ValueType::Text, |it| it[at].value_type()));
                let stated = predicate.facts.iter().filter_map(|fact| match &fact.values[at] {
                    // Whether a graph is written out or loaded must not change the type.
                    Value::Const(_) if fact.place.file.is_translation() => Some(ValueType::Text),
                    Value::Const(text) => Some(of_constant(text)),
                    Value::Unknown(_) => None,
                });
                let all = stored.chain(stated).chain(input.files.first().map(|_| ValueType::Text));
                all.for_each(|kind| _ = types.widen(program, (id, at), kind));
            }
        }
        while types.spread(program) {}
        types
    }

    fn widen(&mut self, program: &Program, position: (PredId, usize), kind: ValueType) -> bool {
        let aggregation = program.predicate(position.0).aggregation.as_ref().filter(|it| it.column == position.1);
        let kind = match aggregation.map(|it| it.function) {
            None | Some(Aggregate::Min | Aggregate::Max) => kind,
            Some(Aggregate::Count | Aggregate::CountDistinct) if kind == ValueType::Integer => kind,
            Some(_) => ValueType::Numeric,
        };
        let wider = self.0.get(&position).map_or(kind, |&known| widened(known, kind));
        self.0.insert(position, wider) != Some(wider)
    }

    /// Passes the types through each rule once, and tells whether that changed any.
    fn spread(&mut self, program: &Program) -> bool {
        let mut has_changed = false;
        for rule in &program.rules {
            for (atom, (at, term)) in
                rule.head.iter().flat_map(|atom| atom.terms.iter().enumerate().map(move |it| (atom, it)))
            {
                let is_counted = rule.aggregate == Some(Aggregate::CountDistinct)
                    && program.aggregation_of(rule).is_some_and(|it| it.column == at);
                let kind = if is_counted { Some(ValueType::Integer) } else { self.of(&rule.body, term) };
                has_changed |= kind.is_some_and(|kind| self.widen(program, (atom.predicate, at), kind));
            }
        }
        // A place that holds only nulls gets the constants that they merge with.
        for equality in &program.equalities {
            for (own, other) in [(&equality.left, &equality.right), (&equality.right, &equality.left)] {
                let Some(kind) = self.of(&equality.body, other) else { continue };
                for position in positions(&equality.body, own) {
                    has_changed |= !self.0.contains_key(&position) && self.widen(program, position, kind);
                }
            }
        }
        has_changed
    }

    /// Arithmetic on integers can outgrow them.
    fn of(&self, body: &Body, term: &Term) -> Option<ValueType> {
        let mut computed = FxHashMap::<&Term, Option<ValueType>>::default();
        for it in body.computed.iter().filter(|it| it.result.var().is_some_and(|var| !body.reads(var))) {
            let of = |term: &Term| computed.get(term).copied().unwrap_or_else(|| self.of_read(body, term));
            let kind = match it.function {
                Function::Least | Function::Greatest => it.operands.iter().filter_map(of).reduce(widened),
                Function::Date => Some(ValueType::Date),
                Function::Floor | Function::Ceil => Some(ValueType::Numeric),
                function if function.gives_integer() => Some(ValueType::Integer),
                function if function.gives_number() => Some(ValueType::Numeric),
                _ => Some(ValueType::Text),
            };
            computed.insert(&it.result, kind);
        }
        computed.remove(term).unwrap_or_else(|| self.of_read(body, term))
    }

    /// A variable's value stands in each of its positions, so the narrowest type will do.
    fn of_read(&self, body: &Body, term: &Term) -> Option<ValueType> {
        if let Some(text) = term.text() {
            return Some(of_constant(text));
        }
        let kinds: Option<Vec<ValueType>> =
            positions(body, term).map(|position| self.0.get(&position).copied()).collect();
        kinds?.into_iter().reduce(|known, next| if widened(known, next) == known { next } else { known })
    }

    pub fn of_answers(&self, goal: &Goal) -> Vec<ValueType> {
        let columns = goal.answer_columns().iter();
        columns.map(|it| it.chosen_type.or_else(|| self.of(&goal.body, &it.term)).unwrap_or(ValueType::Text)).collect()
    }
}

/// Warns of each constant that is matched with values of a type, none of which is written as it is.
pub fn misspelt_constants(program: &Program, inputs: &Inputs, bodies: &[(ClauseId, &Body)]) -> Vec<Diagnostic> {
    if inputs.by_predicate.iter().flat_map(|input| &input.sources).all(|source| source.columns().is_none()) {
        return Vec::new();
    }
    let types = std::cell::LazyCell::new(|| Types::new(program, inputs));
    let warning = |&(clause, body): &(ClauseId, &Body)| {
        let in_atoms =
            body.all_atoms().flat_map(|atom| atom.terms.iter().enumerate().map(move |it| (atom.predicate, it)));
        let in_atoms =
            in_atoms.filter_map(|(id, (at, term))| respelling(term.text()?, || types.0.get(&(id, at)).copied()));
        let in_tests = body.tests.iter().filter_map(|test| {
            let Test::Compare(left, Operator::NotEqual, right) = test else { return None };
            let (text, other) = left.text().map(|text| (text, right)).or(right.text().map(|text| (text, left)))?;
            respelling(text, || types.of(body, other).filter(|_| other.var().is_some()))
        });
        let (text, meant) = in_atoms.chain(in_tests).next()?;
        let warning = Diagnostic::warning("spelling", format!("`{text}` equals no value of the column that it meets"));
        Some(
            warning
                .label(program.clause(clause).place.clone(), "values are equal only if their text is")
                .help(format!("write `{meant}`")),
        )
    };
    bodies.iter().filter_map(warning).collect()
}

/// `text`, and how a column of this `kind` spells that value, if that is otherwise.
fn respelling(text: &str, kind: impl FnOnce() -> Option<ValueType>) -> Option<(&str, String)> {
    let truth = [("true", ["1", "t", "true"]), ("false", ["0", "f", "false"])].into_iter();
    let truth =
        truth.filter(|(word, _)| *word != text).find(|(_, others)| others.contains(&&*text.to_ascii_lowercase()));
    let number = text.parse::<f64>().ok().filter(|it| it.is_finite() && text.len() <= 15).map(|it| it.to_string());
    let number = number.filter(|plain| plain != text);
    let meant = match (truth.is_some() || number.is_some()).then(kind)?? {
        ValueType::Boolean => truth?.0.to_owned(),
        ValueType::Integer | ValueType::Numeric => number?,
        _ => return None,
    };
    Some((text, meant))
}

fn positions<'a>(body: &'a Body, term: &'a Term) -> impl Iterator<Item = (PredId, usize)> + 'a {
    let columns = body.atoms.iter().flat_map(|atom| atom.columns().map(move |(column, var)| (atom, column, var)));
    columns.filter(|(_, _, var)| Some(*var) == term.var()).map(|(atom, column, _)| (atom.predicate, column))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constant_has_a_type_only_if_it_reads_the_same_in_it() {
        let typed = [("-7", "integer"), ("1.5", "numeric"), ("true", "boolean"), ("2024-02-29", "date")];
        let untyped =
            ["07", "+7", "1.50", "1e3", "NaN", "2023-02-29", "2024-1-05", "0000-01-01"].map(|text| (text, "text"));
        for (text, name) in typed.into_iter().chain(untyped) {
            assert_eq!(of_constant(text).name(), name, "{text}");
        }
    }
}
