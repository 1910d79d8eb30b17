//! What planning assumes about one demand, and what it has learnt from the attempts that failed.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use translucid_ir::{Intension, IntensionId, Kind};
use translucid_runtime::Value;

use crate::analysis::polyhedron::Bounds;
use crate::{Oracle, Patience};

/// How many calls on constants are evaluated, in the hope that they are cheap.
const MOST_TRIALS: usize = 24;
/// Each trap costs a plan. After this many, every intension gets a tag.
const MOST_TRAPS: usize = 3;

/// What a recursive function of the program becomes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Treatment {
    Function,
    Recurrence,
}

#[derive(Default)]
pub struct Speculation {
    /// The intensions whose cells have a tag that holds any special.
    exact: FxHashSet<IntensionId>,
    is_all_exact: bool,
    treatments: FxHashMap<IntensionId, Treatment>,
    /// Beyond these ordinates of an axis, cells are left to the lazy evaluator.
    cuts: FxHashMap<(IntensionId, Rc<str>), Bounds>,
    /// The calls on constants that have been tried, with their values if they gave any.
    folded: FxHashMap<(IntensionId, Vec<Value>), Option<Value>>,
    trials: usize,
    has_long_trial_failed: bool,
}

impl Speculation {
    /// Records that a cell of the intension trapped because it had no tag. Returns whether the next
    /// plan will differ.
    pub fn refute(&mut self, id: IntensionId) -> bool {
        let is_news = !self.is_all_exact;
        self.is_all_exact |= self.exact.len() == MOST_TRAPS || !self.exact.insert(id);
        is_news
    }

    pub(crate) fn is_exact(&self, id: IntensionId) -> bool {
        self.is_all_exact || self.exact.contains(&id)
    }

    pub(crate) fn treatment(&self, id: IntensionId) -> Option<Treatment> {
        self.treatments.get(&id).copied()
    }

    /// Has the next extraction treat the intension as a function with no array. Returns false if
    /// that has been tried already, or if it is a variable with dimensions.
    pub(crate) fn try_as_function(&mut self, id: IntensionId, intension: &Intension) -> bool {
        let is_callable = intension.kind == Kind::Function || intension.is_local_name();
        let is_new = is_callable && self.treatment(id).is_none();
        self.treatments.extend(is_new.then_some((id, Treatment::Function)));
        is_new
    }

    pub(crate) fn rule_out_function(&mut self, id: IntensionId) {
        self.treatments.insert(id, Treatment::Recurrence);
    }

    pub(crate) fn cuts(&self, id: IntensionId, axis: &Rc<str>) -> Bounds {
        self.cuts.get(&(id, axis.clone())).copied().unwrap_or(Bounds { low: None, high: None })
    }

    /// Adds cuts to an axis, and returns whether either side had none before.
    pub(crate) fn cut(&mut self, id: IntensionId, axis: &Rc<str>, new: Bounds) -> bool {
        let old = self.cuts(id, axis);
        let both = Bounds { low: old.low.or(new.low), high: old.high.or(new.high) };
        self.cuts.insert((id, axis.clone()), both);
        both != old
    }

    /// Keeps the demand itself from being tried as a call on constants.
    pub(crate) fn never_fold(&mut self, id: IntensionId, arguments: &[Value]) {
        self.folded.insert((id, arguments.to_vec()), None);
    }

    /// Constant folding: the value of a call on constants, if it is cached or a short evaluation
    /// gives it.
    pub(crate) fn fold_call(
        &mut self,
        oracle: &dyn Oracle,
        id: IntensionId,
        arguments: &[Value],
        is_worth_trying: bool,
    ) -> Option<Value> {
        let folded = self.folded.entry((id, arguments.to_vec())).or_insert_with(|| {
            let tries = is_worth_trying && self.trials < MOST_TRIALS;
            self.trials += usize::from(tries);
            oracle.value(id, arguments, if tries { Patience::Short } else { Patience::None })
        });
        folded.clone()
    }

    /// Gives a call on constants a long evaluation, and returns whether that gave its value. After
    /// one failure no other call gets one.
    pub(crate) fn fold_call_at_length(
        &mut self,
        oracle: &dyn Oracle,
        id: IntensionId,
        arguments: Vec<Value>,
    ) -> bool {
        if self.has_long_trial_failed || self.trials >= 2 * MOST_TRIALS {
            return false;
        }
        let value = oracle.value(id, &arguments, Patience::Long);
        (self.has_long_trial_failed, self.trials) = (value.is_none(), self.trials + 1);
        self.folded.insert((id, arguments), value);
        !self.has_long_trial_failed
    }
}
