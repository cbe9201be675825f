//! `epiopt fit`, against reference fits and closed forms.

use serde_json::Value;

use crate::support::{Folder, assert_close, assert_within, json, number, repository_text};

pub fn data_file(name: &str) -> String {
    format!("{}/tests/data/fits/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// A constant rate, counted. Its likelihood is rate^(Σ counts)·exp(−rate·time).
const RATE: &str = "time.end = 10\nparameters.rate = 40\nstates.x.initial = 0\ndynamics.x = 'rate'
outputs = { total = 'final(x)', highest = 'peak(x*(20 - t))' }
fit.parameters.rate = { min = 0, max = 100 }
[fit.observations.cases]\ncsv = 'cases.csv'\ncount = 'rate'\nnoise = 'poisson'\n";

fn outbreak(problem: &str, rows: &str) -> Folder {
    let folder = Folder::new();
    folder.write("p.toml", problem).write("cases.csv", format!("time,cases\n{rows}"));
    folder
}

fn warns(fit: &Value, text: &str) -> bool {
    fit["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(text))
}

/// The values are from RK4 with exact gradients, and were confirmed by SciPy.
#[test]
fn published_data_give_the_reference_estimates_and_intervals() {
    let text = repository_text("tests/data/fits/expected.csv");
    let rows: Vec<Vec<&str>> = text.lines().skip(1).map(|row| row.split(',').collect()).collect();
    assert!(rows.len() > 70);
    for rows in rows.chunk_by(|a, b| a[0] == b[0]) {
        let fit = json(&["fit", &data_file(rows[0][0])]);
        assert_eq!(warns(&fit, "identifiable"), rows[0][0] == "school-product.toml", "{}", fit["warnings"]);
        assert_eq!(warns(&fit, "bound"), ["harbin.toml", "methanol.toml"].contains(&rows[0][0]));
        for row in rows {
            println!("{row:?}");
            let found = number(fit.pointer(&format!("/{}", row[1])).unwrap());
            assert_within(found, row[2].parse().unwrap(), row[3].parse().unwrap());
        }
    }
}

#[test]
fn a_missing_count_ends_a_period_and_outputs_have_profiles() {
    // 3 cases in the 6 days that have data. The ends solve 6·(r − ½) − 3·log 2r = 1.9207.
    let fit = outbreak(RATE, "1,2\n5,NA\n7,0\n10,1\n").json(&["fit", "p.toml"]);
    for (key, factor) in [("/parameters/rate", 1.0), ("/outputs/total", 10.0), ("/outputs/highest", 100.0)] {
        let [estimate, lower, upper] =
            ["estimate", "lower", "upper"].map(|end| number(&fit.pointer(key).unwrap()[end]) / factor);
        assert_close(estimate, 0.5, 1e-3);
        assert!(lower < 0.5 && upper > 0.5);
        for end in [lower, upper] {
            assert_within(6.0 * (end - 0.5) - 3.0 * (2.0 * end).ln(), 1.920_729, 1e-3);
        }
    }
    // Poisson means of ½, 1 and 1½.
    assert_within(number(&fit["log_likelihood"]), (0.125_f64 * 1.5).ln() - 3.0, 1e-6);
}

#[test]
fn draws_follow_a_skewed_likelihood_and_repeat_with_their_seed() {
    let folder = outbreak(RATE, "2,0\n4,1\n");
    let draws = |seed: &str| {
        folder.json(&["fit", "p.toml", "--draws", "4000", "--seed", seed, "--out", "out"]);
        folder.read("out/draws.csv")
    };
    let text = draws("1");
    assert!(text.starts_with("rate\n") && text == draws("1") && text != draws("2"));
    let values: Vec<f64> = text.lines().skip(1).map(|row| row.parse().unwrap()).collect();
    assert!(values.len() == 4000 && values.iter().all(|&value| value >= 0.0));
    // The gamma distribution of shape 2 and rate 4.
    for rate in [0.05, 0.25, 0.5, 1.0, 1.5] {
        let below = values.iter().filter(|&&value| value < rate).count() as f64 / 4000.0;
        assert_within(below, 1.0 - (1.0 + 4.0 * rate) * (-4.0 * rate).exp(), 0.025);
    }
}

#[test]
fn indexed_parameters_are_fitted_and_then_set_in_other_commands() {
    let problem = "time.end = 2\nsets.age = ['0-4', 'old']\nparameters = { 'r[age]' = 1, scale = 3 }
        states.'x[age]'.initial = 'scale'\ndynamics.'x[a]' = 'r[a]*x[a]'\noutputs.old = \"final(x['old'])\"
        fit.parameters.r = { min = -2, max = 2 }
        fit.observations.'seen[a in age]' = { csv = 'seen.csv', model = 'x[a]', noise = 'lognormal', sd = 0.1 }";
    let folder = Folder::new();
    folder.write("p.toml", problem).write("seen.csv", "time,0-4,old\n1,6,2\n2,11,1.5\n");
    let fit = folder.json(&["fit", "p.toml", "--out", "out"]);
    // Least squares through the origin, on the logarithms.
    let slope = |first: f64, second: f64| ((first / 3.0).ln() + 2.0 * (second / 3.0).ln()) / 5.0;
    assert_close(number(&fit["parameters"]["r[0-4]"]["estimate"]), slope(6.0, 11.0), 1e-4);
    assert_close(
        number(&fit["parameters"]["r[old]"]["upper"]),
        slope(2.0, 1.5) + 0.195_996 / 5_f64.sqrt(),
        1e-4,
    );
    let simulation = folder.json(&["simulate", "p.toml", "--fitted", "out/fit.json", "--set", "scale=1"]);
    assert_close(number(&simulation["outputs"]["old"]), (2.0 * slope(2.0, 1.5)).exp(), 1e-4);
    folder
        .run(&["solve", "lockdown", "--fitted", "out/fit.json"])
        .exits(2)
        .complains("unknown parameter `r[0-4]`");
}

#[test]
fn a_delayed_model_is_fitted_through_the_simulator() {
    // x = r·t up to 1, and then r + r·(t − 1) − r·(t − 1)²/2, which is 1.5·r at 2.
    let problem = "time.end = 2\nparameters.r = 1\nstates.x.initial = 0\ndynamics.x = 'r - lag(x, 1)'
        fit.parameters.r.min = 0\nfit.observations.cases = { csv = 'cases.csv', model = 'x', noise = 'normal', sd = 1 }";
    let fit = outbreak(problem, "1,10\n2,14\n").json(&["fit", "p.toml", "--starts", "1"]);
    assert_eq!(fit["exact_derivatives"], false);
    assert_close(number(&fit["parameters"]["r"]["estimate"]), 31.0 / 3.25, 1e-4);
    assert_close(number(&fit["parameters"]["r"]["lower"]), 31.0 / 3.25 - 1.959_964 / 3.25_f64.sqrt(), 1e-4);
}

#[test]
fn mistakes_are_shown_at_their_place() {
    let lognormal = RATE.replace("poisson", "lognormal");
    let cases = [
        (RATE, "1,2\n2,-1\n", "cases.csv:3:3: a count cannot be negative"),
        (RATE, "1,2.5\n", "cases.csv:2:3: a count must be a whole number"),
        (&lognormal, "1,2\n2,0\n", "cases.csv:3:3: lognormal noise needs values above zero"),
        (RATE, "1,2\n11,3\n", "cases.csv:3:1: the time 11 is outside the horizon"),
        (
            &RATE.replace("fit.parameters.rate", "fit.parameters.rat"),
            "1,2\n",
            "p.toml:6:16: unknown parameter `rat`",
        ),
        (&RATE.replace("count = 'rate'", ""), "1,2\n", "need either `model` or `count`"),
        (&format!("{RATE}sd = 1"), "1,2\n", "this noise has no `sd`"),
        (
            &format!("controls.u.hold = 'rate/20'\n{RATE}"),
            "1,2\n",
            "`rate`, which depends on what is being fitted",
        ),
    ];
    for (problem, rows, message) in cases {
        for command in ["fit", "check"] {
            outbreak(problem, rows).run(&[command, "p.toml"]).exits(2).complains(message);
        }
    }
    Folder::new().run(&["fit", "lockdown"]).exits(2).complains("the problem has no [fit]");
}

#[test]
fn data_that_the_model_cannot_give_are_no_optimum() {
    let folder = outbreak(&RATE.replace("count = 'rate'", "model = 'x'"), "0,2\n5,9\n");
    let fit = folder.run(&["fit", "p.toml", "--json", "--no-plots"]).exits(1).json();
    assert!(fit["message"].as_str().unwrap().starts_with("`cases` is 2 at t = 0"), "{}", fit["message"]);
}

#[test]
fn a_fit_has_its_page_and_leaves_a_users_own_draws_alone() {
    let folder = outbreak(RATE, "2,3\n4,5\n");
    folder.write("out/draws.csv", "mine");
    folder.json(&["fit", "p.toml", "--out", "out"]);
    assert!(folder.run(&["fit", "p.toml", "--out", "out"]).exits(0).stdout.contains("95% interval"));
    assert_eq!(folder.read("out/draws.csv"), "mine");
    let page = folder.read("out/fit.html");
    assert!(
        ["95% band of the fit", "residual", "Profile likelihoods"].iter().all(|text| page.contains(text))
    );
}
