//! Pure steps: as machine instructions where the types allow, and through the runtime otherwise.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use translucid_ir::passes::types::{LocalType, Ty};
use translucid_ir::{Atom, Local, Pure};
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, SizedType, Type, Value};

use super::Emitter;
use super::blocks::Operands;
use super::values::{Val, machine_type};
use crate::instructions::{on_floats, signed_comparison};
use crate::links::{Delegated, Link};
use crate::services::Service;

fn has_word_form(operation: Operation) -> bool {
    use Operation as Op;
    signed_comparison(operation).is_some()
        || matches!(
            operation,
            Op::Plus | Op::Minus | Op::Times | Op::Divide | Op::Modulus | Op::Uminus | Op::Abs
        )
}

fn has_form_for(operation: Operation, scalar: Scalar) -> bool {
    use Operation as Op;
    match scalar {
        Scalar::Float | Scalar::Float32 | Scalar::Sized(_)
            if matches!(operation, Op::Plus | Op::Minus | Op::Times | Op::Divide) =>
        {
            true
        }
        Scalar::Float | Scalar::Float32 | Scalar::Sized(_) | Scalar::Char => {
            signed_comparison(operation).is_some()
        }
        Scalar::Bool => matches!(operation, Op::Eq | Op::Ne),
        _ => false,
    }
}

/// Comparing with a record has instructions that leave the other operand's count alone.
fn is_numeric(atoms: &[Atom]) -> bool {
    !atoms.iter().any(|atom| matches!(atom, Atom::Const(Value::Tuple(_))))
}

pub(super) fn truth(value: ir::Value) -> Val {
    Val::Scalar(Scalar::Bool, value)
}

/// Where to go for a case that the instructions do not cover. Made only if there is one.
pub(super) type Escape<'e, 'a, 'b> = &'e mut dyn FnMut(&mut Emitter<'a, 'b>) -> ir::Block;

impl<'a, 'b> Emitter<'a, 'b> {
    /// The step's value, owned and of the local's type.
    pub(super) fn pure(
        &mut self,
        pure: &Pure,
        atoms: &[Atom],
        given: &Operands,
        info: LocalType,
    ) -> Val {
        let operands = given.values.as_slice();
        if *pure == Pure::Ordinary {
            let (is_special, wrong) =
                (self.has_tag(operands[0], Scalar::Special), self.wrong_guess(info.site));
            self.forbid(is_special, wrong);
            return self.atom(&Atom::TRUE);
        }
        if let Some(value) = self.construct(pure, atoms, given) {
            return value;
        }
        // With unboxed operands and result, a hard case is a wrong guess; otherwise it is a call.
        let unboxed = info.site.is_some() && operands.iter().all(|each| each.ty() != Ty::Any);
        let mut general = None;
        let mut escape = |this: &mut Self| match unboxed {
            true => this.wrong_guess(info.site),
            false => *general.get_or_insert_with(|| this.cold_block()),
        };
        let inline = self
            .on_records(pure, atoms, operands, &mut escape)
            .or_else(|| self.inline(pure, atoms, operands, &mut escape));
        let through_runtime = |this: &mut Self| {
            let value = match *pure {
                Pure::Operate(operation) if has_word_form(operation) && is_numeric(atoms) => {
                    this.operate(operation, given)
                }
                _ => this.delegate(Delegated::Pure(pure.clone()), operands),
            };
            this.coerce(value, info.ty, info.site)
        };
        let Some(value) = inline else { return through_runtime(self) };
        let value = self.coerce(value, info.ty, info.site);
        let Some(general) = general else { return value };
        let done = self.block_for(&[info.ty]);
        self.jump(done, &value.words());
        self.builder.switch_to_block(general);
        let value = through_runtime(self);
        self.jump(done, &value.words());
        self.arrive(done, info.ty)
    }

    /// Arithmetic that the bounds pass has shown to need no checks.
    pub(super) fn unchecked(
        &mut self,
        local: Local,
        operation: Operation,
        operands: &[Val],
    ) -> Option<Val> {
        let sure = Some(self.shared.bounds.at(self.id, local)).filter(|sure| sure.fits)?;
        let (a, b) = (operands[0].word(), operands[operands.len() - 1].word());
        let divides = sure.is_natural && self.constant(b).is_some_and(|divisor| divisor > 0);
        let ins = self.builder.ins();
        let result = match operation {
            Operation::Plus => ins.iadd(a, b),
            Operation::Minus => ins.isub(a, b),
            Operation::Times => ins.imul(a, b),
            Operation::Uminus => ins.ineg(a),
            Operation::Abs => ins.iabs(a),
            Operation::Divide if divides => ins.udiv(a, b),
            Operation::Modulus if divides => ins.urem(a, b),
            _ => return None,
        };
        Some(Val::Scalar(Scalar::Int, result))
    }

