//! How the 2020 and 2008 editions name dimensions and print atoms, where that differs from the
//! default edition.

use translucid_runtime::{DimensionName, Special, Value};

/// What stands for a dimension called `time`, which is ordinary in these editions.
const OWN_TIME: &str = "time·";

pub fn dimension_called(name: &str) -> DimensionName {
    DimensionName::new(if name == DimensionName::TIME.as_str() { OWN_TIME } else { name })
}

/// An atom as both editions print it.
pub fn print_atom(value: &Value) -> String {
    match value {
        Value::Special(Special::Type) => "sptype".into(),
        Value::Dimension(name) if name.as_str() == OWN_TIME => DimensionName::TIME.to_string(),
        _ => value.to_string(),
    }
}
