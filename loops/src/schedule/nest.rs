//! Builds the whole nest of loops: each recursive group after those that it reads, and fused with
//! its readers where that pays.
//!
//! ```text
//! for i in 0..999999                       for i in 0..999999
//!   x[i] = x[i-1] * 3 % 1000                 x[i] = x[i-1] * 3 % 1000
//! for i in 0..999999                         s[i] = s[i-1] + x[i]
//!   s[i] = s[i-1] + x[i]
//! ```
//!
//! A group shares a loop with its readers when they would otherwise need much of it stored: once
//! fused, `x` needs only a [window](super::windows). A stream that a search reads is always fused
//! with it if that is legal, since the search decides when to stop. The same is then done for the
//! loops inside.
//!
//! Fusion can cost more than it saves, by forcing a worse order on a group or by making a parallel
//! loop sequential. So the fused loop is priced against the separate ones and the memory that they
//! need.

use std::cell::Cell;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::analysis::domains::{Domains, LONGEST_SEARCH};
use crate::expr::NodeId;
use crate::schedule::dependences::{Dependence, Step};
use crate::schedule::order::{Choice, Dependences, Orderer, Taken, among, groups, taking};
use crate::schedule::tree::{Nest, Paths, Tree};
use crate::system::{System, components};
use crate::{Reason, Refusal, Tuning};
use translucid_ir::interval::Interval;

/// How many choices and distances may be examined before a system is refused as too large.
const FUEL: usize = 30_000;
/// The most cells that are stored in order to keep a loop parallel or well ordered.
const AFFORDABLE: f64 = 2_000_000.0;
/// A parallel loop is kept unfused if it does this much work for each cell that must then be
/// stored.
const HEAVY_CELL: f64 = 20.0;
/// The factor by which a fused loop may cost more than the separate ones, and the further allowance
/// for each cell that fusion saves storing.
const FUSION_MARGIN: f64 = 1.5;
const STORED_CELL: f64 = 3.0;
/// Makes a fused loop that threads can share win over one that is only a little cheaper.
const SEQUENTIAL_SURCHARGE: f64 = 1.1;
/// The most that the distance of a read may vary for its array to shrink to a window.
const WIDEST_WINDOW: i64 = 4096;

/// Groups that share a loop.
struct Cluster {
    groups: Vec<usize>,
    /// `None` for a single assignment.
    choice: Option<Choice>,
}

/// The groups that are to be ordered and fused at one depth of the nest.
struct Level<'a, 'b> {
    orderer: &'a Orderer<'b>,
    tuning: &'a Tuning,
    dependences: &'a Dependences<'b>,
    taken: &'a Taken,
    /// Each after those that it reads.
    groups: Vec<Vec<NodeId>>,
    choices: Vec<Vec<Choice>>,
}

pub(crate) fn run(
    system: &System,
    domains: &Domains,
    tuning: &Tuning,
) -> Result<Vec<Tree>, Refusal> {
    let (fuel, live) = (Cell::new(FUEL), system.live());
    let mut costs = SecondaryMap::new();
    live.iter().for_each(|&node| costs[node] = system.graph.cost(system.nodes[node].body));
    let mut group_of = SecondaryMap::new();
    for (number, group) in system.groups().into_iter().enumerate() {
        group.into_iter().for_each(|node| group_of[node] = number);
    }
    let orderer = Orderer { system, domains, costs, group_of, fuel: &fuel };
    // A search's read of its own next ordinate is just the next iteration of its loop, and so is no
    // dependence.
    let reads = domains
        .sites
        .iter()
        .filter(|site| site.reader != site.node || system.nodes[site.node].search.is_none());
    let dependences: Vec<_> = reads.map(|site| Dependence::new(site, &fuel)).collect();
    level(&orderer, tuning, &live, &dependences, &Taken::new())
}

