//! Restatements of a problem that Newton's method copes with better. Iterates and results stay in
//! the user's terms, and are verified against the problem as written.

mod absent;
mod corners;
mod logarithms;
mod outbreak;
mod roots;

use std::borrow::Cow;

pub use self::absent::Absent;
pub use self::corners::Corners;
pub use self::logarithms::Logarithms;
use super::{Iterate, Results};
use crate::expr::{Expr, Graph};
use crate::model::{Problem, Scope};

#[derive(Clone, Default)]
pub struct Shape {
    pub absent: Option<Absent>,
    pub logarithms: Option<Logarithms>,
    pub corners: Option<Corners>,
    /// Whether the timeline may have breaks that float.
    pub floats: bool,
}

impl Shape {
    /// The restated problem. `positive` loses the states that now stand for logarithms.
    pub(super) fn apply<'p>(&self, problem: &'p Problem, positive: &mut [bool]) -> Cow<'p, Problem> {
        let mut problem = Cow::Borrowed(problem);
        if let Some(corners) = &self.corners {
            corners.apply(problem.to_mut());
        }
        if let Some(absent) = &self.absent {
            absent.apply(problem.to_mut());
        }
        if let Some(logarithms) = &self.logarithms {
            logarithms.apply(problem.to_mut(), positive);
        }
        problem
    }

    /// An iterate in the restated terms.
    pub(super) fn take<'a>(&self, problem: &Problem, iterate: &'a Iterate) -> Cow<'a, Iterate> {
        let mut iterate = Cow::Borrowed(iterate);
        if let Some(corners) = &self.corners {
            corners.take(problem, iterate.to_mut());
        }
        if let Some(logarithms) = &self.logarithms {
            logarithms.take(iterate.to_mut());
        }
        iterate
    }

    /// Puts results back in the user's terms.
    pub(super) fn undo(&self, results: &mut Results) {
        if let Some(logarithms) = &self.logarithms {
            logarithms.undo(&mut results.iterate);
        }
        if let Some(corners) = &self.corners {
            corners.undo(results);
        }
    }
}

/// Replaces each of [`Problem::running_exprs`].
fn rewrite(problem: &mut Problem, change: impl Fn(&mut Graph, Expr) -> Expr) {
    let dynamics =
        problem.stages.iter_mut().flat_map(|stage| &mut stage.dynamics).map(|formula| &mut formula.expr);
    let arguments = problem.functionals.iter_mut().flat_map(|functional| &mut functional.argument);
    let paths = problem.constraints.iter_mut().filter_map(|constraint| match &mut constraint.scope {
        Scope::Path(stages) => {
            Some(stages.iter_mut().flatten().flat_map(|side| [&mut side.left, &mut side.right]))
        }
        Scope::Once(_) => None,
    });
    for expr in dynamics.chain(arguments).chain(paths.flatten()) {
        *expr = change(&mut problem.graph, *expr);
    }
}
