//! Cached demands: a hit on dense rows is a few loads at the place of the demand, and anything
//! else goes to the callee, which opens the cell, evaluates it and fills it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_entity::EntityRef;
use translucid_ir::passes::types::{Site, Ty, VersionId};
use translucid_ir::{Atom, Chain, IntensionId, Kind, Local, Storage};
use translucid_runtime::Abort;
use translucid_runtime::table::Layout;
use translucid_runtime::table::cell::OPEN;

use super::blocks::Destination;
use super::tables::may_be_dense;
use super::values::Val;
use super::{Emitter, Part};
use crate::cells::links::{Failure, Link, Service};

impl Emitter<'_, '_> {
    /// Adds to a counter of the intension's store, and returns the sum.
    fn add(&mut self, id: IntensionId, offset: i32, step: i64) -> ir::Value {
        let store = self.link(Link::Store(id));
        let count = self.load(store, offset);
        let count = self.builder.ins().iadd_imm_s(count, step);
        self.store(count, store, offset);
        count
    }

    pub(super) fn count_demand(&mut self, id: IntensionId) {
        if self.shared.options.count {
            self.add(id, Layout::DEMANDS, 1);
        }
    }

    pub(super) fn count_hit(&mut self, id: IntensionId) {
        if self.shared.options.count {
            self.add(id, Layout::DEMANDS, 1);
            self.add(id, Layout::HITS, 1);
        }
    }

