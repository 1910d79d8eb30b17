//! Every engine gives random programs the results of the reference interpreter.
//!
//! `TRANSLUCID_SEED` is the first program's seed, and `TRANSLUCID_PROGRAMS` how many are tried.

use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;

use crate::generator::{self, Program, RECURRENCE};
use crate::process::{self, BUILT, EAGER_LOOPS, ENGINES, Outcome};

const SHRINKING_ATTEMPTS: u32 = 1500;

/// A kind of program, and the flags of the runs that must agree on it.
pub struct Trial {
    generate: fn(u64) -> Program,
    /// How many programs are tried by default.
    programs: u64,
    oracle: &'static str,
    engines: &'static [&'static str],
}

pub const WHOLE_LANGUAGE: Trial = Trial {
    generate: generator::program,
    programs: 200,
    oracle: "--no-cache",
    engines: &[ENGINES[0], ENGINES[1], ENGINES[2], ENGINES[3], ENGINES[4], EAGER_LOOPS],
};

pub const RECURRENCES: Trial = Trial {
    generate: generator::recurrences,
    programs: 60,
    oracle: "--engine=interpreter",
    engines: &[
        "--engine=jit --eager-loops --threads=1",
        EAGER_LOOPS,
        "--engine=jit --eager-loops --threads=3",
        // These loops start when some cells are already cached.
        "--hot-after=20 --eager-loops --threads=2",
    ],
};

pub const REGIONS: Trial = Trial { generate: generator::regions, programs: 40, ..RECURRENCES };

pub const CELLS: Trial = Trial { generate: generator::cells, programs: 120, ..RECURRENCES };

pub const CELL_REGIONS: Trial =
    Trial { generate: generator::cell_regions, programs: 60, ..RECURRENCES };

pub const EXECUTABLES: Trial = Trial { programs: 20, engines: &[BUILT], ..WHOLE_LANGUAGE };

pub const BUILT_LOOPS: Trial =
    Trial { programs: 6, engines: &["build --verify --eager-loops"], ..RECURRENCES };

#[test]
fn engines_agree_with_the_uncached_interpreter() {
    WHOLE_LANGUAGE.check_all();
}

#[test]
fn loops_agree_with_the_interpreter() {
    RECURRENCES.check_all();
}

#[test]
fn regions_agree_with_the_interpreter() {
    REGIONS.check_all();
}

#[test]
fn loops_agree_on_every_kind_of_cell() {
    CELLS.check_all();
}

#[test]
fn regions_agree_on_every_kind_of_cell() {
    CELL_REGIONS.check_all();
}

#[test]
fn executables_agree_with_the_uncached_interpreter() {
    EXECUTABLES.check_all();
}

#[test]
fn built_loops_agree_with_the_interpreter() {
    BUILT_LOOPS.check_all();
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().expect("a natural number"))
}

fn command(name: &str, program: &Program, flags: &str, text: String) -> Outcome {
    let settings = program.arguments.iter().map(String::as_str);
    let arguments: Vec<_> =
        [name, "-"].into_iter().chain(flags.split(' ')).chain(settings).collect();
    process::translucid(&arguments, text)
}

fn run(program: &Program, flags: &str) -> Outcome {
    let arguments: Vec<_> = program.arguments.iter().map(String::as_str).collect();
    process::evaluate(&program.to_string(), flags, &arguments)
}

fn agree(a: &Outcome, b: &Outcome) -> bool {
    (a.code, &a.stdout) == (b.code, &b.stdout)
}

/// Checks this many seeds, unless the environment gives others, on all cores.
pub fn for_each_seed(programs: u64, check: impl Fn(u64) -> Result<(), String> + Sync) {
    let first = setting("TRANSLUCID_SEED").unwrap_or(1);
    let seeds = first..first + setting("TRANSLUCID_PROGRAMS").unwrap_or(programs);
    let next = AtomicU64::new(seeds.start);
    let work = || {
        let mine = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let failure =
            mine.take_while(|seed| seeds.contains(seed)).find_map(|seed| check(seed).err());
        // One failure is enough, so the other workers stop too.
        next.store(seeds.end, Ordering::Relaxed);
        failure
    };
    let cores = thread::available_parallelism().map_or(1, usize::from) as u64;
    let failure = thread::scope(|scope| {
        let count = setting("RUST_TEST_THREADS").unwrap_or(cores);
        let workers: Vec<_> = (0..count).map(|_| scope.spawn(work)).collect();
        workers.into_iter().find_map(|worker| worker.join().unwrap())
    });
    if let Some(report) = failure {
        panic!("{report}");
    }
}

impl Trial {
    fn check_all(&self) {
        for_each_seed(self.programs, |seed| self.check(seed));
    }

    fn expected(&self, program: &Program) -> Outcome {
        command("run", program, self.oracle, program.for_oracle())
    }

