//! Machine code for the plans of `translucid-loops`, and the running of it.

mod abi;
mod arrays;
mod emit;
mod maths;
mod revise;
mod run;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::FuncId;
use translucid_loops::plan::Plan;

pub(crate) use self::abi::HOLES_OFFSET;
pub(crate) use self::arrays::fits_memory;
pub(crate) use self::revise::execute;
pub(crate) use self::run::Runner;
use crate::image::{Code, Error, Options};
use crate::supply::Supply;

/// Address space reserved for the code of a plan. Only what is used gets memory.
const CODE_BYTES: usize = 8 << 20;

/// The functions of a plan, once each has been handed to a supply.
pub(crate) struct Emitted {
    code: Code,
    main: FuncId,
    holes: Vec<Vec<u64>>,
}

/// `None` if a function would be too large.
pub(crate) fn compile(
    isa: OwnedTargetIsa,
    plan: &Plan,
    options: Options,
    supply: &dyn Supply,
) -> Result<Option<Emitted>, Error> {
    let mut code = Code::reserve(isa, CODE_BYTES)?;
    let generated = emit::generate(code.module(), plan, options, supply)?;
    Ok(generated.map(|(main, holes)| Emitted { code, main, holes }))
}
