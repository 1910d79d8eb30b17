//! Finding or making the image for a demand, and replacing it when a guess fails.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use cranelift_codegen::isa::OwnedTargetIsa;
use rustc_hash::FxHashMap;
use translucid_ir::passes::types::{self, LARGEST_BODY, Speculation, Ty, Typed};
use translucid_ir::{Evaluator, IntensionId, Kind, NativeTier, Pass, verify};
use translucid_runtime::{Abort, Limits, Value};

use crate::image::{Error, Image, Options, host_isa};
use crate::links::Failure;
use crate::scheduler::Scheduler;

/// Images of one intension before other types get the most general one.
const MOST_SIGNATURES: usize = 4;

/// How an intension is part of the machine code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    /// Only as a copy inside its callers, where its demands are not counted.
    Inlined,
    Compiled,
    /// In loops, which count nothing.
    Scheduled,
}

struct Entry {
    signature: Vec<Ty>,
    /// The only instant that the image is for.
    time: Option<Value>,
    image: Rc<Image>,
}

pub struct Jit {
    isa: OnceCell<Option<OwnedTargetIsa>>,
    limits: Arc<Limits>,
    options: Options,
    scheduler: Scheduler,
    entries: RefCell<FxHashMap<IntensionId, Vec<Entry>>>,
    speculation: RefCell<Speculation>,
    coverage: RefCell<FxHashMap<IntensionId, Coverage>>,
}

impl Jit {
    pub fn new(limits: Arc<Limits>, options: Options) -> Jit {
        Jit {
            isa: OnceCell::new(),
            limits,
            options,
            scheduler: Scheduler::new(options),
            entries: RefCell::default(),
            speculation: RefCell::default(),
            coverage: RefCell::default(),
        }
    }

    pub fn coverage(&self, id: IntensionId) -> Option<Coverage> {
        self.coverage.borrow().get(&id).copied()
    }

    /// Frees the images that the intension is the entry of.
    pub fn retire(&mut self, id: IntensionId) {
        self.entries.get_mut().remove(&id);
    }

    fn isa(&self) -> Option<OwnedTargetIsa> {
        self.isa.get_or_init(|| host_isa(self.options).ok()).clone()
    }

    fn image(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Rc<Image>> {
        let entries = self.entries.borrow();
        let existing = entries.get(&id).map_or(&[][..], Vec::as_slice);
        let general = existing.len() >= MOST_SIGNATURES;
        let time = || evaluator.intension(id).time_position().map(|at| arguments[at].clone());
        let exact = |entry: &&Entry| {
            entry.signature.iter().copied().eq(arguments.iter().map(Ty::of))
                && (entry.time.is_none() || entry.time == time())
        };
        let catch_all = |entry: &&Entry| {
            general && entry.time.is_none() && entry.signature.iter().all(|&ty| ty == Ty::Any)
        };
        if let Some(entry) = existing.iter().find(exact).or_else(|| existing.iter().find(catch_all))
        {
            return Some(entry.image.clone());
        }
        // Code that outlasts one instant is not made again for each.
        let time = time().filter(|_| existing.is_empty());
        drop(entries);
        let signature: Vec<_> =
            arguments.iter().map(|value| if general { Ty::Any } else { Ty::of(value) }).collect();
        let image = Rc::new(self.compile(evaluator, id, &signature, time.clone())?);
        self.entries.borrow_mut().entry(id).or_default().push(Entry {
            signature,
            time,
            image: image.clone(),
        });
        Some(image)
    }

    #[cold]
    fn compile(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        signature: &[Ty],
        time: Option<Value>,
    ) -> Option<Image> {
        let intension = evaluator.intension(id);
        // A root has no loop, and runs once.
        if intension.kind == Kind::Root || intension.body.size() > LARGEST_BODY {
            return None;
        }
        let isa = self.isa()?;
        let typed = types::run(evaluator, &self.speculation.borrow(), id, signature, time);
        if self.options.verify {
            verify_versions(&typed, evaluator);
        }
        let image: Result<Image, Error> =
            Image::compile(isa, &typed, evaluator, self.limits.clone(), self.options);
        if let (Err(error), true) = (&image, self.options.verify) {
            panic!("{}: {error}", intension.name);
        }
        if image.is_ok() && self.options.count {
            self.note_coverage(&typed, evaluator);
        }
        image.ok()
    }

    fn note_coverage(&self, typed: &Typed, evaluator: &dyn Evaluator) {
        let mut coverage = self.coverage.borrow_mut();
        for version in typed.reachable().into_iter().map(|id| &typed.versions[id]) {
            coverage.insert(version.id, Coverage::Compiled);
            for &(id, _) in &version.inlined {
                // Asking for its store lists it among the intensions that were demanded.
                evaluator.store(id);
                coverage.entry(id).or_insert(Coverage::Inlined);
            }
        }
    }
}

fn verify_versions(typed: &Typed, evaluator: &dyn Evaluator) {
    let arity = |id| evaluator.intension(id).parameters.len();
    for version in typed.versions.values() {
        let checked = verify::body(
            &version.body,
            version.parameters(),
            version.local_count,
            Pass::Types,
            &arity,
        );
        if let Err(fault) = checked {
            panic!("after types, in {}: {fault}", version.intension.name);
        }
    }
}

impl NativeTier for Jit {
    fn schedule(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>> {
        self.scheduler.run(&|| self.isa(), &self.limits, evaluator, (id, arguments), &|plan| {
            for (_, array) in plan.each_array().filter(|_| self.options.count) {
                evaluator.store(array.intension);
                self.coverage.borrow_mut().insert(array.intension, Coverage::Scheduled);
            }
        })
    }

    fn enter(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>> {
        loop {
            let image = self.image(evaluator, id, arguments)?;
            // SAFETY: `image` chose or made the image for the types of these arguments.
            match unsafe { image.run(evaluator, arguments) } {
                Ok(value) => return Some(Ok(value)),
                Err(Failure::Abort(abort)) => return Some(Err(abort)),
                // Here there is more stack again, so only an interrupt still fails the check.
                Err(Failure::Limit) => {
                    return Some(Err(self.limits.check().err().unwrap_or(Abort::Stack)));
                }
                Err(Failure::WrongGuess(site)) => {
                    let mut speculation = self.speculation.borrow_mut();
                    speculation.refute(site, &image.intensions);
                    if speculation.count() == image.wrong_guesses {
                        assert!(!self.options.verify, "the guess at {site:?} was made again");
                        return None;
                    }
                }
                Err(Failure::Stale) => {}
            }
            if let Some(entries) = self.entries.borrow_mut().get_mut(&id) {
                entries.retain(|entry| !Rc::ptr_eq(&entry.image, &image));
            }
        }
    }
}
