//! Problems of the kinds that break solvers, and solves that must not be called optimal.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Folder, assert_close, assert_within, json, number, repository_text};

/// Runs a solve that must end without an optimum.
#[track_caller]
fn failure(folder: &Folder, args: &[&str], status: &str) -> Value {
    let result = folder.run(&[&["solve", "--json", "--no-plots"], args].concat()).exits(1).json();
    assert_eq!(result["status"], status, "{}", result["message"]);
    result
}

/// Each file gives its optimum as the output `known`, and says where that comes from.
#[test]
fn hard_problems_reach_their_known_optima() {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/hard")).unwrap();
    let paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    assert!(paths.len() > 10);
    for path in paths {
        println!("{}", path.display());
        let result = json(&["solve", path.to_str().unwrap()]);
        assert_close(number(&result["objective"]), number(&result["outputs"]["known"]), 1e-4);
    }
}

#[test]
fn a_first_guess_that_explodes_does_not_set_the_scale() {
    for (end, scheme) in
        [("30", "trapezoid"), ("45", "midpoint"), ("80", "hermite-simpson"), ("200", "trapezoid")]
    {
        let text =
            repository_text("tests/data/hard/unstable.toml").replace("end = 60", &format!("end = {end}"));
        for mesh in [&[][..], &["--intervals", "20000"]] {
            let result = Folder::new()
                .write("p.toml", &text)
                .json(&[&["solve", "p.toml", "--scheme", scheme], mesh].concat());
            assert_close(number(&result["objective"]), 1.0 + 2f64.sqrt(), 1e-4);
        }
    }
}

#[test]
fn an_optimum_of_0_is_reached_and_verified() {
    for bounds in ["", "min = 0", "min = -1, max = 1e9"] {
        let text = format!(
            "[time]\nend = 1\n[states]\nx = {{ initial = 1 }}\n[controls]\nu = {{ {bounds} }}\n[dynamics]\nx = 'u - x'\n\
            [constraints]\nidle = 'x <= 5'\n[objective]\nminimize = 'integral(u^2)'"
        );
        assert_within(
            number(&Folder::new().write("p.toml", text).json(&["solve", "p.toml"])["objective"]),
            0.0,
            1e-10,
        );
    }
}

#[test]
fn only_unstable_dynamics_are_verified_piecewise() {
    let folder = Folder::new();
    folder.write("unstable.toml", repository_text("tests/data/hard/unstable.toml"));
    assert_eq!(folder.json(&["solve", "unstable.toml"])["verification"]["piecewise"], true);
    assert_eq!(folder.json(&["solve", "seiar"])["verification"]["piecewise"], false);
}

/// After the wave the infected decay for 500 days, which the logarithms must follow.
#[test]
fn a_long_tail_after_the_lowest_peak_is_solved() {
    let text = "[time]\nend = 730\n[states]\nS = { initial = 1 }\nE = { initial = 0.001 }\nI = { initial = 0 }\n\
        [controls]\nu = { min = 0, max = 0.5 }\n[define]\nf = '0.688*(1 - u)*S*I'\n\
        [dynamics]\nS = '-f'\nE = 'f - E/4'\nI = 'E/4 - I/5'\n\
        [constraints]\nbudget = 'integral(u) <= 40'\n[objective]\nminimize = 'peak(I)'";
    let [free, weekly] = [text.to_owned(), text.replace("max = 0.5", "max = 0.5, hold = 7")]
        .map(|text| number(&Folder::new().write("p.toml", text).json(&["solve", "p.toml"])["objective"]));
    assert!(free < weekly && weekly < 1.01 * free, "{free} and {weekly}");
}

/// With u at its bound of 0.5, the peak of an SIR epidemic has a closed form.
#[test]
fn too_few_beds_are_named_with_the_shortfall() {
    let result = failure(&Folder::new(), &["flatten-the-curve", "--set", "beta=1.2"], "infeasible");
    let threshold: f64 = 0.25 / 0.6;
    let peak = 1.0 - threshold * (1.0 + (0.99 / threshold).ln());
    assert_eq!(result["conflicts"].as_array().unwrap().len(), 1);
    assert_eq!(result["conflicts"][0]["constraint"], "capacity");
    assert_within(number(&result["conflicts"][0]["relax_by"]), peak - 0.1, 5e-5);
}

