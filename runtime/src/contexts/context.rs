//! The dynamic context: an immutable map from dimensions to ordinates.
//!
//! Invariants: `time` always has an ordinate; an ordinate of `spdim` is the same as none; and
//! every read goes through [`Reads`], so the warehouse knows all that a value depends on.
//!
//! A small context is one array, copied on change. A large one is a hash trie of such arrays, so
//! that a recursion that adds a local dimension at each level does not take quadratic space.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use crate::contexts::reads::{Depth, Question};
use crate::values::identity::mix;
use crate::values::layout::release::{Container, ReleaseQueue};
use crate::{DimensionName, Instant, Reads, Special, Tuple, Value};

const TIME: Value = Value::Dimension(DimensionName::TIME);
const ABSENT: Value = Value::Special(Special::Dim);

const LEAF_SIZE: usize = 8;
const BRANCH_BITS: u32 = 3;
const BRANCHES: usize = 1 << BRANCH_BITS;

#[derive(Clone, Debug)]
struct Binding {
    dimension: Value,
    ordinate: Value,
    depth: Depth,
}

impl Binding {
    fn is_set(&self) -> bool {
        !matches!(self.ordinate, Value::Special(Special::Dim))
    }

    /// The binding's term in the context's hash, which is a sum and so does not depend on order.
    fn fingerprint(&self) -> u64 {
        if self.is_set() {
            mix(self.dimension.fingerprint(), self.ordinate.fingerprint())
        } else {
            0
        }
    }
}

#[derive(Clone, Debug, Default)]
enum Node {
    #[default]
    Empty,
    Leaf(Rc<[Binding]>),
    Branch(Rc<[Node; BRANCHES]>),
}

/// The child that holds a dimension, in a branch under `shift` bits of its fingerprint.
fn child_index(dimension: &Value, shift: u32) -> usize {
    (dimension.fingerprint() >> shift) as usize % BRANCHES
}

impl Node {
    #[inline]
    fn find(&self, dimension: &Value) -> Option<&Binding> {
        let (mut node, mut shift) = (self, 0);
        loop {
            match node {
                Node::Empty => return None,
                Node::Leaf(leaf) => return leaf.iter().find(|bound| bound.dimension == *dimension),
                Node::Branch(children) => node = &children[child_index(dimension, shift)],
            }
            shift += BRANCH_BITS;
        }
    }

    /// Returns the binding that the new one replaces.
    fn insert(&mut self, binding: Binding, shift: u32) -> Option<Binding> {
        match self {
            Node::Empty => *self = Node::Leaf(Rc::new([binding])),
            Node::Branch(children) => {
                let child = &mut Rc::make_mut(children)[child_index(&binding.dimension, shift)];
                return child.insert(binding, shift + BRANCH_BITS);
            }
            Node::Leaf(leaf) => {
                if let Some(index) = leaf.iter().position(|old| old.dimension == binding.dimension)
                {
                    return Some(std::mem::replace(&mut Rc::make_mut(leaf)[index], binding));
                }
                let all = leaf.iter().cloned().chain([binding]);
                *self = if leaf.len() < LEAF_SIZE || shift >= u64::BITS {
                    Node::Leaf(all.collect())
                } else {
                    let mut branch = Node::Branch(Rc::default());
                    all.for_each(|binding| drop(branch.insert(binding, shift)));
                    branch
                };
            }
        }
        None
    }

