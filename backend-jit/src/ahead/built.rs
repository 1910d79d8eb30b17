//! The native tier of a built program.
//!
//! A wrong guess leads to the next image that the build has made, and at last to one with no
//! guesses. Only an intension that the build never saw is left to the JIT, once it is hot.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use translucid_ir::Demand;
use translucid_ir::Filled;
use translucid_ir::passes::types::Site;
use translucid_ir::{Evaluator, IntensionId, NativeTier};
use translucid_runtime::{Abort, Limits, Value};

use super::Package;
use super::archive::{Loader, Provenance};
use super::entries::{Rings, Variant};
use super::lessons::SpeculationLevel;
use super::recall::Recall;
use crate::cells::image::Image;
use crate::cells::links::Failure;
use crate::cells::streams::MOST_DEMANDS;
use crate::options::Options;
use crate::tier::{Jit, Key, is_compilable};

/// The images of one entry.
type Loaded = Vec<(Variant, Rc<Image>)>;

/// The image that was chosen for arguments of some types.
struct Choice {
    key: Key,
    image: Rc<Image>,
}

pub struct Built {
    pub jit: Jit,
    pub recall: Recall,
    loader: Rc<Loader>,
    level: Cell<SpeculationLevel>,
    /// Entries that have made a wrong guess which no rehearsal made.
    general: RefCell<FxHashSet<IntensionId>>,
    images: RefCell<FxHashMap<IntensionId, Loaded>>,
    choices: RefCell<FxHashMap<IntensionId, Vec<Choice>>>,
    /// That of the recall when the images were made.
    epoch: Cell<u32>,
    /// How often each entry has had cursors.
    follows: RefCell<FxHashMap<IntensionId, u32>>,
}

impl Built {
    /// The package's platform must have been checked.
    pub fn new(limits: Arc<Limits>, options: Options, package: Package) -> Built {
        let Package { platform, lessons, archive } = package;
        let loader = Rc::new(Loader::new(archive));
        let options = Options { has_input: lessons.has_input, ..options };
        Built {
            jit: Jit::with_source(
                limits,
                options,
                platform.isa(options.verify).ok(),
                loader.clone(),
            ),
            recall: Recall::new(Rc::new(lessons), |lesson| lesson.is_entry && !lesson.is_patient),
            loader,
            level: Cell::default(),
            general: RefCell::default(),
            images: RefCell::default(),
            choices: RefCell::default(),
            epoch: Cell::default(),
            follows: RefCell::default(),
        }
    }

    pub fn provenance(&self) -> Provenance {
        self.loader.provenance.get()
    }

    pub fn retire(&mut self, id: IntensionId) {
        self.jit.retire(id);
        self.forget(id);
    }

    fn forget(&self, id: IntensionId) {
        self.images.borrow_mut().remove(&id);
        self.choices.borrow_mut().remove(&id);
    }

    fn is_entry(&self, id: IntensionId) -> bool {
        self.recall.lesson(id).is_some_and(|lesson| lesson.is_entry)
    }

    fn image(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Rc<Image>> {
        if self.epoch.replace(self.recall.epoch()) != self.recall.epoch() {
            self.images.borrow_mut().clear();
            self.choices.borrow_mut().clear();
        }
        let time = || evaluator.intension(id).time_position().map(|at| arguments[at].clone());
        let fits = |choice: &&Choice| choice.key.fits(arguments, &time);
        if let Some(choice) = self.choices.borrow().get(&id).and_then(|all| all.iter().find(fits)) {
            return Some(choice.image.clone());
        }
        is_compilable(&evaluator.intension(id)).then_some(())?;
        let wanted = (self.level.get(), Rings::None);
        let variant = Variant::fitting(&self.recall, evaluator, (id, arguments), wanted)
            .filter(|_| !self.general.borrow().contains(&id))
            .unwrap_or_else(|| Variant::general(arguments.len()));
        let mut images = self.images.borrow_mut();
        let images = images.entry(id).or_default();
        if images.iter().all(|pair| pair.0 != variant) {
            let (typed, cursors) = variant.lay_out(&self.recall, evaluator, id)?;
            images.push((variant.clone(), Rc::new(self.jit.compile(evaluator, &typed, &cursors)?)));
        }
        let image = images.iter().find(|pair| pair.0 == variant)?.1.clone();
        let choice = Choice { key: variant.key(arguments), image: image.clone() };
        self.choices.borrow_mut().entry(id).or_default().push(choice);
        Some(image)
    }

    /// Moves to the first level that is without the guess, if there is one.
    fn raise_level(&self, site: Site) -> bool {
        let is_without = |&level: &SpeculationLevel| {
            level >= self.level.get() && !self.recall.speculation(level).allows(site)
        };
        self.recall.levels().find(is_without).map(|level| self.level.set(level)).is_some()
    }

    fn follow(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>> {
        // Unless the demand succeeds, the entry gets no more cursors.
        let earlier = self.follows.borrow_mut().insert(id, MOST_DEMANDS).unwrap_or(0);
        let mut rings = (earlier < MOST_DEMANDS).then_some(Rings::AsRehearsed)?;
        loop {
            let level = self.level.get();
            let variant =
                Variant::fitting(&self.recall, evaluator, (id, arguments), (level, rings))?;
            let (typed, cursors) = variant.lay_out(&self.recall, evaluator, id)?;
            let image = self.jit.compile(evaluator, &typed, &cursors)?;
            // SAFETY: the variant fits these arguments.
            match unsafe { self.jit.run_with_cursors(evaluator, (&image, &cursors), arguments) } {
                Ok(value) => {
                    self.follows.borrow_mut().insert(id, earlier + 1);
                    return Some(Ok(value));
                }
                Err(Failure::Limit | Failure::Abort(Abort::Stack)) => {
                    return self.jit.limits.check().err().map(Err);
                }
                Err(Failure::Abort(abort)) => return Some(Err(abort)),
                Err(Failure::WrongGuess(site))
                    if self.raise_level(site) && self.level.get() > level => {}
                Err(Failure::Behind(_)) if rings == Rings::AsRehearsed => rings = Rings::Widest,
                Err(_) => return None,
            }
        }
    }
}

impl NativeTier for Built {
    fn schedule(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>> {
        if !self.is_entry(id) {
            return self.jit.schedule(evaluator, id, arguments);
        }
        (self.jit.loops(evaluator, id, arguments))
            .or_else(|| self.follow(&self.recall.over(evaluator), id, arguments))
    }

    fn fill(&self, evaluator: &dyn Evaluator, demand: Demand) -> Option<Result<Filled, Abort>> {
        self.jit.fill(evaluator, demand)
    }

    fn enter(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>> {
        if !self.is_entry(id) {
            return self.jit.enter(evaluator, id, arguments);
        }
        let evaluator = &self.recall.over(evaluator);
        loop {
            let image = self.image(evaluator, id, arguments)?;
            // SAFETY: `image` chose a variant that fits these arguments.
            let site = match unsafe { self.jit.run(evaluator, &image, arguments) } {
                Ok(result) => return Some(result),
                Err(Failure::WrongGuess(site)) => site,
                Err(_) => return None,
            };
            // A demand inside this one may have found the same already.
            let is_current = |all: &Loaded| {
                all.iter().find(|pair| Rc::ptr_eq(&pair.1, &image)).map(|pair| pair.0.level)
            };
            let Some(level) = self.images.borrow().get(&id).and_then(is_current) else { continue };
            let level = level?;
            if !(self.raise_level(site) && self.level.get() > level) {
                self.general.borrow_mut().insert(id);
            }
            self.forget(id);
        }
    }
}
