//! The search for the point whose worst row is least in excess.

use super::FirstOrder;
use crate::nlp::{Place, Ranges, SparseMatrix};

/// The search is content once every row has this much slack.
const ROOM: f64 = 0.01;

/// Minimises one more variable, which each side of each row may be exceeded by.
pub struct Elastic<'a> {
    inner: &'a mut dyn FirstOrder,
    variables: Ranges,
    rows: Ranges,
    /// For each row, the inner one, and 1 if it stands for its upper limit or -1 for its lower.
    sides: Vec<(usize, f64)>,
    excess: f64,
    values: Vec<f64>,
    gradient: Vec<f64>,
    jacobian: SparseMatrix,
}

impl<'a> Elastic<'a> {
    pub fn new(inner: &'a mut dyn FirstOrder) -> Self {
        let mut variables = inner.variables().clone();
        variables.push(-ROOM, f64::INFINITY, Place::BORDER);
        let (mut rows, mut sides, limits) = (Ranges::default(), Vec::new(), inner.rows());
        for row in 0..limits.len() {
            for (sign, limit) in [(1.0, limits.max[row]), (-1.0, limits.min[row])] {
                if limit.is_finite() {
                    rows.push(f64::NEG_INFINITY, sign * limit, limits.places[row]);
                    sides.push((row, sign));
                }
            }
        }
        let mut gradient = vec![0.0; variables.len()];
        gradient[variables.len() - 1] = 1.0;
        let jacobian = widened(inner.pattern(), &sides);
        Self { inner, variables, rows, sides, excess: 0.0, values: Vec::new(), gradient, jacobian }
    }

    /// The point of the inner program `x`, with an excess that leaves every row some slack.
    pub fn start(&mut self, x: &[f64]) -> Vec<f64> {
        self.inner.move_to(x);
        let values = self.inner.values().1;
        let excesses =
            self.sides.iter().zip(&self.rows.max).map(|(&(row, sign), max)| sign * values[row] - max);
        x.iter().copied().chain([1.1 * excesses.fold(0.0, f64::max) + ROOM]).collect()
    }
}

fn widened(inner: &SparseMatrix, sides: &[(usize, f64)]) -> SparseMatrix {
    let (mut starts, mut columns, mut entries) = (vec![0], Vec::new(), Vec::new());
    for &(row, sign) in sides {
        let range = inner.indptr().outer_inds_sz(row);
        columns.extend(inner.indices()[range.clone()].iter().copied().chain([inner.cols() as i32]));
        entries.extend(inner.data()[range].iter().map(|entry| sign * entry).chain([-1.0]));
        starts.push(columns.len() as i32);
    }
    SparseMatrix::new((sides.len(), inner.cols() + 1), starts, columns, entries)
}

impl FirstOrder for Elastic<'_> {
    fn variables(&self) -> &Ranges {
        &self.variables
    }

    fn rows(&self) -> &Ranges {
        &self.rows
    }

    fn move_to(&mut self, x: &[f64]) {
        self.inner.move_to(&x[..x.len() - 1]);
        self.excess = x[x.len() - 1];
    }

    fn values(&mut self) -> (f64, &[f64]) {
        let inner = self.inner.values().1;
        self.values = self.sides.iter().map(|&(row, sign)| sign * inner[row] - self.excess).collect();
        (self.excess, &self.values)
    }

    fn derivatives(&mut self) -> (&[f64], &SparseMatrix) {
        self.jacobian = widened(self.inner.derivatives().1, &self.sides);
        (&self.gradient, &self.jacobian)
    }

    fn pattern(&self) -> &SparseMatrix {
        &self.jacobian
    }

    fn reference(&self, _: f64) -> f64 {
        1.0
    }
}
