//! One integration of the model and its sensitivities, up to the last reading.

use super::exact::Exact;
use super::marks::Action;
use super::stepper::{Halt, Stepper};
use crate::fit::dual::Duals;
use crate::fit::matrix::add_scaled;
use crate::model::Timeline;

/// Times closer than this share of the horizon are the same.
const COINCIDENT: f64 = 1e-11;

pub struct Pass<'a> {
    exact: &'a Exact,
    rates: Rates<'a>,
    stepper: Stepper,
    /// The states, then the running totals.
    vector: Duals,
    time: f64,
    signals: Duals,
    signal_registers: Vec<f64>,
    readings: Duals,
    /// The first action that lies ahead.
    next: usize,
}

/// The right-hand side within one segment.
struct Rates<'a> {
    exact: &'a Exact,
    stage: usize,
    registers: Vec<f64>,
    /// The variables, the series, the time and the anchor.
    givens: Vec<f64>,
    /// The value of each series at `anchor`, and its slope.
    lines: Vec<(f64, f64)>,
    anchor: f64,
}

impl Rates<'_> {
    fn read_series(&mut self, time: f64) {
        self.anchor = time;
        self.lines.clear();
        self.lines.extend(self.exact.problem.series.iter().map(|series| series.piece(time)));
    }

    fn move_to(&mut self, time: f64) {
        let timed = &mut self.givens[self.exact.problem.variables.len()..];
        for (given, (value, slope)) in timed.iter_mut().zip(&self.lines) {
            *given = value + slope * (time - self.anchor);
        }
        timed[self.lines.len()..].copy_from_slice(&[time, self.anchor]);
    }

    fn evaluate(&mut self, time: f64, vector: &Duals, rates: &mut Duals) {
        self.move_to(time);
        self.exact.stages[self.stage].rates.apply(&mut self.registers, vector, &self.givens, rates);
    }
}

impl<'a> Pass<'a> {
    pub fn new(exact: &'a Exact, variables: &[f64], width: usize, steps: usize) -> Self {
        let (problem, first) = (&exact.problem, &exact.stages[0]);
        let givens = [variables, &vec![0.0; problem.series.len() + 2]].concat();
        let registers = first.rates.registers(width);
        let mut rates = Rates { exact, stage: 0, registers, givens, lines: Vec::new(), anchor: 0.0 };
        rates.read_series(problem.start);
        rates.move_to(problem.start);
        let mut vector = Duals::zeros(problem.states.len() + exact.marks.totals.len(), width);
        exact.initial.apply(&mut exact.initial.registers(width), &vector.clone(), &rates.givens, &mut vector);
        let span = exact.marks.actions.last().map_or(0.0, |&(time, _)| time - problem.start);
        Self {
            exact,
            rates,
            stepper: Stepper::new(&vector, span, steps),
            vector,
            time: problem.start,
            signals: Duals::zeros(exact.marks.signals.len(), width),
            signal_registers: first.signals.registers(width),
            readings: Duals::zeros(exact.readings, width),
            next: 0,
        }
    }

    pub fn run(mut self, timeline: &Timeline) -> Result<Duals, Halt> {
        let (actions, margin) = (&self.exact.marks.actions, COINCIDENT * timeline.length());
        for (index, segment) in timeline.segments.iter().enumerate() {
            self.cross(timeline, index);
            while self.time < segment.to - margin {
                self.act(self.time + margin);
                let Some(&(due, _)) = actions.get(self.next) else { return Ok(self.readings) };
                self.advance(if due < segment.to - margin { due } else { segment.to })?;
            }
        }
        self.act(self.time + margin);
        if self.next == actions.len() { Ok(self.readings) } else { Err(Halt::Undefined) }
    }

    /// Enters the segment `index`. If its start τ depends on the unknowns, S gains (f before − f after)·∂τ/∂θ.
    fn cross(&mut self, timeline: &Timeline, index: usize) {
        let (exact, segment, width) = (self.exact, timeline.segments[index], self.vector.width);
        let moving = exact.moving_times.iter().find(|(time, _)| Some(*time) == timeline.breaks[index].free);
        let variables = &self.rates.givens[..exact.problem.variables.len()];
        let start = moving.map(|(_, function)| function.evaluate(&Duals::zeros(0, width), variables));
        start.iter().for_each(|start| self.drift(1.0, start.slopes(0)));
        if segment.stage != self.rates.stage {
            let functions = &exact.stages[segment.stage];
            (self.rates.stage, self.rates.registers) = (segment.stage, functions.rates.registers(width));
            self.signal_registers = functions.signals.registers(width);
        }
        self.rates.read_series(if exact.problem.discrete { segment.from } else { segment.middle() });
        self.rates.move_to(self.time);
        for stage in &exact.stages[timeline.stages_begun(index)] {
            let reset = stage.reset.evaluate(&self.vector, &self.rates.givens).cells;
            self.vector.cells[..reset.len()].copy_from_slice(&reset);
        }
        start.iter().for_each(|start| self.drift(-1.0, start.slopes(0)));
        self.stepper.restart();
    }

    /// Adds `sign·f·slopes` to the sensitivities.
    fn drift(&mut self, sign: f64, slopes: &[f64]) {
        let mut rates = self.vector.clone();
        self.rates.evaluate(self.time, &self.vector, &mut rates);
        for (row, rate) in rates.values().enumerate() {
            add_scaled(&mut self.vector.row_mut(row)[1..], sign * rate, slopes);
        }
    }

    fn advance(&mut self, to: f64) -> Result<(), Halt> {
        if self.exact.problem.discrete {
            let (mut next, cut) = (self.vector.clone(), self.exact.problem.states.len() * self.vector.width);
            self.rates.evaluate(self.time, &self.vector, &mut next);
            add_scaled(&mut next.cells[cut..], 1.0, &self.vector.cells[cut..]);
            (self.vector, self.time) = (next, self.time + 1.0);
            self.rates.read_series(self.time);
        } else {
            let rates = |time, vector: &Duals, rates: &mut Duals| self.rates.evaluate(time, vector, rates);
            self.stepper.integrate(rates, &mut self.vector, self.time, to)?;
            self.time = to;
        }
        Ok(())
    }

    /// Takes the actions that are due by `time`.
    fn act(&mut self, time: f64) {
        let (exact, mut has_signals) = (self.exact, false);
        let first_total = exact.problem.states.len();
        while let Some(&(_, action)) = exact.marks.actions.get(self.next).filter(|&&(due, _)| due <= time) {
            self.next += 1;
            match action {
                Action::ReadTotal { total, reading } => {
                    self.readings.row_mut(reading).copy_from_slice(self.vector.row(first_total + total));
                }
                Action::ClearTotal(total) => self.vector.row_mut(first_total + total).fill(0.0),
                Action::ReadSignal { signal, reading } => {
                    if !std::mem::replace(&mut has_signals, true) {
                        self.rates.move_to(self.time);
                        let (function, givens) =
                            (&exact.stages[self.rates.stage].signals, &self.rates.givens);
                        function.apply(&mut self.signal_registers, &self.vector, givens, &mut self.signals);
                    }
                    self.readings.row_mut(reading).copy_from_slice(self.signals.row(signal));
                }
            }
        }
    }
}
