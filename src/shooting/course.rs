//! The decisions, and how they give the controls at each sample and the states at the start.
//!
//! They are each control's values (one a period if it is held, else one a knot), then the
//! constants, then the initial states that are free. All are in the user's units.

use std::ops::Range;

use super::grid::{Grid, Resolution, Sample};
use super::statement::{Statement, held_source};
use crate::expr::{Expr, Graph, Symbol, Tape};
use crate::model::{Lag, Problem};

/// A value that lies `share` of the way from one decision to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tap {
    pub decision: usize,
    pub share: f64,
}

impl Tap {
    pub fn value(self, z: &[f64]) -> f64 {
        let first = z[self.decision];
        if self.share == 0.0 { first } else { first + self.share * (z[self.decision + 1] - first) }
    }

    pub fn spread(self, amount: f64, totals: &mut [f64]) {
        totals[self.decision] += (1.0 - self.share) * amount;
        if self.share > 0.0 {
            totals[self.decision + 1] += self.share * amount;
        }
    }
}

/// Something other than a state that a running expression uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Given {
    Control(usize),
    /// A held control at an earlier time, by its place among the problem's lags.
    Lag(usize),
    Constant(usize),
    Series(usize),
    Time,
}

/// How a state's initial value is set.
#[derive(Clone, Debug)]
pub enum Start {
    Fixed(f64),
    Free(usize),
    /// An expression of the variables: a tape of its value, and then of its slope by each.
    Computed(Tape),
}

pub struct Course<'p> {
    problem: &'p Problem,
    pub resolution: Resolution,
    pub grid: Grid,
    /// `taps[control][sample]`.
    pub taps: Vec<Vec<Tap>>,
    /// `series[series][sample]`.
    series: Vec<Vec<f64>>,
    /// For each control.
    pub places: Vec<Range<usize>>,
    pub first_constant: usize,
    pub starts: Vec<Start>,
    pub min: Vec<f64>,
    pub max: Vec<f64>,
}

impl<'p> Course<'p> {
    pub fn new(statement: &Statement<'p>, resolution: Resolution) -> Self {
        let problem = statement.problem;
        let grid = Grid::new(problem, &statement.timeline, resolution);
        let along = |series: &crate::model::Series| {
            grid.samples.iter().map(|at| series.value(at.time, at.within)).collect()
        };
        let mut course = Self {
            problem,
            resolution,
            series: problem.series.iter().map(along).collect(),
            grid,
            taps: Vec::new(),
            places: Vec::new(),
            first_constant: 0,
            starts: Vec::new(),
            min: Vec::new(),
            max: Vec::new(),
        };
        (0..problem.controls.len()).for_each(|control| course.add_control(control));
        course.first_constant = course.len();
        for index in 0..statement.constants.len() {
            let variable = problem.variables.get(index);
            let (min, max) =
                variable.map_or((f64::NEG_INFINITY, f64::INFINITY), |known| (known.min, known.max));
            course.add(min, max);
        }
        for (state, start) in problem.states.iter().zip(&statement.starts) {
            let start = start.clone().unwrap_or_else(|| Start::Free(course.add(state.min, state.max)));
            course.starts.push(start);
        }
        course
    }

    pub fn len(&self) -> usize {
        self.min.len()
    }

    fn add(&mut self, min: f64, max: f64) -> usize {
        self.min.push(min);
        self.max.push(max);
        self.len() - 1
    }

    fn add_control(&mut self, control: usize) {
        let (problem, first, last) = (self.problem, self.len(), self.grid.len() - 1);
        let (mut taps, mut current) = (Vec::with_capacity(last + 1), None);
        for index in 0..=last {
            let sample: Sample =
                self.grid.samples[if problem.discrete { index.min(last - 1) } else { index }];
            let (slot, share) = match problem.controls[control].hold {
                Some(hold) => (((sample.within + 1e-9 * hold - problem.start) / hold) as usize, 0.0),
                None => (sample.knot, sample.share),
            };
            if current.replace(slot) != Some(slot) {
                self.add(f64::NEG_INFINITY, f64::INFINITY);
            }
            let decision = self.len() - 1;
            if share == 0.0 {
                let bounds = problem.stages[sample.stage].bounds[control];
                let value = |bound| problem.timed_value(bound, &[], sample.time, sample.within);
                self.min[decision] = self.min[decision].max(value(bounds.min));
                self.max[decision] = self.max[decision].min(value(bounds.max));
            }
            taps.push(Tap { decision, share });
        }
        self.taps.push(taps);
        self.places.push(first..self.len());
    }

