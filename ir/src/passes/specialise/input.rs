//! What the specialiser reads: the program at one instant, and the code made for earlier demands.

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use translucid_frontend::core::Equations;
use translucid_runtime::{Instant, Limits};

use super::known::Key;
use crate::validity::Validity;
use crate::{Intension, IntensionId};

#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub(crate) program: &'a dyn Equations,
    pub(crate) time: Instant,
    pub(crate) limits: &'a Limits,
    pub(crate) earlier: &'a Finished,
}

/// What earlier batches left.
#[derive(Default)]
pub(crate) struct Finished {
    pub(crate) intensions: PrimaryMap<IntensionId, Rc<Intension>>,
    /// The versions of each instance, by the first instant of their validity.
    pub(crate) instances: FxHashMap<Key, Vec<IntensionId>>,
    pub(crate) validity: Validity,
}

impl Finished {
    pub(crate) fn find(&self, key: &Key, time: Instant) -> Option<IntensionId> {
        let versions = self.instances.get(key)?;
        let started = versions.partition_point(|&id| self.validity.start(id) <= time);
        versions[..started].last().copied().filter(|&id| self.validity.holds(id, time))
    }
}
