//! Finding or making the image for a demand, and replacing it when a guess fails.
#![allow(unsafe_code)]

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use cranelift_codegen::isa::OwnedTargetIsa;
use rustc_hash::FxHashMap;
use translucid_ir::Demand;
use translucid_ir::Filled;
use translucid_ir::passes::cursors::Cursors;
use translucid_ir::passes::types::{LARGEST_BODY, Site, Speculation, Ty, Typed};
use translucid_ir::pipeline;
use translucid_ir::{
    Effort, Evaluator, Intension, IntensionId, Kind, Manner, NativeTier, Pass, verify,
};
use translucid_runtime::{Abort, Limits, Value};

use crate::cells::image::{self, Image};
use crate::cells::links::Failure;
use crate::cells::streams::{self, Streams};
use crate::loops::Scheduler;
use crate::options::Options;
use crate::target::platform::host_isa;
use crate::target::source::{CodeSource, Cranelift};

/// How many images an intension gets for particular types of argument. Any further types share the
/// most general one.
const MOST_SIGNATURES: usize = 4;
/// Times that a demand with cursors may start again, each with new code.
const MOST_STARTS: usize = 16;
/// The stack that a demand with cursors may use. Rings do not mark the cells that are being
/// computed, so a cell that demands itself recurses until the stack runs out. The demand then goes
/// back to tables, which detect the cycle.
const STACK_FOR_CURSORS: usize = 64 << 20;

/// How an intension is part of the machine code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    /// Only as a copy inside its callers, where its demands are not counted.
    Inlined,
    Compiled,
    /// With a ring in place of its table.
    Followed,
    /// In loops, which count nothing.
    Scheduled,
}

/// The demands that an image is for.
pub(crate) struct Key {
    pub(crate) signature: Vec<Ty>,
    /// The only instant that it is for.
    pub(crate) time: Option<Value>,
}

impl Key {
    /// `time` gives the ordinate of `time` among the arguments.
    pub(crate) fn fits(&self, arguments: &[Value], time: &impl Fn() -> Option<Value>) -> bool {
        self.signature.iter().copied().eq(arguments.iter().map(Ty::of))
            && (self.time.is_none() || self.time == time())
    }
}

struct Entry {
    key: Key,
    image: Rc<Image>,
}

/// Whether the intension may be the entry of an image. A root is not worth it, since it has no loop
/// and runs once.
pub(crate) fn is_compilable(intension: &Intension) -> bool {
    intension.kind != Kind::Root && intension.body.size() <= LARGEST_BODY
}

pub struct Jit {
    isa: OnceCell<Option<OwnedTargetIsa>>,
    source: Rc<dyn CodeSource>,
    pub(crate) limits: Arc<Limits>,
    pub(crate) options: Options,
    scheduler: Scheduler,
    streams: Streams,
    entries: RefCell<FxHashMap<IntensionId, Vec<Entry>>>,
    pub(crate) speculation: RefCell<Speculation>,
    coverage: RefCell<FxHashMap<IntensionId, Coverage>>,
}

impl Jit {
    pub fn new(limits: Arc<Limits>, options: Options) -> Jit {
        Jit {
            isa: OnceCell::new(),
            source: Rc::new(Cranelift),
            limits,
            options,
            scheduler: Scheduler::new(options),
            streams: Streams::default(),
            entries: RefCell::default(),
            speculation: RefCell::default(),
            coverage: RefCell::default(),
        }
    }

    pub(crate) fn with_source(
        limits: Arc<Limits>,
        options: Options,
        isa: Option<OwnedTargetIsa>,
        source: Rc<dyn CodeSource>,
    ) -> Jit {
        Jit { isa: OnceCell::from(isa), source, ..Jit::new(limits, options) }
    }

    pub fn coverage(&self, id: IntensionId) -> Option<Coverage> {
        self.coverage.borrow().get(&id).copied()
    }

    /// Frees the images that the intension is the entry of.
    pub fn retire(&mut self, id: IntensionId) {
        self.entries.get_mut().remove(&id);
    }

