//! The functions that machine code calls. Every argument and result is one machine word.
//!
//! Values are passed as a tag and a word, and are borrowed unless a function says otherwise. A
//! [`Raw`] result is owned by the caller.

use std::mem::ManuallyDrop;

use smallvec::SmallVec;
use translucid_ir::Evaluator;
use translucid_runtime::Value;
use translucid_runtime::raw::{Raw, Tag};
use translucid_runtime::table::{Row, Store};

use crate::links::{Delegated, Links};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Service {
    Retain,
    Release,
    Step,
    Child,
    Cell,
    Encode,
    Decode,
    Recall,
    Memoise,
}

impl Service {
    pub(crate) fn entry(self) -> *const () {
        match self {
            Service::Retain => retain as *const (),
            Service::Release => release as *const (),
            Service::Step => step as *const (),
            Service::Child => child as *const (),
            Service::Cell => cell as *const (),
            Service::Encode => encode as *const (),
            Service::Decode => decode as *const (),
            Service::Recall => recall as *const (),
            Service::Memoise => memoise as *const (),
        }
    }

    /// The number of words that it returns.
    pub(crate) fn results(self) -> usize {
        match self {
            Service::Retain | Service::Release | Service::Memoise => 0,
            Service::Child | Service::Cell | Service::Encode => 1,
            Service::Step | Service::Decode | Service::Recall => 2,
        }
    }
}

/// # Safety
/// The tag and word stand for a live value, which must outlive the result.
unsafe fn borrowed(tag: Tag, bits: u64) -> ManuallyDrop<Value> {
    // SAFETY: the count that the value claims is never dropped.
    ManuallyDrop::new(unsafe { Raw { tag, bits }.into_value() })
}

/// # Safety
/// `raws` points to `count` live values.
unsafe fn with_values<T>(raws: *const Raw, count: usize, work: impl FnOnce(&[Value]) -> T) -> T {
    let mut values = SmallVec::<[ManuallyDrop<Value>; 6]>::new();
    for position in 0..count {
        // SAFETY: the caller's promise.
        values.push(unsafe {
            let raw = *raws.add(position);
            borrowed(raw.tag, raw.bits)
        });
    }
    // SAFETY: `ManuallyDrop<Value>` has the layout of `Value`.
    work(unsafe { std::slice::from_raw_parts(values.as_ptr().cast(), count) })
}

unsafe extern "C" fn retain(tag: Tag, bits: u64) {
    // SAFETY: generated code passes a value that it holds.
    std::mem::forget(unsafe { Raw { tag, bits }.to_value() });
}

/// Takes the value's count.
unsafe extern "C" fn release(tag: Tag, bits: u64) {
    // SAFETY: generated code releases each count that it owns once.
    drop(unsafe { Raw { tag, bits }.into_value() });
}

unsafe extern "C" fn step(
    links: &Links,
    step: &Delegated,
    operands: *const Raw,
    count: usize,
) -> Raw {
    // SAFETY: `Image::run` keeps the address of its evaluator here for as long as code runs.
    let evaluator = unsafe { *links.evaluator.get().cast::<&dyn Evaluator>() };
    let perform = |operands: &[Value]| match step {
        Delegated::Pure(pure) => Ok(pure.evaluate(operands)),
        Delegated::Dynamic(op) => evaluator.dynamic(*op, operands),
        Delegated::Call(id) => evaluator.call(*id, operands),
    };
    // SAFETY: generated code has just stored the operands, and holds them until this returns.
    unsafe { with_values(operands, count, perform) }
        .map_or_else(|abort| links.fail(abort), Raw::own)
}

unsafe extern "C" fn child(row: &mut Row, tag: Tag, bits: u64) -> *mut Row {
    // SAFETY: generated code passes a key that it holds.
    row.child(&*unsafe { borrowed(tag, bits) })
}

/// The address is good until the table is next changed.
unsafe extern "C" fn cell(row: &mut Row, tag: Tag, bits: u64) -> *mut u64 {
    // SAFETY: generated code passes a key that it holds.
    row.cell(&*unsafe { borrowed(tag, bits) })
}

unsafe extern "C" fn encode(store: &Store, tag: Tag, bits: u64) -> u64 {
    // SAFETY: generated code passes a value that it holds.
    store.table.encode(&*unsafe { borrowed(tag, bits) })
}

/// Gives no value for a cell that is open.
extern "C" fn decode(store: &Store, cell: u64) -> Raw {
    store.table.decode(cell).map_or(Raw::FAILED, Raw::own)
}

/// Gives no value for a miss.
unsafe extern "C" fn recall(store: &Store, keys: *const Raw, count: usize) -> Raw {
    // SAFETY: generated code has just stored the keys, and holds them.
    unsafe { with_values(keys, count, |keys| store.recall(keys.iter())) }
        .map_or(Raw::FAILED, Raw::own)
}

/// Takes the keys, then the value.
unsafe extern "C" fn memoise(store: &Store, values: *const Raw, count: usize) {
    let keep = |values: &[Value]| {
        if let [keys @ .., value] = values {
            store.memoise(keys.iter(), value);
        }
    };
    // SAFETY: generated code has just stored the values, and holds them.
    unsafe { with_values(values, count, keep) }
}
