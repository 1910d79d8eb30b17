//! Loop peeling: copies of an innermost loop's body from which its boundary cases are removed.
//!
//! ```text
//! for x in 0..999                          for x in 0..999
//!   v[x] = if x == 0 then 0                  while x != 0 and x < 999      (the peeled body)
//!          elsif x < 999                       v[x] = u[x-1] + u[x+1]; x += 1
//!            then u[x-1] + u[x+1]            v[x] = if x == 0 then …       (the general body)
//!          else 1
//! ```
//!
//! Every innermost loop with a fair share of the plan's cells is peeled. A peeled body also keeps
//! the cells that it has just written in registers, and is the only form that is unrolled or
//! vectorised.
//!
//! Tests may depend on outer counters and on data, so it is hard to know which cases are the
//! boundary. The body is therefore specialised at [sample cells](super::samples). Each comparison
//! that is linear in the counter is decided as it is at the sample, and so is each index that wraps
//! around. The decisions become the peeled body's *assumptions*, from which the code works out how
//! many iterations it may take. The forms that most samples share are kept. Any other iteration
//! takes the general body, so the samples affect only speed.

use rustc_hash::{FxHashMap, FxHashSet};
use translucid_runtime::Operation;

use crate::Tuning;
use crate::analysis::domains::Domains;
use crate::expr::variation::Variation;
use crate::expr::{Expr, ExprId, Graph, NodeId, Sort};
use crate::lower::samples::Sample;
use crate::lower::vectors;
use crate::lower::{Lowering, analyse_store, offset};
use crate::plan::{Assumption, Line, PeeledBody, Register, Store};
use crate::system::System;

/// The fewest and most samples, and the cells of a loop for each. A vector loop is dozens of times
/// faster than the general body, so in a large loop even a rare form matters.
const SAMPLES: (usize, usize) = (12, 192);
const CELLS_PER_SAMPLE: f64 = 2_000_000.0;
const MOST_PEELED_BODIES: usize = 4;
/// The most forms that are made at one [`PeelingLevel`]. Samples that need more are too diverse for
/// that level.
const MOST_FORMS: usize = 12;
/// The share of the samples that the peeled bodies together should cover.
const GOOD_COVERAGE: f64 = 0.75;
/// How many iterations back a cell may be and stay in a register.
const LONGEST_CARRY: i64 = 7;
/// A remainder is peeled as an index that wraps around only if its dividend spans fewer periods
/// than this.
const MOST_PERIODS: i128 = 4;

/// One node's assignment, in terms of the counters.
pub(crate) struct Statement {
    pub(crate) node: NodeId,
    pub(crate) guard: ExprId,
    pub(crate) ordinates: Vec<ExprId>,
    pub(crate) value: ExprId,
    pub(crate) again: Option<ExprId>,
    /// The loads that may read a cell which this same execution of the loop writes.
    pub(crate) near: FxHashSet<ExprId>,
}

/// Which comparisons are decided at a sample. A higher level gives simpler bodies, each of which
/// fits fewer iterations, so the levels are tried from the highest down.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum PeelingLevel {
    /// Only those in the guards of the statements.
    Guards,
    /// Also those that are affine in the counters.
    Affine,
    /// Also those with a loop-invariant term that is not affine, such as a cell of an array.
    Data,
}

/// The body as it is specialised at one sample.
struct Form {
    assumptions: Vec<Assumption>,
    stores: Vec<Store>,
    registers: Vec<Register>,
}

impl Form {
    /// Whether it pins the counter to one value.
    fn is_single_cell(&self, graph: &mut Graph) -> bool {
        self.assumptions.iter().any(|assumption| {
            let &Assumption::NotNegative(Line { slope: slope @ 1.., rest }) = assumption else {
                return false;
            };
            self.assumptions.contains(&Assumption::NotNegative(Line {
                slope: -slope,
                rest: graph.sum(&[(rest, -1)], 0),
            }))
        })
    }
}

