//! Tables from native code: a hit on dense rows is a few loads at the place of the demand, and
//! anything else goes to the callee, which opens the cell, evaluates it and fills it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use translucid_ir::passes::types::{Site, Ty, VersionId};
use translucid_ir::{Atom, IntensionId};
use translucid_runtime::Abort;
use translucid_runtime::raw::Scalar;
use translucid_runtime::table::{DISGUISE, FIRST_PLAIN, Layout, OPEN, Row};

use super::blocks::Destination;
use super::values::Val;
use super::{Emitter, Part};
use crate::links::{Failure, Link};
use crate::services::Service;

fn may_be_dense(key: &Val) -> bool {
    matches!(key.ty(), Ty::INT | Ty::Any)
}

impl Emitter<'_, '_> {
    fn load(&mut self, address: ir::Value, offset: i32) -> ir::Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), address, offset)
    }

    fn increment(&mut self, id: IntensionId, offset: i32) {
        let store = self.link(Link::Store(id));
        let count = self.load(store, offset);
        let count = self.builder.ins().iadd_imm_s(count, 1);
        self.builder.ins().store(MemFlagsData::trusted(), count, store, offset);
    }

    pub(super) fn count_demand(&mut self, id: IntensionId) {
        if self.shared.options.count {
            self.increment(id, Layout::DEMANDS);
        }
    }

    fn count_hit(&mut self, id: IntensionId) {
        if self.shared.options.count {
            self.increment(id, Layout::HITS);
        }
    }

    fn keys(&mut self, order: &[usize], arguments: &[Val]) -> Vec<Val> {
        match order {
            [] => vec![self.atom(&Atom::int(0))],
            _ => order.iter().map(|&position| arguments[position]).collect(),
        }
    }

    fn parameter_values(&mut self) -> Vec<Val> {
        self.version.parameters().map(|local| self.atom(&Atom::Local(local))).collect()
    }

    /// The kind of scalar in the plain cells of a version's table, if the version can give it.
    fn primary(&self, version: VersionId) -> Option<Scalar> {
        let version = &self.shared.typed.versions[version];
        let table = &self.shared.evaluator.store(version.id).table;
        match version.result {
            Ty::Scalar(Scalar::Special | Scalar::Infinity) | Ty::Never => None,
            Ty::Scalar(scalar) => Some(table.adopt(scalar)).filter(|&primary| primary == scalar),
            Ty::Any => Some(table.adopt(Scalar::Int)),
        }
    }

    /// The address of the key's cell in the row's array.
    fn dense_cell(&mut self, row: ir::Value, key: Val, outside: ir::Block) -> ir::Value {
        if key.ty() == Ty::Any {
            let is_int = self.has_tag(key, Scalar::Int);
            self.require(is_int, outside);
        }
        let (low, length) = (self.load(row, Row::LOW_OFFSET), self.load(row, Row::LENGTH_OFFSET));
        let index = self.builder.ins().isub(key.word(), low);
        let inside = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, length);
        self.require(inside, outside);
        let cells = self.load(row, Row::CELLS_OFFSET);
        let offset = self.builder.ins().ishl_imm_s(index, 3);
        self.builder.ins().iadd(cells, offset)
    }

    /// The row below the key, or the address of its cell, made if need be.
    fn descend(&mut self, service: Service, row: ir::Value, key: Val) -> ir::Value {
        if !may_be_dense(&key) {
            return self.keyed_service(service, row, key);
        }
        let (slow, found) = (self.cold_block(), self.block_for(&[Ty::INT]));
        let mut address = self.dense_cell(row, key, slow);
        if service == Service::Child {
            address = self.load(address, 0);
            self.require(address, slow);
        }
        self.jump(found, &[address]);
        self.builder.switch_to_block(slow);
        let address = self.keyed_service(service, row, key);
        self.jump(found, &[address]);
        self.arrive(found, Ty::INT).word()
    }

    fn is_plain(&mut self, cell: ir::Value) -> ir::Value {
        self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, cell, FIRST_PLAIN as i64)
    }

    fn plain_value(&mut self, cell: ir::Value, primary: Scalar, otherwise: ir::Block) -> Val {
        let is_plain = self.is_plain(cell);
        self.require(is_plain, otherwise);
        let bits = self.builder.ins().bxor_imm_s(cell, DISGUISE as i64);
        self.unbox(primary, bits)
    }

    /// Writes the read of a plain cell through dense rows, unless there can be none.
    fn read(
        &mut self,
        version: VersionId,
        keys: &[Val],
        miss: impl FnOnce(&mut Self) -> ir::Block,
    ) -> Option<(Val, ir::Block)> {
        let primary = self.primary(version).filter(|_| keys.iter().all(may_be_dense))?;
        let miss = miss(self);
        let mut word = self.link(Link::Store(self.shared.typed.versions[version].id));
        for (level, &key) in keys.iter().enumerate() {
            if level > 0 {
                self.require(word, miss);
            }
            let cell = self.dense_cell(word, key, miss);
            word = self.load(cell, 0);
        }
        Some((self.plain_value(word, primary, miss), miss))
    }

    pub(super) fn read_or_call(
        &mut self,
        version: VersionId,
        order: &[usize],
        arguments: &[Val],
    ) -> Val {
        let callee = &self.shared.typed.versions[version];
        let keys = self.keys(order, arguments);
        let Some((value, miss)) = self.read(version, &keys, |this| this.builder.create_block())
        else {
            return self.call_checked(version, Part::Main, arguments);
        };
        let done = self.block_for(&[callee.result]);
        self.count_demand(callee.id);
        self.count_hit(callee.id);
        let value = self.coerce(value, callee.result, None);
        self.jump(done, &value.words());
        self.builder.switch_to_block(miss);
        let value = self.call_checked(version, Part::Main, arguments);
        self.jump(done, &value.words());
        self.arrive(done, callee.result)
    }

    fn return_owned(&mut self, value: Val) {
        let depth = self.hold(value);
        self.deliver(value, Destination::Return { site: None });
        self.forget(depth);
    }

    /// The whole function of a variable.
    pub(super) fn tabulated(&mut self, order: &[usize]) {
        let (id, ty) = (self.version.id, self.version.result);
        self.check_limits();
        self.count_demand(id);
        let parameters = self.parameter_values();
        let mut keys = self.keys(order, &parameters);
        let key = keys.pop().expect("a table has a level");
        let root = self.link(Link::Store(id));
        let row = keys.into_iter().fold(root, |row, key| self.descend(Service::Child, row, key));
        let address = self.descend(Service::Cell, row, key);
        let cell = self.load(address, 0);
        let (empty, used) = (self.builder.create_block(), self.cold_block());
        self.builder.ins().brif(cell, used, &[], empty, &[]);

        self.builder.switch_to_block(used);
        let found = self.service(Service::Decode, &[root, cell]);
        let looping = self.failure(Failure::Abort(Abort::Loop));
        self.require(found[0], looping);
        self.count_hit(id);
        self.return_owned(Val::Boxed { tag: found[0], bits: found[1] });

        self.builder.switch_to_block(empty);
        let open = self.int(OPEN as i64);
        self.builder.ins().store(MemFlagsData::trusted(), open, address, 0);
        let closed = self.depth();
        self.hold_open_cell(row, key);
        let block = self.block_for(&[ty]);
        let site = Some(Site::Result(id));
        self.block(&self.version.body, Destination::Join { block, ty, site, depth: self.depth() });
        self.forget(closed);
        let value = self.arrive(block, ty);
        let cell = self.encode(value);
        // The row may have grown meanwhile.
        let address = self.descend(Service::Cell, row, key);
        self.builder.ins().store(MemFlagsData::trusted(), cell, address, 0);
        self.return_owned(value);
    }

    fn encode(&mut self, value: Val) -> ir::Value {
        let (aside, done) = (self.cold_block(), self.block_for(&[Ty::INT]));
        match self.primary(self.id) {
            Some(primary) => {
                if value.ty() == Ty::Any {
                    let is_primary = self.has_tag(value, primary);
                    self.require(is_primary, aside);
                }
                let bits = self.bits(value);
                let cell = self.builder.ins().bxor_imm_s(bits, DISGUISE as i64);
                let is_plain = self.is_plain(cell);
                self.require(is_plain, aside);
                self.jump(done, &[cell]);
            }
            None => self.jump(aside, &[]),
        }
        self.builder.switch_to_block(aside);
        let store = self.link(Link::Store(self.version.id));
        let cell = self.keyed_service(Service::Encode, store, value);
        self.jump(done, &[cell]);
        self.arrive(done, Ty::INT).word()
    }

    /// The front of a function whose calls are cached while that gets hits.
    pub(super) fn memoised(&mut self, order: &[usize]) {
        let id = self.version.id;
        self.count_demand(id);
        let parameters = self.parameter_values();
        let store = self.link(Link::Store(id));
        let memoising =
            self.builder.ins().load(I8, MemFlagsData::trusted(), store, Layout::MEMOISING);
        let (cached, uncached) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(memoising, cached, &[], uncached, &[]);
        self.builder.switch_to_block(uncached);
        self.jump_to(self.id, Part::Uncached, &parameters);

        self.builder.switch_to_block(cached);
        let mut keys = self.keys(order, &parameters);
        if let Some((value, miss)) = self.read(self.id, &keys, |this| this.builder.create_block()) {
            self.increment(id, Layout::HITS);
            self.deliver(value, Destination::Return { site: None });
            self.builder.switch_to_block(miss);
        }
        let [address, count] = self.lay_out(&keys);
        let found = self.service(Service::Recall, &[store, address, count]);
        let (hit, miss) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(found[0], hit, &[], miss, &[]);
        self.builder.switch_to_block(hit);
        self.return_owned(Val::Boxed { tag: found[0], bits: found[1] });

        self.builder.switch_to_block(miss);
        let value = self.call_checked(self.id, Part::Uncached, &parameters);
        keys.push(value);
        let [address, count] = self.lay_out(&keys);
        self.service(Service::Memoise, &[store, address, count]);
        self.return_owned(value);
    }
}
