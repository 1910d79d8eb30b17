//! A build's lessons, applied to the intensions of this process.

use std::cell::{Cell, Ref, RefCell};
use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use translucid_ir::passes::types::{Site, Speculation};
use translucid_ir::{
    Dynamic, Effort, Evaluator, Hint, Intension, IntensionId, MOST_TARGETS, Slot, SlotId, Target,
    Targets, Unit,
};
use translucid_runtime::table::{Reach, Store};
use translucid_runtime::{Abort, Instant, Value};

use super::lessons::{Callee, Kind, Label, Lesson, Lessons, SpeculationLevel};

#[derive(Default)]
struct Surveyed {
    /// With the instant in which each was first seen.
    labels: PrimaryMap<IntensionId, (Label, Instant)>,
    ids: FxHashMap<Label, IntensionId>,
    twins: FxHashMap<Label, u32>,
    targets: FxHashMap<Site, Vec<Target>>,
    /// Closures that an application will meet, whose code or instant is yet to come.
    awaited: Vec<(Site, Callee)>,
}

pub struct Recall {
    lessons: Rc<Lessons>,
    /// Whether an intension goes to the native tier at once.
    is_ready: fn(&Lesson) -> bool,
    surveyed: RefCell<Surveyed>,
    /// One for each level.
    speculations: RefCell<Vec<Speculation>>,
    /// Rises whenever an application gets another target, which outdates images.
    epoch: Cell<u32>,
}

impl Recall {
    pub(super) fn new(lessons: Rc<Lessons>, is_ready: fn(&Lesson) -> bool) -> Recall {
        let speculations = (0..=lessons.top.0).map(|_| Speculation::default()).collect();
        Recall {
            lessons,
            is_ready,
            surveyed: RefCell::default(),
            speculations: RefCell::new(speculations),
            epoch: Cell::new(0),
        }
    }

    /// Labels the intensions that are new since the last call, and says how each is to start.
    pub fn survey(&self, unit: &Unit, now: Instant) -> Vec<(IntensionId, Hint)> {
        let (surveyed, mut hints) = (&mut *self.surveyed.borrow_mut(), Vec::new());
        for id in unit.ids().skip(surveyed.labels.len()) {
            let first = Label::of(unit.intension(id));
            let twins = surveyed.twins.entry(first).or_default();
            let label = first.after(std::mem::replace(twins, *twins + 1));
            surveyed.labels.push((label, now));
            surveyed.ids.insert(label, id);
            let Some(lesson) = self.lessons.by_label.get(&label) else { continue };
            let awaited = |callee: &Callee| Some((callee.place.site(id)?, callee.clone()));
            surveyed.awaited.extend(lesson.callees.iter().filter_map(awaited));
            for (place, level) in &lesson.wrong {
                for speculation in &mut self.speculations.borrow_mut()[level.0.into()..] {
                    speculation.forgo(id, place.site(id));
                }
            }
            let is_ready = (self.is_ready)(lesson);
            hints.push((id, Hint { is_ready, primary: lesson.primary.and_then(Kind::scalar) }));
        }
        self.resolve(surveyed, unit, now);
        hints
    }

    fn resolve(&self, surveyed: &mut Surveyed, unit: &Unit, now: Instant) {
        let Surveyed { ids, targets, awaited, .. } = surveyed;
        let before = awaited.len();
        awaited.retain(|(site, callee)| {
            let time = Instant(callee.instant);
            // A later instant may yet change the equations of the entry.
            let Some(&entry) = ids.get(&callee.entry).filter(|_| time <= now) else { return true };
            let frozen = callee.frozen.iter().map(|dimension| dimension.value()).collect();
            let known = targets.entry(*site).or_default();
            known.extend(unit.target(entry, frozen, time).filter(|_| known.len() < MOST_TARGETS));
            false
        });
        self.epoch.set(self.epoch.get() + u32::from(awaited.len() < before));
    }

    pub(super) fn epoch(&self) -> u32 {
        self.epoch.get()
    }

    pub(super) fn label(&self, id: IntensionId) -> Option<Label> {
        self.surveyed.borrow().labels.get(id).map(|pair| pair.0)
    }

    pub(super) fn labels(&self) -> Vec<(IntensionId, Label)> {
        self.surveyed.borrow().labels.iter().map(|(id, pair)| (id, pair.0)).collect()
    }

    pub(super) fn birth(&self, id: IntensionId) -> Option<Instant> {
        self.surveyed.borrow().labels.get(id).map(|pair| pair.1)
    }

    pub(super) fn lesson(&self, id: IntensionId) -> Option<&Lesson> {
        self.lessons.by_label.get(&self.label(id)?)
    }

    pub(super) fn speculation(&self, level: SpeculationLevel) -> Ref<'_, Speculation> {
        Ref::map(self.speculations.borrow(), |all| &all[usize::from(level.0)])
    }

    pub(super) fn levels(&self) -> impl Iterator<Item = SpeculationLevel> + use<> {
        (0..=self.lessons.top.0).map(SpeculationLevel)
    }

    /// The evaluator, with the lessons in place of its own profile.
    pub(super) fn over<'a>(&'a self, evaluator: &'a dyn Evaluator) -> Recalled<'a> {
        Recalled { recall: self, evaluator }
    }
}

pub(super) struct Recalled<'a> {
    recall: &'a Recall,
    evaluator: &'a dyn Evaluator,
}

impl Evaluator for Recalled<'_> {
    fn targets(&self, site: Site) -> Targets {
        let known = self.recall.surveyed.borrow().targets.get(&site).cloned();
        Targets { known: known.unwrap_or_default(), changes: 0 }
    }

    fn is_seldom_reused(&self, id: IntensionId) -> bool {
        self.recall.lesson(id).is_some_and(|lesson| lesson.is_seldom_reused)
    }

    fn intension(&self, id: IntensionId) -> Rc<Intension> {
        self.evaluator.intension(id)
    }

    fn store(&self, id: IntensionId) -> Rc<Store> {
        self.evaluator.store(id)
    }

    fn call(&self, id: IntensionId, arguments: &[Value]) -> Result<Value, Abort> {
        self.evaluator.call(id, arguments)
    }

    fn attempt(
        &self,
        id: IntensionId,
        arguments: &[Value],
        effort: Effort,
    ) -> Option<Result<Value, Abort>> {
        self.evaluator.attempt(id, arguments, effort)
    }

    fn dynamic(&self, op: Dynamic, operands: &[Value], site: Site) -> Result<Value, Abort> {
        self.evaluator.dynamic(op, operands, site)
    }

    fn slot(&self, id: SlotId) -> Slot {
        self.evaluator.slot(id)
    }

    fn reach(&self, id: IntensionId) -> Reach {
        self.evaluator.reach(id)
    }
}
