//! The matrix shift − J of a Newton step, factorised by the sparse LU of `feral`.
//!
//! A complex shift a + ib makes it the real matrix [a − J, −b; b, a − J], of twice the size.

use feral::{LuParams, SparseColMatrix, SparseLu};

use super::Jacobian;

pub struct Factors {
    lu: SparseLu,
    /// The unknowns of one half, the lifted ones included.
    width: usize,
    /// States differ by many orders of magnitude, so each unknown is measured by its size, and each
    /// row by its largest entry.
    sizes: Vec<f64>,
    row_sizes: Vec<f64>,
}

impl Factors {
    /// `None` if the matrix is singular.
    pub fn new(jacobian: &Jacobian, sizes: &[f64], shift: f64, imaginary: Option<f64>) -> Option<Self> {
        let (size, width) = (jacobian.size, jacobian.size + jacobian.lifted);
        let slopes = || jacobian.entries.iter().filter(|entry| entry.2.is_finite() && entry.2 != 0.0);
        let mut sizes = sizes.to_vec();
        sizes.resize(width, f64::MIN_POSITIVE);
        for &(row, column, slope) in slopes().filter(|entry| entry.0 >= size) {
            sizes[row] += (slope * sizes[column]).abs();
        }

        let halves = 1 + usize::from(imaginary.is_some());
        let mut columns: Vec<Vec<(usize, f64)>> = vec![Vec::new(); halves * width];
        let mut row_sizes = vec![0.0_f64; halves * width];
        let mut add = |row: usize, column: usize, value: f64| {
            let value = value * sizes[column % width];
            columns[column].push((row, value));
            row_sizes[row] = row_sizes[row].max(value.abs());
        };
        for first in (0..halves).map(|half| half * width) {
            (0..width).for_each(|k| add(first + k, first + k, if k < size { shift } else { 1.0 }));
            slopes().for_each(|&(row, column, slope)| add(first + row, first + column, -slope));
        }
        for (k, part) in imaginary.into_iter().flat_map(|part| (0..size).map(move |k| (k, part))) {
            add(k, width + k, -part);
            add(width + k, k, part);
        }
        columns.iter_mut().flatten().for_each(|(row, value)| *value /= row_sizes[*row]);
        let matrix = SparseColMatrix::from_sparse_columns(halves * width, &columns).ok()?;
        let lu = SparseLu::factor_markowitz(&matrix, LuParams { zero_pivot_tol: 0.0, ..LuParams::default() })
            .ok()?;
        Some(Self { lu, width, sizes, row_sizes })
    }

    /// Overwrites the right side, given as its real part and perhaps its imaginary part, with the solution.
    pub fn solve(&mut self, parts: &mut [&mut [f64]]) -> Option<()> {
        let mut side = vec![0.0; self.row_sizes.len()];
        side.chunks_mut(self.width)
            .zip(&*parts)
            .for_each(|(half, part)| half[..part.len()].copy_from_slice(part));
        side.iter_mut().zip(&self.row_sizes).for_each(|(value, size)| *value /= size);
        self.lu.ftran(&mut side).ok()?;
        for (half, part) in side.chunks(self.width).zip(parts) {
            part.iter_mut()
                .zip(half.iter().zip(&self.sizes))
                .for_each(|(value, (scaled, size))| *value = scaled * size);
        }
        Some(())
    }
}
