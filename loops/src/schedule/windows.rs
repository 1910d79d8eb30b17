//! Storage for each recurrence: how far each axis folds to a window, and how the array is laid out.
//!
//! ```text
//! for t in 1..1000                          for t in 1..1000
//!   for x in 0..549                           for x in 0..549
//!     u[t][x] = u[t-1][x] + …                   u[t mod 2][x] = u[(t-1) mod 2][x] + …
//! answer = u[1000][7]                       answer = u[1000 mod 2][7]
//! ```
//!
//! An axis folds to a window of `w` ordinates if no cell is read after the one `w` iterations later
//! has been written. A read can meet that in two ways. Either it is in the same execution of the
//! loop as the write, and less than `w` iterations behind it, like `u[t-1]`. Or the cell is among
//! the last `w` that the execution writes, like `u[1000]`. An *execution* of a loop is all its
//! iterations within one iteration of the loops around it.
//!
//! Folding one axis makes more cells share a place, which the other axes must allow for. So axes
//! are folded from the innermost loop outwards. The axis that innermost loops move along most is
//! then made contiguous.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;

use crate::analysis::domains::Domains;
use crate::analysis::polyhedron::{Affine, Bounds};
use crate::analysis::sites::{READER_VARIABLES, Site};
use crate::expr::NodeId;
use crate::schedule::dependences::Step;
use crate::schedule::tree::Paths;
use crate::system::System;
use crate::{Reason, Refusal};

