//! The compiled engines: the closure back end, with or without the JIT above it.

#[cfg(feature = "cli")]
mod explain;
mod native;
mod regions;
#[cfg(feature = "cli")]
mod reports;
#[cfg(feature = "cli")]
mod schedules;

use std::num::NonZeroUsize;
use std::rc::Rc;
use std::sync::Arc;

use translucid_backend_closure::{Machine, Run, Threshold};
use translucid_backend_jit::Options;
use translucid_frontend::core::{Equations, Expr, GlobalId};
use translucid_frontend::span::Span;
use translucid_ir::{Evaluator, IntensionId, Unit};
use translucid_runtime::{Abort, Context, Instant, Limits, Value};

#[cfg(feature = "cli")]
pub(crate) use self::explain::View;
use self::native::Native;
pub(crate) use self::native::Origin;

/// How many statements an intension runs as closures before it is compiled. Running that many takes
/// about as long as compiling does, so neither choice can turn out much worse than the other.
const HOT: u64 = 400_000;

/// When an intension moves from closures to machine code.
#[derive(Clone, Copy, Default)]
pub(crate) enum Tiering {
    Never,
    #[default]
    WhenHot,
    AtOnce,
    /// After this many evaluations, so that tests change tier in the middle of small demands.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    After(u32),
}

#[derive(Default)]
pub(crate) struct Settings {
    pub tiering: Tiering,
    pub origin: Origin,
    /// Whether machine code counts demands and hits, as the closures always do.
    pub count: bool,
    /// Whether to run the verifiers of the IR and of Cranelift, which panic on a fault.
    pub verify: bool,
    /// How many threads loops may use. By default there is one for each core.
    pub threads: Option<NonZeroUsize>,
    /// For tests: whether even the smallest demands get loops, vectors and threads.
    pub eager_loops: bool,
}

pub(crate) struct Compiled {
    machine: Machine,
    native: Option<Native>,
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    options: Options,
    limits: Arc<Limits>,
}

impl Compiled {
    pub fn new(settings: Settings, limits: Arc<Limits>) -> Self {
        let Settings { tiering, origin, count, verify, threads, eager_loops } = settings;
        let threshold = match tiering {
            Tiering::Never => Threshold::Evaluations(u64::MAX),
            Tiering::WhenHot => Threshold::Work(HOT),
            Tiering::AtOnce => Threshold::Evaluations(0),
            Tiering::After(evaluations) => Threshold::Evaluations(evaluations.into()),
        };
        let patience = if matches!(tiering, Tiering::WhenHot) { HOT } else { 0 };
        let options =
            Options { count, verify, threads, eager: eager_loops, patience, ..Options::default() };
        let native = !matches!(tiering, Tiering::Never);
        Compiled {
            machine: Machine::new(Unit::new(limits.clone(), verify), limits.clone(), threshold),
            native: native.then(|| Native::new(origin, limits.clone(), options)),
            options,
            limits,
        }
    }

    pub fn demand(
        &mut self,
        program: &dyn Equations,
        expr: &Rc<Expr>,
        context: &Context,
    ) -> Result<Value, Abort> {
        let run = Run::new(&self.machine, program, self.native.as_ref().map(Native::tier));
        let (root, arguments) = run.root(expr, context)?;
        let closures = self.survey(program, context);
        let result = match &self.native {
            Some(Native::Rehearsal(rehearsal)) => {
                rehearsal.demand(&run, (root, &arguments), &closures)
            }
            _ => run.call(root, &arguments),
        };
        drop(run);
        if result.is_err() {
            self.machine.blame(root);
        }
        self.machine.discard(root);
        result
    }

    /// In a build or a built program, applies the lessons to the code of a new root. Returns the
    /// entries of the closures.
    fn survey(&self, program: &dyn Equations, context: &Context) -> Vec<IntensionId> {
        let Some(recall) = self.native.as_ref().and_then(Native::recall) else { return Vec::new() };
        let now = context.unrecorded_time();
        let closures = self.machine.all_entries(program, now);
        self.machine.advise(recall.survey(&self.machine.unit(), now));
        closures
    }

    /// Takes note of the names that have a new meaning from `time` on.
    pub fn invalidate(&mut self, changed: &[GlobalId], time: Instant) {
        for id in self.machine.unit_mut().invalidate(changed, time) {
            self.machine.retire(id);
            if let Some(native) = &mut self.native {
                native.retire(id);
            }
        }
    }

    pub fn forget(&mut self) {
        self.machine.forget();
    }

    pub fn take_culprit(&mut self) -> Option<(Rc<str>, Span)> {
        self.machine.take_culprit().map(|intension| (intension.name.clone(), intension.span))
    }
}
