//! The tables behind Core's ids.
//!
//! Ids are never reused. A top-level name is a [`NameId`], and its two [`GlobalId`]s are derived
//! from that. A local definition enters the table complete, with its captures.

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::{BinderId, Definition, GlobalId, LocalId};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NameId(u32);
entity_impl!(NameId, "n");

/// Whose text uses a top-level name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Program = 0,
    Library = 1,
}

impl NameId {
    pub fn seen_by(self, view: View) -> GlobalId {
        GlobalId::new(2 * self.index() + view as usize)
    }
}

impl GlobalId {
    pub(crate) fn name(self) -> NameId {
        NameId::new(self.index() / 2)
    }

    pub(crate) fn view(self) -> View {
        if self.index().is_multiple_of(2) { View::Program } else { View::Library }
    }
}

#[derive(Default)]
pub struct Symbols {
    ids: FxHashMap<Rc<str>, NameId>,
    pub names: PrimaryMap<NameId, Rc<str>>,
    pub binders: PrimaryMap<BinderId, Rc<str>>,
    pub locals: PrimaryMap<LocalId, Rc<Definition>>,
    pub mentions_context: bool,
}

impl Symbols {
    pub fn intern(&mut self, name: &str) -> NameId {
        if let Some(&id) = self.ids.get(name) {
            return id;
        }
        let name: Rc<str> = name.into();
        let id = self.names.push(name.clone());
        self.ids.insert(name, id);
        id
    }

    /// The top-level name that folds the tied equations of `name`.
    pub fn bestselect(&mut self, name: &str, view: View) -> GlobalId {
        self.intern(&bestselect_name(name)).seen_by(view)
    }
}

pub fn bestselect_name(name: &str) -> String {
    format!("{name}_bestselect")
}
