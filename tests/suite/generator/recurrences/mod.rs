//! Random systems of recurrences, for the pass that turns them into loops.
//!
//! Invariants:
//! - A system terminates because each recursive read goes to an earlier cell, in the order that
//!   [`shape`] describes. Its cost is that of an interpreter with a cache.
//! - The interpreter caches no calls, so its text routes each recursive function through a
//!   variable. That part of a template is between `⟦` and `⟧`.
//! - A cell whose evaluation would never end is never demanded. Other faults may be.
//! - A step adds a bounded number of digits to a value.

mod cells;
mod demands;
mod equations;
mod folds;
mod indices;
mod literals;
mod place;
mod shape;

use super::program::{Item, Program};
use super::term::Term;

/// What the name of every recurrence starts with, and that of nothing else.
pub const RECURRENCE: &str = "Cell";

/// Declarations that a program gets if it mentions them.
const PRELUDE: [(&str, &str); 8] = [
    (
        "least",
        "fun least.d.low.high X = M @ [d <- high]
         where var M = if #.d < low then infty else min!(prev.d M)!X fi ;; end ;;",
    ),
    (
        "greatest",
        "fun greatest.d.low.high X = M @ [d <- low]
         where var M = if #.d > high then neginfty else max!X!(next.d M) fi ;; end ;;",
    ),
    ("fold", "fun fold.d.n.f.start X = F @ [d <- n] where var F = fby.d start (f!F!X) ;; end ;;"),
    ("rescue", "fun rescue!y!x [x imp special] = y ;; fun rescue!y!x = x ;;"),
    (
        "digest",
        "fun digest!x = if x != x then 1 elsif x > 1e300 then 2 elsif x > 0.0 then 3
         elsif x < 0.0 then 5 elsif 1.0 / x < 0.0 then 7 else 11 fi ;;",
    ),
    ("bottom", "var bottom = bottom + 1 ;;"),
    ("spin", "fun spin.n = if n < 0 then 0 else spin.(n + 1) fi ;;"),
    ("sink", "fun sink.n = 1 + sink.(n + 1) ;;"),
];

/// One or two systems of recurrences, with several demands of each.
pub fn recurrences(seed: u64) -> Program {
    write(seed, Request::Demands)
}

/// The same, but with a box of cells assigned to standard output wherever that can be.
pub fn regions(seed: u64) -> Program {
    write(seed, Request::Assignment)
}

#[derive(Clone, Copy, PartialEq)]
enum Request {
    Demands,
    Assignment,
}

fn write(seed: u64, request: Request) -> Program {
    let mut author = Author {
        request,
        random: fastrand::Rng::with_seed(seed),
        names_made: 0,
        declarations: Vec::new(),
        arguments: Vec::new(),
    };
    let demands: Vec<_> = (0..author.pick(&[1, 1, 1, 2])).flat_map(|_| author.system()).collect();
    let Author { declarations, arguments, .. } = author;
    let text: String = declarations.iter().chain(&demands).map(Term::to_string).collect();
    let prelude = PRELUDE.iter().filter(|(name, _)| text.contains(name));
    let prelude = prelude.map(|(_, text)| Term::text(text.replace("\n        ", "")));
    let item = |is_demand, term| Item { instant: 1, is_demand, term };
    let declarations = prelude.chain(declarations).map(|term| item(false, term));
    let demands = demands.into_iter().map(|term| item(true, Term::new("§ ;;", [term])));
    Program { items: declarations.chain(demands).collect(), arguments }
}

struct Author {
    request: Request,
    random: fastrand::Rng,
    names_made: u32,
    /// Those of the top level.
    declarations: Vec<Term>,
    arguments: Vec<String>,
}

impl Author {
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

    fn global_dimension(&mut self, prefix: &str) -> String {
        let name = self.fresh(prefix);
        self.declarations.push(Term::text(format!("dim {name} ;;")));
        name
    }
}
