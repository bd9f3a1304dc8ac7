//! The start of a script: its head, the views of the user's tables, and the facts.

use rustc_hash::FxHashMap;

use super::dialect::{GuessSpec, SourceSpec, Stage, Values};
use super::folds::subtotal_keys;
use super::names::Names;
use super::text::{columns, comment, list, wrapped};
use super::{Order, Output, Part, Writer};
use crate::analysis::classes::Classes;
use crate::analysis::flow::Flow;
use crate::compile::{Compiled, CompiledGoal};
use crate::error::Result;
use crate::inputs::{Guess, Inputs, Source};
use crate::options::{Target, spelling};
use crate::program::logic::{PredId, distinct};
use crate::program::{Fact, Value};
use crate::rewrite::rules::Role;
use crate::rowstore::Join;
use crate::select;
use crate::tokens::Grammar;

const FACTS_AT_ONCE: usize = 1000;

/// One for each source that a rule reads. Rows are looked up in it as `joins` do.
pub fn source_specs<'a, 'j>(
    compiled: &'a Compiled,
    names: &'a Names,
    joins: impl Iterator<Item = &'j Join>,
    grammar: Grammar,
) -> Result<Vec<SourceSpec<'a>>> {
    let (program, set) = (compiled.program, &compiled.set);
    let defined = Inputs::none(program).defined(program);
    let mut sought = FxHashMap::<PredId, Vec<usize>>::default();
    for join in joins {
        if let Some(lookup) = &join.lookup {
            sought.entry(join.scans[0].atom.predicate).or_default().push(lookup.column);
        }
    }
    for rule in &set.rules {
        if let Role::Subtotals { summand } = set.role(rule.head.predicate) {
            sought
                .entry(rule.body.atoms[0].predicate)
                .or_default()
                .extend(subtotal_keys(rule).into_iter().chain(*summand));
        }
    }
    let notice = |id: PredId| {
        (!defined[id.0] && !program.predicate(id).is_declared())
            .then(|| format!("{} has no rules, facts or table", program.predicate(id).signature()))
    };
    let guess = |it: &'a Guess| GuessSpec {
        tag: &it.tag,
        predicate: program.predicate(it.predicate).local_name(),
        notice: notice(it.predicate),
    };
    let mut specs = Vec::new();
    for id in distinct(set.rules.iter().filter_map(|rule| Some(set.source_atom(rule)?.predicate))) {
        let relation = set.relation(id);
        let Some(source) = relation.source() else { continue };
        let predicate = relation.predicate.map(|predicate| program.predicate(predicate));
        let (width, guesses) = match source {
            Source::Guessed { width, tables } => (width + 1, tables.iter().map(guess).collect()),
            _ => (relation.arity, Vec::new()),
        };
        let about =
            predicate.map(|predicate| format!("{} reads {}.", predicate.signature(), source.describe(predicate)));
        specs.push(SourceSpec {
            relation: id,
            comment: about.as_deref().map(comment).unwrap_or_default(),
            view: names.of(id),
            source,
            predicate: predicate.map_or("", |predicate| predicate.local_name()),
            arity: predicate.map_or(width, |predicate| predicate.arity),
            columns: &relation.columns,
            sought: distinct(sought.remove(&id).unwrap_or_default()),
            select: if let Source::Select(query) = source { Some(select::text(&query.select, grammar)?) } else { None },
            notice: relation.predicate.and_then(notice),
            guesses,
        });
    }
    Ok(specs)
}

/// The distinct rows of a relation of facts, each in brackets.
pub fn fact_rows(compiled: &Compiled, values: &dyn Values, id: PredId) -> Vec<String> {
    let relation = compiled.set.relation(id);
    if let Some(listed) = relation.listed() {
        return distinct(
            listed.rows.iter().map(|row| format!("({})", list(row.iter().map(|text| values.constant(text))))),
        );
    }
    let row = |fact: &Fact| {
        let cells = relation.columns.iter().map(|&column| match &fact.values[column] {
            Value::Const(text) => values.constant(text),
            Value::Unknown(number) => values.unknown(*number),
        });
        format!("({})", if relation.arity == 0 { "0".to_owned() } else { list(cells) })
    };
    distinct(relation.predicate.iter().flat_map(|&predicate| &compiled.program.predicate(predicate).facts).map(row))
}

