//! What the fuzz targets share. The checks are the test suite's own modules, so that a fuzzer and
//! its seeded version cannot drift apart.

use std::fs;
use std::path::Path;

use translucid_frontend::Edition;

// The suite's tests are left out here, and with them the users of some of its code.
#[allow(dead_code, unused_imports)]
#[path = "../../tests/suite"]
mod suite {
    pub mod editions;
    pub mod generator;
    pub mod process;
    pub mod property;

    pub mod fuzzing {
        pub mod data_files;
        pub mod samples;
        pub mod sources;

        use translucid_formats::{csv, npy};
    }
}

pub use suite::fuzzing::{data_files, samples, sources};
pub use suite::{editions, property};
use suite::{generator, process};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// Puts samples where `cargo fuzz run` looks for a target's corpus.
pub fn sow(target: &str, samples: Vec<Vec<u8>>) {
    let folder = Path::new(ROOT).join("fuzz/corpus").join(target);
    fs::create_dir_all(&folder).expect("the corpus has a folder");
    for (number, sample) in samples.iter().enumerate() {
        fs::write(folder.join(format!("sample-{number}")), sample).expect("the corpus is writable");
    }
}

pub fn sow_programs(target: &str, edition: Edition) {
    sow(target, samples::programs(Path::new(ROOT), edition));
}
