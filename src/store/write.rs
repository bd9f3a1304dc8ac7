//! Writes a finished chase into the database.
//!
//! Where an earlier store has an object of the same meaning and shape, only its rows are replaced. That keeps its
//! grants, policies and indexes and the views that depend on it, and its readers neither wait nor see it empty.

use super::objects::Object;
use super::{Store, error};
use crate::codegen::store::{Content, Store as Chase, StoreObject};
use crate::diagnostic::Diagnostic;
use crate::driver::Link;
use crate::error::Result;
use crate::manifest::MANIFEST_TABLE;
use crate::program::logic::distinct;
use crate::source::some_of;

pub fn create(link: &mut Link, chase: &Chase) -> Result<()> {
    let schema = link.dialect.create_store(&chase.name);
    let creates = schema.iter().chain(chase.objects.iter().map(|object| &object.create));
    creates.into_iter().try_for_each(|create| link.send(create))
}

impl Store {
    pub(super) fn replace(&self, link: &mut Link, chase: &Chase) -> Result<()> {
        let own = self.own_objects();
        let kept: Vec<&str> =
            chase.objects.iter().filter(|new| self.can_keep(&own, chase, new)).map(|new| new.name.as_str()).collect();
        let outdated: Vec<&Object> = own.into_iter().filter(|old| !kept.contains(&old.subject.as_str())).collect();
        self.check_losses(link, &outdated)?;

        // The rows go in first, so that readers are held up only by the drops at the end, if there are any.
        let (refilled, created): (Vec<&StoreObject>, Vec<&StoreObject>) =
            chase.objects.iter().partition(|new| kept.contains(&new.name.as_str()));
        for new in refilled.into_iter().filter(|new| !matches!(new.content, Content::View(_))) {
            link.send(&link.dialect.refill(&link.dialect.store_object(&self.name, &new.name), &new.shape))?;
        }
        self.remove(link, outdated)?;
        created.into_iter().try_for_each(|new| link.send(&new.create))
    }

    fn can_keep(&self, own: &[&Object], chase: &Chase, new: &StoreObject) -> bool {
        let Some(&old) = own.iter().find(|old| old.subject == new.name) else { return false };
        // A table that is published to a replica cannot have its rows deleted, since it has no key.
        let is_published = self.objects.iter().any(|object| object.kind == "publication");
        let is_same_predicate = |index: usize| {
            let (old, new) = (self.manifest.predicates.get(index), &chase.manifest.predicates[index]);
            old.is_some_and(|old| (&old.name, old.arity, &old.view) == (&new.name, new.arity, &new.view))
        };
        !is_published
            && match new.content {
                Content::Manifest => old.subject == MANIFEST_TABLE,
                Content::Fired => self.manifest.rules == chase.manifest.rules,
                Content::Rows(index) => is_same_predicate(index),
                Content::View(index) => is_same_predicate(index) && old.columns == new.shape,
            }
    }

    /// Without its policy a table could show rows that were hidden, so that is refused. A lost grant only denies.
    fn check_losses(&self, link: &Link, outdated: &[&Object]) -> Result<()> {
        let why = "an object is made anew if its predicate, its place among the predicates or its columns change";
        if let Some(policy) = self.attached(outdated, &["policy"]).first() {
            let message = format!(
                "replacing the store `{}` cannot keep the policy `{}` on `{}`",
                self.name, policy.name, policy.subject
            );
            let help = format!(
                "remove the store with `dpm2sql drop {}`, and set the policy up again on the new one",
                self.name
            );
            return Err(error(message).note(why).help(help).into());
        }
        let grants = self.attached(outdated, &["grant"]);
        if !grants.is_empty() {
            let quoted = |text: &String| format!("`{text}`");
            let objects = some_of(&distinct(grants.iter().map(|grant| quoted(&grant.subject))));
            let roles = some_of(&distinct(grants.iter().map(|grant| quoted(&grant.name))));
            let message = format!("replacing the store `{}` cannot keep the grants on {objects} to {roles}", self.name);
            link.observer.warn(Diagnostic::warning("store", message).note(why).help("grant them again"));
        }
        Ok(())
    }
}
