//! One simulation, from the start of the horizon to its end.

mod conclusion;
mod crossing;
mod discrete;

use std::ops::Range;

use super::extremes::Extremes;
use super::integrator::Integrator;
use super::program::Program;
use super::recording::Recorder;
use super::samples::Samples;
use super::system::System;
use super::vector::Vector;
use super::{PiecewiseRun, Request, SimulationError, Steering, jumps};
use crate::model::{FunctionalKind, Problem, Segment, Timeline};
use crate::solution::Trajectory;

/// Times closer than this share of the horizon are the same.
const COINCIDENT: f64 = 1e-11;

type Outcome<T = ()> = Result<T, SimulationError>;

pub struct Walk<'p> {
    problem: &'p Problem,
    program: &'p Program,
    variables: &'p [f64],
    timeline: Timeline,
    schedule: Option<&'p Trajectory>,
    /// The first sample of the schedule that lies ahead.
    next_sample: usize,
    piecewise: bool,
    tolerance: f64,
    system: System<'p>,
    integrator: Integrator,
    samples: Samples,
    stretches: Vec<Extremes>,
    /// The signals at the start, middle and end of the last step. The end is the present.
    signals: [Vec<f64>; 3],
    /// Where in the last step a signal may have set a record.
    records: Vec<f64>,
    functionals: Vec<f64>,
    /// The greatest size that each integral has had.
    integral_reach: Vec<f64>,
    /// The functionals taken at one time that are still ahead, the nearest last.
    pending: Vec<(f64, usize)>,
    cuts: crossing::Cuts,
}

impl<'p> Walk<'p> {
    pub fn new(
        problem: &'p Problem,
        program: &'p Program,
        request: Request<'p>,
        piecewise: bool,
    ) -> Outcome<Self> {
        let Request { steering, variables, initial, tolerance } = request;
        let fixed = |expr| problem.terminal_value(expr, variables, &[]);
        let timeline = Timeline::for_simulation(problem, variables);
        if timeline.segments.is_empty() {
            let end = problem.stages.last().map_or(problem.start, |stage| fixed(stage.end));
            return Err(SimulationError::EmptyHorizon { end });
        }
        let (start, end) = (timeline.start(), timeline.end());
        if let Some(index) = initial.iter().position(|value| !value.is_finite()) {
            let origin = format!("the initial value of `{}`", problem.states[index].name);
            return Err(SimulationError::NotFinite { origin, time: start });
        }
        let system = System::new(problem, program, request, end - start, COINCIDENT * (end - start));
        let mut values = Vector::zeroed(system.size());
        values[..initial.len()].copy_from_slice(initial);
        let mut pending = Vec::new();
        for (index, functional) in problem.functionals.iter().enumerate() {
            if let FunctionalKind::At(time) = functional.kind {
                pending.push((fixed(time), index));
            }
        }
        pending.sort_by(|a, b| b.0.total_cmp(&a.0));
        let schedule = match steering {
            Steering::Schedule(schedule) if !schedule.time.is_empty() => Some(schedule),
            _ => None,
        };
        Ok(Self {
            problem,
            program,
            variables,
            timeline,
            schedule,
            next_sample: 0,
            piecewise,
            tolerance,
            system,
            integrator: Integrator::new(values, start, end, tolerance),
            samples: Samples::new(problem, steering, variables, program.integrals.len()),
            stretches: Vec::new(),
            signals: Default::default(),
            records: Vec::new(),
            functionals: vec![f64::NAN; problem.functionals.len()],
            integral_reach: vec![0.0; program.integrals.len()],
            pending,
            cuts: Default::default(),
        })
    }

    pub fn finish(mut self) -> Outcome<PiecewiseRun> {
        for (index, segment) in self.timeline.segments.clone().into_iter().enumerate() {
            self.jump(self.timeline.stages_begun(index), segment)?;
            match self.problem.discrete {
                true => self.iterate_segment(segment)?,
                false => self.integrate_segment(segment)?,
            }
        }
        if self.problem.discrete {
            self.close_discrete()?;
        }
        self.take_functionals(f64::INFINITY)?;
        self.pass_samples(f64::INFINITY);
        self.conclude()
    }

    fn margin(&self) -> f64 {
        COINCIDENT * (self.timeline.end() - self.timeline.start())
    }

    /// Resets the states as `stages` begin. A schedule has a sample on each side of that.
    fn jump(&mut self, stages: Range<usize>, segment: Segment) -> Outcome {
        if !self.problem.has_jumps(stages.clone()) {
            return Ok(());
        }
        self.pass_sample(segment.from + self.margin());
        jumps::apply(self.problem, stages, segment, self.variables, self.integrator.restart())
    }

    fn integrate_segment(&mut self, segment: Segment) -> Outcome {
        let margin = self.margin();
        while self.integrator.time() < segment.to {
            let from = self.integrator.time();
            let passed = self.pass_samples(from + margin);
            let has_echo = self.system.history.reach(from, from == segment.from || passed > 0);
            if from == segment.from {
                self.system.enter(segment, self.integrator.values());
            }
            if from == segment.from || passed > 1 || has_echo || self.piecewise {
                self.begin_stretch(segment.stage)?;
            }
            let ahead = self.schedule.and_then(|schedule| schedule.time.get(self.next_sample));
            let to = ahead.copied().filter(|&time| time < segment.to - margin).unwrap_or(segment.to);
            let to = self.system.history.stretch_end(to);
            while self.integrator.time() < to {
                self.step(self.system.history.step_end(self.integrator.time(), to))?;
            }
        }
        Ok(())
    }

