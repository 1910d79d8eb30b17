//! The shape of a system: its axes, and the type and the role of each variable.

use super::super::RECURRENCE;
use super::types::Ty;
use super::{Author, Kind};

/// The dimensions of the axes, in order. The ordinates of each start at 0.
pub(super) const AXES: [&str; 2] = ["i", "j"];

/// About the most cells that a variable has.
const CELLS: i64 = 420;

#[derive(Default)]
pub(super) struct System {
    /// The number of ordinates of each axis.
    pub extents: Vec<i64>,
    pub variables: Vec<Variable>,
    pub coupling: Coupling,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Coupling {
    /// A variable reads only itself and the variables before it.
    #[default]
    Staged,
    /// The same, but it may read those before it outside the box, where they may be undefined.
    Overhanging,
    /// A variable may also read earlier cells of the variables after it.
    Mutual,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub ty: Ty,
    pub role: Role,
    /// How far a step may look back along each axis, which is also the width of the boundary.
    pub reach: [i64; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Ordinary,
    /// Its integers grow along the longest axis until they pass 2⁶³ or 2¹²⁷.
    Growing,
    /// It has no equation where a condition fails.
    Holed,
    /// It has no equation near the ends of the axes.
    Edged,
    /// Its step gives a special in some cells.
    Failing,
    /// It repeats the latest cell that is present in a variable with gaps.
    FilledForward,
}

impl Role {
    pub fn has_specials(self) -> bool {
        matches!(self, Role::Holed | Role::Edged | Role::Failing)
    }
}

impl System {
    pub fn rank(&self) -> usize {
        self.extents.len()
    }

    pub fn longest_axis(&self) -> usize {
        usize::from(self.extents.last() > self.extents.first())
    }
}

impl Author {
    pub(super) fn choose_system(&mut self) {
        self.system.extents = self.extents();
        self.system.coupling = match self.random.u32(..100) {
            0..30 => Coupling::Mutual,
            30..65 if self.has(Kind::Specials) => Coupling::Overhanging,
            _ => Coupling::Staged,
        };
        for number in 0..self.pick(&[1, 2, 2, 2, 3, 3]) {
            let variable = self.variable(number == 0);
            self.system.variables.push(variable);
        }
    }

    fn extents(&mut self) -> Vec<i64> {
        let long = match self.random.u32(..100) {
            0..4 => self.random.i64(1..5),
            4..25 => self.random.i64(5..20),
            25..60 => self.random.i64(20..50),
            _ => self.random.i64(62..73),
        };
        let other = match self.random.u32(..100) {
            0..45 => return vec![long],
            45..75 => self.random.i64(2..=5),
            _ => self.random.i64(4..=(CELLS / long).min(24)),
        };
        if self.chance(50) { vec![long, other] } else { vec![other, long] }
    }

    fn variable(&mut self, is_first: bool) -> Variable {
        let role = match self.random.u32(..100) {
            _ if is_first && self.has(Kind::Growth) => Role::Growing,
            _ if !self.has(Kind::Specials) => Role::Ordinary,
            0..15 => Role::Holed,
            15..27 => Role::Edged,
            27..55 => Role::Failing,
            55..67 => Role::FilledForward,
            _ => Role::Ordinary,
        };
        let mut ty = self.some_type();
        let mut reach = [self.pick(&[1, 1, 1, 2]), self.pick(&[0, 0, 1, 1, 2])];
        if self.chance(if is_first { 10 } else { 30 }) {
            reach = self.pick(&[[0, 0], [0, 0], [0, 1]]);
        }
        match role {
            Role::Growing => {
                let axis = self.system.longest_axis();
                (ty, reach[axis]) = (Ty::Int, reach[axis].max(1));
            }
            // The first cell must stay present when shrinking drops the constructors.
            Role::FilledForward if matches!(ty, Ty::Data(_) | Ty::Record(_)) => ty = Ty::Int,
            _ => {}
        }
        reach[self.system.rank()..].fill(0);
        Variable { name: self.fresh(RECURRENCE), ty, role, reach }
    }
}
