//! The whole way from Core to machine code. Every pass of this crate is run from here.
//!
//! ```text
//! Core ── compile_batch ──► intensions, which `backend-closure` runs at once
//!
//! a hot intension ── infer_types ────────────────► analyse ──► `backend-jit`
//! a long demand ──── `loops/src/pipeline.rs` ──► a plan ─────► `backend-jit`
//!    or, if refused, infer_types ──► lay_out_cursors ──► analyse ──► `backend-jit`
//! ```
//!
//! The lower three paths need the ordinates of a demand, so they start at run time. The closures
//! hand over a hot intension by [`NativeTier::enter`](crate::NativeTier::enter), and a long demand
//! by [`NativeTier::schedule`](crate::NativeTier::schedule). The `loops` crate depends on this one,
//! so it is `backend-jit` that calls it, on untyped intensions. Its result is [`Pass::Schedule`].

use translucid_runtime::{Abort, Value};

use crate::passes::borrows::{self, Borrows};
use crate::passes::bounds::{self, Bounds};
use crate::passes::cursors::{self, Cursors, RingWidth};
use crate::passes::specialise::{self, Batch, Goal, Input, Knowledge};
use crate::passes::types::{self, Speculation, Ty, Typed};
use crate::passes::{Pass, rank, storage};
use crate::{Evaluator, Intension, IntensionId};

/// Compiles the goal and all that it needs, up to and including the pass `last`.
pub(crate) fn compile_batch(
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

/// Makes a typed version of `entry` for these parameter types, and of all that it demands. With a
/// `time`, the versions are right only for that instant.
pub fn infer_types(
    evaluator: &dyn Evaluator,
    speculation: &Speculation,
    entry: IntensionId,
    signature: &[Ty],
    time: Option<Value>,
) -> Typed {
    types::run(evaluator, speculation, entry, signature, time)
}

/// Gives streams ring buffers in place of tables, unless none is read through a cursor.
pub fn lay_out_cursors(typed: &Typed, width: &RingWidth<'_>) -> Option<Cursors> {
    cursors::run(typed, width)
}

/// Runs the last analyses before code generation. Code that uses only tables has empty `cursors`.
pub fn analyse(typed: &Typed, cursors: &Cursors) -> (Borrows, Bounds) {
    (borrows::run(typed), bounds::run(typed, cursors))
}
