//! DLGP's statements and directives.

use super::cursor::{Cursor, Parsed, is_word};
use super::functions::Function;
use super::names::{Names, prefix_of};
use super::tree::{Atom, Column, Kind, Literal, Operator, Statement, Term, TermKind, ValueType};
use super::{braces, expression, ontology};

/// The most bytes of the IRI of a `@prefix` or a `@base`, which is copied into every name that uses it.
pub const LONGEST_NAMESPACE: usize = 2000;

/// Reads one statement or directive. Most directives only change `names`.
pub fn statement(cursor: &mut Cursor, names: &mut Names) -> Parsed<Option<Statement>> {
    let start = cursor.start();
    if cursor.eat("@") {
        let kind = directive(cursor, names, start)?;
        return Ok(kind.map(|kind| Statement { label: None, kind, span: cursor.since(start) }));
    }
    let label = label(cursor)?;
    let kind = if cursor.eat("!") {
        arrow(cursor)?;
        Kind::Constraint(literals(cursor, names, true)?)
    } else if cursor.eat("?") {
        let answer = answer(cursor, names)?;
        arrow(cursor)?;
        Kind::Query { answer, body: body(cursor, names)? }
    } else {
        let head = literals(cursor, names, false)?;
        if cursor.eat(":-") { Kind::Rule { head, body: body(cursor, names)? } } else { Kind::Fact(head) }
    };
    cursor.full_stop(if matches!(kind, Kind::Fact(_)) { "`,`, `:-` or `.`" } else { "`,` or `.`" })?;
    Ok(Some(Statement { label, kind, span: cursor.since(start) }))
}

fn directive(cursor: &mut Cursor, names: &mut Names, start: usize) -> Parsed<Option<Kind>> {
    let keyword = cursor.take_while(is_word).to_lowercase();
    let mut kind = None;
    match keyword.as_str() {
        "facts" | "rules" | "constraints" | "queries" | "una" => {}
        "base" => names.base = namespace(cursor, &Names::default())?,
        "prefix" => {
            cursor.peek();
            let prefix = prefix_of(cursor.rest()).ok_or_else(|| cursor.expected("a prefix such as `ex:`"))?;
            cursor.advance(prefix.len() + 1);
            let namespace = namespace(cursor, names)?;
            names.prefixes.insert(prefix.to_owned(), namespace);
        }
        "top" => kind = Some(Kind::Top(predicate(cursor, names)?)),
        "source" => kind = Some(source(cursor, names)?),
        "vocabulary" => kind = Some(ontology::vocabulary(cursor, names)?),
        "dropped" => kind = Some(ontology::dropped(cursor, names)?),
        "stored" if names.is_stored => kind = braces::atom(cursor, |cursor| names.term(cursor))?.map(Kind::Stored),
        "view" => return Err(cursor.unsupported(start, "`@view` is", "use `@source predicate \"SELECT ...\".`")),
        "computed" => {
            return Err(cursor.unsupported(start, "`@computed` is", "write an expression, as in `Y = X + 1`"));
        }
        "import" => return Err(cursor.unsupported(start, "`@import` is", "name every file on the command line")),
        _ => {
            let error = cursor.error(cursor.since(start), format!("unknown directive `@{keyword}`"));
            return Err(error.help("the directives are @base, @prefix, @top, @una, @source, @vocabulary and @dropped"));
        }
    }
    cursor.eat(".");
    Ok(kind)
}

fn namespace(cursor: &mut Cursor, names: &Names) -> Parsed<String> {
    let start = cursor.start();
    let iri = names.iri(cursor)?;
    if iri.len() > LONGEST_NAMESPACE {
        let message = format!("this namespace has {} bytes; the limit is {LONGEST_NAMESPACE}", iri.len());
        return Err(cursor.error(cursor.since(start), message));
    }
    Ok(iri)
}

fn predicate(cursor: &mut Cursor, names: &Names) -> Parsed<String> {
    names.name(cursor)?.ok_or_else(|| cursor.expected("a predicate").help("write a capitalised name as `<Name>`"))
}

