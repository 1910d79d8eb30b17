//! Whether the demand is dense: whether lazy evaluation would compute a good part of each domain.
//!
//! ```text
//! a[i, j] = a[i-1, j] + a[i, j-1]                                  dense
//! b[i, w] = max(b[i-1, w], b[i-1, w - weight[i]])                  doubtful
//! c[i, j] = if x[i] < y[j] then c[i-1, j] else c[i, j-1]           a single path
//! ```
//!
//! A domain holds every cell that might be read, and loops compute them all, but a demand may need
//! very few. That can depend on the data, so there are three verdicts.
//!
//! A group is evidently dense if each axis is swept by a dense reader, or is stepped along by the
//! recursion whatever the data. It is evidently sparse if a demand follows a single path through a
//! large domain, and then it gets no loops. Any other is doubtful, and the demand is given a short
//! lazy trial before its loops run.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::domains::Domains;
use crate::analysis::polyhedron::{Affine, Bounds};
use crate::analysis::sites::Site;
use crate::analysis::sure_loads::sure_loads;
use crate::expr::{Expr, ExprId, NodeId};
use crate::system::System;

/// The largest step that still leaves a demand dense.
const STRIDE: i64 = 4;
/// A reader sweeps an axis if it reads a span of at least the axis's extent divided by this.
const SWEEP: f64 = 16.0;
/// A recursive read counts towards density only if this share of the reader's cells make it.
const USUAL: f64 = 0.6;
/// Loops fill about this many cells while lazy evaluation takes one step.
const CELLS_PER_STEP: f64 = 16.0;

/// The nodes whose demand is not evidently dense.
pub(crate) fn doubtful(system: &System, domains: &Domains) -> Vec<NodeId> {
    let sure: FxHashMap<_, _> =
        system.live().into_iter().map(|node| (node, sure_loads(system, node))).collect();
    let mut doubtful = Vec::new();
    for group in system.groups().into_iter().filter(|group| !system.is_root(group[0])) {
        let sites = domains.sites.iter().zip(&domains.site_volumes).filter(|(site, volume)| {
            let inside = group.contains(&site.reader);
            let counts = if inside {
                **volume >= USUAL * domains.volume(site.reader)
            } else {
                !doubtful.contains(&site.reader)
            };
            group.contains(&site.node) && counts && sure[&site.reader].contains(&site.load)
        });
        let sites: Vec<&Site> = sites.map(|pair| pair.0).collect();
        if !is_dense(system, domains, &group, &sites) {
            doubtful.extend(group);
        }
    }
    doubtful
}

/// The most cells of the group that one cell of the node reads.
fn most_loads(system: &System, node: NodeId, group: &[NodeId]) -> usize {
    let (graph, body) = (&system.graph, system.nodes[node].body);
    let mut most: FxHashMap<ExprId, usize> = FxHashMap::default();
    for id in graph.all_under(body) {
        let own = match graph[id] {
            Expr::Load(read, _) => usize::from(group.contains(&read)),
            Expr::Select(_, then, otherwise) => most[&then].max(most[&otherwise]),
            _ => 0,
        };
        let children = graph[id].strict_children();
        most.insert(id, children.iter().fold(own, |sum, child| sum.saturating_add(most[child])));
    }
    most[&body]
}

/// A doubtful node whose demand is evidently sparse: each cell reads at most one other of its
/// group, so a demand walks one path, and the paths are far too few to fill the domain.
pub(crate) fn single_path(
    system: &System,
    domains: &Domains,
    doubtful: &[NodeId],
) -> Option<NodeId> {
    let is_single_path = |group: &Vec<NodeId>| {
        let sites = || domains.sites.iter().zip(&domains.site_volumes);
        let entries =
            sites().filter(|(site, _)| group.contains(&site.node) && !group.contains(&site.reader));
        let paths: f64 = entries.map(|(_, volume)| volume).sum();
        let (mut cells, mut length) = (0.0, 0.0);
        for &node in group {
            let axes = 0..system.nodes[node].axes.len();
            cells += domains.volume(node);
            length += axes.map(|axis| domains.extent(node, axis)).sum::<f64>();
        }
        cells > CELLS_PER_STEP * paths * length
            && group.iter().all(|&node| {
                doubtful.contains(&node)
                    && system.nodes[node].search.is_none()
                    && most_loads(system, node, group) == 1
            })
    };
    system.groups().into_iter().find(is_single_path).map(|group| group[0])
}

fn is_dense(system: &System, domains: &Domains, group: &[NodeId], sites: &[&Site]) -> bool {
    let axes = |node: NodeId| (0..system.nodes[node].axes.len()).map(move |axis| (node, axis));
    let is_narrow = |&(node, axis): &(NodeId, usize)| {
        domains.extent(node, axis) <= SWEEP || system.nodes[node].is_search_axis(axis)
    };
    let mut covered: FxHashSet<_> =
        group.iter().flat_map(|&node| axes(node)).filter(is_narrow).collect();
    // A read moves along one line, however many axes that line crosses, so it may cover only one of
    // them.
    let mut spent = FxHashSet::default();
    loop {
        let before = covered.len();
        for site in sites {
            let names = &system.nodes[site.reader].axes;
            for (axis, index) in site.indices.iter().enumerate() {
                let is_plain = index
                    .variables()
                    .all(|at| at < names.len() && i64::from(index.factors[at]).abs() <= STRIDE);
                if !is_plain || covered.contains(&(site.node, axis)) {
                    continue;
                }
                let copied = (0..names.len()).find(|&at| *index == Affine::variable(at));
                let covers = match copied {
                    _ if !group.contains(&site.reader) => {
                        site.region.bounds(index).and_then(Bounds::finite).is_some_and(
                            |(low, high)| {
                                (high - low + 1) as f64 * SWEEP >= domains.extent(site.node, axis)
                            },
                        )
                    }
                    Some(at) => covered.contains(&(site.reader, at)),
                    None => {
                        !index.is_constant()
                            && index.constant.abs() <= STRIDE
                            && spent.insert((site.reader, site.load))
                    }
                };
                if covers {
                    covered.insert((site.node, axis));
                }
            }
        }
        if covered.len() == before {
            let entered = sites.iter().any(|site| !group.contains(&site.reader));
            return entered
                && group.iter().flat_map(|&node| axes(node)).all(|axis| covered.contains(&axis));
        }
    }
}
