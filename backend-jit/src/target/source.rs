//! Where the machine code for a function of CLIF comes from.

use std::cell::RefCell;

use cranelift_codegen::Context;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};

use crate::error::Error;

/// Is given the CLIF of each function. It may compile it, look it up in a built executable, store
/// it or print it.
pub(crate) trait CodeSource {
    /// Defines a function of an image.
    fn cells(
        &self,
        module: &mut JITModule,
        id: FuncId,
        context: &mut Context,
        title: &dyn Fn() -> String,
    ) -> Result<(), Error>;

    /// Defines the function of a plan that has this number. Returns the words that the code
    /// expects as its [holes](crate::ahead::holes).
    fn loops(
        &self,
        module: &mut JITModule,
        id: FuncId,
        context: &mut Context,
        _number: usize,
    ) -> Result<Vec<u64>, Error> {
        self.cells(module, id, context, &|| "loops".into()).map(|()| Vec::new())
    }
}

/// Compiles each function.
pub(crate) struct Cranelift;

impl CodeSource for Cranelift {
    fn cells(
        &self,
        module: &mut JITModule,
        id: FuncId,
        context: &mut Context,
        _: &dyn Fn() -> String,
    ) -> Result<(), Error> {
        module.define_function(id, context).map_err(Error::from)
    }
}

/// Prints each function, and defines none.
#[derive(Default)]
pub(crate) struct Listing(pub(crate) RefCell<String>);

impl CodeSource for Listing {
    fn cells(
        &self,
        _: &mut JITModule,
        _: FuncId,
        context: &mut Context,
        title: &dyn Fn() -> String,
    ) -> Result<(), Error> {
        *self.0.borrow_mut() += &format!("; {}\n{}\n", title(), context.func);
        Ok(())
    }
}
