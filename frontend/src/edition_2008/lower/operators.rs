//! Operators: all operands are evaluated, and the least special among them wins.

use super::Lowering;
use crate::core::{BinderId, ExprKind};
use crate::edition::writer::Code;
use crate::edition_2008::Routine;
use crate::edition_2008::tree::{Action, NodeId};

impl Lowering<'_> {
    pub(super) fn operate(&mut self, action: &Action, operands: &[NodeId]) -> Code {
        let values: Vec<_> = operands.iter().map(|&operand| self.expression(operand)).collect();
        self.act(action, values)
    }

    pub(super) fn pairwise(&mut self, action: &Action, operands: &[NodeId]) -> Code {
        let values = operands.iter().map(|&operand| self.expression(operand)).collect();
        self.naming(values, |this, names| {
            let test = |pair: &[BinderId]| this.act(action, this.uses(pair));
            let tests = names.windows(2).map(test).collect();
            this.act(&Action::Fold(Routine::And), tests)
        })
    }

    fn act(&mut self, action: &Action, mut values: Vec<Code>) -> Code {
        if action.compares() {
            values = values.into_iter().map(|value| self.forced(value)).collect();
        }
        match action {
            Action::Routine(routine, constant) => {
                let constant = constant.clone().map(|value| self.writer.constant(value));
                self.writer.routine(*routine, constant.into_iter().chain(values))
            }
            Action::Fold(routine) if values.len() == 2 => self.writer.routine(*routine, values),
            Action::Fold(routine) => self.naming(values, |this, names| match names {
                &[only] => this.writer.routine(*routine, this.uses(&[only, only])),
                // A fault that the first operands make must not hide a special among the rest.
                _ => {
                    let result = this.fold(*routine, names);
                    this.naming(vec![result], |this, result| {
                        let is_fault = this.writer.routine(Routine::IsFault, this.uses(result));
                        let blamed = this.unless_fault(names, this.writer.bound(result[0]));
                        this.writer.conditional(is_fault, blamed, this.writer.bound(result[0]))
                    })
                }
            }),
            Action::Host(function) => self.naming(values, |this, names| {
                let (function, arguments) =
                    (this.writer.constant(function.clone()), this.uses(names));
                this.unless_fault(
                    names,
                    this.writer.code(ExprKind::ApplyBase { function, arguments }),
                )
            }),
            Action::Refuse(special) => self.naming(values, |this, names| {
                this.unless_fault(names, this.writer.constant(*special))
            }),
        }
    }

    /// Evaluates the values, and then code that may use each many times.
    pub(super) fn naming(
        &mut self,
        values: Vec<Code>,
        body: impl FnOnce(&mut Self, &[BinderId]) -> Code,
    ) -> Code {
        let names: Vec<_> = values.iter().map(|_| self.writer.binder("operand")).collect();
        let body = body(self, &names);
        self.writer.given(names.into_iter().zip(values).collect(), body)
    }

    fn uses(&self, names: &[BinderId]) -> Vec<Code> {
        names.iter().map(|&name| self.writer.bound(name)).collect()
    }

    /// There is at least one name.
    fn fold(&mut self, routine: Routine, names: &[BinderId]) -> Code {
        let first = self.writer.bound(names[0]);
        self.uses(&names[1..])
            .into_iter()
            .fold(first, |left, right| self.writer.routine(routine, [left, right]))
    }

    /// A signal or the least special among the named values, or else the body.
    pub(super) fn unless_fault(&mut self, names: &[BinderId], body: Code) -> Code {
        if names.is_empty() {
            return body;
        }
        let worst = self.fold(Routine::Worse, names);
        self.naming(vec![worst], |this, worst| {
            let is_fault = this.writer.routine(Routine::IsFault, this.uses(worst));
            this.writer.conditional(is_fault, this.writer.bound(worst[0]), body)
        })
    }
}
