//! Looks for a better local optimum. Scouts solve from other starts on coarse meshes, and the
//! valleys that they find are refined, the deepest first, for as long as one may be the best.

use super::attempt::finish;
use super::estimate::rough_cost;
use super::ledger::{Ledger, SECOND};
use super::outcome::Outcome;
use super::pulses::floating_strategy;
use super::run::{cold_setup, run};
use super::starts::{Start, Starts, needle};
use super::strategy::Strategy;
use super::task::Task;
use super::valleys::Valleys;
use crate::direct::{Guesses, Setup};
use crate::solution::{LocalOptimum, Status};

/// Unasked, scouting ends once this many starts agree and none differs, or this many have been tried.
const UNANIMOUS: usize = 7;
const MOST_STARTS: usize = 20;
/// The share of the allowance that goes to scouting.
const SCOUTING: f64 = 0.7;
const DISPUTED: f64 = 2.0 * SECOND;
/// A scout that cannot have this many iterations is not sent.
const FEWEST_ITERATIONS: usize = 30;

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
    let (spent, strategy) = (ledger.effort, scouting_strategy(task, plain, &best));
    let mut allowance = if task.options.starts.is_some() { f64::INFINITY } else { allowance(spent) };
    let (mut valleys, mut starts) = (Valleys::new(task, &best), Starts::new(task, guesses));
    let least = (FEWEST_ITERATIONS
        * task.coarse_mesh(&strategy, best.iterate(), 1.0).intervals()
        * strategy.interval_bytes()) as f64;
    for count in 1..task.options.starts.unwrap_or(MOST_STARTS) {
        // Once starts disagree, more of them are likely to pay.
        allowance = if valleys.differ() { allowance.max(DISPUTED) } else { allowance };
        let spare = spent + SCOUTING * allowance - ledger.effort;
        if let (Some(wanted), Some(reason)) = (task.options.starts, task.deadline.reason()) {
            (best.status, best.message) =
                (Status::NotConverged, Some(format!("{reason} after {count} of {wanted} starts")));
            break;
        }
        if task.options.starts.is_none()
            && (spare <= least || valleys.all_agree(UNANIMOUS) || task.is_pressed())
        {
            break;
        }
        let Some(start) = starts.next(task, &best, spare, ledger) else { continue };
        task.options.note(format_args!("start {}: {}", count + 1, start.origin));
        scout(task, &strategy, &start, spare, &mut valleys, ledger);
    }

    let (mut budget, mut is_new) = (spent + allowance, true);
    while !task.deadline.has_passed() {
        if let Some(start) = std::mem::take(&mut is_new).then(|| needle(task, &best)).flatten() {
            task.options.note(format_args!("another start: {}", start.origin));
            scout(task, &strategy, &start, f64::INFINITY, &mut valleys, ledger);
        }
        let Some((valley, scouted)) = valleys.take_deepest(ledger.effort < budget) else { break };
        task.options.note(format_args!("refining the optimum near {:.5e}", scouted.solved.results.objective));
        ledger.ceiling =
            (!valleys.is_plainly_deeper(&valley)).then(|| ledger.effort + 3.0 * allowance.max(SECOND));
        let outcome = finish(task, scouted, valleys.rival(), ledger);
        ledger.ceiling = None;
        if valleys.settle(task, valley, &outcome) {
            task.options.note(format_args!("  this is a better optimum"));
            (best, is_new) = (Outcome { recovery: best.recovery, ..outcome }, true);
            budget = budget.max(ledger.effort + 0.5 * allowance);
        }
    }
    (best, valleys.listed(task))
}

/// The effort that the search may take unasked: three times the first solve's, and less where that was long.
fn allowance(first: f64) -> f64 {
    (3.0 * first).clamp(0.15 * SECOND, 1.5 * SECOND + 0.1 * first)
}

/// A start may be far from its optimum, where logarithms cope best.
fn scouting_strategy<'a>(task: &Task<'a>, plain: &Strategy<'a>, best: &Outcome<'a>) -> Strategy<'a> {
    let stencil = if best.strategy.shape().floats { plain.stencil } else { best.strategy.stencil };
    let mut strategy = Strategy { stencil, is_loose: best.strategy.is_loose, ..plain.clone() };
    if let (Some(corners), Some(_)) = (&task.corners, &best.strategy.shape().corners) {
        strategy = strategy.with_corners(corners.clone(), best.iterate());
    }
    strategy.in_logarithms(task.logarithms.as_ref()).unwrap_or(strategy)
}

/// Solves from a start on a coarse mesh, within the `spare` effort, and enters where that led.
fn scout<'a>(
    task: &Task<'a>,
    strategy: &Strategy<'a>,
    start: &Start,
    spare: f64,
    valleys: &mut Valleys<'a>,
    ledger: &mut Ledger,
) {
    let floats = start.iterate.timeline.breaks.iter().any(|at| at.floats);
    let strategy = if floats { floating_strategy(task, strategy) } else { strategy.clone() };
    let (mesh, cold) = (task.coarse_mesh(&strategy, &start.iterate, 1.0), cold_setup(task));
    let affordable = (spare / (mesh.intervals() * strategy.interval_bytes()) as f64) as usize;
    let iteration_limit = affordable.clamp(FEWEST_ITERATIONS, cold.iteration_limit);
    let setup = Setup { iteration_limit, barrier: start.barrier, careful: false, ..cold };
    let scouted = run(task, strategy, (&mesh, &start.iterate), setup, ledger);
    if scouted.has_converged() {
        valleys.enter(rough_cost(task, &scouted, ledger), scouted);
    }
}
