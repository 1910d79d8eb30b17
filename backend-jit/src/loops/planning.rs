//! Connects the loop compiler's [`Planner`] to the evaluator and to the options.

use std::cell::Cell;
use std::rc::Rc;

use translucid_ir::{Demand, Effort, Evaluator, Intension, IntensionId, Manner};
use translucid_loops::plan::Plan;
use translucid_loops::{Oracle, Patience, Planner, Refusal, Stage, Tuning};
use translucid_runtime::Value;
use translucid_runtime::threads::Threads;

use crate::options::Options;

/// Statements that a call on constants may run for its value to count as a constant.
const SHORT_EVALUATION: u64 = 5_000;
/// The same limit for a call without whose value there would be no loops, such as one that builds a
/// string.
const LONG_EVALUATION: u64 = 4_000_000;
/// The stack that must be free before planning starts. Planning and code generation recurse on
/// expressions, whose size is limited, and do not check their depth.
pub(super) const PLANNING_STACK: usize = 8 << 20;

/// The evaluator, as planning sees it.
struct EvaluatorOracle<'a> {
    evaluator: &'a dyn Evaluator,
    /// Tests want loops even for what a short evaluation would give.
    is_eager: bool,
}

impl Oracle for EvaluatorOracle<'_> {
    fn intension(&self, id: IntensionId) -> Rc<Intension> {
        self.evaluator.intension(id)
    }

    fn value(&self, id: IntensionId, arguments: &[Value], patience: Patience) -> Option<Value> {
        let statements = match patience {
            Patience::Short if !self.is_eager => SHORT_EVALUATION,
            Patience::None | Patience::Short => 0,
            Patience::Long => LONG_EVALUATION,
        };
        let effort = Effort { statements, manner: Manner::Speculative };
        self.evaluator.attempt(id, arguments, effort)?.ok()
    }
}

/// Calls `work` with a planner for the demand.
pub(crate) fn with_planner<T>(
    evaluator: &dyn Evaluator,
    demand: Demand,
    options: Options,
    work: impl FnOnce(Planner) -> T,
) -> T {
    let (oracle, tuning) =
        (&EvaluatorOracle { evaluator, is_eager: options.eager }, options.tuning());
    work(Planner { oracle, demand, tuning, verify: options.verify, trace: None })
}

/// The plan that a demand would get first, and the text of what a stage made on the way to it.
pub fn plan(
    evaluator: &dyn Evaluator,
    demand: Demand,
    options: Options,
    stage: Option<Stage>,
) -> (Result<Plan, Refusal>, Option<String>) {
    let text = Cell::new(None);
    let listen: &dyn Fn(String) = &|new| text.set(Some(new));
    let plan = with_planner(evaluator, demand, options, |planner| {
        Planner { trace: stage.map(|stage| (stage, listen)), ..planner }.first_plan()
    });
    (plan, text.take())
}

impl Options {
    fn tuning(self) -> Tuning {
        let threads = Threads::new(self.threads).count();
        if self.eager { Tuning::eager(threads) } else { Tuning::new(threads) }
    }
}
