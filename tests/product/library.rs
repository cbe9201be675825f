//! The library's scans, fits, data from memory, progress and commands. `api.rs` has the rest.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use epiopt::{Error, ErrorKind, Options, Problem, Status, run_command};
use serde_json::Value;

use crate::support::{Folder, assert_close, number};

/// With x' = u from x = x0, the least ∫u² + x(1)² is x0²/2, and x(1) = x0/2.
const REGULATOR: &str = r#"
time.end = 1
parameters = { x0 = 1, unused = 0 }
states.x = { initial = "x0" }
controls.u = { min = -10, max = 10 }
dynamics.x = "u"
objective.minimize = "integral(u^2) + final(x^2)"
outputs.arrival = "final(x)"
"#;

fn regulator() -> Problem {
    Problem::from_toml("regulator", REGULATOR).unwrap()
}

fn listening(options: Options) -> (Options, Arc<Mutex<Vec<String>>>) {
    let lines = Arc::<Mutex<Vec<String>>>::default();
    let heard = Arc::clone(&lines);
    (options.progress(move |line| heard.lock().unwrap().push(line.to_owned())), lines)
}

#[test]
fn a_scan_solves_each_point_and_counts_them() -> Result<(), Error> {
    let (options, lines) = listening(Options::new().threads(1));
    let scan = regulator().scan([("x0", [3.0, 1.0, 2.0])], &options)?;
    for (point, x0) in scan.points().zip([3.0, 1.0, 2.0]) {
        assert_eq!(
            (point.parameter("x0"), point.status(), point.message()),
            (Some(x0), Status::Optimal, None)
        );
        assert_close(point.objective().unwrap(), x0 * x0 / 2.0, 1e-4);
        assert_close(point.output("arrival").unwrap(), x0 / 2.0, 1e-4);
    }
    assert_eq!(*lines.lock().unwrap(), ["1 of 3 points", "2 of 3 points", "3 of 3 points"]);
    let folder = Folder::new();
    scan.save_data(folder.path("scan"))?;
    assert_eq!(folder.read("scan/scan.json"), scan.to_json());
    Ok(())
}

#[test]
fn a_scan_refuses_a_bad_axis() {
    for (name, values) in [("x1", &[1.0][..]), ("x0", &[]), ("x0", &[1.0, 1.0]), ("x0", &[f64::NAN])] {
        let error = regulator().scan([(name, values)], &Options::new()).unwrap_err();
        assert!(error.kind() == ErrorKind::Options && error.to_string().contains(name), "{error}");
    }
}

#[test]
fn a_listener_can_cancel_a_solve() -> Result<(), Error> {
    let stop = Arc::new(AtomicBool::new(false));
    let options = Options::new().interrupt(Arc::clone(&stop));
    let solution =
        Problem::open("seiar")?.solve(&options.progress(move |_| stop.store(true, Ordering::Relaxed)))?;
    assert!(solution.status() != Status::Optimal && solution.message().unwrap().contains("interrupted"));
    Ok(())
}

#[test]
fn a_fit_takes_its_data_from_memory() -> Result<(), Error> {
    // x = slope·t by least squares: the slope is Σty/Σt² = 28.5/14, and with sd known its interval is ±1.96·sd/√14.
    let text = "time.end = 3\nparameters.slope = 1\nstates.x.initial = 0\ndynamics.x = 'slope'\n\
        fit.parameters.slope = { min = 0, max = 10 }\n\
        fit.observations.y = { csv = 'seen.csv', model = 'x', noise = 'normal', sd = 0.5 }";
    let problem =
        Problem::from_toml_with_tables("line", text, [("seen.csv", "time,y\n1,2.5\n2,3.7\n3,6.2\n")])?;
    let fit = problem.fit("none", &Options::new())?;
    let (slope, half_width) = (28.5 / 14.0, 1.959964 * 0.5 / 14_f64.sqrt());
    assert_eq!(fit.status(), Status::Optimal);
    assert_close(fit.estimate("slope").unwrap(), slope, 1e-5);
    assert_close(*fit.interval("slope").unwrap().start(), slope - half_width, 1e-3);
    assert_close(problem.with(fit.parameters())?.parameter("slope").unwrap(), slope, 1e-5);
    assert_eq!(regulator().fit("none", &Options::new()).unwrap_err().kind(), ErrorKind::Input);
    Ok(())
}

#[test]
fn a_command_runs_on_a_problem_with_its_parameters() -> Result<(), Error> {
    let (problem, folder) = (regulator().with([("x0", 3)])?, Folder::new());
    let out = format!("--out={}", folder.path("out").display());
    let report = run_command(
        &problem,
        ["solve", "--method=sweep", "--starts=2", "--no-plots", &out],
        &Options::new(),
    )?;
    let record: Value = serde_json::from_str(&report.to_json()).unwrap();
    assert!(report.succeeded() && record["method"] == "sweep");
    assert_close(number(&record["objective"]), 4.5, 1e-4);
    assert_eq!(report.warnings().collect::<Vec<_>>(), ["--starts has no effect on the sweep"]);
    assert_eq!(folder.read("out/solution.json"), report.to_json());

    let error = run_command(&problem, ["solve", "--interval=3"], &Options::new()).unwrap_err();
    assert!(error.kind() == ErrorKind::Options && error.to_string().contains("--intervals"), "{error}");
    Ok(())
}
