//! The cache of one variable, keyed on the dimensions that its evaluation really reads (the 2008
//! paper, §8).
//!
//! Invariant: the path to a cell asks at least every question that the cell's evaluation asked.
//! Evaluation is deterministic, so any context that gives the same answers has the same value.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::identity::mix;
use crate::reads::{Question, Recording};
use crate::{Abort, Context, Reads, Value};

#[derive(Default)]
pub struct Warehouse {
    trie: RefCell<Trie>,
    open: OpenDemands,
}

impl Warehouse {
    /// The cached value for `hidden` (the captured values) and `context`, or else that of
    /// `compute`, which evaluates the variable in `context`. Either way, `reads` learns what the
    /// value depends on. An error leaves nothing half-done.
    #[inline]
    pub fn demand(
        &self,
        hidden: &[Value],
        context: &Context,
        reads: &Reads,
        compute: impl FnOnce() -> Result<Value, Abort>,
    ) -> Result<Value, Abort> {
        if let Some(value) = self.find(hidden, context, reads) {
            return Ok(value);
        }
        let _open = self.open.enter(hidden, context)?;
        let recording = reads.begin();
        let value = compute()?;
        self.store(hidden, context, reads, recording, &value);
        Ok(value)
    }

    pub fn cells(&self) -> usize {
        self.trie.borrow().cells
    }

    /// Forgets every cell. No demand may be open.
    pub fn clear(&self) {
        self.trie.take();
    }

    // Neither this nor `store` is inlined, so their locals stay off the frames of a deep chain.
    #[inline(never)]
    fn find(&self, hidden: &[Value], context: &Context, reads: &Reads) -> Option<Value> {
        let trie = self.trie.borrow();
        let mut node = *trie.roots.get(hidden)?;
        loop {
            match &trie.nodes[node.0] {
                Node::Cell(value) => return Some(value.clone()),
                Node::Ask(question) => {
                    node = *trie.edges.get(&(node, context.answer(question, reads)))?;
                }
            }
        }
    }

    /// Answering the questions again, with the evaluation closed, passes them on to its caller.
    #[inline(never)]
    fn store(
        &self,
        hidden: &[Value],
        context: &Context,
        reads: &Reads,
        recording: Recording,
        value: &Value,
    ) {
        let mut unasked = recording.finish();
        unasked.reverse();
        let mut trie = self.trie.borrow_mut();

        // The questions already in the trie come first: another tier may read in another order.
        let mut edge = None;
        let mut existing = trie.roots.get(hidden).copied();
        while let Some(node) = existing {
            let Node::Ask(question) = &trie.nodes[node.0] else {
                // A nested demand has stored this cell meanwhile.
                unasked.iter().for_each(|question| drop(context.answer(question, reads)));
                return;
            };
            if let Some(index) = unasked.iter().rposition(|other| other == question) {
                unasked.remove(index);
            }
            let key = (node, context.answer(question, reads));
            existing = trie.edges.get(&key).copied();
            edge = Some(key);
        }

        while let Some(question) = unasked.pop() {
            let answer = context.answer(&question, reads);
            edge = Some((trie.add(hidden, edge, Node::Ask(question)), answer));
        }
        trie.add(hidden, edge, Node::Cell(value.clone()));
        trie.cells += 1;
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct NodeId(usize);

enum Node {
    Ask(Question),
    Cell(Value),
}

/// A question and an answer to it.
type Edge = (NodeId, Value);

/// Flat, so that a node costs no allocation and dropping a deep trie does not recurse.
#[derive(Default)]
struct Trie {
    nodes: Vec<Node>,
    roots: FxHashMap<Box<[Value]>, NodeId>,
    edges: FxHashMap<Edge, NodeId>,
    cells: usize,
}

impl Trie {
    /// Adds a node at the end of `edge`, or else as the root for `hidden`.
    fn add(&mut self, hidden: &[Value], edge: Option<Edge>, node: Node) -> NodeId {
        let id = NodeId(self.nodes.len());
        self.nodes.push(node);
        match edge {
            Some(edge) => self.edges.insert(edge, id),
            None => self.roots.insert(hidden.into(), id),
        };
        id
    }
}

/// The demands for one variable that are being evaluated. Meeting one of them again is a loop.
#[derive(Default)]
pub struct OpenDemands(RefCell<FxHashSet<Rc<Demand>>>);

#[derive(PartialEq, Eq)]
struct Demand {
    hash: u64,
    hidden: SmallVec<[Value; 2]>,
    context: Context,
}

impl Hash for Demand {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl OpenDemands {
    /// Opens a demand until the result is dropped, or fails if an identical one is open.
    #[inline(never)]
    pub fn enter(&self, hidden: &[Value], context: &Context) -> Result<impl Drop + use<'_>, Abort> {
        let hash = hidden.iter().fold(context.fingerprint(), |hash, v| mix(hash, v.fingerprint()));
        let demand = Rc::new(Demand { hash, hidden: hidden.into(), context: context.clone() });
        if !self.0.borrow_mut().insert(Rc::clone(&demand)) {
            return Err(Abort::Loop);
        }
        Ok(Entered { among: self, demand })
    }
}

struct Entered<'a> {
    among: &'a OpenDemands,
    demand: Rc<Demand>,
}

impl Drop for Entered<'_> {
    #[inline(never)]
    fn drop(&mut self) {
        self.among.0.borrow_mut().remove(&self.demand);
    }
}
