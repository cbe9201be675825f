//! Draws of the unknowns in proportion to their likelihood, by Metropolis's method.
//!
//! A proposal is a multiple of the difference between two earlier points (ter Braak and Vrugt,
//! 2008), which gives it the shape of the likelihood. The archive of those points starts from the
//! profiles and the curvature, is replaced by the chain's own history while the chain warms up, and
//! is then kept fixed. The chain runs until it holds about as many independent points as are asked for.

use fastrand::Rng;

use super::descent::Minimum;
use super::likelihood::Likelihood;
use super::matrix::{add_scaled, difference, dot};
use super::random::normal;
use super::threads::map_in_parallel;
use crate::model::UnknownKind;

const CHAINS: usize = 4;
const WARM_UP_ROUNDS: usize = 3;
/// The points that each chain adds to the archive in a round.
const ARCHIVED: usize = 60;
/// The steps between two points that are kept, for each unknown.
const STEPS_AN_UNKNOWN: usize = 5;
/// How often the length of the chains may be doubled.
const MAX_DOUBLINGS: usize = 3;

pub struct Sample {
    pub points: Vec<Vec<f64>>,
    /// How many independent draws they are worth, for the unknown that mixes worst.
    pub effective: f64,
}

pub struct Sampler<'a> {
    pub likelihood: &'a Likelihood<'a>,
    /// For each unknown, whether its interval has no end.
    pub is_open: Vec<bool>,
}

#[derive(Clone)]
struct Chain {
    random: Rng,
    point: Vec<f64>,
    kept: Vec<Vec<f64>>,
}

impl Sampler<'_> {
    /// `landmarks` are points known to be plausible. Nothing if the deadline passes first.
    pub fn sample(
        &self,
        best: &Minimum,
        landmarks: Vec<Vec<f64>>,
        count: usize,
        random: &mut Rng,
    ) -> Option<Sample> {
        let (factor, mut archive) = (best.local.curvature.cholesky(1.0)?, landmarks);
        for _ in 0..ARCHIVED {
            let mut point = factor.colour(best.point.iter().map(|_| normal(random)).collect());
            add_scaled(&mut point, 1.0, &best.point);
            archive.push(point);
        }
        let start = |_| Chain { random: random.fork(), point: best.point.clone(), kept: Vec::new() };
        let mut chains: Vec<Chain> = (0..CHAINS).map(start).collect();
        for round in 0..WARM_UP_ROUNDS {
            chains = self.extend(&chains, &archive, ARCHIVED)?;
            // A tenth of the first archive stays, so that every direction does.
            archive = archive.into_iter().step_by(if round == 0 { 10 } else { 1 }).collect();
            chains.iter_mut().for_each(|chain| archive.append(&mut chain.kept));
        }
        chains = self.extend(&chains, &archive, count.div_ceil(CHAINS).max(ARCHIVED))?;
        for _ in 0..MAX_DOUBLINGS {
            if effective_size(&chains) < 0.7 * count as f64 {
                chains = self.extend(&chains, &archive, chains[0].kept.len())?;
            }
        }
        let all: Vec<&Vec<f64>> = chains.iter().flat_map(|chain| &chain.kept).collect();
        let mut points: Vec<Vec<f64>> =
            (0..count).map(|index| all[index * all.len() / count].clone()).collect();
        // Then the first rows of the file are a fair sample too.
        random.shuffle(&mut points);
        Some(Sample { points, effective: effective_size(&chains).min(count as f64) })
    }

    fn extend(&self, chains: &[Chain], archive: &[Vec<f64>], count: usize) -> Option<Vec<Chain>> {
        let run = |chain: &Chain| {
            let (mut chain, mut density) = (chain.clone(), self.log_density(&chain.point)?);
            for _ in 0..count {
                for _ in 0..STEPS_AN_UNKNOWN * chain.point.len() {
                    let proposal = propose(&chain.point, archive, &mut chain.random);
                    let threshold = density + chain.random.f64().ln();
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
        for (index, (axis, &z)) in subject.axes.iter().zip(point).enumerate() {
            weight += match subject.unknowns()[index].kind {
                _ if !(axis.ends[0]..=axis.ends[1]).contains(&z) => return None,
                UnknownKind::Parameter { .. } if !self.is_open[index] => axis.slope(z).ln(),
                UnknownKind::Parameter { .. } | UnknownKind::Deviation(_) => 0.0,
                UnknownKind::Dispersion => -0.5 * z,
            };
        }
        Some(weight - self.likelihood.misfit(point)?)
    }
}

/// Mostly the step that suits a normal density; at times a short one, for narrow and bent ridges,
/// or the whole difference, which can reach another optimum.
fn propose(point: &[f64], archive: &[Vec<f64>], random: &mut Rng) -> Vec<f64> {
    let usual = 2.38 / (2.0 * point.len() as f64).sqrt();
    let multiple = match random.f64() {
        ..0.05 => 1.0,
        0.05..0.25 => usual * (-3.0 * random.f64()).exp(),
        _ => usual * (0.7 + 0.6 * random.f64()),
    };
    let [a, b] = [(); 2].map(|()| &archive[random.usize(..archive.len())]);
    let mut proposal = point.to_vec();
    add_scaled(&mut proposal, multiple, &difference(a, b));
    proposal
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
