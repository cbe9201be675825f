//! From a first converged solve to finer and finer meshes, until the answer is verified.

use super::estimate::Estimate;
use super::free_times::free_the_times;
use super::ledger::{Ledger, SECOND};
use super::outcome::{Candidate, Outcome, Setback};
use super::pulses::{Signs, is_stuck, unstick};
use super::remesh::Remesher;
use super::run::{verify, warm_setup};
use super::strategy::Strategy;
use super::task::Task;
use super::warm::run_warm;
use crate::analysis::{Audit, oscillates};
use crate::direct::{Iterate, Mesh, Setup, Solved, Switches};
use crate::solution::Status;
use crate::study::record::shortfall;

const MOST_MESHES: usize = 24;
const MOST_EFFORT: f64 = 300.0 * SECOND;
/// How many more meshes may go to sharpening switches and calming controls, once the answer is accurate.
const MOST_POLISHES: usize = 4;
/// A mesh that takes more iterations than this is laboured.
const LABOURED: usize = 60;
const MOST_UNSTICKINGS: usize = 2;
/// Refinement has stalled if a mesh this fine, and ten times finer than an earlier one, is not twice as good.
const FINE: usize = 5000;
/// The prices of a full swing of a control, relative to the objective and the tolerance: the first
/// tried, and the most.
const SMOOTHING: [f64; 2] = [0.03, 0.15];

/// What refinement carries from mesh to mesh.
#[derive(Default)]
struct Progress {
    estimate: Option<Estimate>,
    /// Each mesh's intervals and error.
    errors: Vec<(usize, f64)>,
    smoothing: Vec<f64>,
    polishes: usize,
    /// What the last mesh took.
    iterations: usize,
}

/// The next solve.
struct Step<'a> {
    strategy: Strategy<'a>,
    mesh: Mesh,
    start: Iterate,
}

/// Gives up as soon as the optimum plainly costs more than a `rival`.
pub fn refine<'a>(
    task: &Task<'a>,
    mut current: Candidate<'a>,
    rival: Option<f64>,
    ledger: &mut Ledger,
) -> Outcome<'a> {
    let fresh = || Progress { smoothing: vec![0.0; task.problem.controls.len()], ..Progress::default() };
    let (mut progress, mut verified, mut unstuck) = (fresh(), None, 0);
    loop {
        let signs = Signs {
            is_fine: progress.errors.len() >= 2,
            is_verified: verified.is_some(),
            is_laboured: progress.iterations > LABOURED,
        };
        if unstuck < MOST_UNSTICKINGS && is_stuck(task, &current, signs) {
            unstuck += 1;
            if let Some(freed) = unstick(task, &current, rival, ledger) {
                (current, progress) = (freed, fresh());
            }
        }
        let iterations = ledger.iterations();
        let (audit, step) = assess(task, &current, &mut progress, ledger);
        let Some(step) = step else { return Outcome::optimal(current, audit) };
        if rival.is_some_and(|rival| progress.estimate.as_ref().is_some_and(|found| found.least() > rival)) {
            return Outcome::optimal(current, audit).set_back(
                Status::Inaccurate,
                Setback::Outdone,
                "outdone",
            );
        }
        let next = match obstacle(&progress, &step.strategy, ledger) {
            Some(reason) => Err(reason),
            None => solve_finer(task, step, &current.solved, &audit, &progress, ledger),
        };
        progress.iterations = ledger.iterations() - iterations;
        let (is_accurate, shortfall) = (audit.verification.passed, shortfall(&audit, task.tolerance));
        let outcome = Outcome::optimal(current, audit);
        match next {
            Ok(next) => (current, verified) = (next, is_accurate.then_some(outcome).or(verified)),
            Err(_) if is_accurate => return outcome,
            Err(reason) => {
                let message = format!("{shortfall}; then {reason}");
                return verified
                    .unwrap_or_else(|| outcome.set_back(Status::Inaccurate, Setback::Refinement, message));
            }
        }
    }
}

