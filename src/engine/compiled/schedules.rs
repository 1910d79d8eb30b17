//! The loops that a demand would get, or the reason that it gets none, for `translucid explain`.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use translucid_backend_jit::Options;
use translucid_frontend::Program;
use translucid_frontend::span::Span;
use translucid_ir::{Atom, Demand, Evaluator, IntensionId, Op, Step, Sweep, Unit, print};
use translucid_loops::plan::Plan;
use translucid_loops::{Reason, Refusal, Stage};
use translucid_runtime::Value;

/// When a demand gets no loops, at most this many of the demands inside it are explained too.
const MOST_INNER_DEMANDS: usize = 12;

pub(super) struct Schedule {
    id: IntensionId,
    arguments: Vec<Value>,
    pub(super) plan: Result<Plan, Refusal>,
    /// The output of the stage that `--stage` names, if it names one.
    listing: Option<String>,
    /// If there is no plan, the variables that are evaluated by cursors, each with the width of its
    /// ring buffer.
    rings: Vec<(IntensionId, u32)>,
}

impl Schedule {
    /// The demand's schedule. If it has none, also those of the demands in it whose ordinates are
    /// known, since each is offered for loops by itself.
    pub(super) fn all(
        evaluator: &dyn Evaluator,
        root: IntensionId,
        (arguments, sweeps): (Vec<Value>, &[Sweep]),
        (options, stage): (Options, Option<Stage>),
    ) -> Vec<Schedule> {
        let (mut pending, mut schedules) = (vec![(root, arguments)], Vec::<Schedule>::new());
        while let Some((id, arguments)) =
            pending.pop().filter(|_| schedules.len() <= MOST_INNER_DEMANDS)
        {
            let intension = evaluator.intension(id);
            let sweeps = if id == root { sweeps } else { &[] };
            if (intension.callees().is_empty() && sweeps.is_empty())
                || schedules.iter().any(|other| other.id == id)
            {
                continue;
            }
            let demand = Demand { id, arguments: &arguments, sweeps };
            let (plan, listing) = translucid_backend_jit::plan(evaluator, demand, options, stage);
            let is_refused = plan.as_ref().is_err_and(|refusal| refusal.reason != Reason::TooSmall);
            let rings = match is_refused {
                true => translucid_backend_jit::rings(evaluator, id, &arguments),
                false => Vec::new(),
            };
            if is_refused && rings.is_empty() {
                let value = |atom: &Atom| {
                    let position = intension
                        .parameters
                        .iter()
                        .position(|each| atom.as_local() == Some(each.local));
                    atom.as_const().or(position.map(|position| &arguments[position])).cloned()
                };
                intension.body.for_each_step(|step| {
                    if let Step::Call(callee, operands) = step {
                        pending.extend(
                            operands
                                .iter()
                                .map(value)
                                .collect::<Option<_>>()
                                .map(|values| (*callee, values)),
                        );
                    }
                });
            }
            schedules.push(Schedule { id, arguments, plan, listing, rings });
        }
        schedules
    }

    pub(super) fn describe(&self, unit: &Unit, program: &Program) -> String {
        let arguments: Vec<_> = self.arguments.iter().map(Value::to_string).collect();
        let demand = format!("{}({})", print::name(unit, self.id), arguments.join(", "));
        match &self.plan {
            _ if let Some(listing) = &self.listing => format!("{demand}:\n{listing}\n"),
            Ok(plan) => format!("loops for {demand}:\n{}\n", translucid_loops::print::plan(plan)),
            Err(Refusal { intension, name, span, reason }) => {
                let own = span.is_in_library().then(|| self.own_place(unit, *intension)).flatten();
                let span = own.unwrap_or(*span);
                let ring = |&(id, width): &(IntensionId, u32)| {
                    format!("  cursor {}: a ring of {width}\n", print::name(unit, id))
                };
                let (place, rings) = (program.locate(span), self.rings.iter().map(ring));
                format!(
                    "no loops for {demand}:\n  {place}: {name} {reason}\n{}\n",
                    rings.collect::<String>()
                )
            }
        }
    }

    /// A place outside the library to report for `goal`: the last demand in the user's own text on
    /// the shortest path of demands to it.
    fn own_place(&self, unit: &Unit, goal: IntensionId) -> Option<Span> {
        let (mut pending, mut seen) = (VecDeque::from([(self.id, None)]), FxHashSet::default());
        while let Some((id, place)) = pending.pop_front() {
            if id == goal {
                return place;
            }
            unit.intension(id).body.walk(&mut |statement| {
                if let Op::Step(Step::Call(callee, _)) = statement.op
                    && seen.insert(callee)
                {
                    let own = [statement.span, unit.intension(id).span]
                        .into_iter()
                        .find(|span| !span.is_in_library());
                    pending.push_back((callee, own.or(place)));
                }
            });
        }
        None
    }
}
