//! Decides whether a peeled body can compute several cells at once, and how far it is unrolled.
//!
//! ```text
//! for x in 1..998                     for x in 1..998 by 4      (lanes of 8 bytes, unrolled twice)
//!   v[x] = u[x-1] + u[x+1]              v[x..x+1]   = u[x-1..x]   + u[x+1..x+2]
//!                                       v[x+2..x+3] = u[x+1..x+2] + u[x+3..x+4]
//! ```
//!
//! A body is vectorised if its stores are contiguous, it is no search, and it reads no cell that
//! the loop itself writes. All its values share one width of lane, which is that of the widest.
//!
//! Vector code evaluates both arms of every choice and checks nothing but the values stored, so
//! each operation must be total on any operands and provably fit its lane. Every lane is one cell
//! computed as in scalar code, so floats keep their order of operations.

use translucid_runtime::Operation;
use translucid_runtime::grid::{ByteOrder, Element, Numbers};

use crate::analysis::ranges::Ranges;
use crate::expr::variation::Variation;
use crate::expr::{Expr, ExprId, INFINITY, Machine, Sort, Unary};
use crate::lower::Lowering;
use crate::lower::division::{Shortcut, shortcut};
use crate::plan::{PeeledBody, VECTOR_BYTES, Vectors};
use translucid_ir::interval::Interval;

/// A body is copied until the loop has about this many operations.
const UNROLLED_COST: f64 = 32.0;
const MOST_COPIES: u32 = 4;
const MOST_SCALAR_COPIES: u32 = 2;
/// A loop is unrolled only so far that it still goes round this many times.
const LEAST_TRIPS: f64 = 4.0;
/// Reads that are not contiguous fill a vector lane by lane, which pays only for so many lanes.
const MOST_GATHERED_LANES: u32 = 4;

/// Whether a [`Unary::Finite`] of the operand can trap.
pub fn may_be_infinite(ranges: &Ranges, operand: ExprId) -> bool {
    !Interval::new(1 - INFINITY, INFINITY - 1).contains(ranges.of(operand))
}

pub(crate) fn vectorise(lowering: &Lowering, number: usize, peeled: &mut PeeledBody, extent: f64) {
    let graph = &lowering.system.graph;
    let mut variation = Variation::new(number);
    let roots: Vec<_> = peeled
        .stores
        .iter()
        .flat_map(|store| store.again.into_iter().chain([store.value]))
        .collect();
    let parts = graph.reachable(&roots, Expr::children);
    let cost: f64 = parts
        .into_iter()
        .filter(|&id| variation.varies(graph, id))
        .map(|id| graph.own_cost(id))
        .sum();
    let least_trips = if lowering.tuning.least_peeled_share == 0.0 { 1.0 } else { LEAST_TRIPS };
    peeled.vectors = lanes(lowering, &mut variation, peeled)
        .filter(|vectors| extent >= f64::from(vectors.lanes()) * least_trips.min(2.0));
    let lanes = peeled.vectors.map_or(1, Vectors::lanes);
    let fits = |copies: u32| {
        f64::from(copies) * (cost + 1.0) <= UNROLLED_COST
            && f64::from(copies * lanes) * least_trips <= extent
    };
    let most = if peeled.vectors.is_some() { MOST_COPIES } else { MOST_SCALAR_COPIES };
    peeled.unroll =
        (1..=most).rev().find(|&copies| copies.is_power_of_two() && fits(copies)).unwrap_or(1);
}

/// Whether the constant of an offset is small enough to be part of an instruction.
pub fn is_near(constant: i64) -> bool {
    constant.unsigned_abs() < 1 << 27
}

/// Whether a list is stored as the arrays of a plan are, so that vectors of it can be loaded whole.
pub fn is_plain(list: &Numbers) -> bool {
    list.order == ByteOrder::NATIVE && matches!(list.element, Element::Signed(_) | Element::Float64)
}

