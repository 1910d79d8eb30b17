//! Reductions and searches inside an expression. A [`Room`]'s budget is how often it may repeat.

use super::super::scope::Type::{self, Bool, Float, Int};
use super::super::term::{Room, Term};
use super::Author;
use super::place::{Place, Role};
use super::shape::{Temper, shifted};

/// Hides a term's type, so that shrinking cannot lift it out of the scope of its counter.
pub(super) fn sealed(term: Term) -> Term {
    Term::new("§", [term])
}

impl Author {
    pub(super) fn fold(&mut self, ty: Type, place: &Place, room: Room) -> Term {
        match self.random.u32(..100) {
            0..30 => self.search(ty, place, room),
            30..40 => self.recursion(ty, place, room),
            40..52 if room.depth > 0 => self.with_parameter(ty, place, room),
            52..70 if ty == Int => self.extreme(place, room),
            _ => self.reduction(ty, place, room),
        }
        .typed(ty)
    }

    /// A reduction or a search in a local function, which is passed an ordinate or some data.
    fn with_parameter(&mut self, ty: Type, place: &Place, room: Room) -> Term {
        let (function, parameter) = (self.fresh("with"), self.fresh("p"));
        // It reads no cell, because an optimiser need not notice a loop in an unused argument.
        let (argument, given) = match self.pick(&[None, Some(Int), Some(ty)]) {
            Some(ty) => (self.value(ty, &place.as_role(Role::Boundary), room.share(3)), ty),
            None => (Term::text(self.position(place)), Int),
        };
        let mut inner = place.clone();
        inner.locals.push((parameter.clone(), given));
        let body = sealed(self.fold(ty, &inner, room.share(1)));
        let template = format!("({function}!§ where fun {function}!{parameter} = § ;; end)");
        Term::new(template, [argument, body])
    }

    /// A reduction as a local function that calls itself, perhaps with an accumulator.
    fn recursion(&mut self, ty: Type, place: &Place, room: Room) -> Term {
        let (function, n, total) = (self.fresh("walk"), self.fresh("n"), self.fresh("total"));
        let (count, room) = self.count(place, room);
        let start = self.value(ty, &place.as_role(Role::Boundary), room.at_most(0));
        let body = self.reading(ty, &place.counting(format!("({n} - 1)"), None), room);
        if self.chance(60) {
            let step = sealed(self.pair(ty, Term::text(format!("({function}!({n} - 1))")), body));
            let equation = format!("fun {function}!{n} = if {n} <= 0 then § else § fi ;;");
            return Term::new(format!("({function}!§ where {equation} end)"), [count, start, step]);
        }
        let operator = match ty {
            Int | Float => "plus",
            Bool => "ne",
            _ => "max",
        };
        let again = format!("{function}!({n} - 1)!({operator}!{total}!§)");
        let equation =
            format!("fun {function}!{n}!{total} = if {n} <= 0 then {total} else {again} fi ;;");
        Term::new(format!("({function}!§!§ where {equation} end)"), [count, start, sealed(body)])
    }

    /// A dimension for a counter, and a template that declares it round a term.
    pub(super) fn counter_dimension(&mut self) -> (String, String) {
        if self.chance(50) {
            return (self.global_dimension("k"), "§".into());
        }
        let name = self.fresh("k");
        let scope = format!("(§ where dim {name} <- 0 ;; end)");
        (name, scope)
    }

    /// An axis whose earlier ordinates a reduction can afford to range over.
    fn triangular_axis(&mut self, place: &Place, room: Room) -> Option<(usize, Room)> {
        let position = self.random.usize(..place.axes().len());
        let repeats = place.axes()[position].extent as u32 / 2 + 1;
        let fits = place.role != Role::Boundary && repeats <= room.budget;
        (fits && self.chance(70)).then(|| (position, room.share(repeats).at_most(1)))
    }

    /// A small number of terms, which may depend on data, and the room of each.
    fn count(&mut self, place: &Place, room: Room) -> (Term, Room) {
        let most = self.random.u32(1..=room.budget.min(20));
        let count = match self.chance(30) {
            true => {
                let data = self.value(Int, place, room.share(4).at_most(1));
                Term::new(format!("(abs!§ % {most} + {})", self.random.u32(..2)), [data])
            }
            false => Term::text(format!("({most})")),
        };
        (count, room.share(most).at_most(2))
    }

    fn reduction(&mut self, ty: Type, place: &Place, room: Room) -> Term {
        let (k, scope) = self.counter_dimension();
        let counter = format!("(#.{k})");
        let (count, inner, room) = match self.triangular_axis(place, room) {
            Some((position, room)) => {
                let (axis, at) = (&place.axes()[position], place.at(position));
                let (count, earlier) = match axis.descends {
                    true => {
                        (format!("({} - {at})", axis.last()), format!("({at} + 1 + {counter})"))
                    }
                    false => (shifted(at, -axis.low), shifted(&counter, axis.low)),
                };
                (Term::text(count), place.counting(earlier, Some(position)), room)
            }
            None => {
                let (count, room) = self.count(place, room);
                (count, place.counting(counter, None), room)
            }
        };
        let body = self.reading(ty, &inner, room);
        Term::new(scope, [self.reduced(ty, &k, count, body, place.system.temper)])
    }

