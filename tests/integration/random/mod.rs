//! Seeded random programs, compared with a naive chase. `DPM2SQL_TEST_SCALE=20` tries twenty times as many.

mod bounds;
mod cases;
mod computing;
mod data;
mod everyday;
mod files;
mod generate;
mod model;
mod ontologies;
mod oracle;
mod passes;
mod pools;
mod replay;
mod routes;
mod single;
mod spark;
mod template;

use std::collections::{BTreeMap, BTreeSet};

use dpm2sql::{Database, ErrorKind, Magic, Options, Program, Selection, Sips};

use self::data::Tables;
use self::model::{Body, Case, is_variable};
use self::oracle::Chase;
use self::routes::Bench;
use crate::support::{Db, Folder};

type Rows = BTreeSet<Vec<String>>;

struct Trial {
    case: Case,
    chase: Chase,
    expected: Rows,
    more_expected: Vec<Rows>,
}

fn scale() -> usize {
    std::env::var("DPM2SQL_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn trials(first_seed: u64, count: usize, extended: bool) -> impl Iterator<Item = Trial> {
    (first_seed..).filter_map(move |seed| Trial::of(generate::case(seed, extended)?, [6, 8])).take(count * scale())
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Clone, Copy)]
enum Verdict {
    Complete,
    Open,
    /// Open, and some answer is missing.
    Short,
    Violated,
    Refused,
}

impl Trial {
    /// `None` unless the naive chase gives the same verdict at both `depths`.
    fn of(case: Case, depths: [usize; 2]) -> Option<Self> {
        let (shallow, chase) = (Chase::run(&case, depths[0])?, Chase::run(&case, depths[1])?);
        let stable = |answer: &[String], query: &Body| {
            chase.answers(answer, query).filter(|rows| shallow.answers(answer, query).as_ref() == Some(rows))
        };
        let expected = stable(&case.answer, &case.query)?;
        let more_expected =
            case.more_queries.iter().map(|(answer, query)| stable(answer, query)).collect::<Option<_>>()?;
        (shallow.violated == chase.violated).then_some(Self { case, chase, expected, more_expected })
    }

    /// Answers must be sound, and all there if they are said to be.
    fn check(&self, text: &str, database: &Database, options: &Options) -> Verdict {
        let context = format!("{options:?} on {database:?}\n{text}");
        let results = match Program::parse("random.dlp", text).unwrap().run(database, options) {
            Ok(results) => results,
            Err(error) if error.kind() == ErrorKind::Violation && self.chase.violated => return Verdict::Violated,
            Err(error) if error.diagnostics()[0].code() == "negation" => return Verdict::Refused,
            Err(error) => panic!("{error}\n{context}"),
        };
        let (answers, is_open) =
            (&results.queries[0], results.warnings.iter().any(|warning| warning.code() == "incomplete"));
        if self.chase.violated {
            let warns = results.warnings.iter().any(|warning| warning.to_string().contains("violations of"));
            assert!(warns, "a violation is missed: {context}");
            return Verdict::Short;
        }
        let rows: Rows = answers.rows.iter().cloned().collect();
        assert!(
            rows.len() == answers.rows.len() && rows.is_subset(&self.expected),
            "{rows:?} for {:?}: {context}",
            self.expected
        );
        assert!(
            if answers.complete { rows == self.expected } else { is_open },
            "{rows:?} for {:?}: {context}",
            self.expected
        );
        let missing = self.expected.len() - rows.len();
        assert!(answers.undecided.is_none_or(|most| missing as u64 <= most), "{answers:?}: {context}");
        match (answers.complete, rows == self.expected) {
            (true, _) => Verdict::Complete,
            (false, true) => Verdict::Open,
            (false, false) => Verdict::Short,
        }
    }

    /// The lines that a script prints.
    fn lines(&self) -> Vec<String> {
        lines(&self.case.answer, &self.expected)
    }

    fn is_complete(&self) -> bool {
        self.check(&self.case.to_string(), &Database::embedded(), &Options::default()) == Verdict::Complete
    }
}

fn lines(answer: &[String], rows: &Rows) -> Vec<String> {
    let mut lines: Vec<String> = rows.iter().map(|row| row.join("|")).collect();
    lines.sort();
    if answer.is_empty() { vec![(!lines.is_empty()).to_string()] } else { lines }
}

