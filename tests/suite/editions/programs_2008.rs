//! Random programs of the 2008 edition, whose dimensions are small integers.
//!
//! Many of their ordinates do not end, and are never read.

use std::fmt;

use fastrand::Rng;

use super::equations_2008::{Expr, answer};
use super::{Atom, Case, Operator};

const DEMANDS: usize = 14;
const EQUATIONS: usize = 7;
const DIMENSIONS: i64 = 3;

struct Generator {
    random: Rng,
    /// The variables that may be named are those before this.
    visible: usize,
    /// Whether tuples are values, and dimensions are computed. Either changes how all is lowered.
    has_tuples: bool,
    has_look_ups: bool,
}

pub fn case(seed: u64) -> Case {
    let mut random = Rng::with_seed(seed);
    let (has_tuples, has_look_ups) = (random.bool(), random.u8(..3) == 0);
    let mut generator = Generator { random, visible: 0, has_tuples, has_look_ups };
    let equations: Vec<_> = (0..EQUATIONS).map(|at| generator.equation(at)).collect();
    let (mut program, mut expected) = (String::from("// edition: 2008\n"), String::new());
    program.extend(equations.iter().enumerate().map(|(at, body)| format!("v{at} = {body} ;;\n")));
    program += "%%\n";
    generator.visible = EQUATIONS;
    for _ in 0..DEMANDS {
        let body = if has_tuples && generator.random.u8(..5) == 0 {
            generator.tuple(2)
        } else {
            generator.number(2)
        };
        let start = (0..DIMENSIONS).map(|each| (integer(each), generator.start())).collect();
        let demand = Expr::At(Box::new([body, Expr::Tuple(start)]));
        if let Ok(line) = answer(&demand, &equations) {
            program += &format!("{demand} ;;\n");
            expected += &format!("{line}\n");
        }
    }
    (program, expected)
}

fn integer(n: i64) -> Expr {
    Expr::Atom(Atom::Integer(n))
}

fn with_one(operator: Operator, dimension: i64) -> Expr {
    Expr::Operate(operator, Box::new([Expr::Query(Box::new(integer(dimension))), integer(1)]))
}

fn moved(body: Expr, operator: Operator, dimension: i64) -> Expr {
    Expr::At(Box::new([
        body,
        Expr::Tuple(vec![(integer(dimension), with_one(operator, dimension))]),
    ]))
}

impl Generator {
    /// The first never ends, and the second may be a tuple.
    fn equation(&mut self, at: usize) -> Expr {
        self.visible = at;
        match (at, self.random.u8(..8)) {
            (0, _) => Expr::At(Box::new([
                Expr::Variable(0),
                Expr::Tuple(vec![(integer(9), with_one(Operator::Plus, 9))]),
            ])),
            (1, _) if self.has_tuples => self.written_tuple(2),
            (_, 0) => {
                self.visible = EQUATIONS + 1;
                self.number(3)
            }
            (_, 1..4) => {
                let (along, base) = (self.random.i64(0..DIMENSIONS), self.number(1));
                let step = Expr::Operate(
                    Operator::Plus,
                    Box::new([self.at(Expr::Variable(at), 1), self.number(1)]),
                );
                Expr::If(Box::new([
                    with_one(Operator::Less, along),
                    base,
                    moved(step, Operator::Minus, along),
                ]))
            }
            _ => self.number(3),
        }
    }

    fn start(&mut self) -> Expr {
        if self.random.u8(..10) == 0 { Expr::Variable(0) } else { integer(self.random.i64(0..4)) }
    }

    fn dimension(&mut self) -> Expr {
        match self.random.u8(..20) {
            0..4 if self.has_look_ups => self.number(0),
            4 if self.has_look_ups && self.has_tuples => self.tuple(0),
            _ => integer(self.random.i64(0..DIMENSIONS)),
        }
    }

