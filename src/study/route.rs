//! Chooses between collocation and shooting by the work that each is predicted to take, and turns
//! to the other if the first fails.
//!
//! Work is counted in scalar instructions, of which a core does about 1e9 a second.

use super::shooting::{self, Job};
use super::{Options, SolveError, collocation};
use crate::analysis::ArcFinder;
use crate::direct::Iterate;
use crate::expr::{Expr, Symbol};
use crate::model::{FunctionalKind, Problem, Scope, Timeline};
use crate::simulate::Simulator;
use crate::solution::{Deadline, Route, Solution, Status};

/// Collocation is not turned to if it would take more than this, some ten minutes.
const MOST_COLLOCATION: f64 = 6e11;
/// The least and the most that shooting may spend on one start.
const ALLOWANCE: [f64; 2] = [3e9, 1e13];
/// Shooting gives way to collocation after this many times the work that is predicted for that.
const PATIENCE: f64 = 3.0;
/// Where collocation would take less than this, shooting spends some of the saving on more starts.
const SEARCHED: f64 = 5e9;
const DEFAULT_STARTS: usize = 3;

type Solved = (Solution, Option<Iterate>);

/// The predicted work of each route. Shooting's is infinite where it does not apply.
#[derive(Clone, Copy, Debug)]
struct Forecast {
    collocation: f64,
    shooting: f64,
}

impl Forecast {
    fn new(problem: &Problem) -> Self {
        let timeline = Timeline::new(problem, &problem.variable_guesses());
        let steps =
            if problem.discrete { timeline.length() } else { timeline.segments.len().max(300) as f64 };
        // About 100 iterations, each of which factorises a dense block a node.
        let size = (problem.states.len() + problem.controls.len()) as f64;
        let collocation = steps * (4.0 * size.powi(3) + 800.0 * size * size + 1e4 * size);
        if timeline.segments.is_empty() || crate::shooting::obstacle(problem).is_some() {
            return Self { collocation, shooting: f64::INFINITY };
        }
        let nodes = problem.graph.reachable(&problem.rate_exprs()).len() / problem.stages.len();
        let (is_held, is_capped) =
            (problem.controls.iter().all(|control| control.hold.is_some()), caps_states(problem));
        let gradient = 2.0 * steps * nodes as f64 * if is_capped { 4.0 } else { 1.0 };
        // Without second derivatives, a control that is free to switch or to ride a limit is slow to settle.
        let may_switch = || ArcFinder::new(problem, &vec![true; problem.states.len()]).linear.contains(&true);
        let is_gentle = is_held || !(is_capped || may_switch());
        let iterations = if is_gentle { 800.0 } else { 15_000.0 };
        Self { collocation, shooting: iterations * (1e6 + gradient) }
    }
}

/// Whether the states must keep to some limit at all times.
fn caps_states(problem: &Problem) -> bool {
    let mut sides: Vec<Expr> = Vec::new();
    for constraint in &problem.constraints {
        if let Scope::Path(stages) = &constraint.scope {
            sides.extend(stages.iter().flatten().flat_map(|side| [side.left, side.right]));
        }
    }
    problem.graph.symbols(&sides).iter().any(|symbol| matches!(symbol, Symbol::State(_)))
        || problem.states.iter().any(|state| state.max.is_finite() || state.min > 0.0)
        || problem.functionals.iter().any(|functional| functional.kind == FunctionalKind::Peak)
}

fn refusal(reason: &str) -> SolveError {
    SolveError::InvalidOption {
        option: "route".to_owned(),
        reason: format!("shooting does not apply, since {reason}"),
    }
}

/// Whether the user has chosen something that only collocation heeds.
fn names_a_mesh(problem: &Problem, options: &Options) -> bool {
    options.scheme.or(problem.solver.scheme).is_some() || options.fixed_intervals(problem).is_some()
}

