//! Pure steps: chooses machine instructions where the operands' types allow them, and otherwise a
//! call of the runtime.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData};
use translucid_ir::passes::types::{LocalType, Ty};
use translucid_ir::{Atom, Pure};
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, Type, Value};

use super::Emitter;
use super::arithmetic::{Escape, truth};
use super::blocks::Operands;
use super::values::Val;
use crate::cells::links::{Delegated, Link, Service};
use crate::target::instructions::{on_floats, signed_comparison};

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

/// Whether no operand is a constant record. A comparison with one has instructions of its own,
/// which leave the other operand's reference count alone.
fn is_numeric(atoms: &[Atom]) -> bool {
    !atoms.iter().any(|atom| matches!(atom, Atom::Const(Value::Tuple(_))))
}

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
        // A case that the instructions do not cover is a wrong guess if the operands and the result
        // are unboxed. Otherwise it calls the runtime.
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

    /// Calls the runtime for arithmetic or a comparison. Arithmetic takes over the operands'
    /// references, so that a big number which nothing else holds is updated in place. The inline
    /// path beside this call needs no release to match, since its operands are not
    /// reference-counted.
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

    /// Compares bits, if an operand is a scalar other than a float. Such a scalar has one
    /// representation, which no other value shares.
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
}
