//! Solves and simulates over draws of the parameters.
//!
//! A result keeps the user's names. Its objective, outputs and states are means over the draws, each
//! constraint is as in its worst draw, and `draws` has the rest.

mod paths;
mod solve;
mod spread;

use super::{Plan, SimulateError, Simulation, simulate};
use crate::model::{Draws, Problem};
use crate::parallel::map_in_parallel;
pub use solve::solve_draws;
use spread::Runs;

/// A problem in each of its draws.
pub struct Worlds {
    pub draws: Draws,
    pub problems: Vec<Problem>,
}

pub fn simulate_draws(
    problem: &Problem,
    worlds: &Worlds,
    plan: Plan<'_>,
) -> Result<Simulation, SimulateError> {
    let runs = worlds.simulate(plan)?;
    let mut simulation = Simulation { draws: Some(runs.spread()), ..runs.mean() };
    simulation.parameters.clone_from(&problem.parameters);
    simulation.provenance = super::provenance::provenance(problem, simulation.provenance["options"].clone());
    Ok(simulation)
}

impl Worlds {
    fn simulate(&self, plan: Plan<'_>) -> Result<Runs<'_>, SimulateError> {
        let simulations = map_in_parallel(&self.problems, |problem| simulate(problem, plan));
        let placed = |(simulation, draw)| match simulation {
            Err(SimulateError::Model(error)) => Err(SimulateError::InDraw { draw, error }),
            other => other,
        };
        Ok(Runs {
            worlds: self,
            simulations: simulations.into_iter().zip(1..).map(placed).collect::<Result<_, _>>()?,
        })
    }
}
