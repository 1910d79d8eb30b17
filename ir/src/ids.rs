//! The typed indices by which the IR and its back ends refer to intensions, values and slots.

use cranelift_entity::entity_impl;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct IntensionId(u32);
entity_impl!(IntensionId, "#");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Local(u32);
entity_impl!(Local, "v");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SlotId(u32);
entity_impl!(SlotId, "s");

impl SlotId {
    pub const TIME: SlotId = SlotId(0);
}

/// A place where a type is guessed, in terms of the untyped IR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Site {
    Statement(IntensionId, Local),
    /// What the intension gives, and so what its table holds.
    Result(IntensionId),
}

impl Site {
    pub(crate) fn intension(self) -> IntensionId {
        match self {
            Site::Statement(id, _) | Site::Result(id) => id,
        }
    }
}
