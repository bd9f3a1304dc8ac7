//! The same scenario for Nemo: ChaseBench's syntax is translated, and the data files are imported as strings.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::measure::Job;

type Atom = (String, Vec<String>);

pub fn is_installed() -> bool {
    Command::new("nmo").arg("--version").output().is_ok()
}

fn atoms(text: &str) -> Vec<Atom> {
    let atom = |(name, terms): (&str, &str)| {
        let term = |term: &str| {
            if term.starts_with('?') { term.to_owned() } else { format!("\"{}\"", term.trim_matches('"')) }
        };
        (name.trim_matches([',', ' ']).to_owned(), terms.split(',').map(str::trim).map(term).collect())
    };
    text.split(')').filter_map(|part| part.split_once('(')).map(atom).collect()
}

pub fn job(rules: &[PathBuf], data: &Path, scratch: &Path) -> Result<Job> {
    let mut program = String::new();
    let mut arities = BTreeMap::new();
    let strings = |arity: usize| vec!["string"; arity].join(",");
    for path in rules {
        let text = std::fs::read_to_string(path)?.split_whitespace().collect::<Vec<_>>().join(" ");
        for statement in text.split(" .").filter(|statement| !statement.trim().is_empty()) {
            let query = statement.split_once("<-");
            let (head, body) =
                query.or(statement.split_once("->").map(|(body, head)| (head, body))).ok_or("not a rule")?;
            let (head, body) = (atoms(head), atoms(body));
            let is_bound = |term: &String| !term.starts_with('?') || body.iter().any(|(_, terms)| terms.contains(term));
            let print = |atoms: &[Atom]| {
                let term = |term: &String| if is_bound(term) { term.clone() } else { term.replacen('?', "!", 1) };
                let atom =
                    |(name, terms): &Atom| format!("{name}({})", terms.iter().map(term).collect::<Vec<_>>().join(", "));
                atoms.iter().map(atom).collect::<Vec<_>>().join(", ")
            };
            writeln!(program, "{} :- {} .", print(&head), print(&body))?;
            arities.extend(body.iter().map(|(name, terms)| (name.clone(), terms.len())));
            if query.is_some() {
                // Exporting strings leaves out the rows that hold a null.
                writeln!(program, "@export {} :- csv{{format=({})}} .", head[0].0, strings(head[0].1.len()))?;
            }
        }
    }
    for (name, arity) in arities {
        let file = data.join(format!("{name}.csv"));
        if file.exists() {
            writeln!(
                program,
                "@import {name} :- csv{{resource={:?}, format=({})}} .",
                file.canonicalize()?,
                strings(arity)
            )?;
        }
    }
    let folder = tempfile::tempdir_in(scratch)?.keep();
    let (path, exports) = (folder.join("program.rls"), folder.join("results"));
    std::fs::write(&path, program)?;
    let mut command = Command::new("nmo");
    command.arg(path).arg("--overwrite-results").arg("--export-dir").arg(&exports);
    Ok(Job { command, exports: Some(exports) })
}
