//! Small symmetric matrices, with a row for each unknown.

use std::ops::{Index, IndexMut};

#[derive(Clone, Debug)]
pub struct Matrix {
    size: usize,
    entries: Vec<f64>,
}

/// L of a matrix L·Lᵀ.
pub struct Cholesky(Matrix);

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// `target += factor·other`.
#[inline]
pub fn add_scaled(target: &mut [f64], factor: f64, other: &[f64]) {
    target.iter_mut().zip(other).for_each(|(target, other)| *target += factor * other);
}

impl Matrix {
    pub fn zeros(size: usize) -> Self {
        Self { size, entries: vec![0.0; size * size] }
    }

    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self { size, entries: (0..size * size).map(|place| entry(place / size, place % size)).collect() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn is_finite(&self) -> bool {
        self.entries.iter().all(|entry| entry.is_finite())
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.size..][..self.size]
    }

    /// Adds `weight·a·bᵀ`.
    pub fn add_outer(&mut self, weight: f64, a: &[f64], b: &[f64]) {
        for (row, &a) in self.entries.chunks_exact_mut(self.size).zip(a).filter(|(_, a)| **a != 0.0) {
            add_scaled(row, weight * a, b);
        }
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        (0..self.size).map(|row| dot(self.row(row), vector)).collect()
    }

    /// vᵀ·M·v.
    pub fn form(&self, vector: &[f64]) -> f64 {
        dot(vector, &self.times(vector))
    }

    /// Factorises M + shift·I, if that is positive definite. The diagonal is raised by its rounding
    /// error too, so that a singular M passes with any positive shift.
    pub fn cholesky(&self, shift: f64) -> Option<Cholesky> {
        let mut lower = Self::zeros(self.size);
        for i in 0..self.size {
            for j in 0..i {
                lower[(i, j)] = (self[(i, j)] - dot(&lower.row(i)[..j], &lower.row(j)[..j])) / lower[(j, j)];
            }
            let pivot = self[(i, i)] * (1.0 + 1e-13) + shift - dot(&lower.row(i)[..i], &lower.row(i)[..i]);
            lower[(i, i)] = (pivot > 0.0).then(|| pivot.sqrt())?;
        }
        Some(Cholesky(lower))
    }
}

impl Cholesky {
    /// M⁻¹·v.
    pub fn solve(&self, vector: &[f64]) -> Vec<f64> {
        let mut solution = vector.to_vec();
        for i in 0..self.0.size {
            solution[i] = (solution[i] - dot(&self.0.row(i)[..i], &solution[..i])) / self.0[(i, i)];
        }
        self.colour(solution)
    }

    /// L·v, whose covariance is M if that of v is I.
    pub fn spread(&self, vector: &[f64]) -> Vec<f64> {
        self.0.times(vector)
    }

    /// L⁻ᵀ·v, whose covariance is M⁻¹ if that of v is I.
    pub fn colour(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for i in (0..self.0.size).rev() {
            vector[i] /= self.0[(i, i)];
            let known = vector[i];
            add_scaled(&mut vector[..i], -known, self.0.row(i));
        }
        vector
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[row * self.size + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.entries[row * self.size + column]
    }
}
