//! Dropping values without recursion.
//!
//! A container that is freed first moves the containers that it holds to a [`ReleaseQueue`]. The
//! queue does the same for each of those that has no other reference. So no drop is ever more than
//! a few frames deep, however deeply values nest.

use crate::heap::counted::Counted;
use crate::{Region, Union, Value};

/// The containers whose references are still to be released.
#[derive(Default)]
pub(crate) struct ReleaseQueue(Vec<Value>);

impl ReleaseQueue {
    /// Moves `part` to the queue if it is a container, and leaves a scalar in its place.
    #[inline]
    pub(crate) fn defer(&mut self, part: &mut Value) {
        if part.container_address().is_some() {
            self.0.push(std::mem::replace(part, Value::Bool(false)));
        }
    }

    /// Drops every queued value, and those that they queue in turn.
    #[inline(always)]
    pub(crate) fn release(&mut self) {
        if !self.0.is_empty() {
            self.drain();
        }
    }

    #[inline(never)]
    fn drain(&mut self) {
        while let Some(value) = self.0.pop() {
            match value {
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
            container.move_parts_to(self);
        }
    }
}

/// Something that holds values, and can move them to the queue before it is dropped.
pub(crate) trait Container {
    fn move_parts_to(&mut self, queue: &mut ReleaseQueue);
}

fn release(container: &mut impl Container) {
    let mut queue = ReleaseQueue::default();
    container.move_parts_to(&mut queue);
    queue.release();
}

impl Container for Union {
    fn move_parts_to(&mut self, queue: &mut ReleaseQueue) {
        self.members.iter_mut().for_each(|member| queue.defer(member));
    }
}

impl Container for Region {
    fn move_parts_to(&mut self, queue: &mut ReleaseQueue) {
        for (key, _, set) in &mut self.entries {
            queue.defer(key);
            queue.defer(set);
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
