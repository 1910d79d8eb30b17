//! Deciding whether a demand gets loops, and running them.

use std::cell::{Cell, OnceCell, RefCell};
use std::num::NonZeroUsize;
use std::rc::Rc;

use cranelift_codegen::isa::OwnedTargetIsa;
use rustc_hash::FxHashMap;
use translucid_ir::passes::schedule::plan::Plan;
use translucid_ir::passes::schedule::{Caution, Demand, Draft, Oracle, Refusal, Tuning};
use translucid_ir::{Effort, Evaluator, Intension, IntensionId, Manner};
use translucid_runtime::grid::Grid;
use translucid_runtime::threads::Threads;
use translucid_runtime::{Abort, Limits, Value};

use crate::image::Options;
use crate::loops::{self, Status};
use crate::supply::Supply;

/// Statements that a call on constants may run for its value to count as a constant.
const SHORT_EVALUATION: u64 = 5_000;
/// A demand that may be sparse first runs lazily for one statement to this many doubtful cells,
/// which takes a few per cent of the time that the loops would.
const CELLS_PER_TRIAL_STATEMENT: f64 = 600.0;
/// With no more doubtful cells than this for each sure one, there is no trial.
const DOUBTFUL_PER_SURE_CELL: f64 = 4.0;
/// Loops with more doubtful cells than this would not end in any case.
const MOST_DOUBTFUL_CELLS: f64 = 2e11;
/// Loops keep no cells, so demands that overlap repeat their work. After about this many, one
/// lazy evaluation that fills the tables is cheaper.
const MOST_REPEATS: f64 = 24.0;
/// A demand that seems small may run this many times the usual patience before it is planned.
const PATIENCE_WITH_SMALL: u64 = 2;
/// Planning and code generation recurse on expressions, whose size is limited, with no checks.
const PLANNING_STACK: usize = 8 << 20;

struct Inquiry<'a> {
    evaluator: &'a dyn Evaluator,
    effort: u64,
}

impl Oracle for Inquiry<'_> {
    fn intension(&self, id: IntensionId) -> Rc<Intension> {
        self.evaluator.intension(id)
    }

    fn cheap_value(&self, id: IntensionId, arguments: &[Value], try_hard: bool) -> Option<Value> {
        let statements = if try_hard { self.effort } else { 0 };
        let effort = Effort { statements, manner: Manner::Speculative };
        self.evaluator.attempt(id, arguments, effort)?.ok()
    }
}

/// The plan that a demand would get.
pub fn plan(
    evaluator: &dyn Evaluator,
    demand: Demand,
    tuning: &Tuning,
    caution: Caution,
) -> Result<Plan, Refusal> {
    draft(evaluator, demand, tuning)?.finish(tuning, caution)
}

fn draft(evaluator: &dyn Evaluator, demand: Demand, tuning: &Tuning) -> Result<Draft, Refusal> {
    let effort = if tuning.least_cells > 0.0 { SHORT_EVALUATION } else { 0 };
    Draft::new(&Inquiry { evaluator, effort }, demand)
}

impl Options {
    pub fn tuning(self) -> Tuning {
        let threads = Threads::new(self.threads).count();
        if self.eager { Tuning::eager(threads) } else { Tuning::new(threads) }
    }
}

pub(crate) struct Scheduler {
    threads: Threads,
    /// Counting the cores takes longer than a short program does.
    tuning: OnceCell<Tuning>,
    options: Options,
    /// How often loops have been run for each recurrence.
    repeats: RefCell<FxHashMap<(IntensionId, Vec<Value>), f64>>,
    /// A wait counts for no trial, so there is only one: many small demands add up to a large job.
    may_wait: Cell<bool>,
}

impl Scheduler {
    pub(crate) fn new(options: Options) -> Scheduler {
        Scheduler {
            threads: Threads::new(options.threads),
            tuning: OnceCell::new(),
            options,
            repeats: RefCell::default(),
            may_wait: Cell::new(options.patience > 0),
        }
    }

    /// The demand's cells, unless it is better evaluated lazily. `ran` is shown a plan that worked.
    pub(crate) fn run(
        &self,
        (isa, supply): (&dyn Fn() -> Option<OwnedTargetIsa>, &dyn Supply),
        limits: &Limits,
        evaluator: &dyn Evaluator,
        demand: Demand,
        ran: &dyn Fn(&Plan),
    ) -> Option<Result<Grid, Abort>> {
        if !limits.has_room(PLANNING_STACK) {
            return None;
        }
        let tuning = *self.tuning.get_or_init(|| {
            Options { threads: NonZeroUsize::new(self.threads.count()), ..self.options }.tuning()
        });
        let lazily = |manner, statements| {
            let result =
                evaluator.attempt(demand.id, demand.arguments, Effort { statements, manner });
            Some(result?.map(|value| Grid::row_major(&[], vec![value])))
        };
        let draft = draft(evaluator, demand, &tuning).ok()?;
        if self.may_wait.get() && draft.seems_small(&tuning) {
            self.may_wait.set(false);
            if let Some(result) =
                lazily(Manner::WhileCold, PATIENCE_WITH_SMALL * self.options.patience)
            {
                return Some(result);
            }
        }
        let mut plan = draft.finish(&tuning, Caution::Guess).ok()?;
        let repeats = self.repeats.borrow().get(&plan.identity).copied().unwrap_or(0.0);
        let is_repeated = repeats >= MOST_REPEATS || repeats * tuning.least_cells > plan.cells;
        let is_doubtful = plan.doubtful_cells > DOUBTFUL_PER_SURE_CELL * plan.sure_cells;
        let is_box = !demand.sweeps.is_empty();
        if (is_repeated && !is_box) || plan.doubtful_cells > MOST_DOUBTFUL_CELLS {
            return None;
        }
        if is_doubtful && loops::fits_memory(&plan) {
            // The first cell of a box has its share of the trial, and stands for the others.
            let cells: f64 = plan.sides.iter().map(|side| side.length as f64).product();
            let statements = plan.doubtful_cells / CELLS_PER_TRIAL_STATEMENT / cells;
            if let Some(result) = lazily(Manner::Demanded, statements as u64) {
                return (!is_box).then_some(result);
            }
        }
        // If these loops fail, so would those of any smaller demand of the same recurrence.
        self.repeats.borrow_mut().insert(plan.identity.clone(), MOST_REPEATS);
        loop {
            let outcome = loops::run(isa()?, &plan, (self.options, supply), limits, &self.threads);
            if let (Err(error), true) = (&outcome, self.options.verify) {
                panic!("in loops: {error}");
            }
            match outcome.ok()? {
                Ok(grid) => {
                    ran(&plan);
                    self.repeats.borrow_mut().insert(plan.identity, repeats + 1.0);
                    return Some(Ok(grid));
                }
                Err(Status::Interrupted) => return Some(Err(Abort::Interrupted)),
                Err(_) if plan.has_guesses() => {
                    plan = self::plan(evaluator, demand, &tuning, Caution::Exact).ok()?
                }
                Err(_) => return None,
            }
        }
    }
}
