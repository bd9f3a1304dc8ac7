//! Writes the patterns of a parsed query as the body of a query in DLGP.

use indexmap::IndexMap;
use regex_lite::Regex;
use spargebra::Query;
use spargebra::algebra::{GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::{Refusal, find, keyword, refusal};
use crate::rdf::literal::Literal;
use crate::rdf::names;
use crate::source::one_line;
use crate::syntax::spelling::{Shortener, application, literal, sql_name};

pub struct Writer<'a> {
    code: &'a str,
    pub names: Shortener,
    /// The DLGP name of each variable and blank node.
    vars: IndexMap<String, String>,
    atoms: Vec<String>,
    pub tests: Vec<String>,
}

impl<'a> Writer<'a> {
    pub fn new(text: &str, code: &'a str) -> Self {
        let declarations = Regex::new(r"(?i)PREFIX\s+(\w*):\s*<([^>]*)>").ok();
        let found = declarations.iter().flat_map(|regex| regex.captures_iter(text)).map(|it| it.extract().1);
        let names = Shortener::new(found.map(|[prefix, namespace]| (prefix, namespace)));
        Self { code, names, vars: IndexMap::new(), atoms: Vec::new(), tests: Vec::new() }
    }

    /// `key` is the name of a variable, or `_:` and that of a blank node.
    pub fn var(&mut self, key: &str) -> String {
        if let Some(name) = self.vars.get(key) {
            return name.clone();
        }
        let is_plain = key.starts_with(|c: char| c.is_ascii_alphabetic())
            && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let mut name =
            if is_plain { key[..1].to_ascii_uppercase() + &key[1..] } else { format!("_{}", self.vars.len() + 1) };
        while self.vars.values().any(|taken| *taken == name) {
            name.push('_');
        }
        self.vars.entry(key.to_owned()).or_insert(name).clone()
    }

