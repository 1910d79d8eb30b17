//! Machine code that is made by `translucid build`, and found again when the program runs.
//!
//! A built program runs the front end and the passes as any other does, since the closures need
//! their results. It then looks each function up by its CLIF, in place of compiling it. So stored
//! code is never wrong for the program at hand: at worst it is not found.
//!
//! For it to be found, all that the JIT learns by running must be settled in advance. A build
//! learns those [`lessons`] in [`rehearsal`]s of bounded length, whose results it throws away.

mod archive;
mod built;
mod entries;
pub(crate) mod holes;
mod lessons;
mod recall;
mod rehearsal;
mod stock;
mod workshop;

use serde::{Deserialize, Serialize};

pub use self::archive::Provenance;
pub use self::built::Built;
pub use self::recall::Recall;
pub use self::rehearsal::{Findings, Purpose, Rehearsal};
pub use self::workshop::Workshop;
use crate::target::platform::Platform;

/// All that a build leaves for the executable, apart from the program's text.
#[derive(Serialize, Deserialize)]
pub struct Package {
    pub platform: Platform,
    lessons: lessons::Lessons,
    archive: archive::Archive,
}