    fn collect_set<'a>(&'a self, found: &mut Vec<&'a Binding>) {
        match self {
            Node::Empty => {}
            Node::Leaf(leaf) => found.extend(leaf.iter().filter(|binding| binding.is_set())),
            Node::Branch(children) => children.iter().for_each(|child| child.collect_set(found)),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Context {
    bindings: Node,
    hash: u64,
    time: Instant,
    time_depth: Depth,
    /// When the context was last empty, which is when an absent dimension became absent.
    emptied: Depth,
}

impl Context {
    /// The context in which a demand begins.
    pub fn initial(time: Instant, bindings: impl IntoIterator<Item = (Value, Value)>) -> Context {
        let mut context = Context::empty(time, Depth::default());
        for (dimension, ordinate) in bindings {
            context.bind(dimension, ordinate, Depth::default());
        }
        context.time = time;
        context
    }

    /// The context in which the body of a base function starts: only `time` has an ordinate.
    #[inline]
    pub fn sealed(time: Instant, reads: &Reads) -> Context {
        Context::empty(time, reads.depth())
    }

    fn empty(time: Instant, depth: Depth) -> Context {
        Context { bindings: Node::Empty, hash: 0, time, time_depth: depth, emptied: depth }
    }

    fn bind(&mut self, dimension: Value, ordinate: Value, depth: Depth) {
        if !matches!(dimension, Value::Dimension(DimensionName::TIME)) {
            let binding = Binding { dimension, ordinate, depth };
            let added = binding.fingerprint();
            let removed = self.bindings.insert(binding, 0).map_or(0, |old| old.fingerprint());
            self.hash = self.hash.wrapping_add(added).wrapping_sub(removed);
        } else if let Some(time) = Instant::from_value(&ordinate) {
            (self.time, self.time_depth) = (time, depth);
        }
    }

    /// This context with the changes made in order. An ordinate of `time` may be any instant.
    #[must_use]
    pub fn with(&self, changes: &[(Value, Value)], reads: &Reads) -> Context {
        self.with_each(changes.iter().cloned(), reads)
    }

    /// [`Context::with`] for changes that are not in a slice.
    #[must_use]
    pub fn with_each(
        &self,
        changes: impl IntoIterator<Item = (Value, Value)>,
        reads: &Reads,
    ) -> Context {
        let mut changed = self.clone();
        for (dimension, ordinate) in changes {
            changed.bind(dimension, ordinate, reads.depth());
        }
        changed
    }

    /// The context of `E @ change`, or the special that is its result.
    pub fn perturb(&self, change: &Value, reads: &Reads) -> Result<Context, Value> {
        let tuple = match change {
            Value::Tuple(tuple) => tuple,
            Value::Special(_) => return Err(change.clone()),
            _ => return Err(Special::Type.into()),
        };
        if let Some(time) = tuple.get(&TIME)
            && Instant::from_value(&time).is_none_or(|time| time > self.time(reads))
        {
            return Err(Special::Access.into());
        }
        Ok(self.with_each(tuple.entries(), reads))
    }

    /// `#.dimension`
    pub fn read(&self, dimension: &Value, reads: &Reads) -> Value {
        match dimension {
            Value::Special(_) => dimension.clone(),
            Value::Dimension(DimensionName::TIME) => self.time(reads).to_value(),
            _ => {
                let binding = self.bindings.find(dimension);
                let depth = binding.map_or(self.emptied, |binding| binding.depth);
                reads.note(depth, || Question::Ordinate(dimension.clone()));
                binding.map_or(ABSENT, |binding| binding.ordinate.clone())
            }
        }
    }

    #[inline]
    pub fn time(&self, reads: &Reads) -> Instant {
        reads.note(self.time_depth, || Question::Ordinate(TIME));
        self.time
    }

    /// The offset of the instant, for machine code.
    pub const TIME_OFFSET: i32 = std::mem::offset_of!(Context, time) as i32;

    /// The instant, without recording the read. The caller must already have called
    /// [`Context::time`] in this evaluation.
    pub fn unrecorded_time(&self) -> Instant {
        self.time
    }

    /// `#` as a value. It depends on every dimension, the absent ones too.
    pub fn to_tuple(&self, reads: &Reads) -> Value {
        reads.note(self.emptied, || Question::Everything);
        let set = self.set_bindings().into_iter();
        let entries = set.map(|binding| (binding.dimension.clone(), binding.ordinate.clone()));
        Tuple::make(entries.chain([(TIME, self.time.to_value())]))
    }

    pub(crate) fn answer(&self, question: &Question, reads: &Reads) -> Value {
        match question {
            Question::Ordinate(dimension) => self.read(dimension, reads),
            Question::Everything => self.to_tuple(reads),
        }
    }

    fn set_bindings(&self) -> Vec<&Binding> {
        let mut found = Vec::new();
        self.bindings.collect_set(&mut found);
        found
    }

    pub(crate) fn fingerprint(&self) -> u64 {
        mix(self.hash, u64::from(self.time.0))
    }

    /// Whether the two set the same dimensions, to ordinates that `same` accepts.
    pub(crate) fn agrees(
        &self,
        other: &Context,
        mut same: impl FnMut(&Value, &Value) -> bool,
    ) -> bool {
        if (self.time, self.hash) != (other.time, other.hash) {
            return false;
        }
        let ours = self.set_bindings();
        ours.len() == other.set_bindings().len()
            && ours.iter().all(|binding| {
                let theirs = other.bindings.find(&binding.dimension);
                theirs.is_some_and(|theirs| same(&binding.ordinate, &theirs.ordinate))
            })
    }
}

/// Contexts are identical when every read gives the same in both.
impl PartialEq for Context {
    fn eq(&self, other: &Context) -> bool {
        self.agrees(other, Value::eq)
    }
}

impl Eq for Context {}

impl Hash for Context {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.fingerprint());
    }
}

impl Container for Context {
    fn move_parts_to(&mut self, queue: &mut ReleaseQueue) {
        self.bindings.move_parts_to(queue);
    }
}

impl Container for Node {
    fn move_parts_to(&mut self, queue: &mut ReleaseQueue) {
        match self {
            Node::Empty => {}
            Node::Leaf(leaf) => {
                for binding in Rc::get_mut(leaf).into_iter().flatten() {
                    queue.defer(&mut binding.dimension);
                    queue.defer(&mut binding.ordinate);
                }
            }
            Node::Branch(children) => {
                for child in Rc::get_mut(children).into_iter().flatten() {
                    child.move_parts_to(queue);
                }
            }
        }
    }
}
