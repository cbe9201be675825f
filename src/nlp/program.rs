//! The nonlinear program: minimise f(x) within bounds on x and on the rows g(x).

use super::LowRank;

/// Compressed rows, with the index type that IPOPT takes.
pub type SparseMatrix = sprs::CsMatI<f64, i32>;

/// Where a variable or row stands in the chain of stages that the KKT solver walks, last to
/// first. Any labels give the right answer; it is fast when each stage touches little besides
/// the one before it and stage 0, the border.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub stage: u32,
    /// Whether it is among the stage's equations that determine as many of its variables, or
    /// among those variables.
    pub linked: bool,
}

impl Place {
    pub const BORDER: Self = Self { stage: 0, linked: false };
}

/// The bounds and places of the variables or of the rows. A missing bound is infinite. No
/// variable has equal bounds; a row that has is an equation.
#[derive(Clone, Debug, Default)]
pub struct Ranges {
    pub min: Vec<f64>,
    pub max: Vec<f64>,
    pub places: Vec<Place>,
}

impl Ranges {
    pub fn push(&mut self, min: f64, max: f64, place: Place) {
        self.min.push(min);
        self.max.push(max);
        self.places.push(place);
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }
}

/// Variables and multipliers. At an optimum ∇f + Jᵀ·rows − lower + upper = 0.
#[derive(Clone, Debug, Default)]
pub struct Point {
    pub x: Vec<f64>,
    pub rows: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

/// A program with exact derivatives. The matrices keep their patterns throughout.
pub trait Nlp {
    fn variables(&self) -> &Ranges;
    fn rows(&self) -> &Ranges;

    /// Sets the x at which the functions below are evaluated.
    fn move_to(&mut self, x: &[f64]);
    /// f and g.
    fn values(&mut self) -> (f64, &[f64]);
    /// The gradient of f and the Jacobian of g.
    fn derivatives(&mut self) -> (&[f64], &SparseMatrix);
    /// The lower triangle of ∇²(objective_weight·f + multipliers·g).
    fn hessian(&mut self, objective_weight: f64, multipliers: &[f64]) -> &SparseMatrix;
    /// The Jacobian and the Hessian as last evaluated, for their patterns.
    fn patterns(&self) -> (&SparseMatrix, &SparseMatrix);

    /// A part of the Hessian that [`hessian`](Self::hessian) leaves out.
    fn low_rank(&self) -> Option<&LowRank> {
        None
    }

    /// How far the best iterate may be from the optimum, relatively, if the program keeps track.
    fn error(&self) -> Option<f64> {
        None
    }

    /// Whether the program itself wants the run to end.
    fn is_finished(&self) -> bool {
        false
    }
}
