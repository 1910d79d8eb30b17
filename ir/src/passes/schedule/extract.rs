//! From a demand at given ordinates to its system of recurrences.
//!
//! An integer parameter that has one value in every demand of its intension is a constant, so sizes
//! set at run time fold like written ones; the others are the axes. A parameter that holds data (a
//! float, a value read from another variable) is no axis: the recurrence is taken once for each
//! expression that it is given, and varies with the axes of that expression instead.
//!
//! Cells hold machine numbers. A path that gives a special becomes a trap, so a test for one folds
//! away, and its operand is kept for the trap that it might set off.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use translucid_runtime::Value;
use translucid_runtime::raw::Scalar;

use super::graph::{Expr, ExprId, NodeId};
use super::operators::{Operators, Val, sort_of};
use super::system::{Node, System};
use super::{Demand, Oracle, Reason, Refusal};
use crate::build::not_a_boolean;
use crate::{Atom, Block, Intension, IntensionId, Kind, Local, Op, Source, Step, Storage};

const MOST_NODES: usize = 64;
const MOST_AXES: usize = 5;
/// Statements read, over all rounds.
const FUEL: usize = 200_000;
/// Blocks and calls inside one another, which are read by recursion.
const MOST_DEPTH: usize = 1_000;
const LARGEST_GRAPH: usize = 12_000;
/// Calls on constants that are evaluated in the hope that they are cheap.
const MOST_TRIALS: usize = 24;

/// How a node gets one of its intension's parameters.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Binding {
    Integer,
    Const(Value),
    /// An expression over the node's first axes.
    Data(ExprId, Scalar),
}

/// What all rounds so far have shown of a node.
struct Facts {
    id: IntensionId,
    bindings: Vec<Binding>,
    /// The names of the axes that its data vary with.
    data_axes: Vec<Rc<str>>,
    /// For each [`Binding::Integer`], the only value that it has had.
    integers: Vec<Option<i64>>,
    result: Option<Scalar>,
    /// The round in which it was last read.
    round: usize,
}

struct Extractor<'a> {
    oracle: &'a dyn Oracle,
    ids: FxHashMap<(IntensionId, Vec<Binding>), NodeId>,
    facts: PrimaryMap<NodeId, Facts>,
    nodes: SecondaryMap<NodeId, Option<Node>>,
    recursive: FxHashSet<IntensionId>,
    settled: FxHashMap<(IntensionId, Vec<Value>), Option<Value>>,
    trials: usize,
    fuel: usize,
    depth: usize,
    round: usize,
    /// Whether this round relied on a fact that it then changed.
    stale: bool,
    operators: Operators,
    /// The nodes being read, with the names of their axes.
    open: Vec<(NodeId, Vec<Rc<str>>)>,
    /// The intensions being inlined into the last of them.
    inlining: Vec<IntensionId>,
    /// The names of the root's axes.
    swept: Vec<Rc<str>>,
}

