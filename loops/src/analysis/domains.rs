//! Domains: for each recurrence, a polyhedron that holds every cell that the demand can reach.
//!
//! ```text
//! answer  = u[100, 0]                                      u: 0 <= t <= 100,
//! u[t, x] = if t <= 0 then x                                  t - 100 <= x <= 100 - t
//!           else u[t-1, x-1] + u[t-1, x+1]
//! ```
//!
//! Starting from the demand, each domain grows to cover what the [sites](super::sites) of its
//! readers read, until nothing changes. A domain has bounds in only a few directions: the axes,
//! their diagonals, and those that the guards and the dependences suggest.
//!
//! A recursion moves a bound by one step in each round, so the fixed point needs widening. A bound
//! that keeps moving jumps to the next threshold that a guard suggests, or else is dropped, and two
//! rounds of narrowing then take back any excess.
//!
//! The domains are closed: a cell in one reads only cells in the others, whatever the data. So
//! loops over them need no checks on their reads.

use cranelift_entity::SecondaryMap;

use crate::Refusal;
use crate::analysis::polyhedron::{Affine, Bounds, Polyhedron};
use crate::analysis::sites::{self, READER_VARIABLES, Site, Sites};
use crate::analysis::sure_loads::sure_loads;
use crate::analysis::values::{Boxes, Values};
use crate::expr::NodeId;
use crate::system::System;
use translucid_ir::interval::Interval;

/// How often a bound may move by just what is needed before it is widened.
const MOVES_BEFORE_WIDENING: u8 = 2;
/// How often the assumed boxes are enlarged to hold the domains found from them, before the domains
/// are found with no boxes at all.
const MOST_ENLARGEMENTS: usize = 3;
const MOST_DIRECTIONS: usize = 40;
/// Steps after which a search that the demand surely needs is left to lazy evaluation.
const LONGEST_SURE_SEARCH: i64 = 1 << 40;
/// The same limit for any other search. It is lower, since that search may be one that nobody
/// demands and that never ends.
pub(crate) const LONGEST_SEARCH: i64 = 1 << 20;

pub(crate) struct Domains {
    /// Each site's region is within its reader's domain, and not empty.
    pub(crate) sites: Vec<Site>,
    pub(crate) undefined: Vec<(NodeId, Polyhedron)>,
    /// `None` for a node that is never read.
    pub(crate) domains: SecondaryMap<NodeId, Option<Polyhedron>>,
    pub(crate) boxes: Boxes,
    volumes: SecondaryMap<NodeId, f64>,
    /// The number of the reader's cells at each site.
    pub(crate) site_volumes: Vec<f64>,
}

/// One bound of a domain, `direction <= most`.
#[derive(Clone)]
struct Face {
    direction: Affine,
    most: Option<i64>,
    moves: u8,
}

/// A domain while its fixed point is being found.
#[derive(Clone, Default)]
struct Hull {
    faces: Vec<Face>,
    reached: bool,
    /// The thresholds of widening: where a bound that keeps moving is likely to stop.
    thresholds: Vec<Affine>,
}

impl Hull {
    fn polyhedron(&self) -> Polyhedron {
        let mut polyhedron = Polyhedron::default();
        for face in &self.faces {
            face.most
                .into_iter()
                .for_each(|most| polyhedron.require(face.direction.negated().plus(most)));
        }
        polyhedron
    }

    /// Adds two opposite faces, which [`Hull::support`] expects to be neighbours.
    fn add_direction(&mut self, direction: Affine) {
        let direction = Affine { constant: 0, ..direction.reduced() };
        let modest = direction.factors.iter().all(|factor| factor.abs() <= 64);
        if modest
            && !direction.is_constant()
            && self.faces.len() < MOST_DIRECTIONS
            && !self.faces.iter().any(|face| face.direction == direction)
        {
            self.faces.extend([direction, direction.negated()].map(|direction| Face {
                direction,
                most: None,
                moves: 0,
            }));
        }
    }

