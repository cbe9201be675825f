//! Stiff models against their closed forms.

use crate::model::Source;
use crate::simulate::{Request, Run, Simulator, Steering};

/// Under the file's last policy.
fn simulated(text: &str) -> Run {
    let problem = Source::from_text("stiff", text).build(&[]).unwrap();
    let (simulator, steering) =
        (Simulator::new(&problem), Steering::Policy(problem.policies.last().unwrap()));
    let initial = simulator.initial_states(&[]);
    simulator.run(Request { steering, variables: &[], initial: &initial, tolerance: 1e-9 }).unwrap()
}

#[test]
fn many_states_that_are_stiff_through_their_mean_follow_it() {
    // The mean m obeys m' = -1e6·(m - cos t), and each state's distance from it decays as exp(-t).
    let run = simulated(
        "time.end = 2\nsets.copy = 600\nstates.'x[c in copy]'.initial = '1 + (c - 300.5)/300'
        define.m = 'sum(x[c] for c in copy)/600'\ndynamics.'x[c]' = '-1e6*(m - cos(t)) - (x[c] - m)'
        objective.minimize = 'final(x[600])'",
    );
    let expected = 2_f64.cos() + 2_f64.sin() / 1e6 + 299.5 / 300.0 * (-2_f64).exp();
    assert!((run.objective - expected).abs() < 1e-8, "{} is not {expected}", run.objective);
    assert!(run.trajectory.time.len() < 2000);
}

#[test]
fn stiffness_that_comes_from_a_policy_is_seen() {
    let run = simulated(
        "time.end = 2\nstates.x.initial = 1\ncontrols.u = {}\ndynamics.x = 'u'
        objective.minimize = 'integral(x)'\npolicies.tight.u = '-1e8*(x - cos(t))'",
    );
    assert!((run.objective - 2_f64.sin()).abs() < 1e-7, "{}", run.objective);
    assert!(run.trajectory.time.len() < 2000);
}

#[test]
fn steps_that_are_cut_short_keep_their_accuracy() {
    // Each point of the series ends a step early. The slow mode of this pair is exp(-t).
    let times: Vec<f64> = (0..200).map(|k| f64::from(k) / 100.0 + 0.004 * f64::from(k * k).sin()).collect();
    let values: Vec<u32> = (0..200).map(|k| k % 2).collect();
    let run = simulated(&format!(
        "time.end = 2\nseries.s = {{ times = {times:?}, values = {values:?} }}
        states.x.initial = 1\nstates.y.initial = 1\ndynamics.x = '-y'\ndynamics.y = '1e7*(1 + s)*(x - y) - x'
        objective.minimize = 'final(y)'"
    ));
    assert!((run.objective - (-2_f64).exp()).abs() < 1e-9, "{}", run.objective);
}
