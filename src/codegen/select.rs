//! A join as the FROM and WHERE of a query.
//!
//! `p(X, Z) :- e(X, Y), p(Y, Z).` gives `FROM dpm_p AS t1 CROSS JOIN dpm_e AS t2 WHERE t2.c2 = t1.c1`.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Writer;
use super::text::{chain, column, indent};
use crate::plan::{Join, Rows};
use crate::program::logic::{Atom, Operator, PredId, Term, Test, Var};

/// The FROM and WHERE of a query, and the column that holds each variable.
#[derive(Clone, Default)]
pub struct Query {
    pub from: Vec<String>,
    pub conditions: Vec<String>,
    pub values: IndexMap<Var, String, FxBuildHasher>,
}

impl Query {
    /// `SELECT list FROM ... WHERE ...`
    pub fn select(&self, list: &str) -> String {
        let conditions =
            (!self.conditions.is_empty()).then(|| format!("WHERE {}", chain(&self.conditions, "\n  AND ")));
        [format!("SELECT {list}")]
            .into_iter()
            .chain(self.from.iter().cloned())
            .chain(conditions)
            .collect::<Vec<_>>()
            .join("\n")
    }

    /// A condition, on one line if it is short.
    pub fn exists(&self) -> String {
        let select = self.select("1");
        match select.len() < 90 && select.lines().count() <= 3 {
            true => format!("EXISTS ({})", select.replace('\n', " ")),
            false => format!("EXISTS (\n{})", indent(&select, 4)),
        }
    }
}

pub struct Selector<'a> {
    writer: &'a Writer<'a>,
    /// The relation that is being defined by a recursive query.
    closure: Option<PredId>,
    aliases: usize,
}

impl<'a> Selector<'a> {
    pub fn new(writer: &'a Writer<'a>, closure: Option<PredId>) -> Self {
        Self { writer, closure, aliases: 0 }
    }

    pub fn value(&self, query: &Query, term: &Term) -> String {
        match term {
            Term::Var(var) => query.values[var].clone(),
            Term::Const(text) => self.writer.dialect.constant(text),
        }
    }

    pub fn query(&mut self, join: &Join) -> Query {
        self.nested(join, &Query::default())
    }

    fn nested(&mut self, join: &Join, outer: &Query) -> Query {
        let (writer, dialect) = (self.writer, self.writer.dialect);
        let mut query = Query { values: outer.values.clone(), ..Query::default() };
        for scan in &join.scans {
            let (alias, table, matches) = self.scan(&scan.atom, &mut query);
            let slot = writer.slots.get(&scan.atom.predicate).copied().unwrap_or(0);
            query.conditions.extend(dialect.rows(&alias, slot, scan.rows));
            if let Some(lookup) = &join.lookup {
                let keys = self.query(&lookup.keys);
                let keys = keys.select(&format!("{} AS v", self.value(&keys, &lookup.key)));
                let condition = dialect.lookup(writer.names.of(scan.atom.predicate), &alias, lookup.column, &keys);
                query.conditions.push(condition.replace('\n', "\n  "));
            }
            // SQLite keeps the order of a CROSS JOIN.
            query.from.push(format!("{} {table}", if query.from.is_empty() { "FROM" } else { "CROSS JOIN" }));
            // A delta must be found as a range of new rows, not by the index of a constant.
            let is_delta = scan.rows == Rows::New;
            query
                .conditions
                .extend(matches.into_iter().map(|test| if is_delta { format!("({test}) IS TRUE") } else { test }));
        }
        for test in &join.tests {
            query.conditions.push(self.test(test, &query).replace('\n', "\n    "));
        }
        for inner in &join.exists {
            query.conditions.push(self.nested(inner, &query).exists());
        }
        for inner in &join.unless {
            query.conditions.push(format!("NOT {}", self.nested(inner, &query).exists()));
        }
        query
    }

    /// Binds the new variables of `atom`. Returns its alias, its FROM item and what its other columns must equal.
    fn scan(&mut self, atom: &Atom, query: &mut Query) -> (String, String, Vec<String>) {
        self.aliases += 1;
        let alias = format!("t{}", self.aliases);
        let mut matches = Vec::new();
        for (index, term) in atom.terms.iter().enumerate() {
            let own = format!("{alias}.{}", column(index));
            match term.var().filter(|var| !query.values.contains_key(var)) {
                Some(var) => _ = query.values.insert(var, own),
                None => matches.push(format!("{own} = {}", self.value(query, term))),
            }
        }
        let table = match self.closure == Some(atom.predicate) {
            true => self.writer.dialect.settings().prefix.name("closure"),
            false => self.writer.table(atom.predicate),
        };
        (alias.clone(), format!("{table} AS {alias}"), matches)
    }

    fn test(&self, test: &Test, query: &Query) -> String {
        let dialect = self.writer.dialect;
        let value = |term: &Term| self.value(query, term);
        match test {
            Test::Constant(term) => dialect.is_constant(&value(term)),
            Test::Given(term) => dialect.is_given(&value(term)),
            Test::Apart(left, right) => format!("{} <> {}", value(left), value(right)),
            Test::Compare(left, Operator::Equal, right) => format!("{} = {}", value(left), value(right)),
            Test::Compare(left, Operator::LessOrEqual | Operator::GreaterOrEqual, right) if left == right => {
                dialect.is_constant(&value(left))
            }
            Test::Compare(left, Operator::NotEqual, right) => {
                let constants = test.vars().map(|var| dialect.is_constant(&query.values[&var]));
                [format!("{} <> {}", value(left), value(right))]
                    .into_iter()
                    .chain(constants)
                    .collect::<Vec<_>>()
                    .join(" AND ")
            }
            Test::Compare(left, operator, right) => dialect.compare(&value(left), *operator, &value(right)),
        }
    }
}
