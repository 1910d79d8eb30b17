//! Small systems of recurrences whose cells are more than plain numbers.
//!
//! [`super::recurrences`] varies the shape of a system. This generator keeps the shape simple and
//! varies what a cell holds and computes, in two or three of the ways that [`Kind`] lists.
//!
//! Invariants:
//! - A system terminates because each read goes to an earlier cell, in the order that [`reads`]
//!   describes. Its cost is that of an interpreter with a cache.
//! - A step adds a bounded number of digits or characters to a value.
//! - Every expression is a primary, so it can be an argument or an operand as it stands.
//! - An expression is special only where [`specials`] makes it so, which keeps most results ordinary.

mod calls;
mod constructors;
mod conversions;
mod demands;
mod equations;
mod expressions;
mod floats;
mod integers;
mod literals;
mod reads;
mod routines;
mod specials;
mod system;
mod text;
mod tuples;
mod types;

use std::collections::BTreeSet;

use super::program::{Item, Program};
use super::term::Term;
use routines::Routine;
use system::System;
use types::{DataType, Record, Ty};

/// The dimensions of every program: two axes, a counter, two fields and two keys.
const DIMENSIONS: &str = "dim i ;; dim j ;; dim k ;; dim a ;; dim b ;; dim item ;; dim state ;;";

/// The most bytes in a program. Nested tuples copy their operands once for each field, and the few
/// programs that this makes very long would take seconds to compile.
const LONGEST: usize = 6000;

/// A system of recurrences, with several demands of its cells.
pub fn cells(seed: u64) -> Program {
    write(seed, Author::demands)
}

/// A system of recurrences, with a box of its cells assigned to standard output.
pub fn cell_regions(seed: u64) -> Program {
    write(seed, |author| {
        author.assignment();
        Vec::new()
    })
}

fn write(seed: u64, demands: impl Fn(&mut Author) -> Vec<Term>) -> Program {
    let mut random = fastrand::Rng::with_seed(seed);
    loop {
        let mut author = Author::with_system(random.fork());
        let demands = demands(&mut author);
        let program = author.program(demands);
        if program.to_string().len() <= LONGEST {
            return program;
        }
    }
}

/// Something that the cells of a program can hold or compute.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Specials,
    Tuples,
    Constructors,
    /// Sized integers and `float32`.
    SizedNumbers,
    Text,
    /// Integers in some cells and floats in others.
    MixedNumbers,
    /// Products that pass 64 bits before a remainder.
    WideProducts,
    /// Cells that pass 64 or 128 bits late in a recurrence.
    Growth,
    /// Pure recursive functions.
    Calls,
    /// The library's functions on floats, with NaN, infinities and signed zeros.
    FloatFunctions,
}

/// Specials come three times, because they have the most forms and combine with every other kind.
const KINDS: [Kind; 12] = [
    Kind::Specials,
    Kind::Specials,
    Kind::Specials,
    Kind::Tuples,
    Kind::Constructors,
    Kind::SizedNumbers,
    Kind::Text,
    Kind::MixedNumbers,
    Kind::WideProducts,
    Kind::Growth,
    Kind::Calls,
    Kind::FloatFunctions,
];

#[derive(Default)]
struct Author {
    random: fastrand::Rng,
    names_made: u32,
    kinds: Vec<Kind>,
    /// The types that the kinds bring. A type that is listed twice is chosen twice as often.
    types: Vec<Ty>,
    records: Vec<Record>,
    data_types: Vec<DataType>,
    system: System,
    /// The routines that the program calls so far.
    routines: BTreeSet<Routine>,
    declarations: Vec<Term>,
}

impl Author {
    fn with_system(random: fastrand::Rng) -> Self {
        let mut author = Author { random, ..Author::default() };
        let count = author.pick(&[2, 2, 3]);
        while author.kinds.len() < count {
            let kind = author.pick(&KINDS);
            if !author.has(kind) {
                author.kinds.push(kind);
            }
        }
        author.choose_types();
        author.choose_system();
        author.declare_variables();
        author
    }

    fn program(self, demands: Vec<Term>) -> Program {
        let routines = self.routines.iter().map(|routine| routine.declaration());
        let declarations = [Term::text(DIMENSIONS)].into_iter().chain(routines);
        let item = |is_demand, term| Item { instant: 1, is_demand, term };
        let declarations = declarations.chain(self.declarations).map(|term| item(false, term));
        let demands = demands.into_iter().map(|term| item(true, Term::new("§ ;;", [term])));
        Program { items: declarations.chain(demands).collect(), arguments: Vec::new() }
    }

    fn has(&self, kind: Kind) -> bool {
        self.kinds.contains(&kind)
    }

    fn declare(&mut self, template: impl Into<String>, parts: impl Into<Vec<Term>>) {
        self.declarations.push(Term::new(template, parts));
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names_made += 1;
        format!("{prefix}{}", self.names_made)
    }
}