/// The cost of a typical cell: that of the body without the arms that few cells take.
pub(crate) fn usual_cost(system: &System, domains: &Domains, node: NodeId) -> f64 {
    let sites =
        domains.sites.iter().zip(&domains.site_volumes).filter(|(site, _)| site.reader == node);
    let reads: f64 = sites.map(|(_, volume)| volume / domains.volume(node)).sum();
    let whole = system.graph.cost(system.nodes[node].body) + 1.0;
    if reads < 0.5 { whole } else { whole.min(2.0 + 4.0 * reads) }
}

pub(crate) fn find(
    lowering: &mut Lowering,
    number: usize,
    statements: &[Statement],
) -> Vec<PeeledBody> {
    let heaviest = statements
        .iter()
        .map(|each| each.node)
        .max_by(|&a, &b| lowering.likely_cells(a).total_cmp(&lowering.likely_cells(b)));
    let Tuning { least_peeled_share, .. } = *lowering.tuning;
    let Some(heaviest) = heaviest
        .filter(|&node| lowering.likely_cells(node) >= least_peeled_share * lowering.total_cells)
    else {
        return Vec::new();
    };
    let count =
        ((lowering.likely_cells(heaviest) / CELLS_PER_SAMPLE) as usize).clamp(SAMPLES.0, SAMPLES.1);
    let samples: Vec<_> =
        (0..count).filter_map(|seed| Sample::new(lowering, heaviest, seed, count)).collect();
    let mut best: Vec<(Form, usize)> = Vec::new();
    let coverage = |forms: &[(Form, usize)]| forms.iter().map(|form| form.1).sum::<usize>();
    for peeling_level in [PeelingLevel::Data, PeelingLevel::Affine, PeelingLevel::Guards] {
        let mut forms: Vec<(Form, usize)> = Vec::new();
        for sample in &samples {
            match forms
                .iter()
                .position(|form| sample.satisfies(lowering, number, &form.0.assumptions))
            {
                Some(at) => forms[at].1 += 1,
                None if forms.len() < MOST_FORMS => forms.extend(
                    Peeler::new(lowering, number, statements, sample, peeling_level)
                        .form()
                        .map(|form| (form, 1)),
                ),
                None => {}
            }
        }
        forms.sort_by_key(|form| std::cmp::Reverse(form.1));
        forms.retain(|(form, support)| {
            (*support > 1 || count > SAMPLES.0) && !form.is_single_cell(&mut lowering.system.graph)
        });
        forms.truncate(MOST_PEELED_BODIES);
        if coverage(&forms) > coverage(&best) {
            best = forms;
        }
        if coverage(&best) as f64 >= GOOD_COVERAGE * count as f64 {
            break;
        }
    }
    let extent = lowering.paths[heaviest]
        .last()
        .map_or(1.0, |level| lowering.domains.extent(heaviest, level.step.axis));
    best.into_iter().map(|(form, _)| finish(lowering, number, form, extent)).collect()
}

fn finish(lowering: &mut Lowering, number: usize, form: Form, extent: f64) -> PeeledBody {
    let Form { mut assumptions, stores, registers } = form;
    assumptions.extend(array_bounds(lowering, number, &stores));
    let ranges = lowering.analyse(|analysis| {
        for &(Assumption::NotNegative(line) | Assumption::NotZero(line)) in &assumptions {
            analysis.range(line.rest);
        }
        let mut narrowed = lowering.counters[number];
        for assumption in &assumptions {
            if let Assumption::NotNegative(Line { slope: slope @ (1 | -1), rest }) = *assumption {
                let most = analysis.range(rest).high;
                if slope == 1 {
                    narrowed.low = narrowed.low.max(-most)
                } else {
                    narrowed.high = narrowed.high.min(most)
                }
            }
        }
        analysis.confine_index(number, narrowed);
        stores.iter().for_each(|store| analyse_store(analysis, store));
    });
    let mut peeled =
        PeeledBody { assumptions, stores, registers, vectors: None, unroll: 1, ranges };
    vectors::vectorise(lowering, number, &mut peeled, extent);
    peeled
}

