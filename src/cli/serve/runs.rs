//! Runs the playground's child processes, with limits on their number, their time and their output.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde::{Deserialize, Serialize};

use super::job::{self, Job};

const MOST_RUNS: usize = 4;
const TIME_FOR_A_RUN: Duration = Duration::from_secs(30);
/// How long a run has to print what it has, after it is asked to stop and before it is killed.
const GRACE: Duration = Duration::from_millis(500);
const POLL: Duration = Duration::from_millis(5);
const MOST_OUTPUT: u64 = 8 << 20;
const MOST_MESSAGES: u64 = 256 << 10;

/// Identifies a run. The web page chooses it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
pub struct RunId(u64);

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Ending {
    Finished,
    Stopped,
    TooLong,
    TooMuchOutput,
    /// The operating system ended the run for passing a resource limit.
    Killed,
}

#[derive(Serialize)]
pub struct Report {
    output: String,
    messages: String,
    ending: Ending,
    seconds: f64,
}

pub enum Refusal {
    Busy,
    CannotStart,
}

/// The runs in progress. One that has been told to end has the reason beside it.
#[derive(Default)]
pub struct Runs(Mutex<HashMap<RunId, Option<Ending>>>);

impl Runs {
    fn all(&self) -> MutexGuard<'_, HashMap<RunId, Option<Ending>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn end(&self, id: RunId, ending: Ending) {
        self.all().entry(id).and_modify(|cause| *cause = cause.or(Some(ending)));
    }

    pub fn stop(&self, id: RunId) {
        self.end(id, Ending::Stopped);
    }

    pub fn run(&self, id: RunId, job: &Job) -> Result<Report, Refusal> {
        let mut all = self.all();
        if all.len() >= MOST_RUNS || all.contains_key(&id) {
            return Err(Refusal::Busy);
        }
        all.insert(id, None);
        drop(all);
        let report = self.supervise(id, job);
        self.all().remove(&id);
        report.map_err(|_| Refusal::CannotStart)
    }

    fn supervise(&self, id: RunId, job: &Job) -> io::Result<Report> {
        let (request, start) = (serde_json::to_vec(job)?, Instant::now());
        let mut command = Command::new(std::env::current_exe()?);
        command.arg(job::COMMAND).env_clear().current_dir("/");
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (input, output, messages) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take());
        thread::scope(|scope| {
            scope.spawn(move || input.map(|mut input| input.write_all(&request)));
            let output = scope.spawn(|| self.collect(id, output, MOST_OUTPUT));
            let messages = scope.spawn(|| self.collect(id, messages, MOST_MESSAGES));
            let is_killed = self.wait(id, &mut child, start)?;
            let [output, messages] =
                [output, messages].map(|reader| reader.join().unwrap_or_default());
            let ending = self.all().get(&id).copied().flatten().unwrap_or(if is_killed {
                Ending::Killed
            } else {
                Ending::Finished
            });
            Ok(Report { output, messages, ending, seconds: start.elapsed().as_secs_f64() })
        })
    }

    fn collect(&self, id: RunId, pipe: Option<impl Read>, most: u64) -> String {
        let mut bytes = Vec::new();
        if pipe.is_some_and(|pipe| {
            pipe.take(most).read_to_end(&mut bytes).is_ok_and(|length| length as u64 == most)
        }) {
            self.end(id, Ending::TooMuchOutput);
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// Waits for the child to end, and returns whether a signal ended it.
    fn wait(&self, id: RunId, child: &mut Child, start: Instant) -> io::Result<bool> {
        let mut asked: Option<Instant> = None;
        loop {
            if let Some(status) = child.try_wait()? {
                return Ok(status.code().is_none());
            }
            if start.elapsed() > TIME_FOR_A_RUN {
                self.end(id, Ending::TooLong);
            }
            match asked {
                None if self.all().get(&id).is_some_and(Option::is_some) => {
                    asked = Some(Instant::now());
                    kill_process(Pid::from_child(child), Signal::INT)?;
                }
                Some(since) if since.elapsed() > GRACE => child.kill()?,
                _ => {}
            }
            thread::sleep(POLL);
        }
    }
}
