//! Generated programs, under every engine, on 1 to 3 threads and built, against their oracles.
//!
//! The fuzzer's bytes choose the generator and its seed. The engines run as child processes, so
//! only the generators' coverage guides the search.

#![no_main]

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Mutex;

use translucid_fuzz::editions::{check_seed, programs_2008, programs_2020};
use translucid_fuzz::property::{BUILT_LOOPS, CELL_REGIONS, CELLS, EXECUTABLES, RECURRENCES, REGIONS, WHOLE_LANGUAGE};

/// The fuzzer repeats inputs, and a program costs far more than a look-up.
static PASSED: Mutex<BTreeSet<u64>> = Mutex::new(BTreeSet::new());

/// Builds take far longer than runs, so they get the smallest shares.
fn check(kind: u64, seed: u64) -> Result<(), String> {
    match kind % 100 {
        0..30 => WHOLE_LANGUAGE.check(seed),
        30..36 => WHOLE_LANGUAGE.check(seed).and_then(|()| EXECUTABLES.check(seed)),
        36..48 => RECURRENCES.check(seed),
        48..60 => CELLS.check(seed),
        60 => RECURRENCES.check(seed).and_then(|()| BUILT_LOOPS.check(seed)),
        61..72 => REGIONS.check(seed),
        72..80 => CELL_REGIONS.check(seed),
        80..88 => check_seed(programs_2020::case, seed),
        _ => check_seed(programs_2008::case, seed),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    let choice = hasher.finish();
    let mut passed = PASSED.lock().unwrap();
    if passed.insert(choice) {
        check(choice & 0xFFFF, choice >> 16).unwrap_or_else(|report| panic!("{report}"));
        if passed.len().is_multiple_of(50) {
            eprintln!("{} programs agree", passed.len());
        }
    }
});
