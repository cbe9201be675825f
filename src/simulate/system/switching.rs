//! How the [`Modes`] of a system change.
//!
//! Where the equations on both sides of a threshold push towards it, the solution slides along it:
//! the switch takes the value between its two at which its gap stands still (Utkin's equivalent control).

use super::System;
use crate::expr::Symbol;
use crate::simulate::modes::{Modes, Slide};

/// The most passes over switches that depend on one another, and the most steps to a root.
const PASSES: usize = 60;
const PRECISION: f64 = 1e-14;

impl System<'_> {
    pub fn has_modes(&self) -> bool {
        self.modes.is_some()
    }

    /// Whether some switch has passed its threshold by this instant.
    pub fn has_crossed(&mut self, time: f64, values: &[f64]) -> bool {
        self.load(time, values);
        self.read_modes().is_some_and(|modes| !modes.stale().is_empty())
    }

    fn read_modes(&mut self) -> Option<&mut Modes> {
        let modes = self.modes.as_mut()?;
        modes.read(&self.inputs);
        Some(modes)
    }

    /// Changes the switches that have reached their thresholds at the end of a step, and frees those
    /// that have slid off theirs. Tells whether the equations changed.
    pub fn cross(&mut self, time: f64, values: &[f64]) -> bool {
        self.load(time, values);
        let Some(modes) = self.read_modes() else { return false };
        let change = |mode: usize| (mode, [modes.values[mode], modes.true_value(mode)]);
        let changes: Vec<_> = modes.stale().into_iter().map(change).collect();
        for &(mode, sides) in &changes {
            let approach = self.drift(mode, sides[0], values);
            self.modes
                .iter_mut()
                .for_each(|modes| modes.slides.push(Slide { mode, sides, approach, gap: f64::NAN }));
        }
        self.load(time, values);
        if let Some(modes) = self.read_modes() {
            let mut slides = std::mem::take(&mut modes.slides);
            slides.retain(|slide| {
                modes.values[slide.mode] != modes.true_value(slide.mode) && slide.approach.is_finite()
            });
            slides.iter_mut().for_each(|slide| slide.gap = modes.gap(slide.mode));
            modes.slides = slides;
        }
        !changes.is_empty()
    }

    /// Gives each switch its true value, where the states, the controls or the series may have jumped.
    pub fn settle(&mut self, time: f64, values: &[f64]) {
        for _ in 0..PASSES * usize::from(self.has_modes()) {
            self.load(time, values);
            if !self.refresh_modes() {
                return;
            }
        }
    }

    /// One pass of [`settle`](Self::settle) at the inputs as they are.
    fn refresh_modes(&mut self) -> bool {
        let Some(modes) = &mut self.modes else { return false };
        modes.read(&self.inputs);
        let slides = std::mem::take(&mut modes.slides);
        modes.slides = slides.into_iter().filter(|slide| slide.gap == modes.gap(slide.mode)).collect();
        modes.refresh(&mut self.inputs)
    }

    /// Settles the switches that use no control, which the rules of held controls are about to read.
    pub(super) fn settle_givens(&mut self) {
        (0..PASSES).find(|_| !self.refresh_modes());
    }

    /// Runs `evaluate` with the true values of the switches, and then puts back those that they had.
    /// A trial point of a step may lie past a threshold, where the branch that is kept is undefined.
    pub(super) fn past_threshold(&mut self, time: f64, values: &[f64], evaluate: impl FnOnce(&mut Self)) {
        let Some((kept, slides)) =
            self.modes.as_ref().map(|modes| (modes.values.clone(), modes.slides.clone()))
        else {
            return;
        };
        self.settle(time, values);
        evaluate(self);
        if let Some(modes) = &mut self.modes {
            (modes.values, modes.slides) = (kept, slides);
        }
    }

    /// Gives the sliding switches their values at the instant that is loaded, by Gauss-Seidel.
    pub(super) fn slide(&mut self, values: &[f64]) {
        let Some(slides) = self.modes.as_ref().map(|modes| modes.slides.clone()) else { return };
        let mut last = vec![f64::NAN; slides.len()];
        for _ in 0..PASSES {
            let mut is_settled = true;
            for (slide, last) in slides.iter().zip(&mut last) {
                let value = self.balance(slide, values);
                self.set_mode(slide.mode, value);
                is_settled &=
                    slides.len() == 1 || (value - std::mem::replace(last, value)).abs() <= PRECISION;
            }
            if is_settled {
                return;
            }
        }
    }

    /// The value at which the gap stands still, by the Illinois method; or else the side that it leaves on.
    fn balance(&mut self, slide: &Slide, values: &[f64]) -> f64 {
        let mut onward = |value: f64| (value, slide.approach * self.drift(slide.mode, value, values));
        let [mut old, mut new] = slide.sides.map(&mut onward);
        if new.1 >= 0.0 || new.1.is_nan() {
            return new.0;
        } else if old.1 <= 0.0 || old.1.is_nan() {
            return old.0;
        }
        let negligible = PRECISION * (old.1 - new.1);
        for _ in 0..PASSES {
            let next = onward((old.0 * new.1 - new.0 * old.1) / (new.1 - old.1));
            old = if (next.1 < 0.0) == (new.1 < 0.0) { (old.0, 0.5 * old.1) } else { new };
            new = next;
            if next.1.abs() <= negligible {
                break;
            }
        }
        new.0
    }

    fn set_mode(&mut self, mode: usize, value: f64) {
        if let Some(modes) = &mut self.modes {
            modes.values[mode] = value;
            modes.write(&mut self.inputs);
        }
    }

    /// The rate of a switch's gap at the instant that is loaded, if the switch had `value`.
    fn drift(&mut self, mode: usize, value: f64, values: &[f64]) -> f64 {
        self.set_mode(mode, value);
        self.steer(values);
        let mut rates = vec![0.0; self.size()];
        self.compute_rates(&mut rates);
        self.read_modes();
        let rate_of = |symbol| match symbol {
            Symbol::State(state) => rates[state],
            Symbol::Series(series) => self.series[series].slope,
            Symbol::Time => 1.0,
            _ => 0.0,
        };
        self.modes.as_ref().map_or(0.0, |modes| modes.drift(mode, rate_of))
    }
}
