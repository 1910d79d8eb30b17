//! What the definitions and parameters in scope have been lowered to.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::core::{BinderId, LocalId};
use crate::edition_2020::tree::{ClauseId, DefinitionId, ParameterId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Value,
    /// An intension that reads nothing of the context in which it is forced.
    Constant,
    /// An intension that reads the ordinates of the formals from the ports.
    Varying,
}

#[derive(Clone, Default)]
pub struct Scope(Rc<Frame>);

type Instances = Vec<(Vec<Passing>, LocalId)>;

/// The outermost is that of the top-level definitions.
#[derive(Default)]
struct Frame {
    clause: Option<ClauseId>,
    instances: RefCell<FxHashMap<DefinitionId, Instances>>,
    parameters: Vec<(ParameterId, Passing, BinderId)>,
    outer: Option<Scope>,
}

impl Scope {
    pub(super) fn with_clause(&self, clause: ClauseId) -> Scope {
        Scope(Rc::new(Frame {
            clause: Some(clause),
            outer: Some(self.clone()),
            ..Frame::default()
        }))
    }

    pub(super) fn with_parameters(
        &self,
        parameters: Vec<(ParameterId, Passing, BinderId)>,
    ) -> Scope {
        if parameters.is_empty() {
            return self.clone();
        }
        Scope(Rc::new(Frame { parameters, outer: Some(self.clone()), ..Frame::default() }))
    }

    fn outwards(&self) -> impl Iterator<Item = &Scope> {
        std::iter::successors(Some(self), |scope| scope.0.outer.as_ref())
    }

    pub(super) fn parameter(&self, id: ParameterId) -> (Passing, BinderId) {
        let found = self.outwards().flat_map(|scope| &scope.0.parameters).find(|each| each.0 == id);
        found.map(|each| (each.1, each.2)).expect("a parameter is named only in its function")
    }

    /// The scope of a clause's definitions.
    pub(super) fn of_clause(&self, clause: Option<ClauseId>) -> Scope {
        let is_it = |scope: &&Scope| {
            scope.0.outer.is_none() || (clause.is_some() && scope.0.clause == clause)
        };
        self.outwards().find(is_it).unwrap_or(self).clone()
    }

    pub(super) fn instance(&self, id: DefinitionId, passing: &[Passing]) -> Option<LocalId> {
        Some(self.0.instances.borrow().get(&id)?.iter().find(|each| each.0 == passing)?.1)
    }

    pub(super) fn instance_count(&self, id: DefinitionId) -> usize {
        self.0.instances.borrow().get(&id).map_or(0, Vec::len)
    }

    pub(super) fn add_instance(&self, id: DefinitionId, passing: Vec<Passing>, local: LocalId) {
        self.0.instances.borrow_mut().entry(id).or_default().push((passing, local));
    }
}
