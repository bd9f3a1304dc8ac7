//! Tables that are read by their columns' names.
//!
//! All atoms in braces over one table share one predicate, which has a column for each name that any of them uses.
//! So they see the same unknown in one cell, and all later stages treat them like any other atom.

use rustc_hash::FxHashMap;

use super::logic::{PredId, Term, Var};
use super::print::{sql_name, string};
use super::{MAX_ARITY, Predicate, Program};
use crate::diagnostic::Diagnostic;
use crate::source::{Place, SourceFile};
use crate::syntax::tree::{self, Braces, TermKind};

/// The value of a field that tests for NULL, where the cell is one. Elsewhere it is 0.
pub const IS_NULL: &str = "1";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableName {
    pub schema: Option<String>,
    pub name: String,
}

#[derive(Clone, Debug)]
pub struct Named {
    /// They differ only in case.
    pub spellings: Vec<TableName>,
    /// One for each argument of the predicate.
    pub fields: Vec<Field>,
    /// A store has just these fields, so it can gain no other.
    pub is_sealed: bool,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub column: String,
    /// It stands for `column: null`.
    pub tests_null: bool,
    pub place: Place,
}

impl Field {
    /// The field without a name has a value for each distinct row, so that the columns that no rule names count too.
    pub fn row(place: Place) -> Self {
        Self { column: String::new(), tests_null: false, place }
    }

    pub fn is_row(&self) -> bool {
        self.column.is_empty()
    }
}

impl std::fmt::Display for TableName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let table = if self.name == "not" { string(&self.name) } else { sql_name(&self.name) };
        self.schema.iter().try_for_each(|schema| write!(f, "{}.", sql_name(schema)))?;
        f.write_str(&table)
    }
}

impl Named {
    pub fn table(&self) -> &TableName {
        &self.spellings[0]
    }

    /// The atom as DLGP. It leaves out each argument that is empty, and each test for NULL that does not hold.
    pub fn atom(&self, arguments: impl IntoIterator<Item = String>) -> String {
        self.with_fields(self.fields.iter().zip(arguments).filter(|(field, _)| !field.is_row()))
    }

    fn with_fields<'a>(&self, fields: impl Iterator<Item = (&'a Field, String)>) -> String {
        let shown = |(field, argument): (&Field, String)| match field.tests_null {
            true => (argument == IS_NULL).then(|| format!("{}: null", sql_name(&field.column))),
            false if argument == "null" => Some(format!("{}: \"null\"", sql_name(&field.column))),
            false => (!argument.is_empty()).then(|| format!("{}: {argument}", sql_name(&field.column))),
        };
        let fields: Vec<String> = fields.filter_map(shown).collect();
        format!("{}{{{}}}", self.table(), fields.join(", "))
    }

    /// An atom that names every field.
    pub fn declaration(&self) -> String {
        self.with_fields(
            self.fields.iter().map(|field| (field, if field.tests_null { IS_NULL } else { "_" }.to_owned())),
        )
    }

    fn position(&self, column: &str, tests_null: bool) -> Option<usize> {
        let find = |is_same: &dyn Fn(&str) -> bool| {
            self.fields.iter().position(|field| field.tests_null == tests_null && is_same(&field.column))
        };
        let loose = || find(&|other| other.to_lowercase() == column.to_lowercase()).filter(|_| self.is_sealed);
        find(&|other| other == column).or_else(loose)
    }
}

/// The predicates of each table, by its name in lower case. Only beside a sealed one is there a second.
#[derive(Default)]
pub struct Tables(FxHashMap<(Option<String>, String), Vec<PredId>>);

