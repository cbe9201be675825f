//! Finds which constraints conflict, and the least relaxation that would do.

use super::attempt::finish;
use super::elastic::{Give, Limits};
use super::free_times::free_the_times;
use super::ledger::{Ledger, SECOND};
use super::outcome::{Candidate, Outcome};
use super::run::{cold_setup, run, verify};
use super::strategy::Strategy;
use super::task::Task;
use crate::analysis::Audit;
use crate::direct::{Guesses, Iterate, Setup, Solved, Stencil};
use crate::simulate::Simulator;
use crate::solution::{Conflict, ConstraintReport, Scheme, Status};

/// How many first guesses are tried besides the closest. On a large model, two that agree suffice.
const GUESSES: usize = 3;
/// The most constraints that are each tried alone.
const MOST_TRIED_ALONE: usize = 6;
/// A limit that gives by no more than this share of its size holds.
const NEGLIGIBLE: f64 = 1e-6;
/// The relative error allowed in how far a limit must give.
const PRECISION: f64 = 5e-4;
/// The most that is still evidence of a conflict, if refinement must be cut short.
const EVIDENCE: f64 = 0.05;

pub enum Feasibility<'a> {
    /// A schedule that meets the constraints.
    Feasible(Box<Iterate>),
    Conflict(Box<Outcome<'a>>),
}

/// The optimum of an elastic problem.
struct Relaxation {
    is_verified: bool,
    /// How far each limit gave, relative to its size.
    shares: Vec<f64>,
    solved: Solved,
    audit: Audit,
}

/// `None` if there is nothing to relax, or the elastic problem cannot be solved either.
pub fn investigate<'a>(
    task: &Task<'a>,
    plain: &Strategy<'a>,
    guesses: &Guesses,
    is_thorough: bool,
    ledger: &mut Ledger,
) -> Option<Feasibility<'a>> {
    let limits = Limits::new(task.problem, &task.positive, task.simulator, &guesses.ranked[0].trajectory);
    (!limits.gives.is_empty()).then_some(())?;
    // A schedule that is known to work is evidence that no local search can overturn.
    if let Some(known) =
        ledger.admissible.as_ref().map(|best| &best.solved.results.iterate).or(guesses.admissible.as_ref())
    {
        return Some(Feasibility::Feasible(Box::new(Iterate { prices: None, ..known.clone() })));
    }
    let starts: Vec<Iterate> =
        guesses.closest.iter().chain(guesses.ranked.iter().take(GUESSES)).cloned().collect();
    let joint = least_give(task, (&limits, &limits.gives), &starts, is_thorough, ledger)?;
    let error = joint.audit.verification.optimum_error.unwrap_or(0.0).min(task.tolerance);
    if joint.shares.iter().all(|&share| share <= 2.0 * error + NEGLIGIBLE) {
        return Some(Feasibility::Feasible(Box::new(without_gives(task, &joint.solved).results.iterate)));
    }
    joint.is_verified.then(|| Feasibility::Conflict(Box::new(explain(task, plain, &limits, &joint, ledger))))
}

/// The conflict that an elastic optimum shows, with its schedule as the closest there is.
fn explain<'a>(
    task: &Task<'a>,
    plain: &Strategy<'a>,
    limits: &Limits,
    joint: &Relaxation,
    ledger: &mut Ledger,
) -> Outcome<'a> {
    let name = |give: &Give| &limits.problem.constraints[give.constraint].name;
    let conflict =
        |give: &Give, share: f64| Conflict { constraint: name(give).clone(), relax_by: share * give.scale };
    let involved: Vec<&Give> = limits
        .gives
        .iter()
        .zip(&joint.shares)
        .filter(|(give, share)| is_involved(joint, give, **share))
        .map(|(give, _)| give)
        .collect();
    let mut closest = Candidate { strategy: plain.clone(), solved: without_gives(task, &joint.solved) };
    let mut conflicts = Vec::new();
    for &give in involved.iter().filter(|_| (2..=MOST_TRIED_ALONE).contains(&involved.len())) {
        // Where nothing else gave, the joint optimum is this limit's own.
        let own = limits.gives.iter().position(|other| other.constraint == give.constraint).unwrap_or(0);
        if joint.shares.iter().enumerate().all(|(index, &share)| index == own || share <= NEGLIGIBLE) {
            conflicts.push(conflict(give, joint.shares[own]));
            continue;
        }
        let alone = least_give(
            task,
            (limits, std::slice::from_ref(give)),
            std::slice::from_ref(closest.iterate()),
            true,
            ledger,
        );
        conflicts
            .extend(alone.filter(|alone| alone.is_verified).map(|alone| conflict(give, alone.shares[0])));
    }
    let suffices_alone = !conflicts.is_empty();
    if !suffices_alone {
        let needed = limits.gives.iter().zip(&joint.shares).filter(|(_, share)| **share > NEGLIGIBLE);
        conflicts.extend(needed.map(|(give, &share)| conflict(give, share)));
    }
    let names: Vec<String> = involved.iter().map(|give| format!("`{}`", name(give))).collect();
    let message = Some(explanation(&names, conflicts.len(), suffices_alone));

    // The elastic problem had another objective, so the user's is taken from the simulation.
    let mut audit = verify(task, &closest, false, ledger);
    closest.solved.results.objective = audit.verification.objective;
    (audit.verification.objective_error, audit.verification.passed) = (0.0, false);
    Outcome { status: Status::Infeasible, message, conflicts, ..Outcome::optimal(closest, audit) }
}

