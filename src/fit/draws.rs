//! Draws of the unknowns in proportion to their likelihood, by Metropolis's method.
//!
//! Proposals come from an archive of plausible points. It starts from the profiles and the curvature,
//! is replaced by the chains' own history while they warm up, and is then kept fixed. The chains run
//! until they hold about as many independent points as are asked for.

use fastrand::Rng;

use super::axis::Axis;
use super::descent::Minimum;
use super::likelihood::Likelihood;
use super::matrix::{add_scaled, dot};
use super::profile::Limit;
use super::proposal::Archive;
use super::random::normal;
use super::record::Estimate;
use crate::model::UnknownKind;
use crate::parallel::map_in_parallel;

const CHAINS: usize = 4;
const WARM_UP_ROUNDS: usize = 4;
/// The points that each chain adds to the archive in a round.
const ARCHIVED: usize = 60;
/// The steps between two points that are kept, for each unknown.
const STEPS_AN_UNKNOWN: usize = 2;
/// How often the length of the chains may be doubled.
const MAX_DOUBLINGS: usize = 5;

pub struct Sample {
    /// The values of the unknowns in each draw.
    pub points: Vec<Vec<f64>>,
    /// How many independent draws they are worth, for the unknown that mixes worst.
    pub effective: f64,
}

pub struct Sampler<'a> {
    likelihood: &'a Likelihood<'a>,
    /// The chains' own axes. An unknown that may well be 0 has a straight one.
    axes: Vec<Axis>,
    /// For each unknown, whether its interval has no end.
    is_open: Vec<bool>,
}

#[derive(Clone)]
struct Chain {
    random: Rng,
    point: Vec<f64>,
    kept: Vec<Vec<f64>>,
}

