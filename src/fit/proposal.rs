//! Where a chain may go next, judged from an archive of plausible points.

use fastrand::Rng;

use super::matrix::{Cholesky, Matrix, add_scaled, difference, dot};
use super::random::normal;

/// The degrees of freedom of the t distribution that is fitted to the archive.
const FREEDOM: usize = 5;

pub struct Archive {
    points: Vec<Vec<f64>>,
    mean: Vec<f64>,
    covariance: Cholesky,
}

impl Archive {
    pub fn new(points: Vec<Vec<f64>>) -> Option<Self> {
        let (size, share) = (points[0].len(), 1.0 / points.len() as f64);
        let (mut mean, mut covariance) = (vec![0.0; size], Matrix::zeros(size));
        points.iter().for_each(|point| add_scaled(&mut mean, share, point));
        for offset in points.iter().map(|point| difference(point, &mean)) {
            covariance.add_outer(share, &offset, &offset);
        }
        Some(Self { points, mean, covariance: covariance.cholesky(1e-24)? })
    }

    /// A point, and the logarithm of how much likelier it is to be proposed from `point` than the reverse.
    ///
    /// Half are fresh from the t distribution, which is quick where the likelihood is near normal.
    /// The others move by a multiple of the difference between two points of the archive (ter Braak
    /// and Vrugt, 2008): mostly the one that suits a normal density; at times a small one, for
    /// narrow and bent ridges; or 1, which can reach another optimum.
    pub fn propose(&self, point: &[f64], random: &mut Rng) -> (Vec<f64>, f64) {
        let usual = 2.38 / (2.0 * point.len() as f64).sqrt();
        let multiple = match random.f64() {
            ..0.5 => {
                let fresh = self.fresh(random);
                let bias = self.log_density(&fresh) - self.log_density(point);
                return (fresh, bias);
            }
            0.5..0.53 => 1.0,
            0.53..0.7 => usual * (-3.0 * random.f64()).exp(),
            _ => usual * (0.7 + 0.6 * random.f64()),
        };
        let [a, b] = [(); 2].map(|()| &self.points[random.usize(..self.points.len())]);
        let mut proposal = point.to_vec();
        add_scaled(&mut proposal, multiple, &difference(a, b));
        (proposal, 0.0)
    }

    fn fresh(&self, random: &mut Rng) -> Vec<f64> {
        let chi_square: f64 = (0..FREEDOM).map(|_| normal(random).powi(2)).sum();
        let offset = self.covariance.spread(&self.mean.iter().map(|_| normal(random)).collect::<Vec<_>>());
        let mut point = self.mean.clone();
        add_scaled(&mut point, (FREEDOM as f64 / chi_square).sqrt(), &offset);
        point
    }

    fn log_density(&self, point: &[f64]) -> f64 {
        let offset = difference(point, &self.mean);
        -0.5 * (FREEDOM + point.len()) as f64
            * (dot(&offset, &self.covariance.solve(&offset)) / FREEDOM as f64).ln_1p()
    }
}
