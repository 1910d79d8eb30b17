//! Identity of values: `==` and `Hash`, by type and contents.
//!
//! Identical values have the same fingerprint. Comparison uses a work list in place of recursion,
//! and takes time linear in the size of the values as graphs, however much they share.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use crate::heap::counted::Counted;
use crate::values::layout::block::Part;
use crate::{Tuple, Value};

/// A comparison remembers the pairs that it has seen only after this many, since a small one
/// finishes before that would pay.
const UNRECORDED_PAIRS: usize = 64;

/// Combines two hashes, in an order-dependent way.
#[inline]
pub(crate) fn mix(a: u64, b: u64) -> u64 {
    let spread = (a ^ 0x243f_6a88_85a3_08d3).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    let product = u128::from(spread ^ b) * 0xd6e8_feb8_6659_fd93;
    product as u64 ^ (product >> 64) as u64
}

#[inline]
pub(crate) fn int_fingerprint(n: i64) -> u64 {
    mix(0, n as u64)
}

pub(crate) fn hash_of(contents: &impl Hash) -> u64 {
    FxBuildHasher.hash_one(contents)
}

fn float_bits(x: f64) -> u64 {
    if x.is_nan() { f64::NAN.to_bits() } else { x.to_bits() }
}

impl Value {
    /// A well-mixed hash. Only a string or a big number is read again each time.
    #[inline]
    pub fn fingerprint(&self) -> u64 {
        match self {
            Value::Int(n) => int_fingerprint(*n),
            Value::Dimension(name) => mix(1, name.to_bits()),
            Value::Tuple(tuple) => tuple.0.hash(),
            Value::Closure(closure) => closure.0.hash(),
            _ => self.uncommon_fingerprint(),
        }
    }

    fn uncommon_fingerprint(&self) -> u64 {
        let contents = match self {
            Value::Int(n) => *n as u64,
            Value::Float(x) => float_bits(*x),
            Value::Bool(truth) => u64::from(*truth),
            Value::Char(c) => u64::from(*c),
            Value::Special(special) => *special as u64,
            Value::Float32(x) => float_bits(f64::from(*x)),
            Value::Sized(sized, bits) => mix(*sized as u64, *bits),
            Value::Infinity(sign) => *sign as u64,
            Value::Type(of) => hash_of(of),
            Value::Primitive(primitive) => hash_of(primitive),
            Value::Dimension(name) => name.to_bits(),
            Value::BigInt(n) => hash_of(n),
            Value::BigFloat(x) => hash_of(x),
            Value::String(text) => hash_of(text),
            Value::Tuple(tuple) => tuple.0.hash(),
            Value::Range(range) => mix(range.low.fingerprint(), range.high.fingerprint()),
            Value::Union(union) => union.hash,
            Value::Region(region) => region.hash,
            Value::Closure(closure) => closure.0.hash(),
            Value::LocalDimension(fresh) => fresh.serial,
            Value::Host(host) => host.fingerprint(),
            Value::Context(context) => context.fingerprint(),
        };
        mix(hash_of(&std::mem::discriminant(self)), contents)
    }

    /// The key by which a tuple sorts its dimensions: a class, and a number within it. Distinct
    /// values share a key only in the last class, where the number is a hash.
    #[inline]
    pub(crate) fn sort_key(&self) -> (u8, u64) {
        match self {
            Value::Dimension(name) => (0, name.to_bits()),
            Value::Int(n) => (1, (n ^ i64::MIN) as u64),
            Value::LocalDimension(fresh) => (2, fresh.serial),
            _ => (3, self.uncommon_fingerprint()),
        }
    }

    /// The address of a value that holds other values to any depth.
    #[inline]
    pub(crate) fn container_address(&self) -> Option<usize> {
        match self {
            Value::Tuple(tuple) => Some(tuple.word() as usize),
            Value::Union(union) => Some(Counted::as_ptr(union).addr()),
            Value::Region(region) => Some(Counted::as_ptr(region).addr()),
            Value::Closure(closure) => Some(closure.word() as usize),
            Value::Context(context) => Some(Counted::as_ptr(context).addr()),
            _ => None,
        }
    }
}

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.fingerprint());
    }
}

impl Eq for Value {}

impl PartialEq for Value {
    #[inline(always)]
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Dimension(a), Value::Dimension(b)) => a == b,
            (Value::LocalDimension(a), Value::LocalDimension(b)) => Counted::ptr_eq(a, b),
            _ => {
                std::mem::discriminant(self) == std::mem::discriminant(other)
                    && identical(self, other)
            }
        }
    }
}

fn identical(a: &Value, b: &Value) -> bool {
    match (a.container_address(), b.container_address()) {
        (Some(here), Some(there)) => {
            here == there || a.fingerprint() == b.fingerprint() && identical_containers(a, b)
        }
        _ => identical_atoms(a, b),
    }
}

