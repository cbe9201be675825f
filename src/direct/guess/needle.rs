//! Pontryagin's principle asks for the least Hamiltonian at each time, and IPOPT finds only a local
//! one. Where a control that enters nonlinearly has a far better value, a brief pulse of it pays.

use super::guesser::Guesser;
use super::misses::violation;
use crate::direct::{Iterate, Results};
use crate::expr::{Expr, Tape};
use crate::model::Problem;
use crate::simulate::Simulator;
use crate::solution::Trajectory;

/// The values tried, evenly between a control's bounds, and the most samples at which they are.
const LEVELS: usize = 8;
const MOST_SAMPLES: usize = 200;
/// The pulse's widths that are simulated are the horizon over these powers of 2.
const HALVINGS: std::ops::RangeInclusive<i32> = 3..=10;

/// A value of one control at one time, and by how much it lowers the Hamiltonian.
#[derive(Clone, Copy)]
struct Needle {
    control: usize,
    time: f64,
    value: f64,
    gain: f64,
}

/// The optimum with the best pulse of one of `controls` added, if that gains more than `margin`.
pub fn needle_guess(
    problem: &Problem,
    simulator: &Simulator<'_>,
    optimum: &Results,
    controls: &[usize],
    margin: f64,
) -> Option<Iterate> {
    let length = optimum.iterate.timeline.length();
    let needle = best_needle(problem, optimum, controls).filter(|needle| needle.gain * length > margin)?;
    let guesser = Guesser::new(problem, simulator, optimum.iterate.trajectory.variables.clone()).ok()?;
    let (least, allowed) =
        (problem.sense.sign() * optimum.objective - margin, |run: &_| violation(problem, run) < 0.1);
    let runs = HALVINGS.filter_map(|halvings| {
        guesser.simulate(&pulsed(&optimum.iterate, needle, length * 0.5f64.powi(halvings))).ok()
    });
    let costs = runs.filter(allowed).map(|run| (problem.sense.sign() * run.objective, run));
    let (cost, run) = costs.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (cost < least).then(|| Iterate::simulated(problem, run.trajectory))
}

fn best_needle(problem: &Problem, optimum: &Results, controls: &[usize]) -> Option<Needle> {
    let (Iterate { timeline, trajectory, prices }, running) = (&optimum.iterate, problem.running());
    let costates = &prices.as_ref().filter(|_| !controls.is_empty())?.costates;
    let compile = |(index, stage): (usize, &crate::model::Stage)| {
        let integrands =
            optimum.integrals.iter().map(|sum| problem.functionals[sum.functional].argument[index]);
        let outputs: Vec<Expr> =
            stage.dynamics.iter().map(|formula| formula.expr).chain(integrands).collect();
        Tape::compile(&problem.graph, &problem.running_symbols(), &outputs)
    };
    let tapes: Vec<Tape> = problem.stages.iter().enumerate().map(compile).collect();
    let mut best: Option<Needle> = None;
    for sample in (0..trajectory.time.len()).step_by(trajectory.time.len().div_ceil(MOST_SAMPLES)) {
        let (time, within) = (trajectory.time[sample], trajectory.beside(sample));
        let (stage, tape) = (timeline.stage_at(within), &tapes[timeline.stage_at(within)]);
        let (mut registers, mut outputs) = (tape.registers(), vec![0.0; tape.outputs().len()]);
        problem.load_sample(trajectory, sample, &mut registers);
        for &control in controls {
            let mut hamiltonian = |value: f64| {
                registers[running.controls().start + control] = value;
                tape.evaluate(&mut registers, &mut outputs);
                let prices = costates
                    .iter()
                    .map(|costate| costate[sample])
                    .chain(optimum.integrals.iter().map(|sum| sum.price));
                prices.zip(&outputs).map(|(price, output)| price * output).sum::<f64>()
            };
            let bounds = problem.stages[stage].bounds[control];
            let [min, max] = [bounds.min, bounds.max]
                .map(|bound| problem.timed_value(bound, &trajectory.variables, time, within));
            let values = (0..=LEVELS).map(|level| min + (max - min) * level as f64 / LEVELS as f64);
            let least = values
                .map(|value| (hamiltonian(value), value))
                .filter(|(at, _)| at.is_finite())
                .min_by(|a, b| a.0.total_cmp(&b.0));
            let present = hamiltonian(trajectory.controls[control][sample]);
            if let Some((least, value)) =
                least.filter(|(least, _)| present - least > best.map_or(0.0, |best| best.gain))
            {
                best = Some(Needle { control, time, value, gain: present - least });
            }
        }
    }
    best
}

/// The schedule of `iterate`, with the needle's value over `width` about its time.
fn pulsed(iterate: &Iterate, needle: Needle, width: f64) -> Trajectory {
    let timeline = &iterate.timeline;
    let from = (needle.time - 0.5 * width).clamp(timeline.start(), timeline.end() - width);
    let (to, trajectory) = (from + width, &iterate.trajectory);
    let samples =
        (0..trajectory.time.len()).map(|sample| (trajectory.time[sample], trajectory.beside(sample)));
    let mut moments: Vec<(f64, f64)> = samples.filter(|(time, _)| *time != from && *time != to).collect();
    moments.extend([(from, from - width), (from, to), (to, from), (to, to + width)]);
    moments.retain(|&(time, towards)| {
        (timeline.start()..=timeline.end()).contains(&(time + 1e-6 * (towards - time)))
    });
    moments.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut schedule = iterate.resampled(timeline.clone(), &moments).trajectory;
    for (value, (time, towards)) in schedule.controls[needle.control].iter_mut().zip(moments) {
        *value = if (from..=to).contains(&(time + 1e-6 * (towards - time))) { needle.value } else { *value };
    }
    schedule
}
