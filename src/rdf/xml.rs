//! Expands the entities of an XML file and takes its prolog away, so that no parser sees a DOCTYPE.
//!
//! No entity reads another file, and none grows beyond a limit. A file that is cut short is an error.

use rustc_hash::FxHashMap;

const LONGEST_PROLOG: usize = 1 << 20;
const LONGEST_ENTITY: usize = 1 << 16;
/// All expansions together may have this many bytes, and `GROWTH` more for each byte of the file.
const ALLOWANCE: usize = 1 << 20;
const GROWTH: usize = 20;
const DEEPEST_ENTITY: usize = 20;
const ID: &str = " rdf:ID=\"";

/// What comes before the root element.
#[derive(Default)]
pub struct Prolog {
    /// As written. `None` for one that names a file.
    entities: FxHashMap<String, Option<String>>,
    /// With its prefix.
    pub root: String,
    /// Where the root element starts.
    pub length: usize,
}

impl Prolog {
    /// `None` if `text` ends before the name of the root element does.
    pub fn of(text: &str) -> Option<Self> {
        let (mut prolog, mut rest) = (Self::default(), text);
        loop {
            rest = &rest[rest.find('<')?..];
            if let Some(comment) = rest.strip_prefix("<!--") {
                rest = comment.split_once("-->")?.1;
            } else if rest.starts_with("<?") {
                rest = rest.split_once("?>")?.1;
            } else if let Some(declaration) = rest.strip_prefix("<!") {
                let (words, after) = words(declaration)?;
                if let ["ENTITY", name, value, ..] = words[..] {
                    let value = value.strip_prefix(['"', '\'']).map(|value| value[..value.len() - 1].to_owned());
                    prolog.entities.entry(name.to_owned()).or_insert(value);
                }
                rest = after;
            } else {
                let end = rest.find(|c: char| c.is_whitespace() || c == '>' || c == '/')?;
                return Some(Self { root: rest[1..end].to_owned(), length: text.len() - rest.len(), ..prolog });
            }
        }
    }
}

/// The words and quoted texts of a declaration, and what follows its `>` or `[`.
fn words(mut text: &str) -> Option<(Vec<&str>, &str)> {
    let mut words = Vec::new();
    loop {
        text = text.trim_start();
        let end = match text.chars().next()? {
            '>' | '[' => return Some((words, &text[1..])),
            quote @ ('"' | '\'') => text[1..].find(quote)? + 2,
            _ => text.find(|c: char| c.is_whitespace() || "\"'>[".contains(c))?,
        };
        words.push(&text[..end]);
        text = &text[end..];
    }
}

#[derive(Default)]
pub struct Expander {
    /// The start of the file, until the prolog is whole.
    held: String,
    /// How many bytes the searches for the end of the prolog have read.
    tried: usize,
    prolog: Option<Prolog>,
    /// The mark that ends the comment or the CDATA section that is open.
    awaited: Option<&'static str>,
    is_closed: bool,
    /// How many have begun, opening or closing.
    tags: usize,
    read: usize,
    added: usize,
}

impl Expander {
    /// Rewrites the next piece of the file.
    pub fn expand(&mut self, piece: &mut Vec<u8>) -> Result<(), String> {
        self.read += piece.len();
        let mut text = String::from_utf8(std::mem::take(piece)).map_err(|error| error.to_string())?;
        if self.prolog.is_none() {
            self.held.push_str(&text);
            // Only a piece that opens an element can end the prolog.
            let opens = text.split('<').skip(1).any(|rest| !rest.starts_with(['!', '?']));
            self.tried += if opens { self.held.len() } else { 0 };
            if self.held.len() > LONGEST_PROLOG || self.tried > 100 * LONGEST_PROLOG {
                return Err(format!("the XML has no root element in its first {} KiB", self.held.len() >> 10));
            }
            let Some(prolog) = opens.then(|| Prolog::of(&self.held)).flatten() else { return Ok(()) };
            let (before, root) = self.held.split_at(prolog.length);
            text = "\n".repeat(before.matches('\n').count()) + root;
            self.prolog = Some(prolog);
        }
        *piece = self.rewrite(&text)?.unwrap_or(text).into_bytes();
        Ok(())
    }

