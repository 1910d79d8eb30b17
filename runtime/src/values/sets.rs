//! Membership, inclusion and disjointness of the sets that guards name.
//!
//! Only [`matches`] runs predicates. [`within`] and [`disjoint`] answer false where the truth
//! would depend on one.

use std::cmp::Ordering;

use crate::values::set_values::at_most;
use crate::{
    Abort, ClosureKind, Operation, Range, Region, Sign, Special, Test, Type, Union, Value,
};

/// The set that a guard's test and its right-hand side stand for.
#[derive(Clone, Copy)]
enum Set<'a> {
    Empty,
    Single(&'a Value),
    Type(Type),
    /// At least two integers.
    Range(&'a Range),
    /// At least two members.
    Union(&'a Union),
    Region(&'a Region),
    Predicate(&'a Value),
}

impl<'a> Set<'a> {
    fn of(test: Test, value: &'a Value) -> Set<'a> {
        match (test, value) {
            (Test::Is, _) => Set::Single(value),
            (_, Value::Type(of)) => Set::Type(*of),
            (Test::Imp, _) => Set::Empty,
            (_, Value::Range(range)) if range.is_empty() => Set::Empty,
            (_, Value::Range(range)) if range.low == range.high => Set::Single(&range.low),
            (_, Value::Range(range)) => Set::Range(range),
            (_, Value::Union(union)) => match union.members() {
                [only] => Set::of(test, only),
                _ => Set::Union(union),
            },
            (_, Value::Region(region)) => Set::Region(region),
            (_, Value::Closure(closure)) => match closure.denotes() {
                Some(region) => Set::of(test, region),
                None if closure.kind() == ClosureKind::Value => Set::Predicate(value),
                None => Set::Single(value),
            },
            _ => Set::Single(value),
        }
    }
}

fn members(union: &Union) -> impl Iterator<Item = Set<'_>> {
    union.members().iter().map(|member| Set::of(Test::In, member))
}

fn entries(region: &Region) -> impl Iterator<Item = (&Value, Set<'_>)> {
    region.entries().iter().map(|(key, test, set)| (key, Set::of(*test, set)))
}

/// Applies a predicate to a value, and says whether it gave `true`.
pub type Call<'a> = dyn FnMut(&Value, &Value) -> Result<bool, Abort> + 'a;

/// Whether `subject` passes the test.
pub fn matches(subject: &Value, test: Test, set: &Value, call: &mut Call) -> Result<bool, Abort> {
    contains(Set::of(test, set), subject, call)
}

fn contains(set: Set, subject: &Value, call: &mut Call) -> Result<bool, Abort> {
    match set {
        Set::Empty => Ok(false),
        Set::Single(value) => Ok(value == subject),
        Set::Type(of) => Ok(subject.type_of() == of),
        Set::Range(range) => Ok(range.contains(subject)),
        Set::Predicate(predicate) => call(predicate, subject),
        Set::Union(union) => {
            for member in members(union) {
                if contains(member, subject, call)? {
                    return Ok(true);
                }
            }
            Ok(false)
        }
        Set::Region(region) => {
            let Value::Tuple(tuple) = subject else { return Ok(false) };
            for (key, set) in entries(region) {
                if !contains(set, &tuple.get(key).unwrap_or(Special::Dim.into()), call)? {
                    return Ok(false);
                }
            }
            Ok(true)
        }
    }
}

/// Membership, supposing that every predicate gives the same answer.
fn contains_supposing(set: Set, subject: &Value, answer: bool) -> bool {
    contains(set, subject, &mut |_, _| Ok(answer)) == Ok(true)
}

/// Whether [`matches`] with [`Test::In`] could call a predicate.
pub fn has_predicate(set: &Value) -> bool {
    match Set::of(Test::In, set) {
        Set::Predicate(_) => true,
        Set::Union(union) => union.has_predicate,
        Set::Region(region) => region.has_predicate,
        _ => false,
    }
}

/// Whether `inner` is a subset of `outer`, given that both contain the tested value. That knowledge
/// makes a single value a subset of anything. A predicate has no other subsets than single values
/// and itself.
pub fn within(inner: (Test, &Value), outer: (Test, &Value)) -> bool {
    included(Set::of(inner.0, inner.1), Set::of(outer.0, outer.1), Overlap::Known)
}

/// Whether two sets are known to contain a common value. That is not known of each member of a
/// union.
#[derive(Clone, Copy, PartialEq)]
enum Overlap {
    Known,
    Unknown,
}

fn included(inner: Set, outer: Set, overlap: Overlap) -> bool {
    match (inner, outer) {
        (Set::Empty, _) => true,
        (Set::Single(value), _) => {
            overlap == Overlap::Known || contains_supposing(outer, value, false)
        }
        (Set::Union(union), _) => {
            members(union).all(|member| included(member, outer, Overlap::Unknown))
        }
        (Set::Range(range), _) => covers(outer, &range.low, &range.high),
        (Set::Type(Type::Intmp), _) => {
            covers(outer, &Value::Infinity(Sign::Negative), &Value::Infinity(Sign::Positive))
        }
        (Set::Type(a), Set::Type(b)) => a == b,
        (_, Set::Union(union)) => {
            members(union).any(|member| included(inner, member, Overlap::Unknown))
                || enumerate(inner).is_some_and(|values| {
                    values.iter().all(|value| contains_supposing(outer, value, false))
                })
        }
        (Set::Region(_), Set::Type(of)) => of == Type::Tuple,
        (Set::Region(inner), Set::Region(outer)) => entries(outer).all(|(key, wide)| {
            entries(inner).any(|(other, narrow)| key == other && included(narrow, wide, overlap))
        }),
        (Set::Predicate(a), Set::Predicate(b)) => a == b,
        _ => false,
    }
}

/// The values of a type that is small enough for a union to list.
fn enumerate(set: Set) -> Option<Vec<Value>> {
    match set {
        Set::Type(Type::Bool) => Some([false, true].map(Value::Bool).into()),
        Set::Type(Type::Special) => {
            Some(Special::KEYWORDS.iter().copied().map(Value::Special).collect())
        }
        Set::Type(Type::Infinity) => {
            Some([Sign::Negative, Sign::Positive].map(Value::Infinity).into())
        }
        _ => None,
    }
}

/// The ends of a set that is one run of integers.
fn span(set: Set<'_>) -> Option<(&Value, &Value)> {
    match set {
        Set::Single(n) if n.type_of() == Type::Intmp => Some((n, n)),
        Set::Range(range) => Some((&range.low, &range.high)),
        Set::Type(Type::Intmp) => {
            Some((&Value::Infinity(Sign::Negative), &Value::Infinity(Sign::Positive)))
        }
        _ => None,
    }
}

/// Whether the set holds every integer from `low` to `high`.
fn covers(set: Set, low: &Value, high: &Value) -> bool {
    let Set::Union(union) = set else {
        return span(set).is_some_and(|(from, to)| at_most(from, low) && at_most(high, to));
    };
    let mut spans: Vec<_> = members(union).filter_map(span).collect();
    spans.sort_by(|a, b| a.0.compare_integers(b.0).unwrap_or(Ordering::Equal));
    let mut uncovered = low.clone();
    for (from, to) in spans {
        if at_most(from, &uncovered) && at_most(&uncovered, to) {
            if at_most(high, to) {
                return true;
            }
            uncovered = Operation::Plus.apply(&[to.clone(), Value::Int(1)]);
        }
    }
    false
}

/// True only if surely no value is in both.
pub fn disjoint(a: (Test, &Value), b: (Test, &Value)) -> bool {
    apart(Set::of(a.0, a.1), Set::of(b.0, b.1))
}

fn apart(a: Set, b: Set) -> bool {
    match (a, b) {
        (Set::Empty, _) | (_, Set::Empty) => true,
        (Set::Predicate(_), _) | (_, Set::Predicate(_)) => false,
        (Set::Single(value), other) | (other, Set::Single(value)) => {
            !contains_supposing(other, value, true)
        }
        (Set::Union(union), other) | (other, Set::Union(union)) => {
            members(union).all(|member| apart(member, other))
        }
        (Set::Type(a), Set::Type(b)) => a != b,
        (Set::Type(of), Set::Range(_)) | (Set::Range(_), Set::Type(of)) => of != Type::Intmp,
        (Set::Type(of), Set::Region(_)) | (Set::Region(_), Set::Type(of)) => of != Type::Tuple,
        (Set::Range(_), Set::Region(_)) | (Set::Region(_), Set::Range(_)) => true,
        (Set::Range(a), Set::Range(b)) => !at_most(&a.low, &b.high) || !at_most(&b.low, &a.high),
        (Set::Region(a), Set::Region(b)) => {
            entries(a).any(|(key, a)| entries(b).any(|(other, b)| key == other && apart(a, b)))
        }
    }
}

/// The priority that `[priority : value]` gives: an integer or an infinity, which
/// [`Value::compare_integers`] orders.
pub fn priority(value: &Value) -> Value {
    match value {
        Value::Int(_) | Value::BigInt(_) | Value::Infinity(_) => value.clone(),
        Value::Range(range) => range.high.clone(),
        _ => Value::Int(0),
    }
}
