//! Calls: of other versions directly, and of the runtime through the table of links.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, AbiParam, FuncRef, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind,
};
use cranelift_module::Module;
use translucid_ir::passes::cursors::Route;
use translucid_ir::passes::types::{Site, Ty, VersionId};
use translucid_ir::{Atom, Local, Step, Storage};
use translucid_runtime::raw::Raw;

use super::blocks::Operands;
use super::unwinding::Depth;
use super::values::{Val, Words};
use super::{Emitter, Part};
use crate::cells::links::{Delegated, Fixed, Link, Service};

impl Emitter<'_, '_> {
    fn table_word(&mut self, offset: i32) -> ir::Value {
        let table = self.builder.ins().get_pinned_reg(I64);
        self.builder.ins().load(I64, MemFlagsData::trusted().with_readonly(), table, offset)
    }

    pub(super) fn fixed(&mut self, word: Fixed) -> ir::Value {
        self.table_word(word.offset())
    }

    pub(super) fn link(&mut self, link: Link) -> ir::Value {
        let offset = self.shared.plan.offset(link);
        self.table_word(offset)
    }

    pub(super) fn service(&mut self, service: Service, arguments: &[ir::Value]) -> Words {
        let mut signature = self.shared.module.make_signature();
        signature.params.resize(arguments.len(), AbiParam::new(I64));
        signature.returns.resize(service.results(), AbiParam::new(I64));
        let signature = self.builder.import_signature(signature);
        let address = self.link(Link::Service(service));
        let call = self.builder.ins().call_indirect(signature, address, arguments);
        let results: Words = self.builder.inst_results(call).into();
        if let (&[tag, bits], true) = (&results[..], self.shared.options.burns_fuel) {
            self.burn(tag, bits);
        }
        results
    }

    pub(super) fn burn(&mut self, tag: ir::Value, bits: ir::Value) {
        let limits = self.fixed(Fixed::Limits);
        self.service(Service::Burn, &[limits, tag, bits]);
    }

    /// Calls a service that takes some words and then a value, and returns one word.
    pub(super) fn keyed_service(
        &mut self,
        service: Service,
        words: &[ir::Value],
        value: Val,
    ) -> ir::Value {
        let value = [self.tag(value), self.bits(value)];
        self.service(service, &[words, &value].concat())[0]
    }

    /// Lays values out in the frame, and returns their address and number.
    pub(super) fn lay_out(&mut self, values: &[Val]) -> [ir::Value; 2] {
        let size = (size_of::<Raw>() * values.len()) as u32;
        let slot = *self.scratch.get_or_insert_with(|| {
            self.builder.create_sized_stack_slot(StackSlotData::new(
                StackSlotKind::ExplicitSlot,
                0,
                3,
            ))
        });
        let data = &mut self.builder.func.sized_stack_slots[slot];
        data.size = data.size.max(size).max(1);
        let address = self.builder.ins().stack_addr(I64, slot, 0);
        for (position, &value) in values.iter().enumerate() {
            for (field, word) in [(0, self.tag(value)), (8, self.bits(value))] {
                let offset = (size_of::<Raw>() * position) as i32 + field;
                self.builder.ins().store(MemFlagsData::trusted(), word, address, offset);
            }
        }
        [address, self.int(values.len() as i64)]
    }

    pub(super) fn delegate(&mut self, step: Delegated, operands: &[Val]) -> Val {
        let can_fail = !matches!(step, Delegated::Pure(_));
        let [address, count] = self.lay_out(operands);
        let arguments = [self.fixed(Fixed::Owner), self.link(Link::Step(step)), address, count];
        let result = self.service(Service::Step, &arguments);
        if can_fail {
            let failed = self.propagation();
            self.require(result[0], failed);
        }
        Val::Boxed { tag: result[0], bits: result[1] }
    }

    fn import(&mut self, version: VersionId, part: Part) -> FuncRef {
        let function = self.shared.functions[&(version, part)];
        *(self.imports.entry(function))
            .or_insert_with(|| self.shared.module.declare_func_in_func(function, self.builder.func))
    }

    /// Returns the tag and the word, unchecked.
    pub(super) fn call_part(
        &mut self,
        version: VersionId,
        part: Part,
        words: &[ir::Value],
    ) -> (ir::Value, ir::Value) {
        let function = self.import(version, part);
        let call = self.builder.ins().call(function, words);
        let results = self.builder.inst_results(call);
        (results[0], results[1])
    }

