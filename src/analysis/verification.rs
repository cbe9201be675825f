//! Checks a solution by simulating its controls with an integrator that knows nothing of its mesh.

use std::cell::LazyCell;

use crate::expr::Symbol;
use crate::model::Problem;
use crate::simulate::{
    Check, PiecewiseRun, Request, Run, SimulationError, Simulator, Steering, state_checks,
};
use crate::solution::{Trajectory, Verification, largest};

/// Dynamics that blow the local errors up by more than this are unstable: no schedule, however
/// exact, could be followed without feedback, and the check restarts at each node.
const UNSTABLE: f64 = 100.0;
/// A state that is wrong by this share of itself within one interval has been lost track of.
const LOST: f64 = 1e-3;
/// The share of their size by which the controls are moved, to see how much a constraint does.
const PROBE: f64 = 0.1;
/// How often equations that use the time are looked at over the horizon, at the least.
const FEWEST_LOOKS: f64 = 2000.0;

pub struct Verifier<'a> {
    pub problem: &'a Problem,
    pub simulator: &'a Simulator<'a>,
    /// For each state, whether the dynamics keep it from going negative.
    pub positive: &'a [bool],
    pub tolerance: f64,
}

#[derive(Clone)]
pub struct Audit {
    pub verification: Verification,
    /// The simulation that the verification rests on.
    pub run: Result<Run, SimulationError>,
    /// The piecewise simulation, if it was wanted or needed, and succeeded.
    pub pieces: Option<PiecewiseRun>,
    /// Whether the simulation drifts off because the solution lost track of a tiny state.
    pub loses_trough: bool,
}

impl Verifier<'_> {
    /// Errors in `objective` are relative to `reference`.
    pub fn verify(
        &self,
        trajectory: &Trajectory,
        objective: f64,
        reference: f64,
        with_pieces: bool,
    ) -> Audit {
        let tolerance = (1e-4 * self.tolerance).clamp(1e-13, 1e-7);
        let initial: Vec<f64> = trajectory.states.iter().map(|values| values[0]).collect();
        let steering = Steering::Schedule(trajectory);
        let run = self.simulator.run(Request {
            steering,
            variables: &trajectory.variables,
            initial: &initial,
            tolerance,
        });
        let probe = LazyCell::new(|| self.probe(trajectory, &initial));
        let judge = |run: Option<&Run>, defects: Option<f64>| {
            let simulated = run.map_or(f64::NAN, |run| run.objective);
            let objective_error = (simulated - objective).abs() / reference;
            let constraint_violation =
                run.map_or(f64::NAN, |run| self.violation(run, &probe).max(defects.unwrap_or(0.0)));
            let passed = objective_error <= self.tolerance && constraint_violation <= self.tolerance;
            let piecewise = defects.is_some();
            Verification {
                objective: simulated,
                objective_error,
                constraint_violation,
                optimum_error: None,
                piecewise,
                passed,
            }
        };
        let mut verification = judge(run.as_ref().ok(), None);
        if verification.passed && self.depends_on_time() {
            let fine = subdivided(trajectory);
            let steering = Steering::Schedule(&fine);
            let run = self.simulator.run(Request {
                steering,
                variables: &fine.variables,
                initial: &initial,
                tolerance,
            });
            verification = judge(run.as_ref().ok(), None);
        }
        let mut pieces = (with_pieces || !verification.passed)
            .then(|| self.simulator.run_piecewise(trajectory, tolerance).ok())
            .flatten();

        for excess in
            pieces.iter_mut().flat_map(|pieces| &mut pieces.path_excess).filter(|excess| **excess > 0.5)
        {
            *excess = excess.min(verification.constraint_violation);
        }

        let mut loses_trough = false;
        if let Some(piecewise) = pieces.as_ref().filter(|_| !verification.passed) {
            let defects: f64 = local_errors(trajectory, &piecewise.run.trajectory).iter().sum();
            let drift =
                run.as_ref().map_or(f64::INFINITY, |run| largest(&local_errors(trajectory, &run.trajectory)));
            if drift > UNSTABLE * defects {
                // An infection that dies out on the mesh and returns in the simulation is an error, not an instability.
                loses_trough = self.worst_relative_error(trajectory, &piecewise.run.trajectory) > LOST
                    || run.as_ref().is_ok_and(|run| self.grows_from_nothing(trajectory, run));
                if !loses_trough {
                    let verification = judge(Some(&piecewise.run), Some(defects));
                    return Audit { verification, run: Ok(piecewise.run.clone()), pieces, loses_trough };
                }
            }
        }
        Audit { verification, run, pieces, loses_trough }
    }

    fn depends_on_time(&self) -> bool {
        !self.problem.discrete
            && self.problem.graph.symbols(&self.problem.running_exprs()).contains(&Symbol::Time)
    }

    /// Whether a positive state that the simulation leaves empty has filled from rounding errors.
    fn grows_from_nothing(&self, solution: &Trajectory, run: &Run) -> bool {
        let states =
            solution.states.iter().zip(solution.state_sizes()).zip(&run.state_ranges).zip(self.positive);
        states
            .into_iter()
            .any(|(((values, size), range), &positive)| positive && range.1 == 0.0 && largest(values) == size)
    }

    /// Of the states that start and stay positive, relative to their values at the time.
    fn worst_relative_error(&self, solution: &Trajectory, simulated: &Trajectory) -> f64 {
        let seeded =
            (0..self.positive.len()).filter(|&state| self.positive[state] && solution.states[state][0] > 0.0);
        let pairs = seeded.flat_map(|state| solution.states[state].iter().zip(&simulated.states[state]));
        pairs
            .map(|(value, exact)| if *value > 0.0 { (exact / value - 1.0).abs() } else { 1.0 })
            .fold(0.0, f64::max)
    }

    /// The largest relative violation of a constraint, a bound or a final value. A limit of 0 on
    /// something that is 0 but for its violation has no size of its own, and takes that of the `probe`.
    fn violation(&self, run: &Run, probe: &LazyCell<Option<Run>, impl FnOnce() -> Option<Run>>) -> f64 {
        let relative = |check: Check, size: &dyn Fn(&Run) -> f64| {
            let is_sizeless = (check.left == 0.0 || check.right == 0.0) && check.excess > 0.5 * check.scale;
            let size = is_sizeless.then(|| probe.as_ref().map(size)).flatten();
            check.excess / check.scale.max(size.unwrap_or(0.0))
        };
        let named = run
            .constraints
            .iter()
            .enumerate()
            .map(|(index, &check)| relative(check, &|probe| probe.constraints[index].excess.abs()));
        let of_states = state_checks(self.problem, run).into_iter().map(|(name, check)| {
            relative(check, &|probe| {
                let mut checks = state_checks(self.problem, probe).into_iter();
                checks.find(|(other, _)| *other == name).map_or(0.0, |(_, check)| check.excess.abs())
            })
        });
        named
            .chain(of_states)
            .fold(0.0, |worst, excess| if excess.is_nan() { f64::INFINITY } else { excess.max(worst) })
    }

    /// A simulation with each control moved a little towards the middle of its range.
    fn probe(&self, trajectory: &Trajectory, initial: &[f64]) -> Option<Run> {
        let (problem, mut moved) = (self.problem, Trajectory { states: Vec::new(), ..trajectory.clone() });
        let typical = trajectory.controls.iter().map(|values| largest(values)).fold(0.0, f64::max);
        for (control, values) in moved.controls.iter_mut().enumerate() {
            let limit =
                |bound| problem.timed_value(bound, &trajectory.variables, problem.start, problem.start);
            let bounds = problem
                .stages
                .iter()
                .map(|stage| (limit(stage.bounds[control].min), limit(stage.bounds[control].max)));
            let (min, max) = bounds
                .fold((f64::INFINITY, f64::NEG_INFINITY), |all, one| (all.0.min(one.0), all.1.max(one.1)));
            let step =
                PROBE * (max - min).min(if typical > 1e-6 * (max - min).min(1.0) { typical } else { 1.0 });
            values.iter_mut().for_each(|value| *value += if *value + step > max { -step } else { step });
        }
        let steering = Steering::Schedule(&moved);
        self.simulator.run(Request { steering, variables: &moved.variables, initial, tolerance: 1e-4 }).ok()
    }
}

