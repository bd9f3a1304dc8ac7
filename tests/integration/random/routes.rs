//! Runs one trial on a database: afresh under several settings, and from a store.

use serde_json::Value;

use super::data::{NOCASE, Tables};
use super::{Rows, Trial, Verdict};
use crate::support::{Db, Outcome};

const SELECTIONS: [&str; 3] = ["exists", "rank", "none"];
const MAGICS: [[&str; 4]; 4] = [
    ["--magic", "on", "--sips", "full"],
    ["--magic", "auto", "--sips", "full"],
    ["--magic", "off", "--sips", "full"],
    ["--magic", "on", "--sips", "partial"],
];

/// The settings take turns.
pub fn settings(number: usize) -> Vec<&'static str> {
    [&["--selection", SELECTIONS[number % 3]][..], &MAGICS[number % 4]].concat()
}

/// A database that serves one trial after another.
pub struct Bench {
    pub db: Db,
    /// What removes the tables of the last trial.
    clearing: String,
}

/// What a run said.
pub struct Run {
    pub verdict: Verdict,
    pub json: Value,
}

impl Run {
    pub fn applied(&self, pass: &str) -> bool {
        self.json["stats"]["passes"].as_array().is_some_and(|passes| passes.iter().any(|name| name == pass))
    }

    /// The rows that the rule with this label derived.
    pub fn rows_of(&self, label: &str) -> u64 {
        let rules = self.json["stats"]["rules"].as_array().into_iter().flatten();
        let own = rules.filter(|rule| rule["rule"].as_str().unwrap().starts_with(&format!("[{label}]")));
        own.map(|rule| rule["rows"].as_u64().unwrap()).sum()
    }

    /// For each query, whether the analysis alone made it complete.
    fn guarantees(&self) -> Vec<bool> {
        let queries = self.json["queries"].as_array().into_iter().flatten();
        queries
            .map(|query| !matches!(query["guarantee"].as_str(), None | Some("chase-ended" | "bounds-meet" | "true")))
            .collect()
    }
}

/// A trial whose tables are in the database.
pub struct Loaded<'a> {
    pub db: &'a Db,
    pub trial: &'a Trial,
    /// The facts that are in no table, the rules and the queries.
    pub text: String,
    pub sql: String,
}

impl Bench {
    pub fn each() -> impl Iterator<Item = Self> {
        Db::each().map(|db| Self { clearing: if db.is_postgres() { format!("{NOCASE};") } else { String::new() }, db })
    }

    pub fn load<'a>(&'a mut self, trial: &'a Trial, tables: &Tables) -> Loaded<'a> {
        let sql = tables.create(&trial.case, &self.db);
        self.db.sql(&format!("BEGIN; {} {sql} COMMIT;", std::mem::replace(&mut self.clearing, tables.drop())));
        let text = tables.facts_text(&trial.case) + &trial.case.rules_text() + &trial.case.query_text();
        Loaded { db: &self.db, trial, text, sql }
    }
}

