//! Emits a peeled body in 128-bit vectors. Integers of all widths share one lane width, and a
//! Boolean is a lane of ones or zeros. In lanes of eight bytes a `float32` is held as a `float64`,
//! and is rounded after each operation, which gives the same bits.
//!
//! The cells of such a loop are independent, so the last vector may overlap the one before it, and
//! no scalar loop is needed for the remainder.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32X4, F64, F64X2, I8X16, I64};
use cranelift_codegen::ir::{self, ConstantData, Endianness, InstBuilder, MemFlagsData};
use cranelift_module::Module;
use rustc_hash::FxHashMap;
use translucid_loops::expr::{Bits, Expr, ExprId, Machine, NodeId, Sort, Unary};
use translucid_loops::lower::division::shortcut;
use translucid_loops::lower::vectors::is_plain;
use translucid_loops::plan::{PeeledBody, VECTOR_BYTES, Vectors};
use translucid_runtime::Operation;
use translucid_runtime::grid::Element;

use super::Emitter;
use crate::target::instructions::signed_comparison;

const BITCAST: MemFlagsData = MemFlagsData::new().with_endianness(Endianness::Little);

fn integer(bytes: u32) -> ir::Type {
    ir::Type::int_with_byte_size(bytes as u16).unwrap_or(I64)
}

fn vector_of(bytes: u32) -> ir::Type {
    integer(bytes).by(VECTOR_BYTES / bytes).unwrap_or(I8X16)
}

fn floats_of(vectors: Vectors) -> ir::Type {
    if vectors.lane_bytes == 4 { F32X4 } else { F64X2 }
}

/// One copy of the body.
struct Lanes {
    vectors: Vectors,
    /// The iterations between the counter and the first lane.
    ahead: u32,
    values: FxHashMap<ExprId, ir::Value>,
}

