//! The `[fit]` table: what to estimate, and from which data.

use super::{Functional, FunctionalKind};
use crate::expr::Expr;

/// The unknowns and the data of a fit. Both lists are empty in a file without `[fit]`.
///
/// Only a problem from [`Source::build_for_fit`](super::Source::build_for_fit) has the
/// observations and the noises' own unknowns. Its last variables are the unknowns, in their order.
#[derive(Clone, Debug, Default)]
pub struct Estimation {
    pub unknowns: Vec<Unknown>,
    pub observations: Vec<Observations>,
}

/// A number to estimate. A missing bound is infinite.
#[derive(Clone, Debug)]
pub struct Unknown {
    pub name: String,
    pub kind: UnknownKind,
    pub guess: f64,
    pub min: f64,
    pub max: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnknownKind {
    /// One element of a declared name.
    Parameter { name: usize, element: usize },
    /// The `sd` of the observations at this position.
    Deviation(usize),
    /// The `k` of a negative binomial.
    Dispersion,
}

/// One series of data, and what the model says of it.
#[derive(Clone, Debug)]
pub struct Observations {
    pub name: String,
    /// For messages, like [`Formula::origin`](super::Formula::origin).
    pub origin: String,
    /// The running expression in each stage.
    pub argument: Vec<Expr>,
    pub noise: Noise,
    /// The noise's `sd` or `k`, as a fixed expression. Poisson noise has 1, and ignores it.
    pub spread: Expr,
    /// In order of time, without the missing ones.
    pub points: Vec<Observation>,
}

#[derive(Clone, Copy, Debug)]
pub struct Observation {
    /// How the model's value is taken from the argument: at one time, or over a period.
    pub reading: FunctionalKind,
    pub time: f64,
    pub value: f64,
}

/// How an observation scatters about the model's value m.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Noise {
    Normal,
    /// Its logarithm is normal about log m.
    Lognormal,
    Poisson,
    /// With the variance m + m²/k.
    NegativeBinomial,
}

impl Observations {
    /// The model's value at each of the points.
    pub fn functionals(&self) -> impl Iterator<Item = Functional> + '_ {
        let functional =
            |kind| Functional { kind, argument: self.argument.clone(), origin: self.origin.clone() };
        self.points.iter().map(|point| point.reading).map(functional)
    }
}

impl Noise {
    /// The key of the noise's own parameter.
    pub fn spread_key(self) -> Option<&'static str> {
        match self {
            Self::Normal | Self::Lognormal => Some("sd"),
            Self::Poisson => None,
            Self::NegativeBinomial => Some("k"),
        }
    }
}
