//! Times commands as child processes, and compares what they print.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::Result;

/// Set in a child, to the program that it is to be.
pub const ROLE: &str = "DPM2SQL_BENCH_ROLE";
/// A job that is slower than this runs only once.
const SLOW: Duration = Duration::from_secs(20);

pub struct Job {
    pub command: Command,
    /// The folder of the CSV files that it writes, if it does not print its answers.
    pub exports: Option<PathBuf>,
}

impl Job {
    /// This program again, in another role.
    pub fn own(role: &str, arguments: &[String]) -> Result<Self> {
        let mut command = Command::new(std::env::current_exe()?);
        command.env(ROLE, role).args(arguments);
        Ok(Self { command, exports: None })
    }

    /// The same arguments for another program.
    pub fn given_to(&self, program: &Path) -> Self {
        let mut command = Command::new(program);
        command.args(self.command.get_args());
        Self { command, exports: None }
    }
}

#[derive(Clone, Default)]
pub struct Measured {
    /// The median.
    pub seconds: f64,
    /// The most that the process and its children had resident. A database server's is not included.
    pub megabytes: u64,
    /// For each query that has answers, how many, and the sum of their hashes.
    pub answers: BTreeSet<(usize, u64)>,
}

/// Runs the jobs in turn, `runs` times over, so that a drift of the machine hits them alike.
pub fn measure(jobs: &mut [Job], runs: usize, scratch: &Path) -> Result<Vec<Measured>> {
    let mut results = vec![(Vec::<Duration>::new(), Measured::default()); jobs.len()];
    for _ in 0..runs {
        for (job, (times, result)) in
            jobs.iter_mut().zip(&mut results).filter(|(_, (times, _))| times.iter().all(|time| *time < SLOW))
        {
            let output = scratch.join("output.csv");
            let (time, megabytes) = run(&mut job.command, &output)?;
            if times.is_empty() {
                result.answers = answers(job.exports.as_deref(), &output)?;
            }
            times.push(time);
            times.sort();
            (result.seconds, result.megabytes) =
                (times[times.len() / 2].as_secs_f64(), result.megabytes.max(megabytes));
        }
    }
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

/// The peak of a process and of its children, in kilobytes.
pub fn resident(process: &str) -> u64 {
    let read = |file: &str| std::fs::read_to_string(format!("/proc/{process}/{file}")).unwrap_or_default();
    let own = read("status")
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<u64>().ok());
    own.unwrap_or(0) + read(&format!("task/{process}/children")).split_whitespace().map(resident).sum::<u64>()
}

fn run(command: &mut Command, output: &Path) -> Result<(Duration, u64)> {
    let started = Instant::now();
    let child = command.stdout(File::create(output)?).stderr(Stdio::piped()).spawn()?;
    let (process, done) = (child.id().to_string(), AtomicBool::new(false));
    std::thread::scope(|scope| {
        let peak = scope.spawn(|| {
            let mut kilobytes = 0;
            while !done.load(Ordering::Relaxed) {
                kilobytes = kilobytes.max(resident(&process));
                std::thread::sleep(Duration::from_millis(20));
            }
            kilobytes / 1024
        });
        let result = child.wait_with_output();
        let time = started.elapsed();
        done.store(true, Ordering::Relaxed);
        match result? {
            result if result.status.success() => Ok((time, peak.join().unwrap_or(0))),
            result => Err(format!("a job failed: {}", String::from_utf8_lossy(&result.stderr)).into()),
        }
    })
}

pub fn answers(exports: Option<&Path>, output: &Path) -> Result<BTreeSet<(usize, u64)>> {
    let digest = |rows: &mut dyn Iterator<Item = &str>| {
        let hash = |row: &str| {
            std::hash::BuildHasher::hash_one(&std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default(), row)
        };
        rows.fold((0, 0u64), |(count, sum), row| (count + 1, sum.wrapping_add(hash(row))))
    };
    let mut digests = BTreeSet::new();
    match exports {
        Some(folder) => {
            for file in folder.read_dir()? {
                digests.insert(digest(&mut std::fs::read_to_string(file?.path())?.lines()));
            }
        }
        None => {
            let text = std::fs::read_to_string(output)?;
            digests.extend(
                text.split("\n\n")
                    .map(|query| digest(&mut query.lines().filter(|line| !line.starts_with("# ")).skip(1))),
            );
        }
    }
    digests.retain(|(count, _)| *count > 0);
    Ok(digests)
}
