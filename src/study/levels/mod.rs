//! Plans in levels: solve with the levels mixed, let that guide a search among plans, and verify.
//!
//! The search keeps all else as the guide has it. So where there is more to choose, it only
//! proposes plans: each is solved for the rest, and the best guides the next search.

mod beam;
mod calendar;
mod forecast;
mod guide;
mod neighbours;
mod record;
mod relaxation;
mod search;
mod thinning;
mod trials;

use self::calendar::Calendar;
use self::forecast::{Forecast, Strictness};
use self::guide::Guide;
use self::search::Search;
use self::trials::{Trials, is_solved};
use super::{Options, SolveError};
use crate::model::Problem;
use crate::simulate::Simulator;
use crate::solution::{Deadline, Solution, Status};

/// The relative error allowed in a forecast, and in one that only proposes plans.
const ACCURACY: [f64; 2] = [2e-5, 1e-3];
/// The share of the tolerance by which a forecast may break a constraint: at first, and if the
/// simulator then rejects every plan.
const LEEWAY: [f64; 2] = [0.1, -2.0];
/// The ways in which plans are proposed, and the share of a search's usual work that each takes.
const PROPOSALS: [Strictness; 3] =
    [Strictness::Priced(0.3), Strictness::Priced(30.0), Strictness::Binding(1e-3)];
const PROPOSAL_EFFORT: f64 = 0.04;
/// No more plans are solved after this many, nor after this many times the relaxation's iterations.
const MOST_SOLVES: usize = 30;
const MOST_ITERATIONS: usize = 15;

#[derive(Clone, Copy)]
struct Task<'t> {
    problem: &'t Problem,
    simulator: &'t Simulator<'t>,
    options: &'t Options,
    deadline: &'t Deadline,
    tolerance: f64,
}

impl Task<'_> {
    /// Whether a plan leaves anything to choose.
    fn has_freedom(&self) -> bool {
        let Problem { controls, levels, variables, states, .. } = self.problem;
        controls.len() > levels.len()
            || !variables.is_empty()
            || states.iter().any(|state| state.initial.is_none())
    }
}

pub fn solve(
    problem: &Problem,
    simulator: &Simulator<'_>,
    options: &Options,
    deadline: &Deadline,
) -> Result<Solution, SolveError> {
    let task = Task { problem, simulator, options, deadline, tolerance: options.tolerance(problem) };
    let mut trials = Trials::new(&task);
    let mut relaxed = trials.relax(None)?;
    let mut is_exhaustive = search(&task, &relaxed, &mut trials)?;
    let beats = |a: &Solution, b: &Solution| {
        !is_solved(b)
            || problem.sense.sign() * (b.objective - a.objective) > task.tolerance * b.objective.abs()
    };
    // A plan that beats the mixture shows that it was only a local optimum.
    if let Some(plan) =
        trials.solved().filter(|plan| beats(plan, &relaxed) && !deadline.has_passed()).cloned()
    {
        let again = trials.relax(Some(&plan))?;
        if is_solved(&again) && beats(&again, &relaxed) {
            relaxed = again;
            is_exhaustive = is_exhaustive || search(&task, &relaxed, &mut trials)?;
        }
    }
    Ok(conclude(&task, trials, relaxed, is_exhaustive))
}

/// Tries the plans that `relaxed` leads to, and says whether every other was ruled out.
fn search(task: &Task<'_>, relaxed: &Solution, trials: &mut Trials<'_>) -> Result<bool, SolveError> {
    let Some(guide) = Guide::new(task.problem, task.simulator, relaxed) else { return Ok(false) };
    if !task.has_freedom() {
        return search_alone(task, &guide, trials);
    }
    let most_iterations = trials.iterations + MOST_ITERATIONS * relaxed.iterations.max(40);
    let mut guide = Some(guide).filter(|_| relaxed.status != Status::Infeasible);
    while let Some(present) = guide.take() {
        if try_proposals(task, &present, trials, most_iterations)? {
            guide = trials.best.as_ref().and_then(|best| Guide::new(task.problem, task.simulator, best));
        }
    }
    Ok(false)
}

