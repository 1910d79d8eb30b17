//! The `tltext` command, which stands in for the original interpreter.

/// Records and big numbers are allocated at a rate that the system's allocator cannot keep up with.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    translucid::internal::tltext()
}
