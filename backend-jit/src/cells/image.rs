//! An image: the machine code of one entry and all the versions that it reaches.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::FuncId;
use smallvec::SmallVec;

use translucid_ir::passes::cursors::Cursors;
use translucid_ir::passes::types::{Site, Typed};
use translucid_ir::{Dynamic, Evaluator, IntensionId, Pure, Step};
use translucid_runtime::DimensionName;
use translucid_runtime::raw::{Raw, Tag};
use translucid_runtime::{Limits, Value};

use super::emit::Generator;
use super::links::{Failure, Links, Plan};
use super::services;
use crate::error::Error;
use crate::options::Options;
use crate::target::memory::Code;
use crate::target::platform::host_isa;
use crate::target::source::{CodeSource, Listing};

/// Address space reserved for the code of one statement. Only what is used gets memory.
const BYTES_PER_STATEMENT: usize = 1024;
const BYTES_PER_VERSION: usize = 16 * 1024;

fn code_bytes(typed: &Typed) -> usize {
    typed
        .versions
        .values()
        .map(|each| BYTES_PER_VERSION + BYTES_PER_STATEMENT * each.local_count)
        .sum()
}

/// The functions of an image, once each has been handed to a [`CodeSource`].
pub(crate) struct Emitted {
    code: Code,
    entry: FuncId,
    pub(crate) plan: Plan,
}

pub(crate) fn emit(
    isa: OwnedTargetIsa,
    (typed, cursors): (&Typed, &Cursors),
    evaluator: &dyn Evaluator,
    options: Options,
    source: &dyn CodeSource,
) -> Result<Emitted, Error> {
    let (mut code, mut plan) = (Code::reserve(isa, code_bytes(typed))?, Plan::default());
    let entry = Generator::new(code.module(), &mut plan, (typed, cursors), evaluator, options)
        .generate(source)?;
    Ok(Emitted { code, entry, plan })
}

type Entry = unsafe extern "C" fn(table: *const Cell<u64>, arguments: *const Raw) -> Raw;

pub(crate) struct Image {
    entry: Entry,
    links: Rc<Links>,
    /// The intensions that the image holds code for.
    pub(crate) intensions: Vec<IntensionId>,
    /// How many guesses had been refuted when it was made.
    pub(crate) wrong_guesses: usize,
    reads_time: bool,
    _code: Code,
}

impl Image {
    pub(crate) fn link(
        Emitted { mut code, entry, plan }: Emitted,
        (typed, cursors): (&Typed, &Cursors),
        evaluator: &dyn Evaluator,
        limits: Arc<Limits>,
    ) -> Result<Image, Error> {
        let module = code.module();
        module.finalize_definitions().map_err(Error::from)?;
        // SAFETY: `generate` returns a function of this signature in the host's convention.
        let entry = unsafe {
            std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(entry))
        };
        let intensions = typed
            .versions
            .values()
            .flat_map(|version| version.inlined.iter().map(|inlined| inlined.0).chain([version.id]))
            .collect();
        let mut reads_time = false;
        for version in typed.versions.values() {
            version
                .body
                .for_each_step(|step| reads_time |= matches!(step, Step::Pure(Pure::TimeOf, _)));
        }
        let links = Links::new(plan, services::address, cursors, evaluator, limits);
        Ok(Image {
            entry,
            links,
            intensions,
            wrong_guesses: typed.wrong_guesses,
            reads_time,
            _code: code,
        })
    }

    /// # Safety
    /// The arguments fit the signature of the entry's version.
    pub(crate) unsafe fn run(
        &self,
        evaluator: &dyn Evaluator,
        arguments: &[Value],
    ) -> Result<Value, Failure> {
        // Direct calls of closures depend on the instant, but machine code reads it without telling
        // the warehouse. So the read of `time` is recorded here.
        if let (Some(context @ Value::Context(_)), true) = (arguments.last(), self.reads_time) {
            let operands = [context.clone(), Value::Dimension(DimensionName::TIME)];
            evaluator
                .dynamic(Dynamic::Query, &operands, Site::Result(self.intensions[0]))
                .map_err(Failure::Abort)?;
        }
        let arguments: SmallVec<[Raw; 6]> = arguments.iter().cloned().map(Raw::own).collect();
        let outer = self.links.evaluator.replace((&raw const evaluator).cast());
        // SAFETY: the table is the one that the code was made for, and the code takes the counts.
        let result = unsafe { (self.entry)(self.links.table(), arguments.as_ptr()) };
        self.links.evaluator.set(outer);
        if result.tag == Tag::FAILED {
            return Err(self.links.failure());
        }
        // SAFETY: generated code returns a value that it owns.
        Ok(unsafe { result.into_value() })
    }
}

/// The CLIF of the versions, as it is handed to Cranelift.
pub fn clif(typed: &Typed, evaluator: &dyn Evaluator) -> Result<String, Error> {
    let (listing, code) = (Listing::default(), (typed, &Cursors::default()));
    emit(host_isa(false)?, code, evaluator, Options::default(), &listing)?;
    Ok(listing.0.take())
}
