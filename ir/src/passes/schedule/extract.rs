//! From a demand at given ordinates to its system of recurrences.
//!
//! A parameter that has one value in every demand of its intension is a constant, so sizes set at
//! run time fold like written ones; the others are the axes, and must be integers. Cells hold
//! machine numbers. A path that gives a special becomes a trap, so a test for one folds away, and
//! its operand is kept for the trap that it might set off.

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use translucid_runtime::Value;
use translucid_runtime::raw::Scalar;

use super::graph::{Expr, ExprId, NodeId};
use super::operators::{Operators, Val, sort_of};
use super::system::{Node, System};
use super::{Oracle, Reason, Refusal};
use crate::{Atom, Block, Intension, IntensionId, Kind, Local, Op, Step, Storage};

const MOST_NODES: usize = 64;
const MOST_AXES: usize = 5;
/// Statements read, over all rounds.
const FUEL: usize = 200_000;
const LARGEST_GRAPH: usize = 6_000;
/// Calls on constants that are evaluated in the hope that they are cheap.
const MOST_TRIALS: usize = 24;

/// What all rounds so far have shown of an intension.
struct Facts {
    /// `None` for an axis.
    parameters: Vec<Option<Value>>,
    result: Option<Scalar>,
}

struct Extractor<'a> {
    oracle: &'a dyn Oracle,
    facts: FxHashMap<IntensionId, Facts>,
    recursive: FxHashSet<IntensionId>,
    settled: FxHashMap<(IntensionId, Vec<Value>), Option<Value>>,
    trials: usize,
    fuel: usize,
    /// Whether this round relied on a fact that it then changed.
    stale: bool,
    operators: Operators,
    ids: FxHashMap<IntensionId, NodeId>,
    nodes: PrimaryMap<NodeId, Option<Node>>,
    /// The intensions being inlined into the node at hand.
    inlining: Vec<IntensionId>,
}

