//! Records and closures from native code: tests of their kinds, their fields, and making them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use translucid_ir::passes::types::Ty;
use translucid_ir::{Atom, ClosureTemplate, Pure, Step};
use translucid_runtime::raw::{Raw, Scalar, Tag};
use translucid_runtime::{Closure, ClosureKind, Context, Instant, Shape, Tuple, Type};

use super::Emitter;
use super::arithmetic::{Escape, truth};
use super::blocks::Operands;
use super::values::Val;
use crate::cells::links::{Link, Service};

impl<'a, 'b> Emitter<'a, 'b> {
    /// A new record or closure, which takes the counts of its parts.
    pub(super) fn construct(
        &mut self,
        pure: &Pure,
        atoms: &[Atom],
        operands: &Operands,
    ) -> Option<Val> {
        let (tag, bits) = match pure {
            Pure::MakeTuple => {
                let (constructor, arguments) = translucid_ir::constructor(atoms)?;
                let arguments = operands.only(arguments);
                self.own(&arguments);
                let constructor = self.link(Link::Constructor(constructor));
                let record = self.service(Service::Record, &[constructor])[0];
                self.write_parts(record, Tuple::FIELDS_OFFSET, &arguments.values);
                (Tag::TUPLE, record)
            }
            Pure::MakeClosure(template)
                if let Some((time, count)) = plain_function(template, atoms) =>
            {
                let parts = operands.only(0..count);
                self.own(&parts);
                let arguments = [
                    self.link(Link::Template(template.clone())),
                    self.link(Link::ClosureKey(Closure::key(template.code, time))),
                    self.int(count as i64),
                ];
                let function = self.service(Service::Function, &arguments)[0];
                self.write_parts(function, Closure::FIELDS_OFFSET, &parts.values);
                (Tag::CLOSURE, function)
            }
            Pure::MakeClosure(template) => {
                self.own(operands);
                let [address, count] = self.lay_out(&operands.values);
                let template = self.link(Link::Template(template.clone()));
                (Tag::CLOSURE, self.service(Service::Closure, &[template, address, count])[0])
            }
            _ => return None,
        };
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

    /// The value of a step that takes a part of a record or a closure, with no count of its own.
    pub(super) fn borrowed_part(&mut self, step: &Step) -> Option<Val> {
        let Step::Pure(pure @ (Pure::Field(_) | Pure::Part(_)), atoms) = step else { return None };
        let holder @ Val::Boxed { bits, .. } = self.atom(&atoms[0]) else { return None };
        let position = match *pure {
            Pure::Part(position) => return Some(self.part(bits, Closure::FIELDS_OFFSET, position)),
            Pure::Field(position) => position,
            _ => return None,
        };
        let shape = self.load(bits, Tuple::SHAPE_OFFSET);
        let arity = self.load(shape, Shape::ARITY_OFFSET);
        let has_it =
            self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, arity, i64::from(position));
        let (other, done) = (self.cold_block(), self.block_for(&[Ty::Any]));
        self.require(has_it, other);
        let field = self.part(bits, Tuple::FIELDS_OFFSET, position.into());
        self.jump(done, &field.words());
        self.builder.switch_to_block(other);
        let arguments = [holder.word(), self.int(position.into())];
        let found = self.service(Service::Field, &arguments);
        self.jump(done, &found);
        Some(self.arrive(done, Ty::Any))
    }

    fn write_parts(&mut self, holder: ir::Value, first: i32, parts: &[Val]) {
        for (position, &part) in parts.iter().enumerate() {
            let (offset, tag, bits) =
                (part_offset(first, position), self.tag(part), self.bits(part));
            self.store(tag, holder, offset);
            self.store(bits, holder, offset + 8);
        }
    }

    fn part(&mut self, holder: ir::Value, first: i32, position: usize) -> Val {
        let offset = part_offset(first, position);
        Val::Boxed { tag: self.load(holder, offset), bits: self.load(holder, offset + 8) }
    }
}

/// The time and the number of parts of a closure that needs nothing but its parts written.
fn plain_function(template: &ClosureTemplate, operands: &[Atom]) -> Option<(Instant, usize)> {
    match (template.kind, operands) {
        _ if template.denotes.is_some() => None,
        (ClosureKind::Base, [parts @ .., Atom::Const(time)]) => {
            Some((Instant::from_value(time)?, parts.len()))
        }
        (ClosureKind::Value, parts) => Some((Instant::ZERO, parts.len())),
        (ClosureKind::Base | ClosureKind::Intension, _) => None,
    }
}

fn part_offset(first: i32, position: usize) -> i32 {
    first + (position * size_of::<Raw>()) as i32
}
