//! Random programs of the 2020 edition. Many of their parts do not end, and are never needed.

use std::fmt;

use fastrand::Rng;

use super::equations_2020::{Clause, Expr, answer};
use super::{Atom, Case, Operator};

const DEMANDS: usize = 14;

/// How a name is meant to be called: with dimensions and arguments, and then with more arguments.
#[derive(Clone, Copy, Default, PartialEq)]
struct Sort {
    dimensions: usize,
    /// The first is a function of one dimension and one argument if `is_higher`.
    arguments: usize,
    is_higher: bool,
    later: usize,
}

const FILTER: Sort = Sort { dimensions: 1, arguments: 1, is_higher: false, later: 0 };

struct Generator {
    random: Rng,
    count: usize,
    dimensions: Vec<String>,
    names: Vec<(String, Sort)>,
}

pub fn case(seed: u64) -> Case {
    let mut generator = Generator {
        random: Rng::with_seed(seed),
        count: 0,
        dimensions: Vec::new(),
        names: Vec::new(),
    };
    let top = generator.clause(3, 6, 4);
    let (mut program, mut expected) = (format!("// edition: 2020\n{top}%%\n"), String::new());
    for _ in 0..DEMANDS {
        let demand = generator.number(3);
        if let Ok(line) = answer(&demand, &top) {
            program += &format!("{demand} ;;\n");
            expected += &format!("{line}\n");
        }
    }
    (program, expected)
}

impl Generator {
    fn fresh(&mut self, stem: &str) -> String {
        self.count += 1;
        format!("{stem}{}", self.count)
    }

    fn dimension(&mut self) -> String {
        let latest = self.dimensions.len().saturating_sub(4);
        let from = if self.random.bool() { latest } else { 0 };
        self.dimensions[self.random.usize(from..self.dimensions.len())].clone()
    }

    fn within<T>(&mut self, work: impl FnOnce(&mut Generator) -> T) -> T {
        let (dimensions, names) = (self.dimensions.len(), self.names.len());
        let result = work(self);
        self.dimensions.truncate(dimensions);
        self.names.truncate(names);
        result
    }

    /// Leaves its names in scope.
    fn clause(&mut self, dimensions: usize, equations: usize, depth: u32) -> Clause {
        let mut clause = Clause::default();
        for _ in 0..dimensions {
            let initial = match self.dimensions.is_empty() {
                true => Expr::Atom(Atom::Integer(self.random.i64(0..4))),
                false => self.number(1),
            };
            clause
                .dimensions
                .push((self.fresh("d"), (self.random.u8(..12) > 0).then_some(initial)));
        }
        self.dimensions.extend(clause.dimensions.iter().map(|each| each.0.clone()));
        for _ in 0..equations {
            let (name, sort) = (self.fresh("f"), self.sort());
            let is_recursive = self.random.u8(..3) == 0;
            self.names.extend(is_recursive.then(|| (name.clone(), sort)));
            clause.equations.push((name.clone(), self.of_sort(sort, depth, is_recursive)));
            self.names.extend((!is_recursive).then_some((name, sort)));
        }
        clause
    }

    fn sort(&mut self) -> Sort {
        match self.random.u8(..8) {
            0..3 => Sort::default(),
            3 => FILTER,
            _ => {
                let (dimensions, arguments) = (self.random.usize(0..3), self.random.usize(1..3));
                Sort {
                    dimensions,
                    arguments,
                    is_higher: self.random.u8(..4) == 0,
                    later: usize::from(self.random.u8(..4) == 0),
                }
            }
        }
    }

    fn of_sort(&mut self, sort: Sort, depth: u32, is_guarded: bool) -> Expr {
        if sort == Sort::default() {
            return if is_guarded { self.recurrence(depth) } else { self.number(depth) };
        }
        self.within(|this| {
            let formals: Vec<_> = (0..sort.dimensions).map(|_| this.fresh("e")).collect();
            let parameters: Vec<_> = (0..sort.arguments).map(|_| this.fresh("X")).collect();
            this.dimensions.extend(formals.clone());
            for (at, name) in parameters.iter().enumerate() {
                this.names.push((
                    name.clone(),
                    if at == 0 && sort.is_higher { FILTER } else { Sort::default() },
                ));
            }
            let body =
                this.of_sort(Sort { arguments: sort.later, ..Sort::default() }, depth, is_guarded);
            Expr::Function(formals, parameters, Box::new(body))
        })
    }

    fn recurrence(&mut self, depth: u32) -> Expr {
        let along = self.dimension();
        let with_one = |operator| {
            Expr::Operate(
                operator,
                Box::new([Expr::Query(along.clone()), Expr::Atom(Atom::Integer(1))]),
            )
        };
        let step = Expr::Change(
            Box::new(self.number(depth.max(2) - 1)),
            vec![(along.clone(), with_one(Operator::Minus))],
        );
        Expr::If(Box::new([with_one(Operator::Less), self.number(0), step]))
    }

