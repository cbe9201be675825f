//! Ends a step where a condition on the states first changes.

use super::{Outcome, Walk};
use crate::simulate::SimulationError;

/// The points of a step at which the conditions are tried.
const PROBES: usize = 8;
/// A change is located to this share of the horizon.
const PRECISION: f64 = 1e-13;
/// The steps that one simulation may cut short. A change takes about three.
const MOST_CUTS: usize = 300_000;

/// A state that grazes its threshold may pass it in the interpolant and not in a short step, or move
/// by less than rounding. So each step that is cut in vain coarsens the search by this factor.
const WIDENING: f64 = 4.0;

/// How many steps have been cut short.
#[derive(Default)]
pub struct Cuts {
    all: usize,
    /// How many of the last steps, in a row, fell short of the change that they were cut for.
    in_vain: i32,
}

impl Walk<'_> {
    /// Takes one step, which ends at `limit`, or before it, or just past the first change.
    pub(super) fn advance_to_change(&mut self, mut limit: f64) -> Outcome {
        let (from, start) = (self.integrator.time(), self.integrator.values().to_vec());
        let finest = (PRECISION * self.timeline.length()).max(4.0 * f64::EPSILON * from.abs());
        let (instant, earlier_cuts) = (finest * WIDENING.powi(self.cuts.in_vain), self.cuts.all);
        loop {
            self.advance(limit)?;
            let (to, change) = (self.integrator.time(), self.first_change(from, instant));
            let Some(change) = change.filter(|&change| change < to - 2.0 * instant) else {
                let was_sought = change.is_some() || self.cuts.all > earlier_cuts;
                let is_in_vain = was_sought && !self.system.has_crossed(to, self.integrator.values());
                self.cuts.in_vain = if is_in_vain { self.cuts.in_vain + 1 } else { 0 };
                return Ok(());
            };
            self.cuts.all += 1;
            if self.cuts.all > MOST_CUTS {
                return Err(SimulationError::Stalled {
                    state: "a condition on the states".to_owned(),
                    time: from,
                });
            }
            self.integrator.jump_to(from).copy_from_slice(&start);
            limit = change.max(from + instant);
        }
    }

    /// A time at most an `instant` past the first change in the step that began at `from`.
    fn first_change(&mut self, from: f64, instant: f64) -> Option<f64> {
        let length = self.integrator.time() - from;
        let mut has_crossed = |share: f64| {
            let between = (share < 1.0).then(|| self.integrator.interpolate(share));
            self.system
                .has_crossed(from + share * length, between.as_deref().unwrap_or(self.integrator.values()))
        };
        let mut after =
            (1..=PROBES).map(|probe| probe as f64 / PROBES as f64).find(|&share| has_crossed(share))?;
        let mut before = after - 1.0 / PROBES as f64;
        while (after - before) * length > 0.5 * instant {
            let middle = before.midpoint(after);
            if has_crossed(middle) { after = middle } else { before = middle }
        }
        Some(from + after * length)
    }
}