impl Tables {
    /// The predicate for `atom`, and the argument that each of its terms is. If it `is_counted`, its rows are told apart.
    pub fn place(
        &mut self,
        program: &mut Program,
        file: &std::sync::Arc<SourceFile>,
        atom: &tree::Atom,
        braces: &Braces,
        is_counted: bool,
    ) -> Result<(PredId, Vec<usize>), Diagnostic> {
        let table = TableName { schema: braces.schema.clone(), name: atom.predicate.clone() };
        let field = |((column, span), term): (&(String, _), &tree::Term)| Field {
            column: column.clone(),
            tests_null: matches!(term.kind, TermKind::Null),
            place: file.at(*span),
        };
        let mut fields: Vec<Field> = braces.columns.iter().zip(&atom.terms).map(field).collect();
        fields.extend(is_counted.then(|| Field::row(file.at(atom.name_span))));
        let id = self.predicate(program, &table, &fields, file.at(atom.name_span));
        let predicate = &mut program.predicates[id.0];
        let Some(named) = &mut predicate.named else { return Ok((id, Vec::new())) };
        if !named.spellings.contains(&table) {
            named.spellings.push(table);
        }
        let mut arguments = Vec::new();
        for field in fields {
            let argument = named.position(&field.column, field.tests_null).unwrap_or(named.fields.len());
            if arguments.contains(&argument) {
                let error = Diagnostic::error("syntax", format!("the column `{}` is named twice", field.column));
                return Err(error.label(field.place, "").help("name it once, and compare with `=`"));
            } else if argument == MAX_ARITY {
                let message = format!("the rules name over {MAX_ARITY} columns of this table, which is the limit");
                return Err(Diagnostic::error("limit", message).label(field.place, ""));
            } else if argument == named.fields.len() {
                named.fields.push(field);
                predicate.arity += 1;
            }
            arguments.push(argument);
        }
        Ok((id, arguments))
    }

    fn predicate(&mut self, program: &mut Program, table: &TableName, fields: &[Field], place: Place) -> PredId {
        let key = (table.schema.as_deref().map(str::to_lowercase), table.name.to_lowercase());
        let known = self.0.entry(key).or_default();
        let has_room = |named: &Named| {
            !named.is_sealed || fields.iter().all(|field| named.position(&field.column, field.tests_null).is_some())
        };
        if let Some(&id) = known.iter().find(|id| program.predicate(**id).named.as_ref().is_some_and(has_room)) {
            return id;
        }
        let name = format!("{table}{{{}}}", if known.is_empty() { "" } else { "now" });
        let named = Named { spellings: vec![table.clone()], fields: Vec::new(), is_sealed: false };
        known.push(PredId(program.predicates.len()));
        program.predicates.push(Predicate { named: Some(named), ..Predicate::new(name, 0, place) });
        PredId(program.predicates.len() - 1)
    }
}

/// What an argument is until `pad` has made it a variable of its own.
pub const LEFT_OUT: Term = Term::Var(Var(usize::MAX));

/// Gives every atom all arguments of its predicate. A variable for a column that it leaves out has an empty name.
pub fn pad(program: &mut Program) {
    let Program { predicates, clauses, rules, equalities, goals, .. } = program;
    let rules = rules.iter_mut().map(|rule| (rule.clause, &mut rule.body));
    let equalities = equalities.iter_mut().map(|equality| (equality.clause, &mut equality.body));
    for (clause, body) in rules.chain(equalities).chain(goals.iter_mut().map(|goal| (goal.clause, &mut goal.body))) {
        for atom in body.all_atoms_mut().filter(|atom| predicates[atom.predicate.0].named.is_some()) {
            atom.terms.resize(predicates[atom.predicate.0].arity, LEFT_OUT);
            for term in atom.terms.iter_mut().filter(|term| **term == LEFT_OUT) {
                *term = Term::Var(Var(clauses[clause.0].names.len()));
                clauses[clause.0].names.push(String::new());
            }
        }
    }
}

/// `p(A) :- p{a: A}.` says what `p` holds of the table of its name, so it does not also read that by position.
pub fn mark_selections(program: &mut Program) {
    let mut selections = Vec::new();
    for rule in &program.rules {
        let named = rule.body.atoms.iter().filter_map(|atom| program.predicate(atom.predicate).named.as_ref());
        for table in named.map(|named| named.table().name.to_lowercase()) {
            let heads = rule.head.iter().map(|atom| atom.predicate);
            selections.extend(heads.filter(|&id| program.predicate(id).local_name().to_lowercase() == table));
        }
    }
    selections.into_iter().for_each(|id| program.predicates[id.0].is_selection = true);
}