/// The nodes whose cells a search reads as it goes, directly or not.
pub(crate) fn searched(system: &System, domains: &Domains) -> FxHashSet<(NodeId, usize)> {
    let searches =
        system.live().into_iter().filter_map(|node| Some((node, system.nodes[node].search?.axis)));
    let mut all: FxHashSet<_> = searches.collect();
    loop {
        let before = all.len();
        for site in &domains.sites {
            for (axis, index) in site.indices.iter().enumerate() {
                if index.variables().any(|at| all.contains(&(site.reader, at))) {
                    all.insert((site.node, axis));
                }
            }
        }
        if all.len() == before {
            return all;
        }
    }
}

/// Refuses a schedule in which a stream that only a search bounds is outside the search's loop. It
/// would be computed all the way to the cap on the search's steps.
pub(crate) fn check_searches(
    system: &System,
    domains: &Domains,
    paths: &Paths,
) -> Result<(), Refusal> {
    let searching: Vec<usize> = (paths.iter())
        .flat_map(|(node, path)| {
            path.iter().filter(move |level| system.nodes[node].is_search_axis(level.step.axis))
        })
        .map(|level| level.number)
        .collect();
    let mut streams: Vec<_> = searched(system, domains).into_iter().collect();
    streams.sort_unstable();
    let outside = streams.into_iter().find(|&(node, axis)| {
        let is_inside = paths[node]
            .iter()
            .any(|level| level.step.axis == axis && searching.contains(&level.number));
        !is_inside
            && domains.extent(node, axis) >= (LONGEST_SEARCH / 2) as f64
            && domains.volume(node) > (2 * LONGEST_SEARCH) as f64
    });
    outside.map_or(Ok(()), |(node, _)| Err(system.nodes[node].refuse(Reason::SharedStream)))
}

fn level<'b>(
    orderer: &Orderer<'b>,
    tuning: &Tuning,
    nodes: &[NodeId],
    dependences: &Dependences<'b>,
    taken: &Taken,
) -> Result<Vec<Tree>, Refusal> {
    let groups = groups(nodes, dependences);
    let (mut choices, mut clusters) = (Vec::new(), Vec::new());
    for (at, group) in groups.iter().enumerate() {
        let is_assignment = orderer.is_assignment(group, dependences, taken);
        let legal =
            if is_assignment { Vec::new() } else { orderer.choices(group, dependences, taken) };
        if !is_assignment && legal.is_empty() {
            let reason = if orderer.fuel.get() == 0 { Reason::TooLarge } else { Reason::NoOrder };
            return Err(orderer.system.nodes[group[0]].refuse(reason));
        }
        clusters.push(Cluster { groups: vec![at], choice: legal.first().cloned() });
        choices.push(legal);
    }
    let this = Level { orderer, tuning, dependences, taken, groups, choices };
    let searched = searched(orderer.system, orderer.domains);
    for producer in (0..this.groups.len()).rev() {
        let is_searched = this.groups[producer].iter().any(|&node| {
            orderer.system.nodes[node].search.is_none()
                && orderer.free_axes(node, taken).any(|axis| searched.contains(&(node, axis)))
        });
        this.fuse(producer, is_searched, &mut clusters);
    }
    let order = components(
        &(0..clusters.len()).collect::<Vec<_>>(),
        this.cluster_reads(&clusters).into_iter(),
    );
    let trees = order.concat().into_iter().map(|at| {
        let nodes = this.nodes(&clusters[at].groups);
        let Some(Choice { steps, is_parallel, .. }) = clusters[at].choice.clone() else {
            return Ok(Tree::Assign(nodes[0]));
        };
        let near = among(dependences, &nodes);
        let inner: Vec<_> = near.iter().filter_map(|each| each.inside(&steps)).collect();
        let body = level(orderer, tuning, &nodes, &inner, &taking(taken, &steps))?;
        let near = near.iter().map(|each| (each.site.reader, each.site.load)).collect();
        Ok(Tree::Loop(Nest { steps, is_parallel, near, body }))
    });
    trees.collect()
}