    /// The greatest value in each direction over some sets, unless all are empty.
    fn support(&self, images: impl Iterator<Item = Polyhedron>) -> Option<Vec<Option<i64>>> {
        let supports = images.filter(|image| !image.is_empty()).filter_map(|image| {
            let pairs: Option<Vec<Bounds>> =
                self.faces.iter().step_by(2).map(|face| image.bounds(&face.direction)).collect();
            Some(
                pairs?
                    .into_iter()
                    .flat_map(|bounds| [bounds.high, bounds.low.map(|low| -low)])
                    .collect::<Vec<_>>(),
            )
        });
        supports.reduce(|a, b| {
            a.into_iter().zip(b).map(|(a, b)| a.zip(b).map(|(a, b)| a.max(b))).collect()
        })
    }

    /// Moves the faces out to cover a support, widening those that keep moving. Returns whether the
    /// hull grew.
    fn cover(&mut self, support: &[Option<i64>]) -> bool {
        let mut grew = !self.reached;
        for (face, &most) in self.faces.iter_mut().zip(support) {
            if !self.reached {
                face.most = most;
            } else if face.most.is_some_and(|old| most.is_none_or(|most| most > old)) {
                grew = true;
                face.moves = face.moves.saturating_add(1);
                let thresholds = self
                    .thresholds
                    .iter()
                    .filter(|threshold| threshold.factors == face.direction.factors);
                let thresholds = thresholds.flat_map(|threshold| {
                    [-threshold.constant - 1, -threshold.constant, -threshold.constant + 1]
                });
                face.most = match face.moves <= MOVES_BEFORE_WIDENING {
                    true => most,
                    false => most
                        .and_then(|most| thresholds.filter(|&threshold| threshold >= most).min()),
                };
            }
        }
        self.reached = true;
        grew
    }
}

/// An estimate of the number of points in a polyhedron, over its first `axes` variables: the
/// product of its extents through its middle.
pub(crate) fn volume(polyhedron: &Polyhedron, axes: usize) -> f64 {
    let (mut slice, mut volume) = (polyhedron.clone(), 1.0);
    for axis in (0..axes).map(Affine::variable) {
        // A slice through the middle can miss every integer point of a thin set.
        let Some(bounds) = slice.bounds(&axis) else { break };
        let Some((low, high)) = bounds.finite() else { return f64::INFINITY };
        volume *= high.saturating_sub(low) as f64 + 1.0;
        slice.require_zero(axis.plus(-(low + high.saturating_sub(low) / 2)));
    }
    volume
}

impl Domains {
    /// Finds the domains, using `boxes` to bound the data that indices depend on. The boxes are
    /// known to hold the demanded cells. But loops also compute cells that nobody demands, whose
    /// reads stay within the domains only if they too are in the boxes, so the boxes grow until
    /// they hold the domains.
    pub(crate) fn infer_within(system: &System, mut boxes: Boxes) -> Result<Domains, Refusal> {
        for _ in 0..MOST_ENLARGEMENTS {
            let (domains, mut holds) = (Domains::infer(system, &boxes)?, true);
            for (node, found) in domains.boxes.iter() {
                for (assumed, &found) in boxes[node].iter_mut().zip(found) {
                    holds &= assumed.contains(found);
                    *assumed = assumed.join(found);
                }
            }
            if holds {
                return Ok(domains);
            }
        }
        Domains::infer(system, &Boxes::new())
    }

