//! The equations of a system: boundaries, steps, and cells that go wrong.

use super::super::atoms::integer;
use super::super::scope::Type;
use super::super::term::{Room, Term};
use super::Author;
use super::folds::sealed;
use super::indices::Index;
use super::place::{Ordinate, Place, Role};
use super::shape::{Axis, Boundary, Form, Habit, System, shifted};

/// About the most terms of reductions and searches that all the cells of a system have.
const REPEATS: i64 = 5000;

/// The text of an equation after its name and parameters.
type Clause = Term;

/// What the readers of a variable do about its faulty cells.
#[derive(Clone, Copy, PartialEq)]
enum Defence {
    None,
    Avoid,
    Catch,
}

struct Hazard {
    /// Which cells are faulty.
    test: String,
    fault: String,
    defence: Defence,
}

impl Author {
    pub(super) fn equations(&mut self, system: &System) -> Vec<Term> {
        let has_hazards =
            self.chance(30) || system.axes().iter().any(|axis| axis.habit == Habit::Even);
        let mut equations = Vec::new();
        for (number, variable) in system.variables.iter().enumerate() {
            let ordinate = |axis: &Axis| match system.form {
                Form::Functions => Ordinate { text: axis.name.clone(), lag: None },
                _ => Ordinate { text: format!("(#.{})", axis.name), lag: Some(0) },
            };
            let ordinates = variable.axes.iter().map(ordinate).collect();
            let place = Place::new(system, Role::Step(number), ordinates);
            let mut clauses = self.clauses(variable.ty, &place);
            if !(has_hazards && self.chance(70)) {
                equations.extend(declared(&variable.name, system, clauses));
                continue;
            }
            let Hazard { test, fault, defence } = self.hazard(variable.ty, &place);
            let raw = format!("{}raw", variable.name);
            let name = if defence == Defence::None { &variable.name } else { &raw };
            let faulty = format!(" [priority : 1] | {test} = {fault} ;;");
            match clauses.as_mut_slice() {
                [only] => {
                    let (template, body) =
                        (format!(" = if {test} then {fault} else § fi ;;"), only.parts[0].clone());
                    *only = Term::new(template, [body]);
                }
                _ => clauses.push(Term::text(faulty)),
            }
            equations.extend(declared(name, system, clauses));
            let cell = self.cell(&place, &raw, vec![Index::Shift(0); variable.axes.len()]);
            let instead = self.constant(variable.ty, system.temper);
            let template = match defence {
                Defence::None => continue,
                Defence::Avoid => format!(" = if {test} then {instead} else § fi ;;"),
                Defence::Catch => format!(" = rescue!{instead}!§ ;;"),
            };
            equations.extend(declared(&variable.name, system, vec![Term::new(template, [cell])]));
        }
        equations
    }

    fn clauses(&mut self, ty: Type, place: &Place) -> Vec<Clause> {
        let (system, axes) = (place.system, place.axes());
        let budget = if self.chance(45) { REPEATS / system.cells() } else { 1 };
        let room = Room { depth: self.pick(&[0, 1, 1, 2, 2, 3]), budget: budget as u32 };
        let boundary = place.as_role(Role::Boundary);
        let start = self.start(ty, &boundary);
        let can_follow = system.form != Form::Functions
            && (axes[0].low, axes[0].descends, axes[0].boundary) == (0, false, Boundary::Upstream);
        if can_follow && self.chance(55) {
            let mut later = place.clone();
            later.ordinates[0] = Ordinate { text: shifted(place.at(0), 1), lag: Some(1) };
            let tests = self.interior(&later, 1);
            let mut step = self.step(ty, &later, room);
            if !tests.is_empty() {
                let edge = self.start(ty, &later.as_role(Role::Boundary));
                step = Term::new(
                    format!("(if {} then § else § fi)", tests.join(" && ")),
                    [step, edge],
                );
            }
            let stream = Term::new(format!("fby.{} § §", axes[0].name), [start, step]);
            return vec![Term::new(" = § ;;", [stream])];
        }
        let (tests, step) = (self.interior(place, 0), sealed(self.step(ty, place, room)));
        let inside = tests.join(" && ");
        let body = match self.random.u32(..100) {
            0..20 => Term::new(format!("if {inside} then § else § fi"), [step, start]),
            20..45 => tests.iter().rev().fold(step, |rest, test| {
                let edge = self.start(ty, &boundary);
                Term::new(format!("if not!({test}) then § else § fi"), [edge, rest])
            }),
            45..55 => {
                return vec![
                    Term::new(format!(" [] | not!({inside}) = § ;;"), [start]),
                    Term::new(format!(" [] | {inside} = § ;;"), [step]),
                ];
            }
            _ => return self.guarded(place, start, step),
        };
        vec![Term::new(" = § ;;", [body])]
    }

