//! The random programs on Spark. By default it gets a few; `DPM2SQL_TEST_ENGINES=sqlite,spark` gives it those of every template.

use super::data::Tables;
use super::routes::settings;
use super::{Rows, Trial, Verdict, passes, pools, scale, trials};
use crate::support::spark::{Spark, labelled};

/// Answers must be sound, and all there or else undecided unless it warns.
fn check(spark: &mut Spark, trial: &Trial, tables: &Tables, more: &str, flags: &[&str]) -> Verdict {
    let case = &trial.case;
    let text = tables.facts_text(case) + &case.rules_text() + &case.query_text() + more;
    let compiled = spark.compile(&text, &[flags, &["--undecided"]].concat());
    if compiled.err.contains("error[negation]") {
        return Verdict::Refused;
    }
    let (script, views) = (compiled.ok(), tables.views(case));
    spark.process.new_session();
    views.iter().for_each(|view| _ = spark.sql(view));
    let result = spark.process.run(&script);
    let context = format!("{flags:?}\n{}\n{text}{result:?}", views.join("\n"));
    let rows = match result {
        Err(error) if error.contains("is violated") && trial.chase.violated => return Verdict::Violated,
        Err(error) if error.contains("dpm2sql: rules.dlp") && error.contains("guarantee") => {
            return Verdict::Refused;
        }
        result => result.unwrap_or_else(|_| panic!("{context}")),
    };
    let warnings = spark.warnings();
    if trial.chase.violated {
        assert!(warnings.contains("violations of"), "a violation is missed: {context}");
        return Verdict::Short;
    }
    let widths = [case.answer.len()].into_iter().chain(case.more_queries.iter().map(|(answer, _)| answer.len()));
    let names = script.lines().filter_map(|line| line.strip_prefix("-- Query ")?.split(':').next());
    let mut verdict = Verdict::Complete;
    assert_eq!(names.clone().count(), 1 + trial.more_expected.len());
    for ((name, width), expected) in names.zip(widths).zip([&trial.expected].into_iter().chain(&trial.more_expected)) {
        let of = |label: &str| {
            let rows = labelled(&rows, label, width.max(1)).into_iter().filter(|row| width > 0 || row[0] == "true");
            rows.map(|row| row[..width].to_vec()).collect::<Vec<_>>()
        };
        let (found, undecided) = (Rows::from_iter(of(name)), Rows::from_iter(of(&format!("undecided_{name}"))));
        assert!(found.len() == of(name).len() && found.is_subset(expected), "{name} wanted {expected:?}: {context}");
        match warnings.lines().find(|warning| warning.starts_with(&format!("answers of `{name}`"))) {
            None => assert!(found == *expected && undecided.is_empty(), "{name} wanted {expected:?}: {context}"),
            Some(warning) if warning.ends_with("undecided") => {
                assert!(warning.contains(&format!("at most {} row", undecided.len())), "{warning}: {context}");
                assert!(
                    found.is_disjoint(&undecided) && expected.is_subset(&(&found | &undecided)),
                    "{name}: {context}"
                );
                verdict = verdict.max(Verdict::Open);
            }
            Some(_) => verdict = Verdict::Short,
        }
    }
    verdict
}

/// Tries programs of `template`, by themselves and pooled, if Spark is to be tested thoroughly.
pub fn cross(template: &str) {
    let Some(mut spark) = Spark::is_thorough().then(Spark::session).flatten() else { return };
    for (number, (trial, tables)) in (template.len()..).zip(passes::trials(template).take(2 * scale())) {
        let cycle = if number % 4 == 0 { pools::long_cycle() } else { String::new() };
        check(&mut spark, &trial, &tables, &cycle, &settings(number));
    }
}

/// By default one short program that has bounds. Otherwise some for each feature.
#[test]
fn arbitrary_programs_agree_with_the_naive_chase() {
    let Some(mut spark) = Spark::session() else { return };
    let (count, wanted): (usize, &[&[&str]]) = match Spark::is_thorough() {
        true => (4 * scale(), &[&["__shapes"], &["roots__"], &["v_stage"], &["roots__", "v_stage"]]),
        false => (1, &[&["v_stage"]]),
    };
    let programs = trials(14 << 20, 2000, false).zip(trials(15 << 20, 2000, true)).flat_map(<[_; 2]>::from);
    let mut programs = programs.filter(|trial| !trial.expected.is_empty()).enumerate();
    for marks in wanted {
        for _ in 0..count {
            let flags = |number: usize| match Spark::is_thorough() && number.is_multiple_of(2) {
                true => settings(number / 2),
                false => vec!["--resumptions", if Spark::is_thorough() { "1" } else { "0" }],
            };
            let sized = |(number, trial): (usize, Trial)| {
                let script = spark.compile(&trial.case.to_string(), &flags(number)).out;
                marks.iter().all(|mark| script.contains(mark)).then_some((script.len(), number, trial))
            };
            let candidates = programs.by_ref().filter_map(sized).take(if Spark::is_thorough() { 1 } else { 8 });
            let (_, number, trial) = candidates.min_by_key(|(size, ..)| *size).unwrap();
            check(&mut spark, &trial, &Tables::default(), "", &flags(number));
        }
    }
}

#[test]
fn doubling_and_its_near_misses() {
    let template = "[p(X, Y) :- e(X, Y)|p(X, Y) :- f(X, Y)|p(Y, X) :- e(X, Y)]; [||p(X, E) :- k(X);]
        {[p(X, Z) :- p(X, Y) & e(Y, Z)|p(X, Z) :- e(X, Y) & p(Y, Z)|p(X, Z) :- p(X, Y) & e(Z, Y)|p(X, Z) :- p(X, Y) & p(Y, Z)]|p(X, Z) :- p(Y, X) & e(Y, Z)|p(X, Z) :- p(X, Y) & e(Y, Z) & X:!=:Z|p(X, Z) :- p(X, Y) & e(X, Z)};
        [?(X, Y) :- p(X, Y)|?(X, Y) :- p(X, Y)|?(Y) :- p(#1, Y)];";
    let Some(mut spark) = Spark::session() else { return };
    let count = if Spark::is_thorough() { 4 * scale() } else { 1 };
    let mut left = [count / 2, count];
    for (trial, tables) in passes::trials(template).take(100 * count) {
        let doubles = spark.compile(&trial.case.to_string(), &[]).out.contains("v_stride");
        if left[usize::from(doubles)] > 0 {
            left[usize::from(doubles)] -= 1;
            assert_eq!(check(&mut spark, &trial, &tables, "", &[]), Verdict::Complete);
        }
    }
    assert_eq!(left, [0, 0]);
}
