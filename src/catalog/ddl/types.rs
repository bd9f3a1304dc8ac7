//! Postgres's types in DDL, brought to the spelling of `format_type`.

use rustc_hash::FxHashMap;

use crate::catalog::Equality;
use crate::tokens::{Cursor, Grammar, Kind, Path};

/// The built-in types that have several names. The first is that of `format_type`.
const ALIASES: [&str; 15] = [
    "smallint,int2,smallserial,serial2",
    "integer,int,int4,serial,serial4",
    "bigint,int8,bigserial,serial8",
    "numeric,decimal,dec",
    "real,float4",
    "double precision,float8,float",
    "boolean,bool",
    "character,char,bpchar,nchar,national character,national char",
    "character varying,varchar,char varying,nchar varying,national character varying,national char varying",
    "bit varying,varbit",
    "timestamp without time zone,timestamp",
    "timestamp with time zone,timestamptz",
    "time without time zone,time",
    "time with time zone,timetz",
    "interval",
];
const WITH_EQUALITY: &str = "text name uuid date bytea money oid jsonb inet cidr macaddr macaddr8 bit tsvector tsquery \
    pg_lsn regclass int4range int8range numrange tsrange tstzrange daterange int4multirange int8multirange \
    nummultirange tsmultirange tstzmultirange datemultirange";
const WITHOUT_EQUALITY: &str = "json jsonpath xml point line lseg box path polygon circle";
const LATER_WORDS: &str = "precision varying character char with without time zone";
const INTERVAL_FIELDS: &str = "year month day hour minute second to";

/// The default is a type of which nothing is known.
#[derive(Clone, Default)]
pub struct Type {
    /// The type under all domains.
    pub base: String,
    pub equality: Equality,
    /// Its own name, which an array of it bears.
    name: String,
    is_enum: bool,
}

impl Type {
    fn plain(name: &str, has_equality: bool) -> Self {
        let equality = if has_equality { Equality::Own } else { Equality::Missing };
        Self { base: name.to_owned(), name: name.to_owned(), equality, is_enum: false }
    }

    fn array(self) -> Self {
        match self.equality {
            Equality::Unknown => Self::default(),
            known => Self::plain(&format!("{}[]", self.name), known != Equality::Missing),
        }
    }
}

/// The types that the DDL has created so far.
#[derive(Default)]
pub struct Types(FxHashMap<(String, String), Type>);

impl Types {
    /// `definition` follows the name in CREATE TYPE.
    pub fn create(&mut self, schema: &str, name: &str, mut definition: Cursor) {
        let spelling = spelling(schema, name);
        let created = if definition.eat("as enum") {
            Type { is_enum: true, ..Type::plain(&spelling, true) }
        } else if definition.eat("as") {
            Type::plain(&spelling, definition.at("range"))
        } else {
            Type::default()
        };
        self.0.insert((schema.to_owned(), name.to_owned()), created);
    }

    pub fn create_domain(&mut self, schema: &str, name: &str, base: Type) {
        let equality = if base.is_enum { Equality::OfBase } else { base.equality };
        let domain = Type { name: spelling(schema, name), equality, ..base };
        self.0.insert((schema.to_owned(), name.to_owned()), domain);
    }

    /// Forgets all that rests on a type of this name, and gives the spellings that no longer hold.
    pub fn forget(&mut self, name: &str) -> Vec<String> {
        let stale: Vec<String> = self.0.extract_if(|key, _| key.1 == name).map(|(_, gone)| gone.name).collect();
        self.0.retain(|_, kept| !stale.iter().any(|name| kept.base.trim_end_matches("[]") == name));
        stale
    }

    /// The type that `tokens` start with. A bare name is looked for in `schemas`.
    pub fn read(&self, mut tokens: Cursor, schemas: &[String]) -> Type {
        let is_quoted = tokens.0.iter().take(3).any(|token| token.kind == Kind::Name && token.value == "char");
        let Some(path) = tokens.path(Grammar::Postgres) else { return Type::default() };
        let is_built_in = !is_quoted && path.qualifier.as_deref().is_none_or(|schema| schema == "pg_catalog");
        let built_in = built_in(&whole_name(&path.name, &mut tokens)).filter(|_| is_built_in);
        let found = built_in.or_else(|| self.created(path, schemas)).unwrap_or_default();
        if tokens.at("[ array") { found.array() } else { found }
    }

