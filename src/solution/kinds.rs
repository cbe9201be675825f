//! The enumerations of a result, spelled as in JSON and on the command line.

use std::fmt;

use serde::{Deserialize, Serialize};

/// How a solve ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// A local optimum, verified to the tolerance. On a fixed mesh: the NLP converged.
    Optimal,
    /// Converged, but refinement ended short of the tolerance.
    Inaccurate,
    /// No schedule that meets the constraints was found, and a conflict among them was.
    Infeasible,
    /// The solver failed, ran out of time or was interrupted.
    #[default]
    NotConverged,
}

/// The way a problem is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Collocation and IPOPT.
    #[default]
    Direct,
    /// Pontryagin's forward-backward sweep.
    Sweep,
}

/// How the direct method deals with the states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Route {
    /// They are unknowns at each node of a mesh.
    Collocation,
    /// They are integrated, and the controls alone are unknowns.
    Shooting,
}

/// The collocation formula of the direct method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scheme {
    /// Second order, with piecewise linear controls.
    #[default]
    Trapezoid,
    /// Second order, with piecewise constant controls.
    Midpoint,
    /// Fourth order, with piecewise linear controls.
    HermiteSimpson,
}

/// What decides a control over an arc.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ArcKind {
    /// Its lower bound.
    Lower,
    /// Its upper bound.
    Upper,
    /// A minimum of the Hamiltonian between the bounds.
    Interior,
    /// A switching function that stays at zero, for a control that enters linearly.
    Singular,
    /// A path constraint that it rides.
    Boundary,
    /// Nothing: it was kept from an earlier plan.
    Kept,
}

/// Whether the objective is minimised or maximised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sense {
    #[default]
    Minimize,
    Maximize,
}

impl Sense {
    /// The factor that turns the objective into one to minimise.
    pub fn sign(self) -> f64 {
        match self {
            Self::Minimize => 1.0,
            Self::Maximize => -1.0,
        }
    }
}

macro_rules! display_as_in_json {
    ($($kind:ty),*) => {$(
        impl fmt::Display for $kind {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.serialize(formatter)
            }
        }
    )*};
}

display_as_in_json!(Status, Method, Route, Scheme, ArcKind, Sense);
