//! The workloads with aggregates.

use crate::measure::Job;
use crate::workloads::Bench;
use crate::{Result, databases};

const SHORTEST_PATHS: &str = "dist(0, 0). dist(Y, min(D + W)) :- dist(X, D), EDGES(X, Y, W). ?(Y, D) :- dist(Y, D).";
const COMPANY_CONTROL: &str = "
    controls(X, X) :- EDGES(X, _, _).
    share(X, Z, sum(S)) :- controls(X, Y), EDGES(Y, Z, S).
    controls(X, Z) :- share(X, Z, S), S > 50.
    ?(X, Z) :- controls(X, Z), X != Z.";
const EDGES_PER_NODE: u32 = 4;

/// Roads of up to 100 between random places.
fn roads(nodes: u32) -> impl Iterator<Item = String> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..nodes * EDGES_PER_NODE)
        .map(move |n: u32| format!("{},{},{}", n / EDGES_PER_NODE, random.u32(..nodes), random.u32(1..=100)))
}

/// Companies come in groups of a hundred, so that the answer grows as the data does. Each but the first twenty has four
/// owners among the twenty before it, and a third of them have a majority owner.
fn holdings(nodes: u32) -> impl Iterator<Item = String> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..).filter(|company: &u32| company % 100 >= 20).take(nodes as usize).flat_map(move |company: u32| {
        let shares = if random.u8(..3) == 0 { [55, 20, 15, 10] } else { [30, 30, 25, 15] };
        let owner = |(band, share): (u32, u32)| format!("{},{company},{share}", company - 5 * band - random.u32(1..=5));
        (0..EDGES_PER_NODE).zip(shares).map(owner).collect::<Vec<String>>()
    })
}

impl Bench {
    /// A million sales by a thousand sellers.
    pub fn grouped_sums(&self) -> Result<()> {
        let scenario = self.rules("sum", "?(S, sum(A)) :- sale{seller: S, amount: A}.")?;
        for (engine, db) in &self.engines {
            for (kind, column) in [("integers", "integer"), ("money", "numeric(10, 2)")] {
                let name = format!("grouped sum of {kind}, {engine}");
                if !self.wants(&name) {
                    continue;
                }
                let mut random = fastrand::Rng::with_seed(1);
                let amount = |cents: u32| {
                    if kind == "money" { format!("{}.{:02}", cents / 100, cents % 100) } else { cents.to_string() }
                };
                let rows = (0..1_000_000)
                    .map(|id: u32| format!("{id},{},{}", random.u32(..1000), amount(random.u32(..100_000))));
                let columns = format!("id integer PRIMARY KEY, seller integer NOT NULL, amount {column} NOT NULL");
                databases::fill(db, "sale", &columns, rows, "")?;
                let sum = match (kind, *engine) {
                    ("integers", _) => "sum(amount)",
                    (_, "Postgres") => "trim_scale(sum(amount))",
                    _ => "rtrim(rtrim(printf('%.2f', sum(amount)), '0'), '.')",
                };
                let query = format!("SELECT CAST(seller AS text), CAST({sum} AS text) FROM sale GROUP BY seller");
                self.compare(
                    &name,
                    Self::ours(&scenario, &["--db", db])?,
                    ("GROUP BY", Job::own("sql", &[db.clone(), query])?),
                    true,
                )?;
            }
        }
        Ok(())
    }

    pub fn recursive_aggregates(&self) -> Result<()> {
        for (engine, db) in &self.engines {
            for (work, rules) in [("shortest paths", SHORTEST_PATHS), ("company control", COMPANY_CONTROL)] {
                let name = format!("{work} over a million edges, {engine}");
                if !self.wants(&name) {
                    continue;
                }
                let job = |edges: u32| {
                    let (table, nodes) = (format!("edges{edges}"), edges / EDGES_PER_NODE);
                    let rows: Vec<String> =
                        if rules == SHORTEST_PATHS { roads(nodes).collect() } else { holdings(nodes).collect() };
                    databases::fill(
                        db,
                        &table,
                        "a integer NOT NULL, b integer NOT NULL, c integer NOT NULL",
                        rows.into_iter(),
                        "",
                    )?;
                    Self::ours(&self.rules(&table, &rules.replace("EDGES", &table))?, &["--db", db])
                };
                self.compare(&name, job(1_000_000)?, ("100,000 edges", job(100_000)?), false)?;
            }
        }
        Ok(())
    }
}
