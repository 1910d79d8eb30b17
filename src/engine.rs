//! The choice between the interpreter and the compiled engines.
//!
//! Invariant: every engine gives every demand the same value.

pub(crate) mod compiled;
pub(crate) mod fill;

use std::num::NonZeroUsize;
use std::rc::Rc;
use std::sync::Arc;

use compiled::{Compiled, Settings, Tiering};
#[cfg(feature = "cli")]
use translucid_backend_jit::ahead::{Findings, Provenance};
use translucid_frontend::core::{Equations, Expr, GlobalId};
use translucid_frontend::span::Span;
use translucid_interpreter::{Caching, Interpreter};
use translucid_runtime::{Abort, Context, Instant, Limits, Value};

/// The cap on the number of threads. Each thread has its own copy of some arrays, so an absurd
/// number would exhaust memory.
pub(crate) const MOST_THREADS: NonZeroUsize = NonZeroUsize::new(1024).unwrap();

/// How a [`System`](crate::System) evaluates. The choice affects speed, never results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Starts with closures, and moves to machine code when a demand runs long.
    #[default]
    Auto,
    /// The reference interpreter, which follows the language's rules as they are written.
    Interpreter,
    /// Optimises, but generates no machine code.
    Closures,
    /// Compiles to machine code at once.
    Jit,
}

impl Engine {
    /// When this engine moves to machine code. `None` for the interpreter, which has no tiers.
    pub(crate) fn tiering(self) -> Option<Tiering> {
        match self {
            Engine::Auto => Some(Tiering::WhenHot),
            Engine::Interpreter => None,
            Engine::Closures => Some(Tiering::Never),
            Engine::Jit => Some(Tiering::AtOnce),
        }
    }
}

pub(crate) enum Evaluator {
    Interpreter(Box<Interpreter>),
    Compiled(Box<Compiled>),
}

impl Evaluator {
    pub fn new(engine: Engine, threads: Option<NonZeroUsize>, limits: &Arc<Limits>) -> Self {
        match engine.tiering() {
            Some(tiering) => {
                Self::compiled(Settings { tiering, threads, ..Settings::default() }, limits)
            }
            None => Self::interpreter(Caching::Warehouse, limits),
        }
    }

    pub fn interpreter(caching: Caching, limits: &Arc<Limits>) -> Self {
        Evaluator::Interpreter(Box::new(Interpreter::new(caching, limits.clone())))
    }

    pub fn compiled(settings: Settings, limits: &Arc<Limits>) -> Self {
        Evaluator::Compiled(Box::new(Compiled::new(settings, limits.clone())))
    }

    pub fn demand(
        &mut self,
        program: &dyn Equations,
        expr: &Rc<Expr>,
        context: &Context,
    ) -> Result<Value, Abort> {
        match self {
            Evaluator::Interpreter(engine) => engine.demand(program, expr, context),
            Evaluator::Compiled(engine) => engine.demand(program, expr, context),
        }
    }

    pub fn invalidate(&mut self, changed: &[GlobalId], time: Instant) {
        match self {
            Evaluator::Interpreter(engine) => engine.invalidate(time),
            Evaluator::Compiled(engine) => engine.invalidate(changed, time),
        }
    }

    /// Frees every cached cell.
    pub fn forget(&mut self) {
        match self {
            Evaluator::Interpreter(engine) => engine.forget(),
            Evaluator::Compiled(engine) => engine.forget(),
        }
    }

    /// The name and the place of what was being evaluated when a demand was abandoned.
    pub fn take_culprit(&mut self) -> Option<(Rc<str>, Span)> {
        match self {
            Evaluator::Interpreter(engine) => engine.take_culprit(),
            Evaluator::Compiled(engine) => engine.take_culprit(),
        }
    }
}

/// The reports that only the commands ask for.
#[cfg(feature = "cli")]
impl Evaluator {
    /// In a built program, where its machine code came from.
    pub fn provenance(&self) -> Option<Provenance> {
        match self {
            Evaluator::Interpreter(_) => None,
            Evaluator::Compiled(engine) => engine.provenance(),
        }
    }

    /// Ends a build's rehearsal, and returns what it has found.
    pub fn findings(&self, program: &dyn Equations) -> Findings {
        match self {
            Evaluator::Interpreter(_) => Findings::default(),
            Evaluator::Compiled(engine) => engine.findings(program),
        }
    }

    /// For each intension: its name, tier, storage, demands and hits.
    pub fn statistics(&self) -> Vec<[String; 5]> {
        match self {
            Evaluator::Interpreter(engine) => (engine.statistics().into_iter())
                .map(|row| {
                    let storage = format!("warehouse of {}", row.cells);
                    let (demands, hits) = (row.demands.to_string(), row.hits.to_string());
                    [row.name.to_string(), "interpreter".into(), storage, demands, hits]
                })
                .collect(),
            Evaluator::Compiled(engine) => (engine.statistics().into_iter())
                .map(|row| {
                    let (demands, hits) = (row.demands.to_string(), row.hits.to_string());
                    [row.name, row.tier.to_string(), row.storage, demands, hits]
                })
                .collect(),
        }
    }
}
