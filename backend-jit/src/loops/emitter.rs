//! The state for writing one function of a plan: the whole plan, or a task that threads share.

use cranelift_codegen::Context;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{
    self, AbiParam, InstBuilder, MemFlagsData, Signature, StackSlotData, StackSlotKind,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use rustc_hash::FxHashMap;
use translucid_ir::passes::schedule::graph::{ExprId, NodeId, Sort, Terms};
use translucid_ir::passes::schedule::plan::{Loop, Plan};
use translucid_ir::passes::schedule::ranges::Ranges;
use translucid_ir::passes::schedule::variation::Variation;

use super::{Status, Word, array_bytes};
use crate::image::{Error, Options};
use crate::supply::Supply;

/// What a range of iterations is of.
#[derive(Clone, Copy)]
pub(super) enum Work<'a> {
    Loop(&'a Loop),
    /// The inner loop, a block at a time round the outer one.
    Blocks {
        outer: &'a Loop,
        inner: &'a Loop,
    },
}

/// A task that is yet to be written.
pub(super) struct Pending<'a> {
    pub(super) function: FuncId,
    pub(super) work: Work<'a>,
}

/// A word of a function's frame.
#[derive(Clone, Copy)]
pub(super) enum Saved {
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

/// Values that are at hand in the current block.
#[derive(Default)]
pub(super) struct Scope {
    values: FxHashMap<ExprId, ir::Value>,
    order: Vec<ExprId>,
}

impl Scope {
    pub(super) fn get(&self, id: ExprId) -> Option<ir::Value> {
        self.values.get(&id).copied()
    }

    pub(super) fn insert(&mut self, id: ExprId, value: ir::Value) {
        if self.values.insert(id, value).is_none() {
            self.order.push(id);
        }
    }

    pub(super) fn mark(&self) -> usize {
        self.order.len()
    }

    pub(super) fn rewind(&mut self, mark: usize) {
        for id in self.order.drain(mark..) {
            self.values.remove(&id);
        }
    }
}

/// What is known inside the loop of a run.
pub(super) struct Running {
    pub(super) number: usize,
    pub(super) variation: Variation,
    /// For reads and stores along a line, some constants, each with the address at counter zero.
    pub(super) rows: FxHashMap<(NodeId, Terms), Vec<(i64, ir::Value)>>,
    pub(super) registers: FxHashMap<ExprId, ir::Value>,
    /// The counter of the first copy of the body, and how far this copy is ahead of it.
    pub(super) start: Option<ir::Value>,
    pub(super) ahead: i64,
}

/// The searches of the loop at hand.
#[derive(Clone)]
pub(super) struct Searching {
    pub(super) done: Vec<(NodeId, Variable)>,
    /// Where to go when all are, if the loop ends then.
    pub(super) exit: Option<ir::Block>,
}

pub(super) struct Emitter<'a, 'f> {
    pub(super) module: &'f mut JITModule,
    pub(super) builder: FunctionBuilder<'f>,
    pub(super) plan: &'a Plan,
    pub(super) tasks: &'f mut Vec<Pending<'a>>,
    /// Holds the counters of the outer loops and the other words that an innermost loop does not
    /// need. In registers they would crowd out its own, since Cranelift spills without regard to it.
    pub(super) frame: ir::StackSlot,
    is_task: bool,
    /// No number that depends on a size may be built into an instruction or a vector.
    pub(super) has_input: bool,
    /// The counter of an innermost loop.
    pub(super) counters: Vec<Option<ir::Value>>,
    /// Where a failed check goes.
    pub(super) failure: ir::Block,
    /// Returns the status that it is passed.
    pub(super) leave: ir::Block,
    pub(super) ranges: &'a Ranges,
    pub(super) scope: Scope,
    /// The expressions that may still be written.
    pub(super) fuel: usize,
    pub(super) running: Option<Running>,
    pub(super) searching: Option<Searching>,
}

pub(super) fn signature(module: &JITModule, parameters: usize) -> Signature {
    let mut signature = module.make_signature();
    signature.params.resize(parameters, AbiParam::new(I64));
    signature.returns.push(AbiParam::new(I64));
    signature
}

pub(super) const TASK_PARAMETERS: usize = 5;

/// In one function. A part that several arms share is written in each, which can grow exponentially.
const MOST_EXPRESSIONS: usize = 100_000;

/// The function that runs a plan, and the holes of each function.
type Generated = (FuncId, Vec<Vec<u64>>);

/// Defines the functions of a plan, unless one is too large.
pub(super) fn generate(
    module: &mut JITModule,
    plan: &Plan,
    options: Options,
    supply: &dyn Supply,
) -> Result<Option<Generated>, Error> {
    let main = module.declare_anonymous_function(&signature(module, 1)).map_err(Error::from)?;
    let (mut context, mut scratch, no_ranges) =
        (Context::new(), FunctionBuilderContext::new(), Ranges::default());
    let (mut tasks, mut task, mut holes) = (Vec::new(), None::<Pending>, Vec::new());
    loop {
        context.func.signature =
            signature(module, if task.is_some() { TASK_PARAMETERS } else { 1 });
        let config = module.target_config();
        let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        let [start, failure, leave] = [(); 3].map(|()| builder.create_block());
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
            tasks: &mut tasks,
            frame,
            is_task: task.is_some(),
            has_input: options.has_input,
            counters: vec![None; plan.loop_count],
            failure,
            leave,
            ranges: &no_ranges,
            scope: Scope::default(),
            fuel: MOST_EXPRESSIONS,
            running: None,
            searching: None,
        };
        emitter.save(Saved::Table, words[0]);
        match &task {
            None => emitter.items(&plan.items)?,
            Some(task) => {
                emitter.save(Saved::Thread, words[4]);
                for number in 0..plan.loop_count {
                    let counter = emitter.load(
                        I64,
                        words[1],
                        8 * Saved::Counter(number).position(plan) as i32,
                    );
                    emitter.save(Saved::Counter(number), counter);
                }
                emitter.perform(task.work, words[2], words[3])?;
            }
        }
        if emitter.fuel == 0 {
            return Ok(None);
        }
        emitter.finish(Status::Done);
        emitter.builder.switch_to_block(failure);
        emitter.finish(Status::Trapped);
        emitter.builder.switch_to_block(leave);
        emitter.builder.ins().return_(&[status]);
        [failure, leave].into_iter().for_each(|block| emitter.builder.set_cold_block(block));
        emitter.builder.seal_all_blocks();
        emitter.builder.finalize(config);
        let function = task.map_or(main, |task| task.function);
        holes.push(supply.loops(module, function, &mut context, holes.len())?);
        context.clear();
        task = tasks.pop();
        if task.is_none() {
            return Ok(Some((main, holes)));
        }
    }
}

