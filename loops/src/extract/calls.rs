//! What a call in a body becomes: a constant, a copy of the callee's body, a load from a
//! recurrence, or a call of a function.

use translucid_ir::{Intension, IntensionId, Kind, Storage};
use translucid_runtime::Value;

use super::value::Val;
use super::{Extractor, Outcome, Stop};
use crate::speculation::Treatment;
use crate::{Reason, Refusal};

fn constants(arguments: &[Val]) -> Option<Vec<Value>> {
    let constant = |argument: &Val| match argument.0.as_slice() {
        [only] => only.form.as_const().cloned(),
        _ => None,
    };
    arguments.iter().map(constant).collect()
}

impl Extractor<'_> {
    pub(super) fn call(&mut self, id: IntensionId, arguments: &[Val]) -> Outcome {
        let intension = self.oracle.intension(id);
        let arguments = Vec::from_iter(arguments.iter().map(|each| self.narrow(each.clone())));
        let Some(values) = constants(&arguments) else {
            return self.expand(id, &intension, &arguments);
        };
        // Sizes are often calls on constants.
        let is_worth_trying = values.is_empty() || intension.kind == Kind::Function;
        if let Some(value) = self.speculation.fold_call(self.oracle, id, &values, is_worth_trying) {
            return Ok(value.into());
        }
        let is_invariant = !self.swept.is_empty() || self.open.iter().any(|open| open.may_vary);
        match self.expand(id, &intension, &arguments) {
            // Loops cannot compute this value, as with a string that is built piece by piece, but
            // they can read it as a constant once the evaluator has computed it.
            Err(Stop::Refused(_))
                if is_invariant
                    && self.speculation.fold_call_at_length(self.oracle, id, values) =>
            {
                Err(Stop::Revised)
            }
            outcome => outcome,
        }
    }

    fn expand(&mut self, id: IntensionId, intension: &Intension, arguments: &[Val]) -> Outcome {
        let place = |stop| match stop {
            Stop::Unplaced(reason) => Refusal::new(id, intension, reason).into(),
            placed => placed,
        };
        if intension.is_dynamic() || intension.storage == Storage::Warehouse {
            return Err(place(Reason::Dynamic.into()));
        }
        let is_variable = intension.kind == Kind::Variable;
        if self.inlining.contains(&id) && self.recursive.insert(id) {
            self.stale = true;
        }
        let is_in_function = !self.functions.open.is_empty();
        let outcome = match self.speculation.treatment(id) {
            Some(Treatment::Function) => {
                self.function(id, intension, arguments).map(|value| self.demanded(value))
            }
            // A function has no arrays, so it computes a variable where it reads it.
            _ if !self.recursive.contains(&id) && (!is_variable || is_in_function) => {
                self.body(id, intension, arguments.iter().cloned())
            }
            _ if !is_in_function => {
                let value =
                    self.each(arguments, &mut |this, forms| this.load(id, intension, forms));
                value.map(|value| self.demanded(value))
            }
            _ if self.speculation.try_as_function(id, intension) => Err(Stop::Revised),
            _ => Err(Reason::NotIntegers.into()),
        };
        outcome.map_err(place)
    }
}
