//! Integrates a problem under a policy or given controls, with an adaptive integrator.

mod checks;
mod extremes;
mod history;
mod integrator;
mod jumps;
mod modes;
mod outcomes;
mod pace;
mod policy;
mod program;
mod recording;
mod samples;
mod sharing;
mod stepper;
mod stiff;
mod system;
mod tiers;
mod turnover;
mod vector;
mod walk;

use crate::model::{Policy, Problem, State, with_modes};
use crate::solution::{Deadline, Trajectory};
use modes::Modes;
pub use outcomes::{ConstraintOutcome, constraint_outcomes, state_checks};
use program::Program;
pub use program::{additive_terms, constant_limit};
pub use turnover::turnovers;
use walk::Walk;

/// What sets the controls.
#[derive(Clone, Copy)]
pub enum Steering<'a> {
    /// A rule, clipped to the bounds. A held control takes its value at the start of each period.
    Policy(&'a Policy),
    /// The controls of a trajectory, as they are. The end values extend outward.
    Schedule(&'a Trajectory),
}

/// One simulation to carry out.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub steering: Steering<'a>,
    pub variables: &'a [f64],
    pub initial: &'a [f64],
    /// The relative error allowed in each step. A state of six cases beside one of 1e8 people
    /// gets it too.
    pub tolerance: f64,
}

/// A finished simulation.
#[derive(Clone, Debug, Default)]
pub struct Run {
    /// Under a schedule that has states, sampled exactly as the schedule is. Otherwise at the
    /// integrator's own steps and the breaks, and at least 200 times over the horizon.
    pub trajectory: Trajectory,
    pub functionals: Vec<f64>,
    pub objective: f64,
    pub outputs: Vec<f64>,
    /// For each of the problem's constraints.
    pub constraints: Vec<Check>,
    /// The least and greatest value of each state, between the samples too.
    pub state_ranges: Vec<(f64, f64)>,
}

/// How a constraint fared, on its worst side at its worst time, between the samples too.
#[derive(Clone, Copy, Debug, Default)]
pub struct Check {
    /// In the user's units; negative where there is slack.
    pub excess: f64,
    /// The size that `excess` is relative to: that of the limit, or where the limit is 0 the
    /// greatest that the terms of the constraint reach, or failing that 1.
    pub scale: f64,
    pub left: f64,
    pub right: f64,
    /// When, for a path constraint.
    pub time: Option<f64>,
}

/// A simulation restarted from the schedule's own states at each of its samples.
#[derive(Clone, Debug, Default)]
pub struct PiecewiseRun {
    /// The pieces joined: `states[i][k + 1]` is where the piece from sample `k` arrives.
    pub run: Run,
    /// `increments[functional][k]`: an integral's part from sample `k` to `k + 1`; else empty.
    pub increments: Vec<Vec<f64>>,
    /// `path_excess[k]`: the worst relative excess of a path constraint or a state's bound from
    /// sample `k` to `k + 1`; 0 if all hold.
    pub path_excess: Vec<f64>,
}

/// Why a simulation stopped short.
#[derive(Clone, Debug, thiserror::Error)]
pub enum SimulationError {
    #[error("{origin} is not a finite number at t = {}", rounded(*.time))]
    NotFinite { origin: String, time: f64 },
    #[error("the integrator cannot get past t = {}: `{state}` changes too fast", rounded(*.time))]
    Stalled { state: String, time: f64 },
    #[error("the horizon ends at {end}, which is not after its start")]
    EmptyHorizon { end: f64 },
    #[error("{reason}")]
    Stopped { reason: &'static str },
}

/// A time to six significant digits.
fn rounded(time: f64) -> f64 {
    format!("{time:.5e}").parse().unwrap_or(time)
}

/// A problem compiled for simulation.
pub struct Simulator<'p> {
    problem: &'p Problem,
    program: Program,
}

impl<'p> Simulator<'p> {
    pub fn new(problem: &'p Problem) -> Self {
        Self { problem, program: Program::new(problem) }
    }

    /// Gives up a simulation once the deadline is overdue.
    pub fn until(mut self, deadline: &Deadline) -> Self {
        self.program.deadline = deadline.clone();
        self
    }

    /// The initial states; a free one is at its guess, or else at the allowed value nearest 0.
    pub fn initial_states(&self, variables: &[f64]) -> Vec<f64> {
        let (problem, start) = (self.problem, self.problem.start);
        let value = |expr| problem.timed_value(expr, variables, start, start);
        let initial = |state: &State| match state.initial {
            Some(initial) => value(initial),
            None => state.guess.map_or(0.0, value).max(state.min).min(state.max),
        };
        problem.states.iter().map(initial).collect()
    }

    pub fn run(&self, request: Request<'_>) -> Result<Run, SimulationError> {
        Ok(self.walk(request, false)?.run)
    }

    /// Simulates each interval of `schedule` from the schedule's own states.
    pub fn run_piecewise(
        &self,
        schedule: &Trajectory,
        tolerance: f64,
    ) -> Result<PiecewiseRun, SimulationError> {
        let initial: Vec<f64> = schedule.states.iter().map(|state| state[0]).collect();
        let steering = Steering::Schedule(schedule);
        let request = Request { steering, variables: &schedule.variables, initial: &initial, tolerance };
        self.walk(request, true)
    }

    /// Conditions on the states become modes. Which ones there are depends on the policy.
    fn walk(&self, request: Request<'_>, piecewise: bool) -> Result<PiecewiseRun, SimulationError> {
        let policy = if let Steering::Policy(policy) = request.steering { Some(policy) } else { None };
        let Some((problem, modes)) = with_modes(self.problem, policy) else {
            return Walk::new(self.problem, &self.program, request, piecewise)?.finish();
        };
        let request = Request {
            steering: problem.policies.first().map_or(request.steering, Steering::Policy),
            ..request
        };
        let deadline = self.program.deadline.clone();
        let program =
            Program { modes: Some(Modes::new(&problem, &modes)), deadline, ..Program::new(&problem) };
        Walk::new(&problem, &program, request, piecewise)?.finish()
    }
}
