//! The statements for one rule: a plain insert, or one that invents nulls behind an isomorphism check.

use super::Writer;
use super::dialect::Statement;
use super::select::{Query, Selector};
use super::text::{chain, column, columns, comment, indent, list};
use crate::plan::{Action, Closure, Insert};
use crate::program::logic::PredId;
use crate::program::print::Printer;
use crate::rewrite::rules::{PlainRule, Role};

/// How an insert avoids adding a row twice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guard {
    /// The table has its unique index.
    Key,
    /// The table is empty or may hold repeats.
    First,
    Except,
}

/// When an insert runs, as a loop sees it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Before,
    Opening,
    InLoop,
}

impl Writer<'_> {
    /// The user's rule, and below it the rewritten one if that reads differently.
    pub(super) fn describe(&self, rule: &PlainRule) -> String {
        let (program, set) = (self.compiled.program, &self.compiled.set);
        let clause = rule.clause.map(|clause| program.clause(clause));
        let name = |id: PredId| set.relation(id).name.clone();
        let general: Vec<String> = (1..=rule.unused_var().0).map(|n| format!("X{n}")).collect();
        let printer = Printer::new(&name, clause.map_or(&general, |clause| &clause.names));
        let rewritten = printer.rule(&printer.atom(&rule.head), &rule.body);
        let Some(clause) = clause else { return comment(&format!("Stored rows: {rewritten}")) };
        let written = comment(&format!("{}: {}", clause.place, clause.text()));
        let squeezed = |text: &str| text.replace(' ', "");
        match set.relation(rule.head.predicate).is_goal() || squeezed(&clause.text()).ends_with(&squeezed(&rewritten)) {
            true => written,
            false => written + &comment(&format!("as: {rewritten}")),
        }
    }

    /// The null that `generator` invents in its existential column `index` for the row numbered `id`.
    pub(super) fn invented(&self, generator: PredId, index: usize, id: &str) -> String {
        let rest = format!("{}.{}.' || CAST({id} AS text)", generator.0, index + 1);
        match self.compiled.set.relation(generator).generator().is_some_and(|generator| generator.blocking) {
            true => {
                let watermark = format!("(SELECT watermark FROM {})", self.dialect.helper("state"));
                self.dialect.null(&format!("{} || '.{rest}", self.dialect.null_name(&watermark)))
            }
            false => self.dialect.null(&format!("'f{rest}")),
        }
    }

    /// The join of `insert`, and the values of its head.
    pub(super) fn head(&self, insert: &Insert, closure: Option<PredId>) -> (Query, Vec<String>) {
        let mut selector = Selector::new(self, closure);
        let query = selector.query(&insert.join);
        let terms = &insert.rule.head.terms;
        let known =
            if insert.action == Action::Derive { terms.len() } else { self.compiled.set.relation(insert.table).key() };
        let invented = (0..terms.len() - known).map(|index| self.invented(insert.table, index, "t1.id"));
        let values = terms[..known].iter().map(|term| selector.value(&query, term)).chain(invented).collect();
        (query, values)
    }

    pub(super) fn insert(&self, insert: &Insert, guard: Guard, moment: Moment) -> Vec<Statement> {
        let dialect = self.dialect;
        let (mut query, mut values) = self.head(insert, None);
        let mut statements = Vec::new();
        let mut remark = String::new();
        match insert.action {
            Action::Derive | Action::Invent => {}
            Action::InventUnlessIsomorphic => {
                statements.push(self.check_isomorphism(insert, &mut query));
                remark = comment("Invent nulls for each row that no isomorphic row came before.");
            }
            Action::InventPending => {
                query.conditions.push(self.is_pending(insert.table));
                remark = comment("Invent nulls for the rows that were left pending.");
            }
        }
        statements.extend(self.trace(insert, &query, &values));

        let mut targets = columns(0..values.len());
        if values.is_empty() {
            (targets, values) = ("unit".to_owned(), vec!["0".to_owned()]);
        }
        let mut known = targets.clone();
        if let Some((column, value)) = dialect.stamp(moment == Moment::InLoop).filter(|_| moment != Moment::Before) {
            (targets, known) = (format!("{targets}, {column}"), format!("{known}, {value}"));
            values.push(value.to_owned());
        }
        let (table, values) = (self.table(insert.table), list(values));
        let distinct = if insert.repeats && self.plan.tables[&insert.table].keyed { "DISTINCT " } else { "" };
        let sql = match guard {
            Guard::Key => dialect.insert_new(&table, &targets, &query.select(&values)),
            Guard::First => {
                format!("INSERT INTO {table} ({targets})\n{}", query.select(&format!("{distinct}{values}")))
            }
            Guard::Except => format!(
                "INSERT INTO {table} ({targets})\n{}\nEXCEPT SELECT {known} FROM {table}",
                query.select(&values)
            ),
        };
        statements.push(Statement {
            comment: remark,
            sql,
            grows: self.slot_of(insert.table).filter(|_| moment == Moment::InLoop),
            report: Some(report_code(insert.rule)),
            reads_source: self.compiled.set.source_atom(insert.rule).is_some(),
        });
        statements[0].comment.insert_str(0, &self.describe(insert.rule));
        statements
    }

    /// The condition that `generator` lacks the row `t1` of its `want`.
    pub(super) fn is_pending(&self, generator: PredId) -> String {
        let same =
            (0..self.compiled.set.relation(generator).key()).map(|index| format!("g.{0} = t1.{0}", column(index)));
        let fired = Query {
            from: vec![format!("FROM {} AS g", self.table(generator))],
            conditions: same.collect(),
            ..Query::default()
        };
        format!("NOT {}", fired.exists())
    }

    /// Returns the statement that records the first row of each shape, and keeps later rows out of `query`.
    ///
    /// In the shape of `(a, n7, n9, n7)` each unfrozen null gives way to its first column: `(a, ?2, ?3, ?2)`.
    fn check_isomorphism(&self, insert: &Insert, query: &mut Query) -> Statement {
        let dialect = self.dialect;
        let want = &insert.rule.body.atoms[0];
        let value = |index: usize| format!("t1.{}", column(index));
        let open: Vec<usize> =
            (0..want.terms.len()).filter(|&index| self.unfrozen.in_column(want.predicate, index)).collect();
        let part = |index: usize| {
            if !open.contains(&index) {
                return dialect.quoted(&value(index));
            }
            let earlier = open.iter().take_while(|&&other| other < index);
            let repeats: String =
                earlier.map(|&other| format!(" WHEN {} THEN '?{}'", value(other), other + 1)).collect();
            let own = format!("'?{}'", index + 1);
            let first = if repeats.is_empty() { own } else { format!("CASE {}{repeats} ELSE {own} END", value(index)) };
            format!(
                "\n  CASE WHEN {} THEN {first} ELSE {} END",
                dialect.is_unfrozen(&value(index)),
                dialect.quoted(&value(index))
            )
        };
        let shape = dialect.fingerprint(&(0..want.terms.len()).map(part).collect::<Vec<_>>()).replace(" \n", "\n");
        let unfrozen =
            chain(&open.iter().map(|&index| dialect.is_unfrozen(&value(index))).collect::<Vec<_>>(), "\n    OR ");
        let (shapes, generator) = (dialect.helper("shapes"), insert.table.0);

        let mut claim = query.clone();
        claim.conditions.push(format!("({unfrozen})"));
        let rows = claim.select(&format!("{generator}, t1.id, {shape}").replace(" \n", "\n"));
        let earlier = format!(
            "SELECT 1 FROM {shapes} AS s\nWHERE s.generator = {generator} AND s.first_row <> t1.id AND s.shape = {shape}"
        );
        query
            .conditions
            .push(format!("(NOT ({unfrozen}) OR NOT EXISTS (\n{}))", indent(&earlier.replace(" \n", "\n"), 4)));
        Statement {
            comment: comment("Note the first row of each shape."),
            ..Statement::plain(dialect.insert_new(&shapes, "generator, first_row, shape", &rows))
        }
    }

    /// `WITH RECURSIVE dpm_closure AS (...)`
    pub(super) fn with_closure(&self, closure: &Closure) -> String {
        let term = |insert: &Insert| {
            let (query, values) = self.head(insert, Some(closure.relation));
            self.describe(insert.rule) + &query.select(&list(values.iter().map(|value| self.dialect.typed(value))))
        };
        let terms = closure.inserts().map(term).collect::<Vec<_>>().join("\nUNION\n");
        let (name, arity) =
            (self.dialect.settings().prefix.name("closure"), self.compiled.set.relation(closure.relation).arity);
        format!("WITH RECURSIVE {name} ({}) AS (\n{}\n)", columns(0..arity), indent(&terms, 2))
    }

    pub(super) fn closure(&self, closure: &Closure) -> Statement {
        let relation = self.compiled.set.relation(closure.relation);
        let (table, name) = (self.table(closure.relation), self.dialect.settings().prefix.name("closure"));
        let sql = format!(
            "INSERT INTO {table} ({})\n{}\nSELECT * FROM {name}",
            columns(0..relation.arity),
            self.with_closure(closure)
        );
        let kind = if matches!(relation.role, Role::Demand) { "demand" } else { "relation" };
        let comment = comment(&format!("The {kind} {} is linearly recursive, so one query derives it.", relation.name));
        Statement { comment, report: Some(report_code(closure.step.rule)), ..Statement::plain(sql) }
    }
}

pub fn report_code(rule: &PlainRule) -> i64 {
    rule.clause.map_or(0, |clause| i64::try_from(clause.0 + 1).unwrap_or(0))
}