    pub fn check(&self, seed: u64) -> Result<(), String> {
        let again = format!("TRANSLUCID_SEED={seed} TRANSLUCID_PROGRAMS=1");
        let program = (self.generate)(seed);
        let oracle = self.expected(&program);
        let is_sound = match program.to_string().contains("assign ") {
            true => {
                oracle.code == Some(0)
                    || oracle.stderr.starts_with("error: cannot write `-`: the cell")
            }
            false => oracle.code == Some(0) && oracle.stdout.lines().count() == program.demands(),
        };
        if !is_sound {
            let (Outcome { code, stderr, .. }, text) = (oracle, program.for_oracle());
            return Err(format!("{again}: the oracle exits with {code:?}\n{stderr}\n{text}"));
        }
        let mut outcomes = self.engines.iter().map(|engine| (engine, run(&program, engine)));
        let Some((engine, wrong)) = outcomes.find(|(_, outcome)| !agree(outcome, &oracle)) else {
            return Ok(());
        };
        let flags = [&[engine.to_string()], &program.arguments[..]].concat().join(" ");
        // Printed now, in case shrinking a hang takes too long to wait for.
        eprintln!("{again}: {flags} disagrees, with exit code {:?}, on\n{program}", wrong.code);
        let program = generator::shrink(program, SHRINKING_ATTEMPTS, |smaller| {
            let (oracle, got) = (self.expected(smaller), run(smaller, engine));
            oracle.code == Some(0) && got.code == wrong.code && !agree(&got, &oracle)
        });
        let (expected, got) = (self.expected(&program), run(&program, engine));
        Err(format!(
            "{again}: {flags} disagrees on\n{program}\nexpected:\n{}\ngot, with exit code {:?}:\n{}\n{}",
            expected.stdout, got.code, got.stdout, got.stderr,
        ))
    }
}

/// A plan that is refused, or that fails, leaves the demand to lazy evaluation, which would agree
/// with the interpreter whatever was wrong with loops.
#[test]
fn recurrences_run_in_loops_vectors_and_threads() {
    const PROGRAMS: usize = 60;
    let (mut plans, mut results) = (Vec::new(), String::new());
    for program in (1..).map(generator::recurrences).take(PROGRAMS) {
        let outcome = run(&program, &format!("{EAGER_LOOPS} --stats"));
        results += &outcome.stdout;
        let ran = |row: &str| row.starts_with(RECURRENCE) && row.contains("  loops  ");
        if outcome.stderr.lines().any(ran) {
            let flags = "--after=schedule --eager-loops --threads=2";
            plans.push(command("explain", &program, flags, program.to_string()).stdout);
        }
    }
    let planned = |note| plans.iter().filter(|plan| plan.contains(note)).count();
    let shares = [
        ("loops", plans.len(), 50),
        ("vectors", planned("vectors of"), 15),
        ("threads", planned("(threads"), 15),
        ("windows", planned(" mod "), 15),
    ];
    for (what, count, percent) in shares {
        assert!(count * 100 >= PROGRAMS * percent, "{count} of {PROGRAMS} programs have {what}");
    }
    assert_mostly_ordinary(&results);
}

#[track_caller]
fn assert_mostly_ordinary(results: &str) {
    let all = results.lines().count();
    let special = results.lines().filter(|line| line.starts_with("sp")).count();
    assert!(special > 0 && special * 4 < all, "{special} of {all} results are special");
}

/// Engines that agreed only on `spundef` would have shown little.
#[test]
fn most_results_are_not_special() {
    let output: String =
        (1..=40).map(|seed| run(&generator::program(seed), ENGINES[0]).stdout).collect();
    assert_mostly_ordinary(&output);
}

#[test]
fn every_kind_of_cell_mostly_runs_in_loops_and_is_ordinary() {
    const PROGRAMS: usize = 40;
    let programs = (1..).map(generator::cells).take(PROGRAMS);
    let outcomes =
        Vec::from_iter(programs.map(|each| run(&each, &format!("{EAGER_LOOPS} --stats"))));
    let ran = |row: &str| row.starts_with(RECURRENCE) && row.contains("  loops  ");
    let looped = outcomes.iter().filter(|outcome| outcome.stderr.lines().any(ran)).count();
    assert!(2 * looped >= PROGRAMS, "{looped} of {PROGRAMS} programs have loops");
    assert_mostly_ordinary(&String::from_iter(outcomes.into_iter().map(|each| each.stdout)));
}

#[test]
fn shrinking_keeps_a_failure_and_little_else() {
    let multiplies = |program: &Program| program.to_string().contains(" * ");
    let program = (1..).map(generator::program).find(multiplies).unwrap();
    let small = generator::shrink(program, SHRINKING_ATTEMPTS, multiplies);
    assert!(multiplies(&small) && small.to_string().len() < 300, "{small}");
    assert_eq!(run(&small, "--no-cache").code, Some(0), "{small}");
}