    /// The words of the arguments, as the version takes them.
    pub(super) fn argument_words(
        &mut self,
        version: VersionId,
        arguments: &[Val],
    ) -> Vec<ir::Value> {
        let signature = &self.shared.typed.versions[version].signature;
        arguments
            .iter()
            .zip(signature)
            .flat_map(|(&value, &ty)| self.coerce(value, ty, None).words())
            .collect()
    }

    pub(super) fn call_checked(
        &mut self,
        version: VersionId,
        part: Part,
        arguments: &[Val],
    ) -> Val {
        self.owned_positions(version).into_iter().for_each(|at| self.retain(arguments[at]));
        self.call_owning(version, part, arguments)
    }

    /// The parameters whose counts the version takes.
    fn owned_positions(&self, version: VersionId) -> Vec<usize> {
        let positions = 0..self.shared.typed.versions[version].signature.len();
        positions.filter(|&at| !self.shared.borrows.is_borrowed(version, at)).collect()
    }

    fn call_owning(&mut self, version: VersionId, part: Part, arguments: &[Val]) -> Val {
        let words = self.argument_words(version, arguments);
        self.call_words(version, part, &words)
    }

    pub(super) fn call_words(
        &mut self,
        version: VersionId,
        part: Part,
        words: &[ir::Value],
    ) -> Val {
        let (tag, word) = self.call_part(version, part, words);
        let failed = self.propagation();
        self.require(tag, failed);
        match self.shared.typed.versions[version].result {
            Ty::Scalar(scalar) => Val::Scalar(scalar, word),
            Ty::Never | Ty::Any => Val::Boxed { tag, bits: word },
        }
    }

    pub(super) fn call(&mut self, local: Local, version: VersionId, operands: &Operands) -> Val {
        let (callee, arguments) = (&self.shared.typed.versions[version], &operands.values);
        let apart = |this: &mut Self| {
            let value = this.delegate(Delegated::Call(callee.id), arguments);
            this.coerce(value, callee.result, Some(Site::Result(callee.id)))
        };
        let compute = |this: &mut Self| this.call_checked(version, Part::Main, arguments);
        match (self.shared.cursors.route(self.id, local), &callee.intension.storage) {
            (Some(Route::Apart), Storage::Table(order)) => {
                return self.read_or(version, order, arguments, apart);
            }
            (Some(Route::Apart), _) => return apart(self),
            (Some(Route::Fixed(offset)), Storage::Table(order)) => {
                return self.kept_in_frame(version, offset, |this| {
                    this.read_or(version, order, arguments, compute)
                });
            }
            (Some(route), _) => return self.read_ring(version, route, arguments),
            (None, Storage::Table(order)) => {
                return self.read_or(version, order, arguments, compute);
            }
            (None, _) => {}
        }
        self.own(&operands.lending_all_but(&self.owned_positions(version)));
        let done = self.block_for(&[callee.result]);
        for (part, start) in self.choose_part(version) {
            self.builder.switch_to_block(start);
            let value = self.call_owning(version, part, &operands.values);
            self.jump(done, &value.words());
        }
        self.arrive(done, callee.result)
    }

    /// Writes the step as a jump if it is a call that can be one.
    pub(super) fn tail_call(&mut self, local: Local, step: &Step) -> bool {
        let Some(target) = self.version.locals[local].target else { return false };
        let callee = &self.shared.typed.versions[target];
        // A call that never returns may be a tail call only because nothing after it is left, and
        // should then run out of stack as it does in the other engines.
        if callee.result != self.version.result
            || callee.result == Ty::Never
            || (self.total.is_some() && target != self.id)
            || matches!(callee.intension.storage, Storage::Table(_))
        {
            return false;
        }
        let dies = |(at, atom): (usize, &Atom)| {
            self.shared.borrows.is_borrowed(target, at)
                && atom.as_local().is_some_and(|local| !self.kept_alive.contains(local))
        };
        if step.operands().iter().enumerate().any(dies) {
            return false;
        }
        let arguments = self.atoms(step.operands());
        for (part, start) in self.choose_part(target) {
            self.builder.switch_to_block(start);
            self.jump_to(target, part, &arguments);
        }
        true
    }

    pub(super) fn jump_to(&mut self, version: VersionId, part: Part, arguments: &[Val]) {
        let owned: Vec<_> = self.owned_positions(version).iter().map(|&at| arguments[at]).collect();
        self.leave(Depth::BOTTOM, &owned);
        let mut words = self.argument_words(version, arguments);
        words.extend(self.total_words());
        match self.restart.filter(|restart| version == self.id && restart.0 == part) {
            Some((_, restart)) => self.jump(restart, &words),
            None => {
                let function = self.import(version, part);
                self.builder.ins().return_call(function, &words);
            }
        }
    }
}
