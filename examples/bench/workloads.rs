//! The workloads, each beside its baseline.

use std::path::{Path, PathBuf};

use crate::measure::{Job, Measured, measure};
use crate::scenarios::{self, Scenario};
use crate::{Result, databases, nemo};

pub const CLOSURE: &str = "path(X, Y) :- edge(X, Y).  path(X, Z) :- path(X, Y), edge(Y, Z).";

const CLOSURE_IN_SQL: &str = "
    WITH RECURSIVE path (x, y) AS (
      SELECT src, dst FROM edge
      UNION
      SELECT path.x, edge.dst FROM path JOIN edge ON edge.src = path.y
    )
    SELECT CAST(x AS text), CAST(y AS text) FROM path";

const OTHER_BUILD: &str = "the other build";

pub struct Bench {
    pub runs: usize,
    /// Only the rows whose name holds this.
    pub only: String,
    /// Another build, which then is the baseline of every row.
    pub against: Option<PathBuf>,
    pub scratch: PathBuf,
    /// Each engine's name and what `--db` calls it.
    pub engines: Vec<(&'static str, String)>,
    /// The same for DuckDB too, each with the flag for a database without tables.
    pub empty: Vec<(&'static str, String)>,
}

impl Bench {
    pub fn wants(&self, name: &str) -> bool {
        self.only.split('|').any(|part: &str| name.contains(part))
    }

    pub fn ours(scenario: &Scenario, more: &[&str]) -> Result<Job> {
        Job::own("dpm2sql", &scenario.arguments(more))
    }

    pub fn row(name: &str, ours: &Measured, baseline: &str, theirs: &Measured) {
        let ratio = ours.seconds / theirs.seconds;
        let cell = |measured: &Measured| format!("{:.2} s, {} MB", measured.seconds, measured.megabytes);
        println!("| {name} | {} | {baseline} | {} | {ratio:.2} |", cell(ours), cell(theirs));
    }

    pub fn compare(&self, name: &str, ours: Job, (baseline, theirs): (&str, Job), same_answers: bool) -> Result<()> {
        let (baseline, theirs) = match &self.against {
            Some(other) => (OTHER_BUILD, ours.given_to(other)),
            None => (baseline, theirs),
        };
        let results = measure(&mut [ours, theirs], self.runs, &self.scratch)?;
        if results[0].answers.is_empty() || same_answers && results[0].answers != results[1].answers {
            return Err(format!("{name}: the answers are missing, or differ from those of {baseline}").into());
        }
        Self::row(name, &results[0], baseline, &results[1]);
        Ok(())
    }

    /// Whether there is another build, with which `ours` has now been compared.
    pub fn compare_builds(&self, name: &str, ours: Job) -> Result<bool> {
        let Some(other) = &self.against else { return Ok(false) };
        let theirs = ours.given_to(other);
        self.compare(name, ours, (OTHER_BUILD, theirs), true).map(|()| true)
    }

    fn program(&self, query: &str) -> Result<Scenario> {
        self.rules("program", &format!("{CLOSURE}\n{query}"))
    }

    pub fn rules(&self, name: &str, text: &str) -> Result<Scenario> {
        let path = self.scratch.join(format!("{name}.dlp"));
        std::fs::write(&path, text)?;
        Ok(Scenario { rules: vec![path], data: None })
    }

    pub fn against_nemo(&self, root: &Path) -> Result<()> {
        let theirs =
            |scenario: &Scenario| nemo::job(&scenario.rules, scenario.data.as_ref().ok_or("no data")?, &self.scratch);
        for name in ["LUBM 10", "doctors", "deep100"].into_iter().filter(|name| self.wants(&format!("{name}, CSV"))) {
            let scenario = if name == "LUBM 10" {
                scenarios::lubm(root, 10, &self.scratch)?
            } else {
                Scenario::chasebench(root, name)?
            };
            self.on_every_engine(&format!("{name}, CSV"), &scenario, None)?;
        }
        let name = "LUBM 100, CSV, DuckDB";
        for (_, flag) in self.empty.iter().filter(|(engine, _)| *engine == "DuckDB" && self.wants(name)) {
            let scenario = scenarios::lubm(root, 100, &self.scratch)?;
            self.compare(name, Self::ours(&scenario, &[flag])?, ("Nemo", theirs(&scenario)?), true)?;
        }
        let name = "LUBM 10, tables, Postgres";
        for (_, db) in self.engines.iter().filter(|(engine, _)| *engine == "Postgres" && self.wants(name)) {
            let scenario = scenarios::lubm(root, 10, &self.scratch)?;
            databases::fill_from_files(db, scenario.data.as_ref().ok_or("no data")?)?;
            let ours = Self::ours(&Scenario { data: None, ..scenario.clone() }, &["--db", db])?;
            self.compare(name, ours, ("Nemo", theirs(&scenario)?), true)?;
        }
        for (own, other, baseline) in [("deep200", "deep200", "Nemo"), ("deep300", "deep100", "Nemo on deep100")] {
            let name = format!("{own}, CSV, SQLite");
            if self.wants(&name) {
                let (ours, theirs) =
                    (Self::ours(&Scenario::chasebench(root, own)?, &[])?, theirs(&Scenario::chasebench(root, other)?)?);
                self.compare(&name, ours, (baseline, theirs), own == other)?;
            }
        }
        Ok(())
    }

    pub fn closures(&self) -> Result<()> {
        let mut random = fastrand::Rng::with_seed(1);
        let graphs: [(&str, Vec<(u32, u32)>); 3] = [
            ("chain", (1..2000).map(|node| (node, node + 1)).collect()),
            ("tree", (2..1 << 17).map(|node| (node / 2, node)).collect()),
            ("random graph", (0..50_000).map(|_| (random.u32(..1000), random.u32(..1000))).collect()),
        ];
        let scenario = self.program("?(X, Y) :- path(X, Y).")?;
        for (graph, edges) in &graphs {
            for (engine, db) in &self.engines {
                let name = format!("closure of a {graph}, {engine}");
                if self.wants(&name) {
                    databases::fill_edges(db, "integer", edges.iter().copied())?;
                    let theirs = Job::own("sql", &[db.clone(), CLOSURE_IN_SQL.to_owned()])?;
                    self.compare(&name, Self::ours(&scenario, &["--db", db])?, ("WITH RECURSIVE", theirs), true)?;
                }
            }
        }
        Ok(())
    }

    /// A tree of 10,000 nodes below one root, among edges that it cannot reach.
    pub fn reachability(&self) -> Result<()> {
        const REACHED: u32 = 10_000;
        for (engine, db) in &self.engines {
            for (key, root) in [("integer", "1"), ("text", "n1")] {
                let name = format!("reachability in 10 million edges, {key} key, {engine}");
                if !self.wants(&name) {
                    continue;
                }
                let scenario = self.program(&format!("?(Y) :- path({root}, Y)."))?;
                let mut results = Vec::new();
                for size in [1_000_000, 10_000_000] {
                    let edge = |node: u32| (if node <= REACHED + 1 { node / 2 } else { node + 1 }, node);
                    databases::fill_edges(db, key, (2..size + 2).map(edge))?;
                    results.extend(measure(&mut [Self::ours(&scenario, &["--db", db])?], self.runs, &self.scratch)?);
                }
                if self.compare_builds(&name, Self::ours(&scenario, &["--db", db])?)? {
                    continue;
                }
                if results[0].answers != results[1].answers
                    || results[0].answers.iter().map(|(count, _)| count).ne([&(REACHED as usize)])
                {
                    return Err(format!("{name}: wrong answers").into());
                }
                Self::row(&name, &results[1], "1 million edges", &results[0]);
            }
        }
        Ok(())
    }

    /// A search that takes one round for each node.
    pub fn rounds(&self) -> Result<()> {
        for (engine, db) in &self.engines {
            let name = format!("reachability along 20,000 rounds, {engine}");
            if self.wants(&name) {
                databases::fill_edges(db, "text", (1..=20_000).map(|node| (node, node + 1)))?;
                let scenario = self.program("[long] ?(Y) :- path(n1, Y).  [short] ?(Y) :- path(n18001, Y).")?;

                let job = |query: &str| Self::ours(&scenario, &["--db", db, "--query", query]);
                self.compare(&name, job("long")?, ("2,000 rounds", job("short")?), false)?;
            }
        }
        Ok(())
    }

    /// Classes in one cycle, each defined by the one before it. A chain of ten parts reaches only the first ten.
    pub fn many_rules(&self) -> Result<()> {
        let things: String = (1..=10).map(|n: u32| format!("thing(a{n}).\n")).collect();
        let class = |n: u32| format!("c{n}(X) :- thing(X), part(X, Y), c{}(Y). thing(X) :- c{n}(X).\n", n - 1);
        for (engine, db) in &self.engines {
            let name = format!("20,000 rules in one cycle, {engine}");
            if self.wants(&name) {
                let parts = (1..=10).map(|n: u32| format!("a{n},a{}", n - 1));
                databases::fill(db, "part", "piece text NOT NULL, whole text NOT NULL", parts, "")?;
                let job = |classes: u32| {
                    let rules: String = (1..=classes).map(class).collect();
                    let text = format!("c0(a0).\n{things}{rules}?(X) :- c9(X). ?(X) :- thing(X).");
                    Self::ours(&self.rules(&format!("classes{classes}"), &text)?, &["--db", db])
                };
                self.compare(&name, job(10_000)?, ("2,000 rules", job(1000)?), true)?;
            }
        }
        Ok(())
    }

    pub fn scaling(&self, root: &Path) -> Result<()> {
        let file = self.scratch.join("empty.db");
        std::fs::write(&file, "")?;
        let file = ("SQLite file", format!("--db={}", file.display()));
        for (engine, flag) in self.empty.iter().chain([&file]) {
            let name = format!("LUBM 100, CSV, {engine}");
            if self.wants(&name) {
                let job = |size: usize| Self::ours(&scenarios::lubm(root, size, &self.scratch)?, &[flag]);
                self.compare(&name, job(100)?, ("LUBM 10", job(10)?), false)?;
            }
        }
        let name = "lubm-ex D1 to D4, 10 times the data";
        if self.wants(name) {
            let small = Scenario::ontology(root, "lubm-ex", "deep-queries.dlp")?;
            let mut large = small.clone();
            large.rules[1] = self.scratch.join("lubm-ex.dlp");
            scenarios::grow(&small.rules[1], &large.rules[1], 10)?;
            self.compare(name, Self::ours(&large, &[])?, ("the original", Self::ours(&small, &[])?), false)?;
        }
        let name = "doctors with equality rules, SQLite";
        if self.wants(name) {
            let job = |name: &str| Self::ours(&Scenario::chasebench(root, name)?, &[]);
            self.compare(name, job("doctors-egds")?, ("without them", job("doctors")?), false)?;
        }
        Ok(())
    }

    /// `--magic auto` against the better of `on` and `off`. Where `off` is out of reach, it is not run.
    pub fn magic(&self, root: &Path) -> Result<()> {
        let mut rows = vec![("LUBM 1".to_owned(), Scenario::chasebench(root, "lubm")?, true)];
        for (name, off) in [("doctors", true), ("deep100", true), ("deep200", false), ("deep300", false)] {
            rows.push((name.to_owned(), Scenario::chasebench(root, name)?, off));
        }
        for name in ["lubm-ex", "adolena"] {
            rows.push((name.to_owned(), Scenario::ontology(root, name, "queries.dlp")?, true));
            rows.push((format!("{name} deep"), Scenario::ontology(root, name, "deep-queries.dlp")?, false));
        }
        for (name, scenario, off) in rows {
            let name = format!("--magic auto, {name}, SQLite");
            if self.wants(&name) && !self.compare_builds(&name, Self::ours(&scenario, &[])?)? {
                let modes = &["auto", "on", "off"][..2 + usize::from(off)];
                let mut jobs =
                    modes.iter().map(|mode| Self::ours(&scenario, &["--magic", mode])).collect::<Result<Vec<_>>>()?;
                let results = measure(&mut jobs, self.runs, &self.scratch)?;
                if results.iter().any(|result| result.answers != results[0].answers) {
                    return Err(format!("{name}: the answers differ").into());
                }
                let best =
                    (1..modes.len()).min_by(|&a, &b| results[a].seconds.total_cmp(&results[b].seconds)).unwrap_or(1);
                Self::row(&name, &results[0], &format!("--magic {}", modes[best]), &results[best]);
            }
        }
        Ok(())
    }

    /// The slowest of the real ontologies that are outside the paper's classes.
    pub fn oxford(&self, root: &Path) -> Result<()> {
        let name = "the slowest Oxford ontology, SQLite";
        if !self.wants(name) || self.against.is_some() {
            return Ok(());
        }
        let mut jobs = vec![Self::ours(&scenarios::lubm(root, 10, &self.scratch)?, &[])?];
        for folder in root.join("oxford").read_dir()? {
            let folder = folder?.path();
            if folder.is_dir() {
                jobs.push(Self::ours(&Scenario::new(&folder, &["."], None)?, &[])?);
            }
        }
        let results = measure(&mut jobs, self.runs, &self.scratch)?;
        let slowest = results[1..].iter().max_by(|a, b| a.seconds.total_cmp(&b.seconds)).ok_or("no ontology")?;
        Self::row(name, slowest, "LUBM 10", &results[0]);
        Ok(())
    }

    pub fn analysis(&self, root: &Path) -> Result<()> {
        let name = "analyze galen";
        if self.wants(name) {
            let path = root.join("ontologies/galen/rules.dlp").display().to_string();
            let ours = Job::own("dpm2sql", &["analyze".to_owned(), path.clone()])?;
            self.compare(name, ours, ("parsing it", Job::own("parse", &[path])?), false)?;
        }
        Ok(())
    }
}
