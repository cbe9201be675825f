//! The last steps s, and the changes y of the Lagrangian's gradient over them.
//!
//! Each pair adds y·yᵀ/(sᵀy) − Bs·(Bs)ᵀ/(sᵀBs) to the Hessian B, which starts as a diagonal.

use std::collections::VecDeque;

use crate::nlp::LowRank;

/// The pairs that are kept. Twice as many save a fifth of the iterations, and cost more than that.
const CAPACITY: usize = 10;
/// A step keeps at least this share of the curvature that was expected along it (Powell's damping).
const DAMPING: f64 = 0.2;

#[derive(Clone, Debug)]
pub struct Memory {
    pairs: VecDeque<(Vec<f64>, Vec<f64>)>,
    diagonal: Vec<f64>,
    columns: Vec<(f64, Vec<f64>)>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate sums, which the compiler may keep in one vector.
    let ((whole_a, rest_a), (whole_b, rest_b)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in whole_a.iter().zip(whole_b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + rest_a.iter().zip(rest_b).map(|(a, b)| a * b).sum::<f64>()
}

impl Memory {
    /// `diagonal` is a first guess of the Hessian. Its shape matters more than its size.
    pub fn new(diagonal: Vec<f64>) -> Self {
        Self { pairs: VecDeque::new(), diagonal, columns: Vec::new() }
    }

    pub fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    /// The Hessian less its diagonal start. It has the same number of columns throughout.
    pub fn low_rank(&self) -> LowRank {
        let mut columns = self.columns.clone();
        columns.resize(2 * CAPACITY, (1.0, vec![0.0; self.diagonal.len()]));
        LowRank { columns }
    }

    pub fn learn(&mut self, step: Vec<f64>, mut change: Vec<f64>) {
        let expected_change = self.times(&step);
        let (expected, found) = (dot(&step, &expected_change), dot(&step, &change));
        if !(expected > 0.0 && found.is_finite()) || step.iter().all(|step| step.abs() < 1e-12) {
            return;
        }
        if found < DAMPING * expected {
            let share = (1.0 - DAMPING) * expected / (expected - found);
            change.iter_mut().zip(expected_change).for_each(|(y, b)| *y = share * *y + (1.0 - share) * b);
        }
        self.rescale(&step, &change);
        if self.pairs.len() == CAPACITY {
            self.pairs.pop_front();
        }
        self.pairs.push_back((step, change));
        self.unroll();
    }

    /// Scales the diagonal to a pair, and then gives it the diagonal of that pair's update.
    fn rescale(&mut self, step: &[f64], change: &[f64]) {
        let curvature = dot(step, change);
        let along: f64 = step.iter().zip(&self.diagonal).map(|(s, d)| s * s * d).sum();
        let across: f64 = change.iter().zip(&self.diagonal).map(|(y, d)| y * y / d).sum();
        // The step's own curvature is too little for the other directions, and yᵀy/sᵀy too much.
        let factor = (curvature / along).powf(0.6) * (across / curvature).powf(0.4);
        for ((entry, s), y) in self.diagonal.iter_mut().zip(step).zip(change) {
            let scaled = *entry * factor;
            let updated = scaled + y * y / curvature - (scaled * s).powi(2) / (along * factor);
            *entry = updated.max(0.1 * scaled).clamp(1e-12, 1e12);
        }
    }

    fn unroll(&mut self) {
        self.columns.clear();
        for (step, change) in &self.pairs {
            let expected = self.times(step);
            let sizes = [dot(step, change), dot(step, &expected)];
            let plain: f64 = step.iter().zip(&self.diagonal).map(|(s, d)| s * s * d).sum();
            // What is left of a curvature that has nearly cancelled is rounding error.
            if sizes[1] > 1e-10 * plain {
                let scaled = |column: &[f64], size: f64| {
                    let factor = size.sqrt().recip();
                    column.iter().map(|entry| factor * entry).collect()
                };
                self.columns.extend([(1.0, scaled(change, sizes[0])), (-1.0, scaled(&expected, sizes[1]))]);
            }
        }
    }

    /// B·v
    fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product: Vec<f64> = vector.iter().zip(&self.diagonal).map(|(v, d)| v * d).collect();
        for (sign, column) in &self.columns {
            let factor = sign * dot(column, vector);
            product.iter_mut().zip(column).for_each(|(sum, entry)| *sum += factor * entry);
        }
        product
    }
}