    /// `None` if nothing changes.
    fn rewrite(&mut self, text: &str) -> Result<Option<String>, String> {
        let (mut out, mut copied, mut at) = (String::new(), 0, 0);
        loop {
            if let Some(mark) = self.awaited {
                let Some(end) = text[at..].find(mark) else { break };
                (at, self.awaited) = (at + end + mark.len(), None);
            }
            let Some(next) = memchr::memchr2(b'<', b'&', &text.as_bytes()[at..]) else { break };
            let (start, rest) = (at + next, &text[at + next + 1..]);
            at = start + 1;
            if text.as_bytes()[start] == b'<' {
                self.open(rest)?;
                if let Some(id) = numeric_id(rest).filter(|_| self.awaited.is_none()).map(|id| at + id) {
                    out.extend([&text[copied..id], " rdf:about=\"#"]);
                    at = id + ID.len();
                    copied = at;
                }
            } else if let Some(name) = reference(rest) {
                let mut value = String::new();
                self.value(name, 0, &mut value)?;
                if !value.contains('<') {
                    value = value.replace('"', "&quot;").replace('\'', "&apos;").replace('\n', "&#10;");
                }
                out.extend([&text[copied..start], &value]);
                at += name.len() + 1;
                copied = at;
            }
        }
        if self.tags == 1 && text.trim_end().ends_with("/>") {
            self.is_closed = true;
        }
        Ok((copied > 0).then(|| out + &text[copied..]))
    }

    /// Takes note of the markup that follows a `<`.
    fn open(&mut self, rest: &str) -> Result<(), String> {
        match rest.as_bytes() {
            [b'!', b'-', b'-', ..] => self.awaited = Some("-->"),
            [b'!', b'[', ..] => self.awaited = Some("]]>"),
            [b'!', ..] => return Err("a declaration stands inside the root element".to_owned()),
            [b'?', ..] => self.awaited = Some("?>"),
            _ => {
                let root = self.prolog.as_ref().map_or("", |prolog| &prolog.root);
                let after = rest.strip_prefix('/').and_then(|name| name.strip_prefix(root));
                self.is_closed = after.is_some_and(|after| after.starts_with(|c: char| c == '>' || c.is_whitespace()));
                self.tags += 1;
            }
        }
        Ok(())
    }

    fn value(&mut self, name: &str, depth: usize, out: &mut String) -> Result<(), String> {
        let written = match self.prolog.as_ref().and_then(|prolog| prolog.entities.get(name)) {
            Some(Some(written)) if !written.contains("<!") => written.clone(),
            Some(Some(_)) => return Err(format!("the entity `&{name};` holds a declaration")),
            Some(None) => return Err(format!("the entity `&{name};` names another file, which is never read")),
            None => return Err(format!("the entity `&{name};` is not declared in this file")),
        };
        self.added += written.len() + 1;
        if depth > DEEPEST_ENTITY || out.len() > LONGEST_ENTITY || self.added > ALLOWANCE + GROWTH * self.read {
            return Err(format!("the entity `&{name};` expands beyond the limit"));
        }
        let mut rest = written.as_str();
        while let Some((before, after)) = rest.split_once('&') {
            out.push_str(before);
            rest = after;
            match reference(after) {
                Some(inner) => {
                    self.value(inner, depth + 1, out)?;
                    rest = &after[inner.len() + 1..];
                }
                None => out.push('&'),
            }
        }
        out.push_str(rest);
        Ok(())
    }

    pub fn finish(&self) -> Result<(), String> {
        match &self.prolog {
            Some(_) if self.is_closed => Ok(()),
            Some(prolog) => Err(format!("the file ends before `</{}>`, so it may be cut short", prolog.root)),
            None => Err("the file ends before its root element".to_owned()),
        }
    }
}

/// The name that follows a `&`, unless every parser knows it.
fn reference(text: &str) -> Option<&str> {
    let end = text.find(|c: char| !c.is_alphanumeric() && !"_-.:".contains(c))?;
    let name = &text[..end];
    (text[end..].starts_with(';') && !["", "amp", "lt", "gt", "quot", "apos"].contains(&name)).then_some(name)
}

/// Where an `rdf:ID` that starts with a digit follows the name of a tag. XML forbids that, but ontologies such as GALEN have it.
fn numeric_id(tag: &str) -> Option<usize> {
    let end = tag.find([' ', '>', '<'])?;
    tag[end..].strip_prefix(ID)?.starts_with(|c: char| c.is_ascii_digit()).then_some(end)
}
