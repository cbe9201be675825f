//! Single steps of a given length, from a stepper of `differential_equations`.

use std::cell::RefCell;

use differential_equations::interpolate::Interpolation;
use differential_equations::ode::{ODE, OrdinaryNumericalMethod};

use super::system::System;
use super::vector::Vector;

pub trait Stepper {
    /// Starts afresh from `values` if `start` is given, and tries a step of `length`. Gives
    /// whether it was accepted and the length to try next, or `None` if the stepper broke down.
    fn try_step(
        &mut self,
        equations: &Equations<'_, '_>,
        start: Option<f64>,
        length: f64,
        values: &mut Vector,
    ) -> Option<(bool, f64)>;

    /// The values at `share` of the way through the last step.
    fn within_step(&mut self, share: f64) -> Option<Vector>;
}

impl<S: OrdinaryNumericalMethod<f64, Vector> + Interpolation<f64, Vector>> Stepper for S {
    fn try_step(
        &mut self,
        equations: &Equations<'_, '_>,
        start: Option<f64>,
        length: f64,
        values: &mut Vector,
    ) -> Option<(bool, f64)> {
        if let Some(start) = start {
            self.init(equations, start, start + 2.0 * length, values).ok()?;
        }
        let before = self.t();
        self.set_h(length);
        self.step(equations).ok()?;
        if !(self.h().is_finite() && self.y().iter().all(|value| value.is_finite())) {
            return None;
        }
        values.copy_from_slice(self.y());
        Some((self.t() > before, self.h()))
    }

    fn within_step(&mut self, share: f64) -> Option<Vector> {
        self.interpolate(self.t_prev() + share * (self.t() - self.t_prev())).ok()
    }
}

/// The system as the steppers want it.
pub struct Equations<'a, 'p>(pub RefCell<&'a mut System<'p>>);

impl ODE<f64, Vector> for Equations<'_, '_> {
    fn diff(&self, time: f64, values: &Vector, rates: &mut Vector) {
        self.0.borrow_mut().rates(time, values, rates);
    }
}