impl<'b> Level<'_, 'b> {
    fn nodes(&self, groups: &[usize]) -> Vec<NodeId> {
        groups.iter().flat_map(|&at| &self.groups[at]).copied().collect()
    }

    /// Pairs of a cluster and another that reads it.
    fn cluster_reads(&self, clusters: &[Cluster]) -> Vec<(usize, usize)> {
        let holder = |node| {
            clusters.iter().position(|cluster| {
                cluster.groups.iter().any(|&at| self.groups[at].contains(&node))
            })
        };
        let pairs = self
            .dependences
            .iter()
            .filter_map(|each| holder(each.site.node).zip(holder(each.site.reader)));
        pairs.filter(|pair| pair.0 != pair.1).collect()
    }

    fn outward(&self, group: usize) -> impl Iterator<Item = &Rc<Dependence<'b>>> {
        let group = &self.groups[group];
        self.dependences
            .iter()
            .filter(|each| group.contains(&each.site.node) && !group.contains(&each.site.reader))
    }

    /// The cells that one read needs stored, within one iteration of the enclosing loops.
    fn stored(&self, dependence: &Dependence) -> f64 {
        let site = dependence.site;
        let is_fixed = |variable: usize| {
            variable < u8::BITS as usize && self.taken[site.reader] & (1 << variable) != 0
        };
        let spread = self
            .orderer
            .free_axes(site.node, self.taken)
            .filter(|&axis| !site.indices[axis].variables().all(is_fixed));
        spread.map(|axis| self.orderer.domains.extent(site.node, axis)).product()
    }

    /// Whether the reader and the node read are components of one value, whose separate loops could
    /// not be vectorised. They make the same tests, which a fused loop makes only once.
    fn shares_work(&self, dependence: &Dependence) -> bool {
        let ends = [dependence.site.reader, dependence.site.node];
        let [reader, read] = ends.map(|node| self.orderer.system.nodes[node].intension);
        let is_sequential = |node| {
            let group = self.groups.iter().position(|group| group.contains(&node));
            group.and_then(|at| self.choices[at].first()).is_some_and(|choice| !choice.is_parallel)
        };
        reader == read && ends.into_iter().all(is_sequential)
    }

    /// Fuses a group with all its readers that would need much of it stored, or failing that with
    /// those that would need the most.
    fn fuse(&self, producer: usize, is_searched: bool, clusters: &mut Vec<Cluster>) {
        let mut reads = Vec::from_iter(self.outward(producer).filter(|each| {
            is_searched || self.stored(each) > self.tuning.largest_unfused || self.shares_work(each)
        }));
        let Some(stored) = reads.iter().map(|each| self.stored(each)).reduce(f64::max) else {
            return;
        };
        if !self.fuse_with(producer, &reads, (stored, is_searched), clusters) && !is_searched {
            let all = reads.len();
            reads.retain(|each| 2.0 * self.stored(each) > stored);
            _ = reads.len() < all && self.fuse_with(producer, &reads, (stored, false), clusters);
        }
    }

    /// Fuses the producer with these readers if that pays. Returns whether they can share a loop at
    /// all.
    fn fuse_with(
        &self,
        producer: usize,
        reads: &[&Rc<Dependence>],
        (stored, is_searched): (f64, bool),
        clusters: &mut Vec<Cluster>,
    ) -> bool {
        let holds = |cluster: &Cluster, node| self.nodes(&cluster.groups).contains(&node);
        let mut members: Vec<bool> = (clusters.iter())
            .map(|cluster| {
                cluster.groups.contains(&producer)
                    || reads.iter().any(|each| holds(cluster, each.site.reader))
            })
            .collect();
        // Whatever both reads a member and is read by one must share the loop too.
        let reads = self.cluster_reads(clusters);
        let [after, before] = [false, true].map(|backwards| {
            let mut reached = members.clone();
            for &(a, b) in clusters.iter().flat_map(|_| &reads) {
                let (from, to) = if backwards { (b, a) } else { (a, b) };
                reached[to] |= reached[from];
            }
            reached
        });
        members
            .iter_mut()
            .zip(after.iter().zip(before))
            .for_each(|(member, (after, before))| *member = *after && before);
        let parts: Vec<&Cluster> =
            clusters.iter().zip(&members).filter(|pair| *pair.1).map(|pair| pair.0).collect();
        let mut groups: Vec<usize> = parts.iter().flat_map(|part| &part.groups).copied().collect();
        groups.sort_unstable_by(|a, b| b.cmp(a));
        let mut best = None;
        self.join(
            &groups,
            &among(self.dependences, &self.nodes(&groups)),
            Vec::new(),
            0.0,
            &mut best,
        );
        let Some(fused) = best.filter(|fused| parts.len() > 1 && !self.is_mostly_idle(fused))
        else {
            return false;
        };
        let choices = || parts.iter().filter_map(|part| part.choice.as_ref());
        let apart: f64 = choices().map(|choice| choice.price).sum();
        let loses_threads = !fused.is_parallel
            && choices().any(|choice| choice.is_parallel && choice.price > HEAVY_CELL * stored);
        let is_expensive = fused.price > FUSION_MARGIN * apart + STORED_CELL * stored;
        if is_searched
            || stored > AFFORDABLE
            || self.tuning.largest_unfused == 0.0
            || !(loses_threads || is_expensive)
        {
            let mut members = members.into_iter();
            clusters.retain(|_| members.next() == Some(false));
            clusters.push(Cluster { groups, choice: Some(fused) });
        }
        true
    }

    /// Whether the loop would spend most of its iterations between the ranges of its members.
    fn is_mostly_idle(&self, fused: &Choice) -> bool {
        let spans = || {
            fused.steps.iter().map(|step| {
                let range = self.orderer.domains.boxes[step.node][step.axis];
                range.times(Interval::point(step.sign)).plus(Interval::point(step.shift))
            })
        };
        let length = |span: Interval| (span.high - span.low + 1).max(0);
        length(spans().fold(Interval::EMPTY, Interval::join))
            > 4 * spans().map(length).sum::<i128>() + i128::from(WIDEST_WINDOW)
    }

    /// Finds the cheapest loop for the groups, which come readers first. Each runs as late as its
    /// readers allow, which keeps windows short, but components stay in step to share their tests.
    fn join(
        &self,
        groups: &[usize],
        dependences: &Dependences,
        steps: Vec<Step>,
        price: f64,
        best: &mut Option<Choice>,
    ) {
        let fuel = self.orderer.fuel;
        fuel.set(fuel.get().saturating_sub(1));
        if fuel.get() == 0 || best.as_ref().is_some_and(|best| best.price <= price) {
            return;
        }
        let Some((&group, rest)) = groups.split_first() else {
            let is_parallel = self.orderer.is_parallel(&steps, dependences);
            let price = if is_parallel { price } else { price * SEQUENTIAL_SURCHARGE };
            if best.as_ref().is_none_or(|best| price < best.price) {
                *best = Some(Choice { is_parallel, steps, price });
            }
            return;
        };
        for choice in &self.choices[group] {
            for direction in [1, -1].into_iter().take(1 + usize::from(choice.is_parallel)) {
                let turned = choice.steps.iter().map(|step| Step {
                    sign: step.sign * direction,
                    shift: step.shift * direction,
                    ..*step
                });
                let mut longer: Vec<Step> = steps.iter().copied().chain(turned).collect();
                let readers = self
                    .outward(group)
                    .filter(|each| steps.iter().any(|step| step.node == each.site.reader));
                let slacks = readers.map(|each| {
                    let (least, most) = each.distance_in(&longer)?;
                    let read = crate::schedule::dependences::step_of(&longer, each.site.node)?;
                    let extent = self.orderer.domains.extent(read.node, read.axis);
                    let is_tight = most == least
                        || (most - least <= WIDEST_WINDOW
                            && 4.0 * ((most - least) as f64) < extent);
                    let slack = if self.shares_work(each) { least.min(0) } else { least };
                    (is_tight && !self.orderer.is_searching(&read)).then_some(slack)
                });
                if let Some(slacks) = slacks.collect::<Option<Vec<i64>>>() {
                    let slack = slacks.into_iter().min().unwrap_or(0);
                    longer[steps.len()..].iter_mut().for_each(|step| step.shift += slack);
                    self.join(rest, dependences, longer, price + choice.price, best);
                }
            }
        }
    }
}
