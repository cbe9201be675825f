//! Runs IPOPT on a program that has first derivatives only, with a limited-memory BFGS Hessian.
//!
//! IPOPT is shown the Hessian's diagonal part. The part of low rank joins the KKT matrix as a
//! border, so the memory is ours, and lasts from one run to the next.

mod elastic;
mod memory;
#[cfg(test)]
mod tests;

pub use self::elastic::Elastic;
pub use self::memory::Memory;
use super::{Ending, LowRank, Nlp, Place, Point, Ranges, Settings, SparseMatrix, Work, optimize};
use crate::solution::Deadline;

/// A run ends after this many iterations in which its error has not fallen by a third.
const PATIENCE: usize = 150;
/// A run that has met a target this fine goes on for a few iterations, until the variables that are all
/// but on a bound have only this share of the target to gain. A plan is otherwise strewn with crumbs.
const FINE: f64 = 1e-4;
const OVERTIME: usize = 15;
const CRUMBS: f64 = 0.02;
const BY_A_BOUND: f64 = 1e-2;

/// How many variables the stage-wise solver eliminates against the border at a time.
const CHUNK: usize = 16;

/// The Hessian is diagonal but for its border, so any neighbours may share a stage. The rows belong on the border.
pub fn place_of_variable(index: usize) -> Place {
    Place { stage: 1 + (index / CHUNK) as u32, linked: false }
}

/// A program whose variables, rows and slopes are all of a size near 1.
pub trait FirstOrder {
    fn variables(&self) -> &Ranges;
    fn rows(&self) -> &Ranges;
    /// As in [`Nlp`].
    fn move_to(&mut self, x: &[f64]);
    fn values(&mut self) -> (f64, &[f64]);
    fn derivatives(&mut self) -> (&[f64], &SparseMatrix);
    /// The Jacobian as last evaluated.
    fn pattern(&self) -> &SparseMatrix;
    /// What errors in the objective are relative to, where it has this value.
    fn reference(&self, objective: f64) -> f64;

    /// The largest excess of a row at the present point, or 0.
    fn violation(&mut self) -> f64 {
        let (values, rows) = (self.values().1.to_vec(), self.rows());
        let excesses = (0..values.len()).map(|k| (values[k] - rows.max[k]).max(rows.min[k] - values[k]));
        excesses.fold(0.0, f64::max)
    }
}

/// An iterate, and how far it is from meeting the conditions of an optimum.
#[derive(Clone, Debug)]
pub struct Appraised {
    pub point: Point,
    /// What the program, made linear, could still gain with steps of at most 1, relative to the
    /// reference. It bounds the distance to the optimum wherever the program is convex.
    pub gap: f64,
    /// The part of the gap that comes from variables close to the bound that they tend to.
    pub crumbs: f64,
    /// The largest excess of a row.
    pub violation: f64,
}

impl Appraised {
    pub fn error(&self) -> f64 {
        self.gap.max(self.violation)
    }
}

/// Runs from `start` until the error is below `target`, and returns the best iterate if any was finite.
pub fn descend(
    program: &mut dyn FirstOrder,
    memory: &mut Memory,
    mut start: Point,
    target: f64,
    settings: &Settings,
    deadline: &Deadline,
) -> (Ending, Work, Option<Appraised>) {
    let size = program.variables().len();
    let mut nlp = QuasiNewton {
        diagonal: SparseMatrix::eye(size),
        low_rank: memory.low_rank(),
        program,
        memory,
        x: Vec::new(),
        last: None,
        target,
        best: None,
        milestone: f64::INFINITY,
        idle: 0,
        overtime: 0,
    };
    // IPOPT's residuals would lack the border, and its refinement would undo it.
    let settings = settings
        .clone()
        .with("fast_step_computation", "yes")
        .with("min_refinement_steps", 0)
        .with("residual_ratio_max", 1e30)
        .with("residual_ratio_singular", 1e31);
    let (ending, work) = optimize(&mut nlp, &mut start, &settings, deadline);
    let ending = match ending {
        _ if nlp.best.as_ref().is_some_and(|best| best.error() <= target) => Ending::Converged,
        Ending::Stopped if deadline.has_passed() => Ending::Stopped,
        Ending::Stopped | Ending::Converged => Ending::Failed("IPOPT stopped making progress"),
        other => other,
    };
    (ending, work, nlp.best)
}

/// An iterate and the derivatives there.
struct Visit {
    x: Vec<f64>,
    gradient: Vec<f64>,
    jacobian: SparseMatrix,
}

impl Visit {
    /// ∇f + Jᵀ·multipliers
    fn slopes(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut slopes = self.gradient.clone();
        for (row, multiplier) in self.jacobian.outer_iterator().zip(multipliers) {
            row.iter().for_each(|(column, entry)| slopes[column] += multiplier * entry);
        }
        slopes
    }
}

