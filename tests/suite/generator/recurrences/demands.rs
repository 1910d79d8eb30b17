//! What is asked of a system: a cell, a row, all its cells, or a search among them.

use super::super::scope::Type::{self, Bool, Float, Int};
use super::super::term::{Room, Term};
use super::folds::sealed;
use super::place::{Ordinate, Place, Role};
use super::shape::{Axis, Form, Habit, System, Temper, shifted};
use super::{Author, Request};

impl Author {
    /// Declares a system, and returns its demands.
    pub(super) fn system(&mut self) -> Vec<Term> {
        let system = self.shape();
        let mut equations = self.equations(&system);
        let count = self.random.u32(2..=4);
        let dimension = |axis: &Axis| Term::text(format!("dim {} ;;", axis.name));
        match system.form {
            Form::Functions => {}
            Form::Variables | Form::Local => {
                drop(equations.splice(..0, system.axes().iter().map(dimension)))
            }
        }
        if system.form != Form::Local {
            self.declarations.extend(equations);
            if self.request == Request::Assignment {
                self.assignment(&system);
                return Vec::new();
            }
            return (0..count).map(|_| self.consumer(&system)).collect();
        }
        let (name, apply) = (self.fresh("solve"), system.application);
        let template =
            format!("fun {name}{apply}size{apply}whole{apply}real = §\nwhere\n  §\nend ;;");
        let parts = [self.consumer(&system), Term::joined(equations, "\n  ")];
        self.declarations.push(Term::new(template, parts));
        (0..count.min(3)).map(|number| self.call(&name, &system, number == 0)).collect()
    }

    /// A call of the function that holds a system, or several whose arguments vary.
    fn call(&mut self, name: &str, system: &System, is_first: bool) -> Term {
        let extent =
            system.axes().iter().find(|axis| axis.size == "size").map_or(1, |axis| axis.extent);
        let size = if is_first { extent } else { self.random.i64(1..=extent) };
        let mut arguments = [
            format!("({size})"),
            self.constant(Int, system.temper),
            self.constant(Float, system.temper),
        ];
        let call = |arguments: &[String; 3]| {
            let arguments = arguments.iter().map(|text| format!("{}{text}", system.application));
            format!("({name}{})", arguments.collect::<String>())
        };
        if is_first || self.chance(50) {
            return Term::text(call(&arguments));
        }
        let k = self.global_dimension("k");
        let varying = self.random.usize(..3);
        arguments[varying] = match varying {
            0 => format!("(max!1!({size} - #.{k}))"),
            1 => format!("({} + #.{k})", arguments[1]),
            _ => format!("(convert!float64!(#.{k}) * 0.75)"),
        };
        Term::text(format!("runningOp.{k}.max {} @ [{k} <- 2]", call(&arguments)))
    }

    /// Assigns one or two of the system's axes, and sweeps or fixes the others.
    fn assignment(&mut self, system: &System) {
        let last = |axis: &Axis| Ordinate { text: demandable(axis, axis.last()), lag: None };
        let mut place =
            Place::new(system, Role::Consumer, system.axes().iter().map(last).collect());
        let mut positions = Vec::from_iter(0..system.axes().len());
        self.random.shuffle(&mut positions);
        let (assigned, others) = positions.split_at(self.random.usize(1..=positions.len().min(2)));
        let mut entries = Vec::new();
        for &position in assigned {
            let (axis, k) = (&system.axes()[position], self.global_dimension("k"));
            place.ordinates[position].text = demandable(axis, format!("(#.{k})"));
            entries.push(format!("{k} : {}..{}", axis.first(), axis.last()));
        }
        let (ty, swept) = (
            self.pick(&Vec::from_iter(system.variables.iter().map(|each| each.ty))),
            self.random.usize(..=others.len()),
        );
        let (name, region) = (self.fresh("Out"), entries.join(", "));
        let template =
            format!("hd {name} [{region}] = HdOut.\"-\" ;; assign {name} [{region}] := § ;;");
        let value = self.sweep(ty, &place, &others[..swept]);
        self.declarations.push(Term::new(template, [value]));
    }

