//! Conditions, brief events, jumps and reproduction numbers, from the file to the result.

use std::f64::consts::PI;
use std::io::Write;
use std::process::Stdio;

use serde_json::Value;

use crate::support::{Folder, Outcome, assert_close, assert_within, json, number, numbers};

fn run(command: &str, text: &str, flags: &[&str]) -> Value {
    Folder::new().write("p.toml", text).json(&[&[command, "p.toml"], flags].concat())
}

fn refusal(command: &str, text: &str, flags: &[&str]) -> Outcome {
    Folder::new().write("p.toml", text).run(&[&[command, "p.toml"], flags].concat()).exits(2)
}

/// x' = `rate` from x = 0, up to the time 1000.
fn ramp(rate: &str) -> String {
    format!("time.end = 1000\nstates.x.initial = 0\ndynamics.x = '{rate}'\noutputs.x = 'final(x)'\n")
}

const CONTROLLED: &str = "controls.u = {}\nobjective.minimize = 'integral(u^2/2) - final(x)'\n";

#[test]
fn a_model_without_an_objective_is_simulated_from_standard_input_but_not_solved() {
    let folder = Folder::new();
    let mut command = folder.command(&["simulate", "-", "--json", "--no-plots"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(ramp("2").as_bytes()).unwrap();
    let result = Outcome::from(child.wait_with_output().unwrap()).exits(0).json();
    assert_close(number(&result["outputs"]["x"]), 2000.0, 1e-12);
    assert!(result["objective"].is_null());
    assert_eq!(run("check", &ramp("2"), &[])["status"], "valid");
    refusal("solve", &ramp("2"), &[]).complains("no objective");
}

/// With x' = g(t)·u the optimum is u = g, and the objective −∫g²/2.
#[test]
fn neither_the_mesh_nor_the_simulator_steps_over_a_pulse() {
    for (pulse, area, square) in [
        ("if(400 < t < 400.1, 1, 0)", 0.1, 0.1),
        ("max(0, 1 - abs(t - 400.3)/0.1)", 0.1, 0.2 / 3.0),
        ("exp(-((t - 400.3)/0.05)^2)", 0.05 * PI.sqrt(), 0.05 * (PI / 2.0).sqrt()),
    ] {
        assert_close(number(&run("simulate", &ramp(pulse), &[])["outputs"]["x"]), area, 1e-7);
        let result = run("solve", &(ramp(&format!("u*{pulse}")) + CONTROLLED), &[]);
        assert_close(number(&result["objective"]), -square / 2.0, 1e-4);
    }
}

#[test]
fn both_methods_take_a_condition_on_time_whose_other_branch_is_undefined() {
    let text = ramp("if(t > 900, u*sqrt(t - 800), 0)") + CONTROLLED;
    for method in ["direct", "sweep"] {
        assert_close(number(&run("solve", &text, &["--method", method])["objective"]), -7500.0, 1e-4);
    }
}

/// x must be under 100 for a moment, so u is 100/400.1 until then, and 1 after.
#[test]
fn a_limit_may_lapse() {
    let text = ramp("u") + CONTROLLED + "constraints.c = 'x <= if(400 < t < 400.1, 100, inf)'";
    let expected = 0.5 * 100.0_f64.powi(2) / 400.1 - 100.0 - 0.5 * 599.9;
    assert_close(number(&run("solve", &text, &[])["objective"]), expected, 1e-4);
}

#[test]
fn a_state_that_creeps_over_its_threshold_does_not_stall() {
    let text =
        ramp("1e-9").replace("initial = 0", "initial = 1") + "outputs.above = 'integral(x > 1 + 5e-7)'";
    assert_close(number(&run("simulate", &text, &[])["outputs"]["above"]), 500.0, 1e-6);
}

#[test]
fn a_condition_on_a_state_is_located() {
    assert_close(number(&run("simulate", &ramp("if(x < 123.4, 1, 0.5)"), &[])["outputs"]["x"]), 561.7, 1e-11);
    // x = sin(t/500) is above cos(0.001) for one unit of time.
    let brief = ramp("cos(t/500)/500") + "outputs.above = 'integral(x > cos(0.001))'";
    assert_close(number(&run("simulate", &brief, &[])["outputs"]["above"]), 1.0, 1e-4);
    // √(1 − x) = 1 − t/2 until x is 1.
    let root = run("simulate", &ramp("if(x < 1, sqrt(1 - x), 0)"), &[]);
    assert_close(number(&root["outputs"]["x"]), 1.0, 1e-8);
}

/// The rule holds x at 100 with u = 1 − t/500, until that reaches 0.
#[test]
fn a_rule_that_switches_on_and_off_without_end_slides_along_its_threshold() {
    let text = ramp("1 - t/500 - u")
        + "controls.u = { min = 0, max = 2 }\npolicies.relay.u = 'if(x > 100, 5, 0)'\noutputs.effort = 'integral(u)'";
    let result = run("simulate", &text, &["--policy", "relay"]);
    assert_close(number(&result["outputs"]["effort"]), 150.0, 1e-8);
    assert_close(number(&result["outputs"]["x"]), -150.0, 1e-8);
}

#[test]
fn a_solve_refuses_a_condition_on_a_state_with_a_form_that_it_solves() {
    let condition = "if(x > 400 and t > 1, 2, 1)";
    let text = ramp("u") + &CONTROLLED.replace("u^2/2", &format!("{condition}*u^2/2"));
    let error = refusal("solve", &text, &["--json"]).json();
    let smooth = error["diagnostics"][0]["help"].as_str().unwrap().split('`').nth(1).unwrap();
    // H is constant, so u = 1/√(2·price): 0.707 up to x = 400, and then 0.5.
    let first = 400.0 * 2.0_f64.sqrt();
    let expected = 250.0 - 400.0 - 0.5 * (1000.0 - first);
    assert_close(number(&run("solve", &text.replace(condition, smooth), &[])["objective"]), expected, 5e-3);
}

#[test]
fn a_divisor_that_is_zero_is_named() {
    let text = "time.end = 1\nsets.age = ['young', 'old']\nparameters.'N[age]' = [9, 0]
        states.'I[a in age]'.initial = 'N[a]'\ndefine.'alive[a in age]' = '2*I[a]'\n";
    for divisor in ["N", "alive"] {
        let equation = format!("dynamics.'I[a]' = '-sum(I[b]/{divisor}[b] for b in age)'");
        refusal("simulate", &format!("{text}{equation}"), &[]).complains(&format!("`{divisor}[old]`"));
    }
}

const SWAP: &str = "time.end = 4\nparameters.day = 2\nstates = { x.initial = 1, y.initial = 10 }
    outputs = { x = 'final(x)', y = 'final(y)', then = 'at(x, day)' }
    stages = [{ end = 'day' }, { end = 'day', jump = { x = 'y', y = 'x' } }, { jump.x = 'x + t' }]\n";

#[test]
fn jumps_see_the_values_before_them_in_either_kind_of_time() {
    for equations in ["dynamics = { x = 1, y = 0 }", "update = { x = 'x + 1', y = 'y' }"] {
        for (day, expected) in
            [("day=2", [14.0, 3.0, 12.0]), ("day=0", [14.0, 1.0, 10.0]), ("day=4", [5.0, 10.0, 5.0])]
        {
            let outputs = &run("simulate", &format!("{SWAP}{equations}"), &["--set", day])["outputs"];
            ["x", "y", "then"]
                .iter()
                .zip(expected)
                .for_each(|(name, value)| assert_close(number(&outputs[name]), value, 1e-12));
        }
    }
}

/// x triples at the time 1, so its costate falls from 3 to 1 there, and u follows it.
const TRIPLED: &str =
    "time.end = 2\nstates.x.initial = 0\ndynamics.x = 'u'\nstages = [{ end = 1 }, { jump.x = '3*x' }]\n";

#[test]
fn every_scheme_solves_through_a_jump() {
    for scheme in ["trapezoid", "midpoint", "hermite-simpson"] {
        let result = run("solve", &format!("{TRIPLED}{CONTROLLED}"), &["--scheme", scheme]);
        assert_close(number(&result["objective"]), -5.0, 1e-6);
        let before = numbers(&result["time"]).iter().position(|&time| time == 1.0).unwrap();
        for (column, expected) in [("states", [3.0, 9.0]), ("costates", [-3.0, -1.0])] {
            let found = numbers(&result[column]["x"]);
            (0..2).for_each(|side| assert_close(found[before + side], expected[side], 1e-5));
        }
    }
}

#[test]
fn the_sweep_declines_a_jump_and_the_equations_show_it() {
    let text = format!("{TRIPLED}{CONTROLLED}");
    refusal("solve", &text, &["--method", "sweep"]).complains("does not apply").complains("jump");
    let printed = run("check", &text, &["--equations"])["equations"].as_str().unwrap().to_owned();
    assert!(
        printed.contains("x(t_1+) = 3*x") && printed.contains("lambda_x(t_1-) = 3*lambda_x(t_1+)"),
        "{printed}"
    );
}

/// The references are CasADi's, with Radau collocation on two meshes.
#[test]
fn the_sizes_and_the_time_of_campaigns_are_optimised() {
    let result = json(&["solve", "two-campaigns"]);
    assert_close(number(&result["objective"]), 0.561_551_4, 1e-4);
    assert_close(number(&result["variables"]["second"]), 51.6216, 1e-2);
}

/// R = βS·σ/((σ + μ)γ) for SEIR with deaths of the exposed, in continuous time and in steps.
#[test]
fn the_reproduction_numbers_match_their_closed_form() {
    let text = "time.end = 30\nstates = { S.initial = 0.9, E.initial = 0, I.initial = 0.1 }\ncontrols.u = { min = 0.2, max = 1 }
        flows = { 'S -> E' = { rate = '0.6*(1 - u)*I', name = 'new' }, 'E -> I' = 0.3, 'E ->' = 0.1, 'I ->' = 0.2 }
        reproduction = { infected = ['E', 'I'], new.E = 'new' }\nobjective.minimize = 'integral(I + u^2/4)'\n";
    let radius = |susceptible: f64, control: f64| 0.6 * (1.0 - control) * susceptible * 0.75 / 0.2;
    for (command, time) in [("simulate", ""), ("solve", ""), ("simulate", "[update]")] {
        let result = run(command, &format!("{text}{time}"), &[]);
        assert_close(number(&result["reproduction"]["R0"]), radius(0.9, 0.2), 1e-12);
        let effective = numbers(&result["reproduction"]["effective"]);
        let (susceptible, control) = (numbers(&result["states"]["S"]), numbers(&result["controls"]["u"]));
        assert_eq!(effective.len(), susceptible.len());
        (0..effective.len() - 1)
            .for_each(|k| assert_within(effective[k], radius(susceptible[k], control[k]), 1e-12));
    }
}
