//! Looks for the maximum of the likelihood from several starts.
//!
//! A start costs as much as a hundred integrations. So many seeded candidates are scattered about
//! the guess and over the bounds, and only those that fit best become starts.

use fastrand::Rng;

use super::axis::Axis;
use super::band::fitted_series;
use super::descent::{Descent, Minimum};
use super::likelihood::Likelihood;
use super::random::normal;
use super::reader::Effort;
use super::record::FittedSeries;
use crate::parallel::map_in_parallel;

const STARTS_A_ROUND: usize = 8;
const CANDIDATES_A_START: usize = 16;
const MAX_ROUNDS: usize = 5;
/// Unless the number of starts is given, rounds go on until this many have found the best optimum,
/// and its residuals have no runs.
const CONFIRMATIONS: usize = 4;
/// The shares of the data to which some starts are fitted in turn.
const DEGREES: [f64; 3] = [0.15, 0.3, 0.6];
/// Optima whose log-likelihoods differ by less are equally good.
pub const TIE: f64 = 1e-3;

/// The end of each start that the model could be integrated from, best first.
pub fn search(likelihood: &Likelihood<'_>, starts: Option<usize>, random: &mut Rng) -> Vec<Minimum> {
    let mut optima: Vec<Minimum> = Vec::new();
    let mut guess = likelihood.subject.first_guess();
    likelihood.settle_deviations(&mut guess, Effort::Full);
    for round in 0..starts.map_or(MAX_ROUNDS, |_| 1) {
        let count = starts.unwrap_or(STARTS_A_ROUND);
        let points = match round {
            0 => [vec![guess.clone()], promising(likelihood, &guess, count - 1, random)].concat(),
            1 | 3 => by_degrees(likelihood, &guess, count, random),
            // The guess may be far off.
            2 => promising(likelihood, optima.first().map_or(&guess, |best| &best.point), count, random),
            _ => promising(likelihood, &guess, count, random),
        };
        optima.extend(map_in_parallel(&points, |point| polish(likelihood, point)).into_iter().flatten());
        rank(&mut optima);
        let follows_data = |best| {
            fitted_series(likelihood, best).is_some_and(|all| !all.values().any(FittedSeries::has_runs))
        };
        if (confirmations(&optima) >= CONFIRMATIONS && follows_data(&optima[0]))
            || likelihood.subject.deadline.has_passed()
        {
            break;
        }
    }
    optima
}

/// Puts the best first; among equals, the first that converged.
pub fn rank(optima: &mut [Minimum]) {
    let least = optima.iter().map(|optimum| optimum.local.value).fold(f64::INFINITY, f64::min);
    let key = |optimum: &Minimum| match optimum.local.value - least {
        excess if excess < 0.01 * TIE && optimum.converged => -1.0,
        excess => excess,
    };
    optima.sort_by(|a, b| key(a).total_cmp(&key(b)));
}

/// How many of the ranked `optima` are as good as the best.
pub fn confirmations(optima: &[Minimum]) -> usize {
    optima.iter().filter(|optimum| optimum.local.value < optima[0].local.value + TIE).count()
}

pub fn polish(likelihood: &Likelihood<'_>, start: &[f64]) -> Option<Minimum> {
    let (subject, function) = (likelihood.subject, |point: &[f64]| likelihood.local(point));
    Descent { function, ends: subject.ends(), tolerance: 1e-8, deadline: &subject.deadline }.from(start)
}

/// Starts that fit the early data, and then more and more of it. A model with several waves has a
/// false optimum wherever they are out of step, which this avoids.
fn by_degrees(likelihood: &Likelihood<'_>, centre: &[f64], count: usize, random: &mut Rng) -> Vec<Vec<f64>> {
    let parts = DEGREES.map(|share| Likelihood::of_early_data(likelihood.subject, share));
    let advance = |point: Vec<f64>, part| polish(part, &point).map_or(point, |optimum| optimum.point);
    map_in_parallel(&promising(&parts[0], centre, count, random), |start| {
        parts.iter().fold(start.clone(), advance)
    })
}

/// The best `count` of the candidates around `centre`.
fn promising(likelihood: &Likelihood<'_>, centre: &[f64], count: usize, random: &mut Rng) -> Vec<Vec<f64>> {
    let subject = likelihood.subject;
    let mut candidate = |index: usize| -> Vec<f64> {
        let coordinate = |(unknown, (axis, &z))| match subject.is_noise(unknown) {
            true => z,
            false => scattered(axis, z, index, random),
        };
        subject.axes.iter().zip(centre).enumerate().map(coordinate).collect()
    };
    let candidates: Vec<Vec<f64>> = (0..CANDIDATES_A_START * count).map(&mut candidate).collect();
    let judged = |effort: Effort| -> Vec<(f64, Vec<f64>)> {
        let judge = |candidate: &Vec<f64>| {
            let mut point = Some(candidate.clone()).filter(|_| !subject.deadline.has_passed())?;
            Some((likelihood.settle_deviations(&mut point, effort)?, point))
        };
        map_in_parallel(&candidates, judge).into_iter().flatten().collect()
    };
    let mut ranked = Some(judged(Effort::Quick))
        .filter(|ranked| ranked.len() >= count)
        .unwrap_or_else(|| judged(Effort::Full));
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked.into_iter().take(count).map(|(_, point)| point).collect()
}

/// A coordinate of the candidate `index`. In turn, candidates lie near the centre, farther from it,
/// orders of magnitude from it on some axes, and anywhere between the bounds.
fn scattered(axis: &Axis, centre: f64, index: usize, random: &mut Rng) -> f64 {
    let ([min, max], value) = (axis.values, axis.value(centre));
    let deviation = match index % 4 {
        3 if axis.is_bound == [true; 2] => {
            return axis.coordinate(min + (max - min) * random.f64().powi(1 + i32::from(min >= 0.0)));
        }
        0 => 0.5,
        2 if random.bool() => 6.0,
        _ => 1.5,
    };
    let size = if value == 0.0 { axis.typical.copysign(min + max) } else { value };
    let mut attempts = (0..8).map(|_| match deviation * normal(random) {
        shift if min < 0.0 && max > 0.0 => value + axis.typical * shift.sinh(),
        shift => size * shift.exp(),
    });
    let inside = attempts.find(|value| (min..=max).contains(value));
    inside.map_or(centre, |value| axis.coordinate(value))
}
