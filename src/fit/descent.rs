//! Minimises in a box by Gauss and Newton's method with a trust region.
//!
//! Where the residuals stay large, that method crawls. So a secant estimate of the curvature that
//! it leaves out is added whenever it foretold the last step better, as in NL2SOL (Dennis, Gay and
//! Welsch, 1981).

use super::matrix::{Matrix, add_scaled, difference, dot};
use crate::solution::Deadline;

const MAX_ITERATIONS: usize = 400;
const LARGEST_RADIUS: f64 = 2.0;
/// The method has stalled when its steps are shorter than this.
const LEAST_RADIUS: f64 = 1e-8;
/// A stall is put down to the integrator's error if the model promises less than this.
const NEGLIGIBLE_GAIN: f64 = 1e-4;

/// A function near a point.
#[derive(Clone, Debug)]
pub struct Local {
    pub value: f64,
    pub gradient: Vec<f64>,
    /// A positive semidefinite stand-in for the Hessian.
    pub curvature: Matrix,
}

#[derive(Clone, Debug)]
pub struct Minimum {
    pub point: Vec<f64>,
    pub local: Local,
    pub converged: bool,
}

pub struct Descent<'a, F> {
    pub function: F,
    /// The least and greatest coordinate on each axis.
    pub ends: Vec<[f64; 2]>,
    /// It ends when a step promises to gain less than this.
    pub tolerance: f64,
    pub deadline: &'a Deadline,
}

enum End {
    Converged,
    /// The slope along this axis jumps.
    Corner(usize),
    Failed,
}

impl<F: Fn(&[f64]) -> Option<Local>> Descent<'_, F> {
    /// Nothing if the function has no value at `start`.
    ///
    /// The minimum may lie on a corner, as when a fitted date meets that of an observation. Then
    /// that axis is held while the others are minimised, and let go until that gains nothing.
    pub fn from(&self, start: &[f64]) -> Option<Minimum> {
        let point: Vec<f64> =
            start.iter().zip(&self.ends).map(|(z, ends)| z.clamp(ends[0], ends[1])).collect();
        let mut best = Minimum { local: (self.function)(&point)?, point, converged: false };
        let (mut ends, mut budget, mut released_at) = (self.ends.clone(), MAX_ITERATIONS, f64::INFINITY);
        loop {
            match self.iterate(&mut best, &ends, &mut budget) {
                End::Corner(axis) => ends[axis] = [best.point[axis]; 2],
                End::Converged if ends != self.ends && best.local.value < released_at - NEGLIGIBLE_GAIN => {
                    (ends, released_at) = (self.ends.clone(), best.local.value);
                }
                end => return Some(Minimum { converged: matches!(end, End::Converged), ..best }),
            }
        }
    }

    fn iterate(&self, best: &mut Minimum, ends: &[[f64; 2]], budget: &mut usize) -> End {
        let (mut radius, mut extra, mut uses_extra) = (1.0, Matrix::zeros(ends.len()), false);
        while *budget > 0 && !self.deadline.has_passed() {
            *budget -= 1;
            let Minimum { point, local, .. } = &*best;
            let room: Vec<[f64; 2]> =
                ends.iter().zip(point).map(|(ends, z)| ends.map(|end| end - z)).collect();
            let plain = Quadratic { gradient: &local.gradient, curvature: &local.curvature, room: &room };
            let promise = plain.gain(&plain.step(1.0));
            if promise < self.tolerance {
                return End::Converged;
            }
            let curvature = &Matrix::from_fn(ends.len(), |i, j| local.curvature[(i, j)] + extra[(i, j)]);
            let corrected = Quadratic { curvature, ..plain };
            let model = if uses_extra { &corrected } else { &plain };
            let step = model.step(radius);
            let moved =
                (0..step.len()).map(|axis| match room[axis].iter().position(|&room| room == step[axis]) {
                    Some(side) => ends[axis][side],
                    None => point[axis] + step[axis],
                });
            let moved: Vec<f64> = moved.collect();
            let trial = (self.function)(&moved);
            let gain = trial.as_ref().map_or(f64::NEG_INFINITY, |trial| local.value - trial.value);
            radius = next_radius(radius, dot(&step, &step).sqrt(), gain / model.gain(&step).max(1e-300));
            uses_extra = (corrected.gain(&step) - gain).abs() < (plain.gain(&step) - gain).abs();
            match trial {
                _ if gain <= 0.0 && promise < NEGLIGIBLE_GAIN && radius < 1e-5 => return End::Converged,
                Some(trial) if gain > 0.0 => {
                    extra = secant_update(&extra, &step, local, &trial);
                    (best.point, best.local) = (moved, trial);
                }
                _ if radius > LEAST_RADIUS => {}
                trial => {
                    return trial
                        .and_then(|trial| corner(local, &trial, ends))
                        .map_or(End::Failed, End::Corner);
                }
            }
        }
        End::Failed
    }
}

