//! Tuples: finite maps from dimensions to ordinates.
//!
//! A *record* is a tuple whose dimensions are exactly `type` and `cons`, both with strings, and
//! `arg0` to some `argN`. However it is built, its shape holds the strings and its parts are its
//! arguments, in order.
//!
//! The parts of any other tuple are its ordinates and then its dimensions, both in the order of the
//! dimensions' [`Value::sort_key`]. No dimension occurs twice. Distinct dimensions can share a key;
//! their order is then arbitrary, and the hash does not depend on it.
#![allow(unsafe_code)]

use std::fmt;
use std::hash::{Hash, Hasher};
use std::mem::offset_of;

use smallvec::SmallVec;

use crate::heap::counted::Counted;
use crate::raw::Tag;
use crate::values::identity::mix;
use crate::values::layout::block::{Block, Head, Part};
use crate::values::layout::shape::{Contents, SharedShape};
use crate::{DimensionName, Value};

/// Up to this many entries, a scan beats a binary search.
const SCANNED: usize = 8;

/// The dimensions of a record that come before its arguments.
const NAMES: [DimensionName; 2] = [DimensionName::TYPE, DimensionName::CONS];

type Entries = SmallVec<[(Value, Value); 6]>;

#[repr(C)]
pub(crate) struct TupleHead {
    shape: SharedShape,
    parts: usize,
}

// SAFETY: `Raw` gives this tag to tuples alone, and nothing changes a head.
unsafe impl Head for TupleHead {
    const TAG: Tag = Tag::TUPLE;

    #[inline(always)]
    fn len(&self) -> usize {
        self.parts
    }

    fn seed(&self) -> u64 {
        self.shape.hash
    }
}

#[derive(Clone)]
pub struct Tuple(pub(crate) Block<TupleHead>);

impl Tuple {
    /// The offset of the pointer to the [`Shape`](crate::Shape), from the tuple's pointer.
    pub const SHAPE_OFFSET: i32 = offset_of!(TupleHead, shape) as i32;
    /// The offset of a record's first argument. Each is a [`Raw`](crate::raw::Raw).
    pub const FIELDS_OFFSET: i32 = Block::<TupleHead>::PARTS_OFFSET as i32;

    /// The pointer as machine code holds it. The count does not change.
    #[inline(always)]
    pub(crate) fn word(&self) -> u64 {
        self.0.word()
    }

    /// # Safety
    /// `word` is the [`Tuple::word`] of a live tuple. The result takes over one reference.
    #[inline(always)]
    pub(crate) unsafe fn from_word(word: u64) -> Tuple {
        // SAFETY: the caller's promise.
        Tuple(unsafe { Block::from_word(word) })
    }

    /// The last entry for a dimension wins. Callers have checked for specials.
    pub fn make(entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        Tuple::from_entries(&mut entries.into_iter().collect())
    }

    fn from_entries(entries: &mut Entries) -> Value {
        if !entries.is_sorted_by(|a, b| a.0.sort_key() < b.0.sort_key()) {
            entries.sort_by_key(|entry| entry.0.sort_key());
            drop_overridden(entries);
        }
        let [type_name, cons] = NAMES.map(|name| {
            let is_wanted = |key: &Value| matches!(key, Value::Dimension(other) if *other == name);
            entries.iter().find(|entry| is_wanted(&entry.0)).and_then(|entry| text(&entry.1))
        });
        let is_record = type_name.is_some()
            && cons.is_some()
            && are_record_keys(entries.iter().map(|entry| &entry.0));
        let arity = is_record.then(|| entries.len() - NAMES.len());
        let shape = SharedShape::new(Contents { type_name, cons, arity });

        let take = |value: &mut Value| Part::new(std::mem::replace(value, Value::Bool(false)));
        if is_record {
            return Tuple::record(shape, |index| take(&mut entries[NAMES.len() + index].1)).into();
        }
        let hashes =
            entries.iter().map(|(d, ordinate)| mix(d.fingerprint(), ordinate.fingerprint()));
        let (hash, len) = (hashes.fold(0, u64::wrapping_add), entries.len());
        let part = |index: usize| match index.checked_sub(len) {
            None => take(&mut entries[index].1),
            Some(index) => take(&mut entries[index].0),
        };
        Tuple(Block::new(TupleHead { shape, parts: 2 * len }, part).with_hash(mix(2, hash))).into()
    }

    #[inline(always)]
    fn record(shape: SharedShape, argument: impl FnMut(usize) -> Part) -> Tuple {
        let parts = shape.arity();
        Tuple(Block::new(TupleHead { shape, parts }, argument))
    }

    #[inline]
    pub(crate) fn shape(&self) -> &SharedShape {
        &self.0.head().shape
    }

    /// The number of dimensions.
    #[inline]
    pub fn len(&self) -> usize {
        let parts = self.0.parts().len();
        if self.shape().is_record() { NAMES.len() + parts } else { parts / 2 }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(&self, dimension: &Value) -> Option<Value> {
        let shape = self.shape();
        if !shape.is_record() {
            return self.find(dimension).map(Part::value);
        }
        match *dimension {
            Value::Dimension(DimensionName::TYPE) => {
                shape.contents.type_name.clone().map(Value::String)
            }
            Value::Dimension(DimensionName::CONS) => shape.contents.cons.clone().map(Value::String),
            Value::Dimension(name) => self.0.parts().get(name.arg_position()?).map(Part::value),
            _ => None,
        }
    }

    /// The dimensions and their ordinates.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (Value, Value)> {
        (0..self.len()).map(|index| {
            if self.shape().is_record() {
                let dimension = record_key(index);
                let ordinate = self.get(&dimension).expect("a record has each of its dimensions");
                return (dimension, ordinate);
            }
            let (ordinates, dimensions) = self.halves();
            (dimensions[index].value(), ordinates[index].value())
        })
    }

