//! Reads of cells, from the places where they are sure to terminate.
//!
//! Cells are ordered by their ordinates, and then by variable. A step looks back no further than
//! its boundary is wide, so it stays in the box. Only an overhanging system reads outside the box,
//! and its cells are ordered by variable first.

use super::super::term::Term;
use super::Author;
use super::routines::Routine;
use super::system::{AXES, Coupling};
use super::types::Ty;

/// Where an expression stands, which decides what it may read.
#[derive(Clone)]
pub(super) struct Place {
    /// The variable being defined. For a demand, it is the number of variables.
    pub reader: usize,
    /// How far it may look back along each axis.
    pub reach: [i64; 2],
    /// Whether it is the second argument of `fby`, whose context is one step behind the cell.
    pub is_delayed: bool,
    /// The arguments of a constructor that a guard has matched.
    pub locals: Vec<(String, Ty)>,
    /// How many more levels of operations it may hold.
    pub depth: u32,
}

impl Place {
    pub fn new(reader: usize, reach: [i64; 2], depth: u32) -> Self {
        Place { reader, reach, is_delayed: false, locals: Vec::new(), depth }
    }

    /// The place of an operand.
    pub fn inner(&self) -> Self {
        Place { depth: self.depth.saturating_sub(1), ..self.clone() }
    }

    pub fn looks_back(&self) -> bool {
        self.reach != [0, 0]
    }

    /// The distance along an axis from the context to the cell that is `lag` steps back.
    fn shift(&self, axis: usize, lag: i64) -> i64 {
        i64::from(self.is_delayed && axis == 0) - lag
    }
}

impl Author {
    pub(super) fn readable(&self, place: &Place) -> Vec<usize> {
        let end = match self.system.coupling {
            _ if !place.looks_back() => place.reader,
            Coupling::Mutual => self.system.variables.len(),
            Coupling::Staged | Coupling::Overhanging => place.reader + 1,
        };
        (0..end).collect()
    }

    /// A cell of a readable variable, with its specials caught.
    pub(super) fn read(&mut self, variable: usize, place: &Place) -> Term {
        let cell = self.raw_read(variable, place);
        self.caught(variable, cell)
    }

    pub(super) fn caught(&mut self, variable: usize, cell: Term) -> Term {
        let variable = self.system.variables[variable].clone();
        if !variable.role.has_specials() {
            return cell;
        }
        let instead = self.literal(variable.ty);
        variable.ty.mark(self.call(Routine::Rescue, [instead, cell]))
    }

    /// A cell of a readable variable, which may be special.
    pub(super) fn raw_read(&mut self, variable: usize, place: &Place) -> Term {
        let lags = self.lags(variable, place);
        if self.system.rank() == 1 || lags[0] == 0 || self.chance(80) {
            return self.cell(variable, lags, place);
        }
        // The whole of an earlier row comes before the cell being defined.
        let (name, extent) = (self.system.variables[variable].name.clone(), self.system.extents[1]);
        let column = match self.random.i64(0..extent) {
            column if self.chance(50) => column.to_string(),
            turn => format!("(#.j + {turn}) % {extent}"),
        };
        let row = shifted(0, place.shift(0, lags[0]));
        let cell = Term::text(format!("({name} @ [i <- {row}, j <- {column}])"));
        self.system.variables[variable].ty.mark(cell)
    }

    /// A cell of a readable variable, whose first index has `zero` added. That term must be 0 or
    /// a special, whatever shrinking does to its parts.
    pub(super) fn indirect_read(&mut self, variable: usize, zero: Term, place: &Place) -> Term {
        let lags = self.lags(variable, place);
        let mut entries = format!("i <- {} + §", shifted(0, place.shift(0, lags[0])));
        if lags[1] != 0 {
            entries += &format!(", j <- {}", shifted(1, -lags[1]));
        }
        Term::new(format!("({} @ [{entries}])", self.system.variables[variable].name), [zero])
    }

    /// A cell of an earlier variable, which is outside the box near one of its edges.
    pub(super) fn overhanging_read(&mut self, place: &Place) -> Option<(Term, Ty)> {
        if self.system.coupling != Coupling::Overhanging || place.reader == 0 {
            return None;
        }
        let (variable, mut lags) = (self.random.usize(..place.reader), [0, 0]);
        lags[self.random.usize(..self.system.rank())] = self.pick(&[1, 1, 2, 3, 9, -1, -2]);
        Some((self.cell(variable, lags, place), self.system.variables[variable].ty))
    }

    fn lags(&mut self, variable: usize, place: &Place) -> [i64; 2] {
        if variable < place.reader && self.chance(60) {
            return [0, 0];
        }
        loop {
            let lags = place.reach.map(|reach| self.random.i64(0..=reach));
            if variable < place.reader || lags != [0, 0] {
                return lags;
            }
        }
    }

    /// The cell of a variable that is `lags` back from the one being defined.
    pub(super) fn cell(&mut self, variable: usize, lags: [i64; 2], place: &Place) -> Term {
        let variable = self.system.variables[variable].clone();
        let shifts = (0..2).map(|axis| (axis, place.shift(axis, lags[axis])));
        let shifts: Vec<_> = shifts.filter(|&(_, shift)| shift != 0).collect();
        let text = match shifts[..] {
            [] => variable.name,
            [(axis, -1)] if self.chance(60) => format!("(prev.{} {})", AXES[axis], variable.name),
            _ => {
                let entry =
                    |&(axis, by): &(usize, i64)| format!("{} <- {}", AXES[axis], shifted(axis, by));
                let entries: Vec<_> = shifts.iter().map(entry).collect();
                format!("({} @ [{}])", variable.name, entries.join(", "))
            }
        };
        variable.ty.mark(Term::text(text))
    }

    /// An integer that depends only on the context.
    pub(super) fn ordinate(&mut self) -> Term {
        let axis = AXES[self.random.usize(..self.system.rank())];
        let text = match self.random.u32(..100) {
            0..50 => format!("(#.{axis})"),
            50..70 if self.system.rank() == 2 => {
                self.pick(&["(#.i + #.j)", "(#.i * 3 - #.j)"]).into()
            }
            50..85 => format!("(#.{axis} - {})", self.random.u32(1..12)),
            _ => format!("(#.{axis} * #.{axis} + {})", self.random.u32(..9)),
        };
        Ty::Int.mark(Term::text(text))
    }
}

fn shifted(axis: usize, by: i64) -> String {
    match by {
        0 => format!("#.{}", AXES[axis]),
        1.. => format!("#.{} + {by}", AXES[axis]),
        _ => format!("#.{} - {}", AXES[axis], -by),
    }
}