impl<'a> Sampler<'a> {
    pub fn new<'e>(likelihood: &'a Likelihood<'a>, estimates: impl Iterator<Item = &'e Estimate>) -> Self {
        let describe =
            |(axis, &Estimate { lower, upper, lower_limit, upper_limit, .. }): (&Axis, &Estimate)| {
                let is_straight =
                    lower <= 0.0 && upper >= 0.0 && upper - lower > 0.0 && (upper - lower).is_finite();
                let is_open = [lower_limit, upper_limit].contains(&Limit::None);
                (if is_straight { axis.with_scale(upper - lower) } else { *axis }, is_open)
            };
        let (axes, is_open) = likelihood.subject.axes.iter().zip(estimates).map(describe).unzip();
        Self { likelihood, axes, is_open }
    }

    /// `landmarks` are points known to be plausible. Nothing if the deadline passes first.
    pub fn sample(
        &self,
        best: &Minimum,
        landmarks: Vec<Vec<f64>>,
        count: usize,
        random: &mut Rng,
    ) -> Option<Sample> {
        let (mut chains, archive) = self.warm_up(best, landmarks, random)?;
        chains = self.extend(&chains, &archive, count.div_ceil(CHAINS).max(ARCHIVED))?;
        for _ in 0..MAX_DOUBLINGS {
            if effective_size(&chains) < 0.7 * count as f64 {
                chains = self.extend(&chains, &archive, chains[0].kept.len())?;
            }
        }
        let all: Vec<&Vec<f64>> = chains.iter().flat_map(|chain| &chain.kept).collect();
        let values = |point: &[f64]| self.axes.iter().zip(point).map(|(axis, &z)| axis.value(z)).collect();
        let mut points: Vec<Vec<f64>> =
            (0..count).map(|index| values(all[index * all.len() / count])).collect();
        // Then the first rows of the file are a fair sample too.
        random.shuffle(&mut points);
        Some(Sample { points, effective: effective_size(&chains).min(count as f64) })
    }

    fn warm_up(
        &self,
        best: &Minimum,
        mut points: Vec<Vec<f64>>,
        random: &mut Rng,
    ) -> Option<(Vec<Chain>, Archive)> {
        let (factor, axes) = (best.local.curvature.cholesky(1.0)?, &self.likelihood.subject.axes);
        for _ in 0..ARCHIVED.max(4 * axes.len()) {
            let mut point = factor.colour(axes.iter().map(|_| normal(random)).collect());
            add_scaled(&mut point, 1.0, &best.point);
            points.push(point);
        }
        points.iter_mut().for_each(|point| *point = converted(point, axes, &self.axes));
        let point = converted(&best.point, axes, &self.axes);
        let start = |_| Chain { random: random.fork(), point: point.clone(), kept: Vec::new() };
        let mut chains: Vec<Chain> = (0..CHAINS).map(start).collect();
        for round in 0..WARM_UP_ROUNDS {
            chains = self.extend(&chains, &Archive::new(points.clone())?, ARCHIVED)?;
            // A tenth of the first archive stays, so that every direction does.
            points = points.into_iter().step_by(if round == 0 { 10 } else { 1 }).collect();
            chains.iter_mut().for_each(|chain| points.append(&mut chain.kept));
        }
        Some((chains, Archive::new(points)?))
    }

    fn extend(&self, chains: &[Chain], archive: &Archive, count: usize) -> Option<Vec<Chain>> {
        let run = |chain: &Chain| {
            let (mut chain, mut density) = (chain.clone(), self.log_density(&chain.point)?);
            for _ in 0..count {
                for _ in 0..STEPS_AN_UNKNOWN * chain.point.len() {
                    let (proposal, bias) = archive.propose(&chain.point, &mut chain.random);
                    let threshold = density + bias + chain.random.f64().ln();
                    if let Some(proposed) =
                        self.log_density(&proposal).filter(|&proposed| proposed > threshold)
                    {
                        (chain.point, density) = (proposal, proposed);
                    }
                }
                chain.kept.push(
                    Some(chain.point.clone()).filter(|_| !self.likelihood.subject.deadline.has_passed())?,
                );
            }
            Some(chain)
        };
        map_in_parallel(chains, run).into_iter().collect()
    }

    /// The likelihood times a weight, which is even in a parameter, in log sd and in 1/√k. For a
    /// parameter whose interval has no end it is even in the coordinate.
    fn log_density(&self, point: &[f64]) -> Option<f64> {
        let (subject, mut weight) = (self.likelihood.subject, 0.0);
        for (index, (axis, &z)) in self.axes.iter().zip(point).enumerate() {
            weight += match subject.unknowns()[index].kind {
                _ if !(axis.ends[0]..=axis.ends[1]).contains(&z) => return None,
                UnknownKind::Parameter { .. } if !self.is_open[index] => axis.slope(z).ln(),
                UnknownKind::Parameter { .. } | UnknownKind::Deviation(_) => 0.0,
                UnknownKind::Dispersion => -0.5 * z,
            };
        }
        Some(weight - self.likelihood.misfit(&converted(point, &self.axes, &subject.axes))?)
    }
}

fn converted(point: &[f64], from: &[Axis], to: &[Axis]) -> Vec<f64> {
    point.iter().zip(from.iter().zip(to)).map(|(&z, (from, to))| to.coordinate(from.value(z))).collect()
}

/// The number of points over 1 + 2·Σ autocorrelations, summed while they are clear of noise. The
/// mean is that of all chains, so that chains which disagree count for little.
fn effective_size(chains: &[Chain]) -> f64 {
    let total = (chains.len() * chains[0].kept.len()) as f64;
    let of_unknown = |unknown: usize| {
        let mean =
            chains.iter().flat_map(|chain| &chain.kept).map(|point| point[unknown]).sum::<f64>() / total;
        let centred = |chain: &Chain| chain.kept.iter().map(|point| point[unknown] - mean).collect();
        let series: Vec<Vec<f64>> = chains.iter().map(centred).collect();
        let covariance = |lag: usize| series.iter().map(|values| dot(values, &values[lag..])).sum::<f64>();
        let variance = covariance(0);
        let correlations = (1..series[0].len()).map(|lag| covariance(lag) / variance);
        total / (1.0 + 2.0 * correlations.take_while(|&each| each > 1.0 / total.sqrt()).sum::<f64>())
    };
    (0..chains[0].point.len()).map(of_unknown).fold(total, f64::min)
}
