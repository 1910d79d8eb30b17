//! What each expression may read, what it is sure to evaluate, and whether it is sure to end.
//!
//! All are least fixed points over the equations.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use super::tree::{DimensionId, Node, NodeId, Tree, VariableId};
use crate::edition::worklist::Worklist;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Dimensions {
    These(BTreeSet<DimensionId>),
    /// Any dimension, computed ones included.
    All,
}

impl Default for Dimensions {
    fn default() -> Dimensions {
        Dimensions::These(BTreeSet::new())
    }
}

impl Dimensions {
    pub fn one(dimension: DimensionId) -> Dimensions {
        Dimensions::These([dimension].into())
    }

    pub fn contains(&self, dimension: DimensionId) -> bool {
        match self {
            Dimensions::These(these) => these.contains(&dimension),
            Dimensions::All => true,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Dimensions::These(these) if these.is_empty())
    }

    pub fn meets(&self, other: &Dimensions) -> bool {
        match self {
            Dimensions::These(these) => these.iter().any(|&each| other.contains(each)),
            Dimensions::All => !other.is_empty(),
        }
    }

    pub fn add(&mut self, other: &Dimensions) {
        match (&mut *self, other) {
            (Dimensions::These(these), Dimensions::These(others)) => these.extend(others),
            _ => *self = Dimensions::All,
        }
    }

    /// At least those that pass the test.
    pub fn filter(&self, test: impl Fn(DimensionId) -> bool) -> Dimensions {
        match self {
            Dimensions::These(these) => {
                Dimensions::These(these.iter().copied().filter(|&each| test(each)).collect())
            }
            Dimensions::All => Dimensions::All,
        }
    }
}

/// Something that is evaluated in an expression's own context.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Need {
    Ordinate(DimensionId),
    Variable(VariableId),
}

#[derive(Clone, Default, PartialEq)]
pub struct Usage {
    /// With those that its thunks may read.
    pub reads: Dimensions,
    /// The ordinates, and the variables that it names itself.
    pub needs: BTreeSet<Need>,
    /// Whether the expression reaches no recursion, and so is sure to end.
    pub ends: bool,
    pub multiplies: bool,
    /// It may look inside a tuple, and so run its thunks.
    pub compares: bool,
}

impl Usage {
    fn may_do(&mut self, other: &Usage) {
        self.reads.add(&other.reads);
        self.ends &= other.ends;
        self.multiplies |= other.multiplies;
        self.compares |= other.compares;
    }

    fn does(&mut self, other: &Usage) {
        self.may_do(other);
        self.needs.extend(&other.needs);
    }

    /// As it is seen from outside a change to these dimensions.
    fn beyond(&self, is_changed: impl Fn(DimensionId) -> bool) -> Usage {
        let is_kept = |need: &&Need| matches!(need, Need::Ordinate(each) if !is_changed(*each));
        let needs = self.needs.iter().filter(is_kept).copied().collect();
        Usage { reads: self.reads.filter(|each| !is_changed(each)), needs, ..*self }
    }
}

#[derive(Default)]
pub struct Usages {
    pub of: SecondaryMap<NodeId, Usage>,
}

impl Usages {
    pub fn of_equations(tree: &Tree) -> Usages {
        let (mut usages, mut pending) = (Usages::default(), Worklist::of(tree.variables.keys()));
        while let Some(variable) = pending.pop() {
            let before = usages.of[tree.body(variable)].clone();
            if *usages.visit(tree, tree.body(variable)) != before {
                pending.extend(tree.users[variable].iter().copied());
            }
        }
        usages
    }

    pub fn visit(&mut self, tree: &Tree, id: NodeId) -> &Usage {
        let mut usage = Usage { ends: true, ..Usage::default() };
        match &tree.nodes[id].0 {
            Node::Constant(_) => {}
            Node::Variable(variable) => {
                usage = self.of[tree.body(*variable)].beyond(|_| false);
                usage.needs.insert(Need::Variable(*variable));
            }
            Node::Query(dimension) => {
                usage.reads = Dimensions::one(*dimension);
                usage.needs.insert(Need::Ordinate(*dimension));
            }
            Node::LookUp(dimension) => {
                (usage.reads, usage.compares) = (Dimensions::All, true);
                usage.does(self.visit(tree, *dimension));
            }
            Node::Operate(action, operands) | Node::Pairwise(action, operands) => {
                (usage.multiplies, usage.compares) = (action.multiplies(), action.compares());
                operands.iter().for_each(|&operand| usage.does(self.visit(tree, operand)));
            }
            // A special condition evaluates neither branch.
            Node::If([condition, branches @ ..]) => {
                usage.does(self.visit(tree, *condition));
                branches.iter().for_each(|&branch| usage.may_do(self.visit(tree, branch)));
            }
            Node::Change(changes, body) => {
                let inside = self.visit(tree, *body).clone();
                usage = inside
                    .beyond(|each| changes.binary_search_by_key(&each, |change| change.0).is_ok());
                for &(dimension, ordinate) in changes {
                    let ordinate = self.visit(tree, ordinate);
                    if inside.needs.contains(&Need::Ordinate(dimension)) {
                        usage.does(ordinate);
                    } else if inside.reads.contains(dimension) {
                        usage.may_do(ordinate);
                    }
                }
            }
            Node::Perturb { body, change } => {
                usage.compares = true;
                usage.may_do(self.visit(tree, *body));
                usage.does(self.visit(tree, *change));
            }
            Node::Tuple(entries) => {
                for entry in entries {
                    usage.compares |= entry.dimension.is_none();
                    usage.does(self.visit(tree, entry.key));
                    usage.may_do(self.visit(tree, entry.ordinate));
                }
            }
        }
        self.of[id] = usage;
        &self.of[id]
    }
}
