//! Scripts on Spark. `random` has its property tests.

mod cluster;
mod publishing;

use crate::support::spark::{Spark, labelled};
use crate::support::{Folder, dpm2sql, programs_in};

const PATHS: &str = "path(X, Y) :- edge(X, Y). path(X, Z) :- path(X, Y), edge(Y, Z).";

#[test]
fn the_test_programs_give_the_drivers_results() {
    let Some(mut spark) = Spark::session() else { return };
    let is_quick =
        |path: &String| ["dropped", "filters", "key", "text", "violated"].iter().any(|name| path.contains(name));
    let all = ["tests/programs", "examples", "examples/paper"].into_iter().flat_map(programs_in);
    for path in all.filter(|path| Spark::is_thorough() || path.starts_with("tests") && is_quick(path)) {
        let run = dpm2sql(&["run", &path, "--format", "json", "--undecided"]);
        let result = spark.process.run(&dpm2sql(&["compile", &path, "--target", "spark", "--undecided"]).ok());
        if run.status == 3 {
            assert!(result.as_ref().is_err_and(|error| error.contains("is violated by")), "{path}: {result:?}");
            continue;
        }
        let rows = result.unwrap_or_else(|error| panic!("{path}: {error}"));
        for query in run.json()["queries"].as_array().unwrap() {
            let (name, width) = (query["name"].as_str().unwrap(), query["columns"].as_array().unwrap().len());
            let expected: Vec<Vec<Option<String>>> = serde_json::from_value(query["rows"].clone()).unwrap();
            let mut expected: Vec<Vec<String>> =
                expected.into_iter().map(|row| row.into_iter().map(Option::unwrap_or_default).collect()).collect();
            expected.sort();
            let expected = if width == 0 { vec![vec![(!expected.is_empty()).to_string()]] } else { expected };
            assert_eq!(labelled(&rows, name, width.max(1)), expected, "{path}: {name}");
            assert_eq!(
                spark.warnings().contains(&format!("answers of `{name}`")),
                query["complete"] == false,
                "{path}"
            );
        }
    }
}

#[test]
fn tables_are_read_by_position_by_name_and_by_query() {
    let Some(mut spark) = Spark::session() else { return };
    spark.sql("SET TIME ZONE 'Asia/Kolkata'");
    spark.sql(
        "CREATE TEMP VIEW typed AS SELECT 7 AS i, 1.50BD AS n, 1e21D AS d, 0.00001F AS f, true AS b, DATE '2024-01-31' AS day,
           TIMESTAMP '2024-01-31 10:00:00+00' AS at, TIMESTAMP '2024-01-31 10:00:10.25+00' AS fine, X'FF00' AS bytes,
           'Ab' COLLATE UTF8_LCASE AS `the ``Text`",
    );
    let all = "?(A, B, C, D, E, F, G, H, I, J) :- typed(A, B, C, D, E, F, G, H, I, J).";
    let row = r"7|1.5|1000000000000000000000|0.00001|true|2024-01-31|2024-01-31 10:00:00+00|2024-01-31 10:00:10.25+00|\xff00|Ab";
    assert_eq!(spark.answers(all, &[]), [row]);
    assert_eq!(spark.process.columns.concat(), "ABCDEFGHIJ");

    spark.sql("CREATE TEMP VIEW boss AS SELECT * FROM VALUES ('a', NULL), ('b', NULL), ('c', 'a') AS t (who, above)");
    let rules = r#"@source copy "SELECT upper(who), 'it''s' FROM boss WHERE above IS NOT NULL".
        [caseless] ?(T) :- typed{"the `Text": T}, typed{"the `Text": "ab"}.
        [named] ?(T) :- typed{"the `Text": T, i: 7}.
        [query] ?(X, Y) :- copy(X, Y).
        [unknowns] ?(X, Y) :- boss(X, B), boss(Y, B).
        [typo] ?(X) :- bos(X)."#;
    let found = ["named|Ab|", "query|C|it's", "unknowns|a|a", "unknowns|b|b", "unknowns|c|c"];
    assert_eq!(spark.answers(rules, &[]), found);
    assert_eq!(spark.warnings(), "bos/1 has no rules, facts or table");
    assert_eq!(spark.sql("SHOW VIEWS LIKE 'dpm2sql_2*'"), [""; 0]);

    spark.fails("?(X) :- bos(X).", &["--deny-warnings"], "bos/1 has no rules");
    spark.fails("?(X) :- boss(X).", &[], "the table boss does not have 1 column");
    spark.fails("boss(a). ?(X) :- boss(X), boss(X, Y).", &[], "it is not clear which predicate");
    spark.sql(
        "BEGIN CREATE TEMP VIEW gone AS SELECT 1; CREATE TEMP VIEW broken AS SELECT * FROM gone; DROP VIEW gone; END",
    );
    spark.fails("broken(a). ?(X) :- broken(X).", &[], "`gone` cannot be found");
}

