//! From typed versions to Cranelift functions.
//!
//! A function takes its rank in registers, scalars unboxed and other values as a tag and a word
//! whose count it then owns, unless borrow inference lets it borrow them. It returns a tag and the
//! value; [`Tag::FAILED`] means that the evaluation is being abandoned, and each caller then
//! releases what it holds and does likewise.
//!
//! [`Tag::FAILED`]: translucid_runtime::raw::Tag::FAILED

mod arithmetic;
mod blocks;
mod caches;
mod calls;
mod choices;
mod pure;
mod records;
mod rings;
mod sums;
mod tables;
mod tags;
mod unwinding;
mod values;

use std::mem::replace;

use cranelift_codegen::Context;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, AbiParam, FuncRef, InstBuilder, MemFlagsData, Signature, StackSlot,
};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use rustc_hash::FxHashMap;
use translucid_ir::passes::borrows::{self, Borrows};
use translucid_ir::passes::bounds::Bounds;
use translucid_ir::passes::cursors::Cursors;
use translucid_ir::passes::types::{Ty, Typed, Version, VersionId};
use translucid_ir::{Evaluator, Local, Storage, pipeline};

use self::blocks::Destination;
use self::unwinding::Unwinding;
use self::values::{Val, machine_types};
use crate::cells::links::Plan;
use crate::error::Error;
use crate::options::Options;
use crate::target::source::CodeSource;

/// The functions of one version.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// What a call goes to.
    Main,
    /// The body of a memoised function without its memo. Calls go straight here while the memo is
    /// switched off.
    Uncached,
}

/// What all the functions of an image share.
pub(crate) struct Generator<'a> {
    module: &'a mut JITModule,
    plan: &'a mut Plan,
    typed: &'a Typed,
    cursors: &'a Cursors,
    borrows: Borrows,
    bounds: Bounds,
    evaluator: &'a dyn Evaluator,
    options: Options,
    functions: FxHashMap<(VersionId, Part), FuncId>,
}

/// Writes one function.
struct Emitter<'a, 'b> {
    shared: &'a mut Generator<'b>,
    builder: FunctionBuilder<'a>,
    id: VersionId,
    version: &'b Version,
    values: SecondaryMap<Local, Option<Val>>,
    uses: SecondaryMap<Local, u32>,
    owners: EntitySet<Local>,
    /// The locals that may be lent to a tail call.
    kept_alive: EntitySet<Local>,
    /// A test that is written as part of the branch that follows it.
    postponed: Option<(Local, tags::Probe)>,
    unwinding: Unwinding,
    /// Where a tail call of this same function goes.
    restart: Option<(Part, ir::Block)>,
    /// What is still to be added to the function's result on this path.
    total: Option<sums::Total>,
    /// For a variable with a ring and outer keys, the frame that it was passed.
    frame: Option<ir::Value>,
    /// The statements of other variables that may still be written in place of calls.
    room_for_copies: usize,
    imports: FxHashMap<FuncId, FuncRef>,
    /// Where operands are laid out for a service.
    scratch: Option<StackSlot>,
}

fn signature(version: &Version, cursors: &Cursors) -> Signature {
    let mut signature = Signature::new(CallConv::Tail);
    signature
        .params
        .extend(version.signature.iter().flat_map(|&ty| machine_types(ty)).map(AbiParam::new));
    if cursors.places.get(&version.id).is_some_and(|at| cursors.families[at.family].outer_keys > 0)
    {
        signature.params.push(AbiParam::new(I64));
    }
    let word = machine_types(version.result).last().copied().unwrap_or(I64);
    signature.returns.extend([I64, word].map(AbiParam::new));
    signature
}

impl<'b> Generator<'b> {
    pub(crate) fn new(
        module: &'b mut JITModule,
        plan: &'b mut Plan,
        (typed, cursors): (&'b Typed, &'b Cursors),
        evaluator: &'b dyn Evaluator,
        options: Options,
    ) -> Generator<'b> {
        let (borrows, bounds) = pipeline::analyse(typed, cursors);
        Generator {
            module,
            plan,
            typed,
            cursors,
            borrows,
            bounds,
            evaluator,
            options,
            functions: FxHashMap::default(),
        }
    }

    /// Defines every function, and returns the one that Rust calls.
    pub(crate) fn generate(mut self, source: &dyn CodeSource) -> Result<FuncId, Error> {
        let mut order = Vec::new();
        for id in self.typed.reachable() {
            let version = &self.typed.versions[id];
            let memoised = matches!(version.intension.storage, Storage::Memo(_));
            for part in [Part::Main].into_iter().chain(memoised.then_some(Part::Uncached)) {
                let function = self
                    .module
                    .declare_anonymous_function(&signature(version, self.cursors))
                    .map_err(Error::from)?;
                self.functions.insert((id, part), function);
                order.push((id, Some(part), function));
            }
        }
        let mut outer = self.module.make_signature();
        outer.params.extend([AbiParam::new(I64); 2]);
        outer.returns.extend([AbiParam::new(I64); 2]);
        let entry = self.module.declare_anonymous_function(&outer).map_err(Error::from)?;
        order.push((self.typed.entry, None, entry));

        let (mut context, mut scratch) = (Context::new(), FunctionBuilderContext::new());
        for (id, part, function) in order {
            let version = &self.typed.versions[id];
            context.func.signature =
                if part.is_some() { signature(version, self.cursors) } else { outer.clone() };
            context.func.name = ir::UserFuncName::user(0, function.as_u32());
            Emitter::new(&mut self, FunctionBuilder::new(&mut context.func, &mut scratch), id)
                .function(part);
            let role = match part {
                Some(Part::Main) => "",
                Some(Part::Uncached) => ", uncached",
                None => ", entry from Rust",
            };
            let title = || format!("{}{}{role}", version.intension.name, version.id);
            source.cells(self.module, function, &mut context, &title)?;
            context.clear();
        }
        Ok(entry)
    }
}

