//! Dropping values without recursion.
//!
//! A container that dies moves the containers that it holds to a work list, and empties each one
//! that dies in turn before dropping it. So no drop is ever more than a few frames deep.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::{Closure, Region, Tuple, Union, Value};

#[derive(Default)]
pub(crate) struct Orphans(SmallVec<[Value; 4]>);

impl Orphans {
    #[inline]
    pub(crate) fn adopt(&mut self, part: &mut Value) {
        if part.container_address().is_some() {
            self.0.push(std::mem::replace(part, Value::Bool(false)));
        }
    }

    fn adopt_entries(&mut self, entries: &mut [(Value, Value)]) {
        for (dimension, ordinate) in entries {
            self.adopt(dimension);
            self.adopt(ordinate);
        }
    }

    fn empty_if_last(&mut self, shared: Rc<impl Container>) {
        if let Some(mut container) = Rc::into_inner(shared) {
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
    while let Some(orphan) = orphans.0.pop() {
        match orphan {
            Value::Tuple(tuple) => orphans.empty_if_last(tuple),
            Value::Union(union) => orphans.empty_if_last(union),
            Value::Region(region) => orphans.empty_if_last(region),
            Value::Closure(closure) => orphans.empty_if_last(closure),
            Value::Context(context) => orphans.empty_if_last(context),
            _ => {}
        }
    }
}

impl Container for Tuple {
    fn give_up_parts(&mut self, orphans: &mut Orphans) {
        orphans.adopt_entries(&mut self.entries);
    }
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

impl Container for Closure {
    fn give_up_parts(&mut self, orphans: &mut Orphans) {
        self.captured.iter_mut().chain(&mut self.denotes).for_each(|part| orphans.adopt(part));
        orphans.adopt_entries(&mut self.frozen);
    }
}

impl Drop for Tuple {
    fn drop(&mut self) {
        release(self);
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

impl Drop for Closure {
    fn drop(&mut self) {
        release(self);
    }
}
