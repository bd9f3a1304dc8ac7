//! Expressions and aggregates. This is the one part of the grammar that nests, and its size is limited.

use super::cursor::{Cursor, Parsed, is_word};
use super::functions::{Aggregate, Function};
use super::names::Names;
use super::tree::{Term, TermKind};
use crate::source::{Span, count};

/// The most operators, functions and brackets of one expression.
const MOST_OPERATIONS: usize = 40;
/// The operators, from those that bind least.
const LEVELS: [&[Function]; 3] =
    [&[Function::Concat], &[Function::Add, Function::Subtract], &[Function::Multiply, Function::Divide]];

struct Parser<'p, 'a> {
    cursor: &'p mut Cursor<'a>,
    names: &'p Names,
    operations: usize,
}

pub fn parse(cursor: &mut Cursor, names: &Names) -> Parsed<Term> {
    let start = cursor.start();
    let is_date = starts_with_date(cursor.rest());
    let term = Parser { cursor, names, operations: 0 }.level(0)?;
    if is_date {
        let error = cursor.error(cursor.since(start), "this looks like a date, but would be a subtraction");
        return Err(error.help("put a date in quotes, as in \"2024-01-31\""));
    }
    Ok(term)
}

fn starts_with_date(text: &str) -> bool {
    let mut parts = text.as_bytes().splitn(3, |&byte| byte == b'-');
    let is_digits = |part: &[u8]| !part.is_empty() && part.iter().all(u8::is_ascii_digit);
    text.as_bytes().get(4) == Some(&b'-')
        && text.as_bytes()[5..].iter().take(3).any(|&byte| byte == b'-')
        && parts.by_ref().take(2).all(is_digits)
        && parts.next().is_some_and(|rest| rest.first().is_some_and(u8::is_ascii_digit))
}

/// Whether an operator of an expression comes next. `//` and `/*` are comments of other languages.
pub fn goes_on(cursor: &mut Cursor) -> bool {
    LEVELS.iter().any(|level| operator(cursor, level).is_some())
}

/// Whether `(*` or `(distinct X` comes next, which no atom has.
pub fn opens_count(cursor: &Cursor) -> bool {
    let mut ahead = cursor.clone();
    ahead.eat("(") && (ahead.sees("*") || ahead.eat_keyword("distinct") && ahead.peek().is_some_and(is_word))
}

fn operator(cursor: &mut Cursor, among: &[Function]) -> Option<Function> {
    let found = among.iter().copied().find(|function| cursor.sees(function.name()))?;
    (!["--", "//", "/*", "->"].iter().any(|other| cursor.rest().starts_with(other))).then_some(found)
}

impl Parser<'_, '_> {
    fn call(&self, function: Function, operands: Vec<Term>, start: usize) -> Term {
        Term { kind: TermKind::Call(function, operands), span: self.cursor.since(start) }
    }

    fn count_operation(&mut self) -> Parsed<()> {
        self.operations += 1;
        if self.operations <= MOST_OPERATIONS {
            return Ok(());
        }
        let message = format!("this expression has over {MOST_OPERATIONS} operations, which is the limit");
        Err(self.cursor.error(self.cursor.since(self.cursor.at), message).help("name its parts, as in `V = A + B`"))
    }

    fn level(&mut self, level: usize) -> Parsed<Term> {
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        let start = self.cursor.start();
        let mut left = self.level(level + 1)?;
        while let Some(function) = operator(self.cursor, operators) {
            self.cursor.advance(function.name().len());
            self.count_operation()?;
            let right = self.level(level + 1)?;
            if function != Function::Concat {
                self.refuse_words([&left, &right], self.cursor.since(start))?;
            }
            left = self.call(function, vec![left, right], start);
        }
        Ok(left)
    }

    /// `north-east` is a word that lacks its quotes.
    fn refuse_words(&self, operands: [&Term; 2], span: Span) -> Parsed<()> {
        let is_word = |term: &Term| {
            matches!(term.kind, TermKind::Constant(_)) && self.cursor.text(term.span).starts_with(char::is_alphabetic)
        };
        let Some(word) = operands.into_iter().find(|term| is_word(term)) else { return Ok(()) };
        let message = format!("`{}` is a constant, and not a number", self.cursor.text(word.span));
        let help = "put a value with punctuation in double quotes; a variable starts with a capital";
        Err(self.cursor.error(span, message).help(help))
    }

