//! Each relation of a plan as a common table expression.
//!
//! Relations that are recursive through each other share one, in which a column `tag` tells their rows apart.
//! Where they compute new values, a column `round` counts the steps to each row, so that the statement cannot hang.

use rustc_hash::FxHashMap;

use crate::codegen::dialect::{Dialect, Queries, Selects, SourceSpec};
use crate::codegen::folds;
use crate::codegen::inputs::{fact_rows, source_specs};
use crate::codegen::insert::describe;
use crate::codegen::loops::round_limit;
use crate::codegen::names::Names;
use crate::codegen::query::Query;
use crate::codegen::select::{Scope, Selector, value};
use crate::codegen::text::{column, columns, comment, indent, list, wrapped};
use crate::compile::Compiled;
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::graph::Graph;
use crate::plan::{Action, Closure, Plan, Rows, Step, Stratum};
use crate::program::logic::{PredId, distinct};
use crate::program::{ClauseId, Program};
use crate::rewrite::nulls::Nulls;
use crate::rewrite::rules::Role;
use crate::rowstore::join::Joiner;
use crate::rowstore::{Lookup, Scan};
use crate::tokens::Grammar;

/// Engines limit the terms of a compound query.
const LONGEST_UNION: usize = 200;

/// The text of one or more expressions, and the relations that they give.
struct Definition {
    relations: Vec<PredId>,
    text: String,
}

pub struct Tables<'a> {
    compiled: &'a Compiled<'a>,
    dialect: &'a dyn Dialect,
    pub selects: &'a dyn Selects,
    names: &'a Names,
    pub joiner: Joiner<'a>,
    pub sources: Vec<SourceSpec<'a>>,
    dependencies: Graph,
    /// For each relation that shares an expression, the name of that and its tag.
    tags: FxHashMap<PredId, (String, usize)>,
    goals: FxHashMap<PredId, &'a Step<'a>>,
    /// Each comes after those that it reads.
    definitions: Vec<Definition>,
    hazards: Vec<(PredId, String)>,
    pub warnings: Vec<Diagnostic>,
}

pub fn names(compiled: &Compiled, dialect: &dyn Dialect) -> Names {
    let (by_head, readers) = (compiled.set.by_head(), compiled.set.by_body());
    let is_used = |id: PredId| !by_head.successors(id.0).is_empty() || !readers.successors(id.0).is_empty();
    Names::new(&compiled.set, &dialect.settings().prefix, "", is_used)
}

pub fn define(name: &str, how: &str, query: &str) -> String {
    format!("{name} AS {how}(\n{}\n)", indent(query, 2))
}

pub fn union(terms: &[String], operator: &str) -> String {
    if terms.len() <= LONGEST_UNION {
        return terms.join(&format!("\n{operator}\n"));
    }
    let group = |terms: &[String]| format!("SELECT * FROM (\n{}\n) AS part", indent(&union(terms, operator), 2));
    union(&terms.chunks(LONGEST_UNION).map(group).collect::<Vec<_>>(), operator)
}

impl<'a> Tables<'a> {
    pub fn new(
        compiled: &'a Compiled<'a>,
        plan: &'a Plan<'a>,
        dialect: &'a dyn Dialect,
        names: &'a Names,
        nulls: &'a Nulls,
        grammar: Grammar,
    ) -> Result<Self> {
        let refusal =
            || Diagnostic::error("select", "this engine has no query as one SELECT").help("compile a script instead");
        let selects = dialect.selects().ok_or_else(refusal)?;
        let joiner = Joiner { set: &compiled.set, nulls, nests: true };
        let loads = plan
            .strata
            .iter()
            .flat_map(Stratum::steps)
            .filter(|(step, _)| compiled.set.source_atom(step.rule).is_some());
        let joins: Vec<_> = loads.map(|(step, _)| joiner.join(step)).collect();
        let by_constant = joins.iter().filter(|join| join.lookup.as_ref().is_some_and(|it| it.key.text().is_some()));
        let mut tables = Self {
            compiled,
            dialect,
            selects,
            names,
            joiner,
            sources: source_specs(compiled, names, by_constant, grammar)?,
            dependencies: compiled.set.dependencies(true),
            tags: FxHashMap::default(),
            goals: FxHashMap::default(),
            definitions: Vec::new(),
            hazards: Vec::new(),
            warnings: Vec::new(),
        };
        tables.add_sources();
        tables.add_facts();
        plan.strata.iter().for_each(|stratum| tables.add_stratum(stratum));
        Ok(tables)
    }

    /// The expressions that `roots` depend on.
    pub fn needed_by(&self, roots: &[PredId]) -> Vec<String> {
        let needed = self.dependencies.reach(roots.iter().map(|root| root.0));
        let is_needed = |definition: &&Definition| definition.relations.iter().any(|id| needed[id.0]);
        self.definitions.iter().filter(is_needed).map(|definition| definition.text.clone()).collect()
    }

