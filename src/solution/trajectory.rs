//! States and controls over time, by position in the problem's lists.

/// Samples at times that never decrease. Between samples the controls are straight lines, and
/// where they jump the time appears twice: first with the values before, then after.
///
/// In discrete time each time appears once, and the controls at the last one are NaN.
#[derive(Clone, Debug, Default)]
pub struct Trajectory {
    pub time: Vec<f64>,
    /// `states[state][sample]`; empty in a bare schedule of controls.
    pub states: Vec<Vec<f64>>,
    /// `controls[control][sample]`.
    pub controls: Vec<Vec<f64>>,
    pub variables: Vec<f64>,
}

impl Trajectory {
    /// The greatest size of each state. One that starts at 0 and stays there but for rounding is
    /// given a size like the others'.
    pub fn state_sizes(&self) -> Vec<f64> {
        const NOISE: f64 = 1e-9;
        let peaks: Vec<f64> = self.states.iter().map(|values| largest(values)).collect();
        // If all states start at 0 and hardly move, only the unit is left to go by.
        let is_anchored =
            largest(&peaks) > 100.0 * NOISE || self.states.iter().any(|values| values[0] != 0.0);
        let mut real: Vec<f64> =
            peaks.iter().copied().filter(|&peak| is_anchored && peak > NOISE * largest(&peaks)).collect();
        real.sort_by(f64::total_cmp);
        let typical = real
            .get(real.len().saturating_sub(1) / 2)
            .copied()
            .filter(|size| size.is_finite())
            .unwrap_or(1.0);
        let size = |(values, &peak): (&Vec<f64>, &f64)| {
            if values[0] == 0.0 && peak <= 100.0 * NOISE * typical { typical } else { peak }
        };
        self.states.iter().zip(&peaks).map(size).collect()
    }

    /// Keeps the last values up to `end`, if that is later.
    pub fn extend_to(&mut self, end: f64) {
        if self.time.last().is_some_and(|&last| last < end) {
            self.time.push(end);
            self.states
                .iter_mut()
                .chain(&mut self.controls)
                .for_each(|values| values.push(values[values.len() - 1]));
        }
    }

    /// The integral of a column's size.
    pub fn area(&self, values: &[f64]) -> f64 {
        let steps = values.windows(2).zip(self.time.windows(2));
        steps.map(|(pair, times)| 0.5 * (pair[0].abs() + pair[1].abs()) * (times[1] - times[0])).sum()
    }

    /// A time beside a sample, on the side that it belongs to.
    pub fn beside(&self, sample: usize) -> f64 {
        let time = self.time[sample];
        let later = self.time.get(sample + 1).filter(|&&next| next > time);
        0.5 * (time + later.unwrap_or(&self.time[sample.saturating_sub(1)]))
    }
}

/// The greatest size among `values`, NaN aside.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}