/// Solves the elastic problem from the best of `guesses`. Unless it `is_thorough`, a coarse mesh
/// on which nothing gives is believed.
fn least_give(
    user: &Task<'_>,
    (limits, gives): (&Limits, &[Give]),
    guesses: &[Iterate],
    is_thorough: bool,
    ledger: &mut Ledger,
) -> Option<Relaxation> {
    let (problem, count) = (limits.elastic(gives), user.problem.variables.len());
    let extended = |guess: &Iterate| {
        let mut guess = Iterate { prices: None, ..guess.clone() };
        guess.trajectory.variables.extend(&problem.variable_guesses()[count..]);
        guess
    };
    let (simulator, first) = (Simulator::new(&problem), extended(&guesses[0]));
    let mut task = Task {
        polishes: false,
        ..Task::new(&problem, &simulator, user.options, user.deadline, &first, user.growth_time)
    };
    let mut own = Ledger::default();
    let outcome = roughly(&task, &guesses.iter().map(extended).collect::<Vec<_>>(), &mut own).map(|best| {
        let share = 1.0 - 1.0 / best.solved.results.objective;
        if !is_thorough && share < task.tolerance {
            let mut audit = verify(&task, &best, false, &mut own);
            audit.verification.optimum_error = Some(task.tolerance);
            return Outcome::optimal(best, audit);
        }
        // A limit that is far out of reach need not be placed as finely as one that is nearly met.
        task.tolerance = task.tolerance.max(PRECISION * share);
        own.ceiling = (share > 0.01).then_some(10.0 * own.effort + 2.0 * SECOND);
        finish(&task, best, None, &mut own)
    });
    ledger.absorb(own);
    let Outcome { status, solved, audit, .. } = outcome.filter(Outcome::has_converged)?;
    let shares = solved.results.iterate.trajectory.variables[count..].to_vec();
    let (found, allowed) = (&audit.verification, EVIDENCE * (1.0 - 1.0 / solved.results.objective));
    let is_evident =
        found.constraint_violation < allowed && found.optimum_error.is_some_and(|error| error < allowed);
    Some(Relaxation { is_verified: status == Status::Optimal || is_evident, shares, solved, audit })
}

/// The best optimum of an elastic problem on coarse meshes.
fn roughly<'a>(task: &Task<'a>, guesses: &[Iterate], ledger: &mut Ledger) -> Option<Candidate<'a>> {
    let plain = task.plain_strategy(&guesses[0]);
    let mut strategy = plain.in_logarithms(task.logarithms.as_ref()).unwrap_or(plain);
    // Only the amount matters, which a scheme of high order finds on few intervals.
    if task.may_choose_scheme() && task.fragile.is_empty() && !strategy.is_large() {
        strategy.stencil = Stencil::new(Scheme::HermiteSimpson, false);
    }
    let objective = |candidate: &Candidate<'_>| candidate.solved.results.objective;
    let mut best: Option<Candidate<'_>> = None;
    for (rank, guess) in guesses.iter().enumerate() {
        // The first guess is the closest to the limits, and a wide barrier would draw it away.
        let barrier = if rank == 0 && !strategy.is_large() { 1e-4 } else { cold_setup(task).barrier };
        let (mesh, setup) =
            (task.coarse_mesh(&strategy, guess, 1.0), Setup { barrier, careful: false, ..cold_setup(task) });
        let found = free_the_times(task, run(task, strategy.clone(), (&mesh, guess), setup, ledger), ledger);
        if !found.has_converged() {
            continue;
        }
        let agrees =
            best.as_ref().is_some_and(|best| (objective(&found) / objective(best) - 1.0).abs() < 0.02);
        let is_met = objective(&found) < 1.0 + task.tolerance;
        best = Some(best.filter(|best| objective(best) < objective(&found)).unwrap_or(found));
        if (agrees && strategy.is_large()) || is_met {
            break;
        }
    }
    best
}

/// An elastic solution as one of the user's problem. Its prices mean nothing there.
fn without_gives(task: &Task<'_>, elastic: &Solved) -> Solved {
    let mut solved = elastic.clone();
    let results = &mut solved.results;
    results.iterate.prices = None;
    results.iterate.trajectory.variables.truncate(task.problem.variables.len());
    results.constraints.truncate(task.problem.constraints.len());
    results.constraints.iter_mut().for_each(|report| report.shadow_price = 0.0);
    results.multipliers.clear();
    solved
}

/// Whether easing this limit would lessen what has to give.
fn is_involved(elastic: &Relaxation, give: &Give, share: f64) -> bool {
    let ConstraintReport { active, shadow_price } = elastic.solved.results.constraints[give.constraint];
    // A limit that is nearest at the start, and holds there, is beyond the reach of the controls.
    let start = elastic.solved.results.iterate.timeline.start();
    let check = elastic.audit.run.as_ref().ok().map(|run| run.constraints[give.constraint]);
    let is_idle = check.is_some_and(|check| check.time == Some(start)) && share <= NEGLIGIBLE;
    active && (shadow_price * give.scale).abs() > 1e-4 && !is_idle
}

fn explanation(involved: &[String], remedies: usize, each_suffices: bool) -> String {
    let cause = match involved {
        [] => "no schedule meets the constraints".to_owned(),
        [one] => format!("no schedule within the controls' bounds meets {one}"),
        [first @ .., last] => format!("no schedule meets {} and {last} together", first.join(", ")),
    };
    match (remedies, each_suffices) {
        (1, _) => cause,
        (_, true) => format!("{cause}; any one of the relaxations would do"),
        (_, false) => format!("{cause}; all the relaxations are needed together"),
    }
}
