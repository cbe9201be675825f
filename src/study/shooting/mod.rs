//! A solve by shooting, from first guess to verdict: run, mend what the run could not see, verify.

mod record;
mod rounds;

use self::rounds::{Attempt, Rounds};
use super::Options;
use crate::direct::Iterate;
use crate::model::Problem;
use crate::shooting::{Search, Setback};
use crate::simulate::Simulator;
use crate::solution::{Deadline, LocalOptimum, Solution, Status};

/// Optima closer than this many tolerances are the same one.
const SAME: f64 = 3.0;
/// After a first start of this many scalar instructions, others are tried only if the user asked for them.
const LONG_START: f64 = 3e9;

/// What a solve is given.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub problem: &'a Problem,
    pub simulator: &'a Simulator<'a>,
    pub options: &'a Options,
    pub deadline: &'a Deadline,
    /// The most work for one start, in scalar instructions.
    pub allowance: f64,
    pub starts: usize,
}

/// Returns the iterate too, if it is worth starting a neighbouring problem from.
pub fn solve(job: Job<'_>, neighbour: Option<&Iterate>) -> Result<(Solution, Option<Iterate>), Setback> {
    let tolerance = job.options.tolerance(job.problem);
    let mut search = Search::new(job.problem, tolerance, job.allowance, job.deadline)?;
    let prepared = search.prepare();
    if let (Some(neighbour), Ok(())) = (neighbour, prepared) {
        search.start_from(&neighbour.trajectory);
    }
    let mut rounds = Rounds::new(job, search);
    let mut best = match prepared {
        Ok(()) => rounds.attempt(),
        Err(setback) => rounds.give_up(setback),
    };
    let mut optima = Vec::from_iter(best.optimum(job.problem));
    let is_searched = prepared.is_ok() && (job.options.starts.is_some() || rounds.effort() < LONG_START);
    for seed in (1..job.starts as u64).take_while(|_| is_searched) {
        if let Some(reason) = job.deadline.reason() {
            if job.options.starts.is_some() {
                best.end(Status::NotConverged, format!("{reason} after {seed} of {} starts", job.starts));
            }
            break;
        }
        rounds.restart(seed);
        let attempt = rounds.attempt();
        let Some(found) = attempt.optimum(job.problem) else { continue };
        optima.push(found);
        if best.optimum(job.problem).is_none_or(|least| found < least - SAME * tolerance * best.reference) {
            best = attempt;
        }
    }
    let local_optima = distinct(job, optima, &best, SAME * tolerance * best.reference);
    let (solution, iterate) = record::record(job, best, &rounds.runs);
    Ok((Solution { local_optima, ..solution }, iterate))
}

/// Best first. A default search that found but one has nothing to list.
fn distinct(job: Job<'_>, mut optima: Vec<f64>, best: &Attempt, margin: f64) -> Vec<LocalOptimum> {
    optima.sort_by(f64::total_cmp);
    let optimum =
        |group: &[f64]| LocalOptimum { objective: job.problem.sense.sign() * group[0], starts: group.len() };
    let mut optima: Vec<LocalOptimum> = optima.chunk_by(|a, b| b - a <= margin).map(optimum).collect();
    if let Some(first) = optima.first_mut() {
        first.objective = best.results.objective;
    }
    if optima.len() > 1 || job.options.starts.is_some_and(|starts| starts > 1) { optima } else { Vec::new() }
}
