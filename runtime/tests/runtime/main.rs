//! Tests of the runtime through its public interface, in one binary so that it links once.

mod contexts;
mod depth;
mod identity;
mod layout;
mod numbers;
mod printing;
mod sets;

use translucid_runtime::{
    Closure, ClosureKind, CodeId, DimensionName, Instant, Operation, Sign, Tuple, Value, literal,
};

const INFTY: Value = Value::Infinity(Sign::Positive);
const NEGINFTY: Value = Value::Infinity(Sign::Negative);

fn int(n: i64) -> Value {
    Value::Int(n)
}

fn lit(typename: &str, text: &str) -> Value {
    literal::parse(typename, text)
}

fn dim(name: &str) -> Value {
    Value::Dimension(DimensionName::new(name))
}

fn apply(operation: Operation, a: &Value, b: &Value) -> Value {
    operation.apply(&[a.clone(), b.clone()])
}

fn range(low: i64, high: i64) -> Value {
    apply(Operation::Range, &int(low), &int(high))
}

fn union(members: &[Value]) -> Value {
    members.iter().cloned().reduce(|a, b| apply(Operation::Union, &a, &b)).unwrap()
}

fn closure(kind: ClosureKind, code: u32, captured: &[Value]) -> Value {
    Closure::from_parts(kind, CodeId(code), captured.len(), captured, Instant::ZERO, None)
}

fn construct(name: &str, arguments: &[Value]) -> Value {
    let tags = [(dim("type"), Value::string("List")), (dim("cons"), Value::string(name))];
    let numbered = (0..).map(|n| Value::Dimension(DimensionName::arg(n))).zip(arguments.to_vec());
    Tuple::make(tags.into_iter().chain(numbered))
}

fn list(elements: impl DoubleEndedIterator<Item = Value>) -> Value {
    elements.rfold(construct("Nil", &[]), |tail, head| construct("Cons", &[head, tail]))
}
