//! The values that exist to stand for sets: ranges, unions and regions.
//!
//! Invariants: no member of a union is a union or occurs twice, and regions nest at most
//! [`MAX_NESTING`] deep, which lets [`crate::sets`] recurse over them.

use crate::heap::counted::Counted;
use crate::values::identity::mix;
use crate::{Special, Type, Value, sets};

/// The deepest that regions may nest. Recursion this deep fits in the margin of stack that is left
/// when the stack check fails.
const MAX_NESTING: u32 = 256;

/// How a guard or a region constrains a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Test {
    Is,
    Imp,
    In,
}

impl Test {
    pub fn symbol(self) -> &'static str {
        match self {
            Test::Is => "is",
            Test::Imp => "imp",
            Test::In => ":",
        }
    }
}

/// The integers from `low` to `high`. An end may be an infinity, which is never a member.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: Value,
    pub high: Value,
}

impl Range {
    /// The ends are integers or infinities.
    pub fn make(low: Value, high: Value) -> Value {
        Value::Range(Counted::new(Range { low, high }))
    }

    #[inline]
    pub fn contains(&self, value: &Value) -> bool {
        value.type_of() == Type::Intmp && at_most(&self.low, value) && at_most(value, &self.high)
    }

    pub fn is_empty(&self) -> bool {
        !at_most(&self.low, &self.high)
            || self.low == self.high && self.low.type_of() == Type::Infinity
    }
}

#[inline]
pub(crate) fn at_most(a: &Value, b: &Value) -> bool {
    a.compare_integers(b).is_some_and(|order| order.is_le())
}

/// A union of sets, which keeps its members in the order written.
#[derive(Debug)]
pub struct Union {
    pub(crate) members: Box<[Value]>,
    pub(crate) hash: u64,
    pub(crate) has_predicate: bool,
    nesting: u32,
}

impl Union {
    pub fn make(a: &Value, b: &Value) -> Value {
        let (first, second) = (members_of(a), members_of(b));
        let added = second.iter().filter(|member| !first.contains(member));
        let members: Box<[Value]> = first.iter().chain(added).cloned().collect();
        Value::Union(Counted::new(Union {
            hash: members.iter().fold(0, |hash, member| mix(hash, member.fingerprint())),
            has_predicate: sets::has_predicate(a) || sets::has_predicate(b),
            nesting: nesting(a).max(nesting(b)),
            members,
        }))
    }

    pub fn members(&self) -> &[Value] {
        &self.members
    }

    /// The language's `==`, which ignores the order that printing shows.
    pub(crate) fn has_same_members(&self, other: &Union) -> bool {
        self.members.len() == other.members.len()
            && self.members.iter().all(|member| other.members.contains(member))
    }
}

fn members_of(set: &Value) -> &[Value] {
    match set {
        Value::Union(union) => &union.members,
        _ => std::slice::from_ref(set),
    }
}

/// The tuples that satisfy every entry.
#[derive(Debug)]
pub struct Region {
    pub(crate) entries: Box<[(Value, Test, Value)]>,
    pub(crate) hash: u64,
    pub(crate) has_predicate: bool,
    nesting: u32,
}

impl Region {
    /// Makes a region. If a key is a special, the result is that special. Regions that nest too
    /// deeply give `sperror`.
    pub fn make(entries: impl IntoIterator<Item = (Value, Test, Value)>) -> Value {
        let mut entries: Box<[_]> = entries.into_iter().collect();
        if let Some((special, ..)) = entries.iter().find(|entry| entry.0.is_special()) {
            return special.clone();
        }
        entries.sort_by_key(|entry| entry.0.sort_key());
        let inner_sets =
            || entries.iter().filter(|entry| entry.1 == Test::In).map(|entry| &entry.2);
        let nesting = 1 + inner_sets().map(nesting).max().unwrap_or(0);
        if nesting > MAX_NESTING {
            return Special::Error.into();
        }
        let has_predicate = inner_sets().any(sets::has_predicate);
        let hash = entries.iter().fold(0, |hash, (key, test, set)| {
            mix(mix(hash, key.fingerprint()), mix(*test as u64, set.fingerprint()))
        });
        Value::Region(Counted::new(Region { entries, hash, has_predicate, nesting }))
    }

    pub fn entries(&self) -> &[(Value, Test, Value)] {
        &self.entries
    }
}

fn nesting(set: &Value) -> u32 {
    match set {
        Value::Union(union) => union.nesting,
        Value::Region(region) => region.nesting,
        Value::Closure(closure) => closure.denotes().map_or(0, nesting),
        _ => 0,
    }
}