pub(super) fn run(
    oracle: &dyn Oracle,
    Demand { id: entry, arguments, sweeps }: Demand,
) -> Result<System, Refusal> {
    let axes: Vec<_> = sweeps.iter().map(|sweep| sweep.name.clone()).collect();
    let mut extractor = Extractor {
        oracle,
        ids: FxHashMap::default(),
        facts: PrimaryMap::new(),
        nodes: SecondaryMap::new(),
        recursive: FxHashSet::default(),
        settled: [((entry, arguments.to_vec()), None)].into_iter().collect(),
        trials: MOST_TRIALS,
        fuel: FUEL,
        depth: 0,
        round: 0,
        stale: true,
        operators: Operators::default(),
        open: Vec::new(),
        inlining: Vec::new(),
        swept: axes.clone(),
    };
    let intension = oracle.intension(entry);
    let refuse = |reason| Refusal::new(entry, &intension, reason);
    if axes.len() > MOST_AXES {
        return Err(refuse(Reason::TooLarge));
    }
    let mut arguments: Vec<_> = arguments.iter().cloned().map(Val::Const).collect();
    for (axis, position) in
        sweeps.iter().enumerate().filter_map(|(axis, sweep)| Some((axis, sweep.position?)))
    {
        arguments[position] = Val::Number(extractor.operators.graph.counter(axis), Scalar::Int);
    }
    let answer = loop {
        let had_infinity = extractor.operators.has_infinity;
        (extractor.round, extractor.stale) = (extractor.round + 1, false);
        let value = extractor.call(entry, &arguments)?;
        let answer = extractor
            .operators
            .close(0, value)
            .and_then(|value| extractor.operators.number(&value));
        if !extractor.stale && extractor.operators.has_infinity == had_infinity {
            break answer;
        }
    };
    let (body, result) = answer.map_err(refuse)?.ok_or_else(|| refuse(Reason::NotNumbers))?;
    let mut nodes: PrimaryMap<NodeId, Node> = extractor.nodes.values().flatten().cloned().collect();
    let root = nodes.push(Node {
        intension: entry,
        name: "demand".into(),
        span: intension.span,
        axes,
        constants: Vec::new(),
        sort: sort_of(result),
        body,
        search: None,
    });
    let Operators { graph, lists, has_infinity, .. } = extractor.operators;
    let region = sweeps.iter().map(|sweep| (sweep.first, sweep.last)).collect();
    Ok(System {
        graph,
        nodes,
        lists,
        root,
        region,
        arrays: PrimaryMap::new(),
        result,
        has_infinity,
    })
}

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
            Atom::Const(value) => Val::Const(value.clone()),
        }
    }

    fn refuse(&self, reason: Reason) -> Refusal {
        Refusal::new(self.id, self.intension, reason)
    }
}

