//! Writes a file under a hidden name and then renames it, so that nobody sees half of it.
//! It is synced first, or a power cut could leave an empty file in place of the old one.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::SaveError;

const DRAFT_PREFIX: &str = ".epiopt-";
const DRAFT_SUFFIX: &str = ".part";

/// A complete file that has not yet taken its name. Dropping it removes it.
pub struct Draft {
    hidden: TempPath,
    target: PathBuf,
}

impl Draft {
    pub fn write(target: &Path, content: &[u8]) -> Result<Self, SaveError> {
        let hidden = write_beside(target, content).map_err(SaveError::at(target))?;
        Ok(Self { hidden, target: target.to_owned() })
    }

    /// Gives the file its name, in place of any file of that name.
    pub fn commit(self) -> Result<PathBuf, SaveError> {
        self.hidden.persist(&self.target).map_err(|failure| SaveError::at(&self.target)(failure.error))?;
        Ok(self.target)
    }

    /// The name that a draft called `name` was to take, if it is one.
    pub fn intended_name(name: &str) -> Option<&str> {
        let (intended, _random) =
            name.strip_prefix(DRAFT_PREFIX)?.strip_suffix(DRAFT_SUFFIX)?.rsplit_once('.')?;
        Some(intended)
    }
}

fn write_beside(target: &Path, content: &[u8]) -> io::Result<TempPath> {
    if target.is_dir() {
        return Err(ErrorKind::IsADirectory.into());
    }
    let prefix = format!("{DRAFT_PREFIX}{}.", target.file_name().unwrap_or_default().to_string_lossy());
    // `File::create_new` gives the usual permissions, where a temporary file is private.
    let mut file = tempfile::Builder::new()
        .prefix(&prefix)
        .suffix(DRAFT_SUFFIX)
        .make_in(folder_of(target), |path| File::create_new(path))?;
    file.as_file_mut().write_all(content)?;
    if !content.is_empty() {
        sync(file.as_file())?;
    }
    Ok(file.into_temp_path())
}

/// Some network and virtual file systems cannot sync, which is no reason to refuse them.
fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => Ok(()),
        synced => synced,
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes `path` whole or not at all, and creates its folder if need be.
pub fn write_atomic(path: &Path, content: &[u8]) -> Result<(), SaveError> {
    let folder = folder_of(path);
    fs::create_dir_all(folder).map_err(SaveError::at(folder))?;
    Draft::write(path, content)?.commit().map(drop)
}
