//! Writing a file so that it is either complete or as it was.
//!
//! The new file has no name while it is written, so a kill leaves nothing behind. It then gets a
//! temporary name, and is renamed over the old one.

use std::fs::{self, File, Permissions};
use std::io::{self, Seek};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

const PREFIX: &str = ".translucid";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    /// With the permissions of the old file, if there is one.
    Data,
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Executable,
}

/// A new file beside the one that it is to replace. Dropping it deletes it.
pub(crate) struct Replacement {
    pub file: File,
    path: PathBuf,
    mode: Mode,
    /// The old file's permissions, if the new file is to keep them.
    permissions: Option<Permissions>,
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The file that writing to a path replaces. A link is written through, as it is by opening it.
pub(super) fn target(path: &Path) -> PathBuf {
    let new = || {
        let name = path.file_name().filter(|_| !path.to_string_lossy().ends_with('/'))?;
        Some(fs::canonicalize(folder(path)).ok()?.join(name))
    };
    fs::canonicalize(path).ok().or_else(new).unwrap_or(path.into())
}

/// Names a file that was opened with `O_TMPFILE`. `fs::hard_link` cannot, as it follows no link.
#[cfg(target_os = "linux")]
fn link(file: &File, name: &Path) -> io::Result<()> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, linkat};

    let open = format!("/proc/self/fd/{}", file.as_raw_fd());
    Ok(linkat(CWD, open, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// An error of `tempfile` names the temporary file, which means nothing to the user.
fn plain(error: &io::Error, folder: &Path) -> io::Error {
    let folder = folder.display();
    match error.kind() {
        io::ErrorKind::NotFound => io::Error::other(format!("there is no folder {folder}")),
        io::ErrorKind::NotADirectory => io::Error::other(format!("{folder} is not a folder")),
        kind => kind.into(),
    }
}

impl Replacement {
    pub fn begin(path: &Path, mode: Mode) -> io::Result<Replacement> {
        let path = target(path);
        let permissions = match fs::metadata(&path) {
            Ok(old) if !old.is_file() => return Err(io::Error::other("it is not a regular file")),
            Ok(old) if mode == Mode::Data => Some(old.permissions()),
            _ => None,
        };
        if permissions.as_ref().is_some_and(Permissions::readonly) {
            return Err(io::Error::other("it is read-only"));
        }
        let folder = folder(&path);
        let file = tempfile::tempfile_in(folder).map_err(|error| plain(&error, folder))?;
        Ok(Replacement { file, path, mode, permissions })
    }

    /// Sets the permissions of a file that is to take the old one's place. It starts with those
    /// that the umask leaves of 0o666.
    fn finish(&self, file: &File) -> io::Result<()> {
        if self.mode == Mode::Data {
            return self.permissions.clone().map_or(Ok(()), |old| file.set_permissions(old));
        }
        // Whoever may read it may run it.
        let bits = file.metadata()?.permissions().mode();
        file.set_permissions(Permissions::from_mode(bits | (bits & 0o444) >> 2))?;
        file.sync_all()
    }

    /// Copies the new file to one with a temporary name, on a system where [`link`] cannot give it
    /// a name.
    fn copy(&self) -> io::Result<TempPath> {
        let folder = folder(&self.path);
        let mut builder = Builder::new();
        let copy =
            builder.prefix(PREFIX).permissions(Permissions::from_mode(0o666)).tempfile_in(folder);
        let (mut copy, name) = copy.map_err(|error| plain(&error, folder))?.into_parts();
        // A private file is private while it is copied, too.
        self.permissions.clone().map_or(Ok(()), |old| copy.set_permissions(old))?;
        (&self.file).rewind()?;
        io::copy(&mut &self.file, &mut copy)?;
        self.finish(&copy).map(|()| name)
    }

    pub fn complete(self) -> io::Result<()> {
        self.finish(&self.file)?;
        let linked = Builder::new()
            .prefix(PREFIX)
            .make_in(folder(&self.path), |name| link(&self.file, name));
        let name = linked.map(|named| named.into_temp_path()).or_else(|_| self.copy())?;
        name.persist(&self.path).map_err(|error| error.error)
    }
}
