//! Checks the invariants of [`crate::ir`]. Tests run it after every pass.

use cranelift_entity::{EntityRef, EntitySet};

use crate::{
    Atom, Block, Dynamic, Intension, IntensionId, Local, Op, Pass, Pure, SlotId, Source, Step,
    Storage,
};

/// Says what is wrong with an intension as `pass` left it.
pub fn intension<'a>(
    intension: &Intension,
    pass: Pass,
    find: &dyn Fn(IntensionId) -> &'a Intension,
) -> Result<(), String> {
    let sources: Vec<_> = intension.parameters.iter().map(|each| each.source).collect();
    if (1..sources.len())
        .any(|at| sources[..at].contains(&sources[at]) || sources[at - 1] == Source::Rest)
    {
        return Err("a parameter is repeated, or follows the dynamic context".into());
    }
    if let Storage::Table(order) | Storage::Memo(order) = &intension.storage {
        let mut sorted = order.clone();
        sorted.sort_unstable();
        if intension.is_dynamic() || !sorted.into_iter().eq(0..sources.len()) {
            return Err("the table's keys are not the rank".into());
        }
    }
    let parameters = intension.parameters.iter().map(|each| each.local);
    body(&intension.body, parameters, intension.local_count, pass, &|id| find(id).parameters.len())
}

/// Checks a body, given how many parameters each callee has.
pub fn body(
    block: &Block,
    parameters: impl Iterator<Item = Local>,
    local_count: usize,
    pass: Pass,
    arity: &dyn Fn(IntensionId) -> usize,
) -> Result<(), String> {
    let mut verifier = Verifier {
        pass,
        arity,
        local_count,
        defined: EntitySet::new(),
        in_scope: EntitySet::new(),
    };
    parameters.into_iter().try_for_each(|local| verifier.define(local))?;
    verifier.block(block)
}

struct Verifier<'a> {
    pass: Pass,
    arity: &'a dyn Fn(IntensionId) -> usize,
    local_count: usize,
    defined: EntitySet<Local>,
    in_scope: EntitySet<Local>,
}

impl Verifier<'_> {
    fn define(&mut self, local: Local) -> Result<(), String> {
        self.in_scope.insert(local);
        if local.index() < self.local_count && self.defined.insert(local) {
            return Ok(());
        }
        Err(format!("{local} is defined twice, or is beyond the count of locals"))
    }

    fn uses(&self, atom: &Atom) -> Result<(), String> {
        match atom.as_local() {
            Some(local) if !self.in_scope.contains(local) => {
                Err(format!("{local} is not in scope"))
            }
            _ => Ok(()),
        }
    }

    fn block(&mut self, block: &Block) -> Result<(), String> {
        for statement in &block.statements {
            match &statement.op {
                Op::Step(step) => {
                    self.step(step).map_err(|fault| format!("{}: {fault}", statement.local))?
                }
                Op::If { condition, then, otherwise } => {
                    self.uses(condition)?;
                    self.block(then)?;
                    self.block(otherwise)?;
                }
            }
            self.define(statement.local)?;
        }
        self.uses(&block.result)?;
        for statement in &block.statements {
            self.in_scope.remove(statement.local);
        }
        Ok(())
    }

    fn step(&self, step: &Step) -> Result<(), String> {
        let mut used = Ok(());
        step.for_each_use(|atom| used = used.clone().and(self.uses(atom)));
        used?;
        if step.delta().is_some_and(|delta| delta.changes.iter().any(|each| each.0 == SlotId::TIME))
        {
            return Err("a scene changes the time".into());
        }
        let implicit = self.pass == Pass::Specialise;
        let count = step.operands().len();
        let well_formed = match step {
            Step::Read(_) | Step::Materialise(_) | Step::Demand(..) => implicit,
            // A version may take ordinates beside its context.
            Step::Call(callee, _) if self.pass == Pass::Types => count >= (self.arity)(*callee),
            Step::Call(callee, _) => !implicit && count == (self.arity)(*callee),
            Step::Pure(pure, _) => match pure {
                Pure::Operate(operation) | Pure::Accepts(operation) => count == operation.arity(),
                Pure::Is(_) | Pure::TypeOf | Pure::Priority | Pure::Applicable => count == 1,
                Pure::Identical | Pure::Matches(_) | Pure::Within(..) => count == 2,
                Pure::HasShape(_) | Pure::Part(_) | Pure::TimeOf | Pure::Ordinary => count == 1,
                Pure::Given(_) => count == 0,
                Pure::Bestfit(table) => count == table.arity(),
                Pure::Expect(_) | Pure::Field(_) => count == 1,
                Pure::InRange => count == 3,
                Pure::RangeWithin => count == 4,
                Pure::Select => count >= 1,
                Pure::MakeTuple => count.is_multiple_of(2),
                Pure::MakeRegion(tests) => count == 2 * tests.len(),
                Pure::MakeClosure(template) => count >= template.captured,
            },
            Step::Dynamic(op, _) => match op {
                Dynamic::Fresh(_) => count == 0,
                Dynamic::Snapshot | Dynamic::Seal | Dynamic::Unpack(_) => count == 1,
                Dynamic::Force | Dynamic::Query | Dynamic::Perturb => count == 2,
                Dynamic::ApplyValue | Dynamic::Member => count == 3,
                Dynamic::ApplyBase | Dynamic::Pack => count >= 1,
                Dynamic::Bind => count % 2 == 1,
            },
        };
        if well_formed { Ok(()) } else { Err(format!("{step:?} is malformed after this pass")) }
    }
}

#[cfg(test)]
mod tests {
    use translucid_frontend::span::Span;

    use super::*;
    use crate::Statement;

    fn check(step: Step, result: usize, pass: Pass) -> Result<(), String> {
        let statement =
            Statement { local: Local::new(1), op: Op::Step(step), span: Span::default() };
        let block = Block { statements: vec![statement], result: Atom::Local(Local::new(result)) };
        body(&block, [Local::new(0)].into_iter(), 3, pass, &|_| 1)
    }

    #[test]
    fn faults_are_found() {
        let call =
            |count| Step::Call(IntensionId::new(0), vec![Atom::Local(Local::new(0)); count].into());
        assert_eq!(check(call(1), 1, Pass::Rank), Ok(()));
        assert_eq!(check(call(1), 2, Pass::Rank), Err("v2 is not in scope".into()));
        assert!(check(call(2), 1, Pass::Rank).is_err());
        assert_eq!(check(Step::Read(SlotId::TIME), 1, Pass::Specialise), Ok(()));
        assert!(check(Step::Read(SlotId::TIME), 1, Pass::Rank).is_err());
    }
}
