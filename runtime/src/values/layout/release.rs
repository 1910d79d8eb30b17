//! Dropping values without recursion.
//!
//! A container that dies moves the containers that it holds to a work list, and empties each one
//! that dies in turn before dropping it. So no drop is ever more than a few frames deep.

use crate::heap::counted::Counted;
use crate::{Region, Union, Value};

#[derive(Default)]
pub(crate) struct Orphans(Vec<Value>);

impl Orphans {
    #[inline]
    pub(crate) fn adopt(&mut self, part: &mut Value) {
        if part.container_address().is_some() {
            self.0.push(std::mem::replace(part, Value::Bool(false)));
        }
    }

    /// Drops every orphan, and those that they leave in turn.
    #[inline(always)]
    pub(crate) fn release(&mut self) {
        if !self.0.is_empty() {
            self.drain();
        }
    }

    #[inline(never)]
    fn drain(&mut self) {
        while let Some(orphan) = self.0.pop() {
            match orphan {
                Value::Tuple(tuple) => tuple.0.release_into(self),
                Value::Closure(closure) => closure.0.release_into(self),
                Value::Union(union) => self.empty_if_last(union),
                Value::Region(region) => self.empty_if_last(region),
                Value::Context(context) => self.empty_if_last(context),
                _ => {}
            }
        }
    }

    #[inline(never)]
    fn empty_if_last(&mut self, shared: Counted<impl Container>) {
        if let Some(mut container) = Counted::into_inner(shared) {
            container.give_up_parts(self);
        }
    }
}

pub(crate) trait Container {
    fn give_up_parts(&mut self, orphans: &mut Orphans);
}

fn release(container: &mut impl Container) {
    let mut orphans = Orphans::default();
    container.give_up_parts(&mut orphans);
    orphans.release();
}

impl Container for Union {
    fn give_up_parts(&mut self, orphans: &mut Orphans) {
        self.members.iter_mut().for_each(|member| orphans.adopt(member));
    }
}

impl Container for Region {
    fn give_up_parts(&mut self, orphans: &mut Orphans) {
        for (key, _, set) in &mut self.entries {
            orphans.adopt(key);
            orphans.adopt(set);
        }
    }
}

impl Drop for Union {
    fn drop(&mut self) {
        release(self);
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        release(self);
    }
}
