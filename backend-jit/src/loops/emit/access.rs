//! Reading and writing the cells of arrays.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I8, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use translucid_loops::expr::{ExprId, NodeId, Sort};
use translucid_loops::lower::vectors::{is_near, is_plain};
use translucid_runtime::grid::{ByteOrder, Element, Numbers};

use super::{ACCESS, Emitter, Row, register_type};
use crate::loops::abi::Status;

/// Two cells further apart than this are likely to be in different rows, whose length may vary.
const NEIGHBOURHOOD: i64 = 8;

impl Emitter<'_, '_> {
    /// The first base address that can serve an offset with this constant, and the number of cells
    /// from there to the offset.
    pub(super) fn nearby<T: Copy>(&self, rows: &[(i64, T)], constant: i64) -> Option<(T, i64)> {
        let mut distances = rows.iter().map(|&(origin, row)| (row, constant - origin));
        distances.find(|pair| !self.has_input || pair.1.abs() <= NEIGHBOURHOOD)
    }

    fn indexed(&mut self, array: NodeId, base: ir::Value, cells: ir::Value) -> ir::Value {
        let bytes =
            self.builder.ins().ishl_imm_u(cells, i64::from(self.plan.array(array).bytes.ilog2()));
        self.builder.ins().iadd(base, bytes)
    }

    pub(super) fn row(&mut self, array: NodeId, terms: &[(ExprId, i64)], origin: i64) -> ir::Value {
        let (base, cells) = (self.array_base(array), self.sum(terms, origin, false));
        self.indexed(array, base, cells)
    }

    /// The base address, the slope and the displacement of an offset, if the peeled loop has a base
    /// address for it.
    pub(super) fn line(&mut self, array: NodeId, offset: ExprId) -> Option<(Row, i64, i32)> {
        let peeled_loop = self.peeled_loop.as_mut()?;
        let (slope, terms, constant) = peeled_loop.variation.split(&self.plan.graph, offset)?;
        let rows =
            self.peeled_loop.as_ref()?.rows.get(&(array, terms)).filter(|_| is_near(constant))?;
        let (row, cells) = self.nearby(rows, constant)?;
        Some((row, slope, cells as i32 * self.plan.array(array).bytes as i32))
    }

    /// The address and displacement of a cell along a line, at the current counter.
    pub(super) fn along(
        &mut self,
        array: NodeId,
        (row, slope, displacement): (Row, i64, i32),
    ) -> (ir::Value, i32) {
        let peeled_loop = self.peeled_loop.as_ref().expect("only a peeled loop has lines");
        let number = peeled_loop.number;
        let (counter, ahead) = match peeled_loop.start {
            Some(start) if slope.abs() == 1 => {
                (start, (slope * peeled_loop.ahead) as i32 * self.plan.array(array).bytes as i32)
            }
            _ => (self.counter(number), 0),
        };
        let cells = self.builder.ins().imul_imm_s(counter, slope);
        let row = match row {
            Row::InRegister(address) => address,
            Row::Spilled(slot) => self.builder.ins().stack_load(I64, I64, slot, 0),
        };
        (self.indexed(array, row, cells), displacement + ahead)
    }

