//! One pass over a program at build time.
//!
//! Evaluation burns fuel, and ends when that does, so a rehearsal is short whatever the program
//! and the same in every build. Loops are planned but never run. No value outlives the rehearsal.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use translucid_ir::Demand;
use translucid_ir::Filled;
use translucid_ir::passes::cursors::Cursors;
use translucid_ir::passes::types::{Site, Ty};
use translucid_ir::{
    Evaluator, IntensionId, Kind, NativeTier, Op, Pure, Slot, Source, Step, Target,
};
use translucid_loops::plan::Plan;
use translucid_loops::{Planner, Precision, Speculation};
use translucid_runtime::{Abort, DimensionName, Limits, Value};

use super::lessons::{
    self, Callee, Dimension, Followed, Lesson, Place, Signature, SpeculationLevel,
};
use super::recall::Recall;
use super::stock::Stock;
use super::workshop::Workshop;
use crate::loops;
use crate::options::Options;
use crate::target::source::Cranelift;
use crate::tier::Jit;

/// The stack that one demand may use.
const STACK: usize = 128 << 20;
/// Every demand gets this much fuel, however much those before it have burnt.
const LEAST_FUEL: u64 = 2_000;
/// A demand that has a plan seldom needs anything else, so it is left no more than this.
const FUEL_AFTER_A_PLAN: u64 = 1_500_000;
/// No one waits for loops over more cells than this.
const MOST_CELLS: f64 = 1e13;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To find the program's inputs, and whether it accepts some values for them.
    Audition,
    /// To see the plans of long demands. Each is given a made-up result from this number.
    Loops(u32),
    /// To profile it as `auto` runs it when no plan succeeds.
    Profile,
    /// To find the wrong guesses of code that starts at once, as a built program's does.
    Guesses,
    /// To compile the images of its entries.
    Compile,
}

impl Purpose {
    /// For one demand, in statements of closures or calls in machine code.
    fn fuel(self) -> u64 {
        match self {
            Purpose::Audition | Purpose::Compile => 200_000,
            Purpose::Loops(_) => 600_000,
            Purpose::Profile | Purpose::Guesses => 12_000_000,
        }
    }
}

/// What a rehearsal came across.
#[derive(Clone, Default)]
pub struct Findings {
    /// The dimensions that demands read from the initial context, with the ordinates there.
    pub dimensions: Vec<(DimensionName, Value)>,
    pub reads_arguments: bool,
    /// Demands whose value was a special.
    pub specials: u64,
    pub plans: u64,
    /// Whether a plan needed code that no earlier one did.
    pub was_surprised: bool,
    /// About how long it took, in statements.
    pub work: u64,
}

pub struct Rehearsal {
    pub recall: Recall,
    purpose: Purpose,
    workshop: Rc<Workshop>,
    jit: Jit,
    stock: Stock,
    findings: RefCell<Findings>,
    /// What is left for all the demands to come.
    fuel: Cell<u64>,
    /// The demands that got loops or cursors.
    long: RefCell<FxHashSet<IntensionId>>,
    /// The demands that were offered for cursors, with the rings that they got.
    followed: RefCell<FxHashMap<IntensionId, Option<Followed>>>,
    signatures: RefCell<FxHashMap<IntensionId, Lesson>>,
}

impl Rehearsal {
    pub fn new(
        workshop: Rc<Workshop>,
        purpose: Purpose,
        limits: Arc<Limits>,
        options: Options,
    ) -> Rehearsal {
        let lessons = workshop.lessons.borrow().clone();
        let options = Options { has_input: lessons.has_input, ..options };
        let isa = Some(workshop.isa.clone());
        let fuelled = Options { burns_fuel: true, ..options };
        let is_ready: fn(&Lesson) -> bool = match purpose {
            Purpose::Guesses => |lesson| !lesson.is_patient,
            _ => |_| false,
        };
        Rehearsal {
            recall: Recall::new(lessons, is_ready),
            purpose,
            stock: Stock::new(workshop.clone(), options),
            workshop,
            jit: Jit::with_source(limits, fuelled, isa, Rc::new(Cranelift)),
            findings: RefCell::default(),
            fuel: Cell::new(4 * purpose.fuel()),
            long: RefCell::default(),
            followed: RefCell::default(),
            signatures: RefCell::default(),
        }
    }

    /// Evaluates a root for as long as its fuel lasts. `closures` is the entries of the closures
    /// that the program can make.
    pub fn demand(
        &self,
        evaluator: &dyn Evaluator,
        (root, arguments): (IntensionId, &[Value]),
        closures: &[IntensionId],
    ) -> Result<Value, Abort> {
        self.note_inputs(evaluator, root, arguments);
        let instructions = self.workshop.instructions.get();
        if self.purpose == Purpose::Compile {
            self.stock.provide(&self.recall, evaluator, (root, arguments), closures);
        }
        let limits = &self.jit.limits;
        let fuel = (self.fuel.get() / 2).clamp(LEAST_FUEL, self.purpose.fuel());
        let (result, burnt) =
            limits.with_fuel(fuel, || limits.with_room(STACK, || evaluator.call(root, arguments)));
        self.fuel.set(self.fuel.get().saturating_sub(burnt));
        let mut findings = self.findings.borrow_mut();
        findings.specials += u64::from(result.as_ref().is_ok_and(Value::is_special));
        findings.work += burnt + LEAST_FUEL;
        drop(findings);
        self.charge(instructions);
        result
    }

