//! The tier above the closures: the JIT, a built program's code, or a build's rehearsal.

use std::rc::Rc;
use std::sync::Arc;

use translucid_backend_jit::ahead::{Built, Package, Purpose, Recall, Rehearsal, Workshop};
use translucid_backend_jit::{Jit, Options};
use translucid_ir::{IntensionId, NativeTier};
use translucid_runtime::Limits;

/// Where machine code comes from.
#[derive(Default)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) enum Origin {
    #[default]
    Jit,
    Package(Package),
    Rehearsal(Rc<Workshop>, Purpose),
}

pub(super) enum Native {
    Jit(Jit),
    Built(Built),
    Rehearsal(Rehearsal),
}

impl Native {
    pub fn new(origin: Origin, limits: Arc<Limits>, options: Options) -> Native {
        match origin {
            Origin::Jit => {
                // A build and its executable must make the same code, so only the JIT adds checks.
                Native::Jit(Jit::new(limits, Options { checks_stores: options.verify, ..options }))
            }
            Origin::Package(package) => Native::Built(Built::new(limits, options, package)),
            Origin::Rehearsal(workshop, purpose) => {
                Native::Rehearsal(Rehearsal::new(workshop, purpose, limits, options))
            }
        }
    }

    pub fn tier(&self) -> &dyn NativeTier {
        match self {
            Native::Jit(jit) => jit,
            Native::Built(built) => built,
            Native::Rehearsal(rehearsal) => rehearsal,
        }
    }

    #[cfg(feature = "cli")]
    pub fn jit(&self) -> Option<&Jit> {
        match self {
            Native::Jit(jit) | Native::Built(Built { jit, .. }) => Some(jit),
            Native::Rehearsal(_) => None,
        }
    }

    pub fn recall(&self) -> Option<&Recall> {
        match self {
            Native::Jit(_) => None,
            Native::Built(Built { recall, .. }) | Native::Rehearsal(Rehearsal { recall, .. }) => {
                Some(recall)
            }
        }
    }

    pub fn retire(&mut self, id: IntensionId) {
        match self {
            Native::Jit(jit) => jit.retire(id),
            Native::Built(built) => built.retire(id),
            Native::Rehearsal(_) => {}
        }
    }
}