    /// `None` for what no decision moves.
    pub fn tap(&self, given: Given, sample: usize) -> Option<Tap> {
        match given {
            Given::Control(control) => Some(self.taps[control][sample]),
            Given::Lag(index) => self.earlier_tap(self.problem.lags[index], sample),
            Given::Constant(index) => Some(Tap { decision: self.first_constant + index, share: 0.0 }),
            Given::Series(_) | Given::Time => None,
        }
    }

    /// `None` before the start. The timeline has a break wherever the period that is read changes.
    fn earlier_tap(&self, lag: Lag, sample: usize) -> Option<Tap> {
        let (control, hold) = held_source(self.problem, lag)?;
        let (since, places) =
            (self.grid.samples[sample].within - lag.delay - self.problem.start, &self.places[control]);
        let period = since / hold + 1e-9;
        (period >= 0.0)
            .then(|| Tap { decision: (places.start + period as usize).min(places.end - 1), share: 0.0 })
    }

    pub fn value(&self, given: Given, sample: usize, z: &[f64]) -> f64 {
        match (self.tap(given, sample), given) {
            (Some(tap), _) => tap.value(z),
            (_, Given::Series(index)) => self.series[index][sample],
            (_, Given::Lag(_)) => 0.0,
            _ => self.grid.samples[sample].time,
        }
    }

    pub fn variables<'z>(&self, z: &'z [f64]) -> &'z [f64] {
        &z[self.first_constant..][..self.problem.variables.len()]
    }

    pub fn initial(&self, state: usize, z: &[f64]) -> f64 {
        match &self.starts[state] {
            Start::Fixed(value) => *value,
            Start::Free(decision) => z[*decision],
            Start::Computed(tape) => self.computed(tape, z)[0],
        }
    }

    /// Passes a slope by an initial state on to the decisions.
    pub fn spread_initial(&self, state: usize, z: &[f64], slope: f64, gradient: &mut [f64]) {
        match &self.starts[state] {
            Start::Fixed(_) => {}
            Start::Free(decision) => gradient[*decision] += slope,
            Start::Computed(tape) => {
                let totals = gradient[self.first_constant..].iter_mut();
                totals
                    .zip(&self.computed(tape, z)[1..])
                    .for_each(|(total, partial)| *total += slope * partial);
            }
        }
    }

    fn computed(&self, tape: &Tape, z: &[f64]) -> Vec<f64> {
        let (variables, mut registers) = (self.variables(z), tape.registers());
        let mut values = vec![0.0; 1 + variables.len()];
        registers[..variables.len()].copy_from_slice(variables);
        tape.evaluate(&mut registers, &mut values);
        values
    }

    /// Each decision's share of the horizon's length; 0 for those that are no control.
    pub fn durations(&self) -> Vec<f64> {
        let (weights, mut durations) = (self.grid.weights(), vec![0.0; self.len()]);
        for taps in &self.taps {
            taps.iter().zip(&weights).for_each(|(tap, &weight)| tap.spread(weight, &mut durations));
        }
        durations
    }

    /// Values for these decisions from those of `other`, which has coarser pieces or the same.
    pub fn take_over(&self, other: &Self, values: &[f64]) -> Vec<f64> {
        let mut taken = vec![0.0; self.len()];
        for (index, &sample) in self.grid.samples.iter().enumerate().filter(|(_, sample)| sample.share == 0.0)
        {
            let near = other.grid.nearest(sample);
            let Sample { time, step, .. } = other.grid.samples[near];
            // The controls are straight from the nearest sample to its neighbour on this side.
            let beside = if sample.time > time && step > 0.0 { near + 1 } else { near.saturating_sub(1) };
            let reach = other.grid.samples[beside].time - time;
            let share = if reach == 0.0 { 0.0 } else { ((sample.time - time) / reach).max(0.0) };
            for (taps, others) in self.taps.iter().zip(&other.taps) {
                let [near, beside] = [near, beside].map(|sample| others[sample].value(values));
                taken[taps[index].decision] = near + share * (beside - near);
            }
        }
        taken[self.first_constant..].copy_from_slice(&values[other.first_constant..]);
        taken
    }
}

impl Start {
    pub fn new(graph: &mut Graph, variables: usize, expr: Expr) -> Self {
        if let Some(value) = graph.as_constant(expr) {
            return Self::Fixed(value);
        }
        let inputs: Vec<Symbol> = (0..variables).map(Symbol::Variable).collect();
        let outputs: Vec<Expr> =
            [expr].into_iter().chain(inputs.iter().map(|&by| graph.derivative(expr, by))).collect();
        Self::Computed(Tape::compile(graph, &inputs, &outputs))
    }
}
