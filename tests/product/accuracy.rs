//! The direct method's objectives against other solvers' and closed forms.

use serde_json::Value;

use crate::support::{Folder, PAPERS, assert_close, json, number, numbers, repository_text};

/// The rows of `expected.csv`: the example, its `--set` flag if any, and the optimum.
fn expected() -> Vec<(String, Vec<String>, f64)> {
    let text = repository_text("tests/data/expected.csv");
    let row = |record: csv::StringRecord| {
        let set = if record[1].is_empty() { Vec::new() } else { vec![format!("--set={}", &record[1])] };
        (record[0].replace(".toml", ""), set, record[2].parse().unwrap())
    };
    csv::Reader::from_reader(text.as_bytes()).into_records().map(Result::unwrap).map(row).collect()
}

fn optimum(name: &str) -> f64 {
    expected().into_iter().find(|row| row.0 == name).unwrap().2
}

#[track_caller]
fn solve(folder: &Folder, problem: &str, set: &[String], flags: &[&str]) -> Value {
    println!("{problem} {set:?} {flags:?}");
    let set: Vec<&str> = set.iter().map(String::as_str).collect();
    let result = folder.json(&[&["solve", problem], &set[..], flags].concat());
    assert_eq!(result["status"], "optimal");
    result
}

fn tolerance(name: &str, continuous: f64) -> f64 {
    if name == "discrete-saitr" { 1e-6 } else { continuous }
}

#[test]
fn every_example_is_verified_with_no_flags() {
    for (name, set, objective) in expected() {
        let result = solve(&Folder::new(), &name, &set, &[]);
        assert_close(number(&result["objective"]), objective, tolerance(&name, 1e-4));
        assert_eq!(result["verification"]["passed"], true);
    }
}

#[test]
fn the_other_schemes_solve_every_small_example() {
    for (name, set, objective) in expected().into_iter().filter(|row| row.0 != "age-groups") {
        for scheme in ["midpoint", "hermite-simpson"] {
            let result = solve(&Folder::new(), &name, &set, &["--scheme", scheme]);
            assert_close(number(&result["objective"]), objective, tolerance(&name, 1e-4));
        }
    }
}

#[test]
fn a_fine_fixed_mesh_meets_the_references() {
    let is_covered = |name: &str| PAPERS.contains(&name) || ["lockdown", "flatten-the-curve"].contains(&name);
    for (name, set, objective) in expected().into_iter().filter(|row| is_covered(&row.0)) {
        let result = solve(&Folder::new(), &name, &set, &["--intervals", "1200"]);
        assert_close(number(&result["objective"]), objective, tolerance(&name, 3e-4));
        assert_eq!(result["intervals"], if name == "discrete-saitr" { 240 } else { 1200 });
    }
}

/// The values are CasADi's, by trapezoid on these meshes.
#[test]
fn the_same_mesh_gives_the_same_optimum_with_either_linear_solver() {
    for (name, intervals, objective) in
        [("seiar", "365", 47_996_139.0), ("sveir", "400", 1.004_860), ("hanging-chain", "200", 5.068_917)]
    {
        for (solver, falls_back) in [("linear_solver=stagewise", false), ("linear_solver=feral", true)] {
            let result = solve(&Folder::new(), name, &[], &["--intervals", intervals, "--ipopt", solver]);
            assert_close(number(&result["objective"]), objective, 1e-5);
            let runs = result["provenance"]["runs"].as_array().unwrap();
            assert!(runs.iter().all(|run| (run["fallbacks"] != 0) == falls_back), "{runs:?}");
        }
    }
}

#[test]
fn a_large_model_stays_on_the_stagewise_solver() {
    let result = json(&["solve", "age-groups", "--intervals", "300"]);
    assert!(result["provenance"]["runs"].as_array().unwrap().iter().all(|run| run["fallbacks"] == 0));
}

