//! Records and closures from native code: tests of their shapes, their fields, and making them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use translucid_ir::passes::types::Ty;
use translucid_ir::{Atom, Pure};
use translucid_runtime::raw::{Raw, Scalar, Tag};
use translucid_runtime::{
    Closure, ClosureKind, Context, DimensionName, Operation, Shape, Test, Tuple, Type, Value,
};

use super::Emitter;
use super::arithmetic::{Escape, truth};
use super::blocks::Operands;
use super::values::Val;
use crate::links::Link;
use crate::services::Service;

/// The names that a tuple's shape must have to be in the set, if that is all that the set asks.
fn required_names(set: &Value) -> Option<Vec<(i32, Link)>> {
    let region = match set {
        Value::Closure(closure) => return required_names(closure.denotes()?),
        Value::Region(region) => region,
        _ => return None,
    };
    let name = |(key, test, set): &(Value, Test, Value)| {
        let offset = match key {
            Value::Dimension(DimensionName::TYPE) => Shape::TYPE_OFFSET,
            Value::Dimension(DimensionName::CONS) => Shape::CONS_OFFSET,
            _ => return None,
        };
        Some((offset, Link::Name(set.as_str().filter(|_| *test != Test::Imp)?.into())))
    };
    region.entries().iter().map(name).collect()
}

/// Whether it is a record with no arguments, which its shape tells from every other value.
fn is_bare(atom: &Atom) -> bool {
    matches!(atom, Atom::Const(Value::Tuple(tuple)) if tuple.as_constructed().is_some_and(|record| record.1.len() == 0))
}

impl<'a, 'b> Emitter<'a, 'b> {
    /// A new record or closure, which takes the counts of its parts.
    pub(super) fn construct(
        &mut self,
        pure: &Pure,
        atoms: &[Atom],
        operands: &Operands,
    ) -> Option<Val> {
        let (service, link, parts, tag) = match (pure, atoms) {
            (Pure::MakeTuple, _) => {
                let (constructor, arguments) = translucid_ir::constructor(atoms)?;
                (
                    Service::Record,
                    Link::Constructor(constructor),
                    operands.only(arguments),
                    Tag::TUPLE,
                )
            }
            (Pure::MakeClosure(template), _) => (
                Service::Closure,
                Link::Template(template.clone()),
                operands.only(0..atoms.len()),
                Tag::CLOSURE,
            ),
            _ => return None,
        };
        self.own(&parts);
        let ([address, count], link) = (self.lay_out(&parts.values), self.link(link));
        let bits = self.service(service, &[link, address, count])[0];
        Some(Val::Boxed { tag: self.int(tag.0 as i64), bits })
    }

