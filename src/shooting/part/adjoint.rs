//! The exact adjoint of a part's steps: Ȳᵢ = Jᵢᵀ·h·(bᵢ·λ' + cᵢ₊₁·Ȳᵢ₊₁) and λ = λ' + Σ Ȳᵢ.
//!
//! One pass may serve several sums, each in a lane of its own. Every vector here holds an entry's
//! lanes side by side.

use super::{Part, add_multiple, combine, tableau};
use crate::shooting::grid::Grid;

/// A reading of the part's `place`-th quantity, which is to be differentiated.
#[derive(Clone, Copy)]
pub struct Seed {
    pub sample: usize,
    pub place: usize,
    pub lane: usize,
    pub weight: f64,
}

#[derive(Clone, Default)]
pub struct Adjoint {
    pub lanes: usize,
    pub seeds: Vec<Seed>,
    /// After a pass back: the slopes by the givens at each sample that it reached, and λ at the start.
    pub input_slopes: Vec<f64>,
    pub costate: Vec<f64>,
    /// λ', the weights of the rates or signals, and their slopes by the states and the givens.
    later: Vec<f64>,
    weights: Vec<f64>,
    slopes: Vec<f64>,
}

fn zero(vector: &mut Vec<f64>, len: usize) {
    vector.clear();
    vector.resize(len, 0.0);
}

impl Part {
    /// Differentiates the sums of the seeds. It shows `watch` the costates at each sample, without
    /// the seeds there and then with them.
    pub fn backward(&mut self, grid: &Grid, mut watch: impl FnMut(usize, bool, &[f64])) {
        let (size, adjoint) = (self.size(), &mut self.adjoint);
        adjoint.seeds.sort_by_key(|seed| seed.sample);
        let reached = adjoint.seeds.last().map_or(0, |seed| seed.sample + 1);
        zero(&mut adjoint.input_slopes, adjoint.lanes * reached * self.givens.len());
        zero(&mut adjoint.costate, adjoint.lanes * size);
        zero(&mut adjoint.slopes, adjoint.lanes * (self.states.len() + self.givens.len()));
        for sample in (0..reached).rev() {
            if sample + 1 < reached && grid.samples[sample].step > 0.0 && size > 0 {
                self.step_back(grid, sample);
            }
            watch(sample, false, &self.adjoint.costate);
            self.sow(grid, sample);
            watch(sample, true, &self.adjoint.costate);
        }
    }

    fn step_back(&mut self, grid: &Grid, sample: usize) {
        let (first, is_kept) = self.inner_place(grid, sample);
        if !is_kept {
            self.step(grid, sample);
        }
        let (size, count, at) = (self.size(), self.states.len(), grid.samples[sample]);
        let (states, givens) = (self.adjoint.lanes * count, self.adjoint.lanes * self.givens.len());
        self.adjoint.later.clone_from(&self.adjoint.costate);
        self.adjoint.weights.resize(self.adjoint.later.len(), 0.0);
        let mut next_share = 0.0;
        for (index, &(share, weight)) in tableau(grid.discrete).iter().enumerate().rev() {
            self.load_between(sample, share);
            let Adjoint { input_slopes, costate, later, weights, slopes, .. } = &mut self.adjoint;
            let (of_states, of_integrals) = weights.split_at_mut(states);
            combine(of_states, (weight * at.step, later), (next_share * at.step, slopes));
            combine(of_integrals, (weight * at.step, &later[states..]), (0.0, &later[states..]));
            let point = match index {
                0 => &self.path[sample * size..][..count],
                _ => &self.inner[first + (index - 1) * count..][..count],
            };
            self.equations[self.of_stage[at.stage]].rates.pull_back(&[point, &self.between], weights, slopes);
            add_multiple(&mut costate[..states], 1.0, slopes);
            let (from, to) = input_slopes[sample * givens..].split_at_mut(givens);
            add_multiple(from, 1.0 - share, &slopes[states..]);
            add_multiple(&mut to[..givens], share, &slopes[states..]);
            next_share = share;
        }
    }

    /// Takes in the seeds at `sample`, which are the last of those left.
    fn sow(&mut self, grid: &Grid, sample: usize) {
        let (size, count, width) = (self.size(), self.states.len(), self.givens.len());
        let Adjoint { lanes, seeds, input_slopes, costate, weights, slopes, .. } = &mut self.adjoint;
        let (lanes, mut has_signals) = (*lanes, false);
        while let Some(Seed { place, lane, weight, .. }) = seeds.pop_if(|seed| seed.sample == sample) {
            let Some(signal) = place.checked_sub(self.integrals) else {
                costate[(count + place) * lanes + lane] += weight;
                continue;
            };
            if !std::mem::replace(&mut has_signals, true) {
                zero(weights, lanes * (self.quantities.len() - self.integrals));
            }
            weights[signal * lanes + lane] += weight;
        }
        if has_signals {
            let point = [&self.path[sample * size..][..count], &self.inputs[sample * width..][..width]];
            self.equations[self.of_stage[grid.samples[sample].stage]]
                .signals
                .pull_back(&point, weights, slopes);
            add_multiple(&mut costate[..lanes * count], 1.0, slopes);
            add_multiple(
                &mut input_slopes[lanes * sample * width..][..lanes * width],
                1.0,
                &slopes[lanes * count..],
            );
        }
    }
}
