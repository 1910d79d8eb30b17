//! Any bytes, as a CSV or TSV file.

#![no_main]

use translucid_fuzz::{data_files, samples, sow};

libfuzzer_sys::fuzz_target!(
    init: sow("csv", samples::csv_files()),
    |bytes: &[u8]| data_files::check_csv(bytes)
);
