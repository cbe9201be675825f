//! The size of each unknown, taken from a trajectory and not from its bounds.

use rustc_hash::FxHashMap;

use super::iterate::{Iterate, Reading};
use super::times::time_spans;
use crate::expr::{Expr, Symbol, Tape};
use crate::model::{Problem, Variable};
use crate::solution::{Trajectory, largest};

/// An unknown's scale is at least this share of its range, or of the amount that would matter.
const IDLE: f64 = 1e-3;
/// The most that this amount is taken to be, since finite differences may miss an effect.
const MOST_TELLING: f64 = 1e3;

/// The least scale of a control, as a share of a like one's.
const SIBLING: f64 = 0.01;
/// A control's scale is at most this many times its mean size.
const IMPULSE: f64 = 300.0;

pub struct Scales {
    /// For each state, at each sample of the trajectory.
    states: Vec<Vec<f64>>,
    pub controls: Vec<f64>,
    pub variables: Vec<f64>,
}

fn usable(size: f64) -> f64 {
    if size > 1e-200 && size.is_finite() { size } else { 1.0 }
}

impl Scales {
    pub fn new(problem: &Problem, positive: &[bool], iterate: &Iterate) -> Self {
        let trajectory = &iterate.trajectory;
        let sizes = trajectory.state_sizes();
        // An unknown that is nearly 0 is measured by how much of it would matter.
        let scale = |symbol: Symbol, size: f64, range: f64| {
            let matters = || {
                let amount = telling_amount(problem, iterate, &sizes, symbol, size).min(range);
                if amount.is_finite() { amount.min(MOST_TELLING) } else { 1.0 }
            };
            usable(
                if size >= IDLE * range.min(MOST_TELLING) { size } else { size.max(IDLE * matters()) }
                    .min(range),
            )
        };
        let control = |(index, values): (usize, &Vec<f64>)| {
            // An impulse must not make the rest of its control look like 0.
            let size = largest(values).min(IMPULSE * trajectory.area(values) / iterate.timeline.length());
            scale(Symbol::Control(index), size, control_range(problem, iterate, index))
        };
        let mut controls: Vec<f64> = trajectory.controls.iter().enumerate().map(control).collect();
        let ranges: Vec<f64> =
            (0..controls.len()).map(|index| control_range(problem, iterate, index)).collect();
        lift_idle_siblings(&mut controls, &ranges);
        let spans = time_spans(problem, &trajectory.variables, iterate.timeline.length());
        let variable =
            |(index, variable): (usize, &Variable)| match (spans[index], variable.max - variable.min) {
                (f64::INFINITY, range) => {
                    scale(Symbol::Variable(index), trajectory.variables[index].abs(), range)
                }
                (span, range) => usable(span.min(range)),
            };
        Self {
            states: state_scales(trajectory, positive),
            controls,
            variables: problem.variables.iter().enumerate().map(variable).collect(),
        }
    }

    /// The least ratio of any scale to its `earlier` one.
    pub fn shrinkage(&self, earlier: &Self) -> f64 {
        let of_states =
            self.states.iter().zip(&earlier.states).map(|(now, then)| largest(now) / largest(then));
        let others =
            self.controls.iter().zip(&earlier.controls).chain(self.variables.iter().zip(&earlier.variables));
        of_states.chain(others.map(|(now, then)| now / then)).fold(1.0, f64::min)
    }

    pub fn state(&self, state: usize, reading: Reading) -> f64 {
        reading.of(&self.states[state])
    }
}

/// Controls with one finite range are alike, such as the doses for each age. One that the optimum
/// leaves idle keeps a scale near the others'.
fn lift_idle_siblings(scales: &mut [f64], ranges: &[f64]) {
    let mut greatest = FxHashMap::default();
    for (scale, range) in scales.iter().zip(ranges).filter(|(_, range)| range.is_finite()) {
        greatest.entry(range.to_bits()).and_modify(|most| *most = scale.max(*most)).or_insert(*scale);
    }
    for (scale, range) in scales.iter_mut().zip(ranges) {
        *scale = greatest.get(&range.to_bits()).map_or(*scale, |most| scale.max(SIBLING * most));
    }
}

