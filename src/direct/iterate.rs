//! A guess or a result of the direct method, in the user's units and free of any mesh.

use super::mesh::cell;
use crate::model::{Problem, Timeline};
use crate::solution::Trajectory;

#[derive(Clone, Debug)]
pub struct Iterate {
    pub timeline: Timeline,
    /// In discrete time the last controls repeat the ones before.
    pub trajectory: Trajectory,
    /// A first guess has none.
    pub prices: Option<Prices>,
}

/// Multipliers, for the objective as it is minimised. Columns are sampled as the trajectory is.
#[derive(Clone, Debug, Default)]
pub struct Prices {
    pub costates: Vec<Vec<f64>>,
    /// ∂H/∂u for each control.
    pub switching: Vec<Vec<f64>>,
    /// For each track of path rows, the multiplier a unit of time.
    pub paths: Vec<Vec<f64>>,
    /// The multipliers of the rows that hold once, in the order they are added.
    pub once: Vec<f64>,
}

/// A time, located among the samples of an [`Iterate`].
#[derive(Clone, Copy)]
pub struct Reading {
    sample: usize,
    share: f64,
}

impl Reading {
    pub fn of(self, column: &[f64]) -> f64 {
        column[self.sample] + self.share * (column[self.sample + 1] - column[self.sample])
    }

    /// Follows exponential growth or decay exactly.
    pub fn of_positive(self, column: &[f64]) -> f64 {
        let (left, right) = (column[self.sample], column[self.sample + 1]);
        let is_steep = !(0.98 * left..=1.02 * left).contains(&right);
        if left > 0.0 && right > 0.0 && is_steep && right < 1e3 * left {
            left * (right / left).powf(self.share)
        } else {
            self.of(column)
        }
    }
}

impl Iterate {
    pub fn simulated(problem: &Problem, mut trajectory: Trajectory) -> Self {
        for values in trajectory.controls.iter_mut().filter(|_| problem.discrete) {
            let last = values.len() - 1;
            values[last] = values[last - 1];
        }
        Self { timeline: Timeline::new(problem, &trajectory.variables), trajectory, prices: None }
    }

    /// `towards` is a nearby time that picks the side of a jump.
    pub fn at(&self, time: f64, towards: f64) -> Reading {
        let times = &self.trajectory.time;
        let sample = cell(times, time + 1e-6 * (towards - time));
        let length = times[sample + 1] - times[sample];
        Reading {
            sample,
            share: if length > 0.0 { ((time - times[sample]) / length).clamp(0.0, 1.0) } else { 0.0 },
        }
    }

    /// The same iterate on another timeline, at `moments`: times, each with a time that picks its side.
    pub fn resampled(&self, timeline: Timeline, moments: &[(f64, f64)]) -> Self {
        let readings: Vec<Reading> = moments.iter().map(|&(time, towards)| self.at(time, towards)).collect();
        let resample = |columns: &Vec<Vec<f64>>| {
            columns.iter().map(|column| readings.iter().map(|at| at.of(column)).collect()).collect()
        };
        let trajectory = Trajectory {
            time: moments.iter().map(|moment| moment.0).collect(),
            states: resample(&self.trajectory.states),
            controls: resample(&self.trajectory.controls),
            variables: self.trajectory.variables.clone(),
        };
        let prices = self.prices.as_ref().map(|prices| Prices {
            costates: resample(&prices.costates),
            switching: resample(&prices.switching),
            paths: resample(&prices.paths),
            once: prices.once.clone(),
        });
        Self { timeline, trajectory, prices }
    }

    /// How far two schedules are apart: the most that a variable, or the running total of a control,
    /// differs by relative to its size. Times are compared as shares of each one's horizon.
    pub fn distance(&self, other: &Self) -> f64 {
        const LOOKS: usize = 1000;
        let readings = [self, other].map(|iterate| {
            let time = |look: usize| {
                iterate.timeline.start() + iterate.timeline.length() * (look as f64 + 0.5) / LOOKS as f64
            };
            (0..LOOKS).map(|look| iterate.at(time(look), time(look))).collect::<Vec<_>>()
        });
        let of_control = |(own, others): (&Vec<f64>, &Vec<f64>)| {
            let (mut lead, mut widest, mut size) = (0.0, 0.0f64, 0.0);
            for (a, b) in readings[0].iter().zip(&readings[1]).map(|(a, b)| (a.of(own), b.of(others))) {
                (lead, size) = (lead + a - b, size + 0.5 * (a.abs() + b.abs()));
                widest = widest.max(lead.abs());
            }
            widest / size
        };
        let of_variable = |(a, b): (&f64, &f64)| (a - b).abs() / a.abs().max(b.abs());
        let [own, others] = [self, other].map(|iterate| &iterate.trajectory);
        let controls = own.controls.iter().zip(&others.controls).map(of_control);
        controls.chain(own.variables.iter().zip(&others.variables).map(of_variable)).fold(0.0, f64::max)
    }

    /// Stretches time to fit another timeline: break to break if they have the same number.
    pub fn stretch_to(&mut self, timeline: Timeline) {
        let knots = |line: &Timeline| -> Vec<f64> {
            if self.timeline.breaks.len() == timeline.breaks.len() {
                line.breaks.iter().map(|at| at.time).collect()
            } else {
                vec![line.start(), line.end()]
            }
        };
        let (old, new) = (knots(&self.timeline), knots(&timeline));
        for time in &mut self.trajectory.time {
            let k = cell(&old, *time);
            let share = (*time - old[k]) / (old[k + 1] - old[k]);
            *time = if share < 1.0 { new[k] + share * (new[k + 1] - new[k]) } else { new[k + 1] };
        }
        self.timeline = timeline;
    }
}
