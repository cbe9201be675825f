//! `simulate`, against the papers and closed forms.

use serde_json::Value;

use crate::support::{Folder, Outcome, assert_close, assert_within, json, number, numbers};

fn run(problem: &str, policy: &str) -> Outcome {
    Folder::new().write("p.toml", problem).run(&[
        "simulate",
        "p.toml",
        "--policy",
        policy,
        "--json",
        "--no-plots",
    ])
}

fn simulate(problem: &str, policy: &str) -> Value {
    run(problem, policy).exits(0).json()
}

/// One state from 1, with this derivative, up to time 4.
fn scalar(derivative: &str, rest: &str) -> String {
    format!(
        "time.end = 4\nstates.x.initial = 1\ndynamics.x = '{derivative}'\nobjective.minimize = 'final(x)'\n{rest}"
    )
}

#[test]
fn the_uncontrolled_epidemic_of_buonomo_has_the_converged_burden() {
    let outputs = &json(&["simulate", "vaccine-arrival"])["outputs"];
    assert_within(number(&outputs["burden"]), 3.59626, 5e-6);
    assert_within(number(&outputs["J1"]), 1.77754, 5e-6);
}

#[test]
fn a_solutions_own_trajectory_gives_back_its_objective() {
    let cases = [
        ("seiar", "direct"),
        ("discrete-saitr", "direct"),
        ("weekly-plan", "direct"),
        ("goddard", "direct"),
        ("lockdown", "sweep"),
    ];
    for (problem, method) in cases {
        let folder = Folder::new();
        let solved = folder.json(&["solve", problem, "--method", method, "--out", "solved"]);
        let simulated = folder.json(&["simulate", problem, "--controls", "solved/trajectory.csv"]);
        assert_close(number(&simulated["objective"]), number(&solved["objective"]), 1e-4);
        let constraints = simulated["constraints"].as_object().unwrap();
        assert!(
            constraints.values().all(|outcome| outcome["violated"] == false),
            "{problem}: {constraints:?}"
        );
    }
}

#[test]
fn a_few_cases_are_as_accurate_as_the_population_beside_them() {
    let problem = "time.end = 400
        states = { N.initial = 1e8, I.initial = 6 }
        dynamics = { N = '-0.001*N', I = '0.9*sin(t)*I - 0.02*I' }
        objective.minimize = 'final(I)'";
    let exact = 6.0 * (0.9 * (1.0 - 400_f64.cos()) - 8.0).exp();
    assert_close(number(&simulate(problem, "none")["objective"]), exact, 1e-7);
}

#[test]
fn stiff_models_small_and_large_follow_their_slow_solution() {
    for size in [1, 20] {
        let problem = format!(
            "time.end = 10
            sets.copy = {size}
            states.'x[copy]'.initial = 0
            dynamics.'x[c]' = '-1e8*(x[c] - cos(t))'
            objective.minimize = 'integral(sum(x[c] for c in copy))'"
        );
        assert_close(number(&simulate(&problem, "none")["objective"]), f64::from(size) * 10_f64.sin(), 1e-6);
    }
}

#[test]
fn an_integral_of_rounding_noise_does_not_stall_the_run() {
    let problem = "time.end = 300
        states = { S.initial = 1e8, I.initial = 6, R.initial = 0 }
        dynamics = { S = '-0.4*S*I/1e8', I = '0.4*S*I/1e8 - 0.2*I', R = '0.2*I' }
        objective.minimize = 'integral(S + I + R - 1e8 - 6)'";
    assert_within(number(&simulate(problem, "none")["objective"]), 0.0, 0.01);
}

#[test]
fn a_state_far_down_a_chain_may_start_at_0_under_a_fractional_power() {
    // d = t⁴/24
    let problem = "time.end = 3
        states = { a.initial = 0, b.initial = 0, c.initial = 0, d.initial = 0 }
        dynamics = { a = 1, b = 'a', c = 'b', d = 'c' }
        objective.minimize = 'integral(sqrt(d))'";
    assert_close(number(&simulate(problem, "none")["objective"]), 9.0 / 24_f64.sqrt(), 1e-7);
}

#[test]
fn a_peak_and_a_violation_between_steps_are_found() {
    let problem = "time.end = 2000
        states = { S.initial = 0.99, I.initial = 0.01 }
        dynamics = { S = '-0.5*S*I', I = '0.5*S*I - 0.25*I' }
        constraints = { capacity = 'I <= 0.1', spared = 'final(S) >= 0.1' }
        objective.minimize = 'peak(I)'";
    let (result, peak) = (simulate(problem, "none"), 0.5 - 0.5 * 1.98_f64.ln());
    assert_close(number(&result["objective"]), peak, 1e-8);
    assert_within(number(&result["constraints"]["capacity"]["excess"]), peak - 0.1, 1e-8);
    assert_eq!(result["constraints"]["capacity"]["violated"], true);
    assert_eq!(result["constraints"]["spared"]["violated"], false);
}

