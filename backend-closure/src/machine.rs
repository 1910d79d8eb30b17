//! The state that lasts from one demand to the next: code, caches and counters.

use std::cell::{Cell, OnceCell, Ref, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use cranelift_entity::EntityRef;
use elsa::FrozenVec;
use rustc_hash::FxHashMap;
use translucid_ir::{Equations, Hint, Intension, IntensionId, Kind, Unit};
use translucid_runtime::table::Store;
use translucid_runtime::{Handles, Instant, Limits, Reads};

use crate::compile::Code;
use crate::profile::Profile;

/// An intension that a later instant has invalidated keeps its cache if it has had at most this
/// many demands. Recurrences over `time` need a few values; a large table is more likely dead, and
/// can be computed again if it is not.
const MOST_KEPT_WHEN_INVALID: u64 = 256;

/// An intension's work is counted in intervals of equal length, and it is hot after this many.
const INTERVALS_UNTIL_HOT: u8 = 8;
/// Work may be spread over many intensions. Once all of them together have finished this many
/// intervals since one last got hot, the intension that finished the latest is hot too.
const SHARED_INTERVALS_UNTIL_HOT: u8 = 16;

/// When an intension is offered to the native tier.
#[derive(Clone, Copy)]
pub enum Threshold {
    /// After it has run about this many statements, or fewer if many intensions share the work.
    Work(u64),
    Evaluations(u64),
}

/// What the machine keeps for an intension that has been demanded.
pub(crate) struct Routine {
    pub(crate) id: IntensionId,
    pub(crate) intension: Rc<Intension>,
    pub(crate) store: Rc<Store>,
    pub(crate) code: OnceCell<Code>,
    /// The evaluations left in the current interval. Zero means that the intension is hot.
    pub(crate) countdown: Cell<u64>,
    /// The number of evaluations in one interval.
    interval: u64,
    /// The intervals that are left after the current one, before the intension is hot.
    intervals_left: Cell<u8>,
    /// The statements that its demands may still run while they are tried for loops.
    pub(crate) trial_budget: Cell<u64>,
    /// The statements after which a demand is long enough to be offered for loops.
    pub(crate) long: u64,
    /// The number of its statements, and a few for the call.
    pub(crate) weight: u64,
    /// Whether the native tier has taken it.
    pub(crate) native: Cell<bool>,
}

pub struct Machine {
    pub(crate) unit: RefCell<Unit>,
    routines: FrozenVec<Box<OnceCell<Box<Routine>>>>,
    pub(crate) reads: Reads,
    pub(crate) profile: Profile,
    pub(crate) handles: Handles,
    pub(crate) limits: Arc<Limits>,
    threshold: Threshold,
    /// The intervals that all intensions together have finished since one last got hot.
    intervals: Cell<u8>,
    hints: RefCell<FxHashMap<IntensionId, Hint>>,
    /// The innermost intension of the program's own that an abandoned demand was in.
    culprit: OnceCell<Rc<Intension>>,
}

impl Machine {
    pub fn new(unit: Unit, limits: Arc<Limits>, threshold: Threshold) -> Machine {
        Machine {
            unit: RefCell::new(unit),
            routines: FrozenVec::new(),
            reads: Reads::default(),
            profile: Profile::default(),
            handles: Handles::default(),
            limits,
            threshold,
            intervals: Cell::new(0),
            hints: RefCell::default(),
            culprit: OnceCell::new(),
        }
    }

    /// Takes hints about intensions that are yet to be demanded.
    pub fn advise(&self, hints: Vec<(IntensionId, Hint)>) {
        self.hints.borrow_mut().extend(hints);
    }

    /// See [`Unit::all_entries`].
    pub fn all_entries(&self, program: &dyn Equations, time: Instant) -> Vec<IntensionId> {
        self.unit.borrow_mut().all_entries(program, time)
    }

    pub fn unit(&self) -> Ref<'_, Unit> {
        self.unit.borrow()
    }

    pub fn unit_mut(&mut self) -> &mut Unit {
        self.unit.get_mut()
    }

    #[inline]
    pub(crate) fn routine(&self, id: IntensionId) -> &Routine {
        match self.routines.get(id.index()).and_then(OnceCell::get) {
            Some(routine) => routine,
            None => self.first_demand(id),
        }
    }

    #[cold]
    fn first_demand(&self, id: IntensionId) -> &Routine {
        while self.routines.len() <= id.index() {
            self.routines.push(Box::default());
        }
        self.routines[id.index()].get_or_init(|| {
            let intension = self.unit().intension(id).clone();
            let weight = intension.body.size() as u64 + 8;
            let hint = self.hints.borrow_mut().remove(&id).unwrap_or_default();
            let threshold = if hint.is_ready { Threshold::Evaluations(0) } else { self.threshold };
            let (interval, intervals, trial_budget, long) = match threshold {
                Threshold::Work(statements) => {
                    let long = statements / u64::from(INTERVALS_UNTIL_HOT);
                    ((long / weight).max(1), INTERVALS_UNTIL_HOT - 1, statements, long)
                }
                Threshold::Evaluations(count) => {
                    (count, 0, count.saturating_mul(weight).saturating_add(1), count)
                }
            };
            let store = Store::new(intension.parameters.len());
            if let Some(primary) = hint.primary {
                store.table.adopt(primary);
            }
            // A demand with no calls in it is short, and one with a dynamic context has no loops.
            let is_candidate = !intension.is_dynamic() && !intension.callees().is_empty();
            Box::new(Routine {
                id,
                store,
                intension,
                code: OnceCell::new(),
                countdown: Cell::new(interval),
                interval,
                intervals_left: Cell::new(intervals),
                trial_budget: Cell::new(if is_candidate { trial_budget } else { 0 }),
                long,
                weight,
                native: Cell::new(false),
            })
        })
    }

    /// Counts one evaluation in this tier towards making the intension hot.
    #[inline]
    pub(crate) fn count_evaluation(&self, routine: &Routine) {
        match routine.countdown.get() {
            0 => {}
            1 => self.end_interval(routine),
            left => routine.countdown.set(left - 1),
        }
    }

    #[cold]
    fn end_interval(&self, routine: &Routine) {
        let shared = self.intervals.get() + 1;
        let is_hot = routine.intervals_left.get() == 0 || shared == SHARED_INTERVALS_UNTIL_HOT;
        self.intervals.set(if is_hot { 0 } else { shared });
        routine.intervals_left.update(|left| left.saturating_sub(1));
        routine.countdown.set(if is_hot { 0 } else { routine.interval });
    }

    /// The intensions that have been demanded, with their caches.
    pub fn demanded(&self) -> impl Iterator<Item = (IntensionId, &Store)> {
        self.routines.iter().filter_map(OnceCell::get).map(|routine| (routine.id, &*routine.store))
    }

    /// Notes that a demand was abandoned in this intension, for the error message. Machine code and
    /// loops do not say where they were, so in place of an intension of the library this blames the
    /// nearest one of the program's own that it demands.
    #[cold]
    pub fn blame(&self, id: IntensionId) {
        const MOST_SEARCHED: usize = 32;
        let (unit, mut queue) = (self.unit(), std::collections::VecDeque::from([id]));
        for _ in 0..MOST_SEARCHED {
            let Some(id) = queue.pop_front().filter(|_| self.culprit.get().is_none()) else {
                return;
            };
            let intension = unit.intension(id);
            let is_named = matches!(intension.kind, Kind::Variable | Kind::Function)
                && !matches!(&*intension.name, "λ" | "↑");
            match is_named && !intension.span.is_in_library() {
                true => drop(self.culprit.set(intension.clone())),
                false => queue.extend(intension.callees()),
            }
        }
    }

    pub fn take_culprit(&mut self) -> Option<Rc<Intension>> {
        self.culprit.take()
    }

    /// Frees every cell.
    pub fn forget(&mut self) {
        for (_, store) in self.demanded() {
            store.table.clear();
            store.warehouse.clear();
        }
        self.handles.clear();
    }

    /// Frees a root that has run.
    pub fn discard(&mut self, root: IntensionId) {
        if let Some(routine) = self.routines.as_mut().get_mut(root.index()) {
            routine.take();
        }
        self.unit.get_mut().discard(root);
    }

    /// Frees what an intension holds that no later demand is likely to need.
    pub fn retire(&mut self, id: IntensionId) {
        let routine = self.routines.as_mut().get_mut(id.index()).and_then(|cell| cell.get_mut());
        let Some(routine) = routine else { return };
        routine.code.take();
        if routine.native.get() || routine.store.demands.get() > MOST_KEPT_WHEN_INVALID {
            routine.store.table.clear();
            routine.store.warehouse.clear();
        }
    }
}
