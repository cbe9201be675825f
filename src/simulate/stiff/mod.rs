//! Radau IIA of order 5, on a sparse Jacobian (Hairer and Wanner, Solving ODEs II, section IV.8).
//!
//! The three stages' increments Z solve Z = h·A·f(y + Z). In the variables W = T⁻¹·Z, each Newton
//! step is one real system γ/h − J and one complex system (α + iβ)/h − J.

mod jacobian;
mod matrix;
#[cfg(test)]
mod tests;

pub use self::jacobian::{Jacobian, Slopes};
use self::matrix::Factors;
use super::system::System;
use super::vector::Vector;

const ROOT_6: f64 = 2.449_489_742_783_178;
const NODES: [f64; 3] = [(4.0 - ROOT_6) / 10.0, (4.0 + ROOT_6) / 10.0, 1.0];
/// The eigenvalues of A⁻¹ are γ and α ± iβ, and T holds its eigenvectors.
const GAMMA: f64 = 3.637_834_252_744_496;
const ALPHA: f64 = 2.681_082_873_627_752;
const BETA: f64 = 3.050_430_199_247_411;
const T: [[f64; 3]; 3] = [
    [0.091_232_394_870_892_94, -0.141_255_295_020_954_2, -0.030_029_194_105_147_424],
    [0.241_717_932_707_107, 0.204_129_352_293_799_94, 0.382_942_112_757_261_9],
    [0.966_048_182_615_093, 1.0, 0.0],
];
const T_INVERSE: [[f64; 3]; 3] = [
    [4.325_579_890_063_155, 0.339_199_251_815_809_84, 0.541_770_539_935_874_9],
    [-4.178_718_591_551_905, -0.327_682_820_761_062_4, 0.476_623_554_500_550_44],
    [-0.502_872_634_945_786_8, 2.571_926_949_855_605, -0.596_039_204_828_224_9],
];
/// The weights of Z in the difference from an embedded formula of order 3.
const ERROR: [f64; 3] = [-(13.0 + 7.0 * ROOT_6) / 3.0, (-13.0 + 7.0 * ROOT_6) / 3.0, -1.0 / 3.0];

const MOST_NEWTON_STEPS: usize = 7;
/// The Jacobian is kept while Newton's corrections shrink at least this fast.
const FAST: f64 = 1e-3;
/// A step is not lengthened by less than this factor, which would not repay new factors.
const WORTH_GROWING: f64 = 1.5;

type Stages = [Vec<f64>; 3];

/// An accepted step.
struct Step {
    start: Vec<f64>,
    increments: Stages,
    length: f64,
}

impl Step {
    /// The collocation cubic, less the start.
    fn increment(&self, share: f64) -> impl Iterator<Item = f64> + '_ {
        let basis = |k: usize| {
            let others = (0..3).filter(|&other| other != k).map(|other| NODES[other]).chain([0.0]);
            others.map(|node| (share - node) / (NODES[k] - node)).product::<f64>()
        };
        mixed([0, 1, 2].map(basis), &self.increments)
    }
}

fn mixed(weights: [f64; 3], [a, b, c]: &Stages) -> impl Iterator<Item = f64> + '_ {
    a.iter().zip(b).zip(c).map(move |((a, b), c)| weights[0] * a + weights[1] * b + weights[2] * c)
}

fn transformed(matrix: [[f64; 3]; 3], stages: &Stages) -> Stages {
    matrix.map(|row| mixed(row, stages).collect())
}

/// The largest share of its size that a component has; infinite if one is no number.
fn relative(values: &[f64], sizes: &[f64]) -> f64 {
    let shares = values.iter().zip(sizes).map(|(value, size)| (value / size).abs());
    shares.fold(0.0, |most, share| if share.is_nan() { f64::INFINITY } else { share.max(most) })
}

pub struct Radau {
    /// What the embedded formula is held to, and Newton's corrections relative to that.
    tolerance: f64,
    newton_tolerance: f64,
    /// The Jacobian, and the time that it was taken at.
    jacobian: Option<(Jacobian, f64)>,
    /// Of that Jacobian, for one length of step alone.
    factors: Option<(f64, [Factors; 2])>,
    last: Option<Step>,
    /// Whether the last step ends where the next begins, with the same equations.
    is_continued: bool,
}

impl Radau {
    pub fn new(tolerance: f64) -> Self {
        // The estimate is of order 4, and the error itself of order 6.
        let tolerance = 0.1 * tolerance.powf(2.0 / 3.0);
        let newton_tolerance = tolerance.sqrt().min(0.03).max(10.0 * f64::EPSILON / tolerance);
        Self { tolerance, newton_tolerance, jacobian: None, factors: None, last: None, is_continued: false }
    }

    /// After a jump of the values or of their rates.
    pub fn restart(&mut self) {
        (self.jacobian, self.factors, self.is_continued) = (None, None, false);
    }

    /// The values at `share` of the way through the last step.
    pub fn within_step(&self, share: f64) -> Option<Vector> {
        let last = self.last.as_ref()?;
        let mut values = Vector::zeroed(last.start.len());
        let between = last.start.iter().zip(last.increment(share)).map(|(start, rise)| start + rise);
        values.iter_mut().zip(between).for_each(|(value, between)| *value = between);
        Some(values)
    }

