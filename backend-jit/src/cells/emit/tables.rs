//! The rows and cells of tables, from native code. The runtime's `table` module has the layouts.
//!
//! A row *shows* a range of integer keys, whose cells machine code addresses directly. Any other
//! key takes a call of the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use translucid_ir::passes::types::{Ty, VersionId};
use translucid_runtime::raw::Scalar;
use translucid_runtime::table::cell::{BOXED, DISGUISE, PAYLOAD, PLAIN_SHIFT, TAG_SHIFT};
use translucid_runtime::table::{Row, Table};

use super::Emitter;
use super::values::Val;
use crate::cells::links::{Link, Service};

pub(super) fn may_be_dense(key: &Val) -> bool {
    matches!(key.ty(), Ty::INT | Ty::Any)
}

impl Emitter<'_, '_> {
    fn load_half(&mut self, address: ir::Value, offset: i32) -> ir::Value {
        self.builder.ins().uload32(MemFlagsData::trusted(), address, offset)
    }

    /// The kind of scalar in the plain cells of a version's table, if the version can give it.
    pub(super) fn primary(&self, version: VersionId) -> Option<Scalar> {
        let version = &self.shared.typed.versions[version];
        let table = &self.shared.evaluator.store(version.id).table;
        match version.result {
            Ty::Scalar(Scalar::Special | Scalar::Infinity) | Ty::Never => None,
            Ty::Scalar(scalar) => Some(table.adopt(scalar)).filter(|&primary| primary == scalar),
            Ty::Any => Some(table.adopt(Scalar::Int)),
        }
    }

    pub(super) fn require_int(&mut self, key: Val, otherwise: ir::Block) {
        if key.ty() == Ty::Any {
            let is_int = self.has_tag(key, Scalar::Int);
            self.require(is_int, otherwise);
        }
    }

