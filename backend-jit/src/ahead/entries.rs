//! The images that an entry has in a built program. The build and the run both ask here, which is
//! why they arrive at the same CLIF.

use translucid_ir::passes::cursors::Cursors;
use translucid_ir::passes::types::{Speculation, Ty, Typed};
use translucid_ir::pipeline;
use translucid_ir::{Evaluator, IntensionId};
use translucid_runtime::Value;

use super::lessons::{Followed, Lesson, SpeculationLevel};
use super::recall::Recall;
use crate::cells::streams::widest_ring;
use crate::tier::Key;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rings {
    None,
    AsRehearsed,
    Widest,
}

#[derive(Clone, PartialEq)]
pub(super) struct Variant {
    signature: Vec<Ty>,
    /// The only instant that the image is for.
    time: Option<Value>,
    /// `None` if it makes no guesses.
    pub(super) level: Option<SpeculationLevel>,
    pub(super) rings: Rings,
}

impl Variant {
    /// The one that takes any arguments, and cannot be wrong.
    pub(super) fn general(arity: usize) -> Variant {
        Variant { signature: vec![Ty::Any; arity], time: None, level: None, rings: Rings::None }
    }

    /// The one with guesses that fits the arguments best.
    pub(super) fn fitting(
        recall: &Recall,
        evaluator: &dyn Evaluator,
        (id, arguments): (IntensionId, &[Value]),
        (level, rings): (SpeculationLevel, Rings),
    ) -> Option<Variant> {
        let fits = |signature: &Vec<Ty>| {
            signature.len() == arguments.len()
                && (signature.iter().zip(arguments))
                    .all(|(&ty, value)| ty == Ty::Any || ty == Ty::of(value))
        };
        let boxes = |signature: &Vec<Ty>| signature.iter().filter(|&&ty| ty == Ty::Any).count();
        let signature =
            signatures(recall.lesson(id)?, rings).into_iter().filter(fits).min_by_key(boxes)?;
        let time = (evaluator.intension(id).time_position()).and_then(|at| {
            Some(recall.birth(id)?.to_value()).filter(|time| *time == arguments[at])
        });
        Some(Variant { signature, time, level: Some(level), rings })
    }

    /// All that a run can ask for, the likeliest first.
    pub(super) fn all(
        recall: &Recall,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        lesson: &Lesson,
    ) -> Vec<Variant> {
        let intension = evaluator.intension(id);
        let birth = intension.time_position().and(recall.birth(id));
        let times = birth.map(|time| Some(time.to_value())).into_iter().chain([None]);
        let mut variants = Vec::new();
        for rings in [Rings::None, Rings::AsRehearsed, Rings::Widest] {
            for signature in signatures(lesson, rings) {
                for (level, time) in recall
                    .levels()
                    .flat_map(|level| times.clone().map(move |time| (Some(level), time)))
                {
                    variants.push(Variant { signature: signature.clone(), time, level, rings });
                }
            }
        }
        variants.retain(|variant| variant.signature.len() == intension.parameters.len());
        variants.push(Variant::general(intension.parameters.len()));
        variants
    }

    /// The demands that are like this one, which it fits.
    pub(super) fn key(&self, arguments: &[Value]) -> Key {
        Key { signature: arguments.iter().map(Ty::of).collect(), time: self.time.clone() }
    }

    /// `evaluator` has the recall over it. `None` if the variant has rings that cannot be laid out.
    pub(super) fn lay_out(
        &self,
        recall: &Recall,
        evaluator: &dyn Evaluator,
        id: IntensionId,
    ) -> Option<(Typed, Cursors)> {
        let infer = |speculation: &Speculation| {
            pipeline::infer_types(evaluator, speculation, id, &self.signature, self.time.clone())
        };
        let typed = match self.level {
            Some(level) => infer(&recall.speculation(level)),
            None => infer(&Speculation::none()),
        };
        if self.rings == Rings::None {
            return Some((typed, Cursors::default()));
        }
        let Followed { widths, .. } = recall.lesson(id)?.followed.as_ref()?;
        let cursors = pipeline::lay_out_cursors(&typed, &|id, intension, is_boxed| {
            let width = *widths.get(&recall.label(id)?)?;
            let is_widest = self.rings == Rings::Widest;
            Some(if is_widest { widest_ring(intension, is_boxed).max(width) } else { width })
        })?;
        Some((typed, cursors))
    }
}

fn signatures(lesson: &Lesson, rings: Rings) -> Vec<Vec<Ty>> {
    match rings {
        Rings::None => lesson.signatures.iter().map(|signature| signature.types()).collect(),
        Rings::AsRehearsed | Rings::Widest => {
            lesson.followed.iter().map(|followed| followed.signature.types()).collect()
        }
    }
}