    fn isa(&self) -> Option<OwnedTargetIsa> {
        self.isa.get_or_init(|| host_isa(self.options.verify).ok()).clone()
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
        let exact = |entry: &&Entry| entry.key.fits(arguments, &time);
        let catch_all = |Entry { key, .. }: &&Entry| {
            general && key.time.is_none() && key.signature.iter().all(|&ty| ty == Ty::Any)
        };
        if let Some(entry) = existing.iter().find(exact).or_else(|| existing.iter().find(catch_all))
        {
            return Some(entry.image.clone());
        }
        // Only the first image is specialised to its instant. An intension that is demanded at
        // several then needs no new image for each.
        let time = time().filter(|_| existing.is_empty());
        drop(entries);
        let signature: Vec<_> =
            arguments.iter().map(|value| if general { Ty::Any } else { Ty::of(value) }).collect();
        let typed = self.typed(evaluator, id, &signature, time.clone())?;
        let image = Rc::new(self.compile(evaluator, &typed, &Cursors::default())?);
        self.entries
            .borrow_mut()
            .entry(id)
            .or_default()
            .push(Entry { key: Key { signature, time }, image: image.clone() });
        Some(image)
    }

    fn typed(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        signature: &[Ty],
        time: Option<Value>,
    ) -> Option<Typed> {
        is_compilable(&evaluator.intension(id)).then(|| {
            pipeline::infer_types(evaluator, &self.speculation.borrow(), id, signature, time)
        })
    }

    #[cold]
    pub(crate) fn compile(
        &self,
        evaluator: &dyn Evaluator,
        typed: &Typed,
        cursors: &Cursors,
    ) -> Option<Image> {
        if self.options.verify {
            verify_versions(typed, evaluator);
        }
        let code = (typed, cursors);
        let image = image::emit(self.isa()?, code, evaluator, self.options, &*self.source)
            .and_then(|emitted| Image::link(emitted, code, evaluator, self.limits.clone()));
        if let (Err(error), true) = (&image, self.options.verify) {
            panic!("{}: {error}", typed.versions[typed.entry].intension.name);
        }
        if image.is_ok() && self.options.count {
            self.note_coverage(typed, evaluator);
        }
        image.ok()
    }

    /// Records that the guess at a site was wrong. Returns whether a new image would differ from
    /// this one.
    fn refute(&self, site: Site, image: &Image) -> bool {
        let mut speculation = self.speculation.borrow_mut();
        speculation.refute(site, &image.intensions);
        let is_news = speculation.count() != image.wrong_guesses;
        assert!(is_news || !self.options.verify, "the guess at {site:?} was made again");
        is_news
    }

