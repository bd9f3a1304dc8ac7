//! Random rows for every predicate of a program, derived ones too, in typed tables or as facts.
//!
//! The values of one program differ as text, but an index of some type takes them for equal.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::model::{Atom, Case, is_variable};
use crate::support::Db;

pub const NUMBERS: [&str; 4] = ["7", "8", "07", "7.0"];
pub const WORDS: [&str; 4] = ["ab", "cd", "aB", "cD"];

/// Postgres has no such collation of its own.
pub const NOCASE: &str = "CREATE COLLATION nocase (provider = icu, locale = 'und-u-ks-level2', deterministic = false)";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Type {
    Text,
    Integer,
    Numeric,
    Caseless,
}

#[derive(Debug)]
struct Table {
    types: Vec<Type>,
    /// The column that has an index.
    indexed: Option<usize>,
}

/// The predicates whose rows are in a table. The others have them as facts.
#[derive(Debug, Default)]
pub struct Tables(BTreeMap<String, Table>);

/// Gives `case` its facts.
pub fn fill(case: &mut Case, values: [&str; 4], random: &mut Rng) -> Tables {
    let bodies = case.rules.iter().map(|rule| &rule.body).chain([&case.query]);
    let read = bodies.flat_map(|body| body.atoms.iter().chain(&body.negated));
    let arities: BTreeMap<String, usize> = read.map(|atom| (atom.predicate.clone(), atom.terms.len())).collect();
    let types = match values == NUMBERS {
        true => [Type::Text, Type::Text, Type::Integer, Type::Numeric],
        false => [Type::Text, Type::Caseless, Type::Caseless, Type::Caseless],
    };
    let mut tables = Tables::default();
    for (predicate, arity) in arities {
        let is_derived = case.rules.iter().flat_map(|rule| &rule.head).any(|atom| atom.predicate == predicate);
        let rows = match is_derived {
            true => random.usize(..=3),
            false if random.u8(..20) == 0 => 0,
            false => random.usize(arity..=2 * arity + 1),
        };
        let types: Vec<Type> = (0..arity).map(|_| types[random.usize(..4)]).collect();
        for _ in 0..rows {
            let value = |kind: &Type| {
                let held = if matches!(kind, Type::Integer | Type::Numeric) { 2 } else { random.usize(2..=4) };
                values[random.usize(..held)].to_owned()
            };
            let mut terms: Vec<String> = types.iter().map(value).collect();
            if random.u8(..12) == 0 {
                terms[random.usize(..arity)] = "U".to_owned();
            }
            case.facts.push(Atom { predicate: predicate.clone(), terms });
        }
        if random.u8(..4) > 0 {
            let indexed = (random.u8(..4) > 0).then(|| random.usize(..arity).min(random.usize(..arity)));
            tables.0.insert(predicate, Table { types, indexed });
        }
    }
    tables
}

impl Tables {
    pub fn has(&self, predicate: &str) -> bool {
        self.0.contains_key(predicate)
    }

    /// The facts that are in no table.
    pub fn facts_text(&self, case: &Case) -> String {
        let facts = case.facts.iter().filter(|fact| !self.0.contains_key(&fact.predicate));
        facts.map(|fact| format!("{fact}.\n")).collect()
    }

    pub fn create(&self, case: &Case, db: &Db) -> String {
        let mut sql = String::new();
        for (name, table) in &self.0 {
            let column = |(index, kind): (usize, &Type)| match kind {
                Type::Text => format!("c{index} text"),
                Type::Integer => format!("c{index} integer"),
                Type::Numeric if db.is_postgres() => format!("c{index} numeric(4, 1)"),
                Type::Numeric => format!("c{index} real"),
                Type::Caseless => format!("c{index} text COLLATE nocase"),
            };
            let columns: Vec<String> = table.types.iter().enumerate().map(column).collect();
            sql += &format!("CREATE TABLE {name} ({});\n", columns.join(", "));
            sql.extend(table.indexed.map(|column| format!("CREATE INDEX {name}_index ON {name} (c{column});\n")));
            for fact in case.facts.iter().filter(|fact| fact.predicate == *name) {
                let value = |term: &String| if is_variable(term) { "NULL".to_owned() } else { format!("'{term}'") };
                let values: Vec<String> = fact.terms.iter().map(value).collect();
                sql += &format!("INSERT INTO {name} VALUES ({});\n", values.join(", "));
            }
        }
        sql
    }

    /// The same tables as temporary views of Spark.
    pub fn views(&self, case: &Case) -> Vec<String> {
        let view = |(name, table): (&String, &Table)| {
            let row = |terms: &[String]| {
                let cell = |(index, (term, kind)): (usize, (&String, &Type))| {
                    let value = if is_variable(term) { "NULL".to_owned() } else { format!("'{term}'") };
                    let name = ["STRING", "INT", "DECIMAL(4, 1)", "STRING COLLATE UTF8_LCASE"][*kind as usize];
                    format!("CAST({value} AS {name}) AS c{index}")
                };
                format!(
                    "SELECT {}",
                    terms.iter().zip(&table.types).enumerate().map(cell).collect::<Vec<_>>().join(", ")
                )
            };
            let facts = case.facts.iter().filter(|fact| fact.predicate == *name);
            let rows: String = facts.map(|fact| format!(" UNION ALL {}", row(&fact.terms))).collect();
            format!("CREATE TEMP VIEW {name} AS {} WHERE false{rows}", row(&vec!["U".to_owned(); table.types.len()]))
        };
        self.0.iter().map(view).collect()
    }

    pub fn drop(&self) -> String {
        self.0.keys().map(|name| format!("DROP TABLE {name};\n")).collect()
    }
}
