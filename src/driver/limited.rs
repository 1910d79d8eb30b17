//! Evaluation under the limits on time and memory, and the messages for a demand that is abandoned.

use std::time::Instant;

use translucid_frontend::Diagnostic;
use translucid_frontend::span::Span;
use translucid_runtime::{Abort, memory, watchdog};

use super::Driver;
use crate::engine::fill::FillError;

impl Driver {
    /// Runs one demand's work under the limits. If the work runs out of memory, and the caches of
    /// earlier demands held a good part of it, those caches are freed and the work starts again.
    pub(super) fn limited<T, E: From<Abort>>(
        &mut self,
        mut work: impl FnMut(&mut Driver) -> Result<T, E>,
    ) -> Result<T, E> {
        let (limits, allowance) = (self.limits.clone(), self.limits.allowance());
        let deadline = allowance.time.and_then(|time| Instant::now().checked_add(time));
        let mut inherited = memory::lately_held();
        loop {
            self.evaluator.take_culprit();
            let (result, verdict) = watchdog::watch(&limits, deadline, || work(self));
            if result.is_ok() && !verdict.is_tainted && verdict.passed != Some(Abort::Memory) {
                return result;
            }
            self.culprit = self.evaluator.take_culprit();
            if verdict.is_tainted || verdict.passed == Some(Abort::Memory) {
                self.evaluator.forget();
            }
            memory::release();
            match verdict.passed {
                _ if result.is_ok() && !verdict.is_tainted => return result,
                Some(Abort::Memory)
                    if std::mem::take(&mut inherited)
                        > memory::lately_held() + memory::ceiling(allowance) / 8 => {}
                Some(limit) => return Err(limit.into()),
                None if verdict.is_tainted => return Err(Abort::Interrupted.into()),
                None => return result,
            }
        }
    }

    /// Says why the latest region, for the expression at `span`, could not be filled.
    pub fn fill_failure(&self, error: FillError, span: Span) -> Diagnostic {
        match error {
            FillError::Abandoned(abort) => self.abandonment(abort, span),
            FillError::TooLarge => {
                Diagnostic::error("there is not the memory for all the cells of this region", span)
            }
            FillError::Rejected(index, value) => {
                Diagnostic::error(format!("the cell at {index:?} is {value}"), span)
            }
        }
    }

    /// Says why the latest demand, for the expression at `span`, has no value.
    pub fn abandonment(&self, abort: Abort, span: Span) -> Diagnostic {
        let allowance = self.limits.allowance();
        let what = match abort {
            Abort::Stack => "ran out of stack".into(),
            Abort::Interrupted => "interrupted".into(),
            Abort::Time => format!(
                "passed the time limit of {} s",
                allowance.time.unwrap_or_default().as_secs_f64()
            ),
            Abort::Memory => {
                format!("passed the memory limit of {} MiB", memory::ceiling(allowance) >> 20)
            }
            Abort::Size => "passed the size limit of one number or string".into(),
            Abort::Loop => "a variable depends on itself".into(),
        };
        let place = self.culprit.as_ref().map(|culprit| format!(" in `{}`", culprit.0));
        let mut error = Diagnostic::error(what + &place.unwrap_or_default(), span)
            .with_label("while evaluating this");
        if let Some((name, declared)) = &self.culprit {
            error = error.with_note_at(format!("`{name}` is declared"), *declared);
        }
        match abort {
            Abort::Stack => {
                error.with_note("look for a recursion that never reaches its base case")
            }
            Abort::Size => error.with_note("a product may have 2³² bits, and a string 2 GiB"),
            Abort::Time => error.with_note("the limit is that of `--timeout`"),
            Abort::Memory => error
                .with_note("the limit is that of `--max-memory`; an endless recursion passes any"),
            Abort::Interrupted | Abort::Loop => error,
        }
    }
}
