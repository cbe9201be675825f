//! Some blocks of states, integrated together by RK4, and the exact adjoint of those steps.
//!
//! The vector y holds the states and then the running integrals. With kᵢ = f(Yᵢ),
//! Yᵢ = y + cᵢ·h·kᵢ₋₁ and y' = y + h·Σ bᵢ·kᵢ. Backwards, Ȳᵢ = Jᵢᵀ·h·(bᵢ·λ' + cᵢ₊₁·Ȳᵢ₊₁) and λ = λ' + Σ Ȳᵢ.

use pulp::Arch;

use super::course::Given;
use super::grid::Grid;
use crate::expr::Compiled;

/// (cᵢ, bᵢ) of each stage. In discrete time the rates are the changes over a step.
const RK4: &[(f64, f64)] = &[(0.0, 1.0 / 6.0), (0.5, 1.0 / 3.0), (0.5, 1.0 / 3.0), (1.0, 1.0 / 6.0)];
const DISCRETE: &[(f64, f64)] = &[(0.0, 1.0)];

/// The Yᵢ of all steps are kept if they are at most this many numbers, and else computed again.
const MOST_KEPT: usize = 1 << 19;

pub fn tableau(discrete: bool) -> &'static [(f64, f64)] {
    if discrete { DISCRETE } else { RK4 }
}

/// One stage's functions of the states and the givens.
#[derive(Clone)]
pub struct Equations {
    /// Of the states, and then of the integrals.
    pub rates: Compiled,
    pub signals: Compiled,
}

/// A reading of the part's `place`-th quantity, which is to be differentiated.
#[derive(Clone, Copy)]
pub struct Seed {
    pub sample: usize,
    pub place: usize,
    pub weight: f64,
}

#[derive(Clone, Default)]
pub struct Part {
    pub states: Vec<usize>,
    pub givens: Vec<Given>,
    /// The quantities that it has a share in: first `integrals` integrands, and then signals.
    pub quantities: Vec<usize>,
    pub integrals: usize,
    /// The distinct equations, and which of them each stage has.
    pub equations: Vec<Equations>,
    pub of_stage: Vec<usize>,

    /// For each sample: the givens, and y.
    pub inputs: Vec<f64>,
    pub path: Vec<f64>,
    inner: Vec<f64>,
    /// The signals at the sample last read.
    signals: Vec<f64>,
    signals_at: Option<usize>,

    pub seeds: Vec<Seed>,
    /// After a pass back: the slopes by the givens at each sample, and by y at the start.
    pub input_slopes: Vec<f64>,
    pub costate: Vec<f64>,

    rates: Vec<f64>,
    between: Vec<f64>,
    slopes: Vec<f64>,
}

/// target += factor·term
#[inline]
fn add_multiple(target: &mut [f64], factor: f64, term: &[f64]) {
    Arch::new().dispatch(
        #[inline(always)]
        || target.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term),
    );
}

/// target = a·x + b·y
#[inline]
fn combine(target: &mut [f64], (a, x): (f64, &[f64]), (b, y): (f64, &[f64])) {
    let terms = x.iter().zip(y);
    Arch::new().dispatch(
        #[inline(always)]
        || target.iter_mut().zip(terms).for_each(|(sum, (x, y))| *sum = a * x + b * y),
    );
}

impl Part {
    /// The length of y.
    pub fn size(&self) -> usize {
        self.states.len() + self.integrals
    }

    /// The work of a step forward and back, in scalar instructions.
    pub fn cost(&self, discrete: bool) -> usize {
        let rates = self.equations.iter().map(|equations| equations.rates.cost()).max().unwrap_or(0);
        tableau(discrete).len() * (rates + self.size() + self.givens.len() + 40)
    }

    /// Where the Yᵢ of the step from `sample` are in `inner`, and whether they stay there.
    fn inner_place(&self, grid: &Grid, sample: usize) -> (usize, bool) {
        let width = (tableau(grid.discrete).len() - 1) * self.states.len();
        if width * grid.len() <= MOST_KEPT { (width * sample, true) } else { (0, false) }
    }

    /// Integrates from the `initial` states, under the givens in `inputs`.
    pub fn forward(&mut self, grid: &Grid, initial: &[f64]) {
        let size = self.size();
        self.path.resize(grid.len() * size, 0.0);
        self.path[..initial.len()].copy_from_slice(initial);
        self.inner.resize(self.inner_place(grid, grid.len()).0 + 3 * self.states.len(), 0.0);
        self.rates.resize(size, 0.0);
        self.between.resize(self.givens.len(), 0.0);
        self.signals_at = None;
        (0..grid.len() - 1).filter(|_| size > 0).for_each(|sample| self.step(grid, sample));
    }

    fn load_between(&mut self, sample: usize, share: f64) {
        let (from, to) = self.inputs[sample * self.givens.len()..].split_at(self.givens.len());
        combine(&mut self.between, (1.0 - share, from), (share, to));
    }

