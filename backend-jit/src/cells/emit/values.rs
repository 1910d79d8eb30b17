//! Values in registers: constants, boxing, checked unboxing and reference counts.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I8, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData};
use smallvec::{SmallVec, smallvec};
use translucid_ir::Atom;
use translucid_ir::passes::types::{Site, Ty};
use translucid_runtime::Value;
use translucid_runtime::raw::{COUNT_OFFSET, Raw, Scalar, Tag};

use super::Emitter;
use crate::cells::links::{Link, Service};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Val {
    Scalar(Scalar, ir::Value),
    Boxed { tag: ir::Value, bits: ir::Value },
}

pub(super) type Words = SmallVec<[ir::Value; 2]>;

pub(super) fn machine_type(scalar: Scalar) -> ir::Type {
    match scalar {
        Scalar::Float => F64,
        Scalar::Float32 => F32,
        Scalar::Bool => I8,
        _ => I64,
    }
}

pub(super) fn machine_types(ty: Ty) -> SmallVec<[ir::Type; 2]> {
    match ty {
        Ty::Scalar(scalar) => smallvec![machine_type(scalar)],
        Ty::Never | Ty::Any => smallvec![I64, I64],
    }
}

impl Val {
    pub(super) fn from_words(ty: Ty, words: &mut impl Iterator<Item = ir::Value>) -> Val {
        let mut next = || words.next().expect("a type has as many words as machine types");
        match ty {
            Ty::Scalar(scalar) => Val::Scalar(scalar, next()),
            Ty::Never | Ty::Any => Val::Boxed { tag: next(), bits: next() },
        }
    }

    pub(super) fn words(self) -> Words {
        match self {
            Val::Scalar(_, word) => smallvec![word],
            Val::Boxed { tag, bits } => smallvec![tag, bits],
        }
    }

    /// The scalar, or the word of a boxed value.
    pub(super) fn word(self) -> ir::Value {
        match self {
            Val::Scalar(_, word) | Val::Boxed { bits: word, .. } => word,
        }
    }

    pub(super) fn ty(self) -> Ty {
        match self {
            Val::Scalar(scalar, _) => Ty::Scalar(scalar),
            Val::Boxed { .. } => Ty::Any,
        }
    }
}

impl Emitter<'_, '_> {
    pub(super) fn int(&mut self, value: i64) -> ir::Value {
        self.builder.ins().iconst(I64, value)
    }

    pub(super) fn constant(&self, word: ir::Value) -> Option<i64> {
        let graph = &self.builder.func.dfg;
        match graph.insts[graph.value_def(word).inst()?] {
            ir::InstructionData::UnaryImm { imm, .. } => Some(imm.bits()),
            _ => None,
        }
    }

    /// The atom's value, without a count of its own.
    pub(super) fn atom(&mut self, atom: &Atom) -> Val {
        let value = match atom {
            Atom::Local(local) => {
                return self.values[*local].expect("a local is defined before its use");
            }
            Atom::Const(value) => value,
        };
        match (value, Scalar::split(value)) {
            (Value::Float(number), _) => {
                Val::Scalar(Scalar::Float, self.builder.ins().f64const(*number))
            }
            (Value::Float32(number), _) => {
                Val::Scalar(Scalar::Float32, self.builder.ins().f32const(*number))
            }
            (_, Some((scalar @ (Scalar::Dimension | Scalar::Type | Scalar::Primitive), _))) => {
                Val::Scalar(scalar, self.link(Link::Constant(value.clone())))
            }
            (_, Some((scalar, bits))) => {
                Val::Scalar(scalar, self.builder.ins().iconst(machine_type(scalar), bits as i64))
            }
            (_, None) => Val::Boxed {
                tag: self.int(Raw::borrow(value).tag.0 as i64),
                bits: self.link(Link::Constant(value.clone())),
            },
        }
    }

    pub(super) fn atoms(&mut self, atoms: &[Atom]) -> Vec<Val> {
        atoms.iter().map(|atom| self.atom(atom)).collect()
    }

    pub(super) fn tag(&mut self, value: Val) -> ir::Value {
        match value {
            Val::Scalar(scalar, _) => self.int(scalar.tag().0 as i64),
            Val::Boxed { tag, .. } => tag,
        }
    }

