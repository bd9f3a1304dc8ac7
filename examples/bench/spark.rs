//! Scripts on one local Spark, which has been warmed up. Its start is not timed.

use std::path::Path;
use std::time::Instant;

use dpm2sql::{Options, Program, Target};

use crate::measure::{Measured, answers, measure, resident};
use crate::spark_process::{self, Process, Rows};
use crate::workloads::{Bench, CLOSURE};
use crate::{Result, scenarios};

/// Semi-naive, one step in each round, on the table's own integers.
const CLOSURE_BY_HAND: &str = "BEGIN
  DECLARE depth INT DEFAULT 1;
  CREATE TABLE reached USING parquet PARTITIONED BY (steps) AS SELECT src, dst, 1 AS steps FROM edge;
  WHILE EXISTS (SELECT * FROM reached WHERE steps = depth) DO
    INSERT INTO reached
    SELECT DISTINCT far.src, edge.dst, depth + 1 FROM reached AS far JOIN edge ON edge.src = far.dst
    LEFT ANTI JOIN reached AS known ON known.src = far.src AND known.dst = edge.dst
    WHERE far.steps = depth;
    SET depth = depth + 1;
  END WHILE;
  SELECT count(*) FROM reached;
  DROP TABLE reached;
END";

fn start() -> Process {
    Process::start(&["spark.driver.memory=6g"])
}

/// Says what work Spark had with `script`.
fn timed(spark: &mut Process, name: &str, script: &str) -> Result<(Measured, Rows)> {
    let (started, [jobs, bytes]) = (Instant::now(), spark.work);
    let rows = spark.run(script)?;
    let (seconds, megabytes) = (started.elapsed().as_secs_f64(), resident(&spark.child.id().to_string()) / 1024);
    eprintln!("{name}: {seconds:.1} s, {} jobs, {} MB shuffled", spark.work[0] - jobs, (spark.work[1] - bytes) >> 20);
    Ok((Measured { seconds, megabytes, ..Measured::default() }, rows))
}

fn median(mut all: Vec<Measured>) -> Measured {
    all.sort_by(|a: &Measured, b: &Measured| a.seconds.total_cmp(&b.seconds));
    all.swap_remove(all.len() / 2)
}

impl Bench {
    pub fn spark(&self, root: Option<&Path>) -> Result<()> {
        let (closure, lubm) = ("closure of a tree, Spark", "LUBM 100, tables, Spark");
        if self.against.is_some() || !self.wants(closure) && !self.wants(lubm) {
            return Ok(());
        } else if !spark_process::is_installed() {
            eprintln!("pyspark or Java is not installed, so the rows of Spark are left out.");
            return Ok(());
        }
        if self.wants(closure) {
            self.closure_on_spark(closure)?;
        }
        root.filter(|_| self.wants(lubm)).map_or(Ok(()), |root: &Path| self.lubm_on_spark(lubm, root))
    }

    fn closure_on_spark(&self, name: &str) -> Result<()> {
        let mut spark = start();
        spark.run("CREATE TABLE edge USING parquet AS SELECT id div 2 AS src, id AS dst FROM range(2, 131072)")?;
        let program = Program::parse("closure.dlp", &format!("{CLOSURE} ?(count(*)) :- path(X, Y)."))?;
        let script = program.compile(Target::Spark, &Options::default())?.sql;
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for _ in 0..=self.runs {
            let (own, other) = (timed(&mut spark, name, &script)?, timed(&mut spark, "by hand", CLOSURE_BY_HAND)?);
            if own.1 != other.1 {
                return Err(format!("{name}: the counts differ").into());
            }
            ours.push(own.0);
            theirs.push(other.0);
        }
        Self::row(name, &median(ours.split_off(1)), "a loop by hand", &median(theirs.split_off(1)));
        Ok(())
    }

    /// The answers are published, and must be those of another engine.
    fn lubm_on_spark(&self, name: &str, root: &Path) -> Result<()> {
        let (mut spark, mut results) = (start(), Vec::new());
        for (universities, runs) in [(10, 2), (100, 1)] {
            let scenario = scenarios::lubm(root, universities, &self.scratch)?;
            spark.run(&format!("BEGIN CREATE SCHEMA lubm{universities}; USE lubm{universities}; END"))?;
            for file in scenario.data.as_ref().ok_or("no data")?.read_dir()? {
                let path = file?.path();
                let table = path.file_stem().ok_or("a file without a name")?.to_string_lossy();
                spark.run(&format!("CREATE TABLE {table} USING parquet AS SELECT * FROM csv.`{}`", path.display()))?;
            }
            let (program, out) = (Program::from_files(&scenario.rules)?, format!("answers{universities}"));
            let script = program.compile_publication(Target::Spark, &out, &Options::default())?.sql;
            let label = format!("LUBM {universities}");
            let mut runs = (0..runs).map(|_| Ok(timed(&mut spark, &label, &script)?.0)).collect::<Result<Vec<_>>>()?;
            results.extend(runs.pop());

            let folder = self.scratch.join(&out);
            std::fs::create_dir(&folder)?;
            for table in
                spark.run(&format!("SELECT DISTINCT name FROM {out}.dpm2sql_published"))?.concat().into_iter().flatten()
            {
                let lines = format!("SELECT concat_ws('\\n', collect_list(concat_ws(',', *))) FROM {out}.{table}");
                std::fs::write(
                    folder.join(table),
                    spark.run(&lines)?.concat().into_iter().flatten().collect::<String>(),
                )?;
            }
            let engine = &self.empty.last().ok_or("no engine")?.1;
            if answers(Some(&folder), &folder)?
                != measure(&mut [Self::ours(&scenario, &[engine])?], 1, &self.scratch)?[0].answers
            {
                return Err(format!("{label}: the answers on Spark differ").into());
            }
        }
        Self::row(name, &results[1], "LUBM 10", &results[0]);
        Ok(())
    }
}
