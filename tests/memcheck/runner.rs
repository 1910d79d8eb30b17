//! The `translucid` command on the system's allocator. Valgrind cannot see into mimalloc's heap.

fn main() {
    translucid::internal::translucid()
}
