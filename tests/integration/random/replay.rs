//! Checks a proof step by step against the rules, with nothing but matching.

use std::collections::BTreeMap;

use serde_json::Value;

use super::model::{Atom, Body, Case, Match, Term, is_null, is_variable, value};
use super::oracle::{Chase, compares};

fn fact(step: &Value) -> Atom {
    let term = |value: &Value| value.as_str().or(value["null"].as_str()).unwrap().to_owned();
    Atom {
        predicate: step["predicate"].as_str().unwrap().to_owned(),
        terms: step["values"].as_array().unwrap().iter().map(term).collect(),
    }
}

fn premises(step: &Value) -> Vec<usize> {
    serde_json::from_value(step["premises"].clone()).unwrap()
}

/// The match of `body` that the premises are.
fn matched(body: &Body, premises: &[Atom], chase: &Chase) -> Match {
    assert_eq!(body.atoms.len(), premises.len());
    let found = body
        .atoms
        .iter()
        .zip(premises)
        .fold(Match::new(), |found, (atom, fact)| atom.matches(fact, &found).expect("a premise does not match"));
    assert!(body.comparisons.iter().all(|(left, operator, right)| compares(
        &value(left, &found),
        operator,
        &value(right, &found)
    )));
    assert!(body.negated.iter().all(|atom| !chase.facts.contains(&atom.under(&found))));
    found
}

/// Returns the reasons of the steps.
pub fn replay(proof: &Value, case: &Case, chase: &Chase) -> Vec<String> {
    let steps = proof["steps"].as_array().unwrap();
    let mut proved = vec![false; steps.len()];
    while let Some(next) =
        (0..steps.len()).find(|&id| !proved[id] && premises(&steps[id]).iter().all(|&premise| proved[premise]))
    {
        proved[next] = true;
    }
    assert!(!proved.contains(&false), "the proof is circular");

    let inventor = |null: &Term| {
        proof["nulls"].as_array().unwrap().iter().find(|known| known["name"] == **null).unwrap()["rule"]["label"]
            .clone()
    };
    let mut birthplaces = BTreeMap::new();
    for step in steps {
        let (own, premises) =
            (fact(step), premises(step).iter().map(|&premise| fact(&steps[premise])).collect::<Vec<_>>());
        let rule = step["rule"]["label"]
            .as_str()
            .and_then(|label| label.strip_prefix('r'))
            .map(|number| &case.rules[number.parse::<usize>().unwrap()]);
        match (step["reason"].as_str().unwrap(), rule) {
            ("stored", _) => {
                let is_it = |stored: &Atom| {
                    stored.matches(&own, &Match::new()).is_some_and(|found| found.values().all(|term| is_null(term)))
                };
                assert!(case.facts.iter().any(is_it), "{own} is not stored");
            }
            ("query", _) => {
                let found = matched(&case.query, &premises, chase);
                assert_eq!(case.answer.iter().map(|term| value(term, &found)).collect::<Vec<_>>(), own.terms);
            }
            ("merge", _) => {
                for (old, new) in premises[0].terms.iter().zip(&own.terms) {
                    let mut equal = vec![old];
                    for _ in &premises {
                        let pairs = premises[1..].iter().filter(|pair| {
                            pair.predicate == "=" && pair.terms.iter().any(|term| equal.contains(&term))
                        });
                        equal.extend(pairs.flat_map(|pair| &pair.terms).collect::<Vec<_>>());
                    }
                    assert!(
                        premises[0].predicate == own.predicate && equal.contains(&new),
                        "nothing equates {old} and {new}"
                    );
                }
            }
            (reason, Some(rule)) => {
                let found = matched(&rule.body, &premises, chase);
                if let Some((left, right)) = &rule.equality {
                    assert_eq!([value(left, &found), value(right, &found)], own.terms[..]);
                    assert!(
                        reason == "rule" || own.terms[0] != own.terms[1] && !own.terms.iter().any(|term| is_null(term))
                    );
                } else if reason == "rule" {
                    let invented = |extended: &Match| {
                        extended
                            .iter()
                            .filter(|(variable, _)| !found.contains_key(*variable))
                            .map(|(_, null)| null.clone())
                            .collect::<Vec<_>>()
                    };
                    let is_fresh = |null: &Term| {
                        is_null(null)
                            && inventor(null) == step["rule"]["label"]
                            && !found.values().any(|old| old == null)
                    };
                    let mut heads = rule.head.iter().filter_map(|atom| Some((atom, atom.matches(&own, &found)?)));
                    let (atom, extended) = heads
                        .find(|(_, extended)| invented(extended).iter().all(is_fresh))
                        .expect("no head atom gives the fact");
                    // A null must not be invented twice, for different values of the rule's frontier.
                    for null in invented(&extended) {
                        let frontier = atom
                            .terms
                            .iter()
                            .filter(|term| is_variable(term))
                            .filter_map(|term| Some((term.clone(), found.get(term)?.clone())));
                        for (variable, held) in frontier {
                            assert_eq!(*birthplaces.entry((null.clone(), variable)).or_insert(held.clone()), held);
                        }
                    }
                } else {
                    assert!(rule.head.is_empty());
                }
            }
            other => panic!("a step of an unknown kind: {other:?}"),
        }
    }
    steps.iter().map(|step| step["reason"].as_str().unwrap().to_owned()).collect()
}
