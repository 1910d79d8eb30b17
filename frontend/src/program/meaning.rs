//! What a top-level name means at an instant.
//!
//! For the program's text, the first of these that exists decides: its own declarations, a
//! dimension from the command line, the library, a dimension from the environment. The library's
//! text sees the library, with the program's equations of the same shape added.

use std::rc::Rc;

use translucid_runtime::{DimensionName, Instant, Value};

use super::history::Standing;
use super::{Ambient, Program};
use crate::core::symbols::{NameId, View};
use crate::core::{BinderId, Definition, Equations, GlobalId, LocalId, Meaning};
use crate::library::{CATALOGUE, COMMAND_LINE};

/// What a program has done to a name of the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LibraryStatus {
    Untouched,
    /// It has added equations.
    Extended,
    /// It means something else by the name.
    Hidden,
    /// The library has no such name.
    Absent,
}

impl Program {
    pub fn library_status(&self, name: &str, time: Instant) -> LibraryStatus {
        if !self.is_in_library(name) {
            return LibraryStatus::Absent;
        }
        let id = self.global(name).name();
        match self.standing(id, time) {
            Standing::ExtendsLibrary => LibraryStatus::Extended,
            Standing::Undeclared if self.ambient.get(&id) != Some(&Ambient::Option) => {
                LibraryStatus::Untouched
            }
            _ => LibraryStatus::Hidden,
        }
    }

    /// The names that have equations of the program's at `time`, in order of first declaration.
    pub fn user_definitions(&self, time: Instant) -> Vec<GlobalId> {
        let defined = |&&name: &&NameId| {
            matches!(self.standing(name, time), Standing::Defined | Standing::ExtendsLibrary)
        };
        self.declared.iter().filter(defined).map(|name| name.seen_by(View::Program)).collect()
    }

    pub(super) fn is_in_library(&self, name: &str) -> bool {
        self.library.declares(name) || self.library.constant(name).is_some()
    }

    pub(super) fn standing(&self, name: NameId, time: Instant) -> Standing {
        self.histories.get(&name).map_or(Standing::Undeclared, |history| history.standing(time))
    }

    fn predefined(&self, name: NameId) -> Meaning {
        if let Some(meaning) = &self.predefined.borrow()[name] {
            return meaning.clone();
        }
        let mut symbols = self.symbols.borrow_mut();
        let text = symbols.names[name].clone();
        let meaning = match self.library.entry(&text, &mut symbols) {
            Some(entry) => Meaning::Defined(entry.definition),
            None => self.library.constant(&text).map_or(Meaning::Undeclared, Meaning::Constant),
        };
        self.predefined.borrow_mut()[name] = Some(meaning.clone());
        meaning
    }
}

impl Equations for Program {
    fn meaning(&self, global: GlobalId, time: Instant) -> Meaning {
        let (name, view) = (global.name(), global.view());
        let own = self.histories.get(&name).filter(|history| {
            view == View::Program || history.standing(time) == Standing::ExtendsLibrary
        });
        if let Some(meaning) = own.and_then(|history| history.meaning(time)) {
            return meaning;
        }
        match (view, self.ambient.get(&name), self.predefined(name)) {
            (View::Program, Some(Ambient::Option), _)
            | (View::Program, Some(_), Meaning::Undeclared) => {
                Meaning::Constant(Value::Dimension(DimensionName::new(&self.global_name(global))))
            }
            (View::Library, _, Meaning::Undeclared)
                if &*self.global_name(global) == COMMAND_LINE =>
            {
                Meaning::Given(self.command_line.clone())
            }
            (View::Library, _, Meaning::Undeclared) if &*self.global_name(global) == CATALOGUE => {
                Meaning::Constant(self.extents.clone())
            }
            (_, _, meaning) => meaning,
        }
    }

    fn next_change(&self, global: GlobalId, time: Instant) -> Option<Instant> {
        self.histories.get(&global.name())?.next_change(global.view(), time)
    }

    fn local(&self, id: LocalId) -> Rc<Definition> {
        self.symbols.borrow().locals[id].clone()
    }

    fn binder_name(&self, id: BinderId) -> Rc<str> {
        self.symbols.borrow().binders[id].clone()
    }

    fn mentions_context(&self) -> bool {
        self.symbols.borrow().mentions_context
    }
}
