//! Writes a plan as CLIF: one function for its phases, one for each task that threads share, and
//! one for each function of the program that its cells call.

mod access;
mod floats;
mod functions;
mod nest;
mod peeled;
pub(super) mod progress;
mod scalar;
mod vector;
mod wide;

use cranelift_codegen::Context;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I8, I64};
use cranelift_codegen::ir::{
    self, AbiParam, InstBuilder, MemFlagsData, Signature, StackSlotData, StackSlotKind,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use rustc_hash::FxHashMap;
use translucid_loops::analysis::ranges::Ranges;
use translucid_loops::expr::variation::Variation;
use translucid_loops::expr::{ExprId, FunctionId, NodeId, Sort, Terms};
use translucid_loops::plan::{Loop, Plan, Routine};

use super::abi::{MAIN_PARAMETERS, Status, Word};
use super::arrays::array_bytes;
use crate::error::Error;
use crate::options::Options;
use crate::target::source::CodeSource;

/// The loop that a range of iterations belongs to.
#[derive(Clone, Copy)]
enum Work<'a> {
    Loop(&'a Loop),
    /// The inner loop of a blocked nest. The outer loop runs once for each block.
    Blocks {
        outer: &'a Loop,
        inner: &'a Loop,
    },
}

/// What a function is for.
#[derive(Clone, Copy)]
enum Job<'a> {
    Main,
    Task(Work<'a>),
    Function(FunctionId, &'a Routine),
}

/// A function that is yet to be written.
struct Pending<'a> {
    function: FuncId,
    job: Job<'a>,
}

/// A word of a function's frame.
#[derive(Clone, Copy)]
enum Saved {
    Table,
    Thread,
    /// The counter of the outermost loop when it last reported its progress.
    Reported,
    Counter(usize),
    /// The last iteration of a loop.
    Last(usize),
}

impl Saved {
    fn position(self, plan: &Plan) -> usize {
        match self {
            Saved::Table => 0,
            Saved::Thread => 1,
            Saved::Reported => 2,
            Saved::Counter(number) => 3 + number,
            Saved::Last(number) => 3 + plan.loop_count + number,
        }
    }
}

/// The expressions whose values are already computed and available in the current block.
#[derive(Default)]
struct Scope {
    values: FxHashMap<ExprId, ir::Value>,
    order: Vec<ExprId>,
}

impl Scope {
    fn get(&self, id: ExprId) -> Option<ir::Value> {
        self.values.get(&id).copied()
    }

    fn insert(&mut self, id: ExprId, value: ir::Value) {
        if self.values.insert(id, value).is_none() {
            self.order.push(id);
        }
    }

    fn mark(&self) -> usize {
        self.order.len()
    }

    fn rewind(&mut self, mark: usize) {
        for id in self.order.drain(mark..) {
            self.values.remove(&id);
        }
    }
}

/// Where a peeled loop keeps the address of a row.
#[derive(Clone, Copy)]
enum Row {
    InRegister(ir::Value),
    /// It is loaded at each use.
    Spilled(ir::StackSlot),
}

/// The state of emission inside the loop of a peeled body.
struct PeeledLoop {
    number: usize,
    variation: Variation,
    /// The base addresses for accesses that are linear in the counter. For each array and invariant
    /// terms there are some constant offsets, each with its address at counter zero.
    rows: FxHashMap<(NodeId, Terms), Vec<(i64, Row)>>,
    registers: FxHashMap<ExprId, ir::Value>,
    /// The counter of the first copy of the body, and how far this copy is ahead of it.
    start: Option<ir::Value>,
    ahead: i64,
}

/// The searches of the loop that is being emitted, each with a flag that says whether it has ended.
#[derive(Clone)]
struct Searching {
    done: Vec<(NodeId, Variable)>,
    /// Where to go when all have ended, if the loop ends with them.
    exit: Option<ir::Block>,
}

struct Emitter<'a, 'f> {
    pub(super) module: &'f mut JITModule,
    builder: FunctionBuilder<'f>,
    plan: &'a Plan,
    pending: &'f mut Vec<Pending<'a>>,
    callees: &'f FxHashMap<FunctionId, FuncId>,
    /// Holds the counters of the outer loops and the other words that an innermost loop does not
    /// need. In registers they would crowd out its own, since Cranelift spills without regard to it.
    frame: ir::StackSlot,
    is_task: bool,
    /// No number that depends on a size may be built into an instruction or a vector.
    has_input: bool,
    /// The counter of an innermost loop.
    counters: Vec<Option<ir::Value>>,
    checks_stores: bool,
    /// The block that returns each status.
    exits: Vec<(Status, ir::Block)>,
    /// While the code before a peeled loop is being emitted, where a failed check goes in place of
    /// an exit.
    fallback: Option<ir::Block>,
    /// Set while one of the program's own functions is being emitted.
    called: Option<functions::Called>,
    /// The block that returns the status that it is passed.
    leave: ir::Block,
    ranges: &'a Ranges,
    scope: Scope,
    /// How many more expressions may be emitted before the function is given up as too large.
    fuel: usize,
    peeled_loop: Option<PeeledLoop>,
    searching: Option<Searching>,
}

fn signature(module: &JITModule, parameters: usize) -> Signature {
    let mut signature = module.make_signature();
    signature.params.resize(parameters, AbiParam::new(I64));
    signature.returns.push(AbiParam::new(I64));
    signature
}

/// The most expressions in one function. A part that several arms share is emitted in each, so the
/// code can grow exponentially.
const MOST_EXPRESSIONS: usize = 100_000;

/// The function that runs a plan, and the holes of each function.
type Generated = (FuncId, Vec<Vec<u64>>);

/// Defines the functions of a plan, unless one is too large.
pub(super) fn generate(
    module: &mut JITModule,
    plan: &Plan,
    options: Options,
    source: &dyn CodeSource,
) -> Result<Option<Generated>, Error> {
    let main = module.declare_anonymous_function(&signature(module, MAIN_PARAMETERS));
    let (main, mut callees) = (main.map_err(Error::from)?, FxHashMap::default());
    let mut pending = Vec::new();
    for (id, routine) in &plan.functions {
        let function = module.declare_anonymous_function(&functions::signature(module, routine));
        let function = function.map_err(Error::from)?;
        callees.insert(*id, function);
        pending.push(Pending { function, job: Job::Function(*id, routine) });
    }
    pending.push(Pending { function: main, job: Job::Main });
    let (mut context, mut scratch, no_ranges) =
        (Context::new(), FunctionBuilderContext::new(), Ranges::default());
    let mut holes = Vec::new();
    while let Some(Pending { function, job }) = pending.pop() {
        context.func.signature =
            module.declarations().get_function_decl(function).signature.clone();
        let config = module.target_config();
        let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        let [start, leave] = [(); 2].map(|()| builder.create_block());
        builder.append_block_params_for_function_params(start);
        let status = builder.append_block_param(leave, I64);
        builder.switch_to_block(start);
        let words = builder.block_params(start).to_vec();
        let size = 8 * Saved::Last(plan.loop_count).position(plan) as u32;
        let frame = builder.create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            size,
            3,
        ));
        let mut emitter = Emitter {
            module,
            builder,
            plan,
            pending: &mut pending,
            callees: &callees,
            frame,
            is_task: matches!(job, Job::Task(_)),
            has_input: options.has_input,
            counters: vec![None; plan.loop_count],
            checks_stores: options.checks_stores,
            exits: Vec::new(),
            fallback: None,
            called: None,
            leave,
            ranges: &no_ranges,
            scope: Scope::default(),
            fuel: MOST_EXPRESSIONS,
            peeled_loop: None,
            searching: None,
        };
        emitter.save(Saved::Table, words[0]);
        match job {
            Job::Main => emitter.phases(words[1], [words[2], words[3]])?,
            Job::Function(id, routine) => emitter.function(id, routine, &words),
            Job::Task(work) => {
                emitter.save(Saved::Thread, words[4]);
                for number in 0..plan.loop_count {
                    let counter = emitter.load(
                        I64,
                        words[1],
                        8 * Saved::Counter(number).position(plan) as i32,
                    );
                    emitter.save(Saved::Counter(number), counter);
                }
                emitter.perform(work, words[2], words[3])?;
            }
        }
        if emitter.fuel == 0 {
            return Ok(None);
        }
        emitter.finish(Status::Done);
        for (status, exit) in std::mem::take(&mut emitter.exits) {
            emitter.builder.switch_to_block(exit);
            emitter.finish(status);
        }
        emitter.builder.switch_to_block(leave);
        emitter.builder.ins().return_(&[status]);
        emitter.builder.set_cold_block(leave);
        emitter.builder.seal_all_blocks();
        emitter.builder.finalize(config);
        holes.push(source.loops(module, function, &mut context, holes.len())?);
        context.clear();
    }
    Ok(Some((main, holes)))
}

