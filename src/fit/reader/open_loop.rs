//! Writes what steers the controls as expressions, so that the model has no controls left.

use crate::expr::{Binary, Expr, Symbol};
use crate::model::{Interpolation, Policy, Problem, Rule, Series};
use crate::simulate::Steering;
use crate::solution::Trajectory;

/// For each stage, the expression of each control. Nothing if a control has a memory.
pub fn control_exprs(problem: &mut Problem, steering: Steering<'_>) -> Option<Vec<Vec<Expr>>> {
    match steering {
        Steering::Policy(policy) => {
            (0..problem.stages.len()).map(|stage| clipped_rules(problem, policy, stage)).collect()
        }
        Steering::Schedule(schedule) => {
            let controls =
                (0..problem.controls.len()).map(|index| scheduled(problem, schedule, index)).collect();
            Some(vec![controls; problem.stages.len()])
        }
    }
}

fn clipped_rules(problem: &mut Problem, policy: &Policy, stage: usize) -> Option<Vec<Expr>> {
    let mut exprs = Vec::new();
    for (index, rule) in policy.rules.iter().enumerate() {
        let Rule::Feedback(feedback) = rule else { return None };
        let bounds = problem.stages[stage].bounds[index];
        let is_steady = || {
            let symbols = problem.graph.symbols(&[feedback[0], bounds.min, bounds.max]);
            let limits = problem.stages.iter().map(|stage| stage.bounds[index]);
            feedback.iter().all(|&expr| expr == feedback[0])
                && limits.into_iter().all(|other| (other.min, other.max) == (bounds.min, bounds.max))
                && symbols.iter().all(|symbol| matches!(symbol, Symbol::Variable(_)))
        };
        // A held control remembers its value at the start of the period.
        let is_zero = feedback.iter().all(|&expr| expr == Expr::ZERO)
            && problem.stages.iter().all(|stage| stage.bounds[index].min == Expr::ZERO);
        if problem.controls[index].hold.is_some() && !is_zero && !is_steady() {
            return None;
        }
        let capped = problem.graph.binary(Binary::Min, feedback[stage], bounds.max);
        exprs.push(problem.graph.binary(Binary::Max, capped, bounds.min));
    }
    Some(exprs)
}

/// A scheduled control is the sum of two new series: its jumps, and the straight pieces between them.
fn scheduled(problem: &mut Problem, schedule: &Trajectory, control: usize) -> Expr {
    let (mut times, mut steps, mut ramps): (Vec<f64>, Vec<f64>, Vec<f64>) = Default::default();
    let mut jumped = 0.0;
    let samples = schedule.time.iter().zip(&schedule.controls[control]).filter(|(_, value)| !value.is_nan());
    for (&time, &value) in samples {
        let repeats = times.last() == Some(&time);
        if let Some(ramp) = ramps.last().filter(|_| repeats || problem.discrete) {
            jumped = value - ramp;
        }
        if repeats {
            steps.pop();
        } else {
            times.push(time);
            ramps.push(value - jumped);
        }
        steps.push(jumped);
    }
    let [step, ramp] =
        [(steps, Interpolation::Step), (ramps, Interpolation::Linear)].map(|(values, interpolation)| {
            let name = problem.controls[control].name.clone();
            problem.series.push(Series { name, times: times.clone(), values, interpolation });
            problem.graph.symbol(Symbol::Series(problem.series.len() - 1))
        });
    problem.graph.add(step, ramp)
}
