//! Demands: caching, tail calls, and the step up to native code.
//!
//! An intension goes native in the middle of a demand without unwinding anything: its next
//! evaluation simply runs there, and both tiers fill the same table.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use smallvec::SmallVec;
use translucid_ir::passes::types::Site;
use translucid_ir::{
    Dynamic, Effort, Equations, Evaluator, Intension, IntensionId, Kind, NativeTier, Slot, SlotId,
    Storage, Targets,
};
use translucid_runtime::table::{Reach, Store};
use translucid_runtime::{Abort, Value};

use crate::compile::{Code, Exit};
use crate::machine::{Machine, Routine};

/// A cache with at most `SELDOM` hits for each value can be dropped without slowing the program
/// much. That is judged only once it has computed `FEWEST_JUDGED` values.
const SELDOM: u64 = 4;
const FEWEST_JUDGED: u64 = 16;

pub(crate) type Arguments = SmallVec<[Value; 4]>;

/// How much more work the evaluation in progress may do.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Budget {
    Unlimited,
    Left(Effort),
    /// The evaluation is unwinding as if it had been interrupted.
    Spent,
}

/// A machine at work on one demand.
pub struct Run<'a> {
    pub(crate) machine: &'a Machine,
    pub(crate) program: &'a dyn Equations,
    pub(crate) native: Option<&'a dyn NativeTier>,
    /// The budget of the attempt in progress, if there is one.
    pub(crate) budget: Cell<Budget>,
    /// How many of the demands in progress were offered for loops and got none.
    pub(crate) declined: Cell<u32>,
    /// The arguments of a tail call, on their way from the caller's frame to the callee's.
    pub(crate) tail_arguments: RefCell<Arguments>,
}

fn count(counter: &Cell<u64>) {
    counter.set(counter.get() + 1);
}