    /// Tests that all hold inside the boundaries of the axes from `first` on.
    fn interior(&mut self, place: &Place, first: usize) -> Vec<String> {
        let mut tests = Vec::new();
        for (position, axis) in place.axes().iter().enumerate().skip(first) {
            let (at, (low, high)) = (place.at(position), interior_range(axis));
            tests.extend(low.map(|low| format!("{at} >= {low}")));
            tests.extend(high.map(|high| format!("{at} < {}", shifted(&high, 1))));
        }
        tests.extend(self.slant(place));
        tests
    }

    /// Now and then, a test that makes the interior a triangle or a band.
    fn slant(&mut self, place: &Place) -> Option<String> {
        let axes = place.axes();
        let a = self.random.usize(..axes.len());
        let b = (a + 1) % axes.len();
        let [x, y] = [a, b].map(|position| shifted(place.at(position), -axes[position].low));
        let reach = self.random.i64(1..=axes[a].extent.max(axes[b].extent));
        let tests = [
            format!("{x} <= {y}"),
            format!("{x} > {y}"),
            format!("2 * {x} >= {y}"),
            format!("{x} + {y} > {reach}"),
            format!("abs!({x} - {y}) <= {reach}"),
        ];
        (a != b && self.chance(20)).then(|| self.pick(&tests))
    }

    /// Equations with regions. Some leave the cells far from the box without one.
    fn guarded(&mut self, place: &Place, start: Term, step: Term) -> Vec<Clause> {
        let (mut inside, mut near) = (Vec::new(), Vec::new());
        for axis in place.axes() {
            let (low, high) = interior_range(axis);
            if axis.boundary != Boundary::None {
                let range = match (low, high) {
                    (Some(low), None) if low == "(1)" => "pos".into(),
                    (low, high) => {
                        format!(
                            "{}..{}",
                            low.unwrap_or("neginfty".into()),
                            high.unwrap_or("infty".into())
                        )
                    }
                };
                inside.push(format!("{} : {range}", axis.name));
                let margin = self.pick(&[0, 1, 4, 20]);
                near.push(match (axis.boundary, axis.descends) {
                    (Boundary::Both, _) | (_, false) => {
                        format!("{} : {}..infty", axis.name, integer(axis.low - margin))
                    }
                    _ => format!("{} : neginfty..{}", axis.name, shifted(&axis.last(), margin)),
                });
            }
        }
        let slant = self.slant(place).map_or(String::new(), |test| format!(" | {test}"));
        let near = if self.chance(20) { near.join(", ") } else { String::new() };
        vec![
            Term::new(format!(" [{near}] = § ;;"), [start]),
            Term::new(format!(" [{}]{slant} = § ;;", inside.join(", ")), [step]),
        ]
    }

