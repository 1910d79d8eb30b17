//! The parts of the 2008 edition's library that are written in Rust.

use std::rc::Rc;

use translucid_runtime::{HostFunction, Region, Special, Test, Tuple, Value};

/// What an evaluation asks of the `@` that masked a dimension.
#[derive(Clone, Copy)]
pub enum Signal {
    /// The evaluation needs the ordinate's value.
    Need,
    /// The evaluation needs the ordinate's thunk, for another thunk to keep.
    Keep,
}

impl Signal {
    /// The signal for this dimension. It is encoded as a region, which no program of this edition
    /// can make.
    pub fn about(self, dimension: &Value) -> Value {
        Region::make([(dimension.clone(), Test::Is, matches!(self, Signal::Need).into())])
    }
}

/// The dimension of a signal, and whether it is a [`Signal::Need`].
fn parts(signal: &Value) -> Option<(&Value, &Value)> {
    let Value::Region(region) = signal else { return None };
    region.entries().first().map(|entry| (&entry.0, &entry.2))
}

fn tuple(value: &Value) -> Option<&Tuple> {
    let Value::Tuple(tuple) = value else { return None };
    Some(tuple)
}

fn with(entries: &Value, dimension: &Value, ordinate: Value) -> Option<Value> {
    Some(Tuple::make(tuple(entries)?.entries().chain([(dimension.clone(), ordinate)])))
}

fn index(value: &Value) -> Option<usize> {
    let Value::Int(number) = *value else { return None };
    usize::try_from(number).ok()
}

type Body = fn(&[Value]) -> Option<Value>;

fn function(name: &str, arity: usize, body: Body) -> Value {
    HostFunction::make(name, arity, move |values| body(values).unwrap_or(Special::Type.into()))
}

/// The functions that `library.tl` names. A host function cannot be given a special, so a special
/// is passed by its name.
const SUPPORT: [(&str, usize, Body); 9] = [
    ("with_value", 3, |values| with(&values[0], &values[1], values[2].clone())),
    ("with_special", 3, |values| {
        let special = Special::ALL.into_iter().find(|each| Some(each.name()) == values[2].as_str());
        with(&values[0], &values[1], special?.into())
    }),
    ("entry_count", 1, |values| Some(Value::Int(tuple(&values[0])?.len() as i64))),
    ("entry_dimension", 2, |values| Some(tuple(&values[0])?.entries().nth(index(&values[1])?)?.0)),
    ("masked", 1, |values| {
        let mask = |(dimension, ordinate)| match ordinate {
            Value::Closure(_) => (Value::clone(&dimension), Signal::Need.about(&dimension)),
            _ => (dimension, ordinate),
        };
        Some(Tuple::make(tuple(&values[0])?.entries().map(mask)))
    }),
    ("is_masked", 2, |values| {
        let ordinate = tuple(&values[0])?.get(parts(&values[1])?.0);
        Some(matches!(ordinate, Some(Value::Region(_))).into())
    }),
    ("signal_dimension", 1, |values| Some(parts(&values[0])?.0.clone())),
    ("is_need", 1, |values| Some(parts(&values[0])?.1.clone())),
    ("first_to_keep", 1, |values| {
        let masked = tuple(&values[0])?.entries().find(|entry| parts(&entry.1).is_some());
        Some(masked.map_or(false.into(), |entry| Signal::Keep.about(&entry.0)))
    }),
];

pub fn support() -> impl Iterator<Item = (&'static str, Value)> {
    SUPPORT.into_iter().map(|(name, arity, body)| (name, function(name, arity, body)))
}

/// The operators of `library ustring<string>`.
pub fn strings() -> [(Rc<str>, Value); 2] {
    let length: Body = |values| Some(Value::Int(values[0].as_str()?.chars().count() as i64));
    let substring: Body = |values| {
        let text = values[0].as_str()?;
        values[1].to_bigint().and(values[2].to_bigint())?;
        let part = || {
            let (from, count) = (index(&values[1])?, index(&values[2])?);
            let mut ends = text.char_indices().map(|each| each.0).chain([text.len()]).skip(from);
            Some(Value::string(&text[ends.clone().next()?..ends.nth(count)?]))
        };
        Some(part().unwrap_or(Special::String.into()))
    };
    [("length", 1, length), ("substr", 3, substring)]
        .map(|(name, arity, body)| (name.into(), function(name, arity, body)))
}
