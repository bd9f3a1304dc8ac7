//! A Spark process that takes statements, through `spark.py`. The benchmark uses it too.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::Value;

pub type Rows = Vec<Vec<Option<String>>>;

pub struct Process {
    pub child: Child,
    output: BufReader<ChildStdout>,
    /// The folder of its tables.
    pub warehouse: PathBuf,
    /// Those of the last result.
    pub columns: Vec<String>,
    /// How many jobs have run so far, and how many bytes they have shuffled.
    pub work: [u64; 2],
}

pub fn is_installed() -> bool {
    let succeeds = |program: &str, arguments: &[&str]| {
        Command::new(program).args(arguments).output().is_ok_and(|output| output.status.success())
    };
    succeeds("python3", &["-c", "import pyspark"]) && succeeds("java", &["-version"])
}

impl Process {
    pub fn start(settings: &[&str]) -> Self {
        let mut command = Command::new("python3");
        command.args(["-c", include_str!("spark.py")]).args(settings);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let mut process = Self { child, output, warehouse: PathBuf::new(), columns: Vec::new(), work: [0; 2] };
        process.warehouse = process.receive().as_str().unwrap().into();
        process
    }

    fn send(&mut self, statement: Option<&str>) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{}", Value::from(statement)).unwrap();
    }

    fn receive(&mut self) -> Value {
        let mut line = String::new();
        self.output.read_line(&mut line).unwrap();
        serde_json::from_str(&line).unwrap_or_else(|_| panic!("Spark did not start, or has ended: {line}"))
    }

    /// Forgets its temporary views and its settings.
    pub fn new_session(&mut self) {
        self.send(None);
    }

    /// The rows of a statement, sorted, or its error.
    pub fn run(&mut self, statement: &str) -> Result<Rows, String> {
        self.send(Some(statement));
        let reply = self.receive();
        let rows = reply["rows"].as_array().ok_or_else(|| reply["error"].as_str().unwrap().to_owned())?;
        self.columns = serde_json::from_value(reply["columns"].clone()).unwrap();
        self.work = ["jobs", "shuffled"].map(|name| reply[name].as_u64().unwrap());
        let cell = |cell: &Value| (!cell.is_null()).then(|| cell.as_str().map_or(cell.to_string(), str::to_owned));
        let mut rows: Rows = rows.iter().map(|row| row.as_array().unwrap().iter().map(cell).collect()).collect();
        rows.sort();
        Ok(rows)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.wait();
    }
}
