//! Pins: demands at constant ordinates that get a table of their own.
//!
//! ```text
//! before           after
//!
//! x#1(n) =         x#1(n) =
//!   …                …
//!   %5 = y#2(0)      %5 = y@n#3()
//!
//!                  y@n#3() in one cell =
//!                    y#2(0)
//! ```
//!
//! It applies to a stream that is read at a constant ordinate, and to a recursive function that is
//! called with constants. Reading `first X` again and again would otherwise stop `X` from keeping
//! only a window, and the function would run once for each cell that mentions it.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::NewIntensions;
use crate::{
    Atom, Block, Intension, IntensionId, Kind, Local, Op, Operands, Parameter, Statement, Step,
    Storage,
};

/// Redirects each call for which `pinned(caller, callee)` lists parameters whose arguments are all
/// constants. Returns each pin with the intension that it reads.
pub(super) fn run(
    batch: &mut NewIntensions,
    pinned: impl Fn(&NewIntensions, usize, usize) -> Option<Vec<usize>>,
) -> Vec<(IntensionId, IntensionId)> {
    let mut pins = FxHashMap::default();
    for caller in 0..batch.intensions.len() {
        if batch.intensions[caller].kind == Kind::Root {
            continue;
        }
        let mut body =
            std::mem::replace(&mut batch.intensions[caller].body, Block::of(Atom::FALSE));
        for_each_call(&mut body, &mut |callee, arguments| {
            let Some(position) = batch.position(*callee) else { return };
            let Some(fixed) = pinned(batch, caller, position)
                .filter(|fixed| fixed.iter().all(|&at| arguments[at].as_const().is_some()))
            else {
                return;
            };
            let mut rest = Operands::new();
            let pattern: Operands = (arguments.iter().enumerate())
                .map(|(at, argument)| match fixed.contains(&at) {
                    true => argument.clone(),
                    false => {
                        rest.push(argument.clone());
                        Atom::Local(Local::new(rest.len() - 1))
                    }
                })
                .collect();
            *callee = *pins.entry((*callee, pattern)).or_insert_with_key(|(id, pattern)| {
                let made = pin(*id, &batch.intensions[position], pattern);
                batch.push(made)
            });
            *arguments = rest;
        });
        batch.intensions[caller].body = body;
    }
    pins.into_iter().map(|((read, _), pin)| (pin, read)).collect()
}

fn for_each_call(block: &mut Block, visit: &mut impl FnMut(&mut IntensionId, &mut Operands)) {
    for statement in &mut block.statements {
        match &mut statement.op {
            Op::Step(Step::Call(callee, arguments)) => visit(callee, arguments),
            Op::Step(_) => {}
            Op::If { then, otherwise, .. } => {
                for_each_call(then, visit);
                for_each_call(otherwise, visit);
            }
        }
    }
}

/// The locals among the `arguments` are the pin's parameters.
fn pin(id: IntensionId, read: &Intension, arguments: &Operands) -> Intension {
    let pairs = || read.parameters.iter().zip(arguments);
    let parameters: Vec<_> = pairs()
        .filter_map(|(each, argument)| {
            Some(Parameter { local: argument.as_local()?, ..each.clone() })
        })
        .collect();
    let fixed: Vec<_> =
        pairs().filter(|pair| pair.1.as_const().is_some()).map(|pair| &*pair.0.name).collect();
    let order = match &read.storage {
        Storage::Table(order) => {
            order.iter().filter_map(|&at| Some(arguments[at].as_local()?.index())).collect()
        }
        _ => Vec::new(),
    };
    let local = Local::new(parameters.len());
    let call =
        Statement { local, op: Op::Step(Step::Call(id, arguments.clone())), span: read.span };
    Intension {
        name: format!("{}@{}", read.name, fixed.join(",")).into(),
        kind: Kind::Pin,
        span: read.span,
        local_count: parameters.len() + 1,
        parameters,
        body: Block { statements: vec![call], result: Atom::Local(local) },
        storage: Storage::Table(order),
        chain: None,
        only_reader: None,
    }
}