    pub(super) fn bits(&mut self, value: Val) -> ir::Value {
        match value {
            Val::Scalar(Scalar::Float, number) => {
                self.builder.ins().bitcast(I64, MemFlagsData::new(), number)
            }
            Val::Scalar(Scalar::Float32, number) => {
                let bits = self.builder.ins().bitcast(I32, MemFlagsData::new(), number);
                self.builder.ins().uextend(I64, bits)
            }
            Val::Scalar(Scalar::Bool, truth) => self.builder.ins().uextend(I64, truth),
            other => other.word(),
        }
    }

    pub(super) fn boxed(&mut self, value: Val) -> Val {
        Val::Boxed { tag: self.tag(value), bits: self.bits(value) }
    }

    pub(super) fn unbox(&mut self, scalar: Scalar, bits: ir::Value) -> Val {
        let word = match scalar {
            Scalar::Float => self.builder.ins().bitcast(F64, MemFlagsData::new(), bits),
            Scalar::Float32 => {
                let low = self.builder.ins().ireduce(I32, bits);
                self.builder.ins().bitcast(F32, MemFlagsData::new(), low)
            }
            Scalar::Bool => self.builder.ins().ireduce(I8, bits),
            _ => bits,
        };
        Val::Scalar(scalar, word)
    }

    pub(super) fn has_tag(&mut self, value: Val, scalar: Scalar) -> ir::Value {
        let tag = self.tag(value);
        self.builder.ins().icmp_imm_s(IntCC::Equal, tag, scalar.tag().0 as i64)
    }

    /// An owned value as the given type. One that does not fit is a wrong guess at the site.
    pub(super) fn coerce(&mut self, value: Val, ty: Ty, site: Option<Site>) -> Val {
        match ty {
            Ty::Never | Ty::Any => self.boxed(value),
            Ty::Scalar(_) if value.ty() == ty => value,
            Ty::Scalar(scalar) => {
                let fits = self.has_tag(value, scalar);
                let depth = self.hold(value);
                self.assume(fits, site);
                self.forget(depth);
                let bits = self.bits(value);
                self.unbox(scalar, bits)
            }
        }
    }

    pub(super) fn retain(&mut self, value: Val) {
        let Some(done) = self.if_counted(value) else { return };
        let count = self.load(value.word(), COUNT_OFFSET);
        let count = self.builder.ins().iadd_imm_s(count, 1);
        self.store(count, value.word(), COUNT_OFFSET);
        self.jump(done, &[]);
        self.builder.switch_to_block(done);
    }

    pub(super) fn release(&mut self, value: Val) {
        let Some(done) = self.if_counted(value) else { return };
        let count = self.load(value.word(), COUNT_OFFSET);
        let (count, last) = (self.builder.ins().iadd_imm_s(count, -1), self.cold_block());
        self.require(count, last);
        self.store(count, value.word(), COUNT_OFFSET);
        self.jump(done, &[]);
        self.builder.switch_to_block(last);
        self.service(Service::Release, &value.words());
        self.jump(done, &[]);
        self.builder.switch_to_block(done);
    }

    /// Goes on if the value has a count, and returns where to go if it has none.
    fn if_counted(&mut self, value: Val) -> Option<ir::Block> {
        let Val::Boxed { tag, .. } = value else { return None };
        if let Some(tag) = self.constant(tag) {
            return (Tag(tag as u64) >= Tag::FIRST_COUNTED).then(|| self.builder.create_block());
        }
        let counted = self.builder.ins().icmp_imm_s(
            IntCC::UnsignedGreaterThanOrEqual,
            tag,
            Tag::FIRST_COUNTED.0 as i64,
        );
        let done = self.builder.create_block();
        self.require(counted, done);
        Some(done)
    }

    pub(super) fn load(&mut self, address: ir::Value, offset: i32) -> ir::Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), address, offset)
    }

    pub(super) fn store(&mut self, word: ir::Value, address: ir::Value, offset: i32) {
        self.builder.ins().store(MemFlagsData::trusted(), word, address, offset);
    }
}