/// For a problem that has only levels to choose.
fn search_alone(task: &Task<'_>, guide: &Guide, trials: &mut Trials<'_>) -> Result<bool, SolveError> {
    let calendar = Calendar::new(task.problem, &guide.iterate.timeline);
    let reference = calendar.rounded(|control, epoch| guide.control(control, epoch.from, epoch.to));
    let mut forecast =
        Forecast::new(task.problem, guide, &calendar, &reference, ACCURACY[0].min(task.tolerance));
    let mut is_exhaustive = true;
    for leeway in LEEWAY {
        forecast.set_strictness(Strictness::Binding(leeway * task.tolerance));
        let harvest =
            Search { forecast: &mut forecast, effort: 1.0, deadline: task.deadline }.run(&reference);
        is_exhaustive &= harvest.is_exhaustive;
        for plan in &harvest.plans {
            trials.try_plan(&calendar, plan)?;
        }
        let seemed_feasible = forecast.rate(&harvest.plans).iter().any(|rating| rating.is_feasible());
        if trials.solved().is_some() || !seemed_feasible {
            break;
        }
        is_exhaustive = false;
    }
    Ok(is_exhaustive)
}

/// Solves the plans that look best from `guide`, until one is the best so far. Says whether one was.
fn try_proposals(
    task: &Task<'_>,
    guide: &Guide,
    trials: &mut Trials<'_>,
    most_iterations: usize,
) -> Result<bool, SolveError> {
    let calendar = Calendar::new(task.problem, &guide.iterate.timeline);
    let reference = calendar.rounded(|control, epoch| guide.control(control, epoch.from, epoch.to));
    let mut forecast = Forecast::new(task.problem, guide, &calendar, &reference, ACCURACY[1]);
    let lists = PROPOSALS.map(|strictness| {
        forecast.set_strictness(strictness);
        Search { forecast: &mut forecast, effort: PROPOSAL_EFFORT, deadline: task.deadline }
            .run(&reference)
            .plans
    });
    let mut has_improved = false;
    for rank in 0..search::WANTED {
        for plan in lists.iter().filter_map(|plans| plans.get(rank)) {
            let is_spent = trials.count() >= MOST_SOLVES
                || (trials.iterations > most_iterations && trials.solved().is_some());
            if is_spent || task.deadline.has_passed() {
                return Ok(false);
            }
            has_improved |= trials.try_plan(&calendar, plan)?;
        }
        if has_improved {
            break;
        }
    }
    Ok(has_improved)
}

fn conclude(task: &Task<'_>, trials: Trials<'_>, relaxed: Solution, is_exhaustive: bool) -> Solution {
    let Trials { best, iterations, seconds, .. } = trials;
    let mixture = is_solved(&relaxed).then_some(relaxed.objective);
    let (status, message) = verdict(task, best.as_ref(), &relaxed, is_exhaustive);
    let (route, scheme, provenance) = (relaxed.route, relaxed.scheme.clone(), relaxed.provenance.clone());
    let mut solution = match best {
        Some(mut plan) if is_solved(&plan) || relaxed.status != Status::Infeasible => {
            record::mark_stays(task.problem, &mut plan);
            plan
        }
        _ => relaxed,
    };
    // A plan is a mixture too.
    let beats = |mixture: f64| {
        is_solved(&solution) && task.problem.sense.sign() * (mixture - solution.objective) > 0.0
    };
    solution.relaxed_objective =
        mixture.map(|mixture| if beats(mixture) { solution.objective } else { mixture });
    if mixture.is_none() && is_solved(&solution) {
        solution.warnings.push(
            "the problem with the levels mixed was not solved, so what they cost is not known".to_owned(),
        );
    }
    Solution { status, message, route, scheme, provenance, iterations, seconds, ..solution }
}

fn verdict(
    task: &Task<'_>,
    best: Option<&Solution>,
    relaxed: &Solution,
    is_exhaustive: bool,
) -> (Status, Option<String>) {
    let none =
        if is_exhaustive { "no plan in levels meets" } else { "no plan in levels was found that meets" };
    let why = relaxed.message.as_deref().unwrap_or_default();
    let (status, message) = match (best, task.deadline.reason()) {
        (Some(plan), Some(reason)) if is_solved(plan) => {
            (Status::Inaccurate, format!("{reason}, and this is the best plan found by then"))
        }
        (_, Some(reason)) => (Status::NotConverged, reason.to_owned()),
        (Some(plan), _) if is_solved(plan) => return (plan.status, plan.message.clone()),
        _ if relaxed.status == Status::Infeasible => (
            Status::Infeasible,
            format!("the relaxation, in which the levels may be mixed, is infeasible too: {why}"),
        ),
        _ if !is_solved(relaxed) => (
            Status::NotConverged,
            format!(
                "{none} the constraints, and the relaxation, in which the levels may be mixed, was not solved: {why}"
            ),
        ),
        _ => {
            let rules = if best.is_some() { "the constraints" } else { "the bounds, stays and switches" };
            let status = best.map_or(Status::Infeasible, |plan| plan.status);
            (
                status,
                format!(
                    "{none} {rules}, though the relaxation, in which the levels may be mixed, is feasible"
                ),
            )
        }
    };
    (status, Some(message))
}
