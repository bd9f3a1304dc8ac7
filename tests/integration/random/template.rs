//! Programs from templates, which give a pattern most of the time and else a near miss.
//!
//! `{a|b|c}` is mostly `a`, and `[a|b|c]` is any of the three. Statements end in `;`, and their literals are separated
//! by `&`. `#1` to `#4` are constants, and a comparison is written `X:<=:Y`.

use fastrand::Rng;

use super::model::{Atom, Body, Case, Rule};

/// The chance in percent that a template is left as the pattern.
const EXACT: u8 = 45;

pub fn expand(template: &str, constants: &[&str], random: &mut Rng) -> String {
    let mut text = template.to_owned();
    let is_exact = random.u8(..100) < EXACT;
    let mut braces = text.matches('{').count();
    let mut missed = random.usize(..braces.max(1));
    // The last opening bracket has no other inside it.
    while let Some(open) = text.rfind(['{', '[']) {
        let close = open + text[open..].find(['}', ']']).unwrap();
        let choices: Vec<&str> = text[open + 1..close].split('|').collect();
        let mut choice = random.usize(..choices.len());
        if text[open..].starts_with('{') {
            braces -= 1;
            choice = if is_exact || missed != braces { 0 } else { random.usize(1..choices.len()) };
            if choice > 0 && random.bool() {
                missed = random.usize(..braces.max(1));
            }
        }
        text = format!("{}{}{}", &text[..open], choices[choice], &text[close + 1..]);
    }
    constants.iter().zip(1..).fold(text, |text, (constant, number)| text.replace(&format!("#{number}"), constant))
}

fn atom(text: &str) -> Atom {
    let (predicate, terms) = text.trim().trim_end_matches(')').split_once('(').unwrap_or_else(|| panic!("{text}"));
    let terms = terms.split(',').map(str::trim).filter(|term| !term.is_empty());
    Atom { predicate: predicate.to_owned(), terms: terms.map(str::to_owned).collect() }
}

fn body(text: &str) -> Body {
    let mut body = Body::default();
    for literal in text.split('&').map(str::trim).filter(|literal| !literal.is_empty()) {
        if let [left, operator, right] = literal.split(':').collect::<Vec<_>>()[..] {
            let operator = ["=", "!=", "<", "<="].into_iter().find(|known| *known == operator).unwrap();
            body.comparisons.push((left.to_owned(), operator, right.to_owned()));
        } else if let Some(negated) = literal.strip_prefix("not ") {
            body.negated.push(atom(negated));
        } else {
            body.atoms.push(atom(literal));
        }
    }
    body
}

/// The rules and queries of an expanded template.
pub fn parse(text: &str) -> Case {
    let mut case = Case::default();
    let mut queries = Vec::new();
    for statement in text.split(';').map(str::trim).filter(|statement| !statement.is_empty()) {
        let (head, rest) = statement.split_once(" :- ").unwrap_or_else(|| panic!("{statement}"));
        let mut rule = Rule { body: body(rest), ..Rule::default() };
        if head.starts_with('?') {
            queries.push((atom(head).terms, rule.body));
            continue;
        } else if let Some((left, right)) = head.split_once(" = ") {
            rule.equality = Some((left.to_owned(), right.to_owned()));
        } else if head != "!" {
            rule.head = body(head).atoms;
        }
        case.rules.push(rule);
    }
    (case.answer, case.query) = queries.remove(0);
    case.more_queries = queries;
    case
}
