//! the reference interpreter
