//! Evaluates the guard of an `hd` or an `assign`, which gives the region that it covers.

use translucid_frontend::{Diagnostic, Transfer};
use translucid_runtime::hyperdaton::Axis;
use translucid_runtime::{Test, Value};

use crate::driver::Driver;
use crate::region::{Bounds, Stretch};

/// The most boxes into which the unions of one region may expand.
const MOST_BOXES: usize = 100_000;

/// One entry of a guard, evaluated.
struct Entry {
    dimension: Value,
    stretches: Vec<Stretch>,
    /// Whether the guard gives one ordinate, as opposed to a set of them.
    is_single: bool,
}

impl Driver {
    fn entries(&mut self, transfer: &Transfer) -> Result<Vec<Entry>, Diagnostic> {
        let mut entries: Vec<Entry> = Vec::new();
        for (key, test, set) in &transfer.region {
            let dimension = self.ordinary(key, "this dimension")?;
            if entries.iter().any(|entry| entry.dimension == dimension) {
                return Err(Diagnostic::error(
                    format!("the region has `{dimension}` twice"),
                    key.span,
                ));
            }
            let value = self.ordinary(set, &format!("the set of `{dimension}`"))?;
            let stretches = match test {
                Test::Is => Ok(vec![Stretch::only(&value)]),
                Test::In | Test::Imp => Stretch::all(&value),
            };
            let stretches = stretches.map_err(|why| {
                Diagnostic::error(format!("the set of `{dimension}` {why}"), set.span)
                    .with_label("expected a range such as `nat` or `0..9`, `ustring`, or one value")
            })?;
            let is_single = *test == Test::Is || stretches == [Stretch::only(&value)];
            entries.push(Entry { dimension, stretches, is_single });
        }
        Ok(entries)
    }

    /// The axes of an `hd`, each with its dimension, and the box that it covers.
    pub(super) fn axes(
        &mut self,
        transfer: &Transfer,
    ) -> Result<(Vec<(Value, Axis)>, Bounds), Diagnostic> {
        let (mut axes, mut bounds) = (Vec::new(), Vec::new());
        for (entry, (.., set)) in self.entries(transfer)?.into_iter().zip(&transfer.region) {
            let error = |message| Diagnostic::error(message, set.span);
            let [stretch] = &entry.stretches[..] else {
                return Err(error("a hyperdaton's axis cannot be a union"));
            };
            let axis = match *stretch {
                _ if entry.is_single => Axis::Fixed(stretch.ordinate(0)),
                Stretch::Integers(first, _) => Axis::Indexed(first),
                _ if axes.iter().any(|(_, axis)| *axis == Axis::Named) => {
                    return Err(error("only one dimension can name the columns"));
                }
                _ => Axis::Named,
            };
            axes.push((entry.dimension, axis));
            bounds.push(stretch.clone());
        }
        Ok((axes, bounds))
    }

    /// The dimensions of an assignment, and the boxes that its region is made of.
    pub fn boxes(
        &mut self,
        assignment: &Transfer,
    ) -> Result<(Vec<Value>, Vec<Bounds>), Diagnostic> {
        let (entries, mut boxes) = (self.entries(assignment)?, vec![Vec::new()]);
        for (entry, (.., set)) in entries.iter().zip(&assignment.region) {
            if entry.stretches.iter().any(|stretch| stretch.length().is_none()) {
                return Err(Diagnostic::error(
                    format!("the region is unbounded along `{}`", entry.dimension),
                    set.span,
                )
                .with_label("expected a range with two ends, or some values"));
            }
            if boxes.len() * entry.stretches.len() > MOST_BOXES {
                return Err(Diagnostic::error(
                    format!("the region's unions make more than {MOST_BOXES} parts"),
                    set.span,
                ));
            }
            let longer = |start: &Bounds| {
                Vec::from_iter(
                    entry
                        .stretches
                        .iter()
                        .map(|each| [&start[..], std::slice::from_ref(each)].concat()),
                )
            };
            boxes = boxes.iter().flat_map(longer).collect();
        }
        Ok((entries.into_iter().map(|entry| entry.dimension).collect(), boxes))
    }
}