    /// Evaluates the middle cell of a box, which is less likely than the first to be a special case.
    pub fn region(&self, evaluator: &dyn Evaluator, demand: Demand, closures: &[IntensionId]) {
        let (mut arguments, known) =
            (demand.arguments.to_vec(), self.findings.borrow().dimensions.len());
        for sweep in demand.sweeps {
            sweep
                .position
                .iter()
                .for_each(|&at| arguments[at] = Value::Int(sweep.first.midpoint(sweep.last)));
        }
        // Only how it goes is of interest.
        let _ = self.demand(evaluator, (demand.id, &arguments), closures);
        let dimensions = &mut self.findings.borrow_mut().dimensions;
        let mut new = dimensions.split_off(known);
        new.retain(|(name, _)| demand.sweeps.iter().all(|sweep| *sweep.name != *name.as_str()));
        dimensions.extend(new);
    }

    /// Counts the work that the workshop has had since it stood at this many instructions.
    fn charge(&self, before: u64) {
        // Planning for an instruction takes about as long as running this many statements.
        self.findings.borrow_mut().work += 100 * (self.workshop.instructions.get() - before);
    }

    fn note_inputs(&self, evaluator: &dyn Evaluator, root: IntensionId, arguments: &[Value]) {
        let dimensions = &mut self.findings.borrow_mut().dimensions;
        for (parameter, ordinate) in evaluator.intension(root).parameters.iter().zip(arguments) {
            if let Source::Slot(slot) = parameter.source
                && let Slot::Dimension(Value::Dimension(name)) = evaluator.slot(slot)
                && name != DimensionName::TIME
                && dimensions.iter().all(|known| known.0 != name)
            {
                dimensions.push((name, ordinate.clone()));
            }
        }
    }

    /// Hands the workshop each plan that a run could make for the demand, and returns one.
    fn sketch(&self, evaluator: &dyn Evaluator, demand: Demand) -> Option<Plan> {
        let (mut last, surprises) = (None, self.workshop.surprises.get());
        // A plan depends only on whether there is more than one thread.
        for threads in [1, 2] {
            let options = Options { threads: NonZeroUsize::new(threads), ..self.jit.options };
            let compile = |planner: Planner| self.compile_plans(&planner);
            last = Some(loops::with_planner(evaluator, demand, options, compile)?);
        }
        let mut findings = self.findings.borrow_mut();
        findings.plans += 1;
        findings.was_surprised |= self.workshop.surprises.get() > surprises;
        last
    }

    /// Compiles the first plan, and the one that follows a wrong guess of a range.
    fn compile_plans(&self, planner: &Planner) -> Option<Plan> {
        let speculation = &mut Speculation::default();
        let schedule = planner.schedule(planner.draft(speculation).ok()?, speculation).ok()?;
        let mut precision = schedule.least_precision();
        loop {
            let plan = planner.plan(&schedule, precision).ok()?;
            if plan.sure_cells < MOST_CELLS && loops::fits_memory(&plan) {
                // What cannot be compiled now cannot be at run time either.
                let isa = self.workshop.isa.clone();
                let _ = loops::compile(isa, &plan, self.jit.options, &*self.workshop);
            }
            if !plan.has_guesses() {
                return Some(plan);
            }
            precision = Precision::Word;
        }
    }

