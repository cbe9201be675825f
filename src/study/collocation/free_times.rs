//! Lets a free time go further than one program allows.
//!
//! One program keeps the breaks in their order. When a free one ends up pressed against its
//! neighbour, it is put on the other side and the problem solved again. So too when a free horizon
//! has stretched as far as one mesh can bear.

use super::ledger::Ledger;
use super::outcome::Candidate;
use super::run::{cold_setup, warm_setup};
use super::task::Task;
use super::warm::run_warm;
use crate::direct::{Iterate, MOST_STRETCH, Setup, move_time};
use crate::expr::Expr;
use crate::model::{Problem, Timeline};
use crate::nlp::Ending;

/// Breaks closer than this share of the horizon are pressed together.
const PRESSED: f64 = 1e-4;
const MOST_STRETCHES: usize = 12;
const MOST_CROSSINGS: usize = 500;

pub fn free_the_times<'a>(task: &Task<'a>, first: Candidate<'a>, ledger: &mut Ledger) -> Candidate<'a> {
    let current = stretch_horizon(task, first, ledger);
    if current.has_converged() { cross_breaks(task, current, ledger) } else { current }
}

/// Solves again, on a new mesh, for as long as the horizon is held back by [`MOST_STRETCH`].
fn stretch_horizon<'a>(task: &Task<'a>, mut current: Candidate<'a>, ledger: &mut Ledger) -> Candidate<'a> {
    for _ in 0..MOST_STRETCHES {
        if current.solved.stretch.ln().abs() < 0.99 * MOST_STRETCH.ln() || !current.has_converged() {
            return current;
        }
        let (mesh, setup) = (task.coarse_mesh(&current.strategy, current.iterate(), 1.0), cold_setup(task));
        let start = Iterate { prices: None, ..current.iterate().clone() };
        current =
            run_warm(task, current.strategy, (&mesh, &start), &Setup { barrier: 1e-3, ..setup }, ledger);
    }
    if current.solved.stretch > 1.0 {
        current.solved.ending = Ending::Diverged;
    }
    current
}

fn cross_breaks<'a>(task: &Task<'a>, mut current: Candidate<'a>, ledger: &mut Ledger) -> Candidate<'a> {
    // The crossings that led nowhere, as a time's expression and where it stood.
    let mut refused: Vec<(Expr, f64)> = Vec::new();

    for _ in 0..MOST_CROSSINGS {
        let timeline = &current.iterate().timeline;
        let margin = 10.0 * PRESSED * timeline.length();
        let is_new = |&(expr, time, _): &(Expr, f64, f64)| {
            !refused.iter().any(|old| old.0 == expr && (old.1 - time).abs() < margin)
        };
        let Some((expr, time, direction)) = pressed_breaks(timeline).into_iter().find(is_new) else {
            break;
        };
        refused.push((expr, time));
        let Some(guess) =
            nudged(task.problem, current.iterate(), expr, direction * 3.0 * PRESSED * timeline.length())
        else {
            continue;
        };
        let (mesh, setup) =
            (task.coarse_mesh(&current.strategy, &guess, 1.0), Setup { barrier: 1e-4, ..warm_setup(task) });
        let next = run_warm(task, current.strategy.clone(), (&mesh, &guess), &setup, ledger);
        let reached = task.problem.terminal_value(expr, &next.iterate().trajectory.variables, &[]);
        if next.has_converged() && direction * (reached - time) > margin {
            current = next;
        }
    }
    current
}

/// The iterate with its variables moved so that `time` changes by `shift`, unless a stage would vanish.
fn nudged(problem: &Problem, iterate: &Iterate, time: Expr, shift: f64) -> Option<Iterate> {
    let (mut guess, at) = (iterate.clone(), problem.terminal_value(time, &iterate.trajectory.variables, &[]));
    move_time(problem, time, at + shift, &mut guess.trajectory.variables);
    let timeline = Timeline::new(problem, &guess.trajectory.variables);
    let stages = |timeline: &Timeline| timeline.segments.chunk_by(|a, b| a.stage == b.stage).count();
    let moved = problem.terminal_value(time, &guess.trajectory.variables, &[]) - at;
    if stages(&timeline) < stages(&iterate.timeline) || moved / shift < 0.5 {
        return None;
    }
    guess.timeline = timeline;
    Some(guess)
}

/// Each free break that is pressed against another: its expression, its time, and the way it pushes.
fn pressed_breaks(timeline: &Timeline) -> Vec<(Expr, f64, f64)> {
    let (breaks, gap) = (&timeline.breaks, PRESSED * timeline.length());
    let mut pressed = Vec::new();
    for (index, at) in breaks.iter().enumerate().skip(1) {
        let Some(expr) = at.free else { continue };
        let next = breaks.get(index + 1).map_or(timeline.beyond, |next| next.time);
        if index > 1 && at.time - breaks[index - 1].time < gap {
            pressed.push((expr, at.time, -1.0));
        } else if index + 2 != breaks.len() && next - at.time < gap {
            pressed.push((expr, at.time, 1.0));
        }
    }
    pressed
}
