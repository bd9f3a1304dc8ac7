//! What DDL tells about a query: its columns, and the names in it that cannot be right.
//!
//! Only what is certain is said. Whatever is not understood here is left to the engine. That is every query of
//! DuckDB, which can start with FROM, name a file as a table, and make any number of columns of one item.

use rustc_hash::FxHashSet;
use sqlparser::keywords::ALL_KEYWORDS;

use super::Column;
use crate::select::outline::{Outline, may_expand, select_clauses};
use crate::tokens::{Cursor, Grammar, Kind, Path, Token};

/// Names that a query can use as columns although no table declares them. Postgres reads `t.f` as `f(t)`.
const IMPLICIT_COLUMNS: &str = "rowid oid _rowid_ ctid xmin xmax cmin cmax tableoid to_json to_jsonb row_to_json \
    count concat array_agg json_agg jsonb_agg pg_typeof pg_column_size";
/// Words that stand for a value.
const VALUES: &str = "null true false user current_user session_user system_user current_role current_schema \
    current_catalog current_date current_time current_timestamp localtime localtimestamp";
/// What can follow a table in FROM, and so is not its alias.
const AFTER_TABLE: &str =
    "on using natural left right full inner cross outer tablesample indexed not offset fetch for with";
const BEFORE_OPERAND: &str = "select distinct where and or not on by having when then else case";

/// The tables and functions that a query can name.
pub trait Scope {
    fn grammar(&self) -> Grammar;
    fn has_table(&self, path: &Path) -> bool;
    /// `None` if they are not known, or if it is not certain which table is meant.
    fn columns(&self, path: &Path) -> Option<&[Column]>;
    fn has_function(&self, name: &str) -> bool;
}

/// An item of a FROM clause.
struct Range<'a> {
    /// `None` for a subquery, a function or a join in parentheses.
    table: Option<Path>,
    alias: Option<String>,
    columns: Option<&'a [Column]>,
}

fn ranges<'a>(scope: &'a dyn Scope, mut from: Cursor) -> Vec<Range<'a>> {
    let mut ranges = Vec::new();
    while !from.is_empty() {
        ranges.push(range(scope, from.until(|ahead| ahead.at(", join"))));
        from.next();
    }
    ranges
}

fn range<'a>(scope: &'a dyn Scope, mut item: Cursor) -> Range<'a> {
    let grammar = scope.grammar();
    if grammar == Grammar::Postgres {
        item.pass("only lateral");
    }
    let is_special = item.at(VALUES) || item.eat("rows from") || item.eat("collation for");
    let table = item.path(grammar).filter(|_| !is_special && !item.at("("));
    item.pass("* as");
    let alias = if item.at(AFTER_TABLE) { None } else { item.name(grammar) };
    let renames = item.at("(");
    let columns = table.as_ref().filter(|_| !renames).and_then(|path| scope.columns(path));
    Range { alias: alias.or(table.as_ref().map(|path| path.name.clone())), table, columns }
}

fn is_same(grammar: Grammar, a: &str, b: &str) -> bool {
    a == b || grammar != Grammar::Postgres && a.eq_ignore_ascii_case(b)
}

/// The result columns, if their number shows. A name or a type that does not show is empty.
pub fn columns(scope: &dyn Scope, query: Cursor) -> Option<Vec<Column>> {
    let (grammar, outline) = (scope.grammar(), Outline::of(query).filter(|_| scope.grammar() != Grammar::Duckdb)?);
    // A join on shared names merges columns, and so can change their number and their type.
    let from =
        outline.from.filter(|from| outline.is_plain && !from.0.iter().any(|token| token.is_any("using natural")));
    let ranges = from.map_or(Vec::new(), |from| ranges(scope, from));
    let mut columns = Vec::new();
    for &item in &outline.items {
        if may_expand(item) {
            columns.extend(expanded(grammar, item, &ranges)?);
        } else if outline.is_values {
            columns.push(Column::computed(String::new(), grammar));
        } else {
            columns.push(result_column(grammar, item, &ranges));
        }
    }
    Some(columns.into_iter().map(|column| Column { nullable: true, indexed: true, in_key: false, ..column }).collect())
}