impl Emitter<'_, '_> {
    pub(super) fn vector_loop(
        &mut self,
        peeled: &PeeledBody,
        vectors: Vectors,
        first: ir::Value,
        last: ir::Value,
    ) {
        let Some(number) = self.peeled_loop.as_ref().map(|peeled_loop| peeled_loop.number) else {
            return;
        };
        let width = i64::from(vectors.lanes() * peeled.unroll);
        let (final_start, zero) =
            (self.builder.ins().iadd_imm_s(last, 1 - width), self.constant(vectors, 0));
        let final_start = self.builder.ins().smax(final_start, first);
        // The loop proper has one back edge, and is entered a second time for the last vector.
        let (pass, start, mut accumulators) = self.enter_loop(peeled, &[first], zero);
        let excesses: Vec<_> = accumulators.iter().map(|accumulator| accumulator.excess).collect();
        let body = self.builder.create_block();
        let counter = [self.builder.append_block_param(body, I64)];
        accumulators.iter_mut().for_each(|accumulator| {
            accumulator.excess =
                self.builder.append_block_param(body, vector_of(vectors.lane_bytes))
        });
        self.jump(body, &[start, excesses].concat());
        self.builder.switch_to_block(body);
        self.counters[number] = Some(counter[0]);
        for copy in 0..peeled.unroll {
            let mut lanes =
                Lanes { vectors, ahead: copy * vectors.lanes(), values: FxHashMap::default() };
            for store in &peeled.stores {
                let value = self.vector(store.value, &mut lanes);
                if let Some(accumulator) =
                    accumulators.iter_mut().find(|accumulator| accumulator.array == store.array)
                {
                    let anchor = self.constant(vectors, accumulator.check.anchor);
                    let excess = self.excess(accumulator.check, value, anchor);
                    accumulator.excess = self.builder.ins().bor(accumulator.excess, excess);
                }
                store
                    .offset
                    .into_iter()
                    .for_each(|offset| self.store_vector(store.array, offset, value, &lanes));
            }
        }
        let next = self.builder.ins().iadd_imm_s(counter[0], width);
        let fits = self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, next, final_start);
        self.repeat_if(fits, body, &[next], &accumulators);
        let some_left = self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, next, last);
        self.repeat_if(some_left, pass, &[final_start], &accumulators);
        self.verify(&accumulators);
    }

    pub(super) fn cast(&mut self, ty: ir::Type, value: ir::Value) -> ir::Value {
        if self.builder.func.dfg.value_type(value) == ty {
            value
        } else {
            self.builder.ins().bitcast(ty, BITCAST, value)
        }
    }

    fn lane_constants(&mut self, vectors: Vectors, lane: impl Fn(u32) -> i64) -> ir::Value {
        let bytes = (0..vectors.lanes())
            .flat_map(|at| lane(at).to_le_bytes().into_iter().take(vectors.lane_bytes as usize));
        let constant = self.builder.func.dfg.constants.insert(bytes.collect::<ConstantData>());
        self.builder.ins().vconst(vector_of(vectors.lane_bytes), constant)
    }

    fn constant(&mut self, vectors: Vectors, value: i64) -> ir::Value {
        if !self.has_input {
            return self.lane_constants(vectors, |_| value);
        }
        let scalar = self.int(value);
        self.splat(vectors, Sort::Int, scalar)
    }

    /// A scalar as it is in a lane.
    fn lane(&mut self, vectors: Vectors, sort: Sort, scalar: ir::Value) -> ir::Value {
        let ty = integer(vectors.lane_bytes);
        match (sort, self.builder.func.dfg.value_type(scalar).bytes().cmp(&ty.bytes())) {
            (_, std::cmp::Ordering::Equal) => scalar,
            (Sort::Float32, _) => self.builder.ins().fpromote(F64, scalar),
            (_, std::cmp::Ordering::Less) => self.builder.ins().sextend(ty, scalar),
            (_, std::cmp::Ordering::Greater) => self.builder.ins().ireduce(ty, scalar),
        }
    }

    fn splat(&mut self, vectors: Vectors, sort: Sort, scalar: ir::Value) -> ir::Value {
        let lane = self.lane(vectors, sort, scalar);
        self.builder.ins().splat(
            if sort.is_float() { floats_of(vectors) } else { vector_of(vectors.lane_bytes) },
            lane,
        )
    }

    fn vector(&mut self, id: ExprId, lanes: &mut Lanes) -> ir::Value {
        if let Some(&value) = lanes.values.get(&id) {
            return value;
        }
        let (graph, vectors) = (&self.plan.graph, lanes.vectors);
        let (sort, varies) = (
            graph.sort(id),
            self.peeled_loop
                .as_mut()
                .is_some_and(|peeled_loop| peeled_loop.variation.varies(graph, id)),
        );
        let value = match graph[id] {
            _ if !varies => {
                let scalar = self.scalar(id);
                let scalar =
                    if sort == Sort::Bool { self.builder.ins().ineg(scalar) } else { scalar };
                self.splat(vectors, sort, scalar)
            }
            Expr::Index(number) => {
                let counter = self.counter(number);
                let (counter, ahead) = (self.splat(vectors, sort, counter), lanes.ahead);
                let steps = self.lane_constants(vectors, |lane| (ahead + lane).into());
                self.builder.ins().iadd(counter, steps)
            }
            Expr::Read { array, offset, .. } => self.read_vector(array, offset, lanes),
            Expr::Sum(ref terms, constant) => self.vector_sum(terms, constant, lanes),
            Expr::Then(_, operand) | Expr::Unary(Unary::Finite, operand) => {
                self.vector(operand, lanes)
            }
            Expr::Unary(op, operand) => {
                let operand = self.vector(operand, lanes);
                match op {
                    Unary::Mask(mask) => {
                        let mask = self.constant(vectors, mask);
                        self.builder.ins().band(operand, mask)
                    }
                    Unary::Wrap(bits) => self.wrap_lanes(operand, bits),
                    Unary::Operate(operation) if sort.is_float() => {
                        let result = self.float(operation, operand, operand);
                        self.round_lanes(result, sort)
                    }
                    Unary::Operate(_) => self.builder.ins().iabs(operand),
                    _ if self.type_of(operand).lane_type().is_float() => {
                        self.round_lanes(operand, sort)
                    }
                    _ => {
                        let floats = self.builder.ins().fcvt_from_sint(floats_of(vectors), operand);
                        self.round_lanes(floats, sort)
                    }
                }
            }
            Expr::Binary(operation, left, right) => {
                let (a, b) = (self.vector(left, lanes), self.vector(right, lanes));
                match (signed_comparison(operation), shortcut(graph, self.ranges, id)) {
                    _ if graph.sort(left).is_float() => {
                        let result = self.float(operation, a, b);
                        self.round_lanes(result, sort)
                    }
                    (Some(order), _) => self.builder.ins().icmp(order, a, b),
                    (_, Some(shortcut)) => {
                        self.shortcut(shortcut, a, |this, value| this.constant(vectors, value))
                    }
                    (None, None) => self.builder.ins().imul(a, b),
                }
            }
            Expr::Machine(op, left, right) => {
                let (a, b) = (self.vector(left, lanes), self.vector(right, lanes));
                match op {
                    Machine::Wrapping(operation, bits) => {
                        let result = self.wrapping(operation, a, b);
                        self.wrap_lanes(result, bits)
                    }
                    _ => self.extreme(op, a, b),
                }
            }
            Expr::Select(condition, then, otherwise) => {
                self.vector_select(condition, [then, otherwise], lanes)
            }
            _ => unreachable!("the plan vectorises only what has vector instructions"),
        };
        lanes.values.insert(id, value);
        value
    }

    fn round_lanes(&mut self, floats: ir::Value, sort: Sort) -> ir::Value {
        if sort != Sort::Float32 || self.type_of(floats) != F64X2 {
            return floats;
        }
        let rounded = self.builder.ins().fvdemote(floats);
        self.builder.ins().fvpromote_low(rounded)
    }

    fn wrap_lanes(&mut self, integers: ir::Value, Bits(bits): Bits) -> ir::Value {
        let unused = self.type_of(integers).lane_bits().saturating_sub(bits);
        if unused == 0 {
            return integers;
        }
        let raised = self.builder.ins().ishl_imm_u(integers, i64::from(unused));
        self.builder.ins().sshr_imm_u(raised, i64::from(unused))
    }

    /// The bytes of a vector in another order.
    fn shuffle(&mut self, vector: ir::Value, source: impl Fn(u32) -> u32) -> ir::Value {
        let pattern = (0..VECTOR_BYTES).map(|at| (source(at) % VECTOR_BYTES) as u8);
        let pattern = self.builder.func.dfg.immediates.push(pattern.collect::<ConstantData>());
        let bytes = self.cast(I8X16, vector);
        self.builder.ins().shuffle(bytes, bytes, pattern)
    }

    fn vector_sum(
        &mut self,
        terms: &[(ExprId, i64)],
        constant: i64,
        lanes: &mut Lanes,
    ) -> ir::Value {
        let mut terms = terms.to_vec();
        if let Some(peeled_loop) = &mut self.peeled_loop {
            terms.sort_by_cached_key(|term| {
                (peeled_loop.variation.varies(&self.plan.graph, term.0), term.1 < 0)
            });
        }
        let mut total = (constant != 0).then(|| self.constant(lanes.vectors, constant));
        for (term, factor) in terms {
            let (value, size) = (self.vector(term, lanes), factor.unsigned_abs());
            let scaled = match size {
                1 => value,
                _ if size.is_power_of_two() && size.ilog2() < 8 * lanes.vectors.lane_bytes => {
                    self.builder.ins().ishl_imm_u(value, i64::from(size.ilog2()))
                }
                _ => {
                    let size = self.constant(lanes.vectors, size as i64);
                    self.builder.ins().imul(value, size)
                }
            };
            total = Some(match (total, factor < 0) {
                (None, false) => scaled,
                (None, true) => self.builder.ins().ineg(scaled),
                (Some(total), false) => self.builder.ins().iadd(total, scaled),
                (Some(total), true) => self.builder.ins().isub(total, scaled),
            });
        }
        total.expect("a sum that varies has a term")
    }

    fn vector_select(
        &mut self,
        condition: ExprId,
        arms: [ExprId; 2],
        lanes: &mut Lanes,
    ) -> ir::Value {
        let graph = &self.plan.graph;
        let [then, otherwise] = arms.map(|arm| self.vector(arm, lanes));
        match graph[condition] {
            Expr::Binary(Operation::Lt, a, b) if graph.sort(a) == Sort::Int && [a, b] == arms => {
                return self.builder.ins().smin(then, otherwise);
            }
            Expr::Binary(Operation::Lt, a, b) if graph.sort(a) == Sort::Int && [b, a] == arms => {
                return self.builder.ins().smax(then, otherwise);
            }
            _ => {}
        }
        let mask = self.vector(condition, lanes);
        let is_zero = |arm| {
            matches!(graph[arm], Expr::Bool(false) | Expr::Float(0, _))
                || graph.as_int(arm) == Some(0)
        };
        let like_arms = self.cast(self.type_of(then), mask);
        match arms {
            [arm, _] if graph.as_bool(arm) == Some(true) => self.builder.ins().bor(mask, otherwise),
            [_, arm] if is_zero(arm) => self.builder.ins().band(like_arms, then),
            [arm, _] if is_zero(arm) => self.builder.ins().band_not(otherwise, like_arms),
            // Cranelift finds the one instruction for a choice only if it sees the comparison.
            _ if !matches!(graph[condition], Expr::Binary(..))
                && self.module.isa().has_blendv_lowering(self.type_of(mask)) =>
            {
                let ty = self.type_of(then);
                let [then, otherwise] =
                    [then, otherwise].map(|arm| self.cast(self.type_of(mask), arm));
                let chosen = self.builder.ins().blendv(mask, then, otherwise);
                self.cast(ty, chosen)
            }
            _ => self.builder.ins().bitselect(like_arms, then, otherwise),
        }
    }

    /// The address of the cell at the counter, with its displacement and slope.
    fn vector_address(&mut self, array: NodeId, offset: ExprId) -> (ir::Value, i32, i64) {
        let line = self
            .line(array, offset)
            .expect("the plan vectorises only reads and stores along lines");
        let (address, displacement) = self.along(array, line);
        (address, displacement, line.1)
    }

    fn read_vector(&mut self, array: NodeId, offset: ExprId, lanes: &Lanes) -> ir::Value {
        let (vectors, sort, bytes) =
            (lanes.vectors, self.plan.array(array).sort, self.plan.array(array).bytes);
        let (address, displacement, slope) = self.vector_address(array, offset);
        let foreign = self.plan.array(array).list.as_ref().filter(|list| !is_plain(list));
        let is_bit = sort == Sort::Bool && !self.plan.array(array).has_masks;
        if slope != 1 || foreign.is_some_and(|list| list.element != Element::Bool) {
            let mut gathered = None;
            for lane in 0..vectors.lanes() {
                let address = self
                    .builder
                    .ins()
                    .iadd_imm_s(address, slope.wrapping_mul(((lanes.ahead + lane) * bytes).into()));
                let cell = match foreign {
                    None => self.load(self.cell_type(array), address, displacement),
                    Some(list) => self.convert(list, address, displacement),
                };
                let cell = if is_bit { self.builder.ins().ineg(cell) } else { cell };
                let cell = self.lane(vectors, sort, cell);
                gathered = Some(match gathered {
                    None => self.splat(vectors, sort, cell),
                    Some(vector) => self.builder.ins().insertlane(vector, cell, lane as u8),
                });
            }
            return gathered.expect("a vector has lanes");
        }
        let displacement = displacement + (lanes.ahead * bytes) as i32;
        // An array of the plan's own has room after it for a whole vector, and a list has none.
        let is_padded = self.plan.array(array).list.is_none() && sort == Sort::Bool;
        let cells = if bytes == vectors.lane_bytes || is_padded {
            let ty = if sort.is_float() { floats_of(vectors) } else { vector_of(bytes) };
            self.load(ty, address, displacement)
        } else {
            let packed = self.load(integer(bytes * vectors.lanes()), address, displacement);
            let packed =
                self.builder.ins().scalar_to_vector(vector_of(bytes * vectors.lanes()), packed);
            self.cast(if sort.is_float() { F32X4 } else { vector_of(bytes) }, packed)
        };
        let cells = match foreign {
            None if is_bit => self.builder.ins().ineg(cells),
            None => cells,
            Some(_) => {
                let zero = self.constant(Vectors { lane_bytes: 1 }, 0);
                self.builder.ins().icmp(IntCC::NotEqual, cells, zero)
            }
        };
        match sort {
            _ if bytes == vectors.lane_bytes => cells,
            Sort::Bool => {
                let masks = self.shuffle(cells, |at| at / vectors.lane_bytes);
                self.cast(vector_of(vectors.lane_bytes), masks)
            }
            Sort::Float | Sort::Float32 => self.builder.ins().fvpromote_low(cells),
            Sort::Int => (bytes.ilog2()..vectors.lane_bytes.ilog2())
                .fold(cells, |narrow, _| self.builder.ins().swiden_low(narrow)),
        }
    }

    fn store_vector(&mut self, array: NodeId, offset: ExprId, value: ir::Value, lanes: &Lanes) {
        let (vectors, bytes) = (lanes.vectors, self.plan.array(array).bytes);
        let (address, displacement, _) = self.vector_address(array, offset);
        let is_bit = self.plan.array(array).sort == Sort::Bool && !self.plan.array(array).has_masks;
        let value = if is_bit { self.builder.ins().ineg(value) } else { value };
        let mut cells = value;
        if bytes < vectors.lane_bytes {
            let packed = match self.type_of(value) {
                F64X2 => self.builder.ins().fvdemote(value),
                _ => self.shuffle(value, |at| at / bytes * vectors.lane_bytes + at % bytes),
            };
            let packed = self.cast(vector_of(bytes * vectors.lanes()), packed);
            cells = self.builder.ins().extractlane(packed, 0);
        }
        self.write(array, cells, address, displacement + (lanes.ahead * bytes) as i32);
    }
}
