//! What the program and the library may do to the process and the folder that they run in.

use std::process::Command;
use std::thread;

use epiopt::{Options, Problem, Status, run_command};

use crate::support::{Folder, assert_close, json, number};

/// From `tests/data/expected.csv`.
const LOCKDOWN: f64 = 0.594903;

#[test]
fn ipopt_options_that_crash_or_give_a_false_optimum_are_refused() {
    let unsafe_options = [
        "mehrotra_algorithm=yes",
        "resto.Mehrotra_Algorithm=YES",
        "warm_start_target_mu=0.3",
        "skip_finalize_solution_call=yes",
        "obj_scaling_factor=-1",
        "obj_scaling_factor=0",
        "mu_target=0.3",
        "nlp_upper_bound_inf=0",
        "bound_relax_factor=0.3",
        "grad_f_constant=yes",
    ];
    for option in unsafe_options {
        let name = option.split_once('=').unwrap().0;
        Folder::new().run(&["solve", "lockdown", "--ipopt", option]).exits(2).complains(name);
    }
}

#[test]
fn their_safe_values_still_solve() {
    let options = ["mehrotra_algorithm=no", "obj_scaling_factor=10", "mu_strategy=adaptive", "mu_target=0"];
    for option in options {
        assert_close(number(&json(&["solve", "lockdown", "--ipopt", option])["objective"]), LOCKDOWN, 1e-4);
    }
}

#[test]
fn ipopts_log_stays_out_of_the_json() {
    let log = ["--ipopt=output_file=stdout", "--ipopt=file_print_level=5"];
    let outcome = Folder::new().run(&[&["solve", "lockdown", "--json", "--no-plots"], &log[..]].concat());
    assert_eq!(outcome.exits(0).complains("Number of Iterations").json()["status"], "optimal");
}

#[test]
fn a_file_named_by_dots_saves_inside_the_output_folder() {
    for name in ["...toml", "..toml"] {
        let folder = Folder::new();
        folder.write(name, Problem::open("lockdown").unwrap().text()).json(&["solve", name]);
        assert!(folder.path("output/problem/solution.json").exists(), "{name}");
    }
}

#[test]
fn the_deepest_nesting_fits_a_small_stack() {
    let rate = format!("u + {}x{}", "sin(".repeat(199), ")".repeat(199));
    let text = format!(
        "time.end = 1\nstates.x.initial = 1\ncontrols.u = {{}}\ndynamics.x = '{rate}'\n\
         objective.minimize = 'integral(u^2 + x^2)'"
    );
    let work = move || {
        let (problem, options) = (Problem::from_toml("deep", &text).unwrap(), Options::new().intervals(20));
        assert_eq!(problem.solve(&options).unwrap().status(), Status::Optimal);
        assert!(
            run_command(&problem, ["check", "--equations"], &options).unwrap().to_string().contains("cos(")
        );
    };
    thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_control_that_a_constraint_determines_is_no_mistake() {
    let warnings = |constraint: &str| {
        let text = format!(
            "time.end = 1\nstates.x.initial = 1\ncontrols = {{ u = {{}}, w = {{}} }}\ndynamics.x = 'u'\n\
             constraints.c = '{constraint}'\nobjective.minimize = 'integral(u^2 + w)'"
        );
        Problem::from_toml("algebraic", &text).unwrap().warnings().count()
    };
    assert_eq!(["w == x^2", "w >= x", "u + w <= 1", "w == t"].map(warnings), [0; 4]);
    assert_eq!(["w >= 0", "integral(w) >= 1"].map(warnings), [1; 2]);
}

/// A routine of a Fortran name would replace the host's own BLAS, and a missing one stop a library loading.
#[cfg(target_os = "linux")]
#[test]
fn no_blas_routine_is_defined_or_left_undefined() {
    let listing = Command::new("nm").arg(env!("CARGO_BIN_EXE_epiopt")).output().unwrap().stdout;
    let listing = String::from_utf8(listing).unwrap();
    assert!(listing.contains("IpBlasDot"));
    for line in listing.lines() {
        let is_fortran = ["ddot_", "daxpy_", "dgemm_", "dgetrf_"].iter().any(|name| line.ends_with(name));
        let is_undefined = line.contains(" U ") && line.contains("Ipopt");
        assert!(!is_fortran && !is_undefined, "{line}");
    }
}

#[cfg(unix)]
mod signals {
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Output, Stdio};
    use std::time::Duration;

    use super::*;

    /// Starts a solve of some seconds, from a shell that first runs `prelude`, and sends it `signals`.
    fn signalled(folder: &Folder, prelude: &str, signals: &[&str]) -> Output {
        let script =
            format!("{prelude} exec \"$0\" solve age-groups --intervals 1000 --no-plots --out results");
        let mut shell = folder.program("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_epiopt")]);
        let mut child: Child = shell.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        while !folder.path("results").exists() && child.try_wait().unwrap().is_none() {
            thread::sleep(Duration::from_millis(1));
        }
        for signal in signals {
            Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
        }
        child.wait_with_output().unwrap()
    }

    #[test]
    fn sigterm_saves_what_there_is_even_if_it_comes_twice() {
        let folder = Folder::new();
        assert_eq!(signalled(&folder, "", &["TERM", "TERM"]).status.code(), Some(1));
        assert!(folder.read("results/solution.json").contains("interrupted"));
    }

    #[test]
    fn an_ignored_ctrl_c_stays_ignored_and_sighup_is_left_alone() {
        let ended = signalled(&Folder::new(), "trap '' INT;", &["INT", "INT", "HUP"]);
        assert_eq!(ended.status.signal(), Some(1));
        assert_eq!(String::from_utf8_lossy(&ended.stderr), "");
    }
}
