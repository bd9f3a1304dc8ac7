//! A join from the new rows outward, one atom at a time.
//!
//! The engine looks rows up in `recurring.delta` only in a bare inner join on columns. So the tag and the constants come
//! from the other side, filters stand above the join, and what need only exist is joined too.

use super::Keyed;
use crate::codegen::query::{Keep, Query};
use crate::codegen::select::{blame, conditions, value};
use crate::codegen::text::{column, wrapped};
use crate::plan::Rows;
use crate::program::logic::{Atom, Body, Computation, Term, Test, Var, distinct};
use crate::rowstore::{Insert, Join};

/// What is left to do of a body.
struct Rest<'r> {
    atoms: Vec<&'r Atom>,
    /// Each with how many atoms are left when its turn comes.
    computed: Vec<(usize, &'r Computation)>,
    tests: Vec<&'r Test>,
    negated: Vec<&'r Atom>,
    /// The variables that are wanted at the end.
    wanted: Vec<Var>,
}

impl Rest<'_> {
    fn needs(&self, var: Var) -> bool {
        self.wanted.contains(&var)
            || self.atoms.iter().chain(&self.negated).any(|atom| atom.has(var))
            || self
                .tests
                .iter()
                .flat_map(|test| test.vars())
                .chain(self.computed.iter().flat_map(|it| it.1.vars()))
                .any(|it| it == var)
    }
}

fn flatten<'j>(join: &'j Join, atoms: &mut Vec<&'j Atom>, tests: &mut Vec<&'j Test>) {
    atoms.extend(join.scans.iter().map(|scan| &scan.atom));
    tests.extend(&join.tests);
    join.exists.iter().for_each(|inner| flatten(inner, atoms, tests));
}

impl Keyed<'_, '_> {
    /// The new rows with the tag `tag`, as `new`.
    pub(super) fn new_rows(&self, tag: impl std::fmt::Display) -> Query {
        let conditions = [format!("new.t = {tag}")].into_iter().chain(self.is_live("new")).collect();
        Query { from: vec!["FROM delta AS new".to_owned()], conditions, ..Query::default() }
    }

    /// The matches of `insert` that have a new row. A witness is optional, and is not looked for.
    pub(super) fn join(&self, insert: &Insert) -> Query {
        let (rule, join) = (insert.rule, &insert.join);
        let (mut atoms, mut tests) = (Vec::new(), Vec::new());
        flatten(join, &mut atoms, &mut tests);
        let guard = join.lookup.iter().flat_map(|lookup| &lookup.keys.scans).filter(|scan| scan.rows == Rows::New);
        atoms.splice(0..0, guard.map(|scan| &scan.atom));
        let left = |after: usize| atoms.len() - (after + atoms.len() - join.positive_scans()).max(1);
        let computed = join.computed.iter().map(|(after, it)| (left(*after), it)).collect();
        let wanted = match self.writer.compiled.profile.is_traced {
            true => rule.body.bound_vars().collect(),
            false => rule.head.vars().collect(),
        };
        let first = atoms.remove(0);
        let mut rest =
            Rest { atoms, computed, tests: distinct(tests), negated: rule.body.negated.iter().collect(), wanted };

        let mut query = self.new_rows(first.predicate.0);
        let is_opened = |step: &Insert| std::ptr::eq(step.rule, rule);
        query.conditions.extend(self.body.opening.iter().any(is_opened).then(|| "new.old IS NULL".to_owned()));
        let matches = self.bind(&mut query, first, "new", 0);
        query.conditions.extend(matches);
        loop {
            query = self.filter(query, &mut rest, &rule.body, insert);
            if rest.atoms.is_empty() {
                return query;
            }
            query = self.extend(&query, &mut rest);
        }
    }

    /// Binds the new variables of `atom`, and gives what its other values from the number `from` on must equal.
    fn bind(&self, query: &mut Query, atom: &Atom, alias: &str, from: usize) -> Vec<String> {
        let mut matches = Vec::new();
        for (index, term) in atom.terms.iter().enumerate() {
            let place =
                if self.members.contains(&atom.predicate) { self.place(atom.predicate, index) } else { column(index) };
            match term.var().filter(|var| !query.values.contains_key(var)) {
                Some(var) => _ = query.values.insert(var, format!("{alias}.{place}")),
                None if index < from
                    && !term.var().is_some_and(|var| query.values[&var].starts_with(&format!("{alias}."))) => {}
                None => matches.push(format!("{alias}.{place} = {}", value(self.writer.dialect.values(), query, term))),
            }
        }
        matches
    }