fn named<'a>(grammar: Grammar, ranges: &'a [Range], alias: Option<&str>) -> Vec<&'a Range<'a>> {
    let is_meant = |own: &Option<String>| alias.is_none_or(|alias| own.iter().any(|own| is_same(grammar, own, alias)));
    ranges.iter().filter(|range| is_meant(&range.alias)).collect()
}

/// What `*` or `t.*` stands for.
fn expanded(grammar: Grammar, star: Cursor, ranges: &[Range]) -> Option<Vec<Column>> {
    let alias = match star.0 {
        [_] => None,
        [alias, _, _] => Some(alias.name(grammar)?),
        _ => return None,
    };
    let parts: Vec<&[Column]> =
        named(grammar, ranges, alias.as_deref()).iter().map(|range| range.columns).collect::<Option<_>>()?;
    (!parts.is_empty()).then(|| parts.concat())
}

fn result_column(grammar: Grammar, item: Cursor, ranges: &[Range]) -> Column {
    let (mut value, alias) = split_alias(grammar, item);
    let is_value = value.at(VALUES) || value.0.first().is_some_and(|first| first.kind == Kind::String);
    let Some(path) = value.path(grammar).filter(|_| value.is_empty() && !is_value) else {
        return Column::computed(alias.unwrap_or_default(), grammar);
    };
    let candidates = named(grammar, ranges, path.qualifier.as_deref());
    let mut columns = candidates.iter().filter_map(|range| range.columns).flatten();
    let found = columns.find(|column| is_same(grammar, &column.name, &path.name));
    let name = alias.unwrap_or(path.name);
    found.map_or(Column::computed(name.clone(), grammar), |column| Column { name, ..column.clone() })
}

fn split_alias(grammar: Grammar, item: Cursor<'_>) -> (Cursor<'_>, Option<String>) {
    let is_name = |token: &Token| token.kind == Kind::Name || token.kind == Kind::Word && !is_keyword(token);
    let ends_value =
        |token: &Token| is_name(token) || token.is(")") || matches!(token.kind, Kind::Label | Kind::Number);
    match item.0 {
        [value @ .., word, alias] if word.is("as") => (Cursor(value), alias.name(grammar)),
        [.., last, alias] if ends_value(last) && is_name(alias) => {
            (Cursor(&item.0[..item.0.len() - 1]), alias.name(grammar))
        }
        _ => (item, None),
    }
}

/// Whether any dialect has this keyword.
fn is_keyword(token: &Token) -> bool {
    token.kind == Kind::Word && ALL_KEYWORDS.contains(&token.text.to_ascii_uppercase().as_str())
        || token.is_any(VALUES)
        || token.is_any("isnull notnull glob")
}

/// A table or a column that the query reads and the DDL lacks, as a message.
pub fn mistake(scope: &dyn Scope, tokens: &[Token]) -> Option<String> {
    let grammar = Some(scope.grammar()).filter(|&grammar| grammar != Grammar::Duckdb)?;
    let ranges = all_ranges(scope, tokens);
    let is_common = |path: &Path| path.qualifier.is_none() && names_a_query(grammar, tokens, &path.name);
    let tables = || ranges.iter().filter_map(|range| range.table.as_ref());
    if let Some(path) = tables().find(|path| !scope.has_table(path) && !is_system(path) && !is_common(path)) {
        return Some(format!("the schema has no table or view `{path}`"));
    }
    if tables().any(is_common) || tokens.iter().any(|token| token.is_any("values table")) {
        return None;
    }
    let columns: Vec<&[Column]> = ranges.iter().map(|range| range.columns).collect::<Option<_>>()?;
    let name = unknown_column(scope, tokens, &columns.concat(), &ranges)?;
    Some(format!("no table of this query has a column `{name}`"))
}

