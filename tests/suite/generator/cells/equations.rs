//! The equations of each variable, written with guards, `if` or `fby`.

use super::super::term::Term;
use super::reads::Place;
use super::routines::Routine;
use super::system::{AXES, Coupling, Role, Variable};
use super::tuples::field;
use super::types::Ty;
use super::{Author, Kind};

impl Author {
    pub(super) fn declare_variables(&mut self) {
        for (number, variable) in self.system.variables.clone().iter().enumerate() {
            let place = Place::new(number, variable.reach, self.pick(&[1, 2, 2, 2, 3]));
            match variable.role {
                Role::Holed => self.declare_holed(variable, &place),
                Role::Edged => self.declare_edged(variable, &place),
                Role::FilledForward => self.declare_filled_forward(variable, &place),
                Role::Ordinary | Role::Growing | Role::Failing => {
                    self.declare_total(variable, place)
                }
            }
        }
    }

    /// Declares a variable that has an equation for every cell of the box.
    fn declare_total(&mut self, variable: &Variable, mut place: Place) {
        let Variable { name, reach, .. } = variable;
        if !place.looks_back() {
            let step = self.step(variable, &place);
            return self.declare(format!("var {name} = § ;;"), [step]);
        }
        place.is_delayed = reach[0] == 1 && self.chance(40);
        let (start, step) = match variable.role {
            Role::Growing => self.growth(&place),
            _ => (self.start(variable, &place), self.step(variable, &place)),
        };
        if place.is_delayed {
            let step = match reach[1] {
                0 => step,
                width => {
                    Term::new(format!("(if #.j < {width} then § else § fi)"), [start.clone(), step])
                }
            };
            return self.declare(format!("var {name} = fby.i § § ;;"), [start, step]);
        }
        if self.chance(40) {
            let test = boundary_test(*reach);
            return self
                .declare(format!("var {name} = if {test} then § else § fi ;;"), [start, step]);
        }
        let boundary = match *reach {
            [1, 0] if self.chance(70) => " [i is 0]".into(),
            [width, 0] if self.chance(60) => format!(" [i : 0..{}]", width - 1),
            _ => String::new(),
        };
        self.declare(format!("var {name}{boundary} = § ;;"), [start]);
        self.declare(format!("var {name} [{}] = § ;;", interior(*reach)), [step]);
    }

    fn declare_holed(&mut self, variable: &Variable, place: &Place) {
        let Variable { name, reach, .. } = variable;
        if place.looks_back() {
            let start = self.start(variable, place);
            self.declare(format!("var {name} [] | {} = § ;;", boundary_test(*reach)), [start]);
        }
        let hole = self.seldom(&Place::new(place.reader, [0, 0], 1));
        let step = self.step(variable, place);
        self.declare(format!("var {name} [{}] | not!§ = § ;;", interior(*reach)), [hole, step]);
    }

    fn declare_edged(&mut self, variable: &Variable, place: &Place) {
        let mut entries = Vec::new();
        for (axis, extent) in self.system.extents.clone().into_iter().enumerate() {
            let [before, after] = [(); 2].map(|()| match self.random.u32(..100) {
                0..35 => 0,
                35..65 => 1,
                _ => self.random.i64(0..=extent / 2),
            });
            let low = before.max(variable.reach[axis]);
            entries.push(match after {
                0 => format!("{} : {low}..infty", AXES[axis]),
                _ => format!("{} : {low}..{}", AXES[axis], low.max(extent - 1 - after)),
            });
        }
        let step = self.step(variable, place);
        self.declare(format!("var {} [{}] = § ;;", variable.name, entries.join(", ")), [step]);
    }

    /// The recursion has no boundary of its own, and ends because the source is present at 0. The
    /// two variables are one item, since the recursion would not end if shrinking dropped the source.
    fn declare_filled_forward(&mut self, variable: &Variable, place: &Place) {
        let (name, source) = (&variable.name, format!("{}source", variable.name));
        let first = self.constant(variable.ty);
        let equation = if variable.ty.is_number() && self.chance(40) {
            let (period, ty) = (self.random.u32(2..9), variable.ty.number_name().unwrap());
            let gaps = self.pick(&[format!("#.i % {period} != 1"), format!("#.i % {period} <= 0")]);
            Term::text(format!(
                "var {source} [] | {gaps} = {first} + convert!{ty}!(#.i * 7 % 11) ;;"
            ))
        } else {
            let later = Place { reach: [variable.reach[0].min(1), 0], ..place.clone() };
            let value = self.risky(variable.ty, &later);
            let value = self.bounded(variable.ty, value);
            let test = match self.system.coupling {
                Coupling::Overhanging => "#.i <= 0",
                Coupling::Staged | Coupling::Mutual => "#.i == 0",
            };
            Term::new(format!("var {source} = if {test} then {first} else § fi ;;"), [value])
        };
        let is_absent = self.call(Routine::Absent, [Term::text(&source)]);
        let template = format!("§\nvar {name} = if § then prev.i {name} else {source} fi ;;");
        self.declare(template, [equation, is_absent]);
    }

