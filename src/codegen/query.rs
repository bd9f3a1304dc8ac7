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

/// Which rows a subquery keeps.
#[derive(Clone, Copy)]
pub enum Keep {
    All,
    Distinct,
    First(usize),
}

impl Query {
    /// This as the subquery `alias`, with the variables that `is_kept` accepts and the columns `more`.
    pub fn nested(&self, alias: &str, is_kept: impl Fn(Var) -> bool, more: &[String], keep: Keep) -> Self {
        let kept: Vec<(&Var, &String)> = self.values.iter().filter(|(var, _)| is_kept(**var)).collect();
        let mut columns: Vec<String> =
            kept.iter().map(|(var, value)| format!("{value} AS x{}", var.0)).chain(more.to_vec()).collect();
        columns.extend(columns.is_empty().then(|| "0 AS unit".to_owned()));
        let columns = wrapped(&columns, ", ");
        let select = match keep {
            Keep::All => self.select(&columns),
            Keep::Distinct => self.select(&format!("DISTINCT {columns}")),
            Keep::First(most) => format!("{}\nLIMIT {most}", self.select(&columns)),
        };
        Self {
            from: vec![format!("FROM (\n{}) AS {alias}", indent(&select, 2))],
            values: kept.iter().map(|(var, _)| (**var, format!("{alias}.x{}", var.0))).collect(),
            optional: self.optional.clone(),
            ..Self::default()
        }
    }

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
