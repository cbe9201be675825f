//! Some blocks of states, integrated together by RK4.
//!
//! The vector y holds the states and then the running integrals. With kᵢ = f(Yᵢ),
//! Yᵢ = y + cᵢ·h·kᵢ₋₁ and y' = y + h·Σ bᵢ·kᵢ.

mod adjoint;

use pulp::Arch;

use self::adjoint::Adjoint;
pub use self::adjoint::Seed;
use super::course::Given;
use super::grid::Grid;
use crate::expr::Compiled;

/// (cᵢ, bᵢ) of each stage. In discrete time the rates are the changes over a step.
const RK4: &[(f64, f64)] = &[(0.0, 1.0 / 6.0), (0.5, 1.0 / 3.0), (0.5, 1.0 / 3.0), (1.0, 1.0 / 6.0)];
const DISCRETE: &[(f64, f64)] = &[(0.0, 1.0)];

/// The Yᵢ of all steps are kept if they are at most this many numbers, and else computed again.
const MOST_KEPT: usize = 1 << 19;

fn tableau(discrete: bool) -> &'static [(f64, f64)] {
    if discrete { DISCRETE } else { RK4 }
}

/// One stage's functions of the states and the givens.
#[derive(Clone)]
pub struct Equations {
    /// Of the states, and then of the integrals.
    pub rates: Compiled,
    pub signals: Compiled,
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
    rates: Vec<f64>,
    between: Vec<f64>,
    pub adjoint: Adjoint,
}

/// Runs a loop over `len` numbers on the widest vectors, unless it is too short to repay finding them.
#[inline(always)]
fn widely(len: usize, body: impl FnOnce()) {
    if len < 8 { body() } else { Arch::new().dispatch(body) }
}

/// target += factor·term
#[inline]
fn add_multiple(target: &mut [f64], factor: f64, term: &[f64]) {
    widely(
        target.len(),
        #[inline(always)]
        || target.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term),
    );
}

/// target = a·x + b·y
#[inline]
fn combine(target: &mut [f64], (a, x): (f64, &[f64]), (b, y): (f64, &[f64])) {
    let terms = x.iter().zip(y);
    widely(
        target.len(),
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
        tableau(discrete).len() * (rates + self.adjoint.lanes * (self.size() + self.givens.len()) / 2 + 60)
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
}
