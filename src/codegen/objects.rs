//! Finds which temporary objects a script makes, and which of the hand-written ones it needs.

use rustc_hash::FxHashSet;

use super::names::Prefix;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    /// As `DROP` spells it.
    pub kind: &'static str,
    pub name: String,
}

const OPENINGS: [(&str, &str); 6] = [
    ("CREATE TEMP MACRO ", "MACRO"),
    ("CREATE TEMP TABLE ", "TABLE"),
    ("CREATE TEMP VIEW ", "VIEW"),
    ("CREATE TEMP SEQUENCE ", "SEQUENCE"),
    ("CREATE FUNCTION pg_temp.", "ROUTINE"),
    ("CREATE PROCEDURE pg_temp.", "ROUTINE"),
];

fn word(text: &str) -> &str {
    &text[..text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len())]
}

/// The objects that hand-written SQL makes. Each of its `CREATE` statements starts a line.
pub fn made_by(sql: &str) -> impl Iterator<Item = Object> + '_ {
    sql.lines().filter_map(|line| {
        let (rest, kind) = OPENINGS.iter().find_map(|(opening, kind)| Some((line.strip_prefix(opening)?, *kind)))?;
        Some(Object { kind, name: word(rest).to_owned() })
    })
}

/// The paragraphs of `runtime` that make an object which `users` mention, or which another such paragraph does.
pub fn needed<'a>(runtime: &'a str, prefix: &Prefix, users: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let start = prefix.name("");
    let mentions = |sql: &'a str| sql.match_indices(&start).map(|(at, _)| word(&sql[at..])).collect::<Vec<_>>();
    let mut mentioned: FxHashSet<&str> = users.flat_map(mentions).collect();
    let mut needed = Vec::new();
    for paragraph in runtime.rsplit("\n\n") {
        if made_by(paragraph).any(|object| mentioned.contains(object.name.as_str())) {
            mentioned.extend(mentions(paragraph));
            needed.push(paragraph);
        }
    }
    needed.reverse();
    needed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_mentioned_is_needed() {
        let runtime =
            "CREATE TEMP TABLE dpm_a (x);\n\nCREATE TEMP TABLE dpm_ab (x);\n\nCREATE TEMP VIEW dpm_c AS dpm_a;";
        let found = needed(runtime, &Prefix::default(), ["SELECT * FROM dpm_c, dpm_abc"].into_iter());
        assert_eq!(found, ["CREATE TEMP TABLE dpm_a (x);", "CREATE TEMP VIEW dpm_c AS dpm_a;"]);
    }
}
