//! What the syntaxes and the values mean.

use dpm2sql::{Database, Options, Program};

use crate::support::{Db, Folder, programs_in, root};

fn rows(text: &str) -> Vec<String> {
    let results = Program::parse("test", text).unwrap().run(&Database::embedded(), &Options::default()).unwrap();
    results.queries.iter().flat_map(|answers| &answers.rows).map(|row| row.join("|")).collect()
}

#[test]
fn a_constant_is_its_text() {
    let text = r#"@prefix xsd: <http://www.w3.org/2001/XMLSchema#>
        p(a). p(<a>). p("a"). p('a'). p("""a"""). p(7). p("7"^^xsd:integer). p(007). p("a"@en). p("\u00e9\t"). p(1.). p(-.5e3).
        ?(X) :- p(X)."#;
    assert_eq!(rows(text), ["-.5e3", "007", "1.", "7", "a", "a@en", "é\t"]);
}

#[test]
fn prefixes_and_the_base_are_joined_as_text() {
    let text = "@BASE <http://e/>. @prefix : <http://e/> @prefix Ex: <sub/> @una @Facts
        p(:a). <p>(<b>). :p(Ex:c.d\\#e). <http://e/p>(<urn:x>). @queries ?(X):-p(X).";
    assert_eq!(rows(text), ["http://e/a", "http://e/b", "http://e/sub/c.d#e", "urn:x"]);
}

#[test]
fn equality_in_a_body_or_with_an_existential_is_substitution() {
    assert_eq!(rows("p(a,a). p(b,c). q(X,Z),Z=k:-p(X,Y),X=Y. ?(X,Z,W) :- q(X,Z), W = w."), ["a|k|w"]);
    assert_eq!(rows("p(a). q(X) :- p(X), a = b. ?(X) :- q(X)."), [""; 0]);
}

#[test]
fn nullary_atoms_empty_bodies_and_stars_work() {
    Db::each().for_each(|db| {
        let text =
            "rain. wet() :- rain. p(a, X) :- . q(X, b) :- p(X, _), wet, not dry. ?(*) :- q(X, Y). ? :- . ? :- dry.";
        assert_eq!(db.answers(text), ["a|b", "false", "true"]);
    });
}

#[test]
fn a_variable_in_a_fact_is_local_to_its_statement() {
    assert_eq!(rows("p(a, X), q(X). p(b, X). q(X). ?(A) :- p(A, X), q(X). ?(X) :- q(X)."), ["a"]);
}

#[test]
fn top_is_true_of_everything() {
    assert_eq!(
        rows("@top thing p(a, b). has(X, Y) :- thing(X). ?(X) :- has(X, Y), has(Y, Z), thing(k)."),
        ["a", "b", "k"]
    );
}

#[test]
fn both_syntaxes_form_one_program() {
    let folder = Folder::new();
    folder.write(
        "rules.txt",
        "Person(?x)\r\n ->\r\n knows(?x,?X), Person(?X) .\r\nfriends(?x, K-9)<-knows(?x,?y),knows(?y,Bob-1.0).",
    );
    folder.write("facts.dlp", "knows(ann, bob). knows(bob, \"Bob-1.0\"). <Person>(cy). ?(X) :- knows(X, Y).");
    let output = folder.dpm2sql(&["run", "rules.txt", "facts.dlp"]).ok();
    assert_eq!(output, "# friends\nx,column2\nann,K-9\n\n# q2\nX\nann\nbob\ncy\n");
}

#[test]
fn numbers_compare_exactly_and_the_rest_bytewise() {
    // In order, with equal numbers in one group.
    let numbers: [&[&str]; 12] = [
        &["-1e400"],
        &["-99999999999999999999"],
        &["-10", "-1E1"],
        &["-.5"],
        &["0", "-0", "+0.00", "0e9"],
        &["0.001", "1e-3"],
        &["0.1"],
        &["0.10000000000000000001"],
        &["7", "007", "7.", "70e-1"],
        &["9223372036854775807"],
        &["9223372036854775808"],
        &["1e+400"],
    ];
    let others = ["", "1e", "1e1234", "1.2.3", " 7", "-", ".", "2024-01-31", "B", "a", "é", "0x10", "1e-e", "NaN"];
    let rank = |text: &str| numbers.iter().position(|group| group.contains(&text));
    let all: Vec<&str> = numbers.concat().into_iter().chain(others).collect();
    let order = |a: &str, b: &str| rank(a).zip(rank(b)).map_or(a.cmp(b), |(a, b)| a.cmp(&b));
    let facts: String = all.iter().map(|text| format!("v({text:?}). ")).collect();
    for db in Db::each() {
        for operator in ["<", "<=", ">", ">=", "!="] {
            let holds = |a: &str, b: &str| match operator {
                "!=" => a != b,
                _ => operator.contains(["<", "=", ">"][(order(a, b) as i8 + 1) as usize]),
            };
            let mut expected: Vec<String> =
                all.iter().flat_map(|a| all.iter().filter(|b| holds(a, b)).map(move |b| format!("{a}|{b}"))).collect();
            expected.sort();
            assert_eq!(
                db.answers(&format!("{facts} v(Unknown). ?(A, B) :- v(A), v(B), A {operator} B.")),
                expected,
                "{operator}"
            );
        }
    }
}

#[test]
fn no_damage_to_a_program_causes_a_panic() {
    let mut random = fastrand::Rng::with_seed(7);
    let pieces = [
        "(", ")", ",", ".", ":-", "\"", "'", "\\", "<", ">", "é", "@", "[", "?", "!", "not ", "=", "_", "\n", "%", "X",
        "->", ":", "1",
    ];
    let mut compiled = 0;
    for path in [programs_in("tests/programs"), programs_in("tests/errors"), programs_in("examples")].concat() {
        let original = std::fs::read_to_string(root().join(path)).unwrap();
        for _ in 0..100 {
            let mut text = original.clone();
            for _ in 0..random.usize(1..3) {
                let start = text.floor_char_boundary(random.usize(..=text.len()));
                let end = text.floor_char_boundary(start + [0, 1, 3, 9, 999][random.usize(..5)]);
                text.replace_range(start..end, if random.bool() { pieces[random.usize(..pieces.len())] } else { "" });
            }
            match Program::parse("damaged", &text)
                .and_then(|program| program.compile(dpm2sql::Target::Sqlite, &Options::default()))
            {
                Ok(_) => compiled += 1,
                Err(error) => assert!(error.to_string().contains("--> damaged:"), "{error}"),
            }
        }
    }
    assert!(compiled > 200, "{compiled}");
}
