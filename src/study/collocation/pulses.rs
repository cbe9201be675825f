//! Optima that jump often, or whose jumps stick to the mesh. Their switch times become unknowns.
//!
//! A linear cost under a cap further down the chain is met best by pulses. Each number of pulses is
//! a local optimum, so other numbers are tried while the mesh is still coarse.

use super::estimate::rough_cost;
use super::free_times::free_the_times;
use super::ledger::{Ledger, SECOND};
use super::outcome::Candidate;
use super::run::{cold_setup, run};
use super::strategy::Strategy;
use super::task::Task;
use crate::analysis::ArcFinder;
use crate::direct::{Iterate, Mesh, Setup, Spacing, Stencil, Switches};
use crate::solution::{Scheme, largest};

/// A control that turns on or off this often pulses.
const PULSING: usize = 5;
/// A control that is this many times its mean for a moment has an impulse.
const IMPULSE: f64 = 30.0;
/// A nonlinear control that changes by this share of its size in one step jumps, and does not just rise.
const LEAP: f64 = 0.45;
/// The number of pulses is changed by the first factor for as long as that pays, then by the next.
const FACTORS: [f64; 2] = [1.3, 1.1];
/// Floating switches are kept unless they seem to cost this much more.
const DOUBT: f64 = 1e-3;
/// The effort that other numbers of pulses may take, beyond that of the solve so far.
const TUNING: f64 = 2.0 * SECOND;

/// What refinement has seen, which tells a lone jump that sticks from a steep rise.
#[derive(Clone, Copy)]
pub struct Signs {
    pub is_fine: bool,
    pub is_verified: bool,
    /// Whether the last mesh took many iterations.
    pub is_laboured: bool,
}

/// A delay would need an echo of each switch.
pub fn may_float(task: &Task<'_>) -> bool {
    task.refines() && task.problem.lags.is_empty()
}

fn pulses(task: &Task<'_>, iterate: &Iterate) -> bool {
    Switches::find(task.problem, iterate).counts().any(|count| count >= PULSING)
}

/// Whether the jumps of the controls call for [`unstick`].
pub fn is_stuck(task: &Task<'_>, current: &Candidate<'_>, signs: Signs) -> bool {
    if !may_float(task) || current.strategy.shape().floats {
        return false;
    }
    let (iterate, trajectory) = (current.iterate(), &current.iterate().trajectory);
    let sticks = |control: usize| {
        let (values, peak) = (&trajectory.controls[control], largest(&trajectory.controls[control]));
        let is_spike = values.iter().filter(|value| value.abs() > 0.9 * peak).count() <= 2;
        let leaps = values.windows(2).any(|pair| (pair[1] - pair[0]).abs() > LEAP * peak);
        let is_curved = || leaps && !ArcFinder::new(task.problem, &task.positive).linear[control];
        (signs.is_fine && is_spike && peak * iterate.timeline.length() > IMPULSE * trajectory.area(values))
            || (!signs.is_verified && (signs.is_laboured || (signs.is_fine && is_curved())))
    };
    (!signs.is_verified && task.fragile.is_empty() && pulses(task, iterate))
        || Switches::find(task.problem, iterate)
            .counts()
            .enumerate()
            .any(|(control, count)| count > 0 && sticks(control))
}

/// A better place to refine from: with floating switches, or with a scheme under which the control
/// does not zigzag. Other numbers of pulses are tried unless a `rival` costs less anyway.
pub fn unstick<'a>(
    task: &Task<'a>,
    current: &Candidate<'a>,
    rival: Option<f64>,
    ledger: &mut Ledger,
) -> Option<Candidate<'a>> {
    if !pulses(task, current.iterate()) || !task.fragile.is_empty() {
        return float_in_place(task, current, ledger);
    }
    // A zigzag on a singular or a boundary arc looks like pulses, but does not survive one control an interval.
    let damped = Strategy { stencil: Stencil::damped(), ..current.strategy.clone() };
    let is_doubtful = current.strategy.stencil.name != damped.stencil.name;
    let stepped = is_doubtful.then(|| {
        let coarse = task.coarse_mesh(&damped, current.iterate(), 1.0).intervals();
        let density = (0.7 * current.solved.intervals as f64 / coarse as f64).clamp(1.5, 8.0);
        let mesh = task.coarse_mesh(&damped, current.iterate(), density);
        run(task, damped, (&mesh, current.iterate()), setup(task), ledger)
    });
    let source = stepped.as_ref().filter(|stepped| stepped.has_converged()).unwrap_or(current);
    if is_doubtful && !pulses(task, source.iterate()) {
        return task
            .may_choose_scheme()
            .then(|| free_the_times(task, source.clone(), ledger))
            .filter(Candidate::has_converged);
    }
    task.options.note(format_args!("letting the switch times float"));
    let strategy = floating_strategy(task, &current.strategy);
    let first = solve_from(task, &strategy, &Switches::find(task.problem, source.iterate()), ledger)?;
    // The coarse mesh is a poor guide along a boundary arc, so it must promise a gain.
    let before = rough_cost(task, source, ledger) + DOUBT * source.solved.size.reference;
    (first.0 < before).then_some(())?;
    let tunes = task.options.starts != Some(1)
        && task.polishes
        && task.corners.is_none()
        && rival.is_none_or(|rival| first.0 < rival);
    Some(if tunes { tune(task, &strategy, first, ledger) } else { first.1 })
}

