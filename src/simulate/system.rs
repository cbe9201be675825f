//! The equations being integrated. Their vector holds the states, then the integrals, then the
//! integral terms of the PID rules.

mod slopes;
mod switching;

use super::history::History;
use super::modes::Modes;
use super::policy::Controller;
use super::program::{Program, StageProgram};
use super::{Request, SimulationError, Steering};
use crate::model::{FunctionalKind, Problem, Running, Segment, fill};
use crate::solution::{Trajectory, largest};

/// How far below 0 a state is still taken for 0: as a share of the most it has been, or of the largest state up to 1.
const OVERSHOOT: f64 = 1e-6;
const NOISE: f64 = 1e-12;

/// `value + slope·(t − time)`.
#[derive(Clone, Copy, Default)]
struct Line {
    time: f64,
    value: f64,
    slope: f64,
}

impl Line {
    fn at(self, time: f64) -> f64 {
        self.value + self.slope * (time - self.time)
    }
}

pub struct System<'p> {
    problem: &'p Problem,
    program: &'p Program,
    stage: usize,
    running: Running,
    /// The running symbols at the last instant evaluated.
    inputs: Vec<f64>,
    rate_registers: Vec<f64>,
    signal_registers: Vec<f64>,
    series: Vec<Line>,
    pub history: History,
    modes: Option<Modes>,
    controller: Option<Controller<'p>>,
    /// The controls, when there is no controller.
    scheduled: Vec<Line>,
    /// The limits of each integral.
    spans: Vec<(f64, f64)>,
    /// 1 for each integral that runs in this segment, -1 if its limits are reversed, else 0.
    gates: Vec<f64>,
    /// The most that each state has been.
    peaks: Vec<f64>,
    /// The last rate that was not finite although the vector was, and when.
    fault: Option<(usize, f64)>,
    /// The running symbols then.
    fault_inputs: Vec<f64>,
}

impl<'p> System<'p> {
    pub fn new(
        problem: &'p Problem,
        program: &'p Program,
        request: Request<'p>,
        horizon: f64,
        margin: f64,
    ) -> Self {
        let running = problem.running();
        let mut inputs = vec![0.0; running.width()];
        inputs[running.variables()].copy_from_slice(request.variables);
        let fixed = |expr| problem.terminal_value(expr, request.variables, &[]);
        let spans = problem.functionals.iter().filter_map(|functional| match functional.kind {
            FunctionalKind::Integral { from, to } => Some((fixed(from), fixed(to))),
            _ => None,
        });
        let controller = match request.steering {
            Steering::Policy(policy) => Some(Controller::new(problem, policy, horizon)),
            Steering::Schedule(_) => None,
        };
        Self {
            problem,
            program,
            stage: 0,
            running,
            inputs,
            rate_registers: program.stages[0].rates.registers(),
            signal_registers: program.stages[0].signals.registers(),
            series: vec![Line::default(); problem.series.len()],
            history: History::new(problem, request.initial, margin),
            modes: program.modes.clone(),
            controller,
            scheduled: vec![Line::default(); problem.controls.len()],
            spans: spans.collect(),
            gates: vec![0.0; program.integrals.len()],
            peaks: request.initial.to_vec(),
            fault: None,
            fault_inputs: Vec::new(),
        }
    }

    /// The length of the vector.
    pub fn size(&self) -> usize {
        self.first_memory() + self.controller.as_ref().map_or(0, |controller| controller.memory_rates.len())
    }

    fn first_memory(&self) -> usize {
        self.problem.states.len() + self.gates.len()
    }

