//! The cache of one variable, keyed on the dimensions that its evaluation really reads (the 2008
//! paper, §8).
//!
//! The cache is a trie. Each inner node asks a question of the context, such as the ordinate of a
//! dimension, and each edge is an answer. Invariant: the path to a cell asks at least every
//! question that the cell's evaluation asked. Evaluation is deterministic, so any context that
//! gives the same answers has the same value.

use std::cell::RefCell;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::contexts::reads::{Question, Recording};
use crate::values::identity::mix;
use crate::{Abort, Context, Reads, Value, memory};

/// The memory is checked each time that this many cells have been stored.
const PERIOD: usize = 1 << 10;
/// The most times that a warehouse is emptied because memory is short. Without a bound, a
/// recurrence that needs its cells would take exponential time.
const MOST_EVICTIONS: u8 = 8;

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
                Node::Ask { question, .. } => {
                    node = trie.follow(&(node, context.answer(question, reads)))?;
                }
            }
        }
    }

    /// Stores a value under the questions that its evaluation asked. They are answered again after
    /// the evaluation is closed, which records them as dependencies of its caller.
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
        if trie.cells % PERIOD == PERIOD - 1 {
            trie.evict_if_memory_is_short();
        }

        // The questions already in the trie come first: another tier may read in another order.
        let mut edge = None;
        let mut existing = trie.roots.get(hidden).copied();
        while let Some(node) = existing {
            let Node::Ask { question, .. } = &trie.nodes[node.0] else {
                // A nested demand has stored this cell meanwhile.
                unasked.iter().for_each(|question| drop(context.answer(question, reads)));
                return;
            };
            if let Some(index) = unasked.iter().rposition(|other| other == question) {
                unasked.remove(index);
            }
            let key = (node, context.answer(question, reads));
            existing = trie.follow(&key);
            edge = Some(key);
        }

        let branch = NodeId(trie.nodes.len());
        while let Some(question) = unasked.pop() {
            let answer = context.answer(&question, reads);
            trie.nodes.push(Node::Ask { question, first_answer: answer });
        }
        trie.nodes.push(Node::Cell(value.clone()));
        match edge {
            Some(edge) => trie.edges.insert(edge, branch),
            None => trie.roots.insert(hidden.into(), branch),
        };
        trie.cells += 1;
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct NodeId(usize);

enum Node {
    /// An inner node. The child for the first answer is the next node in `nodes`, so it needs no
    /// entry in `edges`. Most questions, like that of `time`, never get another answer.
    Ask {
        question: Question,
        first_answer: Value,
    },
    Cell(Value),
}

/// An inner node and an answer to its question.
type Edge = (NodeId, Value);

/// The nodes are in one vector, so that a node costs no allocation and dropping a deep trie does
/// not recurse.
#[derive(Default)]
struct Trie {
    nodes: Vec<Node>,
    roots: FxHashMap<Box<[Value]>, NodeId>,
    edges: FxHashMap<Edge, NodeId>,
    cells: usize,
    evictions: u8,
}

impl Trie {
    #[cold]
    fn evict_if_memory_is_short(&mut self) {
        let Trie { nodes, roots, edges, .. } = self;
        let bytes = memory::doubling(nodes.len(), nodes.capacity(), 8 * PERIOD, size_of::<Node>())
            + memory::doubling(roots.len(), roots.capacity(), PERIOD, size_of::<(Edge, NodeId)>())
            + memory::doubling(edges.len(), edges.capacity(), PERIOD, size_of::<(Edge, NodeId)>());
        if self.evictions < MOST_EVICTIONS && memory::is_tight(bytes) {
            *self = Trie { evictions: self.evictions + 1, ..Trie::default() };
            memory::release();
        } else {
            memory::admit(bytes);
        }
    }
    #[inline]
    fn follow(&self, edge: &Edge) -> Option<NodeId> {
        let (NodeId(node), answer) = edge;
        match &self.nodes[*node] {
            Node::Ask { first_answer, .. } if first_answer == answer => Some(NodeId(node + 1)),
            _ => self.edges.get(edge).copied(),
        }
    }
}

/// The demands for one variable that are being evaluated. Meeting one of them again is a loop.
///
/// They end in the reverse of the order that they began in, so they are kept on stacks, and
/// opening one allocates nothing.
#[derive(Default)]
pub struct OpenDemands(RefCell<Stacks>);

#[derive(Default)]
struct Stacks {
    demands: Vec<Demand>,
    hidden: Vec<Value>,
    /// The position of the latest demand with each hash.
    latest: FxHashMap<u64, usize>,
}

struct Demand {
    hash: u64,
    hidden: Range<usize>,
    context: Context,
    /// The position of the previous demand with the same hash.
    earlier: Option<usize>,
}

impl OpenDemands {
    /// Opens a demand until the result is dropped, or fails if an identical one is open.
    #[inline(never)]
    pub fn enter(&self, hidden: &[Value], context: &Context) -> Result<impl Drop + use<'_>, Abort> {
        let hash = hidden.iter().fold(context.fingerprint(), |hash, v| mix(hash, v.fingerprint()));
        let stacks = &mut *self.0.borrow_mut();
        let earlier = stacks.latest.insert(hash, stacks.demands.len());
        let is_open = std::iter::successors(earlier, |&at| stacks.demands[at].earlier).any(|at| {
            let open = &stacks.demands[at];
            stacks.hidden[open.hidden.clone()] == *hidden && open.context == *context
        });
        if is_open {
            stacks.latest.extend(earlier.map(|at| (hash, at)));
            return Err(Abort::Loop);
        }
        let start = stacks.hidden.len();
        stacks.hidden.extend_from_slice(hidden);
        let hidden = start..stacks.hidden.len();
        stacks.demands.push(Demand { hash, hidden, context: context.clone(), earlier });
        Ok(Entered(self))
    }
}

struct Entered<'a>(&'a OpenDemands);

impl Drop for Entered<'_> {
    #[inline(never)]
    fn drop(&mut self) {
        let stacks = &mut *self.0.0.borrow_mut();
        let Some(demand) = stacks.demands.pop() else { return };
        stacks.hidden.truncate(demand.hidden.start);
        match demand.earlier {
            Some(at) => stacks.latest.insert(demand.hash, at),
            None => stacks.latest.remove(&demand.hash),
        };
    }
}
