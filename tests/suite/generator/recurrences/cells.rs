//! The values of cells: integers, floats, Booleans and characters.

use super::super::atoms::integer;
use super::super::scope::Type::{self, Bool, Char, Float, Int};
use super::super::term::{Room, Term};
use super::Author;
use super::place::{Place, Role};
use super::shape::{Temper, shifted};

const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];

impl Author {
    pub(super) fn value(&mut self, ty: Type, place: &Place, room: Room) -> Term {
        if room.depth == 0 || self.chance(12) {
            return self.leaf(ty, place, room);
        }
        if room.budget >= 3 && self.chance(22) {
            return self.fold(ty, place, room);
        }
        let first = self.value(ty, place, room.share(2));
        self.operation(ty, first, place, room)
    }

    /// A value that reads at least one cell, unless its place may read none.
    pub(super) fn reading(&mut self, ty: Type, place: &Place, room: Room) -> Term {
        if place.role == Role::Boundary {
            return self.value(ty, place, room);
        }
        if room.depth > 0 {
            let first = self.reading(ty, place, room.share(2));
            return self.operation(ty, first, place, room);
        }
        let (cell, from) = self.read(place, room);
        self.converted(cell, from, ty, place)
    }

    /// The new value of a cell.
    pub(super) fn step(&mut self, ty: Type, place: &Place, room: Room) -> Term {
        let (temper, mut value) = (place.system.temper, self.reading(ty, place, room));
        if room.budget >= 3 && self.chance(20) {
            let folded = self.fold(ty, place, room);
            value = self.pair(ty, value, folded);
        }
        let template = match (ty, self.random.u32(..100)) {
            (Int, 0..15) => format!("(§ % {})", integer(self.modulus(temper))),
            (Int, 15..25) => format!("(abs!§ % {})", integer(self.modulus(temper))),
            (Int, 25..37) => {
                let (low, high) = (self.pick(&[0, -1, -60]), self.modulus(temper).abs());
                format!("(max!({})!(min!§!({})))", integer(low), high - self.random.i128(0..2))
            }
            (Int, 37..57) => shifted("§", self.pick(&[1, 1, 2, 3, -1, -2, 500, 1 << 25])),
            (Int, 57..67) if temper != Temper::Plain => {
                let (late, jump) = (self.late_cell(place), integer(self.edge(temper)));
                format!("(§ + if {late} then {jump} else 0 fi)")
            }
            _ => return value,
        };
        Term::new(template, [value]).typed(ty)
    }

    /// The value of a boundary cell.
    pub(super) fn start(&mut self, ty: Type, place: &Place) -> Term {
        let room = Room { depth: self.random.u32(..3), budget: 1 };
        let (temper, value) = (place.system.temper, self.value(ty, place, room));
        match (ty, temper) {
            (Int, Temper::Near(_)) if self.chance(60) => {
                Term::new(format!("({} + § % 8)", integer(self.edge(temper))), [value]).typed(ty)
            }
            (Int, Temper::Wild) if self.chance(8) => Term::text(self.pick(&["infty", "neginfty"])),
            _ => value,
        }
    }

    /// A test that holds for few cells, near the end of the sweep.
    fn late_cell(&mut self, place: &Place) -> String {
        let mut tests = Vec::new();
        for (position, axis) in place.axes().iter().enumerate() {
            if position == 0 || self.chance(60) {
                let end = if axis.descends { axis.first() } else { axis.last() };
                let late = shifted(&end, axis.back() * self.random.i64(0..3));
                tests.push(format!("{} == {late}", place.at(position)));
            }
        }
        tests.join(" && ")
    }

    fn leaf(&mut self, ty: Type, place: &Place, room: Room) -> Term {
        let (system, choice) = (place.system, self.random.u32(..100));
        let (term, from) = match choice {
            0..40 if !place.locals.is_empty() => {
                let (name, ty) = self.pick(&place.locals);
                (Term::text(name), ty)
            }
            0..50 if place.role != Role::Boundary => self.read(place, room.at_most(0)),
            0..8 | 50..58 if !system.parameters.is_empty() => {
                let (name, ty) = self.pick(&system.parameters);
                (Term::text(name), ty)
            }
            8..30 | 58..68 if !system.inputs.is_empty() => {
                let (name, dimension) = self.pick(&system.inputs);
                let index = match (self.position(place), system.is_near_origin()) {
                    (position, true) if self.chance(80) => position,
                    (position, _) => format!("{position} % 50"),
                };
                let size = self.pick(&[2, 4, 10, 100, 1000]);
                (Term::text(format!("({name} @ [{dimension} <- {index}] / 16 % {size})")), Int)
            }
            0..30 | 50..72 => (Term::text(self.position(place)), Int),
            30..45 | 72..78 => {
                let (a, b) = (self.position(place), self.position(place));
                let size = self.pick(&[2, 5, 8, 13, 64, 101]);
                (Term::text(format!("(({a} * {a} + 3 * {b}) % {size})")), Int)
            }
            _ => (Term::text(self.constant(ty, system.temper)), ty),
        };
        self.converted(term.typed(from), from, ty, place)
    }

