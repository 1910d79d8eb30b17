//! Writing a file so that it is either complete or as it was.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    /// With the permissions of the old file, if there is one.
    Data,
    Executable,
}

/// A new file beside the one that it is to replace. Dropping it deletes it.
pub(crate) struct Replacement {
    pub file: NamedTempFile,
    path: PathBuf,
}

impl Replacement {
    pub fn begin(path: &Path, mode: Mode) -> io::Result<Replacement> {
        // A link is written through, as it would be by opening it.
        let path = fs::canonicalize(path).unwrap_or(path.into());
        let old = fs::metadata(&path).ok();
        match &old {
            Some(old) if !old.is_file() => {
                return Err(io::Error::other("it is not a regular file"));
            }
            Some(old) if old.permissions().readonly() && mode == Mode::Data => {
                return Err(io::Error::other("it is read-only"));
            }
            _ => {}
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        // The umask takes away from these.
        let permissions = Permissions::from_mode(if mode == Mode::Data { 0o666 } else { 0o777 });
        let mut builder = tempfile::Builder::new();
        let file = builder
            .prefix(".translucid")
            .permissions(permissions)
            .tempfile_in(folder.unwrap_or(Path::new(".")));
        // The error would name the temporary file, which means nothing to the user.
        let file = file.map_err(|error| error.kind())?;
        if let (Some(old), Mode::Data) = (old, mode) {
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Replacement { file, path })
    }

    pub fn complete(self) -> io::Result<()> {
        self.file.persist(self.path).map(drop).map_err(|error| error.error)
    }
}
