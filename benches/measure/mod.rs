//! Times whole processes.

use std::fmt;
use std::io::{self, Read, Seek};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use wait4::Wait4;

pub const TRANSLUCID: &str = env!("CARGO_BIN_EXE_translucid");

pub struct Run {
    pub seconds: f64,
    pub mebibytes: f64,
    pub output: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    TimedOut,
    Exited,
    WrongOutput,
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Failure::TimedOut => "timed out",
            Failure::Exited => "FAILED",
            Failure::WrongOutput => "WRONG",
        })
    }
}

/// The wall time from start to exit, and the peak resident memory. The outer error is for a
/// command that cannot be started.
pub fn measure(command: &mut Command, limit: Duration) -> io::Result<Result<Run, Failure>> {
    let mut file = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(Stdio::null());
    // The watchdog starts first, so that starting it is not timed.
    let (sender, receiver) = mpsc::channel();
    let watchdog = std::thread::spawn(move || {
        let pid = receiver.recv().ok()?;
        let late = receiver.recv_timeout(limit) == Err(mpsc::RecvTimeoutError::Timeout);
        late.then(|| kill_process(pid, Signal::KILL))
    });
    let start = Instant::now();
    let child = command.spawn()?;
    sender.send(Pid::from_child(&child)).map_err(io::Error::other)?;
    let usage = child.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    drop(sender);
    if watchdog.join().is_ok_and(|killed| killed.is_some()) {
        return Ok(Err(Failure::TimedOut));
    }
    if !usage.status.success() {
        return Ok(Err(Failure::Exited));
    }
    let mut output = String::new();
    file.rewind()?;
    file.read_to_string(&mut output)?;
    Ok(Ok(Run { seconds, mebibytes: usage.rusage.maxrss as f64 / f64::from(1 << 20), output }))
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
