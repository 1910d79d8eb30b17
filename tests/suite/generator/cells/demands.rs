//! What is asked of a system: digests of all its cells, single cells, or a region.

use super::super::term::Term;
use super::reads::Place;
use super::routines::Routine;
use super::system::AXES;
use super::types::Ty;
use super::{Author, Kind};

impl Author {
    /// A digest of every variable, and a few other demands. Their order is random, because the
    /// first demand of a variable decides how its cells are computed.
    pub(super) fn demands(&mut self) -> Vec<Term> {
        let count = self.system.variables.len();
        let mut demands: Vec<_> = (0..count).map(|variable| self.digest(variable)).collect();
        for _ in 0..self.random.u32(2..=4) {
            let variable = self.late_variable();
            demands.push(match self.random.u32(..100) {
                0..55 => self.single_cell(variable),
                55..70 => self.listing(variable),
                70..82 => self.total(variable),
                _ => {
                    let value = self.expression(Ty::Int, &self.consumer(2));
                    self.weighted_sum(value)
                }
            });
        }
        for variable in 0..count {
            if self.system.variables[variable].role.has_specials() {
                demands.extend([(); 2].map(|()| self.single_cell(variable)));
            }
        }
        self.random.shuffle(&mut demands);
        demands
    }

    /// Assigns the whole box, or one line of it, to standard output.
    pub(super) fn assignment(&mut self) {
        let (variable, mut axes) = (self.late_variable(), Vec::from_iter(0..self.system.rank()));
        let mut value = self.assigned_value(variable);
        self.random.shuffle(&mut axes);
        if axes.len() == 2 && self.chance(20) {
            value = self.fixed(&axes.split_off(1), value);
        }
        let entries = axes.into_iter().map(|axis| {
            let last = self.system.extents[axis] - 1;
            let first = if self.chance(80) { 0 } else { self.random.i64(0..=last / 2) };
            format!("{} : {first}..{last}", AXES[axis])
        });
        let region = entries.collect::<Vec<_>>().join(", ");
        self.declare(
            format!("hd Out [{region}] = HdOut.\"-\" ;; assign Out [{region}] := § ;;"),
            [value],
        );
    }

    /// Any special but `spundef` makes the assignment fail, so some values turn the others into it.
    fn assigned_value(&mut self, variable: usize) -> Term {
        let (place, ty) = (self.consumer(2), self.system.variables[variable].ty);
        let cell = self.cell(variable, [0, 0], &place);
        let has_specials = self.system.variables[variable].role.has_specials();
        let value = match self.random.u32(..100) {
            0..50 if self.has(Kind::Specials) && !has_specials => self.risky(ty, &place),
            0..70 => cell,
            70..85 => return self.code(variable),
            _ => return self.expression(ty, &place),
        };
        if !self.has(Kind::Specials) || self.chance(60) {
            return value;
        }
        self.call(Routine::Rescue, [Term::text("spundef"), value])
    }

    fn consumer(&self, depth: u32) -> Place {
        Place::new(self.system.variables.len(), [0, 0], depth)
    }

    /// Most often the last variable, which can read all the others.
    fn late_variable(&mut self) -> usize {
        let count = self.system.variables.len();
        if self.chance(55) { count - 1 } else { self.random.usize(..count) }
    }

    fn here(&mut self, variable: usize) -> Term {
        self.cell(variable, [0, 0], &self.consumer(0))
    }

    /// An integer for the cell in the context, which also tells its specials apart.
    fn code(&mut self, variable: usize) -> Term {
        let cell = self.here(variable);
        let caught = self.caught(variable, cell.clone());
        let code = self.encode(caught, self.system.variables[variable].ty);
        if !self.system.variables[variable].role.has_specials() || self.chance(30) {
            return code;
        }
        let special = Ty::Int.mark(self.call(Routine::SpecialCode, [cell]));
        Ty::Int.mark(Term::new("(§ + § * 101)", [code, special]))
    }

    fn digest(&mut self, variable: usize) -> Term {
        let code = self.code(variable);
        self.weighted_sum(code)
    }

    /// A sum over the box, in which a weight tells each cell from its neighbours.
    fn weighted_sum(&mut self, code: Term) -> Term {
        let weight = ["#.i % 13 + 1", "(#.i + 5 * #.j) % 13 + 1"][self.system.rank() - 1];
        let reduced = if self.chance(80) { "§ % 1000003" } else { "§" };
        self.box_sum(Term::new(format!("({reduced} * ({weight}))"), [code]))
    }

    fn box_sum(&mut self, term: Term) -> Term {
        let mut axes = Vec::from_iter(0..self.system.rank());
        if self.chance(75) {
            axes.reverse();
        }
        axes.into_iter().fold(term, |term, axis| self.sum(axis, term))
    }

    fn sum(&self, axis: usize, term: Term) -> Term {
        Term::new(format!("(sum.{}.{} §)", AXES[axis], self.system.extents[axis]), [term])
    }

    /// A sum in the variable's own type, if that has `+`.
    fn total(&mut self, variable: usize) -> Term {
        let ty = self.system.variables[variable].ty;
        if !ty.is_number() && ty != Ty::Text {
            return self.single_cell(variable);
        }
        let cell = self.here(variable);
        let value = if self.chance(80) { self.caught(variable, cell) } else { cell };
        self.box_sum(value)
    }

    /// The printed cells of one line, which show every bit that a digest rounds away.
    fn listing(&mut self, variable: usize) -> Term {
        let (cell, axis) = (self.here(variable), self.system.longest_axis());
        let line = self.sum(axis, Term::new("(print!§ + \" \")", [cell]));
        let others: Vec<_> = (0..self.system.rank()).filter(|&other| other != axis).collect();
        self.fixed(&others, line)
    }

    fn single_cell(&mut self, variable: usize) -> Term {
        let value = match self.has(Kind::Specials) && self.chance(20) {
            true => self.risky(self.system.variables[variable].ty, &self.consumer(1)),
            false => self.here(variable),
        };
        self.fixed(&Vec::from_iter(0..self.system.rank()), value)
    }

    /// The term at one ordinate of each of these axes, which is often the last.
    fn fixed(&mut self, axes: &[usize], term: Term) -> Term {
        if axes.is_empty() {
            return term;
        }
        let entries = axes.iter().map(|&axis| {
            let last = self.system.extents[axis] - 1;
            let ordinate = if self.chance(55) { last } else { self.random.i64(0..=last) };
            format!("{} <- {ordinate}", AXES[axis])
        });
        Term::new(format!("(§ @ [{}])", entries.collect::<Vec<_>>().join(", ")), [term])
    }
}
