//! compiles the IR with Cranelift