    /// Tries a step of `length` from `values`. Gives whether it was accepted, and the length to try next.
    pub fn try_step(
        &mut self,
        system: &mut System<'_>,
        (time, length): (f64, f64),
        values: &mut [f64],
        floors: &[f64],
    ) -> (bool, f64) {
        let mut sizes: Vec<f64> =
            values.iter().zip(floors).map(|(value, floor)| value.abs() + floor).collect();
        let (jacobian, taken_at) =
            self.jacobian.get_or_insert_with(|| (system.jacobian(time, values, floors), time));
        let is_fresh = *taken_at == time;
        if self.factors.as_ref().is_none_or(|(made_for, _)| *made_for != length) {
            let factors = Factors::new(jacobian, &sizes, GAMMA / length, None).zip(Factors::new(
                jacobian,
                &sizes,
                ALPHA / length,
                Some(BETA / length),
            ));
            self.factors = factors.map(|(real, complex)| (length, [real, complex]));
        }
        let Some((increments, count, rate)) = self.solve_stages(system, (time, length), values, &mut sizes)
        else {
            if !is_fresh {
                (self.jacobian, self.factors) = (None, None);
            }
            return (false, 0.5 * length);
        };
        let error = self.error(system, (time, length), values, &increments, &sizes);
        let safety = 0.9 * (2 * MOST_NEWTON_STEPS + 1) as f64 / (2 * MOST_NEWTON_STEPS + count) as f64;
        let growth = (safety / error.powf(0.25)).clamp(0.2, 8.0);
        if error > 1.0 {
            return (false, growth * length);
        }
        let start = values.to_vec();
        values.iter_mut().zip(&increments[2]).for_each(|(value, increment)| *value += increment);
        (self.last, self.is_continued) = (Some(Step { start, increments, length }), true);
        if rate > FAST {
            (self.jacobian, self.factors) = (None, None);
        }
        (
            true,
            if self.factors.is_some() && (1.0..WORTH_GROWING).contains(&growth) {
                length
            } else {
                growth * length
            },
        )
    }

    /// The last step's cubic, carried on.
    fn first_guess(&self, length: f64, size: usize) -> Stages {
        match self.last.as_ref().filter(|last| self.is_continued && length <= 8.0 * last.length) {
            Some(last) => NODES.map(|node| {
                last.increment(1.0 + node * length / last.length)
                    .zip(&last.increments[2])
                    .map(|(a, b)| a - b)
                    .collect()
            }),
            None => NODES.map(|_| vec![0.0; size]),
        }
    }

    /// Newton's method: Z, the steps taken, and the last rate of contraction. `sizes` grow to cover the step's end.
    fn solve_stages(
        &mut self,
        system: &mut System<'_>,
        (time, length): (f64, f64),
        values: &[f64],
        sizes: &mut [f64],
    ) -> Option<(Stages, usize, f64)> {
        let mut z = self.first_guess(length, values.len());
        let (mut w, mut last_norm) = (transformed(T_INVERSE, &z), f64::NAN);
        let [real, complex] = &mut self.factors.as_mut()?.1;
        let start_sizes = sizes.to_vec();
        for count in 1..=MOST_NEWTON_STEPS {
            for (stage, node) in z.iter_mut().zip(NODES) {
                let point: Vec<f64> = values.iter().zip(&*stage).map(|(value, rise)| value + rise).collect();
                system.rates(time + node * length, &point, stage);
            }
            let [mut first, mut second, mut third] = transformed(T_INVERSE, &z);
            for k in 0..values.len() {
                first[k] -= GAMMA / length * w[0][k];
                second[k] -= (ALPHA * w[1][k] - BETA * w[2][k]) / length;
                third[k] -= (BETA * w[1][k] + ALPHA * w[2][k]) / length;
            }
            real.solve(&mut [&mut first])?;
            complex.solve(&mut [&mut second, &mut third])?;
            let corrections = [first, second, third];
            w.iter_mut()
                .flatten()
                .zip(corrections.iter().flatten())
                .for_each(|(w, correction)| *w += correction);
            z = transformed(T, &w);
            (0..sizes.len()).for_each(|k| sizes[k] = start_sizes[k].max((values[k] + z[2][k]).abs()));

            let norm =
                corrections.iter().map(|part| relative(part, sizes)).fold(0.0, f64::max) / self.tolerance;
            let rate = if count == 1 { 0.0 } else { norm / last_norm };
            // A chain of states that start at 0 fills by one link a step, and each is wholly new once.
            if !norm.is_finite() || (count > 3 && rate >= 1.0) {
                return None;
            }
            let remaining = if count == 1 || rate >= 0.5 { norm } else { norm * rate / (1.0 - rate) };
            if remaining <= self.newton_tolerance {
                return Some((z, count, rate));
            }
            last_norm = norm;
        }
        None
    }

    /// The estimated error of a step, relative to what is allowed.
    fn error(
        &mut self,
        system: &mut System<'_>,
        (time, length): (f64, f64),
        values: &[f64],
        increments: &Stages,
        sizes: &[f64],
    ) -> f64 {
        let (mut error, mut size) = (vec![0.0; values.len()], f64::INFINITY);
        // A second pass damps the stiff components, which the first overrates.
        for _ in 0..2 {
            let point: Vec<f64> = values.iter().zip(&error).map(|(value, error)| value + error).collect();
            system.rates(time, &point, &mut error);
            error.iter_mut().zip(mixed(ERROR, increments)).for_each(|(error, part)| *error += part / length);
            let is_solved =
                self.factors.as_mut().and_then(|(_, [real, _])| real.solve(&mut [&mut error])).is_some();
            size = if is_solved { relative(&error, sizes) / self.tolerance } else { f64::INFINITY };
            if size <= 1.0 || size.is_infinite() {
                break;
            }
        }
        size
    }
}