    fn operand(&mut self) -> Parsed<Term> {
        let start = self.cursor.start();
        let rest = self.cursor.rest();
        if self.cursor.eat("(") {
            self.count_operation()?;
            let inner = self.level(0)?;
            return self.close(inner);
        }
        if rest
            .strip_prefix('-')
            .is_some_and(|after| !after.starts_with(|c: char| c.is_ascii_digit() || ".-".contains(c)))
        {
            self.cursor.advance(1);
            self.count_operation()?;
            let zero = Term { kind: TermKind::Constant("0".to_owned()), span: self.cursor.since(start) };
            let operand = self.operand()?;
            return Ok(self.call(Function::Subtract, vec![zero, operand], start));
        }
        let term = self.names.term(self.cursor)?;
        if !self.cursor.eat("(") {
            return Ok(term);
        }
        self.count_operation()?;
        let name = self.cursor.text(term.span);
        match Aggregate::NAMED.into_iter().find(|aggregate| aggregate.name() == name) {
            Some(aggregate) => self.aggregate(aggregate, start),
            None => self.function(name, start),
        }
    }

    fn close(&mut self, term: Term) -> Parsed<Term> {
        if self.cursor.eat(")") { Ok(term) } else { Err(self.cursor.expected("`)`")) }
    }

    fn aggregate(&mut self, mut aggregate: Aggregate, start: usize) -> Parsed<Term> {
        let mut ahead = self.cursor.clone();
        if aggregate != Aggregate::Count && ahead.eat_keyword("distinct") && ahead.peek().is_some_and(is_word) {
            let error = ahead.error(ahead.since(start), "only `count` takes `distinct`");
            return Err(error.help("derive the distinct values by a rule, and aggregate over that"));
        }
        let argument = if aggregate != Aggregate::Count {
            self.level(0)?
        } else if self.cursor.eat("*") {
            Term { kind: TermKind::Constant("1".to_owned()), span: self.cursor.since(start) }
        } else if self.cursor.eat_keyword("distinct") {
            aggregate = Aggregate::CountDistinct;
            self.level(0)?
        } else {
            let help = "`count(*)` counts the matches, and `count(distinct X)` the values of `X`";
            return Err(self.cursor.expected("`*` or `distinct`").help(help));
        };
        if aggregate.is_extreme() && self.cursor.sees(",") {
            return Err(self
                .cursor
                .expected("`)`")
                .help("for the smaller or the larger of two, use `least` or `greatest`"));
        }
        let argument = self.close(argument)?;
        Ok(Term { kind: TermKind::Aggregate(aggregate, Box::new(argument)), span: self.cursor.since(start) })
    }

    fn function(&mut self, name: &str, start: usize) -> Parsed<Term> {
        let Some(&(_, function, fewest, most)) = Function::NAMED.iter().find(|(known, ..)| *known == name) else {
            return Err(self.unknown(name, start));
        };
        let mut operands = vec![self.level(0)?];
        while self.cursor.eat(",") {
            self.count_operation()?;
            operands.push(self.level(0)?);
        }
        if !self.cursor.eat(")") {
            return Err(self.cursor.expected("`,` or `)`"));
        } else if !(fewest..=most).contains(&operands.len()) {
            let taken = match most - fewest {
                0 => count(fewest, "operand"),
                1 => format!("{fewest} or {most} operands"),
                _ => format!("{fewest} or more operands"),
            };
            return Err(self.cursor.error(self.cursor.since(start), format!("`{name}` takes {taken}")));
        }
        while most == usize::MAX && operands.len() > 2 {
            let pair = operands.split_off(operands.len() - 2);
            operands.push(self.call(function, pair, start));
        }
        Ok(self.call(function, operands, start))
    }

    fn unknown(&self, name: &str, start: usize) -> crate::diagnostic::Diagnostic {
        let known = Function::NAMED.iter().map(|(name, ..)| *name).chain(Aggregate::NAMED.map(Aggregate::name));
        let folded = name.to_ascii_lowercase();
        let is_near =
            |known: &&str| folded.starts_with(known) || name.len() > 3 && strsim::osa_distance(known, &folded) <= 1;
        let error = match known.clone().find(|known| *known == folded).or(known.clone().find(is_near)) {
            Some(known) if name.chars().all(is_word) => {
                let error = self.cursor.error(self.cursor.since(start), format!("there is no function `{name}`"));
                error.help(format!("did you mean `{known}`?"))
            }
            _ if ["coalesce", "ifnull", "nvl"].contains(&folded.as_str()) => {
                let error = self.cursor.error(self.cursor.since(start), format!("there is no function `{name}`"));
                error.help("write one rule for `X is not null`, and one for `table{column: null}`")
            }
            _ => {
                let help = "for a value that exists but is unknown, use a variable that occurs only in the head";
                self.cursor.unsupported(start, "function terms are", help)
            }
        };
        error.note(format!("the functions and aggregates are {}", known.collect::<Vec<_>>().join(", ")))
    }
}
