//! Running a plan: its machine code, its arrays and its threads.
//!
//! The code touches only machine numbers in memory that is mapped for the one run, so any thread
//! may execute it. It reaches that memory, and Rust, through a table of words that it is passed.

mod emitter;
mod nest;
mod progress;
mod runs;
mod scalar;
mod vector;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_entity::EntityRef;
use cranelift_module::FuncId;
use translucid_ir::passes::schedule::graph::NodeId;
use translucid_ir::passes::schedule::plan::{Item, Plan};
use translucid_runtime::grid::{ByteOrder, Grid, Numbers};
use translucid_runtime::threads::{self, Threads};
use translucid_runtime::{Limits, Operation, Value, memory};

use crate::image::{Code, Error, Options};
use crate::supply::Supply;

/// Address space reserved for the code of a plan. Only what is used gets memory.
const CODE_BYTES: usize = 8 << 20;
/// Arrays start on cache lines of their own, and vector code may touch the line after one.
const LINE: usize = 64;
/// Arrays of a plan beyond which it is left to lazy evaluation.
const MOST_BYTES: usize = 4 << 30;
const HUGE_PAGE: usize = 2 << 20;

/// How the loops ended. The larger one wins among threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u64)]
pub(crate) enum Status {
    Done,
    Trapped,
    Interrupted,
}

impl Status {
    fn from_word(word: u64) -> Status {
        [Status::Done, Status::Trapped].get(word as usize).copied().unwrap_or(Status::Interrupted)
    }
}

/// A word of the table.
#[derive(Clone, Copy)]
enum Word {
    /// A list of the [holes](crate::ahead::holes) of each function.
    Holes,
    Limits,
    Share,
    Function(Operation),
    Array(NodeId),
}

/// Where [`Word::Holes`] is.
pub(crate) const HOLES_OFFSET: i32 = 0;

/// The operations on floats that are calls.
const FUNCTIONS: [Operation; 9] = {
    use Operation as Op;
    [Op::Exp, Op::Log, Op::Sin, Op::Cos, Op::Tan, Op::Floor, Op::Ceil, Op::Atan2, Op::Powf]
};

extern "C" fn function<const WHICH: usize>(a: f64, b: f64) -> f64 {
    let operation = FUNCTIONS[WHICH];
    match operation.apply(&[Value::Float(a), Value::Float(b)][..operation.arity()]) {
        Value::Float(result) => result,
        _ => f64::NAN,
    }
}

const FUNCTION_ENTRIES: [extern "C" fn(f64, f64) -> f64; FUNCTIONS.len()] = [
    function::<0>,
    function::<1>,
    function::<2>,
    function::<3>,
    function::<4>,
    function::<5>,
    function::<6>,
    function::<7>,
    function::<8>,
];

impl Word {
    fn position(self) -> usize {
        let arrays = 3 + FUNCTIONS.len();
        match self {
            Word::Holes => 0,
            Word::Limits => 1,
            Word::Share => 2,
            Word::Function(operation) => {
                3 + FUNCTIONS.iter().take_while(|&&other| other != operation).count()
            }
            Word::Array(array) => arrays + array.index(),
        }
    }
}

/// The bytes between one thread's copy of an array and the next.
fn array_bytes(plan: &Plan, id: NodeId) -> usize {
    let array = plan.array(id);
    if array.list.is_some() {
        return 0;
    }
    (array.cells as usize * array.bytes as usize).next_multiple_of(LINE) + LINE
}

type Main = unsafe extern "C" fn(table: *const u64) -> u64;
/// The iterations `first..=last` of a loop, given the frame that holds the outer counters.
type Task = unsafe extern "C" fn(
    table: usize,
    counters: usize,
    first: i64,
    last: i64,
    thread: usize,
) -> u64;

/// Shares the iterations of a loop among the threads.
unsafe extern "C" fn share(
    table: usize,
    counters: usize,
    task: Task,
    first: i64,
    last: i64,
    grain: i64,
) -> u64 {
    // SAFETY: the plan has found the iterations independent, and each thread has its own copy of
    // the arrays that they would otherwise share. The table and the counters outlive the call.
    threads::split(first, last, grain, &|first, last, thread| unsafe {
        task(table, counters, first, last, thread)
    })
}

fn is_threaded(items: &[Item]) -> bool {
    items.iter().any(
        |item| matches!(item, Item::Loop(nest) if nest.grain.is_some() || is_threaded(&nest.body)),
    )
}

