//! Finds the declared name that a mistyped one may have meant.
//!
//! That compares it with them all, so a program has a fixed allowance of comparisons, and past it
//! there are no suggestions.

const COMPARISONS: usize = 500_000;

/// The distance between two names takes time quadratic in their length.
const LONGEST_NAME: usize = 64;

#[derive(Default)]
pub struct Suggester {
    comparisons: usize,
}

impl Suggester {
    pub fn is_spent(&self) -> bool {
        self.comparisons > COMPARISONS
    }

    /// The candidate nearest to `name` by edit distance, if one is near enough. The first wins a
    /// tie.
    pub fn nearest_of<'a>(
        &mut self,
        name: &str,
        candidates: impl Iterator<Item = &'a str>,
    ) -> Option<String> {
        if self.is_spent() || name.len() > LONGEST_NAME {
            return None;
        }
        let length = name.chars().count();
        let reach = ((length + 1) / 3).clamp(1, 3);
        candidates
            .inspect(|_| self.comparisons += 1)
            .filter(|candidate| candidate.chars().count().abs_diff(length) <= reach)
            // Any one letter is a single edit from any other.
            .filter(|candidate| length > 1 || candidate.to_lowercase() == name.to_lowercase())
            .map(|candidate| (strsim::osa_distance(name, candidate), candidate))
            .filter(|(distance, _)| (1..=reach).contains(distance))
            .min_by_key(|&(distance, _)| distance)
            .map(|(_, candidate)| candidate.to_owned())
    }
}
