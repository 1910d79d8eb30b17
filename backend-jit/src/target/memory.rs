//! The executable memory that holds machine code.
#![allow(unsafe_code)]

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::default_libcall_names;

use crate::error::Error;

/// A Cranelift module that frees its executable memory when it is dropped.
pub(crate) struct Code(Option<JITModule>);

impl Code {
    /// Reserves one block of address space for all the functions. With Cranelift's default memory,
    /// a large mapping between two functions could put them out of reach of a relative call.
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
