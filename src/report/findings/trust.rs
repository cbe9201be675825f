//! Whether a solution can be relied on, and to how many digits.

use crate::report::words::{count, list, percent, rounded, significant, small};
use crate::solution::{LocalOptimum, Solution, Status};

/// The significant digits of the objective that the tolerance, and the errors found, leave standing.
pub fn digits(solution: &Solution) -> usize {
    let asked = solution.provenance.get("options").and_then(|options| options.get("tol")?.as_f64());
    let check = &solution.verification;
    let errors = [asked.unwrap_or(1e-4), check.objective_error, check.optimum_error.unwrap_or(0.0)];
    (1e-9 - errors.into_iter().fold(0.0, f64::max).log10()).clamp(2.0, 10.0) as usize
}

/// A unit in the objective's last digit that holds.
pub fn resolution(solution: &Solution) -> f64 {
    solution.objective.abs() * 10f64.powi(1 - digits(solution) as i32)
}

pub fn objective_figure(solution: &Solution) -> String {
    rounded(solution.objective, digits(solution))
}

/// For a reader who knows nothing of solvers.
pub fn trust(solution: &Solution) -> Vec<String> {
    let check = &solution.verification;
    let within = |error: f64| percent(10f64.powf(error.max(1e-6).log10().ceil()));
    let mut lines = vec![match solution.status {
        Status::Optimal if check.passed => format!(
            "Yes, as far as the model goes. A separate simulation of the plan confirms its result to within {}, \
             and that it keeps every limit.",
            within(check.objective_error)
        ),
        Status::Optimal | Status::Inaccurate if check.objective.is_finite() => format!(
            "Only roughly. In a separate simulation of the plan, the result differs by {}% and the limits are \
             passed by up to {}%. A better plan may exist.",
            significant(100.0 * check.objective_error, 2),
            significant(100.0 * check.constraint_violation, 2)
        ),
        Status::Optimal | Status::Inaccurate => "No. A separate simulation of the plan failed.".to_owned(),
        Status::Infeasible => {
            "Do not act on the plots below: they show the plan that comes closest, and it breaks a limit. \
             The search is local, so it is no proof that no plan exists."
                .to_owned()
        }
        Status::NotConverged => "No. The search stopped early, so do not act on the plots below.".to_owned(),
    }];
    if solution.status == Status::Optimal && check.passed {
        lines.push(match solution.local_optima.iter().map(|optimum| optimum.starts).sum() {
            _ if solution.relaxed_objective.is_some() => super::levels::NOT_PROVED.to_owned(),
            0 | 1 => "No small change improves the plan, though a very different one might.".to_owned(),
            all => format!(
                "No small change improves the plan. Of {all} searches from different first guesses, {} reached it and none did better.",
                solution.local_optima[0].starts
            ),
        });
    }
    lines
}

/// How many starts agreed, and where the others ended.
pub fn local_optima(solution: &Solution) -> Vec<String> {
    let all: usize = solution.local_optima.iter().map(|optimum| optimum.starts).sum();
    let Some((best, others)) = solution.local_optima.split_first().filter(|_| all > 1) else {
        return Vec::new();
    };
    let other = |optimum: &LocalOptimum| {
        format!("{} from {}", rounded(optimum.objective, digits(solution)), count(optimum.starts, "start"))
    };
    let others = (!others.is_empty()).then(|| format!("Others: {}.", list(others.iter().map(other))));
    [format!("{} of {all} starts reached this optimum.", best.starts)].into_iter().chain(others).collect()
}

pub fn verification(solution: &Solution) -> Vec<String> {
    let check = &solution.verification;
    let mut lines = vec![format!(
        "{}: an independent simulation{} gives {} (relative error {}, constraint violation {}).",
        if check.passed { "Passed" } else { "FAILED" },
        if check.piecewise { ", restarted at each node," } else { "" },
        rounded(check.objective, digits(solution) + usize::from(!check.passed)),
        small(check.objective_error),
        small(check.constraint_violation),
    )];
    let distance = check.optimum_error.map(small);
    lines.extend(distance.map(|error| format!("Estimated relative distance to the exact optimum: {error}.")));
    lines
}
