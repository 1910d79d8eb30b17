//! Whole programs: instants that declare, redefine and demand.

use super::Generator;
use super::atoms::integer;
use super::program::{Item, Program};
use super::scope::{Entry, GLOBAL_DIMENSIONS, Scope, Type};
use super::term::{Room, Term};

const DEMAND_BUDGET: u32 = 20_000;

/// Equations that give operators new cases, or take over old ones. None changes an operation on
/// the small integers that measures are made of.
const EXTENSIONS: [&str; 4] = [
    "fun plus!x!y [x imp bool, y imp intmp] = y ;;",
    "fun plus!x!y [x : 100..1000, y imp intmp] = intmp_minus.(x, y) ;;",
    "fun times!x!y [x imp float64, y imp float64] = float64_plus.(x, y) ;;",
    "fun max!x!y [x is 2] = 77 ;;",
];

impl Generator {
    pub(super) fn program(&mut self) -> Program {
        let mut scope = Scope::global();
        let mut items = Vec::new();
        let mut earlier_demands: Vec<Term> = Vec::new();
        for now in 1..=self.pick(&[1, 1, 1, 2, 3, 4]) {
            self.now = now;
            let mut declarations =
                if now == 1 { self.preamble(&mut scope) } else { self.redefinitions(&scope) };
            let first_new = scope.entries.len();
            for _ in 0..self.random.u32(if now == 1 { 3..8 } else { 0..3 }) {
                let room = Room {
                    depth: self.random.u32(2..=3),
                    budget: self.pick(&[40, 300, 2000, 6000]),
                };
                let ty = self.value_type();
                let definition = self.definition(ty, &scope, room);
                declarations.extend(definition.declarations);
                scope = scope.with(definition.entry);
            }

            // Asking again shows whether what was cached or compiled has gone stale.
            let mut demands = self.random.choose_multiple(earlier_demands.iter().cloned(), 8);
            for demand in demands.iter_mut().filter(|_| now > 1).take(2) {
                *demand = Term::new("(§ @ §)", [demand.clone(), self.another_time()]);
            }
            for entry in &scope.entries[first_new..] {
                let asked = self.use_of(entry, &scope);
                demands.extend(self.in_neighbouring_contexts(asked));
            }
            let ty = self.data_type();
            let any = self.expression(ty, &scope, Room { depth: 4, budget: DEMAND_BUDGET });
            demands.extend(self.in_neighbouring_contexts(any));
            if self.reifies_context {
                demands.push(self.whole_context(&scope));
            }
            earlier_demands.extend(demands.iter().cloned());

            let item = |is_demand, term| Item { instant: now, is_demand, term };
            items.extend(declarations.into_iter().map(|term| item(false, term)));
            items.extend(demands.into_iter().map(|term| item(true, Term::new("§ ;;", [term]))));
        }
        Program { items, arguments: Vec::new() }
    }

    fn preamble(&mut self, scope: &mut Scope) -> Vec<Term> {
        let mut declarations = vec![Term::text("dim absent ;;")];
        for name in ["a", "b", "c"] {
            declarations.push(match self.chance(30) {
                true => Term::new(format!("dim {name} <- § ;;"), [self.small_term()]),
                false => Term::text(format!("dim {name} ;;")),
            });
        }
        if self.computes_dimensions {
            declarations.push(Term::text("dim which <- b ;;"));
        }
        if self.reifies_context {
            declarations.push(Term::text("var here = # ;;"));
            *scope = scope.with(Entry {
                name: "here".into(),
                parameters: Vec::new(),
                result: Type::Context,
                cost: 1,
                bounded: Vec::new(),
                reads_context: true,
            });
        }
        declarations
    }

    /// New equations for old names. Each names only what its first equations could, and the past.
    fn redefinitions(&mut self, scope: &Scope) -> Vec<Term> {
        let mut declarations = Vec::new();
        for (position, entry) in scope.entries.iter().enumerate() {
            if entry.result == Type::Context || self.chance(65) {
                continue;
            }
            let before = Scope { entries: scope.entries[..position].into(), ..scope.clone() };
            let room = Room { depth: 2, budget: entry.cost / 2 };
            declarations.push(match self.random.u32(..100) {
                0..8 => self.bestselect(entry),
                8..30 if entry.parameters.is_empty() => {
                    let past = Term::text(format!("({} @ [time <- now - 1])", entry.name));
                    let body = self.step(entry.result, vec![past], &before, room);
                    Term::new(format!("{} = § ;;", entry.heading()), [body])
                }
                choice => self.equation(entry, choice < 70, &before, room),
            });
        }
        if self.chance(15) {
            declarations.push(Term::text(self.pick(&EXTENSIONS)));
        }
        declarations
    }

    /// Shows a context with a local dimension, which is printed and so never compared.
    fn whole_context(&mut self, scope: &Scope) -> Term {
        let room = Room { depth: 2, budget: DEMAND_BUDGET };
        let (declaration, inner) = self.local_dimension(scope, room);
        let context = self.expression(Type::Context, &inner, room);
        Term::new("((§ where § end) @ [a <- 1, b <- 2, c <- 3, 0 <- 4])", [context, declaration])
    }

    /// A printable use of a name.
    fn use_of(&mut self, entry: &Entry, scope: &Scope) -> Term {
        let room = Room { depth: 2, budget: DEMAND_BUDGET };
        let call = self.call(entry, entry.parameters.len(), scope, room);
        match entry.result {
            Type::Closure(form, weight) => self.applied(call, form, weight, scope, room.share(2)),
            _ => call,
        }
    }

    /// Demands in contexts that each differ from the last in one dimension, which shows a cache
    /// that has left that dimension out of its key.
    fn in_neighbouring_contexts(&mut self, term: Term) -> Vec<Term> {
        let mut context = GLOBAL_DIMENSIONS.map(|_| Some(i128::from(self.small())));
        let mut order = [0, 1, 2, 3];
        self.random.shuffle(&mut order);
        let mut demands = Vec::new();
        for &changing in &order[..self.random.usize(2..=4)] {
            let entries = GLOBAL_DIMENSIONS.iter().zip(&context).filter_map(|(name, ordinate)| {
                Some(Term::text(format!("{name} <- {}", integer((*ordinate)?))))
            });
            let entries = Term::joined(entries.collect(), ", ");
            demands.push(Term::new("(§ @ [§])", [term.clone(), entries]));
            context[changing] = match self.random.u32(..100) {
                0..3 => None,
                3..15 => Some(self.any_integer()),
                _ => context[changing].map(|old| (old + self.random.i128(1..6)) % 6),
            };
        }
        // Within one demand the contexts are not constants, and code gets hot.
        if term.cost < DEMAND_BUDGET / 4 && self.chance(40) {
            let (over, last) = (self.pick(&GLOBAL_DIMENSIONS), self.pick(&demands));
            let [body, context] = [0, 1].map(|part| last.parts[part].clone());
            let cells = format!("(§ @ [{over} <- #.sweep])");
            let all = format!("(runningOp.sweep.(\\ x -> \\ y -> [0 <- y, 1 <- x]) {cells})");
            demands.push(Term::new(
                format!("({all} @ [§] where dim sweep <- 4 ;; end)"),
                [body, context],
            ));
        }
        demands
    }
}