    fn infer(system: &System, boxes: &Boxes) -> Result<Domains, Refusal> {
        let (values, mut sites) = (Values::prove(system, boxes), Sites::default());
        for node in system.live() {
            sites::find(
                system,
                node,
                &values.analyse(system, boxes, node, Interval::ALL).1,
                &mut sites,
            )?;
        }
        cap_searches(system, &mut sites.reads);
        let mut domains = SecondaryMap::<NodeId, Option<Polyhedron>>::new();
        let mut region = Polyhedron::default();
        for (axis, &(first, last)) in system.region.iter().enumerate() {
            region.require(Affine::variable(axis).plus(-first));
            region.require(Affine::variable(axis).negated().plus(last));
        }
        system.roots.iter().for_each(|&root| domains[root] = Some(region.clone()));
        for group in system.groups().into_iter().filter(|group| !system.is_root(group[0])) {
            solve(system, &group, &sites.reads, &mut domains);
        }
        let reads = sites.reads.into_iter().filter_map(|site| {
            let region = site.region.meet(domains[site.reader].as_ref()?);
            (domains[site.node].is_some() && !region.is_empty()).then_some(Site { region, ..site })
        });
        let reads: Vec<Site> = reads.collect();
        let (mut boxes, mut volumes) = (Boxes::new(), SecondaryMap::new());
        for (node, domain) in
            domains.iter().filter_map(|(node, domain)| Some((node, domain.as_ref()?)))
        {
            let axes = system.nodes[node].axes.len();
            volumes[node] = volume(domain, axes);
            let bounds = (0..axes).map(|axis| {
                domain.bounds(&Affine::variable(axis)).unwrap_or(Bounds { low: None, high: None })
            });
            boxes[node] = bounds
                .map(|Bounds { low, high }| {
                    Interval::new(
                        low.map_or(Interval::ALL.low, i128::from),
                        high.map_or(Interval::ALL.high, i128::from),
                    )
                })
                .collect();
        }
        let site_volumes = reads
            .iter()
            .map(|site| volume(&site.region, system.nodes[site.reader].axes.len()))
            .collect();
        Ok(Domains {
            sites: reads,
            undefined: sites.undefined,
            domains,
            boxes,
            volumes,
            site_volumes,
        })
    }

    pub(crate) fn volume(&self, node: NodeId) -> f64 {
        self.volumes[node]
    }

    pub(crate) fn extent(&self, node: NodeId, axis: usize) -> f64 {
        (self.boxes[node][axis].high - self.boxes[node][axis].low + 1) as f64
    }

    /// How often a load of the node in the reader is evaluated, at most.
    pub(crate) fn reads_each(&self, reader: NodeId, node: NodeId) -> f64 {
        let sites = self
            .sites
            .iter()
            .zip(&self.site_volumes)
            .filter(|(site, _)| site.reader == reader && site.node == node);
        sites.map(|(_, &volume)| volume).reduce(f64::max).unwrap_or(self.volume(reader))
    }

    pub(crate) fn depend_on_data(&self, system: &System) -> bool {
        let mut indices = self
            .sites
            .iter()
            .flat_map(|site| site.indices.iter().map(move |index| (site.reader, index)));
        indices.any(|(reader, index)| {
            index.variables().any(|variable| variable >= system.nodes[reader].axes.len())
        })
    }

    /// Whether every cell of the node that is read has an equation.
    pub(crate) fn is_defined_where_read(&self, node: NodeId) -> bool {
        let mut undefined = self.undefined.iter().filter(|each| each.0 == node);
        undefined.all(|(_, cells)| {
            self.sites
                .iter()
                .filter(|site| site.node == node)
                .all(|site| site.region.meet_at(cells, &site.indices).is_empty())
        })
    }
}

/// Gives every search a last ordinate. Its loop traps if it gets there without a value.
fn cap_searches(system: &System, sites: &mut [Site]) {
    let all = sites.to_vec();
    for site in sites.iter_mut().filter(|site| site.reader == site.node) {
        let node = &system.nodes[site.node];
        let (Some(search), Some(entry)) = (
            node.search,
            all.iter().find(|other| other.node == site.node && other.reader != site.node),
        ) else {
            continue;
        };
        let is_sure = node.axes.len() == 1
            && system.is_root(entry.reader)
            && sure_loads(system, entry.reader).contains(&entry.load);
        let last = entry.indices[search.axis].constant
            + if is_sure { LONGEST_SURE_SEARCH } else { LONGEST_SEARCH };
        site.region.require(Affine::variable(search.axis).negated().plus(last));
    }
}

