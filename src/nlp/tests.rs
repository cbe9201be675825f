//! The bridge, on the least of (x − 2)² with x ≤ 1.

use std::panic::{AssertUnwindSafe, catch_unwind, panic_any};

use super::{Ending, Nlp, Place, Point, Ranges, Settings, SparseMatrix, optimize};
use crate::solution::Deadline;

struct Parabola {
    variables: Ranges,
    rows: Ranges,
    x: f64,
    gradient: [f64; 1],
    jacobian: SparseMatrix,
    hessian: SparseMatrix,
    evaluations: usize,
    /// The evaluation that panics, with its number as the payload.
    fatal: usize,
}

impl Parabola {
    fn panicking_at(fatal: usize) -> Self {
        let mut variables = Ranges::default();
        variables.push(f64::NEG_INFINITY, 1.0, Place::BORDER);
        let jacobian = SparseMatrix::zero((0, 1));
        let hessian = SparseMatrix::new((1, 1), vec![0, 1], vec![0], vec![0.0]);
        Self {
            variables,
            rows: Ranges::default(),
            x: 0.0,
            gradient: [0.0],
            jacobian,
            hessian,
            evaluations: 0,
            fatal,
        }
    }

    fn count_evaluation(&mut self) {
        self.evaluations += 1;
        if self.evaluations == self.fatal {
            panic_any(self.fatal);
        }
    }

    fn minimise(&mut self) -> (Ending, f64) {
        let mut point = Point::default();
        let (ending, _) = optimize(self, &mut point, &Settings::default(), &Deadline::default());
        (ending, point.x[0])
    }
}

impl Nlp for Parabola {
    fn variables(&self) -> &Ranges {
        &self.variables
    }

    fn rows(&self) -> &Ranges {
        &self.rows
    }

    fn move_to(&mut self, x: &[f64]) {
        self.x = x[0];
    }

    fn values(&mut self) -> (f64, &[f64]) {
        self.count_evaluation();
        ((self.x - 2.0).powi(2), &[])
    }

    fn derivatives(&mut self) -> (&[f64], &SparseMatrix) {
        self.count_evaluation();
        self.gradient = [2.0 * (self.x - 2.0)];
        (&self.gradient, &self.jacobian)
    }

    fn hessian(&mut self, objective_weight: f64, _: &[f64]) -> &SparseMatrix {
        self.count_evaluation();
        self.hessian.data_mut()[0] = 2.0 * objective_weight;
        &self.hessian
    }

    fn patterns(&self) -> (&SparseMatrix, &SparseMatrix) {
        (&self.jacobian, &self.hessian)
    }
}

#[test]
fn a_panic_in_any_callback_is_the_last_call_and_reaches_the_caller() {
    let mut sound = Parabola::panicking_at(usize::MAX);
    let (ending, x) = sound.minimise();
    assert!(ending == Ending::Converged && (x - 1.0).abs() < 1e-6, "{ending:?} at {x}");
    for fatal in 1..=sound.evaluations {
        let mut program = Parabola::panicking_at(fatal);
        let payload = catch_unwind(AssertUnwindSafe(|| program.minimise())).unwrap_err();
        assert_eq!((payload.downcast_ref(), program.evaluations), (Some(&fatal), fatal));
    }
}
