//! The reference interpreter: Core, evaluated by the rules of the language as they are written.
//!
//! This crate is internal to `translucid` and has no stable API. It is the oracle against which
//! the compiled engines are tested, so it prefers being obviously right to being fast. Its one
//! optimisation is the warehouse, and that can be turned off.

mod bestfit;
mod evaluate;
mod functions;
mod scope;
mod tracer;
mod variables;

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use translucid_frontend::core::{Equations, Expr, GlobalId, LocalId};
use translucid_frontend::span::Span;
use translucid_runtime::{Abort, Context, Instant, Limits, Reads, Value};

use functions::Codes;
use scope::Scope;
use tracer::Tracer;
pub use tracer::{Cause, Finding, Origin, Step};
pub use variables::VariableStatistics;
use variables::Variables;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caching {
    /// A variable is evaluated once for each setting of the dimensions that it reads.
    Warehouse,
    Off,
}

/// The state that lasts from one demand of a program to the next. It holds parts of the program,
/// so dropping it can recurse as deeply as dropping the program does.
pub struct Interpreter {
    caching: Caching,
    limits: Arc<Limits>,
    codes: Codes,
    variables: Variables,
    /// No cell depends on a later instant.
    latest_seen: Option<Instant>,
    /// The innermost definition of the program's own that an abandoned demand was in.
    culprit: OnceCell<(Rc<str>, Span)>,
}

impl Interpreter {
    pub fn new(caching: Caching, limits: Arc<Limits>) -> Interpreter {
        let (codes, variables) = Default::default();
        Interpreter {
            caching,
            limits,
            codes,
            variables,
            latest_seen: None,
            culprit: OnceCell::new(),
        }
    }

    /// Evaluates a closed expression. The caller is inside [`translucid_runtime::stack::run`],
    /// and passes the same program every time.
    pub fn demand(
        &mut self,
        program: &dyn Equations,
        expr: &Rc<Expr>,
        context: &Context,
    ) -> Result<Value, Abort> {
        let reads = Reads::default();
        self.latest_seen = self.latest_seen.max(Some(context.time(&reads)));
        let evaluator = Evaluator { state: self, program, reads, tracer: None };
        evaluator.evaluate(expr, &Scope::EMPTY, context)
    }

    /// Evaluates a demand that is known to be a special, to find where that first arose.
    pub fn trace_special(
        &mut self,
        program: &dyn Equations,
        expr: &Rc<Expr>,
        context: &Context,
    ) -> Finding {
        let tracer = Tracer::new(expr, context);
        let evaluator =
            Evaluator { state: self, program, reads: Reads::default(), tracer: Some(&tracer) };
        let outcome = evaluator.evaluate(expr, &Scope::EMPTY, context);
        tracer.finding(outcome)
    }

    /// Takes note that the equations have changed from `time` on. Closures stay valid, and so do
    /// the cells unless a demand has already seen that instant, because they are keyed on `time`.
    pub fn invalidate(&mut self, time: Instant) {
        if self.latest_seen.take_if(|seen| *seen >= time).is_some() {
            self.variables.clear();
        }
    }

    /// Frees every cell.
    pub fn forget(&mut self) {
        self.variables.clear();
    }

    /// The name and the place of what the latest demand was evaluating, if it was abandoned.
    pub fn take_culprit(&mut self) -> Option<(Rc<str>, Span)> {
        self.culprit.take()
    }

    /// One entry for each variable that has been demanded, sorted by name.
    pub fn statistics(&self) -> Vec<VariableStatistics> {
        self.variables.statistics()
    }
}

/// One demand in progress.
///
/// A chain of demands is a chain of Rust calls. Its methods are kept out of line so that each
/// frame holds only what one form needs.
struct Evaluator<'a> {
    state: &'a Interpreter,
    program: &'a dyn Equations,
    reads: Reads,
    tracer: Option<&'a Tracer>,
}

type Outcome<T = Value> = Result<T, Abort>;

/// A name that has equations.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Name {
    Global(GlobalId),
    Local(LocalId),
}