impl<'a> Run<'a> {
    pub fn new(
        machine: &'a Machine,
        program: &'a dyn Equations,
        native: Option<&'a dyn NativeTier>,
    ) -> Run<'a> {
        Run {
            machine,
            program,
            native,
            budget: Cell::new(Budget::Unlimited),
            declined: Cell::new(0),
            tail_arguments: RefCell::default(),
        }
    }

    #[inline]
    pub(crate) fn demand(&self, id: IntensionId, arguments: &[Value]) -> Result<Value, Abort> {
        self.machine.limits.check()?;
        let routine = self.machine.routine(id);
        if routine.intension.storage == Storage::Warehouse {
            return self.demand_in_warehouse(routine, arguments);
        }
        if routine.trial_budget.get() > 0
            && let Some(result) = self.try_for_loops(routine, arguments)
        {
            return result;
        }
        if let Some(result) = self.go_native(routine, arguments) {
            return result;
        }
        match &routine.intension.storage {
            Storage::Table(order) => match &routine.intension.chain {
                Some(chain)
                    if chain.provisos.iter().all(
                        |&(at, floor)| matches!(arguments[at], Value::Int(key) if key > floor),
                    ) =>
                {
                    self.fill_upwards(routine, order, arguments, chain.floor)
                }
                _ => self.tabulate(routine, order, arguments),
            },
            Storage::Memo(order) if routine.store.is_cached_call() => {
                self.tabulate(routine, order, arguments)
            }
            _ => {
                count(&routine.store.demands);
                self.evaluate(routine, arguments)
            }
        }
    }

    fn tabulate(
        &self,
        routine: &'a Routine,
        order: &[usize],
        arguments: &[Value],
    ) -> Result<Value, Abort> {
        let (store, mut hit) = (&*routine.store, true);
        count(&store.demands);
        let value = store.table.demand(order.iter().map(|&at| &arguments[at]), || {
            hit = false;
            self.evaluate(routine, arguments)
        });
        match value {
            // Only variables have cells that can be in a loop.
            Err(_) if hit && routine.intension.kind == Kind::Function => {
                return self.evaluate(routine, arguments);
            }
            _ if hit => count(&store.hits),
            Ok(_) if matches!(routine.intension.storage, Storage::Memo(_)) => store.gain(),
            _ => {}
        }
        value
    }

    /// Evaluates the cells that this one is sure to need in rising order, and then it.
    #[inline(never)]
    fn fill_upwards(
        &self,
        routine: &'a Routine,
        order: &[usize],
        arguments: &[Value],
        floor: i64,
    ) -> Result<Value, Abort> {
        for key in routine.store.table.climb(order.iter().map(|&at| &arguments[at]), floor) {
            let mut below: Arguments = arguments.iter().cloned().collect();
            below[order[order.len() - 1]] = Value::Int(key);
            self.machine.limits.check()?;
            self.tabulate(routine, order, &below)?;
            if let Some(result) = self.go_native(routine, arguments) {
                return result;
            }
        }
        self.tabulate(routine, order, arguments)
    }

    #[inline(never)]
    fn demand_in_warehouse(
        &self,
        routine: &'a Routine,
        arguments: &[Value],
    ) -> Result<Value, Abort> {
        let [hidden @ .., Value::Context(context)] = arguments else {
            unreachable!("a dynamic intension takes its context last")
        };
        let (store, mut hit) = (&routine.store, true);
        count(&store.demands);
        let value = store.warehouse.demand(hidden, context, &self.machine.reads, || {
            hit = false;
            self.go_native(routine, arguments).unwrap_or_else(|| self.evaluate(routine, arguments))
        });
        store.hits.set(store.hits.get() + u64::from(hit));
        value
    }

    #[inline]
    fn go_native(&self, routine: &Routine, arguments: &[Value]) -> Option<Result<Value, Abort>> {
        if routine.countdown.get() > 0 || self.budget.get() != Budget::Unlimited {
            return None;
        }
        let result = self.native.and_then(|native| native.enter(self, routine.id, arguments));
        match result {
            Some(Ok(ref value)) => {
                routine.native.set(true);
                self.blame_if_over_limit(routine, value);
            }
            Some(Err(_)) => {
                routine.native.set(true);
                self.blame(routine);
            }
            None => routine.countdown.set(u64::MAX),
        }
        result
    }

    /// An operation that meets a limit gives a special and does not abort. If that special is the
    /// result, no later check would blame this routine, so it is blamed here.
    #[inline]
    fn blame_if_over_limit(&self, routine: &Routine, value: &Value) {
        if value.is_special() && self.machine.limits.check().is_err() {
            self.blame(routine);
        }
    }

    /// Blames the routine for an abort, unless that is just an attempt running out of budget.
    #[cold]
    pub(crate) fn blame(&self, routine: &Routine) {
        if self.budget.get() != Budget::Spent {
            self.machine.blame(routine.id);
        }
    }

    /// Runs the routine's body. A tail call of an uncached intension reuses the frame, and so takes
    /// no stack.
    fn evaluate(&self, routine: &'a Routine, arguments: &[Value]) -> Result<Value, Abort> {
        let mut routine = routine;
        let mut frame: Vec<Value> = Vec::with_capacity(routine.intension.local_count);
        frame.extend_from_slice(arguments);
        loop {
            self.machine.count_evaluation(routine);
            self.spend(routine, &frame)?;
            let code = routine.code.get_or_init(|| Code::new(routine.id, &routine.intension));
            let callee = match code.run(&mut frame, self).inspect_err(|_| self.blame(routine))? {
                Exit::Value(value) => {
                    self.blame_if_over_limit(routine, &value);
                    return self.spend(routine, std::slice::from_ref(&value)).map(|()| value);
                }
                Exit::Call(callee) => callee,
            };
            frame.clear();
            frame.extend(self.tail_arguments.borrow_mut().drain(..));
            routine = self.machine.routine(callee);
            let cached = match routine.intension.storage {
                Storage::Recompute => false,
                Storage::Memo(_) => !routine.store.is_resting() || routine.store.is_cached_call(),
                Storage::Table(_) | Storage::Warehouse => true,
            };
            let may_go_native = routine.countdown.get() == 0
                || (routine.trial_budget.get() > 0 && self.native.is_some());
            if cached || (may_go_native && self.budget.get() == Budget::Unlimited) {
                return self.demand(callee, &frame);
            }
            count(&routine.store.demands);
            self.machine.limits.check().inspect_err(|_| self.blame(routine))?;
        }
    }
}

impl Evaluator for Run<'_> {
    fn intension(&self, id: IntensionId) -> Rc<Intension> {
        self.machine.unit().intension(id).clone()
    }

    fn store(&self, id: IntensionId) -> Rc<Store> {
        let routine = self.machine.routine(id);
        routine.native.set(true);
        routine.store.clone()
    }

    fn call(&self, id: IntensionId, arguments: &[Value]) -> Result<Value, Abort> {
        self.demand(id, arguments)
    }

    fn attempt(
        &self,
        id: IntensionId,
        arguments: &[Value],
        effort: Effort,
    ) -> Option<Result<Value, Abort>> {
        self.within(effort, id, arguments).0
    }

    fn dynamic(&self, op: Dynamic, operands: &[Value], site: Site) -> Result<Value, Abort> {
        self.perform(op, operands, site)
    }

    fn slot(&self, id: SlotId) -> Slot {
        self.machine.unit().slot(id).clone()
    }

    fn targets(&self, site: Site) -> Targets {
        self.machine.profile.at(site)
    }

    fn reach(&self, id: IntensionId) -> Reach {
        self.machine.routine(id).store.table.reach()
    }

    fn is_seldom_reused(&self, id: IntensionId) -> bool {
        let store = &self.machine.routine(id).store;
        let values = store.demands.get().saturating_sub(store.hits.get());
        values >= FEWEST_JUDGED && store.hits.get() <= SELDOM * values
    }
}
