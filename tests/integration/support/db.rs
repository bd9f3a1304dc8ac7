//! A database of each engine, for one test.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use dpm2sql::{Database, Target};

use super::cluster::Cluster;
use super::{Folder, Outcome, finish, has, programs, skip};

/// Whether `DPM2SQL_TEST_ENGINES` lets the loops over all engines use this one.
fn is_chosen(engine: &str) -> bool {
    std::env::var("DPM2SQL_TEST_ENGINES").ok().is_none_or(|chosen| chosen.contains(engine))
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

    pub fn duckdb() -> Option<Self> {
        let folder = has("duckdb").then(Folder::new)?;
        let url = folder.path().join("test.db").display().to_string();
        let db = Self { target: "duckdb", url, name: "test".to_owned(), folder };
        db.sql("");
        Some(db)
    }

    /// One for each engine.
    pub fn each() -> impl Iterator<Item = Self> {
        ["sqlite", "postgres", "duckdb"].into_iter().filter(|engine| is_chosen(engine)).filter_map(
            |engine| match engine {
                "sqlite" => Some(Self::sqlite()),
                "postgres" => Self::postgres(),
                _ => Self::duckdb(),
            },
        )
    }

    /// One for each engine but DuckDB.
    pub fn row_stores() -> impl Iterator<Item = Self> {
        Self::each().filter(|db| !db.is_duckdb())
    }

    /// One for each engine whose own shell is installed, for what only a shell does.
    pub fn each_with_shell() -> impl Iterator<Item = Self> {
        Self::each().filter(|db| !db.is_sqlite() || has("sqlite3"))
    }

    pub fn is_sqlite(&self) -> bool {
        self.target == "sqlite"
    }

    pub fn is_duckdb(&self) -> bool {
        self.target == "duckdb"
    }

    /// The one of `choices` that is for this engine: SQLite, Postgres or DuckDB.
    pub fn pick<T>(&self, [sqlite, postgres, duckdb]: [T; 3]) -> T {
        match self.target {
            "sqlite" => sqlite,
            "postgres" => postgres,
            _ => duckdb,
        }
    }

    /// What the library calls this database and its engine.
    pub fn for_library(&self) -> (Database, Target) {
        self.pick([
            (Database::sqlite(&self.url), Target::Sqlite),
            (Database::postgres(&self.url), Target::Postgres),
            (Database::duckdb(Some(self.url.as_ref())), Target::Duckdb),
        ])
    }

    /// The name of an object of a store or a publication.
    pub fn object(&self, owner: &str, name: &str) -> String {
        format!("{owner}{}{name}", if self.is_sqlite() { '_' } else { '.' })
    }

    pub fn is_postgres(&self) -> bool {
        self.target == "postgres"
    }

    /// Feeds `script` to the engine's shell, which stops at the first error if it `bails`.
    pub fn shell(&self, script: &str, bails: bool) -> Outcome {
        match self.is_postgres() {
            true => psql(&self.url, &["-v", if bails { "ON_ERROR_STOP=1" } else { "ON_ERROR_STOP=0" }], script),
            false if self.is_duckdb() => finish(
                Command::new("duckdb")
                    .args(["-batch", "-init", "/dev/null", "-list", "-noheader", "-nullvalue", ""])
                    .args(bails.then_some("-bail"))
                    .arg(&self.url),
                script,
            ),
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
        // Postgres and DuckDB are slow to start, so there each program takes two of the other routes, or one.
        let step = self.pick([1, 2, 4]);
        for route in (rules.len() % step..4).step_by(step) {
            let again = match route {
                0 | 1 => self.run(rules, &["--magic", ["on", "off"][route]]).rows(),
                2 => self.sql(&self.script(rules, &[])),
                _ => self.sql(&self.dpm2sql("compile", rules, &[]).ok()),
            };
            assert_eq!(again, rows, "{}, route {route}", self.target);
        }
        if !self.is_duckdb() {
            self.compare_with_select(rules, &rows);
        }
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

    /// What DuckDB's `EXPORT DATABASE` says of the schema.
    pub fn exported_schema(&self) -> String {
        let folder = Folder::new();
        self.sql(&format!("EXPORT DATABASE '{}'", folder.path().display()));
        std::fs::read_to_string(folder.path().join("schema.sql")).unwrap()
    }

    /// Everything that is stored, as text.
    pub fn dump(&self) -> Vec<String> {
        if self.is_postgres() {
            let dump = finish(Command::new("pg_dump").arg(&self.url), "").ok();
            return dump.lines().filter(|line| !line.starts_with('\\')).map(str::to_owned).collect();
        }
        if self.is_duckdb() {
            let all = "(FROM duckdb_tables() WHERE NOT temporary)";
            let selects = self.sql(&format!(
                r#"SELECT format('SELECT to_json(whole) FROM "{{}}"."{{}}" AS whole;', schema_name, replace(table_name, '"', '""')) FROM {all}"#
            ));
            let others = "SELECT sql FROM duckdb_views() WHERE NOT internal; SELECT schema_name FROM duckdb_schemas() WHERE NOT internal;";
            return self.sql(&format!(
                "SELECT sql, comment FROM {all}; {others} SELECT sql FROM duckdb_indexes(); {}",
                selects.concat()
            ));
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