fn options(magic: Magic, selection: Selection, sips: Sips) -> Options {
    let mut options = Options::default();
    (options.magic, options.selection, options.sips) = (magic, selection, sips);
    options
}

fn settings() -> Vec<Options> {
    let magics =
        [(Magic::Auto, Sips::Full), (Magic::Off, Sips::Full), (Magic::On, Sips::Full), (Magic::On, Sips::Partial)];
    let selections = [Selection::Exists, Selection::Rank, Selection::None];
    selections.into_iter().flat_map(|selection| magics.map(|(magic, sips)| options(magic, selection, sips))).collect()
}

/// How often each verdict comes with default options. The other settings take turns.
fn sweep(trials: impl Iterator<Item = Trial>, mut also: impl FnMut(&Trial, Verdict)) -> BTreeMap<Verdict, usize> {
    let (mut verdicts, settings) = (BTreeMap::new(), settings());
    let mut others = settings[1..].iter().cycle();
    for trial in trials {
        let check = |options: &Options| trial.check(&trial.case.to_string(), &Database::embedded(), options);
        let verdict = check(&settings[0]);
        others.by_ref().take(3).for_each(|options| _ = check(options));
        *verdicts.entry(verdict).or_default() += 1;
        also(&trial, verdict);
    }
    verdicts
}

#[test]
fn every_setting_agrees_with_the_naive_chase() {
    let (mut infinite, mut resumed) = (0, 0);
    let mut unresumed = Options::default();
    unresumed.resumptions = Some(0);
    let verdicts = sweep(trials(0, 200, false), |trial, verdict| {
        let without = trial.check(&trial.case.to_string(), &Database::embedded(), &unresumed);
        infinite += usize::from(trial.chase.cut);
        resumed += usize::from(verdict == Verdict::Complete && without == Verdict::Short);
    });
    assert!(
        infinite >= 100 && resumed >= 25 && verdicts[&Verdict::Complete] >= 130,
        "{infinite} infinite, {resumed} resumed, {verdicts:?}"
    );
}

#[test]
fn so_do_equality_rules_negation_and_comparisons() {
    let mut seen = [0; 3];
    let verdicts = sweep(trials(1 << 20, 200, true), |trial, verdict| {
        let rules = || trial.case.rules.iter().filter(|_| verdict == Verdict::Complete);
        seen[0] += usize::from(rules().any(|rule| rule.equality.is_some()));
        seen[1] += usize::from(rules().any(|rule| !rule.body.negated.is_empty()));
        seen[2] += usize::from(rules().any(|rule| !rule.body.comparisons.is_empty()));
    });
    assert!(seen.iter().all(|&count| count >= 25) && verdicts[&Verdict::Violated] >= 10, "{seen:?}, {verdicts:?}");
}

/// The facts go into indexed tables, an unknown as NULL, and the script must agree with the driver.
#[test]
fn tables_are_as_good_as_facts() {
    for db in Db::each() {
        let (database, _) = db.for_library();
        let (mut scripts, count) = (0, db.pick([15, 10, 5]));
        for (index, trial) in trials(2 << 20, count, false).chain(trials(3 << 20, count, true)).enumerate() {
            // Two NULLs of one row are two unknowns.
            if trial.case.facts.iter().any(|fact| fact.terms.iter().filter(|term| is_variable(term)).count() > 1) {
                continue;
            }
            let mut sql: String =
                ["p", "q", "r", "s", "t"].map(|table| format!("DROP TABLE IF EXISTS {table};")).concat();
            for fact in &trial.case.facts {
                let (table, columns) =
                    (&fact.predicate, (1..=fact.terms.len()).map(|n| format!("c{n} text")).collect::<Vec<_>>());
                let values: Vec<String> = fact
                    .terms
                    .iter()
                    .map(|term| if is_variable(term) { "NULL".into() } else { format!("'{term}'") })
                    .collect();
                sql += &format!(
                    "CREATE TABLE IF NOT EXISTS {table} ({}); CREATE INDEX IF NOT EXISTS {table}1 ON {table} (c1);",
                    columns.join(", ")
                );
                sql += &format!("INSERT INTO {table} VALUES ({});", values.join(", "));
            }
            db.sql(&sql);
            let text = trial.case.rules_text() + &trial.case.query_text();
            trial.check(&text, &database, &settings()[index % settings().len()]);
            db.folder.write("rules.dlp", &text);
            let script = db.folder.dpm2sql(&["compile", "rules.dlp", "--target", db.target, "--require-complete"]);
            if script.status == 0 && !trial.chase.violated {
                assert_eq!(db.sql(&script.out), trial.lines(), "{}\n{}", db.target, trial.case);
                scripts += 1;
            }
        }
        assert!(scripts >= count * 3 / 5, "{scripts}");
    }
}

