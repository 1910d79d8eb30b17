//! Start-up time, and how time and memory change with the size of a program and of its input.

mod measure;

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use measure::{Failure, Run, TRANSLUCID, measure, median};
use translucid::{Engine, System, Value};

type Fallible<T> = Result<T, Box<dyn Error>>;

/// Makes a program of a given size, and the last line that it prints.
type Family = fn(u64) -> (String, u64);

fn main() -> Fallible<()> {
    // `cargo test --all-targets` runs this too, unoptimised. Names and options are for `workloads`.
    if std::env::args().skip(1).ne(["--bench"]) {
        return Ok(());
    }
    let scratch = tempfile::tempdir()?;
    let file = scratch.path().join("program.tl");
    start_up(&file)?;
    let families: [(&str, Family); 3] = [
        ("instants, each redefining a variable", instants),
        ("declarations, one demanded", declarations),
        ("declarations, all demanded", chain),
    ];
    for (name, family) in families {
        let (small, large) = (growth(&file, family, 10_000)?, growth(&file, family, 100_000)?);
        println!(
            "{name}: 10,000 in {:.3} s and {:.0} MiB, 100,000 in {:.3} s and {:.0} MiB: {:.1}× the time",
            small.seconds,
            small.mebibytes,
            large.seconds,
            large.mebibytes,
            large.seconds / small.seconds,
        );
    }
    overflow(&file)?;
    long_stream(&file)?;
    sizes_at_run_time(scratch.path())?;
    editions(&file)?;
    systems()
}

/// A stream that leaves the machine integers halfway, against one that starts outside them.
fn overflow(file: &Path) -> Fallible<()> {
    const STEPS: u64 = 8_000_000;
    let halfway: Family = |steps| rising(0, steps);
    let outside: Family = |steps| rising(1 << 63, steps);
    let (halfway, outside) =
        (growth(file, halfway, STEPS)?.seconds, growth(file, outside, STEPS)?.seconds);
    println!(
        "a stream past 2^63 from halfway in {halfway:.3} s, from the start in {outside:.3} s: {:.2}×",
        halfway / outside
    );
    Ok(())
}

fn workload(name: &str, size: &str) -> Fallible<String> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/workloads/{name}.tl"));
    let source = fs::read_to_string(path)?;
    let (before, after) = source.split_once("\nvar size = ").ok_or("a workload has no size")?;
    Ok(format!(
        "{before}\nvar size = {size}{}",
        after.trim_start_matches(|c: char| c.is_ascii_digit())
    ))
}

fn long_stream(file: &Path) -> Fallible<()> {
    print!("the workload `streams`:");
    for size in ["100000000", "1000000000"] {
        fs::write(file, workload("streams", size)?)?;
        print!(
            " {size} steps in {:.0} MiB;",
            time(Command::new(TRANSLUCID).arg("run").arg(file))?.mebibytes
        );
    }
    println!();
    Ok(())
}

/// Executables that take their size from `--set`, against ones that have it written in.
fn sizes_at_run_time(scratch: &Path) -> Fallible<()> {
    print!("built, with the size from --set against written in:");
    for (name, size) in
        [("edit_distance", "10000"), ("heat", "550"), ("matmul", "800"), ("collatz", "1000000")]
    {
        let build = |stem: &str, size: &str| -> Fallible<Command> {
            let source = scratch.join(format!("{stem}.tl"));
            fs::write(&source, workload(name, size)?)?;
            time(Command::new(TRANSLUCID).current_dir(scratch).arg("build").arg(source))?;
            Ok(Command::new(scratch.join(stem)))
        };
        let (mut written, mut set) =
            (build("written", size)?, build("set", "#.given ;; dim given")?);
        set.arg(format!("--set=given={size}"));
        print!(" {name} {:.2}×;", ratio(&mut set, &mut written)?);
    }
    println!();
    Ok(())
}

/// Workloads in the other editions, against the same in the default language.
fn editions(file: &Path) -> Fallible<()> {
    print!("in another edition against the default:");
    let run = |path: &Path| {
        let mut command = Command::new(TRANSLUCID);
        command.current_dir(env!("CARGO_MANIFEST_DIR")).arg("run").arg(path);
        command
    };
    for (name, size, year) in [
        ("matmul", "800", 2020),
        ("edit_distance", "10000", 2020),
        ("ackermann", "20", 2020),
        ("edit_distance", "10000", 2008),
    ] {
        fs::write(file, workload(name, size)?)?;
        let mut other = run(Path::new(&format!("benches/editions/{name}_{year}.tl")));
        print!(" {name} in {year} {:.2}×;", ratio(&mut other, &mut run(file))?);
    }
    println!();
    Ok(())
}

