//! Any text, as a program of the default edition.

#![no_main]

use translucid_frontend::Edition;
use translucid_fuzz::{sources, sow_programs};

libfuzzer_sys::fuzz_target!(
    init: sow_programs("edition_default", Edition::Default),
    |bytes: &[u8]| sources::check(Edition::Default, bytes)
);
