use std::fs;
use std::path::{Path, PathBuf};

use super::names::MARK;
use super::*;

/// The files of a solve called `run`, with the plots named.
fn result(run: &str, plots: &[&str]) -> Vec<NewFile> {
    let data =
        [("trajectory.csv", format!("time,{run}")), ("solution.json", format!("{{\n  \"format\": {run}"))];
    let plots = plots.iter().map(|&name| (name, format!("{MARK} {run}")));
    data.into_iter().chain(plots).map(|(name, text)| (name.to_owned(), text.into_bytes())).collect()
}

fn publish(folder: &Path, files: &[NewFile], earlier: Earlier) -> Result<Vec<PathBuf>, SaveError> {
    Folder::open(folder, FileSet::Solution, &[])?.publish(files, earlier)
}

fn listing(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn text(folder: &Path, name: &str) -> String {
    fs::read_to_string(folder.join(name)).unwrap()
}

#[test]
fn a_run_removes_the_old_plots_and_abandoned_drafts_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    publish(folder, &result("old", &["states.svg", "states-2.png", "report.html"]), Earlier::Replace)
        .unwrap();
    fs::copy(folder.join("states.svg"), folder.join("figure-1.svg")).unwrap();
    fs::write(folder.join("budgets.png"), "a user's picture").unwrap();
    fs::write(folder.join("scan.svg"), MARK).unwrap();
    fs::write(folder.join(".epiopt-states.png.x7Yz1q.part"), "half").unwrap();

    publish(folder, &result("new", &[]), Earlier::Replace).unwrap();
    assert_eq!(
        listing(folder),
        ["budgets.png", "figure-1.svg", "scan.svg", "solution.json", "trajectory.csv"]
    );
    assert_eq!(text(folder, "trajectory.csv"), "time,new");
}

#[test]
fn a_users_file_with_a_results_name_is_set_aside() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("trajectory.csv"), "time,cases").unwrap();
    for draft in ["first draft", "second draft"] {
        fs::write(folder.join("report.html"), draft).unwrap();
        publish(folder, &result("new", &["report.html"]), Earlier::Replace).unwrap();
    }
    assert_eq!(text(folder, "trajectory.csv.1.bak"), "time,cases");
    assert!(!folder.join("trajectory.csv.2.bak").exists());
    assert_eq!(text(folder, "report.html.1.bak"), "first draft");
    assert_eq!(text(folder, "report.html.2.bak"), "second draft");
}

#[test]
fn previous_holds_exactly_one_result() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for (run, plot) in [("first", "states.svg"), ("second", "budgets.svg")] {
        publish(folder, &result(run, &[plot]), Earlier::Replace).unwrap();
        publish(folder, &result("failed", &[]), Earlier::MoveToPrevious).unwrap();
    }
    assert_eq!(listing(&folder.join("previous")), ["budgets.svg", "solution.json", "trajectory.csv"]);
    assert_eq!(text(folder, "previous/trajectory.csv"), "time,second");
    assert_eq!(listing(folder), ["previous", "solution.json", "trajectory.csv"]);
}

#[test]
fn a_failure_to_write_the_last_file_leaves_the_earlier_result_whole() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    publish(folder, &result("old", &["states.svg"]), Earlier::Replace).unwrap();
    fs::create_dir(folder.join("report.html")).unwrap();

    let error =
        publish(folder, &result("new", &["states.svg", "report.html"]), Earlier::Replace).unwrap_err();
    assert!(error.to_string().contains("report.html: a folder has that name"), "{error}");
    assert_eq!(listing(folder), ["report.html", "solution.json", "states.svg", "trajectory.csv"]);
    assert_eq!(text(folder, "trajectory.csv"), "time,old");
}

#[test]
fn an_input_is_found_under_another_spelling_of_its_path() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_atomic(&folder.join("previous/trajectory.csv"), b"time,u").unwrap();
    let inputs = [folder.join("previous/../previous/trajectory.csv")];
    assert!(matches!(check_folder(folder, FileSet::Solution, &inputs), Err(SaveError::ReplacesInput { .. })));
    assert!(check_folder(folder, FileSet::Simulation, &inputs).is_ok());
    assert_eq!(listing(folder), ["previous"]);
}

/// Whenever a run is killed, the folder holds a plot, the old or the new.
#[test]
fn a_plot_is_never_missing_while_results_replace_each_other() {
    let folder = tempfile::tempdir().unwrap();
    let save = || publish(folder.path(), &result("run", &["states.svg"]), Earlier::Replace).unwrap();
    save();
    std::thread::scope(|scope| {
        let runs = scope.spawn(|| (0..30).for_each(|_| drop(save())));
        while !runs.is_finished() {
            assert!(folder.path().join("states.svg").exists());
        }
    });
}
