//! Carries [`LANES`] plans through a step at once, by the classical Runge-Kutta formula.

use std::array::from_fn;

use super::equations::Equations;
use super::past::Past;
use super::steps::Step;
use crate::expr::{LANES, Lanes, Symbol, Tape};
use crate::model::{FunctionalKind, Problem};

/// For each evaluation: which of a step's three instants it is at, and its weight in the values at
/// the end and at the middle. The latter is the formula's continuous extension, of third order.
const EVALUATIONS: [(usize, f64, f64); 4] = [
    (0, 1.0 / 6.0, 5.0 / 24.0),
    (1, 1.0 / 3.0, 1.0 / 6.0),
    (1, 1.0 / 3.0, 1.0 / 6.0),
    (2, 1.0 / 6.0, -1.0 / 24.0),
];

pub struct Stepper {
    /// The rows of the plans, column by column.
    pub columns: Vec<Lanes>,
    /// The value of each dial, and its place among the inputs.
    pub dials: Vec<(usize, Lanes)>,
    pub past: Past,
    discrete: bool,
    states: usize,
    /// The signals whose functional is a peak.
    peaks: Vec<usize>,
    /// For each stage, the registers of the rates, the signals and the jumps.
    registers: Vec<[Vec<Lanes>; 3]>,
    /// The states at the start and the middle of the step, and where the rates are next wanted.
    start: Vec<Lanes>,
    middle: Vec<Lanes>,
    trial: Vec<Lanes>,
    /// The signals at the start, middle and end of the step.
    signals: [Vec<Lanes>; 3],
}

#[inline]
fn plus(base: &Lanes, factor: f64, term: &Lanes) -> Lanes {
    from_fn(|lane| base[lane] + factor * term[lane])
}

/// Passes over NaN in `values`.
#[inline]
fn raise(most: &mut Lanes, values: &Lanes) {
    *most = from_fn(|lane| if values[lane] > most[lane] { values[lane] } else { most[lane] });
}

/// The greatest value of the parabola through values at 0, 1/2 and 1.
#[inline]
fn crest([start, middle, end]: [&Lanes; 3]) -> Lanes {
    from_fn(|lane| {
        let (start, middle, end) = (start[lane], middle[lane], end[lane]);
        let (rise, fall) = (4.0 * middle - 3.0 * start - end, 4.0 * middle - start - 3.0 * end);
        let vertex = start + 0.5 * rise * rise / (rise + fall);
        if rise > 0.0 && fall > 0.0 { vertex } else { end }
    })
}

fn run(tape: &Tape, registers: &mut [Lanes], states: &[Lanes], givens: &[(usize, f64)]) {
    registers[..states.len()].copy_from_slice(states);
    givens.iter().for_each(|&(place, value)| registers[place] = [value; LANES]);
    tape.run_lanes(registers);
}

impl Stepper {
    pub fn new(problem: &Problem, equations: &Equations, variables: &[f64], width: usize) -> Self {
        let running = problem.running();
        let registers = |tape: &Tape| {
            let mut registers = tape.lane_registers();
            running.variables().zip(variables).for_each(|(place, &value)| registers[place] = [value; LANES]);
            registers
        };
        let others = &equations.functionals[equations.integrals..];
        let states = vec![[0.0; LANES]; problem.states.len()];
        Self {
            columns: vec![[0.0; LANES]; width],
            dials: problem
                .levels
                .iter()
                .map(|dial| (running.controls().start + dial.control, [0.0; LANES]))
                .collect(),
            past: Past::default(),
            discrete: problem.discrete,
            states: states.len(),
            peaks: (0..others.len())
                .filter(|&signal| problem.functionals[others[signal]].kind == FunctionalKind::Peak)
                .collect(),
            registers: equations
                .stages
                .iter()
                .map(|stage| [&stage.rates, &stage.signals, &stage.jumps].map(registers))
                .collect(),
            start: states.clone(),
            middle: states.clone(),
            trial: states,
            signals: Default::default(),
        }
    }

    pub fn take(&mut self, equations: &Equations, step: &Step) {
        if step.is_fresh {
            self.begin(equations, step);
        }
        if step.length == 0.0 {
            return;
        }
        if self.discrete {
            self.update(equations, step);
            self.remember(step);
            return self.charge(equations, step, 0);
        }
        self.integrate(equations, step);
        self.observe(equations, step, 1);
        self.observe(equations, step, 2);
        self.remember(step);
        let [start, middle, end] = &self.signals;
        let crests = |signal: usize| crest([&start[signal], &middle[signal], &end[signal]]);
        note_extremes(&mut self.columns, equations, &self.peaks, start.len(), crests);
        self.charge(equations, step, 1);
        self.signals.swap(0, 2);
    }

    fn remember(&mut self, step: &Step) {
        let (first_control, registers) = (self.states, &self.registers[step.stage][0]);
        self.past.remember(step, |source| match source {
            Symbol::State(state) => [self.start[state], self.middle[state], self.columns[state]],
            Symbol::Control(control) => [registers[first_control + control]; 3],
            _ => [[f64::NAN; LANES]; 3],
        });
    }

