//! An image: the machine code of one entry and all the versions that it reaches.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, default_libcall_names};
use smallvec::SmallVec;
use target_lexicon::{Architecture, Triple};
use translucid_ir::passes::cursors::Cursors;
use translucid_ir::passes::types::{Site, Typed};
use translucid_ir::{Dynamic, Evaluator, IntensionId, Pure, Step};
use translucid_runtime::DimensionName;
use translucid_runtime::raw::{Raw, Tag};
use translucid_runtime::{Limits, Value};

use crate::emit::Generator;
use crate::links::{Failure, Links, Plan};

/// Address space reserved for the code of one statement. Only what is used gets memory.
const BYTES_PER_STATEMENT: usize = 1024;
const BYTES_PER_VERSION: usize = 16 * 1024;

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Count demands and hits.
    pub count: bool,
    /// Run the verifiers, and panic if code cannot be compiled.
    pub verify: bool,
    /// For loops; by default, one for each core.
    pub threads: Option<std::num::NonZeroUsize>,
    /// Even the smallest demands get loops, vectors and threads, for tests.
    pub eager: bool,
    /// The statements that a long demand runs as closures before it is compiled with cursors.
    pub patience: u64,
}

/// Why there is no machine code. The closures then go on.
#[derive(Debug)]
pub struct Error(String);

impl Error {
    pub(crate) fn from(cause: impl fmt::Debug) -> Error {
        Error(format!("{cause:?}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot generate machine code: {}", self.0)
    }
}

pub(crate) fn host_isa(options: Options) -> Result<OwnedTargetIsa, Error> {
    let architecture = Triple::host().architecture;
    if !matches!(architecture, Architecture::X86_64 | Architecture::Aarch64(_)) {
        return Err(Error(format!("Cranelift has no pinned register on {architecture}")));
    }
    if !translucid_runtime::raw::counts_are_inline() {
        return Err(Error("reference counts are not where machine code looks for them".into()));
    }
    let mut flags = settings::builder();
    for (name, value) in [
        // Only then is division by a constant reduced.
        ("opt_level", "speed"),
        // Tail calls need them.
        ("preserve_frame_pointers", "true"),
        ("enable_pinned_reg", "true"),
        ("unwind_info", "false"),
        ("enable_verifier", if options.verify { "true" } else { "false" }),
    ] {
        flags.set(name, value).map_err(Error::from)?;
    }
    cranelift_native::builder()
        .map_err(Error::from)?
        .finish(settings::Flags::new(flags))
        .map_err(Error::from)
}

/// A module that gives its memory back.
pub(crate) struct Code(Option<JITModule>);

impl Code {
    /// With Cranelift's default memory, a large mapping between two functions could put them out
    /// of reach of a relative call.
    pub(crate) fn reserve(isa: OwnedTargetIsa, bytes: usize) -> Result<Code, Error> {
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        builder.memory_provider(Box::new(
            ArenaMemoryProvider::new_with_size(bytes).map_err(Error::from)?,
        ));
        Ok(Code(Some(JITModule::new(builder))))
    }

    pub(crate) fn module(&mut self) -> &mut JITModule {
        self.0.as_mut().expect("the module is there until the drop")
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: code runs only while its owner is borrowed or in scope.
            unsafe { module.free_memory() };
        }
    }
}

fn code_bytes(typed: &Typed) -> usize {
    typed
        .versions
        .values()
        .map(|each| BYTES_PER_VERSION + BYTES_PER_STATEMENT * each.local_count)
        .sum()
}

type Entry = unsafe extern "C" fn(table: *const Cell<u64>, arguments: *const Raw) -> Raw;

pub(crate) struct Image {
    entry: Entry,
    links: Rc<Links>,
    /// What it holds code for.
    pub(crate) intensions: Vec<IntensionId>,
    /// How many guesses had been refuted when it was made.
    pub(crate) wrong_guesses: usize,
    reads_time: bool,
    _code: Code,
}

impl Image {
    pub(crate) fn compile(
        isa: OwnedTargetIsa,
        (typed, cursors): (&Typed, &Cursors),
        evaluator: &dyn Evaluator,
        limits: Arc<Limits>,
        options: Options,
    ) -> Result<Image, Error> {
        let mut code = Code::reserve(isa, code_bytes(typed))?;
        let mut plan = Plan::default();
        let module = code.module();
        let entry: FuncId = Generator::new(module, &mut plan, (typed, cursors), evaluator, options)
            .generate(&mut |_, _| {})?;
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
        let links = Links::new(plan, cursors, evaluator, limits);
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
        // Direct calls of closures depend on the instant, and read it without a record.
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
    let options = Options::default();
    let mut code = Code::reserve(host_isa(options)?, code_bytes(typed))?;
    let (mut plan, mut text) = (Plan::default(), String::new());
    Generator::new(code.module(), &mut plan, (typed, &Cursors::default()), evaluator, options)
        .generate(&mut |title, function| text += &format!("; {title}\n{function}\n"))?;
    Ok(text)
}

pub fn loops_clif(plan: &translucid_ir::passes::schedule::plan::Plan) -> Result<String, Error> {
    crate::loops::clif(host_isa(Options::default())?, plan)
}
