//! The flags of every command that solves.

use std::sync::Arc;
use std::time::Duration;

use clap::{Args, ValueEnum};

use super::caller::Shared;
use super::values;
use crate::model::limits::MAX_INTERVALS;
use crate::solution::{Method, Route, Scheme};
use crate::study::{Options, SolveError};

const MAX_STARTS: usize = 1000;

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverFlags {
    /// The relative error allowed in the objective and the constraints [default: 1e-4]
    #[arg(long, value_parser = values::tolerance, allow_hyphen_values = true)]
    tol: Option<f64>,
    /// Fix a uniform mesh, instead of refining one until --tol holds
    #[arg(long, value_name = "N", value_parser = values::count::<MAX_INTERVALS>, allow_hyphen_values = true)]
    intervals: Option<usize>,
    /// The direct method's route [default: the one predicted to be faster]
    #[arg(long, value_enum, ignore_case = true)]
    route: Option<RouteName>,
    /// The direct method's collocation formula [default: trapezoid]
    #[arg(long, value_enum, ignore_case = true)]
    scheme: Option<SchemeName>,
    /// End a solve after this long, and keep the best schedule found
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, allow_hyphen_values = true)]
    time_limit: Option<Duration>,
    /// Try this many starts; 1 turns the search for better optima off [default: a bounded search]
    #[arg(long, value_name = "N", value_parser = values::count::<MAX_STARTS>, allow_hyphen_values = true)]
    starts: Option<usize>,
    /// Set one of IPOPT's own options. Repeatable
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::assignment)]
    ipopt: Vec<(String, String)>,
    /// Trace each attempt, mesh and verdict on stderr
    #[arg(short, long)]
    verbose: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub struct MethodFlag {
    /// How to solve
    #[arg(long, value_enum, ignore_case = true, default_value_t = MethodName::Direct)]
    method: MethodName,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    /// Collocation and IPOPT
    Direct,
    /// Pontryagin's forward-backward sweep
    Sweep,
}

#[derive(Clone, Copy, ValueEnum)]
enum RouteName {
    /// The states are unknowns at each node of a mesh
    Collocation,
    /// The states are integrated, for models with many of them
    Shooting,
}

#[derive(Clone, Copy, ValueEnum)]
enum SchemeName {
    /// Second order, with piecewise linear controls
    Trapezoid,
    /// Second order, with piecewise constant controls
    Midpoint,
    /// Fourth order, with piecewise linear controls
    HermiteSimpson,
}

impl MethodFlag {
    pub fn get(&self) -> Method {
        match self.method {
            MethodName::Direct => Method::Direct,
            MethodName::Sweep => Method::Sweep,
        }
    }
}

impl From<RouteName> for Route {
    fn from(name: RouteName) -> Self {
        match name {
            RouteName::Collocation => Self::Collocation,
            RouteName::Shooting => Self::Shooting,
        }
    }
}

impl From<SchemeName> for Scheme {
    fn from(name: SchemeName) -> Self {
        match name {
            SchemeName::Trapezoid => Self::Trapezoid,
            SchemeName::Midpoint => Self::Midpoint,
            SchemeName::HermiteSimpson => Self::HermiteSimpson,
        }
    }
}

impl SolverFlags {
    /// The options of a solve, which from now on the caller can end gracefully.
    pub fn into_options(self, method: Method, caller: &Shared) -> Result<Options, SolveError> {
        if method == Method::Sweep {
            caller.warn(self.direct_only().map(|flag| format!("{flag} has no effect on the sweep")));
        }
        let Self { tol, intervals, route, scheme, time_limit, starts, ipopt, verbose } = self;
        let (route, scheme, interrupt) =
            (route.map(Route::from), scheme.map(Scheme::from), caller.interrupt());
        let options = Options {
            method,
            route,
            scheme,
            tol,
            intervals,
            time_limit,
            starts,
            ipopt,
            interrupt,
            trace: None,
            progress: None,
        };
        let listener = Arc::clone(caller);
        let options = if verbose { options.traced(move |line| listener.note(line)) } else { options };
        options.check().map(|()| options)
    }

    /// The flags given that only the direct method heeds.
    fn direct_only(&self) -> impl Iterator<Item = &'static str> {
        let flags = [
            ("--route", self.route.is_some()),
            ("--scheme", self.scheme.is_some()),
            ("--starts", self.starts.is_some()),
            ("--ipopt", !self.ipopt.is_empty()),
        ];
        flags.into_iter().filter_map(|(flag, given)| given.then_some(flag))
    }
}