fn register_type(sort: Sort) -> ir::Type {
    match sort {
        Sort::Int => I64,
        Sort::Float => F64,
        Sort::Float32 => F32,
        Sort::Bool => I8,
    }
}

/// Cells are in bounds, but vectors of them are not aligned.
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

impl Emitter<'_, '_> {
    fn finish(&mut self, status: Status) {
        let status = self.int(status.word() as i64);
        self.builder.ins().return_(&[status]);
    }

    /// Where a check goes when it fails.
    fn failure(&mut self, status: Status) -> ir::Block {
        let known = self.exits.iter().find(|exit| exit.0 == status).map(|exit| exit.1);
        self.fallback.or(known).unwrap_or_else(|| {
            let exit = self.builder.create_block();
            self.builder.set_cold_block(exit);
            self.exits.push((status, exit));
            exit
        })
    }

    fn fail_if(&mut self, condition: ir::Value, status: Status) {
        let failure = self.failure(status);
        self.forbid(condition, failure);
    }

    fn fail_unless(&mut self, condition: ir::Value, status: Status) {
        let failure = self.failure(status);
        self.require(condition, failure);
    }

    /// What is written after this is never run.
    fn fail(&mut self, status: Status) {
        let (failure, never) = (self.failure(status), self.builder.create_block());
        self.jump(failure, &[]);
        self.builder.switch_to_block(never);
    }