/// The assumptions that keep reads inside their arrays. A read needs them if it is under a
/// condition and may be made regardless, if its offset depends on data, or if it is of a list. Any
/// other read is known to lie in a domain.
fn array_bounds(lowering: &mut Lowering, number: usize, stores: &[Store]) -> Vec<Assumption> {
    let System { graph, arrays: lists, .. } = &mut *lowering.system;
    let certain: Vec<_> = stores.iter().map(|store| store.again.unwrap_or(store.value)).collect();
    let all: Vec<_> =
        stores.iter().map(|store| store.value).chain(certain.iter().copied()).collect();
    let certain = graph.reachable(&certain, Expr::strict_children);
    let (mut variation, mut bounds) = (Variation::new(number), Vec::new());
    for id in graph.reachable(&all, Expr::children) {
        let Expr::Read { array, offset, .. } = graph[id] else { continue };
        let Some(Line { slope, rest }) =
            variation.line(graph, offset).filter(|line| line.slope != 0)
        else {
            continue;
        };
        if graph.may_read(rest)
            || !certain.contains(&id)
            || lists.values().any(|&list| list == array)
        {
            let room = graph.sum(&[(rest, -1)], lowering.layouts[array].cells - 1);
            bounds.extend(
                [Line { slope, rest }, Line { slope: -slope, rest: room }]
                    .map(Assumption::NotNegative),
            );
        }
    }
    bounds
}

struct Peeler<'a, 'b> {
    lowering: &'a mut Lowering<'b>,
    statements: &'a [Statement],
    sample: &'a Sample,
    peeling_level: PeelingLevel,
    variation: Variation,
    assumptions: Vec<Assumption>,
    done: FxHashMap<(ExprId, bool), ExprId>,
    /// The statements whose guards hold, and the values of those done so far.
    active: Vec<&'a Statement>,
    values: FxHashMap<NodeId, ExprId>,
}

impl<'a, 'b> Peeler<'a, 'b> {
    fn new(
        lowering: &'a mut Lowering<'b>,
        number: usize,
        statements: &'a [Statement],
        sample: &'a Sample,
        peeling_level: PeelingLevel,
    ) -> Peeler<'a, 'b> {
        let (variation, done, values) =
            (Variation::new(number), FxHashMap::default(), FxHashMap::default());
        Peeler {
            lowering,
            statements,
            sample,
            peeling_level,
            variation,
            assumptions: Vec::new(),
            done,
            active: Vec::new(),
            values,
        }
    }

    fn graph(&mut self) -> &mut Graph {
        &mut self.lowering.system.graph
    }

    fn form(mut self) -> Option<Form> {
        let peeling_level = std::mem::replace(&mut self.peeling_level, PeelingLevel::Data);
        for statement in self.statements {
            let guard = self.peel(statement.guard, statement);
            if self.graph().as_bool(guard)? {
                self.active.push(statement);
            }
        }
        self.peeling_level = peeling_level;
        let mut stores = Vec::new();
        for statement in self.active.clone() {
            // The same load may be in `near` for one statement and not for another, so results are
            // not shared between statements.
            self.done.clear();
            let again = statement.again.map(|again| self.peel(again, statement));
            let value = self.peel(statement.value, statement);
            let layout = &self.lowering.layouts[statement.node];
            let offset = Some(offset(self.graph(), layout, &statement.ordinates));
            self.values.insert(statement.node, value);
            stores.push(Store { array: statement.node, offset, value, again });
        }
        let registers = self.registers(&mut stores);
        Some(Form { assumptions: self.assumptions, stores, registers })
    }

