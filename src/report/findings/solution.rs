//! What a solve found.

use super::uncertainty::{DRAWS, SENSITIVITY, of_draws, of_sensitivities};
use super::{Findings, Outcome, levels, limits, outputs, policies, reproduction, schedule, sentence, trust};
use crate::model::Problem;
use crate::report::words::{Term, capitalised, count, significant};
use crate::solution::{Method, Solution, Status};

/// The sections that the report sets apart for a reader who must decide.
pub const SCHEDULE: &str = "Schedule";
pub const POLICIES: &str = "Policies";
pub const CONSTRAINTS: &str = "Constraints";
pub const CONFLICTS: &str = "Conflicts";
pub const OUTPUTS: &str = "Outputs";

pub fn of_solution(problem: &Problem, solution: &Solution) -> Findings {
    let mut findings = Findings::new(outcome(solution), headline(problem, solution))
        .with(CONFLICTS, limits::conflicts(problem, solution));
    if has_plan(solution) {
        findings = findings
            .with(SCHEDULE, schedule::of_solution(problem, solution))
            .with(POLICIES, policies::comparison(problem, solution))
            .with(CONSTRAINTS, limits::binding(problem, solution))
            .with(OUTPUTS, outputs::of_solution(problem, solution))
            .with(DRAWS, solution.draws.iter().flat_map(|spread| of_draws(problem, spread)))
            .with(SENSITIVITY, of_sensitivities(problem, solution))
            .with("Levels", levels::price_of_levels(problem, solution))
            .with(
                "Reproduction",
                reproduction::lines(problem, solution.reproduction.as_ref(), &solution.time),
            )
            .with("Local optima", trust::local_optima(solution))
            .with("Verification", trust::verification(solution).into_iter().chain(unchecked(problem)));
    } else {
        findings = findings.with("Levels", levels::price_of_levels(problem, solution));
    }
    let recovery =
        solution.recovery.iter().map(|step| format!("The first attempt failed. What worked: {step}"));
    findings.with("Method", [effort(solution)].into_iter().chain(recovery.map(|line| sentence(&line))))
}

fn unchecked(problem: &Problem) -> Option<String> {
    let feature = [("delays", problem.lags.len()), ("levels", problem.levels.len())]
        .into_iter()
        .find(|(_, count)| *count > 0)?;
    Some(format!("The Pontryagin residuals do not apply to a problem with {}.", feature.0))
}

/// Whether the schedule is one to act on, and not merely where a search ended.
pub fn has_plan(solution: &Solution) -> bool {
    matches!(solution.status, Status::Optimal | Status::Inaccurate)
}

fn outcome(solution: &Solution) -> Outcome {
    match solution.status {
        Status::Optimal if solution.verification.passed => Outcome::Good,
        Status::Optimal | Status::Inaccurate => Outcome::Doubtful,
        Status::Infeasible | Status::NotConverged => Outcome::Failed,
    }
}

fn headline(problem: &Problem, solution: &Solution) -> String {
    let term = Term::objective(problem);
    let (called, figure) = (term.called(), term.amount(&trust::objective_figure(solution)));
    let why = |otherwise: &str| sentence(solution.message.as_deref().unwrap_or(otherwise));
    let has_iterate = solution.objective.is_finite() && !solution.time.is_empty();
    match solution.status {
        Status::Optimal if !solution.verification.passed => {
            format!("The plan is optimal on its mesh, but fails verification: {called} is about {figure}.")
        }
        Status::Optimal => {
            let plan = if problem.levels.is_empty() { "optimal plan" } else { "best plan found" };
            format!("The {plan} brings {called} to {figure}{}.", policies::in_brief(problem, solution))
        }
        Status::Inaccurate => format!(
            "The result is inaccurate: {} {} is about {figure}.",
            why("the tolerance was not reached"),
            capitalised(&called)
        ),
        Status::Infeasible => {
            format!("The problem is infeasible: {}", why("no schedule meets every constraint"))
        }
        Status::NotConverged if has_iterate => format!(
            "The solve has not converged: {} The last iterate, with {called} at {figure}, is not an optimum.",
            why("the solver stopped")
        ),
        Status::NotConverged => format!("The solve has not converged: {}", why("the solver stopped")),
    }
}

/// `Direct method by collocation (trapezoid), 240 intervals, 17 iterations, 0.02 s.`
pub(super) fn effort(solution: &Solution) -> String {
    let method = match solution.route {
        _ if solution.method == Method::Sweep => "Forward-backward sweep".to_owned(),
        Some(route) => format!("Direct method by {route}"),
        None => "Direct method".to_owned(),
    };
    format!(
        "{method} ({}), {}, {}, {} s.",
        solution.scheme,
        count(solution.intervals, "interval"),
        count(solution.iterations, "iteration"),
        significant(solution.seconds.total, 2),
    )
}
