//! What is known about the user's tables, from a live database or from DDL.

pub mod ddl;
pub mod keys;
pub mod matching;
pub mod named;
pub mod namesakes;
pub mod queries;

use crate::program::ValueType;
use crate::tokens::Grammar;

/// What tells the objects of a store from the user's own.
pub const STORE_MARK: &str = "part of a dpm2sql store";

/// What tells a published table from the user's own. The number of its format follows.
pub const PUBLISHED_MARK: &str = "published by dpm2sql, format ";
/// What a view over one of our statements mentions, if it reads any table.
pub const STATEMENT_MARK: &str = "dpm_source_";

#[derive(Clone, Debug)]
pub struct Catalog {
    pub grammar: Grammar,
    pub tables: Vec<Table>,
    /// Whether it is a guess which tables are visible, as in Postgres DDL that sets no `search_path` for the database.
    pub guesses_path: bool,
}

/// A table or a view.
#[derive(Clone, Debug)]
pub struct Table {
    pub schema: Option<String>,
    pub name: String,
    /// Whether its bare name finds it.
    pub visible: bool,
    pub is_view: bool,
    /// It holds our own answers: it is published, or a view over one SELECT.
    pub is_result: bool,
    /// `None` where DDL does not tell, as for a view over `*`.
    pub columns: Option<Vec<Column>>,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    /// In Postgres, the type under all domains, as `format_type` spells it without modifiers. In SQLite, the type as
    /// it was declared. Empty where it is not known.
    pub declared_type: String,
    /// False only where the engine keeps every NULL out.
    pub nullable: bool,
    /// Whether a valid index that serves `=` starts with it.
    pub indexed: bool,
    pub equality: Equality,
    /// In a table that is cut to the fields of a predicate: it is 1 where the column of this name is NULL, else 0.
    pub tests_null: bool,
    /// In such a table, the column without a name stands for the whole row. These are the columns of that.
    pub covers: Vec<String>,
    /// It has part of the primary key.
    pub in_key: bool,
}

/// Whether `=` works on a column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Equality {
    Own,
    /// Only after a cast to its declared type, as for a domain over an enum.
    OfBase,
    Missing,
    /// DDL does not tell.
    #[default]
    Unknown,
}

impl Column {
    /// A column of a query, of which only the name is known.
    pub fn computed(name: String, grammar: Grammar) -> Self {
        let equality = if grammar != Grammar::Postgres { Equality::Own } else { Equality::Unknown };
        Self {
            name,
            declared_type: String::new(),
            nullable: true,
            indexed: true,
            equality,
            tests_null: false,
            covers: Vec::new(),
            in_key: false,
        }
    }

    /// Whether the values that `=` calls equal have one text.
    pub fn groups_as_text(&self) -> bool {
        let declared = self.declared_type.to_lowercase();
        let is_text = ["", "text", "character", "char", "varchar", "nvarchar", "uuid"]
            .contains(&declared.split(['(', ' ']).next().unwrap_or_default());
        let is_plain = is_text && !declared.ends_with(']') || self.value_type() != ValueType::Text;
        is_plain && matches!(self.equality, Equality::Own | Equality::OfBase)
    }

    pub fn holds_numbers(&self) -> bool {
        self.groups_as_text() && matches!(self.value_type(), ValueType::Integer | ValueType::Numeric)
    }

    pub fn value_type(&self) -> ValueType {
        let declared = self.declared_type.to_lowercase();
        match declared.split(['(', ' ']).next().filter(|_| !declared.ends_with(']')).unwrap_or_default() {
            "int" | "integer" | "tinyint" | "smallint" | "mediumint" | "bigint" | "int2" | "int4" | "int8" => {
                ValueType::Integer
            }
            "utinyint" | "usmallint" | "uinteger" => ValueType::Integer,
            "ubigint" | "hugeint" | "uhugeint" | "numeric" | "decimal" | "real" | "float" | "double" => {
                ValueType::Numeric
            }
            "bool" | "boolean" => ValueType::Boolean,
            "date" => ValueType::Date,
            "timestamp" if declared.ends_with("with time zone") => ValueType::Timestamptz,
            "timestamptz" => ValueType::Timestamptz,
            "datetime" | "timestamp" => ValueType::Timestamp,
            _ => ValueType::Text,
        }
    }
}

/// A key that admits a NULL, or that does not bind the heirs of its table, lets two rows be equal.
pub fn forget_loose_key(columns: &mut [Column]) {
    if columns.iter().any(|column| column.in_key && column.nullable) {
        columns.iter_mut().for_each(|column| column.in_key = false);
    }
}

impl Table {
    pub fn column(&self, index: usize) -> Option<&Column> {
        self.columns.as_ref()?.get(index)
    }
}

/// About how many rows there are.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub at_least: u64,
    pub may_be_more: bool,
}

impl Size {
    pub const UNKNOWN: Self = Self { at_least: 0, may_be_more: true };
}
