//! Names the language of a file that failed to parse, if a line gives it away.

use std::sync::Arc;

use super::SYNTAXES;
use crate::diagnostic::Diagnostic;
use crate::source::{SourceFile, Span};

const VADALOG: [&str; 10] =
    ["@input", "@output", "@bind", "@qbind", "@mapping", "@post", "@model", "@param", "@include", "@library"];

pub fn refusal(file: &Arc<SourceFile>, is_chasebench: bool) -> Option<Diagnostic> {
    let mut start = 0;
    let has_rules = file.text.contains(":-");
    for line in file.text.split_inclusive('\n') {
        if let Some(language) = language(line, start == 0, has_rules, is_chasebench) {
            let place = file.at(Span { start, end: start + line.trim_end().len() });
            let message = format!("this file seems to be {language}, which dpm2sql does not read");
            return Some(Diagnostic::error("unknown-syntax", message).label(place, "").help(SYNTAXES));
        }
        start += line.len();
    }
    None
}

fn language(line: &str, is_first: bool, has_rules: bool, is_chasebench: bool) -> Option<&'static str> {
    let code = line.split(['%', '"']).next().unwrap_or("").trim();
    let begins = |words: &[&str]| words.iter().any(|word| code.starts_with(word));
    let is_called = |word: &&str| code.strip_prefix(word).is_some_and(|rest| rest.trim_start().starts_with('('));
    let has_marked_variable = !is_chasebench && ["(?", ", ?", ",?", "(!"].iter().any(|mark| code.contains(mark));
    Some(if begins(&[".decl", ".input", ".output", ".type", "#include"]) {
        "in the syntax of Soufflé"
    } else if VADALOG.iter().any(is_called) {
        "in the syntax of Vadalog"
    } else if begins(&["@export", "@output", "@declare", "@parameter"])
        || code.contains(":-") && begins(&["@import"])
        || has_rules && has_marked_variable
    {
        "in the syntax of Nemo or Rulewerk"
    } else if begins(&["#show", "#const", ":-"]) && is_first || begins(&["#show"]) {
        "Prolog or ASP"
    } else if begins(&["Prefix:", "Ontology:", "Class:"]) {
        "OWL in the Manchester syntax"
    } else if begins(&["format-version:", "[Term]"]) && !has_rules {
        "an ontology in the OBO format"
    } else if code.ends_with('{') && !has_rules {
        "a schema or JSON"
    } else {
        return None;
    })
}
