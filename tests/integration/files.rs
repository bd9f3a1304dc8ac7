//! Rule files and data files as people save them.

mod doubts;
mod typos;

use crate::support::{Db, Folder, Outcome};

const CLEAN: &str = "José,1\n\"Smith, \"\"Jo\"\"\",2\n\"two\nlines\",3\n";

fn load(name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Outcome {
    let folder = Folder::new();
    folder.write("rules.dlp", "?(Person, Score) :- score(Person, Score).");
    folder.write(&format!("data/{name}"), content);
    folder.dpm2sql(&[&["run", "rules.dlp", "--data", "data"], flags].concat())
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into_bytes(),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        text.replace('\n', "\r\n").into_bytes(),
    ]
}

#[test]
fn a_data_file_means_the_same_however_it_is_saved() {
    let expected = format!("Person,Score\n{CLEAN}");
    let semicolons = "José;1\n\"Smith, \"\"Jo\"\"\";2\n\"two\nlines\";3";
    let layouts = [
        CLEAN.to_owned(),
        semicolons.to_owned(),
        format!("sep=;\n{semicolons}"),
        format!("\n{}\n,\n  \n", CLEAN.replace("1\n", "1,\n\n")),
    ];
    for content in encodings(CLEAN).into_iter().chain(layouts.map(String::into_bytes)) {
        assert_eq!(load("score.csv", &content, &[]).ok(), expected, "{content:?}");
    }
    assert_eq!(load("Score.CSV", CLEAN, &[]).ok(), expected);
    assert_eq!(load("score.tsv", semicolons.replace(';', "\t"), &[]).ok(), expected);
    assert_eq!(load("score.csv", semicolons.replace(';', ":"), &["--delimiter", ":"]).ok(), expected);
    assert_eq!(load("score.csv", b"\xc4\xe0,1\n", &["--encoding", "windows-1251"]).ok(), "Person,Score\nДа,1\n");
}

#[test]
fn a_rule_file_means_the_same_however_it_is_saved() {
    let folder = Folder::new();
    let text = "% café\np(\"José\").\n?(X) :- p(X).\n";
    for content in encodings(text).into_iter().chain([text.replace('\n', "\r").into_bytes()]) {
        folder.write("RULES.DLP", &content);
        assert_eq!(folder.dpm2sql(&["run", "RULES.DLP"]).ok(), "X\nJosé\n", "{content:?}");
    }
}

#[test]
fn a_doubt_names_its_cause_and_its_flag() {
    let doubts = [
        ("person,score\nann,1\n", "score.csv:1: this row looks like column names", &["--header"][..]),
        ("Scores of 2024\n\nann,1\n", "score.csv:1: this row has 1 cell", &["--skip-rows", "2"]),
        ("Scores of 2024,\nann,1\n", "score.csv:1: this row looks like a title", &["--skip-rows", "1"]),
        ("ann, 1\n", "score.csv:1: every delimiter is followed by a space", &["--trim"]),
    ];
    for (content, cause, flags) in doubts {
        load("score.csv", content, &[]).fails(1, &[cause, &flags.join(" ")]);
        assert_eq!(load("score.csv", content, flags).ok(), "Person,Score\nann,1\n");
    }
    assert_eq!(
        load("score.csv", "person,score\nann,1\n", &["--no-header"]).ok(),
        "Person,Score\nann,1\nperson,score\n"
    );
    load("score.csv", "ann;1,5\n", &[]).fails(1, &["split at `,` or at `;`", "--delimiter"]);
    assert_eq!(load("score.csv", "ann;1,5\n", &["--delimiter", ";"]).ok(), "Person,Score\nann,\"1,5\"\n");
    assert!(
        load("score.csv", b"Jos\xe9,1\n", &[])
            .err
            .contains("score.csv:1: not UTF-8, so the file is read as Windows-1252")
    );
}

#[test]
fn damage_is_reported_with_its_line() {
    let many = "ann,1\r\n".repeat(50_000);
    load("score.csv", format!("{many}\r\nbob,2,3\r\n"), &[])
        .fails(1, &["score.csv:50002: this row has 3 cells, but `score/2` has 2 columns"]);
    load("score.csv", format!("{many}bob,\"2\ncy,3\n"), &[]).fails(1, &["score.csv:50001: a quote", "never closed"]);
    load("score.csv", format!("{many}\"Big\" Joe,2\n"), &[]).fails(1, &["score.csv:50001: a quoted cell goes on"]);
    load("score.csv", format!("{many}b\0b,2\n"), &[]).fails(1, &["score.csv:50001: a NUL byte"]);
    load("score.csv", b"\xc3\xa9,1\n\xe9,2\n", &[]).fails(1, &["score.csv:2: bytes that are not UTF-8"]);
}

#[test]
fn cells_join_with_tables_and_an_empty_one_is_unknown() {
    for db in Db::each() {
        db.sql("CREATE TABLE boss (e text, b integer); INSERT INTO boss VALUES ('eve', 7);");
        db.folder.write("export.txt", "ann,\nbob,\"\"\ncy,7\n\\N\ttab,007\n\u{1}e,8\n");
        let run = |rules: &str| db.run(rules, &["--data", "boss=export.txt"]).rows();
        assert_eq!(run("?(E) :- boss(E, B)."), ["\u{1}e", "\\N\ttab", "ann", "bob", "cy", "eve"]);
        assert_eq!(run("?(E, F) :- boss(E, B), boss(F, B), E < F."), ["cy|eve"]);
    }
}

#[test]
fn numbering_the_values_of_files_changes_no_answer() {
    let folder = Folder::new();
    folder.write("p.csv", "5,a\n6,b\n7,7\nk,-2\nx,\n");
    folder.write("rules.dlp", "p(3, k). ?(X, Y, 5) :- p(X, Y), X != 6. ! :- p(X, -2), p(Y, X), p(x, Z).");
    assert_eq!(
        folder.dpm2sql(&["run", "rules.dlp", "--data", ".", "--no-check"]).lines(),
        ["3,k,5", "5,a,5", "7,7,5", "X,Y,column3", "k,-2,5"]
    );
    folder.dpm2sql(&["run", "rules.dlp", "--data", "."]).fails(3, &["by p(k, -2), p(3, k), p(x, _:n1)"]);
}

#[test]
fn a_file_for_no_predicate_gets_a_notice() {
    let outcome = load("scroe.csv", CLEAN, &[]);
    assert!(outcome.status == 0 && outcome.err.contains("no predicate matches data/scroe.csv"), "{outcome:?}");
    load("score.csv", CLEAN, &["--data", "nowhere"]).fails(1, &["cannot read nowhere"]);
}

/// More rows than are held back, some with a constant of the rules or an unknown among the numbered values.
#[test]
fn a_large_answer_is_spelt_out_whole() {
    let rules = "k(v7). ?(X, Y?) :- e(X, Y), not k(X).";
    let row = |n: usize| format!("v{n},{}", if n % 1000 == 1 { String::new() } else { format!("v{}", n % 50) });
    for db in Db::each() {
        db.folder.write("e.csv", (0..12_345).map(|n| row(n) + "\n").collect::<String>());
        let mut expected: Vec<String> = (0..12_345).filter(|&n| n != 7).map(row).chain(["X,Y".to_owned()]).collect();
        expected.sort();
        assert_eq!(db.dpm2sql("run", rules, &["--data", "e.csv"]).lines(), expected, "{}", db.target);
    }
}
