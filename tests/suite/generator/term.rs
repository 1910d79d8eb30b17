//! Program text as a tree, so that it can be shrunk.
//!
//! Invariant: whatever makes a term terminate is in its template, never in a term that has a type.
//! So a typed term can give way to a literal, or to one of its own typed parts.

use std::fmt;

use super::scope::Type;

/// Marks the places in a template that its parts fill, in order.
const HOLE: char = '§';

#[derive(Clone)]
pub struct Term {
    template: String,
    pub parts: Vec<Term>,
    pub ty: Option<Type>,
    /// Roughly the number of operations in one evaluation with no cache.
    pub cost: u32,
}

impl Term {
    /// A term that evaluates each part once.
    pub fn new(template: impl Into<String>, parts: impl Into<Vec<Term>>) -> Self {
        let (template, parts) = (template.into(), parts.into());
        assert_eq!(template.matches(HOLE).count(), parts.len(), "the holes of {template}");
        let cost = 1 + parts.iter().map(|part| part.cost).sum::<u32>();
        Term { template, parts, ty: None, cost }
    }

    pub fn text(text: impl Into<String>) -> Self {
        Term::new(text, [])
    }

    pub fn joined(parts: Vec<Term>, separator: &str) -> Self {
        Term::new(vec![HOLE.to_string(); parts.len()].join(separator), parts)
    }

    pub fn costing(self, cost: u32) -> Self {
        Term { cost, ..self }
    }

    pub fn plus_cost(self, extra: u32) -> Self {
        Term { cost: self.cost + extra, ..self }
    }

    pub fn repeated(self, times: u32) -> Self {
        Term { cost: self.cost * times, ..self }
    }

    pub fn typed(self, ty: Type) -> Self {
        Term { ty: Some(ty), ..self }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut parts = self.parts.iter();
        for text in self.template.split(HOLE) {
            out.write_str(text)?;
            if let Some(part) = parts.next() {
                part.fmt(out)?;
            }
        }
        Ok(())
    }
}

/// How much a term may hold: its nesting, and its cost.
#[derive(Clone, Copy)]
pub struct Room {
    pub depth: u32,
    pub budget: u32,
}

impl Room {
    /// The room of a part that may take one in `shares` of the cost.
    pub fn share(self, shares: u32) -> Room {
        Room { depth: self.depth.saturating_sub(1), budget: self.budget / shares }
    }

    /// The room of a part that is paid for where it is used.
    pub fn deferred(self, budget: u32) -> Room {
        Room { depth: self.depth.saturating_sub(1), budget }
    }

    pub fn at_most(self, depth: u32) -> Room {
        Room { depth: self.depth.min(depth), ..self }
    }
}
