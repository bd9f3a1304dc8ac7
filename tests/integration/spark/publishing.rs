//! `compile --target spark --publish`.

use crate::support::spark::Spark;

const FLAGS: [&str; 2] = ["--publish", "reports"];

#[test]
fn a_publication_writes_only_its_own_tables() {
    let Some(mut spark) = Spark::session() else { return };
    let rules = |number: &str| {
        format!(
            r#"p(a, {number}, "2024-01-31 10:00+01"). sales(old, 1).
            [sales] ?(X, N::integer) :- p(X, N, _).
            [times] ?(T::timestamptz, N::numeric) :- p(_, N, T)."#
        )
    };
    assert_eq!(spark.answers(&rules("7"), &FLAGS), [""; 0]);
    assert_eq!(spark.sql("SELECT typeof(struct(*)), * FROM reports.sales"), ["struct<X:string,N:bigint>|a|7"]);
    assert_eq!(spark.sql("SELECT unix_seconds(T), N FROM reports.times"), ["1706691600|7.0"]);

    spark.fails(&rules("7.5"), &FLAGS, "the column N of reports.sales is integer, but has the value 7.5");
    let changed = "p(b). [sales] ?(X) :- p(X).";
    spark.fails(changed, &FLAGS, "the columns of reports.sales would change to (X STRING)");
    assert_eq!(spark.sql("SELECT * FROM reports.sales"), ["a|7"]);
    spark.answers(changed, &["--publish", "reports", "--replace"]);
    assert_eq!(spark.sql("SELECT * FROM reports.sales"), ["b"]);

    spark.sql("USE reports");
    assert_eq!(spark.answers("sales(c). ?(X) :- sales(X).", &[]), ["c"]);
    spark.sql("BEGIN DROP TABLE sales; CREATE TABLE sales AS SELECT 'mine' AS X; END");
    spark.fails(changed, &["--publish", "reports", "--replace"], "has rows that dpm2sql did not publish");
    spark.sql("DROP TABLE dpm2sql_published");
    spark.fails(changed, &FLAGS, "has rows that dpm2sql did not publish");
    assert_eq!(spark.sql("SELECT * FROM sales"), ["mine"]);
}
