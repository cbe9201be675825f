//! Simulates thousands of plans side by side, at fixed steps. The adaptive simulator has the last word.

mod equations;
mod past;
mod rating;
mod stepper;
mod steps;

use self::equations::Equations;
use self::past::Past;
use self::rating::Rater;
pub use self::rating::{Rating, Strictness};
use self::stepper::Stepper;
use self::steps::{Planner, Step};
use super::calendar::{Calendar, Plan};
use super::guide::Guide;
use crate::expr::LANES;
use crate::model::Problem;

/// Steps are not made finer past this many.
const MOST_STEPS: usize = 20_000;

/// A plan's progress is a *row* of numbers, as [`Equations`] lays it out.
pub struct Forecast<'a> {
    problem: &'a Problem,
    guide: &'a Guide,
    pub calendar: &'a Calendar<'a>,
    equations: Equations,
    density: usize,
    steps: Vec<Vec<Step>>,
    stepper: Stepper,
    rater: Rater,
    telling: Vec<usize>,
}

impl<'a> Forecast<'a> {
    /// With the longest steps that follow `typical`, and the lowest and the highest plan, to a
    /// relative error of `accuracy`.
    pub fn new(
        problem: &'a Problem,
        guide: &'a Guide,
        calendar: &'a Calendar<'a>,
        typical: &Plan,
        accuracy: f64,
    ) -> Self {
        let mut equations = Equations::new(problem, guide);
        let variables = &guide.iterate.trajectory.variables;
        let mut forecast = Self {
            problem,
            guide,
            calendar,
            density: 0,
            steps: Vec::new(),
            stepper: Stepper::new(problem, &equations, variables, equations.charge() + 1),
            rater: Rater::new(problem, guide, &mut equations),
            telling: equations.telling_columns(problem),
            equations,
        };
        let probes = &[
            typical.clone(),
            calendar.steady(|allowed| allowed.start),
            calendar.steady(|allowed| allowed.end.saturating_sub(1)),
        ];
        forecast.set_density(1);
        let mut coarse = forecast.rate(probes);
        while !problem.discrete && forecast.steps.iter().map(Vec::len).sum::<usize>() < MOST_STEPS {
            let density = forecast.density;
            forecast.set_density(density + density.div_ceil(2));
            let fine = forecast.rate(probes);
            let differs = |(a, b): (&Rating, &Rating)| {
                (a.cost - b.cost).abs() > accuracy * guide.size.max(b.cost.abs())
                    || (a.excess - b.excess).abs() > accuracy * b.excess.abs().max(1.0)
            };
            if coarse[0].cost.is_finite() && !coarse.iter().zip(&fine).any(differs) {
                forecast.set_density(density);
                break;
            }
            coarse = fine;
        }
        forecast
    }

    fn set_density(&mut self, density: usize) {
        let planner = Planner { problem: self.problem, guide: self.guide, equations: &self.equations };
        (self.density, self.steps) = (density, planner.steps(self.calendar, density));
        self.stepper.past = Past::new(self.problem, &self.steps.iter().flatten().collect::<Vec<_>>());
    }

    pub fn set_strictness(&mut self, strictness: Strictness) {
        self.rater.strictness = strictness;
    }

    /// The length of a row.
    pub fn width(&self) -> usize {
        self.stepper.columns.len() + self.stepper.past.ring.len()
    }

    /// About how many operations a whole plan takes.
    pub fn cost(&self) -> usize {
        self.steps
            .iter()
            .flatten()
            .map(|step| self.equations.stages[step.stage].cost + 30 * self.problem.lags.len())
            .sum::<usize>()
            + 10 * self.steps.len() * self.width()
    }

    /// The row at the start.
    pub fn first_row(&self) -> Vec<f64> {
        let mut row: Vec<f64> = self.guide.iterate.trajectory.states.iter().map(|values| values[0]).collect();
        let start = |floor: &f64| if floor.is_finite() { f64::NEG_INFINITY } else { 0.0 };
        row.extend(self.rater.floors[row.len()..].iter().map(start));
        row.extend([f64::NEG_INFINITY, 0.0]);
        row.iter().copied().chain(self.stepper.past.first_values(&row)).collect()
    }

    /// The numbers in which two rows must be alike for the better to stand for both.
    pub fn position<'r>(&'r self, row: &'r [f64]) -> impl Iterator<Item = f64> + 'r {
        let present = self.telling.iter().map(|&column| row[column].max(self.rater.floors[column]));
        present.chain(self.stepper.past.summary(&row[self.stepper.columns.len()..]))
    }

    /// Carries `rows` through `epoch`. `values` has each dial's value, row after row.
    pub fn advance(&mut self, epoch: usize, rows: &mut [f64], values: &[f64]) {
        let (width, stepper) = (self.width(), &mut self.stepper);
        let dials = stepper.dials.len();
        for (rows, values) in rows.chunks_mut(LANES * width).zip(values.chunks(LANES * dials)) {
            // Spare lanes repeat rows, so that they hold no numbers that are slow to work with.
            for (lane, (row, values)) in (0..LANES).zip(rows.chunks(width).zip(values.chunks(dials)).cycle())
            {
                stepper
                    .columns
                    .iter_mut()
                    .chain(&mut stepper.past.ring)
                    .zip(row)
                    .for_each(|(column, &value)| column[lane] = value);
                stepper.dials.iter_mut().zip(values).for_each(|(dial, &value)| dial.1[lane] = value);
            }
            self.steps[epoch].iter().for_each(|step| stepper.take(&self.equations, step));
            for (lane, row) in rows.chunks_mut(width).enumerate() {
                row.iter_mut()
                    .zip(stepper.columns.iter().chain(&stepper.past.ring))
                    .for_each(|(value, column)| *value = column[lane]);
            }
        }
    }

    /// The ratings of `rows`, which have come to the end of `epoch`.
    pub fn ratings(&mut self, epoch: usize, rows: &[f64]) -> Vec<Rating> {
        let rows = rows.chunks(self.width());
        if epoch + 1 == self.steps.len() {
            return rows.map(|row| self.rater.finished(row)).collect();
        }
        let costates: Vec<f64> = self.guide.costates(self.calendar.epochs[epoch].to).collect();
        rows.map(|row| self.rater.unfinished(row, &costates)).collect()
    }

    /// Rates whole plans.
    pub fn rate(&mut self, plans: &[Plan]) -> Vec<Rating> {
        let (calendar, mut rows) = (self.calendar, self.first_row().repeat(plans.len()));
        for epoch in 0..self.steps.len() {
            let values: Vec<f64> = plans.iter().flat_map(|plan| calendar.values(plan, epoch)).collect();
            self.advance(epoch, &mut rows, &values);
        }
        self.ratings(self.steps.len() - 1, &rows)
    }
}
