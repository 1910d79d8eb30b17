//! Reads of a system's cells, and their indices.
//!
//! Invariant: an index keeps near the box, unless both ends of its axis have a boundary.

use super::super::term::{Room, Term};
use super::Author;
use super::place::{Place, Role};
use super::shape::{Axis, Boundary, Form, Habit, shifted};
use crate::generator::scope::Type;

#[derive(Clone)]
pub(super) enum Index {
    Shift(i64),
    Other(Term),
}

impl Author {
    /// A cell that the place may read, with its variable's type.
    pub(super) fn read(&mut self, place: &Place, room: Room) -> (Term, Type) {
        let (system, axes) = (place.system, place.axes());
        let mut variable = self.random.usize(..system.variables.len());
        // The axis that moves back, and the first of those that may move in any way.
        let (carrier, free) = match place.role {
            Role::Step(own) if variable < own && self.chance(50) => (None, system.phase),
            Role::Step(own) => {
                let bounded = (0..axes.len()).filter(|&at| axes[at].boundary != Boundary::None);
                let bounded: Vec<_> = bounded.collect();
                let carrier = if self.chance(45) { 0 } else { self.pick(&bounded) };
                if carrier >= system.phase {
                    variable = own;
                }
                (Some(carrier), carrier + 1)
            }
            Role::Consumer => (None, if self.chance(70) { axes.len() } else { 0 }),
            Role::Boundary => unreachable!("a boundary reads no cell"),
        };
        let may_widen = place.role == Role::Consumer || (system.may_widen() && free <= 1);
        let indices = (0..axes.len()).map(|axis| match axis {
            _ if Some(axis) == carrier => self.earlier(place, axis, room),
            _ if axis >= free && self.chance(70) => self.any_index(place, axis, may_widen, room),
            _ => Index::Shift(0),
        });
        let indices = indices.collect();
        let variable = &system.variables[variable];
        (self.cell(place, &variable.name, indices).typed(variable.ty), variable.ty)
    }

    /// A use of the variable or function `name`.
    pub(super) fn cell(&mut self, place: &Place, name: &str, indices: Vec<Index>) -> Term {
        let axes = place.axes();
        let term = |axis: usize| match &indices[axis] {
            Index::Shift(by) => Term::text(shifted(place.at(axis), *by)),
            Index::Other(term) => term.clone(),
        };
        if place.system.form == Form::Functions {
            let arguments = format!("{}(§)", place.system.application).repeat(axes.len());
            return Term::new(
                format!("({name}{arguments})"),
                Vec::from_iter((0..axes.len()).map(term)),
            );
        }
        let moves = (indices.iter().zip(&place.ordinates)).map(|pair| match (pair.0, pair.1.lag) {
            (Index::Shift(by), Some(lag)) => Some(by + lag),
            _ => None,
        });
        let moves: Vec<_> = moves.collect();
        let changed = (0..axes.len()).filter(|&axis| moves[axis] != Some(0));
        if moves.iter().all(Option::is_some) && self.chance(50) {
            return Term::text(changed.fold(name.to_string(), |text, axis| {
                let dimension = &axes[axis].name;
                match moves[axis].unwrap_or(0) {
                    -1 => format!("(prev.{dimension} {text})"),
                    1 => format!("(next.{dimension} {text})"),
                    by => format!("(translate.{dimension}.({by}) {text})"),
                }
            }));
        }
        let entries =
            changed.map(|axis| Term::new(format!("{} <- §", axes[axis].name), [term(axis)]));
        Term::new(format!("({name} @ [§])"), [Term::joined(entries.collect(), ", ")])
    }

    /// An ordinate nearer the boundary.
    fn earlier(&mut self, place: &Place, position: usize, room: Room) -> Index {
        let (axis, at) = (&place.axes()[position], place.at(position));
        let back = if axis.descends { '+' } else { '-' };
        if axis.habit == Habit::Even {
            return Index::Shift(axis.back() * self.pick(&[2, 2, 4]));
        }
        match (place.counters.last(), self.random.u32(..100)) {
            (Some(counter), 0..70) if counter.precedes == Some(position) => {
                Index::Other(Term::text(&counter.text))
            }
            (Some(counter), 0..50) if counter.precedes.is_none() => {
                Index::Other(Term::text(format!("{at} {back} 1 {back} {}", counter.text)))
            }
            (_, 0..7) => {
                let most = self.pick(&[2, 3, 4, 7, 20]);
                let data = self.index_data(place, room);
                Index::Other(Term::new(format!("{at} {back} (abs!§ % {most} + 1)"), [data]))
            }
            (_, 7..10) if !axis.descends && axis.low >= 0 => {
                Index::Other(Term::text(format!("{at} / 2")))
            }
            (_, 10..12) => {
                Index::Other(Term::text(if axis.descends { axis.last() } else { axis.first() }))
            }
            _ => Index::Shift(axis.back() * self.pick(&[1, 1, 1, 1, 1, 1, 2, 2, 3, 4, 5, 9, 17])),
        }
    }

