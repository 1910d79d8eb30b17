//! Calls of the library's stream functions.

use super::Generator;
use super::scope::{Scope, Type};
use super::term::{Room, Term};

impl Generator {
    pub(super) fn stream(&mut self, ty: Type, scope: &Scope, room: Room) -> Option<Term> {
        if self.chance(55) { self.shift(ty, scope, room) } else { self.scan(ty, scope, room) }
    }

    /// A function that reads one element of its argument.
    fn shift(&mut self, ty: Type, scope: &Scope, room: Room) -> Option<Term> {
        let (d, e) = (self.set_dimension(scope)?, self.set_dimension(scope)?);
        let (function, types) = match self.random.u32(..12) {
            0..3 => (format!("fby.({d}) § §"), vec![ty, ty]),
            3..8 => {
                let name = self.pick(&["first", "next", "next", "prev", "LofPair", "RofPair"]);
                (format!("{name}.({d}) §"), vec![ty])
            }
            8 => (format!("translate.({d}).§ §"), vec![Type::Int, ty]),
            9 => (format!("{}.({d}).({e}) §", self.pick(&["rotate", "transpose"])), vec![ty]),
            10 if ty == Type::Int => (format!("index!{d}"), vec![]),
            _ => (format!("default₁.({d}).(1).(3).§ §"), vec![ty, ty]),
        };
        Some(Term::new(format!("({function})"), self.operands(&types, scope, room)).plus_cost(3))
    }

    /// A function that reads many elements. It stands at a small natural ordinate, and a search
    /// has a condition that holds at least at every third.
    fn scan(&mut self, ty: Type, scope: &Scope, room: Room) -> Option<Term> {
        let d = self.dimension(scope);
        let often = format!("(#.{d} % 3 == {} || §)", self.random.u32(..3));
        let adds = matches!(ty, Type::Int | Type::Float | Type::Number(_));
        let combine = self.pick(&["plus", "max", "(\\ x -> \\ y -> x - y)"]);
        let (function, types, most, reads) = match self.random.u32(..9) {
            0 | 1 => (format!("asa.({d}) § {often}"), vec![ty, Type::Bool], 3, 4),
            2 | 3 => (format!("wvr.({d}) § {often}"), vec![ty, Type::Bool], 3, 30),
            4 => (format!("upon.({d}) § §"), vec![ty, Type::Bool], 3, 16),
            5 if ty == Type::Int => (format!("merge.({d}) § §"), vec![ty, ty], 2, 60),
            6 if adds => (format!("runningOp.({d}).{combine} §"), vec![ty], 5, 6),
            7 if adds => (format!("tournamentOp₁.({d}).(3).{combine} §"), vec![ty], 1, 8),
            _ if adds => (format!("sum.({d}).(#.{d} + 1) §"), vec![ty], 5, 7),
            _ => return None,
        };
        if room.budget < 8 * reads {
            return None;
        }
        let each = Room { budget: room.budget / (2 * reads), ..room };
        let operands = self.operands(&types, &scope.setting(&d), each);
        let stream = Term::new(function, operands).plus_cost(4).repeated(reads);
        let position = self.count(most, scope, room.share(4));
        Some(Term::new(format!("(§ @ [{d} <- abs!§])"), [stream, position]))
    }
}
