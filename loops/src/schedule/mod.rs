//! Scheduling: when each cell is computed, and where it is kept.
//!
//! [`dependences`] measures how far a read lies from its write. With that, [`order`] finds the
//! legal loops for one recursive group, and [`nest`] orders and fuses all the groups into a
//! [`tree`] of loops. Only then does [`windows`] choose the storage.

pub(crate) mod dependences;
pub(crate) mod nest;
pub(crate) mod order;
pub(crate) mod tree;
pub(crate) mod windows;

use cranelift_entity::SecondaryMap;

use self::tree::{Paths, Tree};
use self::windows::Layout;
use crate::Precision;
use crate::analysis::domains::Domains;
use crate::expr::{Expr, NodeId};
use crate::system::System;

/// All of a plan that does not depend on the width of its integers.
pub struct Schedule {
    pub(crate) system: System,
    pub(crate) domains: Domains,
    pub(crate) trees: Vec<Tree>,
    pub(crate) paths: Paths,
    pub(crate) layouts: SecondaryMap<NodeId, Layout>,
    /// The nodes of which the demand may need only a few cells.
    pub(crate) doubtful: Vec<NodeId>,
}

impl Schedule {
    /// The narrowest precision that can work.
    pub fn least_precision(&self) -> Precision {
        let is_wide = |&part| matches!(self.system.graph[part], Expr::Wide(_));
        if self.system.parts().0.iter().any(is_wide) { Precision::Wide } else { Precision::Narrow }
    }
}
