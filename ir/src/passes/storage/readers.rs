//! Finds variables that only name a part of another's equation, and sets their `only_reader`.
//!
//! ```text
//! program                             finding
//!
//! var step = x * x + 1 ;;             the only reader of `step` is `x`
//! var x = fby.n 0 (step % 1009) ;;
//! ```
//!
//! If one variable alone demands another, and no two of its cells demand the same cell, then the
//! other's table gets no hits. Machine code computes such a cell in place, however expensive it is.

use rustc_hash::FxHashMap;
use translucid_runtime::Operation;

use super::most_calls;
use crate::passes::NewIntensions;
use crate::{Atom, Intension, IntensionId, Kind, Local, Op, Pure, Step, Storage};

pub(super) fn run(batch: &mut NewIntensions) {
    let mut readers = FxHashMap::<IntensionId, Option<IntensionId>>::default();
    for (id, intension) in batch.iter() {
        for (callee, is_apart) in demands(intension) {
            let reader = Some(id).filter(|_| is_apart && callee != id && is_tabled(intension));
            let known = readers.entry(callee).or_insert(reader);
            *known = known.filter(|_| *known == reader);
        }
    }
    for position in 0..batch.intensions.len() {
        let id = batch.id(position);
        let is_once = |&reader: &IntensionId| {
            batch.get(reader).is_some_and(|it| most_calls(&it.body, &|callee| callee == id) == 1)
        };
        let intension = &batch.intensions[position];
        let reader = readers.get(&id).copied().flatten().filter(|_| is_tabled(intension));
        batch.intensions[position].only_reader = reader.filter(is_once);
    }
}

fn is_tabled(intension: &Intension) -> bool {
    intension.kind == Kind::Variable
        && matches!(&intension.storage, Storage::Table(keys) if !keys.is_empty())
}

/// Each callee, and whether the arguments include every parameter, at most moved by a constant.
fn demands(intension: &Intension) -> Vec<(IntensionId, bool)> {
    let parameters = || intension.parameters.iter().map(|parameter| parameter.local);
    let mut origins: FxHashMap<Local, Local> = parameters().map(|local| (local, local)).collect();
    let mut demands = Vec::new();
    intension.body.walk(&mut |statement| {
        let origin = |atom: &Atom| origins.get(&atom.as_local()?).copied();
        match &statement.op {
            Op::Step(Step::Pure(Pure::Operate(Operation::Plus | Operation::Minus), operands))
                if operands.iter().any(|operand| operand.as_int().is_some()) =>
            {
                let moved = operands.iter().find_map(origin);
                origins.extend(moved.map(|parameter| (statement.local, parameter)));
            }
            Op::Step(Step::Call(callee, arguments)) => {
                let is_passed = |local| arguments.iter().any(|each| origin(each) == Some(local));
                demands.push((*callee, parameters().all(is_passed)));
            }
            _ => {}
        }
    });
    demands
}
