//! From a demand at given ordinates to its system of recurrences over machine numbers.
//!
//! ```text
//! best(i) =                                  best.cost[i] = if i <= 0 then 0 else best.cost[i-1] + 3
//!   if i <= 0 then [cost <- 0, ways <- 1]    best.ways[i] = if i <= 0 then 1 else 2*best.ways[i-1]
//!   else [cost <- best(i - 1).cost + 3,
//!         ways <- best(i - 1).ways * 2]
//! ```
//!
//! The stage evaluates the IR on symbolic [values](value). What a recursive demand gives depends
//! on the [shape] of its cells, which depends on the body that holds the demand. So the program is
//! read in rounds, until one of them learns nothing new.

mod absences;
mod body;
mod calls;
mod dictionaries;
mod effects;
mod functions;
mod inputs;
mod matching;
mod numbers;
mod operators;
mod recurrences;
mod shape;
mod tables;
mod value;

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashSet;
use translucid_ir::{Demand, IntensionId};
use translucid_runtime::raw::Scalar;

use self::dictionaries::Dictionaries;
use self::effects::Scope;
use self::functions::Functions;
use self::recurrences::{Open, Recurrences};
use self::shape::Results;
use self::tables::Tables;
use self::value::{Form, Val};
use crate::encoding::Encoding;
use crate::expr::{Graph, NodeId};
use crate::system::{Node, System};
use crate::{Oracle, Reason, Refusal, Speculation};

const MOST_AXES: usize = 5;
/// The most steps that extraction may take, over all rounds.
const FUEL: usize = 300_000;
const MOST_ROUNDS: usize = 80;
const LARGEST_GRAPH: usize = 40_000;

/// Why extraction does not go on.
enum Stop {
    /// A refusal that does not yet name the statement that caused it.
    Unplaced(Reason),
    Refused(Refusal),
    /// The speculation has changed, so extraction starts again.
    Revised,
}

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Stop {
        Stop::Unplaced(reason)
    }
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Stop {
        Stop::Refused(refusal)
    }
}

type Outcome<T = Val> = Result<T, Stop>;

/// The state of one attempt at extraction. It cannot be used again after a [`Stop`].
struct Extractor<'a> {
    oracle: &'a dyn Oracle,
    speculation: &'a mut Speculation,
    graph: Graph,
    nodes: PrimaryMap<NodeId, Node>,
    recurrences: Recurrences,
    functions: Functions,
    tables: Tables,
    dictionaries: Dictionaries,
    has_infinity: bool,
    recursive: FxHashSet<IntensionId>,
    fuel: usize,
    depth: usize,
    round: usize,
    /// Whether this round relied on a fact that it then changed.
    stale: bool,
    open: Vec<Open>,
    /// The intensions being inlined into the innermost recurrence or function.
    inlining: Vec<IntensionId>,
    scope: Scope,
    /// The names of the demand's own axes.
    swept: Vec<Rc<str>>,
}

pub(crate) fn run(
    oracle: &dyn Oracle,
    demand: Demand,
    speculation: &mut Speculation,
) -> Result<System, Refusal> {
    speculation.never_fold(demand.id, demand.arguments);
    loop {
        let extractor = Extractor {
            oracle,
            speculation,
            graph: Graph::default(),
            nodes: PrimaryMap::new(),
            recurrences: Recurrences::default(),
            functions: Functions::default(),
            tables: Tables::default(),
            dictionaries: Dictionaries::default(),
            has_infinity: false,
            recursive: FxHashSet::default(),
            fuel: FUEL,
            depth: 0,
            round: 0,
            stale: true,
            open: Vec::new(),
            inlining: Vec::new(),
            scope: Scope::default(),
            swept: demand.sweeps.iter().map(|sweep| sweep.name.clone()).collect(),
        };
        match extractor.system(demand) {
            Ok(system) => return Ok(system),
            Err(Stop::Refused(refusal)) => return Err(refusal),
            Err(Stop::Unplaced(reason)) => {
                return Err(Refusal::new(demand.id, &oracle.intension(demand.id), reason));
            }
            Err(Stop::Revised) => {}
        }
    }
}

impl Extractor<'_> {
    fn spend(&mut self) -> Outcome<()> {
        self.fuel = self.fuel.saturating_sub(1);
        match self.fuel == 0 || self.graph.len() > LARGEST_GRAPH {
            true => Err(Reason::TooLarge.into()),
            false => Ok(()),
        }
    }

    /// Calls `read` in an empty scope. The body of a recurrence or a function is shared by all its
    /// readers, so it must not rely on what is known where it is first met.
    fn apart<T>(&mut self, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outer = (std::mem::take(&mut self.inlining), std::mem::take(&mut self.scope));
        let outcome = read(self);
        (self.inlining, self.scope) = outer;
        outcome
    }

    fn system(mut self, Demand { id, arguments, sweeps }: Demand) -> Outcome<System> {
        if sweeps.len() > MOST_AXES {
            return Err(Reason::TooLarge.into());
        }
        let mut arguments = Vec::from_iter(arguments.iter().cloned().map(Val::from));
        for (axis, sweep) in sweeps.iter().enumerate() {
            let ordinate = Val::from(Form::Number(self.graph.counter(axis), Scalar::Int));
            sweep.position.into_iter().for_each(|at| arguments[at] = ordinate.clone());
        }
        let mut results = Results::default();
        let bodies = loop {
            (self.round, self.stale) = (self.round + 1, false);
            self.tables.ranges.take();
            let bodies = self.apart(|this| {
                let value = this.call(id, &arguments)?;
                this.store(id, &mut results, &value)
            })?;
            if !self.stale {
                break bodies;
            } else if self.round == MOST_ROUNDS {
                return Err(Reason::Growing.into());
            }
        };
        let intension = self.oracle.intension(id);
        let roots = results.components().into_iter().zip(bodies).map(|(component, body)| {
            self.nodes.push(Node {
                name: "demand".into(),
                field: component.suffix.into(),
                axes: self.swept.clone(),
                ..Node::new(id, &intension, (component.sort, component.role), body)
            })
        });
        let roots = roots.collect();
        let Extractor { graph, nodes, functions, tables, dictionaries, has_infinity, .. } = self;
        Ok(System {
            graph,
            nodes,
            functions: functions.all,
            lists: tables.lists,
            roots,
            region: sweeps.iter().map(|sweep| (sweep.first, sweep.last)).collect(),
            arrays: PrimaryMap::new(),
            encoding: Rc::new(Encoding {
                shape: results.shape,
                dictionaries: dictionaries.into_values(),
                has_infinity,
            }),
            has_infinity,
        })
    }
}