    fn written_tuple(&mut self, depth: u32) -> Expr {
        let entry = |this: &mut Self| match this.random.u8(..12) {
            0..2 => (this.dimension(), Expr::Variable(0)),
            2 if this.has_tuples && depth > 0 => (integer(5), this.tuple(depth - 1)),
            _ => (this.dimension(), this.number(depth)),
        };
        Expr::Tuple((0..self.random.usize(1..3)).map(|_| entry(self)).collect())
    }

    fn tuple(&mut self, depth: u32) -> Expr {
        match (self.random.u8(..7), depth.checked_sub(1)) {
            (0..2, _) if self.visible > 1 => Expr::Variable(1),
            (2, Some(less)) => {
                Expr::If(Box::new([self.test(less), self.tuple(less), self.tuple(less)]))
            }
            (3, Some(less)) => {
                let body = self.tuple(less);
                self.at(body, less)
            }
            (4, Some(less)) => Expr::At(Box::new([
                Expr::Query(Box::new(integer(5))),
                Expr::Tuple(vec![(integer(5), self.tuple(less))]),
            ])),
            _ => self.written_tuple(depth),
        }
    }

    fn at(&mut self, body: Expr, depth: u32) -> Expr {
        let change = if self.has_tuples && self.random.bool() {
            self.tuple(depth)
        } else {
            self.written_tuple(depth)
        };
        Expr::At(Box::new([body, change]))
    }

    fn test(&mut self, depth: u32) -> Expr {
        match self.random.u8(..8) {
            0 => Expr::IsSpecial(
                self.random.choice(["dim", "arith", "loop"]).unwrap(),
                Box::new(self.number(depth)),
            ),
            1 if self.has_tuples => {
                Expr::Operate(Operator::Equal, Box::new([self.tuple(depth), self.tuple(0)]))
            }
            1..4 => Expr::Operate(Operator::Equal, Box::new([self.number(depth), self.number(0)])),
            _ => Expr::Operate(Operator::Less, Box::new([self.number(depth), self.number(0)])),
        }
    }

    fn number(&mut self, depth: u32) -> Expr {
        let Some(less) = depth.checked_sub(1) else {
            return match self.random.u8(..10) {
                0..4 if self.visible > 2 => Expr::Variable(self.random.usize(2..self.visible)),
                ..8 => Expr::Query(Box::new(self.dimension())),
                _ => integer(self.random.i64(-1..4)),
            };
        };
        match self.random.u8(..10) {
            0 => self.number(0),
            1..4 => {
                let operators = [
                    Operator::Plus,
                    Operator::Plus,
                    Operator::Minus,
                    Operator::Times,
                    Operator::Times,
                    Operator::Divide,
                ];
                Expr::Operate(
                    self.random.choice(operators).unwrap(),
                    Box::new([self.number(less), self.number(less)]),
                )
            }
            4..7 => Expr::If(Box::new([self.test(less), self.number(less), self.number(less)])),
            _ => {
                let body = self.number(less);
                self.at(body, less)
            }
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Expr::Atom(atom) => write!(out, "int<{atom}>"),
            Expr::Variable(at) => write!(out, "v{at}"),
            Expr::Query(dimension) => write!(out, "#{dimension}"),
            Expr::Operate(operator, operands) => {
                let name = ["plus", "minus", "times", "div", "lt", "eq"][*operator as usize];
                write!(out, "{name}({}, {})", operands[0], operands[1])
            }
            Expr::IsSpecial(name, operand) => write!(out, "(isspecial<{name}> {operand})"),
            Expr::If(parts) => {
                write!(out, "if {} then {} else {} fi", parts[0], parts[1], parts[2])
            }
            Expr::At(parts) => write!(out, "({} @ {})", parts[0], parts[1]),
            Expr::Tuple(entries) => {
                let entries: Vec<_> =
                    entries.iter().map(|(key, ordinate)| format!("{key} : {ordinate}")).collect();
                write!(out, "[{}]", entries.join(", "))
            }
        }
    }
}
