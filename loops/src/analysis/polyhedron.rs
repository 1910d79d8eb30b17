//! Sets of integer points given by linear inequalities, by Fourier–Motzkin elimination.
//!
//! Every operation may give a larger set than the exact one, never a smaller: an inequality whose
//! numbers overflow, or that is one too many, is dropped.

/// Room for a reader's axes, the data that it indexes by, and the axes of what it reads.
pub(crate) const VARIABLES: usize = 16;
/// The variable that is kept free for [`Polyhedron::bounds`].
const SPARE: usize = VARIABLES - 1;
const MOST_DERIVED: usize = 80;
/// Factors are short so that two inequalities compare in an instruction or two.
const FACTOR_LIMIT: u64 = 1 << 15;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Affine {
    pub(crate) factors: [i16; VARIABLES],
    pub(crate) constant: i64,
}

/// The least and greatest values, where there are any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub(crate) low: Option<i64>,
    pub(crate) high: Option<i64>,
}

impl Bounds {
    pub(crate) fn finite(self) -> Option<(i64, i64)> {
        self.low.zip(self.high)
    }
}

fn gcd(a: i16, b: i16) -> i16 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Affine {
    pub(crate) fn constant(constant: i64) -> Affine {
        Affine { constant, ..Affine::default() }
    }

    pub(crate) fn variable(variable: usize) -> Affine {
        let mut affine = Affine::default();
        affine.factors[variable] = 1;
        affine
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.factors == [0; VARIABLES]
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = usize> + use<> {
        let factors = self.factors;
        (0..VARIABLES).filter(move |&variable| factors[variable] != 0)
    }

    /// `mine * self + theirs * other`, unless that is too large.
    pub(crate) fn combine(&self, mine: i64, other: &Affine, theirs: i64) -> Option<Affine> {
        let constant =
            self.constant.checked_mul(mine)?.checked_add(other.constant.checked_mul(theirs)?)?;
        let (mine, theirs) = (i32::try_from(mine).ok()?, i32::try_from(theirs).ok()?);
        let wide: [i64; VARIABLES] = std::array::from_fn(|at| {
            i64::from(self.factors[at]) * i64::from(mine)
                + i64::from(other.factors[at]) * i64::from(theirs)
        });
        let bits = wide.iter().fold(0, |bits, factor| bits | factor.unsigned_abs());
        (bits < FACTOR_LIMIT && constant.unsigned_abs() < 1 << 62)
            .then(|| Affine { factors: wide.map(|factor| factor as i16), constant })
    }

    pub(crate) fn negated(&self) -> Affine {
        Affine { factors: self.factors.map(|factor| -factor), constant: -self.constant }
    }

    pub(crate) fn plus(mut self, constant: i64) -> Affine {
        self.constant = self.constant.saturating_add(constant);
        self
    }

    /// With an expression in place of each of the first variables, which are all that it has.
    pub(crate) fn compose(&self, arguments: &[Affine]) -> Option<Affine> {
        let mut terms = self.variables();
        terms.try_fold(Affine::constant(self.constant), |sum, at| {
            sum.combine(1, &arguments[at], self.factors[at].into())
        })
    }

    /// The inequality `self >= 0` with the least factors.
    pub(crate) fn reduced(mut self) -> Affine {
        let divisor = self
            .factors
            .iter()
            .fold(0, |divisor, &factor| if divisor == 1 { 1 } else { gcd(divisor, factor) });
        if divisor > 1 {
            self.factors = self.factors.map(|factor| factor / divisor);
            self.constant = self.constant.div_euclid(divisor.into());
        }
        self
    }
}

/// The points at which every one of some affine functions is at least zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Polyhedron {
    inequalities: Vec<Affine>,
    contradictory: bool,
}

impl Polyhedron {
    pub(crate) fn inequalities(&self) -> &[Affine] {
        &self.inequalities
    }

    /// Adds `affine >= 0`.
    pub(crate) fn require(&mut self, affine: Affine) {
        if affine.is_constant() {
            self.contradictory |= affine.constant < 0;
            return;
        }
        let affine = affine.reduced();
        let opposite = affine.negated().factors;
        let mut known = false;
        for other in &mut self.inequalities {
            if other.factors == affine.factors {
                other.constant = other.constant.min(affine.constant);
                known = true;
            } else if other.factors == opposite {
                self.contradictory |= other.constant.saturating_add(affine.constant) < 0;
            }
        }
        if !known {
            self.inequalities.push(affine);
        }
    }

    pub(crate) fn require_zero(&mut self, affine: Affine) {
        self.require(affine);
        self.require(affine.negated());
    }

    pub(crate) fn with(&self, affine: Affine) -> Polyhedron {
        let mut narrower = self.clone();
        narrower.require(affine);
        narrower
    }

    pub(crate) fn meet(&self, other: &Polyhedron) -> Polyhedron {
        let mut both = self.clone();
        both.contradictory |= other.contradictory;
        other.inequalities.iter().for_each(|&affine| both.require(affine));
        both
    }

    /// The points that the arguments map into `other`.
    pub(crate) fn meet_at(&self, other: &Polyhedron, arguments: &[Affine]) -> Polyhedron {
        let mut both = self.clone();
        both.contradictory |= other.contradictory;
        other
            .inequalities
            .iter()
            .filter_map(|affine| affine.compose(arguments))
            .for_each(|affine| both.require(affine));
        both
    }

