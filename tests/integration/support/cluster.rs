//! A throwaway Postgres cluster with stock settings, from the installed server binaries.

use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

/// Keeps the server up until its standard input closes, so that the cluster goes even if this process is killed.
const SUPERVISOR: &str = r#"trap '' INT TERM; read -r _; "$0" -D "$1/data" -m immediate stop >/dev/null; rm -rf "$1""#;

pub struct Cluster {
    pub port: u16,
    folder: TempDir,
    supervisor: Child,
}

fn binaries() -> Option<PathBuf> {
    let on_path: Vec<PathBuf> = std::env::split_paths(&std::env::var_os("PATH")?).collect();
    let configured = Command::new("pg_config").arg("--bindir").output().ok();
    let configured = configured.map(|output| PathBuf::from(String::from_utf8_lossy(&output.stdout).trim()));
    let debian = Path::new("/usr/lib/postgresql")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path().join("bin"));
    on_path
        .into_iter()
        .chain(configured)
        .chain(debian)
        .find_map(|folder| Some(folder.join("initdb").canonicalize().ok()?.parent()?.to_owned()))
}

/// Postgres refuses to run as root, so root runs it as `nobody`, and hands over the files in `folder`.
pub fn unprivileged(program: &Path, folder: &Path) -> Command {
    use std::os::unix::fs::MetadataExt;
    use std::os::unix::process::CommandExt;
    const NOBODY: u32 = 65534;
    let mut command = Command::new(program);
    if folder.metadata().is_ok_and(|metadata| [0, NOBODY].contains(&metadata.uid())) {
        let files = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        files
            .chain([folder.to_owned()])
            .for_each(|path| std::os::unix::fs::chown(path, Some(NOBODY), Some(NOBODY)).unwrap());
        command.uid(NOBODY).gid(NOBODY);
    }
    command.current_dir(folder);
    command
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

impl Cluster {
    /// `None` if no server is installed. `prepare` may put files into the cluster's folder, and gives more options.
    pub fn start(prepare: impl FnOnce(&Path) -> String) -> Option<Self> {
        let binaries = binaries().filter(|_| Command::new("psql").arg("--version").output().is_ok())?;
        let folder = tempfile::tempdir().unwrap();
        let options = prepare(folder.path());
        let arguments = ["-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale"];
        Some(Self::made_by(&binaries, "initdb", &arguments, folder, &options))
    }

    /// A hot standby that has all that this one has now.
    pub fn standby(&self) -> Self {
        let arguments = ["-d", &self.url(), "--write-recovery-conf", "--checkpoint=fast"];
        Self::made_by(&binaries().unwrap(), "pg_basebackup", &arguments, tempfile::tempdir().unwrap(), "-c fsync=off")
    }

    fn made_by(binaries: &Path, maker: &str, arguments: &[&str], folder: TempDir, options: &str) -> Self {
        let port = free_port();
        let run = |program: &str, arguments: &[&str]| {
            let output = unprivileged(&binaries.join(program), folder.path()).args(arguments).output().unwrap();
            let log = std::fs::read_to_string(folder.path().join("log")).unwrap_or_default();
            assert!(output.status.success(), "{program}: {}{log}", String::from_utf8_lossy(&output.stderr));
        };
        run(maker, &[&["-D", "data", "--no-sync"], arguments].concat());
        let options = format!("-h 127.0.0.1 -p {port} -k {} {options}", folder.path().display());
        run("pg_ctl", &["-D", "data", "-l", "log", "-o", &options, "-w", "start"]);
        let mut supervisor = unprivileged(Path::new("/bin/sh"), folder.path());
        supervisor.args(["-c", SUPERVISOR]).arg(binaries.join("pg_ctl")).arg(folder.path());
        let supervisor = supervisor.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        Self { port, folder, supervisor }
    }

    pub fn url(&self) -> String {
        format!("postgres://postgres@127.0.0.1:{}/postgres", self.port)
    }

    /// It holds the server's socket.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        _ = self.supervisor.wait();
    }
}
