//! Tests of a record's or a closure's shape. Each must first test the tag, so it is written as
//! branches, and gives a Boolean only where one is needed.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{self, InstBuilder};
use translucid_ir::passes::types::Ty;
use translucid_ir::{Atom, ClosureShape, Pure, Step};
use translucid_runtime::raw::Tag;
use translucid_runtime::{Closure, DimensionName, Shape, Test, Tuple, Value};

use super::Emitter;
use super::values::Val;
use crate::cells::links::Link;

pub(super) struct Probe {
    subject: Val,
    wanted: Wanted,
}

enum Wanted {
    /// The shape of this record, which has no arguments.
    Bare(Atom),
    /// The names at these offsets in a tuple's shape.
    Names(Vec<(i32, Link)>),
    Closure(ClosureShape),
}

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
    let mut names: Vec<_> = region.entries().iter().map(name).collect::<Option<_>>()?;
    // The constructor is the likelier to differ.
    names.sort_by_key(|name| name.0 != Shape::CONS_OFFSET);
    Some(names)
}

/// Whether the value is a record with no arguments, which its shape alone distinguishes from every
/// other value.
fn is_bare(atom: &Atom) -> bool {
    matches!(atom, Atom::Const(Value::Tuple(tuple)) if tuple.as_constructed().is_some_and(|record| record.1.len() == 0))
}

impl Emitter<'_, '_> {
    /// The step as a test of a shape, if it is one. Nothing is written.
    pub(super) fn probe(&self, step: &Step) -> Option<Probe> {
        let Step::Pure(pure, atoms) = step else { return None };
        let subject = self.values[atoms.first()?.as_local()?].filter(|it| it.ty() == Ty::Any)?;
        let wanted = match (pure, &atoms[1..]) {
            (Pure::Identical | Pure::Matches(Test::In | Test::Is), [record]) if is_bare(record) => {
                Wanted::Bare(record.clone())
            }
            (Pure::Matches(Test::In), [Atom::Const(set)]) => Wanted::Names(required_names(set)?),
            (Pure::HasShape(shape), []) => Wanted::Closure(*shape),
            _ => return None,
        };
        Some(Probe { subject, wanted })
    }

    /// Ends the current block by going to the first block if the test holds, or else to the second.
    pub(super) fn branch_by(&mut self, probe: &Probe, [then, otherwise]: [ir::Block; 2]) {
        let (tag, bits) = (self.tag(probe.subject), probe.subject.word());
        let kind = if let Wanted::Closure(_) = probe.wanted { Tag::CLOSURE } else { Tag::TUPLE };
        let kind = self.int(kind.0 as i64);
        self.require_equal(tag, kind, otherwise);
        match &probe.wanted {
            Wanted::Bare(record) => {
                let record = self.atom(record).word();
                let [found, wanted] = [bits, record].map(|it| self.load(it, Tuple::SHAPE_OFFSET));
                self.require_equal(found, wanted, otherwise);
            }
            Wanted::Names(names) => {
                let shape = self.load(bits, Tuple::SHAPE_OFFSET);
                for (offset, name) in names {
                    let (found, wanted) = (self.load(shape, *offset), self.link(name.clone()));
                    self.require_equal(found, wanted, otherwise);
                }
            }
            Wanted::Closure(shape) => {
                let key = self.link(Link::ClosureKey(Closure::key(shape.code, shape.time)));
                let parts = self.int(shape.parts as i64);
                for (offset, wanted) in [(Closure::KEY_OFFSET, key), (Closure::PARTS_OFFSET, parts)]
                {
                    let found = self.load(bits, offset);
                    self.require_equal(found, wanted, otherwise);
                }
            }
        }
        self.jump(then, &[]);
    }

    /// Returns false, having written nothing, unless the condition is the postponed test.
    pub(super) fn branch_if_postponed(&mut self, condition: &Atom, blocks: [ir::Block; 2]) -> bool {
        let postponed = self.postponed.take_if(|test| Some(test.0) == condition.as_local());
        postponed.map(|(_, probe)| self.branch_by(&probe, blocks)).is_some()
    }

    pub(super) fn truth_of(&mut self, probe: &Probe) -> Val {
        let blocks = [self.builder.create_block(), self.builder.create_block()];
        let done = self.block_for(&[Ty::BOOL]);
        self.branch_by(probe, blocks);
        for (block, truth) in blocks.into_iter().zip([1, 0]) {
            self.builder.switch_to_block(block);
            let truth = self.builder.ins().iconst(I8, truth);
            self.jump(done, &[truth]);
        }
        self.arrive(done, Ty::BOOL)
    }

    fn require_equal(&mut self, found: ir::Value, wanted: ir::Value, otherwise: ir::Block) {
        let is_equal = self.builder.ins().icmp(IntCC::Equal, found, wanted);
        self.require(is_equal, otherwise);
    }
}
