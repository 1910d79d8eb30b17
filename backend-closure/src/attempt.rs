//! Evaluation on a budget, which is how a long demand is recognised.
//!
//! The outermost demand of an intension that may get loops runs for a while as closures. If that
//! does not finish it, it is abandoned, which costs nothing but the cells that were open, and is
//! offered for loops. If they are declined it starts again, and the demands inside it get their turn.

use translucid_ir::{Effort, IntensionId, Manner, Storage};
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Abort, Value};

use crate::machine::Routine;
use crate::run::{Budget, Run};

/// The longest text that a speculative evaluation may handle.
const LONGEST_TEXT: usize = 1 << 20;

/// Each offer costs an attempt and a look at all that the demand reaches, which down a long chain of
/// intensions would be quadratic. Inside this many declined demands only recurrences are offered.
const MOST_DECLINED: u32 = 64;

/// Whether one statement on this value could take long, so that a budget would not bound the time.
fn may_be_expensive(value: &Value) -> bool {
    Scalar::of(value).is_none() && value.as_str().is_none_or(|text| text.len() > LONGEST_TEXT)
}

impl Run<'_> {
    /// Charges half of the routine's weight to the budget. It is called at the start of an
    /// evaluation with the arguments, and at the end with the result.
    #[inline]
    pub(crate) fn spend(&self, routine: &Routine, values: &[Value]) -> Result<(), Abort> {
        self.machine.limits.burn(routine.weight / 2, values);
        let Budget::Left(Effort { statements, manner }) = self.budget.get() else { return Ok(()) };
        let left = statements.checked_sub(routine.weight / 2).filter(|_| match manner {
            Manner::Demanded => true,
            Manner::WhileCold => routine.countdown.get() > 0,
            Manner::Speculative => !values.iter().any(may_be_expensive),
        });
        self.budget.set(
            left.map_or(Budget::Spent, |statements| Budget::Left(Effort { statements, manner })),
        );
        left.map(|_| ()).ok_or(Abort::Interrupted)
    }

    /// The result, unless the effort was not enough, and the statements that were left.
    pub(crate) fn within(
        &self,
        effort: Effort,
        id: IntensionId,
        arguments: &[Value],
    ) -> (Option<Result<Value, Abort>>, u64) {
        let outer = self.budget.replace(Budget::Left(effort));
        let result = self.demand(id, arguments);
        match self.budget.replace(outer) {
            Budget::Left(left) => (Some(result), left.statements),
            Budget::Spent | Budget::Unlimited => (None, 0),
        }
    }

    /// Runs the demand on a budget, and offers it to the native tier if it turns out to be long.
    /// Gives `None` if the demand is to be evaluated in the ordinary way.
    #[inline(never)]
    pub(crate) fn try_for_loops(
        &self,
        routine: &Routine,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>> {
        let native = self.native.filter(|_| self.budget.get() == Budget::Unlimited)?;
        let declined = self.declined.get();
        if declined >= MOST_DECLINED && !routine.intension.callees().contains(&routine.id) {
            routine.trial_budget.set(0);
            return None;
        }
        let long = routine.long;
        let effort = Effort { statements: long, manner: Manner::Demanded };
        let (result, left) = self.within(effort, routine.id, arguments);
        if result.is_some() {
            // Many short demands are better served by native code for single cells.
            routine
                .trial_budget
                .set(routine.trial_budget.get().saturating_sub(long - left + routine.weight));
            return result;
        }
        let result = native.schedule(self, routine.id, arguments);
        match (&result, &routine.intension.storage) {
            (None, _) => {
                routine.trial_budget.set(0);
                self.declined.set(declined + 1);
                let result = self.demand(routine.id, arguments);
                self.declined.set(declined);
                return Some(result);
            }
            (Some(Ok(value)), Storage::Table(order)) => {
                routine.store.table.put(order.iter().map(|&at| &arguments[at]), value)
            }
            (Some(Ok(_)), _) => {}
            (Some(Err(_)), _) => self.blame(routine),
        }
        result
    }
}