impl<'a, 'b> Emitter<'a, 'b> {
    fn new(
        shared: &'a mut Generator<'b>,
        builder: FunctionBuilder<'a>,
        id: VersionId,
    ) -> Emitter<'a, 'b> {
        let version = &shared.typed.versions[id];
        Emitter {
            owners: borrows::owners(version),
            kept_alive: shared.borrows.kept_alive(id, version),
            postponed: None,
            shared,
            builder,
            id,
            version,
            values: SecondaryMap::new(),
            uses: version.body.use_counts(),
            unwinding: Unwinding::default(),
            restart: None,
            total: None,
            frame: None,
            room_for_copies: rings::room_for_copies(version),
            imports: FxHashMap::default(),
            scratch: None,
        }
    }

    fn function(mut self, part: Option<Part>) {
        let start = self.builder.create_block();
        self.builder.append_block_params_for_function_params(start);
        self.builder.switch_to_block(start);
        let words = self.builder.block_params(start).to_vec();
        match (part, &self.version.intension.storage) {
            (None, _) => self.entry(words[0], words[1]),
            (Some(Part::Main), _) if let Some(place) = self.place(self.id) => {
                self.bind_parameters(&words);
                let has_frame = self.shared.cursors.families[place.family].outer_keys > 0;
                self.frame = words.last().copied().filter(|_| has_frame);
                self.ringed(place);
            }
            (Some(Part::Main), Storage::Table(order) | Storage::Memo(order)) => {
                self.bind_parameters(&words);
                self.tabulated(order);
            }
            (Some(part), storage) => {
                let total = self.empty_total();
                let restart = self.block_for(
                    &[self.version.signature.clone(), vec![Ty::INT; total.len()]].concat(),
                );
                self.jump(restart, &[&words[..], &total].concat());
                self.builder.switch_to_block(restart);
                let current = self.builder.block_params(restart).to_vec();
                self.bind_parameters(&current);
                self.resume_total(&current[words.len()..]);
                // With a warehouse in front, even a tail call must go through it.
                if *storage != Storage::Warehouse {
                    self.restart = Some((part, restart));
                }
                if *storage == Storage::Recompute {
                    self.count_demand(self.version.id);
                }
                self.check_limits();
                self.block(&self.version.body, Destination::Return { site: None });
            }
        }
        self.finish_unwinding();
        self.builder.seal_all_blocks();
        self.builder.finalize(self.shared.module.target_config());
    }

    /// Writes code of another version as a part of this function. It borrows its arguments.
    fn as_version<T>(
        &mut self,
        id: VersionId,
        (arguments, frame): (&[Val], Option<ir::Value>),
        write: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let version = &self.shared.typed.versions[id];
        let mut values = SecondaryMap::new();
        for ((local, &ty), &argument) in version.parameters().zip(&version.signature).zip(arguments)
        {
            values[local] = Some(self.coerce(argument, ty, None));
        }
        let outer = (
            replace(&mut self.id, id),
            replace(&mut self.version, version),
            replace(&mut self.values, values),
            replace(&mut self.uses, version.body.use_counts()),
            replace(&mut self.owners, borrows::owners(version)),
            replace(&mut self.frame, frame),
        );
        let result = write(self);
        (self.id, self.version, self.values, self.uses, self.owners, self.frame) = outer;
        result
    }

    fn bind_parameters(&mut self, words: &[ir::Value]) {
        let mut words = words.iter().copied();
        for (local, &ty) in self.version.parameters().zip(&self.version.signature) {
            let value = Val::from_words(ty, &mut words);
            match self.shared.borrows.is_borrowed(self.id, local.index()) {
                true => self.values[local] = Some(value),
                false => self.bind(local, value),
            }
        }
    }

    /// Writes the function that Rust calls. It saves and restores the pinned register, which Rust
    /// expects a callee to preserve and generated code does not.
    fn entry(&mut self, table: ir::Value, raws: ir::Value) {
        let saved = self.builder.ins().get_pinned_reg(I64);
        self.builder.ins().set_pinned_reg(table);
        let mut arguments = Vec::new();
        for (position, &ty) in self.version.signature.iter().enumerate() {
            let [tag, bits] = [0, 8].map(|field| {
                self.builder.ins().load(
                    I64,
                    MemFlagsData::trusted(),
                    raws,
                    16 * position as i32 + field,
                )
            });
            arguments.push(match ty {
                Ty::Scalar(scalar) => self.unbox(scalar, bits),
                Ty::Never | Ty::Any => Val::Boxed { tag, bits },
            });
        }
        let mut words: Vec<_> = arguments.iter().flat_map(|value| value.words()).collect();
        words.extend(self.first_frame(&arguments));
        for (part, start) in self.choose_part(self.id) {
            self.builder.switch_to_block(start);
            let (tag, word) = self.call_part(self.id, part, &words);
            let bits = match self.version.result {
                Ty::Scalar(scalar) => self.bits(Val::Scalar(scalar, word)),
                Ty::Never | Ty::Any => word,
            };
            for (position, &argument) in arguments.iter().enumerate() {
                if self.shared.borrows.is_borrowed(self.id, position) {
                    self.release(argument);
                }
            }
            self.builder.ins().set_pinned_reg(saved);
            self.builder.ins().return_(&[tag, bits]);
        }
    }
}
