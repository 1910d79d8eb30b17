//! Removes an axis of a recurrence whose ordinate the other axes determine.
//!
//! ```text
//! answer[i] = f[i, i + 1]        answer[i] = f[i]
//! f[i, k]   = x[i] * k           f[i]      = x[i] * (i + 1)
//! ```
//!
//! This applies when an axis is a constant throughout the domain, or is plus or minus another axis
//! and a constant. That happens when a function is passed the ordinate of a dimension that it also
//! reads. Without the pass `f` would get a square array, of which only a diagonal is used.
//!
//! The axes of a root and the axis of a search are never removed. A load still evaluates the index
//! that it loses, since that index may trap.

use crate::analysis::domains::Domains;
use crate::analysis::polyhedron::{Affine, Bounds, Polyhedron};
use crate::analysis::values::Boxes;
use crate::expr::NodeId;
use crate::system::System;

/// An axis that equals `sign * other + constant` throughout the domain.
fn dependent_axis(
    domain: &Polyhedron,
    axes: usize,
    is_kept: impl Fn(usize) -> bool,
) -> Option<(usize, Affine)> {
    let candidates = (0..axes).filter(|&axis| !is_kept(axis)).flat_map(|axis| {
        let others = (0..axes).filter(move |&other| other != axis).map(Affine::variable);
        others
            .flat_map(|other| [other, other.negated()])
            .chain([Affine::default()])
            .map(move |form| (axis, form))
    });
    // Two axes can be tied only by an inequality that has several variables, so the costly test
    // below is skipped for an axis that is in none.
    let mut candidates = candidates.filter(|(axis, form)| {
        form.is_constant()
            || domain
                .inequalities()
                .iter()
                .any(|face| face.factors[*axis] != 0 && face.variables().count() > 1)
    });
    candidates.find_map(|(axis, form)| {
        let (low, high) = domain
            .bounds(&Affine::variable(axis).combine(1, &form, -1)?)
            .and_then(Bounds::finite)?;
        (low == high).then(|| (axis, form.plus(low)))
    })
}

/// Removes every dependent axis, also from `boxes`, and returns whether there was any.
pub(crate) fn remove_dependent(system: &mut System, domains: &Domains, boxes: &mut Boxes) -> bool {
    let mut any = false;
    for node in system.live() {
        let Some(mut domain) = domains.domains[node].clone().filter(|_| !system.is_root(node))
        else {
            continue;
        };
        let mut search = system.nodes[node].search.map(|search| search.axis);
        while let Some((axis, form)) =
            dependent_axis(&domain, system.nodes[node].axes.len(), |axis| search == Some(axis))
        {
            let kept: Vec<_> = (0..system.nodes[node].axes.len())
                .filter(|&other| other != axis)
                .map(Affine::variable)
                .collect();
            domain = domain.image(kept.len() + 1, &kept);
            search = search.map(|search| search - usize::from(search > axis));
            boxes[node].remove(axis);
            remove(system, node, axis, form);
            any = true;
        }
    }
    any
}

fn remove(system: &mut System, node: NodeId, axis: usize, form: Affine) {
    let (graph, recurrence) = (&mut system.graph, &mut system.nodes[node]);
    let mut indices: Vec<_> = (0..recurrence.axes.len())
        .map(|old| graph.counter(old - usize::from(old > axis)))
        .collect();
    let terms: Vec<_> =
        form.variables().map(|other| (indices[other], form.factors[other].into())).collect();
    indices[axis] = graph.sum(&terms, form.constant);
    recurrence.body = graph.instantiate(recurrence.body, &indices, system.has_infinity);
    recurrence.axes.remove(axis);
    let sort = recurrence.sort;
    system.rewrite_loads(|graph, _, callee, indices| {
        (callee == node).then(|| {
            let kept = indices.iter().enumerate().filter(|each| each.0 != axis).map(|each| *each.1);
            let load = graph.make(crate::expr::Expr::Load(node, kept.collect()), sort);
            graph.then(indices[axis], load)
        })
    });
}
