//! Choices without branches: both arms are computed, and one result is selected.
//!
//! A branch on data is often mispredicted, which costs more than a few spare instructions.

use cranelift_codegen::ir::{self, InstBuilder};
use rustc_hash::FxHashMap;
use translucid_ir::passes::types::Ty;
use translucid_ir::{Atom, Block, Local, Op, Pure, Statement, Step};
use translucid_runtime::Operation;
use translucid_runtime::raw::Scalar;

use super::Emitter;
use super::values::Val;

/// The steps that both arms may have between them.
const MOST_STEPS: usize = 4;
/// Arms are computed without checks if all that they read is a natural number of this many bits.
const INPUT_BITS: u32 = 44;

/// An arm's step with a natural constant on one side.
struct Cheap {
    local: Local,
    operation: Operation,
    operand: Local,
    constant: i64,
}

fn cheap(statement: &Statement) -> Option<Cheap> {
    let Op::Step(Step::Pure(Pure::Operate(operation), operands)) = &statement.op else {
        return None;
    };
    let (operand, constant) = match (operation, &operands[..]) {
        (
            Operation::Plus | Operation::Times,
            [constant, Atom::Local(operand)] | [Atom::Local(operand), constant],
        ) => (*operand, constant.as_int()?),
        (Operation::Divide | Operation::Modulus, [Atom::Local(operand), constant]) => {
            (*operand, constant.as_int().filter(|&divisor| divisor.count_ones() == 1)?)
        }
        _ => return None,
    };
    (constant >= 0).then_some(Cheap {
        local: statement.local,
        operation: *operation,
        operand,
        constant,
    })
}

/// The locals that the steps read from outside, unless a step could overflow.
fn inputs(steps: &[Cheap]) -> Option<Vec<Local>> {
    let (mut largest, mut inputs) = (FxHashMap::<Local, i64>::default(), Vec::new());
    for step in steps {
        let operand = *largest.entry(step.operand).or_insert_with(|| {
            inputs.push(step.operand);
            1 << INPUT_BITS
        });
        let result = match step.operation {
            Operation::Plus => operand.checked_add(step.constant)?,
            Operation::Times => operand.checked_mul(step.constant)?,
            _ => operand,
        };
        largest.insert(step.local, result);
    }
    Some(inputs)
}

impl Emitter<'_, '_> {
    /// The condition of an `if` whose arms both give its scalar type.
    fn plain_choice<'s>(
        &self,
        statement: &'s Statement,
    ) -> Option<(ir::Value, Scalar, [&'s Block; 2])> {
        let Op::If { condition, then, otherwise } = &statement.op else { return None };
        let Some(Val::Scalar(Scalar::Bool, condition)) = self.values[condition.as_local()?] else {
            return None;
        };
        let ty = self.version.locals[statement.local].ty;
        let fits = [then, otherwise].iter().all(|arm| self.version.type_of(&arm.result) == ty);
        Some((condition, ty.scalar().filter(|_| fits)?, [then, otherwise]))
    }

    fn select_results(&mut self, condition: ir::Value, arms: [&Block; 2]) -> ir::Value {
        let [then, otherwise] = arms.map(|arm| self.atom(&arm.result).word());
        self.builder.ins().select(condition, then, otherwise)
    }

    /// The value of a choice between two ready scalars.
    pub(super) fn select(&mut self, statement: &Statement) -> Option<Val> {
        let (condition, scalar, arms) = self.plain_choice(statement)?;
        let is_ready = arms.iter().all(|arm| arm.statements.is_empty());
        is_ready.then(|| Val::Scalar(scalar, self.select_results(condition, arms)))
    }

    /// Takes the value of a choice between cheap arms to `join` when its inputs are small, and
    /// leaves the current block for the other case.
    pub(super) fn select_if_small(&mut self, statement: &Statement, join: ir::Block) -> Option<()> {
        let (condition, _, arms) = self.plain_choice(statement)?;
        let statements = arms.iter().flat_map(|arm| &arm.statements);
        let steps: Vec<_> = statements.map(cheap).collect::<Option<_>>()?;
        let is_int = |local| self.version.locals[local].ty == Ty::INT;
        let suits = (1..=MOST_STEPS).contains(&steps.len())
            && steps.iter().all(|step| is_int(step.local) && is_int(step.operand));
        let (inputs, large) = (inputs(&steps).filter(|_| suits)?, self.cold_block());
        for input in inputs {
            let word = self.atom(&Atom::Local(input)).word();
            let excess = self.builder.ins().ushr_imm_s(word, i64::from(INPUT_BITS));
            self.forbid(excess, large);
        }
        for Cheap { local, operation, operand, constant } in steps {
            let word = self.atom(&Atom::Local(operand)).word();
            let ins = self.builder.ins();
            let result = match operation {
                Operation::Plus => ins.iadd_imm_s(word, constant),
                Operation::Times => ins.imul_imm_s(word, constant),
                Operation::Divide => ins.ushr_imm_s(word, i64::from(constant.ilog2())),
                _ => ins.band_imm_s(word, constant - 1),
            };
            self.values[local] = Some(Val::Scalar(Scalar::Int, result));
        }
        let result = self.select_results(condition, arms);
        self.jump(join, &[result]);
        self.builder.switch_to_block(large);
        Some(())
    }
}