/// What a reviewer reads first.
pub fn summary(compiled: &Compiled, target: Target) -> Vec<String> {
    let (program, options) = (compiled.program, compiled.options);
    let places = program
        .predicates
        .iter()
        .map(|predicate| &predicate.place)
        .chain(program.clauses.iter().map(|clause| &clause.place));
    let files = list(distinct(places.map(|place| place.file.name.as_str())).into_iter().map(str::to_owned));
    let flow = Flow::new(program, &program.rules);
    let classes =
        Classes::new(&flow).verdicts().into_iter().filter(|(_, miss)| miss.is_none()).map(|(name, _)| name.to_owned());
    let classes = Some(list(classes)).filter(|classes| !classes.is_empty()).unwrap_or("none of those known".to_owned());
    let mut lines = vec![
        format!("Generated by dpm2sql for {} from {files}.", spelling(target)),
        format!("Classes: {classes}."),
        format!(
            "Options: --magic {} --selection {} --sips {}",
            spelling(options.magic),
            spelling(options.selection),
            spelling(options.sips)
        ),
    ];
    let kind = |goal: &CompiledGoal| match (goal.goal.is_query(), goal.is_equality) {
        (true, _) => "Query",
        (false, true) => "Equality rule",
        (false, false) => "Constraint",
    };
    lines.extend(compiled.goals.iter().map(|goal| format!("{} {}: {}.", kind(goal), goal.goal.name, goal.summary())));
    lines
}

impl Writer<'_> {
    pub(super) fn title(&self, order: Order) -> String {
        let mut lines = summary(self.compiled, order.target);
        lines.push(match order.output {
            Output::Publication(publication) => {
                let tables = list(publication.tables.iter().map(|table| table.name.to_string()));
                format!("It publishes {tables}, and otherwise writes only temporary objects.")
            }
            Output::Store(store) => format!("It creates the store {store}, and otherwise only temporary objects."),
            Output::Answers => {
                "It writes only temporary objects, and leaves the answers in the tables ans_<query>.".to_owned()
            }
        });
        lines.push("Errors and warnings are also left in the table dpm2sql_notices.".to_owned());
        lines.iter().map(|line| comment(line)).collect::<String>().trim_end().to_owned()
    }

    pub(super) fn sources(&mut self, grammar: Grammar) -> Result<()> {
        let (dialect, specs) = (self.dialect, source_specs(self.compiled, self.names, self.layout.joins(), grammar)?);
        if specs.is_empty() {
            return Ok(());
        }
        self.heading("Sources");
        dialect.before_reading(&specs).into_iter().for_each(|piece| self.sql(piece));
        for spec in &specs {
            let (pieces, objects) = dialect.source(spec);
            self.made.extend(objects);
            pieces.into_iter().for_each(|piece| self.sql(piece));
        }
        self.parts.extend(dialect.after_sources(&specs).map(Part::Shell));
        self.specs = specs;
        Ok(())
    }

    pub(super) fn facts(&mut self) {
        let compiled = self.compiled;
        let has_facts = |id: &PredId| matches!(compiled.set.role(*id), Role::Facts { .. } | Role::Listed(_));
        let tables: Vec<PredId> = self.layout.tables.keys().copied().filter(has_facts).collect();
        if tables.is_empty() {
            return;
        }
        self.heading("Facts");
        let creates: Vec<String> = tables.iter().map(|&id| self.create_table(id)).collect();
        self.sql(Stage::Setup.of(creates.join("\n")));
        for id in tables {
            let has_files = |predicate: &PredId| !compiled.inputs.of(*predicate).files.is_empty();
            self.parts.extend(compiled.set.relation(id).predicate.filter(has_files).map(|_| Part::Load(id)));
            self.insert_facts(id);
        }
    }

    fn insert_facts(&mut self, id: PredId) {
        let arity = self.compiled.set.relation(id).arity;
        let targets = if arity == 0 { "unit".to_owned() } else { columns(0..arity) };
        for rows in fact_rows(self.compiled, self.dialect.values(), id).chunks(FACTS_AT_ONCE) {
            let rows = wrapped(rows, ", ");
            let gap = if rows.len() > 40 { "\n  " } else { " " };
            self.sql(Stage::Rows.of(format!("INSERT INTO {} ({targets}) VALUES{gap}{rows};", self.table(id))));
        }
    }
}
