//! As much of a query's structure as its tokens show: the first select list, and what follows it.

use crate::tokens::{Cursor, Token};

pub struct Outline<'a> {
    /// One for each result column, but for a star.
    pub items: Vec<Cursor<'a>>,
    /// What follows FROM.
    pub from: Option<Cursor<'a>>,
    /// Whether it is a lone SELECT, without WITH and set operations.
    pub is_plain: bool,
    pub is_values: bool,
}

impl<'a> Outline<'a> {
    pub fn of(mut query: Cursor<'a>) -> Option<Self> {
        let mut is_plain = true;
        loop {
            is_plain &= !["with", "union", "intersect", "except"].iter().any(|word| query.has(word));
            pass_with(&mut query);
            let Some(inside) = query.group() else { break };
            query = inside;
        }
        if query.eat("values") {
            return Some(Self { items: query.group()?.list(), from: None, is_plain: false, is_values: true });
        }
        if !query.eat("select") {
            return None;
        }
        let (items, from) = select_clauses(query);
        Some(Self { items: items.list(), from, is_plain, is_values: false })
    }

    pub fn width(&self) -> Option<usize> {
        (!self.items.iter().any(|item| may_expand(*item))).then_some(self.items.len())
    }
}

/// Whether an item of a select list is a star, as in `*`, `t.*`, `(t.*)` and `(f(x)).*`.
pub fn may_expand(item: Cursor) -> bool {
    let is_star = |pair: &[Token]| pair[0].is(".") && pair[1].is("*");
    item.at("*") || item.has(". *") || item.at("(") && item.0.windows(2).any(is_star)
}

/// The select list and the FROM clause of what follows the word SELECT.
pub fn select_clauses(mut query: Cursor<'_>) -> (Cursor<'_>, Option<Cursor<'_>>) {
    query.eat("distinct on (");
    query.pass("all distinct");
    let mut follows_distinct = false;
    let items = query.until(|ahead| {
        let is_operator = std::mem::replace(&mut follows_distinct, ahead.at("distinct"));
        ahead.at("from") && !is_operator || starts_later_clause(ahead)
    });
    (items, query.eat("from").then(|| query.until(starts_later_clause)))
}

fn starts_later_clause(mut ahead: Cursor) -> bool {
    ahead.at("where having limit union intersect except")
        || ahead.eat("group by")
        || ahead.eat("order by")
        || ahead.eat("window") && ahead.nth(1).is_some_and(|word| word.is("as")) && ahead.at("(")
}

/// Passes a WITH clause, if one comes next, and gives the statements that it names.
pub fn pass_with<'a>(query: &mut Cursor<'a>) -> Vec<Cursor<'a>> {
    let mut named = Vec::new();
    let mut has_more = query.eat("with");
    while has_more {
        query.until(|ahead| ahead.at("as"));
        query.pass("as not materialized");
        named.extend(query.group());
        for (clause, last) in [("search", "set"), ("cycle", "using")] {
            if query.eat(clause) {
                query.until(|ahead| ahead.at(last));
                query.nth(1);
            }
        }
        has_more = query.eat(",");
    }
    named
}
