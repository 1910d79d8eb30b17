//! Handles: small integers that stand for lists of values.
//!
//! Compiled code passes a named argument that grows under recursion as a handle, so that it can
//! key a dense table. Invariant: equal lists get equal handles, and a handle never changes its
//! list. Lists are never freed, so once there are too many the handle of a new one is a boxed
//! value that holds it.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::{Closure, ClosureKind, CodeId, Instant, Special, Value};

/// The most lists that get an integer handle. That many short lists take about a hundred megabytes.
const MOST_NUMBERED: usize = 1 << 20;

#[derive(Default)]
pub struct Handles {
    lists: RefCell<Vec<Rc<[Value]>>>,
    numbers: RefCell<FxHashMap<Rc<[Value]>, i64>>,
}

impl Handles {
    pub fn pack(&self, parts: &[Value]) -> Value {
        self.pack_within(parts, MOST_NUMBERED)
    }

    fn pack_within(&self, parts: &[Value], room: usize) -> Value {
        let (mut lists, mut numbers) = (self.lists.borrow_mut(), self.numbers.borrow_mut());
        if let Some(&number) = numbers.get(parts) {
            return Value::Int(number);
        }
        if lists.len() >= room {
            // A closure is the one container that may hold specials. This one is never applied.
            let kind = ClosureKind::Intension;
            return Closure::from_parts(kind, CodeId(0), parts.len(), parts, Instant::ZERO, None);
        }
        let (number, list) = (lists.len() as i64, Rc::<[Value]>::from(parts));
        lists.push(list.clone());
        numbers.insert(list, number);
        Value::Int(number)
    }

    /// Forgets every list. No handle that was given out may be used again.
    pub fn clear(&mut self) {
        *self = Handles::default();
    }

    /// The value at a position of the handle's list, or `spundef` if it has none.
    #[inline]
    pub fn part(&self, handle: &Value, position: usize) -> Value {
        let part = match handle {
            Value::Int(number) => {
                let lists = self.lists.borrow();
                lists.get(*number as usize).and_then(|list| list.get(position).cloned())
            }
            Value::Closure(boxed) => boxed.part(position),
            _ => None,
        };
        part.unwrap_or(Value::Special(Special::Undef))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn handles_are_equal_when_their_lists_are_with_or_without_room() {
        let handles = Handles::default();
        let list = |n: i64| [Value::Int(n), Special::Dim.into()];
        let made: Vec<_> = (0..4).map(|n| handles.pack_within(&list(n), 2)).collect();
        assert_eq!(made[..2], [Value::Int(0), Value::Int(1)]);
        assert_ne!(made[2], made[3]);
        for (n, handle) in (0..).zip(&made) {
            assert_eq!(handles.pack_within(&list(n), 2), *handle);
            assert_eq!([handles.part(handle, 0), handles.part(handle, 1)], list(n));
        }
    }
}
