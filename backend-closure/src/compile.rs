//! From an intension's blocks to closures over a frame of values.
//!
//! A frame has one place for each local, the parameters first. An `if` in tail position hands its
//! block back to a loop, so neither a chain of `elsif`s nor a tail call uses stack.

use cranelift_entity::{EntityRef, SecondaryMap};
use translucid_ir::passes::types::Site;
use translucid_ir::{Atom, Block, Intension, IntensionId, Local, Op, Pure, Statement, Step};
use translucid_runtime::{Abort, Operation, Special, Type, Value};

use crate::run::{Arguments, Run};

type Frame = [Value];
type Action = Box<dyn Fn(&mut Frame, &Run) -> Result<(), Abort>>;

/// How a body ends.
pub(crate) enum Exit {
    Value(Value),
    /// A tail call, whose arguments are in [`Run::tail_arguments`].
    Call(IntensionId),
}

pub(crate) struct Code {
    frame_length: usize,
    body: Sequence,
}

/// The intension being compiled.
struct Body {
    id: IntensionId,
    uses: SecondaryMap<Local, u32>,
}

/// An operand, and whether this is its only use, so that the operation may have its storage.
struct Operand(Atom, bool);

impl Operand {
    fn take(&self, frame: &mut Frame) -> Value {
        match self {
            Operand(Atom::Local(local), true) => {
                std::mem::replace(&mut frame[local.index()], Value::Int(0))
            }
            Operand(atom, _) => read(atom, frame).clone(),
        }
    }
}

struct Sequence {
    actions: Box<[Action]>,
    ending: Ending,
}

enum Ending {
    Value(Atom),
    Call(IntensionId, Box<[Atom]>),
    If(Atom, Box<[Sequence; 2]>),
}

#[inline]
fn read<'a>(atom: &'a Atom, frame: &'a Frame) -> &'a Value {
    match atom {
        Atom::Local(local) => &frame[local.index()],
        Atom::Const(value) => value,
    }
}

#[inline]
fn gather(atoms: &[Atom], frame: &Frame) -> Arguments {
    let mut values = Arguments::new();
    atoms.iter().for_each(|atom| values.push(read(atom, frame).clone()));
    values
}

impl Code {
    pub(crate) fn new(id: IntensionId, intension: &Intension) -> Code {
        let body = Body { id, uses: intension.body.use_counts() };
        Code {
            frame_length: intension.local_count,
            body: Sequence::new(&body, &intension.body, true),
        }
    }

    /// The frame holds the arguments.
    #[inline]
    pub(crate) fn run(&self, frame: &mut Vec<Value>, run: &Run) -> Result<Exit, Abort> {
        frame.resize_with(self.frame_length, || Value::Int(0));
        self.body.run(frame, run)
    }
}

impl Sequence {
    fn new(body: &Body, block: &Block, ends_body: bool) -> Sequence {
        let ending = block.tail().and_then(|tail| match &tail.op {
            Op::If { condition, then, otherwise } => {
                Some(Ending::new_if(body, condition, [then, otherwise], ends_body))
            }
            Op::Step(Step::Call(callee, arguments)) if ends_body => {
                Some(Ending::Call(*callee, arguments.iter().cloned().collect()))
            }
            Op::Step(_) => None,
        });
        let leading = &block.statements[..block.statements.len() - usize::from(ending.is_some())];
        Sequence {
            actions: leading.iter().map(|statement| action(body, statement)).collect(),
            ending: ending.unwrap_or_else(|| Ending::Value(block.result.clone())),
        }
    }

    #[inline]
    fn run(&self, frame: &mut Frame, run: &Run) -> Result<Exit, Abort> {
        let mut sequence = self;
        loop {
            for action in &sequence.actions {
                action(frame, run)?;
            }
            sequence = match &sequence.ending {
                Ending::Value(atom) => return Ok(Exit::Value(read(atom, frame).clone())),
                Ending::Call(callee, arguments) => {
                    run.tail_arguments
                        .borrow_mut()
                        .extend(arguments.iter().map(|atom| read(atom, frame).clone()));
                    return Ok(Exit::Call(*callee));
                }
                Ending::If(condition, arms) => match read(condition, frame) {
                    Value::Bool(truth) => &arms[usize::from(!truth)],
                    Value::Special(special) => return Ok(Exit::Value((*special).into())),
                    _ => return Ok(Exit::Value(Special::Type.into())),
                },
            };
        }
    }
}

