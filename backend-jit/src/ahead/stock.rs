//! Compiling ahead every image that a demand can come to need.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use translucid_ir::passes::types::{self, Ty};
use translucid_ir::pipeline;
use translucid_ir::{Evaluator, IntensionId, Kind};
use translucid_runtime::Value;

use super::entries::Variant;
use super::lessons::{Lesson, Signature, SpeculationLevel};
use super::recall::Recall;
use super::workshop::Workshop;
use crate::cells::image;
use crate::options::Options;
use crate::tier::is_compilable;

/// The instructions of CLIF after which a build stops, which is about a minute of compiling. The
/// entries that it has not reached then run as they do in `translucid run`.
const MOST_INSTRUCTIONS: u64 = 8_000_000;

struct Entry {
    lesson: Lesson,
    /// That of the recall when its images were made.
    epoch: u32,
}

pub(super) struct Stock {
    workshop: Rc<Workshop>,
    options: Options,
    /// The workshop's count of instructions at which to stop.
    limit: u64,
    entries: RefCell<FxHashMap<IntensionId, Entry>>,
    /// The types that intensions are demanded at, going by the code of their callers.
    expected: RefCell<FxHashMap<IntensionId, Signature>>,
}

impl Stock {
    pub(super) fn new(workshop: Rc<Workshop>, options: Options) -> Stock {
        let limit = workshop.instructions.get() + MOST_INSTRUCTIONS;
        Stock {
            workshop,
            options,
            limit,
            entries: RefCell::default(),
            expected: RefCell::default(),
        }
    }

    /// The entries are the root, the closures, and whatever is demanded from outside machine code.
    pub(super) fn provide(
        &self,
        recall: &Recall,
        evaluator: &dyn Evaluator,
        (root, arguments): (IntensionId, &[Value]),
        closures: &[IntensionId],
    ) {
        let evaluator = &recall.over(evaluator);
        let signature = Signature::new(arguments.iter().map(Ty::of));
        self.expected.borrow_mut().insert(root, signature);
        let mut pending: Vec<_> = closures.iter().rev().copied().chain([root]).collect();
        while let Some(id) = pending.pop().filter(|_| self.workshop.instructions.get() < self.limit)
        {
            let epoch = recall.epoch();
            if self.entries.borrow().get(&id).is_some_and(|entry| entry.epoch == epoch) {
                continue;
            }
            let intension = evaluator.intension(id);
            let mut lesson = recall.lesson(id).cloned().unwrap_or_default();
            if let Some(earlier) = self.entries.borrow().get(&id) {
                lesson.signatures.clone_from(&earlier.lesson.signatures);
            } else if lesson.signatures.is_empty() {
                let boxed = || Signature::new(vec![Ty::Any; intension.parameters.len()]);
                lesson.expect(self.expected.borrow_mut().remove(&id).unwrap_or_else(boxed));
            }
            if lesson.is_patient || !is_compilable(&intension) {
                if intension.kind == Kind::Root {
                    self.infer_signatures(recall, evaluator, id, &lesson);
                }
                pending.extend(intension.callees().into_iter().rev());
            }
            if is_compilable(&intension) {
                pending.extend(self.compile(recall, evaluator, id, &lesson));
            }
            self.entries.borrow_mut().insert(id, Entry { lesson, epoch });
        }
    }

    /// This serves the parts of a demand that no rehearsal reached.
    fn infer_signatures(
        &self,
        recall: &Recall,
        evaluator: &dyn Evaluator,
        root: IntensionId,
        lesson: &Lesson,
    ) {
        let (Some(signature), true) = (
            lesson.signatures.first(),
            evaluator.intension(root).body.size() <= types::LARGEST_BODY,
        ) else {
            return;
        };
        let speculation = recall.speculation(SpeculationLevel::default());
        let typed = pipeline::infer_types(evaluator, &speculation, root, &signature.types(), None);
        for version in typed.reachable().into_iter().map(|id| &typed.versions[id]) {
            if version.setting.bound.is_empty() {
                let signature = || Signature::new(version.signature.iter().copied());
                self.expected.borrow_mut().entry(version.id).or_insert_with(signature);
            }
        }
    }

    /// Returns the intensions that the images demand through the evaluator.
    fn compile(
        &self,
        recall: &Recall,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        lesson: &Lesson,
    ) -> Vec<IntensionId> {
        let mut delegated = Vec::new();
        for variant in Variant::all(recall, evaluator, id, lesson) {
            let Some((typed, cursors)) = variant.lay_out(recall, evaluator, id) else { continue };
            // `--stats` needs code that counts.
            for count in [false, true] {
                let (isa, options) = (self.workshop.isa.clone(), Options { count, ..self.options });
                match image::emit(isa, (&typed, &cursors), evaluator, options, &*self.workshop) {
                    Ok(emitted) => delegated.extend(emitted.plan.delegated_calls()),
                    Err(error) => assert!(!options.verify, "{error}"),
                }
            }
        }
        delegated
    }

    /// Notes in the lesson which images there are.
    pub(super) fn describe(&self, id: IntensionId, lesson: &mut Lesson) {
        if let Some(entry) = self.entries.borrow_mut().remove(&id) {
            (lesson.is_entry, lesson.signatures) = (true, entry.lesson.signatures);
        }
    }
}
