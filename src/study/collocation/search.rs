//! Looks for a better local optimum, from other starts on coarse meshes.

use super::attempt::finish;
use super::estimate::rough_cost;
use super::ledger::{Ledger, SECOND};
use super::outcome::{Candidate, Outcome};
use super::pulses::floating_strategy;
use super::run::{cold_setup, run};
use super::starts::{Start, Starts};
use super::strategy::Strategy;
use super::task::Task;
use crate::direct::{Guesses, Iterate, Setup};
use crate::solution::{LocalOptimum, Status};

/// Optima closer than this many tolerances are the same one.
const SAME: f64 = 3.0;
/// Schedules nearer than this lie in one valley; see [`Iterate::distance`].
const NEAR: f64 = 0.1;
/// The share by which a coarse mesh may misjudge an optimum.
const ROUGHNESS: f64 = 0.02;
/// Unasked, the search ends once this many starts agree and none differs, or this many have been tried.
const UNANIMOUS: usize = 5;
const MOST_STARTS: usize = 20;

/// A local optimum, and how many starts led to it.
struct Valley {
    cost: f64,
    /// The cost on the coarse mesh of the start that found it.
    rough: f64,
    iterate: Iterate,
    starts: usize,
}

/// The best outcome, and the distinct optima, best first.
pub fn search<'a>(
    task: &Task<'a>,
    plain: &Strategy<'a>,
    guesses: &Guesses,
    mut best: Outcome<'a>,
    ledger: &mut Ledger,
) -> (Outcome<'a>, Vec<LocalOptimum>) {
    if task.options.starts == Some(1) || !best.has_converged() {
        return (best, Vec::new());
    }
    let allowance = allowance(ledger.effort);
    let mut budget = ledger.effort + allowance;
    let strategy = scouting_strategy(task, plain, &best);
    let cost = task.cost(best.solved.results.objective);
    let mut valleys = vec![Valley { cost, rough: cost, iterate: best.iterate().clone(), starts: 1 }];
    let mut starts = Starts::new(task, guesses);
    for count in 1.. {
        let is_settled = count >= MOST_STARTS || (valleys.len() == 1 && valleys[0].starts >= UNANIMOUS);
        if task.options.starts.map_or(is_settled || ledger.effort > budget, |wanted| count >= wanted) {
            break;
        }
        if let Some(reason) = task.deadline.reason() {
            if let Some(wanted) = task.options.starts {
                best.status = Status::NotConverged;
                best.message = Some(format!("{reason} after {count} of {wanted} starts"));
            }
            break;
        }
        let Some(start) = starts.next(task, &best, ledger) else { continue };
        task.options.note(format_args!("start {}: {}", count + 1, start.origin));
        let spare = if task.options.starts.is_some() { f64::INFINITY } else { budget - ledger.effort };
        let rough = scout(task, &strategy, &start, spare, ledger);
        if let Some(better) = explore(task, rough, &best, &mut valleys, ledger) {
            task.options.note(format_args!("  this is a better optimum"));
            best = Outcome { recovery: best.recovery, ..better };
            // One better optimum is a sign of more.
            budget = budget.max(ledger.effort + 0.5 * allowance);
            starts.renew();
        }
    }
    let optima = listed(task, &best, valleys);
    (best, optima)
}

/// The effort that the search may take unasked: three times the first solve's, and less where that was long.
fn allowance(first: f64) -> f64 {
    (3.0 * first).clamp(0.1 * SECOND, 1.5 * SECOND + 0.1 * first)
}

/// A start may be far from its optimum, where logarithms cope best.
fn scouting_strategy<'a>(task: &Task<'a>, plain: &Strategy<'a>, best: &Outcome<'a>) -> Strategy<'a> {
    let mut strategy = Strategy {
        stencil: if best.strategy.shape().floats { plain.stencil } else { best.strategy.stencil },
        is_loose: best.strategy.is_loose,
        ..plain.clone()
    };
    if let (Some(corners), Some(_)) = (&task.corners, &best.strategy.shape().corners) {
        strategy = strategy.with_corners(corners.clone(), best.iterate());
    }
    strategy.in_logarithms(task.logarithms.as_ref()).unwrap_or(strategy)
}

