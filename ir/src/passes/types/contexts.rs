//! Changes to a dynamic context that are kept in registers.
//!
//! Binding known dimensions makes no object. The ordinates travel beside the unchanged context,
//! also into callees, and the object is built only on a path that hands it to the runtime.

use translucid_runtime::{DimensionName, Value};

use super::LocalType;
use super::copy::Copier;
use crate::{Atom, Dynamic};

/// The most bindings that are kept beside a context. More would not stay in registers.
const MOST_PENDING: usize = 4;

#[derive(Clone)]
pub(super) struct Pending {
    pub(super) base: Atom,
    pub(super) bindings: Vec<(Value, Atom)>,
}

impl Copier<'_, '_> {
    /// An atom that stands for the context, and that no statement defines.
    pub(super) fn defer(&mut self, context: Pending) -> Atom {
        if context.bindings.is_empty() {
            return context.base;
        }
        let local = self.builder.fresh();
        self.contexts.insert(local, context);
        Atom::Local(local)
    }

    pub(super) fn pending(&self, atom: &Atom) -> Pending {
        let known = atom.as_local().and_then(|local| self.contexts.get(&local)).cloned();
        known.unwrap_or_else(|| Pending { base: atom.clone(), bindings: Vec::new() })
    }

    /// The atom as a value that exists at run time.
    pub(super) fn real(&mut self, atom: Atom) -> Atom {
        let Pending { base, bindings } = self.pending(&atom);
        if bindings.is_empty() {
            return atom;
        }
        let pairs = bindings
            .into_iter()
            .flat_map(|(dimension, ordinate)| [Atom::Const(dimension), ordinate]);
        self.typed(LocalType::default(), |builder| {
            builder.dynamic(Dynamic::Bind, [base].into_iter().chain(pairs))
        })
    }

    /// Defers a `Dynamic::Bind`, or gives `None` if the context must be built now.
    pub(super) fn bind(&mut self, context: &Atom, pairs: &[Atom]) -> Option<Atom> {
        let mut context = self.pending(context);
        for pair in pairs.chunks_exact(2) {
            let dimension = pair[0].as_const().filter(|&each| {
                *each != Value::Dimension(DimensionName::TIME) && !each.is_special()
            })?;
            match context.bindings.iter_mut().find(|binding| binding.0 == *dimension) {
                Some(binding) => binding.1 = pair[1].clone(),
                None => context.bindings.push((dimension.clone(), pair[1].clone())),
            }
        }
        (context.bindings.len() <= MOST_PENDING).then(|| self.defer(context))
    }

    pub(super) fn query(&mut self, context: &Atom, dimension: &Value) -> Atom {
        let Pending { base, bindings } = self.pending(context);
        match bindings.into_iter().find(|binding| binding.0 == *dimension) {
            Some((_, ordinate)) => ordinate,
            None => self.typed(LocalType::default(), |builder| {
                builder.dynamic(Dynamic::Query, [base, Atom::Const(dimension.clone())])
            }),
        }
    }
}
