//! Rows that may not mean what they say get a warning, and clean files get none.

use crate::support::{Db, Folder, Outcome};

/// Runs a query that tests each column of `content`, whose rows are set off by ` / `.
fn read(content: &str, flags: &[&str]) -> Outcome {
    let content = content.replace(" / ", "\n");
    let width = csv::Reader::from_reader(content.as_bytes()).headers().unwrap().len();
    let (folder, columns) = (Folder::new(), ["A", "B", "C"][..width].join(", "));
    folder.write("rules.dlp", format!("?({columns}) :- p({columns}), p({columns})."));
    folder.write("p.csv", content);
    folder.dpm2sql(&[&["run", "rules.dlp", "--data", "p.csv"], flags].concat())
}

#[track_caller]
fn warns(outcome: Outcome, words: &str) {
    assert!(outcome.status == 0 && outcome.err.contains("warning") && outcome.err.contains(words), "{outcome:#?}");
}

#[track_caller]
fn quiet(outcome: Outcome) -> String {
    assert!(outcome.err.lines().all(|line| !line.starts_with("warning")), "{}", outcome.err);
    outcome.ok()
}

#[test]
fn a_header_is_never_read_as_data_in_silence() {
    let files = [
        "x,y / 1,2 / 3,4",
        "FirstName,LastName / Ann,Lee / Bob,Ray",
        "Q1,Q2 / 10,20 / 30,40",
        "Student / Ann / Bob",
        "id,name",
        ",a,b / 0,x,y / 1,z,w",
        "0,1 / ann,bob / cy,di",
        "region,2023,2024 / north,10,20",
        "contact,who / a@example.org,ann",
        "Fruit,Taste / apple,sweet / lime,sour",
        "node1,node2 / a,b / b,c",
    ];
    for content in files {
        let outcome = read(content, &[]);
        assert!(outcome.err.contains("p.csv:1: this row") && outcome.err.contains("--header"), "{content}");
        assert_eq!(quiet(read(content, &["--header"])).lines().count(), content.split(" / ").count(), "{content}");
    }
}

#[test]
fn clean_files_get_no_warning() {
    let files = [
        "0,1 / 1,2",
        "a,b / c,d",
        "Ann,Lee / Bob,Ray",
        "ann,student / bob,professor",
        "IBM / Apple / Google",
        "user1,item1",
        "root,n1 / n1,n2 / n2,n3",
        "NA,Namibia / DE,Germany",
        "Null,Jo / Smith,Al",
        "Total,200 / Shell,300 / BP,5",
        "Up,2009 / Total Recall,1990",
        "ann,1 / bob,2 / cy,3",
        "ann,-1.5,2024-01-31 / bob,2e3,2024-02-01T09:30:00Z",
    ];
    for content in files {
        assert_eq!(quiet(read(content, &[])).lines().count(), content.split(" / ").count() + 1, "{content}");
    }
}

#[test]
fn a_flag_that_drops_data_gets_a_warning() {
    for content in ["1,x / 2,y", "a,b / b,c", "e1,d1 / e2,d2", "1,manager / 2,clerk", "1,x"] {
        warns(read(content, &["--header"]), "p.csv:1: this row is skipped as a header");
        quiet(read(content, &["--header=p"]));
    }
    warns(read("ann,1 / bob,2", &["--skip-rows", "1"]), "p.csv:1: this row is skipped");
    assert_eq!(quiet(read("ann,1\rbob,2\r", &["--skip-rows", "p=1"])), "A,B\nbob,2\n");
}

#[test]
fn each_flag_can_be_for_one_file() {
    let folder = Folder::new();
    folder.write("rules.dlp", "?(I, D) :- a(I, N), b(N, D).");
    folder.write("data/a.csv", "id,name\n1,ann\n2,bob\n");
    folder.write("data/b.csv", "ann,sales\nbob,-\n");
    let run =
        |flags: &str| folder.dpm2sql(&format!("run rules.dlp --data data {flags}").split(' ').collect::<Vec<_>>());
    warns(run("--header"), "b.csv:1: this row is skipped as a header");
    warns(run("--no-header"), "a.csv:1: this row is read as data");
    for flags in ["--header=a.csv", "--header=data/a.csv", "--no-header=b --header", "--header --no-header --header=a"]
    {
        assert_eq!(quiet(run(&format!("{flags} --null b=-"))), "I,D\n1,sales\n");
    }
    folder.write("data/b.csv", b"Staff\nann: \xc4\xe0\nbob: 1\n");
    let flags = "--header=a --skip-rows b=1 --delimiter b=: --trim=b --encoding b=windows-1251 --null b=1";
    assert_eq!(quiet(run(flags)), "I,D\n1,Да\n");
    run("--header=c.csv").fails(1, &["no data file goes by that name", "`c.csv`"]);
}