    /// Joins the next atom.
    fn extend(&self, before: &Query, rest: &mut Rest) -> Query {
        let is_needed: Vec<Var> = before.values.keys().copied().filter(|&var| rest.needs(var)).collect();
        let (atom, narrows) = (rest.atoms.remove(0), is_needed.len() < before.values.len());
        let gives = atom.vars().any(|var| !is_needed.contains(&var) && rest.needs(var));
        let known = |more: &[String]| {
            before.nested(
                "known",
                |var| is_needed.contains(&var),
                more,
                if narrows { Keep::Distinct } else { Keep::All },
            )
        };
        if !self.members.contains(&atom.predicate) {
            let mut query = known(&[]);
            let on = self.bind(&mut query, atom, "found", 0);
            let on = if on.is_empty() { "true".to_owned() } else { wrapped(&on, " AND ") };
            query.from.push(format!(
                "{}JOIN {} AS found ON {on}",
                if gives { "" } else { "SEMI " },
                self.writer.table(atom.predicate)
            ));
            query.values.retain(|var, _| gives || is_needed.contains(var));
            return query;
        }
        let width = self.width(atom.predicate);
        let (mut more, mut on) = (vec![format!("{} AS t", atom.predicate.0)], vec!["found.t = known.t".to_owned()]);
        for (index, term) in atom.terms[..width].iter().enumerate() {
            let place = self.place(atom.predicate, index);
            match term {
                Term::Var(var) if is_needed.contains(var) => on.push(format!("found.{place} = known.x{}", var.0)),
                Term::Var(_) => {}
                Term::Const(text) => {
                    more.push(format!(
                        "{} AS {place}",
                        self.writer.dialect.values().typed(&self.writer.dialect.values().constant(text))
                    ));
                    on.push(format!("found.{place} = known.{place}"));
                }
            }
        }
        let look_up = |mut query: Query| {
            query.from.push(format!("JOIN recurring.delta AS found ON {}", wrapped(&on, " AND ")));
            query.conditions =
                self.bind(&mut query, atom, "found", width).into_iter().chain(self.is_live("found")).collect();
            query
        };
        let has_others = is_needed.iter().any(|&var| !atom.has(var));
        if gives || !has_others || on.len() > width {
            return look_up(known(&more));
        }
        // Many rows may ask whether there is any of many others. Each value asks once.
        let asked =
            look_up(before.nested("known", |var| is_needed.contains(&var) && atom.has(var), &more, Keep::Distinct));
        let shared: Vec<Var> = is_needed.iter().copied().filter(|&var| atom.has(var)).collect();
        let mut query = known(&[]);
        let on = shared.iter().map(|var| format!("found.x{0} = known.x{0}", var.0)).chain(["true".to_owned()]);
        let found = asked.nested("found", |var| shared.contains(&var), &[], Keep::All).from.remove(0).replacen(
            "FROM",
            "SEMI JOIN",
            1,
        );
        query.from.push(format!("{found} ON {}", on.collect::<Vec<_>>().join(" AND ")));
        query
    }

    /// Applies the computations whose turn it is, and the tests and negations that can be.
    fn filter(&self, mut query: Query, rest: &mut Rest, body: &Body, insert: &Insert) -> Query {
        let dialect = self.writer.dialect;
        loop {
            let bound: Vec<Var> = query.values.keys().copied().collect();
            for test in rest.tests.extract_if(.., |test| test.vars().all(|var| bound.contains(&var))) {
                let optional = test.vars().filter(|var| query.optional.contains(var));
                let lacks: String = optional.map(|var| format!("{} IS NULL OR ", query.values[&var])).collect();
                let holds = conditions(dialect.values(), &query, test);
                query
                    .conditions
                    .extend(holds.into_iter().map(|it| if lacks.is_empty() { it } else { format!("({lacks}{it})") }));
            }
            let is_ready = |atom: &mut &Atom| atom.vars().all(|var| bound.contains(&var) || !body.binds(var));
            for atom in rest.negated.extract_if(.., is_ready) {
                query = query.nested("known", |_| true, &[], Keep::All);
                let on = [self.bind(&mut query.clone(), atom, "absent", 0), vec!["true".to_owned()]].concat();
                query.from.push(format!(
                    "ANTI JOIN {} AS absent ON {}",
                    self.writer.table(atom.predicate),
                    wrapped(&on, " AND ")
                ));
            }
            let Some(&(_, computation)) = rest.computed.first().filter(|(left, _)| *left >= rest.atoms.len()) else {
                return query;
            };
            rest.computed.remove(0);
            let Computation { result, function, operands, is_optional } = computation;
            let operands: Vec<String> = operands.iter().map(|term| value(dialect.values(), &query, term)).collect();
            let expression = dialect.compute(*function, &operands, &blame(self.writer, insert.join.clause));
            query = query.nested("known", |_| true, &[format!("{expression} AS result")], Keep::All);
            match result.var().filter(|var| !query.values.contains_key(var)) {
                None => query.conditions.push(format!("known.result = {}", value(dialect.values(), &query, result))),
                Some(var) => {
                    query.values.insert(var, "known.result".to_owned());
                    query.optional.extend(is_optional.then_some(var));
                    query.conditions.extend((!is_optional).then(|| "known.result IS NOT NULL".to_owned()));
                }
            }
        }
    }
}
