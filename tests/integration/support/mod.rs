//! Runs the binary and the two engines' shells, each test in a folder and a database of its own.

pub mod cluster;
mod programs;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use self::cluster::Cluster;
pub use self::programs::{has, skip};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The `.dlp` files of a folder, relative to the root of the project.
pub fn programs_in(folder: &str) -> Vec<String> {
    let names = root().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut paths: Vec<String> =
        names.filter(|name| name.ends_with(".dlp")).map(|name| format!("{folder}/{name}")).collect();
    assert!(!paths.is_empty());
    paths.sort();
    paths
}

/// Compares `text` with the file `snapshots/<folder>/<name>.snap`.
pub fn snapshot(folder: &str, name: &str, text: &str) {
    let path = root().join("snapshots").join(folder);
    insta::with_settings!({snapshot_path => path, prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!(name, text);
    });
}

#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Outcome {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, 0, "{}", self.err);
        self.out
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// It failed with this status, printed no result, and said all of `words`.
    #[track_caller]
    pub fn fails(&self, status: i32, words: &[&str]) {
        assert!(
            self.status == status && self.out.is_empty() && words.iter().all(|word| self.err.contains(word)),
            "{self:#?}"
        );
    }

    /// The lines that it printed, sorted.
    #[track_caller]
    pub fn lines(self) -> Vec<String> {
        let mut lines: Vec<String> = self.ok().lines().map(str::to_owned).collect();
        lines.sort();
        lines
    }

    /// The rows of all queries in JSON, as `lines` gives those of a script.
    #[track_caller]
    pub fn rows(self) -> Vec<String> {
        let mut lines = Vec::new();
        for query in self.json()["queries"].as_array().unwrap() {
            let rows: Vec<Vec<Option<String>>> = serde_json::from_value(query["rows"].clone()).unwrap();
            let rows: Vec<Vec<String>> =
                rows.into_iter().map(|row| row.into_iter().map(Option::unwrap_or_default).collect()).collect();
            match query["columns"].as_array().unwrap().is_empty() {
                true => lines.push((!rows.is_empty()).to_string()),
                false => lines.extend(
                    rows.iter().flat_map(|row| row.join("|").split('\n').map(str::to_owned).collect::<Vec<_>>()),
                ),
            }
        }
        lines.sort();
        lines
    }
}

pub fn finish(command: &mut Command, input: &str) -> Outcome {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || _ = stdin.write_all(input.as_bytes()));
        ended(child)
    })
}

pub fn ended(child: Child) -> Outcome {
    let output = child.wait_with_output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    Outcome { status: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
}

pub fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dpm2sql"));
    command.current_dir(folder).args(arguments);
    command
}

/// Runs the binary in the root of the project.
pub fn dpm2sql(arguments: &[&str]) -> Outcome {
    finish(&mut command(root(), arguments), "")
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn dpm2sql(&self, arguments: &[&str]) -> Outcome {
        finish(&mut command(self.path(), arguments), "")
    }
}

/// The URL of a server on which databases and roles can be made.
fn server() -> Option<&'static str> {
    if !has("psql") || !has("pg_dump") {
        return None;
    }
    static CLUSTER: OnceLock<Option<Cluster>> = OnceLock::new();
    static URL: OnceLock<Option<String>> = OnceLock::new();
    let start = || CLUSTER.get_or_init(|| Cluster::start(|_| "-c fsync=off".to_owned())).as_ref().map(Cluster::url);
    let url = URL.get_or_init(|| std::env::var("DPM2SQL_TEST_POSTGRES").ok().or_else(start));
    url.as_deref().or_else(|| {
        skip("no Postgres server is installed and DPM2SQL_TEST_POSTGRES is not set");
        None
    })
}

/// An empty database, and a folder for files.
pub struct Db {
    pub target: &'static str,
    /// What `--db` calls it.
    pub url: String,
    pub name: String,
    pub folder: Folder,
}

impl Db {
    pub fn sqlite() -> Self {
        let folder = Folder::new();
        Self {
            target: "sqlite",
            url: folder.write("test.db", "").display().to_string(),
            name: "main".to_owned(),
            folder,
        }
    }

    pub fn sqlite_with_shell() -> Option<Self> {
        has("sqlite3").then(Self::sqlite)
    }

    pub fn postgres() -> Option<Self> {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let (server, name) =
            (server()?, format!("dpm2sql_test_{}_{}", std::process::id(), MADE.fetch_add(1, Ordering::Relaxed)));
        psql(server, &[], &format!("CREATE DATABASE {name}")).ok();
        let url = format!("{server}{}dbname={name}", if server.contains('?') { '&' } else { '?' });
        Some(Self { target: "postgres", url, name, folder: Folder::new() })
    }

    /// One for each engine.
    pub fn each() -> impl Iterator<Item = Self> {
        [Self::sqlite()].into_iter().chain(Self::postgres())
    }

    /// One for each engine whose own shell is installed, for what only a shell does.
    pub fn each_with_shell() -> impl Iterator<Item = Self> {
        Self::sqlite_with_shell().into_iter().chain(Self::postgres())
    }

    pub fn is_postgres(&self) -> bool {
        self.target == "postgres"
    }