    /// The constructor's name and arguments, if the tuple is a record.
    pub fn as_constructed(&self) -> Option<(&str, impl ExactSizeIterator<Item = Value>)> {
        let name = self.shape().contents.cons.as_ref().filter(|_| self.shape().is_record())?;
        Some((name.as_str(), self.0.parts().iter().map(Part::value)))
    }

    /// The ordinates and the dimensions of a tuple that is no record.
    #[inline]
    pub(crate) fn halves(&self) -> (&[Part], &[Part]) {
        let parts = self.0.parts();
        parts.split_at(parts.len() / 2)
    }

    /// Finds the ordinate of a dimension, in a tuple that is not a record.
    pub(crate) fn find(&self, dimension: &Value) -> Option<&Part> {
        let (ordinates, dimensions) = self.halves();
        let mut candidates = 0..dimensions.len();
        if dimensions.len() > SCANNED {
            let key = dimension.sort_key();
            let start = dimensions.partition_point(|other| other.view().sort_key() < key);
            let tied =
                dimensions[start..].iter().take_while(|other| other.view().sort_key() == key);
            candidates = start..start + tied.count();
        }
        candidates.find(|&index| *dimensions[index].view() == *dimension).map(|at| &ordinates[at])
    }

    /// Whether the position of an entry of a tuple that is no record is arbitrary, because a
    /// neighbour has the same key.
    pub(crate) fn is_tied(&self, index: usize) -> bool {
        let key = |index: usize| self.halves().1.get(index).map(|d| d.view().sort_key());
        key(index) == key(index + 1) || key(index) == key(index.wrapping_sub(1))
    }
}

impl From<Tuple> for Value {
    #[inline(always)]
    fn from(tuple: Tuple) -> Value {
        Value::Tuple(tuple)
    }
}

impl fmt::Debug for Tuple {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Value::Tuple(self.clone()).fmt(f)
    }
}

fn text(value: &Value) -> Option<Counted<String>> {
    match value {
        Value::String(text) => Some(Counted::clone(text)),
        _ => None,
    }
}

/// The dimension at this position in a record, which is also its position by sort key.
fn record_key(index: usize) -> Value {
    let name = NAMES.get(index).copied();
    Value::Dimension(name.unwrap_or_else(|| DimensionName::arg(index - NAMES.len())))
}

fn are_record_keys<'a>(keys: impl ExactSizeIterator<Item = &'a Value>) -> bool {
    keys.len() >= NAMES.len() && keys.enumerate().all(|(index, key)| *key == record_key(index))
}

/// Keeps the last entry for each dimension, given entries that are stably sorted.
fn drop_overridden(entries: &mut Entries) {
    let mut kept = 0;
    for index in 0..entries.len() {
        let dimension = &entries[index].0;
        let key = dimension.sort_key();
        let mut later = entries[index + 1..].iter().take_while(|entry| entry.0.sort_key() == key);
        if !later.any(|entry| entry.0 == *dimension) {
            entries.swap(kept, index);
            kept += 1;
        }
    }
    entries.truncate(kept);
}

/// Builds the records of one shape, with no sorting and no look-up.
#[derive(Clone, PartialEq, Eq)]
pub struct Constructor(SharedShape);

impl Constructor {
    /// `None` unless `keys` is `type`, `cons`, `arg0`, … in that order and both names are strings.
    pub fn for_keys(keys: &[Value], type_name: &Value, cons: &Value) -> Option<Constructor> {
        let (type_name, cons) = (Some(text(type_name)?), Some(text(cons)?));
        let arity = Some(keys.len().checked_sub(NAMES.len())?);
        are_record_keys(keys.iter())
            .then(|| Constructor(SharedShape::new(Contents { type_name, cons, arity })))
    }

    #[inline]
    pub fn arity(&self) -> usize {
        self.0.arity()
    }

    /// There are [`Constructor::arity`] arguments, and callers have checked for specials.
    #[inline]
    pub fn build(&self, arguments: &[Value]) -> Value {
        debug_assert_eq!(arguments.len(), self.arity());
        Tuple::record(self.0.clone(), |index| Part::new(arguments[index].clone())).into()
    }

    /// Allocates a record with one reference, and returns its pointer. Machine code must write all
    /// of its arguments before using it as a value.
    #[inline]
    pub fn blank(&self) -> u64 {
        let head = TupleHead { shape: self.0.clone(), parts: self.arity() };
        Block::blank(head).as_ptr().expose_provenance() as u64
    }
}

impl Hash for Constructor {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Debug for Constructor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Contents { type_name, cons, .. } = &self.0.contents;
        let [type_name, cons] = [type_name, cons].map(|name| name.as_ref().map_or("", |n| n));
        write!(f, "{type_name}.{cons}/{}", self.arity())
    }
}