#[test]
fn the_rewritten_program_gives_the_same_answers() {
    let folder = Folder::new();
    for (index, trial) in
        trials(4 << 20, 50, false).chain(trials(5 << 20, 30, true)).filter(Trial::is_complete).enumerate()
    {
        folder.write("rules.dlp", trial.case.to_string());
        let rewritten = folder.dpm2sql(&["rewrite", "rules.dlp", "--sips", ["full", "partial"][index % 2]]);
        if rewritten.err.contains("[incomplete]") || rewritten.err.contains("[negation]") {
            continue;
        }
        let text = rewritten.ok();
        folder.write("rewritten.dlp", &text);
        let resumptions = text.split(|c: char| !c.is_ascii_digit()).find(|number| !number.is_empty()).unwrap();
        let again = folder.dpm2sql(&["run", "rewritten.dlp", "--resumptions", resumptions, "--format", "json"]);
        assert_eq!(
            (again.status, &again.err[..again.err.len() * usize::from(again.status != 0)]),
            (0, ""),
            "{}\n{text}",
            trial.case
        );
        assert_eq!(again.rows(), trial.lines(), "{}\n{text}", trial.case);
    }
}

#[test]
fn a_store_gives_the_same_answers() {
    for mut bench in Bench::each() {
        let count = bench.db.pick([18, 4, 4]);
        let mut continued = 0;
        for (number, trial) in trials(6 << 20, count, false).chain(trials(7 << 20, count, true)).enumerate() {
            let stored = bench.load(&trial, &Tables::default()).compare_with_store(number);
            continued += usize::from(stored.is_some_and(|run| run.rows_of("r0") > 0));
        }
        assert!(continued >= 1, "{continued}");
    }
}

#[test]
fn one_select_gives_the_same_answers() {
    for mut bench in Bench::each().filter(|bench| !bench.db.is_duckdb()) {
        let count = if bench.db.is_postgres() { 20 } else { 100 };
        let (mut possible, mut required, mut refused) = (0, 0, 0);
        for (number, trial) in trials(10 << 20, count, false).chain(trials(11 << 20, count, true)).enumerate() {
            let is_possible = bench.load(&trial, &Tables::default()).compare_with_select(&routes::settings(number));
            *(if is_possible { &mut possible } else { &mut refused }) += 1;
            required += usize::from(single::is_plainly_linear(&trial.case));
        }
        assert!(possible >= count / 4 && required >= 1 && refused >= count / 4, "{possible} {required} {refused}");
    }
}

#[test]
fn every_proof_replays() {
    for db in Db::each() {
        let mut reasons = BTreeMap::<String, usize>::new();
        let count = db.pick([90, 30, 30]);
        for trial in trials(8 << 20, count / 3, false).chain(trials(9 << 20, count, true)) {
            let verdict = trial.check(&trial.case.to_string(), &Database::embedded(), &Options::default());
            let answer = trial.expected.last().map(|row| format!("--answer={}", row.join(",")));
            let (flags, status) = match (verdict, &answer) {
                (Verdict::Complete, Some(answer)) => (vec!["--query", "q", answer], 0),
                (Verdict::Violated, _) => (Vec::new(), 3),
                _ => continue,
            };
            let explained =
                db.dpm2sql("explain", &trial.case.to_string(), &[&flags[..], &["--format", "json"]].concat());
            if explained.err.contains("[negation]") {
                continue;
            }
            println!("{}\n{flags:?} {}", trial.case, explained.out);
            assert_eq!(explained.status, status, "{}", explained.err);
            for proof in
                serde_json::from_str::<serde_json::Value>(&explained.out).unwrap()["proofs"].as_array().unwrap()
            {
                replay::replay(proof, &trial.case, &trial.chase)
                    .into_iter()
                    .for_each(|reason| *reasons.entry(reason).or_default() += 1);
            }
        }
        assert_eq!(Vec::from_iter(reasons.keys()), ["merge", "query", "rule", "stored", "violation"]);
    }
}