    pub(super) fn require_above(&mut self, key: Val, floor: i64, otherwise: ir::Block) {
        self.require_int(key, otherwise);
        let is_above = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, key.word(), floor);
        self.require(is_above, otherwise);
    }

    /// The key's distance from the lowest key that the row shows, and the number of keys that it
    /// shows.
    fn position(&mut self, row: ir::Value, key: ir::Value) -> (ir::Value, ir::Value) {
        let low = self.load(row, Row::LOW_OFFSET);
        (self.builder.ins().isub(key, low), self.load_half(row, Row::LENGTH_OFFSET))
    }

    fn slot(&mut self, row: ir::Value, key: ir::Value) -> ir::Value {
        let (mask, cells) =
            (self.load_half(row, Row::MASK_OFFSET), self.load(row, Row::CELLS_OFFSET));
        let index = self.builder.ins().band(key, mask);
        let offset = self.builder.ins().ishl_imm_s(index, 3);
        self.builder.ins().iadd(cells, offset)
    }

    /// The address of the cell for a key that is a machine integer, if the row shows that key.
    pub(super) fn shown_cell(
        &mut self,
        row: ir::Value,
        key: ir::Value,
        hidden: ir::Block,
    ) -> ir::Value {
        let (index, length) = self.position(row, key);
        let is_shown = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, length);
        self.require(is_shown, hidden);
        self.slot(row, key)
    }

    /// The cell that the keys lead to from a table's root, if every row on the way shows its key.
    pub(super) fn shown_word(
        &mut self,
        root: ir::Value,
        keys: &[Val],
        hidden: ir::Block,
    ) -> ir::Value {
        let mut word = root;
        for (level, &key) in keys.iter().enumerate() {
            if level > 0 {
                self.require(word, hidden);
            }
            self.require_int(key, hidden);
            let cell = self.shown_cell(word, key.word(), hidden);
            word = self.load(cell, 0);
        }
        word
    }

    /// The innermost row of the function's own table, made if need be.
    pub(super) fn own_row(&mut self, outer_keys: &[Val]) -> ir::Value {
        let mut row = self.link(Link::Store(self.version.id));
        for (level, &key) in outer_keys.iter().enumerate() {
            row = self.shown_or_else(row, key, true, |this| {
                let (store, below) = (
                    this.link(Link::Store(this.version.id)),
                    this.int((outer_keys.len() - level) as i64),
                );
                this.keyed_service(Service::Child, &[store, row, below], key)
            });
        }
        row
    }

    /// The address of a cell in the function's own table, made if need be.
    pub(super) fn own_cell(&mut self, row: ir::Value, key: Val) -> ir::Value {
        self.shown_or_else(row, key, false, |this| {
            let store = this.link(Link::Store(this.version.id));
            this.keyed_service(Service::Cell, &[store, row], key)
        })
    }

    fn shown_or_else(
        &mut self,
        row: ir::Value,
        key: Val,
        is_child: bool,
        slowly: impl FnOnce(&mut Self) -> ir::Value,
    ) -> ir::Value {
        if !may_be_dense(&key) {
            return slowly(self);
        }
        let (slow, found) = (self.cold_block(), self.block_for(&[Ty::INT]));
        self.require_int(key, slow);
        let mut address = self.shown_cell(row, key.word(), slow);
        if is_child {
            address = self.load(address, 0);
            self.require(address, slow);
        }
        self.jump(found, &[address]);
        self.builder.switch_to_block(slow);
        let address = slowly(self);
        self.jump(found, &[address]);
        self.arrive(found, Ty::INT).word()
    }

    /// If the key is just above a full window whose lowest cell has a value, moves the window up
    /// and returns the address of the key's cell, which the caller must write next.
    pub(super) fn slide(
        &mut self,
        row: ir::Value,
        key: ir::Value,
        otherwise: ir::Block,
    ) -> ir::Value {
        let store = self.link(Link::Store(self.version.id));
        let (index, length) = self.position(row, key);
        let is_next = self.builder.ins().icmp(IntCC::Equal, index, length);
        self.require(is_next, otherwise);
        let (ring, mask) =
            (self.load_half(store, Table::RING_OFFSET), self.load_half(row, Row::MASK_OFFSET));
        let size = self.builder.ins().iadd_imm_s(mask, 1);
        let mut obstacle = self.load(row, Row::SPARSE_OFFSET);
        for wanted in [length, size] {
            let difference = self.builder.ins().bxor(wanted, ring);
            obstacle = self.builder.ins().bor(obstacle, difference);
        }
        self.forbid(obstacle, otherwise);
        let address = self.slot(row, key);
        let lowest = self.load(address, 0);
        let (is_plain, vacant) = (self.is_plain(lowest), self.builder.create_block());
        if self.version.result == Ty::Any {
            self.forbid(is_plain, vacant);
            let value = self.tagged(lowest, otherwise);
            self.release(value);
        } else {
            self.require(is_plain, otherwise);
        }
        self.jump(vacant, &[]);
        self.builder.switch_to_block(vacant);
        let low = self.builder.ins().isub(key, mask);
        self.store(low, row, Row::LOW_OFFSET);
        address
    }

    fn is_plain(&mut self, cell: ir::Value) -> ir::Value {
        self.builder.ins().ushr_imm_s(cell, i64::from(PLAIN_SHIFT))
    }

    /// The value in a cell, owned and of the type. Goes elsewhere if it needs the runtime.
    pub(super) fn decode(
        &mut self,
        cell: ir::Value,
        primary: Scalar,
        ty: Ty,
        otherwise: ir::Block,
    ) -> Val {
        let tagged = if ty == Ty::Any { self.builder.create_block() } else { otherwise };
        let is_plain = self.is_plain(cell);
        self.require(is_plain, tagged);
        let bits = self.builder.ins().bxor_imm_s(cell, DISGUISE as i64);
        if ty != Ty::Any {
            return self.unbox(primary, bits);
        }
        let (done, tag) = (self.block_for(&[ty]), self.int(primary.tag().0 as i64));
        self.jump(done, &[tag, bits]);
        self.builder.switch_to_block(tagged);
        let value = self.tagged(cell, otherwise);
        self.retain(value);
        self.jump(done, &value.words());
        self.arrive(done, ty)
    }

    /// The value in a cell that is not plain, unless it is empty, open or in a box.
    fn tagged(&mut self, cell: ir::Value, otherwise: ir::Block) -> Val {
        let tag = self.builder.ins().ushr_imm_s(cell, i64::from(TAG_SHIFT));
        let rank = self.builder.ins().iadd_imm_s(tag, -1);
        let is_direct =
            self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, rank, BOXED.0 as i64 - 1);
        self.require(is_direct, otherwise);
        Val::Boxed { tag, bits: self.builder.ins().band_imm_s(cell, PAYLOAD as i64) }
    }

    /// A cell for the function's own table, with a count of its own.
    pub(super) fn encode(&mut self, value: Val) -> ir::Value {
        let (slow, done) = (self.cold_block(), self.block_for(&[Ty::INT]));
        match self.primary(self.id) {
            Some(primary) => {
                let bits = self.bits(value);
                if let Val::Boxed { tag, .. } = value {
                    let (is_primary, plain) =
                        (self.has_tag(value, primary), self.builder.create_block());
                    self.forbid(is_primary, plain);
                    let excess = self.builder.ins().ushr_imm_s(bits, i64::from(TAG_SHIFT));
                    self.forbid(excess, slow);
                    self.retain(value);
                    let top = self.builder.ins().ishl_imm_s(tag, i64::from(TAG_SHIFT));
                    let cell = self.builder.ins().bor(top, bits);
                    self.jump(done, &[cell]);
                    self.builder.switch_to_block(plain);
                }
                let cell = self.builder.ins().bxor_imm_s(bits, DISGUISE as i64);
                let is_plain = self.is_plain(cell);
                self.require(is_plain, slow);
                self.jump(done, &[cell]);
            }
            None => self.jump(slow, &[]),
        }
        self.builder.switch_to_block(slow);
        let store = self.link(Link::Store(self.version.id));
        let cell = self.keyed_service(Service::Encode, &[store], value);
        self.jump(done, &[cell]);
        self.arrive(done, Ty::INT).word()
    }
}