/// The items of every FROM clause, at any depth.
fn all_ranges<'a>(scope: &'a dyn Scope, tokens: &[Token]) -> Vec<Range<'a>> {
    let from = |at: usize| {
        let (_, from) = select_clauses(Cursor(&tokens[at + 1..]).until(|ahead| ahead.at(") ]")));
        Some(ranges(scope, from?))
    };
    (0..tokens.len()).filter(|&at| tokens[at].is("select")).filter_map(from).flatten().collect()
}

fn is_system(path: &Path) -> bool {
    let first = path.qualifier.as_ref().unwrap_or(&path.name).to_ascii_lowercase();
    let starts = ["pg_", "sqlite_", "pragma_", "json_", "information_schema", "dbstat", "generate_series"];
    starts.iter().any(|start| first.starts_with(start) || path.name.starts_with(start))
}

/// Whether `name [(...)] AS (` occurs, as in a WITH clause.
fn names_a_query(grammar: Grammar, tokens: &[Token], name: &str) -> bool {
    (0..tokens.len()).filter(|&at| is_same(Grammar::Sqlite, &tokens[at].value, name)).any(|at| {
        let mut ahead = Cursor(&tokens[at..]);
        ahead.name(grammar);
        ahead.group();
        ahead.eat("as") && ahead.at("( not materialized")
    })
}

/// A name that stands only where a column must, and that no table has. Case is left to the engine.
fn unknown_column(scope: &dyn Scope, tokens: &[Token], columns: &[Column], ranges: &[Range]) -> Option<String> {
    let aliases: FxHashSet<String> =
        ranges.iter().filter_map(|range| Some(range.alias.as_ref()?.to_lowercase())).collect();
    let declared = columns.iter().map(|column| column.name.as_str()).chain(IMPLICIT_COLUMNS.split(' '));
    let declared = declared.chain(ranges.iter().filter_map(|range| Some(range.table.as_ref()?.name.as_str())));
    let mut known: FxHashSet<String> = declared.map(str::to_lowercase).chain(aliases.iter().cloned()).collect();
    let mut used = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        let Some(name) = token.name(scope.grammar()) else { continue };
        let is_qualified = matches!(&tokens[..at], [.., before, alias, dot]
            if dot.is(".") && aliases.contains(&alias.value.to_lowercase()) && !before.is_any(":: as collate from join"));
        let is_read =
            is_qualified || token.kind != Kind::String && !is_keyword(token) && expects_operand(&tokens[..at]);
        if is_read && ends_operand(Cursor(&tokens[at + 1..])) {
            used.push(name);
        } else {
            known.insert(name.to_lowercase());
        }
    }
    used.into_iter().find(|name| !known.contains(&name.to_lowercase()) && !scope.has_function(name))
}

fn expects_operand(before: &[Token]) -> bool {
    let Some(last) = before.last() else { return false };
    let follows = |phrase: &str| Cursor(&before[before.len().saturating_sub(2)..]).eat(phrase);
    if follows("is not") || follows("indexed by") {
        return false;
    }
    if !last.is_any("( ,") {
        return last.is_any(BEFORE_OPERAND) || last.kind == Kind::Symbol && !last.is_any(". :: ) ]");
    }
    // The arguments of `extract` and of a type, as in `::geometry(point)`, can be any word.
    let open = before.iter().rposition(|token| token.is_any("( )")).filter(|&at| before[at].is("("));
    !open.is_some_and(|open| {
        matches!(&before[..open], [.., start, name]
            if name.is_any("extract normalize xmlelement xmlexists xmlparse xmlpi xmlroot xmlserialize") || start.is_any(":: as ."))
    })
}

/// Whether a name that `after` follows is whole, and not a function, a type, an argument's name or a definition.
fn ends_operand(mut after: Cursor) -> bool {
    let Some(next) = after.0.first() else { return true };
    let goes_on =
        matches!(next.kind, Kind::String | Kind::Escaped) || next.is_any("( . :=") || next.text.starts_with("=>");
    !(goes_on || after.eat("as (") || after.eat("with time") || after.eat("without time"))
}
