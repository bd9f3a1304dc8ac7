//! Finds the published scenarios, and grows their data.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::Result;

#[derive(Clone)]
pub struct Scenario {
    pub rules: Vec<PathBuf>,
    pub data: Option<PathBuf>,
}

impl Scenario {
    /// Each of `rules` is a file, or a folder of files.
    pub fn new(root: &Path, rules: &[&str], data: Option<&str>) -> Result<Self> {
        let mut files = Vec::new();
        for path in rules.iter().map(|path| root.join(path)) {
            let mut found = if path.is_dir() {
                path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?
            } else {
                vec![path]
            };
            found.sort();
            files.extend(found);
        }
        Ok(Self { rules: files, data: data.map(|data| root.join(data)) })
    }

    pub fn chasebench(root: &Path, name: &str) -> Result<Self> {
        let root = root.join("chasebench");
        match name {
            "lubm" => Self::new(&root, &["lubm/dependencies", "lubm/queries"], Some("lubm/data")),
            "doctors" => Self::new(
                &root,
                &["doctors/dependencies/doctors.st-tgds.txt", "doctors/100k/queries"],
                Some("doctors/100k/data"),
            ),
            "doctors-egds" => {
                Self::new(&root, &["doctors/dependencies", "doctors/100k/queries"], Some("doctors/100k/data"))
            }
            _ => {
                let size = name.trim_start_matches("deep");
                Self::new(
                    &root,
                    &[&format!("deep/{size}/dependencies"), &format!("deep/{size}/queries")],
                    Some("deep/data"),
                )
            }
        }
    }

    pub fn ontology(root: &Path, name: &str, queries: &str) -> Result<Self> {
        Self::new(&root.join("ontologies").join(name), &["rules.dlp", "data.dlp", queries], None)
    }

    /// The arguments of `dpm2sql run`.
    pub fn arguments(&self, more: &[&str]) -> Vec<String> {
        let paths = self.rules.iter().map(|path| path.display().to_string());
        let data = self.data.iter().map(|data| format!("--data={}", data.display()));
        ["run".to_owned()]
            .into_iter()
            .chain(paths)
            .chain(data)
            .chain(more.iter().map(|&more| more.to_owned()))
            .collect()
    }
}

/// Writes the lines of `from` for `copies` universities, each a renamed copy of the first.
pub fn grow(from: &Path, to: &Path, copies: usize) -> Result<()> {
    let text = std::fs::read_to_string(from)?;
    let mut seen = BTreeSet::new();
    let mut out = String::new();
    for copy in 0..copies {
        let name = format!("University{}", if copy == 0 { 0 } else { 1000 + copy });
        for line in text.lines().filter(|line| line.contains("University0") || seen.insert(*line)) {
            out.extend([&line.replace("University0", &name), "\n"]);
        }
    }
    Ok(std::fs::write(to, out)?)
}

/// LUBM at `universities`, with its data in `scratch`.
pub fn lubm(root: &Path, universities: usize, scratch: &Path) -> Result<Scenario> {
    let scenario = Scenario::chasebench(root, "lubm")?;
    let folder = scratch.join(format!("lubm{universities}"));
    if !folder.exists() {
        std::fs::create_dir(&folder)?;
        for file in scenario.data.as_ref().ok_or("no data")?.read_dir()? {
            let file = file?;
            grow(&file.path(), &folder.join(file.file_name()), universities)?;
        }
    }
    Ok(Scenario { data: Some(folder), ..scenario })
}
