//! The FROM and WHERE of a query, laid out for a reader.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::text::{WIDTH, indent, wrapped};
use crate::program::logic::{Var, distinct};

#[derive(Clone, Default)]
pub struct Query {
    /// `FROM` with the first table, and then each join.
    pub from: Vec<String>,
    pub conditions: Vec<String>,
    /// The column that holds each variable.
    pub values: IndexMap<Var, String, FxBuildHasher>,
    /// Those whose column can be SQL NULL, since their computation is optional.
    pub optional: Vec<Var>,
    /// The alias of the first table.
    pub first: String,
}

impl Query {
    /// `SELECT list FROM ... WHERE ...`
    pub fn select(&self, list: &str) -> String {
        let mut text = format!("SELECT {list}");
        for (index, from) in self.from.iter().enumerate() {
            let fits = index == 0 && text.len() + from.len() < WIDTH - 10 && !text.contains('\n');
            text.push(if fits { ' ' } else { '\n' });
            text += from;
        }
        if !self.conditions.is_empty() {
            text += &format!("\nWHERE {}", wrapped(&distinct(self.conditions.clone()), " AND "));
        }
        text
    }

    /// A condition, on one line if it is short. `fence` ends the subquery.
    pub fn exists(&self, fence: &str) -> String {
        let select = self.select("1") + fence;
        if select.len() < WIDTH - 20 && select.lines().count() <= 2 {
            return format!("EXISTS ({})", select.replace('\n', " "));
        }
        format!("EXISTS ({})", indent(&select, 4).trim_start())
    }
}
