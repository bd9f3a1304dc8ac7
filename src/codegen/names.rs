//! The names of everything that a script creates.

use rustc_hash::FxHashSet;

use super::objects::made_by;
use super::text;
use crate::program::logic::PredId;
use crate::program::{Program, fresh_name};
use crate::rewrite::rules::RuleSet;

/// Postgres cuts names at 63 bytes. This leaves room for a number.
const LONGEST_NAME: usize = 58;
/// The same for working tables, which also get a prefix, and a suffix for each index.
const LONGEST_STEM: usize = 40;

/// The objects of the generator and the frames, and the starts of those that come numbered or as indexes.
const HELPERS: [&str; 14] = [
    "errors",
    "found",
    "unpinned",
    "proof",
    "pending",
    "doubts",
    "closure",
    "steps",
    "next",
    "verdict",
    "absent",
    "run",
    "rounds",
    "undecided",
];
const HELPER_FAMILIES: [&str; 11] =
    ["fn_", "loop_", "on_", "new_", "do_", "answers_", "hooks_", "shapes_", "boxes_", "roots_", "proof_"];

const POSTGRES_SYSTEM_COLUMNS: [&str; 6] = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];

/// What our names start with: something that no predicate and no `@source` mentions, so ours hide none of theirs.
#[derive(Clone, Debug)]
pub struct Prefix(String);

impl Default for Prefix {
    fn default() -> Self {
        Self("dpm_".to_owned())
    }
}

impl Prefix {
    pub fn avoiding(program: &Program) -> Self {
        let texts = program.predicates.iter().flat_map(|predicate| {
            predicate.selects.iter().map(|select| select.sql.as_str()).chain([predicate.local_name()])
        });
        let mentions: Vec<String> = texts.map(str::to_ascii_lowercase).filter(|text| text.contains("dpm")).collect();
        let mut prefix = Self::default().0;
        while mentions.iter().any(|text| text.contains(&prefix)) {
            prefix.insert(3, 'x');
        }
        Self(prefix)
    }

    pub fn name(&self, stem: &str) -> String {
        format!("{}{stem}", self.0)
    }

    /// What `name` was made from.
    pub fn stem<'a>(&self, name: &'a str) -> &'a str {
        name.strip_prefix(&self.0).unwrap_or(name)
    }

    /// Fills a piece of hand-written SQL, whose own names start with `dpm_`.
    pub fn fill(&self, template: &str, values: &[(&str, &str)]) -> String {
        text::fill(&template.replace("dpm_", &self.0), values)
    }
}

/// A name for each relation: plain lower-case words that need no quotes.
pub struct Names {
    prefix: Prefix,
    names: Vec<String>,
}

impl Names {
    /// Names the relations that are `used`, unlike anything in the `runtime`: in Postgres a table is also a type,
    /// which must not be named like a function.
    pub fn new(set: &RuleSet, prefix: &Prefix, runtime: &str, used: impl Fn(PredId) -> bool) -> Self {
        let reserved = made_by(runtime).map(|object| prefix.stem(&object.name).to_owned());
        let mut taken: FxHashSet<String> = reserved.chain(HELPERS.map(str::to_owned)).collect();
        let mut numbers = rustc_hash::FxHashMap::<String, usize>::default();
        let mut name = |id: PredId| {
            let words =
                set.relation(id).name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
            let mut stem = words.collect::<Vec<_>>().join("_").to_ascii_lowercase();
            if !stem.starts_with(|c: char| c.is_ascii_alphabetic())
                || HELPER_FAMILIES.iter().any(|start| stem.starts_with(start))
            {
                stem.insert_str(0, "t_");
            }
            stem.truncate(LONGEST_STEM);
            let mut candidate = stem.trim_end_matches('_').to_owned();
            while !taken.insert(candidate.clone()) {
                let number = numbers.entry(stem.clone()).and_modify(|number| *number += 1).or_insert(2);
                candidate = format!("{}_{number}", stem.trim_end_matches('_'));
            }
            prefix.name(&candidate)
        };
        Self {
            prefix: prefix.clone(),
            names: set.ids().map(|id| if used(id) { name(id) } else { String::new() }).collect(),
        }
    }

    pub fn of(&self, relation: PredId) -> &str {
        &self.names[relation.0]
    }

    /// Without the prefix.
    pub fn stem(&self, relation: PredId) -> &str {
        self.prefix.stem(self.of(relation))
    }
}

/// The user's names, changed only as far as both engines need to keep them whole and apart.
pub fn user_names(names: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut taken: FxHashSet<String> = POSTGRES_SYSTEM_COLUMNS.map(str::to_owned).into_iter().collect();
    let fit = |name: String| {
        let name = name.replace(char::is_control, " ");
        fresh_name(&name[..name.floor_char_boundary(LONGEST_NAME)], |name| taken.insert(name.to_ascii_lowercase()))
    };
    names.into_iter().map(fit).collect()
}