fn lanes(lowering: &Lowering, variation: &mut Variation, peeled: &PeeledBody) -> Option<Vectors> {
    let (graph, ranges) = (&lowering.system.graph, &peeled.ranges);
    let cell_bytes = |array| lowering.cell_bytes(array);
    let mut bytes = 1;
    for store in &peeled.stores {
        let is_contiguous = store.offset.is_none_or(|offset| {
            variation.split(graph, offset).is_some_and(|line| line.0 == 1 && is_near(line.2))
        });
        // A guessed bound is checked in the lanes, so all the values that pass it must fit a lane.
        let window =
            lowering.values.checks[store.array].map_or(Some(1), |check| check.window().bytes())?;
        bytes = Some(bytes.max(cell_bytes(store.array)).max(window))
            .filter(|_| is_contiguous && store.again.is_none() && peeled.registers.is_empty())?;
    }
    let (mut pending, mut seen) = (
        peeled.stores.iter().map(|store| store.value).collect::<Vec<_>>(),
        rustc_hash::FxHashSet::default(),
    );
    let (mut gathers, mut reads) = (0, 0);
    while let Some(id) = pending.pop() {
        if !seen.insert(id) {
            continue;
        }
        bytes = bytes.max(match graph.sort(id) {
            _ if matches!(graph[id], Expr::Trap(..)) => return None,
            Sort::Int => ranges.of(id).bytes()?,
            Sort::Float => 8,
            Sort::Float32 => 4,
            Sort::Bool => 1,
        });
        if !variation.varies(graph, id) {
            continue;
        }
        let is_int = graph.sort(id) == Sort::Int;
        let least_bytes = match graph[id] {
            Expr::Read { array, offset, fresh: false, .. } => {
                let slope = variation.split(graph, offset).filter(|line| is_near(line.2))?.0;
                let is_plain = lowering
                    .system
                    .list_at(array)
                    .is_none_or(|list| is_plain(list) || list.element == Element::Bool);
                gathers += usize::from(slope != 1 || !is_plain);
                reads += 1;
                bytes = bytes.max(cell_bytes(array));
                continue;
            }
            Expr::Sum(ref terms, _) if terms.iter().any(|term| term.1.unsigned_abs() != 1) => 2,
            Expr::Binary(Operation::Times, ..)
            | Expr::Machine(Machine::Wrapping(Operation::Times, _), ..) => 2,
            // In wide lanes a `float32` is rounded from a `float64`, which must be exact.
            Expr::Unary(Unary::ToFloat(Sort::Float32), operand)
                if graph.sort(operand) == Sort::Int && ranges.of(operand).abs().high >= 1 << 53 =>
            {
                return None;
            }
            Expr::Binary(Operation::Divide | Operation::Modulus, dividend, _) if is_int => {
                match shortcut(graph, ranges, id)? {
                    Shortcut::Multiply { factor, shift, .. } => ranges
                        .of(dividend)
                        .times(Interval::point(factor))
                        .join(Interval::point(1 << shift))
                        .bytes()?
                        .max(2),
                    _ => 2,
                }
            }
            Expr::Unary(Unary::Finite, operand) if !may_be_infinite(ranges, operand) => 1,
            Expr::Index(_)
            | Expr::Sum(..)
            | Expr::Select(..)
            | Expr::Then(..)
            | Expr::Machine(Machine::Min | Machine::Max | Machine::Wrapping(..), ..)
            | Expr::Unary(Unary::ToFloat(_) | Unary::Mask(_) | Unary::Wrap(_), _) => 1,
            Expr::Unary(
                Unary::Operate(
                    Operation::Uminus
                    | Operation::Abs
                    | Operation::Sqrt
                    | Operation::Floor
                    | Operation::Ceil,
                ),
                _,
            ) => 1,
            Expr::Binary(operation, ..)
                if !matches!(operation, Operation::Atan2 | Operation::Powf) =>
            {
                1
            }
            _ => return None,
        };
        bytes = bytes.max(least_bytes);
        pending.extend(graph[id].children());
    }
    let vectors = Some(Vectors { lane_bytes: bytes }).filter(|_| bytes < VECTOR_BYTES)?;
    (gathers == 0 || (vectors.lanes() <= MOST_GATHERED_LANES && gathers < reads)).then_some(vectors)
}