    /// The hazards of the sources that `roots` depend on.
    pub fn hazards(&self, roots: &[PredId]) -> Vec<String> {
        let needed = self.dependencies.reach(roots.iter().map(|root| root.0));
        self.hazards.iter().filter(|(id, _)| needed[id.0]).map(|(_, query)| query.clone()).collect()
    }

    /// The step of an answer or a check, unless its body can never hold.
    pub fn goal(&self, relation: PredId) -> Option<&'a Step<'a>> {
        self.goals.get(&relation).copied()
    }

    pub fn query(&self, step: &Step) -> Query {
        Selector::new(self, None).query(&self.joiner.join(step))
    }

    fn add_sources(&mut self) {
        for spec in &self.sources {
            let queries = self.selects.source_queries(spec);
            // The user's SQL is not indented, since a name in it can span lines.
            let rows =
                format!("{}__rows ({}) AS NOT MATERIALIZED (\n{}\n)", spec.view, spec.stored_columns(), queries.rows);
            let text = format!("{}{rows},\n{}", spec.comment, define(spec.view, "NOT MATERIALIZED ", &queries.values));
            self.definitions.push(Definition { relations: vec![spec.relation], text });
            self.hazards.extend(queries.hazard.map(|hazard| (spec.relation, hazard)));
            self.warnings.extend(queries.unknown.map(|unknown| {
                let message = format!("for `{}`, the statement cannot tell {unknown}", spec.predicate);
                Diagnostic::warning("no-catalog", message).help("give a catalog with --db")
            }));
        }
    }

    fn add_facts(&mut self) {
        let set = &self.compiled.set;
        let read = distinct(set.rules.iter().flat_map(|rule| rule.body.all_atoms()).map(|atom| atom.predicate));
        for id in read.into_iter().filter(|&id| matches!(set.role(id), Role::Facts { .. })) {
            let rows = wrapped(&fact_rows(self.compiled, self.dialect.values(), id), ", ");
            self.add(id, "MATERIALIZED ", &format!("VALUES {rows}"));
        }
    }

    fn add_stratum(&mut self, stratum: &'a Stratum<Step<'a>>) {
        match stratum {
            Stratum::Once { relation, steps } => self.add_once(*relation, steps),
            Stratum::Closure(closure) => self.add_closure(closure),
            Stratum::Loop(body) => {
                let members: Vec<PredId> = body.blocks.iter().map(|(member, _)| *member).collect();
                let steps: Vec<&Step> = body.blocks.iter().flat_map(|(_, steps)| steps).collect();
                self.add_recursion(&members, &body.exits, &steps, body.grows);
            }
            Stratum::Goal { relation, step, closure } => {
                closure.iter().for_each(|closure| self.add_closure(closure));
                self.goals.extend(step.iter().map(|step| (*relation, step)));
            }
        }
    }

    fn add(&mut self, relation: PredId, how: &str, query: &str) {
        let arity = self.compiled.set.relation(relation).arity;
        let name =
            format!("{} ({})", self.names.of(relation), if arity == 0 { "unit".to_owned() } else { columns(0..arity) });
        self.definitions.push(Definition { relations: vec![relation], text: define(&name, how, query) });
    }

    fn add_once(&mut self, relation: PredId, steps: &[Step]) {
        let about = self.compiled.set.relation(relation);
        let verb = if steps.len() == 1 { "DISTINCT " } else { "" };
        let query = match (&about.role, steps) {
            (Role::Pick { key }, [step]) => self.pick(step, *key),
            (Role::Fold(fold), [step]) => {
                describe(self.compiled, step.rule) + &folds::whole(self, step.rule, fold.function)
            }
            _ => union(
                &steps.iter().map(|step| self.term(step, verb, &|_| Vec::new(), about.arity)).collect::<Vec<_>>(),
                "UNION",
            ),
        };
        self.add(relation, "MATERIALIZED ", &query);
    }

    /// Any value of a group serves as the one that the others are paired with.
    fn pick(&self, step: &Step, key: usize) -> String {
        let query = self.query(step);
        let head = self.head(step, &query);
        let picked = head[..key].iter().cloned().chain(head[key..].iter().map(|value| format!("min({value})")));
        let groups = if key == 0 {
            "HAVING count(*) > 0".to_owned()
        } else {
            format!("GROUP BY {}", list((1..=key).map(|n| n.to_string())))
        };
        format!("{}{}\n{groups}", describe(self.compiled, step.rule), query.select(&list(picked)))
    }

    fn add_closure(&mut self, closure: &Closure<Step>) {
        self.add_recursion(&[closure.relation], &closure.exits, &[&closure.step], None);
    }

