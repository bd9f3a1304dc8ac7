//! A chase on two executors, one of which dies.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::support::spark::lines;
use crate::support::spark_process::{Process, is_installed};
use crate::support::{Folder, skip};

/// Each answer joins rows that different statements wrote, by their nulls.
const RULES: &str = "parent(X, Y), person(Y) :- person(X).
    ?(X, Y) :- sibling(X, Y), parent(X, P), parent(P, G), person(G).";
const PEOPLE: usize = 50_000;

/// The executors below this process.
fn executors(process: &str) -> Vec<String> {
    let read = |path: &Path| String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned();
    let folder = Path::new("/proc").join(process);
    if read(&folder.join("cmdline")).contains("CoarseGrainedExecutorBackend") {
        return vec![process.to_owned()];
    }
    let threads = folder.join("task").read_dir().into_iter().flatten().flatten();
    let children: String = threads.map(|thread| read(&thread.path().join("children"))).collect();
    children.split_whitespace().flat_map(executors).collect()
}

/// Whether a task is writing rows of a generator, in a round after the first.
fn is_inventing(folder: &Path) -> bool {
    let path = folder.to_string_lossy();
    path.contains("_temporary") && path.contains("t=gen_r1/came=") && !path.ends_with("came=2")
        || folder.read_dir().into_iter().flatten().flatten().any(|entry| is_inventing(&entry.path()))
}

#[test]
#[ignore = "it takes minutes"]
fn an_executor_is_killed_in_mid_chase() {
    if !is_installed() {
        return skip("pyspark or Java is not installed");
    }
    let folder = Folder::new();
    folder.write("rules.dlp", RULES);
    folder.write("data/person.csv", (0..PEOPLE).map(|n| format!("{n}\n")).collect::<String>());
    folder.write("data/sibling.csv", (0..PEOPLE).map(|n| format!("{},{n}\n", 2 * n)).collect::<String>());
    let expected = folder.dpm2sql(&["run", "rules.dlp", "--data", "data", "--format", "json"]).rows();
    assert_eq!(expected.len(), PEOPLE / 2);

    let mut spark = Process::start(&["spark.master=local-cluster[2,1,1024]", "spark.sql.shuffle.partitions=4"]);
    spark.run(&format!("CREATE TEMP VIEW person AS SELECT id FROM range({PEOPLE})")).unwrap();
    spark.run(&format!("CREATE TEMP VIEW sibling AS SELECT 2 * id, id FROM range({PEOPLE})")).unwrap();
    let script = folder.dpm2sql(&["compile", "rules.dlp", "--target", "spark", "--magic", "off"]).ok();
    let (driver, warehouse) = (spark.child.id().to_string(), spark.warehouse.clone());
    let rows = std::thread::scope(|scope| {
        let run = scope.spawn(|| spark.run(&script));
        while !is_inventing(&warehouse) {
            assert!(!run.is_finished(), "the chase ended before it was disturbed");
            std::thread::sleep(Duration::from_millis(10));
        }
        let both = executors(&driver);
        assert_eq!(both.len(), 2);
        assert!(Command::new("kill").args(["-KILL", &both[0]]).status().unwrap().success());
        let rows = run.join().unwrap();
        assert!(!executors(&driver).contains(&both[0]));
        rows
    });
    assert_eq!(lines(&rows.unwrap()), expected);
}