    /// Passes the samples of the schedule up to `time`, and gives their number.
    fn pass_samples(&mut self, time: f64) -> usize {
        let Some(schedule) = self.schedule else { return 0 };
        let first = self.next_sample;
        while self.pass_sample(time).is_some() {}
        self.system.follow(schedule, self.next_sample);
        self.next_sample - first
    }

    /// Passes the next sample of the schedule, if there is one up to `time`.
    fn pass_sample(&mut self, time: f64) -> Option<()> {
        let schedule = self.schedule?;
        schedule.time.get(self.next_sample).filter(|&&sample| sample <= time)?;
        self.samples.at_sample(self.integrator.values());
        if self.piecewise {
            let values = self.integrator.restart();
            values
                .iter_mut()
                .zip(&schedule.states)
                .for_each(|(value, state)| *value = state[self.next_sample]);
        }
        self.next_sample += 1;
        Some(())
    }

    /// Starts afresh at the present, where the equations, the controls or the states may have jumped.
    fn begin_stretch(&mut self, stage: usize) -> Outcome {
        let interval = if self.piecewise { self.next_sample.saturating_sub(1) } else { 0 };
        let program = self.system.stage();
        if self.stretches.last().is_none_or(|last| (last.stage, last.interval) != (stage, interval)) {
            self.stretches.push(Extremes::new(stage, interval, program));
            self.signals.iter_mut().for_each(|signals| signals.resize(program.uses_control.len(), 0.0));
        }
        self.system.settle(self.integrator.time(), self.integrator.restart());
        self.observe_present()?;
        self.take_functionals(self.integrator.time() + self.margin())
    }

    /// Takes one step, and looks for extremes inside it.
    fn step(&mut self, limit: f64) -> Outcome {
        let from = self.integrator.time();
        if self.system.has_modes() { self.advance_to_change(limit) } else { self.advance(limit) }?;
        self.note_integrals();
        if !self.system.history.is_idle() {
            let tolerance = self.schedule.is_none().then_some(self.tolerance);
            Recorder::record(&mut self.system, &mut self.integrator, from, tolerance);
        }
        self.signals.swap(0, 2);
        let middle = self.integrator.interpolate(0.5);
        self.probe(from, 0.5, &middle);
        self.observe_present()?;
        if let Some(stretch) = self.stretches.last() {
            stretch.find_records(
                self.system.stage(),
                self.program.shared_signals,
                &self.signals,
                &mut self.records,
            );
        }
        while let Some(share) = self.records.pop() {
            let turn = self.integrator.revisit(&mut self.system, share);
            let time = self.probe(from, share, &turn);
            self.observe(time, 1, |_| true)?;
        }
        if self.system.has_modes() && self.system.cross(self.integrator.time(), self.integrator.values()) {
            self.system.settle(self.integrator.time(), self.integrator.restart());
            self.observe_present()?;
        }
        Ok(())
    }

    fn advance(&mut self, limit: f64) -> Outcome {
        self.system.forget_fault();
        let advanced = self.integrator.advance(&mut self.system, limit);
        advanced.map_err(|_| self.system.take_fault().unwrap_or_else(|| self.stalled()))
    }

    /// Evaluates the middle signals at `share` of the step that began at `from`, and gives the time.
    fn probe(&mut self, from: f64, share: f64, values: &[f64]) -> f64 {
        let time = from + share * (self.integrator.time() - from);
        self.system.signals(time, values, &mut self.signals[1]);
        time
    }

    fn observe_present(&mut self) -> Outcome {
        let time = self.integrator.time();
        self.system.signals(time, self.integrator.values(), &mut self.signals[2]);
        self.system.control_fault().map_or(Ok(()), Err)?;
        self.samples.at_step(time, self.integrator.values(), self.system.controls());
        self.observe(time, 2, |_| true)
    }

    /// Takes `signals[slot]` into the extremes. A peak or a constraint that `counts` must be a number.
    fn observe(&mut self, time: f64, slot: usize, counts: impl Fn(usize) -> bool) -> Outcome {
        let (signals, stage) = (&self.signals[slot], self.system.stage());
        if let Some(stretch) = self.stretches.last_mut() {
            stretch.include(stage, time, signals);
        }
        let undefined = (0..signals.len()).filter(|&signal| signals[signal].is_nan() && counts(signal));
        match undefined.filter_map(|signal| self.program.origin(self.problem, stage, signal)).next() {
            Some(origin) => Err(SimulationError::NotFinite { origin: origin.to_owned(), time }),
            None => Ok(()),
        }
    }

    fn note_integrals(&mut self) {
        let integrals = &self.integrator.values()[self.problem.states.len()..];
        self.integral_reach
            .iter_mut()
            .zip(integrals)
            .for_each(|(reach, value)| *reach = reach.max(value.abs()));
    }

    /// Gives their present value to the functionals that are taken at one time, up to `time`.
    fn take_functionals(&mut self, time: f64) -> Outcome {
        while let Some((_, index)) = self.pending.pop_if(|(due, _)| *due <= time) {
            self.functionals[index] =
                self.program.arguments[index].map_or(f64::NAN, |signal| self.signals[2][signal]);
            if !self.functionals[index].is_finite() {
                let origin = self.problem.functionals[index].origin.clone();
                return Err(SimulationError::NotFinite { origin, time: self.integrator.time() });
            }
        }
        Ok(())
    }

    fn stalled(&mut self) -> SimulationError {
        let (time, mut rates) = (self.integrator.time(), vec![0.0; self.system.size()]);
        self.system.rates(time, self.integrator.values(), &mut rates);
        let fastest = self.problem.states.get(self.integrator.fastest(&rates, self.problem.states.len()));
        SimulationError::Stalled {
            state: fastest.map_or("an integral", |state| &state.name).to_owned(),
            time,
        }
    }
}
