//! Where an expression stands, and so what it may name and read.

use super::super::scope::Type;
use super::shape::{Axis, System};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It reads no cell of the system.
    Boundary,
    /// It defines the variable with this number inside the boundaries, and reads earlier cells.
    Step(usize),
    /// It reads any cell.
    Consumer,
}

#[derive(Clone)]
pub(super) struct Ordinate {
    pub text: String,
    /// How far the context's ordinate is behind this one, if the context has it.
    pub lag: Option<i64>,
}

/// The index of a reduction or a search.
#[derive(Clone)]
pub(super) struct Counter {
    pub text: String,
    /// It is an ordinate of this axis, before the cell's own. Otherwise it is a small natural.
    pub precedes: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Place<'a> {
    pub system: &'a System,
    pub role: Role,
    /// One for each axis.
    pub ordinates: Vec<Ordinate>,
    pub counters: Vec<Counter>,
    /// The streams and parameters of the searches and functions round it.
    pub locals: Vec<(String, Type)>,
}

impl<'a> Place<'a> {
    pub fn new(system: &'a System, role: Role, ordinates: Vec<Ordinate>) -> Self {
        Place { system, role, ordinates, counters: Vec::new(), locals: Vec::new() }
    }

    pub fn axes(&self) -> &'a [Axis] {
        match self.role {
            Role::Step(variable) => &self.system.variables[variable].axes,
            Role::Boundary | Role::Consumer => self.system.axes(),
        }
    }

    pub fn at(&self, axis: usize) -> &str {
        &self.ordinates[axis].text
    }

    pub fn as_role(&self, role: Role) -> Self {
        Place { role, ..self.clone() }
    }

    pub fn counting(&self, text: String, precedes: Option<usize>) -> Self {
        let mut inner = self.clone();
        inner.counters.push(Counter { text, precedes });
        inner
    }
}