/// `ratio` is the gain of a step of this `length`, over the gain foretold.
fn next_radius(radius: f64, length: f64, ratio: f64) -> f64 {
    match ratio {
        0.75.. => radius.max(2.0 * length).min(LARGEST_RADIUS),
        0.1.. => radius,
        _ => 0.3 * length,
    }
}

/// The free axis whose slope differs most between two points that all but coincide, if any does.
fn corner(here: &Local, beside: &Local, ends: &[[f64; 2]]) -> Option<usize> {
    let jump = |axis: usize| {
        (here.gradient[axis] - beside.gradient[axis]).abs() / (here.curvature[(axis, axis)] + 1.0).sqrt()
    };
    let free = (0..ends.len()).filter(|&axis| ends[axis][0] < ends[axis][1] && jump(axis) > 1e-3);
    free.max_by(|&a, &b| jump(a).total_cmp(&jump(b)))
}

/// The least change of `extra` by which it accounts, with the new curvature, for the change of the gradient.
fn secant_update(extra: &Matrix, step: &[f64], before: &Local, after: &Local) -> Matrix {
    let change = difference(&after.gradient, &before.gradient);
    let mut unexplained = difference(&change, &after.curvature.times(step));
    let shrink = (dot(step, &unexplained) / extra.form(step)).abs().min(1.0);
    let mut extra = Matrix::from_fn(step.len(), |i, j| shrink * extra[(i, j)]);
    let along = dot(&change, step);
    if along > 0.0 {
        add_scaled(&mut unexplained, -1.0, &extra.times(step));
        extra.add_outer(1.0 / along, &unexplained, &change);
        extra.add_outer(1.0 / along, &change, &unexplained);
        extra.add_outer(-dot(&unexplained, step) / (along * along), &change, &change);
    }
    if extra.is_finite() { extra } else { Matrix::zeros(step.len()) }
}

/// g·s + sᵀ·H·s/2, for steps s within `room`.
#[derive(Clone, Copy)]
struct Quadratic<'a> {
    gradient: &'a [f64],
    curvature: &'a Matrix,
    room: &'a [[f64; 2]],
}

impl Quadratic<'_> {
    fn gain(&self, step: &[f64]) -> f64 {
        -dot(self.gradient, step) - 0.5 * self.curvature.form(step)
    }

    /// The least damped step that is no longer than `radius`.
    fn step(&self, radius: f64) -> Vec<f64> {
        let within = |damping: f64| self.damped(damping).filter(|step| dot(step, step) <= radius * radius);
        let mut low = 1e-10;
        if let Some(step) = within(low) {
            return step;
        }
        let diagonal: f64 = (0..self.room.len()).map(|axis| self.curvature[(axis, axis)].abs()).sum();
        let mut high = 2.0 * (dot(self.gradient, self.gradient).sqrt() / radius + diagonal);
        let mut step = within(high).unwrap_or_else(|| vec![0.0; self.room.len()]);
        while high > 1.3 * low && high.is_finite() {
            let middle = low.sqrt() * high.sqrt();
            match within(middle) {
                Some(shorter) => (step, high) = (shorter, middle),
                None => low = middle,
            }
        }
        step
    }

    /// Minimises with `damping` added to the curvature. An axis that meets its end stays there.
    fn damped(&self, damping: f64) -> Option<Vec<f64>> {
        let is_pressed = |axis: usize| self.room[axis][usize::from(self.gradient[axis] < 0.0)] == 0.0;
        let mut free: Vec<usize> = (0..self.room.len()).filter(|&axis| !is_pressed(axis)).collect();
        let mut step = vec![0.0; self.room.len()];
        loop {
            let bent = self.curvature.times(&step);
            let downhill: Vec<f64> =
                free.iter().map(|&axis| -self.gradient[axis] - bent[axis] - damping * step[axis]).collect();
            let reduced = Matrix::from_fn(free.len(), |i, j| self.curvature[(free[i], free[j])]);
            let change = reduced.cholesky(damping)?.solve(&downhill);
            let end = |place: usize| self.room[free[place]][usize::from(change[place] > 0.0)];
            let reach = |place: usize| ((end(place) - step[free[place]]) / change[place]).abs();
            let blocked = (0..free.len()).filter(|&place| reach(place) < 1.0);
            let first = blocked.min_by(|&a, &b| reach(a).total_cmp(&reach(b)));
            let (share, first) = (first.map_or(1.0, reach), first.map(|place| (place, end(place))));
            free.iter().zip(&change).for_each(|(&axis, change)| step[axis] += share * change);
            let Some((place, end)) = first else { return Some(step) };
            step[free.remove(place)] = end;
        }
    }
}
