//! Cuts SQL where SQLite would, as far as is needed to tell names from strings and comments.

/// Words, quoted names, strings, comments and single characters, which together are the whole text.
fn pieces(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let is_letter = |next: char| next.is_ascii_alphanumeric() || "_$".contains(next) || !next.is_ascii();
        let through = |from: usize, end: &str| rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len());
        let length = match rest.chars().next()? {
            '\'' | '"' | '`' => {
                let (quote, mut length) = (&rest[..1], 0);
                while rest[length..].starts_with(quote) {
                    length = through(length + 1, quote);
                }
                length
            }
            '[' => through(1, "]"),
            _ if rest.starts_with("--") => through(2, "\n"),
            _ if rest.starts_with("/*") => through(2, "*/"),
            first if is_letter(first) => rest.find(|next: char| !is_letter(next)).unwrap_or(rest.len()),
            _ => 1,
        };
        let piece;
        (piece, rest) = rest.split_at(length);
        Some(piece)
    })
}

pub fn tokens(sql: &str) -> impl Iterator<Item = &str> {
    pieces(sql).filter(|piece: &&str| !(piece.trim().is_empty() || piece.starts_with("--") || piece.starts_with("/*")))
}

pub fn unquoted(token: &str) -> String {
    let inner = |quote: &str| token.strip_prefix(quote)?.strip_suffix(quote);
    let quoted =
        ["'", "\"", "`"].into_iter().find_map(|quote: &str| Some(inner(quote)?.replace(&quote.repeat(2), quote)));
    quoted.unwrap_or_else(|| token.trim_start_matches('[').trim_end_matches(']').to_owned())
}

/// Puts each double-quoted name in backticks, in which an unknown name cannot pass for a string.
pub fn with_strict_names(sql: &str) -> String {
    let strict = |piece: &str| {
        if piece.len() > 1 && piece.starts_with('"') && piece.ends_with('"') {
            return format!(" `{}` ", unquoted(piece).replace('`', "``"));
        }
        piece.to_owned()
    };
    pieces(sql).map(strict).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_change_their_quotes() {
        let sql = "SELECT\"a\"\"`é\",'\"b''\"',[\"c\"] /* \"d\" */ -- \"e\n\"f";
        assert_eq!(with_strict_names(sql), "SELECT `a\"``é` ,'\"b''\"',[\"c\"] /* \"d\" */ -- \"e\n\"f");
    }
}
