//! The two passes of a sweep: the states forward by RK4, and the costates backward.
//!
//! The backward pass is RK4 on dλ/dt = −∂H/∂x, evaluated at the stage values of the forward pass.
//! That makes it the exact adjoint of the forward pass, so ∂H/∂u is the exact gradient of the
//! merit. In discrete time the passes are x⁺ = f and λ = ∂H/∂x.

mod backward;
mod forward;
mod stage;
#[cfg(test)]
mod tests;

use super::formulation::Formulation;
use super::function::Function;
use super::grid::{Grid, Point};
use super::penalty::Penalties;
use crate::model::{Problem, Running, fill};
pub use backward::Derivatives;
use stage::StageFunctions;

/// Each evaluation of a step, as its place in the step and its weight.
const RK4: &[(f64, f64)] = &[(0.0, 1.0 / 6.0), (0.5, 1.0 / 3.0), (0.5, 1.0 / 3.0), (1.0, 1.0 / 6.0)];
const UPDATE: &[(f64, f64)] = &[(0.0, 1.0)];

pub struct Passes<'p> {
    problem: &'p Problem,
    pub grid: Grid,
    pub paths: Penalties,
    pub conditions: Penalties,
    /// The objective to minimise, at the last forward pass.
    pub objective: f64,
    /// The costates at each point, at the last backward pass.
    pub costates: Vec<f64>,
    evaluations: &'static [(f64, f64)],
    stages: Vec<StageFunctions>,
    initial: Function,
    terminal: Function,
    constants: usize,
    spans: Vec<(f64, f64)>,
    reading_times: Vec<f64>,
    /// The states at each evaluation of each point's step.
    states: Vec<f64>,
    /// The integrals, the readings and the constants.
    measures: Vec<f64>,
    running: Running,
    /// The running symbols.
    inputs: Vec<f64>,
    /// Room for any function's weights, and for its results.
    weights: Vec<f64>,
    results: Vec<f64>,
}

impl<'p> Passes<'p> {
    pub fn new(problem: &'p Problem, formulation: &mut Formulation, grid: Grid) -> Self {
        let (running, terminal) = (formulation.running(problem), formulation.terminal_symbols());
        let constants = formulation.constants.len();
        let stages: Vec<StageFunctions> =
            (0..problem.stages.len()).map(|stage| StageFunctions::new(problem, formulation, stage)).collect();
        let outputs = formulation.terminal_outputs();
        let Formulation { graph, initial, integrals, readings, paths, conditions, .. } = formulation;
        let time = |expr| problem.terminal_value(expr, &problem.variable_guesses(), &[]);
        let slopes = stages.iter().map(|stage| stage.slopes.len()).max().unwrap_or(0);
        let room = 2 * running.width() + terminal.len() + paths.len() + outputs.len() + slopes;
        let mut passes = Self {
            problem,
            paths: Penalties::new(paths),
            conditions: Penalties::new(conditions),
            objective: f64::NAN,
            costates: Vec::new(),
            evaluations: if problem.discrete { UPDATE } else { RK4 },
            stages,
            initial: Function::new(graph, &terminal[terminal.len() - constants..], constants, initial),
            terminal: Function::new(graph, &terminal, terminal.len(), &outputs),
            constants,
            spans: integrals.iter().map(|integral| (time(integral.from), time(integral.to))).collect(),
            reading_times: readings.iter().map(|reading| time(reading.to)).collect(),
            states: Vec::new(),
            measures: vec![0.0; terminal.len()],
            running,
            inputs: vec![0.0; running.width()],
            weights: vec![0.0; room],
            results: vec![0.0; room],
            grid,
        };
        passes.place(vec![0.0; passes.grid.points.len() * paths.len()], vec![0.0; conditions.len()]);
        passes
    }

    /// Moves to another grid, with the multipliers. Gives the old one.
    pub fn regrid(&mut self, grid: Grid) -> Grid {
        let multipliers = grid.resample(&self.grid, &self.paths.spread_multipliers(), self.paths.rows());
        let old = std::mem::replace(&mut self.grid, grid);
        self.place(multipliers, self.conditions.multipliers.clone());
        old
    }

    /// Fits the storage to the grid, with these multipliers of the paths and the conditions.
    fn place(&mut self, paths: Vec<f64>, conditions: Vec<f64>) {
        let weights =
            self.grid.points.iter().flat_map(|point| {
                self.stages[point.stage].mixed.iter().map(|&mixed| self.weight(point, mixed))
            });
        self.paths.place(weights.collect(), paths);
        self.conditions.place(vec![1.0; conditions.len()], conditions);
        self.costates = vec![0.0; self.grid.points.len() * self.problem.states.len()];
        self.states = vec![0.0; self.costates.len() * self.evaluations.len()];
    }

    /// The share of the horizon for which a path is enforced at `point`. One that is `mixed` is
    /// enforced only where the controls have values of their own, since they could not meet more.
    fn weight(&self, point: &Point, mixed: bool) -> f64 {
        let has_controls =
            if self.problem.discrete { point.step > 0.0 } else { point.share == 0.0 || point.step == 0.0 };
        match (mixed, has_controls) {
            (false, _) => point.weight,
            (true, true) => point.weight * self.grid.division.substeps as f64,
            (true, false) => 0.0,
        }
    }

    /// The operations in both passes.
    pub fn cost(&self) -> usize {
        let cost =
            |stage: &StageFunctions| self.evaluations.len() * (stage.rates.cost + 50) + stage.at_point.cost;
        self.grid.points.iter().map(|point| cost(&self.stages[point.stage])).sum()
    }

    /// The states at a point, at the last forward pass.
    pub fn states_at(&self, point: usize) -> &[f64] {
        &self.states[self.stored(point, 0)]
    }

    fn stored(&self, point: usize, evaluation: usize) -> std::ops::Range<usize> {
        let count = self.problem.states.len();
        let first = (point * self.evaluations.len() + evaluation) * count;
        first..first + count
    }

    /// The point at which each reading is taken: the start of a step, or else the very end.
    fn reading_points(&self) -> Vec<usize> {
        let points = &self.grid.points;
        let place = |&time: &f64| {
            points.partition_point(|point| point.time + 0.5 * point.step < time + 1e-3 * point.weight)
        };
        self.reading_times.iter().map(|time| place(time).min(points.len() - 1)).collect()
    }

    /// 1 if an integral runs over the step at `point`, -1 if it runs backward, else 0.
    fn gate(&self, integral: usize, point: &Point) -> f64 {
        let (from, to) = self.spans[integral];
        f64::from(from <= point.within) - f64::from(to <= point.within)
    }

    /// Loads the running symbols of one evaluation, and gives its place in the interval.
    fn load(&mut self, unknowns: &[f64], index: usize, evaluation: usize) -> f64 {
        let (point, place) = (&self.grid.points[index], self.evaluations[evaluation].0);
        let (time, share) =
            (point.time + place * point.step, point.share + place / self.grid.division.substeps as f64);
        let stored = self.stored(index, evaluation);
        let (running, inputs) = (self.running, &mut self.inputs);
        inputs[running.states()].copy_from_slice(&self.states[stored]);
        fill(inputs, running.controls(), self.grid.controls_at(unknowns, point.interval, share));
        fill(
            inputs,
            running.series(),
            self.problem.series.iter().map(|series| series.value(time, point.within)),
        );
        inputs[running.time()] = time;
        share
    }
}
