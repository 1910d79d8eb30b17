//! Warns of names that nothing declares, and suggests the nearest that something does.
//!
//! Each name is reported once, and each other misuse once at its place.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashSet;
use translucid_runtime::Special;

use super::history::Standing;
use super::{Demand, Program};
use crate::core::symbols::NameId;
use crate::declaration::Name;
use crate::diagnostic::Diagnostic;
use crate::mentions::Mentions;
use crate::misuse::{Fault, Misuse};
use crate::span::Span;
use crate::suggestion::Suggester;

#[derive(Default)]
pub struct Warned {
    names: FxHashSet<NameId>,
    misuses: BTreeMap<Span, Misuse>,
    suggester: Suggester,
}

impl Program {
    /// The warnings about the undeclared names of a demand. Commit first.
    pub fn warnings(&mut self, demand: &Demand) -> Vec<Diagnostic> {
        self.undeclared(&demand.mentions)
    }

    /// The names that mean something in the open instant, in alphabetical order.
    pub fn names(&self) -> Vec<String> {
        let symbols = self.symbols.borrow();
        let own =
            self.declared.iter().chain(self.ambient.keys()).filter(|&&id| self.is_declared(id));
        let all = own.map(|&id| symbols.names[id].to_string()).chain(self.library.names());
        std::collections::BTreeSet::from_iter(all).into_iter().collect()
    }

    /// The names that have been warned of, in alphabetical order.
    pub fn undeclared_names(&self) -> Vec<Rc<str>> {
        let symbols = self.symbols.borrow();
        let mut names: Vec<_> =
            self.warned.names.iter().map(|&id| symbols.names[id].clone()).collect();
        names.sort();
        names
    }

    /// What the first warning about a text of the 2020 or 2008 edition said.
    pub fn misuse_in(&self, span: Span) -> Option<String> {
        let within = Span { end: span.start, ..span }..Span { start: span.end, ..span };
        self.warned.misuses.range(within).next().map(|(_, misuse)| misuse.message())
    }

    pub(super) fn undeclared(&mut self, mentions: &Mentions) -> Vec<Diagnostic> {
        let mut warnings = mentions.lints.clone();
        for &(global, span) in &mentions.globals {
            let (name, text) = (global.name(), self.global_name(global));
            if self.is_declared(name)
                || self.is_in_library(&text)
                || !self.warned.names.insert(name)
            {
                continue;
            }
            if self.is_output(&text) {
                warnings.push(
                    Diagnostic::warning(
                        format!("`{text}` is an output, which cannot be read"),
                        span,
                    )
                    .with_label("its value is `spundef`"),
                );
                continue;
            }
            let nearest = self.nearest(&text, mentions);
            let (name, fault) = (Name { text, span }, Fault::Undeclared { nearest });
            warnings.push(Misuse { name, value: Special::Undef, fault }.warning());
        }
        let is_new = |misuse: &&Misuse| {
            self.warned.misuses.insert(misuse.name.span, (*misuse).clone()).is_none()
                && (!matches!(misuse.fault, Fault::Undeclared { .. })
                    || self.warned.names.insert(self.symbols.get_mut().intern(&misuse.name.text)))
        };
        warnings.extend(mentions.misuses.iter().filter(is_new).map(Misuse::warning));
        warnings
    }

    fn is_declared(&self, name: NameId) -> bool {
        self.standing(name, self.now) != Standing::Undeclared || self.ambient.contains_key(&name)
    }

    /// Of equally near names, a local one is taken first and one of the library last.
    fn nearest(&mut self, name: &str, mentions: &Mentions) -> Option<String> {
        if self.warned.suggester.is_spent() {
            return None;
        }
        let (library, symbols) = (self.library.names(), self.symbols.borrow());
        let globals =
            self.declared.iter().chain(self.ambient.keys()).filter(|&&id| self.is_declared(id));
        let own: Vec<_> =
            mentions.locals.iter().chain(globals.map(|&id| &symbols.names[id])).collect();
        let candidates =
            own.into_iter().map(|candidate| &**candidate).chain(library.iter().map(String::as_str));
        self.warned.suggester.nearest_of(name, candidates)
    }
}
