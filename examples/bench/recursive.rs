//! Recursive programs without existential rules, from CSV on every engine.

use std::process::Command;

use crate::measure::{Job, measure};
use crate::scenarios::Scenario;
use crate::workloads::Bench;
use crate::{Result, nemo};

type Files = Vec<(&'static str, String)>;

struct Workload {
    name: &'static str,
    /// In ChaseBench's syntax, which is translated for Nemo.
    rules: String,
    files: Files,
    /// The same by hand for DuckDB, over tables with the columns `x` and `y`.
    sql: Option<&'static str>,
}

const PATHS: &str = "edge(?X, ?Y) -> path(?X, ?Y) . path(?X, ?Y), edge(?Y, ?Z) -> path(?X, ?Z) .";

const POINTS_TO: &str = "address(?Y, ?X) -> pt(?Y, ?X) .
    assign(?Y, ?Z), pt(?Z, ?X) -> pt(?Y, ?X) .
    load(?Y, ?X), pt(?X, ?Z), pt(?Z, ?W) -> pt(?Y, ?W) .
    store(?Y, ?X), pt(?Y, ?Z), pt(?X, ?W) -> pt(?Z, ?W) .
    q(?Y, ?X) <- pt(?Y, ?X) .";
const POINTS_TO_IN_SQL: &str = r#"
    WITH RECURSIVE pt (x, y) AS (
      FROM address UNION (
        SELECT assign.x, new.y FROM pt AS new, assign WHERE assign.y = new.x
        UNION ALL SELECT "load".x, old.y FROM pt AS new, "load", recurring.pt AS old WHERE "load".y = new.x AND old.x = new.y
        UNION ALL SELECT "load".x, new.y FROM pt AS new, recurring.pt AS old, "load" WHERE old.y = new.x AND "load".y = old.x
        UNION ALL SELECT new.y, old.y FROM pt AS new, store, recurring.pt AS old WHERE store.x = new.x AND old.x = store.y
        UNION ALL SELECT old.y, new.y FROM pt AS new, store, recurring.pt AS old WHERE store.y = new.x AND old.x = store.x))
    FROM pt"#;

const GENERATIONS: &str = "child(?X, ?P), child(?Y, ?P) -> sg(?X, ?Y) .
    child(?X, ?A), sg(?A, ?B), child(?Y, ?B) -> sg(?X, ?Y) .
    q(?X, ?Y) <- sg(?X, ?Y) .";
const GENERATIONS_IN_SQL: &str = "
    WITH RECURSIVE sg (x, y) AS (
      SELECT one.x, other.x FROM child AS one, child AS other WHERE one.y = other.y
      UNION SELECT one.x, other.x FROM sg, child AS one, child AS other WHERE one.y = sg.x AND other.y = sg.y)
    FROM sg";

const PATHS_IN_SQL: &str = "
    WITH RECURSIVE path (x, y) AS (FROM edge UNION SELECT path.x, edge.y FROM path, edge WHERE edge.x = path.y) FROM path";

const EQUIVALENCE: &str = "link(?X, ?Y) -> same(?X, ?Y) . same(?X, ?Y) -> same(?Y, ?X) .
    same(?X, ?Y), same(?Y, ?Z) -> same(?X, ?Z) . q(?Y) <- same(n0, ?Y) .";

fn pairs(pairs: impl Iterator<Item = (u32, u32)>) -> String {
    pairs.map(|(from, to): (u32, u32)| format!("n{from},n{to}\n")).collect()
}

fn workloads() -> Vec<Workload> {
    let random = &mut fastrand::Rng::with_seed(1);
    let mut scattered = |rows: u32| pairs((0..rows).map(|_| (random.u32(..1500), random.u32(..1500))));
    let program = vec![
        ("address", scattered(1000)),
        ("assign", scattered(1000)),
        ("load", scattered(250)),
        ("store", scattered(250)),
    ];
    let mut tree =
        |nodes: u32| (1..nodes).map(|node: u32| (node, random.u32(..node))).collect::<Vec<(u32, u32)>>().into_iter();
    let chain = vec![
        ("edge", pairs((0..1500).map(|node: u32| (node, node + 1)))),
        ("start", "n1460\nn1470\nn1480\n".to_owned()),
    ];
    let workload = |name: &'static str, rules: &[&str], files: Files, sql: Option<&'static str>| Workload {
        name,
        rules: rules.join("\n"),
        files,
        sql,
    };
    let (family, branches) =
        (pairs(tree(3000)), pairs(tree(150_000).map(|(child, parent): (u32, u32)| (parent, child))));
    vec![
        workload("points-to", &[POINTS_TO], program, Some(POINTS_TO_IN_SQL)),
        workload("same-generation", &[GENERATIONS], vec![("child", family)], Some(GENERATIONS_IN_SQL)),
        workload("closure", &[PATHS, "q(?X, ?Y) <- path(?X, ?Y) ."], vec![("edge", branches)], Some(PATHS_IN_SQL)),
        workload("start-set", &[PATHS, "q(?X, ?Y) <- start(?X), path(?X, ?Y) ."], chain, None),
        workload("equivalence", &[EQUIVALENCE], vec![("link", pairs(tree(250)))], None),
    ]
}

impl Bench {
    fn scenario(&self, name: &str, rules: &str, files: &Files) -> Result<Scenario> {
        let folder = self.scratch.join(name);
        std::fs::create_dir_all(&folder)?;
        files.iter().try_for_each(|(predicate, rows)| std::fs::write(folder.join(format!("{predicate}.csv")), rows))?;
        Ok(Scenario { data: Some(folder), ..self.rules(name, rules)? })
    }

    fn by_hand(&self, workload: &Workload, query: &str) -> Job {
        let columns = "header = false, columns = {'x': 'text', 'y': 'text'}";
        let table =
            |(name, _): &(&str, String)| format!("CREATE TABLE \"{name}\" AS FROM read_csv('{name}.csv', {columns});");
        let mut command = Command::new("duckdb");
        command.current_dir(self.scratch.join(workload.name)).arg("-c");
        command
            .arg(format!("{} COPY ({query}) TO '/dev/stdout';", workload.files.iter().map(table).collect::<String>()));
        Job { command, exports: None }
    }

    pub fn recursive(&self) -> Result<()> {
        for workload in workloads() {
            let name = format!("{}, CSV", workload.name);
            if self.wants(&name) {
                let scenario = self.scenario(workload.name, &workload.rules, &workload.files)?;
                let by_hand = workload.sql.map(|query: &str| self.by_hand(&workload, query));
                self.on_every_engine(&name, &scenario, by_hand)?;
            }
        }
        Ok(())
    }

    /// Compares each engine with Nemo, and DuckDB with SQL `by_hand`.
    pub fn on_every_engine(&self, name: &str, scenario: &Scenario, by_hand: Option<Job>) -> Result<()> {
        let ours = self.empty.iter().map(|(_, flag)| Self::ours(scenario, &[flag])).collect::<Result<Vec<Job>>>()?;
        let names = self.empty.iter().map(|(engine, _)| format!("{name}, {engine}"));
        if self.against.is_some() {
            return names.zip(ours).try_for_each(|(name, job)| self.compare_builds(&name, job).map(drop));
        }
        let data = scenario.data.as_ref().ok_or("no data")?;
        let nemo = nemo::is_installed().then(|| nemo::job(&scenario.rules, data, &self.scratch)).transpose()?;
        let by_hand = by_hand.filter(|_| self.empty.iter().any(|(engine, _)| *engine == "DuckDB"));
        let (titles, baselines): (Vec<&str>, Vec<Job>) =
            nemo.map(|job: Job| ("Nemo", job)).into_iter().chain(by_hand.map(|job: Job| ("SQL by hand", job))).unzip();
        let results = measure(&mut ours.into_iter().chain(baselines).collect::<Vec<Job>>(), self.runs, &self.scratch)?;
        if results.iter().any(|result| result.answers.is_empty() || result.answers != results[0].answers) {
            return Err(format!("{name}: the answers are missing, or differ").into());
        }
        for (name, ours) in names.zip(&results) {
            let baselines = titles.iter().zip(&results[self.empty.len()..]);
            baselines
                .filter(|(title, _)| **title == "Nemo" || name.ends_with("DuckDB"))
                .for_each(|(title, theirs)| Self::row(&name, ours, title, theirs));
        }
        Ok(())
    }

    /// Two relations grow by one row in each round, and hold a million others that join nothing.
    pub fn idle_rows(&self) -> Result<()> {
        let rules = "a(Y), b(Y) :- a(X), b(X), next(X, Y). ?(X) :- a(X), b(X).";
        let idle = |letter: char| (0..500_000).map(|row: u32| format!("{letter}{row}\n")).collect::<String>() + "n0\n";
        for (engine, flag) in &self.empty {
            let name = format!("20,000 rounds beside a million idle rows, {engine}");
            if self.wants(&name) {
                let job = |rounds: u32| {
                    let files = vec![
                        ("a", idle('a')),
                        ("b", idle('b')),
                        ("next", pairs((0..rounds).map(|node: u32| (node, node + 1)))),
                    ];
                    Self::ours(&self.scenario(&format!("idle{rounds}"), rules, &files)?, &[flag])
                };
                self.compare(&name, job(20_000)?, ("2,000 rounds", job(2000)?), false)?;
            }
        }
        Ok(())
    }
}
