//! Any bytes, as a `.npy` file.

#![no_main]

use translucid_fuzz::{data_files, samples, sow};

libfuzzer_sys::fuzz_target!(
    init: sow("npy", samples::npy_files()),
    |bytes: &[u8]| data_files::check_npy(bytes)
);