/// The functions of a plan, once each has been handed to a supply.
pub(crate) struct Emitted {
    code: Code,
    main: FuncId,
    holes: Vec<Vec<u64>>,
}

/// `None` if a function would be too large.
pub(crate) fn emit(
    isa: OwnedTargetIsa,
    plan: &Plan,
    options: Options,
    supply: &dyn Supply,
) -> Result<Option<Emitted>, Error> {
    let mut code = Code::reserve(isa, CODE_BYTES)?;
    let generated = emitter::generate(code.module(), plan, options, supply)?;
    Ok(generated.map(|(main, holes)| Emitted { code, main, holes }))
}

/// Whether the plan's arrays are small enough for one thread to run it.
pub(crate) fn fits_memory(plan: &Plan) -> bool {
    plan.each_array().map(|(id, _)| array_bytes(plan, id)).fold(0, usize::saturating_add)
        <= MOST_BYTES
}

/// Gets the plan's machine code, and runs it.
pub(crate) fn run(
    isa: OwnedTargetIsa,
    plan: &Plan,
    (options, supply): (Options, &dyn Supply),
    limits: &Limits,
    threads: &Threads,
) -> Result<Result<Grid, Status>, Error> {
    let (mut starts, mut bytes) = (Vec::new(), 0usize);
    for (id, array) in plan.each_array() {
        starts.push((id, bytes));
        let copies = if array.is_private { threads.count() } else { 1 };
        bytes = bytes.saturating_add(array_bytes(plan, id).saturating_mul(copies));
    }
    if bytes > MOST_BYTES || !memory::fits(bytes.saturating_add(bytes / 8)) {
        return Ok(Err(Status::Trapped));
    }
    let Some(Emitted { mut code, main, holes }) = emit(isa, plan, options, supply)? else {
        return Ok(Err(Status::Trapped));
    };
    code.module().finalize_definitions().map_err(Error::from)?;
    // SAFETY: `generate` returns a function of this signature in the host's convention.
    let main = unsafe {
        std::mem::transmute::<*const u8, Main>(code.module().get_finalized_function(main))
    };
    let is_large = bytes >= HUGE_PAGE / 2;
    let Ok(mut memory) = memmap2::MmapMut::map_anon(if is_large {
        bytes.next_multiple_of(HUGE_PAGE)
    } else {
        bytes
    }) else {
        return Ok(Err(Status::Trapped));
    };
    #[cfg(target_os = "linux")]
    if is_large {
        // Only advice: without huge pages the loops are merely slower.
        let _ = memory.advise(memmap2::Advice::HugePage);
    }
    let base = memory.as_mut_ptr().expose_provenance();
    let holes: Vec<_> = holes.iter().map(Vec::as_ptr).collect();
    let mut words = vec![
        (Word::Holes, holes.as_ptr().expose_provenance()),
        (Word::Limits, std::ptr::from_ref(limits).expose_provenance()),
        (Word::Share, share as *const () as usize),
    ];
    words.extend(
        FUNCTIONS
            .into_iter()
            .zip(FUNCTION_ENTRIES)
            .map(|(operation, entry)| (Word::Function(operation), entry as usize)),
    );
    words.extend(starts.iter().map(|&(id, start)| {
        let given =
            plan.array(id).list.as_ref().map(|list| list.bytes().as_ptr().expose_provenance());
        (Word::Array(id), given.unwrap_or(base + start))
    }));
    let mut table = vec![0; words.iter().map(|word| word.0.position() + 1).max().unwrap_or(0)];
    words.into_iter().for_each(|(word, address)| table[word.position()] = address as u64);
    if !plan.sides.is_empty() {
        limits.progress.set(0, progress::total(plan));
    }
    // SAFETY: the table is laid out as the code expects, and all that it points to outlives the call.
    let execute = || unsafe { main(table.as_ptr()) };
    let status =
        Status::from_word(if is_threaded(&plan.items) { threads.run(execute) } else { execute() });
    let start = starts.iter().find(|start| start.0 == plan.answer).map_or(0, |start| start.1);
    if status != Status::Done {
        return Ok(Err(status));
    }
    let (format, answer) = ((plan.element(), ByteOrder::NATIVE), plan.array(plan.answer));
    let place = start..start + answer.cells as usize * answer.bytes as usize;
    // A small answer does not keep the other arrays alive.
    Ok(Ok(plan.grid(match place.len() < bytes / 2 {
        true => Numbers::new(format, Vec::from(&memory[place.clone()]), 0..place.len()),
        false => Numbers::new(format, memory, place),
    })))
}
