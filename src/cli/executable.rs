//! The file that `translucid build` writes: a copy of the running binary, then a payload.
//!
//! The binary holds a [`MARKER`]. In the copy, the marker says where the payload is and what its
//! checksum is, so the plain binary starts with no look at its file, and a copy that has lost its
//! payload knows that it has. Only the binary that wrote a payload ever reads it, so the format
//! needs no version.

use std::fs::{self, File, Permissions};
use std::hash::Hasher;
use std::io::{self, Read, Write};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use siphasher::sip::SipHasher13;
use tempfile::NamedTempFile;
use translucid_backend_jit::ahead::Package;

use super::Stop;
use super::input::Input;

const MAGIC_BYTES: usize = 32;

/// Bytes that are nowhere else in the binary, then a [`Seal`], which is zero in the plain binary.
static MARKER: [u8; MAGIC_BYTES + 24] =
    *b"translucid payload marker \xd1\x07\x8e\x3a\xf4\x59\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";

/// The marker as it is in this file, whatever the compiler took it to be.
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
    pub source: String,
}

impl Text {
    pub fn input(&self) -> Input {
        Input::text(&self.name, &self.source)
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

/// The first path is there even if the file has since been replaced.
fn own_file() -> io::Result<File> {
    File::open("/proc/self/exe").or_else(|_| File::open(std::env::current_exe()?))
}

impl Seal {
    /// `None` in the plain binary.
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
        // A link is written through, as other compilers do.
        let destination = Destination { path: fs::canonicalize(path).unwrap_or(path.into()) };
        if fs::metadata(path).is_ok_and(|file| !file.is_file()) {
            return Err(destination.failure(&io::Error::other("it is not a regular file")));
        }
        destination.temporary().map_err(|error| destination.failure(&error))?;
        Ok(destination)
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        let folder = self.path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let mut builder = tempfile::Builder::new();
        // The umask takes away from these.
        builder.prefix(".translucid").permissions(Permissions::from_mode(0o777));
        // The error would name the temporary file, which means nothing to the user.
        builder.tempfile_in(folder.unwrap_or(Path::new("."))).map_err(|error| error.kind().into())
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
            let mut file = self.temporary()?;
            file.as_file_mut().write_all(&binary)?;
            file.as_file_mut().write_all(&payload)?;
            file.as_file().sync_all()?;
            file.persist(&self.path).map(drop).map_err(|error| error.error)
        };
        attempt().map_err(|error| self.failure(&error))
    }
}
