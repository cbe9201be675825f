//! Solves on one mesh from a nearby optimum: first trusting it fully, then less, then as a mere guess.

use super::ledger::Ledger;
use super::outcome::{Candidate, Setback};
use super::run::{GUARD, TIGHT_GUARD, can_lift_corners, impatient, run};
use super::rungs::{History, Rung, next_rung};
use super::strategy::Strategy;
use super::task::Task;
use crate::direct::{Iterate, Mesh, Setup, Stencil};

pub fn run_warm<'a>(
    task: &Task<'a>,
    mut strategy: Strategy<'a>,
    (mesh, start): (&Mesh, &Iterate),
    setup: &Setup,
    ledger: &mut Ledger,
) -> Candidate<'a> {
    // A start that leans on its guards would run far below 0 without them.
    strategy.is_guarded |= task.refines() && strategy.undershoot(start) > 0.3 * GUARD;
    let guard = if strategy.is_guarded { setup.guard.min(TIGHT_GUARD) } else { setup.guard };
    let trusting = Setup { guard, ..setup.clone() };
    let mut history = History {
        is_warm: true,
        can_lift_corners: can_lift_corners(task, &strategy),
        can_take_logarithms: task.refines() && strategy.lacks(task.logarithms.as_ref()),
        can_change_scheme: task.may_damp(&strategy),
        ..History::default()
    };
    let (mut next, mut start, mut unsound) =
        (impatient(task, &strategy, trusting.clone()), start.clone(), None);
    loop {
        let (limit, is_unguarded) = (next.iteration_limit, next.guard.is_infinite());
        let last = run(task, strategy.clone(), (mesh, &start), next, ledger);
        let undershoot = strategy.undershoot(last.iterate());
        if last.has_converged() && !(is_unguarded && undershoot > 10.0 * GUARD) {
            return last;
        }
        history.setbacks.push(Setback::Run(last.solved.ending));
        let Some(rung) = next_rung(&history) else { return unsound.unwrap_or(last) };
        history.tried.push(rung);

        // A run that only ran out of iterations is carried on from where it got to.
        let has_progressed = last.solved.work.iterations == limit
            && !strategy.formulation.moving
            && undershoot == 0.0
            && last.solved.infeasibility < 1.0;
        if rung == Rung::Rescale && task.guess.timeline == mesh.timeline {
            // An optimum of nearly 0 is too small a scale for a limit that only this mesh reveals.
            start = task.guess.clone();
        } else if has_progressed || rung == Rung::Rescale {
            start = last.iterate().clone();
        }
        (strategy, next) = adjust(task, rung, strategy, &mut start, &trusting);
        unsound = unsound.or(last.has_converged().then_some(last));
    }
}

fn adjust<'a>(
    task: &Task<'a>,
    rung: Rung,
    strategy: Strategy<'a>,
    start: &mut Iterate,
    trusting: &Setup,
) -> (Strategy<'a>, Setup) {
    let setup = trusting.clone();
    match (rung, &task.corners) {
        (Rung::Corners, Some(corners)) => {
            start.prices = None;
            let strategy = strategy.with_corners(corners.clone(), start);
            let setup = impatient(task, &strategy, Setup { barrier: 1e-3, ..setup });
            (strategy, setup)
        }
        (Rung::Logarithms, _) => (
            strategy.in_logarithms(task.logarithms.as_ref()).unwrap_or(strategy),
            Setup { barrier: 1e-4, ..setup },
        ),
        (Rung::OtherScheme, _) => (
            Strategy { stencil: Stencil::damped(), ..strategy },
            Setup { barrier: setup.barrier.max(1e-4), ..setup },
        ),
        (Rung::Wary, _) => (
            Strategy { is_guarded: !strategy.is_guarded && task.refines(), ..strategy },
            Setup { guard: GUARD, barrier: 1e-3, iteration_limit: 500, ..setup },
        ),
        _ => {
            start.prices = None;
            (strategy, Setup { guard: GUARD, barrier: 1e-1, iteration_limit: 1000, ..setup })
        }
    }
}
