//! Variables and recursive functions as recurrences over integer axes.
//!
//! An integer parameter that has one value in every demand of its intension is a constant, so sizes
//! set at run time fold like written ones; the others are the axes. A dimension whose ordinate is
//! a symbol is an axis too, over the symbol's codes. A parameter that holds data (a float, a value
//! read from another variable) is no axis: the recurrence is taken once for each expression that
//! it is given, and varies with the axes of that expression instead.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use translucid_ir::{Intension, IntensionId, Source};
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, Value};

use super::shape::Results;
use super::value::{Form, Kind, Val, kind_of};
use super::{Extractor, MOST_AXES, Outcome, Stop};
use crate::Reason;
use crate::encoding::DictionaryId;
use crate::expr::{Expr, ExprId, NodeId, Sort};
use crate::system::{Node, Role};

const MOST_RECURRENCES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct RecurrenceId(u32);
entity_impl!(RecurrenceId);

/// How a recurrence gets one of its intension's parameters.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Binding {
    Integer,
    Symbol(DictionaryId),
    Const(Value),
    /// Over the recurrence's first axes.
    Data(Form),
}

impl Binding {
    /// Whether the parameter has only a few possible values, so that a recursion may change it.
    fn is_enumerable(&self) -> bool {
        match self {
            Binding::Const(value) => matches!(
                kind_of(value),
                Kind::Symbol(_) | Kind::Special(_) | Kind::Number(Scalar::Bool | Scalar::Char)
            ),
            _ => matches!(self, Binding::Symbol(_)),
        }
    }
}

/// What all rounds so far have shown of a recurrence.
struct Facts {
    id: IntensionId,
    bindings: Vec<Binding>,
    /// The names of the axes that its data vary with.
    data_axes: Vec<Rc<str>>,
    /// For each [`Binding::Integer`], the only value that it has had.
    integers: Vec<Option<i64>>,
    results: Results,
    /// The round in which it was last read.
    round: usize,
}

#[derive(Default)]
pub(super) struct Recurrences {
    ids: FxHashMap<(IntensionId, Vec<Binding>), RecurrenceId>,
    facts: PrimaryMap<RecurrenceId, Facts>,
    nodes: FxHashMap<(RecurrenceId, usize, Sort, Role), NodeId>,
}

/// A recurrence whose body is being read.
pub(super) struct Open {
    id: RecurrenceId,
    pub(super) axes: Vec<Rc<str>>,
    /// Whether the recurrence has axes, or a later round may find some.
    pub(super) may_vary: bool,
    components: Vec<NodeId>,
}

