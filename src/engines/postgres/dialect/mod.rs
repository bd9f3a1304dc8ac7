//! How a script says things in Postgres.

mod computing;
mod frame;
mod integers;
mod loops;
mod plain;
mod publishing;
mod selects;
mod sources;
mod stores;
mod subtotals;
mod tables;
mod texts;

pub use self::loops::REPORT_NOTICE;
pub use self::texts::may_be_boxed;
use self::{integers::Integers, plain::Plain, texts::Texts};
use crate::codegen::dialect::{Contents, Dialect, Looping, Queries, Selects, Settings, Values};
use crate::codegen::text::{self, indent};

pub struct Postgres {
    settings: Settings,
    values: Box<dyn Representation>,
}

/// A column of one of the user's tables, as a view reads it.
struct Cell<'a> {
    column: String,
    /// What to call it in a message.
    title: String,
    /// Its type is known to have one text, whatever the settings.
    is_plain: bool,
    /// What tells its SQL NULL from all others, unless it is known to have none.
    unknown: Option<&'a [String]>,
}

/// What the rest of this dialect needs to know of a representation of values.
trait Representation: Values {
    fn column_type(&self) -> &'static str;
    /// The constant whose text is the expression `text`.
    fn of_text(&self, text: &str) -> String;
    /// The value of a cell.
    fn read(&self, cell: &Cell) -> String;
    /// The condition of `Sources::lookup`, with `{column}`, `{view}`, `{key}` and `{keys}` to fill in.
    fn lookup(&self) -> &'static str;
}

pub fn new(settings: Settings) -> Box<dyn Dialect> {
    let prefix = settings.prefix.clone();
    let values: Box<dyn Representation> = match settings.contents {
        _ if settings.single => Box::new(Plain(Texts { prefix, boxes: false })),
        Contents::Integers => Box::new(Integers(Texts { prefix, boxes: false })),
        Contents::Listed => Box::new(Texts { prefix, boxes: false }),
        Contents::Any => Box::new(Texts { prefix, boxes: true }),
    };
    Box::new(Postgres { settings, values })
}

impl Queries for Postgres {
    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn values(&self) -> &dyn Values {
        &*self.values
    }

    /// No setting keeps the planner from turning a join inside out, but it does not look into a fenced subquery.
    fn join(&self, table: &str, alias: &str, on: &str, pinned: bool) -> String {
        if on.is_empty() {
            format!("CROSS JOIN {table} AS {alias}")
        } else if pinned {
            format!("CROSS JOIN LATERAL (SELECT * FROM {table} AS {alias}\n  WHERE {on}{}) AS {alias}", self.fence())
        } else {
            format!("JOIN {table} AS {alias} ON {on}")
        }
    }

    fn fence(&self) -> &'static str {
        " OFFSET 0"
    }

    /// Under a bare `LIMIT` the planner bets on an early match, and takes quadratic time if there is none.
    fn first_rows(&self, query: &str, most: usize) -> String {
        format!("WITH matches AS MATERIALIZED (\n{}\n) SELECT * FROM matches LIMIT {most}", indent(query, 2))
    }
}

impl Dialect for Postgres {
    fn looping(&self) -> Looping<'_> {
        Looping::Rounds(self)
    }

    fn selects(&self) -> Option<&dyn Selects> {
        Some(self)
    }
}

/// A string that means the same whatever `standard_conforming_strings` is.
fn string(text: &str) -> String {
    if !text.contains(|c: char| c == '\\' || c.is_ascii_control()) {
        return text::string(text);
    }
    let escaped = text.chars().map(|c| match c {
        '\\' => r"\\".to_owned(),
        _ if c.is_ascii_control() => format!("\\x{:02x}", u32::from(c)),
        _ => c.to_string(),
    });
    format!("E{}", text::string(&escaped.collect::<String>()))
}

/// A `DO` statement whose quotes nothing in `block` can close.
fn anonymous(block: &str) -> String {
    let mut tag = String::from("$dpm$");
    let mut number = 0;
    while block.contains(&tag) {
        number += 1;
        tag = format!("$dpm{number}$");
    }
    format!("DO {tag} BEGIN\n{block}\nEND {tag};")
}