/// The widest that a control's bounds are in any segment.
fn control_range(problem: &Problem, iterate: &Iterate, control: usize) -> f64 {
    let range = |segment: &crate::model::Segment| {
        let (bounds, time) = (problem.stages[segment.stage].bounds[control], segment.middle());
        let limit = |bound| problem.timed_value(bound, &iterate.trajectory.variables, time, time);
        limit(bounds.max) - limit(bounds.min)
    };
    iterate.timeline.segments.iter().map(range).fold(0.0, f64::max)
}

/// The amount of a running symbol that, kept up over the horizon, would change some
/// state by its size; by finite differences at a few samples. `typical` is how large it is now.
pub fn telling_amount(
    problem: &Problem,
    iterate: &Iterate,
    sizes: &[f64],
    symbol: Symbol,
    typical: f64,
) -> f64 {
    const SAMPLES: usize = 8;
    let (trajectory, symbols) = (&iterate.trajectory, problem.running_symbols());
    let Some(register) = problem.running().position(symbol) else { return f64::INFINITY };
    let rates: Vec<Expr> = problem.rate_exprs();
    let tape = Tape::compile(&problem.graph, &symbols, &rates);
    let (mut registers, mut before, mut after) =
        (tape.registers(), vec![0.0; rates.len()], vec![0.0; rates.len()]);
    let step = typical.max(1e-6);
    let mut amount = f64::INFINITY;
    for sample in (0..SAMPLES).map(|k| k * trajectory.time.len() / SAMPLES) {
        problem.load_sample(trajectory, sample, &mut registers);
        tape.evaluate(&mut registers, &mut before);
        registers[register] += step;
        let lags = problem.running().lags().zip(&problem.lags).filter(|(_, lag)| lag.source == symbol);
        lags.for_each(|(place, _)| registers[place] += step);
        tape.evaluate(&mut registers, &mut after);
        for ((before, after), size) in before.iter().zip(&after).zip(sizes.iter().cycle()) {
            amount = amount.min(size * step / ((after - before).abs() * iterate.timeline.length()));
        }
    }
    amount
}

/// A positive state is measured against the most it has been so far. Six cases among 1e8 people
/// then weigh as much as the peak they grow into, as their effect on the answer does.
pub fn state_scales(trajectory: &Trajectory, positive: &[bool]) -> Vec<Vec<f64>> {
    let (states, peaks) = (&trajectory.states, trajectory.state_sizes());
    let running_maximum = |values: &Vec<f64>| -> Vec<f64> {
        let step = |most: &mut f64, value: &f64| {
            *most = most.max(value.abs());
            Some(*most)
        };
        values.iter().scan(0.0, step).collect()
    };
    let mut scales: Vec<Vec<f64>> = states.iter().map(running_maximum).collect();

    // How far the most delayed outbreak has come. It bounds the scale of a state that starts at 0.
    let mut progress = vec![1.0f64; scales.first().map_or(0, Vec::len)];
    for state in (0..states.len()).filter(|&state| positive[state] && states[state][0] > 0.0) {
        for (least, running) in progress.iter_mut().zip(&scales[state]) {
            *least = least.min(running / peaks[state]);
        }
    }

    for (state, scale) in scales.iter_mut().enumerate() {
        let peak = usable(peaks[state]);
        if positive[state] {
            scale.iter_mut().zip(&progress).for_each(|(scale, progress)| *scale = scale.max(progress * peak));
        } else {
            let (low, high) =
                states[state].iter().fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
            let is_idle = largest(&states[state]) < peak;
            scale.fill(if is_idle { peak } else { (high - low).max(1e-2 * peak) });
        }
    }
    scales
}
