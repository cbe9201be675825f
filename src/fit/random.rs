//! Seeded random numbers.

use std::f64::consts::TAU;

use fastrand::Rng;

/// A standard normal number, by Box and Muller's formula.
pub fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
}