#[test]
fn series_stages_and_partial_integrals_switch_at_their_times() {
    let rest = "series.s = { times = [0, 1.3], values = [1, 3], interpolate = 'step' }
        outputs = { late = 'integral(s, 1, 2)', then = 'at(x, 2)' }
        stages = [{ name = 'on', end = 3.1 }, { name = 'off', dynamics.x = '0' }]";
    let result = simulate(&scalar("s", rest), "none");
    assert_close(number(&result["objective"]), 1.0 + 1.3 + 3.0 * 1.8, 1e-12);
    assert_close(number(&result["outputs"]["late"]), 0.3 + 3.0 * 0.7, 1e-12);
    assert_close(number(&result["outputs"]["then"]), 1.0 + 1.3 + 3.0 * 0.7, 1e-12);
}

#[test]
fn a_discrete_model_is_iterated_and_has_no_last_control() {
    let problem = "time.end = 5
        states.x.initial = 1
        controls.u = { min = 0, max = 1 }
        update.x = '2*x - u'
        policies.half.u = 0.5
        objective.minimize = 'total(x)'";
    let result = simulate(problem, "half");
    assert_eq!(numbers(&result["states"]["x"]), [1.0, 1.5, 2.5, 4.5, 8.5, 16.5]);
    assert_eq!(number(&result["objective"]), 18.0);
    assert!(result["controls"]["u"][5].is_null());
}

#[test]
fn feedback_is_clipped_and_held() {
    let clipped = scalar("-u", "controls.u = { min = 0, max = 0.5 }\npolicies.rule.u = 'x'");
    assert_close(number(&simulate(&clipped, "rule")["objective"]), 0.5 * (-3_f64).exp(), 1e-7);
    let held = scalar("-u", "controls.u = { hold = 1 }\npolicies.rule.u = 'x/2'");
    assert_close(number(&simulate(&held, "rule")["objective"]), 1.0 / 16.0, 1e-12);
}

#[test]
fn a_pid_rule_whose_derivative_depends_on_its_own_control_has_its_closed_form() {
    // u = 4x + 2∫x + x' and x' = −u give x'' + 2x' + x = 0 with x'(0) = −2, so x = (1 − t)·e^−t.
    let problem = scalar("-u", "controls.u = {}\npolicies.pid.u = { pid = 'x', kp = 4, ki = 2, kd = 1 }");
    assert_close(number(&simulate(&problem, "pid")["objective"]), -3.0 * (-4_f64).exp(), 1e-8);
}

#[test]
fn a_pid_rule_leaves_its_bound_as_soon_as_its_error_turns() {
    // Up to time 2 the error is 5. An integral left to wind up would keep u at 1 up to time 4.
    let rest = "series.e = { times = [0, 2], values = [5, -2], interpolate = 'step' }
        controls.u = { min = 0, max = 1 }
        policies.pid.u = { pid = 'e', kp = 1, ki = 1 }";
    assert_close(number(&simulate(&scalar("u", rest), "pid")["objective"]), 3.0, 1e-9);
}

#[test]
fn given_controls_beyond_their_bounds_are_reported() {
    let folder = Folder::new();
    folder
        .write("p.toml", scalar("u", "controls.u = { min = 0, max = 1 }"))
        .write("u.csv", "time,u\n0,0\n4,3\n");
    let result = folder.json(&["simulate", "p.toml", "--controls", "u.csv"]);
    assert_close(number(&result["objective"]), 7.0, 1e-12);
    assert_close(number(&result["constraints"]["u.max"]["excess"]), 2.0, 1e-12);
}

#[test]
fn an_undefined_rate_is_named_with_its_time() {
    let outcome =
        run(&scalar("sqrt(1.5 - t)", ""), "none").complains("`x`").complains("p.toml:3").complains("t = 1.5");
    assert_ne!(outcome.code, Some(0));
}

#[test]
fn a_blow_up_and_an_endless_chatter_end_with_an_error() {
    for (derivative, time) in [("x^2", "t = 1:"), ("-atan2(x, 0)", "t = 0.6366")] {
        assert_ne!(run(&scalar(derivative, ""), "none").complains("`x`").complains(time).code, Some(0));
    }
}

#[test]
fn an_unknown_policy_is_refused_with_the_known_ones() {
    Folder::new().run(&["simulate", "sveir", "--policy", "pdi"]).exits(2).complains("`pid`");
}

#[test]
fn the_optimum_of_sveir_beats_each_policy_and_each_policy_beats_none() {
    let solved = json(&["solve", "sveir"]);
    let objective = |policy: &str| number(&solved["policies"][policy]["objective"]);
    for policy in ["constant", "pid"] {
        assert_close(
            objective(policy),
            number(&json(&["simulate", "sveir", "--policy", policy])["objective"]),
            1e-5,
        );
        assert_close(
            number(&solved["policies"][policy]["gain"]),
            objective(policy) - number(&solved["objective"]),
            1e-9,
        );
        assert!(number(&solved["objective"]) < objective(policy) && objective(policy) < objective("none"));
    }
}
