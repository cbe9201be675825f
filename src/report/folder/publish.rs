//! Replaces one result's files by another's.
//!
//! Every new file is written in full before any old one is touched, so a full disk loses nothing.
//! Old files that no new one replaces go last, once the new result is in place.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::atomic::Draft;
use super::{FileSet, SaveError};

/// The subfolder that keeps a good result when a failed run follows it.
const PREVIOUS: &str = "previous";

/// A file's name and content.
pub type NewFile = (String, Vec<u8>);

/// What becomes of the result that is already in the folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Earlier {
    Replace,
    MoveToPrevious,
}

/// One set of files in one folder.
pub struct Folder<'a> {
    path: &'a Path,
    set: FileSet,
    /// Keeps two runs from mixing their files. Not every system can open and lock a folder.
    lock: Option<File>,
}

/// Fails as saving would, if `folder` cannot be written or a result would replace one of `inputs`.
/// It lets a long run be refused before it starts.
pub fn check_folder(folder: &Path, set: FileSet, inputs: &[PathBuf]) -> Result<(), SaveError> {
    let folder = Folder::open(folder, set, inputs)?;
    set.data().iter().try_for_each(|name| Draft::write(&folder.path.join(name), &[]).map(drop))
}

impl<'a> Folder<'a> {
    /// Creates the folder if need be, and waits for any other run that is saving into it.
    pub fn open(path: &'a Path, set: FileSet, inputs: &[PathBuf]) -> Result<Self, SaveError> {
        let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
        fs::create_dir_all(path).map_err(SaveError::at(path))?;
        if let Some(input) = inputs.iter().find(|input| is_in_the_way(input, path, set)) {
            return Err(SaveError::ReplacesInput { path: input.clone() });
        }
        Ok(Self { path, set, lock: File::open(path).ok().filter(|folder| folder.lock().is_ok()) })
    }

    /// Makes `files` the set's only files, in their order, and returns their paths.
    pub fn publish(self, files: &[NewFile], earlier: Earlier) -> Result<Vec<PathBuf>, SaveError> {
        let present = file_names(self.path)?;
        self.remove_abandoned_drafts(&present)?;
        let write = |(name, content): &NewFile| Draft::write(&self.path.join(name), content);
        let drafts: Vec<Draft> = files.iter().map(write).collect::<Result<_, _>>()?;

        let ours = self.written_earlier(self.path, &present);
        for (name, _) in files.iter().filter(|(name, _)| present.contains(name) && !ours.contains(name)) {
            set_aside(&self.path.join(name))?;
        }
        if earlier == Earlier::MoveToPrevious {
            self.move_to_previous(&ours)?;
        }
        let written = drafts.into_iter().map(Draft::commit).collect::<Result<_, _>>()?;
        if let Some(folder) = &self.lock {
            // Makes the new names last. The files are whole whether or not it can.
            folder.sync_all().ok();
        }
        let mut stale = ours.iter().filter(|old| files.iter().all(|(new, _)| new != *old));
        stale.try_for_each(|name| remove(&self.path.join(name)))?;
        Ok(written)
    }

    /// Those of `names` that a run wrote into `folder`, with the data last.
    fn written_earlier(&self, folder: &Path, names: &[String]) -> Vec<String> {
        let is_ours = |name: &&String| self.set.includes(name) && self.set.wrote(folder, name);
        let mut ours: Vec<String> = names.iter().filter(is_ours).cloned().collect();
        ours.sort_by_key(|name| self.set.data().iter().position(|data| data == name));
        ours
    }

    /// Clears up after a run that was killed while it wrote.
    fn remove_abandoned_drafts(&self, names: &[String]) -> Result<(), SaveError> {
        let is_draft =
            |name: &&String| Draft::intended_name(name).is_some_and(|name| self.set.includes(name));
        names.iter().filter(is_draft).try_for_each(|name| remove(&self.path.join(name)))
    }

    fn move_to_previous(&self, names: &[String]) -> Result<(), SaveError> {
        let previous = self.path.join(PREVIOUS);
        fs::create_dir_all(&previous).map_err(SaveError::at(&previous))?;
        for older in self.written_earlier(&previous, &file_names(&previous)?) {
            remove(&previous.join(older))?;
        }
        for name in names {
            let target = previous.join(name);
            if target.exists() {
                set_aside(&target)?;
            }
            fs::rename(self.path.join(name), &target).map_err(SaveError::at(&target))?;
        }
        Ok(())
    }
}

/// Whether saving `set` into `folder` could replace or move `input`, under any of its paths.
fn is_in_the_way(input: &Path, folder: &Path, set: FileSet) -> bool {
    let Ok(real) = input.canonicalize() else { return false };
    let names = [input.file_name(), real.file_name()].into_iter().flatten();
    // Some file systems ignore letter case; the comparison of real paths settles whether this one does.
    let mut names = names.map(|name| name.to_string_lossy().to_lowercase()).filter(|name| set.includes(name));
    names.any(|name| {
        let places = [folder.join(&name), folder.join(PREVIOUS).join(&name)];
        places.iter().any(|place| place.canonicalize().is_ok_and(|place| place == real))
    })
}

/// The names of what is in `folder`, but for subfolders.
fn file_names(folder: &Path) -> Result<Vec<String>, SaveError> {
    let entries = fs::read_dir(folder).map_err(SaveError::at(folder))?.flatten();
    let files =
        entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file() || kind.is_symlink()));
    Ok(files.filter_map(|entry| entry.file_name().into_string().ok()).collect())
}

fn remove(path: &Path) -> Result<(), SaveError> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(SaveError::at(path)(cause)),
        _ => Ok(()),
    }
}

/// Renames a user's own `report.html`, say, to the first free one of `report.html.1.bak`, `.2.bak`, ….
fn set_aside(path: &Path) -> Result<(), SaveError> {
    let mut number = 1;
    loop {
        let mut backup = path.as_os_str().to_owned();
        backup.push(format!(".{number}.bak"));
        if fs::symlink_metadata(&backup).is_err() {
            return fs::rename(path, backup).map_err(SaveError::at(path));
        }
        number += 1;
    }
}
