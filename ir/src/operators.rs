//! The IR's operators, and the one definition of what the context-free ones compute.

use std::rc::Rc;

use translucid_runtime::{
    Closure, ClosureKind, CodeId, DimensionName, Instant, Operation, Region, Special, Test, Tuple,
    Type, Value, apply, sets,
};

use crate::bestfit_table::BestfitTable;

/// A total function of its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pure {
    /// The operation, or `spundef` for types that it does not accept.
    Operate(Operation),
    Accepts(Operation),
    Is(Type),
    TypeOf,
    /// Equality by type and contents.
    Identical,
    /// `subject, set`, where the set holds no predicate.
    Matches(Test),
    /// `subject, low, high`: membership of `low..high` without building the range.
    InRange,
    /// `inner, outer`: inclusion of two sets that share a member.
    Within(Test, Test),
    /// `Within` for two ranges given by their ends.
    RangeWithin,
    Priority,
    /// The best of the equations that apply.
    Bestfit(Rc<BestfitTable>),
    /// Whether base application evaluates its arguments for this function.
    Applicable,
    /// `function, arguments…` for a tuple, a sized number, a primitive or a hyperdaton.
    Select,
    /// Dimensions and ordinates in turn.
    MakeTuple,
    /// Keys and sets in turn.
    MakeRegion(Rc<[Test]>),
    /// The captured values, then frozen dimensions and ordinates in turn, then for a base
    /// function the time.
    MakeClosure(Rc<ClosureTemplate>),
    /// The guess that the operand is no special.
    Ordinary,
    /// The guess that the operand, a Boolean, has this truth.
    Expect(bool),
    /// Of a value known to be a tuple: its ordinate for `arg0`, or the like at this position.
    Field(u16),
    /// Whether the operand is a closure of this shape.
    HasShape(ClosureShape),
    /// Of a closure known to have it: a captured value, or after those a frozen dimension or ordinate.
    Part(usize),
    /// The instant of a dynamic context. Whoever runs the code notes that it is read.
    TimeOf,
    /// A value that comes with each run. It has no operands, and is never folded.
    Given(Value),
}

/// All that tells one closure from another, apart from its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClosureShape {
    pub kind: ClosureKind,
    pub code: CodeId,
    pub time: Instant,
    pub parts: usize,
}

impl ClosureShape {
    pub fn of(closure: &Closure) -> ClosureShape {
        ClosureShape {
            kind: closure.kind(),
            code: closure.code(),
            time: closure.time(),
            parts: closure.captured_count() + 2 * closure.frozen().count(),
        }
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct ClosureTemplate {
    pub kind: ClosureKind,
    pub code: CodeId,
    pub captured: usize,
    pub denotes: Option<Value>,
}

/// An operation on what is known only at run time: closures and the dynamic context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dynamic {
    /// `function, arguments…`
    ApplyBase,
    /// `context, function, argument`
    ApplyValue,
    /// `context, intension`
    Force,
    /// `context, dimension`
    Query,
    /// `context`: `#` as a tuple.
    Snapshot,
    /// `context, subject, set`, where the set may hold predicates.
    Member,
    /// `time`: the context of a base function.
    Seal,
    /// `context`, then dimensions and ordinates in turn, unchecked.
    Bind,
    /// `context, change`: the context after `@`, or a special.
    Perturb,
    /// A local dimension that is a run-time value: the ρ of the 2013 report tells its
    /// activations apart. The only operator that gives a new result each time.
    Fresh(DimensionName),
    /// The handle for the operands, which stands for a named argument.
    Pack,
    /// `handle`: the operand of `Pack` at this position.
    Unpack(u32),
}

fn pairs(values: &[Value]) -> impl Iterator<Item = (Value, Value)> {
    values.chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone()))
}

fn matches(subject: &Value, test: Test, set: &Value) -> bool {
    sets::matches(subject, test, set, &mut |_, _| Ok(false)) == Ok(true)
}

impl Pure {
    /// Whether the result is a Boolean for any operands.
    pub fn is_test(&self) -> bool {
        matches!(
            self,
            Pure::Accepts(_)
                | Pure::Is(_)
                | Pure::Identical
                | Pure::Matches(_)
                | Pure::InRange
                | Pure::Within(..)
                | Pure::RangeWithin
                | Pure::Applicable
                | Pure::HasShape(_)
        )
    }

    pub fn evaluate(&self, operands: &[Value]) -> Value {
        let range = |at: usize| Operation::Range.apply(&operands[at..at + 2]);
        match self {
            Pure::Operate(operation) => operation.apply(operands),
            Pure::Accepts(operation) => {
                let types: smallvec::SmallVec<[Type; 3]> =
                    operands.iter().map(Value::type_of).collect();
                operation.accepts(&types).into()
            }
            Pure::Is(ty) => (operands[0].type_of() == *ty).into(),
            Pure::Ordinary => (!operands[0].is_special()).into(),
            Pure::Given(value) => value.clone(),
            Pure::Expect(truth) => (operands[0] == Value::Bool(*truth)).into(),
            Pure::Field(position) => {
                let name = DimensionName::arg((*position).into());
                apply::base(&operands[0], &[Value::Dimension(name)])
            }
            Pure::TypeOf => Value::Type(operands[0].type_of()),
            Pure::Identical => (operands[0] == operands[1]).into(),
            Pure::Matches(test) => matches(&operands[0], *test, &operands[1]).into(),
            Pure::InRange => match operands {
                [Value::Int(n), Value::Int(low), Value::Int(high)] => {
                    (low <= n && n <= high).into()
                }
                [Value::Int(n), Value::Int(low), Value::Infinity(sign)] => {
                    (low <= n && *sign == translucid_runtime::Sign::Positive).into()
                }
                _ => matches(&operands[0], Test::In, &range(1)).into(),
            },
            Pure::Within(inner, outer) => {
                sets::within((*inner, &operands[0]), (*outer, &operands[1])).into()
            }
            Pure::RangeWithin => sets::within((Test::In, &range(0)), (Test::In, &range(2))).into(),
            Pure::Priority => sets::priority(&operands[0]),
            Pure::Bestfit(table) => table.decide(operands),
            Pure::Applicable => apply::is_base_applicable(&operands[0]).into(),
            Pure::Select => apply::base(&operands[0], &operands[1..]),
            Pure::MakeTuple => Tuple::make(pairs(operands)),
            Pure::MakeRegion(tests) => Region::make(
                pairs(operands).zip(tests.iter()).map(|((key, set), test)| (key, *test, set)),
            ),
            Pure::MakeClosure(template) => template.instantiate(operands),
            Pure::HasShape(shape) => match &operands[0] {
                Value::Closure(closure) => (ClosureShape::of(closure) == *shape).into(),
                _ => false.into(),
            },
            Pure::Part(position) => match &operands[0] {
                Value::Closure(closure) => closure.part(*position),
                _ => None,
            }
            .unwrap_or(Special::Error.into()),
            Pure::TimeOf => match &operands[0] {
                Value::Context(context) => context.unrecorded_time().to_value(),
                _ => Special::Error.into(),
            },
        }
    }
}

impl ClosureTemplate {
    fn instantiate(&self, operands: &[Value]) -> Value {
        let rest = &operands[self.captured..];
        let time = match self.kind {
            ClosureKind::Base => rest.last().and_then(Instant::from_value),
            ClosureKind::Value | ClosureKind::Intension => None,
        };
        Closure::from_parts(
            self.kind,
            self.code,
            self.captured,
            operands,
            time.unwrap_or(Instant::ZERO),
            self.denotes.clone(),
        )
    }
}