    pub fn stage(&self) -> &'p StageProgram {
        &self.program.stages[self.stage]
    }

    /// The controls at the last instant evaluated.
    pub fn controls(&self) -> &[f64] {
        &self.inputs[self.running.controls()]
    }

    /// Takes up the equations of `segment`, at whose start the vector is `values`.
    pub fn enter(&mut self, segment: Segment, values: &[f64]) {
        if segment.stage != self.stage {
            self.stage = segment.stage;
            self.rate_registers = self.stage().rates.registers();
            self.signal_registers = self.stage().signals.registers();
        }
        let time = if self.problem.discrete { segment.from } else { segment.middle() };
        self.read_series(time);
        for (gate, &(from, to)) in self.gates.iter_mut().zip(&self.spans) {
            *gate = f64::from(from <= time) - f64::from(to <= time);
        }
        self.load_givens(segment.from, values);
        self.settle_givens();
        let memory = &values[self.first_memory()..];
        if let Some(controller) = &mut self.controller {
            let slopes: Vec<f64> = self.series.iter().map(|line| line.slope).collect();
            controller.enter(segment, &slopes, &mut self.inputs, memory);
        }
    }

    /// Takes up the piece of each series around `time`.
    pub fn read_series(&mut self, time: f64) {
        for (line, series) in self.series.iter_mut().zip(&self.problem.series) {
            let (value, slope) = series.piece(time);
            *line = Line { time, value, slope };
        }
    }

    /// Takes up the controls of `schedule` between the sample `next` and the one before.
    pub fn follow(&mut self, schedule: &Trajectory, next: usize) {
        let (before, after) = (next.saturating_sub(1), next.min(schedule.time.len() - 1));
        let (time, length) = (schedule.time[before], schedule.time[after] - schedule.time[before]);
        for (line, values) in self.scheduled.iter_mut().zip(&schedule.controls) {
            // A discrete schedule ends with NaN, which stands for no change.
            let ends = |sample: usize| self.problem.discrete && values[sample].is_nan();
            let value = values[if ends(before) { before.saturating_sub(1) } else { before }];
            let slope = if length > 0.0 && !ends(after) { (values[after] - value) / length } else { 0.0 };
            *line = Line { time, value, slope };
        }
    }

    fn load_givens(&mut self, time: f64, values: &[f64]) {
        let running = self.running;
        self.inputs[running.states()].copy_from_slice(&values[..self.problem.states.len()]);
        fill(&mut self.inputs, running.series(), self.series.iter().map(|line| line.at(time)));
        self.inputs[running.time()] = time;
        self.modes.iter().for_each(|modes| modes.write(&mut self.inputs));
        if !self.history.is_idle() {
            self.history.recall(time, &mut self.inputs);
        }
    }

    fn load(&mut self, time: f64, values: &[f64]) {
        self.load_givens(time, values);
        if self.has_modes() {
            self.slide(values);
        }
        self.steer(values);
    }

    /// Sets the controls at the instant that is loaded.
    fn steer(&mut self, values: &[f64]) {
        let (time, memory) = (self.inputs[self.running.time()], &values[self.first_memory()..]);
        if let Some(controller) = &mut self.controller {
            controller.steer(&mut self.inputs, memory);
        } else {
            fill(&mut self.inputs, self.running.controls(), self.scheduled.iter().map(|line| line.at(time)));
        }
    }

    /// The states and controls that are delayed, at an instant.
    pub fn delayed_sources(&mut self, time: f64, values: &[f64]) -> Vec<f64> {
        self.load(time, values);
        self.history.sources.iter().map(|&place| self.inputs[place]).collect()
    }

    /// The derivative of the vector; in discrete time, the next states and the rest's increments.
    pub fn rates(&mut self, time: f64, values: &[f64], rates: &mut [f64]) {
        self.load(time, values);
        self.compute_rates(rates);
        if self.has_modes() && rates.iter().any(|rate| !rate.is_finite()) {
            self.past_threshold(time, values, |system| system.compute_rates(rates));
        }
        if rates.iter().any(|rate| !rate.is_finite()) && self.lift_exhausted() {
            self.compute_rates(rates);
        }
        if let Some(index) = rates.iter().position(|rate| !rate.is_finite())
            && values.iter().all(|value| value.is_finite())
        {
            self.fault = Some((index, time));
            self.fault_inputs.clone_from(&self.inputs);
        }
    }

    /// A step overshoots 0 a little where a state reaches it in finite time, as under a fractional power, or
    /// where one far down a chain has barely left it. Lifts the loaded states that did, and says whether any did.
    fn lift_exhausted(&mut self) -> bool {
        let states = &mut self.inputs[self.running.states()];
        let noise = NOISE * largest(&self.peaks).max(largest(states)).min(1.0);
        let exhausted = states.iter_mut().zip(&self.peaks).filter(|&(&mut state, &peak)| {
            peak >= 0.0 && state != peak && (-noise.max(OVERSHOOT * peak)..=0.0).contains(&state)
        });
        exhausted.map(|(state, peak)| *state = 1e-100 * peak).count() > 0
    }

    fn compute_rates(&mut self, rates: &mut [f64]) {
        self.rate_registers[..self.inputs.len()].copy_from_slice(&self.inputs);
        self.stage().rates.evaluate(&mut self.rate_registers, rates);
        for (rate, &gate) in rates[self.problem.states.len()..].iter_mut().zip(&self.gates) {
            *rate = if gate == 0.0 { 0.0 } else { gate * *rate };
        }
        if let Some(controller) = &self.controller {
            rates[self.first_memory()..].copy_from_slice(&controller.memory_rates);
        }
    }

    /// Evaluates the signals of [`StageProgram::signals`].
    pub fn signals(&mut self, time: f64, values: &[f64], signals: &mut [f64]) {
        self.load(time, values);
        self.peaks.iter_mut().zip(values).for_each(|(peak, value)| *peak = value.max(*peak));
        self.compute_signals(values, signals);
        if signals.iter().any(|signal| signal.is_nan()) && self.lift_exhausted() {
            self.compute_signals(values, signals);
        }
        if self.has_modes() && signals.iter().chain(self.controls()).any(|signal| signal.is_nan()) {
            self.past_threshold(time, values, |system| system.compute_signals(values, signals));
        }
    }

    /// The signals at the last point of a discrete horizon, which keeps the controls before it.
    pub fn closing_signals(&mut self, time: f64, values: &[f64], signals: &mut [f64]) {
        self.read_series(time);
        self.load_givens(time, values);
        self.compute_signals(values, signals);
    }

    fn compute_signals(&mut self, values: &[f64], signals: &mut [f64]) {
        let (states, computed) = signals.split_at_mut(self.problem.states.len());
        states.copy_from_slice(&values[..states.len()]);
        self.signal_registers[..self.inputs.len()].copy_from_slice(&self.inputs);
        self.stage().signals.evaluate(&mut self.signal_registers, computed);
    }

    /// An error for a control that is not finite at the last instant evaluated, if one is not.
    pub fn control_fault(&self) -> Option<SimulationError> {
        let index = self.controls().iter().position(|control| !control.is_finite())?;
        let name = &self.problem.controls[index].name;
        let origin = match &self.controller {
            Some(controller) => format!("the rule for `{name}` in the policy `{}`", controller.name()),
            None => format!("the given control `{name}`"),
        };
        Some(SimulationError::NotFinite { origin, time: self.inputs[self.running.time()] })
    }

    pub fn is_overdue(&self) -> bool {
        self.program.deadline.is_overdue()
    }

    /// An error for the deadline, or for the last rate that was not finite if there was one since the last call.
    pub fn take_fault(&mut self) -> Option<SimulationError> {
        if let Some(reason) = self.program.deadline.reason().filter(|_| self.is_overdue()) {
            return Some(SimulationError::Stopped { reason });
        }
        let (index, time) = self.fault.take()?;
        Some(
            self.control_fault()
                .unwrap_or_else(|| SimulationError::NotFinite { origin: self.origin(index), time }),
        )
    }

    pub fn forget_fault(&mut self) {
        self.fault = None;
    }

    /// Where a rate that is not finite comes from, and the divisor that is 0 if one is.
    fn origin(&self, component: usize) -> String {
        let (problem, dynamics) = (self.problem, &self.problem.stages[self.stage].dynamics);
        let integral =
            || Some(&problem.functionals[*self.program.integrals.get(component - dynamics.len())?]);
        let formula = dynamics.get(component).map(|formula| (formula.expr, &formula.origin));
        match formula.or_else(|| integral().map(|integral| (integral.argument[self.stage], &integral.origin)))
        {
            Some((expr, origin)) => problem.blame(origin, expr, &self.fault_inputs),
            None => "the integral term of a PID rule".to_owned(),
        }
    }
}
