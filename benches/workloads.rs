//! Runs each workload under every engine and as C, and prints one table.

mod measure;

use std::error::Error;
use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use clap::{Parser, ValueEnum};
use measure::{Failure, Run, TRANSLUCID, measure, median};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

type Fallible<T> = Result<T, Box<dyn Error>>;

/// Compares the engines with C, and with the original interpreter if TLTEXT names one
#[derive(Parser)]
struct Options {
    /// Names or classes of workloads [default: all]
    only: Vec<String>,

    /// Run everything at this size [default: both sizes, the interpreters only at the small one]
    #[arg(long)]
    size: Option<Size>,

    /// A number in place of each workload's small size
    #[arg(long)]
    small: Option<u64>,

    /// The engines to run; `built` is an executable from `translucid build`
    #[arg(long, value_delimiter = ',', default_value = "auto,built,jit,closures,interpreter")]
    engines: Vec<String>,

    /// How many runs each median is taken over
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,

    /// Seconds after which a run is stopped
    #[arg(long, default_value_t = 20)]
    timeout: u64,

    /// The threads that loops may use [default: all cores]
    #[arg(long)]
    threads: Option<NonZeroUsize>,

    /// Build the C with -march=native
    #[arg(long)]
    native: bool,

    /// Cargo passes this to every benchmark
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Size {
    Small,
    Full,
}

struct Workload {
    name: String,
    class: String,
    small: String,
    full: String,
}

/// What runs a TransLucid program.
enum Contender {
    Engine(String),
    Built,
    Original(PathBuf),
}

/// The runs of one column on one workload: empty if it sits this size out.
type Cell = Result<Vec<Run>, Failure>;

struct Row<'a> {
    workload: &'a Workload,
    c: Vec<Run>,
    cells: Vec<Cell>,
}

