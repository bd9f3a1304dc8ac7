//! A join from the new rows outward, one atom at a time.
//!
//! The engine looks rows up in `recurring.delta` only in a bare inner join on columns. So the tag and the constants come
//! from the other side, filters stand above the join, and what need only exist is joined too.

use super::Keyed;
use crate::codegen::query::{Keep, Query};
use crate::codegen::select::{blame, conditions, value};
use crate::codegen::text::{column, indent, wrapped};
use crate::plan::Rows;
use crate::program::logic::{Atom, Body, Computation, Term, Test, Var, distinct};
use crate::rowstore::{Insert, Join};

const NEW_ROWS: &str = "FROM delta AS new";
const ASKED: &str = "FROM asked";

/// What is left to do of a body.
#[derive(Default)]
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

/// The atom that is joined next.
struct Next<'r> {
    atom: &'r Atom,
    /// The variables so far that it or anything after it needs.
    needed: Vec<Var>,
    /// It binds another that is needed.
    gives: bool,
}

impl Next<'_> {
    /// The rows `before` it as `known`, with the columns `more`.
    fn known(&self, before: &Query, more: &[String]) -> Query {
        let keep = if self.needed.len() < before.values.len() { Keep::Distinct } else { Keep::All };
        before.nested("known", |var| self.needed.contains(&var), more, keep)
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
        Query { from: vec![NEW_ROWS.to_owned()], conditions, ..Query::default() }
    }

    /// The matches of `insert` that have a new row, and no witness.
    pub(super) fn join(&self, insert: &Insert) -> Query {
        let (rule, join) = (insert.rule, &insert.join);
        let (mut atoms, mut tests) = (Vec::new(), Vec::new());
        flatten(join, &mut atoms, &mut tests);
        let guard = join.lookup.iter().flat_map(|lookup| &lookup.keys.scans).filter(|scan| scan.rows == Rows::New);
        atoms.splice(0..0, guard.map(|scan| &scan.atom));
        let left = |after: usize| atoms.len() - (after + atoms.len() - join.positive_scans()).max(1);
        let computed = join.computed.iter().map(|(after, it)| (left(*after), it)).collect();
        let mut witness = Rest::default();
        join.unless
            .iter()
            .skip(rule.body.negated.len())
            .for_each(|it| flatten(it, &mut witness.atoms, &mut witness.tests));
        let is_wanted =
            |var: &Var| self.writer.compiled.profile.is_traced || rule.head.has(*var) || witness.needs(*var);
        let wanted: Vec<Var> = distinct(rule.body.bound_vars()).into_iter().filter(is_wanted).collect();
        let first = atoms.remove(0);
        let mut rest =
            Rest { atoms, computed, tests: distinct(tests), negated: rule.body.negated.iter().collect(), wanted };

        let mut query = self.new_rows(first.predicate.0);
        let is_opened = |step: &Insert| std::ptr::eq(step.rule, rule);
        query.conditions.extend(
            (self.marks_old() && self.body.opening.iter().any(is_opened)).then(|| "new.old IS NULL".to_owned()),
        );
        let matches = self.bind(&mut query, first, "new", Some(0));
        query.conditions.extend(matches);
        let query = self.finish(query, &mut rest, insert);
        if witness.atoms.is_empty() {
            return query;
        }
        // An anti-join would read all rows so far.
        let vars = rest.wanted;
        let asked = Query { from: vec![ASKED.to_owned()], ..query.over("", "asked", &vars) };
        let found = self.finish(asked, &mut Rest { wanted: vars.clone(), ..witness }, insert);
        let (rows, found) = (query.listing(&vars, &[], Keep::Distinct), found.listing(&vars, &[], Keep::All));
        query.over(
            &format!("WITH asked AS MATERIALIZED (\n{})\nFROM asked EXCEPT\n{found}", indent(&rows, 2)),
            "unmet",
            &vars,
        )
    }

    fn finish(&self, mut query: Query, rest: &mut Rest, insert: &Insert) -> Query {
        loop {
            query = self.filter(query, rest, &insert.rule.body, insert);
            if rest.atoms.is_empty() {
                return query;
            }
            query = self.extend(&query, rest);
        }
    }

    /// Binds the new variables of `atom`, and gives what its other values must equal. A row of the loop has already
    /// matched in so many values, if it is `keyed`.
    fn bind(&self, query: &mut Query, atom: &Atom, alias: &str, keyed: Option<usize>) -> Vec<String> {
        let mut matches = Vec::new();
        for (index, term) in atom.terms.iter().enumerate() {
            let place = if keyed.is_some() { self.place(atom.predicate, index) } else { column(index) };
            let is_own = |var: Var| query.values[&var].starts_with(&format!("{alias}."));
            match term.var().filter(|var| !query.values.contains_key(var)) {
                Some(var) => _ = query.values.insert(var, format!("{alias}.{place}")),
                None if index < keyed.unwrap_or(0) && !term.var().is_some_and(is_own) => {}
                None => matches.push(format!("{alias}.{place} = {}", value(self.writer.dialect.values(), query, term))),
            }
        }
        matches
    }

    /// Joins the next atom.
    fn extend(&self, before: &Query, rest: &mut Rest) -> Query {
        let needed: Vec<Var> = before.values.keys().copied().filter(|&var| rest.needs(var)).collect();
        let atom = rest.atoms.remove(0);
        let gives = atom.vars().any(|var| !needed.contains(&var) && rest.needs(var));
        let next = Next { atom, needed, gives };
        if !self.members.contains(&atom.predicate) {
            return self.join_table(before, &next);
        } else if !self.rests(atom.predicate) {
            return self.join_loop(before, &next);
        }
        let (mut with, mut before) = (String::new(), before.clone());
        if before.from != [NEW_ROWS] && before.from != [ASKED] {
            let name = format!("before{}", rest.atoms.len());
            before = next.known(&before, &[]);
            let rows = std::mem::replace(&mut before.from[0], format!("FROM {name} AS known"));
            with = format!("WITH {name} AS MATERIALIZED ({rows})\n");
        }
        let [old, new] = [self.join_table(&before, &next), self.join_loop(&before, &next)];
        let vars: Vec<Var> = old.values.keys().copied().filter(|&var| rest.needs(var)).collect();
        let rows =
            format!("{with}{}\nUNION ALL\n{}", old.listing(&vars, &[], Keep::All), new.listing(&vars, &[], Keep::All));
        old.over(&rows, "either", &vars)
    }

    fn join_table(&self, before: &Query, next: &Next) -> Query {
        let mut query = next.known(before, &[]);
        let on = self.bind(&mut query, next.atom, "found", None);
        let on = if on.is_empty() { "true".to_owned() } else { wrapped(&on, " AND ") };
        let (kind, table) = (if next.gives { "" } else { "SEMI " }, self.writer.table(next.atom.predicate));
        query.from.push(format!("{kind}JOIN {table} AS found ON {on}"));
        query.values.retain(|var, _| next.gives || next.needed.contains(var));
        query
    }

    fn join_loop(&self, before: &Query, next: &Next) -> Query {
        let (Next { atom, needed, .. }, values) = (next, self.writer.dialect.values());
        let width = self.width(atom.predicate);
        let (mut more, mut on) = (vec![format!("{} AS t", atom.predicate.0)], vec!["found.t = known.t".to_owned()]);
        for (index, term) in atom.terms[..width].iter().enumerate() {
            let place = self.place(atom.predicate, index);
            match term {
                Term::Var(var) if needed.contains(var) => on.push(format!("found.{place} = known.x{}", var.0)),
                Term::Var(_) => {}
                Term::Const(text) => {
                    more.push(format!("{} AS {place}", values.typed(&values.constant(text))));
                    on.push(format!("found.{place} = known.{place}"));
                }
            }
        }
        let look_up = |mut query: Query| {
            query.from.push(format!("JOIN recurring.delta AS found ON {}", wrapped(&on, " AND ")));
            query.conditions =
                self.bind(&mut query, atom, "found", Some(width)).into_iter().chain(self.is_live("found")).collect();
            query
        };
        if next.gives || needed.iter().all(|&var| atom.has(var)) || on.len() > width {
            return look_up(next.known(before, &more));
        }
        // Many rows may ask whether there is any of many others. Each value asks once.
        let shared: Vec<Var> = needed.iter().copied().filter(|&var| atom.has(var)).collect();
        let asked = look_up(before.nested("known", |var| shared.contains(&var), &more, Keep::Distinct));
        let on: Vec<String> = shared.iter().map(|var| format!("found.x{0} = known.x{0}", var.0)).collect();
        let on = if on.is_empty() { "true".to_owned() } else { on.join(" AND ") };
        let mut query = next.known(before, &[]);
        query
            .from
            .push(format!("SEMI JOIN (\n{}) AS found ON {on}", indent(&asked.listing(&shared, &[], Keep::All), 2)));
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
                let on = [self.bind(&mut query.clone(), atom, "absent", None), vec!["true".to_owned()]].concat();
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