#[test]
fn hermite_simpson_reaches_six_digits() {
    for name in ["tuberculosis", "sveir", "vaccine-arrival"] {
        let result = solve(&Folder::new(), name, &[], &["--scheme", "hermite-simpson", "--tol", "1e-6"]);
        assert_close(number(&result["objective"]), optimum(name), 2e-6);
    }
}

#[test]
fn the_answer_does_not_depend_on_writing_min_0() {
    for (name, set, objective) in expected().into_iter().filter(|row| PAPERS.contains(&row.0.as_str())) {
        let text = repository_text(&format!("problems/{name}.toml")).replace(", min = 0 }", " }");
        assert!(text.lines().all(|line| !(line.contains("initial") && line.contains("min"))));
        let folder = Folder::new();
        folder.write("bare.toml", text).write("contacts.csv", repository_text("problems/contacts.csv"));
        let result = solve(&folder, "bare.toml", &set, &[]);
        assert_close(number(&result["objective"]), objective, tolerance(&name, 1e-4));
        assert!(result["states"].as_object().unwrap().values().flat_map(numbers).all(|value| value >= 0.0));
    }
}

#[test]
fn the_answer_does_not_depend_on_the_units() {
    for people in [1e-6, 1e6] {
        let text = repository_text("problems/limited-supply.toml")
            .replace("\"N0 - 5\"", &format!("\"N0 - 5*{people:e}\""))
            .replace("initial = 5,", &format!("initial = {:e},", 5.0 * people));
        let set = [format!("--set=N0={:e}", 1e6 * people), format!("--set=W={:e}", 1e7 * people)];
        let result = solve(Folder::new().write("units.toml", text), "units.toml", &set, &[]);
        assert_close(number(&result["objective"]), people * optimum("limited-supply"), 1e-4);
    }
}

/// The optimum is tanh(1), from the Riccati equation.
const REGULATOR: &str = "[time]\nend = 1\n[states]\nx = { initial = 1 }\n[controls]\nu = {}\n\
    [dynamics]\nx = 'u'\n[objective]\nminimize = 'integral(x^2 + u^2)'";

#[test]
fn each_scheme_converges_at_its_order() {
    let folder = Folder::new();
    folder.write("regulator.toml", REGULATOR);
    for (scheme, order) in [("trapezoid", 2.0), ("midpoint", 2.0), ("hermite-simpson", 4.0)] {
        let errors = ["8", "16", "32"].map(|intervals| {
            let result =
                solve(&folder, "regulator.toml", &[], &["--scheme", scheme, "--intervals", intervals]);
            (number(&result["objective"]) - 1f64.tanh()).abs()
        });
        for pair in errors.windows(2) {
            assert!(((pair[0] / pair[1]).log2() - order).abs() < 0.25, "{scheme}: {errors:?}");
        }
    }
}

#[test]
fn the_error_stays_within_each_tolerance() {
    let folder = Folder::new();
    folder.write("regulator.toml", REGULATOR);
    for tol in [1e-2, 1e-5, 1e-8] {
        let result = solve(&folder, "regulator.toml", &[], &["--tol", &tol.to_string()]);
        assert_close(number(&result["objective"]), 1f64.tanh(), tol);
    }
}

#[test]
fn verification_fails_on_too_coarse_a_mesh() {
    let flags = ["solve", "seiar", "--intervals", "60", "--json", "--no-plots"];
    let result = Folder::new().run(&flags).exits(0).complains("verification failed").json();
    assert_eq!((&result["status"], &result["verification"]["passed"]), (&"optimal".into(), &false.into()));
    assert!(number(&result["objective"]) > 1.001 * optimum("seiar"));
}

#[test]
fn no_scheme_chatters_below_the_catalyst_optimum() {
    for scheme in ["trapezoid", "midpoint", "hermite-simpson"] {
        let result = json(&["solve", "catalyst", "--scheme", scheme]);
        assert!(number(&result["objective"]) > (1.0 + 1e-4) * optimum("catalyst"), "{scheme}");
    }
}