    /// The functions that a demand may go to, each with the block in which it does.
    pub(super) fn choose_part(&mut self, version: VersionId) -> Vec<(Part, ir::Block)> {
        let (version, main) = (&self.shared.typed.versions[version], self.builder.create_block());
        if !matches!(version.intension.storage, Storage::Memo(_)) {
            self.jump(main, &[]);
            return vec![(Part::Main, main)];
        }
        self.count_demand(version.id);
        let (rest, uncached) =
            (self.add(version.id, Layout::REST, -1), self.builder.create_block());
        let is_cached = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, rest, 0);
        self.builder.ins().brif(is_cached, main, &[], uncached, &[]);
        vec![(Part::Uncached, uncached), (Part::Main, main)]
    }

    fn keys(&mut self, order: &[usize], arguments: &[Val]) -> Vec<Val> {
        match order {
            [] => vec![self.atom(&Atom::int(0))],
            _ => order.iter().map(|&position| arguments[position]).collect(),
        }
    }

    /// Reads a table, or else has `compute` give the value.
    pub(super) fn read_or(
        &mut self,
        version: VersionId,
        order: &[usize],
        arguments: &[Val],
        compute: impl FnOnce(&mut Self) -> Val,
    ) -> Val {
        let callee = &self.shared.typed.versions[version];
        let keys = self.keys(order, arguments);
        let Some(primary) = self.primary(version).filter(|_| keys.iter().all(may_be_dense)) else {
            return compute(self);
        };
        let (miss, done) = (self.builder.create_block(), self.block_for(&[callee.result]));
        let store = self.link(Link::Store(callee.id));
        let word = self.shown_word(store, &keys, miss);
        let value = self.decode(word, primary, callee.result, miss);
        self.count_hit(callee.id);
        self.jump(done, &value.words());
        self.builder.switch_to_block(miss);
        let value = compute(self);
        self.jump(done, &value.words());
        self.arrive(done, callee.result)
    }

    /// The whole function of a variable, or the cached one of a memoised function.
    pub(super) fn tabulated(&mut self, order: &[usize]) {
        let parameters: Vec<_> =
            self.version.parameters().map(|local| self.atom(&Atom::Local(local))).collect();
        let mut outer = self.keys(order, &parameters);
        let key = outer.pop().expect("a table has a level");
        let row = self.own_row(&outer);
        let may_hold = |chain: &&Chain| {
            may_be_dense(&key)
                && chain.provisos.iter().all(|each| may_be_dense(&parameters[each.0]))
        };
        let Some(chain) = self.version.intension.chain.as_ref().filter(may_hold) else {
            let value = self.cell_value(row, key, &parameters);
            return self.return_owned(value);
        };
        // The row's address stays valid throughout the loop, since the table is used only while one
        // of the row's cells is open.
        let current = self.start_bottom_up(row, key, chain, &parameters);
        let again = self.builder.current_block().expect("the climb has begun");
        self.values[Local::new(order[order.len() - 1])] = Some(current);
        let value = self.cell_value(row, current, &parameters);
        let (below, next) = (
            self.builder.ins().icmp(IntCC::NotEqual, current.word(), key.word()),
            self.builder.create_block(),
        );
        self.forbid(below, next);
        self.return_owned(value);
        self.builder.switch_to_block(next);
        self.release(value);
        let above = self.builder.ins().iadd_imm_s(current.word(), 1);
        self.jump(again, &[above]);
    }

    /// Starts a loop whose key rises from the lowest cell that this one needs and the row lacks.
    fn start_bottom_up(
        &mut self,
        row: ir::Value,
        key: Val,
        chain: &Chain,
        parameters: &[Val],
    ) -> Val {
        let (start, direct, missing) =
            (self.block_for(&[Ty::INT]), self.builder.create_block(), self.cold_block());
        self.require_int(key, direct);
        let previous = self.builder.ins().iadd_imm_s(key.word(), -1);
        let address = self.shown_cell(row, previous, missing);
        let cell = self.load(address, 0);
        self.builder.ins().brif(cell, direct, &[], missing, &[]);
        self.builder.switch_to_block(missing);
        for (value, floor) in chain
            .provisos
            .iter()
            .map(|&(at, floor)| (parameters[at], floor))
            .chain([(key, chain.floor)])
        {
            self.require_above(value, floor, direct);
        }
        let arguments =
            [self.link(Link::Store(self.version.id)), row, key.word(), self.int(chain.floor)];
        let foot = self.service(Service::Foot, &arguments);
        self.jump(start, &foot);
        self.builder.switch_to_block(direct);
        self.jump(start, &[key.word()]);
        match (key, self.arrive(start, Ty::INT)) {
            (Val::Boxed { tag, .. }, current) => Val::Boxed { tag, bits: current.word() },
            (Val::Scalar(..), current) => current,
        }
    }

    pub(super) fn return_owned(&mut self, value: Val) {
        let depth = self.hold(value);
        self.deliver(value, Destination::Return { site: None });
        self.forget(depth);
    }

    /// The value of one cell of the function's own table, owned.
    fn cell_value(&mut self, row: ir::Value, key: Val, parameters: &[Val]) -> Val {
        let (id, ty) = (self.version.id, self.version.result);
        let is_memo = matches!(self.version.intension.storage, Storage::Memo(_));
        self.check_limits();
        let (empty, done) = (self.block_for(&[Ty::INT]), self.block_for(&[ty]));
        if !is_memo {
            self.count_demand(id);
        }
        if !is_memo && may_be_dense(&key) && !parameters.is_empty() {
            let stays = self.builder.create_block();
            self.require_int(key, stays);
            let address = self.slide(row, key.word(), stays);
            self.jump(empty, &[address]);
            self.builder.switch_to_block(stays);
        }
        let address = self.own_cell(row, key);
        let cell = self.load(address, 0);
        let used = if is_memo { self.builder.create_block() } else { self.cold_block() };
        self.builder.ins().brif(cell, used, &[], empty, &[address.into()]);
        self.builder.switch_to_block(used);
        self.hit(cell, parameters, is_memo, done);

        let address = self.arrive(empty, Ty::INT).word();
        let open = self.int(OPEN as i64);
        self.store(open, address, 0);
        let closed = self.depth();
        self.hold_open_cell(row, key);
        let value = if is_memo {
            self.call_checked(self.id, Part::Uncached, parameters)
        } else {
            let (block, site) = (self.block_for(&[ty]), Some(Site::Result(id)));
            self.block(
                &self.version.body,
                Destination::Join { block, ty, site, depth: self.depth() },
            );
            self.arrive(block, ty)
        };
        self.forget(closed);
        let cell = self.encode(value);
        // The row may have grown meanwhile.
        let address = self.own_cell(row, key);
        self.store(cell, address, 0);
        if is_memo {
            let store = self.link(Link::Store(id));
            self.service(Service::Gain, &[store]);
        }
        self.jump(done, &value.words());
        self.arrive(done, ty)
    }

    /// Takes the value of a cell that is not empty to `done`.
    fn hit(&mut self, cell: ir::Value, parameters: &[Val], is_memo: bool, done: ir::Block) {
        let (id, ty) = (self.version.id, self.version.result);
        if is_memo || self.shared.options.count {
            self.add(id, Layout::HITS, 1);
        }
        if let Some(primary) = self.primary(self.id).filter(|_| is_memo) {
            let slow = self.cold_block();
            let value = self.decode(cell, primary, ty, slow);
            self.jump(done, &value.words());
            self.builder.switch_to_block(slow);
        }
        let store = self.link(Link::Store(id));
        let found = self.service(Service::Decode, &[store, cell]);
        let is_function = self.version.intension.kind == Kind::Function;
        let open =
            if is_function { self.cold_block() } else { self.failure(Failure::Abort(Abort::Loop)) };
        self.require(found[0], open);
        let value = self.coerce(Val::Boxed { tag: found[0], bits: found[1] }, ty, None);
        self.jump(done, &value.words());
        // Only variables have cells that can be in a loop.
        if is_function {
            self.builder.switch_to_block(open);
            self.jump_to(self.id, Part::Uncached, parameters);
        }
    }
}
