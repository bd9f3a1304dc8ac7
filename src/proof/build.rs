//! Follows the log back from a conclusion, and puts each step in terms of the user's rules.
//!
//! The rewritten rules keep the variables of the rules they come from. So the values noted for a rule and for the
//! internal relations it reads, taken together, are a match of the user's rule.

use rustc_hash::FxHashMap;

use super::why_not::Binding;
use super::{Null, Proof, Reason, Step};
use crate::codegen::trace::{self, FOLDED, HOOK, MERGED};
use crate::compile::{Compiled, CompiledGoal};
use crate::driver::{Execution, Link, Violation};
use crate::error::{Error, Result};
use crate::program::logic::{Atom, Body, PredId, Term, Var, distinct};
use crate::program::print::{Printer, constant};
use crate::program::{ClauseId, Value};
use crate::rewrite::rules::{PlainRule, Role};

/// A row of a relation, in portable values.
pub(super) type Row = (PredId, Vec<String>);
pub(super) type Bindings = FxHashMap<Var, String>;

/// What the log says of a row.
pub(super) enum Note<'a> {
    Derived(&'a PlainRule, Bindings),
    Merged(Vec<String>),
    /// How many terms there are, and the values of the first of them, end to end.
    Folded(usize, Vec<String>),
}

pub struct Builder<'a, 'l> {
    link: &'a mut Link<'l>,
    execution: &'a Execution<'a>,
    pub(super) compiled: &'a Compiled<'a>,
    /// The rows of the steps after the first, each with its note if the log is not to be asked.
    rows: indexmap::IndexMap<Row, Option<Note<'a>>>,
    nulls: indexmap::IndexSet<String>,
}

pub(super) fn ground(atom: &Atom, bindings: &Bindings) -> Row {
    let value = |term: &Term| match term {
        Term::Const(text) => format!("={text}"),
        Term::Var(var) => bindings.get(var).cloned().unwrap_or_default(),
    };
    (atom.predicate, atom.terms.iter().map(value).collect())
}

pub(super) fn broken() -> Error {
    Error::database("the log of derivations has a gap; this is a bug in dpm2sql")
}

impl<'a, 'l> Builder<'a, 'l> {
    pub fn new(link: &'a mut Link<'l>, execution: &'a Execution<'a>) -> Self {
        Self { link, execution, compiled: execution.compiled, rows: Default::default(), nulls: Default::default() }
    }

    /// `None` if the query is false.
    pub fn answer(mut self, query: &CompiledGoal, answer: &[Option<String>], claim: &str) -> Result<Option<Proof>> {
        let Some(Note::Derived(rule, bindings)) = self.note(&(query.relation, Vec::new()))? else { return Ok(None) };
        let bindings = self.gather(rule, bindings)?;
        let values =
            answer.iter().map(|value| value.as_ref().map_or("_any".to_owned(), |text| format!("={text}"))).collect();
        let step = Step::new(query.goal.name.clone(), values, claim.to_owned(), Reason::Query(query.goal.clause));
        let root = self.rest_on(step, query.goal.clause, &query.goal.body, &bindings);
        self.complete(root).map(Some)
    }

    /// The values of one match of a Boolean query, if it has any.
    pub fn example(&mut self, query: &CompiledGoal) -> Result<Option<Vec<Binding>>> {
        let Some(Note::Derived(rule, bindings)) = self.note(&(query.relation, Vec::new()))? else { return Ok(None) };
        let mut bindings: Vec<(Var, String)> = self.gather(rule, bindings)?.into_iter().collect();
        bindings.retain(|(var, _)| query.goal.body.binds(*var));
        bindings.sort();
        let binding =
            |(var, value): (Var, String)| (var, self.show(&value), value.strip_prefix('=').map(str::to_owned));
        Ok(Some(bindings.into_iter().map(binding).collect()))
    }

    pub fn violation(mut self, violation: &Violation) -> Result<Proof> {
        let check = violation.check;
        let Some(Note::Derived(rule, bindings)) = self.note(&(check.relation, Vec::new()))? else {
            return Err(broken());
        };
        let bindings = self.gather(rule, bindings)?;
        let reason = Reason::Violation(check.clause);
        let step = match (&check.name, check.sides.clone()) {
            (_, Some((left, right))) => {
                let (_, values) = ground(&Atom { predicate: check.relation, terms: vec![left, right] }, &bindings);
                let text = format!("{} = {} is impossible", self.show(&values[0]), self.show(&values[1]));
                Step::new("=".to_owned(), values, text, reason)
            }
            (name, None) => {
                let name = name.clone().unwrap_or_default();
                Step::new(name.clone(), Vec::new(), format!("{name} is violated"), reason)
            }
        };
        let root = self.rest_on(step, check.clause, &check.body, &bindings);
        self.complete(root)
    }