    fn add_recursion(&mut self, members: &[PredId], exits: &[Step], steps: &[&Step], grows: Option<ClauseId>) {
        let arity = |id: &PredId| self.compiled.set.relation(*id).arity;
        let (width, is_shared) = (members.iter().map(arity).max().unwrap_or(0), members.len() > 1 || grows.is_some());
        let name = format!("{}{}", self.names.of(members[0]), if is_shared { "__all" } else { "" });
        self.tags.extend(members.iter().zip(1..).filter(|_| is_shared).map(|(&id, tag)| (id, (name.clone(), tag))));
        let what = "values, or old ones again, which one SELECT cannot tell,";
        let limit = grows.map(|clause| round_limit(self.compiled, self.dialect.values(), clause, what));
        let term = |step: &Step| {
            let round = |(most, message): &(u32, String), earlier: &str| match step.delta() {
                None => "0".to_owned(),
                Some(_) => {
                    let fail = self.dialect.fail(&format!("{message} || substr(CAST({earlier}.round AS text), 1, 0)"));
                    format!("CASE WHEN {earlier}.round < {most} THEN {earlier}.round + 1 ELSE length({fail}) END")
                }
            };
            let tag = self.tags.get(&step.rule.head.predicate).map(|(_, tag)| tag.to_string());
            let marks =
                |query: &Query| tag.clone().into_iter().chain(limit.iter().map(|it| round(it, &query.first))).collect();
            self.term(step, "", &marks, width)
        };
        let first = union(&exits.iter().map(term).collect::<Vec<_>>(), "UNION");
        let later = self.selects.recursive_terms(&name, &steps.iter().copied().map(term).collect::<Vec<_>>());
        let query = format!("{first}\nUNION\n{later}");
        if !is_shared {
            return self.add(members[0], "MATERIALIZED ", &query);
        }
        let about = "These relations are recursive through each other, so one query derives them all.";
        let about = if members.len() > 1 { comment(about) } else { String::new() };
        let marks = ["tag"].into_iter().chain(grows.map(|_| "round")).map(str::to_owned);
        let text = about
            + &define(&format!("{name} ({})", list(marks.chain((0..width).map(column)))), "MATERIALIZED ", &query);
        self.definitions.push(Definition { relations: members.to_vec(), text });
        let verb = if grows.is_some() { "DISTINCT " } else { "" };
        for (&member, tag) in members.iter().zip(1usize..) {
            let arity = self.compiled.set.relation(member).arity;
            let own = if arity == 0 { "0".to_owned() } else { columns(0..arity) };
            self.add(member, "MATERIALIZED ", &format!("SELECT {verb}{own} FROM {name} WHERE tag = {tag}"));
        }
    }

    /// One term of a union, filled up to `width` columns after its `marks`.
    fn term(&self, step: &Step, verb: &str, marks: &dyn Fn(&Query) -> Vec<String>, width: usize) -> String {
        let (values, query) = (self.dialect.values(), self.query(step));
        let mut head = self.head(step, &query);
        head.resize(width, values.typed("''"));
        head.splice(0..0, marks(&query));
        if head.is_empty() {
            head.push("0".to_owned());
        }
        describe(self.compiled, step.rule) + &query.select(&format!("{verb}{}", wrapped(&head, ", ")))
    }

    fn head(&self, step: &Step, query: &Query) -> Vec<String> {
        let (values, head) = (self.dialect.values(), &step.rule.head);
        let known = if step.action == Action::Derive {
            head.terms.len()
        } else {
            self.compiled.set.relation(head.predicate).key()
        };
        let frontier: Vec<String> = head.terms[..known].iter().map(|term| value(values, query, term)).collect();
        let invented = (known..head.terms.len())
            .map(|index| self.selects.skolem(&format!("f{}.{index}", head.predicate.0), &frontier));
        frontier.iter().cloned().chain(invented).map(|value| values.typed(&value)).collect()
    }
}

impl Scope for Tables<'_> {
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
        false
    }

    fn table(&self, relation: PredId) -> String {
        self.names.of(relation).to_owned()
    }

    fn read(&self, scan: &Scan, alias: &str) -> (String, Option<String>) {
        match self.tags.get(&scan.atom.predicate).filter(|_| scan.rows == Rows::New) {
            Some((shared, tag)) => (shared.clone(), Some(format!("{alias}.tag = {tag}"))),
            None => (self.table(scan.atom.predicate), None),
        }
    }

    fn lookup(&self, lookup: &Lookup, relation: PredId, alias: &str, keys: &str) -> Option<String> {
        let Some(text) = lookup.key.text() else {
            return Some(format!("{alias}.{} IN (\n{})", column(lookup.column), indent(keys, 2)));
        };
        self.selects.seek(self.sources.iter().find(|spec| spec.relation == relation)?, alias, lookup.column, text)
    }
}
