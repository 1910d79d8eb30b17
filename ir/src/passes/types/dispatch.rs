//! Inline caching for closures: an application tests for each closure that it has met, and calls
//! that code directly.

use translucid_runtime::{ClosureKind, DimensionName, Special, Type, Value};

use super::copy::Copier;
use super::{LocalType, Site, Ty};
use crate::{Atom, Dynamic, Operands, Pure, Slot, Source, Target};

/// The operands of an application.
struct Application<'a> {
    /// `None` for a base function.
    context: Option<&'a Atom>,
    function: &'a Atom,
    arguments: &'a [Atom],
}

impl Copier<'_, '_> {
    pub(super) fn dynamic(&mut self, op: Dynamic, operands: Operands, site: Site) -> Atom {
        match (op, &operands[..]) {
            (Dynamic::Query, [context, Atom::Const(dimension)]) => self.query(context, dimension),
            (Dynamic::Bind, [context, pairs @ ..])
                if let Some(bound) = self.bind(context, pairs) =>
            {
                bound
            }
            (Dynamic::ApplyBase, [record, Atom::Const(Value::Dimension(name))]) => {
                let subject: Operands = [record.clone()].into_iter().collect();
                let position = name.arg_position().and_then(|position| position.try_into().ok());
                let is_tuple = match position {
                    Some(_) => self.expect_tuple(record, site),
                    None => self.pure(&Pure::Is(Type::Tuple), subject.clone(), site),
                };
                self.conditional(is_tuple, site, &mut |this, truth| match (truth, position) {
                    (true, Some(at)) => this.pure(&Pure::Field(at), subject.clone(), site),
                    (true, None) => this.pure(&Pure::Select, operands.clone(), site),
                    (false, _) => this.undirected(op, &operands, LocalType::default()),
                })
            }
            (Dynamic::ApplyBase | Dynamic::ApplyValue | Dynamic::Force, _) => {
                let targets = self.inference.evaluator.targets(site).known;
                self.dispatch(&targets, op, &operands, site, None)
            }
            (Dynamic::Pack | Dynamic::Unpack(_), _) if self.inference.speculation.allows(site) => {
                let info = LocalType { ty: Ty::INT, site: Some(site), target: None };
                self.undirected(op, &operands, info)
            }
            _ => self.undirected(op, &operands, LocalType::default()),
        }
    }

    fn undirected(&mut self, op: Dynamic, operands: &[Atom], info: LocalType) -> Atom {
        let operands: Operands = operands.iter().map(|atom| self.real(atom.clone())).collect();
        self.typed(info, |builder| builder.dynamic(op, operands))
    }

    /// `so_far` is what the targets before these give, which any other is guessed to give too.
    fn dispatch(
        &mut self,
        targets: &[Target],
        op: Dynamic,
        operands: &[Atom],
        site: Site,
        so_far: Option<Ty>,
    ) -> Atom {
        let Some((target, others)) = targets.split_first() else {
            let ty = match so_far.filter(|_| self.inference.speculation.allows(site)) {
                Some(Ty::Never | Ty::SPECIAL) => Ty::INT,
                guess => guess.unwrap_or(Ty::Any),
            };
            return self.undirected(op, operands, LocalType { ty, site: Some(site), target: None });
        };
        let (context, rest) = operands.split_at(usize::from(op != Dynamic::ApplyBase));
        let application =
            Application { context: context.first(), function: &rest[0], arguments: &rest[1..] };
        let matches = self.is_target(&application, target, site);
        let mut so_far = so_far.unwrap_or(Ty::Never);
        self.conditional(matches, site, &mut |this, truth| {
            if !truth {
                return this.dispatch(others, op, operands, site, Some(so_far));
            }
            let value = this.apply(&application, target, site);
            so_far = so_far.join(this.type_of(&value), true);
            value
        })
    }

    fn part(&mut self, function: &Atom, position: usize, site: Site) -> Atom {
        self.pure(&Pure::Part(position), [function.clone()].into_iter().collect(), site)
    }

    fn is_target(&mut self, application: &Application, target: &Target, site: Site) -> Atom {
        let mut expected = Vec::new();
        if let Some(context) = application.context {
            let base = self.pending(context).base;
            let time = self.pure(&Pure::TimeOf, [base].into_iter().collect(), site);
            expected.push(self.pure(
                &Pure::Identical,
                [time, Atom::Const(target.time.to_value())].into(),
                site,
            ));
        }
        let shape = Pure::HasShape(target.shape);
        let mut all = self.pure(&shape, [application.function.clone()].into_iter().collect(), site);
        for holds in expected {
            all = self.conditional(all, site, &mut |_, truth| {
                if truth { holds.clone() } else { Atom::FALSE }
            });
        }
        for (number, dimension) in target.frozen.iter().enumerate() {
            all = self.conditional(all, site, &mut |this, truth| {
                if !truth {
                    return Atom::FALSE;
                }
                let found = this.part(application.function, target.captured + 2 * number, site);
                this.pure(&Pure::Identical, [found, Atom::Const(dimension.clone())].into(), site)
            });
        }
        all
    }

    /// The call that the evaluator would make for such a closure.
    fn apply(&mut self, application: &Application, target: &Target, site: Site) -> Atom {
        let &Application { function, arguments, .. } = application;
        let time = Atom::Const(target.time.to_value());
        let mut frozen = Vec::new();
        for (number, dimension) in target.frozen.iter().enumerate() {
            frozen.extend([
                Atom::Const(dimension.clone()),
                self.part(function, target.captured + 2 * number + 1, site),
            ]);
        }
        let context = application.context.filter(|_| target.shape.kind != ClosureKind::Base);
        let evaluator = self.inference.evaluator;
        let entry = evaluator.intension(target.entry);
        let values = entry.parameters.iter().map(|parameter| match parameter.source {
            Source::Hidden(position) if position < target.captured => {
                self.part(function, position, site)
            }
            Source::Hidden(position) => arguments[position - target.captured].clone(),
            Source::Slot(slot) => match (evaluator.slot(slot), context) {
                (Slot::Dimension(Value::Dimension(DimensionName::TIME)), _) => time.clone(),
                (Slot::Dimension(dimension), _)
                    if let Some(number) =
                        target.frozen.iter().position(|each| *each == dimension) =>
                {
                    frozen[2 * number + 1].clone()
                }
                (Slot::Dimension(dimension), Some(context)) => self.query(context, &dimension),
                _ => Atom::special(Special::Dim),
            },
            Source::Rest => {
                let base = context.cloned().unwrap_or_else(|| {
                    self.dynamic(Dynamic::Seal, [time.clone()].into_iter().collect(), site)
                });
                self.dynamic(
                    Dynamic::Bind,
                    [base].into_iter().chain(frozen.iter().cloned()).collect(),
                    site,
                )
            }
        });
        let values = values.collect();
        self.call(target.entry, values)
    }
}
