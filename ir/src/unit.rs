//! All the intensions compiled for one program, found again by what they were specialised on.

use std::rc::Rc;
use std::sync::Arc;

use translucid_frontend::core::{Equations, Expr, GlobalId};
use translucid_runtime::{Abort, ClosureKind, CodeId, Instant, Limits, Value};

use crate::passes::specialise::{Batch, Finished, Goal, Input, Knowledge};
use crate::{
    Atom, Block, ClosureShape, Intension, IntensionId, Kind, Pass, Slot, SlotId, Target, pipeline,
    verify,
};

/// Entries of closures that are compiled before anything applies them, in all.
const MOST_EARLY_ENTRIES: usize = 4096;

pub struct Unit {
    finished: Finished,
    knowledge: Knowledge,
    /// The intension that last ran each closure's code.
    entries: Vec<Option<IntensionId>>,
    early_entries: usize,
    mentions_context: bool,
    limits: Arc<Limits>,
    last: Pass,
    verify: bool,
}

impl Unit {
    /// With `verify`, the verifier runs after each pass and panics on a fault.
    pub fn new(limits: Arc<Limits>, verify: bool) -> Unit {
        Unit {
            finished: Finished::default(),
            knowledge: Knowledge::default(),
            entries: Vec::new(),
            early_entries: 0,
            mentions_context: false,
            limits,
            last: Pass::Storage,
            verify,
        }
    }

    /// Stops the pipeline after `last`. Such a unit compiles one demand, and can be printed but not
    /// run.
    pub fn stopping_after(self, last: Pass) -> Unit {
        Unit { last, ..self }
    }

    pub fn intension(&self, id: IntensionId) -> &Rc<Intension> {
        &self.finished.intensions[id]
    }

    pub fn ids(&self) -> impl Iterator<Item = IntensionId> + use<> {
        self.finished.intensions.keys()
    }

    pub fn slot(&self, id: SlotId) -> &Slot {
        &self.knowledge.slots[id]
    }

    /// The number of arguments that a closure with this code takes.
    pub fn arity(&self, code: CodeId) -> usize {
        self.knowledge.arity(code)
    }

    /// The intension that evaluates an expression. It has no hidden dimensions.
    pub fn root(
        &mut self,
        program: &dyn Equations,
        expr: &Rc<Expr>,
        time: Instant,
    ) -> Result<IntensionId, Abort> {
        if program.mentions_context() && !self.mentions_context {
            // Code made so far keeps its local dimensions out of the context that `#` shows.
            self.mentions_context = true;
            self.finished.instances.clear();
            self.entries.clear();
        }
        self.compile(program, &Goal::Root(expr.clone()), time)
    }

    /// The intension that applies a closure. Its hidden dimensions are the closure's captured
    /// values, then the arguments.
    pub fn entry(
        &mut self,
        program: &dyn Equations,
        code: CodeId,
        time: Instant,
    ) -> Result<IntensionId, Abort> {
        let index = code.0 as usize;
        if let Some(&Some(id)) = self.entries.get(index)
            && self.finished.validity.holds(id, time)
        {
            return Ok(id);
        }
        let key = self.knowledge.entry_key(code);
        let id = match self.finished.find(&key, time) {
            Some(id) => id,
            None => self.compile(program, &Goal::Instance(key), time)?,
        };
        if self.entries.len() <= index {
            self.entries.resize(index + 1, None);
        }
        self.entries[index] = Some(id);
        Ok(id)
    }

    /// Compiles the entry of each closure that the code so far can make, and returns them. Which
    /// intensions exist then does not depend on the course of the evaluation.
    pub fn all_entries(&mut self, program: &dyn Equations, time: Instant) -> Vec<IntensionId> {
        let mut entries = Vec::new();
        for code in 0..MOST_EARLY_ENTRIES {
            if code >= self.knowledge.codes() || self.early_entries >= MOST_EARLY_ENTRIES {
                break;
            }
            let before = self.finished.intensions.len();
            entries.extend(self.entry(program, CodeId(code as u32), time));
            self.early_entries += usize::from(self.finished.intensions.len() > before);
        }
        entries
    }

    /// The closures that go to an entry at an instant that has begun, if they freeze these dimensions.
    pub fn target(&self, entry: IntensionId, frozen: Vec<Value>, time: Instant) -> Option<Target> {
        let code = CodeId(self.entries.iter().position(|&each| each == Some(entry))? as u32);
        let (kind, captured) = self.knowledge.layout(code);
        let shape = ClosureShape {
            kind,
            code,
            time: if kind == ClosureKind::Base { time } else { Instant::ZERO },
            parts: captured + 2 * frozen.len(),
        };
        self.finished.validity.holds(entry, time).then_some(Target {
            shape,
            captured,
            frozen,
            time,
            entry,
        })
    }

    /// Frees the body of a root that has run, with the constants in it.
    pub fn discard(&mut self, root: IntensionId) {
        if let Some(intension) = Rc::get_mut(&mut self.finished.intensions[root]) {
            intension.body = Block::of(Atom::FALSE);
        }
    }

    /// Returns the intensions that are from now on right only for the past.
    pub fn invalidate(&mut self, changed: &[GlobalId], time: Instant) -> Vec<IntensionId> {
        self.finished.validity.change(changed, time)
    }

    fn compile(
        &mut self,
        program: &dyn Equations,
        goal: &Goal,
        time: Instant,
    ) -> Result<IntensionId, Abort> {
        let input = Input { program, time, limits: &self.limits, earlier: &self.finished };
        let check = |pass: Pass, batch: &Batch, _: &Knowledge| {
            if !self.verify {
                return;
            }
            let find =
                |id| batch.intensions.get(id).unwrap_or_else(|| &self.finished.intensions[id]);
            for (_, intension) in batch.intensions.iter() {
                if let Err(fault) = verify::intension(intension, pass, &find) {
                    panic!("after {}, in {}: {fault}", pass.name(), intension.name);
                }
            }
        };
        let batch = pipeline::compile_batch(input, &mut self.knowledge, goal, self.last, &check)?;
        Ok(self.keep(batch, program, time))
    }

    fn keep(&mut self, batch: Batch, program: &dyn Equations, time: Instant) -> IntensionId {
        let goal = batch.intensions.first();
        let Finished { intensions, instances, validity } = &mut self.finished;
        for intension in batch.intensions.into_vec() {
            intensions.push(Rc::new(intension));
            validity.add(time);
        }
        for (key, id) in batch.instances {
            let versions = instances.entry(key).or_default();
            let position = versions.partition_point(|&other| validity.start(other) <= time);
            versions.insert(position, id);
        }
        // A root is never looked up again, so it need not be invalidated.
        let lasts = |id: IntensionId| intensions[id].kind != Kind::Root;
        for (id, name) in batch.names_used.into_iter().filter(|used| lasts(used.0)) {
            validity.uses_name(id, name, program.next_change(name, time));
        }
        for (id, callee) in batch.intensions_used.into_iter().filter(|used| lasts(used.0)) {
            validity.uses_intension(id, callee);
        }
        goal
    }
}
