//! The geometry of regions. A region is a union of boxes, and a box has one [`Stretch`] of
//! ordinates for each dimension.

use std::cmp::Ordering;

use translucid_runtime::{Sign, Type, Value, memory};

/// Stands for the last ordinate of a range that has no upper bound.
const ENDLESS: i64 = i64::MAX;

/// The ordinates of one dimension in a box.
#[derive(Clone, PartialEq)]
pub(crate) enum Stretch {
    /// An inclusive range, which is empty if the last is below the first.
    Integers(i64, i64),
    /// A single ordinate that is not an integer.
    One(Value),
    /// Every string, as for the names of a table's columns.
    AnyText,
}

/// A box: one stretch for each dimension.
pub(crate) type Bounds = Vec<Stretch>;

impl Stretch {
    /// The stretches that make up a set. The error completes the sentence "the set …".
    pub(crate) fn all(set: &Value) -> Result<Vec<Stretch>, &'static str> {
        const FAR: &str = "has an end that does not fit 64 bits";
        Ok(vec![match set {
            Value::Range(range) => match (&range.low, &range.high) {
                (Value::Infinity(_), _) => return Err("has no first cell"),
                (&Value::Int(first), Value::Infinity(Sign::Positive)) => {
                    Stretch::Integers(first, ENDLESS)
                }
                (&Value::Int(first), &Value::Int(last)) if first > i64::MIN => {
                    Stretch::Integers(first, last.max(first - 1))
                }
                _ => return Err(FAR),
            },
            Value::Union(union) => {
                let parts: Result<Vec<_>, _> = union.members().iter().map(Stretch::all).collect();
                return Ok(parts?.concat());
            }
            Value::Type(Type::Ustring) => Stretch::AnyText,
            Value::Type(Type::Intmp) => return Err("has no first cell"),
            Value::BigInt(_) => return Err(FAR),
            Value::Type(_) | Value::Region(_) | Value::Closure(_) => {
                return Err("is not a range, `ustring` or one value");
            }
            other => Stretch::only(other),
        }])
    }

    pub(crate) fn only(value: &Value) -> Stretch {
        match *value {
            Value::Int(only) => Stretch::Integers(only, only),
            _ => Stretch::One(value.clone()),
        }
    }

    /// The number of ordinates, or `None` if the stretch is unbounded.
    pub(crate) fn length(&self) -> Option<usize> {
        match *self {
            Stretch::Integers(_, ENDLESS) | Stretch::AnyText => None,
            Stretch::Integers(first, last) => {
                usize::try_from(i128::from(last) - i128::from(first) + 1).ok()
            }
            Stretch::One(_) => Some(1),
        }
    }

    pub(crate) fn ordinate(&self, index: usize) -> Value {
        match self {
            Stretch::Integers(first, _) => Value::Int(first.wrapping_add_unsigned(index as u64)),
            Stretch::One(value) => value.clone(),
            Stretch::AnyText => Value::Type(Type::Ustring),
        }
    }

    /// The intersection of two stretches, of which `self` must be bounded. An empty stretch
    /// intersects any that contains its start, so that assigning an empty region writes an empty
    /// file.
    fn meet(&self, other: &Stretch) -> Option<Stretch> {
        match (self, other) {
            (&Stretch::Integers(a, b), &Stretch::Integers(c, d)) => {
                let (first, last) = (a.max(c), b.min(d));
                (first <= last || (b < a && (c..=d).contains(&a)))
                    .then_some(Stretch::Integers(first, last))
            }
            (Stretch::One(Value::String(_)), Stretch::AnyText) => Some(self.clone()),
            _ => (self == other).then(|| self.clone()),
        }
    }
}

/// Orders boxes, bounded or not, by their numbers of cells. A box comes before any other that
/// contains it.
pub(crate) fn compare_sizes(a: &[Stretch], b: &[Stretch]) -> Ordering {
    let length = |stretch: &Stretch| match *stretch {
        Stretch::Integers(first, last) => i128::from(last) - i128::from(first) + 1,
        Stretch::One(_) => 1,
        Stretch::AnyText => ENDLESS.into(),
    };
    let cells = |bounds: &[Stretch]| bounds.iter().map(|each| length(each) as f64).product::<f64>();
    // The product is a float, too coarse to tell `nat` from `pos`, so the exact sum of the lengths
    // breaks ties.
    let total_length = |bounds: &[Stretch]| bounds.iter().map(length).sum::<i128>();
    cells(a).total_cmp(&cells(b)).then(total_length(a).cmp(&total_length(b)))
}

/// The intersection of two boxes, of which the first must be bounded.
pub(crate) fn meet(a: &[Stretch], b: &[Stretch]) -> Option<Bounds> {
    a.iter().zip(b).map(|(a, b)| a.meet(b)).collect()
}

/// The cells of a bounded box that are not in another, as boxes.
pub(crate) fn subtract(whole: &[Stretch], hole: &[Stretch]) -> Vec<Bounds> {
    let Some(shared) = meet(whole, hole) else { return vec![whole.to_vec()] };
    let mut parts = Vec::new();
    for (at, pair) in whole.iter().zip(&shared).enumerate() {
        let (&Stretch::Integers(first, last), &Stretch::Integers(from, to)) = pair else {
            continue;
        };
        let sides =
            [(first < from).then(|| (first, from - 1)), (to < last).then(|| (to + 1, last))];
        for (first, last) in sides.into_iter().flatten() {
            parts.push(
                [&shared[..at], &[Stretch::Integers(first, last)], &whole[at + 1..]].concat(),
            );
        }
    }
    parts
}

/// An empty vector with capacity for the cells of a shape, and the number of those cells. `None` if
/// there is not the memory for them.
pub(crate) fn reserve_cells(shape: &[usize]) -> Option<(Vec<Value>, usize)> {
    let count = shape.iter().try_fold(1usize, |count, &length| count.checked_mul(length))?;
    let bytes = count.checked_mul(size_of::<Value>())?;
    if !memory::fits(bytes) {
        return None;
    }
    let mut values = Vec::new();
    values.try_reserve_exact(count).ok().map(|()| (values, count))
}