fn source(cursor: &mut Cursor, names: &Names) -> Parsed<Kind> {
    let predicate = predicate(cursor, names)?;
    let start = cursor.start();
    if !matches!(cursor.peek(), Some('"' | '\'')) {
        return Err(cursor.expected("a SELECT in quotes").help("write `@source p \"SELECT a, b FROM t\".`"));
    }
    Ok(Kind::Source { predicate, sql: cursor.string()?, sql_span: cursor.since(start) })
}

fn label(cursor: &mut Cursor) -> Parsed<Option<String>> {
    let start = cursor.start();
    if !cursor.eat("[") {
        return Ok(None);
    }
    let label = cursor.take_while(|c| c != ']' && c != '\n').trim();
    if !cursor.rest().starts_with(']') {
        return Err(cursor.error(cursor.since(start), "this label never ends").help("close it with `]`"));
    }
    cursor.advance(1);
    if cursor.sees(":-") && label.contains('(') {
        return Err(cursor.unsupported(start, "disjunction is", "certain answers need rules with one conclusion"));
    }
    Ok((!label.is_empty()).then(|| label.to_owned()))
}

fn arrow(cursor: &mut Cursor) -> Parsed<()> {
    match cursor.eat(":-") {
        true => Ok(()),
        false => Err(cursor.expected("`:-`").help("a query is `?(X) :- p(X).` and a constraint is `! :- p(X).`")),
    }
}

fn answer(cursor: &mut Cursor, names: &Names) -> Parsed<Option<Vec<Column>>> {
    if !cursor.eat("(") {
        return Ok(Some(Vec::new()));
    }
    if cursor.eat("*") {
        return if cursor.eat(")") { Ok(None) } else { Err(cursor.expected("`)`")) };
    }
    cursor.arguments(|cursor| column(cursor, names)).map(Some)
}

fn column(cursor: &mut Cursor, names: &Names) -> Parsed<Column> {
    let mut column = Column::from(expression::parse(cursor, names)?);
    column.may_be_unknown = cursor.eat("?");
    column.name = column_name(cursor)?;
    if cursor.eat("::") {
        let chosen = ValueType::NAMES.into_iter().find(|(name, _)| cursor.eat_keyword(name));
        let help = "the types are integer, numeric, boolean, date, timestamp, timestamptz and text";
        column.chosen_type = Some(chosen.ok_or_else(|| cursor.expected("a type").help(help))?.1);
        column.may_be_unknown = column.may_be_unknown || cursor.eat("?");
    }
    if column.name.is_none() {
        column.name = column_name(cursor)?;
    }
    Ok(column)
}

/// `as Name`
fn column_name(cursor: &mut Cursor) -> Parsed<Option<String>> {
    if !cursor.eat_keyword("as") {
        return Ok(None);
    }
    cursor.peek();
    braces::name(cursor)?
        .filter(|name| !name.is_empty())
        .map(Some)
        .ok_or_else(|| cursor.expected("the name of a column"))
}

fn body(cursor: &mut Cursor, names: &Names) -> Parsed<Vec<Literal>> {
    if cursor.sees(".") { Ok(Vec::new()) } else { literals(cursor, names, true) }
}

fn literals(cursor: &mut Cursor, names: &Names, after_arrow: bool) -> Parsed<Vec<Literal>> {
    let literals = cursor.literals(after_arrow, |cursor| literal(cursor, names))?;
    let start = cursor.start();
    if cursor.eat("|") || cursor.eat(";") {
        return Err(cursor.unsupported(start, "disjunction is", "for \"or\" in a body, write one rule for each case"));
    }
    Ok(literals)
}

fn literal(cursor: &mut Cursor, names: &Names) -> Parsed<Literal> {
    let start = cursor.start();
    if !is_negation(cursor.rest()) {
        return positive(cursor, names);
    }
    cursor.advance("not".len());
    let parenthesised = cursor.eat("(");
    match positive(cursor, names)? {
        Literal::Atom(atom) if !parenthesised || cursor.eat(")") => Ok(Literal::Negated(atom)),
        _ => Err(cursor.unsupported(
            start,
            "`not` before anything but one atom is",
            "name the condition with a rule, and negate that predicate",
        )),
    }
}

/// `not p(X)` and `not (p(X))` are negations; `not(a)` is an atom.
fn is_negation(text: &str) -> bool {
    let Some(after) = text.strip_prefix("not") else { return false };
    match after.trim_start().strip_prefix('(') {
        Some(inside) => inside.split([',', ')']).next().is_some_and(|first| first.contains(['(', '{'])),
        None => after.starts_with(char::is_whitespace),
    }
}

