//! The policy that decides whether a demand gets loops.
//!
//! A demand that can be planned is still better evaluated lazily if it is small, if it needs only a
//! few of the cells that loops would compute, or if it repeats the work of earlier demands. Where
//! that is in doubt, the demand first gets a short lazy trial.

use std::cell::{Cell, RefCell};
use std::num::NonZeroUsize;

use cranelift_codegen::isa::OwnedTargetIsa;
use rustc_hash::FxHashMap;
use translucid_ir::{Demand, Effort, Evaluator, Filled, IntensionId, Manner};
use translucid_loops::plan::Plan;
use translucid_loops::{Planner, Speculation};
use translucid_runtime::grid::Grid;
use translucid_runtime::threads::Threads;
use translucid_runtime::{Abort, Limits, Value};

use super::arrays::fits_memory;
use super::planning::{PLANNING_STACK, with_planner};
use super::revise::execute;
use super::run::Runner;
use crate::options::Options;
use crate::target::source::CodeSource;

/// A demand that may be sparse first gets a lazy trial of one statement for every so many doubtful
/// cells. That takes a few per cent of the time that the loops would.
const CELLS_PER_TRIAL_STATEMENT: f64 = 600.0;
/// With no more doubtful cells than this for each sure one, there is no trial.
const DOUBTFUL_PER_SURE_CELL: f64 = 4.0;
/// A plan with more doubtful cells than this is not run, since it would take far too long.
const MOST_DOUBTFUL_CELLS: f64 = 2e11;
/// Loops keep no cells, so demands that overlap repeat their work. After about this many, one
/// lazy evaluation that fills the tables is cheaper.
const MOST_REPEATS: f64 = 24.0;
/// A demand that seems small may run this many times the usual patience before it is planned.
const PATIENCE_WITH_SMALL: u64 = 2;
pub(crate) struct Scheduler {
    threads: Threads,
    options: Options,
    /// How often loops have been run for each recurrence.
    repeats: RefCell<FxHashMap<(IntensionId, Vec<Value>), f64>>,
    /// Only the first demand that looks too small for loops may skip planning. Otherwise a job made
    /// of many small demands would never get any.
    may_wait: Cell<bool>,
}

impl Scheduler {
    pub(crate) fn new(options: Options) -> Scheduler {
        Scheduler {
            threads: Threads::new(options.threads),
            options,
            repeats: RefCell::default(),
            may_wait: Cell::new(options.patience > 0),
        }
    }

    /// The demand's cells, or `None` if it is better evaluated lazily. `ran` is called with the
    /// plan that gave them.
    pub(crate) fn run(
        &self,
        (isa, source): (&dyn Fn() -> Option<OwnedTargetIsa>, &dyn CodeSource),
        limits: &Limits,
        evaluator: &dyn Evaluator,
        demand: Demand,
        ran: &dyn Fn(&Plan),
    ) -> Option<Result<Filled, Abort>> {
        if !limits.has_room(PLANNING_STACK) {
            return None;
        }
        let options = Options { threads: NonZeroUsize::new(self.threads.count()), ..self.options };
        let runner =
            || Some(Runner { isa: isa()?, options, source, limits, threads: &self.threads });
        with_planner(evaluator, demand, options, |planner| {
            self.answer(&planner, evaluator, &runner, ran)
        })
    }

    fn answer<'a>(
        &self,
        planner: &Planner,
        evaluator: &dyn Evaluator,
        runner: &dyn Fn() -> Option<Runner<'a>>,
        ran: &dyn Fn(&Plan),
    ) -> Option<Result<Filled, Abort>> {
        let (Planner { demand, tuning, .. }, speculation) = (planner, &mut Speculation::default());
        let lazily = |manner, statements| {
            let result =
                evaluator.attempt(demand.id, demand.arguments, Effort { statements, manner });
            let grid = |value| Grid::row_major(&[], vec![value]);
            Some(result?.map(|value| Filled { grid: grid(value), unknown: Vec::new() }))
        };
        let draft = planner.draft(speculation).ok()?;
        if self.may_wait.get() && draft.seems_small(tuning) {
            self.may_wait.set(false);
            if let Some(result) =
                lazily(Manner::WhileCold, PATIENCE_WITH_SMALL * self.options.patience)
            {
                return Some(result);
            }
        }
        let schedule = planner.schedule(draft, speculation).ok()?;
        let plan = planner.plan(&schedule, schedule.least_precision()).ok()?;
        let repeats = self.repeats.borrow().get(&plan.identity).copied().unwrap_or(0.0);
        let is_repeated = repeats >= MOST_REPEATS || repeats * tuning.least_cells > plan.cells;
        let is_doubtful = plan.doubtful_cells > DOUBTFUL_PER_SURE_CELL * plan.sure_cells;
        let is_box = !demand.sweeps.is_empty();
        if (is_repeated && !is_box) || plan.doubtful_cells > MOST_DOUBTFUL_CELLS {
            return None;
        }
        if is_doubtful && fits_memory(&plan) {
            // For a region, only the first cell is tried, with its share of the statements. If it
            // ends in time, the whole region is taken to be sparse.
            let cells: f64 = plan.sides.iter().map(|side| side.length as f64).product();
            let statements = plan.doubtful_cells / CELLS_PER_TRIAL_STATEMENT / cells;
            if let Some(result) = lazily(Manner::Demanded, statements as u64) {
                return (!is_box).then_some(result);
            }
        }
        // The recurrence counts as repeated too often until its loops succeed. If they fail, so
        // would those of any smaller demand of it.
        let identity = plan.identity.clone();
        self.repeats.borrow_mut().insert(identity.clone(), MOST_REPEATS);
        let result = execute(planner, &runner()?, (schedule, plan), speculation)?;
        Some(result.map(|(plan, filled)| {
            ran(&plan);
            self.repeats.borrow_mut().insert(identity, repeats + 1.0);
            filled
        }))
    }
}
