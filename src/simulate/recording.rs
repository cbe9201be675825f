//! Adds the integrator's last step to the history.

use super::history::{KNOTS, Quartic};
use super::integrator::Integrator;
use super::system::System;
use crate::solution::largest;

/// How often a piece may be halved to follow a rule that bends or jumps inside a step.
const MOST_HALVINGS: u32 = 24;
/// Where in a piece its quartics are checked.
const CHECKED: [f64; 2] = [0.1, 0.9];

pub struct Recorder<'r, 'p> {
    system: &'r mut System<'p>,
    integrator: &'r mut Integrator,
    from: f64,
    /// By how much the integrator's interpolation misses the middle of the step.
    miss: Vec<f64>,
    /// The relative error allowed, if the controls follow rules, which the steps may not resolve.
    tolerance: Option<f64>,
}

impl<'r, 'p> Recorder<'r, 'p> {
    /// Records the step that began at `from`.
    pub fn record(
        system: &'r mut System<'p>,
        integrator: &'r mut Integrator,
        from: f64,
        tolerance: Option<f64>,
    ) {
        let tolerance = tolerance.filter(|_| system.history.has_controls);
        let mut miss = Vec::new();
        if system.history.has_states || tolerance.is_some() {
            let (rough, exact) = (integrator.interpolate(0.5), integrator.revisit(system, 0.5));
            miss.extend(exact.iter().zip(rough.iter()).map(|(exact, rough)| exact - rough));
        }
        Self { system, integrator, from, miss, tolerance }.add(0.0, 1.0, 0);
    }

    /// The sources at `share` of the step. A cubic's error has the shape s²(1 − s)².
    fn sources(&mut self, share: f64) -> Vec<f64> {
        let mut values = self.integrator.interpolate(share);
        let bump = (4.0 * share * (1.0 - share)).powi(2);
        values.iter_mut().zip(&self.miss).for_each(|(value, miss)| *value += bump * miss);
        self.system.delayed_sources(self.time(share), &values)
    }

    fn time(&self, share: f64) -> f64 {
        if share == 1.0 {
            self.integrator.time()
        } else {
            self.from + share * (self.integrator.time() - self.from)
        }
    }

    /// Adds the part of the step between two shares of it.
    fn add(&mut self, first: f64, last: f64, halvings: u32) {
        let samples = KNOTS.map(|knot| self.sources(first + knot * (last - first)));
        let values = (0..samples[0].len()).map(|source| samples.each_ref().map(|sample| sample[source]));
        let tolerance = self.tolerance.filter(|_| halvings < MOST_HALVINGS);
        let misses = |tolerance: f64| {
            CHECKED.iter().any(|&share| {
                let exact = self.sources(first + share * (last - first));
                values.clone().zip(exact).any(|(values, exact)| {
                    (Quartic::through(values).at(share) - exact).abs() * (last - first)
                        > tolerance * largest(&values)
                })
            })
        };
        if tolerance.is_some_and(misses) {
            self.add(first, 0.5 * (first + last), halvings + 1);
            self.add(0.5 * (first + last), last, halvings + 1);
        } else {
            self.system.history.push(self.time(last), values);
        }
    }
}