/// The same trajectory with more samples, at each of which the integrator must stop and look. A
/// brief event written in the time could otherwise fall between both the nodes and its steps.
fn subdivided(trajectory: &Trajectory) -> Trajectory {
    let time = &trajectory.time;
    let longest = (time[time.len() - 1] - time[0]) / FEWEST_LOOKS;
    let pieces: Vec<usize> =
        time.windows(2).map(|pair| (((pair[1] - pair[0]) / longest).ceil() as usize).max(1)).collect();
    let refine = |values: &Vec<f64>| -> Vec<f64> {
        let between = |(pair, &count): (&[f64], &usize)| {
            let (from, rise) = (pair[0], pair[1] - pair[0]);
            (0..count).map(move |piece| from + rise * piece as f64 / count as f64)
        };
        values.windows(2).zip(&pieces).flat_map(between).chain(values.last().copied()).collect()
    };
    let [states, controls] =
        [&trajectory.states, &trajectory.controls].map(|columns| columns.iter().map(refine).collect());
    Trajectory { time: refine(time), states, controls, variables: trajectory.variables.clone() }
}

/// How far the simulated states are from the solution's at the end of each step from sample to
/// sample. A state that stays positive is measured against the most it has been, so that an error
/// in the first few cases counts in full; any other against the most it ever is.
pub fn local_errors(solution: &Trajectory, simulated: &Trajectory) -> Vec<f64> {
    let mut errors = vec![0.0f64; solution.time.len() - 1];
    for ((values, simulated), peak) in
        solution.states.iter().zip(&simulated.states).zip(solution.state_sizes())
    {
        let grows_from_seed = values[0] > 0.0 && values.iter().all(|&value| value > -1e-3 * peak);
        let mut size = if grows_from_seed { values[0] } else { peak };
        for (k, error) in
            errors.iter_mut().enumerate().filter(|(k, _)| solution.time[k + 1] > solution.time[*k])
        {
            size = size.max(values[k + 1].abs());
            if size > 0.0 {
                *error = error.max((simulated[k + 1] - values[k + 1]).abs() / size);
            }
        }
    }
    errors
}