/// The routes to try, in order.
fn routes(problem: &Problem, options: &Options, forecast: Forecast) -> Result<Vec<Route>, SolveError> {
    Ok(match options.route {
        Some(Route::Shooting) if options.scheme.is_some() || options.intervals.is_some() => {
            return Err(refusal("it chooses its own steps, and takes no scheme or intervals"));
        }
        Some(Route::Shooting) if forecast.shooting.is_infinite() => {
            return Err(refusal(crate::shooting::obstacle(problem).unwrap_or("the horizon is empty")));
        }
        Some(route) => vec![route],
        None if (names_a_mesh(problem, options) && forecast.collocation <= MOST_COLLOCATION)
            || forecast.shooting.is_infinite() =>
        {
            vec![Route::Collocation]
        }
        None if forecast.collocation <= forecast.shooting => vec![Route::Collocation, Route::Shooting],
        None if forecast.collocation <= MOST_COLLOCATION => vec![Route::Shooting, Route::Collocation],
        None => vec![Route::Shooting],
    })
}

pub fn solve(
    problem: &Problem,
    simulator: &Simulator<'_>,
    options: &Options,
    deadline: &Deadline,
    neighbour: Option<&Iterate>,
) -> Result<Solved, SolveError> {
    let forecast = Forecast::new(problem);
    let routes = routes(problem, options, forecast)?;
    let job = Job {
        problem,
        simulator,
        options,
        deadline,
        allowance: if routes.len() > 1 {
            (PATIENCE * forecast.collocation).max(ALLOWANCE[0])
        } else {
            ALLOWANCE[1]
        },
        starts: options.starts.unwrap_or(if forecast.collocation < SEARCHED { DEFAULT_STARTS } else { 1 }),
    };
    let take = |route: Route| {
        options.note(format_args!("route: {route}"));
        let (mut solution, iterate) = match route {
            Route::Collocation => collocation::solve(problem, simulator, options, deadline, neighbour)?,
            Route::Shooting => shooting::solve(job, neighbour).map_err(refusal)?,
        };
        if routes == [Route::Shooting] && options.route.is_none() && names_a_mesh(problem, options) {
            let warning = "the scheme and intervals were not used, since collocation would take very long on a model of this size; --route collocation insists";
            solution.warnings.push(warning.to_owned());
        }
        Ok((Solution { route: Some(route), ..solution }, iterate))
    };
    let first = take(routes[0]);
    let is_final = match &first {
        Ok((solution, _)) => {
            // Where collocation has a schedule that works, shooting seldom sharpens it.
            let works = solution.verification.constraint_violation <= options.tolerance(problem);
            matches!(solution.status, Status::Optimal | Status::Infeasible)
                || solution.is_unbounded
                || (routes[0] == Route::Collocation && solution.status == Status::Inaccurate && works)
        }
        Err(error) => routes[0] == Route::Collocation && !matches!(error, SolveError::TooLarge { .. }),
    };
    let Some(&other) = routes.get(1).filter(|_| !is_final && !deadline.has_passed()) else { return first };
    let second = take(other);
    if is_better(&second, other, &first, options.tolerance(problem), problem.sense.sign()) {
        second
    } else {
        first
    }
}

/// Whether the `second` result, by `route`, should stand in place of a `first` that is no optimum.
fn is_better(
    second: &Result<Solved, SolveError>,
    route: Route,
    first: &Result<Solved, SolveError>,
    tolerance: f64,
    sign: f64,
) -> bool {
    let (Ok((first, _)), Ok((second, _))) = (first, second) else { return second.is_ok() };
    // A schedule that was seen to work shows a worse optimum to be a local one.
    let seen = &first.verification;
    let is_beaten = seen.constraint_violation <= tolerance
        && sign * (second.objective - seen.objective) > 3.0 * tolerance * second.objective.abs();
    match second.status {
        Status::Optimal => !is_beaten,
        // Collocation is the better at saying what is wrong.
        _ => route == Route::Collocation && first.status != Status::Inaccurate && !is_beaten,
    }
}
