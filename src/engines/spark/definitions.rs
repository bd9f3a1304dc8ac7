//! Every relation is read through a common table expression, which says where its rows are or derives them on the spot.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::nested;
use crate::codegen::text::WIDTH;
use crate::tokens::{Grammar, Kind, Lexer};

/// The query of each name, and the earlier ones that it mentions.
#[derive(Default)]
pub struct Definitions(IndexMap<String, (String, Vec<usize>)>);

impl Definitions {
    pub fn add(&mut self, name: &str, query: String) {
        let mentioned = self.mentioned(&query);
        self.0.insert(name.to_owned(), (query, mentioned));
    }

    fn mentioned(&self, sql: &str) -> Vec<usize> {
        let mut lexer = Lexer::new(sql, Grammar::Spark);
        let words = std::iter::from_fn(|| lexer.token().ok().flatten()).filter(|token| token.kind == Kind::Word);
        words.filter_map(|word| self.0.get_index_of(word.text)).collect()
    }

    /// `query` after a `WITH` that defines all that it needs.
    pub fn before(&self, query: &str) -> String {
        let (mut needed, mut waiting) = (BTreeSet::new(), self.mentioned(query));
        while let Some(index) = waiting.pop() {
            waiting.extend(needed.insert(index).then(|| &self.0[index].1).into_iter().flatten());
        }
        let define = |(name, (query, _)): (&String, &(String, _))| match query.contains('\n') || query.len() > 2 * WIDTH
        {
            true => format!("{name} AS {}", nested(query)),
            false => format!("{name} AS ({query})"),
        };
        let tables: Vec<String> = needed.into_iter().filter_map(|index| self.0.get_index(index)).map(define).collect();
        if tables.is_empty() { query.to_owned() } else { format!("WITH {}\n{query}", tables.join(",\n")) }
    }
}
