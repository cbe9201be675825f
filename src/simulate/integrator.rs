//! Adaptive steps by Dormand-Prince 5(4), or by Radau IIA where the equations are stiff.

use std::cell::RefCell;

use differential_equations::methods::{DormandPrince, ExplicitRungeKutta, Ordinary};
use differential_equations::ode::OrdinaryNumericalMethod;

use super::pace::{Advice, Pace};
use super::stepper::{Equations, Stepper};
use super::stiff::Radau;
use super::system::System;
use super::vector::Vector;
use crate::solution::largest;

/// No step is longer than this share of the horizon, so that a brief pulse is seen.
const LONGEST_STEP: f64 = 1.0 / 200.0;
/// A component's error is relative down to this share of the most it has been.
const FLOOR: f64 = 1e-9;
/// Tighter tolerances drown in rounding.
const TIGHTEST: f64 = 1e-13;

type Explicit = ExplicitRungeKutta<Ordinary, DormandPrince, f64, Vector, 5, 7, 7>;

/// The integration cannot go on from the current time.
pub struct Stall;

pub struct Integrator {
    time: f64,
    values: Vector,
    explicit: Box<Explicit>,
    /// Present while the equations are stiff.
    implicit: Option<Radau>,
    /// Whether the stepper's memory no longer fits the values or the equations.
    stale: bool,
    step: f64,
    horizon: f64,
    tolerance: f64,
    /// For each component, the size below which its error counts as absolute.
    floors: Vec<f64>,
    /// What the floors rise to if the integration crawls.
    loose_floors: Option<Vec<f64>>,
    pace: Pace,
}

impl Integrator {
    pub fn new(values: Vector, start: f64, end: f64, tolerance: f64) -> Self {
        let size = largest(&values);
        let typical = if size > 0.0 { size.min(1.0) } else { 1.0 };
        let floor = |&value: &f64| (FLOOR * if value == 0.0 { typical } else { value.abs() }).max(1e-280);
        let floors: Vec<f64> = values.iter().map(floor).collect();
        let tolerance = tolerance.max(TIGHTEST);
        let explicit = Explicit::dopri5().rtol(tolerance).atol(floors.clone()).max_steps(usize::MAX);
        Self {
            time: start,
            explicit: Box::new(explicit),
            implicit: None,
            stale: true,
            step: 0.1 * LONGEST_STEP * (end - start),
            horizon: end - start,
            tolerance,
            floors,
            loose_floors: Some(
                values
                    .iter()
                    .map(|&value| if value == 0.0 { typical.max(FLOOR * size) } else { 0.0 })
                    .collect(),
            ),
            pace: Pace::new(values.len(), start, end),
            values,
        }
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Starts afresh at the next step, as it must after a jump of the values or of their rates.
    pub fn restart(&mut self) -> &mut [f64] {
        self.stale = true;
        &mut self.values
    }

    /// Moves to `time` without integrating, for a model in discrete time.
    pub fn jump_to(&mut self, time: f64) -> &mut [f64] {
        self.time = time;
        self.restart()
    }

    /// Takes one step, which ends at `limit` or before it.
    pub fn advance(&mut self, system: &mut System<'_>, limit: f64) -> Result<(), Stall> {
        let longest = LONGEST_STEP * self.horizon;
        let shortest = 8.0 * f64::EPSILON * self.time.abs().max(1e-6 * self.horizon);
        loop {
            if system.is_overdue() {
                return Err(Stall);
            }
            if self.step < shortest {
                if !self.ignore_noise() {
                    return Err(Stall);
                }
                self.step = 1e3 * shortest;
            }
            let (wanted, left) = (self.step.min(longest), limit - self.time);
            let lands = left <= wanted * (1.0 + 1e-9);
            let length = if lands { left } else { wanted.min(0.5 * left) };
            if !lands && wanted < longest {
                self.keep_pace()?;
            }
            let (accepted, proposed) = self.attempt(system, length);
            // A step that was cut short says little about how long the next may be.
            self.step = if accepted && proposed >= length { proposed.max(wanted) } else { proposed };
            if accepted {
                self.time = if lands { limit } else { self.time + length };
                for (floor, value) in self.floors.iter_mut().zip(self.values.iter()) {
                    *floor = floor.max(FLOOR * value.abs());
                }
                return Ok(());
            }
        }
    }

    /// The values at `share` of the way through the last step, from a cubic.
    pub fn interpolate(&mut self, share: f64) -> Vector {
        let between = match &self.implicit {
            Some(stepper) => stepper.within_step(share),
            None => self.explicit.within_step(share),
        };
        between.unwrap_or_else(|| self.values.clone())
    }

    /// The same values as accurately as a step's end, by stepping there again.
    pub fn revisit(&mut self, system: &mut System<'_>, share: f64) -> Vector {
        if self.implicit.is_none() {
            let mut stepper = Explicit::clone(&self.explicit);
            let (from, mut values) = (stepper.t_prev(), stepper.y_prev().clone());
            let length = share * (stepper.t() - from);
            stepper.h0 = length;
            let equations = Equations(RefCell::new(system));
            if let Some((true, _)) = stepper.try_step(&equations, Some(from), length, &mut values) {
                return values;
            }
        }
        self.interpolate(share)
    }

    /// The component, among the first `count`, that changes fastest for its size.
    pub fn fastest(&self, rates: &[f64], count: usize) -> usize {
        let speed = |index: usize| rates[index].abs() / (self.values[index].abs() + self.floors[index]);
        (0..count).max_by(|&a, &b| speed(a).total_cmp(&speed(b))).unwrap_or(0)
    }

    fn keep_pace(&mut self) -> Result<(), Stall> {
        match self.pace.count(self.time, self.implicit.is_some()) {
            Advice::Continue => return Ok(()),
            Advice::GiveUp => return Err(Stall),
            Advice::Switch if self.implicit.is_some() => self.implicit = None,
            Advice::Switch => self.implicit = Some(Radau::new(self.tolerance)),
            Advice::Loosen => {
                self.ignore_noise();
            }
        }
        self.stale = true;
        Ok(())
    }

    /// A component that starts at 0 may be rounding noise throughout, which no step can follow.
    /// This gives up on the relative accuracy of their small values, and tells whether it is the first time.
    fn ignore_noise(&mut self) -> bool {
        let Some(floors) = self.loose_floors.take() else { return false };
        self.floors.iter_mut().zip(floors).for_each(|(floor, loose)| *floor = floor.max(loose));
        self.stale = true;
        true
    }

    /// Tries a step of `length`; gives whether it was accepted, and the length to try next.
    fn attempt(&mut self, system: &mut System<'_>, length: f64) -> (bool, f64) {
        let start = std::mem::take(&mut self.stale).then_some(self.time);
        if let Some(radau) = &mut self.implicit {
            if start.is_some() {
                radau.restart();
            }
            return radau.try_step(system, (self.time, length), &mut self.values, &self.floors);
        }
        for (index, floor) in self.floors.iter().enumerate() {
            self.explicit.atol[index] = self.tolerance * floor;
        }
        self.explicit.h0 = length;
        let outcome =
            self.explicit.try_step(&Equations(RefCell::new(system)), start, length, &mut self.values);
        self.stale = outcome.is_none();
        match outcome {
            Some((true, proposed)) => (true, proposed),
            Some((false, proposed)) => (false, proposed.min(0.9 * length)),
            None => (false, 0.2 * length),
        }
    }
}
