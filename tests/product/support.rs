//! Runs the binary as a user would, in a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::thread::sleep;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

/// The examples that come from the five papers.
pub const PAPERS: [&str; 7] = [
    "seiar",
    "seiar-two-groups",
    "vaccine-arrival",
    "limited-supply",
    "age-groups",
    "sveir",
    "discrete-saitr",
];

/// An empty working folder, removed when dropped.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and the folders above it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        read(&self.path(name))
    }

    /// `epiopt ARGS` in this folder, not yet started.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_epiopt"));
        command.args(args);
        command
    }

    /// Any program in this folder. It heeds Ctrl-C and SIGHUP even if the tests run under `nohup` or `&`.
    pub fn program(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command.current_dir(self.0.path()).stdin(Stdio::null());
        #[cfg(unix)]
        // SAFETY: `signal` may be called between a fork and an exec.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                libc::signal(libc::SIGHUP, libc::SIG_DFL);
                Ok(())
            });
        }
        command
    }

    /// Runs `epiopt ARGS` in this folder.
    pub fn run(&self, args: &[&str]) -> Outcome {
        Outcome::from(self.command(args).output().unwrap())
    }

    /// Starts `epiopt ARGS` in this folder, and returns once it is `ready` or has ended.
    pub fn start_until(&self, args: &[&str], ready: impl Fn() -> bool) -> Child {
        let mut child = self.command(args).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        while !ready() && child.try_wait().unwrap().is_none() {
            sleep(Duration::from_millis(1));
        }
        child
    }

    /// Runs `epiopt ARGS --json --no-plots`, which must exit 0, and returns what it prints.
    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        self.run(&[args, &["--json", "--no-plots"]].concat()).exits(0).json()
    }
}

/// How a run of the binary ended.
#[derive(Debug)]
pub struct Outcome {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Outcome {
    /// Asserts the exit code.
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "stderr: {}\nstdout: {:.2000}", self.stderr, self.stdout);
        self
    }

    /// Asserts that stderr holds `text`.
    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "{text:?} is not in:\n{}", self.stderr);
        self
    }

    /// The one JSON object on stdout.
    #[track_caller]
    pub fn json(&self) -> Value {
        match serde_json::from_str(&self.stdout) {
            Ok(object @ Value::Object(_)) => object,
            _ => panic!("stdout is not one JSON object: {:.2000}\nstderr: {}", self.stdout, self.stderr),
        }
    }
}

/// Does what Ctrl-C does, and waits for the end.
#[cfg(unix)]
pub fn interrupt(child: Child) -> Outcome {
    Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap();
    Outcome::from(child.wait_with_output().unwrap())
}

/// [`Folder::json`] in a new folder: for built-in examples and absolute paths.
#[track_caller]
pub fn json(args: &[&str]) -> Value {
    Folder::new().json(args)
}

/// The text of a file of the repository, such as `problems/seiar.toml`.
#[track_caller]
pub fn repository_text(name: &str) -> String {
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(name))
}

#[track_caller]
fn read(path: &Path) -> String {
    match fs::read_to_string(path) {
        Ok(text) => text,
        Err(error) => panic!("cannot read {}: {error}", path.display()),
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    let Some(number) = value.as_f64() else { panic!("{value} is not a number") };
    number
}

/// A JSON list of numbers, with NaN for `null`.
#[track_caller]
pub fn numbers(value: &Value) -> Vec<f64> {
    let Some(list) = value.as_array() else { panic!("{value} is not a list") };
    list.iter().map(|entry| if entry.is_null() { f64::NAN } else { number(entry) }).collect()
}

/// Asserts `|found - expected| <= tolerance * |expected|`.
#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert_within(found, expected, tolerance * expected.abs());
}

/// Asserts `|found - expected| <= distance`.
#[track_caller]
pub fn assert_within(found: f64, expected: f64, distance: f64) {
    assert!((found - expected).abs() <= distance, "found {found}, expected {expected} ± {distance:e}");
}
