//! Sliding windows: how much of each row one level of a table keeps, learnt from how it is read.
//!
//! A stream that is read in order needs only its last few cells. Whether it is cannot be proved of
//! cursors that move by data, so a level first runs on *trial*: its rows show only a window but
//! keep everything, and a demand behind the window just widens it. Once the table has grown large
//! without that happening the level is *trusted*, and cells that leave the window are freed. A
//! demand for one of those computes it again, and widens the window or ends it for good. So a small
//! table never forgets, and no cell is computed more than a few times.

use std::cell::Cell;

use super::row::eviction::Evictions;

/// The narrowest window, whose cells a row stores inline.
pub(super) const NARROWEST: u32 = 4;
const WIDEST: u32 = 1 << 14;
/// A level passes its trial once the table has grown by `TRIAL_CELLS` cells and the level has moved
/// by `TRIAL_WINDOWS` times its width.
const TRIAL_CELLS: u64 = 1 << 17;
const TRIAL_WINDOWS: u64 = 8;
/// A window that had to be widened depends on data, which may yet reach further, so it is made this
/// many times wider when it becomes trusted.
const MARGIN: u32 = 8;
/// The most times that a demand may fall behind a trusted window. After that the level keeps every
/// cell.
const MOST_MISSES: u8 = 2;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Trial(u32),
    Trusted(u32),
    Whole,
}

pub(super) struct Window {
    state: Cell<State>,
    /// The table's growth when the trial began, and how far rows have moved since.
    since: Cell<u64>,
    moved: Cell<u64>,
    misses: Cell<u8>,
    pub(super) evictions: Evictions,
}

impl Default for Window {
    fn default() -> Window {
        Window {
            state: Cell::new(State::Trial(NARROWEST)),
            since: Cell::new(0),
            moved: Cell::new(0),
            misses: Cell::new(0),
            evictions: Evictions::default(),
        }
    }
}

impl Window {
    pub(super) fn state(&self) -> State {
        self.state.get()
    }

    pub(super) fn is_trusted(&self) -> bool {
        matches!(self.state(), State::Trusted(_))
    }

    pub(super) fn end(&self) {
        self.state.set(State::Whole);
    }

    /// Records that a row's window has moved past this many keys.
    pub(super) fn advance(&self, keys: u64, growth: u64) {
        let State::Trial(width) = self.state() else { return };
        self.moved.set(self.moved.get() + keys);
        if growth - self.since.get() >= TRIAL_CELLS
            && self.moved.get() >= TRIAL_WINDOWS * u64::from(width)
        {
            self.state.set(State::Trusted(if width == NARROWEST { width } else { width * MARGIN }));
        }
    }

    /// Widens or ends the window, after a demand behind it for a key `lag` below the top of its
    /// row.
    pub(super) fn widen(&self, lag: u128, growth: u64) {
        let (State::Trial(width) | State::Trusted(width)) = self.state() else { return };
        self.misses.set(self.misses.get() + u8::from(self.is_trusted()));
        let wider = (2 * lag).max(2 * u128::from(width)).next_power_of_two();
        let is_hopeless = wider > WIDEST.into() || self.misses.get() > MOST_MISSES;
        self.state.set(if is_hopeless { State::Whole } else { State::Trial(wider as u32) });
        self.since.set(growth);
        self.moved.set(0);
    }
}
