//! Problems that users pose with no thought for the solver, solved with no flags.

use serde_json::Value;

use crate::support::{Folder, Outcome, assert_close, assert_within, number, numbers, repository_text};

fn text(name: &str) -> String {
    repository_text(&format!("tests/data/unaided/{name}.toml"))
}

fn run(text: &str, flags: &[&str]) -> Outcome {
    Folder::new().write("p.toml", text).run(&[&["solve", "p.toml", "--json", "--no-plots"], flags].concat())
}

#[track_caller]
fn objective(name: &str, flags: &[&str]) -> f64 {
    number(&run(&text(name), flags).exits(0).json()["objective"])
}

/// A schedule that is held for a week is one of those that a free control may take.
#[test]
fn a_linear_cost_under_a_downstream_cap_beats_a_held_schedule() {
    let free = text("kantner-linear").replace("end = 548", "end = 150");
    let [free, weekly] = [free.clone(), free.replace("max = 0.8", "max = 0.8, hold = 7")]
        .map(|text| run(&text, &["--starts", "1"]).exits(0).json());
    assert_eq!(free["verification"]["passed"], true);
    assert!(number(&free["objective"]) < number(&weekly["objective"]));
}

/// Each bound is the cost of a known schedule, held by the day, for 6 hours or for 5 days.
#[test]
#[ignore = "takes half a minute"]
fn published_models_with_pulsing_optima_are_solved() {
    for (name, bound) in [
        ("kantner-linear", 129.61),
        ("age-icu", 3_134_656_048.0),
        ("martin-chemotherapy", 39_865.5),
        ("adams-hiv", -31_163e6),
    ] {
        assert!(objective(name, &[]) <= bound, "{name}");
    }
}

/// The values are CasADi's, by Radau collocation on 1000 and 1200 intervals.
#[test]
#[ignore = "takes ten seconds"]
fn oscillating_and_stiff_models_are_solved() {
    assert_close(objective("calcium", &[]), 1596.056, 1e-4);
    assert_close(objective("penicillin", &[]), 88.0969, 2e-4);
}

/// No verified solve can come of one iteration a run, and doing nothing breaks the cap.
#[test]
fn a_solve_that_is_cut_short_gives_a_schedule_that_works() {
    let folder = Folder::new();
    let flags = [
        "solve",
        "flatten-the-curve",
        "--route",
        "collocation",
        "--ipopt",
        "max_iter=1",
        "--json",
        "--no-plots",
    ];
    let result = folder.run(&flags).exits(1).json();
    assert!(result["message"].as_str().unwrap().contains("best schedule found"), "{}", result["message"]);
    assert!(numbers(&result["states"]["I"]).iter().all(|&infected| infected <= 0.1 * (1.0 + 1e-4)));
    let replay = folder.json(&[
        "simulate",
        "flatten-the-curve",
        "--controls",
        "output/flatten-the-curve/trajectory.csv",
        "--out",
        "replay",
    ]);
    assert_close(number(&result["objective"]), number(&replay["objective"]), 1e-6);
}

/// Shooting from many starts gives the optimum; the first guess leads to 0.0619.
#[test]
fn the_search_finds_a_better_pattern_of_held_controls() {
    let result = run(&text("ebola-windows"), &["-v"])
        .exits(0)
        .complains("start 2")
        .complains("verdict: optimal")
        .json();
    assert_close(number(&result["objective"]), 0.053_386_324, 1e-4);
    assert_eq!(result["local_optima"][0]["objective"], result["objective"]);
    let alone = run(&text("ebola-windows"), &["--starts", "1", "-v"]).exits(0);
    assert!(!alone.stderr.contains("start 2"));
    assert_eq!(alone.json()["local_optima"], Value::Null);
}

/// Doing nothing is stationary and costs 8. A schedule that costs 1.6193 is known.
#[test]
fn doing_nothing_is_not_taken_for_the_optimum() {
    assert!(objective("cubic-control", &[]) <= 1.63);
}

/// The wells are at u = ±1, and the tilt makes the far one better by 0.2 to first order.
#[test]
fn a_guess_adds_a_start_and_suppresses_none() {
    let text = "[time]\nend = 1\n[states]\nx = { initial = 0 }\n[controls]\nu = { min = -2, max = 2, hold = 1, guess = -1 }\n\
        [dynamics]\nx = '(u^2 - 1)^2 - u/10'\n[objective]\nminimize = 'final(x)'";
    assert_within(number(&run(text, &[]).exits(0).json()["objective"]), -0.1, 1e-3);
}

#[test]
fn a_free_end_needs_no_bound_and_no_guess() {
    for bounds in ["min = 0", "min = 0, max = 1e6", "min = 1e-9, guess = 1e-3"] {
        let text = text("min-time-open-horizon").replace("tf = { min = 0 }", &format!("tf = {{ {bounds} }}"));
        assert_close(number(&run(&text, &[]).exits(0).json()["objective"]), 2.0 + 2.0 * 3f64.sqrt(), 1e-4);
    }
}

/// The value is from a search over the one switch time.
#[test]
fn a_free_end_does_not_depend_on_where_the_clock_starts() {
    for start in ["t0=0", "t0=100", "t0=18000", "t0=738000"] {
        assert_close(objective("late-start", &["--set", start]), 1.788_422_45, 1e-4);
    }
}

/// The least peak is from a search over the one switch time.
#[test]
fn a_cap_out_of_reach_is_the_only_limit_named() {
    let result = run(&text("cap-out-of-reach"), &[]).exits(1).json();
    assert_eq!(result["conflicts"].as_array().unwrap().len(), 1);
    assert_close(number(&result["conflicts"][0]["relax_by"]), 0.04877, 1e-2);
    assert!(!result["message"].as_str().unwrap().contains("s.max"));
}

#[test]
fn a_limit_of_0_has_a_size() {
    let plain = text("product-equals-zero").replace("2*(z - x^2) == 0", "z == x^2");
    assert_close(
        objective("product-equals-zero", &[]),
        number(&run(&plain, &[]).exits(0).json()["objective"]),
        1e-4,
    );
    assert!(number(&run(&text("zero-cap"), &["--starts", "1"]).exits(0).json()["intervals"]) <= 600.0);
}

/// From the Riccati equation, shooting with many starts, and Newton's closed form.
#[test]
fn long_discounting_a_fractional_power_and_an_impulse_are_solved() {
    assert_close(objective("firm-investment", &[]), 0.761_483_52, 1e-4);
    assert_close(objective("sir-power-incidence", &[]), 56_207.96, 2e-4);
    assert_close(objective("nose-cone", &[]), 1.499_263_9, 1e-4);
}

#[test]
fn what_is_wrong_is_said_in_the_models_words() {
    let unbounded = run(&text("unbounded-consumption"), &[]).exits(1).json();
    assert!(unbounded["message"].as_str().unwrap().contains("without limit as `c` rises"));
    run(&text("negative-susceptibles"), &[]).exits(0).complains("`S` is negative");
    let periodic = run(&text("measles-periodic"), &[]).exits(0).complains("`I` vanished").json();
    assert_within(number(&periodic["objective"]), 0.0, 1e-8);
}

#[test]
fn a_position_may_be_negative_without_a_warning() {
    assert_eq!(
        run(&text("cubic-control"), &["--starts", "2"]).exits(0).json()["warnings"],
        serde_json::json!([])
    );
}