/// Of the medians of nine runs in turn, which must all print the same.
fn ratio(command: &mut Command, baseline: &mut Command) -> Fallible<f64> {
    let mut pairs = Vec::new();
    for _ in 0..9 {
        let (ours, theirs) = (time(command)?, time(baseline)?);
        if ours.output != theirs.output {
            return Err(format!("{command:?}: {}", Failure::WrongOutput).into());
        }
        pairs.push((ours.seconds, theirs.seconds));
    }
    Ok(median(pairs.iter().map(|pair| pair.0)) / median(pairs.iter().map(|pair| pair.1)))
}

fn rising(start: u128, steps: u64) -> (String, u64) {
    let step = (1u128 << 64) / u128::from(steps);
    let program = format!(
        "dim n ;; var x = fby.n {start} (x + {step}) ;; %% x @ [n <- {steps}] % 1000003 ;;"
    );
    (program, ((start + step * u128::from(steps)) % 1_000_003) as u64)
}

fn time(command: &mut Command) -> Fallible<Run> {
    Ok(measure(command, Duration::from_secs(120))?.map_err(|why| format!("{command:?}: {why}"))?)
}

fn run(file: &Path, expected: u64) -> Fallible<Run> {
    let run = time(Command::new(TRANSLUCID).arg("run").arg(file))?;
    match run.output.lines().last() {
        Some(last) if last == expected.to_string() => Ok(run),
        last => Err(format!("{}: expected {expected}, not {last:?}", Failure::WrongOutput).into()),
    }
}

fn start_up(file: &Path) -> Fallible<()> {
    fs::write(file, "%% 1 + 1 ;;")?;
    let (mut ours, mut nothing) = (Vec::new(), Vec::new());
    for _ in 0..300 {
        ours.push(run(file, 2)?.seconds * 1e3);
        nothing.push(time(&mut Command::new("/bin/true"))?.seconds * 1e3);
    }
    let (ours, nothing) = (median(ours), median(nothing));
    println!("`%% 1 + 1 ;;` in {ours:.2} ms, /bin/true in {nothing:.2} ms: {:.1}×", ours / nothing);
    Ok(())
}

/// The median of three runs.
fn growth(file: &Path, family: Family, size: u64) -> Fallible<Run> {
    let (program, expected) = family(size);
    fs::write(file, program)?;
    let runs = [run(file, expected)?, run(file, expected)?, run(file, expected)?];
    let seconds = median(runs.iter().map(|run| run.seconds));
    let [first, ..] = runs;
    Ok(Run { seconds, ..first })
}

fn instants(count: u64) -> (String, u64) {
    let each = (1..=count).map(|i| format!("var x = {i} ;; %% y ;; $$\n"));
    (format!("var y = 2 * x + 1 ;;\n{}", each.collect::<String>()), 2 * count + 1)
}

fn declarations(count: u64) -> (String, u64) {
    let each = (1..=count).map(|i| format!("var x{i} = {i} + 1 ;;\n"));
    (format!("{}%% x{count} ;;", each.collect::<String>()), count + 1)
}

fn chain(count: u64) -> (String, u64) {
    let each = (1..=count).map(|i| format!("var x{i} = x{} + 2 ;;\n", i - 1));
    (format!("var x0 = 0 ;;\n{}%% x{count} ;;", each.collect::<String>()), 2 * count)
}

fn systems() -> Fallible<()> {
    print!("systems made, run as machine code and dropped, and resident memory:");
    for count in 1..=10_000 {
        let mut system = System::with_engine(Engine::Jit);
        system.add(&format!("dim d ;; var S = fby.d {count} (S + #.d) ;;"))?;
        system.advance()?;
        if system.demand("S @ [d <- 100]")? != Value::from(count + 4950) {
            return Err("a system gave the wrong sum".into());
        }
        if [100, 1_000, 10_000].contains(&count) {
            let status = fs::read_to_string("/proc/self/status")?;
            let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
            print!(" {count}: {};", resident.ok_or("no VmRSS in /proc/self/status")?.trim());
        }
    }
    println!();
    Ok(())
}
