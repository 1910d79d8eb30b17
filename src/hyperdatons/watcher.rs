//! How the making of outputs reaches the terminal, or the program that embeds the language.

use std::io;
use std::sync::Arc;

use translucid_runtime::Limits;

/// Shows the progress of outputs, and receives those that go to standard output.
pub(crate) trait Watcher {
    /// Runs work that may be long, under the label `name`. The work records its progress in
    /// [`Limits`].
    fn watch(&mut self, name: &str, work: &mut dyn FnMut());

    /// The [`Limits`] in which work should record its progress, or `None` if no progress is shown.
    fn limits(&self) -> Option<Arc<Limits>> {
        None
    }

    /// Writes to standard output.
    fn print(&mut self, text: &[u8]) -> io::Result<()>;
}
