//! Which files in a folder belong to which command.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

/// Stands near the start of every plot and page, and tells them from a user's files of the same name.
pub const MARK: &str = "epiopt result";

pub const SOLUTION_JSON: &str = "solution.json";
pub const TRAJECTORY_CSV: &str = "trajectory.csv";
pub const PLAN_CSV: &str = "plan.csv";
pub const COMPARISON_JSON: &str = "comparison.json";
pub const SIMULATION_JSON: &str = "simulation.json";
pub const SIMULATION_CSV: &str = "simulation.csv";
pub const SCAN_JSON: &str = "scan.json";
pub const SCAN_CSV: &str = "scan.csv";
pub const FIT_JSON: &str = "fit.json";
pub const DRAWS_CSV: &str = "draws.csv";

/// How many bytes at the start of a file hold its mark.
const HEAD_BYTES: u64 = 512;

/// The files of one result. A run replaces its own set whole, and leaves the others alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileSet {
    /// Of `solve` and `compare`.
    Solution,
    /// Of `simulate`.
    Simulation,
    /// Of `scan`.
    Scan,
    /// Of `fit`.
    Fit,
}

impl FileSet {
    /// The CSV and the JSON file that a run writes. Only a fit may lack the first.
    pub fn data(self) -> [&'static str; 2] {
        match self {
            Self::Solution => [TRAJECTORY_CSV, SOLUTION_JSON],
            Self::Simulation => [SIMULATION_CSV, SIMULATION_JSON],
            Self::Scan => [SCAN_CSV, SCAN_JSON],
            Self::Fit => [DRAWS_CSV, FIT_JSON],
        }
    }

    pub fn page(self) -> &'static str {
        match self {
            Self::Solution => "report.html",
            Self::Simulation => "simulation.html",
            Self::Scan => "scan.html",
            Self::Fit => "fit.html",
        }
    }

    fn plots(self) -> &'static [&'static str] {
        match self {
            Self::Solution => &[
                "schedule",
                "outcome",
                "flows",
                "diagram",
                "switching",
                "states",
                "constraints",
                "budgets",
                "costates",
                "draws",
                "draws-states",
                "sensitivities",
                "comparison",
                "comparison-costates",
            ],
            Self::Simulation => &[
                "simulation-schedule",
                "simulation-states",
                "simulation-flows",
                "simulation-diagram",
                "simulation-constraints",
                "simulation-budgets",
                "simulation-draws",
                "simulation-draws-states",
            ],
            Self::Scan => &["scan", "scan-map"],
            Self::Fit => &["fit", "fit-profiles"],
        }
    }

    /// Whether a run of this kind may write a file called `name`.
    pub fn includes(self, name: &str) -> bool {
        let is_plot = |stem: &str| self.plots().contains(&without_page_number(stem));
        self.data().contains(&name)
            || name == self.page()
            || (self == Self::Solution && [PLAN_CSV, COMPARISON_JSON].contains(&name))
            || name.strip_suffix(".svg").or_else(|| name.strip_suffix(".png")).is_some_and(is_plot)
    }

    /// Whether the file in `folder` that has the `name` of one of this set came from a run.
    pub fn wrote(self, folder: &Path, name: &str) -> bool {
        let starts_with_key =
            |name: &str, key: &str| head(&folder.join(name)).starts_with(&format!("{{\n  \"{key}\": "));
        let [table, record] = self.data();
        match name {
            COMPARISON_JSON => starts_with_key(name, "verdict"),
            PLAN_CSV => head(&folder.join(name)).starts_with("from,to") && starts_with_key(record, "format"),
            DRAWS_CSV => {
                fs::read_to_string(folder.join(FIT_JSON)).is_ok_and(|fit| fit.contains("\n  \"draws\": {"))
            }
            // A CSV file has no room for a mark, so the JSON beside it speaks for both.
            _ if name == table || name == record => starts_with_key(record, "format"),
            _ => head(&folder.join(name)).contains(MARK),
        }
    }
}

/// `states-2` is the second page of `states`.
fn without_page_number(stem: &str) -> &str {
    stem.rsplit_once('-').filter(|(_, page)| page.parse::<u32>().is_ok()).map_or(stem, |(plot, _)| plot)
}

/// The start of a file as text; empty if it cannot be read.
fn head(path: &Path) -> String {
    let mut bytes = Vec::with_capacity(HEAD_BYTES as usize);
    let read = File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut bytes));
    read.map(|_| String::from_utf8_lossy(&bytes).into_owned()).unwrap_or_default()
}
