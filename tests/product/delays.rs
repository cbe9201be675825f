//! Delays against closed forms and other solvers, and what is refused.

use serde_json::Value;

use crate::support::{Folder, Outcome, assert_close, assert_within, number, numbers, repository_text};

const SCHEMES: [&str; 3] = ["trapezoid", "midpoint", "hermite-simpson"];

fn run(command: &str, text: &str, flags: &[&str]) -> Outcome {
    Folder::new().write("p.toml", text).run(&[&[command, "p.toml", "--json", "--no-plots"], flags].concat())
}

#[track_caller]
fn solve(text: &str, flags: &[&str]) -> Value {
    let result =
        run("solve", text, &[flags, &["--starts", "1", "--time-limit", "120"]].concat()).exits(0).json();
    assert_eq!(result["verification"]["passed"], true);
    result
}

#[track_caller]
fn simulated(text: &str, flags: &[&str]) -> f64 {
    number(&run("simulate", text, flags).exits(0).json()["objective"])
}

fn data(name: &str) -> String {
    repository_text(&format!("tests/data/delays/{name}.toml"))
}

/// One state `x` and one control `u` up to the time 3. `more` may add tables.
fn scalar(state: &str, control: &str, rate: &str, objective: &str, more: &str) -> String {
    format!(
        "time.end = 3\nstates.x = {{ {state} }}\ncontrols.u = {{ {control} }}\ndynamics.x = '{rate}'\n\
         objective.minimize = '{objective}'\n{more}"
    )
}

#[test]
fn every_scheme_finds_the_closed_form_with_two_delays() {
    for scheme in SCHEMES {
        let result = solve(&data("analytic"), &["--scheme", scheme]);
        assert_close(number(&result["objective"]), 2.0 + 1f64.tanh(), 1e-4);
        assert_eq!(result["pontryagin"], Value::Null);
    }
}

/// The references are by CasADi, with Radau collocation on two meshes.
#[test]
fn the_published_problems_meet_their_references() {
    assert_close(number(&solve(&data("mixed-constraint"), &[])["objective"]), 3.108_122_1, 1e-4);
    let tuberculosis = solve(&data("tuberculosis"), &[]);
    assert_close(number(&tuberculosis["objective"]), 26_788.243, 1e-4);
    assert_close(number(&tuberculosis["outputs"]["u1_time"]), 3.108, 2e-3);
}

/// With x' = u(t − a) + u(t − b), ∫ x + u²/2 is least at u = −(3 − a − t)₊ − (3 − b − t)₊.
#[test]
fn a_control_is_smooth_under_delays_that_no_mesh_fits() {
    let text = scalar("initial = 0", "", "lag(u, sqrt(2)/2) + lag(u, pi/3)", "integral(x + u^2/2)", "");
    let (long, short) = (3.0 - 0.5 * 2f64.sqrt(), 3.0 - std::f64::consts::FRAC_PI_3);
    let optimum = -(long.powi(3) + short.powi(3)) / 6.0 - short.powi(2) * (3.0 * long - short) / 6.0;
    for scheme in SCHEMES {
        let result = solve(&text, &["--scheme", scheme]);
        assert_close(number(&result["objective"]), optimum, 1e-4);
        for (time, value) in numbers(&result["time"]).into_iter().zip(numbers(&result["controls"]["u"])) {
            assert_within(value, -(long - time).max(0.0) - (short - time).max(0.0), 0.05);
        }
    }
}

#[test]
fn a_time_may_be_free() {
    let free = "variables.T = { min = 0.8, max = 2.9, guess = 2 }";
    // The final x is 2.3 − T, so the least of (1.3 − T)² + T/5 is at T = 1.2.
    let stages = format!("{free}\n[[stages]]\nend = 'T'\n[[stages]]\ncontrols.u = {{ min = 1, max = 1 }}");
    let late = scalar("initial = 0", "min = 0, max = 0", "lag(u, 0.7)", "(final(x) - 1)^2 + T/5", &stages);
    assert_close(number(&solve(&late, &[])["objective"]), 0.25, 1e-4);
    // At full speed x = 2 + s + s²/2 with s = t − 1.
    let growing = scalar("initial = 1, final = 3", "min = 0, max = 1", "u*lag(x, 1)", "T", free);
    assert_close(
        number(&solve(&growing.replace("end = 3", "end = 'T'"), &[])["objective"]),
        3f64.sqrt(),
        1e-4,
    );
}

#[test]
fn a_simulation_follows_the_method_of_steps() {
    let steps = |delay: f64, offset: f64| -> f64 {
        let factorial = |k: i32| (1..=k).map(f64::from).product::<f64>();
        (0..12).map(|k| (-(5.0 - (f64::from(k) - offset) * delay).max(0.0)).powi(k) / factorial(k)).sum()
    };
    let result = run("simulate", &data("steps"), &[]).exits(0).json();
    assert_within(number(&result["objective"]), steps(0.5 * 2f64.sqrt(), 1.0), 1e-9);
    assert_within(number(&result["outputs"]["y_end"]), steps(std::f64::consts::FRAC_PI_3, 0.0), 1e-9);
}

