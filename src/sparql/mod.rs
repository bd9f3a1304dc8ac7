//! From a SPARQL query to one query of DLGP. Whatever has no certain answers of its own is refused by name.

mod filters;

use std::sync::Arc;

use indexmap::IndexMap;
use regex_lite::Regex;
use spargebra::algebra::{GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};
use spargebra::{Query, SparqlParser};

use crate::diagnostic::Diagnostic;
use crate::rdf::literal::Literal;
use crate::rdf::names;
use crate::source::{SourceFile, Span, one_line};
use crate::syntax::spelling::{Shortener, application, literal, sql_name};

/// The parser recurses on nesting, and backtracks.
const DEEPEST: usize = 12;
const LONGEST: usize = 1 << 17;
const STACK: usize = 1 << 29;
const FORMS: [&str; 4] = ["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"];
const UPDATES: [&str; 7] = ["INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE"];
const SUPPORTED: &str = "dpm2sql answers SELECT and ASK over basic graph patterns, with comparisons in FILTER";

/// What is refused, and the text by which to find it.
struct Refusal(String, String);

fn refusal<T>(what: &str, text: &str) -> Result<T, Refusal> {
    Err(Refusal(what.to_owned(), text.to_owned()))
}

fn keyword<T>(word: &str) -> Result<T, Refusal> {
    refusal(&format!("`{word}`"), word.split(' ').next().unwrap_or(word))
}

/// `text` with blanks in place of its comments, strings and IRIs.
fn code(text: &str) -> String {
    let pattern = r#"(?s)#[^\n]*|<[^<>"\s]*>|""".*?"""|'''.*?'''|"(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*'|\\."#;
    let blanks = |found: &regex_lite::Captures| " ".repeat(found[0].len());
    Regex::new(pattern).map_or_else(|_| text.to_owned(), |regex| regex.replace_all(text, blanks).into_owned())
}

/// The word that says what kind of request `code` is, and where it stands.
fn form(code: &str) -> Option<(&'static str, usize)> {
    let is_prologue =
        |word: &str| word.ends_with(':') || ["PREFIX", "BASE"].iter().any(|it| word.eq_ignore_ascii_case(it));
    let word = code.split_whitespace().find(|word| !is_prologue(word))?;
    let letters = word.split(|c: char| c.is_whitespace() || "?$*({".contains(c)).next()?;
    let form = FORMS.iter().chain(&UPDATES).find(|form| letters.eq_ignore_ascii_case(form))?;
    Some((form, word.as_ptr().addr() - code.as_ptr().addr()))
}

/// Whether a file that starts so is SPARQL, and not SQL.
pub fn is_query(start: &str) -> bool {
    let code = code(&start[..start.floor_char_boundary(1 << 14)]);
    form(&code).is_some_and(|(form, _)| code.contains('{') || form == "DESCRIBE")
}

/// The query gets the label `name`.
pub fn translate(file: &Arc<SourceFile>, name: Option<&str>) -> Result<Arc<SourceFile>, Diagnostic> {
    let malformed = |line: usize, cause: &str| crate::rdf::malformed(&file.name, line, "SPARQL", cause);
    if file.text.len() > LONGEST {
        return Err(malformed(1, &format!("a query may have {} KiB", LONGEST >> 10)));
    }
    let (code, mut depth) = (code(&file.text), 0usize);
    for (at, c) in code.char_indices() {
        depth = (depth + usize::from("({[".contains(c))).saturating_sub(usize::from(")}]".contains(c)));
        if depth > DEEPEST {
            return Err(malformed(file.line(at), &format!("brackets nest deeper than the limit of {DEEPEST}")));
        }
    }
    let (form, start) = form(&code).unwrap_or_default();
    let work = || match SparqlParser::new().parse_query(&file.text) {
        _ if UPDATES.contains(&form) => Ok(refusal("an update", form)),
        Ok(query) => Ok(Writer::new(&file.text, &code).query(&query, name)),
        Err(error) => Err(error.to_string()),
    };
    let done = std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).ok()?.join().ok()
    });
    match done.ok_or_else(|| malformed(1, "the parser failed"))? {
        Ok(Ok(text)) => {
            Ok(SourceFile::translation(&file.name, text.clone(), vec![file.line(start); text.lines().count()]))
        }
        Ok(Err(Refusal(what, text))) => {
            let found = find(&code[start..], &text).map(|at| (start + at, text.len()));
            let (start, length) = found.unwrap_or((start, form.len()));
            let error = Diagnostic::error("unsupported", format!("{what} is not supported in SPARQL"));
            Err(error.label(file.at(Span { start, end: start + length }), "").help(SUPPORTED))
        }
        Err(error) => {
            let place = error.strip_prefix("error at ").and_then(|rest| rest.split_once(": "));
            let line = place.and_then(|(place, _)| place.split(':').next()?.parse().ok()).unwrap_or(file.line(start));
            Err(malformed(
                line,
                &undeclared(&code).unwrap_or_else(|| place.map_or(error.clone(), |it| it.1.to_owned())),
            ))
        }
    }
}

/// The parser tells of a prefix that is not declared only by what else could have stood there.
fn undeclared(code: &str) -> Option<String> {
    let parts = |c: char| !c.is_alphanumeric() && !"_-:".contains(c);
    let (prologue, rest) = code.split_at(form(code)?.1);
    let mut prefixes = rest.split(parts).filter_map(|word| Some(&word[..=word.find(':')?]));
    let prefix = prefixes.find(|prefix| *prefix != "_:" && !prologue.split(parts).any(|known| known == *prefix))?;
    Some(format!("the prefix `{prefix}` is not declared"))
}

/// Where `text` first stands as a whole, in any case.
fn find(code: &str, text: &str) -> Option<usize> {
    let is_word = |c: char| c.is_alphanumeric() || "_?$".contains(c);
    let is_whole = |&at: &usize| {
        !(text.starts_with(is_word) && code[..at].ends_with(|c| is_word(c) || c == ':')
            || text.ends_with(is_word) && code[at + text.len()..].starts_with(is_word))
    };
    code.to_ascii_lowercase().match_indices(&text.to_ascii_lowercase()).map(|(at, _)| at).find(is_whole)
}

struct Writer<'a> {
    code: &'a str,
    names: Shortener,
    /// The DLGP name of each variable and blank node.
    vars: IndexMap<String, String>,
    atoms: Vec<String>,
    tests: Vec<String>,
}

impl<'a> Writer<'a> {
    fn new(text: &str, code: &'a str) -> Self {
        let declarations = Regex::new(r"(?i)PREFIX\s+(\w*):\s*<([^>]*)>").ok();
        let found = declarations.iter().flat_map(|regex| regex.captures_iter(text)).map(|it| it.extract().1);
        let names = Shortener::new(found.map(|[prefix, namespace]| (prefix, namespace)));
        Self { code, names, vars: IndexMap::new(), atoms: Vec::new(), tests: Vec::new() }
    }

    /// `key` is the name of a variable, or `_:` and that of a blank node.
    fn var(&mut self, key: &str) -> String {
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

    fn query(mut self, query: &Query, name: Option<&str>) -> Result<String, Refusal> {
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
