//! Random ontologies, Horn or not, judged by the meaning of OWL itself.
//!
//! No small model may refute an answer, and where the answers are complete, one must refute each row that is missing.

mod models;
mod tree;

use std::collections::BTreeMap;

use dpm2sql::{Database, ErrorKind, Program};

use self::models::Models;
use self::tree::{CLASSES, EX, NAMES, Tree, leaf, node};
use super::{routes, scale, settings};
use crate::support::{Db, Folder, Outcome};

/// The sizes of the models that are tried. An answer is only tried against the first two.
const SIZES: [usize; 6] = [3, 5, 4, 7, 10, 14];

struct Trial {
    axioms: Vec<Tree>,
    folder: Folder,
    models: Vec<Models>,
    seed: u64,
}

/// Each as SPARQL and as a class. The last is Boolean.
fn queries() -> Vec<(String, Tree)> {
    let some = |role: Tree, filler: Tree| node("SomeValuesFrom", [role, filler]);
    let classes = CLASSES.map(|name| (format!("?x a :{name}"), leaf(name)));
    let others = [
        ("?x :r :b", node("HasValue", [leaf("r"), leaf("b")])),
        ("?x :s [ a :B ]", some(leaf("s"), leaf("B"))),
        ("?x ^:t/:r ?y", some(node("InverseOf", [leaf("t")]), some(leaf("r"), leaf("owl:Thing")))),
        ("?x :q 2", node("DataHasValue", [leaf("q"), leaf(2)])),
        ("?x a :D", leaf("D")),
    ];
    classes.into_iter().chain(others.map(|(pattern, class)| (pattern.to_owned(), class))).collect()
}

fn query_files() -> Vec<String> {
    (0..queries().len()).map(|number| format!("q{number}.rq")).collect()
}

/// Whether each is complete, and its rows. `None` is a violation.
type Found = Option<Vec<(bool, Vec<Vec<String>>)>>;

fn found(outcome: Outcome) -> (Found, bool) {
    let may_miss_violation = outcome.err.contains("violations of");
    let query = |it: &serde_json::Value| (it["complete"] == true, serde_json::from_value(it["rows"].clone()).unwrap());
    (
        (outcome.status != 3).then(|| outcome.json()["queries"].as_array().unwrap().iter().map(query).collect()),
        may_miss_violation,
    )
}

impl Trial {
    /// The syntaxes take turns.
    fn new(seed: u64) -> Self {
        let (axioms, folder) = (tree::ontology(seed), Folder::new());
        let syntaxes = [tree::turtle, tree::functional, tree::turtle, tree::xml];
        folder.write("onto.owl", syntaxes[if cfg!(feature = "owl-syntaxes") { seed as usize % 4 } else { 0 }](&axioms));
        for ((pattern, _), file) in queries().iter().zip(query_files()) {
            let form = if Some(&file) == query_files().last() { "ASK" } else { "SELECT ?x" };
            folder.write(&file, format!("PREFIX : <{EX}> {form} {{ {pattern} }}"));
        }
        Self { axioms, folder, models: Vec::new(), seed }
    }

    fn any_model(&mut self, sizes: usize, mut test: impl FnMut(&mut Models) -> bool) -> bool {
        (0..sizes).any(|at| {
            if self.models.len() == at {
                self.models.push(Models::new(&self.axioms, SIZES[at]));
            }
            test(&mut self.models[at])
        })
    }

    /// Gives what came of it.
    fn judge(&mut self, (found, may_miss_violation): (Found, bool), route: &str) -> &'static str {
        let context = format!("seed {}, {route}: {found:?}\n{}", self.seed, tree::functional(&self.axioms));
        let Some(found) = found else {
            assert!(!self.any_model(2, Models::exist), "it has a model: {context}");
            return "violated";
        };
        let mut lacks_answer = false;
        for (number, ((_, class), (is_complete, rows))) in queries().iter().zip(&found).enumerate() {
            let candidates = if number + 1 == found.len() { vec![None] } else { (0..NAMES.len()).map(Some).collect() };
            let row = |name: Option<usize>| Vec::from_iter(name.map(|at| format!("{EX}{}", NAMES[at])));
            assert!(
                rows.iter().all(|it| candidates.iter().any(|name| row(*name) == *it)),
                "q{number} has a stray row: {context}"
            );
            for name in candidates {
                let mut is_refuted = |sizes: usize| self.any_model(sizes, |models| models.refute(class, name));
                match rows.contains(&row(name)) {
                    true => assert!(!is_refuted(2), "q{number} is wrong of {name:?}: {context}"),
                    false if *is_complete && !may_miss_violation => {
                        assert!(is_refuted(SIZES.len()), "q{number} lacks {name:?}: {context}");
                    }
                    false => lacks_answer |= !is_refuted(2),
                }
            }
        }
        let open = found.iter().filter(|(is_complete, _)| !is_complete).count();
        match open {
            _ if lacks_answer => "short",
            0 => "complete",
            _ if open + 1 < found.len() => "partly complete",
            _ => "open",
        }
    }

    fn run(&self, arguments: &[&str]) -> (Found, bool) {
        let queries = query_files();
        let queries: Vec<&str> = queries.iter().map(String::as_str).collect();
        found(self.folder.dpm2sql(&[&["run", "--format=json"], &queries[..], arguments].concat()))
    }
}

