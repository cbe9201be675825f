//! What the search takes from a solution nearby: everything that it does not choose itself, and
//! the prices by which it compares plans that are not finished.

use crate::direct::Iterate;
use crate::model::{Problem, Timeline};
use crate::simulate::{Request, Simulator, Steering};
use crate::solution::{Solution, Status};

/// The relative error allowed in each step of the simulation, which only gives sizes.
const STEP_TOLERANCE: f64 = 1e-6;

/// Prices are for the objective as it is minimised, and 0 where the solution has none.
pub struct Guide {
    pub iterate: Iterate,
    /// The size of the objective.
    pub size: f64,
    pub functionals: Vec<f64>,
    /// For each constraint, the size that its excess is relative to.
    pub scales: Vec<f64>,
    /// For each constraint, what a unit more of `left − right` adds to the Lagrangian.
    pub prices: Vec<f64>,
    /// The same a unit of time, at each sample; empty unless it is a path constraint.
    densities: Vec<Vec<f64>>,
    costates: Vec<Vec<f64>>,
}

impl Guide {
    /// `None` if the solution has no whole trajectory.
    pub fn new(problem: &Problem, simulator: &Simulator<'_>, solution: &Solution) -> Option<Self> {
        let mut trajectory = solution.trajectory();
        let timeline = Timeline::new(problem, &trajectory.variables);
        if trajectory.time.len() < 2 || timeline.segments.is_empty() {
            return None;
        }
        let initial: Vec<f64> = trajectory.states.iter().map(|values| values[0]).collect();
        let (steering, variables) = (Steering::Schedule(&trajectory), &trajectory.variables);
        let run =
            simulator.run(Request { steering, variables, initial: &initial, tolerance: STEP_TOLERANCE }).ok();
        if problem.discrete {
            let last = trajectory.time.len() - 1;
            trajectory.controls.iter_mut().for_each(|values| values[last] = values[last - 1]);
        }

        let has_prices = matches!(solution.status, Status::Optimal | Status::Inaccurate);
        let price =
            |price: f64| if has_prices && price.is_finite() { problem.sense.sign() * price } else { 0.0 };
        let column = |values: Option<&Vec<f64>>, sign: f64| -> Vec<f64> {
            values.into_iter().flatten().map(|&value| sign * price(value)).collect()
        };
        let names = problem.constraints.iter().map(|constraint| &constraint.name);
        let shadow_price = |name| solution.constraints.get(name).map_or(0.0, |report| report.shadow_price);
        Some(Self {
            iterate: Iterate { timeline, trajectory, prices: None },
            size: Some(solution.objective.abs()).filter(|size| size.is_normal()).unwrap_or(1.0),
            scales: (0..problem.constraints.len())
                .map(|index| run.as_ref().map_or(1.0, |run| run.constraints[index].scale))
                .collect(),
            functionals: run.map_or(vec![0.0; problem.functionals.len()], |run| run.functionals),
            prices: names.clone().map(|name| -price(shadow_price(name))).collect(),
            densities: names.map(|name| column(solution.multipliers.get(name), -1.0)).collect(),
            costates: problem
                .states
                .iter()
                .map(|state| column(solution.costates.get(&state.name), 1.0))
                .collect(),
        })
    }

    fn read(&self, column: &[f64], time: f64, towards: f64) -> f64 {
        if column.is_empty() { 0.0 } else { self.iterate.at(time, towards).of(column) }
    }

    /// `towards` is a nearby time that picks the side of a jump.
    pub fn control(&self, control: usize, time: f64, towards: f64) -> f64 {
        self.read(&self.iterate.trajectory.controls[control], time, towards)
    }

    pub fn density(&self, constraint: usize, time: f64) -> f64 {
        self.read(&self.densities[constraint], time, time)
    }

    /// The costates as `time` is reached.
    pub fn costates(&self, time: f64) -> impl Iterator<Item = f64> {
        let earlier = time - 1e-3 * self.iterate.timeline.length();
        self.costates.iter().map(move |costate| self.read(costate, time, earlier))
    }
}
