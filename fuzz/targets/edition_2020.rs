//! Any text, as a program of the 2020 edition.

#![no_main]

use translucid_frontend::Edition;
use translucid_fuzz::{sources, sow_programs};

libfuzzer_sys::fuzz_target!(
    init: sow_programs("edition_2020", Edition::Of2020),
    |bytes: &[u8]| sources::check(Edition::Of2020, bytes)
);
