//! What is to be solved. It never changes during a solve.

use std::time::Instant;

use super::strategy::Strategy;
use crate::direct::{
    Absent, Corners, Iterate, Logarithms, Mesh, Shape, Stencil, fragile_states, guess_spacing,
    positive_states,
};
use crate::model::Problem;
use crate::simulate::Simulator;
use crate::solution::Deadline;
use crate::study::{Options, SolveError};

/// The memory that a mesh fixed by the user may take.
const MOST_BYTES: usize = 16 << 30;
/// A solve takes no more detours after one part in this many of its time limit.
const PRESSED_AFTER: u32 = 4;

pub struct Task<'a> {
    pub problem: &'a Problem,
    pub simulator: &'a Simulator<'a>,
    pub options: &'a Options,
    pub deadline: &'a Deadline,
    pub started: Instant,
    pub tolerance: f64,
    /// Whether the controls matter, and not just the objective: switches are sharpened and oscillation cured.
    pub polishes: bool,
    /// The first guess.
    pub guess: Iterate,
    /// See [`Guesses`](crate::direct::Guesses).
    pub growth_time: f64,
    /// For each state, whether the dynamics seem to keep it from going negative.
    pub positive: Vec<bool>,
    /// The states that no run may let below 0; see [`fragile_states`].
    pub fragile: Vec<usize>,
    /// The restatements that there are to turn to.
    pub logarithms: Option<Logarithms>,
    pub corners: Option<Corners>,
}

impl<'a> Task<'a> {
    /// The problem's structure is read off along `guess`.
    pub fn new(
        problem: &'a Problem,
        simulator: &'a Simulator<'a>,
        options: &'a Options,
        deadline: &'a Deadline,
        guess: &Iterate,
        growth_time: f64,
    ) -> Self {
        let positive = positive_states(problem, guess);
        let logarithms = Logarithms::find(problem, &positive, guess);
        let mut fragile = fragile_states(problem, &positive, guess);
        fragile.retain(|&state| !logarithms.as_ref().is_some_and(|logarithms| logarithms.covers(state)));
        Self {
            problem,
            simulator,
            options,
            deadline,
            started: Instant::now(),
            tolerance: options.tolerance(problem),
            polishes: true,
            guess: guess.clone(),
            growth_time,
            logarithms: logarithms.filter(|_| fragile.is_empty()),
            corners: Corners::find(problem),
            fragile,
            positive,
        }
    }

    /// Whether so much of the time limit is gone that the rest is needed to finish.
    pub fn is_pressed(&self) -> bool {
        let is_late = |limit| self.started.elapsed() * PRESSED_AFTER > limit;
        self.options.time_limit.is_some_and(is_late) || self.deadline.has_passed()
    }

    /// An objective as it is minimised.
    pub fn cost(&self, objective: f64) -> f64 {
        self.problem.sense.sign() * objective
    }

    /// Whether the user fixed the mesh of a continuous problem.
    pub fn has_users_mesh(&self) -> bool {
        !self.problem.discrete && self.options.fixed_intervals(self.problem).is_some()
    }

    /// Whether refinement is free to choose the mesh.
    pub fn refines(&self) -> bool {
        !self.problem.discrete && !self.has_users_mesh()
    }

    /// Whether the scheme may be changed: the user named none, and no fixed mesh depends on it.
    pub fn may_choose_scheme(&self) -> bool {
        self.refines() && self.options.scheme.or(self.problem.solver.scheme).is_none()
    }

    /// Whether a strategy may turn to the damped scheme.
    pub fn may_damp(&self, strategy: &Strategy<'_>) -> bool {
        self.may_choose_scheme() && strategy.stencil.name != Stencil::damped().name
    }

    /// The problem as it is written, but for infections that are never seeded along `guess`.
    pub fn plain_strategy(&self, guess: &Iterate) -> Strategy<'a> {
        let stencil = if !self.fragile.is_empty() && self.may_choose_scheme() {
            Stencil::damped()
        } else {
            Stencil::new(self.options.scheme_for(self.problem), self.problem.discrete)
        };
        let shape = Shape { absent: Absent::find(self.problem, guess), ..Shape::default() };
        Strategy::new(self.problem, stencil, &self.positive, shape)
    }

    /// The mesh that the result must be on, unless the task [`refines`](Self::refines).
    pub fn fixed_mesh(&self, iterate: &Iterate) -> Option<Mesh> {
        let timeline = iterate.timeline.clone();
        match self.options.fixed_intervals(self.problem) {
            _ if self.problem.discrete => Some(Mesh::steps(timeline)),
            intervals => intervals.map(|intervals| Mesh::uniform(timeline, intervals)),
        }
    }

    /// A mesh that just resolves the guess, times `density`.
    pub fn coarse_mesh(&self, strategy: &Strategy<'_>, guess: &Iterate, density: f64) -> Mesh {
        if self.problem.discrete {
            return Mesh::steps(guess.timeline.clone());
        }
        let spacing = guess_spacing(guess, &strategy.positive, self.growth_time);
        let most = strategy.most_intervals().min(4000) as f64 / 4.0;
        Mesh::graded(guess.timeline.clone(), &spacing, density * (most / spacing.total()).min(1.0))
    }

    /// Refuses a first or fixed mesh that would not fit in memory.
    pub fn check_size(&self, strategy: &Strategy<'_>, guess: &Iterate) -> Result<(), SolveError> {
        let mesh = self.fixed_mesh(guess).unwrap_or_else(|| self.coarse_mesh(strategy, guess, 1.0));
        let (intervals, most) = (mesh.intervals(), MOST_BYTES / strategy.interval_bytes());
        if intervals > most {
            Err(SolveError::TooLarge { intervals, most, gigabytes: MOST_BYTES >> 30 })
        } else {
            Ok(())
        }
    }
}
