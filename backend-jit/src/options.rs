//! The settings that the caller chooses for all machine code.

/// How code is generated, and how soon.
#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Count demands and hits.
    pub count: bool,
    /// Run the verifiers, and panic if code cannot be compiled.
    pub verify: bool,
    /// The code for loops checks that each store is inside its array.
    pub checks_stores: bool,
    /// The number of threads for loops. The default is one for each core.
    pub threads: Option<std::num::NonZeroUsize>,
    /// Even the smallest demands get loops, vectors and threads, for tests.
    pub eager: bool,
    /// The statements that a long demand runs as closures before it is compiled with cursors, or
    /// is planned though it seems small.
    pub patience: u64,
    /// Sizes may come from the program's input, so the code for loops must suit other sizes too.
    pub has_input: bool,
    /// The code for cells calls [`Limits::burn`](translucid_runtime::Limits::burn).
    pub burns_fuel: bool,
}
