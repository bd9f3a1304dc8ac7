//! Apache Spark 4, as one block of SQL scripting. It has no driver. The SQL that does not depend on the rules is in `sql/spark`.
//!
//! Parquet tables can only be added to, and every statement is a job for a cluster. So this engine has a writer of its own, which
//! shares the plan and the queries of the others. It puts as many relations into one statement as it can.

mod bounds;
mod computing;
mod definitions;
mod dialect;
mod doubling;
mod findings;
mod frame;
mod loops;
mod macros;
mod merges;
mod publishing;
mod results;
mod rules;
mod sources;
mod text;
mod waves;

use rustc_hash::FxHashSet;

use self::definitions::Definitions;
use self::dialect::Spark;
use self::findings::Findings;
use self::frame::Scratch;
pub use self::publishing::published_name;
use crate::codegen::dialect::{Publication, Queries};
use crate::codegen::names::{Names, Prefix};
use crate::codegen::select::Scope;
use crate::codegen::shapes::Namer;
use crate::codegen::text::{column, indent};
use crate::compile::Compiled;
use crate::error::Result;
use crate::plan::{self, Rows};
use crate::program::Program;
use crate::program::logic::PredId;
use crate::rewrite::nulls::{Kind, Nulls};
use crate::rowstore::{self, Join, Layout, Lookup, Scan};

/// Its methods are spread over the modules here, one job each.
struct Writer<'a> {
    compiled: &'a Compiled<'a>,
    layout: &'a Layout<'a>,
    spark: Spark,
    names: Names,
    blocking: Nulls,
    definitions: Definitions,
    /// In a round, the relations that have had their turn.
    earlier: FxHashSet<PredId>,
    /// The declarations that the whole script sees.
    variables: Vec<String>,
    /// How many tables it has made so far.
    tables: usize,
    warnings: Findings,
    /// Each watched relation with the expression for the number of its undecided rows, which may be NULL.
    undecided: Vec<(PredId, String)>,
    statements: Vec<String>,
}

pub fn script(compiled: &Compiled, publication: Option<&Publication>) -> Result<String> {
    let scratch = Scratch::of(compiled.options)?;
    let layout = rowstore::lower(compiled, plan::build(compiled), true);
    let read: FxHashSet<PredId> = layout.joins().flat_map(Join::relations).collect();
    let is_used = |id: PredId| layout.tables.contains_key(&id) || read.contains(&id);
    let mut writer = Writer {
        compiled,
        layout: &layout,
        spark: Spark::default(),
        names: Names::new(&compiled.set, &Prefix::default(), "", is_used),
        blocking: Nulls::new(&compiled.set, Kind::Blocking),
        definitions: Definitions::default(),
        earlier: FxHashSet::default(),
        variables: Vec::new(),
        tables: 0,
        warnings: Findings::default(),
        undecided: Vec::new(),
        statements: Vec::new(),
    };
    publication.map_or(Ok(()), |publication| writer.check_publication(publication))?;
    let forget = writer.sources()?;
    let opening = std::mem::take(&mut writer.statements);
    writer.derive();
    writer.find_errors();
    let gives_answers = publication.is_none() && !writer.queries().is_empty();
    if gives_answers {
        writer.give_answers();
    }
    writer.find_warnings();
    publication.inspect(|publication| writer.publish(publication));
    if !gives_answers {
        writer.give_warnings();
    }
    Ok(writer.frame(&scratch, &opening, forget, publication))
}

/// `query` in brackets, on lines of its own.
fn nested(query: &str) -> String {
    format!("(\n{}\n)", indent(query, 2))
}

impl Writer<'_> {
    fn namer(&self) -> Namer<'_> {
        Namer { values: &self.spark, set: &self.compiled.set, blocking: &self.blocking }
    }

    /// Names a new table of the scratch schema.
    fn new_table(&mut self, stem: &str) -> String {
        self.tables += 1;
        format!("IDENTIFIER(v_schema || '.{stem}_{}')", self.tables)
    }

    /// The value of a query for one row, as an expression that stands by itself.
    fn scalar(&self, query: &str) -> String {
        nested(&self.definitions.before(query))
    }

    /// How many values of a relation are kept.
    fn width(&self, id: PredId) -> usize {
        self.layout.stored(id, &self.compiled.set)
    }
}

impl Scope for Writer<'_> {
    fn program(&self) -> &Program {
        self.compiled.program
    }

    fn dialect(&self) -> &dyn Queries {
        &self.spark
    }

    fn names(&self) -> &Names {
        &self.names
    }

    fn is_in_loop(&self) -> bool {
        false
    }

    fn table(&self, relation: PredId) -> String {
        self.names.of(relation).to_owned()
    }

    fn read(&self, scan: &Scan, alias: &str) -> (String, Option<String>) {
        let since = self.since(scan.atom.predicate);
        let condition = match scan.rows {
            Rows::New => Some(format!("{alias}.came >= {since}")),
            Rows::Old => Some(format!("{alias}.came < {since}")),
            Rows::All | Rows::Taken => None,
        };
        (self.table(scan.atom.predicate), condition)
    }

    fn lookup(&self, lookup: &Lookup, _: PredId, alias: &str, keys: &str) -> Option<String> {
        lookup.key.var().map(|_| format!("{alias}.{} IN {}", column(lookup.column), nested(keys)))
    }
}

macro_rules! sql {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/sql/spark/", $name, ".sql"))
    };
}
use sql;
