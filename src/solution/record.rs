//! A solved problem in the user's names and units: the content of `solution.json`.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{ArcKind, Method, Route, Sense, Sensitivity, Spread, Status, Trajectory};

/// The version of `solution.json` that this release writes.
pub const RESULT_FORMAT: u32 = 1;

/// Columns of samples by name, each as long as the time. NaN is `null` in JSON.
pub type Columns = IndexMap<String, Vec<f64>>;

/// The result of a solve.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Solution {
    pub(crate) format: u32,
    pub(crate) status: Status,
    /// Why the status is not `optimal`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) message: Option<String>,
    pub(crate) objective: f64,
    /// For a plan in levels, the optimum when the levels may be mixed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) relaxed_objective: Option<f64>,
    pub(crate) sense: Sense,
    pub(crate) method: Method,
    /// Of the direct method.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) route: Option<Route>,
    /// A collocation scheme, `rk4` for shooting and the sweep, or `discrete`.
    pub(crate) scheme: String,
    pub(crate) intervals: usize,
    pub(crate) iterations: usize,
    pub(crate) seconds: Seconds,
    pub(crate) parameters: IndexMap<String, f64>,
    pub(crate) variables: IndexMap<String, f64>,
    pub(crate) outputs: IndexMap<String, f64>,
    pub(crate) constraints: IndexMap<String, ConstraintReport>,
    /// The shadow prices of the states' bounds that bind, by names such as `stock.min`.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) bounds: IndexMap<String, f64>,
    /// The time up to which the controls were kept from a file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) kept_until: Option<f64>,
    pub(crate) arcs: IndexMap<String, Vec<Arc>>,
    pub(crate) verification: Verification,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) pontryagin: Option<Residuals>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) conflicts: Vec<Conflict>,
    /// For each conflict whose limit is one number, the number that would work.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) remedies: IndexMap<String, Remedy>,
    /// Whether simulations showed that there is no optimum; the message says so.
    #[serde(skip)]
    pub(crate) is_unbounded: bool,
    /// How the optimum compares with `none` and each policy of the file.
    pub(crate) policies: IndexMap<String, PolicyGain>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) reproduction: Option<Reproduction>,
    /// The step of the recovery ladder that worked, if the first attempt failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) recovery: Option<String>,
    /// The distinct optima that several starts found, best first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) local_optima: Vec<LocalOptimum>,
    /// With `--sensitivities`. Both numbers are NaN for a parameter that has no derivative.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) sensitivities: Option<IndexMap<String, Sensitivity>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) draws: Option<Spread>,
    pub(crate) warnings: Vec<String>,
    /// The version, the options and the problem that this result came from.
    pub(crate) provenance: serde_json::Map<String, serde_json::Value>,
    /// Sampled as a [`Trajectory`] is.
    pub(crate) time: Vec<f64>,
    pub(crate) states: Columns,
    pub(crate) controls: Columns,
    pub(crate) costates: Columns,
    /// For each control, the change of the objective for a unit rise of it over a unit of time,
    /// with the constraints priced in: ∂H/∂u. When minimising, it is positive on a lower arc.
    pub(crate) switching: Columns,
    /// For each path constraint, its shadow price a unit of time. Its integral is `shadow_price`.
    pub(crate) multipliers: Columns,
}

/// The reproduction numbers of a problem that has `[reproduction]`.
#[derive(Clone, Debug, Serialize)]
pub struct Reproduction {
    /// At the initial state, under the policy `none`.
    #[serde(rename = "R0")]
    pub basic: f64,
    /// At each sample's state and controls.
    pub effective: Vec<f64>,
}

/// Wall-clock times.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Seconds {
    pub total: f64,
    /// Inside IPOPT, evaluations included; or inside the sweep.
    pub solver: f64,
    /// The part of `solver` spent on the KKT systems.
    pub kkt: f64,
    /// The part of `solver` spent on the model's functions and derivatives.
    pub evaluations: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct ConstraintReport {
    pub active: bool,
    /// The change of the objective for a unit rise of the right-hand side (at all times, for a
    /// path constraint; of the limit that binds, for a chain).
    pub shadow_price: f64,
}

/// A period over which one thing decides a control.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Arc {
    /// What decides the control.
    pub kind: ArcKind,
    /// When the arc begins.
    pub from: f64,
    /// When the arc ends.
    pub to: f64,
    /// The constraint that a boundary arc rides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub constraint: Option<String>,
}

/// What an independent simulation of the returned controls found.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Verification {
    /// The simulated objective.
    pub objective: f64,
    /// The relative difference between the simulated and the reported objective.
    pub objective_error: f64,
    /// The largest relative violation of a constraint, bound or final value, between nodes too.
    pub constraint_violation: f64,
    /// The relative distance to the continuous optimum, estimated from successive meshes.
    pub optimum_error: Option<f64>,
    /// Whether unstable dynamics made the simulation restart at each node.
    pub piecewise: bool,
    pub passed: bool,
}

/// How far a solution is from Pontryagin's conditions; each is relative.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Residuals {
    pub adjoint: f64,
    pub stationarity: f64,
    pub complementarity: f64,
    /// The variation of the Hamiltonian over autonomous stages, if there are any.
    pub hamiltonian: Option<f64>,
}

/// A constraint that cannot be met together with the others.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conflict {
    /// Its name; a state's bound or final value is `S.min`, `S.max` or `S.final`.
    pub constraint: String,
    /// How far its limit must give, in its own units, along with the other conflicts' limits.
    pub relax_by: f64,
}

/// A limit as it stands, and once it has given as far as it must.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Remedy {
    pub limit: f64,
    pub feasible_limit: f64,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct PolicyGain {
    /// The policy's simulated objective.
    pub objective: f64,
    /// How much better the optimum is; negative only if the policy breaks a constraint.
    pub gain: f64,
    /// The constraints that the policy breaks.
    pub violates: Vec<String>,
    pub outputs: IndexMap<String, f64>,
    /// The simulation, if the plots show it.
    #[serde(skip)]
    pub samples: Option<Trajectory>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct LocalOptimum {
    pub objective: f64,
    /// How many starts ended here.
    pub starts: usize,
}

impl Solution {
    /// The samples by position instead of by name.
    pub(crate) fn trajectory(&self) -> Trajectory {
        Trajectory { states: self.states.values().cloned().collect(), ..self.schedule() }
    }

    /// The trajectory without its states.
    pub(crate) fn schedule(&self) -> Trajectory {
        Trajectory {
            time: self.time.clone(),
            states: Vec::new(),
            controls: self.controls.values().cloned().collect(),
            variables: self.variables.values().copied().collect(),
        }
    }
}
