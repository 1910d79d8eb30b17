//! from source text to Core
