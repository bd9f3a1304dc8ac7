//! A chase that is kept in the database: making, replacing, opening and dropping one.

pub mod format;
mod reuse;

use self::format::{FORMAT, MANIFEST_TABLE, Manifest};
use crate::codegen::dialect::STORE_MARK;
use crate::codegen::text::{fill, identifier};
use crate::compile::{HeadStart, Request};
use crate::diagnostic::Diagnostic;
use crate::driver::Link;
use crate::error::Result;

const LONGEST_NAME: usize = 40;

pub struct Store {
    name: String,
    manifest: Manifest,
    head_start: HeadStart,
    objects: Vec<Object>,
}

/// Something in the database that the name of a store covers.
struct Object {
    /// The table or view that it is, or is attached to.
    subject: String,
    kind: String,
    marked: bool,
    name: String,
}

fn error(message: String) -> Diagnostic {
    Diagnostic::error("store", message)
}

pub fn check_name(name: &str) -> Result<String, String> {
    let is_reserved = ["sqlite", "pg"].iter().any(|prefix| name.to_ascii_lowercase().split('_').next() == Some(prefix));
    let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    match is_word && !is_reserved && name.len() <= LONGEST_NAME {
        true => Ok(name.to_owned()),
        false => Err(format!(
            "use up to {LONGEST_NAME} letters, digits and `_`, starting with a letter, and not with `pg_` or `sqlite_`"
        )),
    }
}

fn objects(link: &mut Link, name: &str) -> Result<Vec<Object>> {
    let query = fill(
        link.engine.store_objects(),
        &[("store", &link.dialect.string(name)), ("mark", &link.dialect.string(STORE_MARK))],
    );
    let object = |row: Vec<String>| Object {
        subject: row[0].clone(),
        kind: row[1].clone(),
        marked: row[2] == "yes",
        name: row[3].clone(),
    };
    Ok(link.engine.rows(&query)?.into_iter().map(object).collect())
}

impl Store {
    fn find(link: &mut Link, name: &str) -> Result<Option<Self>> {
        let objects = objects(link, name)?;
        if !objects.iter().any(|object| object.subject == MANIFEST_TABLE && object.kind == "table") {
            return Ok(None);
        }
        let table = link.dialect.store_object(name, MANIFEST_TABLE);
        let damaged = || error(format!("`{name}` is not a dpm2sql store, or it is damaged"));
        let mut read = |columns: &str| {
            link.engine
                .rows(&format!("SELECT {columns} FROM {table}"))?
                .pop()
                .ok_or_else(|| crate::Error::from(damaged()))
        };
        let format = read("CAST(format AS text)")?.remove(0);
        if format != FORMAT.to_string() {
            let message = format!("the store `{name}` has format {format}, and this dpm2sql reads format {FORMAT}");
            return Err(error(message).help("use a newer dpm2sql").into());
        }
        let row = read("CAST(resumptions AS text), CAST(finished AS text), manifest")?;
        let head_start = HeadStart { resumptions: row[0].parse().map_err(|_| damaged())?, finished: row[1] == "1" };
        Ok(Some(Self {
            name: name.to_owned(),
            manifest: serde_json::from_str(&row[2]).map_err(|_| damaged())?,
            head_start,
            objects,
        }))
    }

    pub fn open(link: &mut Link, name: &str) -> Result<Self> {
        let missing =
            || error(format!("the database has no store named `{name}`")).help("`dpm2sql materialize` makes one");
        Ok(Self::find(link, name)?.ok_or_else(missing)?)
    }

    /// Drops what is ours, and warns of what is left. Fails rather than take an index or a trigger of the user's along.
    fn remove(&self, link: &mut Link) -> Result<()> {
        let (tables, views) = (self.manifest.tables(), self.manifest.views());
        let is_ours = |object: &Object| match object.kind.as_str() {
            "table" => tables.contains(&object.subject),
            "view" => object.marked && views.contains(&object.subject),
            _ => false,
        };
        let (mut ours, others): (Vec<&Object>, Vec<&Object>) = self.objects.iter().partition(|object| is_ours(object));
        if let Some(attached) = others.iter().find(|other| ours.iter().any(|own| own.subject == other.subject)) {
            let message = format!(
                "the store `{}` cannot be removed: the {} `{}` is not ours, and would go with it",
                self.name, attached.kind, attached.name
            );
            return Err(error(message).help("drop it first").into());
        }
        ours.sort_by_key(|object| object.kind != "view");
        for object in ours {
            link.engine.execute(&format!(
                "DROP {} {}",
                object.kind.to_uppercase(),
                link.dialect.store_object(&self.name, &object.subject)
            ))?;
        }
        let in_schema = others.iter().any(|object| object.kind == "schema");
        if let [schema] = others[..]
            && in_schema
            && schema.marked
        {
            return link.engine.execute(&format!("DROP SCHEMA {}", identifier(&self.name)));
        }
        for left in
            others.iter().filter(|object| in_schema && object.kind != "schema" || views.contains(&object.subject))
        {
            link.observer.warn(Diagnostic::warning("store", format!("`{}` is not ours, so it stays", left.name)));
        }
        Ok(())
    }

    pub fn drop(link: &mut Link, name: &str) -> Result<()> {
        Self::open(link, name)?.remove(link)?;
        link.observer.check_warnings()?;
        link.monitor.check()?;
        link.monitor.disarm();
        link.engine.execute("COMMIT")
    }

    /// Chases and keeps the result under `name`, in place of any earlier store of that name.
    pub fn materialize(link: &mut Link, request: &Request, name: &str) -> Result<HeadStart> {
        if let Some(earlier) = Self::find(link, name)? {
            earlier.remove(link)?;
        }
        if objects(link, name)?.iter().any(|object| object.kind == "schema") {
            let message = format!("the schema `{name}` exists, and holds something other than a store");
            return Err(error(message).help("choose another name with --into").into());
        }
        let inputs = link.inputs(request)?;
        link.observer.check_warnings()?;
        let compiled = request.compile(&inputs)?;
        let execution = link.execute(&compiled, Some(name))?;
        execution.check()?;
        compiled.gaps(|goal| execution.is_open(goal))?.into_iter().for_each(|gap| link.observer.warn(gap));
        let made = Self::open(link, name)?.head_start;
        link.observer.check_warnings()?;
        link.monitor.check()?;
        link.monitor.disarm();
        link.engine.execute("COMMIT")?;
        // The store is made whether or not this succeeds, and the end of the connection clears up too.
        _ = link.engine.execute(&execution.script.cleanup);
        Ok(made)
    }
}