    pub(super) fn converted(&mut self, term: Term, from: Type, to: Type, place: &Place) -> Term {
        let temper = place.system.temper;
        let template = match (from, to) {
            _ if from == to => return term,
            (Int, Float) if temper != Temper::Plain && self.chance(20) => {
                format!("({}!(convert!float64!(§ % 9 + 9)))", self.pick(&["log", "sin", "sqrt"]))
            }
            (Int, Float) => "(convert!float64!§)".into(),
            (Int, Char) => return self.look_up(Char, term, place).typed(to),
            (Int, Bool) if self.chance(50) => format!("(§ % {} == 0)", self.random.u32(2..5)),
            (Float, Int) if self.chance(50) => "(convert!intmp!§)".into(),
            (Float, Int) => "(digest!§)".into(),
            (Char, _) if self.chance(50) => return self.look_up_letter(to, term, temper).typed(to),
            (_, Bool) => format!("(§ {} {})", self.pick(&COMPARISONS), self.constant(from, temper)),
            _ => {
                let test = self.converted(term, from, Bool, place);
                let arms = [0, 1].map(|_| self.constant(to, temper));
                let template = format!("(if § then {} else {} fi)", arms[0], arms[1]);
                return Term::new(template, [test]).typed(to);
            }
        };
        Term::new(template, [term]).typed(to)
    }

    /// Any of the operations on two values that a vector has.
    pub(super) fn pair(&mut self, ty: Type, first: Term, second: Term) -> Term {
        let template = self.pick(match ty {
            Int => &["(§ + §)", "(§ + §)", "(§ - §)", "(min!§!§)", "(max!§!§)"][..],
            Float => {
                &["(§ + §)", "(§ + §)", "(§ - §)", "(§ * §)", "(§ / §)", "(min!§!§)", "(max!§!§)"]
            }
            Bool => &["(§ && §)", "(§ || §)", "(§ == §)", "(§ != §)"],
            _ => &["(min!§!§)", "(max!§!§)"],
        });
        let parts = if self.chance(70) { [first, second] } else { [second, first] };
        Term::new(template, parts).typed(ty)
    }

    fn operation(&mut self, ty: Type, first: Term, place: &Place, room: Room) -> Term {
        let (temper, room) = (place.system.temper, room.share(2));
        let is_wild = temper == Temper::Wild || self.chance(10);
        let mut parts = vec![first];
        let template = match (ty, self.random.u32(..100)) {
            (_, 0..16) => {
                parts.insert(0, self.test(place, room));
                parts.push(self.value(ty, place, room));
                "(if § then § else § fi)".into()
            }
            (Int, 16..22) => self.pick(&["(abs!§)", "(-§)"]).into(),
            (Int, 22..28) => format!("(§ * {})", self.constant(Int, temper)),
            (Int, 28..36) => {
                format!("(§ {} {})", self.pick(&['/', '%']), integer(self.modulus(temper)))
            }
            (Int, 36..44) if is_wild => {
                parts.push(self.value(Int, place, room));
                format!("(§ * § % {})", integer(self.modulus(temper)))
            }
            (Int, 44..52) if is_wild => {
                parts.push(self.value(Int, place, room));
                let divisor = self.pick(&["(§ * 2 + 1)", "(abs!§ + 1)", "(~1 - abs!§)", "§"]);
                format!("(§ {} {divisor})", self.pick(&['/', '%']))
            }
            (Int, 52..56) if is_wild => format!("(§ * {})", self.position(place)),
            (Int | Float | Char, 56..60) if is_wild => {
                let key = self.value(Int, place, room);
                let item = self.look_up(ty, key, place).typed(ty);
                return self.pair(ty, parts.remove(0), item);
            }
            (Float, 16..26) => {
                self.pick(&["(abs!§)", "(-§)", "(sqrt!(abs!§))", "(§ * 0.5)"]).into()
            }
            (Float, 26..36) if is_wild => {
                let function =
                    self.pick(&["sqrt", "floor", "ceil", "sin", "exp", "log", "atan2!(1.5)"]);
                format!("({function}!§)")
            }
            (Bool, 16..30) => self.pick(&["(not!§)", "(¬§)"]).into(),
            (Bool, 30..55) => {
                let test = self.test(place, room);
                return self.pair(ty, parts.remove(0), test);
            }
            _ => {
                let second = self.value(ty, place, room);
                return self.pair(ty, parts.remove(0), second);
            }
        };
        Term::new(template, parts).typed(ty)
    }

    pub(super) fn test(&mut self, place: &Place, room: Room) -> Term {
        let comparison = self.pick(&COMPARISONS);
        match self.random.u32(..100) {
            0..15 => {
                let (a, b) = (self.position(place), self.position(place));
                let factor = self.pick(&["", "", "2 * ", "~1 * "]);
                let b = shifted(&b, self.random.i64(-4..5));
                Term::text(format!("({factor}{a} {comparison} {b})"))
            }
            15..35 => {
                let position = self.random.usize(..place.axes().len());
                let axis = &place.axes()[position];
                let limit = integer(axis.low + self.random.i64(0..=axis.extent));
                Term::text(format!("({} {comparison} {limit})", place.at(position)))
            }
            35..45 => self.value(Bool, place, room),
            _ => {
                let usual = place.system.variables[0].ty;
                let ty = if usual == Bool || self.chance(25) { Int } else { usual };
                let sides = [0, 1].map(|_| self.value(ty, place, room.share(2)));
                Term::new(format!("(§ {comparison} §)"), sides)
            }
        }
        .typed(Bool)
    }
}
