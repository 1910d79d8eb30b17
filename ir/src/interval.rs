//! Intervals of unbounded integers.

/// Stands for no bound. It is far enough from the ends of `i128` to add without care.
const UNBOUNDED: i128 = 1 << 100;

/// Empty if `low > high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

fn product(a: i128, b: i128) -> i128 {
    a.saturating_mul(b).clamp(-UNBOUNDED, UNBOUNDED)
}

impl Interval {
    pub const ALL: Interval = Interval { low: -UNBOUNDED, high: UNBOUNDED };
    pub const EMPTY: Interval = Interval { low: UNBOUNDED, high: -UNBOUNDED };
    pub const WORD: Interval = Interval { low: i64::MIN as i128, high: i64::MAX as i128 };

    /// A bound that is beyond any machine integer is dropped, or weakened to just beyond them, so
    /// that the stand-in for no bound never takes part in arithmetic as a number.
    pub fn new(low: impl Into<i128>, high: impl Into<i128>) -> Interval {
        const FAR: i128 = 1 << 64;
        let (low, high) = (low.into(), high.into());
        if low > high {
            return Interval::EMPTY;
        }
        Interval {
            low: if low < -FAR { -UNBOUNDED } else { low.min(FAR) },
            high: if high > FAR { UNBOUNDED } else { high.max(-FAR) },
        }
    }

    pub fn point(value: i64) -> Interval {
        Interval::new(value, value)
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn contains(self, other: Interval) -> bool {
        other.is_empty() || (self.low <= other.low && other.high <= self.high)
    }

    pub fn join(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn meet(self, other: Interval) -> Interval {
        Interval::new(self.low.max(other.low), self.high.min(other.high))
    }

    fn unless_empty(self, other: Interval, result: impl FnOnce() -> Interval) -> Interval {
        if self.is_empty() || other.is_empty() { Interval::EMPTY } else { result() }
    }

    pub fn plus(self, other: Interval) -> Interval {
        self.unless_empty(other, || Interval::new(self.low + other.low, self.high + other.high))
    }

    pub fn times(self, other: Interval) -> Interval {
        self.unless_empty(other, || {
            let corners =
                [self.low, self.high].map(|a| [other.low, other.high].map(|b| product(a, b)));
            let corners = corners.as_flattened().iter().copied();
            Interval::new(corners.clone().min().unwrap_or(0), corners.max().unwrap_or(0))
        })
    }

    pub fn abs(self) -> Interval {
        self.unless_empty(self, || {
            Interval::new(self.low.max(-self.high).max(0), self.high.max(-self.low))
        })
    }

    pub fn quotient(self, divisor: Interval) -> Interval {
        self.unless_empty(divisor, || {
            if divisor.low < 0 {
                return Interval::new(-self.abs().high, self.abs().high);
            }
            let (least, most) = (divisor.low.max(1), divisor.high.max(1));
            let shrunk = |end: i128, outer: bool| match (outer, end.abs() >= UNBOUNDED) {
                (true, true) => end,
                (true, false) => end / least,
                (false, _) => end / most,
            };
            Interval::new(shrunk(self.low, self.low < 0), shrunk(self.high, self.high > 0))
        })
    }

    pub fn remainder(self, divisor: Interval) -> Interval {
        self.unless_empty(divisor, || {
            let largest = (divisor.abs().high - 1).max(0);
            Interval::new(self.low.clamp(-largest, 0), self.high.clamp(0, largest))
        })
    }

    /// The bytes of the narrowest signed integer that holds it, if any does.
    pub fn bytes(self) -> Option<u32> {
        [1, 2, 4, 8].into_iter().find(|bytes| {
            let half = 1i128 << (8 * bytes - 1);
            Interval::new(-half, half - 1).contains(self)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operations_hold_all_their_results() {
        let intervals: Vec<_> =
            (-4..=4i64).flat_map(|low| (low..=4).map(move |high| (low, high))).collect();
        for (&(a, b), &(c, d)) in
            intervals.iter().flat_map(|x| intervals.iter().map(move |y| (x, y)))
        {
            let (left, right) = (Interval::new(a, b), Interval::new(c, d));
            for (x, y) in (a..=b).flat_map(|x| (c..=d).map(move |y| (x, y))) {
                assert!(left.plus(right).contains(Interval::point(x + y)));
                assert!(left.times(right).contains(Interval::point(x * y)));
                assert!(left.abs().contains(Interval::point(x.abs())));
                assert!(y == 0 || left.quotient(right).contains(Interval::point(x / y)));
                assert!(y == 0 || left.remainder(right).contains(Interval::point(x % y)));
            }
        }
    }

    #[test]
    fn no_bound_stays_no_bound() {
        let natural = Interval::new(0, Interval::ALL.high);
        assert_eq!(natural.quotient(Interval::point(i64::MAX)), natural);
        assert_eq!(natural.plus(natural.times(Interval::point(-1))), Interval::ALL);
    }
}