    fn type_of(&self, value: ir::Value) -> ir::Type {
        self.builder.func.dfg.value_type(value)
    }

    /// The address of some bytes of the frame, aligned for any cell.
    fn scratch(&mut self, bytes: usize) -> ir::Value {
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, bytes as u32, 4);
        let slot = self.builder.create_sized_stack_slot(slot);
        self.builder.ins().stack_addr(I64, slot, 0)
    }

    /// Calls a function of Rust's that the table points to.
    fn call_out(&mut self, word: Word, arguments: &[ir::Value], result: ir::Type) -> ir::Value {
        let mut signature = self.module.make_signature();
        signature.params.extend(arguments.iter().map(|&each| AbiParam::new(self.type_of(each))));
        signature.returns.push(AbiParam::new(result));
        let (signature, function) = (self.builder.import_signature(signature), self.word(word));
        let call = self.builder.ins().call_indirect(signature, function, arguments);
        self.builder.inst_results(call)[0]
    }

    /// The usual value if the condition is not zero, and otherwise what `rare` writes.
    fn unless_rare(
        &mut self,
        is_usual: ir::Value,
        usual: impl FnOnce(&mut Self) -> ir::Value,
        rare: impl FnOnce(&mut Self) -> ir::Value,
    ) -> ir::Value {
        let [cold, join] = [(); 2].map(|()| self.builder.create_block());
        self.builder.set_cold_block(cold);
        self.require(is_usual, cold);
        let value = usual(self);
        self.jump(join, &[value]);
        self.builder.switch_to_block(cold);
        let value = rare(self);
        self.jump(join, &[value]);
        self.builder.switch_to_block(join);
        self.builder.append_block_param(join, self.type_of(value))
    }

    fn int(&mut self, value: i64) -> ir::Value {
        self.builder.ins().iconst(I64, value)
    }

    fn load(&mut self, ty: ir::Type, address: ir::Value, offset: i32) -> ir::Value {
        self.builder.ins().load(ty, ACCESS, address, offset)
    }

    fn save(&mut self, place: Saved, value: ir::Value) {
        self.builder.ins().stack_store(
            I64,
            value,
            self.frame,
            8 * place.position(self.plan) as i32,
        );
    }

    fn saved(&mut self, place: Saved) -> ir::Value {
        self.builder.ins().stack_load(I64, I64, self.frame, 8 * place.position(self.plan) as i32)
    }

    fn word(&mut self, word: Word) -> ir::Value {
        let table = self.saved(Saved::Table);
        self.load(I64, table, 8 * word.position() as i32)
    }

    fn array_base(&mut self, array: NodeId) -> ir::Value {
        let base = self.word(Word::Array(array));
        if !self.is_task || !self.plan.array(array).is_private {
            return base;
        }
        let thread = self.saved(Saved::Thread);
        let offset = self.builder.ins().imul_imm_s(thread, array_bytes(self.plan, array) as i64);
        self.builder.ins().iadd(base, offset)
    }

    fn counter(&mut self, number: usize) -> ir::Value {
        self.counters[number].unwrap_or_else(|| self.saved(Saved::Counter(number)))
    }

    fn jump(&mut self, block: ir::Block, values: &[ir::Value]) {
        let arguments: Vec<_> = values.iter().copied().map(ir::BlockArg::Value).collect();
        self.builder.ins().jump(block, &arguments);
    }

    /// Goes on if the condition is not zero.
    fn require(&mut self, condition: ir::Value, otherwise: ir::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    /// Goes on if the condition is zero.
    fn forbid(&mut self, condition: ir::Value, otherwise: ir::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, otherwise, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Leaves the function with the status if the condition is not zero.
    fn leave_if(&mut self, condition: ir::Value, status: ir::Value) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, self.leave, &[ir::BlockArg::Value(status)], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Leaves the function if there has been an interrupt, which sets the stack limit to all ones.
    /// Loops do not recurse, so they need no other check of that limit.
    fn check_interrupt(&mut self) {
        let limits = self.word(Word::Limits);
        let floor = self.builder.ins().atomic_load(I64, MemFlagsData::trusted(), limits);
        let interrupted = self.builder.ins().icmp_imm_s(IntCC::Equal, floor, -1);
        let status = self.int(Status::Interrupted.word() as i64);
        self.leave_if(interrupted, status);
    }
}