#[test]
fn text_stays_text() {
    let Some(mut spark) = Spark::session() else { return };
    let rules = r#"@source s "SELECT '${env:HOME}' UNION ALL SELECT r'\\${system:user.name}' UNION ALL SELECT 'a;\\tb'".
        p("${spark.master}"). p("end\\"). p("it's; -- \u0001 größe 😀"). p("\u0001r00000"). p("\u0002").
        [a\] p(X) :- s(X), X != "${env:PATH}\\". % \
        ?(X as "${env:HOME} ü`") :- p(X)."#;
    let mut expected = [
        "${env:HOME}",
        r"\${system:user.name}",
        "a;\tb",
        "${spark.master}",
        r"end\",
        "it's; -- \u{1} größe 😀",
        "\u{1}r00000",
        "\u{2}",
    ];
    expected.sort_unstable();
    assert_eq!(spark.answers(rules, &[]), expected);
    assert_eq!(spark.process.columns, ["${env:HOME} ü`"]);
    let script = spark.compile(rules, &[]).ok();
    assert!(
        !script.contains("${") && script.lines().all(|line| line.is_ascii() || line.trim_start().starts_with("--"))
    );

    spark.sql("SET spark.sql.parser.escapedStringLiterals = true");
    spark.fails("?(X) :- p(X). p(a).", &[], "escapedStringLiterals");
}

#[test]
fn a_run_drops_only_what_it_made() {
    let Some(mut spark) = Spark::session() else { return };
    let place = Folder::new();
    let (own, location) = (place.write("it's/mine.txt", "kept"), place.path().join("it's").display().to_string());
    spark.sql("BEGIN CREATE SCHEMA work; CREATE TABLE work.mine USING parquet AS SELECT 1 AS n; END");
    let flags = ["--scratch", "spark_catalog.work", "--scratch-location", &location];
    let rules = "a(1). b(2). p(X) :- a(X). p(X) :- b(X). ?(X) :- p(X), p(Y), X != Y.";
    assert_eq!(spark.answers(rules, &flags), ["1", "2"]);
    spark.fails(&format!("{rules} ! :- p(2)."), &flags, "is violated by p(2)");
    assert_eq!(spark.sql("SHOW SCHEMAS LIKE 'work*'"), ["work"]);

    // What Spark itself fails in leaves its schema, and another run of that script leaves it alone.
    let script = spark.compile(&format!("{rules} ! :- p(X), X * 1e899 * 10 = 0."), &flags).ok();
    for _ in 0..2 {
        assert!(spark.process.run(&script).is_err_and(|error| error.contains("rules.dlp:1 computes a number")));
    }
    let left = spark.sql("SHOW SCHEMAS LIKE 'work_*'");
    assert_eq!(left.len(), 2);
    for schema in left {
        assert!(own.with_file_name(&schema).is_dir());
        spark.sql(&format!("DROP SCHEMA {schema} CASCADE"));
    }
    assert_eq!(
        (spark.sql("SELECT n FROM work.mine"), own.parent().unwrap().read_dir().unwrap().count()),
        (vec!["1".to_owned()], 1)
    );
}

#[test]
fn a_closure_takes_few_rounds() {
    let Some(mut spark) = Spark::session() else { return };
    spark.sql("CREATE TEMP VIEW edge AS SELECT id, id + 1 FROM range(40)");
    let script = spark.compile(&format!("{PATHS} ?(X, Y) :- path(X, Y)."), &[]).ok();
    let bounded = script.replace("WHILE EXISTS", "WHILE v_tick <= 6 AND EXISTS");
    assert_ne!(script, bounded);
    assert_eq!(spark.sql(&bounded).len(), 40 * 41 / 2);
    if Spark::is_thorough() {
        let search = spark.compile(&format!("{PATHS} ?(Y) :- path(2, Y)."), &[]).ok();
        assert_eq!(spark.sql(&search.replace("WHILE EXISTS", "WHILE v_tick <= 14 AND EXISTS")).len(), 38);
    }
}

#[test]
fn what_spark_lacks_is_refused_by_name() {
    let folder = Folder::new();
    folder.write("rules.dlp", "p(a). [a-b] ?(X) :- p(X).");
    folder.write("odd.dlp", "@source p 'SELECT `${x}` FROM t'. ?(X) :- p(X).");
    folder.write("quoted.dlp", r#"@source p 'SELECT "Name" FROM t'. ?(X) :- p(X)."#);
    let refusals: [(&str, i32, &str); 12] = [
        ("run rules.dlp --engine spark", 1, "spark-sql -f"),
        ("explain rules.dlp --engine spark", 1, "no `explain` for Spark"),
        ("materialize rules.dlp --engine spark --db x --into kb", 1, "no store for Spark"),
        ("compile rules.dlp --target spark --into kb", 1, "no store for Spark"),
        ("compile rules.dlp --target spark --emit select", 1, "no query as one SELECT for Spark"),
        ("compile rules.dlp --target spark --schema rules.dlp", 1, "no reading of DDL for Spark"),
        ("compile rules.dlp --target spark --db x", 1, "no --db for Spark"),
        ("compile rules.dlp --target spark --scratch a;b", 1, "cannot start the name of a schema"),
        ("compile rules.dlp --target spark --publish out", 1, "give the query another label"),
        ("compile odd.dlp --target spark", 1, "would misread a name"),
        ("compile quoted.dlp --target spark", 1, "for a string or a name"),
        ("compile rules.dlp --target sqlite --scratch a", 2, "only --target spark"),
    ];
    for (command, status, why) in refusals {
        folder.dpm2sql(&command.split(' ').collect::<Vec<_>>()).fails(status, &[why]);
    }
}