fn first_hull(system: &System, node: NodeId, group: &[NodeId], sites: &[Site]) -> Hull {
    let (mut hull, axes) = (Hull::default(), system.nodes[node].axes.len());
    (0..axes).for_each(|axis| hull.add_direction(Affine::variable(axis)));
    let slanted = |(a, first): (usize, i64), (b, second): (usize, i64)| {
        Affine::variable(a).combine(first, &Affine::variable(b), second)
    };
    let pairs = || (0..axes).flat_map(|a| (a + 1..axes).map(move |b| (a, b)));
    for site in sites.iter().filter(|site| site.node == node) {
        let image = site.region.image(READER_VARIABLES, &site.indices);
        image.inequalities().iter().for_each(|&affine| hull.add_direction(affine));
        if group.contains(&site.reader) {
            hull.thresholds.extend(image.inequalities().iter().map(Affine::negated));
        }
        // Cells that depend on a neighbour at a fixed offset lie in a cone along that offset.
        let offset = |axis: usize| {
            site.indices[axis].combine(1, &Affine::variable(axis), -1).filter(Affine::is_constant)
        };
        for (a, b) in pairs().filter(|_| site.reader == node) {
            let normal = offset(a)
                .zip(offset(b))
                .and_then(|(x, y)| slanted((a, y.constant), (b, -x.constant)));
            normal.into_iter().for_each(|normal| hull.add_direction(normal));
        }
    }
    for (a, b) in pairs() {
        [1, -1]
            .into_iter()
            .filter_map(|sign| slanted((a, 1), (b, sign)))
            .for_each(|diagonal| hull.add_direction(diagonal));
    }
    // A guard of any member of the group may be what bounds this node, if the two have axes of the
    // same names.
    for site in sites.iter().filter(|site| group.contains(&site.reader)) {
        let names = &system.nodes[site.reader].axes;
        let own = |name| {
            system.nodes[node].axes.iter().position(|other| other == name).map(Affine::variable)
        };
        let guards =
            site.region.inequalities().iter().filter(|affine| {
                affine.variables().all(|at| names.get(at).and_then(own).is_some())
            });
        let renamed: Vec<_> = names.iter().map(|name| own(name).unwrap_or_default()).collect();
        hull.thresholds.extend(
            guards
                .filter_map(|guard| guard.compose(&renamed))
                .flat_map(|guard| [guard, guard.negated()]),
        );
    }
    hull
}

fn solve(
    system: &System,
    group: &[NodeId],
    sites: &[Site],
    domains: &mut SecondaryMap<NodeId, Option<Polyhedron>>,
) {
    let mut hulls: Vec<Hull> =
        group.iter().map(|&node| first_hull(system, node, group, sites)).collect();
    let support =
        |hull: &Hull, node: NodeId, domains: &SecondaryMap<NodeId, Option<Polyhedron>>| {
            let mut images: Vec<Polyhedron> = Vec::new();
            for site in sites.iter().filter(|site| site.node == node) {
                let image = domains[site.reader]
                    .as_ref()
                    .map(|domain| site.region.meet(domain).image(READER_VARIABLES, &site.indices));
                images.extend(image.filter(|image| !images.contains(image)));
            }
            hull.support(images.into_iter())
        };
    let mut rounds = 0;
    loop {
        let mut grew = false;
        for (hull, &node) in hulls.iter_mut().zip(group) {
            if support(hull, node, domains).is_some_and(|support| hull.cover(&support)) {
                domains[node] = Some(hull.polyhedron().minimised());
                grew = true;
            }
        }
        rounds += 1;
        if !grew || !system.is_recursive(group) {
            break;
        }
    }
    // Narrowing: widening may have gone too far. Shrinking each domain to what its readers reach
    // keeps the domains closed.
    for _ in (0..2).filter(|_| rounds > usize::from(MOVES_BEFORE_WIDENING) + 1) {
        for (hull, &node) in hulls.iter_mut().zip(group) {
            let Some(support) = support(hull, node, domains) else { continue };
            for (face, most) in hull.faces.iter_mut().zip(support) {
                face.most = face.most.into_iter().chain(most).min();
            }
            domains[node] = Some(hull.polyhedron().minimised());
        }
    }
}
