//! Deciding whether a long demand that got no loops gets cursors, and how wide their rings are.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};
use translucid_ir::passes::cursors::Cursors;
use translucid_ir::passes::types::{Speculation, Ty, Typed};
use translucid_ir::pipeline;
use translucid_ir::{Evaluator, Intension, IntensionId, Kind, Storage};
use translucid_runtime::Value;
use translucid_runtime::table::Reach;

/// Rings keep no cells from one demand to the next. After this many, a variable's table is cheaper.
pub(crate) const MOST_DEMANDS: u32 = 4;

/// A variable gets no ring if a reader has fallen this far behind in a short trial. Such a reader
/// is likely to keep falling back, as it does when a stream is a merge of its own past, and tables
/// cope with that at no extra cost.
const LAGGING: u32 = 256;

/// The widths that one variable's ring goes through.
struct Growth {
    first: u32,
    factor: u32,
    widest: u32,
}

/// For a variable with several keys. Each row has a ring of its own, so there may be millions.
const IN_ROWS: Growth = Growth { first: 2, factor: 4, widest: 32 };
const OF_SCALARS: Growth = Growth { first: 256, factor: 16, widest: 4096 };
/// For reference-counted values, of which each cell may keep a large one alive.
const OF_COUNTS: Growth = Growth { first: 4, factor: 8, widest: 256 };

impl Growth {
    fn of(intension: &Intension, is_boxed: bool) -> Growth {
        match &intension.storage {
            Storage::Table(order) if order.len() > 1 => IN_ROWS,
            _ if is_boxed => OF_COUNTS,
            _ => OF_SCALARS,
        }
    }
}

pub(crate) fn widest_ring(intension: &Intension, is_boxed: bool) -> u32 {
    Growth::of(intension, is_boxed).widest
}

/// What earlier attempts have shown about a variable's ring.
#[derive(Clone, Copy)]
enum Feedback {
    WiderThan(u32),
    Table,
}

#[derive(Default)]
pub(crate) struct Streams {
    feedback: RefCell<FxHashMap<IntensionId, Feedback>>,
    demands: RefCell<FxHashMap<IntensionId, u32>>,
    offered: RefCell<FxHashSet<IntensionId>>,
}

/// Whether the intension may demand a variable that is filled bottom-up (a chain), which is where a
/// cursor's ordinates come from. This is far quicker than the types pass. The search gives up on a
/// vast program, of which that pass covers only a part anyway.
pub(crate) fn may_reach_chain(evaluator: &dyn Evaluator, id: IntensionId) -> bool {
    const MOST_SEARCHED: usize = 1000;
    let (mut seen, mut pending) = (FxHashSet::from_iter([id]), vec![id]);
    while let Some(intension) = pending.pop().map(|id| evaluator.intension(id)) {
        if intension.chain.is_some() || seen.len() > MOST_SEARCHED {
            return true;
        }
        pending.extend(intension.callees().into_iter().filter(|&callee| seen.insert(callee)));
    }
    false
}

impl Streams {
    pub(crate) fn is_first_offer(&self, id: IntensionId) -> bool {
        self.offered.borrow_mut().insert(id)
    }

    pub(crate) fn cursors(&self, evaluator: &dyn Evaluator, typed: &Typed) -> Option<Cursors> {
        let cursors = pipeline::lay_out_cursors(typed, &|id, intension, is_boxed| {
            self.width(id, intension, is_boxed, evaluator.reach(id))
        })?;
        let lags = |&id: &IntensionId| matches!(evaluator.reach(id), Reach::Within(LAGGING..));
        (!cursors.places.keys().any(lags)).then_some(cursors)
    }

    fn width(
        &self,
        id: IntensionId,
        intension: &Intension,
        is_boxed: bool,
        reach: Reach,
    ) -> Option<u32> {
        let growth = Growth::of(intension, is_boxed);
        let too_narrow = match (self.feedback.borrow().get(&id), reach) {
            (Some(Feedback::Table), _) => return None,
            (Some(&Feedback::WiderThan(width)), _) | (None, Reach::Within(width)) => width,
            // A far demand rules out a ring only for a chain. Any other table has seen one anyway,
            // since it starts with the far cell that was first demanded.
            (None, Reach::Far) if intension.chain.is_some() => return None,
            (None, Reach::Near | Reach::Far) => return Some(growth.first),
        };
        Some((too_narrow * growth.factor).max(growth.first)).filter(|&width| width <= growth.widest)
    }

    pub(crate) fn widen(&self, id: IntensionId, cursors: &Cursors) {
        self.feedback.borrow_mut().insert(id, Feedback::WiderThan(cursors.places[&id].ring.width));
    }

    pub(crate) fn refuse(&self, id: IntensionId) {
        self.feedback.borrow_mut().insert(id, Feedback::Table);
    }

    pub(crate) fn note_demand(&self, cursors: &Cursors) {
        for &id in cursors.places.keys() {
            let mut demands = self.demands.borrow_mut();
            let count = demands.entry(id).or_default();
            *count += 1;
            if *count >= MOST_DEMANDS {
                self.refuse(id);
            }
        }
    }
}

/// The variables that a demand would first be tried with rings for, and the width of each.
pub fn rings(
    evaluator: &dyn Evaluator,
    id: IntensionId,
    arguments: &[Value],
) -> Vec<(IntensionId, u32)> {
    let intension = evaluator.intension(id);
    if intension.kind == Kind::Root || intension.is_dynamic() || !may_reach_chain(evaluator, id) {
        return Vec::new();
    }
    let signature: Vec<_> = arguments.iter().map(Ty::of).collect();
    let time = intension.time_position().map(|at| arguments[at].clone());
    let typed = pipeline::infer_types(evaluator, &Speculation::default(), id, &signature, time);
    let cursors = Streams::default().cursors(evaluator, &typed).unwrap_or_default();
    cursors.places.iter().map(|(&id, place)| (id, place.ring.width)).collect()
}