/// A row of a multiple of this many cells is padded, so that rows do not share cache sets.
const CONFLICTING_ROW: i64 = 128;
const PADDING: i64 = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Window {
    /// The ordinates that must be kept. The array has room for the next power of two.
    pub length: i64,
    /// How many of them are read when the loop has ended.
    pub lasting: i64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Dimension {
    pub(crate) low: i64,
    pub(crate) size: i64,
    pub(crate) stride: i64,
    pub(crate) window: Option<Window>,
}

/// One entry for each axis.
#[derive(Clone, Default)]
pub(crate) struct Layout {
    pub(crate) dimensions: Vec<Dimension>,
    pub(crate) cells: i64,
}

impl Layout {
    /// As `[t mod 2][x: 550]`, with the contiguous axis last.
    pub(crate) fn describe(&self, axes: &[Rc<str>]) -> String {
        let mut sides = Vec::from_iter(self.dimensions.iter().zip(axes).filter(|s| s.0.size > 1));
        sides.sort_by_key(|side| std::cmp::Reverse(side.0.stride));
        let texts = sides.into_iter().map(|(dimension, axis)| match dimension.window {
            Some(_) => format!("[{axis} mod {}]", dimension.size),
            None => format!("[{axis}: {}]", dimension.size),
        });
        texts.collect()
    }
}

pub(crate) fn layouts(
    system: &System,
    domains: &Domains,
    paths: &Paths,
) -> Result<SecondaryMap<NodeId, Layout>, Refusal> {
    let mut layouts = SecondaryMap::new();
    for node in system.live() {
        layouts[node] = layout(system, domains, paths, node)
            .ok_or_else(|| system.nodes[node].refuse(Reason::TooMuchMemory))?;
    }
    Ok(layouts)
}

/// `None` if the array would be absurdly large.
fn layout(system: &System, domains: &Domains, paths: &Paths, node: NodeId) -> Option<Layout> {
    let mut dimensions: Vec<Dimension> = (domains.boxes[node].iter())
        .map(|range| Dimension {
            low: range.low as i64,
            size: (range.high - range.low + 1) as i64,
            stride: 0,
            window: None,
        })
        .collect();
    for (depth, level) in paths[node].iter().enumerate().rev() {
        let window = match system.nodes[node].is_search_axis(level.step.axis) {
            true => Some(Window { length: 1, lasting: 1 }),
            false if system.is_root(node) => None,
            false => window(system, domains, paths, node, depth, &dimensions),
        };
        let dimension = &mut dimensions[level.step.axis];
        if let Some(window) =
            window.filter(|window| window.length == 1 || 2 * window.length < dimension.size)
        {
            (dimension.size, dimension.window) =
                ((window.length as u64).next_power_of_two() as i64, Some(window));
        }
    }
    let mut order: Vec<usize> = paths[node].iter().rev().map(|level| level.step.axis).collect();
    let contiguous = most_traversed(domains, paths, node, &dimensions);
    order.sort_by_key(|&axis| Some(axis) != contiguous);
    // The components of the answer have their cells at the same positions.
    if system.is_root(node) && system.roots.len() > 1 {
        order = (0..dimensions.len()).rev().collect();
    }
    let mut cells: i64 = 1;
    for (position, axis) in order.into_iter().enumerate() {
        if position == 1 && cells % CONFLICTING_ROW == 0 && !system.is_root(node) {
            cells += PADDING;
        }
        dimensions[axis].stride = cells;
        cells = cells.checked_mul(dimensions[axis].size).filter(|&cells| cells < 1 << 40)?;
    }
    Some(Layout { dimensions, cells })
}

fn window(
    system: &System,
    domains: &Domains,
    paths: &Paths,
    node: NodeId,
    depth: usize,
    dimensions: &[Dimension],
) -> Option<Window> {
    let mut window = Window { length: 1, lasting: 0 };
    let is_read = |site: &&Site| {
        site.node == node && (site.reader != node || system.nodes[node].search.is_none())
    };
    for site in domains.sites.iter().filter(is_read) {
        let behind = lag(paths, site, depth);
        let from_end = behind
            .is_none_or(|lag| lag > 8)
            .then(|| lead(domains, paths, site, depth, dimensions))
            .flatten();
        let ends = from_end.is_some_and(|from_end| behind.is_none_or(|behind| from_end < behind));
        window.length = window.length.max(if ends { from_end } else { behind }? + 1);
        window.lasting = window.lasting.max(from_end.filter(|_| ends).map_or(0, |lead| lead + 1));
    }
    Some(window)
}

/// How many iterations behind the reader is in a loop that it shares, at least and at most.
fn distance(paths: &Paths, site: &Site, depth: usize) -> Option<(i64, i64)> {
    let (reader, read) = (paths[site.reader].get(depth)?, paths[site.node][depth]);
    let gap = Affine::variable(reader.step.axis).combine(
        reader.step.sign,
        &site.indices[read.step.axis],
        -read.step.sign,
    )?;
    let gap = Some(gap.plus(reader.step.shift - read.step.shift))
        .filter(|_| reader.number == read.number)?;
    site.region.bounds(&gap).and_then(Bounds::finite)
}

/// Whether a cell and its reader are in the same iteration of the loops outside `depth`.
pub(crate) fn is_same_execution(paths: &Paths, site: &Site, depth: usize) -> bool {
    (0..depth).all(|outer| distance(paths, site, outer) == Some((0, 0)))
}

/// How many iterations behind the write the reader is at most, if both are always in the same
/// execution of the loop.
fn lag(paths: &Paths, site: &Site, depth: usize) -> Option<i64> {
    Some(distance(paths, site, depth).filter(|_| is_same_execution(paths, site, depth))?.1)
}

/// The most iterations from the write of a cell that the site reads to the last write that could
/// overwrite it.
fn lead(
    domains: &Domains,
    paths: &Paths,
    site: &Site,
    depth: usize,
    dimensions: &[Dimension],
) -> Option<i64> {
    let mut overwriter = site.indices.clone();
    for (free, level) in (READER_VARIABLES..).zip(&paths[site.node][depth..]) {
        if free == READER_VARIABLES || dimensions[level.step.axis].window.is_some() {
            overwriter[level.step.axis] = Affine::variable(free);
        }
    }
    let Step { axis, sign, .. } = paths[site.node][depth].step;
    let later = overwriter[axis].combine(sign, &site.indices[axis], -sign)?;
    site.region.meet_at(domains.domains[site.node].as_ref()?, &overwriter).bounds(&later)?.high
}

/// The unfolded axis that innermost loops move along most.
fn most_traversed(
    domains: &Domains,
    paths: &Paths,
    node: NodeId,
    dimensions: &[Dimension],
) -> Option<usize> {
    let innermost = |node: NodeId| {
        paths[node]
            .last()
            .map(|level| (level.step.axis, if level.is_innermost { 1.0 } else { 0.1 }))
    };
    let mut votes = vec![0.0; dimensions.len()];
    // A loop cannot be vectorised if its stores are scattered, so they count for more.
    innermost(node)
        .into_iter()
        .for_each(|(axis, weight)| votes[axis] += 2.0 * weight * domains.volume(node));
    for (site, volume) in
        domains.sites.iter().zip(&domains.site_volumes).filter(|pair| pair.0.node == node)
    {
        let Some((moving, weight)) = innermost(site.reader) else { continue };
        (0..votes.len())
            .filter(|&axis| site.indices[axis].factors[moving] != 0)
            .for_each(|axis| votes[axis] += weight * volume);
    }
    (0..votes.len())
        .filter(|&axis| dimensions[axis].window.is_none())
        .max_by(|&a, &b| votes[a].total_cmp(&votes[b]))
}
