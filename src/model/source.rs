//! A problem file, read once and built into a [`Problem`] any number of times.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use indexmap::IndexMap;

use super::compile::{Nudge, Parameters};
use super::data::{DataError, ReadError, Selection, Table, normalize, read_stream, read_text};
use super::document::{self, Entry};
use super::limits::MAX_PROBLEM_BYTES;
use super::{Diagnostic, Example, InputError, Problem, closest, compile, examples};

/// The text of a problem, and where its data files are.
#[derive(Debug)]
pub struct Source {
    name: String,
    /// What messages call the file.
    file: String,
    text: String,
    home: Home,
    document: OnceLock<Result<Vec<Entry>, InputError>>,
    /// CSV texts that stand in for files, by the names that the problem gives them.
    supplied: IndexMap<String, String>,
    /// The tables read so far, so that every build sees the same data.
    tables: Mutex<IndexMap<(String, Selection), Arc<Table>>>,
}

#[derive(Debug)]
enum Home {
    File(PathBuf),
    Example(Example),
    Text,
}

impl Source {
    /// Reads the file at this path, or if there is none the built-in example of this name.
    pub fn open(name_or_path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = name_or_path.as_ref();
        let file = path.display().to_string();
        let cause = match read_text(path, MAX_PROBLEM_BYTES) {
            Ok(text) => {
                let name = path.file_stem().unwrap_or_default().to_string_lossy();
                return Ok(Self::new(&name, file, text, Home::File(path.to_owned())));
            }
            Err(cause) => cause,
        };
        // `sir.toml` means a file: solving an example in its place would hide a wrong folder.
        let is_absent = matches!(cause, ReadError::Missing | ReadError::Folder);
        match Example::find(&file).filter(|_| is_absent && path.extension().is_none()) {
            Some(example) => {
                let file = format!("{}.toml", example.name());
                Ok(Self::new(example.name(), file, normalize(example.text()), Home::Example(example)))
            }
            None => {
                let help = is_absent.then(|| missing_problem_help(path));
                Err(Diagnostic::new(&file, format!("cannot read the problem: {cause}"))
                    .with_help(help)
                    .into())
            }
        }
    }

    /// A problem read from standard input. Its data files are looked for in the working folder.
    pub fn from_standard_input() -> Result<Self, InputError> {
        const NAME: &str = "stdin";
        let text = read_stream(std::io::stdin(), MAX_PROBLEM_BYTES)
            .map_err(|cause| Diagnostic::new(NAME, format!("cannot read the problem: {cause}")))?;
        Ok(Self::from_text(NAME, &text))
    }

    /// A problem given as text. Its CSV files are looked for in the working folder.
    pub fn from_text(name: &str, text: &str) -> Self {
        Self::new(name, name.to_owned(), normalize(text), Home::Text)
    }

    fn new(name: &str, file: String, text: String, home: Home) -> Self {
        Self {
            name: name.to_owned(),
            file,
            text,
            home,
            document: OnceLock::new(),
            supplied: IndexMap::new(),
            tables: Mutex::default(),
        }
    }

    /// Supplies the CSV `text` in place of the data file that the problem calls `name`.
    #[must_use]
    pub fn with_table(mut self, name: &str, text: &str) -> Self {
        self.supplied.insert(name.to_owned(), text.to_owned());
        Self { tables: Mutex::default(), ..self }
    }

    /// The file's stem, or the example's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The problem file, decoded.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Checks the problem, with each `(name, value)` of `overrides` replacing a parameter.
    pub fn build(&self, overrides: &[(String, String)]) -> Result<Problem, InputError> {
        compile::build(self, self.document()?, overrides, Parameters::Folded)
    }

    /// Like [`build`](Self::build), but for printing: in the equations, `Symbol::Parameter(k)`
    /// stands for entry `k` of `Problem::parameters`.
    pub(crate) fn build_symbolic(&self, overrides: &[(String, String)]) -> Result<Problem, InputError> {
        compile::build(self, self.document()?, overrides, Parameters::Named)
    }

    /// Like [`build`](Self::build), with one parameter slightly changed.
    pub(crate) fn build_nudged(
        &self,
        overrides: &[(String, String)],
        nudge: &Nudge,
    ) -> Result<Problem, InputError> {
        compile::build(self, self.document()?, overrides, Parameters::Nudged(nudge))
    }

    /// `problem` again, with the data of its `[fit]`, and a variable for each of the unknowns.
    pub(crate) fn build_for_fit(&self, problem: &Problem) -> Result<Problem, InputError> {
        let unknowns = &problem.estimation.unknowns;
        if unknowns.is_empty() {
            let help =
                "list what to estimate under [fit.parameters], and the data under [fit.observations.NAME]";
            return Err(Diagnostic::new(&self.file, "the problem has no [fit]")
                .with_help(help.to_owned())
                .into());
        }
        compile::build(self, self.document()?, &problem.overrides, Parameters::Fitted(unknowns))
    }

    fn document(&self) -> Result<&[Entry], InputError> {
        let parse = || {
            if self.text.len() > MAX_PROBLEM_BYTES {
                let cause = ReadError::TooLarge(MAX_PROBLEM_BYTES);
                return Err(Diagnostic::new(&self.file, format!("cannot read the problem: {cause}")).into());
            }
            document::parse(&self.file, &self.text)
        };
        self.document.get_or_init(parse).as_deref().map_err(InputError::clone)
    }

    pub(super) fn file(&self) -> &str {
        &self.file
    }

    /// The problem file, if it is on disk.
    pub(super) fn path(&self) -> Option<&Path> {
        match &self.home {
            Home::File(path) => Some(path),
            Home::Example(_) | Home::Text => None,
        }
    }

    /// Where the data file `name` is, unless it is in memory. A path may use either kind of slash.
    pub(super) fn data_path(&self, name: &str) -> Option<PathBuf> {
        let folder = self.path().and_then(Path::parent).unwrap_or(Path::new(""));
        self.in_memory(name).is_none().then(|| folder.join(name.replace('\\', "/")))
    }

    fn in_memory(&self, name: &str) -> Option<&str> {
        if let Some(text) = self.supplied.get(name) {
            return Some(text);
        }
        let Home::Example(example) = &self.home else { return None };
        example.data_files().into_iter().find(|&(listed, _)| listed == name).map(|(_, text)| text)
    }

    /// The selected rows of the data file that the problem calls `name`.
    pub(super) fn table(&self, name: &str, selection: &Selection) -> Result<Arc<Table>, DataError> {
        let mut tables = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (name.to_owned(), selection.clone());
        if let Some(table) = tables.get(&key) {
            return Ok(Arc::clone(table));
        }
        let table = match self.data_path(name) {
            Some(path) => Table::open(&path, selection)?,
            None => Table::select(name, self.in_memory(name).unwrap_or_default(), selection)?,
        };
        table.check_room_beside(tables.values().map(AsRef::as_ref))?;
        Ok(Arc::clone(tables.entry(key).or_insert(Arc::new(table))))
    }
}

fn missing_problem_help(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let with_extension = path.with_extension("toml");
    let example = Example::find(&stem).map(|example| example.name());
    if with_extension.is_file() {
        format!("did you mean `{}`?", with_extension.display())
    } else if let Some(name) = example.or_else(|| closest(&stem, examples().iter().map(Example::name))) {
        format!("did you mean the built-in example `{name}`?")
    } else {
        "give the path of a problem file, or a name that `epiopt examples` lists".to_owned()
    }
}
