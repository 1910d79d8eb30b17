//! The nest of loops as a tree, and the path through it to each node.
//!
//! ```text
//! the tree                the paths
//! for t       (loop 0)    u:     loop 0, loop 1
//!   for x     (loop 1)    total: loop 0
//!     u[t, x]
//!   total[t]
//! ```

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::expr::{ExprId, NodeId};
use crate::schedule::dependences::Step;

pub(crate) enum Tree {
    Assign(NodeId),
    Loop(Nest),
}

pub(crate) struct Nest {
    pub(crate) steps: Vec<Step>,
    pub(crate) is_parallel: bool,
    /// The loads, with their readers, that may read a cell which this same execution of the loop
    /// writes.
    pub(crate) near: FxHashSet<(NodeId, ExprId)>,
    pub(crate) body: Vec<Tree>,
}

/// A node's place in one of the loops round it.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    /// The loop's number, in the order of the text.
    pub(crate) number: usize,
    pub(crate) step: Step,
    pub(crate) is_innermost: bool,
    pub(crate) is_parallel: bool,
}

/// The loops round each node, outermost first.
pub(crate) type Paths = SecondaryMap<NodeId, Vec<Level>>;

pub(crate) fn paths(trees: &[Tree]) -> Paths {
    fn visit(trees: &[Tree], next: &mut usize, paths: &mut Paths) {
        for tree in trees {
            let Tree::Loop(nest) = tree else { continue };
            let is_innermost = nest.body.iter().all(|inner| matches!(inner, Tree::Assign(_)));
            nest.steps.iter().for_each(|&step| {
                paths[step.node].push(Level {
                    number: *next,
                    step,
                    is_innermost,
                    is_parallel: nest.is_parallel,
                })
            });
            *next += 1;
            visit(&nest.body, next, paths);
        }
    }
    let mut paths = Paths::new();
    visit(trees, &mut 0, &mut paths);
    paths
}
