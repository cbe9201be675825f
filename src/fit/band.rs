//! The fitted values with their bands, by the delta method, and the residuals.

use indexmap::IndexMap;

use super::descent::Minimum;
use super::likelihood::{Datum, Likelihood, Prediction};
use super::matrix::{Matrix, dot};
use super::noise;
use super::profile::ROOT_LIMIT;
use super::reader::Effort;
use super::record::FittedSeries;
use crate::model::Noise;

pub fn fitted_series(likelihood: &Likelihood<'_>, best: &Minimum) -> Option<IndexMap<String, FittedSeries>> {
    let subject = likelihood.subject;
    let Prediction { means, spreads } = likelihood.predict(&best.point, subject.width(), Effort::Full)?;
    // An unknown that is pressed against a bound is the more certain for it.
    let Minimum { local, .. } = best;
    let pressure = |i: usize, j: usize| if i == j { local.gradient[i].powi(2) } else { 0.0 };
    let information =
        Matrix::from_fn(local.curvature.size(), |i, j| local.curvature[(i, j)] + pressure(i, j));
    let factor = information.cholesky(1e-6)?;
    let data: Vec<Datum<'_>> = likelihood.data().collect();
    let of_series = |data: &[Datum<'_>]| {
        let (noise, spread) = (data[0].of.noise, spreads.value(data[0].series));
        let column = |value: &dyn Fn(&Datum<'_>) -> f64| data.iter().map(value).collect::<Vec<f64>>();
        let variance = |each: &Datum<'_>| dot(means.slopes(each.row), &factor.solve(means.slopes(each.row)));
        let [lower, upper] = [-ROOT_LIMIT, ROOT_LIMIT].map(|reach| {
            column(&|each| shifted(noise, means.value(each.row), reach * variance(each).sqrt()))
        });
        let [data_lower, data_upper] = [-ROOT_LIMIT, ROOT_LIMIT].map(|reach| {
            column(&|each| quantile(noise, means.value(each.row), spread, variance(each), reach))
        });
        let series = FittedSeries {
            noise,
            time: column(&|each| each.point.time),
            observed: column(&|each| each.point.value),
            fitted: column(&|each| means.value(each.row)),
            lower,
            upper,
            data_lower,
            data_upper,
            residuals: column(&|each| {
                noise::residual(noise, each.point.value, means.value(each.row), spread)
            }),
        };
        (data[0].of.name.clone(), series)
    };
    Some(data.chunk_by(|a, b| a.series == b.series).map(of_series).collect())
}

/// `mean + shift`; under a noise that needs a positive mean, by the same step in its logarithm.
fn shifted(noise: Noise, mean: f64, shift: f64) -> f64 {
    if noise == Noise::Normal || mean <= 0.0 { mean + shift } else { mean * (shift / mean).exp() }
}

/// The value that lies `reach` standard deviations out, when the mean itself has this `variance`.
/// Counts take Wilson and Hilferty's approximation to the gamma distribution with their moments.
fn quantile(noise: Noise, mean: f64, spread: f64, variance: f64, reach: f64) -> f64 {
    let deviation = (noise::deviation(noise, mean.max(0.0), spread).powi(2) + variance).sqrt();
    match noise {
        Noise::Normal | Noise::Lognormal => shifted(noise, mean, reach * deviation),
        Noise::Poisson | Noise::NegativeBinomial => {
            let third = deviation / (3.0 * mean.max(noise::LEAST_MEAN));
            (mean * (1.0 - third * third + reach * third).max(0.0).powi(3)).round().max(0.0)
        }
    }
}
