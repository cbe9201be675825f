//! Small programs with known optima.

use super::{Elastic, FirstOrder, Memory, descend};
use crate::nlp::{Ending, Place, Point, Ranges, Settings, SparseMatrix};
use crate::solution::Deadline;

/// Rosenbrock's function of x and y in the disc x² + y² ≤ `limit`, with x at least `least`.
struct Valley {
    variables: Ranges,
    rows: Ranges,
    x: [f64; 2],
    radius: [f64; 1],
    gradient: [f64; 2],
    jacobian: SparseMatrix,
}

impl Valley {
    fn new(limit: f64, least: f64) -> Self {
        let (mut variables, mut rows) = (Ranges::default(), Ranges::default());
        [least, -5.0].into_iter().for_each(|min| variables.push(min, 5.0, Place::BORDER));
        rows.push(f64::NEG_INFINITY, limit, Place::BORDER);
        let jacobian = SparseMatrix::new((1, 2), vec![0, 2], vec![0, 1], vec![0.0; 2]);
        Self { variables, rows, x: [0.0; 2], radius: [0.0], gradient: [0.0; 2], jacobian }
    }
}

impl FirstOrder for Valley {
    fn variables(&self) -> &Ranges {
        &self.variables
    }

    fn rows(&self) -> &Ranges {
        &self.rows
    }

    fn move_to(&mut self, x: &[f64]) {
        self.x = [x[0], x[1]];
    }

    fn values(&mut self) -> (f64, &[f64]) {
        let [x, y] = self.x;
        self.radius = [x * x + y * y];
        ((1.0 - x).powi(2) + 100.0 * (y - x * x).powi(2), &self.radius)
    }

    fn derivatives(&mut self) -> (&[f64], &SparseMatrix) {
        let [x, y] = self.x;
        self.gradient = [2.0 * (x - 1.0) - 400.0 * x * (y - x * x), 200.0 * (y - x * x)];
        self.jacobian.data_mut().copy_from_slice(&[2.0 * x, 2.0 * y]);
        (&self.gradient, &self.jacobian)
    }

    fn pattern(&self) -> &SparseMatrix {
        &self.jacobian
    }

    fn reference(&self, _: f64) -> f64 {
        1.0
    }
}

fn optimum(program: &mut dyn FirstOrder, x: Vec<f64>) -> Vec<f64> {
    let (memory, start) = (&mut Memory::new(vec![1.0; x.len()]), Point { x, ..Point::default() });
    let settings = Settings::default().with("tol", 1e-14);
    let (ending, work, best) = descend(program, memory, start, 1e-6, &settings, &Deadline::default());
    assert_eq!(ending, Ending::Converged);
    // The diagonal alone would take thousands.
    assert!(work.iterations < 150, "{work:?}");
    best.unwrap().point.x
}

#[test]
fn rosenbrocks_valley_is_followed_to_its_end_or_to_the_edge_of_a_disc() {
    for (limit, expected) in [(9.0, [1.0, 1.0]), (1.0, [0.786_415, 0.617_698])] {
        let x = optimum(&mut Valley::new(limit, -5.0), vec![-0.6, 0.5]);
        assert!((x[0] - expected[0]).hypot(x[1] - expected[1]) < 1e-4, "{x:?}");
    }
}

#[test]
fn the_least_excess_is_found_where_no_point_is_feasible() {
    let mut valley = Valley::new(1.0, 2.0);
    let mut elastic = Elastic::new(&mut valley, |_| true);
    let start = elastic.start(&[3.0, 1.0]);
    let x = optimum(&mut elastic, start);
    assert!((x[2] - (2.0 * 2.0 - 1.0)).abs() < 1e-5, "{x:?}");
}
