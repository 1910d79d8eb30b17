//! Shows a run's outputs being made: a bar on a terminal while one takes long.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use translucid_runtime::Limits;

use super::Stop;
use super::console::Console;
use crate::hyperdatons::Watcher;

const TIMEOUT: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);
const STEPS: u64 = 1000;

pub struct Terminal<'a> {
    pub console: &'a mut Console,
    pub limits: &'a Arc<Limits>,
    /// The reason why writing to standard output failed, if it did.
    pub stop: Option<Stop>,
}

fn show(name: &str, limits: &Limits, finished: &mpsc::Receiver<()>) {
    let goes_on = |wait| finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    if !goes_on(TIMEOUT) {
        return;
    }
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed}");
    let bar = ProgressBar::new(STEPS).with_style(style.unwrap_or(ProgressStyle::default_bar()));
    bar.set_message(name.to_owned());
    while goes_on(FRAME) {
        bar.set_position((limits.progress.share() * STEPS as f64) as u64);
        bar.tick();
    }
    bar.finish_and_clear();
}

impl Watcher for Terminal<'_> {
    fn watch(&mut self, name: &str, work: &mut dyn FnMut()) {
        if self.console.is_silent() || !io::stderr().is_terminal() {
            return work();
        }
        let (limits, (running, finished)) = (self.limits, mpsc::channel());
        limits.progress.set(0, 1);
        std::thread::scope(|scope| {
            // If the thread cannot be started, the work goes on without a progress bar.
            let _ = std::thread::Builder::new()
                .spawn_scoped(scope, move || show(name, limits, &finished));
            work();
            drop(running);
        });
    }

    fn limits(&self) -> Option<Arc<Limits>> {
        Some(self.limits.clone())
    }

    fn print(&mut self, text: &[u8]) -> io::Result<()> {
        self.stop = self.stop.take().or_else(|| self.console.write(text).err());
        Ok(())
    }
}