    fn consumer(&mut self, system: &System) -> Term {
        let ordinates = system.axes().iter().map(|axis| {
            let text = match self.random.u32(..100) {
                0..80 if axis.descends => axis.first(),
                0..80 => axis.last(),
                _ => format!("({} - {})", axis.last(), self.random.i64(0..axis.extent)),
            };
            Ordinate { text: demandable(axis, text), lag: None }
        });
        let place = Place::new(system, Role::Consumer, ordinates.collect());
        let rank = system.axes().len();
        let mut swept: Vec<_> = match self.random.u32(..100) {
            0..25 => Vec::new(),
            25..40 => vec![self.random.usize(..rank)],
            40..65 => (1..rank).collect(),
            _ => (0..rank).collect(),
        };
        if self.chance(30) {
            self.random.shuffle(&mut swept);
        }
        let ty = match self.pick(&Vec::from_iter(system.variables.iter().map(|each| each.ty))) {
            ty if swept.is_empty() || self.chance(25) => ty,
            Float if self.chance(60) => Float,
            _ => Int,
        };
        self.sweep(ty, &place, &swept)
    }

    /// A reduction or a search over each of the axes `swept`.
    fn sweep(&mut self, ty: Type, place: &Place, swept: &[usize]) -> Term {
        let Some((&position, rest)) = swept.split_first() else { return self.sample(ty, place) };
        let axis = &place.axes()[position];
        let is_direct =
            place.system.form != Form::Functions && axis.habit != Habit::Even && self.chance(60);
        let (k, scope) =
            if is_direct { (axis.name.clone(), "§".into()) } else { self.counter_dimension() };
        let counter = format!("(#.{k})");
        let from = |low: i64| {
            let mut inner = place.clone();
            let text = demandable(axis, shifted(&counter, low));
            inner.ordinates[position] = Ordinate { text, lag: is_direct.then_some(low) };
            inner
        };
        let term = match self.random.u32(..100) {
            0..12 if ty == Int => {
                let function = self.pick(&["least", "greatest"]);
                let template = format!("({function}.{k}.{}.{} §)", axis.first(), axis.last());
                Term::new(template, [sealed(self.sweep(ty, &from(0), rest))])
            }
            12..22 => {
                let inner = from(axis.low);
                let found = sealed(self.sweep(ty, &inner, rest));
                let test = self.reading(Bool, &inner, Room { depth: 0, budget: 1 });
                let template = format!("(asa.{k} § ({counter} >= {} - 1 || §))", axis.size);
                Term::new(template, [found, sealed(test)])
            }
            _ => {
                let body = self.sweep(ty, &from(axis.low), rest);
                self.reduced(ty, &k, Term::text(&axis.size), body, Temper::Plain)
            }
        };
        Term::new(scope, [term])
    }

    /// What a consumer makes of the cells at one place. A weight tells it from the other places.
    fn sample(&mut self, ty: Type, place: &Place) -> Term {
        let room = Room { depth: self.pick(&[0, 0, 0, 1, 1, 2]), budget: 1 };
        let value = self.reading(ty, place, room);
        if ty != Int || self.chance(35) {
            return value;
        }
        let ordinates = place.ordinates.iter().zip([1, 5, 11]);
        let weight: Vec<_> =
            ordinates.map(|(at, factor)| format!("{factor} * {}", at.text)).collect();
        let value = Term::new(self.pick(&["(§ % 1009)", "(§ % 1009)", "§"]), [value]).typed(Int);
        Term::new(format!("(§ * (({}) % 13 + 14))", weight.join(" + ")), [value]).typed(Int)
    }
}

/// The ordinate, or an even one beside it if the axis has no others.
fn demandable(axis: &Axis, ordinate: String) -> String {
    if axis.habit == Habit::Even { format!("({ordinate} / 2 * 2)") } else { ordinate }
}
