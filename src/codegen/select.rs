//! A join as the FROM and WHERE of a query.
//!
//! `p(X, Z) :- e(X, Y), p(Y, Z).` gives `FROM dpm_p AS p1 JOIN dpm_e AS e1 ON e1.c2 = p1.c1`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Writer;
use super::dialect::{Operand, Queries, Values};
use super::names::Names;
use super::query::{Keep, Query};
use super::text::{column, list, wrapped};
use crate::plan::Rows;
use crate::program::logic::{Computation, Operator, PredId, Term, Test};
use crate::program::{ClauseId, Program};
use crate::rowstore::{Join, Lookup, Scan};

/// A join of this many tables in a loop is kept from being turned inside out.
const FEWEST_PINNED: usize = 3;

/// An alias is the name of a relation and a number, so it is never a keyword or a variable of the script. Nor is
/// it the name of a column, which DuckDB would take for a record.
#[derive(Default)]
pub struct Aliases {
    numbers: FxHashMap<String, usize>,
    taken: FxHashSet<String>,
}

impl Aliases {
    pub fn next(&mut self, stem: &str) -> String {
        let separator =
            if stem.ends_with(|c: char| c.is_ascii_digit()) || matches!(stem, "c" | "x") { "_" } else { "" };
        loop {
            let number = self.numbers.entry(stem.to_owned()).and_modify(|number| *number += 1).or_insert(1);
            let alias = format!("{stem}{separator}{number}");
            if self.taken.insert(alias.clone()) {
                return alias;
            }
        }
    }
}

pub fn value(values: &dyn Values, query: &Query, term: &Term) -> String {
    match term {
        Term::Var(var) => query.values[var].clone(),
        Term::Const(text) => values.constant(text),
    }
}

/// Binds the new variables among `terms` to the columns of `alias`, and gives what its other columns must equal.
pub fn bind(values: &dyn Values, query: &mut Query, alias: &str, terms: &[Term]) -> Vec<String> {
    let mut matches = Vec::new();
    for (index, term) in terms.iter().enumerate() {
        let own = format!("{alias}.{}", column(index));
        match term.var().filter(|var| !query.values.contains_key(var)) {
            Some(var) => _ = query.values.insert(var, own),
            None => matches.push(format!("{own} = {}", value(values, query, term))),
        }
    }
    matches
}

pub fn conditions(values: &dyn Values, query: &Query, test: &Test) -> Vec<String> {
    let value = |term: &Term| value(values, query, term);
    let condition = match test {
        Test::Constant(term) => values.is_constant(&value(term)),
        Test::Given(term) => values.is_given(&value(term)),
        Test::Apart(left, right) => format!("{} <> {}", value(left), value(right)),
        Test::Differ { pairs, once } => {
            return differences(values, &pairs.iter().map(value).collect::<Vec<_>>(), *once);
        }
        Test::Compare(left, Operator::Equal, right) => format!("{} = {}", value(left), value(right)),
        Test::Compare(left, Operator::LessOrEqual | Operator::GreaterOrEqual, right) if left == right => {
            values.is_constant(&value(left))
        }
        Test::Compare(left, Operator::NotEqual, right) => {
            let constants = test.vars().map(|var| values.is_constant(&query.values[&var]));
            return constants.chain([format!("{} <> {}", value(left), value(right))]).collect();
        }
        Test::Compare(left, operator, right) => {
            let (first, second) = (value(left), value(right));
            let operands =
                (Operand { value: &first, known: left.text() }, Operand { value: &second, known: right.text() });
            values.compare(operands.0, *operator, operands.1)
        }
    };
    vec![condition.replace('\n', "\n    ")]
}

fn differences(values: &dyn Values, pairs: &[String], once: bool) -> Vec<String> {
    let differs = |pair: &[String]| {
        format!("{} <> {} AND {} AND {}", pair[0], pair[1], values.is_constant(&pair[0]), values.is_constant(&pair[1]))
    };
    let any = wrapped(&pairs.chunks(2).map(differs).collect::<Vec<_>>(), " OR ");
    let side = |first: usize| list(pairs.iter().skip(first).step_by(2).map(|value| values.typed(value)));
    [format!("({any})")].into_iter().chain(once.then(|| format!("({}) < ({})", side(0), side(1)))).collect()
}

/// The SQL string by which an error names a rule.
pub fn blame(scope: &dyn Scope, clause: Option<ClauseId>) -> String {
    scope
        .dialect()
        .values()
        .prose(&clause.map(|clause| scope.program().clause(clause).place.to_string()).unwrap_or_default())
}

/// Where the relations of a statement are.
pub trait Scope {
    fn program(&self) -> &Program;
    fn dialect(&self) -> &dyn Queries;
    fn names(&self) -> &Names;
    /// Whether the statement runs in each round of a loop.
    fn is_in_loop(&self) -> bool;
    /// What holds all rows of a relation.
    fn table(&self, relation: PredId) -> String;
    /// What `scan` reads, and the condition that keeps it to the rows that it is meant to.
    fn read(&self, scan: &Scan, alias: &str) -> (String, Option<String>);
    /// A condition that lets the engine skip rows of a source. `keys` is the query for the values `v` that are sought.
    fn lookup(&self, lookup: &Lookup, relation: PredId, alias: &str, keys: &str) -> Option<String>;
}