    fn address(&mut self, array: NodeId, offset: ExprId, is_read: bool) -> (ir::Value, i32) {
        // The assumptions of a peeled body bound only offsets that move with the counter, so a read
        // at a fixed offset is checked below.
        if let Some(line) = self.line(array, offset).filter(|line| line.1 != 0 || !is_read) {
            return self.along(array, line);
        }
        let (terms, constant) = self.plan.graph.terms(offset);
        let mut cells = self.sum(&terms, constant, false);
        if is_read {
            let length = self.plan.array(array).cells;
            let is_inside = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, cells, length);
            // The program's own test of a position in a list is a separate choice. A cell that
            // nobody demands may be computed without that test, so its position may be outside the
            // list.
            match self.plan.array(array).list {
                Some(_) if length > 0 => {
                    cells = self.unless_rare(is_inside, |_| cells, |this| this.int(0))
                }
                _ => self.fail_unless(is_inside, Status::Trapped),
            }
        }
        let base = self.array_base(array);
        (self.indexed(array, base, cells), 0)
    }

    pub(super) fn cell_type(&self, array: NodeId) -> ir::Type {
        let array = self.plan.array(array);
        ir::Type::int_with_byte_size(array.bytes as u16)
            .filter(|_| !array.sort.is_float())
            .unwrap_or(register_type(array.sort))
    }

    /// A cell of a list that is not stored as the plan's own arrays are.
    pub(super) fn convert(
        &mut self,
        list: &Numbers,
        address: ir::Value,
        displacement: i32,
    ) -> ir::Value {
        let ty = ir::Type::int_with_byte_size(list.element.bytes() as u16).unwrap_or(I64);
        let mut bits = self.load(ty, address, displacement);
        if list.order != ByteOrder::NATIVE && ty != I8 {
            bits = self.builder.ins().bswap(bits);
        }
        let ins = self.builder.ins();
        match list.element {
            Element::Bool => ins.icmp_imm_s(IntCC::NotEqual, bits, 0),
            Element::Float64 => ins.bitcast(F64, MemFlagsData::new(), bits),
            Element::Float32 => {
                let single = ins.bitcast(F32, MemFlagsData::new(), bits);
                self.builder.ins().fpromote(F64, single)
            }
            _ if ty == I64 => bits,
            Element::Signed(_) => ins.sextend(I64, bits),
            Element::Unsigned(_) => ins.uextend(I64, bits),
        }
    }

    pub(super) fn read(&mut self, array: NodeId, offset: ExprId) -> ir::Value {
        let ((address, displacement), ty) =
            (self.address(array, offset, true), self.cell_type(array));
        if let Some(list) = self.plan.array(array).list.as_ref().filter(|list| !is_plain(list)) {
            return self.convert(list, address, displacement);
        }
        match (self.plan.array(array).sort, ty.bytes()) {
            (Sort::Bool, _) if self.plan.array(array).has_masks => {
                let cell = self.load(I8, address, displacement);
                self.builder.ins().band_imm_u(cell, 1)
            }
            (Sort::Float32 | Sort::Bool, _) => self.load(ty, address, displacement),
            (_, 1) => self.builder.ins().sload8(I64, ACCESS, address, displacement),
            (_, 2) => self.builder.ins().sload16(I64, ACCESS, address, displacement),
            (_, 4) => self.builder.ins().sload32(ACCESS, address, displacement),
            _ => self.load(ty, address, displacement),
        }
    }

    pub(super) fn store(&mut self, array: NodeId, offset: ExprId, value: ir::Value) {
        let ((address, displacement), ty) =
            (self.address(array, offset, false), self.cell_type(array));
        let cell = match self.plan.array(array).sort {
            Sort::Bool if self.plan.array(array).has_masks => self.builder.ins().ineg(value),
            _ => self.resize(value, ty),
        };
        self.write(array, cell, address, displacement);
    }

    /// Stores a cell or a vector of them. In tests it first checks that they are in the array.
    pub(super) fn write(
        &mut self,
        array: NodeId,
        cells: ir::Value,
        address: ir::Value,
        displacement: i32,
    ) {
        if self.checks_stores {
            let (base, own) = (self.array_base(array), self.plan.array(array));
            let end = own.cells * i64::from(own.bytes) - i64::from(self.type_of(cells).bytes());
            let offset = self.builder.ins().isub(address, base);
            let offset = self.builder.ins().iadd_imm_s(offset, i64::from(displacement));
            let is_inside =
                self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, offset, (end + 1).max(0));
            self.fail_unless(is_inside, Status::StrayStore);
        }
        self.builder.ins().store(ACCESS, cells, address, displacement);
    }
}
