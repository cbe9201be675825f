//! What a plan must remember for the delays: the delayed states and dials at the start, middle and
//! end of each recent step, in a ring.

use std::array::from_fn;

use super::steps::Step;
use crate::expr::{LANES, Lanes, Symbol};
use crate::model::Problem;

/// Where one lag is found at one instant.
struct Recall {
    /// Its place among the inputs.
    place: usize,
    source: usize,
    /// How many steps back.
    age: usize,
    /// Of the parabola through that step's three values.
    weights: [f64; 3],
}

#[derive(Default)]
pub struct Past {
    pub sources: Vec<Symbol>,
    /// `ring[(step % depth · sources + source)·3 + instant]`
    pub ring: Vec<Lanes>,
    depth: usize,
    /// For each step and each of its three instants.
    recalls: Vec<[Vec<Recall>; 3]>,
}

/// Whether `source` differs from plan to plan.
pub fn is_remembered(problem: &Problem, source: Symbol) -> bool {
    !matches!(source, Symbol::Control(control) if problem.levels_of(control).is_none())
}

impl Past {
    /// No step may be longer than a delay.
    pub fn new(problem: &Problem, steps: &[&Step]) -> Self {
        let mut sources: Vec<Symbol> = problem.lags.iter().map(|lag| lag.source).collect();
        sources.retain(|&source| is_remembered(problem, source));
        sources.sort_unstable();
        sources.dedup();
        let recalls_at = |step: &Step, share: f64| -> Vec<Recall> {
            let time = step.from + share * step.length;
            let within = time + 1e-6 * (step.within - time);
            let lags = problem.running().lags().zip(&problem.lags);
            let recall = |(place, lag): (usize, &crate::model::Lag)| {
                let source = sources.binary_search(&lag.source).ok()?;
                let begun =
                    steps[..step.number].partition_point(|earlier| earlier.from <= within - lag.delay);
                let s = begun
                    .checked_sub(1)
                    .map_or(0.0, |then| (time - lag.delay - steps[then].from) / steps[then].length);
                let weights = [(2.0 * s - 1.0) * (s - 1.0), 4.0 * s * (1.0 - s), s * (2.0 * s - 1.0)];
                Some(Recall { place, source, age: step.number + 1 - begun, weights })
            };
            lags.filter_map(recall).collect()
        };
        let recalls: Vec<_> =
            steps.iter().map(|step| [0.0, 0.5, 1.0].map(|share| recalls_at(step, share))).collect();
        let depth = recalls.iter().flatten().flatten().map(|recall| recall.age).max().unwrap_or(1);
        Self { ring: vec![[0.0; LANES]; 3 * depth * sources.len()], sources, depth, recalls }
    }

    /// The ring before the start, from the `initial` states.
    pub fn first_values<'a>(&'a self, initial: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let before =
            |source: &Symbol| [if let Symbol::State(state) = *source { initial[state] } else { 0.0 }; 3];
        self.sources.iter().flat_map(before).cycle().take(self.ring.len())
    }

    /// Each source's sum over one plan's `ring`, which tells what is still to take effect.
    pub fn summary<'a>(&'a self, ring: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let count = self.sources.len();
        (0..count).map(move |source| ring[3 * source..].iter().step_by(3 * count).sum())
    }

    fn slot(&self, step: usize, source: usize) -> usize {
        3 * (step % self.depth * self.sources.len() + source)
    }

    pub fn recall(&self, step: &Step, instant: usize, registers: &mut [Lanes]) {
        for Recall { place, source, age, weights } in &self.recalls[step.number][instant] {
            let values = &self.ring[self.slot(step.number + self.depth - age, *source)..][..3];
            registers[*place] = from_fn(|lane| (0..3).map(|k| weights[k] * values[k][lane]).sum());
        }
    }

    /// Keeps the three `values` of each source in `step`.
    pub fn remember(&mut self, step: &Step, values: impl Fn(Symbol) -> [Lanes; 3]) {
        for (source, &symbol) in self.sources.iter().enumerate() {
            let first = self.slot(step.number, source);
            self.ring[first..first + 3].copy_from_slice(&values(symbol));
        }
    }
}