impl Loaded<'_> {
    pub fn context(&self, flags: &[&str], outcome: &Outcome) -> String {
        format!("{} {flags:?}\n{}{}{}{}", self.db.target, self.sql, self.text, outcome.out, outcome.err)
    }

    /// Answers must be sound, and all there if they are said to be. A violation is found, or said to be possible.
    fn judge(&self, url: &str, text: &str, flags: &[&str], history: &[&str]) -> Run {
        self.db.folder.write("rules.dlp", text);
        let command = ["run", "rules.dlp", "--db", url, "--format", "json", "--stats", "--undecided"];
        let outcome = self.db.folder.dpm2sql(&[&command, flags].concat());
        let context = self.context(&[history, flags].concat(), &outcome);
        let violated = self.trial.chase.violated;
        match outcome.status {
            0 => {}
            3 if violated => return Run { verdict: Verdict::Violated, json: Value::Null },
            1 if outcome.err.contains("[negation]") => return Run { verdict: Verdict::Refused, json: Value::Null },
            _ => panic!("{context}"),
        }
        let json: Value = serde_json::from_str(&outcome.out).unwrap();
        if violated {
            let is_told = outcome.err.contains("violations of") || outcome.err.contains("is not checked");
            assert!(is_told, "a violation is missed: {context}");
            return Run { verdict: Verdict::Short, json };
        }
        let queries = json["queries"].as_array().unwrap();
        let expected = [&self.trial.expected].into_iter().chain(&self.trial.more_expected);
        assert_eq!(queries.len(), expected.clone().count(), "{context}");
        let mut verdict = Verdict::Complete;
        for (query, expected) in queries.iter().zip(expected) {
            let rows: Vec<Vec<String>> = serde_json::from_value(query["rows"].clone()).unwrap();
            let distinct: Rows = rows.iter().cloned().collect();
            assert!(distinct.len() == rows.len() && distinct.is_subset(expected), "wanted {expected:?}: {context}");
            if query["complete"] == true {
                assert!(distinct == *expected, "wanted {expected:?}: {context}");
            } else {
                assert!(outcome.err.contains("answers of"), "{context}");
                if let Some(listed) = query.get("undecided_rows") {
                    let undecided: Rows = serde_json::from_value(listed.clone()).unwrap();
                    assert!(query["undecided"] == undecided.len() && undecided.is_disjoint(&distinct), "{context}");
                    assert!(expected.is_subset(&(&distinct | &undecided)), "wanted {expected:?}: {context}");
                }
                verdict = Verdict::Open;
            }
        }
        Run { verdict, json }
    }

    pub fn run(&self, flags: &[&str]) -> Run {
        self.judge(&self.db.url, &self.text, flags, &[])
    }

    /// On Postgres, where no temporary table can be made.
    pub fn run_read_only(&self, flags: &[&str]) -> Run {
        let url = format!("{}&options=-c%20default_transaction_read_only%3Don", self.db.url);
        self.judge(&url, &self.text, flags, &["(read-only)"])
    }

    /// Runs afresh and from a store, with the settings that `number` picks. Returns the run from the store, unless
    /// the whole program is refused.
    pub fn compare_with_store(&self, number: usize) -> Option<Run> {
        let mut random = fastrand::Rng::with_seed(number as u64);
        let (selection, magic) = (["--selection", SELECTIONS[number % 3]], MAGICS[number % 4]);
        let fresh = self.run(&settings(number));

        let depth = ["0", "0", "1", "2"][random.usize(..4)];
        let making = [&selection[..], &["--into", "kb", "--no-check", "--resumptions", depth]].concat();
        let made = self.db.dpm2sql("materialize", &self.text, &making);
        if made.status == 1 && made.err.contains("[negation]") {
            return None;
        }
        assert_eq!(made.status, 0, "{}", self.context(&making, &made));
        let (is_older, repeats) = (random.u8(..3) == 0, random.bool());
        if is_older {
            let table = self.db.object("kb", "dpm2sql_store");
            self.db.sql(&format!("UPDATE {table} SET manifest = replace(manifest, '\"unknowns\"', '\"ignored\"')"));
        }
        let text = if repeats { self.text.clone() } else { self.trial.case.goals_text() };
        let history = [&making[..], &[if is_older { "(older)" } else { "" }, if repeats { "(repeated)" } else { "" }]];
        let stored = self.judge(&self.db.url, &text, &[&["--from", "kb"], &magic[..]].concat(), &history.concat());

        let context = format!("{history:?} {magic:?}\n{}{}{}\n{}", self.sql, self.text, fresh.json, stored.json);
        // An older store does not tell which facts had variables.
        if !is_older && fresh.verdict != Verdict::Refused {
            assert_ne!(stored.verdict, Verdict::Refused, "{context}");
            assert!(fresh.verdict != Verdict::Violated || stored.verdict == Verdict::Violated, "{context}");
            let mut guarantees = fresh.guarantees().into_iter().zip(stored.guarantees());
            assert!(guarantees.all(|(fresh, stored)| fresh <= stored), "{context}");
        }
        assert!(is_older || fresh.verdict != Verdict::Refused || stored.verdict == Verdict::Refused, "{context}");
        Some(stored)
    }
}
