//! The `tltext` command, which stands in for the original interpreter.

fn main() {
    translucid::internal::tltext()
}
