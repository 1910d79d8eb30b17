//! The passes, one to a file or folder. [`crate::pipeline`] gives their order.

pub mod borrows;
pub mod bounds;
pub mod cursors;
pub(crate) mod rank;
pub(crate) mod specialise;
pub(crate) mod storage;
pub mod types;

use cranelift_entity::EntityRef;

use crate::{Intension, IntensionId};

/// The points at which `translucid explain --after` can print a program, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pass {
    Specialise,
    Rank,
    Storage,
    Types,
    Schedule,
}

impl Pass {
    pub const ALL: [Pass; 5] =
        [Pass::Specialise, Pass::Rank, Pass::Storage, Pass::Types, Pass::Schedule];

    pub fn name(self) -> &'static str {
        match self {
            Pass::Specialise => "specialise",
            Pass::Rank => "rank",
            Pass::Storage => "storage",
            Pass::Types => "types",
            Pass::Schedule => "schedule",
        }
    }
}

/// The intensions of the batch being compiled. Their ids follow those of all earlier batches.
pub(crate) struct NewIntensions {
    first: usize,
    intensions: Vec<Intension>,
}

impl NewIntensions {
    fn new(first: usize) -> NewIntensions {
        NewIntensions { first, intensions: Vec::new() }
    }

    fn push(&mut self, intension: Intension) -> IntensionId {
        self.intensions.push(intension);
        self.id(self.intensions.len() - 1)
    }

    fn id(&self, position: usize) -> IntensionId {
        IntensionId::new(self.first + position)
    }

    fn position(&self, id: IntensionId) -> Option<usize> {
        id.index().checked_sub(self.first)
    }

    pub(crate) fn first(&self) -> IntensionId {
        self.id(0)
    }

    pub(crate) fn get(&self, id: IntensionId) -> Option<&Intension> {
        self.intensions.get(self.position(id)?)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (IntensionId, &Intension)> {
        self.intensions.iter().enumerate().map(|(position, each)| (self.id(position), each))
    }

    pub(crate) fn into_vec(self) -> Vec<Intension> {
        self.intensions
    }
}
