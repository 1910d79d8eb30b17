//! The 2020 and 2008 editions.
//!
//! All engines share an edition's lowering, so their agreement says nothing of it. Random programs
//! are therefore compared with the papers' equations, written out here as they stand.

#[cfg(test)]
mod commands;
mod equations_2008;
mod equations_2020;
pub mod programs_2008;
pub mod programs_2020;

use crate::process::{self, EAGER_LOOPS, ENGINES};
use crate::property::for_each_seed;

const LONGEST_COMPILED: usize = 1800;

/// The equations did not give a value within their fuel, or gave a number that is too large.
struct Undecided;

/// A program's text, and the lines that it prints.
type Case = (String, String);

pub fn check_seed(generate: fn(u64) -> Case, seed: u64) -> Result<(), String> {
    let (program, expected) = generate(seed);
    // Machine code for all of such a program takes far longer to make than it does to run.
    let native = [ENGINES[2], ENGINES[4], EAGER_LOOPS]
        .get(seed as usize % 5)
        .filter(|_| program.len() < LONGEST_COMPILED);
    for way in ENGINES[..2].iter().chain(native) {
        let outcome = process::evaluate(&program, way, &[]);
        if (outcome.code, &outcome.stdout) != (Some(0), &expected) {
            return Err(format!(
                "seed {seed}, {way}:\n{program}\nexpected:\n{expected}\n{outcome:?}"
            ));
        }
    }
    Ok(())
}

fn check(generate: fn(u64) -> Case) {
    for_each_seed(100, |seed| check_seed(generate, seed));
    let results: String = (1..=40).map(|seed| generate(seed).1).collect();
    let ordinary = results.lines().filter(|line| !line.starts_with("sp")).count();
    assert!(ordinary > 100 && ordinary < results.lines().count(), "{ordinary} ordinary results");
}

#[test]
fn programs_of_2020_agree_with_the_paper() {
    check(programs_2020::case);
}

#[test]
fn programs_of_2008_agree_with_the_paper() {
    check(programs_2008::case);
}

/// A value of either edition that is no tuple and no function.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
enum Atom {
    Integer(i64),
    Boolean(bool),
    Special(&'static str),
}

impl std::fmt::Display for Atom {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Atom::Integer(n) => write!(out, "{}", n.to_string().replace('-', "~")),
            Atom::Boolean(truth) => write!(out, "{truth}"),
            Atom::Special(name) => write!(out, "sp{name}"),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Plus,
    Minus,
    Times,
    Divide,
    Less,
    Equal,
}

impl Operator {
    /// Neither operand is a special.
    fn apply(self, a: Atom, b: Atom) -> Result<Atom, Undecided> {
        let number = |result: Option<i64>| result.map(Atom::Integer).ok_or(Undecided);
        match (self, a, b) {
            (Operator::Plus, Atom::Integer(a), Atom::Integer(b)) => number(a.checked_add(b)),
            (Operator::Minus, Atom::Integer(a), Atom::Integer(b)) => number(a.checked_sub(b)),
            (Operator::Times, Atom::Integer(a), Atom::Integer(b)) => number(a.checked_mul(b)),
            (Operator::Divide, Atom::Integer(_), Atom::Integer(0)) => Ok(Atom::Special("arith")),
            (Operator::Divide, Atom::Integer(a), Atom::Integer(b)) => number(a.checked_div(b)),
            (Operator::Less, Atom::Integer(a), Atom::Integer(b)) => Ok(Atom::Boolean(a < b)),
            (Operator::Equal, Atom::Integer(_), Atom::Integer(_))
            | (Operator::Equal, Atom::Boolean(_), Atom::Boolean(_)) => Ok(Atom::Boolean(a == b)),
            _ => Ok(Atom::Special("type")),
        }
    }
}

/// The steps and the depth that an evaluation has left.
struct Fuel {
    steps: u32,
    depth: u32,
}

impl Fuel {
    fn full() -> Fuel {
        Fuel { steps: 20_000, depth: 250 }
    }

    fn spend<T>(
        &mut self,
        work: impl FnOnce(&mut Fuel) -> Result<T, Undecided>,
    ) -> Result<T, Undecided> {
        self.steps = self.steps.checked_sub(1).ok_or(Undecided)?;
        self.depth = self.depth.checked_sub(1).ok_or(Undecided)?;
        let result = work(self);
        self.depth += 1;
        result
    }
}
