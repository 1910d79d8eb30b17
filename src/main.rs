//! The `translucid` command.

fn main() {
    translucid::internal::translucid()
}
