//! Whom a command serves. Commands print nothing and catch no signal themselves, so that a program
//! such as the Python package can run them as well as a terminal.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::model::{InputError, Source};
use crate::solution::Listener;
use crate::study::scan::Progress;

pub trait Caller: Send + Sync {
    /// The problem that the argument `PROBLEM` stands for.
    fn open(&self, problem: &Path) -> Result<Arc<Source>, InputError>;
    /// Where results go without `--out`, if anywhere.
    fn default_folder(&self, problem_name: &str) -> Option<PathBuf>;
    /// A flag that is set when the work should stop.
    fn interrupt(&self) -> Option<Arc<AtomicBool>>;
    /// A line that tells how the work is going.
    fn note(&self, line: &str);
    fn warning(&self, warning: &str);
    fn progress(&self) -> Box<dyn Progress + '_>;
    /// Shows how far one solve has got, until it is dropped.
    fn status(&self) -> Option<Listener> {
        None
    }
}

/// The caller as commands hold it, so that a callback can keep a copy.
pub type Shared = Arc<dyn Caller>;

impl dyn Caller {
    pub fn warn(&self, warnings: impl IntoIterator<Item = impl Display>) {
        warnings.into_iter().for_each(|warning| self.warning(&warning.to_string()));
    }
}