    fn hazard(&mut self, ty: Type, place: &Place) -> Hazard {
        let (system, axes) = (place.system, place.axes());
        let sparse = axes.iter().position(|axis| axis.habit == Habit::Even);
        let position = sparse.unwrap_or(self.random.usize(..axes.len()));
        let (axis, at) = (&axes[position], place.at(position));
        let mut some_ordinate = |position: usize| {
            let axis = &axes[position];
            format!(
                "{} == {}",
                place.at(position),
                integer(axis.low + self.random.i64(0..axis.extent))
            )
        };
        let cell = (0..axes.len()).map(&mut some_ordinate).collect::<Vec<_>>().join(" && ");
        let mut tests = vec![cell.clone(), cell, some_ordinate(position), format!("{at} % 7 == 5")];
        tests.extend(
            system.inputs.iter().map(|(input, dimension)| {
                format!("{input} @ [{dimension} <- {at} % 50] % 11 == 3")
            }),
        );
        let (test, defence) = match sparse {
            Some(_) => {
                let odd = integer(axis.low + self.random.i64(0..=axis.extent / 2) * 2 + 1);
                (self.pick(&[format!("{at} % 2 != 0"), format!("{at} == {odd}")]), Defence::None)
            }
            None => {
                (self.pick(&tests), self.pick(&[Defence::None, Defence::Avoid, Defence::Catch]))
            }
        };
        let mut faults = vec![
            format!("(1 / ({at} - {at}))"),
            format!("(7 % ({at} % 9 * ({at} % 9 + 1) % 2))"),
            format!("((abs!{at} % 9 + 4) * 2305843009213693952)"),
            format!("(({at} % 2 + 9223372036854775807) * 3 % 5)"),
            format!("(convert!intmp!(convert!float64!{at} / 0.0))"),
            format!("([0 <- 1].({at} * {at} + 1))"),
            self.pick(&["spundef", "spdim", "infty", "\"text\"", "bottom"]).into(),
        ];
        if sparse.is_some() || defence == Defence::Avoid {
            faults.extend([format!("(spin.(abs!{at}))"), format!("(sink.{at})")]);
            faults.push(format!("(asa.0 1 (#.0 + abs!{at} < 0))"));
        }
        let fault = Term::text(self.pick(&faults));
        Hazard { test, fault: self.converted(fault, Type::Int, ty, place).to_string(), defence }
    }
}

/// The ends of the ordinates that are no boundary.
fn interior_range(axis: &Axis) -> (Option<String>, Option<String>) {
    let (is_closed, is_open) = (axis.boundary == Boundary::Both, axis.boundary == Boundary::None);
    let after_first = format!("({})", integer(axis.low + 1));
    match axis.descends {
        _ if is_open => (None, None),
        false => (Some(after_first), is_closed.then(|| axis.last())),
        true => (is_closed.then(|| axis.first()), Some(shifted(&axis.last(), -1))),
    }
}

/// The declarations of one variable or function.
fn declared(name: &str, system: &System, clauses: Vec<Clause>) -> Vec<Term> {
    if system.form != Form::Functions {
        return clauses
            .into_iter()
            .map(|clause| Term::new(format!("var {name}§"), [clause]))
            .collect();
    }
    let each = |text: &dyn Fn(&str) -> String| -> String {
        system.axes().iter().map(|axis| text(&axis.name)).collect()
    };
    let parameters = each(&|axis| format!("{}{axis}", system.application));
    let arguments = each(&|axis| format!("{}(#.\"{axis}\")", system.application));
    let change = each(&|axis| format!(" @ [\"{axis}\" <- {axis}]"));
    let memo = format!(
        "⟦ fun {name}{parameters} = {name}memo{change} ;; var {name}memo = {name}body{arguments} ;;⟧"
    );
    let heading = format!("fun {name}⟦body⟧{parameters}§");
    let equations = clauses.into_iter().map(|clause| Term::new(&heading, [clause]));
    // They are one item, since the two texts would differ if shrinking dropped the cache.
    vec![Term::new(format!("§{memo}"), [Term::joined(equations.collect(), "\n")])]
}
