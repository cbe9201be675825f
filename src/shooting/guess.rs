//! The first schedule: the best of a few levels of the controls, each lowered until it keeps the linear rows.

use std::cmp::Reverse;

use fastrand::Rng;

use super::course::Start;
use super::limits::Origin;
use super::linear::{Line, lines};
use super::search::Search;
use crate::solution::{Trajectory, largest};

/// Shares of each control's span.
const LEVELS: [f64; 6] = [0.003, 0.03, 0.1, 0.3, 0.6, 0.9];
/// A control's span is at most this many times the amount that would change the objective by its own size.
const OVERWHELMING: f64 = 200.0;

impl Search<'_> {
    /// Each decision at the user's guess, or else at the allowed value nearest 0.
    pub(super) fn at_rest(&self) -> Vec<f64> {
        let (problem, course) = (self.statement.problem, &self.course);
        let (variables, mut z) = (problem.variable_guesses(), vec![0.0; course.len()]);
        z[course.first_constant..][..variables.len()].copy_from_slice(&variables);
        let value = |guess, sample: usize| {
            let at = course.grid.samples[sample];
            Some(problem.timed_value(guess, &variables, at.time, at.within)).filter(|value| value.is_finite())
        };
        for (control, taps) in problem.controls.iter().zip(&course.taps) {
            let Some(guess) = control.guess else { continue };
            for (sample, tap) in
                taps.iter().enumerate().rev().filter(|(k, _)| course.grid.samples[*k].share == 0.0)
            {
                z[tap.decision] = value(guess, sample).unwrap_or(0.0);
            }
        }
        for (state, start) in problem.states.iter().zip(&course.starts) {
            if let (&Start::Free(decision), Some(guess)) = (start, state.guess) {
                z[decision] = value(guess, 0).unwrap_or(0.0);
            }
        }
        self.clipped(z)
    }

    pub(super) fn clipped(&self, mut z: Vec<f64>) -> Vec<f64> {
        let bounds = self.course.min.iter().zip(&self.course.max);
        z.iter_mut().zip(bounds).for_each(|(value, (min, max))| *value = value.max(*min).min(*max));
        z
    }

    /// For each control, how far it is worth moving from the present schedule.
    pub(super) fn control_spans(&mut self) -> Vec<f64> {
        let (slopes, course) = (self.objective_slopes(), &self.course);
        let span = |places: &std::ops::Range<usize>| {
            let range = places.clone().map(|k| course.max[k] - course.min[k]).fold(0.0, f64::max);
            let size = largest(&self.z[places.clone()]);
            let telling =
                self.survey.objective.abs() / slopes[places.clone()].iter().map(|s| s.abs()).sum::<f64>();
            match (range.is_finite(), telling.is_normal()) {
                (true, true) => range.min(size.max(OVERWHELMING * telling)),
                (false, true) => size.max(telling),
                (true, false) => range,
                (false, false) => size.max(1.0),
            }
        };
        course.places.iter().map(span).map(|span| if span > 0.0 { span } else { 1.0 }).collect()
    }

    /// The schedule at rest, with each control that has no guess moved by `level(control, share of the horizon)`.
    fn at_levels(&self, mut level: impl FnMut(usize, f64) -> f64) -> Vec<f64> {
        let (course, mut z) = (&self.course, self.at_rest());
        for (control, places) in course.places.iter().enumerate() {
            for k in places.clone() {
                let (up, down) = (course.max[k] - z[k], z[k] - course.min[k]);
                let reach =
                    if up > 0.0 { up.min(self.spans[control]) } else { -down.min(self.spans[control]) };
                z[k] += reach * level(control, (k - places.start) as f64 / places.len() as f64);
            }
        }
        z
    }

    /// The rows in force that are linear in the decisions, those with the most decisions first.
    fn budgets(&mut self) -> Vec<Line> {
        let mut rows = self.selection.rows();
        rows.retain(|row| self.library.is_linear[row.limit]);
        let [linear, _] = self.library.groups(&mut self.statement, &self.course, &rows);
        let mut lines = lines(linear, &self.course);
        lines.sort_by_key(|line| Reverse(line.slopes.len()));
        lines
    }

    /// `z` with its controls drawn towards 0 as far as the `budgets` need.
    fn affordable(&self, mut z: Vec<f64>, budgets: &[Line]) -> Vec<f64> {
        let idle = self.clipped(vec![0.0; self.course.first_constant]);
        budgets.iter().for_each(|line| line.draw_back(&mut z, &idle));
        z
    }

    /// Goes back within the linear limits, and makes firm those that are then met.
    pub fn retreat(&mut self) {
        let mut limits = self.library.is_linear.iter().zip(&self.survey.worst);
        if limits.any(|(&is_linear, &worst)| is_linear && worst > self.tolerance) {
            let budgets = self.budgets();
            self.start_at(self.affordable(self.z.clone(), &budgets));
        }
        let is_met =
            |&limit: &usize| self.library.is_linear[limit] && self.survey.worst[limit] <= self.tolerance;
        self.firm = (0..self.survey.worst.len()).filter(is_met).map(|limit| (limit, 0.0)).collect();
    }

    /// Moves to the level that breaks the limits least, and among those that keep them to the best.
    pub(super) fn choose_level(&mut self) {
        let (controls, budgets) = (&self.statement.problem.controls, self.budgets());
        let merit = |search: &Self| (search.survey.violation(), search.survey.objective);
        let mut best = (merit(self), self.z.clone());
        for level in LEVELS.into_iter().filter(|_| controls.iter().any(|control| control.guess.is_none())) {
            if self.deadline.has_passed() {
                break;
            }
            let z = self.at_levels(|control, _| if controls[control].guess.is_some() { 0.0 } else { level });
            self.start_at(self.affordable(z, &budgets));
            if self.survey.objective.is_finite() && merit(self) < best.0 {
                best = (merit(self), self.z.clone());
            }
        }
        self.start_at(best.1);
    }

    /// Seeded random variables, and controls that are constant over a few periods.
    pub fn start_at_random(&mut self, seed: u64) {
        self.reset();
        let (rng, problem) = (&mut Rng::with_seed(seed), self.statement.problem);
        let periods = rng.usize(1..=6);
        let levels: Vec<f64> =
            (0..periods * problem.controls.len()).map(|_| rng.f64().powi(rng.i32(1..4))).collect();
        let mut z =
            self.at_levels(|control, share| levels[control * periods + (share * periods as f64) as usize]);
        for (value, variable) in z[self.course.first_constant..].iter_mut().zip(&problem.variables) {
            let span = 2.0 * value.abs().max(1.0);
            let (min, max) = (variable.min.max(*value - 1e3 * span), variable.max.min(*value + 1e3 * span));
            *value = if (variable.max - variable.min).is_finite() {
                min + rng.f64() * (max - min)
            } else {
                *value
            };
        }
        let budgets = self.budgets();
        self.start_at(self.affordable(z, &budgets));
        self.begin();
    }

    /// The controls and variables of a neighbouring problem's optimum, if they fit this one.
    pub fn start_from(&mut self, neighbour: &Trajectory) {
        let (problem, course) = (self.statement.problem, &self.course);
        if (neighbour.controls.len(), neighbour.variables.len())
            != (problem.controls.len(), problem.variables.len())
        {
            return;
        }
        let mut z = self.z.clone();
        for (sample, at) in course.grid.samples.iter().enumerate().filter(|(_, at)| at.share == 0.0) {
            let inside = at.time + 1e-6 * (at.within - at.time);
            let before = neighbour.time.partition_point(|&time| time <= inside).saturating_sub(1);
            for (taps, values) in course.taps.iter().zip(&neighbour.controls) {
                z[taps[sample].decision] = if values[before].is_finite() { values[before] } else { 0.0 };
            }
        }
        z[course.first_constant..][..problem.variables.len()].copy_from_slice(&neighbour.variables);
        self.start_at(self.clipped(z));
        self.reset_rows();
        self.begin();
    }

    pub(super) fn start_at(&mut self, z: Vec<f64>) {
        self.z = z;
        self.resurvey();
        self.lift_peaks();
    }

    /// Puts each peak at the height that its argument reaches.
    pub(super) fn lift_peaks(&mut self) {
        let mut has_peaks = false;
        for (index, limit) in self.statement.limits.iter().enumerate() {
            if let (Origin::Peak(constant), true) = (limit.origin, self.survey.worst[index].is_finite()) {
                self.z[self.course.first_constant + constant] +=
                    self.survey.worst[index] * self.survey.sizes[index];
                has_peaks = true;
            }
        }
        if has_peaks {
            self.resurvey();
        }
    }
}
