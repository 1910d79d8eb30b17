//! Reads the statements of an intension, with values in place of its parameters.

use cranelift_entity::SecondaryMap;
use translucid_ir::{
    Atom, Block, Dynamic, Intension, IntensionId, Local, Op, Pure, Statement, Step, not_a_boolean,
};
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Special, Type, Value};

use super::value::{Form, Val};
use super::{Extractor, Outcome, Stop};
use crate::{Reason, Refusal};

/// Blocks and calls inside one another, which are read by recursion.
const MOST_DEPTH: usize = 700;

struct Frame<'a> {
    id: IntensionId,
    intension: &'a Intension,
    values: SecondaryMap<Local, Option<Val>>,
}

impl Frame<'_> {
    fn atom(&self, atom: &Atom) -> Val {
        match atom {
            Atom::Local(local) => {
                self.values[*local].clone().expect("a local is defined before its use")
            }
            Atom::Const(value) => value.clone().into(),
        }
    }

    /// Gives a refusal the nearest place in the user's own text, since only that can be acted on.
    fn locate(&self, stop: Stop, statement: &Statement) -> Stop {
        let reason = match stop {
            Stop::Unplaced(reason) => reason,
            Stop::Refused(refusal) if refusal.span.is_in_library() => refusal.reason,
            _ => return stop,
        };
        let mut refusal = Refusal::new(self.id, self.intension, reason);
        if !statement.span.is_in_library() {
            refusal.span = statement.span;
        }
        refusal.into()
    }
}

impl Extractor<'_> {
    pub(super) fn body(
        &mut self,
        id: IntensionId,
        intension: &Intension,
        arguments: impl IntoIterator<Item = Val>,
    ) -> Outcome {
        let mut frame = Frame { id, intension, values: SecondaryMap::new() };
        for (parameter, argument) in intension.parameters.iter().zip(arguments) {
            frame.values[parameter.local] = Some(argument);
        }
        self.inlining.push(id);
        let value = self.block(&intension.body, &mut frame);
        self.inlining.pop();
        value
    }

    fn block(&mut self, block: &Block, frame: &mut Frame) -> Outcome {
        if self.depth == MOST_DEPTH {
            return Err(Reason::TooLarge.into());
        }
        self.depth += 1;
        for statement in &block.statements {
            let value = self.statement(statement, frame);
            frame.values[statement.local] =
                Some(value.map_err(|stop| frame.locate(stop, statement))?);
        }
        self.depth -= 1;
        Ok(self.narrow(frame.atom(&block.result)))
    }

    fn statement(&mut self, statement: &Statement, frame: &mut Frame) -> Outcome {
        let step = match &statement.op {
            Op::Step(step) => step,
            Op::If { condition, then, otherwise } => {
                return self.conditional(frame.atom(condition), [then, otherwise], frame);
            }
        };
        let operands = Vec::from_iter(step.operands().iter().map(|atom| frame.atom(atom)));
        match step {
            Step::Pure(pure, _) => self.each(&operands, &mut |this, forms| this.pure(pure, forms)),
            Step::Call(callee, _) => self.call(*callee, &operands),
            Step::Dynamic(Dynamic::ApplyBase, _) => {
                self.each(&operands, &mut |this, forms| match this.type_of(&forms[0]) {
                    Type::Tuple | Type::Sized(_) => this.pure(&Pure::Select, forms),
                    Type::Basefun | Type::Host(_) => Err(Reason::Dynamic.into()),
                    _ => Ok(Special::Undef.into()),
                })
            }
            _ => Err(Reason::Dynamic.into()),
        }
    }

    fn conditional(&mut self, condition: Val, arms: [&Block; 2], frame: &mut Frame) -> Outcome {
        self.each(&[condition], &mut |this, forms| match forms[0] {
            Form::Const(Value::Bool(truth)) => this.block(arms[usize::from(!truth)], frame),
            Form::Const(ref other) => Ok(frame.atom(&not_a_boolean(other))),
            Form::Number(condition, Scalar::Bool) => this
                .branch(condition, &mut |this, truth| this.block(arms[usize::from(!truth)], frame)),
            _ => Ok(Special::Type.into()),
        })
    }
}
