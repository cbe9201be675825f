//! The output folder: nothing is lost, and nothing old passes for new.

use std::collections::BTreeMap;
use std::fs;

use crate::support::Folder;

const SOLVE: [&str; 4] = ["solve", "flatten-the-curve", "--out", "out"];

fn with<'a>(flags: &[&'a str]) -> Vec<&'a str> {
    [&SOLVE, flags].concat()
}

/// The content of each file in `name` that a listing shows.
fn files(folder: &Folder, name: &str) -> BTreeMap<String, Vec<u8>> {
    let paths = fs::read_dir(folder.path(name)).unwrap().map(|entry| entry.unwrap().path());
    let named = paths.map(|path| (path.file_name().unwrap().to_str().unwrap().to_owned(), path));
    let shown = named.filter(|(name, path)| path.is_file() && !name.starts_with('.'));
    shown.map(|(name, path)| (name, fs::read(path).unwrap())).collect()
}

fn names(folder: &Folder, name: &str) -> Vec<String> {
    files(folder, name).into_keys().collect()
}

/// A folder with a solve's files in `out`, and those files.
fn solved() -> (Folder, BTreeMap<String, Vec<u8>>) {
    let folder = Folder::new();
    folder.run(&SOLVE).exits(0);
    let result = files(&folder, "out");
    assert!(result.contains_key("schedule.png"));
    (folder, result)
}

#[test]
fn a_run_without_plots_removes_the_old_ones_and_keeps_the_users_files() {
    let (folder, result) = solved();
    folder.write("out/notes.txt", "mine").write("out/figure-2.svg", &result["schedule.svg"]);
    folder.run(&with(&["--no-plots", "--set", "I_max=0.11"])).exits(0);
    assert_eq!(
        names(&folder, "out"),
        ["figure-2.svg", "notes.txt", "plan.csv", "solution.json", "trajectory.csv"]
    );
}

#[test]
fn a_solve_leaves_nothing_of_another_problems_comparison() {
    let (folder, result) = solved();
    folder.run(&["compare", "vaccine-arrival", "--out", "out"]).exits(0);
    assert!(folder.path("out/comparison.svg").exists() && !folder.path("out/constraints.svg").exists());
    folder.run(&SOLVE).exits(0);
    assert!(names(&folder, "out").iter().eq(result.keys()));
}

#[test]
fn failed_runs_keep_the_last_optimal_result_in_previous() {
    let (folder, result) = solved();
    for beta in ["beta=1.2", "beta=1.3"] {
        folder.run(&with(&["--no-plots", "--set", beta])).exits(1);
        assert!(files(&folder, "out/previous") == result);
        assert_eq!(names(&folder, "out"), ["solution.json", "trajectory.csv"]);
        assert!(folder.read("out/solution.json").contains("\"status\": \"infeasible\""));
    }
}

#[test]
fn refused_runs_and_other_commands_leave_a_solves_files_alone() {
    let (folder, result) = solved();
    folder.run(&with(&["--set", "no_such_name=1"])).exits(2);
    let flags = ["flatten-the-curve", "--out", "out", "--no-plots"];
    folder.run(&[&["simulate"], &flags[..], &["--controls", "out/trajectory.csv"]].concat()).exits(0);
    folder.run(&[&["scan"], &flags[..], &["--vary", "I_max=0.1,0.12"]].concat()).exits(0);
    let mut after = files(&folder, "out");
    for own in ["simulation.csv", "simulation.json", "scan.csv", "scan.json"] {
        assert!(after.remove(own).is_some(), "{own} is missing");
    }
    assert!(after == result);
}

#[test]
fn a_controls_file_is_not_replaced_by_its_own_simulation() {
    let folder = Folder::new();
    let controls = "time,u\n0,0.1\n100,0.1\n";
    folder.write("simulation.csv", controls);
    let simulate = ["simulate", "lockdown", "--controls", "simulation.csv", "--out", "."];
    folder.run(&simulate).exits(2).complains("simulation.csv is an input of this run");
    assert_eq!(folder.read("simulation.csv"), controls);
}

#[test]
fn a_file_in_the_place_of_the_folder_is_refused() {
    let folder = Folder::new();
    folder.write("out", "mine").run(&SOLVE).exits(2).complains("a file stands where a folder is needed");
    assert_eq!(folder.read("out"), "mine");
}

/// A limit on the size of files stops a run in the middle of a write: by a signal, or if that is
/// ignored by an error, as a full disk does.
#[cfg(unix)]
#[test]
fn a_run_that_fails_or_is_killed_while_writing_leaves_the_earlier_result_whole() {
    use crate::support::Outcome;

    let (folder, result) = solved();
    let run_limited = |preamble: &str| {
        let script = format!("{preamble} ulimit -c 0; ulimit -f 1; exec \"$0\" \"$@\"");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_epiopt")]).args(with(&["--no-plots"]));
        Outcome::from(shell.current_dir(folder.path(".")).output().unwrap())
    };
    run_limited("trap '' XFSZ;").exits(2).complains("cannot write out/trajectory.csv");
    assert!(files(&folder, "out") == result);
    assert_eq!(run_limited("").code, None);
    assert!(files(&folder, "out") == result);

    folder.run(&with(&["--no-plots"])).exits(0);
    assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 3, "the half-written file is gone");
}
