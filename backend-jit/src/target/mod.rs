//! What the code for cells and the code for loops share: the machine, executable memory, the
//! source of each function's machine code, and the instructions that both emit.

pub(crate) mod instructions;
pub(crate) mod memory;
pub(crate) mod platform;
pub(crate) mod source;
