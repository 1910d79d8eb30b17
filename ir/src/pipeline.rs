//! The passes, in order.
//!
//! The first three run on each batch of new intensions. The others start from the ordinates of a
//! demand: [`Pass::Types`] when an intension gets hot, and [`Pass::Schedule`] when one demand runs
//! long.

use translucid_frontend::core::Equations;
use translucid_runtime::{Abort, Instant, Limits};

use crate::passes::specialise::{self, Batch, Goal, Knowledge};
use crate::passes::{rank, storage};
use crate::{Intension, IntensionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pass {
    Specialise,
    Rank,
    Storage,
    Types,
    Schedule,
}

impl Pass {
    pub const ALL: [Pass; 5] =
        [Pass::Specialise, Pass::Rank, Pass::Storage, Pass::Types, Pass::Schedule];

    pub fn name(self) -> &'static str {
        match self {
            Pass::Specialise => "specialise",
            Pass::Rank => "rank",
            Pass::Storage => "storage",
            Pass::Types => "types",
            Pass::Schedule => "schedule",
        }
    }
}

/// What the passes read: the program at one instant, and the code made for earlier demands.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub(crate) program: &'a dyn Equations,
    pub(crate) time: Instant,
    pub(crate) limits: &'a Limits,
    pub(crate) earlier: &'a crate::unit::Finished,
}

/// Compiles the goal and all that it needs, up to and including the pass `last`.
pub(crate) fn run(
    input: Input<'_>,
    knowledge: &mut Knowledge,
    goal: &Goal,
    last: Pass,
    after: &dyn Fn(Pass, &Batch, &Knowledge),
) -> Result<Batch, Abort> {
    loop {
        let mut batch = specialise::run(input, knowledge, goal)?;
        after(Pass::Specialise, &batch, knowledge);
        if last == Pass::Specialise {
            return Ok(batch);
        }
        let earlier = |id: IntensionId| -> &Intension { &input.earlier.intensions[id] };
        let ranked = rank::run(&mut batch.intensions, &earlier, &knowledge.slots);
        // `#` as a value lists the active local dimensions, which only real dimensions can show.
        if ranked.builds_contexts
            && input.program.mentions_context()
            && knowledge.make_real(&batch.chi_binders)
        {
            continue;
        }
        after(Pass::Rank, &batch, knowledge);
        if last > Pass::Rank {
            let pins = storage::run(&mut batch.intensions, &earlier);
            batch.intensions_used.extend(pins);
            after(Pass::Storage, &batch, knowledge);
        }
        return Ok(batch);
    }
}
