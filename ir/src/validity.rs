//! The instants for which each intension's code is right.
//!
//! An intension is valid from the instant that it was specialised for until the first change to
//! a name that it, or anything that it demands, looked up. So a caller is never valid for longer
//! than its callees, and the work of an instant is proportional to what it invalidates.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use translucid_frontend::core::GlobalId;
use translucid_runtime::Instant;

use crate::IntensionId;

struct Period {
    from: Instant,
    /// The first instant at which the code is wrong.
    until: Option<Instant>,
    callers: Vec<IntensionId>,
}

#[derive(Default)]
pub(crate) struct Validity {
    periods: PrimaryMap<IntensionId, Period>,
    /// The intensions that rely on each name's latest meaning.
    users: FxHashMap<GlobalId, Vec<IntensionId>>,
}

impl Validity {
    pub(crate) fn add(&mut self, from: Instant) -> IntensionId {
        self.periods.push(Period { from, until: None, callers: Vec::new() })
    }

    pub(crate) fn start(&self, id: IntensionId) -> Instant {
        self.periods[id].from
    }

    pub(crate) fn holds(&self, id: IntensionId, time: Instant) -> bool {
        let period = &self.periods[id];
        period.from <= time && period.until.is_none_or(|until| time < until)
    }

    pub(crate) fn uses_name(&mut self, id: IntensionId, name: GlobalId, change: Option<Instant>) {
        match change {
            Some(until) => self.end(id, until, &mut Vec::new()),
            None => self.users.entry(name).or_default().push(id),
        }
    }

    pub(crate) fn uses_intension(&mut self, id: IntensionId, callee: IntensionId) {
        self.periods[callee].callers.push(id);
        if let Some(until) = self.periods[callee].until {
            self.end(id, until, &mut Vec::new());
        }
    }

    /// Invalidates from `time` on the intensions that used these names, and returns them.
    pub(crate) fn change(&mut self, names: &[GlobalId], time: Instant) -> Vec<IntensionId> {
        let mut ended = Vec::new();
        for name in names {
            for id in self.users.remove(name).unwrap_or_default() {
                self.end(id, time, &mut ended);
            }
        }
        ended
    }

    fn end(&mut self, id: IntensionId, time: Instant, ended: &mut Vec<IntensionId>) {
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            let period = &mut self.periods[id];
            if period.until.is_none_or(|until| time < until) {
                period.until = Some(time);
                pending.extend(&period.callers);
                ended.push(id);
            }
        }
    }
}
