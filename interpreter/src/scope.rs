//! The lexical environment.
//!
//! Closures and local definitions copy the values that they capture, so a scope never outlives
//! the Rust frame that made it.

use translucid_frontend::core::BinderId;
use translucid_runtime::Value;

pub(crate) struct Scope<'a> {
    binders: &'a [BinderId],
    values: &'a [Value],
    outer: Option<&'a Scope<'a>>,
}

impl<'a> Scope<'a> {
    pub(crate) const EMPTY: Scope<'static> = Scope::new(&[], &[]);

    pub(crate) const fn new(binders: &'a [BinderId], values: &'a [Value]) -> Scope<'a> {
        Scope { binders, values, outer: None }
    }

    pub(crate) fn extend(&'a self, binders: &'a [BinderId], values: &'a [Value]) -> Scope<'a> {
        Scope { binders, values, outer: Some(self) }
    }

    pub(crate) fn get(&self, binder: BinderId) -> Value {
        match self.binders.iter().position(|&bound| bound == binder) {
            Some(index) => self.values[index].clone(),
            None => self.outer.expect("Core lists every binder that code captures").get(binder),
        }
    }

    pub(crate) fn capture(&self, binders: &[BinderId]) -> Box<[Value]> {
        binders.iter().map(|&binder| self.get(binder)).collect()
    }
}