impl Extractor<'_> {
    fn body(
        &mut self,
        id: IntensionId,
        intension: &Intension,
        arguments: &[Val],
    ) -> Result<Val, Refusal> {
        let mut frame = Frame { id, intension, values: SecondaryMap::new() };
        for (parameter, argument) in intension.parameters.iter().zip(arguments) {
            frame.values[parameter.local] = Some(argument.clone());
        }
        self.inlining.push(id);
        let value = self.block(&intension.body, &mut frame);
        self.inlining.pop();
        value
    }

    fn block(&mut self, block: &Block, frame: &mut Frame) -> Result<Val, Refusal> {
        if self.depth == MOST_DEPTH {
            return Err(frame.refuse(Reason::TooLarge));
        }
        self.depth += 1;
        let value = self.statements(block, frame);
        self.depth -= 1;
        value
    }

    fn statements(&mut self, block: &Block, frame: &mut Frame) -> Result<Val, Refusal> {
        for statement in &block.statements {
            self.fuel = self.fuel.saturating_sub(1);
            if self.fuel == 0 || self.operators.graph.len() > LARGEST_GRAPH {
                return Err(frame.refuse(Reason::TooLarge));
            }
            // The user can act only on a place in their own text.
            let span =
                if statement.span.is_in_library() { frame.intension.span } else { statement.span };
            let at_statement = |frame: &Frame, reason| Refusal { span, ..frame.refuse(reason) };
            let value = match &statement.op {
                Op::If { condition, then, otherwise } => {
                    self.conditional(frame.atom(condition), [then, otherwise], frame)?
                }
                Op::Step(step) => {
                    let operands: Vec<_> =
                        step.operands().iter().map(|atom| frame.atom(atom)).collect();
                    match step {
                        Step::Pure(pure, _) => self
                            .operators
                            .pure(pure, &operands)
                            .map_err(|why| at_statement(frame, why))?,
                        Step::Call(callee, _) => {
                            self.call(*callee, &operands).map_err(|refusal| {
                                match refusal.span.is_in_library() {
                                    true => at_statement(frame, refusal.reason),
                                    false => refusal,
                                }
                            })?
                        }
                        _ => return Err(at_statement(frame, Reason::Dynamic)),
                    }
                }
            };
            if matches!(value, Val::Trap) {
                return Ok(value);
            }
            frame.values[statement.local] = Some(value);
        }
        Ok(frame.atom(&block.result))
    }

    fn conditional(
        &mut self,
        condition: Val,
        arms: [&Block; 2],
        frame: &mut Frame,
    ) -> Result<Val, Refusal> {
        let condition = match condition {
            Val::Const(Value::Bool(truth)) => return self.block(arms[usize::from(!truth)], frame),
            Val::Const(other) => {
                return Ok(frame.atom(&not_a_boolean(&other)));
            }
            Val::Number(condition, Scalar::Bool) => condition,
            Val::Number(..) | Val::Trap => return Ok(Val::Trap),
        };
        let mut values = Vec::new();
        for arm in arms {
            let mark = self.operators.open();
            let value = self.block(arm, frame)?;
            values.push(self.operators.close(mark, value).map_err(|why| frame.refuse(why))?);
        }
        self.operators.select(condition, &values[0], &values[1]).map_err(|why| frame.refuse(why))
    }

    fn call(&mut self, id: IntensionId, arguments: &[Val]) -> Result<Val, Refusal> {
        let intension = self.oracle.intension(id);
        if let Some(value) = self.settle(id, &intension, arguments) {
            return Ok(Val::Const(value));
        }
        if intension.is_dynamic() || intension.storage == Storage::Warehouse {
            return Err(Refusal::new(id, &intension, Reason::Dynamic));
        }
        if self.inlining.contains(&id) && self.recursive.insert(id) {
            self.stale = true;
        }
        if !self.recursive.contains(&id) && intension.kind != Kind::Variable {
            return self.body(id, &intension, arguments);
        }
        let (node, mut indices) = self.bind(id, &intension, arguments)?;
        let integers = arguments
            .iter()
            .zip(&self.facts[node].bindings)
            .filter(|pair| *pair.1 == Binding::Integer);
        let integers: Option<Vec<ExprId>> =
            integers.map(|(argument, _)| Some(self.operators.number(argument).ok()??.0)).collect();
        let integers = integers.ok_or_else(|| Refusal::new(id, &intension, Reason::NotNumbers))?;
        let (graph, facts) = (&self.operators.graph, &mut self.facts[node]);
        if facts.round == 0 {
            facts.integers = integers.iter().map(|&index| graph.as_int(index)).collect();
        }
        for (only, index) in facts.integers.iter_mut().zip(integers) {
            self.stale |= only.take_if(|only| Some(*only) != graph.as_int(index)).is_some();
            indices.extend(only.is_none().then_some(index));
        }
        if facts.round != self.round {
            facts.round = self.round;
            self.node(node, &intension)?;
        }
        Ok(match self.facts[node].result {
            Some(scalar) => Val::Number(
                self.operators.graph.make(Expr::Load(node, indices), sort_of(scalar)),
                scalar,
            ),
            None => Val::Trap,
        })
    }

    /// The node that a call goes to, and the indices for the axes that its data vary with.
    fn bind(
        &mut self,
        id: IntensionId,
        intension: &Intension,
        arguments: &[Val],
    ) -> Result<(NodeId, SmallVec<[ExprId; 3]>), Refusal> {
        let graph = &mut self.operators.graph;
        let bindings = arguments.iter().enumerate().map(|(position, argument)| match *argument {
            Val::Number(value, Scalar::Int)
                if graph.is_affine(value) || !is_handed_on(id, intension, position) =>
            {
                Binding::Integer
            }
            Val::Number(value, scalar) => Binding::Data(value, scalar),
            Val::Const(Value::Int(_)) | Val::Trap => Binding::Integer,
            Val::Const(ref value) => Binding::Const(value.clone()),
        });
        let mut bindings: Vec<_> = bindings.collect();
        let data = bindings.iter_mut().filter_map(|binding| match binding {
            Binding::Data(value, _) => Some(value),
            _ => None,
        });
        let data: Vec<&mut ExprId> = data.collect();
        let mut axes: Vec<usize> = data.iter().flat_map(|value| graph.axes(**value)).collect();
        axes.sort_unstable();
        axes.dedup();
        let renamed: Vec<_> = (0..MOST_AXES)
            .map(|old| graph.counter(axes.partition_point(|&axis| axis < old)))
            .collect();
        data.into_iter().for_each(|value| *value = graph.substitute(*value, &renamed)[value]);
        let node = *self.ids.entry((id, bindings)).or_insert_with_key(|(_, bindings)| {
            let names = self.open.last().map_or(&self.swept, |open| &open.1);
            let data_axes = axes.iter().map(|&axis| names[axis].clone()).collect();
            self.facts.push(Facts {
                id,
                bindings: bindings.clone(),
                data_axes,
                integers: Vec::new(),
                result: None,
                round: 0,
            })
        });
        // Data that change on the way round would make a new node at every step.
        if self.open.iter().any(|&(other, _)| other != node && self.facts[other].id == id) {
            return Err(Refusal::new(id, intension, Reason::NotIntegers));
        }
        Ok((node, axes.into_iter().map(|axis| graph.counter(axis)).collect()))
    }

    /// The value of a call on constants, if it is cached or quickly had. Sizes are often such.
    fn settle(
        &mut self,
        id: IntensionId,
        intension: &Intension,
        arguments: &[Val],
    ) -> Option<Value> {
        let values: Vec<Value> =
            arguments.iter().map(|each| each.as_const().cloned()).collect::<Option<_>>()?;
        let settled = self.settled.entry((id, values)).or_insert_with_key(|(_, values)| {
            let try_hard =
                self.trials > 0 && (values.is_empty() || intension.kind == Kind::Function);
            self.trials -= usize::from(try_hard);
            self.oracle.cheap_value(id, values, try_hard)
        });
        settled.clone()
    }

    fn node(&mut self, node: NodeId, intension: &Intension) -> Result<(), Refusal> {
        let Facts { id, ref bindings, ref data_axes, ref integers, .. } = self.facts[node];
        let refuse = |reason| Refusal::new(id, intension, reason);
        let (mut axes, mut arguments, mut integers) =
            (data_axes.clone(), Vec::new(), integers.iter());
        for (binding, parameter) in bindings.iter().zip(&intension.parameters) {
            arguments.push(match binding {
                Binding::Const(value) => Val::Const(value.clone()),
                Binding::Data(value, scalar) => Val::Number(*value, *scalar),
                Binding::Integer => match integers.next() {
                    Some(&Some(only)) => Val::Const(only.into()),
                    _ => {
                        axes.push(parameter.name.clone());
                        Val::Number(self.operators.graph.counter(axes.len() - 1), Scalar::Int)
                    }
                },
            });
        }
        if self.facts.values().filter(|facts| facts.round == self.round).count() > MOST_NODES
            || axes.len() > MOST_AXES
        {
            return Err(refuse(Reason::TooLarge));
        }
        let (outer, mark) = (std::mem::take(&mut self.inlining), self.operators.open());
        self.open.push((node, axes.clone()));
        let value = self.body(id, intension, &arguments)?;
        self.open.pop();
        self.inlining = outer;
        let value = self
            .operators
            .close(mark, value)
            .and_then(|value| self.operators.number(&value))
            .map_err(refuse)?;
        let result = &mut self.facts[node].result;
        let value = match (*result, value) {
            (_, None) => None,
            (Some(earlier), Some((body, scalar))) if earlier == scalar => Some(body),
            // An empty sum is the integer 0, which may be all that an early round sees.
            (None, Some((body, scalar)))
            | (Some(Scalar::Int), Some((body, scalar @ Scalar::Float))) => {
                (*result, self.stale) = (Some(scalar), true);
                Some(body)
            }
            _ => return Err(refuse(Reason::MixedTypes)),
        };
        let sort = result.map(sort_of).unwrap_or_default();
        let body = value.unwrap_or_else(|| self.operators.graph.trap(sort));
        let constants = arguments.iter().filter_map(Val::as_const).cloned().collect();
        let (name, span) = (intension.name.clone(), intension.span);
        self.nodes[node] =
            Some(Node { intension: id, name, span, axes, constants, sort, body, search: None });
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
