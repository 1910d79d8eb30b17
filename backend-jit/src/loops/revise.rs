//! Runs a plan, and after each failure a more general one, until one gives the answer.

use translucid_ir::Filled;
use translucid_loops::plan::Plan;
use translucid_loops::{Planner, Precision, Schedule, Speculation};
use translucid_runtime::Abort;

use super::abi::Status;
use super::run::{Ending, Runner};

/// The answer and the plan that gave it, or `None` if the demand is left to lazy evaluation.
pub(crate) fn execute(
    planner: &Planner,
    runner: &Runner,
    (mut schedule, mut plan): (Schedule, Plan),
    speculation: &mut Speculation,
) -> Option<Result<(Plan, Filled), Abort>> {
    let mut checkpoint = None;
    loop {
        let ending = runner.run(&plan, checkpoint);
        if let (Err(error), true) = (&ending, planner.verify) {
            panic!("in loops: {error}");
        }
        let status;
        (status, checkpoint) = match ending.ok()? {
            Ending::Answered(filled) if plan.sides.is_empty() && !filled.unknown.is_empty() => {
                return None;
            }
            Ending::Answered(filled) => return Some(Ok((plan, filled))),
            Ending::Failed(status, checkpoint) => (status, checkpoint),
        };
        let precision = match status {
            Status::Interrupted => return Some(Err(Abort::Interrupted)),
            Status::StrayStore => panic!("in loops: a store is outside its array"),
            // Adding a tag changes the recurrences, so the new plan cannot go on from the
            // checkpoint.
            Status::NoTag(at) => {
                speculation.refute(plan.tagless[at]).then_some(())?;
                (schedule, checkpoint) =
                    (planner.schedule(planner.draft(speculation).ok()?, speculation).ok()?, None);
                plan.precision.max(schedule.least_precision())
            }
            // A guess is checked only now and then, so a wrong one can show as any other failure.
            _ if checkpoint.is_some() && plan.has_guesses() => Precision::Word,
            Status::Overflow if plan.precision != Precision::Wide => Precision::Wide,
            _ => return None,
        };
        plan = planner.plan(&schedule, precision).ok()?;
    }
}
