//! Dependency tracking for the warehouse: what each evaluation in progress has read of the context
//! that it began in.
//!
//! Evaluations nest, and each binding is stamped with its *depth*, the number of evaluations that
//! were open when it was made. A binding of depth `n` is part of the starting context of every
//! later evaluation, and of none of those `n`. So a read is a dependency of the innermost
//! evaluation exactly when the binding is shallower than that evaluation. When an evaluation ends,
//! the warehouse repeats its reads, which records them for the enclosing one.

use std::cell::RefCell;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::Value;

/// Up to this many questions, a scan finds a repeated one faster than a hash set.
const SCANNED: usize = 16;

/// A number of open evaluations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Depth(u32);

/// Something that an evaluation can ask of its context.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Question {
    Ordinate(Value),
    /// `#` as a value.
    Everything,
}

pub(crate) type Questions = SmallVec<[Question; 4]>;

#[derive(Default)]
struct Evaluation {
    /// The distinct questions, in the order in which they were first asked.
    questions: Questions,
    /// The questions after the first [`SCANNED`].
    overflow: FxHashSet<Question>,
}

#[derive(Default)]
pub struct Reads {
    open: RefCell<Vec<Evaluation>>,
}

impl Reads {
    #[inline]
    pub(crate) fn depth(&self) -> Depth {
        Depth(self.open.borrow().len() as u32)
    }

    /// Records a question whose answer was fixed at the depth `bound`.
    #[inline]
    pub(crate) fn note(&self, bound: Depth, question: impl FnOnce() -> Question) {
        if bound < self.depth() {
            self.record(question());
        }
    }

    fn record(&self, question: Question) {
        let mut open = self.open.borrow_mut();
        let Some(Evaluation { questions, overflow }) = open.last_mut() else { return };
        let repeated = questions.iter().take(SCANNED).any(|asked| *asked == question)
            || questions.len() >= SCANNED && !overflow.insert(question.clone());
        if !repeated {
            questions.push(question);
        }
    }

    #[inline(never)]
    pub(crate) fn begin(&self) -> Recording<'_> {
        self.open.borrow_mut().push(Evaluation::default());
        Recording(self)
    }
}

/// Keeps an evaluation open until it is dropped, which also happens when a host function panics.
pub(crate) struct Recording<'a>(&'a Reads);

impl Recording<'_> {
    pub(crate) fn finish(self) -> Questions {
        let mut open = self.0.open.borrow_mut();
        open.last_mut().map(|last| std::mem::take(&mut last.questions)).unwrap_or_default()
    }
}

impl Drop for Recording<'_> {
    #[inline(never)]
    fn drop(&mut self) {
        self.0.open.borrow_mut().pop();
    }
}