#[test]
fn all_that_an_expression_uses_is_delayed() {
    let series = "series.s = { times = [0, 1], values = [0, 2], interpolate = 'step' }";
    let stages = "parameters.k = 1\n[[stages]]\nend = 1\n[[stages]]\nparameters.k = 5";
    let cases = [
        ("initial = 0", "", "lag(t, 1)", "", 1.5),
        ("initial = 0", "", "lag(s, 0.5)", series, 3.0),
        ("initial = 0", "", "lag(lag(s, 0.5), 1)", series, 1.0),
        ("initial = 0", "", "lag(if(t > 1, 1, 0), 0.25)", "", 1.75),
        ("initial = 0", "", "lag(k, 0.5)", stages, 9.0),
        ("initial = 0", "history = 'sqrt(-t)'", "lag(u, 1)", "", 2.0 / 3.0),
        ("initial = 1, history = 'exp(t)'", "", "exp(1)*lag(x, 1)", "", 3f64.exp()),
        ("initial = 1, history = 'exp(t)'", "", "exp(1)*lag(lag(x, 0.3), 0.7)", "", 3f64.exp()),
        ("initial = 1", "", "lag(x, 0)", "", 3f64.exp()),
    ];
    for (state, control, rate, more, expected) in cases {
        println!("{rate}");
        let text = scalar(state, control, rate, "final(x)", more);
        assert_close(simulated(&text, &[]), expected, 1e-7);
    }
}

/// A rule that bends inside a step, and one that reacts to old data.
#[test]
fn a_policy_has_a_past_and_can_look_at_it() {
    let rules = "states.clock = { initial = 0 }\ndynamics.clock = 1\npolicies.bent.u = 'clock*sqrt(2)'\npolicies.late.u = 'lag(clock, 1.5)'";
    let text = scalar("initial = 0", "min = 0, max = 1", "lag(u, 1)", "final(x)", rules);
    assert_close(simulated(&text, &["--policy", "bent"]), 2.0 - 0.25 * 2f64.sqrt(), 1e-7);
    assert_close(simulated(&text, &["--policy", "late"]), 0.125, 1e-7);
}

/// Fibonacci's numbers. A unit of control adds that of its distance from the end.
#[test]
fn a_discrete_model_may_have_delays() {
    let text = scalar("initial = 1", "", "x + lag(x, 1) + lag(u, 2)", "final(x) + total(u^2)/2", "");
    let text = text.replace("dynamics", "update").replace("end = 3", "end = 8");
    assert_eq!(simulated(&text, &[]), 55.0);
    let squares: f64 = [8.0f64, 5.0, 3.0, 2.0, 1.0, 1.0].iter().map(|number| number * number).sum();
    assert_close(number(&solve(&text, &[])["objective"]), 55.0 - 0.5 * squares, 1e-7);
}

#[test]
fn a_delay_that_makes_no_sense_is_refused() {
    let variable = "variables.d = { min = 1, max = 2 }";
    let cases = [
        ("lag(x, -1)", "", "a delay cannot be negative"),
        ("lag(x, x)", "", "a delay cannot use the state `x`"),
        ("lag(x, t)", "", "a delay cannot use the time"),
        ("lag(x, d)", variable, "a delay cannot use the variable `d`"),
        ("lag(x, 1e-9)", "", "make it 0"),
        ("lag(x)", "", "write it as in `lag(x, delay)`"),
        ("x(t - tau)", "parameters.tau = 1", "write `lag(x, tau)`"),
        ("p[1](t - 2)", "sets.k = [1, 2]\nparameters.'p[k]' = 1", "write `lag(x[a], d)`"),
    ];
    for (rate, more, complaint) in cases {
        run("solve", &scalar("initial = 1", "", rate, "final(x)", more), &[]).exits(2).complains(complaint);
    }
    let circular = scalar("initial = 1, history = 'lag(x, 1)'", "", "lag(x, 1)", "final(x)", "");
    run("solve", &circular, &[]).exits(2).complains("a history cannot use the state `x`");
    let discrete = scalar("initial = 1", "", "lag(x, 1.5)", "final(x)", "").replace("dynamics", "update");
    run("solve", &discrete, &[]).exits(2).complains("a whole number of steps");
}

#[test]
fn a_name_of_the_file_wins_over_the_function() {
    let text = scalar("initial = 0", "", "lag", "final(x)", "parameters.lag = 2");
    assert_close(simulated(&text, &[]), 6.0, 1e-9);
}

#[test]
fn what_does_not_handle_delays_says_so() {
    let folder = Folder::new();
    folder.write("p.toml", data("analytic"));
    folder.run(&["solve", "p.toml", "--method", "sweep"]).exits(2).complains("has delays");
    folder.run(&["solve", "p.toml", "--route", "shooting"]).exits(2).complains("has delays");
    assert!(folder.run(&["check", "p.toml", "--equations"]).exits(0).stdout.contains("do not apply"));
    let summary = folder.run(&["solve", "p.toml", "--no-plots", "--starts", "1"]).exits(0).stdout;
    assert!(summary.contains("Pontryagin residuals do not apply"), "{summary}");
}

/// The optimum is −k²·(3 − d)/2.
#[test]
fn the_sensitivity_to_a_delayed_jump_is_not_guessed() {
    let text = scalar(
        "initial = 0",
        "",
        "k*lag(u, d)",
        "final(x) + integral(u^2/2)",
        "parameters = { k = 2, d = 1 }",
    );
    let sensitivities = &solve(&text, &["--sensitivities"])["sensitivities"];
    assert_close(number(&sensitivities["k"]["derivative"]), -4.0, 1e-3);
    assert_eq!(sensitivities["d"]["derivative"], Value::Null);
}