    /// `body` combined over the first `count` ordinates of `k`.
    pub(super) fn reduced(
        &mut self,
        ty: Type,
        k: &str,
        count: Term,
        body: Term,
        temper: Temper,
    ) -> Term {
        let operator = self.pick(match ty {
            Int | Float => &["plus", "plus", "plus", "minus", "min", "max"][..],
            Bool => &["ne", "eq", "(\\ p -> \\ q -> p || q)", "(\\ p -> \\ q -> p && q)"],
            _ => &["min", "max"],
        });
        let template = match self.random.u32(..100) {
            0..55 if ty == Int => format!("(sum.{k}.(§) §)"),
            0..25 if ty == Float => format!("(sum.{k}.(§) §)"),
            55..65 => {
                let template = format!("(runningOp.{k}.{operator} § @ [{k} <- § - 1])");
                // With no terms it would still read the first, at an ordinate out of range.
                let guarded =
                    format!("(if § > 0 then {template} else {} fi)", self.constant(ty, temper));
                let count = Term::text(count.to_string());
                return Term::new(guarded, [count.clone(), sealed(body), count]);
            }
            _ => format!("(fold.{k}.(§).{operator}.{} §)", self.constant(ty, temper)),
        };
        Term::new(template, [sealed(count), sealed(body)])
    }

    /// A minimum from `infty` or a maximum from `neginfty`, over a range that may be empty.
    fn extreme(&mut self, place: &Place, room: Room) -> Term {
        let (k, scope) = self.counter_dimension();
        let (low, high, precedes, room) = match self.triangular_axis(place, room) {
            Some((position, room)) => {
                let (axis, at) = (&place.axes()[position], place.at(position));
                let window = self.chance(30).then(|| shifted(at, axis.back() * 4));
                let (low, high) = match axis.descends {
                    true => (shifted(at, 1), window.unwrap_or(axis.last())),
                    false => (window.unwrap_or(axis.first()), shifted(at, -1)),
                };
                (low, Term::text(high), Some(position), room)
            }
            None => {
                let (count, room) = self.count(place, room);
                (self.random.u32(..2).to_string(), count, None, room)
            }
        };
        let body = self.reading(Int, &place.counting(format!("(#.{k})"), precedes), room);
        let (function, cap) = self.pick(&[("least", "min"), ("greatest", "max")]);
        let mut template = format!("({function}.{k}.({low}).(§) §)");
        if self.chance(60) {
            template = format!("({cap}!{}!{template})", self.constant(Int, place.system.temper));
        }
        Term::new(scope, [Term::new(template, [high, sealed(body)])])
    }

    /// One or two searches along local streams. A clock or a limit on the counter ends each.
    fn search(&mut self, ty: Type, place: &Place, room: Room) -> Term {
        let s = self.fresh("s");
        let limit = self.random.u32(1..=room.budget.min(30));
        let (mut inner, room) =
            (place.counting(format!("(#.{s})"), None), room.share(limit).at_most(1));
        let mut declarations = vec![Term::text(format!("dim {s} <- 0 ;;"))];
        for _ in 0..self.random.u32(..3) {
            let (name, ty) = (self.fresh("z"), self.pick(&[ty, ty, Int, Float]));
            let start = self.value(ty, place, room.at_most(0));
            inner.locals.push((name.clone(), ty));
            let other = self.value(ty, &inner, room);
            let next = self.pair(ty, Term::text(&name).typed(ty), other);
            declarations.push(Term::new(format!("var {name} = fby.{s} § § ;;"), [start, next]));
        }
        let end = match self.random.u32(..100) {
            0..35 => format!("#.{s} == {limit}"),
            35..70 => format!("#.{s} >= {limit}"),
            _ => {
                let (clock, pace) = (self.fresh("clock"), self.value(Int, &inner, room.at_most(0)));
                let equation = format!("var {clock} = fby.{s} 0 ({clock} + 1 + abs!§ % 3) ;;");
                declarations.push(Term::new(equation, [pace]));
                format!("{clock} > {limit}")
            }
        };
        let shared = self.test(&inner, room);
        let mut found = self.first_where(ty, (&s, &end), shared.clone(), &inner, &mut declarations);
        if self.chance(35) {
            let test = if self.chance(40) { shared } else { self.test(&inner, room) };
            let second = self.first_where(ty, (&s, &end), test, &inner, &mut declarations);
            found = self.pair(ty, found, second);
        }
        Term::new("(§ where § end)", [sealed(found), Term::joined(declarations, " ")])
    }

    /// A value at the first ordinate of `s` where `end` or `test` holds.
    fn first_where(
        &mut self,
        ty: Type,
        (s, end): (&str, &str),
        test: Term,
        place: &Place,
        declarations: &mut Vec<Term>,
    ) -> Term {
        let room = Room { depth: self.random.u32(..2), budget: 1 };
        let result = self.value(ty, place, room);
        let (result, name) = (sealed(result), self.fresh("find"));
        let test =
            Term::new(self.pick(&[format!("({end} || §)"), format!("(§ || {end})")]), [test]);
        match self.random.u32(..100) {
            0..50 => Term::new(format!("(asa.{s} § §)"), [result, test]),
            50..60 => Term::new(format!("(first.{s} (wvr.{s} § §))"), [result, test]),
            60..80 => {
                let equation = format!("var {name} = if § then § else next.{s} {name} fi ;;");
                declarations.push(Term::new(equation, [test, result]));
                Term::text(name)
            }
            _ => {
                let body = format!("if § @ [{s} <- at] then at else {name}!(at + 1) fi");
                declarations.push(Term::new(format!("fun {name}!at = {body} ;;"), [test]));
                let after = self.pick(&["", "", " + 1", " / 2"]);
                Term::new(format!("(§ @ [{s} <- {name}!0{after}])"), [result])
            }
        }
    }
}