impl Ending {
    fn new_if(body: &Body, condition: &Atom, arms: [&Block; 2], ends_body: bool) -> Ending {
        Ending::If(condition.clone(), Box::new(arms.map(|arm| Sequence::new(body, arm, ends_body))))
    }
}

fn assign(
    target: usize,
    compute: impl Fn(&mut Frame, &Run) -> Result<Value, Abort> + 'static,
) -> Action {
    Box::new(move |frame, run| {
        frame[target] = compute(frame, run)?;
        Ok(())
    })
}

fn action(body: &Body, statement: &Statement) -> Action {
    let target = statement.local.index();
    let step = match &statement.op {
        Op::Step(step) => step,
        Op::If { condition, then, otherwise } => {
            let ending = Ending::new_if(body, condition, [then, otherwise], false);
            let choice = Sequence { actions: Box::default(), ending };
            return assign(target, move |frame, run| match choice.run(frame, run)? {
                Exit::Value(value) => Ok(value),
                Exit::Call(_) => unreachable!("only the end of a body makes a tail call"),
            });
        }
    };
    let operands: Box<[Atom]> = step.operands().into();
    match *step {
        Step::Pure(ref pure, _) => pure_action(body, target, pure.clone(), operands),
        Step::Call(callee, _) => {
            assign(target, move |frame, run| run.demand(callee, &gather(&operands, frame)))
        }
        Step::Dynamic(op, _) => {
            let site = Site::Statement(body.id, statement.local);
            assign(target, move |frame, run| run.perform(op, &gather(&operands, frame), site))
        }
        Step::Demand(..) | Step::Read(_) | Step::Materialise(_) => {
            unreachable!("the rank pass has run")
        }
    }
}

fn pure_action(body: &Body, target: usize, pure: Pure, operands: Box<[Atom]>) -> Action {
    match (&pure, &*operands) {
        (&Pure::Operate(operation), [a, b]) => {
            let pair = [a, b].map(|atom| {
                Operand(atom.clone(), atom.as_local().is_some_and(|local| body.uses[local] == 1))
            });
            match operation {
                Operation::Plus => {
                    binary(target, operation, pair, |a, b| a.checked_add(b).map(Value::Int))
                }
                Operation::Minus => {
                    binary(target, operation, pair, |a, b| a.checked_sub(b).map(Value::Int))
                }
                Operation::Times => {
                    binary(target, operation, pair, |a, b| a.checked_mul(b).map(Value::Int))
                }
                Operation::Divide => {
                    binary(target, operation, pair, |a, b| a.checked_div(b).map(Value::Int))
                }
                Operation::Modulus => {
                    binary(target, operation, pair, |a, b| a.checked_rem(b).map(Value::Int))
                }
                Operation::Lt => binary(target, operation, pair, |a, b| Some((a < b).into())),
                Operation::Lte => binary(target, operation, pair, |a, b| Some((a <= b).into())),
                Operation::Eq => binary(target, operation, pair, |a, b| Some((a == b).into())),
                _ => binary(target, operation, pair, |_, _| None),
            }
        }
        (Pure::Is(Type::Special), [value]) => {
            let value = value.clone();
            assign(target, move |frame, _| Ok(read(&value, frame).is_special().into()))
        }
        (Pure::MakeTuple, _)
            if let Some((constructor, positions)) = translucid_ir::constructor(&operands) =>
        {
            let arguments: Box<[Atom]> = positions.map(|at| operands[at].clone()).collect();
            assign(target, move |frame, _| Ok(constructor.build(&gather(&arguments, frame))))
        }
        (Pure::Identical, [a, b]) => {
            let (a, b) = (a.clone(), b.clone());
            assign(target, move |frame, _| Ok((read(&a, frame) == read(&b, frame)).into()))
        }
        _ => assign(target, move |frame, _| Ok(pure.evaluate(&gather(&operands, frame)))),
    }
}

/// An operation with a path of its own for machine integers.
fn binary(
    target: usize,
    operation: Operation,
    [a, b]: [Operand; 2],
    on_words: impl Fn(i64, i64) -> Option<Value> + 'static,
) -> Action {
    assign(target, move |frame, _| {
        let quick = match (read(&a.0, frame), read(&b.0, frame)) {
            (Value::Int(a), Value::Int(b)) => on_words(*a, *b),
            _ => None,
        };
        Ok(quick.unwrap_or_else(|| operation.consume(a.take(frame), b.take(frame))))
    })
}