    /// Answers a demand with loops, unless it is better evaluated lazily.
    pub(crate) fn loops(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>> {
        Some(self.fill(evaluator, Demand::cell(id, arguments))?.map(|filled| filled.grid.get(&[])))
    }

    /// Runs an image. The outer error is a failure that other code might avoid.
    ///
    /// # Safety
    /// The image has no rings, and was made for the types of these arguments.
    pub(crate) unsafe fn run(
        &self,
        evaluator: &dyn Evaluator,
        image: &Image,
        arguments: &[Value],
    ) -> Result<Result<Value, Abort>, Failure> {
        // SAFETY: the caller's promise.
        match unsafe { image.run(evaluator, arguments) } {
            Ok(value) => Ok(Ok(value)),
            Err(Failure::Abort(abort)) => Ok(Err(abort)),
            // The stack has unwound, so a check that still fails is due to an interrupt. Otherwise
            // the stack had run out.
            Err(Failure::Limit) => Ok(Err(self.limits.check().err().unwrap_or(Abort::Stack))),
            Err(failure) => Err(failure),
        }
    }

    /// # Safety
    /// The image was made for the types of these arguments.
    pub(crate) unsafe fn run_with_cursors(
        &self,
        evaluator: &dyn Evaluator,
        (image, cursors): (&Image, &Cursors),
        arguments: &[Value],
    ) -> Result<Value, Failure> {
        // SAFETY: the caller's promise.
        let run = || unsafe { image.run(evaluator, arguments) };
        let value = self.limits.with_room(STACK_FOR_CURSORS, run)?;
        let ringed = cursors.places.keys().filter(|_| self.options.count);
        self.coverage.borrow_mut().extend(ringed.map(|&id| (id, Coverage::Followed)));
        Ok(value)
    }

    /// Answers a demand with cursors, unless it is better served by tables. `tried` is called with
    /// the rings of each attempt.
    pub(crate) fn follow(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
        tried: &dyn Fn(&Cursors),
    ) -> Option<Result<Value, Abort>> {
        streams::may_reach_chain(evaluator, id).then_some(())?;
        let signature: Vec<_> = arguments.iter().map(Ty::of).collect();
        let time = evaluator.intension(id).time_position().map(|at| arguments[at].clone());
        let lay_out = || {
            let typed = self.typed(evaluator, id, &signature, time.clone())?;
            Some((self.streams.cursors(evaluator, &typed)?, typed))
        };
        if self.options.patience > 0 && self.streams.is_first_offer(id) {
            lay_out()?;
            let effort = Effort { statements: self.options.patience, manner: Manner::Demanded };
            let result = evaluator.attempt(id, arguments, effort);
            if result.is_some() {
                return result;
            }
        }
        for _ in 0..MOST_STARTS {
            let (cursors, typed) = lay_out()?;
            let image = self.compile(evaluator, &typed, &cursors)?;
            tried(&cursors);
            // SAFETY: the image was made for the types of these arguments.
            match unsafe { self.run_with_cursors(evaluator, (&image, &cursors), arguments) } {
                Ok(value) => {
                    self.streams.note_demand(&cursors);
                    return Some(Ok(value));
                }
                Err(Failure::Limit | Failure::Abort(Abort::Stack)) => {
                    cursors.places.keys().for_each(|&id| self.streams.refuse(id));
                    return self.limits.check().err().map(Err);
                }
                Err(Failure::Abort(abort)) => return Some(Err(abort)),
                Err(Failure::WrongGuess(site)) => self.refute(site, &image).then_some(())?,
                Err(Failure::Behind(id)) => self.streams.widen(id, &cursors),
                Err(Failure::NoRing(id)) => self.streams.refuse(id),
                Err(Failure::Stale) => {}
            }
        }
        lay_out()?.0.places.keys().for_each(|&id| self.streams.refuse(id));
        None
    }

    fn note_coverage(&self, typed: &Typed, evaluator: &dyn Evaluator) {
        let mut coverage = self.coverage.borrow_mut();
        for version in typed.reachable().into_iter().map(|id| &typed.versions[id]) {
            coverage.insert(version.id, Coverage::Compiled);
            for &(id, _) in &version.inlined {
                // Creating its store makes the evaluator list it among the intensions that were
                // demanded.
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
        self.loops(evaluator, id, arguments)
            .or_else(|| self.follow(evaluator, id, arguments, &|_| {}))
    }

    fn fill(&self, evaluator: &dyn Evaluator, demand: Demand) -> Option<Result<Filled, Abort>> {
        self.scheduler.run(
            (&|| self.isa(), &*self.source),
            &self.limits,
            evaluator,
            demand,
            &|plan| {
                for id in plan.intensions().filter(|_| self.options.count) {
                    evaluator.store(id);
                    self.coverage.borrow_mut().insert(id, Coverage::Scheduled);
                }
            },
        )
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
            match unsafe { self.run(evaluator, &image, arguments) } {
                Ok(result) => return Some(result),
                Err(Failure::WrongGuess(site)) => self.refute(site, &image).then_some(())?,
                Err(_) => {}
            }
            if let Some(entries) = self.entries.borrow_mut().get_mut(&id) {
                entries.retain(|entry| !Rc::ptr_eq(&entry.image, &image));
            }
        }
    }
}