impl Extractor<'_> {
    /// A demand for a cell of a recurrence.
    pub(super) fn load(
        &mut self,
        id: IntensionId,
        intension: &Intension,
        arguments: &[Form],
    ) -> Outcome {
        let (recurrence, mut indices) = self.bind(id, intension, arguments)?;
        let (mut integers, mut is_covered) = (0, ExprId::TRUE);
        for (at, argument) in arguments.iter().enumerate() {
            let binding = self.recurrences.facts[recurrence].bindings[at].clone();
            let index = match binding {
                Binding::Const(_) | Binding::Data(_) => continue,
                _ => match self.open(argument)? {
                    Form::Number(index, _) | Form::Coded(index, _) => index,
                    _ => return Err(Reason::NotIntegers.into()),
                },
            };
            if binding == Binding::Integer {
                let (facts, known) =
                    (&mut self.recurrences.facts[recurrence], self.graph.as_int(index));
                facts.integers.extend((facts.round == 0).then_some(known));
                let only = &mut facts.integers[integers];
                self.stale |= only.take_if(|only| Some(*only) != known).is_some();
                integers += 1;
                if only.is_some() {
                    continue;
                }
                let is_within = self.is_within_cuts(id, &intension.parameters[at].name, index);
                is_covered = self.graph.and(is_covered, is_within);
            }
            indices.push(index);
        }
        if std::mem::replace(&mut self.recurrences.facts[recurrence].round, self.round)
            != self.round
        {
            self.recurrence(recurrence, intension)?;
        }
        let nodes = self.components(recurrence, intension);
        let shape = self.recurrences.facts[recurrence].results.shape.clone();
        self.branch(is_covered, &mut |this, is_covered| {
            this.scope.is_provisional |= shape.0.is_empty();
            if !is_covered || shape.0.is_empty() {
                return Ok(Form::Unknown.into());
            }
            let loads = Vec::from_iter(nodes.iter().map(|&node| {
                let load =
                    this.graph.make(Expr::Load(node, indices.clone()), this.nodes[node].sort);
                this.effect(load)
            }));
            Ok(this.assemble(&shape, &mut loads.into_iter()))
        })
    }

    /// Whether it is a load from a recurrence whose body is being read.
    pub(super) fn is_recursion(&self, part: &Expr) -> bool {
        matches!(part, Expr::Load(node, _) if self.open.iter().any(|open| open.components.contains(node)))
    }

    /// Whether an index is among those that the plan is to cover.
    fn is_within_cuts(&mut self, id: IntensionId, axis: &Rc<str>, index: ExprId) -> ExprId {
        let (cuts, graph) = (self.speculation.cuts(id, axis), &mut self.graph);
        let sides = [(Operation::Gte, cuts.low), (Operation::Lte, cuts.high)];
        sides.into_iter().fold(ExprId::TRUE, |all, (order, end)| {
            let Some(end) = end.map(|end| graph.int(end)) else { return all };
            let holds = graph.binary(order, index, end);
            graph.and(all, holds)
        })
    }

    /// The recurrence that a demand goes to, and the indices for the axes that its data vary with.
    fn bind(
        &mut self,
        id: IntensionId,
        intension: &Intension,
        arguments: &[Form],
    ) -> Outcome<(RecurrenceId, SmallVec<[ExprId; 3]>)> {
        let graph = &mut self.graph;
        let bindings = arguments.iter().enumerate().map(|(position, argument)| match *argument {
            Form::Number(value, Scalar::Int)
                if graph.is_affine(value) || !is_handed_on(id, intension, position) =>
            {
                Binding::Integer
            }
            Form::Coded(_, dictionary) if !is_handed_on(id, intension, position) => {
                Binding::Symbol(dictionary)
            }
            Form::Const(Value::Int(_)) => Binding::Integer,
            Form::Const(ref value) => Binding::Const(value.clone()),
            _ => Binding::Data(argument.clone()),
        });
        let mut bindings: Vec<_> = bindings.collect();
        let mut each_datum = |change: &mut dyn FnMut(ExprId) -> ExprId| {
            for binding in &mut bindings {
                if let Binding::Data(form) = binding {
                    *form = form.map(change);
                }
            }
        };
        let mut axes = Vec::new();
        each_datum(&mut |datum| {
            axes.extend(graph.axes(datum));
            datum
        });
        axes.sort_unstable();
        axes.dedup();
        let renamed: Vec<_> = (0..MOST_AXES)
            .map(|old| graph.counter(axes.partition_point(|&axis| axis < old)))
            .collect();
        each_datum(&mut |datum| graph.substitute(datum, &renamed)[&datum]);
        let Recurrences { ids, facts, .. } = &mut self.recurrences;
        let mut outer = self.open.iter().map(|open| &facts[open.id]).filter(|other| other.id == id);
        // If a recursion changed a parameter that holds data, each of its steps would need a new
        // recurrence.
        let changes_data = outer.clone().any(|other| {
            let mut pairs = other.bindings.iter().zip(&bindings);
            pairs.any(|(old, new)| old != new && !(old.is_enumerable() && new.is_enumerable()))
        });
        // A table would be too large for a function that jumps about, as `gcd` does.
        let reads = |part: &Expr| matches!(part, Expr::Load(..) | Expr::Item(..));
        let jumps = outer.next().is_some()
            && arguments.iter().zip(&bindings).any(|pair| match pair {
                (&Form::Number(index, _), Binding::Integer) => {
                    !graph.is_affine(index) && !graph.any_under(index, reads)
                }
                _ => false,
            });
        if (changes_data || jumps) && self.speculation.try_as_function(id, intension) {
            return Err(Stop::Revised);
        } else if changes_data {
            return Err(Reason::NotIntegers.into());
        }
        let recurrence = *ids.entry((id, bindings)).or_insert_with_key(|(_, bindings)| {
            let names = self.open.last().map_or(&self.swept, |open| &open.axes);
            facts.push(Facts {
                id,
                bindings: bindings.clone(),
                data_axes: axes.iter().map(|&axis| names[axis].clone()).collect(),
                integers: Vec::new(),
                results: Results::default(),
                round: 0,
            })
        });
        Ok((recurrence, axes.into_iter().map(|axis| graph.counter(axis)).collect()))
    }

    /// The node for each component of a recurrence's cells. A new one has no body yet.
    fn components(&mut self, recurrence: RecurrenceId, intension: &Intension) -> Vec<NodeId> {
        let Facts { id, ref results, .. } = self.recurrences.facts[recurrence];
        let components = results.components().into_iter().enumerate();
        let nodes = components.map(|(position, component)| {
            let key = (recurrence, position, component.sort, component.role);
            let node = *self.recurrences.nodes.entry(key).or_insert_with(|| {
                let body = self.graph.trap(component.sort);
                self.nodes.push(Node::new(id, intension, (component.sort, component.role), body))
            });
            self.nodes[node].field = component.suffix.into();
            node
        });
        nodes.collect()
    }

    /// Reads the body of a recurrence, and sets the body of the node for each of its components.
    fn recurrence(&mut self, recurrence: RecurrenceId, intension: &Intension) -> Outcome<()> {
        let all = &self.recurrences.facts;
        let Facts { id, ref bindings, ref data_axes, ref integers, .. } = all[recurrence];
        let (mut axes, mut arguments, mut integers) =
            (data_axes.clone(), Vec::new(), integers.iter());
        for (binding, parameter) in bindings.iter().zip(&intension.parameters) {
            let mut axis = || {
                axes.push(parameter.name.clone());
                self.graph.counter(axes.len() - 1)
            };
            arguments.push(match *binding {
                Binding::Const(ref value) => Form::Const(value.clone()),
                Binding::Data(ref form) => form.clone(),
                Binding::Symbol(dictionary) => Form::Coded(axis(), dictionary),
                Binding::Integer => match integers.next() {
                    Some(&Some(only)) => Form::Const(only.into()),
                    _ => Form::Number(axis(), Scalar::Int),
                },
            });
        }
        if all.values().filter(|facts| facts.round == self.round).count() > MOST_RECURRENCES
            || axes.len() > MOST_AXES
        {
            return Err(Reason::TooLarge.into());
        }
        let may_vary = !axes.is_empty() || bindings.contains(&Binding::Integer);
        let components = self.components(recurrence, intension);
        self.open.push(Open { id: recurrence, axes: axes.clone(), may_vary, components });
        let bodies = self.apart(|this| {
            let value = this.body(id, intension, arguments.iter().cloned().map(Val::from))?;
            let mut results = this.recurrences.facts[recurrence].results.clone();
            let bodies = this.store(id, &mut results, &value)?;
            this.recurrences.facts[recurrence].results = results;
            Ok(bodies)
        })?;
        self.open.pop();
        let constants = Vec::from_iter(arguments.iter().filter_map(Form::as_const).cloned());
        for (node, body) in self.components(recurrence, intension).into_iter().zip(bodies) {
            let node = &mut self.nodes[node];
            (node.axes, node.constants, node.body) = (axes.clone(), constants.clone(), body);
        }
        Ok(())
    }
}

/// Whether a parameter is a hidden dimension that the intension's own recursion does not change.
fn is_handed_on(id: IntensionId, intension: &Intension, position: usize) -> bool {
    let parameter = &intension.parameters[position];
    let mut is_unchanged = matches!(parameter.source, Source::Hidden(_));
    intension.body.for_each_step(|step| {
        is_unchanged &= step.callee() != Some(id)
            || step.operands()[position].as_local() == Some(parameter.local);
    });
    is_unchanged
}