    /// Keeps recent cells in registers, and leaves out the stores that nothing then reads.
    fn registers(&mut self, stores: &mut [Store]) -> Vec<Register> {
        let roots: Vec<_> =
            stores.iter().flat_map(|store| store.again.into_iter().chain([store.value])).collect();
        let graph = &mut self.lowering.system.graph;
        let parts: Vec<Expr> = graph
            .reachable(&roots, Expr::children)
            .into_iter()
            .map(|id| graph[id].clone())
            .collect();
        let mut registers = Vec::new();
        for (store, statement) in
            stores.iter_mut().zip(&self.active).filter(|pair| pair.0.again.is_none())
        {
            let (node, sort) = (store.array, graph.sort(store.value));
            let Some(level) = self.lowering.paths[node].last() else { continue };
            let layout = &self.lowering.layouts[node];
            let in_memory = parts.iter().any(
                |part| matches!(*part, Expr::Read { array, fresh: true, .. } if array == node),
            );
            let window = layout.dimensions[level.step.axis]
                .window
                .filter(|window| !in_memory && window.length <= LONGEST_CARRY + 1);
            let carried = parts.iter().filter_map(|part| match *part {
                Expr::Carried(array, age) if array == node => Some(age),
                _ => None,
            });
            let kept = window.map_or(0, |window| (window.length - 1).max(window.lasting) as usize);
            let mut next = store.value;
            for age in 1..=carried.max().unwrap_or(0).max(kept) {
                let mut ordinates = statement.ordinates.clone();
                ordinates[level.step.axis] =
                    graph.sum(&[(ordinates[level.step.axis], 1)], -level.step.sign * age as i64);
                let offset = offset(graph, layout, &ordinates);
                let cell = graph.make(Expr::Read { array: node, offset, fresh: true, sort }, sort);
                let name = graph.make(Expr::Carried(node, age), sort);
                registers.push(Register { name, cell, next, is_deferred: age <= kept });
                next = name;
            }
            store.offset = store.offset.filter(|_| window.is_none());
        }
        registers
    }

    fn peel(&mut self, id: ExprId, statement: &Statement) -> ExprId {
        let key = (id, self.peeling_level == PeelingLevel::Data);
        if let Some(&done) = self.done.get(&key) {
            return done;
        }
        let expr = self.graph()[id].clone();
        let mut children: Vec<_> =
            expr.strict_children().into_iter().map(|child| self.peel(child, statement)).collect();
        let peeled = match expr {
            Expr::Select(_, then, otherwise) => match self.graph().as_bool(children[0]) {
                Some(truth) => Some(self.peel(if truth { then } else { otherwise }, statement)),
                None => {
                    children.extend([then, otherwise].map(|arm| self.peel(arm, statement)));
                    None
                }
            },
            Expr::Load(node, _) => Some(self.load(id, node, &children, statement)),
            Expr::Item(list, _) => {
                let (array, sort) = (self.lowering.system.arrays[list], self.graph().sort(id));
                Some(
                    self.graph()
                        .make(Expr::Read { array, offset: children[0], fresh: false, sort }, sort),
                )
            }
            Expr::Binary(operation, a, _)
                if self.graph().sort(a) == Sort::Int
                    && self.peeling_level > PeelingLevel::Guards =>
            {
                match operation {
                    Operation::Lt | Operation::Eq => {
                        self.decide(operation, children[0], children[1])
                    }
                    Operation::Modulus => self.unwrap(children[0], children[1]),
                    _ => None,
                }
            }
            _ => None,
        };
        let peeled = peeled.unwrap_or_else(|| self.graph().rebuild(id, &children));
        self.done.insert(key, peeled);
        peeled
    }