#[test]
fn a_doubtful_row_is_found_anywhere() {
    let rows: String = (1..=100).map(|n| format!("k{n},{n} / ")).collect();
    let doubts = [
        ("x,NULL / y,1", "--null 'NULL'"),
        ("\\N,1 / y,1", r"--null '\N'"),
        ("x,NA / y,1", "--null 'NA'"),
        ("x,\"1.200,50\" / y,1", "equals no number"),
        ("x,31/01/2024 / y,1", "equals no date"),
        ("x ,1 / y,1", "--trim"),
        ("\u{feff}x,1 / y,1", "byte-order mark"),
        ("key,amount / y,1", "column names"),
        ("Total,5050 / y,1", "a total"),
        ("Subtotal,7 / y,1", "a total"),
        ("Summe:,100", "a total"),
        (",5050", "a total"),
        ("Source: our survey,", "a remark"),
    ];
    for (end, doubt) in doubts {
        let outcome = read(&format!("{rows}{end}"), &[]);
        assert!(outcome.err.contains("p.csv:101: "), "{end}: {}", outcome.err);
        warns(outcome, doubt);
        quiet(read(&format!("{rows}{end}"), &["--verbatim"]));
    }
    warns(read("who,what / a1,b1 / \u{feff}who,what / a2,b2", &["--header"]), "p.csv:3: this row is read as data");
    warns(read("a,NULL / b,\\N", &["--null", "NULL"]), r"`\N` in column 2");
}

#[test]
fn a_local_spelling_matters_only_where_values_meet() {
    let folder = Folder::new();
    folder.write("p.csv", "ann,\"1,200\"\n");
    let run = |rules: &str| {
        folder.write("rules.dlp", rules);
        folder.dpm2sql(&["run", "rules.dlp", "--data", "p.csv"])
    };
    assert_eq!(quiet(run("?(X, Y) :- p(X, Y).")), "X,Y\nann,\"1,200\"\n");
    warns(run("q(Y) :- p(X, Y). r(Y) :- q(Y). ? :- r(1200)."), "`1,200` in column 2");
}

#[test]
fn a_null_marker_is_an_unknown_that_a_key_can_fill() {
    for db in Db::each() {
        db.folder.write("p.csv", "1,NULL\n2,NULL\n3,\\N\n3,x\n4,x\n");
        let run = |rules: &str| db.run(rules, &["--data", "p.csv", "--null", "NULL", "--null", r"\N"]).rows();
        assert_eq!(run("?(A, B) :- p(A, E), p(B, E), A < B."), ["3|4"]);
        assert_eq!(run("E = F :- p(A, E), p(A, F). ?(A, E) :- p(A, E)."), ["3|x", "4|x"]);
    }
}

#[test]
fn blanks_in_cells_are_a_row_and_a_blank_line_is_none() {
    assert_eq!(read("a,b / \" \",\" \" /    / c,d", &["--no-trim"]).ok(), "A,B\n , \na,b\nc,d\n");
    assert_eq!(read("a /    / \" \"\r /    ", &["--no-trim"]).ok(), "A\n \na\n");
}

#[test]
fn a_row_has_a_limit() {
    let folder = Folder::new();
    folder.write("rules.dlp", "?(X) :- p(X, Y).");
    let run = |content: String| {
        folder.write("p.csv", content);
        folder.dpm2sql(&["run", "rules.dlp", "--data", "p.csv", "--delimiter", ","])
    };
    run(format!("1,a\n2,{}\n", "b".repeat((64 << 20) - 1))).fails(1, &["p.csv:2: this row is longer than 64 MiB"]);
    run(format!("1,a\n2,\"b\n{}", "3,c\n".repeat(17 << 20))).fails(1, &["p.csv:2: a quote", "not closed within"]);
}
