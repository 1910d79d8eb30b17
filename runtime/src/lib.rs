//! values, primitives, contexts and caches
