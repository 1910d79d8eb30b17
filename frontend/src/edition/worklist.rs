//! The definitions that an analysis has yet to look at, on its way to a fixed point.

use cranelift_entity::{EntityRef, EntitySet};

pub struct Worklist<T: EntityRef> {
    pending: Vec<T>,
    members: EntitySet<T>,
}

impl<T: EntityRef> Worklist<T> {
    /// A worklist that holds all these items, and gives the first of them first.
    pub fn of(all: impl DoubleEndedIterator<Item = T>) -> Worklist<T> {
        let mut list = Worklist { pending: Vec::new(), members: EntitySet::new() };
        list.extend(all.rev());
        list
    }

    pub fn extend(&mut self, more: impl IntoIterator<Item = T>) {
        self.pending.extend(more.into_iter().filter(|&each| self.members.insert(each)));
    }

    pub fn pop(&mut self) -> Option<T> {
        let taken = self.pending.pop()?;
        self.members.remove(taken);
        Some(taken)
    }
}