#[test]
fn each_relaxation_of_a_conflict_is_the_least_that_would_do() {
    let text = "[time]\nend = 2\n[states]\nx = { initial = 0, final = 3 }\n[controls]\nu = {}\n[dynamics]\nx = 'u'\n\
        [constraints]\nspeed = 'u <= 1'\nidle = 'x >= -5'\n[objective]\nminimize = 'integral(u^2)'";
    let result = failure(Folder::new().write("far.toml", text), &["far.toml"], "infeasible");
    let conflicts = result["conflicts"].as_array().unwrap();
    assert_eq!(
        conflicts.iter().map(|conflict| &conflict["constraint"]).collect::<Vec<_>>(),
        ["speed", "x.final"]
    );
    assert_close(number(&conflicts[0]["relax_by"]), 0.5, 1e-3);
    assert_close(number(&conflicts[1]["relax_by"]), 1.0, 1e-3);
}

#[test]
fn a_limit_broken_at_the_start_is_a_conflict() {
    let result = failure(&Folder::new(), &["flatten-the-curve", "--set", "I_max=0.004"], "infeasible");
    assert_close(number(&result["conflicts"][0]["relax_by"]), 0.01 - 0.004, 1e-3);
}

#[test]
fn several_starts_list_the_distinct_optima() {
    // The wells are at p = ±1, where the tilt adds 0.01 to first order, or takes it off.
    let text = "[time]\nend = 1\n[variables]\np = { min = -2, max = 2, guess = 1.2 }\n[states]\nx = { initial = 1 }\n\
        [dynamics]\nx = '(p^2 - 1)^2 + p/100'\n[objective]\nminimize = 'final(x)'";
    let result = Folder::new().write("wells.toml", text).json(&["solve", "wells.toml", "--starts", "12"]);
    let optima = result["local_optima"].as_array().unwrap();
    assert_eq!(optima.len(), 2);
    assert_close(number(&optima[0]["objective"]), 0.99, 1e-4);
    assert_close(number(&optima[1]["objective"]), 1.01, 1e-4);
    assert_eq!(result["objective"], optima[0]["objective"]);
}

#[test]
fn an_unbounded_problem_is_not_optimal() {
    let text = "[time]\nend = 1\n[states]\nx = { initial = 0 }\n[controls]\nu = {}\n[dynamics]\nx = 'u'\n\
        [objective]\nmaximize = 'final(x)'";
    failure(Folder::new().write("endless.toml", text), &["endless.toml"], "not_converged");
}

#[test]
fn a_loose_solver_or_a_hopeless_mesh_is_not_optimal() {
    let folder = Folder::new();
    failure(&folder, &["sveir", "--ipopt", "max_iter=1"], "not_converged");
    let result = failure(&folder, &["seiar", "--intervals", "8"], "not_converged");
    assert!(result["message"].as_str().unwrap().contains("too coarse"));
    let loose = ["tol=1e3", "compl_inf_tol=1e3", "mu_init=0.01", "dual_inf_tol=1e3"]
        .map(|option| format!("--ipopt={option}"));
    failure(&folder, &[&["lockdown"], &loose.each_ref().map(String::as_str)[..]].concat(), "inaccurate");
}

#[test]
fn a_mesh_that_cannot_fit_in_memory_is_refused() {
    Folder::new().run(&["solve", "age-groups", "--intervals", "100000"]).exits(2).complains("too many");
}

#[test]
fn a_nan_names_the_equation_and_the_time() {
    let text = "[time]\nend = 2\n[states]\nx = { initial = 0 }\n[controls]\nu = {}\n[dynamics]\nx = 'u + sqrt(1 - t)'\n\
        [objective]\nminimize = 'integral(x^2 + u^2)'";
    let folder = Folder::new();
    folder
        .write("nan.toml", text)
        .run(&["solve", "nan.toml"])
        .exits(2)
        .complains("nan.toml:8:")
        .complains("t = 1");
}

#[test]
fn an_ipopt_opt_file_in_the_folder_is_ignored() {
    assert_eq!(
        Folder::new().write("ipopt.opt", "max_iter 0\n").json(&["solve", "sveir"])["status"],
        "optimal"
    );
}
