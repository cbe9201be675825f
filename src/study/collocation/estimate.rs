//! Estimates how far a solution is from the continuous optimum.

use super::ledger::Ledger;
use super::outcome::Candidate;
use super::run::verify;
use super::task::Task;
use crate::analysis::Audit;
use crate::direct::Solved;
use crate::solution::Trajectory;

pub struct Estimate {
    intervals: usize,
    /// The minimised objective, with the error of the dynamics and the quadrature taken out.
    pub cost: f64,
    /// What errors are relative to.
    reference: f64,
    /// What is lost because the controls are tied to the mesh.
    suboptimality: Option<f64>,
    /// Relative; `None` on the first mesh.
    pub optimum_error: Option<f64>,
    /// What each step from sample to sample adds to the objective's error, with no cancellation.
    pub contributions: Vec<f64>,
}

impl Estimate {
    /// Each step's defect against the exact flow, times the costate, is its effect on the optimum.
    /// What the optimum still moves by from mesh to mesh after that is the controls' doing.
    pub fn new(solved: &Solved, audit: &Audit, sign: f64, previous: Option<&Self>) -> Self {
        let (results, intervals) = (&solved.results, solved.intervals);
        let Trajectory { time, states, .. } = &results.iterate.trajectory;
        let mut contributions = vec![0.0; time.len() - 1];
        let (Some(pieces), Some(prices)) = (&audit.pieces, &results.iterate.prices) else {
            return Self {
                intervals,
                cost: sign * results.objective,
                reference: f64::NAN,
                suboptimality: None,
                optimum_error: None,
                contributions,
            };
        };
        let mut correction = 0.0;
        for (k, contribution) in contributions.iter_mut().enumerate().filter(|(k, _)| time[k + 1] > time[*k])
        {
            let of_states = (0..states.len()).map(|i| {
                prices.costates[i][k + 1] * (pieces.run.trajectory.states[i][k + 1] - states[i][k + 1])
            });
            let of_integrals = results
                .integrals
                .iter()
                .map(|sum| sum.price * (pieces.increments[sum.functional][k] - sum.increments[k]));
            let effect: f64 = of_states.chain(of_integrals).sum();
            *contribution = effect.abs();
            correction += effect;
        }

        let cost = sign * results.objective + correction;
        let suboptimality = previous.filter(|previous| previous.reference.is_finite()).and_then(|previous| {
            let (change, growth) =
                ((cost - previous.cost).abs(), intervals as f64 / previous.intervals as f64);
            if growth >= 1.25 {
                // Richardson's estimate, for an error that falls as h²; as h, if that was too hopeful last time.
                let order =
                    if previous.suboptimality.is_some_and(|earlier| change > 2.0 * earlier) { 1 } else { 2 };
                Some(change / (growth.powi(order) - 1.0).clamp(0.5 * f64::from(order), 8.0))
            } else {
                // A mesh that is hardly finer is no new evidence.
                previous.suboptimality.map(|earlier| earlier.max(change))
            }
        });
        let optimum_error =
            suboptimality.map(|loss| (correction.abs() + loss + solved.gap) / solved.size.reference);
        Self {
            intervals,
            cost,
            reference: solved.size.reference,
            suboptimality,
            optimum_error,
            contributions,
        }
    }

    /// The least that the optimum may still turn out to cost.
    pub fn least(&self) -> f64 {
        self.optimum_error.map_or(f64::NEG_INFINITY, |error| self.cost - 2.0 * error * self.reference)
    }
}

/// What a coarse mesh's optimum is likely to cost on a fine one.
pub fn rough_cost(task: &Task<'_>, candidate: &Candidate<'_>, ledger: &mut Ledger) -> f64 {
    let (audit, solved) = (verify(task, candidate, true, ledger), &candidate.solved);
    let mut cost = Estimate::new(solved, &audit, task.problem.sense.sign(), None).cost;
    // What a constraint bulges by between the nodes will have to be paid for at its price.
    let time = &candidate.iterate().trajectory.time;
    if let Some(pieces) = &audit.pieces {
        let excess = |step: usize| pieces.path_excess.get(step).copied().unwrap_or(0.0);
        for (index, prices) in &solved.results.multipliers {
            let of_sample = |k: usize| {
                let (before, after) = (k.saturating_sub(1), (k + 1).min(time.len() - 1));
                0.5 * (time[after] - time[before]) * prices[k].abs() * excess(before).max(excess(k))
            };
            cost += pieces.run.constraints[*index].scale * (0..time.len()).map(of_sample).sum::<f64>();
        }
    }
    task.options.note(format_args!("    on a fine mesh about {:.5e}", task.cost(cost)));
    cost
}
