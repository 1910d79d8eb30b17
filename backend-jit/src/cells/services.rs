//! The functions that machine code calls. Every argument and result is one machine word.
//!
//! Values are passed as a tag and a word, and are borrowed unless a function says otherwise. A
//! [`Raw`] result is owned by the caller.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;

use smallvec::SmallVec;
use translucid_ir::{ClosureTemplate, Evaluator};
use translucid_runtime::raw::{Raw, Scalar, Tag};
use translucid_runtime::table::{Frames, Row, Store};
use translucid_runtime::{
    Closure, ClosureKind, Constructor, DimensionName, Instant, Limits, Operation, Value, apply,
};

use super::links::{Delegated, Failure, Links, Service};

/// After this many steps have been left to the evaluator, the next one checks whether new code
/// would do better. That many take about as long as compiling does. The number is prime, so that
/// every site of a loop gets its turn.
const REVIEW_PERIOD: u64 = 16_381;

/// The address of a generic function's instance for one of the listed operations.
macro_rules! one_for {
    ($operation:expr, $function:ident: $($variant:ident)*) => {
        match $operation {
            $(Operation::$variant => $function::<{ Operation::$variant as usize }> as *const (),)*
            other => unreachable!("{other:?} has no such service"),
        }
    };
}

/// The address of the function that implements a service.
pub(super) fn address(service: Service) -> *const () {
    match service {
        Service::Release => release as *const (),
        Service::Burn => burn as *const (),
        Service::Step => step as *const (),
        Service::Record => record as *const (),
        Service::Function => function as *const (),
        Service::Closure => closure as *const (),
        Service::Operate(operation) => {
            one_for!(operation, operate: Plus Minus Times Divide Modulus Uminus Abs)
        }
        Service::Compare(operation) => one_for!(operation, compare: Lt Lte Gt Gte Eq Ne),
        Service::Field => field as *const (),
        Service::Child => child as *const (),
        Service::Cell => cell as *const (),
        Service::Encode => encode as *const (),
        Service::Decode => decode as *const (),
        Service::Foot => foot as *const (),
        Service::Gain => gain as *const (),
        Service::Frame => frame as *const (),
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

/// Takes the value's count.
unsafe extern "C" fn release(tag: Tag, bits: u64) {
    // SAFETY: generated code releases each count that it owns once.
    unsafe { Raw { tag, bits }.release() }
}

/// Charges for one step, and for its result unless that is [`Tag::FAILED`].
unsafe extern "C" fn burn(limits: &Limits, tag: Tag, bits: u64) {
    // SAFETY: generated code holds a result that it has just been given.
    let result = (tag != Tag::FAILED).then(|| unsafe { borrowed(tag, bits) });
    limits.burn(1, result.as_deref().map_or(&[], std::slice::from_ref));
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
        &Delegated::Dynamic(op, site, changes) => {
            let count = links.delegated_steps.replace(links.delegated_steps.get() + 1);
            if count % REVIEW_PERIOD == REVIEW_PERIOD - 1
                && evaluator.targets(site).changes > changes
            {
                return Err(Failure::Stale);
            }
            evaluator.dynamic(op, operands, site).map_err(Failure::Abort)
        }
        Delegated::Call(id) => evaluator.call(*id, operands).map_err(Failure::Abort),
    };
    // SAFETY: generated code has just stored the operands, and holds them until this returns.
    unsafe { with_values(operands, count, perform) }
        .map_or_else(|failure| links.fail(failure), Raw::own)
}

/// Takes the operands' counts.
unsafe extern "C" fn operate<const OPERATION: usize>(first: Raw, second: Raw) -> Raw {
    let operation = const { Operation::ALL[OPERATION] };
    // A value that is built where its kind is known need not go through memory.
    #[inline(always)]
    fn result(value: Value) -> Raw {
        match value {
            Value::BigInt(number) => Raw::own(Value::BigInt(number)),
            Value::Int(number) => Raw::own(Value::Int(number)),
            other => Raw::own(other),
        }
    }
    // SAFETY: generated code owns a count of each, and gives them up. Each keeps its tag.
    let value = |tag, raw: Raw| unsafe { Raw { tag, ..raw }.into_value() };
    match (first.tag, second.tag) {
        (Tag::BIG_INT, Tag::BIG_INT) => {
            result(operation.consume(value(Tag::BIG_INT, first), value(Tag::BIG_INT, second)))
        }
        (Tag::BIG_INT, Tag::INT) => {
            result(operation.consume(value(Tag::BIG_INT, first), value(Tag::INT, second)))
        }
        (Tag::INT, Tag::BIG_INT) => {
            result(operation.consume(value(Tag::INT, first), value(Tag::BIG_INT, second)))
        }
        _ => Raw::own(consume(operation, value(first.tag, first), value(second.tag, second))),
    }
}

#[inline(never)]
fn consume(operation: Operation, first: Value, second: Value) -> Value {
    operation.consume(first, second)
}

unsafe extern "C" fn compare<const OPERATION: usize>(first: Raw, second: Raw) -> Raw {
    let operation = const { Operation::ALL[OPERATION] };
    let infinity = Scalar::Infinity.tag();
    // SAFETY: generated code holds both operands. Each keeps its tag.
    let order = |tags: [Tag; 2]| unsafe {
        borrowed(tags[0], first.bits).compare_integers(&borrowed(tags[1], second.bits))
    };
    let order = match [first.tag, second.tag] {
        [Tag::BIG_INT, Tag::BIG_INT] => order([Tag::BIG_INT; 2]),
        tags if tags == [infinity; 2] => order([infinity; 2]),
        [tag, Tag::INT] if tag == infinity => order([infinity, Tag::INT]),
        [Tag::INT, tag] if tag == infinity => order([Tag::INT, infinity]),
        _ => None,
    };
    match order {
        Some(order) => Raw::own(Value::Bool(match operation {
            Operation::Lt => order.is_lt(),
            Operation::Lte => order.is_le(),
            Operation::Gt => order.is_gt(),
            Operation::Gte => order.is_ge(),
            Operation::Eq => order.is_eq(),
            _ => order.is_ne(),
        })),
        // SAFETY: as above.
        None => unsafe { apply_to_pair(operation, [first, second]) },
    }
}

/// # Safety
/// Both operands are alive.
#[inline(never)]
unsafe fn apply_to_pair(operation: Operation, operands: [Raw; 2]) -> Raw {
    // SAFETY: the caller's promise.
    Raw::own(unsafe { with_values(operands.as_ptr(), 2, |operands| operation.apply(operands)) })
}

/// The result is borrowed from the tuple, unless it is a special.
unsafe extern "C" fn field(tuple: u64, position: usize) -> Raw {
    // SAFETY: generated code passes the word of a tuple that it holds.
    let tuple = unsafe { borrowed(Tag::TUPLE, tuple) };
    Raw::borrow(&apply::base(&tuple, &[Value::Dimension(DimensionName::arg(position))]))
}

/// The word of a record whose arguments the caller then writes.
extern "C" fn record(constructor: &Constructor) -> u64 {
    constructor.blank()
}

/// The word of a function whose parts the caller then writes.
extern "C" fn function(template: &ClosureTemplate, key: u64, parts: usize) -> u64 {
    Closure::blank(template.kind, key, template.captured, parts)
}

/// Takes the operands' counts, and returns the closure's word.
unsafe extern "C" fn closure(
    template: &ClosureTemplate,
    operands: *const Raw,
    count: usize,
) -> u64 {
    // SAFETY: generated code has just stored the operands, each with a count. The time has none.
    unsafe {
        let (parts, time) = match (template.kind, std::slice::from_raw_parts(operands, count)) {
            (ClosureKind::Base, [parts @ .., time]) => {
                (parts, Instant::from_value(&time.into_value()))
            }
            (_, parts) => (parts, None),
        };
        Closure::from_raw_parts(
            template.kind,
            template.code,
            template.captured,
            parts,
            time.unwrap_or(Instant::ZERO),
            template.denotes.clone(),
        )
        .bits
    }
}

unsafe extern "C" fn child(
    store: &Store,
    row: *mut Row,
    below: usize,
    tag: Tag,
    bits: u64,
) -> *mut Row {
    // SAFETY: generated code passes a row of this table with its level, and a key that it holds.
    unsafe { store.table.child(row, below, &borrowed(tag, bits)) }
}

/// The address is good until the table is next used.
unsafe extern "C" fn cell(store: &Store, row: *mut Row, tag: Tag, bits: u64) -> *mut u64 {
    // SAFETY: generated code passes an innermost row of this table, and a key that it holds.
    unsafe { store.table.cell(row, &borrowed(tag, bits)) }
}

unsafe extern "C" fn foot(store: &Store, row: *mut Row, key: i64, floor: i64) -> i64 {
    // SAFETY: generated code passes an innermost row of this table.
    unsafe { store.table.foot(row, key, floor) }
}

unsafe extern "C" fn encode(store: &Store, tag: Tag, bits: u64) -> u64 {
    // SAFETY: generated code passes a value that it holds.
    store.table.encode(&*unsafe { borrowed(tag, bits) })
}

/// Gives no value for a cell that is open.
unsafe extern "C" fn decode(store: &Store, cell: u64) -> Raw {
    // SAFETY: generated code has just read the cell from this table.
    unsafe { store.table.decode(cell) }.map_or(Raw::FAILED, Raw::own)
}

extern "C" fn gain(store: &Store) {
    store.gain();
}

unsafe extern "C" fn frame(frames: &Frames, keys: *const Raw, count: usize) -> u64 {
    // SAFETY: generated code has just stored the keys, and holds them until this returns.
    unsafe { with_values(keys, count, |keys| frames.find(keys)) }
}