struct QuasiNewton<'a> {
    program: &'a mut dyn FirstOrder,
    memory: &'a mut Memory,
    diagonal: SparseMatrix,
    low_rank: LowRank,
    x: Vec<f64>,
    last: Option<Visit>,
    target: f64,
    best: Option<Appraised>,
    /// The error at the last clear progress, and the iterations since.
    milestone: f64,
    idle: usize,
    /// The iterations since the target was met.
    overtime: usize,
}

impl QuasiNewton<'_> {
    /// Takes in an accepted iterate.
    fn visit(&mut self, multipliers: &[f64]) {
        let rows = self.program.rows();
        let allowed = |(row, &multiplier): (usize, &f64)| {
            let limit = if multiplier > 0.0 { rows.max[row] } else { rows.min[row] };
            if limit.is_finite() { multiplier } else { 0.0 }
        };
        let multipliers: Vec<f64> = multipliers.iter().enumerate().map(allowed).collect();
        let (gradient, jacobian) = self.program.derivatives();
        let visit = Visit { x: self.x.clone(), gradient: gradient.to_vec(), jacobian: jacobian.clone() };
        let slopes = visit.slopes(&multipliers);
        if let Some(last) = self.last.replace(visit) {
            let difference = |new: &[f64], old: &[f64]| new.iter().zip(old).map(|(a, b)| a - b).collect();
            let change = difference(&slopes, &last.slopes(&multipliers));
            self.memory.learn(difference(&self.x, &last.x), change);
            self.low_rank = self.memory.low_rank();
        }

        let appraised = self.appraise(&slopes, multipliers);
        self.idle += 1;
        if appraised.error() < self.milestone / 1.5 {
            (self.milestone, self.idle) = (appraised.error(), 0);
        }
        self.overtime += usize::from(self.overtime > 0 || appraised.error() <= self.target);
        let rank = |point: &Appraised| (point.error().max(self.target), point.crumbs);
        if appraised.error().is_finite()
            && self.best.as_ref().is_none_or(|best| rank(&appraised) < rank(best))
        {
            self.best = Some(appraised);
        }
    }

    fn appraise(&mut self, slopes: &[f64], multipliers: Vec<f64>) -> Appraised {
        let (objective, values) = self.program.values();
        let values = values.to_vec();
        let (variables, rows) = (self.program.variables(), self.program.rows());
        let room = |k: usize| {
            if slopes[k] > 0.0 { self.x[k] - variables.min[k] } else { variables.max[k] - self.x[k] }
        };
        let gain = |k: usize| slopes[k].abs() * room(k).clamp(0.0, 1.0);
        let of_variables: f64 = (0..slopes.len()).map(gain).sum();
        let crumbs: f64 = (0..slopes.len()).filter(|&k| room(k) < BY_A_BOUND).map(gain).sum();
        let slack =
            |k: usize| if multipliers[k] > 0.0 { rows.max[k] - values[k] } else { values[k] - rows.min[k] };
        let priced = (0..values.len()).filter(|&k| multipliers[k] != 0.0);
        let of_rows: f64 = priced.map(|k| (multipliers[k] * slack(k)).abs()).sum();
        Appraised {
            gap: (of_variables + of_rows) / self.program.reference(objective),
            crumbs: crumbs / self.program.reference(objective),
            violation: self.program.violation(),
            point: Point {
                x: self.x.clone(),
                rows: multipliers,
                lower: slopes.iter().map(|slope| slope.max(0.0)).collect(),
                upper: slopes.iter().map(|slope| (-slope).max(0.0)).collect(),
            },
        }
    }
}

impl Nlp for QuasiNewton<'_> {
    fn variables(&self) -> &Ranges {
        self.program.variables()
    }

    fn rows(&self) -> &Ranges {
        self.program.rows()
    }

    fn move_to(&mut self, x: &[f64]) {
        if self.x != x {
            self.x = x.to_vec();
            self.program.move_to(x);
        }
    }

    fn values(&mut self) -> (f64, &[f64]) {
        self.program.values()
    }

    fn derivatives(&mut self) -> (&[f64], &SparseMatrix) {
        self.program.derivatives()
    }

    fn hessian(&mut self, objective_weight: f64, multipliers: &[f64]) -> &SparseMatrix {
        // The weight is 0 while IPOPT restores feasibility, with multipliers of another meaning.
        if objective_weight > 0.0 {
            self.visit(
                &multipliers.iter().map(|multiplier| multiplier / objective_weight).collect::<Vec<_>>(),
            );
        } else {
            self.idle += 5;
        }
        self.diagonal.data_mut().copy_from_slice(self.memory.diagonal());
        &self.diagonal
    }

    fn patterns(&self) -> (&SparseMatrix, &SparseMatrix) {
        (self.program.pattern(), &self.diagonal)
    }

    fn low_rank(&self) -> Option<&LowRank> {
        Some(&self.low_rank)
    }

    fn error(&self) -> Option<f64> {
        self.best.as_ref().map(Appraised::error)
    }

    fn is_finished(&self) -> bool {
        let is_tidy =
            self.target > FINE || self.best.as_ref().is_some_and(|best| best.crumbs <= CRUMBS * self.target);
        self.idle > PATIENCE || self.overtime > if is_tidy { 0 } else { OVERTIME }
    }
}