fn identical_atoms(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => a == b,
        (Value::Float(a), Value::Float(b)) => float_bits(*a) == float_bits(*b),
        (Value::Bool(a), Value::Bool(b)) => a == b,
        (Value::Char(a), Value::Char(b)) => a == b,
        (Value::Special(a), Value::Special(b)) => a == b,
        (Value::Float32(a), Value::Float32(b)) => {
            float_bits(f64::from(*a)) == float_bits(f64::from(*b))
        }
        (Value::Sized(s, a), Value::Sized(t, b)) => s == t && a == b,
        (Value::Infinity(a), Value::Infinity(b)) => a == b,
        (Value::Type(a), Value::Type(b)) => a == b,
        (Value::Primitive(a), Value::Primitive(b)) => a == b,
        (Value::Dimension(a), Value::Dimension(b)) => a == b,
        (Value::BigInt(a), Value::BigInt(b)) => a == b,
        (Value::BigFloat(a), Value::BigFloat(b)) => a == b,
        (Value::String(a), Value::String(b)) => a == b,
        (Value::Range(a), Value::Range(b)) => a == b,
        (Value::LocalDimension(a), Value::LocalDimension(b)) => Counted::ptr_eq(a, b),
        (Value::Host(a), Value::Host(b)) => Counted::ptr_eq(a, b) || a.is_identical(b),
        _ => false,
    }
}

#[inline(never)]
fn identical_containers(a: &Value, b: &Value) -> bool {
    let mut comparison = Comparison::default();
    if !comparison.expand(a, b) {
        return false;
    }
    while let Some((a, b)) = comparison.pending.pop() {
        if !comparison.expand(&a, &b) {
            return false;
        }
    }
    true
}

#[derive(Default)]
struct Comparison {
    /// Pairs of containers with equal fingerprints, whose parts are still to be compared.
    pending: SmallVec<[(Value, Value); 8]>,
    seen: FxHashSet<(usize, usize)>,
    pairs: usize,
}

impl Comparison {
    /// Compares the outermost level of two values, and queues their parts. If it returns true, the
    /// values are identical provided that all the pending pairs are.
    fn require(&mut self, a: &Value, b: &Value) -> bool {
        let (Some(here), Some(there)) = (a.container_address(), b.container_address()) else {
            return identical_atoms(a, b);
        };
        if here == there {
            return true;
        }
        self.pairs += 1;
        if self.pairs <= UNRECORDED_PAIRS || self.seen.insert((here, there)) {
            self.pending.push((a.clone(), b.clone()));
        }
        a.fingerprint() == b.fingerprint()
    }

    fn require_all(&mut self, a: &[Value], b: &[Value]) -> bool {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.require(a, b))
    }

    fn require_part(&mut self, a: &Part, b: &Part) -> bool {
        a.raw() == b.raw() || self.require(&a.view(), &b.view())
    }

    fn require_parts(&mut self, a: &[Part], b: &[Part]) -> bool {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.require_part(a, b))
    }

    /// Requires two tuples that are not records to have identical entries.
    fn require_entries(&mut self, a: &Tuple, b: &Tuple) -> bool {
        let ((ordinates, dimensions), (other_ordinates, other_dimensions)) =
            (a.halves(), b.halves());
        dimensions.len() == other_dimensions.len()
            && dimensions.iter().zip(ordinates).enumerate().all(|(index, (dimension, ordinate))| {
                if a.is_tied(index) {
                    b.find(&dimension.view())
                        .is_some_and(|other| self.require_part(ordinate, other))
                } else {
                    self.require_part(dimension, &other_dimensions[index])
                        && self.require_part(ordinate, &other_ordinates[index])
                }
            })
    }

    fn expand(&mut self, a: &Value, b: &Value) -> bool {
        match (a, b) {
            (Value::Tuple(a), Value::Tuple(b)) if a.shape() != b.shape() => false,
            (Value::Tuple(a), Value::Tuple(b)) if a.shape().is_record() => {
                self.require_parts(a.0.parts(), b.0.parts())
            }
            (Value::Tuple(a), Value::Tuple(b)) => self.require_entries(a, b),
            (Value::Union(a), Value::Union(b)) => self.require_all(&a.members, &b.members),
            (Value::Region(a), Value::Region(b)) => {
                a.entries.len() == b.entries.len()
                    && a.entries.iter().zip(&b.entries).all(|(a, b)| {
                        a.1 == b.1 && self.require(&a.0, &b.0) && self.require(&a.2, &b.2)
                    })
            }
            (Value::Closure(a), Value::Closure(b)) => {
                let [here, there] =
                    [a, b].map(|c| c.denotes().map_or(&[][..], std::slice::from_ref));
                a.0.head().agrees(b.0.head())
                    && self.require_all(here, there)
                    && self.require_parts(a.0.parts(), b.0.parts())
            }
            (Value::Context(a), Value::Context(b)) => a.agrees(b, |a, b| self.require(a, b)),
            _ => false,
        }
    }
}
