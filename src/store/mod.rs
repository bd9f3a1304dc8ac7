//! A chase that is kept in the database: making, replacing, opening and dropping one.

mod objects;
mod reuse;
mod write;

use self::objects::Object;
use crate::codegen::text::table_name;
use crate::compile::{HeadStart, Request};
use crate::diagnostic::Diagnostic;
use crate::driver::{Link, Output};
use crate::error::Result;
use crate::inputs::{Inputs, Source};
use crate::manifest::{FORMAT, MANIFEST_TABLE, Manifest};

const LONGEST_NAME: usize = 40;

pub struct Store {
    name: String,
    manifest: Manifest,
    head_start: HeadStart,
    objects: Vec<Object>,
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

fn has_manifest(objects: &[Object]) -> bool {
    objects.iter().any(|object| object.subject == MANIFEST_TABLE && object.kind == "table")
}

/// If there is such a store, starts the transaction again so that it sees the store as it will stay.
/// One that `writes` does not take the store's views for the user's tables.
fn hold(link: &mut Link, name: &str, writes: bool) -> Result<()> {
    let Some(lock) = link.dialect.hold_store(&link.dialect.store_object(name, MANIFEST_TABLE), writes) else {
        return Ok(());
    };
    if !has_manifest(&objects::list(link, name)?) {
        return Ok(());
    }
    let overlook = link.dialect.overlook_store(name).filter(|_| writes);
    link.restart_with([lock].into_iter().chain(overlook).collect())
}

impl Store {
    fn find(link: &mut Link, name: &str) -> Result<Option<Self>> {
        let objects = objects::list(link, name)?;
        if !has_manifest(&objects) {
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

    fn require(link: &mut Link, name: &str) -> Result<Self> {
        let missing =
            || error(format!("the database has no store named `{name}`")).help("`dpm2sql materialize` makes one");
        Ok(Self::find(link, name)?.ok_or_else(missing)?)
    }

    /// Opens a store to answer from it.
    pub fn open(link: &mut Link, name: &str) -> Result<Self> {
        hold(link, name, false)?;
        link.pin();
        Self::require(link, name)
    }

    pub fn drop(link: &mut Link, name: &str) -> Result<()> {
        hold(link, name, true)?;
        let store = Self::require(link, name)?;
        store.remove(link, store.own_objects())?;
        store.remove_schema(link)?;
        link.commit(&[])
    }

    /// Chases and keeps the result under `name`, in place of any earlier store of that name.
    pub fn materialize(link: &mut Link, request: &Request, name: &str) -> Result<HeadStart> {
        hold(link, name, true)?;
        let mut inputs = link.inputs(request)?;
        let earlier = Self::find(link, name)?;
        if let Some(earlier) = &earlier {
            earlier.forget_own(link, &mut inputs);
        } else if objects::list(link, name)?.iter().any(|object| object.kind == "schema") {
            let message = format!("the schema `{name}` exists, and holds something other than a store");
            return Err(error(message).help("choose another name with --into").into());
        }
        link.observer.check_warnings()?;
        let compiled = request.compile(&inputs)?;
        let execution = link.execute(&compiled, Output::Store(name))?;
        execution.check()?;
        execution.gaps(|_| false)?.into_iter().for_each(|gap| link.observer.warn(gap));
        if let Some(chase) = &execution.script.store {
            match earlier {
                Some(earlier) => earlier.replace(link, chase)?,
                None => write::create(link, chase)?,
            }
        }
        let made = Self::require(link, name)?.head_start;
        link.commit(&execution.script.made)?;
        Ok(made)
    }

    /// No predicate reads the store that is being replaced for having the name of one of its views.
    fn forget_own(&self, link: &Link, inputs: &mut Inputs) {
        let own = self.own_objects().into_iter().map(|object| link.dialect.store_object(&self.name, &object.subject));
        let own: Vec<String> = own.map(|name| name.replace('"', "")).collect();
        let is_own = |source: &Source| matches!(source, Source::Table(table) if own.contains(&table_name(table).replace('"', "")));
        inputs.by_predicate.iter_mut().for_each(|input| input.sources.retain(|source| !is_own(source)));
    }
}
