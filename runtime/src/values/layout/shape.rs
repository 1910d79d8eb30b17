//! Shapes: the descriptor that all tuples with the same `type` and `cons` share, like a hidden
//! class. Machine code matches a constructor by comparing the integers in the tuple's shape.
//!
//! Invariants: a thread has at most one live shape with given contents, so shapes are compared by
//! address. A shape dies with its last tuple, and a name with its last shape, unless
//! [`Shape::name_id`] has given its id out.
#![allow(unsafe_code)]

use std::mem::offset_of;
use std::ops::Deref;
use std::ptr::NonNull;
use std::rc::{Rc, Weak};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::heap::counted::Counted;
use crate::heap::weak::WeakTable;
use crate::values::identity::hash_of;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Contents {
    /// The ordinate of `type`, if it is a string.
    pub(crate) type_name: Option<Counted<String>>,
    /// The ordinate of `cons`, if it is a string.
    pub(crate) cons: Option<Counted<String>>,
    /// The number of arguments, for a record.
    pub(crate) arity: Option<usize>,
}

#[derive(Debug)]
#[repr(C)]
pub struct Shape {
    type_id: u64,
    cons_id: u64,
    arity: u64,
    pub(crate) hash: u64,
    pub(crate) contents: Contents,
}

thread_local! {
    static SHAPES: WeakTable<Contents, Weak<Shape>> = const { WeakTable::new() };
}

impl Shape {
    /// The offset of the [`Shape::name_id`] of the tuple's `type`, which is 0 if that is not a
    /// string.
    pub const TYPE_OFFSET: i32 = offset_of!(Shape, type_id) as i32;
    /// The offset of the same id for the tuple's `cons`.
    pub const CONS_OFFSET: i32 = offset_of!(Shape, cons_id) as i32;
    /// The offset of a record's number of arguments, which is 0 for any other tuple.
    pub const ARITY_OFFSET: i32 = offset_of!(Shape, arity) as i32;

    /// A nonzero number that stands for this text, and no other, for the life of the process.
    pub fn name_id(text: &str) -> u64 {
        names().acquire(text)
    }

    #[inline]
    pub(crate) fn arity(&self) -> usize {
        self.arity as usize
    }

    #[inline]
    pub(crate) fn is_record(&self) -> bool {
        self.contents.arity.is_some()
    }
}

impl Drop for Shape {
    fn drop(&mut self) {
        SHAPES.with(|shapes| shapes.remove_if(self.contents.clone(), |_| true));
        let mut names = names();
        for text in [&self.contents.type_name, &self.contents.cons].into_iter().flatten() {
            names.release(text);
        }
    }
}

struct Name {
    id: u64,
    users: u64,
}

struct Names {
    live: FxHashMap<Box<str>, Name>,
    last_id: u64,
}

fn names() -> MutexGuard<'static, Names> {
    static NAMES: Mutex<Names> =
        Mutex::new(Names { live: FxHashMap::with_hasher(FxBuildHasher), last_id: 0 });
    NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Names {
    fn acquire(&mut self, text: &str) -> u64 {
        if let Some(name) = self.live.get_mut(text) {
            name.users += 1;
            return name.id;
        }
        self.last_id += 1;
        self.live.insert(text.into(), Name { id: self.last_id, users: 1 });
        self.last_id
    }

    fn release(&mut self, text: &str) {
        let Some(name) = self.live.get_mut(text) else { return };
        name.users -= 1;
        if name.users == 0 {
            self.live.remove(text);
        }
    }
}

struct Nameless(Shape);

// SAFETY: the only instance holds no strings, so no reference counts, and it never changes.
unsafe impl Sync for Nameless {}

/// The shape of most tuples that are not records. It is not counted.
static NAMELESS: Nameless = Nameless(Shape {
    type_id: 0,
    cons_id: 0,
    arity: 0,
    hash: 0,
    contents: Contents { type_name: None, cons: None, arity: None },
});

/// A pointer to [`NAMELESS`], or an owning pointer to the contents of an `Rc`.
///
/// Machine code reads a shape's fields through this pointer but never touches its count, so it does
/// not depend on the layout of `Rc`, whose weak references [`SHAPES`] needs.
#[derive(PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct SharedShape(NonNull<Shape>);

impl SharedShape {
    pub(crate) fn new(contents: Contents) -> SharedShape {
        if let Contents { type_name: None, cons: None, arity: None } = contents {
            return SharedShape(NonNull::from(&NAMELESS.0));
        }
        let known = SHAPES.with(|shapes| shapes.get(&contents)).and_then(|weak| weak.upgrade());
        let shape = known.unwrap_or_else(|| {
            let id =
                |text: &Option<Counted<String>>| text.as_ref().map_or(0, |t| names().acquire(t));
            let shape = Rc::new(Shape {
                type_id: id(&contents.type_name),
                cons_id: id(&contents.cons),
                arity: contents.arity.unwrap_or(0) as u64,
                hash: hash_of(&contents),
                contents: contents.clone(),
            });
            SHAPES.with(|shapes| shapes.insert(contents, Rc::downgrade(&shape)));
            shape
        });
        // SAFETY: an `Rc` is never at address zero.
        SharedShape(unsafe { NonNull::new_unchecked(Rc::into_raw(shape).cast_mut()) })
    }

    #[inline(always)]
    fn is_counted(&self) -> bool {
        !std::ptr::eq(self.0.as_ptr(), &NAMELESS.0)
    }
}

impl Deref for SharedShape {
    type Target = Shape;

    #[inline(always)]
    fn deref(&self) -> &Shape {
        // SAFETY: the shape is static, or this owns a reference to it.
        unsafe { self.0.as_ref() }
    }
}

impl Clone for SharedShape {
    #[inline(always)]
    fn clone(&self) -> SharedShape {
        if self.is_counted() {
            // SAFETY: the pointer comes from `Rc::into_raw`, and this owns a reference.
            unsafe { Rc::increment_strong_count(self.0.as_ptr()) };
        }
        SharedShape(self.0)
    }
}

impl Drop for SharedShape {
    #[inline(always)]
    fn drop(&mut self) {
        if self.is_counted() {
            // SAFETY: the pointer comes from `Rc::into_raw`, and this gives up its count.
            unsafe { Rc::decrement_strong_count(self.0.as_ptr()) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_and_its_names_die_with_their_last_user() {
        let text = || Some(Counted::new("computed while a program runs".to_owned()));
        let contents = Contents { type_name: text(), cons: text(), arity: Some(1) };
        let is_named = || names().live.contains_key("computed while a program runs");
        let shapes = [(); 2].map(|()| SharedShape::new(contents.clone()));
        assert!(shapes[0] == shapes[1] && is_named());
        drop(shapes);
        assert!(!is_named() && SHAPES.with(|shapes| shapes.get(&contents)).is_none());
    }
}