impl Scope for Writer<'_> {
    fn program(&self) -> &Program {
        self.compiled.program
    }

    fn dialect(&self) -> &dyn Queries {
        self.dialect
    }

    fn names(&self) -> &Names {
        self.names
    }

    fn is_in_loop(&self) -> bool {
        !self.slots.is_empty()
    }

    fn table(&self, relation: PredId) -> String {
        Writer::table(self, relation)
    }

    fn read(&self, scan: &Scan, alias: &str) -> (String, Option<String>) {
        let slot = self.slots.get(&scan.atom.predicate).copied().unwrap_or(0);
        (self.table(scan.atom.predicate), self.current.and_then(|(_, loops)| loops.rows(alias, slot, scan.rows)))
    }

    fn lookup(&self, lookup: &Lookup, relation: PredId, alias: &str, keys: &str) -> Option<String> {
        Some(self.dialect.lookup(self.names.of(relation), alias, lookup.column, keys, lookup.key.text()))
    }
}

/// Writes the joins of one statement.
pub struct Selector<'a> {
    scope: &'a dyn Scope,
    /// The relation that is being defined by the recursive query `dpm_closure`.
    closure: Option<PredId>,
    pinned: bool,
    aliases: Aliases,
}

impl<'a> Selector<'a> {
    pub fn new(scope: &'a dyn Scope, closure: Option<PredId>) -> Self {
        Self { scope, closure, pinned: false, aliases: Aliases::default() }
    }

    pub fn query(&mut self, join: &Join) -> Query {
        self.pinned = self.scope.is_in_loop() && join.positive_scans() >= FEWEST_PINNED;
        self.nested(join, &Query::default())
    }

    /// A subquery that sees the variables of `outer`.
    pub fn nested(&mut self, join: &Join, outer: &Query) -> Query {
        let mut query = Query { values: outer.values.clone(), ..Query::default() };
        self.extend(&mut query, join);
        query
    }

    /// Joins the parts that `join` only asks to exist too, so that `query` has a value for every variable.
    /// The checks stay, so no part is gone through for a row that another one fails.
    /// Only the `most` first rows are wanted.
    pub fn bind_all(&mut self, query: &mut Query, join: &Join, most: usize) {
        for inner in &join.exists {
            if self.scope.dialect().joins_in_bulk() {
                *query = query.nested("first", |_| true, &[], Keep::First(most));
            }
            self.extend(query, inner);
            self.bind_all(query, inner, most);
        }
    }

    fn extend(&mut self, query: &mut Query, join: &Join) {
        let dialect = self.scope.dialect();
        for done in 0..=join.scans.len() {
            for (_, computation) in join.computed.iter().filter(|(after, _)| *after == done) {
                self.compute(query, computation, join.clause);
            }
            if let Some(scan) = join.scans.get(done) {
                self.scan(query, scan, join.lookup.as_deref());
            }
        }
        for test in &join.tests {
            let conditions = conditions(dialect.values(), query, test);
            // What has no value is not tested.
            let optional = test.vars().filter(|var| query.optional.contains(var));
            let lacks: String = optional.map(|var| format!("{} IS NULL OR ", query.values[&var])).collect();
            query
                .conditions
                .extend(conditions.into_iter().map(|it| if lacks.is_empty() { it } else { format!("({lacks}{it})") }));
        }
        for inner in &join.exists {
            query.conditions.push(self.nested(inner, query).exists(if self.pinned { dialect.fence() } else { "" }));
        }
        let pinned = std::mem::take(&mut self.pinned);
        for inner in &join.unless {
            query.conditions.push(format!("NOT {}", self.nested(inner, query).exists("")));
        }
        self.pinned = pinned;
    }

    fn compute(&mut self, query: &mut Query, computation: &Computation, clause: Option<ClauseId>) {
        let (dialect, Computation { result, function, operands, is_optional }) = (self.scope.dialect(), computation);
        let operands: Vec<String> = operands.iter().map(|term| value(dialect.values(), query, term)).collect();
        let expression = dialect.compute(*function, &operands, &blame(self.scope, clause));
        let (table, own) = dialect.bind(&expression, &self.aliases.next("value"));
        query.from.push(format!("{} {table}", if query.from.is_empty() { "FROM" } else { "CROSS JOIN" }));
        let Some(var) = result.var().filter(|var| !query.values.contains_key(var)) else {
            return query.conditions.push(format!("{own} = {}", value(dialect.values(), query, result)));
        };
        if *is_optional {
            query.optional.push(var);
        } else {
            query.conditions.push(format!("{own} IS NOT NULL"));
        }
        query.values.insert(var, own);
    }

    fn scan(&mut self, query: &mut Query, scan: &Scan, lookup: Option<&Lookup>) {
        let (scope, dialect, relation) = (self.scope, self.scope.dialect(), scan.atom.predicate);
        let alias = self.aliases.next(scope.names().stem(relation));
        let (mut table, rows) = scope.read(scan, &alias);
        if self.closure == Some(relation) {
            table = dialect.settings().prefix.name("closure");
        }
        let mut conditions = bind(dialect.values(), query, &alias, &scan.atom.terms);
        // A delta must be found as a range of new rows, not by the index of a constant.
        if scan.rows == Rows::New && scope.is_in_loop() {
            conditions.iter_mut().for_each(|condition| *condition = format!("({condition}) IS TRUE"));
        }
        conditions.extend(rows);
        conditions.extend(lookup.and_then(|lookup| self.lookup(lookup, relation, &alias)));
        if query.from.is_empty() {
            query.from.push(format!("FROM {table} AS {alias}"));
            query.conditions.extend(conditions);
            query.first = alias;
        } else {
            query.from.push(dialect.join(&table, &alias, &wrapped(&conditions, " AND "), self.pinned));
        }
    }

    fn lookup(&mut self, lookup: &Lookup, relation: PredId, alias: &str) -> Option<String> {
        let keys = self.nested(&lookup.keys, &Query::default());
        let keys = keys.select(&format!("{} AS v", value(self.scope.dialect().values(), &keys, &lookup.key)));
        Some(self.scope.lookup(lookup, relation, alias, &keys)?.replace('\n', "\n  "))
    }
}