/// Solves from a start on a coarse mesh, within the `spare` effort.
fn scout<'a>(
    task: &Task<'a>,
    strategy: &Strategy<'a>,
    start: &Start,
    spare: f64,
    ledger: &mut Ledger,
) -> Candidate<'a> {
    let floats = start.iterate.timeline.breaks.iter().any(|at| at.floats);
    let strategy = if floats { floating_strategy(task, strategy) } else { strategy.clone() };
    let (mesh, cold) = (task.coarse_mesh(&strategy, &start.iterate, 1.0), cold_setup(task));
    let affordable = (spare / (mesh.intervals() * strategy.interval_bytes()) as f64) as usize;
    let iteration_limit = affordable.clamp(30, cold.iteration_limit);
    let setup = Setup { iteration_limit, barrier: start.barrier, careful: false, ..cold };
    run(task, strategy, (&mesh, &start.iterate), setup, ledger)
}

/// Counts a scout's result among the valleys, and refines it if it may be the best. Returns it if it is.
fn explore<'a>(
    task: &Task<'a>,
    scouted: Candidate<'a>,
    best: &Outcome<'a>,
    valleys: &mut Vec<Valley>,
    ledger: &mut Ledger,
) -> Option<Outcome<'a>> {
    scouted.has_converged().then_some(())?;
    let (size, least) = (best.solved.size.reference, task.cost(best.solved.results.objective));
    let margin = SAME * task.tolerance * size;
    let rough = rough_cost(task, &scouted, ledger);
    let is_known = |valley: &&mut Valley| {
        let is_as_deep =
            (valley.rough.min(valley.cost) - margin..valley.rough + ROUGHNESS * size).contains(&rough);
        (rough - valley.rough).abs() <= margin
            || (is_as_deep && valley.iterate.distance(scouted.iterate()) < NEAR)
    };
    if let Some(valley) = valleys.iter_mut().find(is_known) {
        valley.starts += 1;
        return None;
    }
    // Starts that the user asked for are followed to the end, so that the list of optima is exact.
    let rival =
        task.options.starts.is_none().then_some(least - margin).filter(|_| best.status == Status::Optimal);
    let mut valley = Valley { cost: rough, rough, iterate: scouted.iterate().clone(), starts: 1 };
    if rival.is_some_and(|rival| rough > rival + ROUGHNESS * size) {
        valleys.push(valley);
        return None;
    }
    let outcome = finish(task, scouted, rival, ledger);
    outcome.has_converged().then_some(())?;
    valley.cost = task.cost(outcome.solved.results.objective);
    let is_better = outcome.status == Status::Optimal
        && valley.cost < least + if best.status == Status::Optimal { -margin } else { margin };
    let doubt = margin + 2.0 * size * outcome.audit.verification.optimum_error.unwrap_or(0.0);
    match valleys.iter_mut().find(|known| (known.cost - valley.cost).abs() <= doubt).filter(|_| !is_better) {
        Some(known) => (known.rough, known.starts) = (rough, known.starts + 1),
        None => valleys.push(valley),
    }
    is_better.then_some(outcome)
}

fn listed(task: &Task<'_>, best: &Outcome<'_>, mut valleys: Vec<Valley>) -> Vec<LocalOptimum> {
    // A cost below the best belongs to a solve that was never verified.
    valleys.retain(|valley| valley.cost >= task.cost(best.solved.results.objective));
    valleys.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    valleys
        .iter()
        .map(|valley| LocalOptimum { objective: task.cost(valley.cost), starts: valley.starts })
        .collect()
}