pub(super) fn run(
    oracle: &dyn Oracle,
    entry: IntensionId,
    arguments: &[Value],
) -> Result<System, Refusal> {
    let mut extractor = Extractor {
        oracle,
        facts: FxHashMap::default(),
        recursive: FxHashSet::default(),
        settled: [((entry, arguments.to_vec()), None)].into_iter().collect(),
        trials: MOST_TRIALS,
        fuel: FUEL,
        stale: true,
        operators: Operators::new(false),
        ids: FxHashMap::default(),
        nodes: PrimaryMap::new(),
        inlining: Vec::new(),
    };
    let intension = oracle.intension(entry);
    let arguments: Vec<_> = arguments.iter().cloned().map(Val::Const).collect();
    loop {
        let had_infinity = extractor.operators.has_infinity;
        extractor.operators = Operators::new(had_infinity);
        (extractor.ids, extractor.nodes, extractor.stale) = Default::default();
        let value = extractor.call(entry, &arguments)?;
        let value = extractor.operators.close(0, value);
        let refuse = |reason| Refusal::new(entry, &intension, reason);
        let result = value.and_then(|value| extractor.operators.number(&value)).map_err(refuse);
        if extractor.stale || extractor.operators.has_infinity != had_infinity {
            continue;
        }
        let (body, result) = result?.ok_or_else(|| refuse(Reason::NotNumbers))?;
        let mut nodes: PrimaryMap<NodeId, Node> =
            extractor.nodes.into_iter().filter_map(|node| node.1).collect();
        let root = nodes.push(Node {
            intension: entry,
            name: "demand".into(),
            span: intension.span,
            axes: Vec::new(),
            constants: Vec::new(),
            sort: sort_of(result),
            body,
            search: None,
        });
        let Operators { graph, lists, has_infinity, .. } = extractor.operators;
        return Ok(System { graph, nodes, lists, root, result, has_infinity });
    }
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
        for statement in &block.statements {
            self.fuel = self.fuel.saturating_sub(1);
            if self.fuel == 0 || self.operators.graph.len() > LARGEST_GRAPH {
                return Err(frame.refuse(Reason::TooLarge));
            }
            let at_statement =
                |frame: &Frame, reason| Refusal { span: statement.span, ..frame.refuse(reason) };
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
                        Step::Call(callee, _) => self.call(*callee, &operands)?,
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
                return Ok(Frame::atom(frame, &crate::build::not_a_boolean(&other)));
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
        let is_index =
            |value: &Val| !matches!(value, Val::Number(_, scalar) if *scalar != Scalar::Int);
        if self.inlining.contains(&id) && self.recursive.insert(id) {
            self.stale = true;
        }
        if !self.recursive.contains(&id)
            && (intension.kind != Kind::Variable || !arguments.iter().all(is_index))
        {
            return self.body(id, &intension, arguments);
        }
        let mut axes = self.note_arguments(id, arguments).into_iter().map(|argument| {
            match self.operators.number(argument) {
                Ok(Some((index, Scalar::Int))) => Ok(index),
                _ => Err(Refusal::new(id, &intension, Reason::NotIntegers)),
            }
        });
        let indices = axes.try_fold(smallvec::SmallVec::new(), |mut all, index| {
            index.map(|index| {
                all.push(index);
                all
            })
        })?;
        let node = match self.ids.get(&id) {
            Some(&node) => node,
            None => self.node(id, &intension)?,
        };
        Ok(match self.facts[&id].result {
            Some(scalar) => Val::Number(
                self.operators.graph.make(Expr::Load(node, indices), sort_of(scalar)),
                scalar,
            ),
            None => Val::Trap,
        })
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

    /// Returns the arguments that are for axes.
    fn note_arguments<'v>(&mut self, id: IntensionId, arguments: &'v [Val]) -> Vec<&'v Val> {
        let facts = self.facts.entry(id).or_insert_with(|| Facts {
            parameters: arguments.iter().map(|each| each.as_const().cloned()).collect(),
            result: None,
        });
        for (known, argument) in facts.parameters.iter_mut().zip(arguments) {
            if known.is_some() && known.as_ref() != argument.as_const() {
                *known = None;
                self.stale = true;
            }
        }
        arguments
            .iter()
            .zip(&facts.parameters)
            .filter(|pair| pair.1.is_none())
            .map(|pair| pair.0)
            .collect()
    }

    fn node(&mut self, id: IntensionId, intension: &Rc<Intension>) -> Result<NodeId, Refusal> {
        let refuse = |reason| Refusal::new(id, intension, reason);
        let node = NodeId::new(self.nodes.len());
        self.nodes.push(None);
        self.ids.insert(id, node);
        let (mut axes, mut constants, mut arguments) = (Vec::new(), Vec::new(), Vec::new());
        for (known, parameter) in self.facts[&id].parameters.iter().zip(&intension.parameters) {
            arguments.push(match known {
                Some(value) => Val::Const(value.clone()),
                None => Val::Number(self.operators.graph.counter(axes.len()), Scalar::Int),
            });
            match known {
                Some(value) => constants.push(value.clone()),
                None => axes.push(parameter.name.clone()),
            }
        }
        if self.nodes.len() > MOST_NODES || axes.len() > MOST_AXES {
            return Err(refuse(Reason::TooLarge));
        }
        let (outer, mark) = (std::mem::take(&mut self.inlining), self.operators.open());
        let value = self.body(id, intension, &arguments)?;
        self.inlining = outer;
        let value = self
            .operators
            .close(mark, value)
            .and_then(|value| self.operators.number(&value))
            .map_err(refuse)?;
        let result = &mut self.facts.get_mut(&id).expect("the arguments were noted").result;
        if let Some((_, scalar)) = value {
            match result.replace(scalar) {
                None => self.stale = true,
                Some(earlier) if earlier != scalar => return Err(refuse(Reason::MixedTypes)),
                Some(_) => {}
            }
        }
        let sort = result.map(sort_of).unwrap_or_default();
        let body: ExprId = value.map_or_else(|| self.operators.graph.trap(sort), |value| value.0);
        let (name, span) = (intension.name.clone(), intension.span);
        self.nodes[node] =
            Some(Node { intension: id, name, span, axes, constants, sort, body, search: None });
        Ok(node)
    }
}
