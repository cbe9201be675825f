//! The four noises: each one's negative log-density, with its derivatives beside it.

use std::f64::consts::TAU;

use crate::model::Noise;

/// The model's value is raised to this under a noise that needs a positive one.
pub const LEAST_MEAN: f64 = 1e-100;

/// From here on, three terms of Stirling's series are good to 1e-12.
const LARGE: f64 = 20.0;

/// The first derivatives of the misfit by the model's value and by the noise's own parameter, and
/// positive stand-ins for the second. These tend to the Fisher information as the fit improves.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slopes {
    pub by_mean: f64,
    pub mean_weight: f64,
    pub by_spread: f64,
    pub spread_weight: f64,
}

/// The part of −log density that depends on the observation `y` alone.
pub fn constant(noise: Noise, y: f64) -> f64 {
    match noise {
        Noise::Normal => 0.5 * TAU.ln(),
        Noise::Lognormal => 0.5 * TAU.ln() + y.ln(),
        Noise::Poisson | Noise::NegativeBinomial if y == 0.0 => 0.0,
        Noise::Poisson | Noise::NegativeBinomial => 0.5 * (TAU * y).ln() + stirling(y),
    }
}

/// The rest of −log density, for the model's value `mean` and the noise's `sd` or `k`.
pub fn misfit(noise: Noise, y: f64, mean: f64, spread: f64) -> f64 {
    let half_square = 0.5 * residual(noise, y, mean, spread).powi(2);
    match noise {
        Noise::Normal | Noise::Lognormal => half_square + spread.ln(),
        Noise::Poisson => half_square,
        Noise::NegativeBinomial => {
            half_square + 0.5 * (y / spread).ln_1p() + stirling(spread) - stirling(spread + y)
        }
    }
}

/// The deviance residual, which is close to standard normal if the model is right.
pub fn residual(noise: Noise, y: f64, mean: f64, spread: f64) -> f64 {
    let m = mean.max(LEAST_MEAN);
    let half_deviance = match noise {
        Noise::Normal => return (y - mean) / spread,
        Noise::Lognormal => return (y / m).ln() / spread,
        Noise::Poisson => times_log(y, y / m) - (y - m),
        Noise::NegativeBinomial => times_log(y, y / m) - (y + spread) * log_ratio(y, m, spread),
    };
    (2.0 * half_deviance.max(0.0)).sqrt().copysign(y - m)
}

pub fn slopes(noise: Noise, y: f64, mean: f64, spread: f64) -> Slopes {
    let (m, r) = (mean.max(LEAST_MEAN), residual(noise, y, mean, spread));
    let deviation = deviation(noise, m, spread);
    let (by_mean, mean_weight) = match noise {
        _ if noise != Noise::Normal && mean < LEAST_MEAN => (0.0, 0.0),
        Noise::Normal | Noise::Lognormal => (-r / deviation, deviation.powi(-2)),
        // The weight is the square of the residual's own slope, as in Gauss and Newton's method.
        Noise::Poisson | Noise::NegativeBinomial => {
            let slope = (m - y) / deviation.powi(2);
            (slope, if r.abs() > 1e-2 || y == 0.0 { (slope / r).powi(2) } else { deviation.powi(-2) })
        }
    };
    let (by_spread, information) = match noise {
        Noise::Normal | Noise::Lognormal => ((1.0 - r * r) / spread, 1.0 + r * r),
        Noise::Poisson => (0.0, 0.0),
        Noise::NegativeBinomial => {
            let k = spread;
            let gammas = stirling_slope(k) - stirling_slope(k + y) - 0.5 * y / (k * (k + y));
            let share = m.max(y) / (m.max(y) + k);
            (gammas + (y - m) / (m + k) - log_ratio(y, m, k), 0.25 * (1.0 + r * r) * share * share)
        }
    };
    Slopes { by_mean, mean_weight, by_spread, spread_weight: information / (spread * spread) }
}

/// The standard deviation of an observation; for lognormal noise, to first order.
pub fn deviation(noise: Noise, mean: f64, spread: f64) -> f64 {
    match noise {
        Noise::Normal => spread,
        Noise::Lognormal => spread * mean,
        Noise::Poisson => mean.sqrt(),
        Noise::NegativeBinomial => (mean + mean * mean / spread).sqrt(),
    }
}

/// a·log b, which is 0 if a is.
fn times_log(a: f64, b: f64) -> f64 {
    if a == 0.0 { 0.0 } else { a * b.ln() }
}

/// log((y + k)/(m + k)).
fn log_ratio(y: f64, m: f64, k: f64) -> f64 {
    if m > 2.0 * (y + k) { ((y + k) / (m + k)).ln() } else { ((y - m) / (m + k)).ln_1p() }
}

/// log Γ(x) − (x − ½)·log x + x − ½·log 2π, which Stirling's formula leaves out. Unlike log Γ
/// itself, its differences do not cancel for a large `k`.
fn stirling(x: f64) -> f64 {
    if x < LARGE {
        let steps = (LARGE - x).ceil();
        let (raised, product) =
            (x + steps, (0..steps as u8).map(|step| x + f64::from(step)).product::<f64>());
        return stirling(raised.max(LARGE)) + (raised - 0.5) * raised.ln()
            - (x - 0.5) * x.ln()
            - steps
            - product.ln();
    }
    let w = 1.0 / (x * x);
    (1.0 / 12.0 - w * (1.0 / 360.0 - w / 1260.0)) / x
}

/// The derivative of [`stirling`], by the recurrence of the digamma function below [`LARGE`].
fn stirling_slope(x: f64) -> f64 {
    let (mut raised, mut steps) = (x, 0.0);
    while raised < LARGE && raised > 0.0 {
        steps += 1.0 / raised;
        raised += 1.0;
    }
    let w = 1.0 / (raised * raised);
    let series = -w * (1.0 / 12.0 - w * (1.0 / 120.0 - w / 252.0));
    series + ((raised / x).ln() + 0.5 * (1.0 / x - 1.0 / raised) - steps)
}