    /// Gives `None`, having written nothing, if the step is none of those on a boxed value that
    /// have instructions of their own.
    pub(super) fn on_records(
        &mut self,
        pure: &Pure,
        atoms: &[Atom],
        operands: &[Val],
        escape: Escape<'_, 'a, 'b>,
    ) -> Option<Val> {
        let &subject @ Val::Boxed { bits, .. } = operands.first()? else { return None };
        Some(match (pure, &atoms[1..]) {
            (Pure::Is(Type::Tuple), []) => truth(self.is_tagged(subject, Tag::TUPLE)),
            (Pure::Is(Type::Intmp), []) => {
                let [small, big] = [Tag::INT, Tag::BIG_INT].map(|tag| self.is_tagged(subject, tag));
                truth(self.builder.ins().bor(small, big))
            }
            (Pure::Is(Type::Lambda), []) => {
                self.if_tagged(subject, Tag::CLOSURE, |this| this.is_kind(bits, ClosureKind::Value))
            }
            (Pure::Is(Type::Intension), []) => self.if_tagged(subject, Tag::CLOSURE, |this| {
                this.is_kind(bits, ClosureKind::Intension)
            }),
            (Pure::Is(ty), []) => truth(self.has_tag(
                subject,
                Scalar::for_number(*ty).or((*ty == Type::Bool).then_some(Scalar::Bool))?,
            )),
            (Pure::Applicable, []) => {
                let (is_tuple, done) =
                    (self.is_tagged(subject, Tag::TUPLE), self.block_for(&[Ty::BOOL]));
                let other = self.builder.create_block();
                self.builder.ins().brif(is_tuple, done, &[is_tuple.into()], other, &[]);
                self.builder.switch_to_block(other);
                self.require_tag(subject, Tag::CLOSURE, escape);
                let is_base = self.is_kind(bits, ClosureKind::Base);
                self.jump(done, &[is_base]);
                self.arrive(done, Ty::BOOL)
            }
            (Pure::Identical | Pure::Matches(Test::In | Test::Is), [record]) if is_bare(record) => {
                self.if_tagged(subject, Tag::TUPLE, |this| {
                    this.compare_shapes(IntCC::Equal, operands)
                })
            }
            (&Pure::Operate(operation @ (Operation::Eq | Operation::Ne)), [record])
                if is_bare(record) =>
            {
                self.require_tag(subject, Tag::TUPLE, escape);
                truth(self.compare_shapes(
                    if operation == Operation::Eq { IntCC::Equal } else { IntCC::NotEqual },
                    operands,
                ))
            }
            (Pure::Matches(Test::In), [Atom::Const(set)]) => {
                let names = required_names(set)?;
                self.if_tagged(subject, Tag::TUPLE, |this| {
                    let shape = this.load(bits, Tuple::SHAPE_OFFSET);
                    let pairs = names
                        .into_iter()
                        .map(|(offset, name)| (this.load(shape, offset), this.link(name)))
                        .collect();
                    this.all_equal(pairs)
                })
            }
            (Pure::Select, [Atom::Const(Value::Dimension(name))]) => {
                let position =
                    name.arg_position().filter(|&position| position <= u16::MAX.into())?;
                self.require_tag(subject, Tag::TUPLE, escape);
                let shape = self.load(bits, Tuple::SHAPE_OFFSET);
                let arity = self.load(shape, Shape::ARITY_OFFSET);
                let (has_it, general) = (
                    self.builder.ins().icmp_imm_s(
                        IntCC::UnsignedGreaterThan,
                        arity,
                        position as i64,
                    ),
                    escape(self),
                );
                self.require(has_it, general);
                self.field(bits, Tuple::FIELDS_OFFSET, position)
            }
            (Pure::HasShape(shape), []) => self.if_tagged(subject, Tag::CLOSURE, |this| {
                let words = [
                    (
                        Closure::KEY_OFFSET,
                        this.link(Link::ClosureKey(Closure::key(shape.code, shape.time))),
                    ),
                    (Closure::PARTS_OFFSET, this.int(shape.parts as i64)),
                ];
                let pairs = words.map(|(offset, word)| (this.load(bits, offset), word));
                this.all_equal(pairs.into())
            }),
            (Pure::Part(position), []) => self.field(bits, Closure::FIELDS_OFFSET, *position),
            (Pure::TimeOf, []) => Val::Scalar(
                Scalar::Int,
                self.builder.ins().uload32(MemFlagsData::trusted(), bits, Context::TIME_OFFSET),
            ),
            _ => return None,
        })
    }

    fn is_tagged(&mut self, value: Val, tag: Tag) -> ir::Value {
        let found = self.tag(value);
        self.builder.ins().icmp_imm_s(IntCC::Equal, found, tag.0 as i64)
    }

    fn require_tag(&mut self, value: Val, tag: Tag, escape: Escape<'_, 'a, 'b>) {
        let (is_tagged, general) = (self.is_tagged(value, tag), escape(self));
        self.require(is_tagged, general);
    }

    /// False for a value with another tag, which the test could not look into.
    fn if_tagged(
        &mut self,
        value: Val,
        tag: Tag,
        test: impl FnOnce(&mut Self) -> ir::Value,
    ) -> Val {
        let (is_tagged, other, done) =
            (self.is_tagged(value, tag), self.cold_block(), self.block_for(&[Ty::BOOL]));
        self.require(is_tagged, other);
        let holds = test(self);
        self.jump(done, &[holds]);
        self.builder.switch_to_block(other);
        let fails = self.builder.ins().iconst(I8, 0);
        self.jump(done, &[fails]);
        self.arrive(done, Ty::BOOL)
    }

    fn is_kind(&mut self, closure: ir::Value, kind: ClosureKind) -> ir::Value {
        let found =
            self.builder.ins().uload8(I64, MemFlagsData::trusted(), closure, Closure::KIND_OFFSET);
        self.builder.ins().icmp_imm_s(IntCC::Equal, found, kind as i64)
    }

    fn compare_shapes(&mut self, order: IntCC, tuples: &[Val]) -> ir::Value {
        let [first, second] = [0, 1].map(|at| self.load(tuples[at].word(), Tuple::SHAPE_OFFSET));
        self.builder.ins().icmp(order, first, second)
    }

    fn all_equal(&mut self, pairs: Vec<(ir::Value, ir::Value)>) -> ir::Value {
        let mut differences = self.int(0);
        for (first, second) in pairs {
            let difference = self.builder.ins().bxor(first, second);
            differences = self.builder.ins().bor(differences, difference);
        }
        self.builder.ins().icmp_imm_s(IntCC::Equal, differences, 0)
    }

    /// A part of a record or closure, owned.
    fn field(&mut self, address: ir::Value, first: i32, position: usize) -> Val {
        let offset = first + (position * size_of::<Raw>()) as i32;
        let value =
            Val::Boxed { tag: self.load(address, offset), bits: self.load(address, offset + 8) };
        self.retain(value);
        value
    }
}
