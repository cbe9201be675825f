//! The search for the point whose worst row is least in excess.

use super::FirstOrder;
use crate::nlp::{Place, Ranges, SparseMatrix};

/// The search is content once every row has this much slack.
const ROOM: f64 = 0.01;

/// An upper or a lower limit of a row of the inner program.
#[derive(Clone, Copy)]
struct Side {
    row: usize,
    /// 1 for the upper, and -1 for the lower.
    sign: f64,
    gives: bool,
}

/// Minimises one more variable, which each side of each row that gives may be exceeded by.
pub struct Elastic<'a> {
    inner: &'a mut dyn FirstOrder,
    variables: Ranges,
    rows: Ranges,
    /// For each row.
    sides: Vec<Side>,
    excess: f64,
    values: Vec<f64>,
    gradient: Vec<f64>,
    jacobian: SparseMatrix,
}

impl<'a> Elastic<'a> {
    pub fn new(inner: &'a mut dyn FirstOrder, gives: impl Fn(usize) -> bool) -> Self {
        let mut variables = inner.variables().clone();
        variables.push(-ROOM, f64::INFINITY, Place::BORDER);
        let (mut rows, mut sides, limits) = (Ranges::default(), Vec::new(), inner.rows());
        for row in 0..limits.len() {
            for (sign, limit) in [(1.0, limits.max[row]), (-1.0, limits.min[row])] {
                if limit.is_finite() {
                    rows.push(f64::NEG_INFINITY, sign * limit, limits.places[row]);
                    // The two sides of an equation would leave no room between them.
                    sides.push(Side { row, sign, gives: gives(row) || limits.min[row] == limits.max[row] });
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
            self.sides.iter().zip(&self.rows.max).map(|(side, max)| side.sign * values[side.row] - max);
        x.iter().copied().chain([1.1 * excesses.fold(0.0, f64::max) + ROOM]).collect()
    }

    /// The inner rows that do not give, each with its share in the `multipliers` of an optimum.
    pub fn firm_prices(&self, multipliers: &[f64]) -> Vec<(usize, f64)> {
        let sides = self.sides.iter().zip(multipliers).filter(|(side, _)| !side.gives);
        sides.map(|(side, &price)| (side.row, price)).collect()
    }
}

fn widened(inner: &SparseMatrix, sides: &[Side]) -> SparseMatrix {
    let (mut starts, mut columns, mut entries) = (vec![0], Vec::new(), Vec::new());
    for &Side { row, sign, gives } in sides {
        let range = inner.indptr().outer_inds_sz(row);
        columns.extend(
            inner.indices()[range.clone()].iter().copied().chain(gives.then_some(inner.cols() as i32)),
        );
        entries.extend(inner.data()[range].iter().map(|entry| sign * entry).chain(gives.then_some(-1.0)));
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
        self.values = self
            .sides
            .iter()
            .map(|side| side.sign * inner[side.row] - f64::from(side.gives) * self.excess)
            .collect();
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
