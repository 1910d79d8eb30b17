//! Tells the modules of the test suite where the binaries are, as Cargo does for the suite itself.

use std::env;

fn main() {
    println!("cargo::rerun-if-env-changed=TRANSLUCID_BINARIES");
    let release = concat!(env!("CARGO_MANIFEST_DIR"), "/../target/release");
    let folder = env::var("TRANSLUCID_BINARIES").unwrap_or(release.into());
    for name in ["translucid", "tltext"] {
        println!("cargo::rustc-env=CARGO_BIN_EXE_{name}={folder}/{name}");
    }
}
