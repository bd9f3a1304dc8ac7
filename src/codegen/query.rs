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
    /// The query for `vars`, each as `x<number>`, and the columns `more`.
    pub fn listing(&self, vars: &[Var], more: &[String], keep: Keep) -> String {
        let named = vars.iter().map(|var| format!("{} AS x{}", self.values[var], var.0));
        let mut columns: Vec<String> = named.chain(more.to_vec()).collect();
        columns.extend(columns.is_empty().then(|| "0 AS unit".to_owned()));
        let columns = wrapped(&columns, ", ");
        match keep {
            Keep::All => self.select(&columns),
            Keep::Distinct => self.select(&format!("DISTINCT {columns}")),
            Keep::First(most) => format!("{}\nLIMIT {most}", self.select(&columns)),
        }
    }

    /// What reads `rows`, a listing of its `vars`, as `alias`.
    pub fn over(&self, rows: &str, alias: &str, vars: &[Var]) -> Self {
        Self {
            from: vec![format!("FROM (\n{}) AS {alias}", indent(rows, 2))],
            values: vars.iter().map(|var| (*var, format!("{alias}.x{}", var.0))).collect(),
            optional: self.optional.clone(),
            ..Self::default()
        }
    }

    /// This as the subquery `alias`, with the variables that `is_kept` accepts and the columns `more`.
    pub fn nested(&self, alias: &str, is_kept: impl Fn(Var) -> bool, more: &[String], keep: Keep) -> Self {
        let vars: Vec<Var> = self.values.keys().copied().filter(|&var| is_kept(var)).collect();
        self.over(&self.listing(&vars, more, keep), alias, &vars)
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