    /// Arithmetic takes the operands' counts, so that a big number which nothing else holds is
    /// changed in place. Where instructions do instead, the operands have no counts to give up.
    fn operate(&mut self, operation: Operation, operands: &Operands) -> Val {
        let compares = signed_comparison(operation).is_some();
        if !compares {
            self.own(operands);
        }
        let (first, second) = (operands.values[0], operands.values.get(1).copied());
        let second = second.unwrap_or_else(|| self.atom(&Atom::int(0)));
        let arguments = [self.tag(first), self.bits(first), self.tag(second), self.bits(second)];
        let service = if compares { Service::Compare } else { Service::Operate };
        let result = self.service(service(operation), &arguments);
        Val::Boxed { tag: result[0], bits: result[1] }
    }

    /// Gives `None`, having written nothing, if the step has no instructions of its own.
    fn inline(
        &mut self,
        pure: &Pure,
        atoms: &[Atom],
        operands: &[Val],
        escape: Escape<'_, 'a, 'b>,
    ) -> Option<Val> {
        let may_be_ints = operands.iter().all(|each| matches!(each.ty(), Ty::INT | Ty::Any));
        match (pure, operands) {
            (Pure::Is(Type::Special), &[value]) => {
                Some(truth(self.has_tag(value, Scalar::Special)))
            }
            (Pure::Identical, &[a, b]) => self.identical(a, b),
            (Pure::InRange, &[subject, low, high])
                if subject.ty() == Ty::Any && low.ty() == Ty::INT =>
            {
                let open = atoms[2].as_const()
                    == Some(&Value::Infinity(translucid_runtime::Sign::Positive));
                (open || high.ty() == Ty::INT).then(|| {
                    self.require_ints(&[subject], escape);
                    let high = if open { self.int(i64::MAX) } else { high.word() };
                    let above = self.builder.ins().icmp(
                        IntCC::SignedLessThanOrEqual,
                        low.word(),
                        subject.word(),
                    );
                    let below =
                        self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, subject.word(), high);
                    truth(self.builder.ins().band(above, below))
                })
            }
            (Pure::Operate(Operation::Convert), &[_, Val::Scalar(from, word)]) => {
                match atoms[0].as_const()? {
                    Value::Type(target) => {
                        self.convert(from, Scalar::for_number(*target)?, word, escape)
                    }
                    _ => None,
                }
            }
            (Pure::Operate(Operation::Finite), &[value @ Val::Scalar(Scalar::Float, number)]) => {
                let (size, infinity) =
                    (self.builder.ins().fabs(number), self.builder.ins().f64const(f64::INFINITY));
                let is_finite = self.builder.ins().fcmp(FloatCC::LessThan, size, infinity);
                let overflow = escape(self);
                self.require(is_finite, overflow);
                Some(value)
            }
            (&Pure::Operate(operation), _) if may_be_ints && has_word_form(operation) => {
                self.require_ints(operands, escape);
                Some(self.on_ints(operation, operands, atoms.last().and_then(Atom::as_int), escape))
            }
            (Pure::Operate(Operation::StringAt), &[_, index]) if may_be_ints => {
                let characters: Box<[char]> = atoms[0].as_const()?.as_str()?.chars().collect();
                self.require_ints(&[index], escape);
                let is_inside = self.builder.ins().icmp_imm_s(
                    IntCC::UnsignedLessThan,
                    index.word(),
                    characters.len() as i64,
                );
                let outside = escape(self);
                self.require(is_inside, outside);
                let (first, offset) = (
                    self.link(Link::Characters(characters)),
                    self.builder.ins().ishl_imm_s(index.word(), 2),
                );
                let address = self.builder.ins().iadd(first, offset);
                Some(Val::Scalar(
                    Scalar::Char,
                    self.builder.ins().uload32(MemFlagsData::trusted(), address, 0),
                ))
            }
            // A boxed operand is likely to be of the other's kind.
            (
                &Pure::Operate(operation),
                &[boxed @ Val::Boxed { bits, .. }, Val::Scalar(scalar, _)]
                | &[Val::Scalar(scalar, _), boxed @ Val::Boxed { bits, .. }],
            ) if has_form_for(operation, scalar) => {
                let (fits, general) = (self.has_tag(boxed, scalar), escape(self));
                self.require(fits, general);
                let unboxed = self.unbox(scalar, bits);
                let operands =
                    [0, 1].map(|at| if operands[at] == boxed { unboxed } else { operands[at] });
                self.inline(pure, atoms, &operands, escape)
            }
            (&Pure::Operate(operation), [Val::Scalar(scalar, _), ..])
                if operands.iter().all(|each| each.ty() == Ty::Scalar(*scalar)) =>
            {
                let (a, b) = (operands[0].word(), operands[operands.len() - 1].word());
                match *scalar {
                    Scalar::Float | Scalar::Float32 => {
                        on_floats(&mut self.builder, operation, a, b).map(|result| {
                            Val::Scalar(
                                if signed_comparison(operation).is_some() {
                                    Scalar::Bool
                                } else {
                                    *scalar
                                },
                                result,
                            )
                        })
                    }
                    Scalar::Sized(sized) => self.on_sized(operation, sized, a, b, escape),
                    Scalar::Bool | Scalar::Char => signed_comparison(operation)
                        .map(|order| truth(self.builder.ins().icmp(order, a, b))),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn require_ints(&mut self, operands: &[Val], escape: Escape<'_, 'a, 'b>) {
        for &operand in operands.iter().filter(|each| each.ty() == Ty::Any) {
            let (is_int, otherwise) = (self.has_tag(operand, Scalar::Int), escape(self));
            self.require(is_int, otherwise);
        }
    }

    /// Every scalar but a float has one representation, which no boxed value shares.
    fn identical(&mut self, a: Val, b: Val) -> Option<Val> {
        let is_plain = |value: Val| {
            value.ty().scalar().is_some_and(|kind| !matches!(kind, Scalar::Float | Scalar::Float32))
        };
        if a.ty() == b.ty() && is_plain(a) {
            return Some(truth(self.builder.ins().icmp(IntCC::Equal, a.word(), b.word())));
        }
        (is_plain(a) || is_plain(b)).then(|| {
            let pairs = [(self.tag(a), self.tag(b)), (self.bits(a), self.bits(b))];
            let [tags, words] = pairs.map(|(a, b)| self.builder.ins().icmp(IntCC::Equal, a, b));
            truth(self.builder.ins().band(tags, words))
        })
    }

    fn on_ints(
        &mut self,
        operation: Operation,
        operands: &[Val],
        constant: Option<i64>,
        escape: Escape<'_, 'a, 'b>,
    ) -> Val {
        let (a, b) = (operands[0].word(), operands[operands.len() - 1].word());
        if let Some(order) = signed_comparison(operation) {
            return truth(self.builder.ins().icmp(order, a, b));
        }
        if matches!(operation, Operation::Divide | Operation::Modulus) {
            return self.divide(operation, (a, b), constant, escape);
        }
        let (result, overflow) = match (operation, constant) {
            // A comparison fuses with its branch, which Cranelift's overflow flag does not.
            (Operation::Plus | Operation::Minus, Some(step)) if step > 0 => {
                let (order, bound, result) = match operation {
                    Operation::Plus => {
                        (IntCC::SignedGreaterThan, i64::MAX - step, self.builder.ins().iadd(a, b))
                    }
                    _ => (IntCC::SignedLessThan, i64::MIN + step, self.builder.ins().isub(a, b)),
                };
                (result, self.builder.ins().icmp_imm_s(order, a, bound))
            }
            (Operation::Plus, _) => self.builder.ins().sadd_overflow(a, b),
            (Operation::Minus, _) => self.builder.ins().ssub_overflow(a, b),
            (Operation::Times, _) => self.builder.ins().smul_overflow(a, b),
            _ => {
                let ins = self.builder.ins();
                let result = if operation == Operation::Abs { ins.iabs(a) } else { ins.ineg(a) };
                (result, self.builder.ins().icmp_imm_s(IntCC::Equal, a, i64::MIN))
            }
        };
        let overflowed = escape(self);
        self.forbid(overflow, overflowed);
        Val::Scalar(Scalar::Int, result)
    }

    /// Most operands are natural numbers, and many fit half a word, for which there are quicker ways.
    fn divide(
        &mut self,
        operation: Operation,
        (a, b): (ir::Value, ir::Value),
        constant: Option<i64>,
        escape: Escape<'_, 'a, 'b>,
    ) -> Val {
        let is_quotient = operation == Operation::Divide;
        if constant.is_none_or(|divisor| divisor == 0) {
            let by_zero = escape(self);
            self.require(b, by_zero);
        }
        let done = self.block_for(&[Ty::INT]);
        if constant.is_none_or(|divisor| divisor > 0) {
            let general =
                if constant.is_some() { self.cold_block() } else { self.builder.create_block() };
            let (mut a, mut b) = (a, b);
            if constant.is_some() {
                let is_negative = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, a, 0);
                self.forbid(is_negative, general);
            } else {
                let both = self.builder.ins().bor(a, b);
                let excess = self.builder.ins().ushr_imm_s(both, 32);
                self.forbid(excess, general);
                [a, b] = [a, b].map(|word| self.builder.ins().ireduce(I32, word));
            }
            let ins = self.builder.ins();
            let result = if is_quotient { ins.udiv(a, b) } else { ins.urem(a, b) };
            let result =
                if constant.is_some() { result } else { self.builder.ins().uextend(I64, result) };
            self.jump(done, &[result]);
            self.builder.switch_to_block(general);
        }
        if constant.is_none_or(|divisor| divisor == -1) {
            let (least, minus_one) =
                (self.builder.ins().bxor_imm_s(a, i64::MIN), self.builder.ins().bnot(b));
            let (ordinary, overflow) = (self.builder.ins().bor(least, minus_one), escape(self));
            self.require(ordinary, overflow);
        }
        let ins = self.builder.ins();
        let result = if is_quotient { ins.sdiv(a, b) } else { ins.srem(a, b) };
        self.jump(done, &[result]);
        self.arrive(done, Ty::INT)
    }

    fn wrap(&mut self, sized: SizedType, word: ir::Value) -> Val {
        let narrow = ir::Type::int(sized.bits() as u16).filter(|&narrow| narrow != I64);
        let wrapped = narrow.map_or(word, |narrow| {
            let low = self.builder.ins().ireduce(narrow, word);
            let ins = self.builder.ins();
            if sized.is_signed() { ins.sextend(I64, low) } else { ins.uextend(I64, low) }
        });
        Val::Scalar(Scalar::Sized(sized), wrapped)
    }

    fn on_sized(
        &mut self,
        operation: Operation,
        sized: SizedType,
        a: ir::Value,
        b: ir::Value,
        escape: Escape<'_, 'a, 'b>,
    ) -> Option<Val> {
        if let Some(order) = signed_comparison(operation) {
            let order = if sized.is_signed() { order } else { order.unsigned() };
            return Some(truth(self.builder.ins().icmp(order, a, b)));
        }
        let result = match operation {
            Operation::Plus => self.builder.ins().iadd(a, b),
            Operation::Minus => self.builder.ins().isub(a, b),
            Operation::Times => self.builder.ins().imul(a, b),
            Operation::Divide | Operation::Modulus => {
                let by_zero = escape(self);
                self.require(b, by_zero);
                let (mut a, mut b) = (a, b);
                if sized == SizedType::Sint64 {
                    // The instruction traps on MIN / −1, which is −MIN / 1 once it wraps.
                    let minus_one = self.builder.ins().icmp_imm_s(IntCC::Equal, b, -1);
                    let (negated, one) = (self.builder.ins().ineg(a), self.int(1));
                    a = self.builder.ins().select(minus_one, negated, a);
                    b = self.builder.ins().select(minus_one, one, b);
                }
                let ins = self.builder.ins();
                match (operation, sized.is_signed()) {
                    (Operation::Divide, true) => ins.sdiv(a, b),
                    (Operation::Divide, false) => ins.udiv(a, b),
                    (_, true) => ins.srem(a, b),
                    (_, false) => ins.urem(a, b),
                }
            }
            _ => return None,
        };
        Some(self.wrap(sized, result))
    }

    fn convert(
        &mut self,
        from: Scalar,
        to: Scalar,
        word: ir::Value,
        escape: Escape<'_, 'a, 'b>,
    ) -> Option<Val> {
        const UINT64: Scalar = Scalar::Sized(SizedType::Uint64);
        let result = match (from, to) {
            _ if from == to => word,
            (Scalar::Float, Scalar::Float32) => self.builder.ins().fdemote(F32, word),
            (Scalar::Float32, Scalar::Float) => self.builder.ins().fpromote(F64, word),
            (UINT64, Scalar::Float | Scalar::Float32) => {
                self.builder.ins().fcvt_from_uint(machine_type(to), word)
            }
            (Scalar::Int | Scalar::Sized(_), Scalar::Float | Scalar::Float32) => {
                self.builder.ins().fcvt_from_sint(machine_type(to), word)
            }
            (Scalar::Int | Scalar::Sized(_), Scalar::Sized(sized)) => {
                return Some(self.wrap(sized, word));
            }
            (Scalar::Sized(_), Scalar::Int) => {
                if from == UINT64 {
                    let (fits, large) = (
                        self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, word, 0),
                        escape(self),
                    );
                    self.require(fits, large);
                }
                word
            }
            (Scalar::Float, Scalar::Int) => {
                let (size, bound) = (
                    self.builder.ins().fabs(word),
                    self.builder.ins().f64const(-(i64::MIN as f64)),
                );
                let (fits, large) =
                    (self.builder.ins().fcmp(FloatCC::LessThan, size, bound), escape(self));
                self.require(fits, large);
                self.builder.ins().fcvt_to_sint_sat(I64, word)
            }
            _ => return None,
        };
        Some(Val::Scalar(to, result))
    }
}