    /// Takes up the jumps and the dials, and looks at the signals before the step.
    fn begin(&mut self, equations: &Equations, step: &Step) {
        for stage in step.begun.clone() {
            let (tapes, registers) = (&equations.stages[stage], &mut self.registers[stage][2]);
            run(&tapes.jumps, registers, &self.columns[..self.states], &step.givens[0]);
            for (&state, &output) in tapes.jumped.iter().zip(tapes.jumps.outputs()) {
                self.columns[state] = registers[output as usize];
            }
        }
        // What uses a control does not count at the last point of a discrete horizon.
        let has_controls = !self.discrete || step.length > 0.0;
        for registers in &mut self.registers[step.stage] {
            for &(place, values) in &self.dials {
                registers[place] = if has_controls { values } else { [f64::NAN; LANES] };
            }
        }
        self.observe(equations, step, 0);
        let signals = &self.signals[0];
        note_extremes(&mut self.columns, equations, &self.peaks, signals.len(), |signal| signals[signal]);
        for &signal in &step.readings {
            self.columns[self.states + equations.integrals + signal] = signals[signal];
        }
    }

    fn observe(&mut self, equations: &Equations, step: &Step, instant: usize) {
        let (tape, registers) = (&equations.stages[step.stage].signals, &mut self.registers[step.stage][1]);
        self.signals[instant].clear();
        if !tape.outputs().is_empty() {
            let states = if instant == 1 { &self.middle } else { &self.columns[..self.states] };
            self.past.recall(step, instant, registers);
            run(tape, registers, states, &step.givens[instant]);
            self.signals[instant].extend(tape.outputs().iter().map(|&output| registers[output as usize]));
        }
    }

    fn charge(&mut self, equations: &Equations, step: &Step, instant: usize) {
        let charge = &mut self.columns[equations.charge()];
        let excesses = &self.signals[instant][equations.functionals.len() - equations.integrals..];
        for (&price, excess) in step.prices.iter().zip(excesses).filter(|(price, _)| **price != 0.0) {
            *charge = plus(charge, price, excess);
        }
    }

    fn update(&mut self, equations: &Equations, step: &Step) {
        let (tape, registers) = (&equations.stages[step.stage].rates, &mut self.registers[step.stage][0]);
        self.start.copy_from_slice(&self.columns[..self.states]);
        self.past.recall(step, 0, registers);
        run(tape, registers, &self.start, &step.givens[0]);
        let mut outputs = tape.outputs().iter().map(|&output| &registers[output as usize]);
        let (states, integrals) = self.columns.split_at_mut(self.states);
        states.iter_mut().zip(outputs.by_ref()).for_each(|(state, next)| *state = *next);
        accumulate(integrals, &step.gates, 1.0, outputs);
    }

    fn integrate(&mut self, equations: &Equations, step: &Step) {
        let (tape, registers) = (&equations.stages[step.stage].rates, &mut self.registers[step.stage][0]);
        let (states, integrals) = self.columns.split_at_mut(self.states);
        for copy in [&mut self.start, &mut self.middle, &mut self.trial] {
            copy.copy_from_slice(states);
        }
        for (index, (instant, to_end, to_middle)) in EVALUATIONS.into_iter().enumerate() {
            self.past.recall(step, instant, registers);
            run(tape, registers, &self.trial, &step.givens[instant]);
            let ahead = if index < 2 { 0.5 * step.length } else { step.length };
            let mut outputs = tape.outputs().iter().map(|&output| &registers[output as usize]);
            for ((state, end), rate) in states.iter_mut().enumerate().zip(outputs.by_ref()) {
                *end = plus(end, to_end * step.length, rate);
                self.middle[state] = plus(&self.middle[state], to_middle * step.length, rate);
                self.trial[state] = plus(&self.start[state], ahead, rate);
            }
            accumulate(integrals, &step.gates, to_end * step.length, outputs);
        }
    }
}

fn accumulate<'a>(
    integrals: &mut [Lanes],
    gates: &[f64],
    weight: f64,
    integrands: impl Iterator<Item = &'a Lanes>,
) {
    for ((integral, &gate), integrand) in integrals.iter_mut().zip(gates).zip(integrands) {
        if gate != 0.0 {
            *integral = plus(integral, gate * weight, integrand);
        }
    }
}

/// Raises the peaks and the greatest excess to what the `count` signals have `reached`.
fn note_extremes(
    columns: &mut [Lanes],
    equations: &Equations,
    peaks: &[usize],
    count: usize,
    reached: impl Fn(usize) -> Lanes,
) {
    let others = equations.functionals.len() - equations.integrals;
    peaks
        .iter()
        .for_each(|&signal| raise(&mut columns[equations.worst() - others + signal], &reached(signal)));
    (others..count).for_each(|signal| raise(&mut columns[equations.worst()], &reached(signal)));
}