    fn complete(mut self, root: Step) -> Result<Proof> {
        let mut steps = vec![root];
        while let Some((row, note)) = self.rows.get_index_mut(steps.len() - 1) {
            self.link.monitor.check()?;
            let (row, note) = (row.clone(), note.take());
            let note = if note.is_some() { note } else { self.note(&row)? };
            steps.push(self.step(&row, note.ok_or_else(broken)?)?);
        }
        let nulls = self.nulls.clone();
        let nulls = nulls.iter().map(|name| self.describe_null(name)).collect();
        for value in steps.iter_mut().flat_map(|step| &mut step.values).filter(|value| value.starts_with('_')) {
            *value = format!("_{}", self.show(value));
        }
        Ok(Proof { steps, nulls })
    }

    fn lookup(&mut self, head: &str, values: &[String]) -> Result<Option<(String, Vec<String>)>> {
        let query = trace::reason_query(&*self.execution.script.dialect, &trace::key(head, values));
        Ok(self.link.engine.rows(&query)?.first().map(|row| trace::parse(&row[0])))
    }

    pub(super) fn note(&mut self, (relation, values): &Row) -> Result<Option<Note<'a>>> {
        let Some((reason, details)) = self.lookup(&relation.0.to_string(), values)? else { return Ok(None) };
        if reason == MERGED {
            return Ok(Some(Note::Merged(details)));
        } else if reason == FOLDED {
            let (count, terms) = details.split_first().ok_or_else(broken)?;
            return Ok(Some(Note::Folded(count.parse().map_err(|_| broken())?, terms.to_vec())));
        }
        let rule =
            reason.parse().ok().and_then(|index: usize| self.compiled.set.rules.get(index)).ok_or_else(broken)?;
        let binding = |pair: &[String]| Some((Var(pair[0].parse().ok()?), pair[1].clone()));
        Ok(Some(Note::Derived(rule, details.chunks_exact(2).map(binding).collect::<Option<_>>().ok_or_else(broken)?)))
    }

    /// Adds the values noted for the parts that the user's rule was cut into.
    pub(super) fn gather(&mut self, rule: &'a PlainRule, mut bindings: Bindings) -> Result<Bindings> {
        let mut parts = vec![rule];
        while let Some(part) = parts.pop() {
            let is_part = |atom: &&Atom| {
                matches!(self.compiled.set.role(atom.predicate), Role::Partial | Role::Want | Role::Generator(_))
            };
            for atom in part.body.atoms.iter().filter(is_part).collect::<Vec<_>>() {
                let Some(Note::Derived(inner, more)) = self.note(&ground(atom, &bindings))? else {
                    return Err(broken());
                };
                bindings.extend(more);
                parts.push(inner);
            }
        }
        Ok(bindings)
    }

    /// The number of the step for `row`.
    pub(super) fn premise(&mut self, row: Row, note: Option<Note<'a>>) -> usize {
        let entry = self.rows.entry(self.folded(row));
        let index = entry.index();
        entry.or_insert(note);
        index + 1
    }

    pub(super) fn rest_on(&mut self, step: Step, clause: ClauseId, body: &Body, bindings: &Bindings) -> Step {
        let program = self.compiled.program;
        let premises = body.atoms.iter().map(|atom| self.premise(ground(atom, bindings), None)).collect();
        let filtered: Vec<Var> = body.filter_vars().collect();
        let vars = (0..program.clause(clause).names.len()).map(Var);
        let values = vars.map(|var| {
            bindings.get(&var).filter(|_| filtered.contains(&var)).map_or(String::new(), |value| self.show(value))
        });
        let name = |id: PredId| program.predicate(id).shown().to_owned();
        let mut body = body.clone();
        body.computed.retain(|computation| computation.vars().all(|var| bindings.contains_key(&var)));
        let conditions = Printer::with_values(&name, values.collect()).with_braces(program).filters(&body);
        Step { premises, conditions, ..step }
    }

    fn step(&mut self, row: &Row, note: Note<'a>) -> Result<Step> {
        let (program, set) = (self.compiled.program, &self.compiled.set);
        let note = match note {
            Note::Folded(count, terms) => return self.fold(row, count, &terms),
            Note::Derived(rule, bindings) if matches!(set.role(row.0), Role::Terms(_)) => {
                return self.term(row, rule, bindings);
            }
            note => note,
        };
        let shown: Vec<String> = row.1.iter().map(|value| self.show(value)).collect();
        let (predicate, text) = match set.relation(row.0).predicate.map(|id| program.predicate(id)) {
            Some(predicate) => (predicate.name.clone(), predicate.atom(shown)),
            None => ("=".to_owned(), shown.join(" = ")),
        };
        let step = |reason: Reason| Step::new(predicate.clone(), row.1.clone(), text.clone(), reason);
        let (rule, mut bindings) = match note {
            Note::Merged(old) => return self.merge(step(Reason::Merge), row, old, None),
            Note::Derived(rule, bindings) => (rule, bindings),
            Note::Folded(..) => return Err(broken()),
        };
        let Some(clause) = rule.clause else { return Ok(step(Reason::Stored(self.origin(rule, &row.1)))) };
        // A merge may have rewritten the generator's row before this fact was derived from it.
        if let Some(generator) = rule.body.lone_atom().filter(|atom| set.relation(atom.predicate).generator().is_some())
        {
            while let Some(Note::Merged(old)) = self.note(&ground(generator, &bindings))? {
                bindings = generator.vars().zip(old).collect();
                let (_, old) = ground(&rule.head, &bindings);
                if old != row.1 {
                    return self.merge(step(Reason::Merge), row, old, Some(Note::Derived(rule, bindings)));
                }
            }
        }
        let bindings = self.gather(rule, bindings)?;
        // A directive implies many rules, which differ in what they read.
        let is_read = |atom: &Atom| !program.clause(clause).implied || rule.body.atoms.contains(atom);
        let mut bodies = program.bodies().filter(|(other, _)| *other == clause);
        let (_, body) = bodies.find(|(_, body)| body.atoms.iter().all(is_read)).ok_or_else(broken)?;
        Ok(self.rest_on(step(Reason::Rule(clause)), clause, body, &bindings))
    }

    /// Rests `step` on the `old` row, and on the equalities that lead from each old value to the new one.
    fn merge(&mut self, step: Step, (relation, new): &Row, old: Vec<String>, note: Option<Note<'a>>) -> Result<Step> {
        let equal = self.compiled.set.equal.ok_or_else(broken)?;
        let mut premises = vec![self.premise((*relation, old.clone()), note)];
        for (mut value, new) in old.into_iter().zip(new) {
            while value != *new {
                let (_, mut hook) = self.lookup(HOOK, &[value])?.ok_or_else(broken)?;
                premises.push(self.premise((equal, hook.split_off(1)), None));
                value = hook.remove(0);
            }
        }
        Ok(Step { premises: distinct(premises), ..step })
    }

    /// Where the row is that `rule` copied.
    fn origin(&self, rule: &PlainRule, values: &[String]) -> String {
        let (program, set) = (self.compiled.program, &self.compiled.set);
        let stored =
            rule.body.atoms.iter().map(|atom| set.relation(atom.predicate)).find(|relation| relation.is_stored());
        let Some((relation, id)) = stored.and_then(|relation| Some((relation, relation.predicate?))) else {
            return "a row of the store".to_owned();
        };
        if let Some(source) = relation.source() {
            return format!("a row of {}", source.describe(program.predicate(id)));
        }
        let portable = |value: &Value| match value {
            Value::Const(text) => format!("={text}"),
            Value::Unknown(number) => format!("_ef{number}"),
        };
        let fact =
            program.predicate(id).facts.iter().find(|fact| fact.values.iter().map(portable).eq(values.iter().cloned()));
        let files: Vec<String> = self.compiled.inputs.of(id).files.iter().map(|file| file.name()).collect();
        fact.map_or_else(|| format!("a row of {}", files.join(" or ")), |fact| format!("a fact at {}", fact.place))
    }

    pub(super) fn show(&mut self, value: &str) -> String {
        match value.strip_prefix('=') {
            Some(text) => constant(text),
            None => format!("_:n{}", self.nulls.insert_full(value.to_owned()).0 + 1),
        }
    }

    /// The name of an invented null ends in its generator, its column and its row.
    fn describe_null(&mut self, value: &str) -> Null {
        let name = self.show(value);
        let numbers: Vec<usize> =
            value.get(2..).unwrap_or("").rsplit('.').filter_map(|part| part.parse().ok()).collect();
        let invented = numbers.get(1..3).filter(|_| !value.starts_with("_e")).and_then(|numbers| {
            let generator = self.compiled.set.relations.get(numbers[1])?.generator()?;
            Some((generator.clause, *generator.existentials.get(numbers[0].checked_sub(1)?)?))
        });
        let is_numbered = |kind: &str| value.strip_prefix(kind).is_some_and(|number| number.parse::<u64>().is_ok());
        let origin = match invented.map(|(clause, var)| (self.compiled.program.clause(clause), var)) {
            Some((clause, var)) => format!("invented for {} by {}", clause.names[var.0], clause.title()),
            None if is_numbered("_ef") => "a variable in a fact".to_owned(),
            None if is_numbered("_ed") => "an empty cell of a data file".to_owned(),
            None if value.starts_with("_es") => "an unknown that the store holds".to_owned(),
            None => "a NULL in a source row".to_owned(),
        };
        Null { name, rule: invented.map(|(clause, _)| clause), origin }
    }
}

impl Step {
    pub(super) fn new(predicate: String, values: Vec<String>, text: String, reason: Reason) -> Self {
        Self { predicate, values, text, reason, premises: Vec::new(), conditions: Vec::new() }
    }
}
