//! Answers that are kept in ordinary tables. `docs/publishing.md` specifies them.

use super::Piece;
use crate::program::ValueType;
use crate::program::tables::TableName;

pub const PUBLISHED_FORMAT: u32 = 1;

#[derive(Clone)]
pub struct Publication {
    pub name: String,
    /// A table whose columns have changed is made anew.
    pub replaces: bool,
    /// One for each query that is asked, in order.
    pub tables: Vec<Published>,
}

#[derive(Clone)]
pub struct Published {
    /// Its place in the publication, which also numbers the temporary table of its new rows.
    pub index: usize,
    pub name: TableName,
    /// The name of its publication.
    pub owner: String,
    pub columns: Vec<(String, ValueType)>,
    /// A type was guessed for want of a catalog.
    pub is_guessed: bool,
}

pub trait Publishing {
    fn type_name(&self, kind: ValueType) -> &'static str;
    /// Whether the expression `text` is a value of this type.
    fn fits(&self, kind: ValueType, text: &str) -> String;
    fn converted(&self, kind: ValueType, text: &str) -> String;
    fn published_name(&self, publication: &str, query: &str) -> TableName;
    /// An expression for what has the table's name now: `absent`, `same`, `changed`, `guarded` if it has changed and has
    /// row security, `cascading` if a foreign key would pass a delete on, `newer` if it has another format, or `foreign`.
    fn state(&self, table: &Published) -> String;
    /// What lets publications of one name take turns: a statement that ends a transaction, and one that starts the next.
    /// That one then sees all that the publication before it wrote.
    fn queue(&self, publication: &str) -> Option<[String; 2]>;
    /// Makes the table unless it is there. One that `replaces` first drops it, at least if it has changed.
    fn prepare(&self, table: &Published, replaces: bool) -> Vec<Piece>;
    /// Deletes the rows that are no longer answers, and inserts those that are new, `only_if` a condition holds.
    fn update(&self, table: &Published, only_if: Option<&str>) -> [String; 2];
}

const DATE: &str = "[0-9]{4}-[0-9]{2}-[0-9]{2}";
const TIME: &str = "[ T][0-9]{2}:[0-9]{2}(:[0-9]{2}([.][0-9]{1,6})?)?";

impl ValueType {
    /// A regular expression for the texts that are its values.
    pub(crate) fn pattern(self) -> String {
        match self {
            Self::Integer => "[+-]?[0-9]+".to_owned(),
            Self::Numeric => "[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]+)?|NaN|-?Infinity".to_owned(),
            Self::Boolean => "true|false|1|0".to_owned(),
            Self::Date => format!("{DATE}|-?infinity"),
            Self::Timestamp => format!("{DATE}({TIME}(Z|[+]00(:?00)?)?)?|-?infinity"),
            Self::Timestamptz => format!("{DATE}({TIME}(Z|[+-][0-9]{{2}}(:?[0-9]{{2}})?)?)?|-?infinity"),
            Self::Text => ".*".to_owned(),
        }
    }
}
