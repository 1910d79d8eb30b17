//! The passes, in order.
//!
//! The first three run on each batch of new intensions. The others start from the ordinates of a
//! demand: [`Pass::Types`] when an intension gets hot, and [`Pass::Schedule`] when one demand runs
//! long.

use translucid_runtime::Abort;

use crate::passes::specialise::{self, Batch, Goal, Input, Knowledge};
use crate::passes::{Pass, rank, storage};
use crate::{Intension, IntensionId};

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
