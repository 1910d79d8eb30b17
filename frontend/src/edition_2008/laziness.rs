//! Which ordinates must wait until they are read.
//!
//! Most need not: the body is sure to read them, or they are sure to end soon. Those are evaluated
//! at once, and the program compiles like one in the default language.
//!
//! Any other is *masked*, since a warehouse must be keyed on values and not on code. The body runs
//! with a *signal* as the ordinate. Reading the dimension gives the signal, and every operation
//! passes it on, so it comes back to the `@`, which evaluates the ordinate and runs the body again.
//!
//! A tuple that is a value holds such an ordinate as a *thunk*: a base function that has frozen
//! what it reads. If that is masked, making the thunk signals for the ordinate's own thunk.

use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::{Node, NodeId, Tree};
use super::usage::{Dimensions, Need, Usages};

/// What a program's contexts and tuples may hold, beside values.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Extent {
    pub masked: Dimensions,
    pub has_thunks: bool,
}

#[derive(Default)]
pub struct Laziness {
    pub extent: Extent,
    /// The ordinates that wait.
    pub lazy: FxHashSet<NodeId>,
}

/// What it costs to evaluate an ordinate that might never be read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cost {
    /// It ends, and uses only what is evaluated anyway.
    Free,
    /// It ends, and at most adds to ordinates that may be of no use.
    Cheap,
    /// Evaluating it might not end, or a recursion might square it at each level, or it might give
    /// every path of a recursion a different cache key.
    Expensive,
}

impl Laziness {
    /// Decides for all the equations, in a program that holds at least this much.
    pub fn of_equations(tree: &Tree, usages: &Usages, extent: Extent) -> Laziness {
        let mut laziness = Laziness { extent, lazy: FxHashSet::default() };
        while laziness.cover(tree, usages, tree.variables.values().map(|each| each.1)) {}
        laziness
    }

    /// Decides for these expressions. Returns whether the extent grew, which outdates all decisions.
    pub fn cover(
        &mut self,
        tree: &Tree,
        usages: &Usages,
        roots: impl IntoIterator<Item = NodeId>,
    ) -> bool {
        let before = self.extent.clone();
        let mut walk = Walk { tree, usages, laziness: self, known: FxHashMap::default() };
        roots.into_iter().for_each(|root| walk.region(root));
        self.extent != before
    }
}

struct Walk<'a> {
    tree: &'a Tree,
    usages: &'a Usages,
    laziness: &'a mut Laziness,
    /// What is evaluated in this context whenever the walk's place is, by how many enclosing regions.
    known: FxHashMap<Need, usize>,
}

impl Walk<'_> {
    /// Visits an expression that its parent may not evaluate.
    fn region(&mut self, id: NodeId) {
        let needs = &self.usages.of[id].needs;
        needs.iter().for_each(|&need| *self.known.entry(need).or_default() += 1);
        self.visit(id);
        needs.iter().for_each(|&need| *self.known.entry(need).or_default() -= 1);
    }

    fn in_other_context(&mut self, id: NodeId) {
        let outer = std::mem::take(&mut self.known);
        self.region(id);
        self.known = outer;
    }

    fn visit(&mut self, id: NodeId) {
        match &self.tree.nodes[id].0 {
            Node::Constant(_) | Node::Variable(_) | Node::Query(_) => {}
            Node::LookUp(dimension) => self.visit(*dimension),
            Node::Operate(_, operands) | Node::Pairwise(_, operands) => {
                operands.iter().for_each(|&operand| self.visit(operand));
            }
            Node::If([condition, branches @ ..]) => {
                self.visit(*condition);
                branches.iter().for_each(|&branch| self.region(branch));
            }
            Node::Change(changes, body) => {
                let inside = &self.usages.of[*body];
                for &(dimension, ordinate) in
                    changes.iter().filter(|each| inside.reads.contains(each.0))
                {
                    if !inside.needs.contains(&Need::Ordinate(dimension)) {
                        self.decide(ordinate, &Dimensions::one(dimension));
                    }
                    self.region(ordinate);
                }
                self.in_other_context(*body);
            }
            Node::Perturb { body, change } => {
                self.visit(*change);
                self.in_other_context(*body);
            }
            Node::Tuple(entries) => {
                for entry in entries {
                    self.visit(entry.key);
                    let waits = self.decide(
                        entry.ordinate,
                        &entry.dimension.map_or(Dimensions::All, Dimensions::one),
                    );
                    self.laziness.extent.has_thunks |= waits;
                    self.region(entry.ordinate);
                }
            }
        }
    }

    /// Returns whether the ordinate, which is for one of these dimensions, waits.
    fn decide(&mut self, ordinate: NodeId, dimensions: &Dimensions) -> bool {
        let waits = self.cost(ordinate) == Cost::Expensive;
        if waits {
            self.laziness.lazy.insert(ordinate);
            self.laziness.extent.masked.add(dimensions);
        }
        waits
    }

    fn is_known(&self, need: Need) -> bool {
        self.known.get(&need).is_some_and(|&regions| regions > 0)
    }

    fn cost(&self, id: NodeId) -> Cost {
        let dearest = |parts: &[NodeId]| {
            parts.iter().map(|&part| self.cost(part)).max().unwrap_or(Cost::Free)
        };
        let (usage, extent) = (&self.usages.of[id], &self.laziness.extent);
        match &self.tree.nodes[id].0 {
            Node::Variable(variable) if self.is_known(Need::Variable(*variable)) => Cost::Free,
            _ if usage.compares && extent.has_thunks => Cost::Expensive,
            Node::Operate(action, operands) | Node::Pairwise(action, operands) => {
                match dearest(operands) {
                    Cost::Cheap if action.multiplies() => Cost::Expensive,
                    cost => cost,
                }
            }
            Node::If(parts) => dearest(parts),
            _ if !usage.ends => Cost::Expensive,
            _ => match usage.reads.filter(|each| !self.is_known(Need::Ordinate(each))) {
                unknown if unknown.is_empty() => Cost::Free,
                unknown if usage.multiplies || unknown.meets(&extent.masked) => Cost::Expensive,
                _ => Cost::Cheap,
            },
        }
    }
}
