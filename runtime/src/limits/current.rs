//! The limits of the demand that this thread is evaluating, for code that is not handed them, such
//! as arithmetic on big integers.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::check::{Abort, Limits};

thread_local! {
    pub(super) static CURRENT: RefCell<Option<Arc<Limits>>> = const { RefCell::new(None) };
    /// Whether an operation was cut short, and returned a placeholder for its true result.
    pub(super) static IS_TAINTED: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn with_limits<T>(ask: impl FnOnce(&Limits) -> T) -> Option<T> {
    CURRENT.with_borrow(|limits| limits.as_deref().map(ask))
}

/// Abandons this thread's demand at its next check. Whatever it computes until then is tainted, and
/// must be discarded.
#[cold]
pub(crate) fn stop(limit: Abort) {
    IS_TAINTED.set(with_limits(|limits| limits.exceed(limit)).is_some());
}

/// Whether a long operation should stop early. It may then return any value, since the result is
/// marked as tainted.
pub fn must_give_up() -> bool {
    let is_stopped = with_limits(Limits::is_stopped) == Some(true);
    IS_TAINTED.set(IS_TAINTED.get() || is_stopped);
    is_stopped
}
