//! Runs a plan, a slice at a time, from its start or from where a narrower plan failed.
#![allow(unsafe_code)]

use cranelift_codegen::isa::OwnedTargetIsa;
use translucid_ir::Filled;
use translucid_loops::plan::{Item, Plan};
use translucid_runtime::Limits;
use translucid_runtime::threads::Threads;

use super::abi::{self, Main, Status, Word};
use super::arrays::Arrays;
use super::compile::{Emitted, compile};
use super::emit::progress;
use super::maths;
use crate::error::Error;
use crate::options::Options;
use crate::target::source::CodeSource;

/// The arrays of a plan as they were before the slice that failed.
pub(crate) struct Checkpoint {
    arrays: Arrays,
    phase: usize,
    iteration: i64,
}

pub(crate) enum Ending {
    Answered(Filled),
    /// There is no checkpoint if the plan did not start.
    Failed(Status, Option<Checkpoint>),
}

pub(crate) struct Runner<'a> {
    pub(crate) isa: OwnedTargetIsa,
    pub(crate) options: Options,
    pub(crate) source: &'a dyn CodeSource,
    pub(crate) limits: &'a Limits,
    pub(crate) threads: &'a Threads,
}

fn is_threaded(item: &Item) -> bool {
    matches!(item, Item::Loop(nest) if nest.grain.is_some() || nest.body.iter().any(is_threaded))
}

impl Runner<'_> {
    /// A checkpoint must be from a plan of the same schedule.
    pub(crate) fn run(&self, plan: &Plan, from: Option<Checkpoint>) -> Result<Ending, Error> {
        let unstarted = Ok(Ending::Failed(Status::Trapped, None));
        let (earlier, start) = from.map(|from| (from.arrays, (from.phase, from.iteration))).unzip();
        let Some(mut arrays) = Arrays::new(plan, self.threads.count(), earlier) else {
            return unstarted;
        };
        let Some(Emitted { mut code, main, holes }) =
            compile(self.isa.clone(), plan, self.options, self.source)?
        else {
            return unstarted;
        };
        code.module().finalize_definitions().map_err(Error::from)?;
        // SAFETY: `compile` returns a function of this signature in the host's convention.
        let main = unsafe {
            std::mem::transmute::<*const u8, Main>(code.module().get_finalized_function(main))
        };
        if !plan.sides.is_empty() && start.is_none() {
            self.limits.progress.set(0, progress::total(plan));
        }
        let holes = Vec::from_iter(holes.iter().map(Vec::as_ptr));
        let table = self.table(plan, &mut arrays, &holes);
        let table = table.as_ptr().expose_provenance();
        for (position, phase) in plan.phases.iter().enumerate().skip(start.map_or(0, |at| at.0)) {
            let resumed = start.filter(|start| start.0 == position);
            let mut first = resumed.map_or(phase.first, |start| start.1);
            while first <= phase.last {
                let last = phase.last.min(first.saturating_add(phase.slice - 1));
                let state = phase.state.iter().filter(|_| first > phase.first);
                let saved = Vec::from_iter(state.map(|&id| (id, arrays.cells(id).to_vec())));
                // SAFETY: the table is laid out as the code expects, all that it points to outlives
                // the call, and the slice is within the phase.
                let execute = || unsafe { main(table, position, first, last) };
                let is_threaded = is_threaded(&plan.items[position]);
                let word = if is_threaded { self.threads.run(execute) } else { execute() };
                if word != Status::Done.word() {
                    saved.iter().for_each(|(id, cells)| arrays.cells(*id).copy_from_slice(cells));
                    let checkpoint = Checkpoint { arrays, phase: position, iteration: first };
                    return Ok(Ending::Failed(Status::from_word(word), Some(checkpoint)));
                }
                first = last + 1;
            }
        }
        Ok(Ending::Answered(plan.answer(arrays.keep(&plan.answers))))
    }

    fn table(&self, plan: &Plan, arrays: &mut Arrays, holes: &[*const u64]) -> Vec<u64> {
        let mut words = vec![
            (Word::Holes, holes.as_ptr().expose_provenance()),
            (Word::Limits, std::ptr::from_ref(self.limits).expose_provenance()),
            (Word::Share, abi::share as *const () as usize),
            (Word::Wide, maths::wide as *const () as usize),
        ];
        let functions = maths::FUNCTIONS.into_iter();
        words.extend(
            functions.map(|(operation, entry)| (Word::Function(operation), entry as usize)),
        );
        words.extend(plan.each_array().map(|(id, array)| {
            let given = array.list.as_ref().map(|list| list.bytes().as_ptr().expose_provenance());
            (Word::Array(id), given.unwrap_or_else(|| arrays.address(id)))
        }));
        let mut table = vec![0; words.iter().map(|word| word.0.position() + 1).max().unwrap_or(0)];
        words.into_iter().for_each(|(word, address)| table[word.position()] = address as u64);
        table
    }
}
