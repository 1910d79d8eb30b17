//! Runs every `NAME.tl` under `tests/programs/` and `examples/` with each engine, and compares what
//! it prints with `NAME.out`.
//!
//! A program may hold the comments `// args: …`, `// exit: N` and `// stderr: WORD`. The variable
//! `TRANSLUCID_CASE` selects the programs whose paths contain it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::{self, BUILT, EAGER_LOOPS, ENGINES, Executable, TRANSLUCID};

#[test]
fn interpreter() {
    check_all(ENGINES[0]);
}

#[test]
fn closures() {
    check_all(ENGINES[1]);
}

#[test]
fn jit() {
    check_all(ENGINES[2]);
}

#[test]
fn auto() {
    check_all(ENGINES[3]);
}

#[test]
fn auto_with_a_tiny_threshold() {
    check_all(ENGINES[4]);
}

#[test]
fn eager_loops() {
    check_all(EAGER_LOOPS);
}

#[test]
fn built() {
    check_all(BUILT);
}

fn check_all(engine: &str) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let filter = std::env::var("TRANSLUCID_CASE").unwrap_or_default();
    let mut cases =
        [programs_in(&root.join("tests/programs")), programs_in(&root.join("examples"))].concat();
    cases.retain(|case| case.to_string_lossy().contains(&filter));
    assert!(!cases.is_empty(), "no program matches {filter:?}");
    let describe =
        |case: &PathBuf| Some(format!("{}: {}", case.display(), check(case, engine).err()?));
    let failures: Vec<_> = cases.iter().filter_map(describe).collect();
    assert!(failures.is_empty(), "with {engine}:\n{}", failures.join("\n"));
}

pub fn programs_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let programs = |path: PathBuf| match path.extension() {
        _ if path.is_dir() => programs_in(&path),
        Some(extension) if extension == "tl" => vec![path],
        _ => Vec::new(),
    };
    paths.into_iter().flat_map(programs).collect()
}

fn check(case: &Path, engine: &str) -> Result<(), String> {
    let source = fs::read_to_string(case).unwrap();
    let expected =
        fs::read_to_string(case.with_extension("out")).map_err(|e| format!("its .out: {e}"))?;
    let directives =
        |prefix| source.lines().filter_map(move |line| line.trim().strip_prefix(prefix));

    let code = directives("// exit: ").next().map_or(0, |code| code.parse().unwrap());
    let arguments: Vec<_> = directives("// args: ").flat_map(str::split_whitespace).collect();
    let outcome = match engine {
        // A program with errors is not built.
        BUILT if code == 1 => return Ok(()),
        BUILT => {
            let executable =
                Executable::build(&source, &["--verify"]).map_err(|fault| fault.stderr)?;
            process::run(
                Command::new(executable.path()).current_dir(case.parent().unwrap()).args(arguments),
                "",
            )
        }
        _ => {
            let mut command = Command::new(TRANSLUCID);
            command.current_dir(case.parent().unwrap());
            command
                .args(["run", "--verify"])
                .args(engine.split(' '))
                .arg(case.file_name().unwrap());
            process::run(command.args(arguments), "")
        }
    };
    if outcome.code != Some(code) {
        return Err(format!("exit code {:?}, not {code}\n{}", outcome.code, outcome.stderr));
    }
    if outcome.stdout != expected {
        let same = expected.lines().zip(outcome.stdout.lines()).take_while(|(a, b)| a == b).count();
        let (wanted, got) = (expected.lines().nth(same), outcome.stdout.lines().nth(same));
        return Err(format!("line {}: expected {wanted:?}, got {got:?}", same + 1));
    }
    match directives("// stderr: ").find(|word| !outcome.stderr.contains(word)) {
        Some(word) => Err(format!("standard error does not mention {word}:\n{}", outcome.stderr)),
        None => Ok(()),
    }
}
