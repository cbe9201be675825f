//! The formulas that tie one interval's states together. Each has weights at three places: the
//! interval's left end, its middle and its right end.

mod discrete;
mod hermite_simpson;
mod midpoint;
mod radau;
mod trapezoid;

use crate::solution::Scheme;

pub const LEFT: usize = 0;
pub const MIDDLE: usize = 1;
pub const RIGHT: usize = 2;

/// Σ states[p]·x(p) − h·Σ rates[p]·f(p) = 0, for each state.
pub struct Defect {
    pub states: [f64; 3],
    pub rates: [f64; 3],
}

/// Where a control has its unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ControlShape {
    /// One at each node, with straight lines between.
    Linear,
    /// One in each interval, at its middle.
    Centred,
    /// One in each step of discrete time, at its start.
    Stepped,
}

pub struct Stencil {
    pub name: &'static str,
    /// The first carries the state across the interval, and its rates are the quadrature rule.
    /// A second one defines an unknown state at the middle; without it, that is the ends' mean.
    pub defects: &'static [Defect],
    /// Where the middle is, as a share of the interval.
    pub middle: f64,
    pub controls: ControlShape,
    /// The power of the step with which the error falls.
    pub order: i32,
}

impl Stencil {
    pub fn new(scheme: Scheme, discrete: bool) -> &'static Self {
        match scheme {
            _ if discrete => &discrete::STENCIL,
            Scheme::Trapezoid => &trapezoid::STENCIL,
            Scheme::Midpoint => &midpoint::STENCIL,
            Scheme::HermiteSimpson => &hermite_simpson::STENCIL,
        }
    }

    /// For dynamics too stiff for the user's schemes.
    pub fn damped() -> &'static Self {
        &radau::STENCIL
    }

    pub fn quadrature(&self) -> [f64; 3] {
        self.defects[0].rates
    }

    pub fn has_middle_states(&self) -> bool {
        self.defects.len() > 1
    }
}
