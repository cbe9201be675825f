//! First guesses: the starts of a solve, made by simulation.

mod guesser;
mod horizon;
mod levels;
mod misses;
mod needle;
mod patterns;
mod policies;
mod spacing;

use fastrand::Rng;

use self::guesser::{Guesser, shaken};
use self::horizon::{longer_variables, plausible_variables};
pub use self::levels::Guesses;
use self::levels::{SAMPLED_INTERVALS, ranked_guesses};
pub use self::misses::violation;
pub use self::needle::needle_guess;
pub use self::patterns::pattern_guess;
pub use self::spacing::guess_spacing;
use super::Iterate;
use crate::model::Problem;
use crate::simulate::{Run, SimulationError, Simulator};
use crate::solution::Trajectory;

pub fn first_guesses(problem: &Problem, simulator: &Simulator<'_>) -> Result<Guesses, SimulationError> {
    let variables = plausible_variables(problem, simulator);
    let has_new_horizon = variables.is_some();
    let mut guesser =
        Guesser::new(problem, simulator, variables.unwrap_or_else(|| problem.variable_guesses()))?;
    let mut guesses = ranked_guesses(&mut guesser);

    // What the file guesses and what we do are both starts.
    let mut others = Vec::new();
    let of_controls = problem.controls.iter().map(|control| control.guess);
    if of_controls.chain(problem.states.iter().map(|state| state.guess)).any(|guess| guess.is_some()) {
        guesser.heeds_file = false;
        let ours = ranked_guesses(&mut guesser);
        others.extend(ours.ranked.into_iter().take(1));
        guesses.is_out_of_reach &= ours.is_out_of_reach;
        guesses.admissible = guesses.admissible.or(ours.admissible);
    }
    if let Some(as_given) =
        has_new_horizon.then(|| Guesser::new(problem, simulator, problem.variable_guesses()).ok()).flatten()
    {
        others.push(as_given.unsimulated());
    }
    // A goal that no simulation reaches may need more time, which a short horizon cannot find out.
    for variables in longer_variables(problem, &guesser.variables).filter(|_| guesses.admissible.is_none()) {
        let Ok(longer) = Guesser::new(problem, simulator, variables) else { continue };
        guesses.ranked.insert(1, longer.unsimulated());
        guesses.valleys.iter_mut().for_each(|rank| *rank += 1);
    }
    for other in others {
        guesses.valleys.push(guesses.ranked.len());
        guesses.ranked.push(other);
    }
    Ok(guesses)
}

/// A guess with seeded random variables, and controls that are constant over a few random periods.
pub fn random_guess(
    problem: &Problem,
    simulator: &Simulator<'_>,
    near: &Iterate,
    seed: u64,
) -> Option<Iterate> {
    let rng = &mut Rng::with_seed(seed);
    let variables = shaken(problem, &near.trajectory.variables, 1.0, rng);
    let mut guesser = Guesser::new(problem, simulator, variables).ok()?;
    guesser.heeds_file = false;
    guesser.survey();
    let periods = rng.usize(1..=6);
    let level = |_| rng.f64().powi(rng.i32(1..4)) * if rng.bool() { 1.0 } else { -1.0 };
    let levels: Vec<f64> = (0..periods * problem.controls.len()).map(level).collect();
    let schedule = guesser.schedule(SAMPLED_INTERVALS, |control, share| {
        levels[control * periods + ((share * periods as f64) as usize).min(periods - 1)]
    });
    Some(match guesser.simulate(&schedule) {
        Ok(run) => guesser.adjusted(run.trajectory),
        Err(_) => guesser.straight(schedule),
    })
}

/// What the controls of `iterate` really lead to, as a guess and as the simulation found it.
pub fn resimulated(
    problem: &Problem,
    simulator: &Simulator<'_>,
    iterate: &Iterate,
) -> Option<(Iterate, Run)> {
    let mut guesser = Guesser::new(problem, simulator, iterate.trajectory.variables.clone()).ok()?;
    guesser.heeds_file = false;
    let run = guesser.simulate(&Trajectory { states: Vec::new(), ..iterate.trajectory.clone() }).ok()?;
    Some((guesser.adjusted(run.trajectory.clone()), run))
}
