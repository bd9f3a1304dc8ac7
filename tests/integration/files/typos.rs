//! Rule files with slips of the hand, and of a size that no hand wrote.

use dpm2sql::{Database, Options, Program, Target};

use crate::support::{dpm2sql, programs_in};

fn typos(rules: &str) -> Vec<String> {
    let script = Program::parse("rules.dlp", rules).unwrap().compile(Target::Sqlite, &Options::default()).unwrap();
    script.warnings.iter().filter(|it| it.code() == "typo").map(|it| it.message().to_owned()).collect()
}

#[test]
fn a_likely_typo_gets_one_warning() {
    let slips = [
        ("r(Id, Name) :- p(Id, Nmae).", "`Name` and `Nmae`"),
        ("r(Id, Manger), m(Manger) :- p(Id, Manager), q(Manager).", "`Manger` and `Manager`"),
        ("?(E) :- works(E, Dept), open(Dpt).", "`Dpt` and `Dept`"),
        ("! :- a(Id), b(ID).", "`ID` and `Id`"),
        ("A = B :- boss(Emp, A), boss(Epm, B).", "`Epm` and `Emp`"),
        ("p(?x, ?y), q(?Y) -> r(?x) .", "`Y` and `y`"),
        ("B = D :- boss(E, B), boss(E, C).", "`D` is not in the body"),
        ("u(a). r(x, y) :- u(x).", "`x` is a constant"),
        ("above(child, parent) :- father(child, parent).", "`child` is a constant"),
        ("?(who) :- p(who).", "`who` is a constant"),
        ("! :- boss(e, e).", "`e` is a constant"),
        ("r(Id, name) :- p(Id, Name).", "`name` is a constant"),
        ("r(X, y) :- p(X, y).", "`y` is a constant"),
        ("p(X) -> q(X) .", "`X` is a constant"),
    ];
    for (rules, words) in slips {
        let warnings = typos(rules);
        assert!(warnings.len() == 1 && warnings[0].contains(words), "{rules}: {warnings:?}");
    }
}

#[test]
fn what_is_meant_gets_none() {
    let programs = [
        "r(X1, Z) :- p(X1, X2), q(NameA), q(NameB).",
        "r(Id, Name) :- p(Id, _Nmae).",
        "?(Employee) :- works(Employee, C), owns(Employer, C).",
        "a(Part) :- b(Part). c(Port) :- d(Port). e(Part) :- b(Part), d(Port).",
        "rich(ann). happy(ann) :- rich(ann).",
        "happy(\"ann\") :- rich(\"ann\").",
        "? :- path(a, b), path(b, c).",
        "?(Person) :- type(Person, person).",
        "staff(X, sales) :- works(X, sales).",
    ];
    for rules in programs {
        assert_eq!(typos(rules), [""; 0], "{rules}");
    }
    for path in ["examples", "examples/paper"].into_iter().flat_map(programs_in) {
        dpm2sql(&["analyze", &path, "--deny-warnings"]).ok();
    }
}

#[test]
fn one_statement_may_hold_any_number_of_facts() {
    let facts: String = (0..12_000).map(|n| format!("p({n}), ")).collect();
    let program = Program::parse("rules.dlp", &format!("{facts}p(a). ?(X) :- p(X).")).unwrap();
    assert_eq!(program.run(&Database::embedded(), &Options::default()).unwrap().queries[0].rows.len(), 12_001);
}

#[test]
fn a_message_about_a_huge_line_is_short() {
    let many = |text: &str| text.repeat(200_000);
    let programs = [
        (format!("p({}a).", many("a,")), "over 10000 terms"),
        (format!("? :- {}p.", many("p,")), "over 10000 literals"),
        (format!("{}p :- q.", many("p,")), "over 10000 literals"),
        (format!("{}p(?X) -> q(?X) .", many("p(?X),")), "over 10000 literals"),
        (format!("p(a) {}.", many("word")), "rules.dlp:1:6"),
        (format!("{}?(X) :- p(Y).", many("p. ")), "rules.dlp:1:600003"),
        (format!("p(a {}).", many("\"s\" ")), "expected `,` or `)`"),
        (format!("@prefix a: <{}>", many("i")), "the limit is 2000"),
        (format!("{}p(X).", many("X = Y, ")), "the limit is 1000"),
    ];
    for (rules, words) in programs {
        let message = Program::parse("rules.dlp", &rules).unwrap_err().to_string();
        assert!(message.len() < 2000 && message.contains(words), "{words}: {message:.3000}");
    }
}
