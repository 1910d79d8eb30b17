//! runs the IR as Rust closures