    fn created(&self, path: Path, schemas: &[String]) -> Option<Type> {
        let schemas = if path.qualifier.is_some() { path.qualifier.as_slice() } else { schemas };
        schemas.iter().find_map(|schema| self.0.get(&(schema.clone(), path.name.clone()))).cloned()
    }
}

/// Passes the modifiers and the later words of a type's name.
fn whole_name(first: &str, tokens: &mut Cursor) -> String {
    let mut name = first.to_owned();
    loop {
        if let Some(modifiers) = tokens.group() {
            let bits = modifiers.0.first().and_then(|bits| bits.text.parse::<u32>().ok());
            if name == "float" && bits.is_some_and(|bits| bits <= 24) {
                name = "real".to_owned();
            }
        } else if tokens.at(INTERVAL_FIELDS) {
            tokens.next();
        } else if tokens.at(LATER_WORDS) {
            name = format!("{name} {}", tokens.name(Grammar::Postgres).unwrap_or_default());
        } else {
            return name;
        }
    }
}

fn built_in(name: &str) -> Option<Type> {
    if let Some(names) = ALIASES.iter().find(|names| names.split(',').any(|alias| alias == name)) {
        return Some(Type::plain(names.split(',').next()?, true));
    }
    let is_in = |names: &str| names.split(' ').any(|known| known == name);
    (is_in(WITH_EQUALITY) || is_in(WITHOUT_EQUALITY)).then(|| Type::plain(name, is_in(WITH_EQUALITY)))
}

fn spelling(schema: &str, name: &str) -> String {
    let quoted = |name: &str| {
        let is_plain = name.starts_with(|c: char| !c.is_ascii_digit())
            && name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_');
        if is_plain { name.to_owned() } else { format!("\"{}\"", name.replace('"', "\"\"")) }
    };
    if schema == "public" { quoted(name) } else { format!("{}.{}", quoted(schema), quoted(name)) }
}

#[cfg(test)]
mod tests {
    use crate::catalog::{Equality, ddl};
    use crate::source::SourceFile;
    use crate::tokens::Grammar;

    #[test]
    fn types_are_spelt_as_the_server_spells_them() {
        let cases = [
            ("serial", "integer", Equality::Own),
            ("int[3][]", "integer[]", Equality::Own),
            ("INT ARRAY", "integer[]", Equality::Own),
            ("float(24)", "real", Equality::Own),
            ("pg_catalog.varchar(3) NOT NULL", "character varying", Equality::Own),
            ("timestamp(3) with time zone", "timestamp with time zone", Equality::Own),
            ("interval day to second(3)", "interval", Equality::Own),
            ("json[]", "json[]", Equality::Missing),
            ("public.cost", "numeric", Equality::Own),
            ("cost[]", "cost[]", Equality::Own),
            ("mood", "mood", Equality::Own),
            ("feeling", "mood", Equality::OfBase),
            ("citext", "", Equality::Unknown),
        ];
        for (written, spelt, equality) in cases {
            let text = format!(
                "CREATE TYPE mood AS ENUM ('ok'); CREATE DOMAIN feeling mood; CREATE DOMAIN amount AS dec(6, 2);
                 CREATE DOMAIN cost AS amount; CREATE TABLE t (a {written}, b text); ALTER TABLE t ALTER b TYPE {written};"
            );
            let schema = ddl::read(&SourceFile::new("schema.sql", &text), Grammar::Postgres, &mut Vec::new()).unwrap();
            for column in schema.catalog().tables[0].columns.as_ref().unwrap() {
                assert_eq!((column.declared_type.as_str(), column.equality), (spelt, equality), "{written}");
            }
        }
    }
}
