//! Maximum likelihood: estimates, profile intervals, and draws.
//!
//! `reader` gives the model's value at each observation with its derivatives, and `likelihood`
//! weighs those by their `noise`. `search` runs `descent` from several starts, `profile` walks out
//! from the best, and `draws` samples around it.

mod axis;
mod band;
mod descent;
mod doubts;
mod draws;
mod dual;
mod likelihood;
mod matrix;
mod noise;
mod profile;
mod proposal;
mod quantity;
mod random;
mod reader;
mod record;
mod search;
mod subject;
#[cfg(test)]
mod tests;

use fastrand::Rng;

use crate::parallel::map_in_parallel;
use crate::simulate::SimulationError;
use crate::solution::Status;
use descent::Minimum;
use draws::Sampler;
use likelihood::Likelihood;
use profile::Side;
pub use profile::{EXCESS_LIMIT, Limit};
use quantity::Quantity;
pub use record::{Estimate, Estimates, FittedSeries};
pub use subject::Subject;

/// How often the profiles may start again from a better optimum that one of them found.
const MAX_RESTARTS: usize = 6;

#[derive(Clone, Copy, Debug, Default)]
pub struct Choices {
    /// Without it, as many as it takes to find the best optimum several times.
    pub starts: Option<usize>,
    pub draws: Option<usize>,
    pub seed: u64,
}

pub fn estimate(subject: &Subject<'_>, choices: Choices) -> Result<Estimates, SimulationError> {
    let (likelihood, random) = (&Likelihood::new(subject), &mut Rng::with_seed(choices.seed));
    let mut optima = search::search(likelihood, choices.starts, random);
    if optima.is_empty() {
        return Err(doubts::why_undefined(likelihood));
    }
    let unknowns = (0..subject.axes.len()).map(|index| Quantity::unknown(likelihood, index));
    let outputs = subject.problem.outputs.values().map(|output| Quantity::output(likelihood, output.expr));
    let quantities: Vec<Quantity<'_>> = unknowns.chain(outputs).collect();
    let (starts, sides) = (optima.len(), profiles(likelihood, &quantities, &mut optima));

    let mut estimates = Estimates::new(likelihood, &quantities, &sides, &optima, starts);
    estimates.warnings = doubts::warnings(likelihood, &optima, &estimates);
    (estimates.status, estimates.message) = doubts::verdict(likelihood, &optima[0], &estimates);
    if let Some(count) = choices.draws.filter(|_| estimates.status != Status::NotConverged) {
        let sampler = Sampler::new(likelihood, estimates.parameters.values());
        let pins = sides.iter().flatten().flat_map(|side| &side.pins);
        let landmarks = pins.filter(|pin| pin.excess < 2.0 * EXCESS_LIMIT).map(|pin| pin.point.clone());
        let sample = sampler.sample(&optima[0], landmarks.collect(), count, random);
        estimates.add_draws(subject, sample);
    }
    Ok(estimates)
}

/// Both sides of each quantity's profile. Any better optimum that they find joins `optima`.
fn profiles(
    likelihood: &Likelihood<'_>,
    quantities: &[Quantity<'_>],
    optima: &mut Vec<Minimum>,
) -> Vec<[Side; 2]> {
    let mut restarts = 0;
    loop {
        let both_sides = |quantity: &Quantity<'_>| [0, 1].map(|side| profile::walk(quantity, optima, side));
        let sides = map_in_parallel(quantities, both_sides);
        let better =
            sides.iter().flatten().filter_map(Side::improvement).min_by(|a, b| a.excess.total_cmp(&b.excess));
        match better
            .filter(|_| restarts < MAX_RESTARTS)
            .and_then(|pin| search::polish(likelihood, &pin.point))
        {
            Some(optimum) => optima.push(optimum),
            None => return sides,
        }
        search::rank(optima);
        restarts += 1;
    }
}
