//! Demands: caching, tail calls, and the step up to native code.
//!
//! An intension goes native in the middle of a demand without unwinding anything: its next
//! evaluation simply runs there, and both tiers fill the same table.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use smallvec::SmallVec;
use translucid_ir::{
    Dynamic, Effort, Equations, Evaluator, Intension, IntensionId, NativeTier, Storage,
};
use translucid_runtime::table::Store;
use translucid_runtime::{Abort, Value};

use crate::attempt::Budget;
use crate::compile::{Code, Exit};
use crate::machine::{Machine, Routine};

pub(crate) type Arguments = SmallVec<[Value; 4]>;

/// A machine at work on one demand.
pub struct Run<'a> {
    pub(crate) machine: &'a Machine,
    pub(crate) program: &'a dyn Equations,
    pub(crate) native: Option<&'a dyn NativeTier>,
    /// What is left to the attempt in progress.
    pub(crate) budget: Cell<Budget>,
    /// The arguments of a tail call, on their way from the caller's frame to the callee's.
    pub(crate) handed_on: RefCell<Arguments>,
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
            handed_on: RefCell::default(),
        }
    }

    #[inline]
    pub(crate) fn demand(&self, id: IntensionId, arguments: &[Value]) -> Result<Value, Abort> {
        self.machine.limits.check()?;
        let routine = self.machine.routine(id);
        let store = &*routine.store;
        if routine.intension.storage == Storage::Warehouse {
            return self.demand_in_warehouse(routine, arguments);
        }
        if routine.trials.get() > 0
            && let Some(result) = self.try_for_loops(routine, arguments)
        {
            return result;
        }
        if let Some(result) = self.go_native(routine, arguments) {
            return result;
        }
        count(&store.demands);
        let keys = |order: &'a [usize]| order.iter().map(|&position| &arguments[position]);
        match &routine.intension.storage {
            Storage::Table(order) => {
                let mut hit = true;
                let value = store.table.demand(keys(order), || {
                    hit = false;
                    self.evaluate(routine, arguments)
                });
                store.hits.set(store.hits.get() + u64::from(hit));
                value
            }
            Storage::Memo(order) if store.is_memoising() => match store.recall(keys(order)) {
                Some(value) => Ok(value),
                None => self
                    .evaluate(routine, arguments)
                    .inspect(|value| store.memoise(keys(order), value)),
            },
            _ => self.evaluate(routine, arguments),
        }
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
        if routine.patience.get() > 0 || self.budget.get() != Budget::Unlimited {
            return None;
        }
        let result = self.native.and_then(|native| native.enter(self, routine.id, arguments));
        match result {
            Some(_) => routine.native.set(true),
            None => routine.patience.set(u64::MAX),
        }
        result
    }

    /// Runs a body, and in its place each uncached one that it ends by calling.
    fn evaluate(&self, routine: &'a Routine, arguments: &[Value]) -> Result<Value, Abort> {
        let mut routine = routine;
        let mut frame: Vec<Value> = Vec::with_capacity(routine.intension.local_count);
        frame.extend_from_slice(arguments);
        loop {
            routine.patience.set(routine.patience.get().saturating_sub(1));
            self.spend(routine, &frame)?;
            let code = routine.code.get_or_init(|| Code::new(&routine.intension));
            let callee = match code.run(&mut frame, self)? {
                Exit::Value(value) => {
                    return self.spend(routine, std::slice::from_ref(&value)).map(|()| value);
                }
                Exit::Call(callee) => callee,
            };
            frame.clear();
            frame.extend(self.handed_on.borrow_mut().drain(..));
            routine = self.machine.routine(callee);
            let cached = match routine.intension.storage {
                Storage::Recompute => false,
                Storage::Memo(_) => routine.store.is_memoising(),
                Storage::Table(_) | Storage::Warehouse => true,
            };
            let may_go_native =
                routine.patience.get() == 0 || (routine.trials.get() > 0 && self.native.is_some());
            if cached || (may_go_native && self.budget.get() == Budget::Unlimited) {
                return self.demand(callee, &frame);
            }
            count(&routine.store.demands);
            self.machine.limits.check()?;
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

    fn dynamic(&self, op: Dynamic, operands: &[Value]) -> Result<Value, Abort> {
        self.perform(op, operands)
    }
}