    fn follow(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>> {
        let widths = RefCell::new(None);
        let result = self.jit.follow(evaluator, id, arguments, &|cursors: &Cursors| {
            let places = cursors.places.iter();
            let labelled =
                places.filter_map(|(&id, place)| Some((self.recall.label(id)?, place.ring.width)));
            widths.replace(Some(labelled.collect::<BTreeMap<_, _>>()));
        });
        let signature = Signature::new(arguments.iter().map(Ty::of));
        match (widths.into_inner(), &result) {
            (Some(widths), Some(_)) => {
                self.long.borrow_mut().insert(id);
                self.followed.borrow_mut().insert(id, Some(Followed { signature, widths }));
            }
            (_, None) => drop(self.followed.borrow_mut().entry(id).or_insert(None)),
            (None, Some(_)) => {}
        }
        result
    }

    fn expect(&self, id: IntensionId, arguments: &[Value]) {
        let signature = Signature::new(arguments.iter().map(Ty::of));
        self.signatures.borrow_mut().entry(id).or_default().expect(signature);
    }

    /// Adds what has been learnt to the workshop's lessons.
    pub fn finish(&self, evaluator: &dyn Evaluator) -> Findings {
        let labels = self.recall.labels();
        let patient = self.with_demanders(evaluator, labels.iter().map(|pair| pair.0));
        let mut shared = self.workshop.lessons.borrow_mut();
        let lessons = Rc::make_mut(&mut shared);
        // The first rehearsal's wrong guesses are not worth making even once.
        let level = SpeculationLevel(lessons.top.0 + u8::from(lessons.has_been_rehearsed));
        let mut findings = self.findings.take();
        for &(id, label) in &labels {
            evaluator.intension(id).body.for_each_step(|step| {
                findings.reads_arguments |= matches!(step, Step::Pure(Pure::Given(_), _));
            });
            if self.purpose == Purpose::Audition {
                continue;
            }
            let lesson = lessons.by_label.entry(label).or_default();
            lesson.is_patient |= patient.contains(&id);
            if let Some(seen) = self.signatures.borrow_mut().remove(&id) {
                seen.signatures.into_iter().for_each(|signature| lesson.expect(signature));
            }
            match self.purpose {
                Purpose::Audition | Purpose::Loops(_) => continue,
                Purpose::Profile => self.learn_profile(evaluator, id, lesson),
                Purpose::Guesses => {}
                Purpose::Compile => self.stock.describe(id, lesson),
            }
            let primary = evaluator.store(id).table.primary();
            lesson.primary = lesson.primary.or(primary.map(lessons::Kind::of));
        }
        for (id, site) in self.jit.speculation.borrow().forgone() {
            let Some(label) = self.recall.label(id) else { continue };
            let wrong = &mut lessons.by_label.entry(label).or_default().wrong;
            wrong.entry(site.map_or(Place::Everywhere, Place::of)).or_insert(level);
        }
        if self.purpose == Purpose::Guesses {
            let levels = lessons.by_label.values().flat_map(|lesson| lesson.wrong.values());
            lessons.top = levels.copied().max().unwrap_or_default();
            lessons.has_been_rehearsed = true;
        }
        findings
    }

    fn learn_profile(&self, evaluator: &dyn Evaluator, id: IntensionId, lesson: &mut Lesson) {
        lesson.is_seldom_reused = evaluator.is_seldom_reused(id);
        if let Some(followed) = self.followed.borrow_mut().remove(&id) {
            lesson.followed = followed;
        }
        evaluator.intension(id).body.walk(&mut |statement| {
            let Op::Step(Step::Dynamic(..)) = statement.op else { return };
            let site = Site::Statement(id, statement.local);
            let describe = |target: &Target| {
                Some(Callee {
                    place: Place::of(site),
                    entry: self.recall.label(target.entry)?,
                    frozen: target.frozen.iter().map(Dimension::of).collect::<Option<_>>()?,
                    instant: target.time.0,
                })
            };
            for callee in evaluator.targets(site).known.iter().filter_map(describe) {
                if !lesson.callees.contains(&callee) {
                    lesson.callees.push(callee);
                }
            }
        });
    }

    /// The long demands, and those of `all` that can lead to one.
    fn with_demanders(
        &self,
        evaluator: &dyn Evaluator,
        all: impl Iterator<Item = IntensionId>,
    ) -> FxHashSet<IntensionId> {
        let mut found = self.long.take();
        let mut demanders = FxHashMap::<_, Vec<_>>::default();
        for id in all {
            for callee in evaluator.intension(id).callees() {
                demanders.entry(callee).or_default().push(id);
            }
        }
        let mut pending: Vec<_> = found.iter().copied().collect();
        while let Some(id) = pending.pop() {
            let direct = demanders.remove(&id).unwrap_or_default();
            pending.extend(direct.into_iter().filter(|&demander| found.insert(demander)));
        }
        found
    }
}

impl NativeTier for Rehearsal {
    fn schedule(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>> {
        let plan = match self.purpose {
            Purpose::Audition | Purpose::Compile => return None,
            _ => self.sketch(evaluator, Demand::cell(id, arguments)),
        };
        if evaluator.intension(id).kind != Kind::Root {
            self.expect(id, arguments);
        }
        if plan.is_some() {
            self.jit.limits.ration(FUEL_AFTER_A_PLAN);
            self.long.borrow_mut().extend((self.purpose != Purpose::Guesses).then_some(id));
        }
        match self.purpose {
            Purpose::Loops(seed) => plan.map(|plan| Ok(plan.stand_in(seed))),
            Purpose::Profile => self.follow(evaluator, id, arguments),
            _ => None,
        }
    }

    fn fill(&self, evaluator: &dyn Evaluator, demand: Demand) -> Option<Result<Filled, Abort>> {
        if let Purpose::Loops(_) = self.purpose {
            let instructions = self.workshop.instructions.get();
            self.sketch(evaluator, demand);
            self.charge(instructions);
        }
        None
    }

    fn enter(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>> {
        match self.purpose {
            Purpose::Profile => self.jit.enter(evaluator, id, arguments),
            Purpose::Guesses => {
                self.expect(id, arguments);
                self.jit.enter(&self.recall.over(evaluator), id, arguments)
            }
            Purpose::Audition | Purpose::Loops(_) | Purpose::Compile => None,
        }
    }
}
