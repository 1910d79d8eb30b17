//! A program of the 2020 edition with its names resolved.
//!
//! Each `dim` and each formal has one slot of the context for all its activations. That is enough
//! because a function value and an argument freeze the slots that they read.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use translucid_runtime::{DimensionName, Value};

use super::Routine;
use crate::declaration::Name;
use crate::span::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NodeId(u32);
entity_impl!(NodeId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct DefinitionId(u32);
entity_impl!(DefinitionId);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ClauseId(u32);
entity_impl!(ClauseId);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SlotId(u32);
entity_impl!(SlotId);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ParameterId(u32);
entity_impl!(ParameterId);

pub enum Node {
    Constant(Value),
    Variable(DefinitionId),
    /// A declared function that is used as a value.
    Function(DefinitionId),
    Parameter(ParameterId),
    Query(SlotId),
    Operate(Routine, Vec<NodeId>),
    If([NodeId; 3]),
    /// Of two changes to one slot, only the last is here.
    Change(Vec<(SlotId, NodeId)>, NodeId),
    /// The scope of a clause's definitions.
    Clause(ClauseId, NodeId),
    /// With just the dimensions and arguments that the function takes.
    Call(DefinitionId, Actuals),
    /// A call of whatever the head gives.
    Invoke(NodeId, Actuals),
}

pub struct Actuals {
    pub dimensions: Vec<SlotId>,
    pub arguments: Vec<NodeId>,
}

/// A function, or with no parameters of either kind a variable.
pub struct Definition {
    pub name: Name,
    /// `None` at top level.
    pub clause: Option<ClauseId>,
    pub formals: Vec<SlotId>,
    pub parameters: Vec<ParameterId>,
}

pub struct Parameter {
    pub name: Name,
    pub owner: DefinitionId,
}

#[derive(Default)]
pub struct Tree {
    pub nodes: PrimaryMap<NodeId, (Node, Span)>,
    pub definitions: PrimaryMap<DefinitionId, Definition>,
    bodies: SecondaryMap<DefinitionId, Option<NodeId>>,
    /// The definitions whose bodies name each one.
    pub users: SecondaryMap<DefinitionId, Vec<DefinitionId>>,
    pub parameters: PrimaryMap<ParameterId, Parameter>,
    pub slots: PrimaryMap<SlotId, DimensionName>,
    pub clauses: PrimaryMap<ClauseId, ()>,
}

impl Tree {
    pub fn body(&self, definition: DefinitionId) -> NodeId {
        self.bodies[definition].expect("resolving gives every definition a body")
    }

    pub fn set_body(&mut self, definition: DefinitionId, body: NodeId) {
        self.bodies[definition] = Some(body);
    }

    pub fn dimension(&self, slot: SlotId) -> Value {
        Value::Dimension(self.slots[slot])
    }
}
