//! The simulations of one plan in all the draws, summed up.

use indexmap::IndexMap;

use super::{Worlds, paths};
use crate::simulate::ConstraintOutcome;
use crate::solution::{Band, Breaches, Columns, Range, Spread, across};
use crate::study::Simulation;

pub struct Runs<'w> {
    pub worlds: &'w Worlds,
    /// One for each draw. The first gives the times at which all are compared.
    pub simulations: Vec<Simulation>,
}

impl Runs<'_> {
    /// The first simulation with the means of all, and each constraint as in its worst draw.
    pub fn mean(&self) -> Simulation {
        let first = &self.simulations[0];
        let mean = |columns: &[Vec<f64>]| across(columns).map(|values| Range::of(values).mean).collect();
        Simulation {
            objective: self.range(|run| run.objective).mean,
            outputs: self.outputs().into_iter().map(|(name, range)| (name, range.mean)).collect(),
            constraints: self.constraints().into_iter().map(|(name, (worst, _))| (name, worst)).collect(),
            states: self.over_time(|run| &run.states, mean),
            controls: self.over_time(|run| &run.controls, mean),
            reproduction: None,
            ..first.clone()
        }
    }

    pub fn spread(&self) -> Spread {
        let (draws, count) = (&self.worlds.draws, self.simulations.len());
        let breaches = |(worst, broken): (ConstraintOutcome, usize)| Breaches {
            share_violated: broken as f64 / count as f64,
            worst_excess: worst.excess,
        };
        Spread {
            file: draws.file.clone(),
            count,
            parameters: draws.names.clone(),
            objective: self.range(|run| run.objective),
            outputs: self.outputs(),
            constraints: self
                .constraints()
                .into_iter()
                .map(|(name, outcome)| (name, breaches(outcome)))
                .collect(),
            best_estimate: None,
            time: self.simulations[0].time.clone(),
            states: self.over_time(|run| &run.states, Band::of),
            controls: self.over_time(|run| &run.controls, Band::of),
            paths: paths::bands(self),
        }
    }

    fn range(&self, value: impl Fn(&Simulation) -> f64) -> Range {
        Range::of(self.simulations.iter().map(value))
    }

    fn outputs(&self) -> IndexMap<String, Range> {
        let names = self.simulations[0].outputs.keys();
        let value = |run: &Simulation, name: &String| run.outputs.get(name).copied().unwrap_or(f64::NAN);
        names.map(|name| (name.clone(), self.range(|run| value(run, name)))).collect()
    }

    /// Each constraint at its worst, and the number of draws that break it.
    fn constraints(&self) -> IndexMap<String, (ConstraintOutcome, usize)> {
        let mut all: IndexMap<String, (ConstraintOutcome, usize)> = IndexMap::new();
        for (name, outcome) in self.simulations.iter().flat_map(|run| &run.constraints) {
            let (worst, broken) = all.entry(name.clone()).or_insert((*outcome, 0));
            *broken += usize::from(outcome.violated);
            if (outcome.violated, outcome.excess) > (worst.violated, worst.excess) {
                *worst = *outcome;
            }
        }
        all
    }

    /// `summary` of each name's columns, one for each draw.
    fn over_time<T>(
        &self,
        part: fn(&Simulation) -> &Columns,
        summary: impl Fn(&[Vec<f64>]) -> T,
    ) -> IndexMap<String, T> {
        let of_name = |(index, name): (usize, &String)| {
            let columns: Vec<Vec<f64>> =
                self.simulations.iter().map(|run| self.aligned(run, &part(run)[index])).collect();
            (name.clone(), summary(&columns))
        };
        part(&self.simulations[0]).keys().enumerate().map(of_name).collect()
    }

    /// `values`, which are sampled as `run` is, at the times of the first simulation.
    pub fn aligned(&self, run: &Simulation, values: &[f64]) -> Vec<f64> {
        let (wanted, time) = (&self.simulations[0].time, &run.time);
        let value = |(sample, &at): (usize, &f64)| {
            // The first of two samples at one time takes what comes before the jump.
            let is_before = wanted.get(sample + 1) == Some(&at);
            let next = time.partition_point(|&own| own < at || (own == at && !is_before));
            let (last, next) = (next.saturating_sub(1), next.min(time.len() - 1));
            match (at - time[last]) / (time[next] - time[last]) {
                1.0 => values[next],
                share if share > 0.0 && share.is_finite() => {
                    values[last] + share * (values[next] - values[last])
                }
                _ => values[last],
            }
        };
        wanted.iter().enumerate().map(value).collect()
    }
}
