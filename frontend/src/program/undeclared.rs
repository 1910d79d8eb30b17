//! Warns of names that nothing declares, and suggests the nearest that something does.
//!
//! Each name is reported once. A suggestion compares the name with all the declared ones, so a
//! program has a fixed allowance of comparisons, and past it the warnings come without.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::history::Standing;
use super::{Demand, Program};
use crate::core::symbols::NameId;
use crate::declaration::Mentions;
use crate::diagnostic::Diagnostic;

const COMPARISONS: usize = 500_000;

/// The distance between two names takes time quadratic in their length.
const LONGEST_NAME: usize = 64;

#[derive(Default)]
pub struct Warned {
    names: FxHashSet<NameId>,
    comparisons: usize,
}

impl Program {
    /// The warnings about the undeclared names of a demand. Commit first.
    pub fn warnings(&mut self, demand: &Demand) -> Vec<Diagnostic> {
        self.undeclared(&demand.mentions)
    }

    /// The names that have been warned of, in alphabetical order.
    pub fn undeclared_names(&self) -> Vec<Rc<str>> {
        let symbols = self.symbols.borrow();
        let mut names: Vec<_> =
            self.warned.names.iter().map(|&id| symbols.names[id].clone()).collect();
        names.sort();
        names
    }

    pub(super) fn undeclared(&mut self, mentions: &Mentions) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for &(global, span) in &mentions.globals {
            let (name, text) = (global.name(), self.global_name(global));
            if self.is_declared(name)
                || self.is_in_library(&text)
                || !self.warned.names.insert(name)
            {
                continue;
            }
            let warning = Diagnostic::warning(format!("`{text}` is not declared"), span)
                .with_label("its value is `spundef`");
            warnings.push(match self.nearest(&text, mentions) {
                Some(nearest) => warning.with_note(format!("did you mean `{nearest}`?")),
                None => warning,
            });
        }
        warnings
    }

    fn is_declared(&self, name: NameId) -> bool {
        self.standing(name, self.now) != Standing::Undeclared || self.ambient.contains_key(&name)
    }

    /// Of equally near names, a local one is taken first and one of the library last.
    fn nearest(&mut self, name: &str, mentions: &Mentions) -> Option<String> {
        if self.warned.comparisons > COMPARISONS || name.len() > LONGEST_NAME {
            return None;
        }
        let library = self.library.names();
        self.warned.comparisons +=
            mentions.locals.len() + self.declared.len() + self.ambient.len() + library.len();
        let symbols = self.symbols.borrow();
        let globals =
            self.declared.iter().chain(self.ambient.keys()).filter(|&&id| self.is_declared(id));
        let own = mentions.locals.iter().chain(globals.map(|&id| &symbols.names[id]));
        let length = name.chars().count();
        let reach = (length / 2).clamp(1, 3);
        own.map(|candidate| &**candidate)
            .chain(library.iter().map(String::as_str))
            .filter(|candidate| candidate.chars().count().abs_diff(length) <= reach)
            .map(|candidate| (strsim::osa_distance(name, candidate), candidate))
            .filter(|(distance, _)| (1..=reach).contains(distance))
            .min_by_key(|&(distance, _)| distance)
            .map(|(_, candidate)| candidate.to_owned())
    }
}
