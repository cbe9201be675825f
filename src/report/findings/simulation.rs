//! What a simulation found.

use super::uncertainty::{DRAWS, of_draws};
use super::{Findings, Outcome, outputs, reproduction, schedule};
use crate::model::Problem;
use crate::report::plan::Plan;
use crate::report::words::{Clock, Term, brief, count, names, precise, rounded};
use crate::study::{ConstraintOutcome, Simulation};

/// A simulation is far more accurate than a solve, so its digits are as many as anyone quotes.
const DIGITS: usize = 6;

pub fn of_simulation(problem: &Problem, simulation: &Simulation) -> Findings {
    let steering = match (&simulation.policy, &simulation.controls_file) {
        (Some(policy), _) => format!("the policy `{policy}`"),
        (None, file) => format!("the controls of {}", file.as_deref().unwrap_or("a schedule")),
    };
    let (broken, met): (Vec<_>, Vec<_>) =
        simulation.constraints.iter().partition(|(_, check)| check.violated);
    let term = Term::objective(problem);
    let mut headline = match problem.has_objective {
        true => format!(
            "Under {steering}, {} is {}.",
            term.called(),
            term.amount(&rounded(simulation.objective, DIGITS))
        ),
        false => format!("Simulated under {steering}."),
    };
    if !broken.is_empty() {
        let when = if simulation.draws.is_some() { " in some draws" } else { "" };
        headline += &format!(" This violates {}{when}.", count(broken.len(), "constraint"));
    }
    let clock = Clock::new(problem, &simulation.time);
    let plan = Plan::of_samples(problem, &simulation.time, &simulation.controls);
    let schedule =
        schedule::timetables(problem, &plan, (&simulation.time, &simulation.controls), &Default::default());
    let met = (!met.is_empty()).then(|| format!("Met: {}.", names(met.iter().map(|(name, _)| name))));
    Findings::new(if broken.is_empty() { Outcome::Good } else { Outcome::Doubtful }, headline)
        .with("Schedule", schedule)
        .with("Variables", outputs::lines(problem, &simulation.variables, |_| DIGITS))
        .with("Constraints", broken.iter().map(|(name, check)| violation(name, check, &clock)).chain(met))
        .with(
            "Reproduction",
            reproduction::lines(problem, simulation.reproduction.as_ref(), &simulation.time),
        )
        .with("Outputs", outputs::lines(problem, &simulation.outputs, |_| DIGITS))
        .with(DRAWS, simulation.draws.iter().flat_map(|spread| of_draws(problem, spread)))
}

fn violation(name: &str, check: &ConstraintOutcome, clock: &Clock) -> String {
    let when = check.time.map(|time| format!(", at worst at {}", clock.dated(time))).unwrap_or_default();
    let (left, right) = (precise(check.left), precise(check.right));
    format!("`{name}` is violated by {}{when}: {left} against {right}.", brief(check.excess))
}
