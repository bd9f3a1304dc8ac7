//! Adornments: what a demand says about each column, and which demands make others needless.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::program::logic::PredId;

/// Beyond this many adornments of one relation, a new one is widened to cover an old one.
const MOST_PER_RELATION: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mode {
    /// The values are listed in a magic relation.
    pub bound: bool,
    /// No value is an invented null. This anchors a demand without listing anything.
    pub given: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Adornment(pub Vec<Mode>);

impl Adornment {
    pub fn bound_columns(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.0.len()).filter(|&column| self.0[column].bound)
    }

    /// The most specific adornment that subsumes both.
    fn widened(&self, other: &Self) -> Self {
        Self(
            self.0
                .iter()
                .zip(&other.0)
                .map(|(a, b)| Mode { bound: a.bound && b.bound, given: a.given && b.given })
                .collect(),
        )
    }

    fn subsumes(&self, other: &Self) -> bool {
        self.0
            .iter()
            .zip(&other.0)
            .all(|(general, specific)| general.bound <= specific.bound && general.given <= specific.given)
    }
}

/// `f` is free, `c` any given value, `b` bound, `k` bound to given values.
impl fmt::Display for Adornment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = |mode: &Mode| ['f', 'c', 'b', 'k'][2 * usize::from(mode.bound) + usize::from(mode.given)];
        f.write_str(&self.0.iter().map(letter).collect::<String>())
    }
}

/// The adornments that relations may be demanded with.
#[derive(Clone, Default)]
pub struct Menu(FxHashMap<PredId, Vec<Adornment>>);

impl Menu {
    /// The adornment to serve `wanted` with: one that is on the menu and subsumes it, or a new one.
    pub fn serve(&mut self, relation: PredId, wanted: Adornment) -> Adornment {
        let known = self.0.entry(relation).or_default();
        // One that binds nothing costs nothing more; of the others the most specific costs least.
        let preference = |adornment: &&Adornment| match adornment.bound_columns().count() {
            0 => usize::MAX,
            bound => bound,
        };
        if let Some(general) = known.iter().filter(|known| known.subsumes(&wanted)).max_by_key(preference) {
            return general.clone();
        }
        let widened = known.iter().filter(|_| known.len() >= MOST_PER_RELATION).map(|known| known.widened(&wanted));
        let served = widened.max_by_key(|adornment| adornment.bound_columns().count()).unwrap_or(wanted);
        known.push(served.clone());
        served
    }

    /// The menu of those in `used` that no other subsumes, or `None` if that is all of them.
    pub fn most_general<'a>(used: impl Iterator<Item = &'a (PredId, Adornment)>) -> Option<Self> {
        let mut menu = Self::default();
        used.for_each(|(relation, adornment)| menu.0.entry(*relation).or_default().push(adornment.clone()));
        let mut dropped = false;
        for adornments in menu.0.values_mut() {
            let all = adornments.clone();
            adornments.retain(|own| !all.iter().any(|other| other != own && other.subsumes(own)));
            dropped |= adornments.len() < all.len();
        }
        dropped.then_some(menu)
    }
}
