//! The stored format. `docs/store.md` specifies it. A change needs a new version, unless it adds a field
//! that readers can do without.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use crate::analysis::needs::columns_of_unknowns;
use crate::analysis::omissions;
use crate::options::{Selection, spelling};
use crate::program::logic::{Body, PredId};
use crate::program::print::{Printer, predicate_name};
use crate::program::{ClauseId, Predicate, Program, Value};
use crate::rdf::assertions::Node;

pub const FORMAT: u32 = 1;
/// What the names of a store's tables start with, and those of its views do not.
pub const OWN_PREFIX: &str = "dpm2sql_";
pub const MANIFEST_TABLE: &str = "dpm2sql_store";

pub fn rows_table(predicate: usize) -> String {
    format!("{OWN_PREFIX}rows_{}", predicate + 1)
}

pub fn fired_table(piece: usize) -> String {
    format!("{OWN_PREFIX}fired_{}", piece + 1)
}

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    /// The rules and equality rules, as DLGP.
    pub rules: String,
    pub selection: String,
    /// A digest of the facts and `@source` queries of the rule files.
    pub inputs: String,
    pub predicates: Vec<StoredPredicate>,
    /// The pieces of `rules` that have a table of the frontiers they fired for.
    pub fired: Vec<usize>,
    /// Each predicate and column in which a fact has a variable. Earlier releases did not write this.
    #[serde(default)]
    pub unknowns: Option<Vec<(usize, usize)>>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredPredicate {
    pub name: String,
    pub arity: usize,
    pub view: String,
}

impl Manifest {
    pub fn new(program: &Program, selection: Selection, views: Vec<String>, fired: Vec<usize>) -> Self {
        let top = program.top.iter().map(|top| format!("@top {}\n", predicate_name(top)));
        let named = program.predicates.iter().filter_map(|predicate| predicate.named.as_ref());
        let tables = named.map(|named| format!("@stored {}\n", named.declaration()));
        let rules = statements(program, true).into_iter().map(|(clause, text)| match &program.clause(clause).label {
            Some(label) => format!("[{label}] {text}\n"),
            None => text + "\n",
        });
        let ontology = [omissions::directives(program), program.vocabulary(|_| true)];
        let predicates = program.predicates.iter().zip(views);
        Self {
            rules: top.chain(tables).chain(rules).chain(ontology).collect(),
            selection: spelling(selection),
            inputs: digest_of_inputs(program, |_| true).unwrap_or_default(),
            predicates: predicates
                .map(|(predicate, view)| StoredPredicate { name: predicate.name.clone(), arity: predicate.arity, view })
                .collect(),
            fired,
            unknowns: Some(
                columns_of_unknowns(program).iter().map(|&(id, column): &(PredId, usize)| (id.0, column)).collect(),
            ),
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    pub fn tables(&self) -> Vec<String> {
        let rows = (0..self.predicates.len()).map(rows_table);
        rows.chain(self.fired.iter().copied().map(fired_table)).chain([MANIFEST_TABLE.to_owned()]).collect()
    }

    pub fn views(&self) -> Vec<String> {
        self.predicates.iter().map(|predicate| predicate.view.clone()).collect()
    }
}

/// Each rule and equality rule as DLGP. Unless they are `named`, variables are numbered as they occur.
pub fn statements(program: &Program, named: bool) -> Vec<(ClauseId, String)> {
    let name = |id: PredId| predicate_name(&program.predicate(id).name);
    let print =
        |clause: ClauseId, body: &Body, vars: Vec<crate::program::logic::Var>, text: &dyn Fn(&Printer) -> String| {
            let mut names = program.clause(clause).names.clone();
            if !named {
                names.iter_mut().for_each(|name| "Unused".clone_into(name));
                crate::program::logic::distinct(body.bound_vars().chain(vars))
                    .iter()
                    .enumerate()
                    .for_each(|(index, var)| names[var.0] = format!("V{index}"));
            }
            let printer = Printer::new(&name, &names).with_braces(program);
            (clause, text(&printer))
        };
    let rules = program.rules.iter().filter(|rule| !program.clause(rule.clause).implied && !program.is_local(rule));
    let rules = rules
        .map(|rule| print(rule.clause, &rule.body, rule.existentials(), &|printer| printer.written(program, rule)));
    let equalities = program.equalities.iter().map(|rule| {
        print(rule.clause, &rule.body, Vec::new(), &|printer| {
            printer.rule(&format!("{} = {}", printer.term(&rule.left), printer.term(&rule.right)), &rule.body)
        })
    });
    rules.chain(equalities).collect()
}

/// FNV-1a, which stays the same in every release.
pub fn hash(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
}

/// The sum of the hashes of the distinct facts and `@source` queries that count; `None` if there are none.
pub fn digest_of_inputs(program: &Program, counts: impl Fn(&Predicate) -> bool) -> Option<String> {
    let mut hashes = Vec::new();
    for predicate in
        program.predicates.iter().filter(|predicate| counts(predicate) && Some(&predicate.name) != program.top.as_ref())
    {
        let of_row =
            |values: &mut dyn Iterator<Item = Option<&str>>| {
                hash(&values.fold(predicate.name.clone(), |row, value| {
                    row + value.map_or("\0_", |_| "\0=") + value.unwrap_or("")
                }))
            };
        for fact in &predicate.facts {
            hashes.push(of_row(
                &mut fact.values.iter().map(|it| if let Value::Const(text) = it { Some(&**text) } else { None }),
            ));
        }
        for triples in predicate.streamed.iter().filter(|it| !it.is_data) {
            // What cannot be read gives another digest.
            _ = triples.facts.each(|nodes, _| {
                hashes.push(of_row(&mut nodes.iter().map(Node::text)));
                ControlFlow::Continue(())
            });
        }
        hashes.extend(predicate.selects.iter().map(|select| hash(&format!("{}\0?{}", predicate.name, select.sql))));
    }
    hashes.sort_unstable();
    hashes.dedup();
    hashes.into_iter().reduce(u64::wrapping_add).map(|sum| format!("{sum:016x}"))
}
