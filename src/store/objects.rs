//! What the database holds under the name of a store, and how to remove our part of it.

use super::{Store, error};
use crate::codegen::text::identifier;
use crate::diagnostic::Diagnostic;
use crate::driver::Link;
use crate::error::Result;
use crate::manifest::MANIFEST_TABLE;

/// Something in the database that the name of a store covers.
pub struct Object {
    /// The table or view that it is, or is attached to.
    pub subject: String,
    pub kind: String,
    pub marked: bool,
    pub name: String,
    /// The quoted columns of a view, where the engine tells them.
    pub columns: String,
}

pub fn list(link: &mut Link, store: &str) -> Result<Vec<Object>> {
    let object = |row: Vec<String>| Object {
        subject: row[0].clone(),
        kind: row[1].clone(),
        marked: row[2] == "yes",
        name: row[3].clone(),
        columns: row[4].clone(),
    };
    Ok(link.engine.rows(&link.dialect.store_objects(store))?.into_iter().map(object).collect())
}

impl Store {
    /// The tables that the manifest lists, and the views that it lists and that still have our mark.
    pub(super) fn own_objects(&self) -> Vec<&Object> {
        let (tables, views) = (self.manifest.tables(), self.manifest.views());
        let is_ours = |object: &&Object| match object.kind.as_str() {
            "table" => tables.contains(&object.subject),
            "view" => object.marked && views.contains(&object.subject),
            _ => false,
        };
        self.objects.iter().filter(is_ours).collect()
    }

    /// What the user has attached to any of `objects`, of these kinds.
    pub(super) fn attached(&self, objects: &[&Object], kinds: &[&str]) -> Vec<&Object> {
        let is_attached = |other: &&Object| {
            kinds.contains(&other.kind.as_str()) && objects.iter().any(|object| object.subject == other.subject)
        };
        self.objects.iter().filter(is_attached).collect()
    }

    /// Fails rather than take an index or a trigger of the user's along.
    pub(super) fn remove(&self, link: &mut Link, mut objects: Vec<&Object>) -> Result<()> {
        if let Some(attached) = self.attached(&objects, &["index", "trigger"]).first() {
            let (store, kind, name) = (&self.name, &attached.kind, &attached.name);
            let message =
                format!("the store `{store}` cannot be removed: the {kind} `{name}` is not ours, and would go with it");
            return Err(error(message).help("drop it first").into());
        }
        if objects.is_empty() {
            return Ok(());
        }
        objects.sort_by_key(|object| object.kind != "view");
        // Whoever answers from the store holds its manifest, so that is waited for first.
        let subjects = [MANIFEST_TABLE].into_iter().chain(objects.iter().map(|object| object.subject.as_str()));
        let names: Vec<String> = subjects.map(|subject| link.dialect.store_object(&self.name, subject)).collect();
        if let Some(seize) = link.dialect.seize(&names) {
            link.engine.execute(&seize)?;
        }
        for (object, name) in objects.iter().zip(&names[1..]) {
            link.engine.execute(&format!("DROP {} {name}", object.kind.to_uppercase()))?;
        }
        Ok(())
    }

    /// Drops the schema of a store whose own objects are gone, or warns of what is left.
    pub(super) fn remove_schema(&self, link: &mut Link) -> Result<()> {
        let left = list(link, &self.name)?;
        let in_schema = left.iter().any(|object| object.kind == "schema");
        if let [schema] = &left[..]
            && in_schema
            && schema.marked
        {
            return link.engine.execute(&format!("DROP SCHEMA {}", identifier(&self.name)));
        }
        let views = self.manifest.views();
        let is_notable = |object: &&Object| {
            matches!(object.kind.as_str(), "table" | "view" | "other") && (in_schema || views.contains(&object.subject))
        };
        for object in left.iter().filter(is_notable) {
            link.observer.warn(Diagnostic::warning("store", format!("`{}` is not ours, so it stays", object.name)));
        }
        Ok(())
    }
}
