//! Specialise: partial evaluation from Core to first-order intensions.
//!
//! ```text
//! before                        after
//!
//! var x = fby.n 1 (x * 3) ;;    x#1() =
//!                                 %0 = #.n
//!                                 %1 = lte(%0, 0)
//!                                 if %1 then 1 else
//!                                 %2 = minus(%0, 1)
//!                                 %3 = is.special(%2)
//!                                 if %3 then %2 else
//!                                 %4 = x#1() @ [n <- %2]
//!                                 times(%4, 3)
//! ```
//!
//! The pass runs on each demand, and on each closure that is applied at run time. It consumes
//! dimensions, known functions and the code of named arguments, so `fby`, `sum` and a user's own
//! combinators are inlined away, and bestfitting becomes tests. What is left of a variable or a
//! recursive function is an *instance*. The static part of its captured values and arguments is its
//! *skeleton*, and there is one intension for each skeleton. The parts that are known only at run
//! time become its hidden dimensions. The intensions made for one goal are a *batch*.
//!
//! The hard part is termination, since a recursion can pass itself ever larger static arguments.
//! `generalise` detects that, and `shift` and `family` keep such arguments out of run-time
//! closures. Some decisions turn out wrong only after code has been written; the batch is then
//! specialised again, in a further *round*.
//!
//! Later passes may assume that `time` is the same throughout an intension and all that it demands
//! directly. A change of `time`, like that of any computed dimension, closes the expression over
//! its scope and forces it in a dynamic context.

mod apply;
mod bestfit;
mod context;
mod control;
mod expression;
mod family;
mod generalise;
mod guard;
mod input;
mod instance;
mod knowledge;
mod known;
mod linear_bestfit;
mod shift;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use translucid_frontend::core::{BinderId, Expr, GlobalId};
use translucid_runtime::Abort;

use self::family::Growth;
pub(crate) use self::input::{Finished, Input};
use self::instance::Draft;
pub(crate) use self::knowledge::Knowledge;
pub(crate) use self::known::Key;
use self::known::{ByAddress, Code, Inlining, Known, KnownClosure};
use super::NewIntensions;
use crate::build::Builder;
use crate::{ContextDelta, IntensionId};

/// Once this many calls are inlined in one batch, the specialiser settles for shared, general code.
const BATCH_FUEL: usize = 200_000;

pub(crate) enum Goal {
    Root(Rc<Expr>),
    Instance(Key),
}

/// The intensions that one goal needed. The goal's own is the first.
pub(crate) struct Batch {
    pub(crate) intensions: NewIntensions,
    pub(crate) instances: FxHashMap<Key, IntensionId>,
    pub(crate) names_used: FxHashSet<(IntensionId, GlobalId)>,
    pub(crate) intensions_used: FxHashSet<(IntensionId, IntensionId)>,
    /// The local dimensions that became slots.
    pub(crate) chi_binders: Vec<BinderId>,
}

enum Stop {
    /// This call turned out to be recursive, and is to become a call of an instance.
    Recursive(Rc<Inlining>),
    Abort(Abort),
}

type Outcome<T = Known> = Result<T, Stop>;

/// The state of the intension being written.
struct Body {
    id: IntensionId,
    builder: Builder,
    /// The calls being inlined now, which can still be taken back.
    open: Vec<Rc<Inlining>>,
    fuel: usize,
    /// Named arguments that were already evaluated in an enclosing block.
    forced: Vec<(ByAddress<KnownClosure>, ContextDelta, Known)>,
    /// Whether the code is written only to see if it is a shift.
    is_probe: bool,
}

struct Specialiser<'a> {
    input: Input<'a>,
    knowledge: &'a mut Knowledge,
    growth: &'a mut Growth,
    batch: Batch,
    drafts: Vec<Draft>,
    /// Instances met too deep in other instances to be written at once.
    deferred: Vec<IntensionId>,
    depth: usize,
    fuel: usize,
    instance_counts: FxHashMap<Code, usize>,
    body: Body,
    /// Whether a local dimension that was taken for a slot turned out to be needed as a value.
    chi_escaped: bool,
}

pub(crate) fn run(
    input: Input<'_>,
    knowledge: &mut Knowledge,
    goal: &Goal,
) -> Result<Batch, Abort> {
    let mut growth = Growth::default();
    loop {
        let intensions = NewIntensions::new(input.earlier.intensions.len());
        let mut specialiser = Specialiser {
            input,
            knowledge,
            growth: &mut growth,
            body: Body::new(intensions.first()),
            batch: Batch {
                intensions,
                instances: FxHashMap::default(),
                names_used: FxHashSet::default(),
                intensions_used: FxHashSet::default(),
                chi_binders: Vec::new(),
            },
            drafts: Vec::new(),
            deferred: Vec::new(),
            depth: 0,
            fuel: BATCH_FUEL,
            instance_counts: FxHashMap::default(),
            chi_escaped: false,
        };
        specialiser.specialise_goal(goal)?;
        // Each further round has more real dimensions, run-time closures or shapes, so this ends.
        if !specialiser.growth.needs_another_round(specialiser.chi_escaped) {
            return Ok(specialiser.batch);
        }
    }
}