/// Verifies a solution, and chooses the next strategy and mesh unless there is no need.
fn assess<'a>(
    task: &Task<'a>,
    current: &Candidate<'a>,
    progress: &mut Progress,
    ledger: &mut Ledger,
) -> (Audit, Option<Step<'a>>) {
    let (Candidate { strategy, solved }, mut audit) = (current, verify(task, current, true, ledger));
    let for_trough = task.logarithms.as_ref().filter(|_| audit.loses_trough);
    let revised = strategy.revised(&audit).or_else(|| strategy.in_logarithms(for_trough));
    let estimate = Estimate::new(solved, &audit, task.problem.sense.sign(), progress.estimate.as_ref());
    let verification = &mut audit.verification;
    verification.optimum_error = estimate.optimum_error;
    verification.passed &= estimate.optimum_error.is_some_and(|error| error <= task.tolerance)
        && !solved.is_misscaled
        && revised.is_none();
    progress.polishes += usize::from(verification.passed);
    let error = verification.objective_error.max(verification.constraint_violation);
    progress
        .errors
        .push((solved.intervals, estimate.optimum_error.map_or(f64::NAN, |distance| error.max(distance))));
    let verdict = if verification.passed { "verified".to_owned() } else { shortfall(&audit, task.tolerance) };
    task.options.note(format_args!("    {verdict}"));

    let remesher = Remesher::new(task, current, &audit);
    let is_clean = !solved.is_misscaled
        && calm(task, solved, &mut progress.smoothing)
        && remesher.junctions_are_sharp()
        && strategy.undershoot(current.iterate()) <= task.tolerance;
    let is_done =
        audit.verification.passed && (is_clean || !task.polishes || progress.polishes > MOST_POLISHES);
    let step = (!is_done).then(|| {
        let start = match strategy.shape().floats {
            true => Switches::find(task.problem, current.iterate()).floated(),
            false => current.iterate().clone(),
        };
        let mesh = remesher.next_mesh(&estimate, start.timeline.clone());
        Step { strategy: revised.unwrap_or(strategy.clone()), mesh, start }
    });
    progress.estimate = Some(estimate);
    (audit, step)
}

/// Why refinement must not go on, if it must not.
fn obstacle(progress: &Progress, strategy: &Strategy<'_>, ledger: &Ledger) -> Option<&'static str> {
    let &(intervals, error) = progress.errors.last()?;
    let was_as_good =
        |&(earlier, earlier_error): &(usize, f64)| 10 * earlier < intervals && earlier_error < 2.0 * error;
    if intervals * 10 > strategy.most_intervals() * 9 {
        Some("refinement reached its limit of intervals")
    } else if progress.errors.len() >= MOST_MESHES || ledger.effort > MOST_EFFORT {
        Some("refinement reached its limit of work")
    } else {
        let has_stalled =
            intervals > FINE && progress.polishes == 0 && progress.errors.iter().any(was_as_good);
        has_stalled.then_some("finer meshes stopped helping")
    }
}

fn solve_finer<'a>(
    task: &Task<'a>,
    Step { strategy, mesh, start }: Step<'a>,
    last: &Solved,
    audit: &Audit,
    progress: &Progress,
    ledger: &mut Ledger,
) -> Result<Candidate<'a>, &'static str> {
    let strategy = strategy.with_narrower_corners(&start).unwrap_or(strategy);
    let (error, setup) =
        (audit.verification.objective_error.max(audit.verification.constraint_violation), warm_setup(task));
    let weights = progress.smoothing.iter().filter(|_| !last.is_misscaled);
    let smoothing = weights.map(|weight| weight * last.size.variable).collect();
    // The further the last solution is from the truth, the wider the barrier that this one starts with.
    let setup = Setup {
        barrier: (0.02 * error).min(if strategy.shape().floats { 1e-5 } else { 1e-2 }).max(setup.barrier),
        smoothing,
        ..setup
    };
    let next = free_the_times(task, run_warm(task, strategy, (&mesh, &start), &setup, ledger), ledger);
    if next.has_converged() { Ok(next) } else { Err(next.solved.ending.describe()) }
}

/// Raises the weight of each control that oscillates, while that costs little of the
/// tolerance. Says whether none had to be raised.
fn calm(task: &Task<'_>, solved: &Solved, smoothing: &mut [f64]) -> bool {
    let trajectory = &solved.results.iterate.trajectory;
    let is_cheap = solved.results.smoothing <= 0.2 * task.tolerance * solved.size.reference;
    let mut is_calm = true;
    for ((control, values), weight) in task.problem.controls.iter().zip(&trajectory.controls).zip(smoothing) {
        if control.hold.is_none() && oscillates(&trajectory.time, values) {
            let raised = SMOOTHING[usize::from(*weight > 0.0 && is_cheap)] * task.tolerance;
            is_calm &= raised <= *weight;
            *weight = weight.max(raised);
        }
    }
    is_calm
}
