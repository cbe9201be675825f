//! What a simulation records as it goes.

use super::Steering;
use crate::model::Problem;
use crate::solution::Trajectory;

/// The trajectory so far, and in a piecewise run the integrals at each sample.
pub struct Samples {
    trajectory: Trajectory,
    /// Whether the samples are the schedule's, and not the integrator's steps.
    mirrors_schedule: bool,
    integrals: Vec<Vec<f64>>,
}

impl Samples {
    pub fn new(problem: &Problem, steering: Steering<'_>, variables: &[f64], integrals: usize) -> Self {
        let mirrored = match steering {
            Steering::Schedule(schedule) if !schedule.states.is_empty() => Some(schedule),
            _ => None,
        };
        let capacity = mirrored.map_or(256, |schedule| schedule.time.len());
        let columns = |count: usize| (0..count).map(|_| Vec::with_capacity(capacity)).collect::<Vec<_>>();
        let trajectory = Trajectory {
            time: mirrored.map_or_else(Vec::new, |schedule| schedule.time.clone()),
            states: columns(problem.states.len()),
            controls: mirrored
                .map_or_else(|| columns(problem.controls.len()), |schedule| schedule.controls.clone()),
            variables: variables.to_vec(),
        };
        Self { trajectory, mirrors_schedule: mirrored.is_some(), integrals: columns(integrals) }
    }

    /// Notes the vector `values` at the next sample of the schedule.
    pub fn at_sample(&mut self, values: &[f64]) {
        if self.mirrors_schedule {
            let columns = self.trajectory.states.iter_mut().chain(&mut self.integrals);
            columns.zip(values).for_each(|(column, &value)| column.push(value));
        }
    }

    /// Notes an instant that the integrator reached, unless it repeats the last.
    pub fn at_step(&mut self, time: f64, values: &[f64], controls: &[f64]) {
        let trajectory = &mut self.trajectory;
        let kept = |(column, &control): (&Vec<f64>, &f64)| {
            column.last().is_some_and(|last| (last - control).abs() <= 1e-12 * control.abs())
        };
        let columns = trajectory.states.iter().zip(values).chain(trajectory.controls.iter().zip(controls));
        let repeats = || trajectory.time.last() == Some(&time) && { columns }.all(kept);
        if self.mirrors_schedule || repeats() {
            return;
        }
        trajectory.time.push(time);
        trajectory.states.iter_mut().zip(values).for_each(|(column, &value)| column.push(value));
        trajectory.controls.iter_mut().zip(controls).for_each(|(column, &value)| column.push(value));
    }

    /// The part of an integral between each sample and the next.
    pub fn increments(&self, integral: usize) -> Vec<f64> {
        self.integrals[integral].windows(2).map(|pair| pair[1] - pair[0]).collect()
    }

    pub fn into_trajectory(self) -> Trajectory {
        self.trajectory
    }
}