pub(super) fn register_type(sort: Sort) -> ir::Type {
    match sort {
        Sort::Int => I64,
        Sort::Float => F64,
        Sort::Bool => I8,
    }
}

/// Cells are in bounds, but vectors of them are not aligned.
pub(super) const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

impl Emitter<'_, '_> {
    fn finish(&mut self, status: Status) {
        let status = self.int(status as i64);
        self.builder.ins().return_(&[status]);
    }

    pub(super) fn int(&mut self, value: i64) -> ir::Value {
        self.builder.ins().iconst(I64, value)
    }

    pub(super) fn load(&mut self, ty: ir::Type, address: ir::Value, offset: i32) -> ir::Value {
        self.builder.ins().load(ty, ACCESS, address, offset)
    }

    pub(super) fn save(&mut self, place: Saved, value: ir::Value) {
        self.builder.ins().stack_store(
            I64,
            value,
            self.frame,
            8 * place.position(self.plan) as i32,
        );
    }

    pub(super) fn saved(&mut self, place: Saved) -> ir::Value {
        self.builder.ins().stack_load(I64, I64, self.frame, 8 * place.position(self.plan) as i32)
    }

    pub(super) fn word(&mut self, word: Word) -> ir::Value {
        let table = self.saved(Saved::Table);
        self.load(I64, table, 8 * word.position() as i32)
    }

    pub(super) fn array_base(&mut self, array: NodeId) -> ir::Value {
        let base = self.word(Word::Array(array));
        if !self.is_task || !self.plan.array(array).is_private {
            return base;
        }
        let thread = self.saved(Saved::Thread);
        let offset = self.builder.ins().imul_imm_s(thread, array_bytes(self.plan, array) as i64);
        self.builder.ins().iadd(base, offset)
    }

    pub(super) fn counter(&mut self, number: usize) -> ir::Value {
        self.counters[number].unwrap_or_else(|| self.saved(Saved::Counter(number)))
    }

    pub(super) fn jump(&mut self, block: ir::Block, values: &[ir::Value]) {
        let arguments: Vec<_> = values.iter().copied().map(ir::BlockArg::Value).collect();
        self.builder.ins().jump(block, &arguments);
    }

    /// Goes on if the condition is not zero.
    pub(super) fn require(&mut self, condition: ir::Value, otherwise: ir::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    /// Goes on if the condition is zero.
    pub(super) fn forbid(&mut self, condition: ir::Value, otherwise: ir::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, otherwise, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Leaves the function with the status if the condition is not zero.
    pub(super) fn leave_if(&mut self, condition: ir::Value, status: ir::Value) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, self.leave, &[ir::BlockArg::Value(status)], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// An interrupt raises the floor of the stack to all ones. Loops use no stack of their own.
    pub(super) fn check_interrupt(&mut self) {
        let limits = self.word(Word::Limits);
        let floor = self.builder.ins().atomic_load(I64, MemFlagsData::trusted(), limits);
        let interrupted = self.builder.ins().icmp_imm_s(IntCC::Equal, floor, -1);
        let status = self.int(Status::Interrupted as i64);
        self.leave_if(interrupted, status);
    }
}
