//! Writes what steers the controls as expressions, so that the model has no controls left.

use crate::expr::{Binary, Expr, Symbol};
use crate::model::{Policy, Problem, Rule};
use crate::simulate::Steering;

/// For each stage, the expression of each control. Nothing if a control has a memory.
pub fn control_exprs(problem: &mut Problem, steering: Steering<'_>) -> Option<Vec<Vec<Expr>>> {
    match steering {
        Steering::Policy(policy) => {
            (0..problem.stages.len()).map(|stage| clipped_rules(problem, policy, stage)).collect()
        }
        Steering::Schedule(schedule) => {
            let scheduled = |values: &Vec<f64>| problem.add_schedule("", &schedule.time, values);
            let controls = schedule.controls.iter().map(scheduled).collect();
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