    pub fn query(mut self, query: &Query, name: Option<&str>) -> Result<String, Refusal> {
        let (mut pattern, dataset) = match query {
            Query::Select { pattern, dataset, .. } | Query::Ask { pattern, dataset, .. } => (pattern, dataset),
            Query::Construct { .. } => return keyword("CONSTRUCT"),
            Query::Describe { .. } => return keyword("DESCRIBE"),
        };
        if dataset.is_some() {
            return keyword("FROM");
        }
        while let GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } = pattern {
            pattern = inner;
        }
        let mut selected: Vec<&str> = Vec::new();
        if let GraphPattern::Project { inner, variables } = pattern {
            pattern = inner;
            selected.extend(variables.iter().map(|var| var.as_str()).filter(|_| matches!(query, Query::Select { .. })));
        }
        let bound = self.pattern(pattern)?;
        if let Some(var) = selected.iter().find(|var| !bound.iter().any(|bound| bound == *var)) {
            return refusal(&format!("selecting `?{var}`, which no pattern binds,"), &format!("?{var}"));
        }
        // The parser sorts those of `SELECT *`.
        selected.sort_by_key(|var| ["?", "$"].iter().filter_map(|mark| find(self.code, &format!("{mark}{var}"))).min());
        let column = |var: &str| match self.var(var) {
            name if name == var => name,
            name => format!("{name} as {}", sql_name(var)),
        };
        let head = application("?", selected.into_iter().map(column));
        let label = name.map(|name| format!("[{}] ", one_line(name).replace(']', "_"))).unwrap_or_default();
        Ok(format!("{}{label}{head} :- {}.\n", self.names.directives(), [self.atoms, self.tests].concat().join(", ")))
    }

    /// Adds its atoms and tests, and gives the variables that it binds.
    fn pattern(&mut self, pattern: &GraphPattern) -> Result<Vec<String>, Refusal> {
        match pattern {
            GraphPattern::Bgp { patterns } => {
                patterns.iter().try_for_each(|triple| self.triple(triple))?;
                let terms = patterns.iter().flat_map(|triple| [&triple.subject, &triple.object]);
                Ok(terms
                    .filter_map(
                        |it| if let TermPattern::Variable(var) = it { Some(var.as_str().to_owned()) } else { None },
                    )
                    .collect())
            }
            GraphPattern::Join { left, right } => Ok([self.pattern(left)?, self.pattern(right)?].concat()),
            GraphPattern::Filter { expr, inner } => {
                let bound = self.pattern(inner)?;
                self.filter(expr, true, &bound).map(|()| bound)
            }
            GraphPattern::Path { path, .. } => {
                let mark = match path {
                    Path::ZeroOrMore(_) => "*",
                    Path::OneOrMore(_) => "+",
                    Path::Alternative(..) => "|",
                    Path::NegatedPropertySet(_) => "!",
                    _ => "? ",
                };
                refusal("a property path with more than `/` and `^`", mark)
            }
            GraphPattern::Extend { inner, .. } => self.pattern(inner).and_then(|_| match find(self.code, "BIND") {
                Some(_) => keyword("BIND"),
                None => refusal("an expression in `SELECT`", "AS"),
            }),
            GraphPattern::Group { variables, .. } if variables.is_empty() => refusal("an aggregate", "("),
            GraphPattern::Group { .. } => keyword("GROUP BY"),
            GraphPattern::LeftJoin { .. } => keyword("OPTIONAL"),
            GraphPattern::Union { .. } => keyword("UNION"),
            GraphPattern::Graph { .. } => keyword("GRAPH"),
            GraphPattern::Minus { .. } => keyword("MINUS"),
            GraphPattern::Values { .. } => keyword("VALUES"),
            GraphPattern::OrderBy { .. } => keyword("ORDER BY"),
            GraphPattern::Service { .. } => keyword("SERVICE"),
            GraphPattern::Slice { length, .. } => keyword(if length.is_some() { "LIMIT" } else { "OFFSET" }),
            GraphPattern::Project { .. } | GraphPattern::Distinct { .. } | GraphPattern::Reduced { .. } => {
                refusal("a subquery", "{")
            }
        }
    }

    fn term(&mut self, term: &TermPattern) -> String {
        match term {
            TermPattern::NamedNode(name) => self.names.spell(name.as_str()),
            TermPattern::BlankNode(blank) => self.var(&blank.to_string()),
            TermPattern::Variable(var) => self.var(var.as_str()),
            TermPattern::Literal(value) => literal(&Literal::of(value).text),
        }
    }

    fn triple(&mut self, TriplePattern { subject, predicate, object }: &TriplePattern) -> Result<(), Refusal> {
        let about_axioms = |iri: &str| {
            let (prefix, local) = names::standard(iri).unwrap_or_default();
            refusal(&format!("asking about axioms, as with `{prefix}:{local}`,"), &format!(":{local}"))
        };
        let (name, terms) = match (predicate, object) {
            (NamedNodePattern::Variable(var), _) => {
                return refusal("a variable in the place of a property", &var.to_string());
            }
            (NamedNodePattern::NamedNode(name), _) if !names::is(name.as_str(), "rdf:type") => {
                if names::is_structural(name.as_str()) || name.as_str().starts_with(&*names::full("owl:top")) {
                    return about_axioms(name.as_str());
                }
                (name, vec![self.term(subject), self.term(object)])
            }
            (_, TermPattern::NamedNode(class))
                if names::is_structural_type(class.as_str()) || names::is(class.as_str(), "rdfs:Resource") =>
            {
                return about_axioms(class.as_str());
            }
            (_, TermPattern::NamedNode(class)) => (class, vec![self.term(subject)]),
            (_, class) => return refusal("anything but a name in the place of a class", &class.to_string()),
        };
        self.atoms.push(application(&self.names.spell(name.as_str()), terms));
        Ok(())
    }
}
