//! Compiles a plan into executable memory, or prints its CLIF.

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::FuncId;
use translucid_loops::plan::Plan;

use super::emit;
use crate::error::Error;
use crate::options::Options;
use crate::target::memory::Code;
use crate::target::platform::host_isa;
use crate::target::source::{CodeSource, Listing};

/// Address space reserved for the code of a plan. Only what is used gets memory.
const CODE_BYTES: usize = 8 << 20;

/// The functions of a plan, once each has been handed to a [`CodeSource`].
pub(crate) struct Emitted {
    pub(super) code: Code,
    pub(super) main: FuncId,
    pub(super) holes: Vec<Vec<u64>>,
}

/// Emits the functions of a plan. Returns `None` if one of them would be too large.
pub(crate) fn compile(
    isa: OwnedTargetIsa,
    plan: &Plan,
    options: Options,
    source: &dyn CodeSource,
) -> Result<Option<Emitted>, Error> {
    let mut code = Code::reserve(isa, CODE_BYTES)?;
    let generated = emit::generate(code.module(), plan, options, source)?;
    Ok(generated.map(|(main, holes)| Emitted { code, main, holes }))
}

/// The CLIF of a plan, as it is handed to Cranelift.
pub fn loops_clif(plan: &Plan) -> Result<String, Error> {
    let listing = Listing::default();
    compile(host_isa(false)?, plan, Options::default(), &listing)?;
    Ok(listing.0.take())
}
