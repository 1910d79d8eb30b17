//! Runs the package's binaries. In a process of its own, a crash or a hang fails only one test.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

pub const TRANSLUCID: &str = env!("CARGO_BIN_EXE_translucid");
pub const TLTEXT: &str = env!("CARGO_BIN_EXE_tltext");

/// Far more than any test needs: it only keeps a hang from holding up the suite. The fuzzer
/// waits longer, since it meets slower programs.
const PATIENCE: Duration = Duration::from_secs(if cfg!(test) { 120 } else { 600 });

/// The ways of evaluating that must all agree, as flags of `translucid run`.
pub const ENGINES: [&str; 5] =
    ["--engine=interpreter", "--engine=closures", "--engine=jit", "--engine=auto", "--hot-after=2"];

/// The flags that give loops, vectors and threads to the smallest demands.
pub const EAGER_LOOPS: &str = "--engine=jit --eager-loops --threads=2";

/// In place of such flags, says to run an executable that is built with the flags after it.
pub const BUILT: &str = "build --verify";

#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub stdout: String,
    pub stderr: String,
    /// None after a signal.
    pub code: Option<i32>,
}

impl Outcome {
    /// The output of a run that has nothing to complain of. It may explain its specials.
    #[track_caller]
    pub fn success(self) -> String {
        let complains = self.stderr.lines().any(|line| {
            !line.starts_with(|c: char| c == ' ' || c.is_ascii_digit())
                && !line.starts_with("note: ")
        });
        assert!(self.code == Some(0) && !complains, "{self:?}");
        self.stdout
    }
}

/// Evaluates a program in one of the ways above.
pub fn evaluate(program: &str, way: &str, arguments: &[&str]) -> Outcome {
    let flags: Vec<_> = way.split(' ').collect();
    if !way.starts_with(BUILT) {
        return translucid(
            &[&["run", "-", "--verify", "--quiet"], &flags[..], arguments].concat(),
            program,
        );
    }
    Executable::build(program, &flags[1..])
        .map_or_else(|failure| failure, |built| built.run(arguments))
}

pub fn translucid(arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    run(Command::new(TRANSLUCID).args(arguments), input)
}

/// Starts a command with all three streams piped. The child is killed if it outlasts our patience
/// while the guard is held.
pub fn spawn(command: &mut Command) -> (Child, impl Drop + use<>) {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let child = command.spawn().expect("the command starts");
    let pid = Pid::from_child(&child);
    let (guard, dropped) = mpsc::channel::<()>();
    thread::spawn(move || {
        let late = dropped.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout);
        late.then(|| kill_process(pid, Signal::KILL))
    });
    (child, Box::new(guard))
}

pub fn run(command: &mut Command, input: impl AsRef<[u8]>) -> Outcome {
    let (mut child, _guard) = spawn(command);
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = thread::scope(|scope| {
        // A command may end without reading all its input.
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    Outcome {
        stdout: String::from_utf8(output.stdout).expect("the output is UTF-8"),
        stderr: String::from_utf8(output.stderr).expect("the messages are UTF-8"),
        code: output.status.code(),
    }
}

/// Runs a shell script in which `$0` is `translucid`.
pub fn shell(script: &str, input: &str) -> Outcome {
    run(Command::new("sh").args(["-c", script, TRANSLUCID]), input)
}

/// What `translucid build` has made of a program, in a folder of its own.
pub struct Executable(TempDir);

impl Executable {
    #[track_caller]
    pub fn of(program: &str, flags: &[&str]) -> Executable {
        Executable::build(program, flags).unwrap_or_else(|outcome| panic!("{outcome:?}"))
    }

    pub fn build(program: &str, flags: &[&str]) -> Result<Executable, Outcome> {
        let executable = Executable(tempfile::tempdir().unwrap());
        let mut command = Command::new(TRANSLUCID);
        let outcome =
            run(command.args(["build", "-", "-o"]).arg(executable.path()).args(flags), program);
        if outcome.code == Some(0) { Ok(executable) } else { Err(outcome) }
    }

    pub fn path(&self) -> PathBuf {
        self.0.path().join("program")
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        run(Command::new(self.path()).args(arguments), "")
    }
}