    /// Feeds `script` to the engine's shell, which stops at the first error if it `bails`.
    pub fn shell(&self, script: &str, bails: bool) -> Outcome {
        match self.is_postgres() {
            true => psql(&self.url, &["-v", if bails { "ON_ERROR_STOP=1" } else { "ON_ERROR_STOP=0" }], script),
            false if bails && programs::find("sqlite3").is_none() => {
                programs::in_bundled_sqlite(self.url.as_ref(), script)
            }
            false => finish(
                Command::new("sqlite3")
                    .args(["-batch", "-init", "/dev/null"])
                    .args(bails.then_some("-bail"))
                    .arg(&self.url),
                script,
            ),
        }
    }

    #[track_caller]
    pub fn sql(&self, script: &str) -> Vec<String> {
        self.shell(script, true).lines()
    }

    /// Runs a command of the binary on `rules` and this database.
    pub fn dpm2sql(&self, command: &str, rules: &str, flags: &[&str]) -> Outcome {
        self.folder.write("rules.dlp", rules);
        self.folder.dpm2sql(&[&[command, "rules.dlp", "--db", &self.url], flags].concat())
    }

    pub fn run(&self, rules: &str, flags: &[&str]) -> Outcome {
        self.dpm2sql("run", rules, &[flags, &["--format", "json"]].concat())
    }

    /// A script that is compiled without a look at the database.
    #[track_caller]
    pub fn script(&self, rules: &str, flags: &[&str]) -> String {
        self.folder.write("rules.dlp", rules);
        self.folder.dpm2sql(&[&["compile", "rules.dlp", "--target", self.target], flags].concat()).ok()
    }

    /// The answers, which the driver and both kinds of script must agree on, with and without magic.
    #[track_caller]
    pub fn answers(&self, rules: &str) -> Vec<String> {
        let rows = self.run(rules, &[]).rows();
        for magic in ["on", "off"] {
            assert_eq!(self.run(rules, &["--magic", magic]).rows(), rows, "{}, --magic {magic}", self.target);
        }
        assert_eq!(self.sql(&self.script(rules, &[])), rows, "{} script", self.target);
        assert_eq!(self.sql(&self.dpm2sql("compile", rules, &[]).ok()), rows, "{} script with --db", self.target);
        self.compare_with_select(rules, &rows);
        rows
    }

    /// One SELECT gives `rows` too, if it can be had. It may fail for the session's settings.
    #[track_caller]
    fn compare_with_select(&self, rules: &str, rows: &[String]) {
        let select = self.dpm2sql("compile", rules, &["--emit", "select"]);
        if select.err.contains("[select]") || select.err.contains("exactly one query") {
            return;
        }
        let outcome = self.shell(&(select.ok() + ";"), true);
        if !outcome.err.contains("settings would change") {
            assert_eq!(outcome.lines(), rows, "{}, one SELECT", self.target);
        }
    }

    /// Runs `waiter` while another Postgres transaction has run `statements`, and commits that once `waiter` waits for it.
    pub fn while_held(&self, statements: &str, waiter: impl FnOnce() -> Outcome + Send) -> Outcome {
        self.while_held_do(statements, waiter, || {})
    }

    /// The same, and does something else before the commit.
    pub fn while_held_do(
        &self,
        statements: &str,
        waiter: impl FnOnce() -> Outcome + Send,
        meanwhile: impl FnOnce(),
    ) -> Outcome {
        let wait_for = |condition: &str, has_ended: &dyn Fn() -> bool| {
            let query = format!("SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND {condition}");
            assert!((0..500).any(|_| has_ended() || !self.sql(&query).is_empty()), "never: {condition}");
        };
        let mut holder =
            Command::new("psql").args(["-Xq", &self.url]).stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
        let mut input = holder.stdin.take().unwrap();
        writeln!(input, "BEGIN; {statements}; SELECT 'held';").unwrap();
        wait_for("state = 'idle in transaction' AND query ~ 'held'", &|| false);
        let outcome = std::thread::scope(|scope| {
            let (mut input, waiter) = (input, scope.spawn(waiter));
            wait_for("wait_event_type = 'Lock'", &|| waiter.is_finished());
            meanwhile();
            writeln!(input, "COMMIT;").unwrap();
            drop(input);
            waiter.join().unwrap()
        });
        holder.wait().unwrap();
        outcome
    }

    /// Everything that is stored, as text.
    pub fn dump(&self) -> Vec<String> {
        if self.is_postgres() {
            let dump = finish(Command::new("pg_dump").arg(&self.url), "").ok();
            return dump.lines().filter(|line| !line.starts_with('\\')).map(str::to_owned).collect();
        }
        let selects = self.sql(
            r#"SELECT printf('SELECT %Q, %s FROM "%w";', t.name, group_concat(printf('hex(quote("%w"))', c.name)), t.name)
            FROM sqlite_schema AS t, pragma_table_info(t.name) AS c WHERE t.type = 'table' GROUP BY t.name"#,
        );
        self.sql(&format!("SELECT sql FROM sqlite_schema; {}", selects.concat()))
    }
}

impl Drop for Db {
    fn drop(&mut self) {
        if let Some(server) = self.is_postgres().then(server).flatten() {
            psql(server, &[], &format!("DROP DATABASE {} WITH (FORCE)", self.name));
        }
    }
}

pub fn psql(url: &str, flags: &[&str], script: &str) -> Outcome {
    finish(
        Command::new("psql")
            .args(["-XqAt", "-v", "ON_ERROR_STOP=1"])
            .args(flags)
            .arg(url)
            .env("PGCLIENTENCODING", "UTF8"),
        script,
    )
}