    fn step(&mut self, grid: &Grid, sample: usize) {
        let (size, count, at) = (self.size(), self.states.len(), grid.samples[sample]);
        self.path.copy_within(sample * size..(sample + 1) * size, (sample + 1) * size);
        let first = self.inner_place(grid, sample).0;
        for (index, &(share, weight)) in tableau(grid.discrete).iter().enumerate().filter(|_| at.step > 0.0) {
            self.load_between(sample, share);
            let (y, next) = self.path[sample * size..].split_at_mut(size);
            let point = if index == 0 {
                &mut y[..count]
            } else {
                let point = &mut self.inner[first + (index - 1) * count..][..count];
                combine(point, (1.0, y), (share * at.step, &self.rates));
                point
            };
            self.equations[self.of_stage[at.stage]].rates.evaluate(&[point, &self.between], &mut self.rates);
            add_multiple(&mut next[..size], weight * at.step, &self.rates);
        }
    }

    /// The part's share of its `place`-th quantity.
    pub fn read(&mut self, grid: &Grid, sample: usize, place: usize) -> f64 {
        let (y, width) = (&self.path[sample * self.size()..], self.givens.len());
        if place < self.integrals {
            return y[self.states.len() + place];
        }
        if self.signals_at.replace(sample) != Some(sample) {
            self.signals.resize(self.quantities.len() - self.integrals, 0.0);
            let point = [&y[..self.states.len()], &self.inputs[sample * width..][..width]];
            self.equations[self.of_stage[grid.samples[sample].stage]]
                .signals
                .evaluate(&point, &mut self.signals);
        }
        self.signals[place - self.integrals]
    }

    /// Differentiates the sum of the `seeds`, and shows `watch` the costates at each sample, without
    /// the seeds there and then with them.
    pub fn backward(&mut self, grid: &Grid, mut watch: impl FnMut(usize, bool, &[f64])) {
        self.seeds.sort_by_key(|seed| seed.sample);
        let reached = self.seeds.last().map_or(0, |seed| seed.sample + 1);
        for (vector, len) in [
            (&mut self.input_slopes, reached * self.givens.len()),
            (&mut self.costate, self.states.len() + self.integrals),
            (&mut self.slopes, self.states.len() + self.givens.len()),
        ] {
            vector.clear();
            vector.resize(len, 0.0);
        }
        let mut later = self.costate.clone();
        for sample in (0..reached).rev() {
            if sample + 1 < reached && grid.samples[sample].step > 0.0 && self.size() > 0 {
                later.copy_from_slice(&self.costate);
                self.step_back(grid, sample, &later);
            }
            watch(sample, false, &self.costate);
            self.sow(grid, sample);
            watch(sample, true, &self.costate);
        }
    }

    fn step_back(&mut self, grid: &Grid, sample: usize, later: &[f64]) {
        let (first, is_kept) = self.inner_place(grid, sample);
        if !is_kept {
            self.step(grid, sample);
        }
        let (count, width, at) = (self.states.len(), self.givens.len(), grid.samples[sample]);
        let mut next_share = 0.0;
        self.slopes.fill(0.0);
        for (index, &(share, weight)) in tableau(grid.discrete).iter().enumerate().rev() {
            self.load_between(sample, share);
            let (of_states, of_integrals) = self.rates.split_at_mut(count);
            combine(of_states, (weight * at.step, later), (next_share * at.step, &self.slopes));
            combine(of_integrals, (weight * at.step, &later[count..]), (0.0, &later[count..]));
            let point = match index {
                0 => &self.path[sample * later.len()..][..count],
                _ => &self.inner[first + (index - 1) * count..][..count],
            };
            let rates = &mut self.equations[self.of_stage[at.stage]].rates;
            rates.pull_back(&[point, &self.between], &self.rates, &mut self.slopes);
            add_multiple(&mut self.costate[..count], 1.0, &self.slopes);
            let (from, to) = self.input_slopes[sample * width..].split_at_mut(width);
            add_multiple(from, 1.0 - share, &self.slopes[count..]);
            add_multiple(&mut to[..width], share, &self.slopes[count..]);
            next_share = share;
        }
    }

    /// Takes in the seeds at `sample`, which are the last of those left.
    fn sow(&mut self, grid: &Grid, sample: usize) {
        let (count, width, mut weights) = (self.states.len(), self.givens.len(), Vec::new());
        while let Some(seed) = self.seeds.pop_if(|seed| seed.sample == sample) {
            if seed.place < self.integrals {
                self.costate[count + seed.place] += seed.weight;
            } else {
                weights.resize(self.quantities.len() - self.integrals, 0.0);
                weights[seed.place - self.integrals] += seed.weight;
            }
        }
        if !weights.is_empty() {
            let point =
                [&self.path[sample * self.size()..][..count], &self.inputs[sample * width..][..width]];
            let signals = &mut self.equations[self.of_stage[grid.samples[sample].stage]].signals;
            signals.pull_back(&point, &weights, &mut self.slopes);
            add_multiple(&mut self.costate[..count], 1.0, &self.slopes);
            add_multiple(&mut self.input_slopes[sample * width..][..width], 1.0, &self.slopes[count..]);
        }
    }
}
