//! Dependences, and their distances: how many iterations of a loop lie between a write and its
//! read.
//!
//! ```text
//! d[i, j] = d[i-1, j] + d[i, j-1]        load         in a loop over i    in one over j inside it
//!                                        d[i-1, j]    distance 1          no longer matters
//!                                        d[i, j-1]    distance 0          distance 1
//! ```
//!
//! A loop is legal if no distance in it is negative. It *carries* a dependence whose distance is
//! always positive, and the loops inside it can ignore that one. A distance may vary from cell to
//! cell, so it is a range, and the loops inside must respect just the cells at which it is zero.
//!
//! Finding a distance takes a search of a polyhedron, so distances are cached, and each search is
//! charged to the fuel that bounds the time of scheduling.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::analysis::polyhedron::{Affine, Bounds, Polyhedron};
use crate::analysis::sites::Site;
use crate::expr::NodeId;

/// A node's place in one loop: it computes ordinate `x` of an axis in iteration `sign * x + shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Step {
    pub(crate) node: NodeId,
    pub(crate) axis: usize,
    pub(crate) sign: i64,
    pub(crate) shift: i64,
}

pub(crate) fn step_of(steps: &[Step], node: NodeId) -> Option<Step> {
    steps.iter().copied().find(|step| step.node == node)
}

/// The least and greatest number of iterations from a cell to its reader.
pub(crate) type Distance = (i64, i64);

/// The reads of a site that no enclosing loop carries: those whose write may be in the same
/// iteration of all the loops so far.
pub(crate) struct Dependence<'a> {
    pub(crate) site: &'a Site,
    region: Polyhedron,
    distances: RefCell<FxHashMap<Affine, Option<Distance>>>,
    /// The searches of a polyhedron that scheduling may still make.
    fuel: &'a Cell<usize>,
}

impl<'a> Dependence<'a> {
    pub(crate) fn new(site: &'a Site, fuel: &'a Cell<usize>) -> Rc<Dependence<'a>> {
        Rc::new(Dependence {
            site,
            region: site.region.clone(),
            distances: RefCell::default(),
            fuel,
        })
    }

    /// The distance as a function of the reader's variables, before shifts.
    fn gap(&self, reader: Step, read: Step) -> Option<Affine> {
        Affine::variable(reader.axis).combine(
            reader.sign,
            &self.site.indices[read.axis],
            -read.sign,
        )
    }

    pub(crate) fn distance(&self, reader: Step, read: Step) -> Option<Distance> {
        let gap = self.gap(reader, read)?;
        let (least, most) = (*self.distances.borrow_mut().entry(gap).or_insert_with(|| {
            self.fuel.set(self.fuel.get().saturating_sub(1));
            self.region.bounds(&gap).and_then(Bounds::finite)
        }))?;
        Some((least + reader.shift - read.shift, most + reader.shift - read.shift))
    }

    /// `None` unless both ends are among the steps and the distance is bounded.
    pub(crate) fn distance_in(&self, steps: &[Step]) -> Option<Distance> {
        self.distance(step_of(steps, self.site.reader)?, step_of(steps, self.site.node)?)
    }

    /// The part of the dependence that a loop with these steps does not carry, which the loops
    /// inside it must respect.
    pub(crate) fn inside(self: &Rc<Self>, steps: &[Step]) -> Option<Rc<Dependence<'a>>> {
        let (reader, read) = (step_of(steps, self.site.reader)?, step_of(steps, self.site.node)?);
        match self.distance(reader, read) {
            Some((1.., _)) => return None,
            Some((0, 0)) | None => return Some(self.clone()),
            Some(_) => {}
        }
        let mut region = self.region.clone();
        region.require_zero(self.gap(reader, read)?.plus(reader.shift - read.shift));
        (!region.is_empty()).then(|| {
            Rc::new(Dependence {
                site: self.site,
                region,
                distances: RefCell::default(),
                fuel: self.fuel,
            })
        })
    }
}
