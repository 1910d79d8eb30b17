//! The file that `translucid build` writes: a copy of the running binary, then a payload.
//!
//! The binary holds a [`MARKER`]. In the copy, the marker says where the payload is and what its
//! checksum is, so the plain binary starts with no look at its file, and a copy that has lost its
//! payload knows that it has. Only the binary that wrote a payload ever reads it, so the format
//! needs no version.

use std::fs::File;
use std::hash::Hasher;
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use siphasher::sip::SipHasher13;

use translucid_backend_jit::ahead::Package;
use translucid_frontend::Edition;

use super::Stop;
use super::input::Input;
use crate::hyperdatons::replacement::{Mode, Replacement};

const MAGIC_BYTES: usize = 32;

/// Bytes that are nowhere else in the binary, then a [`Seal`], which is zero in the plain binary.
static MARKER: [u8; MAGIC_BYTES + 24] =
    *b"translucid payload marker \xd1\x07\x8e\x3a\xf4\x59\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";

/// Reads the marker from the running binary. The read is volatile because a build patches the
/// marker, so the compiler must not fold in its initial value.
#[allow(unsafe_code)]
fn marker() -> [u8; MAGIC_BYTES + 24] {
    // SAFETY: it is a static, and nothing writes to it while the process runs.
    unsafe { std::ptr::read_volatile(&raw const MARKER) }
}

#[derive(Clone, Copy)]
pub struct Seal {
    offset: u64,
    length: u64,
    checksum: u64,
}

/// A program's source, and the name that messages give it.
#[derive(Serialize, Deserialize)]
pub struct Text {
    pub name: String,
    /// The edition, if the command line chose one.
    pub edition: Option<Edition>,
    pub source: String,
}

impl Text {
    pub fn input(&self) -> Input {
        Input::text(&self.name, &self.source, self.edition)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Payload {
    pub text: Text,
    pub package: Package,
    pub eager_loops: bool,
}

fn checksum(bytes: &[u8]) -> u64 {
    let mut hasher = SipHasher13::new();
    hasher.write(bytes);
    hasher.finish()
}

/// Opens the running binary. `/proc/self/exe` is tried first, since it works even if the file has
/// since been replaced.
fn own_file() -> io::Result<File> {
    File::open("/proc/self/exe").or_else(|_| File::open(std::env::current_exe()?))
}

impl Seal {
    /// The seal of the running binary, or `None` if it is not a built executable.
    pub fn own() -> Option<Seal> {
        let marker = marker();
        let (words, _) = marker[MAGIC_BYTES..].as_chunks();
        let [offset, length, checksum] = [0, 1, 2].map(|at| u64::from_le_bytes(words[at]));
        (offset | length | checksum != 0).then_some(Seal { offset, length, checksum })
    }

    pub fn open(self) -> Result<Payload, Stop> {
        let damaged = |cause: &str| {
            Stop::Failed(format!("this executable is damaged: {cause}; copy or build it again"))
        };
        let unreadable =
            |error| Stop::Failed(format!("this executable cannot read itself: {error}"));
        let file = own_file().map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        if self.offset.checked_add(self.length).is_none_or(|end| end > size) {
            return Err(damaged("its program has been cut off, or removed by `strip`"));
        }
        let mut bytes = vec![0; self.length as usize];
        file.read_exact_at(&mut bytes, self.offset).map_err(unreadable)?;
        let intact = (checksum(&bytes) == self.checksum).then(|| postcard::from_bytes(&bytes).ok());
        intact.flatten().ok_or_else(|| damaged("its program does not match its checksum"))
    }
}

/// An executable that is yet to be written. Until it is complete, any old one stays as it is.
pub struct Destination {
    path: PathBuf,
}

impl Destination {
    /// Finds out before the work of a build whether the file can be written.
    pub fn open(path: &Path) -> Result<Destination, Stop> {
        let destination = Destination { path: path.into() };
        Replacement::begin(path, Mode::Executable).map_err(|error| destination.failure(&error))?;
        Ok(destination)
    }

    fn failure(&self, error: &io::Error) -> Stop {
        Stop::Failed(format!("cannot write {}: {error}", self.path.display()))
    }

    pub fn write(&self, payload: &Payload) -> Result<(), Stop> {
        let mut binary = Vec::new();
        own_file().and_then(|mut file| file.read_to_end(&mut binary)).map_err(|error| {
            Stop::Failed(format!("cannot read the translucid binary, to copy it: {error}"))
        })?;
        let marker = marker();
        let places: Vec<_> = memchr::memmem::find_iter(&binary, &marker).collect();
        let &[place] = &places[..] else {
            let cause = "the translucid binary has been packed or altered, so it cannot be copied";
            return Err(Stop::Failed(cause.into()));
        };
        let mut attempt = || {
            let payload = postcard::to_allocvec(payload).map_err(io::Error::other)?;
            let seal = [binary.len() as u64, payload.len() as u64, checksum(&payload)];
            binary[place + MAGIC_BYTES..place + marker.len()]
                .copy_from_slice(seal.map(u64::to_le_bytes).as_flattened());
            let mut replacement = Replacement::begin(&self.path, Mode::Executable)?;
            let file = &mut replacement.file;
            file.write_all(&binary)?;
            file.write_all(&payload)?;
            replacement.complete()
        };
        attempt().map_err(|error| self.failure(&error))
    }
}
