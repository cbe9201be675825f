//! How much the optimum gains over each policy.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::simulate::STEP_TOLERANCE;
use crate::model::{Problem, Rule};
use crate::simulate::{Request, Simulator, Steering, constraint_outcomes};
use crate::solution::{Deadline, PolicyGain, Solution, Trajectory};

/// The plots show so many policies, `none` among them, so no more keep their samples.
const MOST_DRAWN: usize = 5;

/// `problem` with the schedule of `optimum` in place of each rule that follows it.
pub fn following<'p>(problem: &'p Problem, optimum: &Trajectory) -> Cow<'p, Problem> {
    let (mut resolved, mut schedules) = (Cow::Borrowed(problem), FxHashMap::default());
    for (index, policy) in problem.policies.iter().enumerate() {
        for control in policy.followers() {
            let (resolved, name) = (resolved.to_mut(), &problem.controls[control].name);
            let schedule = schedules
                .entry(control)
                .or_insert_with(|| resolved.add_schedule(name, &optimum.time, &optimum.controls[control]));
            resolved.policies[index].rules[control] = Rule::Feedback(vec![*schedule; problem.stages.len()]);
        }
    }
    resolved
}

/// Simulates each policy as `simulate` would, but from the solution's variables and initial states.
/// One that cannot be simulated is left out, with a warning.
pub fn add_policy_gains(problem: &Problem, tolerance: f64, deadline: &Deadline, solution: &mut Solution) {
    let initial: Vec<f64> = solution.states.values().filter_map(|state| state.first().copied()).collect();
    if problem.controls.is_empty()
        || initial.len() != problem.states.len()
        || solution.variables.len() != problem.variables.len()
    {
        return;
    }
    let optimum = solution.schedule();
    let problem = &*following(problem, &optimum);
    let simulator = Simulator::new(problem).until(deadline);
    for (index, policy) in problem.policies.iter().enumerate() {
        deadline.report(|| format!("simulating the policy `{}`", policy.name));
        let (steering, variables) = (Steering::Policy(policy), &optimum.variables);
        let run = match simulator.run(Request {
            steering,
            variables,
            initial: &initial,
            tolerance: STEP_TOLERANCE,
        }) {
            Ok(run) => run,
            // Nobody asked for `none`, and many a model has no meaning without its controls.
            Err(_) if index == 0 => continue,
            Err(error) => {
                solution.warnings.push(format!("the policy `{}` cannot be simulated: {error}", policy.name));
                continue;
            }
        };
        let outcomes = constraint_outcomes(problem, &run, false, tolerance).into_iter();
        let gain = PolicyGain {
            objective: run.objective,
            gain: problem.sense.sign() * (run.objective - solution.objective),
            violates: outcomes.filter(|(_, outcome)| outcome.violated).map(|(name, _)| name).collect(),
            outputs: problem.outputs.keys().cloned().zip(run.outputs).collect(),
            samples: (index < MOST_DRAWN).then_some(run.trajectory),
        };
        solution.policies.insert(policy.name.clone(), gain);
    }
}
