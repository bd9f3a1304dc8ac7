//! Certain answers under existential rules (Datalog±), computed inside SQLite, Postgres, DuckDB or Spark.
//!
//! ```
//! use dpm2sql::{Database, Options, Program, Target};
//!
//! // Everyone has a parent, so the chase never ends.
//! let program = Program::parse(
//!     "family.dlp",
//!     "person(ann).
//!      parent(X, Y), person(Y) :- person(X).
//!      ?(X) :- parent(X, P), parent(P, G).",
//! )?;
//!
//! let results = program.run(&Database::embedded(), &Options::default())?;
//! assert_eq!(results.queries[0].rows, [["ann"]]);
//! assert!(results.queries[0].complete);
//!
//! let script = program.compile(Target::Postgres, &Options::default())?;
//! assert!(script.sql.contains("CREATE TEMP TABLE"));
//! # Ok::<(), dpm2sql::Error>(())
//! ```
//!
//! Inside, a program passes through these stages:
//!
//! | Module | In | Out |
//! |---|---|---|
//! | `texts` | files, through `rdf`, `owl` and `sparql` where they are not rules | DLGP or ChaseBench text |
//! | `syntax` | DLGP or ChaseBench text | statements with spans |
//! | `program` | statements | checked rules, facts, queries and constraints |
//! | `analysis` | rules | classes, blocking rules, resumptions, the guarantee |
//! | `rewrite` | rules, goals and `inputs` | plain rules in generator normal form, under MagicD+ |
//! | `plan` | plain rules | strata, deltas and generators, for any engine |
//! | `rowstore` | a plan | join orders, indexes and stamps |
//! | `codegen` | those, and a dialect of `engines` | a script, or one `SELECT` |
//! | `driver` | a script and a database | answers, progress and statistics |

mod analysis;
mod api;
mod catalog;
mod cli;
mod codegen;
mod compile;
mod connection;
mod data;
mod diagnostic;
mod driver;
mod emit;
mod encoding;
mod engines;
mod error;
mod graph;
mod inputs;
mod manifest;
mod options;
mod owl;
mod plan;
mod program;
mod proof;
mod publish;
mod rdf;
mod rewrite;
mod rowstore;
mod select;
mod source;
mod sparql;
mod stages;
mod starter;
mod store;
mod syntax;
mod terminal;
mod texts;
mod tokens;

pub use self::api::{Answers, Explanation, Publication, Results, Script};
#[doc(hidden)]
pub use self::cli::main as cli_main;
pub use self::diagnostic::Diagnostic;
pub use self::engines::Database;
pub use self::error::{Error, ErrorKind, Result};
pub use self::options::{Magic, Options, Selection, Sips, Target};
pub use self::program::Program;
pub use self::publish::PublishedTable;
