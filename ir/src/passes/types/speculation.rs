//! The record of wrong guesses about types, which the types pass does not make again.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{IntensionId, Site};

/// After this many wrong guesses in one intension, nothing more is guessed there.
const WRONG_IN_ONE: usize = 6;
/// After this many wrong guesses in the program, each further one ends guessing in its intension,
/// since every one costs a compilation.
const WRONG_IN_ALL: usize = 4;
/// After this many, each further one ends guessing in every intension that was compiled with it.
const WRONG_IN_ALL_BEFORE_GIVING_UP: usize = 8;

#[derive(Default)]
pub struct Speculation {
    wrong: FxHashSet<Site>,
    wrong_counts: FxHashMap<IntensionId, usize>,
    is_banned: bool,
}

impl Speculation {
    /// A speculation that allows no guess at all.
    pub fn none() -> Speculation {
        Speculation { is_banned: true, ..Speculation::default() }
    }

    pub fn allows(&self, site: Site) -> bool {
        !self.is_banned
            && !self.wrong.contains(&site)
            && self.wrong_counts.get(&site.intension()).is_none_or(|&count| count < WRONG_IN_ONE)
    }

    /// The number of wrong guesses so far. Code made at a lower count may repeat one.
    pub fn count(&self) -> usize {
        self.wrong.len()
    }

    /// The guesses that it does not allow: at one site, or anywhere in an intension.
    pub fn forgone(&self) -> impl Iterator<Item = (IntensionId, Option<Site>)> {
        let exhausted = self.wrong_counts.iter().filter(|pair| *pair.1 >= WRONG_IN_ONE);
        self.wrong
            .iter()
            .map(|&site| (site.intension(), Some(site)))
            .chain(exhausted.map(|pair| (*pair.0, None)))
    }

    /// The inverse of [`Speculation::forgone`].
    pub fn forgo(&mut self, id: IntensionId, site: Option<Site>) {
        match site {
            Some(site) => drop(self.wrong.insert(site)),
            None => drop(self.wrong_counts.insert(id, WRONG_IN_ONE)),
        }
    }

    /// Records that the guess at `site` was wrong. `compiled_together` lists the intensions in the
    /// image that made it.
    pub fn refute(&mut self, site: Site, compiled_together: &[IntensionId]) {
        if self.wrong.len() >= WRONG_IN_ALL_BEFORE_GIVING_UP {
            self.wrong_counts.extend(compiled_together.iter().map(|&id| (id, WRONG_IN_ONE)));
        }
        if self.wrong.insert(site) {
            let weight = if self.wrong.len() > WRONG_IN_ALL { WRONG_IN_ONE } else { 1 };
            *self.wrong_counts.entry(site.intension()).or_default() += weight;
        }
    }
}