    fn any_index(&mut self, place: &Place, position: usize, may_widen: bool, room: Room) -> Index {
        let (axis, at) = (&place.axes()[position], place.at(position));
        let (first, last) = (axis.first(), axis.last());
        let by = self.pick(&[-2, -1, -1, -1, 1, 1, 1, 2]);
        let is_safe = may_widen
            || axis.boundary == Boundary::Both
            || (axis.boundary == Boundary::Upstream && by * axis.back() > 0);
        let habit = match axis.habit {
            Habit::Any => {
                self.pick(&[Habit::Shift, Habit::Wrap, Habit::Clamp, Habit::Any, Habit::Any])
            }
            Habit::Still if place.role == Role::Consumer => Habit::Any,
            habit => habit,
        };
        Index::Other(Term::text(match habit {
            Habit::Shift if is_safe => return Index::Shift(by),
            Habit::Even if is_safe => return Index::Shift(2 * by.signum()),
            Habit::Still | Habit::Shift | Habit::Even => return Index::Shift(0),
            Habit::Wrap if self.chance(50) => {
                let turned = format!("({} + {})", shifted(at, by - axis.low), axis.size);
                shifted(&format!("({turned} % {})", axis.size), axis.low)
            }
            Habit::Wrap => {
                let (end, other, beyond) =
                    if by > 0 { (&last, &first, ">=") } else { (&first, &last, "<=") };
                let test = if is_safe { "==" } else { beyond };
                format!("if {at} {test} {end} then {other} else {} fi", shifted(at, by.signum()))
            }
            Habit::Clamp if by > 0 => format!("min!{}!{last}", shifted(at, by)),
            Habit::Clamp => format!("max!{first}!{}", shifted(at, by)),
            Habit::Any => return Index::Other(self.far_index(place, position, room)),
        }))
    }

    fn far_index(&mut self, place: &Place, position: usize, room: Room) -> Term {
        let (axis, at) = (&place.axes()[position], place.at(position));
        let other = self.position(place);
        let index = match self.random.u32(..9) {
            0 => return Term::text(format!("{} + {} - {at}", axis.first(), axis.last())),
            1 => return Term::text(self.pick(&[axis.first(), axis.last()])),
            2 | 3 => {
                let data = self.index_data(place, room);
                return self.confined(axis, data);
            }
            4 => format!("(2 * {at} + {})", self.random.u32(..2)),
            5 => format!("({at} / {})", self.random.u32(2..4)),
            6 => format!("({at} {} {other})", self.pick(&['+', '-'])),
            _ => other,
        };
        match axis.boundary {
            Boundary::Both => Term::text(index),
            Boundary::None | Boundary::Upstream => self.confined(axis, Term::text(index)),
        }
    }

    fn confined(&mut self, axis: &Axis, index: Term) -> Term {
        let template = match self.random.u32(..5) {
            0 | 1 => shifted(&format!("(abs!§ % {})", axis.size), axis.low),
            2 => shifted(&format!("((§ % {0} + {0}) % {0})", axis.size), axis.low),
            _ => format!("min!(max!§!{})!{}", axis.first(), axis.last()),
        };
        Term::new(template, [index])
    }

    /// An integer for an index to depend on: mostly an input, but perhaps another cell.
    fn index_data(&mut self, place: &Place, room: Room) -> Term {
        let role = if room.depth > 0 && self.chance(35) { place.role } else { Role::Boundary };
        self.value(Type::Int, &place.as_role(role), room.share(2).at_most(1))
    }

    /// An ordinate or a counter.
    pub(super) fn position(&mut self, place: &Place) -> String {
        if !place.counters.is_empty() && self.chance(50) {
            return self.pick(&place.counters).text;
        }
        self.pick(&place.ordinates).text
    }
}
