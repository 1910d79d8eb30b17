//! A program of the 2008 edition with its names resolved.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use translucid_runtime::{Special, Value};

use super::Routine;
use crate::declaration::Name;
use crate::span::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(u32);
entity_impl!(NodeId);

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VariableId(u32);
entity_impl!(VariableId);

/// A dimension that is written as a constant or by its name.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DimensionId(u32);
entity_impl!(DimensionId);

/// What an operator does with this many operands.
pub enum Action {
    /// A routine of the library takes them, after the constant if there is one.
    Routine(Routine, Option<Value>),
    /// A routine of two operands takes them from the left.
    Fold(Routine),
    Host(Value),
    /// It gives this, unless an operand is a special.
    Refuse(Special),
}

pub enum Node {
    Constant(Value),
    Variable(VariableId),
    Query(DimensionId),
    /// `#` of a computed dimension.
    LookUp(NodeId),
    Operate(Action, Vec<NodeId>),
    /// The conjunction of the action on each operand and the next.
    Pairwise(Action, Vec<NodeId>),
    If([NodeId; 3]),
    /// `@` of a written tuple with written dimensions. Of two entries for one, only the last is here.
    Change(Vec<(DimensionId, NodeId)>, NodeId),
    /// Any other `@`.
    Perturb {
        body: NodeId,
        change: NodeId,
    },
    Tuple(Vec<Entry>),
}

pub struct Entry {
    pub key: NodeId,
    /// The key's value, if it is written.
    pub dimension: Option<DimensionId>,
    pub ordinate: NodeId,
}

#[derive(Default)]
pub struct Tree {
    pub nodes: PrimaryMap<NodeId, (Node, Span)>,
    pub variables: PrimaryMap<VariableId, (Name, NodeId)>,
    /// The variables whose equations name each one.
    pub users: SecondaryMap<VariableId, Vec<VariableId>>,
    /// Those of them that name it outside any `@`'s body and any tuple's ordinate.
    pub direct_users: SecondaryMap<VariableId, Vec<VariableId>>,
    pub dimensions: PrimaryMap<DimensionId, Value>,
}

impl Tree {
    pub fn body(&self, variable: VariableId) -> NodeId {
        self.variables[variable].1
    }
}

impl Action {
    /// Whether it looks inside a tuple that it is given.
    pub fn compares(&self) -> bool {
        matches!(self, Action::Host(_) | Action::Routine(Routine::Eq | Routine::Ne, _))
    }

    pub fn multiplies(&self) -> bool {
        matches!(self, Action::Fold(Routine::Times))
    }
}