    /// The value of a cell on the boundary.
    fn start(&mut self, variable: &Variable, place: &Place) -> Term {
        let ty = match variable.ty {
            Ty::Mixed if self.chance(70) => Ty::Int,
            ty => ty,
        };
        // A constant boundary often leaves a variable the same along its second axis.
        if self.chance(if self.system.rank() == 1 { 55 } else { 20 }) {
            return self.literal(ty);
        }
        let depth = self.random.u32(..2);
        let value = self.expression(ty, &Place::new(place.reader, [0, 0], depth));
        self.bounded(ty, value)
    }

    /// The value of a cell inside the boundary.
    fn step(&mut self, variable: &Variable, place: &Place) -> Term {
        let ty = variable.ty;
        if variable.role != Role::Failing {
            let value = self.expression(ty, place);
            return self.accumulated(ty, value, place);
        }
        if !place.looks_back() || self.chance(45) {
            let value = self.risky(ty, place);
            return self.accumulated(ty, value, place);
        }
        // An operator turns every special into `spundef`, so here the fault comes last. It reads no
        // earlier cell of this variable, because no remainder bounds its value.
        let ordinary = self.expression(ty, &place.inner());
        let ordinary = self.accumulated(ty, ordinary, place);
        if ty == Ty::Int && self.chance(40) {
            return Term::new("(§ / §)", [ordinary, self.divisor(&place.inner())]);
        }
        let fault = self.risky(ty, &Place { reach: [0, 0], ..place.clone() });
        Term::new("(if § then § else § fi)", [self.seldom(&place.inner()), fault, ordinary])
    }

    /// The value blended with an earlier cell of the variable, if it looks back.
    fn accumulated(&mut self, ty: Ty, mut value: Term, place: &Place) -> Term {
        if !place.looks_back() {
            // Growth cannot compound here, so large integers may stay as they are.
            return if self.chance(25) { self.bounded(ty, value) } else { value };
        }
        if place.reader > 0 && self.chance(50) {
            let earlier = self.random.usize(..place.reader);
            let cell = self.read(earlier, place);
            let cell = self.convert(cell, self.system.variables[earlier].ty, ty);
            value = self.blend(ty, cell, value, place);
        }
        let mut previous = self.read(place.reader, place);
        if ty.is_float() && self.has(Kind::FloatFunctions) && self.chance(70) {
            // One NaN would otherwise hide every later cell.
            previous = self.finite(previous, ty);
        }
        let value = self.blend(ty, previous, value, place);
        self.bounded(ty, value)
    }

    /// A value that depends on both of two others.
    fn blend(&mut self, ty: Ty, old: Term, new: Term, place: &Place) -> Term {
        let term = match ty {
            Ty::Int if self.has(Kind::WideProducts) => {
                Term::new("(§ * § + §)", [old, self.wide_factor(place), new])
            }
            Ty::Int => Term::new(self.pick(&["(§ + §)", "(§ * 3 + §)", "(§ - §)"]), [old, new]),
            Ty::Float => Term::new(self.pick(&["(§ * 0.5 + §)", "(§ - §)"]), [old, new]),
            Ty::Float32 => Term::new("(§ * float32\"0.7\" + §)", [old, new]),
            Ty::Sized(_) => Term::new("(§ * § + §)", [old, self.literal(ty), new]),
            Ty::Bool => Term::new("(§ != §)", [old, new]),
            Ty::Mixed if self.chance(40) => {
                Term::new("(convert!float64!§ * 0.5 + convert!float64!§)", [old, new])
            }
            Ty::Record(record) if self.chance(80) => self.updated(record, old, new, place),
            _ => Term::new("(if § then § else § fi)", [self.seldom(&place.inner()), old, new]),
        };
        ty.mark(term)
    }

    /// A tuple each of whose fields blends those of two others.
    fn updated(&mut self, record: usize, old: Term, new: Term, place: &Place) -> Term {
        let fields = self.records[record].clone().into_iter().map(|(key, ty)| {
            let [old, new] = [&old, &new].map(|tuple| field(tuple.clone(), key, ty));
            if self.chance(60) { self.blend(ty, old, new, place) } else { new }
        });
        let fields = fields.collect();
        self.tuple(record, fields)
    }
}

/// A condition that holds on the boundary.
fn boundary_test(reach: [i64; 2]) -> String {
    let tests = AXES.iter().zip(reach).filter(|&(_, width)| width > 0);
    tests.map(|(axis, width)| format!("#.{axis} < {width}")).collect::<Vec<_>>().join(" || ")
}

/// The entries of a region that holds the cells inside the boundary.
fn interior(reach: [i64; 2]) -> String {
    let entries = AXES.iter().zip(reach).filter_map(|(axis, width)| match width {
        0 => None,
        1 => Some(format!("{axis} : pos")),
        _ => Some(format!("{axis} : {width}..infty")),
    });
    entries.collect::<Vec<_>>().join(", ")
}