#[test]
fn answers_are_those_of_all_models() {
    let mut verdicts = BTreeMap::<&str, usize>::new();
    for seed in 0..240 * scale() as u64 {
        let mut trial = Trial::new(seed);
        let files: Vec<_> =
            query_files().into_iter().chain(["onto.owl".into()]).map(|it| trial.folder.path().join(it)).collect();
        let options = &settings()[if seed % 5 == 0 { seed as usize / 5 % settings().len() } else { 0 }];
        let found = match Program::from_files(&files).and_then(|program| program.run(&Database::embedded(), options)) {
            Err(error) if error.kind() == ErrorKind::Violation => (None, false),
            Err(error) => panic!("seed {seed}: {error}\n{}", tree::functional(&trial.axioms)),
            Ok(results) => {
                let may_miss_violation = results.warnings.iter().any(|it| it.message().starts_with("violations of"));
                (Some(results.queries.into_iter().map(|it| (it.complete, it.rows)).collect()), may_miss_violation)
            }
        };
        *verdicts.entry(trial.judge(found, "the library")).or_default() += 1;
    }
    let least = [("complete", 100), ("violated", 10), ("partly complete", 10), ("open", 10), ("short", 2)];
    assert!(least.iter().all(|(verdict, least)| verdicts.get(verdict) >= Some(least)), "{verdicts:?}");
}

#[test]
fn so_are_those_of_every_route() {
    for (engine, db) in Db::each().enumerate() {
        let mut verdicts = BTreeMap::<&str, usize>::new();
        for number in 0..db.pick([20, 4, 4]) * scale() {
            let mut trial = Trial::new((engine as u64 + 1) << 20 | number as u64);
            let flags = [&["--db", &db.url][..], &routes::settings(number)].concat();
            let streamed = trial.run(&[&["--data", "onto.owl"], &flags[..]].concat());
            let verdict = trial.judge(streamed.clone(), "--data");
            *verdicts.entry(verdict).or_default() += 1;

            trial.folder.write("onto.dlp", trial.folder.dpm2sql(&["convert", "onto.owl"]).ok());
            assert_eq!(trial.run(&[&["onto.dlp"], &flags[..]].concat()).0, streamed.0, "convert, seed {}", trial.seed);

            let source = [&["onto.owl"][..], &["q0.rq", "--data", "onto.owl"]][number % 2];
            let stored = trial.folder.dpm2sql(&[&["materialize", "--db", &db.url, "--into", "kb"], source].concat());
            assert!(stored.status == 0 || stored.status == 3 && !trial.any_model(2, Models::exist), "{stored:?}");
            if stored.status == 0 {
                let (found, may_miss) =
                    trial.run(&[&["--db", &db.url, "--from", "kb"], &source[..1 - number % 2]].concat());
                trial.judge((found, may_miss || stored.err.contains("violations of")), "a store");
            }

            let script = trial.folder.dpm2sql(&["compile", "onto.owl", "q1.rq", "--target", db.target]).ok();
            let result = db.shell(&format!("{script}\nSELECT message FROM dpm2sql_notices;"), true);
            match &streamed.0 {
                Some(found) if found[1].0 && !streamed.1 => {
                    assert_eq!(
                        result.lines().into_iter().filter(|it| it.starts_with(EX)).collect::<Vec<_>>(),
                        found[1].1.concat()
                    );
                }
                Some(_) if verdict == "open" => {
                    assert!(result.status != 0 || result.out.contains("may be missing"), "{result:?}")
                }
                None => assert!(result.status != 0 || result.out.contains("violations"), "{result:?}"),
                Some(_) => {}
            }
        }
        assert!(verdicts.len() >= db.pick([3, 1, 1]), "{verdicts:?}");
    }
}