    fn load(
        &mut self,
        load: ExprId,
        node: NodeId,
        indices: &[ExprId],
        reader: &Statement,
    ) -> ExprId {
        let (sort, fresh) = (self.graph().sort(load), reader.near.contains(&load));
        match self.age(node, indices).filter(|_| fresh) {
            Some(0) if self.values.contains_key(&node) => return self.values[&node],
            Some(age @ 1..=LONGEST_CARRY) => {
                return self.graph().make(Expr::Carried(node, age as usize), sort);
            }
            _ => {}
        }
        let layout = &self.lowering.layouts[node];
        let offset = offset(self.graph(), layout, indices);
        self.graph().make(Expr::Read { array: node, offset, fresh, sort }, sort)
    }

    /// How many iterations ago this loop wrote the cell, if that is a constant.
    fn age(&mut self, node: NodeId, indices: &[ExprId]) -> Option<i64> {
        let writer = self.active.iter().find(|each| each.node == node && each.again.is_none())?;
        let step = self.lowering.paths[node].last()?.step;
        let graph = &mut self.lowering.system.graph;
        let gap = graph.difference(writer.ordinates[step.axis], indices[step.axis]);
        let same_row = (0..indices.len())
            .all(|axis| axis == step.axis || indices[axis] == writer.ordinates[axis]);
        graph.as_int(gap).filter(|_| same_row)?.checked_mul(step.sign)
    }

    /// The expression as a linear function of the counter, with its value at the sample, if the
    /// peeling level allows assumptions about it.
    fn probe(&mut self, id: ExprId) -> Option<(Line, i64)> {
        let line = self.variation.line(&mut self.lowering.system.graph, id)?;
        let graph = &self.lowering.system.graph;
        let is_affine = graph.is_affine(line.rest);
        let fits = is_affine
            || (self.peeling_level == PeelingLevel::Data
                && (line.slope != 0 || !graph.may_read(line.rest)));
        Some((
            line,
            self.sample
                .evaluate(self.lowering, id)
                .filter(|_| fits && line.slope.abs() < 1 << 16)?,
        ))
    }

    fn assume(&mut self, assumption: Assumption) {
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }

    /// Assumes `sign * line + constant >= 0`.
    fn assume_at_least(&mut self, line: Line, sign: i64, constant: i64) {
        let rest = self.graph().sum(&[(line.rest, sign)], constant);
        self.assume(Assumption::NotNegative(Line { slope: sign * line.slope, rest }));
    }

    fn decide(&mut self, operation: Operation, a: ExprId, b: ExprId) -> Option<ExprId> {
        let gap = self.graph().difference(b, a);
        let (line, value) = self.probe(gap)?;
        match (operation, value) {
            (Operation::Lt, 1..) => self.assume_at_least(line, 1, -1),
            (Operation::Lt, _) => self.assume_at_least(line, -1, 0),
            (_, 0) => [1, -1].into_iter().for_each(|sign| self.assume_at_least(line, sign, 0)),
            _ if line.slope.abs() <= 1 => self.assume(Assumption::NotZero(line)),
            _ => self.assume_at_least(line, value.signum(), -1),
        }
        Some(self.graph().bool(if operation == Operation::Lt { value > 0 } else { value == 0 }))
    }

    /// Rewrites `a % period` as `a` less a fixed multiple of the period, assuming that `a` stays in
    /// the same period as at the sample.
    fn unwrap(&mut self, a: ExprId, period: ExprId) -> Option<ExprId> {
        let period = self.graph().as_int(period).filter(|&period| period > 0)?;
        let (line, value) = self.probe(a).filter(|(line, value)| line.slope != 0 && *value >= 0)?;
        let range = self.lowering.analyse(|analysis| analysis.cover([a])).of(a);
        let turns = Some(value / period * period)
            .filter(|_| range.high - range.low < MOST_PERIODS * i128::from(period))?;
        self.assume_at_least(line, 1, -turns);
        self.assume_at_least(line, -1, turns.checked_add(period - 1)?);
        Some(self.graph().sum(&[(a, 1)], -turns))
    }
}
