//! Saves each kind of result into its folder. Each function returns the paths that it wrote.

use std::fs;
use std::path::{Path, PathBuf};

use super::folder::{Earlier, FileSet, Folder, NewFile, SaveError, names};
use super::pictures::{Picture, render};
use super::plot::Figure;
use super::{figures, findings, html, table, to_json};
use crate::model::Problem;
use crate::solution::{Solution, Status};
use crate::study::scan::Scan;
use crate::study::{Comparison, Fit, Simulation};

type Saved = Result<Vec<PathBuf>, SaveError>;

/// Writes `solution.json`, `trajectory.csv` and `plan.csv`, and with `plots` the plots and `report.html`.
pub fn save_solution(problem: &Problem, solution: &Solution, folder: &Path, plots: bool) -> Saved {
    let mut files = solution_data(problem, solution);
    if plots {
        let page = |pictures: &[Picture]| html::of_solution(problem, solution, pictures);
        files.extend(illustrations(FileSet::Solution, &figures::of_solution(problem, solution), page)?);
    }
    publish_solution(problem, solution.status, folder, &files)
}

/// Saves the direct solution, and `comparison.json`; the plots and the report show both methods.
pub fn save_comparison(problem: &Problem, comparison: &Comparison, folder: &Path, plots: bool) -> Saved {
    let mut files = solution_data(problem, &comparison.direct);
    files.push(file(names::COMPARISON_JSON, to_json(comparison)));
    if plots {
        let page = |pictures: &[Picture]| html::of_comparison(problem, comparison, pictures);
        files.extend(illustrations(FileSet::Solution, &figures::of_comparison(problem, comparison), page)?);
    }
    publish_solution(problem, comparison.direct.status, folder, &files)
}

/// Writes `simulation.json` and `simulation.csv`, and with `plots` the plots and `simulation.html`.
pub fn save_simulation(problem: &Problem, simulation: &Simulation, folder: &Path, plots: bool) -> Saved {
    let mut files = vec![
        file(names::SIMULATION_CSV, table::simulation(problem, simulation)),
        file(names::SIMULATION_JSON, to_json(simulation)),
    ];
    if plots {
        let page = |pictures: &[Picture]| html::of_simulation(problem, simulation, pictures);
        files.extend(illustrations(FileSet::Simulation, &figures::of_simulation(problem, simulation), page)?);
    }
    Folder::open(folder, FileSet::Simulation, &problem.input_files)?.publish(&files, Earlier::Replace)
}

/// Writes `scan.json` and `scan.csv`, and with `plots` the plots and `scan.html`.
pub fn save_scan(problem: &Problem, scan: &Scan, folder: &Path, plots: bool) -> Saved {
    let mut files = vec![file(names::SCAN_CSV, table::scan(scan)), file(names::SCAN_JSON, to_json(scan))];
    if plots {
        let page = |pictures: &[Picture]| html::of_scan(problem, scan, pictures);
        files.extend(illustrations(FileSet::Scan, &figures::of_scan(problem, scan), page)?);
    }
    let open = Folder::open(folder, FileSet::Scan, &problem.input_files)?;
    let has_optimum = scan.rows.iter().any(|row| row.status == Status::Optimal);
    open.publish(&files, fate_of_earlier(&folder.join(names::SCAN_JSON), has_optimum))
}

/// Writes `fit.json`, any `draws.csv`, and with `plots` the plots and `fit.html`.
pub fn save_fit(problem: &Problem, fit: &Fit, folder: &Path, plots: bool) -> Saved {
    let draws =
        fit.estimates.draws.as_ref().map(|draws| file(names::DRAWS_CSV, table::draws(&draws.columns)));
    let mut files: Vec<NewFile> = draws.into_iter().chain([file(names::FIT_JSON, to_json(fit))]).collect();
    if plots {
        let page = |pictures: &[Picture]| html::of_fit(problem, fit, pictures);
        files.extend(illustrations(FileSet::Fit, &figures::of_fit(problem, fit), page)?);
    }
    let open = Folder::open(folder, FileSet::Fit, &problem.input_files)?;
    open.publish(
        &files,
        fate_of_earlier(&folder.join(names::FIT_JSON), fit.estimates.status == Status::Optimal),
    )
}

fn file(name: &str, content: impl Into<Vec<u8>>) -> NewFile {
    (name.to_owned(), content.into())
}

fn solution_data(problem: &Problem, solution: &Solution) -> Vec<NewFile> {
    let plan = findings::has_plan(solution).then(|| file(names::PLAN_CSV, table::plan(problem, solution)));
    let data = [
        file(names::TRAJECTORY_CSV, table::trajectory(problem, solution)),
        file(names::SOLUTION_JSON, to_json(solution)),
    ];
    plan.into_iter().chain(data).collect()
}

/// The figures as SVG and PNG, and the page that shows them.
fn illustrations(
    set: FileSet,
    figures: &[Figure],
    page: impl FnOnce(&[Picture]) -> String,
) -> Result<Vec<NewFile>, SaveError> {
    let pictures = render(figures)?;
    let page = file(set.page(), page(&pictures));
    let formats = |Picture { name, svg, png, .. }| {
        [file(&format!("{name}.svg"), svg), file(&format!("{name}.png"), png)]
    };
    Ok(pictures.into_iter().flat_map(formats).chain([page]).collect())
}

fn publish_solution(problem: &Problem, status: Status, folder: &Path, files: &[NewFile]) -> Saved {
    let open = Folder::open(folder, FileSet::Solution, &problem.input_files)?;
    open.publish(files, fate_of_earlier(&folder.join(names::SOLUTION_JSON), status == Status::Optimal))
}

/// A run without an optimum does not replace one whose JSON, at `record`, has one.
fn fate_of_earlier(record: &Path, has_optimum: bool) -> Earlier {
    let had_optimum =
        || fs::read_to_string(record).is_ok_and(|json| json.contains("\"status\": \"optimal\""));
    if !has_optimum && had_optimum() { Earlier::MoveToPrevious } else { Earlier::Replace }
}