/// Solves with floating switches on a mesh as fine as the current one.
fn float_in_place<'a>(
    task: &Task<'a>,
    current: &Candidate<'a>,
    ledger: &mut Ledger,
) -> Option<Candidate<'a>> {
    task.options.note(format_args!("letting the switch times float"));
    let (strategy, time) = (floating_strategy(task, &current.strategy), &current.iterate().trajectory.time);
    let start = Switches::find(task.problem, current.iterate()).floated();
    // A scheme of higher order needs fewer intervals.
    let density = if strategy.stencil.order > current.strategy.stencil.order { 0.5 } else { 1.0 };
    let lengths: Vec<f64> = time.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mesh = Mesh::graded(start.timeline.clone(), &Spacing::new(time, &lengths), density);
    let found = run(task, strategy, (&mesh, &start), Setup { iteration_limit: 300, ..setup(task) }, ledger);
    Some(free_the_times(task, found, ledger)).filter(Candidate::has_converged)
}

/// Tries more pulses, and fewer, for as long as that pays.
fn tune<'a>(
    task: &Task<'a>,
    strategy: &Strategy<'a>,
    mut best: (f64, Candidate<'a>),
    ledger: &mut Ledger,
) -> Candidate<'a> {
    let (budget, margin) = (2.0 * ledger.effort + TUNING, task.tolerance * best.1.solved.size.reference);
    let mut tried = vec![Switches::find(task.problem, best.1.iterate()).counts().sum::<usize>()];
    for factor in FACTORS.into_iter().flat_map(|factor| [factor, 1.0 / factor]) {
        while ledger.effort < budget && !task.is_pressed() {
            let Some(start) = Switches::find(task.problem, best.1.iterate()).repulsed(factor) else { break };
            let count = start.counts().sum();
            if tried.iter().any(|&other: &usize| other.abs_diff(count) * 25 <= count) {
                break;
            }
            tried.push(count);
            task.options.note(format_args!("trying {count} switches"));
            match solve_from(task, strategy, &start, ledger) {
                Some(other) if other.0 < best.0 - margin => best = other,
                _ => break,
            }
        }
    }
    best.1
}

/// Between switches everything is smooth, which repays a scheme of high order.
pub fn floating_strategy<'a>(task: &Task<'a>, strategy: &Strategy<'a>) -> Strategy<'a> {
    let mut strategy =
        strategy.in_logarithms(task.logarithms.as_ref()).as_ref().unwrap_or(strategy).floating(true);
    if task.may_choose_scheme() && strategy.stencil.name != Stencil::damped().name {
        strategy.stencil = Stencil::new(Scheme::HermiteSimpson, false);
    }
    strategy
}

/// The barrier must be narrow beside what the pulses gain, or it would melt them.
fn setup(task: &Task<'_>) -> Setup {
    Setup { barrier: 1e-4, iteration_limit: 150, careful: false, ..cold_setup(task) }
}

/// The optimum from these switches on a coarse mesh, and its cost.
fn solve_from<'a>(
    task: &Task<'a>,
    strategy: &Strategy<'a>,
    switches: &Switches,
    ledger: &mut Ledger,
) -> Option<(f64, Candidate<'a>)> {
    let start = switches.floated();
    let mesh = task.coarse_mesh(strategy, &start, 1.0);
    let found =
        free_the_times(task, run(task, strategy.clone(), (&mesh, &start), setup(task), ledger), ledger);
    found.has_converged().then(|| (rough_cost(task, &found, ledger), found))
}
