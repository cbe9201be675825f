//! Dormand and Prince's 5(4) pair on values with derivatives.
//!
//! The values alone choose the steps. So they are the same with or without derivatives, and these
//! are the exact derivatives of what was computed.

use crate::fit::dual::Duals;
use crate::fit::matrix::add_scaled;

const TOLERANCE: f64 = 1e-8;
/// A value's error is relative down to this share of the most it has been, or of the least initial value.
const FLOOR: f64 = 1e-7;
/// No step is longer than this share of the span.
const LONGEST_STEP: f64 = 1.0 / 30.0;

const TIMES: [f64; 6] = [0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];
const WEIGHTS: [&[f64]; 6] = [
    &[0.2],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
const ERROR_WEIGHTS: [f64; 7] =
    [71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0, -1.0 / 40.0];

/// Why an integration stopped short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The model has no finite solution.
    Undefined,
    OutOfSteps,
}

pub struct Stepper {
    rates: [Duals; 7],
    /// Whether the first of `rates` is that of the present.
    has_rate: bool,
    trial: Duals,
    floors: Vec<f64>,
    step: f64,
    longest: f64,
    steps_left: usize,
}

impl Stepper {
    pub fn new(initial: &Duals, span: f64, steps: usize) -> Self {
        let seed = initial.values().map(f64::abs).filter(|&size| size > 0.0).reduce(f64::min).unwrap_or(1.0);
        Self {
            rates: std::array::from_fn(|_| initial.clone()),
            has_rate: false,
            trial: initial.clone(),
            floors: initial.values().map(|value| FLOOR * value.abs().max(seed)).collect(),
            step: 0.01 * LONGEST_STEP * span,
            longest: LONGEST_STEP * span,
            steps_left: steps,
        }
    }

    /// To be called where the rates may jump.
    pub fn restart(&mut self) {
        self.has_rate = false;
    }

    pub fn integrate(
        &mut self,
        mut rates: impl FnMut(f64, &Duals, &mut Duals),
        vector: &mut Duals,
        mut time: f64,
        to: f64,
    ) -> Result<(), Halt> {
        if !std::mem::replace(&mut self.has_rate, true) {
            rates(time, vector, &mut self.rates[0]);
        }
        while time < to {
            let lands = to - time <= 1.01 * self.step;
            let length = if lands { to - time } else { self.step.min(0.5 * (to - time)) };
            if !lands {
                self.steps_left = self.steps_left.checked_sub(1).ok_or(Halt::OutOfSteps)?;
            }
            let error = self.attempt(&mut rates, vector, time, length);
            let proposed = length * (0.9 * error.powf(-0.2)).clamp(0.2, 5.0);
            if error <= 1.0 {
                // A step that was cut short says little about how long the next may be.
                self.step =
                    if proposed > length { proposed.max(self.step) } else { proposed }.min(self.longest);
                time = if lands { to } else { time + length };
                self.accept(vector);
            } else if proposed > 1e-14 * self.longest {
                self.step = proposed;
            } else {
                return Err(Halt::Undefined);
            }
        }
        Ok(())
    }

    /// Fills `trial`, and gives its error relative to the tolerance.
    fn attempt(
        &mut self,
        rates: &mut impl FnMut(f64, &Duals, &mut Duals),
        vector: &Duals,
        time: f64,
        length: f64,
    ) -> f64 {
        for (stage, (share, weights)) in TIMES.into_iter().zip(WEIGHTS).enumerate() {
            self.trial.cells.copy_from_slice(&vector.cells);
            for (weight, rate) in weights.iter().zip(&self.rates) {
                add_scaled(&mut self.trial.cells, length * weight, &rate.cells);
            }
            rates(time + share * length, &self.trial, &mut self.rates[stage + 1]);
        }
        let mut worst = 0.0_f64;
        for (row, floor) in self.floors.iter().enumerate() {
            let error: f64 = ERROR_WEIGHTS.iter().zip(&self.rates).map(|(w, rate)| w * rate.value(row)).sum();
            let size = vector.value(row).abs().max(self.trial.value(row).abs()) + floor;
            let relative = (length * error).abs() / (TOLERANCE * size);
            worst = if relative.is_nan() || size.is_infinite() { f64::INFINITY } else { worst.max(relative) };
        }
        worst
    }

    fn accept(&mut self, vector: &mut Duals) {
        std::mem::swap(vector, &mut self.trial);
        self.rates.swap(0, 6);
        for (floor, value) in self.floors.iter_mut().zip(vector.values()) {
            *floor = floor.max(FLOOR * value.abs());
        }
    }
}