fn positive(cursor: &mut Cursor, names: &Names) -> Parsed<Literal> {
    let start = cursor.start();
    if cursor.sees("(") {
        let mut opened = cursor.clone();
        opened.advance(1);
        return match is_nesting(cursor.clone(), names) {
            true => Err(opened.unsupported(start, "nesting is", "list the atoms with commas and no parentheses")),
            false => test(cursor, names),
        };
    }
    if let Some(atom) = braces::atom(cursor, |cursor| expression::parse(cursor, names))? {
        return Ok(Literal::Atom(atom));
    }
    if matches!(cursor.peek(), Some('"' | '\'' | '0'..='9' | '+' | '-' | '.')) {
        return test(cursor, names);
    }
    let before = cursor.clone();
    let first =
        names.term(cursor).map_err(|error| if cursor.at == start { cursor.expected("an atom") } else { error })?;
    match first.kind {
        TermKind::Constant(predicate) if predicate == "count" && expression::opens_count(cursor) => {}
        TermKind::Constant(predicate) => {
            let has_terms = cursor.eat("(");
            let terms =
                if has_terms { cursor.arguments(|cursor| expression::parse(cursor, names))? } else { Vec::new() };
            let atom = Atom { predicate, name_span: first.span, terms, braces: None, span: cursor.since(start) };
            // What is compared is no atom, but a constant or a function.
            if !is_test(cursor) {
                return Ok(Literal::Atom(atom));
            }
        }
        TermKind::Variable(name) if cursor.sees("(") && !is_function(&name) => {
            let error = cursor.error(first.span, format!("`{name}` is a variable, so it cannot name a predicate"));
            return Err(error.help(format!("write `<{name}>`, or start the name with a lower-case letter")));
        }
        _ => {}
    }
    *cursor = before;
    test(cursor, names)
}

/// Whether the bracket that comes next holds no expression.
fn is_nesting(mut cursor: Cursor, names: &Names) -> bool {
    expression::parse(&mut cursor, names)
        .map_or_else(|error| !error.message().contains("limit"), |_| !is_test(&mut cursor))
}

/// `LENGTH(X)` is SQL's spelling, and `Length(X)` more likely a predicate.
fn is_function(name: &str) -> bool {
    Function::NAMED.iter().any(|(known, ..)| known.to_ascii_uppercase() == name)
}

/// Whether what has been read goes on as the left side of a test.
fn is_test(cursor: &mut Cursor) -> bool {
    if matches!(cursor.peek(), Some(',' | '.' | ':') | None) {
        return false;
    }
    let mut ahead = cursor.clone();
    ahead.operator().is_some()
        || expression::goes_on(cursor)
        || [&["is", "not", "null"][..], &["like"], &["not", "like"]]
            .iter()
            .any(|words| eat_all(&mut cursor.clone(), words))
}

fn eat_all(cursor: &mut Cursor, keywords: &[&str]) -> bool {
    let mut ahead = cursor.clone();
    let are_next = keywords.iter().all(|word| ahead.eat_keyword(word));
    if are_next {
        *cursor = ahead;
    }
    are_next
}

/// A comparison, `is not null` or `like`. The last is a function that is compared with `true` or `false`.
fn test(cursor: &mut Cursor, names: &Names) -> Parsed<Literal> {
    let start = cursor.start();
    let left = expression::parse(cursor, names)?;
    if let Some(operator) = cursor.operator() {
        return Ok(Literal::Comparison(left, operator, expression::parse(cursor, names)?));
    } else if eat_all(cursor, &["is", "not", "null"]) {
        return Ok(Literal::NotNull(left));
    }
    let holds = cursor.eat_keyword("like");
    if !holds && !eat_all(cursor, &["not", "like"]) {
        return Err(cursor.expected("a comparison such as `=` or `<`"));
    }
    let kind = TermKind::Call(Function::Like, vec![left, expression::parse(cursor, names)?]);
    let span = cursor.since(start);
    let truth = Term { kind: TermKind::Constant(holds.to_string()), span };
    Ok(Literal::Comparison(Term { kind, span }, Operator::Equal, truth))
}
