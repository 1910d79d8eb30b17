//! The closures that each application has met, for the native tier to call directly.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use translucid_ir::passes::types::Site;
use translucid_ir::{IntensionId, MOST_TARGETS, Target, Targets};
use translucid_runtime::{Closure, DimensionName, Instant, Value};

#[derive(Default)]
pub(crate) struct Profile(RefCell<FxHashMap<Site, Targets>>);

impl Profile {
    pub(crate) fn at(&self, site: Site) -> Targets {
        self.0.borrow().get(&site).cloned().unwrap_or_default()
    }

    /// Records that the application at `site` has met this closure. A target is evicted only for
    /// one of a later instant, so a site changes finitely often within one instant.
    pub(crate) fn note(&self, site: Site, closure: &Closure, time: Instant, entry: IntensionId) {
        let mut sites = self.0.borrow_mut();
        let Targets { known, changes } = sites.entry(site).or_default();
        let (shape, frozen) =
            (translucid_ir::ClosureShape::of(closure), || closure.frozen().map(|pair| pair.0));
        let is_known = |target: &Target| {
            target.shape == shape
                && target.time == time
                && frozen().eq(target.frozen.iter().cloned())
        };
        // A local dimension differs in each activation, so code cannot be specialised on it.
        let is_lasting = |dimension| {
            !matches!(dimension, Value::LocalDimension(_) | Value::Dimension(DimensionName::TIME))
        };
        if known.iter().any(is_known) || !frozen().all(is_lasting) {
            return;
        }
        if known.len() == MOST_TARGETS {
            known.retain(|target| target.time >= time);
        }
        if known.len() < MOST_TARGETS {
            known.push(Target {
                shape,
                captured: closure.captured_count(),
                frozen: frozen().collect(),
                time,
                entry,
            });
            *changes += 1;
        }
    }
}
