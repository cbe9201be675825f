//! Where each symbol of a running expression stands among a tape's inputs.

use std::ops::Range;

use super::Problem;
use crate::expr::Symbol;

/// The layout of the running symbols: states, controls, variables, series, time, lags.
#[derive(Clone, Copy, Debug)]
pub struct Running {
    states: usize,
    controls: usize,
    variables: usize,
    series: usize,
    lags: usize,
}

fn after(before: Range<usize>, count: usize) -> Range<usize> {
    before.end..before.end + count
}

impl Running {
    pub fn new(problem: &Problem) -> Self {
        Self {
            states: problem.states.len(),
            controls: problem.controls.len(),
            variables: problem.variables.len(),
            series: problem.series.len(),
            lags: problem.lags.len(),
        }
    }

    /// The layout for a method that adds variables of its own, to make `variables` in all.
    pub fn with_variables(self, variables: usize) -> Self {
        Self { variables, ..self }
    }

    pub fn states(self) -> Range<usize> {
        0..self.states
    }

    pub fn controls(self) -> Range<usize> {
        after(self.states(), self.controls)
    }

    pub fn variables(self) -> Range<usize> {
        after(self.controls(), self.variables)
    }

    pub fn series(self) -> Range<usize> {
        after(self.variables(), self.series)
    }

    pub fn time(self) -> usize {
        self.series().end
    }

    pub fn lags(self) -> Range<usize> {
        self.time() + 1..self.time() + 1 + self.lags
    }

    /// How many symbols there are.
    pub fn width(self) -> usize {
        self.lags().end
    }

    /// `None` for a symbol that no running expression uses.
    pub fn position(self, symbol: Symbol) -> Option<usize> {
        match symbol {
            Symbol::State(index) => self.states().nth(index),
            Symbol::Control(index) => self.controls().nth(index),
            Symbol::Variable(index) => self.variables().nth(index),
            Symbol::Series(index) => self.series().nth(index),
            Symbol::Time => Some(self.time()),
            Symbol::Lag(index) => self.lags().nth(index),
            _ => None,
        }
    }

    pub fn symbols(self) -> Vec<Symbol> {
        (0..self.states)
            .map(Symbol::State)
            .chain((0..self.controls).map(Symbol::Control))
            .chain((0..self.variables).map(Symbol::Variable))
            .chain((0..self.series).map(Symbol::Series))
            .chain([Symbol::Time])
            .chain((0..self.lags).map(Symbol::Lag))
            .collect()
    }
}

/// Sets the inputs at `places`, which is one of the ranges of a [`Running`].
pub fn fill(inputs: &mut [f64], places: Range<usize>, values: impl IntoIterator<Item = f64>) {
    inputs[places].iter_mut().zip(values).for_each(|(input, value)| *input = value);
}