fn main() -> Fallible<ExitCode> {
    let options = Options::parse();
    if !options.bench {
        // `cargo test --all-targets` runs this too, unoptimised.
        return Ok(ExitCode::SUCCESS);
    }
    let mut workloads = read_workloads()?;
    let chosen = |w: &Workload| options.only.iter().any(|word| [&w.name, &w.class].contains(&word));
    workloads.retain(|workload| options.only.is_empty() || chosen(workload));
    if workloads.is_empty() {
        return Err(
            "no workload has such a name or class; see benches/workloads/workloads.tsv".into()
        );
    }
    if let Some(size) = options.small {
        workloads.iter_mut().for_each(|workload| workload.small = size.to_string());
    }
    let contender = |name: &String| {
        if name == Contender::Built.name() {
            Contender::Built
        } else {
            Contender::Engine(name.clone())
        }
    };
    let mut contenders: Vec<_> = options.engines.iter().map(contender).collect();
    if let Some(path) = std::env::var_os("TLTEXT") {
        // The original recurses on the process's stack.
        let maximum = getrlimit(Resource::Stack).maximum;
        setrlimit(Resource::Stack, Rlimit { current: maximum, maximum })?;
        contenders.push(Contender::Original(path.into()));
    }

    let scratch = tempfile::tempdir()?;
    let headings: String = contenders.iter().map(|c| format!("{:>21}", c.name())).collect();
    let memory = format!("{} MiB", contenders[0].name());
    println!(
        "Median seconds, and the ratio to C. Compilation is included in all of ours but `built`."
    );
    println!("{:18}{:>10}{:>10}{headings}{:>8} {memory:>9}", "workload", "size", "C", "C MiB");
    let mut all_right = true;
    for size in options.size.map_or(vec![Size::Small, Size::Full], |size| vec![size]) {
        let mut rows = Vec::new();
        for workload in &workloads {
            let row = workload.compare(size, &contenders, &options, scratch.path())?;
            row.print(size);
            // The original does not know all of the language.
            let ours = &row.cells[..options.engines.len()];
            all_right &= ours.iter().all(|cell| matches!(cell, Ok(_) | Err(Failure::TimedOut)));
            rows.push(row);
        }
        rows.sort_by_key(|row| &row.workload.class);
        for class in rows.chunk_by(|a, b| a.workload.class == b.workload.class) {
            print_means(class);
        }
    }
    Ok(if all_right { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads")
}

fn read_workloads() -> Fallible<Vec<Workload>> {
    let parse =
        |line: &str| match <[_; 4]>::try_from(Vec::from_iter(line.split('\t').map(String::from))) {
            Ok([name, class, small, full]) => Ok(Workload { name, class, small, full }),
            Err(_) => Err(format!("workloads.tsv: expected four columns in {line:?}").into()),
        };
    fs::read_to_string(folder().join("workloads.tsv"))?.lines().skip(1).map(parse).collect()
}

impl Workload {
    fn size(&self, size: Size) -> &str {
        if size == Size::Small { &self.small } else { &self.full }
    }

    /// Takes the C and the contenders in turn, so that a slow spell of the machine hits them alike.
    fn compare(
        &self,
        size: Size,
        contenders: &[Contender],
        options: &Options,
        scratch: &Path,
    ) -> Fallible<Row<'_>> {
        let (program, baseline) =
            (self.write_program(size, scratch)?, self.build_baseline(options, scratch)?);
        if contenders.iter().any(|contender| matches!(contender, Contender::Built)) {
            build(&program)?;
        }
        let limit = Duration::from_secs(options.timeout);
        let cells = contenders.iter().map(|_| Ok(Vec::new())).collect();
        let mut row = Row { workload: self, c: Vec::new(), cells };
        for _ in 0..options.runs {
            let c = measure(Command::new(&baseline).arg(self.size(size)), limit)?
                .map_err(|failure| format!("{}.c: {failure}", self.name))?;
            for (contender, cell) in contenders.iter().zip(&mut row.cells) {
                let sits_out = size == Size::Full && options.size.is_none() && contender.is_slow();
                let (Ok(runs), false) = (&mut *cell, sits_out) else { continue };
                let run = measure(&mut contender.command(&program, options), limit);
                match run.map_err(|error| format!("cannot run {}: {error}", contender.name()))? {
                    Ok(run) if agree(&run.output, &c.output) => runs.push(run),
                    Ok(_) => *cell = Err(Failure::WrongOutput),
                    Err(failure) => *cell = Err(failure),
                }
            }
            row.c.push(c);
        }
        Ok(row)
    }

    fn write_program(&self, size: Size, scratch: &Path) -> Fallible<PathBuf> {
        let file = format!("{}.tl", self.name);
        let source = fs::read_to_string(folder().join(&file))?;
        let (before, after) =
            source.split_once("\nvar size = ").ok_or(format!("{file} has no size"))?;
        let after = after.trim_start_matches(|c: char| c.is_ascii_digit());
        fs::write(scratch.join(&file), format!("{before}\nvar size = {}{after}", self.size(size)))?;
        Ok(scratch.join(file))
    }

    fn build_baseline(&self, options: &Options, scratch: &Path) -> Fallible<PathBuf> {
        let (source, binary) =
            (folder().join(format!("{}.c", self.name)), scratch.join(&self.name));
        let mut gcc = Command::new("gcc");
        gcc.args(["-O3", "-ffp-contract=off"])
            .arg(&source)
            .arg("-o")
            .arg(&binary)
            .args(["-lm", "-pthread"])
            .args(options.native.then_some("-march=native"));
        if fs::read_to_string(&source)?.contains("gmp.h") {
            gcc.arg("-lgmp");
        }
        if !gcc.status().map_err(|error| format!("cannot run gcc: {error}"))?.success() {
            return Err(
                format!("gcc cannot build {}.c; the bignum class needs GMP", self.name).into()
            );
        }
        Ok(binary)
    }
}

fn executable(program: &Path) -> PathBuf {
    program.with_extension("built")
}

fn build(program: &Path) -> Fallible<()> {
    let status = Command::new(TRANSLUCID)
        .arg("build")
        .arg(program)
        .arg("-o")
        .arg(executable(program))
        .status()?;
    if status.success() {
        Ok(())
    } else {
        Err(format!("cannot build {}", program.display()).into())
    }
}

impl Contender {
    fn name(&self) -> &str {
        match self {
            Contender::Engine(name) => name,
            Contender::Built => "built",
            Contender::Original(_) => "original",
        }
    }

    fn is_slow(&self) -> bool {
        matches!(self.name(), "interpreter" | "original")
    }

    fn command(&self, program: &Path, options: &Options) -> Command {
        let threads = options.threads.map(|count| format!("--threads={count}"));
        let mut command = Command::new(match self {
            Contender::Engine(_) => TRANSLUCID.into(),
            Contender::Built => executable(program),
            Contender::Original(path) => path.clone(),
        });
        match self {
            Contender::Engine(name) => {
                command.args(["run", "--engine", name]).arg(program).args(threads)
            }
            Contender::Built => command.args(threads),
            Contender::Original(_) => command.args(["-v", "0", "-i"]).arg(program),
        };
        command
    }
}

/// Integers must be equal, and floats equal but for how C rounds them in print.
fn agree(ours: &str, c: &str) -> bool {
    let same = |(ours, c): (&str, &str)| {
        let ours = ours.trim_start_matches("float64").trim_matches('"').replace('~', "-");
        match (ours.parse::<f64>(), c.parse::<f64>()) {
            (Ok(a), Ok(b)) if ours.contains(['.', 'e']) => (a - b).abs() <= 1e-9 * b.abs(),
            _ => ours == c,
        }
    };
    let (ours, c) = (ours.split_whitespace(), c.split_whitespace());
    ours.clone().count() == c.clone().count() && ours.zip(c).all(same)
}

fn seconds(runs: &[Run]) -> f64 {
    median(runs.iter().map(|run| run.seconds))
}

fn mebibytes(runs: &[Run]) -> String {
    let peak = runs.iter().map(|run| run.mebibytes).reduce(f64::max);
    peak.map_or("-".into(), |peak| format!("{peak:.0}"))
}

impl Row<'_> {
    fn ratio(&self, column: usize) -> Option<f64> {
        let runs = self.cells[column].as_ref().ok().filter(|runs| !runs.is_empty())?;
        Some(seconds(runs) / seconds(&self.c))
    }

    fn print(&self, size: Size) {
        print!(
            "{:18}{:>10}{:10.4}",
            self.workload.name,
            self.workload.size(size),
            seconds(&self.c)
        );
        for (column, cell) in self.cells.iter().enumerate() {
            match (cell, self.ratio(column)) {
                (Ok(runs), Some(ratio)) => print!("{:12.4}{ratio:8.2}×", seconds(runs)),
                (Ok(_), None) => print!("{:>21}", "-"),
                (Err(failure), _) => print!("{failure:>21}"),
            }
        }
        let first = self.cells[0].as_deref().unwrap_or_default();
        println!("{:>8} {:>9}", mebibytes(&self.c), mebibytes(first));
    }
}

/// A column has a mean only if all its runs finished, since leaving out the slowest would flatter it.
fn print_means(rows: &[Row]) {
    print!("{:38}", format!("  {}, geometric mean", rows[0].workload.class));
    for column in 0..rows[0].cells.len() {
        match rows.iter().map(|row| row.ratio(column).map(f64::ln)).sum::<Option<f64>>() {
            Some(sum) => print!("{:20.2}×", (sum / rows.len() as f64).exp()),
            None => print!("{:>21}", "-"),
        }
    }
    println!();
}
