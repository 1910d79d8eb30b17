//! How the making of outputs reaches the terminal, or the program that embeds the language.

use std::io;
use std::sync::Arc;

use translucid_runtime::Limits;

/// Whoever runs the program, while its outputs are made.
pub(crate) trait Watcher {
    /// Runs work that may be long, and reports its progress in the limits.
    fn watch(&mut self, name: &str, work: &mut dyn FnMut());

    /// The limits whose progress it shows, if it shows any.
    fn limits(&self) -> Option<Arc<Limits>> {
        None
    }

    /// Writes to standard output.
    fn print(&mut self, text: &[u8]) -> io::Result<()>;
}