    fn pick(&mut self, fits: impl Fn(Sort) -> bool) -> Option<(String, Sort)> {
        let all: Vec<_> = self.names.iter().filter(|each| fits(each.1)).collect();
        let from = if self.random.bool() { all.len().saturating_sub(3) } else { 0 };
        self.random.choice(&all[from..]).map(|&each| each.clone())
    }

    fn function(&mut self, sort: Sort, depth: u32) -> Expr {
        match (self.random.u8(..6), self.pick(|each| each == sort)) {
            (0, _) if depth > 0 => Expr::If(Box::new([
                self.test(depth - 1),
                self.function(sort, depth - 1),
                self.function(sort, depth - 1),
            ])),
            (1, _) if depth > 0 => Expr::Change(
                Box::new(self.function(sort, depth - 1)),
                vec![(self.dimension(), self.number(0))],
            ),
            (3.., Some((name, _))) => Expr::Name(name),
            _ => self.of_sort(sort, depth, false),
        }
    }

    fn test(&mut self, depth: u32) -> Expr {
        let operator = if self.random.bool() { Operator::Less } else { Operator::Equal };
        Expr::Operate(operator, Box::new([self.number(depth), self.number(0)]))
    }

    fn number(&mut self, depth: u32) -> Expr {
        let Some(less) = depth.checked_sub(1) else {
            return match (self.random.u8(..60), self.pick(|sort| sort == Sort::default())) {
                (0, _) => Expr::Atom(Atom::Boolean(true)),
                (1..30, Some((name, _))) => Expr::Name(name),
                (..48, _) => Expr::Query(self.dimension()),
                _ => Expr::Atom(Atom::Integer(self.random.i64(-1..6))),
            };
        };
        match self.random.u8(..16) {
            0 => self.number(0),
            1..5 => {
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
            5 => Expr::If(Box::new([self.test(less), self.number(less), self.number(less)])),
            6..8 => {
                let changes = (0..self.random.usize(1..3))
                    .map(|_| (self.dimension(), self.number(less.min(1))))
                    .collect();
                Expr::Change(Box::new(self.number(less)), changes)
            }
            8 => self.within(|this| {
                let (dimensions, equations) = (this.random.usize(0..2), this.random.usize(1..3));
                let clause = this.clause(dimensions, equations, less);
                Expr::Where(Box::new(this.number(less)), clause)
            }),
            _ => self.call(less),
        }
    }

    fn call(&mut self, depth: u32) -> Expr {
        let (name, sort) =
            self.pick(|sort| sort != Sort::default()).unwrap_or(("missing".into(), FILTER));
        let head = if name != "missing" && self.random.u8(..4) > 0 {
            Expr::Name(name)
        } else {
            self.function(sort, depth)
        };
        let dimensions = (0..sort.dimensions).map(|_| self.dimension()).collect();
        let count = sort.arguments + sort.later + usize::from(self.random.u8(..50) == 0);
        let argument = |at| {
            if at == 0 && sort.is_higher {
                self.function(FILTER, depth)
            } else {
                self.number(depth)
            }
        };
        Expr::Call(Box::new(head), dimensions, (0..count).map(argument).collect())
    }
}

fn dotted(names: &[String]) -> String {
    names.iter().flat_map(|name| [".", name]).collect()
}

impl fmt::Display for Clause {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (name, initial) in &self.dimensions {
            match initial {
                Some(initial) => writeln!(out, "dim {name} ← {initial}")?,
                None => writeln!(out, "dim {name}")?,
            }
        }
        self.equations.iter().try_for_each(|(name, body)| match body {
            Expr::Function(formals, parameters, body) if formals.len() < 2 => {
                writeln!(out, "fun {name}{} {} = {body}", dotted(formals), parameters.join(" "))
            }
            _ => writeln!(out, "var {name} = {body}"),
        })
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Expr::Atom(atom) => write!(out, "{atom}"),
            Expr::Name(name) => write!(out, "{name}"),
            Expr::Query(name) => write!(out, "#{name}"),
            Expr::Operate(operator, operands) => {
                let symbol = ["+", "-", "×", "/", "<", "≡"][*operator as usize];
                write!(out, "({} {symbol} {})", operands[0], operands[1])
            }
            Expr::If(parts) => write!(out, "(if {} then {} else {})", parts[0], parts[1], parts[2]),
            Expr::Change(body, changes) => {
                let changes: Vec<_> =
                    changes.iter().map(|(name, value)| format!("{name} ← {value}")).collect();
                write!(out, "({body} [{}])", changes.join(", "))
            }
            Expr::Call(head, dimensions, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(Expr::to_string).collect();
                write!(out, "({head}{} {})", dotted(dimensions), arguments.join(" "))
            }
            Expr::Function(formals, parameters, body) => {
                write!(out, "(fn{} {} → {body})", dotted(formals), parameters.join(" "))
            }
            Expr::Where(body, clause) => write!(out, "({body} where {clause} end)"),
        }
    }
}
