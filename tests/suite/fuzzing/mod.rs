//! The targets of `fuzz/`, on a few seeded mutations of their samples.

mod data_files;
mod samples;
mod sources;

use std::panic::{self, RefUnwindSafe};
use std::path::Path;

use fastrand::Rng;
use translucid_formats::{csv, npy};
use translucid_frontend::Edition;

use crate::property::for_each_seed;

/// Longer samples cost more than they show.
const LONGEST: usize = 1500;

fn stretch(random: &mut Rng, bytes: &[u8], longest: usize) -> std::ops::Range<usize> {
    let start = random.usize(..=bytes.len());
    start..bytes.len().min(start + random.usize(..=longest))
}

/// A sample in which a few stretches are cut, or replaced by any byte or by part of a sample.
fn mutation(samples: &[Vec<u8>], seed: u64) -> Vec<u8> {
    let random = &mut Rng::with_seed(seed);
    let mut bytes = random.choice(samples).unwrap().clone();
    bytes.truncate(LONGEST);
    for _ in 0..random.usize(1..4) {
        let other = random.choice(samples).unwrap();
        let (place, new) = match random.u8(..4) {
            0 => (stretch(random, &bytes, 8), Vec::new()),
            1 => (stretch(random, &bytes, 1), vec![random.u8(..)]),
            2 => (stretch(random, &bytes, 1), other[stretch(random, other, 1)].to_vec()),
            _ => (stretch(random, &bytes, 8), other[stretch(random, other, 24)].to_vec()),
        };
        bytes.splice(place, new);
    }
    bytes
}

fn fuzz(inputs: u64, samples: &[Vec<u8>], check: impl Fn(&[u8]) + Sync + RefUnwindSafe) {
    for_each_seed(inputs, |seed| {
        let bytes = mutation(samples, seed);
        panic::catch_unwind(|| check(&bytes))
            .map_err(|_| format!("TRANSLUCID_SEED={seed} fails on b\"{}\"", bytes.escape_ascii()))
    });
}

fn fuzz_edition(edition: Edition) {
    let samples = samples::programs(Path::new(env!("CARGO_MANIFEST_DIR")), edition);
    fuzz(300, &samples, |bytes| sources::check(edition, bytes));
}

#[test]
fn the_default_edition() {
    fuzz_edition(Edition::Default);
}

#[test]
fn the_2020_edition() {
    fuzz_edition(Edition::Of2020);
}

#[test]
fn the_2008_edition() {
    fuzz_edition(Edition::Of2008);
}

#[test]
fn csv_files() {
    fuzz(3000, &samples::csv_files(), data_files::check_csv);
}

#[test]
fn npy_files() {
    fuzz(10_000, &samples::npy_files(), data_files::check_npy);
}

#[test]
fn an_unsigned_array_whose_first_cell_is_small() {
    let header = b"\x01\x00\x37\x00{'descr': '<u8', 'fortran_order': False, 'shape': (2,)}";
    let file = [npy::MAGIC, header, &[0; 8], &[0xFF; 8]].concat();
    assert!(npy::read(file.clone()).is_ok());
    data_files::check_npy(&file);
}

/// One of them has 2⁴⁰ empty rows.
#[test]
fn the_npy_samples_themselves() {
    samples::npy_files().iter().for_each(|file| data_files::check_npy(file));
}

#[test]
fn an_argument_that_overflows_to_infinity_is_printed_as_it_reads_back() {
    sources::check(Edition::Default, b"%% f.(~9e999) ;;");
}
