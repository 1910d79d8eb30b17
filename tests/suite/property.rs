//! Every engine gives random programs the results of the interpreter without its cache.
//!
//! `TRANSLUCID_SEED` is the first program's seed, and `TRANSLUCID_PROGRAMS` how many are tried.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;

use crate::generator::{self, Program};
use crate::process::{self, ENGINES, Outcome};

const SHRINKING_ATTEMPTS: u32 = 1500;

fn seeds() -> Range<u64> {
    let setting = |name, default| {
        std::env::var(name).map_or(default, |text| text.parse().expect("a natural number"))
    };
    let first = setting("TRANSLUCID_SEED", 1);
    first..first + setting("TRANSLUCID_PROGRAMS", 200)
}

fn run(program: &Program, engine: &str) -> Outcome {
    process::translucid(&["run", "--verify", engine, "-"], program.to_string())
}

fn agree(a: &Outcome, b: &Outcome) -> bool {
    (a.code, &a.stdout) == (b.code, &b.stdout)
}

#[test]
fn engines_agree_with_the_uncached_interpreter() {
    let seeds = seeds();
    let next = AtomicU64::new(seeds.start);
    let work = || {
        let mine = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let failure =
            mine.take_while(|seed| seeds.contains(seed)).find_map(|seed| check(seed).err());
        // One failure is enough, so the other workers stop too.
        next.store(seeds.end, Ordering::Relaxed);
        failure
    };
    let failure = thread::scope(|scope| {
        let count = thread::available_parallelism().map_or(1, usize::from);
        let workers: Vec<_> = (0..count).map(|_| scope.spawn(work)).collect();
        workers.into_iter().find_map(|worker| worker.join().unwrap())
    });
    if let Some(report) = failure {
        panic!("{report}");
    }
}

fn check(seed: u64) -> Result<(), String> {
    let again = format!("TRANSLUCID_SEED={seed} TRANSLUCID_PROGRAMS=1");
    let program = generator::program(seed);
    let oracle = run(&program, "--no-cache");
    if oracle.code != Some(0) || oracle.stdout.lines().count() != program.demands() {
        return Err(format!(
            "{again}: the oracle exits with {:?}\n{}\n{program}",
            oracle.code, oracle.stderr
        ));
    }
    let Some(engine) = ENGINES.into_iter().find(|engine| !agree(&run(&program, engine), &oracle))
    else {
        return Ok(());
    };
    // Printed now, in case shrinking a hang takes too long to wait for.
    eprintln!("{again}: {engine} disagrees; shrinking");
    let program = generator::shrink(program, SHRINKING_ATTEMPTS, |smaller| {
        let oracle = run(smaller, "--no-cache");
        oracle.code == Some(0) && !agree(&run(smaller, engine), &oracle)
    });
    let (expected, got) = (run(&program, "--no-cache"), run(&program, engine));
    Err(format!(
        "{again}: {engine} disagrees on\n{program}\nexpected:\n{}\ngot, with exit code {:?}:\n{}\n{}",
        expected.stdout, got.code, got.stdout, got.stderr,
    ))
}

/// Engines that agreed only on `spundef` would have shown little.
#[test]
fn most_results_are_not_special() {
    let output: String =
        (1..=40).map(|seed| run(&generator::program(seed), ENGINES[0]).stdout).collect();
    let (all, special) =
        (output.lines().count(), output.lines().filter(|l| l.starts_with("sp")).count());
    assert!(special > 0 && special * 4 < all, "{special} of {all} results are special");
}

#[test]
fn shrinking_keeps_a_failure_and_little_else() {
    let multiplies = |program: &Program| program.to_string().contains(" * ");
    let program = (1..).map(generator::program).find(multiplies).unwrap();
    let small = generator::shrink(program, SHRINKING_ATTEMPTS, multiplies);
    assert!(multiplies(&small) && small.to_string().len() < 300, "{small}");
    assert_eq!(run(&small, "--no-cache").code, Some(0), "{small}");
}