    fn eliminate(&mut self, variable: usize) {
        let factor = |affine: &Affine| i64::from(affine.factors[variable]);
        let involved: Vec<Affine> =
            self.inequalities.extract_if(.., |each| factor(each) != 0).collect();
        let equality =
            involved.iter().find(|each| factor(each) == 1 && involved.contains(&each.negated()));
        if let Some(equality) = equality {
            let substituted =
                involved.iter().filter_map(|each| each.combine(1, equality, -factor(each)));
            return substituted.for_each(|affine| self.require(affine));
        }
        for lower in involved.iter().filter(|each| factor(each) > 0) {
            for upper in involved.iter().filter(|each| factor(each) < 0) {
                if let Some(affine) = lower.combine(-factor(upper), upper, factor(lower))
                    && (self.inequalities.len() < MOST_DERIVED || affine.variables().count() <= 1)
                {
                    self.require(affine);
                }
            }
        }
    }

    /// The projection onto the variables that are kept.
    pub(crate) fn project(&self, keep: impl Fn(usize) -> bool) -> Polyhedron {
        let mut shadow = self.clone();
        while !shadow.contradictory {
            let mut counts = [(0, 0); VARIABLES];
            for affine in &shadow.inequalities {
                for (count, factor) in counts.iter_mut().zip(affine.factors) {
                    *count = (count.0 + usize::from(factor > 0), count.1 + usize::from(factor < 0));
                }
            }
            let unwanted = (0..VARIABLES).filter(|&at| counts[at] != (0, 0) && !keep(at));
            match unwanted.min_by_key(|&at| counts[at].0 * counts[at].1) {
                Some(variable) => shadow.eliminate(variable),
                None => return shadow,
            }
        }
        // What was left of the inequalities may have variables that are not kept.
        Polyhedron { inequalities: Vec::new(), contradictory: true }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.project(|_| false).contradictory
    }

    /// `None` if the set is found to be empty.
    pub(crate) fn bounds(&self, affine: &Affine) -> Option<Bounds> {
        if affine.is_constant() {
            return Some(Bounds { low: Some(affine.constant), high: Some(affine.constant) });
        }
        let (mut extended, mut gap) = (self.clone(), *affine);
        gap.factors[SPARE] = -1;
        extended.require_zero(gap);
        let line = extended.project(|variable| variable == SPARE);
        let constant = |factor| {
            line.inequalities
                .iter()
                .find(|each| each.factors[SPARE] == factor)
                .map(|each| each.constant)
        };
        (!line.contradictory)
            .then(|| Bounds { low: constant(1).map(|constant| -constant), high: constant(-1) })
    }

    /// The image of the set under some affine functions, whose values become the first variables.
    /// The set's own variables must all be below `used`.
    pub(crate) fn image(&self, used: usize, arguments: &[Affine]) -> Polyhedron {
        let mut graph = self.clone();
        for (at, argument) in arguments.iter().enumerate() {
            let mut gap = *argument;
            gap.factors[used + at] = -1;
            graph.require_zero(gap);
        }
        let mut image = graph.project(|variable| variable >= used);
        image.inequalities.iter_mut().for_each(|affine| affine.factors.rotate_left(used));
        image
    }

    /// The same set without the inequalities that the others imply. Those with several variables
    /// are the first to be dropped.
    pub(crate) fn minimised(mut self) -> Polyhedron {
        self.inequalities.sort_by_key(|affine| {
            affine.factors.iter().map(|factor| i32::from(factor.abs())).sum::<i32>()
        });
        for at in (0..self.inequalities.len()).rev() {
            let affine = self.inequalities.remove(at);
            if !self.with(affine.negated().plus(-1)).is_empty() {
                self.inequalities.insert(at, affine);
            }
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn affine(factors: &[i16], constant: i64) -> Affine {
        let mut affine = Affine::constant(constant);
        affine.factors[..factors.len()].copy_from_slice(factors);
        affine
    }

    /// `0 <= x <= y <= 9`
    fn triangle() -> Polyhedron {
        Polyhedron::default()
            .with(affine(&[1, 0], 0))
            .with(affine(&[-1, 1], 0))
            .with(affine(&[0, -1], 9))
    }

    #[test]
    fn bounds_follow_relations() {
        assert_eq!(triangle().bounds(&affine(&[-1, 1], 1)).and_then(Bounds::finite), Some((1, 10)));
        assert_eq!(
            triangle().bounds(&affine(&[0, 0, 1], 0)),
            Some(Bounds { low: None, high: None })
        );
        assert!(triangle().with(affine(&[1, -1], -1)).is_empty());
    }

    #[test]
    fn only_integer_points_count() {
        let mut half = Polyhedron::default();
        half.require_zero(affine(&[2], -1));
        assert!(half.is_empty());
    }

    #[test]
    fn an_image_holds_every_mapped_point() {
        let image = triangle().image(2, &[affine(&[-1, 1], 0), affine(&[0, 2], 1)]);
        for (x, y) in (0..=9).flat_map(|y| (0..=y).map(move |x| (x, y))) {
            let point = [Affine::constant(y - x), Affine::constant(2 * y + 1)];
            assert!(!Polyhedron::default().meet_at(&image, &point).is_empty(), "{x}, {y}");
        }
        assert_eq!(image.bounds(&Affine::variable(1)).and_then(Bounds::finite), Some((1, 19)));
    }

    #[test]
    fn implied_inequalities_are_removed() {
        assert_eq!(triangle().with(affine(&[-1, 0], 9)).minimised().inequalities().len(), 3);
    }
}
